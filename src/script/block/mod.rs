//! Compares an output block with the lines that a program printed.
//!
//! A *block* is what the script expects: `| text` lines, `~ text` lines that may change places with
//! their neighbours, and `...` for any number of lines. [`matches`] says whether the printed lines
//! are the expected ones. If they are not, [`align`] pairs them up as well as it can, and
//! [`difference`] shows that to a person.

mod align;
mod back_reference;
mod matching;
mod show;
#[cfg(test)]
mod tests;
mod unordered;

pub use align::{AlignedLine, align};
pub use matching::{match_and_capture, matches};
pub use show::{abridge, difference};
