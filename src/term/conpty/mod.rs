//! Output that has come through ConPTY, the pseudo-console of Windows, here or behind ssh.
//!
//! ConPTY does not pass a program's output on. It keeps a screen of its own, and every so often sends a **frame**:
//! whatever sequences bring our screen into line with that one. So the bytes are not what the program wrote:
//!
//! | The program wrote | The frame has |
//! |---|---|
//! | A blank line | A move of the cursor to the row after it |
//! | A blank at the end of a row that has just scrolled in | A move to the right, or **padding**: blanks up to the margin, and a move back |
//! | A line that wraps on the bottom row | CRLF, a move back to the margin, the last character again, and the rest |
//! | Nothing, but the size changed | A **repaint** of the whole screen |
//!
//! A [`FrameReader`] gets the text back from what each token does to the screen. These are the ways of the renderer in
//! microsoft/terminal 1.18. Later versions pass most output on, and that is read in the same way.

mod frame_reader;
mod gap;
mod input_mode;
#[cfg(all(test, feature = "cli"))]
mod model;
mod old_text;
mod signs;
#[cfg(all(test, feature = "cli"))]
mod tests;

pub(super) use frame_reader::FrameReader;
pub use input_mode::Win32InputFilter;
pub(super) use signs::{begins_frames, ends_frames};
