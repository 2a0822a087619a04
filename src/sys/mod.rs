//! The operating system: terminals, processes, polling and readiness.
//!
//! [`spawn`] starts a program from [`SpawnOptions`], and returns a [`Child`], which is the process,
//! and a [`Channel`], which carries bytes to and from it. The channel usually leads to a *pty*
//! (pseudo-terminal): the program has its *slave* side as a terminal, and retake holds its *master*
//! side. A [`RawTerminal`] is the real terminal at which the user sits, and a [`SignalReceiver`]
//! collects the signals that are sent to retake itself.
//!
//! No call here blocks except [`wait`], which sleeps until one of several [`PollEntry`]s is ready.
//!
//! The files beside this one hold plain values. `unix` and `windows` offer the same names as each
//! other, so the rest of the crate seldom needs a `cfg`. All of the crate's `unsafe` blocks are here.

#![allow(unsafe_code, reason = "system calls need it")]

#[cfg(any(windows, test))]
mod console_key;
mod exit_status;
mod idle_threads;
mod readiness;
mod signal;
mod size;
mod spawn_options;
mod tty_mode;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use exit_status::ExitStatus;
pub use idle_threads::IdleThreads;
pub use readiness::Readiness;
pub use signal::Signal;
#[cfg(feature = "cli")]
pub use signal::SignalEvent;
pub use size::Size;
pub use spawn_options::SpawnOptions;
pub use tty_mode::TtyMode;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// A list that grows with the entries of one wait. It seldom has to be allocated.
pub type PollList<T> = smallvec::SmallVec<[T; 8]>;
