//! The library and the binary, on real programs. Tests that need more than the base system are ignored by default.
#![cfg(unix)]

#[cfg(feature = "tokio")]
mod async_session;
mod attaching;
mod casts;
mod common;
mod conpty;
mod docs;
mod driven_recordings;
mod driving;
mod emulator;
mod faults;
mod formats;
mod guide;
mod hive;
mod hive_run;
mod inventory;
mod library;
mod markdown;
mod matching;
mod panes;
mod peers;
mod processes;
mod procfs;
mod programs;
mod recording;
mod recording_secrets;
mod recording_shells;
mod released_api;
mod repl;
mod replaying;
mod reports;
mod second_take;
mod session;
mod session_dir;
mod session_socket;
mod shells;
mod ssh;
mod ssh_answers;
mod sshd;
mod steps;
mod terminal;
mod tmux;
