//! Finds the parts of a line that will differ in the next run, and turns them into shapes.
//!
//! `Finished in 2.31s with 0 warnings` becomes `Finished in {{duration}} with 0 warnings`. A *shape*
//! is such a name for a kind of value. Every shape hides a change, so a value needs *evidence* to
//! become one: it agrees with the clock, with the time that has passed or with a fact of the
//! machine, it is random by its alphabet, or it was seen to move.
//!
//! Each kind of evidence has a file with a `claim` function, which marks ranges in a
//! [`ShapedText`]. [`lines`] runs them in order, and the first to claim a range keeps it.

mod durations;
mod evidence;
mod lines;
mod machine;
mod moments;
mod padding;
mod progress;
mod random;
mod shaped;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod traffic;

#[cfg(feature = "cli")]
pub use evidence::TextOrigin;
pub use evidence::{Evidence, MachineFacts};
#[cfg(feature = "cli")]
pub use lines::{shape_by_spelling, shape_lines};
pub use lines::{shape_line, shape_prompt};
#[cfg(feature = "cli")]
pub use shaped::ShapedText;
