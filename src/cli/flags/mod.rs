//! Groups of flags that several commands take, each with the code that turns it into settings.
//!
//! A command takes a group with `#[command(flatten)]`. A field's doc comment is its help, and the
//! order of the fields is the order of the help.

pub mod config;
pub mod factor;
pub mod panes;
pub mod recording;
pub mod session;
pub mod ssh;
pub mod transcript;
pub mod variables;
