//! A dialogue of many waits is written once, as an `async fn` over an [`OperationRunner`], and serves both kinds of session.
//!
//! A blocking session does each operation before it returns, so a dialogue on it is never pending, and needs no runtime.

use super::blocking::Session;
use super::error::Result;
use super::operation::Operation;

/// A session that makes the turns of I/O for an operation, whether by blocking or by awaiting.
pub trait OperationRunner {
    /// The session, for its settings and for all else that does not wait.
    fn session(&mut self) -> &mut Session;

    async fn perform<O: Operation>(&mut self, operation: O) -> Result<O::Output>;
}

impl OperationRunner for Session {
    fn session(&mut self) -> &mut Session {
        self
    }

    async fn perform<O: Operation>(&mut self, operation: O) -> Result<O::Output> {
        self.complete(operation)
    }
}
