//! The recorder: a function from the journal of a session to the steps of a script.
//!
//! It observes first and decides afterwards. It does no I/O and reads no clock, so it is tested on
//! stored journals. Its passes are:
//!
//! 1. [`pane_model`] plays the [`journal`] into a terminal of its own, and [`exchange`] splits the
//!    keys into *exchanges*: one thing that the person entered, and all that follows until the next.
//! 2. [`secrets`] judges the typed text by what became of the screen, and [`inputs`] groups the
//!    keys as a script types them.
//! 3. [`cue`] chooses what to wait for before each input.
//! 4. It also chooses which of the lines before that wait to check.
//! 5. [`templates`] turns their texts into templates, with shapes for what will differ.
//!
//! [`recorder`] reads the journal. It keeps the [`open_exchange`] and the [`pane_changes`] until they
//! are over, and then has them written. [`pane_script`] knows which panes a step is for. [`writer`]
//! and [`builder`] lay the steps out, and revise earlier ones when a secret or a typed value turns
//! up in them.

mod builder;
mod captures;
mod cue;
mod exchange;
mod exchange_steps;
mod facts;
mod given;
mod hosts;
mod inputs;
mod journal;
mod keystroke;
mod observation;
mod open_exchange;
mod overwritten;
mod pane_changes;
mod pane_model;
mod pane_script;
mod recorded_pane;
mod recorder;
mod secret_names;
mod secrets;
mod templates;
#[cfg(test)]
pub mod tests;
mod unread_input;
mod writer;

pub use facts::{RecordingFacts, RecordingOptions};
pub use given::{GivenSteps, GivenTemplate};
pub use journal::{Journal, JournalEntry, JournalEvent, PaneOrigin, PaneStart};
pub use open_exchange::FoundSecret;
pub use recorder::Recorder;
pub use secret_names::NeededSecret;
