//! Descriptors that stay registered with the kernel (epoll or kqueue), so that waiting for any number
//! of them costs as much as waiting for one.

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};

use super::poll::PollEntry;

/// The most members that one call reports. The set stays ready while there are more.
const BATCH: usize = 256;

/// Its members are entries that wait for output or for an exit. Each is known by a number, its key.
pub struct PollSet {
    poll: Poll,
    events: Events,
}

impl PollSet {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            poll: Poll::new()?,
            events: Events::with_capacity(BATCH),
        })
    }

    /// Adds a member, which must be removed before its descriptor is closed. The kernel refuses
    /// some descriptors, such as those of regular files.
    pub fn add(&self, member: &PollEntry<'_>, key: usize) -> io::Result<()> {
        let mut source = SourceFd(&member.fd().as_raw_fd());
        self.poll
            .registry()
            .register(&mut source, Token(key), Interest::READABLE)
    }

    /// Removes a member. Anything else is ignored.
    pub fn remove(&self, member: &PollEntry<'_>) {
        let mut source = SourceFd(&member.fd().as_raw_fd());
        let _ = self.poll.registry().deregister(&mut source);
    }

    /// This entry is ready when any member is.
    pub fn poll_entry(&self) -> PollEntry<'_> {
        PollEntry::readable_fd(self.poll.registry().as_fd())
    }

    /// Returns the keys of the members that have become ready. Each is reported only once, however
    /// long it stays so.
    pub fn take_ready(&mut self) -> Vec<usize> {
        if self
            .poll
            .poll(&mut self.events, Some(Duration::ZERO))
            .is_err()
        {
            // A signal came, and the set is still ready at the next wait.
            return Vec::new();
        }
        self.events.iter().map(|event| event.token().0).collect()
    }
}
