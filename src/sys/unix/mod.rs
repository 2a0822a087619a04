//! Linux, macOS and the BSDs.
//!
//! Everything that can be waited for is a descriptor: a channel, a child's exit, and signals to
//! retake itself. What differs between the systems is in `kernel`, which is `linux/` or
//! `macos_bsd.rs`; the two offer the same names.

mod channel;
mod child;
mod copy;
mod descriptors;
mod exec;
#[cfg(feature = "cli")]
mod fork;
#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "macos_bsd.rs")]
mod kernel;
#[cfg(feature = "cli")]
mod local_socket;
mod machine;
mod poll;
mod poll_set;
mod raw_terminal;
mod signal_receiver;
mod spawn;
#[cfg(feature = "cli")]
mod standard_input;
mod terminfo;

pub use channel::Channel;
pub use child::Child;
pub use copy::{copy_link, copy_times, make_removable};
pub use descriptors::raise_file_limit_after;
pub use kernel::LINE_LIMIT;
#[cfg(feature = "cli")]
pub use kernel::{newest_pid, process_family};
pub use machine::*;
pub use poll::{PollEntry, wait};
#[cfg(feature = "tokio")]
pub use poll::{register_with_tokio, sleep_until_ready};
pub use poll_set::PollSet;
pub use raw_terminal::RawTerminal;
pub use signal_receiver::SignalReceiver;
#[cfg(feature = "cli")]
pub use signal_receiver::suspend;
pub use spawn::spawn;
#[cfg(feature = "cli")]
pub use standard_input::has_piped_input;
pub use terminfo::term_name;
#[cfg(feature = "cli")]
pub use {fork::*, local_socket::*};
