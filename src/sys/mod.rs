//! The operating system: terminals, processes, polling and readiness.
//!
//! Each back end offers the same names. Nothing here blocks but [`wait`].

#![allow(unsafe_code)]

// Not every back end has a use for every part.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
mod types;
pub use types::{ExitStatus, Readiness, Signal, SignalEvent, Size, SpawnOptions, TtyMode};

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;
