//! Waiting for any of several things.

use std::io;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use super::{Channel, Child, SignalReceiver};

static BELL: (Mutex<()>, Condvar) = (Mutex::new(()), Condvar::new());

/// Call it after making something ready.
pub(super) fn ring() {
    let _held = BELL.0.lock();
    BELL.1.notify_all();
}

enum Source<'a> {
    Readable(&'a Channel),
    Writable(&'a Channel),
    Exit(&'a Child),
    SignalReceiver(&'a SignalReceiver),
}

/// One thing to wait for.
pub struct PollEntry<'a> {
    source: Source<'a>,
    pub(super) ready: bool,
}

impl<'a> PollEntry<'a> {
    pub fn is_ready(&self) -> bool {
        self.ready
    }

    pub fn readable(channel: &'a Channel) -> Self {
        Self {
            source: Source::Readable(channel),
            ready: false,
        }
    }

    pub fn writable(channel: &'a Channel) -> Self {
        Self {
            source: Source::Writable(channel),
            ready: false,
        }
    }

    pub fn exit(child: &'a Child) -> Self {
        Self {
            source: Source::Exit(child),
            ready: false,
        }
    }

    pub fn signals(notices: &'a SignalReceiver) -> Self {
        Self {
            source: Source::SignalReceiver(notices),
            ready: false,
        }
    }
}

/// Returns when one of `watches` is ready, or at `deadline`.
pub fn wait(watches: &mut [PollEntry<'_>], deadline: Option<Instant>) -> io::Result<()> {
    let mut held = BELL.0.lock().unwrap_or_else(PoisonError::into_inner);
    loop {
        for watch in &mut *watches {
            watch.ready = match watch.source {
                Source::Readable(channel) => channel.is_readable(),
                Source::Writable(channel) => channel.is_writable(),
                Source::Exit(child) => child.has_ended(),
                Source::SignalReceiver(notices) => notices.has_pending(),
            };
        }
        held = match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
            left if left.is_some_and(|left| left.is_zero())
                || watches.iter().any(|watch| watch.ready) =>
            {
                return Ok(());
            }
            Some(left) => {
                BELL.1
                    .wait_timeout(held, left)
                    .unwrap_or_else(PoisonError::into_inner)
                    .0
            }
            None => BELL.1.wait(held).unwrap_or_else(PoisonError::into_inner),
        };
    }
}
