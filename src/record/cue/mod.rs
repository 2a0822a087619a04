//! The third and fourth passes: what a script waits for before an input, and what it checks there.
//!
//! A *cue* is what the person was waiting for before they typed: a prompt, a menu's entry, a line in
//! a log. A script keeps no delays, only cues. The *checks* are the lines that came before the cue.
//!
//! [`CueChooser`] follows one pane, and hands each moment to the file for the program's drawing
//! style: [`lines`], [`inline`] or [`full_screen`]. [`menus`] finds the entry that a key acts on, and
//! [`checks`] the lines that a replay can rely on. [`typed_ahead`] has the cue for input that came
//! too early. Texts stay as they were printed; the last pass turns them into templates.

mod checks;
mod chooser;
mod context;
mod full_screen;
mod inline;
mod lines;
mod menus;
mod model;
mod phrases;
mod typed_ahead;

pub use chooser::CueChooser;
pub use context::{Occasion, PreviousInput, Reliability};
pub use lines::{is_busy, may_be_busy_behind_relay};
pub use model::{CheckedLine, Cue, CueText, CueWait, OutputCheck};
pub use typed_ahead::TypedAhead;
