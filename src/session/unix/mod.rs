//! The part of the API that only Unix has.

#[cfg(feature = "tokio")]
mod asynchronous;

use std::os::fd::OwnedFd;

#[cfg(feature = "tokio")]
pub use asynchronous::AsyncSession;

use super::link::Link;
use super::{Result, Session};
use crate::sys::{Channel, Size};

impl Session {
    /// A session over an open descriptor: a serial line, a FIFO or a Unix socket. It is made non-blocking.
    pub fn from_fd(fd: impl Into<OwnedFd>) -> Result<Self> {
        Ok(Self::over(Link::new(Channel::from_fd(fd.into())?, None), Size::default()))
    }
}
