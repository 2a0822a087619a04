//! The part of the API that only Unix has.

#[cfg(feature = "tokio")]
mod asynchronous;

use std::io;
use std::os::fd::{OwnedFd, RawFd};
use std::sync::Arc;

#[cfg(feature = "tokio")]
pub use asynchronous::AsyncSession;

use super::connection::Connection;
use super::{Command, Result, Session};
use crate::sys::{Channel, Size};

impl Session {
    /// A session over an open descriptor: a serial line, a FIFO or a Unix socket. It is made non-blocking.
    pub fn from_fd(fd: impl Into<OwnedFd>) -> Result<Self> {
        Ok(Self::over(
            Connection::to_stream(Channel::from_fd(fd.into())?),
            Size::default(),
        ))
    }
}

impl Command {
    /// Starts the program with SIGHUP ignored, as `nohup` does.
    pub fn ignore_sighup(mut self, ignore: bool) -> Self {
        self.launch.platform.ignore_sighup = ignore;
        self
    }

    /// Gives the program `fd` as its descriptor `number`. All others but 0, 1 and 2 are closed.
    pub fn pass_fd(mut self, fd: impl Into<OwnedFd>, number: RawFd) -> Self {
        self.launch
            .platform
            .passed
            .push((Arc::new(fd.into()), number));
        self
    }

    /// Runs `hook` in the child, just before it becomes the program.
    ///
    /// # Safety
    ///
    /// As for [`std::os::unix::process::CommandExt::pre_exec`]: the hook runs after a fork, and may make only async-signal-safe calls.
    #[allow(
        unsafe_code,
        reason = "it only passes the caller's promise on to `sys`"
    )]
    pub unsafe fn pre_exec(
        mut self,
        hook: impl Fn() -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.launch.platform.hook = Some(Arc::new(hook));
        self
    }
}
