//! A dialogue of many waits is written once, as an `async fn` over a [`Driver`], and serves both kinds of session.
//!
//! A blocking session does each operation before it returns, so a dialogue on it is never pending, and
//! [`run_blocking`] needs no runtime.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::blocking::Session;
use super::error::Result;
use super::operation::Operation;

/// A session that makes the turns of I/O for an operation, whether by blocking or by awaiting.
pub trait Driver {
    /// The session, for its settings and for all else that does not wait.
    fn session(&mut self) -> &mut Session;

    async fn perform<O: Operation>(&mut self, operation: O) -> Result<O::Output>;
}

impl Driver for Session {
    fn session(&mut self) -> &mut Session {
        self
    }

    async fn perform<O: Operation>(&mut self, operation: O) -> Result<O::Output> {
        self.complete(operation)
    }
}

/// Runs a dialogue in which every wait blocks, as when its driver is a [`Session`].
pub fn run_blocking<T>(dialogue: impl Future<Output = T>) -> T {
    match pin!(dialogue).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("a wait that blocks is never pending"),
    }
}
