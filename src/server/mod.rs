//! A running multiplexer, which is called a *session*, and the ways to reach one.
//!
//! The server owns everything that does I/O, and `tui` owns what is shown. A key goes from a
//! `HostTerminal` to the `Tui`, which answers with effects, and the server performs those. What the
//! panes do goes to the [`Listeners`], and comes back to the person in the next frame.
//!
//! A session has a process of its own. Other processes are its *clients*: the *front*, which lends it
//! a terminal, and commands such as `do` and `stop`.
//!
//! | File | Holds |
//! |---|---|
//! | `event_loop`, `report` | The loop, the answers to clients, and how it all ended. |
//! | `live_multiplexer` | The panes and the TUI, and the performing of effects. |
//! | `direct_typing` | The fast path for a character and its echo. |
//! | `startup`, `front` | The two halves of the command that starts a session. |
//! | `protocol`, `link`, `clients` | The messages, one connection, and all of a session's. |
//! | `call_queue`, `driven_broadcast` | The steps that clients have sent with `do`, and how one for several panes is recorded. |
//! | `socket_folder`, `agent_link` | Sessions' names and sockets, and their way to the ssh agent. |
//! | `attached_terminals` | All terminals that show the session. |
//! | `workload` | What the server begins with: commands, a hive or a script. |
//! | `host_terminal` | All that belongs to one terminal, with `painter`, `color_depth` and `mirrored_modes`. |
//! | `pane_command`, `ended_panes` | What a pane runs and where, and what becomes of it afterwards. |
//! | `pane_reader` | What the TUI may see of the engine. |
//! | `live_hive` | A hive's logins, and its hosts' answers. |
//! | `watched_script` | A script that runs while the person watches. |
//! | `listeners`, `recording` | The casts, the logs and the recorder. |
//! | `config`, `themes` | The person's files of settings. |

mod agent_link;
mod attached_terminals;
mod call_queue;
mod clients;
mod color_depth;
mod config;
mod direct_typing;
mod driven_broadcast;
mod ended_panes;
mod event_loop;
mod front;
mod host_terminal;
mod job_labels;
#[cfg(all(test, target_os = "linux"))]
mod journal_capture;
mod link;
mod listeners;
mod live_hive;
mod live_multiplexer;
mod mirrored_modes;
mod observer;
mod painter;
mod pane_command;
mod pane_reader;
mod protocol;
mod recording;
mod report;
mod script_file;
mod socket_folder;
mod startup;
mod themes;
mod watched_script;
mod workload;

pub use clients::Clients;
pub use config::Config;
pub use event_loop::run;
pub use front::{AttachmentEnd, SESSION_VANISHED, attach};
pub use link::Link;
pub use listeners::Listeners;
pub use pane_command::command_for_line;
pub use protocol::{REQUEST_LIMIT, Reply, Request, SessionDescription, SessionEnd, SessionState};
pub use recording::{Recording, RecordingFile, RecordingPlan, RecordingSummary};
pub use report::ServerReport;
pub use socket_folder::{SessionName, SocketFolder};
pub use startup::{FirstTerminal, prepare_session};
pub use themes::load_theme;
pub use watched_script::{AfterScript, WatchedScript};
pub use workload::{Workload, shell_command};
