//! Drive interactive programs: start one on a terminal, type to it, and wait for what it prints.
//!
//! ```
//! # fn main() -> retake::Result<()> {
//! let mut shell = retake::Session::spawn("sh")?;
//! shell.send_line("echo $((6 * 7))")?;
//! let found = shell.expect("42")?; // also a regex::Regex, or a list of patterns
//! println!("{}", found.before());
//! # Ok(()) }
//! ```
//!
//! | To | Use |
//! |---|---|
//! | talk to a program, socket or serial line | [`Session`], [`Command`], [`Pattern`] |
//! | run a command that asks questions | [`Run`] |
//! | run commands in a shell or interpreter | [`Repl`] |
//! | log in to a host | [`ssh::Login`] |
//! | replay a recording inside `cargo test` | [`replay()`] |
//!
//! The default feature `cli` builds the `retake` binary; library users turn it off. The feature `tokio` adds
//! `AsyncSession` and `AsyncRepl`, on Unix.

#[cfg(feature = "cli")]
mod cast;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod diff;
mod engine;
mod files;
mod generalize;
mod hive;
#[cfg(feature = "cli")]
mod log;
mod pattern;
#[cfg(feature = "cli")]
mod record;
mod replay;
mod script;
#[cfg(feature = "cli")]
mod server;
mod session;
#[cfg(feature = "cli")]
mod svg;
mod sys;
mod term;
#[cfg(feature = "cli")]
mod tui;
mod words;

pub use pattern::{IntoPatterns, Pattern};
pub use replay::{ReplayError, replay};
#[cfg(all(unix, feature = "tokio"))]
pub use session::{AsyncRepl, AsyncSession};
pub use session::{
    Command, Direction, Error, Handback, Interact, Invalid, Match, MemoryLog, Output, Repl, Result,
    Run, Session, Unmet, View, expect_any, run, ssh,
};
pub use sys::{ExitStatus, Signal, Size};
pub use term::{Cell, Color, Key, Position, Screen, Style};

/// Property tests try the same cases on every run. `PROPTEST_CASES` asks for more.
#[cfg(test)]
fn seeded(default_cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};

    let cases = match std::env::var("PROPTEST_CASES") {
        Ok(asked) => asked.parse().unwrap_or(default_cases),
        Err(_) => default_cases,
    };
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
