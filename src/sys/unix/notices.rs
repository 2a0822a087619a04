//! Signals to retake itself, turned into something that a loop can wait for.

use std::io;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{
    SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGSTOP, SIGTERM, SIGTSTP, SIGWINCH, SIGXFSZ,
};
use signal_hook::{SigId, flag, low_level};

use super::Channel;
use crate::sys::{Signal, SignalEvent};

const ENDINGS: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

#[derive(Debug)]
pub struct SignalReceiver {
    /// Readable from a signal until [`Self::take`].
    pub(super) bell: Channel,
    raised: Vec<(i32, Arc<AtomicBool>)>,
    handlers: Vec<SigId>,
}

impl SignalReceiver {
    /// Only changes of the window's size, which leaves the process's other signals as they were.
    pub fn resizes() -> io::Result<Self> {
        Self::of(&[SIGWINCH])
    }

    /// Requests to end.
    pub fn endings() -> io::Result<Self> {
        Self::of(&ENDINGS)
    }

    /// All that a full-screen program has to handle.
    pub fn all() -> io::Result<Self> {
        // With a handler, passing the limit on file size is an error from `write` and not the end of every pane.
        flag::register(SIGXFSZ, Arc::default())?;
        Self::of(&[&ENDINGS[..], &[SIGWINCH, SIGTSTP, SIGCONT]].concat())
    }

    fn of(signals: &[i32]) -> io::Result<Self> {
        let (bell, ringer) = UnixStream::pair()?;
        let mut notices = Self {
            bell: Channel::from_fd(bell.into())?,
            raised: Vec::new(),
            handlers: Vec::new(),
        };
        for &signal in signals {
            let raised = Arc::new(AtomicBool::new(false));
            notices
                .handlers
                .push(flag::register(signal, Arc::clone(&raised))?);
            notices
                .handlers
                .push(low_level::pipe::register(signal, ringer.try_clone()?)?);
            notices.raised.push((signal, raised));
        }
        Ok(notices)
    }

    /// Whether anything has come. It stays, so that every thread sees it.
    pub fn has_pending(&self) -> bool {
        self.raised
            .iter()
            .any(|(_, raised)| raised.load(Ordering::SeqCst))
    }

    pub fn take(&mut self) -> Vec<SignalEvent> {
        while self.bell.read(&mut [0; 64]).is_ok_and(|count| count > 0) {}
        let raised = self
            .raised
            .iter()
            .filter(|(_, raised)| raised.swap(false, Ordering::SeqCst));
        raised
            .map(|&(signal, _)| match signal {
                SIGWINCH => SignalEvent::Resized,
                SIGTSTP => SignalEvent::Suspend,
                SIGCONT => SignalEvent::Resumed,
                other => SignalEvent::End(Signal(other)),
            })
            .collect()
    }
}

impl Drop for SignalReceiver {
    fn drop(&mut self) {
        for &handler in &self.handlers {
            low_level::unregister(handler);
        }
    }
}

/// Stops this process until it is continued.
pub fn suspend() {
    let _ = low_level::raise(SIGSTOP);
}
