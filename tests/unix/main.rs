//! The library and the binary, on real programs. Tests that need more than the base system are ignored by default.
#![cfg(unix)]

mod casts;
mod common;
mod faults;
mod formats;
mod hive;
mod library;
mod matching;
mod panes;
mod peers;
mod processes;
mod procfs;
mod programs;
mod recording;
mod repl;
mod replaying;
mod reports;
mod shells;
mod ssh;
mod sshd;
mod terminal;
mod tmux;
