//! Windows keeps no set of things to wait for, since the helper threads do the waiting.

use std::io;

use super::poll::PollEntry;

/// No value of this type exists, so its users give every entry to each wait.
pub enum PollSet {}

impl PollSet {
    pub fn new() -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn add(&self, _: &PollEntry<'_>, _: usize) -> io::Result<()> {
        match *self {}
    }

    pub fn remove(&self, _: &PollEntry<'_>) {
        match *self {}
    }

    pub fn poll_entry(&self) -> PollEntry<'_> {
        match *self {}
    }

    pub fn take_ready(&mut self) -> Vec<usize> {
        match *self {}
    }
}
