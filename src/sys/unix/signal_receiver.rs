//! Signals to retake itself, turned into something that an event loop can wait for.
//!
//! Each signal's handler does two things: it sets a flag, which says which signal came, and it
//! writes a byte to a socket, which wakes the loop.

use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGCONT, SIGTSTP, SIGWINCH};
#[cfg(feature = "cli")]
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGSTOP, SIGTERM, SIGXFSZ};
use signal_hook::{SigId, flag, low_level};

use super::channel::Channel;
use crate::sys::signal::{Signal, SignalEvent};

/// These signals ask a process to end.
#[cfg(feature = "cli")]
const ENDINGS: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

/// Catches a set of signals for as long as it lives.
#[derive(Debug)]
pub struct SignalReceiver {
    /// This socket is readable from the time a signal comes until [`Self::take`].
    wake_up: Channel,
    subscriptions: Vec<Subscription>,
    handlers: Vec<SigId>,
}

#[derive(Debug)]
struct Subscription {
    event: SignalEvent,
    pending: Arc<AtomicBool>,
}

impl SignalReceiver {
    /// Catches changes of the window's size, and leaves the process's other signals as they were.
    pub fn resizes() -> io::Result<Self> {
        Self::new(&[SIGWINCH])
    }

    /// Catches requests to end.
    #[cfg(feature = "cli")]
    pub fn endings() -> io::Result<Self> {
        Self::new(&ENDINGS)
    }

    /// Catches all that a full-screen program has to handle.
    #[cfg(feature = "cli")]
    pub fn all() -> io::Result<Self> {
        // Passing the limit on file size would end retake, and every pane with it. With a handler,
        // it is only an error from `write`.
        flag::register(SIGXFSZ, Arc::default())?;
        let mut signals = ENDINGS.to_vec();
        signals.extend([SIGWINCH, SIGTSTP, SIGCONT]);
        Self::new(&signals)
    }

    fn new(signals: &[i32]) -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        let mut receiver = Self {
            wake_up: Channel::from_fd(reader.into())?,
            subscriptions: Vec::new(),
            handlers: Vec::new(),
        };
        for &signal in signals {
            receiver.subscribe(signal, &writer)?;
        }
        Ok(receiver)
    }

    fn subscribe(&mut self, signal: i32, writer: &UnixStream) -> io::Result<()> {
        // Handlers run in this order, so the flag is already set when the loop wakes.
        let pending = Arc::new(AtomicBool::new(false));
        let set_flag = flag::register(signal, Arc::clone(&pending))?;
        self.handlers.push(set_flag);
        let wake_loop = low_level::pipe::register(signal, writer.try_clone()?)?;
        self.handlers.push(wake_loop);

        let event = match signal {
            SIGWINCH => SignalEvent::Resized,
            SIGTSTP => SignalEvent::Suspend,
            SIGCONT => SignalEvent::Resumed,
            ending => SignalEvent::End(Signal::from_number(ending)),
        };
        self.subscriptions.push(Subscription { event, pending });
        Ok(())
    }

    /// Returns a descriptor that is readable while a signal is pending.
    pub(super) fn wake_up_fd(&self) -> BorrowedFd<'_> {
        self.wake_up.read_fd()
    }

    /// True when a signal has come. The signal stays pending, so that every thread sees it.
    pub fn has_pending(&self) -> bool {
        self.subscriptions
            .iter()
            .any(|subscription| subscription.pending.load(Ordering::SeqCst))
    }

    /// Returns what has come since the last call. A signal that came several times is given once.
    pub fn take(&mut self) -> Vec<SignalEvent> {
        // The socket is emptied first, so that a signal that comes meanwhile still wakes the loop.
        let mut discarded = [0; 64];
        while let Ok(1..) = self.wake_up.read(&mut discarded) {}

        let mut events = Vec::new();
        for subscription in &self.subscriptions {
            if subscription.pending.swap(false, Ordering::SeqCst) {
                events.push(subscription.event);
            }
        }
        events
    }
}

impl Drop for SignalReceiver {
    fn drop(&mut self) {
        for &handler in &self.handlers {
            low_level::unregister(handler);
        }
    }
}

/// Stops this process, and returns when it is continued.
#[cfg(feature = "cli")]
pub fn suspend() {
    let _ = low_level::raise(SIGSTOP);
}
