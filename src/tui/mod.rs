//! The multiplexer's state and drawing: input goes in, and effects and a frame come out.
//!
//! Nothing here does I/O, reads a clock or owns a program. The server passes the time in, lends a
//! [`PaneReader`] of the panes, and performs each [`TuiEffect`] that [`Tui`] returns. So all of this
//! is tested without a process.
//!
//! To follow a key, begin at [`Tui::handle_next`]. It lends the `TuiState` to a router in `input`,
//! and `draw` later makes a frame of that state.
//!
//! | Word | Meaning |
//! |---|---|
//! | prefix | The key, Ctrl-] by default, after which the next key is an *action* for retake itself. |
//! | workspace | The tabs, the layout of the panes in each, and the focus. |
//! | placement | The rectangle in which a pane is shown. |
//! | input mode | What retake is waiting for, if anything: the key after the prefix, or an answer. |
//! | copy mode | A pane shows its history in place of its live screen. It belongs to the pane, and is no input mode. |
//! | broadcast | Typing into several panes at once. Those that get the keys are the *receivers*. |
//! | hive | One pane for each of many hosts, shown beside a list of them. |
//! | frame | The cells of the whole screen, as the person should see them next. |

mod action;
mod bindings;
mod broadcast;
pub mod cell_symbol;
pub mod color;
mod copy_mode;
mod copy_modes;
mod draw;
mod effect;
mod frame_schedule;
mod history_search;
mod hive_view;
mod input;
mod input_mode;
mod layout;
mod multiplexer;
mod pane_reader;
mod pending_input;
mod selection;
mod state;
mod status;
#[cfg(test)]
mod tests;
pub mod theme;
mod word;
mod workspace;
mod wrapped_history;

pub use action::action_names;
pub use bindings::Bindings;
pub use draw::{EchoPlace, Frame};
pub use effect::{HiveRequest, RecorderRequest, ScriptRequest, TuiEffect};
pub use hive_view::{HostEntry, HostStatus, STILL_RUNNING};
pub use layout::LayoutPreset;
pub use multiplexer::Tui;
pub use pane_reader::{PaneInfo, PaneReader};
pub use pending_input::{KeyEncodings, PendingInput};
pub use status::{RecordingState, RecordingStatus, ScriptState, ScriptStatus};
