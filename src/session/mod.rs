//! One program or stream: send to it, wait for what it prints, and end it.
//!
//! A session is built in layers, each of which uses only those before it.
//!
//! | Layer | Job |
//! |---|---|
//! | `Connection` | Moves bytes, and notices the program's end. |
//! | `SessionCore` | Turns output into a screen and *pending text*, and never blocks. The engine's panes are these. |
//! | `Operation` | A wait or a send, which is polled again after each *turn*: one wait for I/O, and that I/O. |
//! | [`Session`], `AsyncSession` | The public API. Each runs the same operations, and makes turns in its own way. |
//! | [`Run`], [`Repl`], [`ssh`] | Common dialogues, on top of a [`Session`]. One that also serves async callers is written over an `OperationRunner`. |
//!
//! The pending text is the output without escape sequences or echo. It stays until a wait or a read *consumes* it.

#[cfg(all(unix, feature = "tokio"))]
mod async_session;
mod blocking;
mod codec;
mod command;
mod connection;
mod deadline;
mod encoding;
mod error;
mod interact;
mod log;
mod login_error;
mod matched;
mod operation;
mod operation_runner;
mod prompt;
mod repl;
mod run;
mod run_blocking;
mod send;
mod session_core;
mod spawn;
pub mod ssh;

#[cfg(all(unix, feature = "tokio"))]
pub use async_session::AsyncSession;
pub use blocking::{Session, expect_any};
pub use codec::Invalid;
pub use command::Command;
#[cfg(feature = "cli")]
pub(crate) use connection::wait_for_io;
pub(crate) use connection::{BackgroundJobs, Connection, IoReady, READ_LIMIT, end_connections};
pub(crate) use deadline::{DEFAULT_TIMEOUT, QUIET, earliest};
pub use error::{Error, Result, Unmet};
pub use interact::{Handback, Interact};
pub use log::{Direction, MemoryLog};
pub use matched::Match;
#[cfg(all(unix, feature = "tokio"))]
pub use repl::AsyncRepl;
pub use repl::Repl;
pub use run::{Output, Run, run};
pub use session_core::View;
pub(crate) use session_core::{Received, SessionCore};
