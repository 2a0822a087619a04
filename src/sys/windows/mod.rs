//! Windows, where a *pseudo-console* (ConPTY) takes the place of a pty.
//!
//! Its pipes cannot be polled. So a helper thread blocks on each pipe and on each process, notes
//! what has happened, and then wakes [`wait`] through the one condition variable in `wake_up`.

mod channel;
mod child;
mod command_line;
mod copy;
mod create_process;
mod error;
mod keyboard;
mod machine;
#[cfg(feature = "cli")]
mod no_fork;
mod poll;
mod poll_set;
mod pseudo_console;
mod raw_terminal;
mod signal_receiver;
mod spawn;
mod wake_up;

pub use channel::Channel;
pub use child::Child;
pub use command_line::split_command;
pub use copy::{copy_link, copy_times, make_removable};
pub use machine::*;
#[cfg(feature = "cli")]
pub use no_fork::*;
pub use poll::{PollEntry, wait};
pub use poll_set::PollSet;
pub use raw_terminal::RawTerminal;
pub use signal_receiver::{SignalReceiver, suspend};
pub use spawn::spawn;
