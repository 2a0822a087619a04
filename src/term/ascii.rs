//! Names for the ASCII control codes that have no escape of their own in Rust.

/// Ctrl-D, which a tty takes for the end of the input.
pub const END_OF_TRANSMISSION: u8 = 0x04;
pub const BELL: u8 = 0x07;
pub const BACKSPACE: u8 = 0x08;
pub const VERTICAL_TAB: u8 = 0x0b;
pub const FORM_FEED: u8 = 0x0c;
/// Switches to the character set G1.
pub const SHIFT_OUT: u8 = 0x0e;
/// Switches back to the character set G0.
pub const SHIFT_IN: u8 = 0x0f;
/// Ctrl-Q, which resumes output.
pub const XON: u8 = 0x11;
/// Ctrl-S, which pauses output.
pub const XOFF: u8 = 0x13;
/// Ctrl-U, with which a tty erases the line.
pub const KILL_LINE: u8 = 0x15;
/// Ctrl-W, with which a tty erases a word.
pub const ERASE_WORD: u8 = 0x17;
/// Abandons an escape sequence.
pub const CANCEL: u8 = 0x18;
/// Abandons an escape sequence, as [`CANCEL`] does.
pub const SUBSTITUTE: u8 = 0x1a;
pub const ESC: u8 = 0x1b;
/// The code that the Backspace key sends.
pub const DELETE: u8 = 0x7f;

/// The character that is typed with Ctrl to make a control code below the space: `C` for 0x03.
pub const fn caret_letter(control: u8) -> u8 {
    control + b'@'
}
