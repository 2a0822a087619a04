//! Waiting for any of several things.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use super::{Channel, Child, SignalReceiver, flavour};

/// One thing to wait for.
#[derive(Debug)]
pub struct PollEntry<'a> {
    pub(super) fd: BorrowedFd<'a>,
    pub(super) write: bool,
    pub(super) ready: bool,
}

impl<'a> PollEntry<'a> {
    pub fn is_ready(&self) -> bool {
        self.ready
    }

    pub fn readable(channel: &'a Channel) -> Self {
        Self {
            fd: channel.read_fd(),
            write: false,
            ready: false,
        }
    }

    pub fn writable(channel: &'a Channel) -> Self {
        Self {
            fd: channel.write_fd(),
            write: true,
            ready: false,
        }
    }

    pub fn exit(child: &'a Child) -> Self {
        Self {
            fd: child.exit_fd(),
            write: false,
            ready: false,
        }
    }

    pub fn signals(notices: &'a SignalReceiver) -> Self {
        Self::readable(&notices.bell)
    }
}

/// Returns when one of `watches` is ready, at `deadline`, or on a signal.
pub fn wait(watches: &mut [PollEntry<'_>], deadline: Option<Instant>) -> io::Result<()> {
    match flavour::poll(
        watches,
        deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
    ) {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(()),
        other => other,
    }
}

/// Has tokio's reactor watch `fd`.
#[cfg(feature = "tokio")]
pub fn register_with_tokio(
    fd: std::os::fd::OwnedFd,
    interest: tokio::io::Interest,
) -> io::Result<tokio::io::unix::AsyncFd<std::os::fd::OwnedFd>> {
    // SAFETY: an `OwnedFd` stays open, and stays the same descriptor, for as long as the result owns it.
    Ok(unsafe { tokio::io::unix::AsyncFd::register_with_interest(fd, interest) }?)
}
