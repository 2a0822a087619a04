//! Patterns, and searching for them in output that is still arriving. Nothing here does I/O.
//!
//! A [`Pattern`] is one thing to wait for. A program's output collects in an [`OutputBuffer`]. A
//! [`Search`] holds a list of patterns and is shown the buffer again each time it has grown, until it
//! returns a [`PatternMatch`]. The caller then *consumes* the output up to the match's end, so that
//! the next search begins after it.
//!
//! [`mask`] looks for something else in output: secrets, which it replaces with asterisks.

mod buffer;
mod builder_flags;
mod compiled_regex;
mod convert;
mod definition;
mod dfa_scanner;
pub(crate) mod mask;
mod pattern_match;
mod search;

pub(crate) use buffer::OutputBuffer;
pub(crate) use compiled_regex::escape;
pub use convert::IntoPatterns;
pub use definition::Pattern;
pub(crate) use pattern_match::{CaptureGroup, PatternMatch};
pub(crate) use search::Search;
