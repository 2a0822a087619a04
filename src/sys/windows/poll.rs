//! Waiting until any of several things is ready.
//!
//! The caller makes a [`PollEntry`] for each, passes them all to [`wait`], and then asks each entry
//! whether it is ready.

use std::io;
use std::time::Instant;

use super::channel::Channel;
use super::child::Child;
use super::signal_receiver::SignalReceiver;
use super::wake_up;

/// One thing to wait for.
pub struct PollEntry<'a> {
    interest: Interest<'a>,
    ready: bool,
}

enum Interest<'a> {
    Read(&'a Channel),
    Write(&'a Channel),
    Exit(&'a Child),
    Signals(&'a SignalReceiver),
}

impl<'a> PollEntry<'a> {
    /// This entry is ready when the channel has output, or has ended.
    pub fn readable(channel: &'a Channel) -> Self {
        Self::new(Interest::Read(channel))
    }

    /// This entry is ready when the channel has room for input.
    pub fn writable(channel: &'a Channel) -> Self {
        Self::new(Interest::Write(channel))
    }

    /// This entry is ready when the child has ended.
    pub fn exit(child: &'a Child) -> Self {
        Self::new(Interest::Exit(child))
    }

    /// This entry is ready when the receiver has a signal pending.
    pub fn signals(receiver: &'a SignalReceiver) -> Self {
        Self::new(Interest::Signals(receiver))
    }

    fn new(interest: Interest<'a>) -> Self {
        Self {
            interest,
            ready: false,
        }
    }

    /// True when the last [`wait`] found this entry ready.
    pub fn is_ready(&self) -> bool {
        self.ready
    }

    fn refresh(&mut self) {
        self.ready = match self.interest {
            Interest::Read(channel) => channel.is_readable(),
            Interest::Write(channel) => channel.is_writable(),
            Interest::Exit(child) => child.has_ended(),
            Interest::Signals(receiver) => receiver.has_pending(),
        };
    }
}

/// Blocks until one of `entries` is ready, or `deadline` has come.
pub fn wait(entries: &mut [PollEntry<'_>], deadline: Option<Instant>) -> io::Result<()> {
    wake_up::sleep_until(deadline, || {
        for entry in entries.iter_mut() {
            entry.refresh();
        }
        entries.iter().any(PollEntry::is_ready)
    });
    Ok(())
}
