//! A running multiplexer: the loop that reads the person's terminal, turns the engine and paints.
//!
//! The server owns everything that does I/O, and `tui` owns what is shown. A key goes from the
//! `HostTerminal` to the `Tui`, which answers with effects, and the server performs those. What the
//! panes do goes to the [`Listeners`], and comes back to the person in the next frame.
//!
//! | File | Holds |
//! |---|---|
//! | `event_loop` | The loop, and the performing of effects. |
//! | `workload` | What the server begins with: commands, a hive or a script. |
//! | `host_terminal` | All that belongs to the person's terminal, with `painter`, `color_depth` and `mirrored_modes`. |
//! | `pane_command`, `ended_panes` | What a pane runs and where, and what becomes of it afterwards. |
//! | `pane_reader` | What the TUI may see of the engine. |
//! | `live_hive` | A hive's logins, and its hosts' answers. |
//! | `watched_script` | A script that runs while the person watches. |
//! | `listeners`, `recording` | The casts, the logs and the recorder. |
//! | `config`, `themes` | The person's files of settings. |

mod color_depth;
mod config;
mod ended_panes;
mod event_loop;
mod host_terminal;
mod listeners;
mod live_hive;
mod mirrored_modes;
mod painter;
mod pane_command;
mod pane_reader;
mod recording;
mod themes;
mod watched_script;
mod workload;

pub use config::Config;
pub use event_loop::{ServerReport, run};
pub use listeners::Listeners;
pub use pane_command::command_for_line;
pub use recording::{Recording, RecordingFile, RecordingPlan, RecordingSummary};
pub use themes::load_theme;
pub use watched_script::{AfterScript, WatchedScript};
pub use workload::{Workload, shell_command};
