//! What can be sent to a program, and the bytes that the program gets for it.

use crate::term::keys::Key;
use crate::term::modes::Modes;
use crate::term::mouse::Mouse;

// A bracketed paste stands between these two.
pub(super) const PASTE_START: &[u8] = b"\x1b[200~";
pub(super) const PASTE_END: &[u8] = b"\x1b[201~";

const FOCUS_GAINED: &[u8] = b"\x1b[I";
const FOCUS_LOST: &[u8] = b"\x1b[O";

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command has a focus")
)]
pub enum Input {
    Key(Key),
    /// These bytes are sent as they are.
    Bytes(Vec<u8>),
    Paste(Vec<u8>),
    Mouse(Mouse),
    /// The terminal has gained the focus (true), or lost it.
    Focus(bool),
}

impl Input {
    /// Returns the bytes for a program with these modes. There are none for a report that it has not asked for.
    pub fn encode(&self, modes: &Modes) -> Vec<u8> {
        match self {
            Self::Key(key) => key.encode(modes),
            Self::Paste(text) if modes.bracketed_paste => [PASTE_START, text, PASTE_END].concat(),
            Self::Bytes(bytes) | Self::Paste(bytes) => bytes.clone(),
            Self::Mouse(mouse) => mouse.encode(modes),
            Self::Focus(_) if !modes.focus_events => Vec::new(),
            Self::Focus(true) => FOCUS_GAINED.to_vec(),
            Self::Focus(false) => FOCUS_LOST.to_vec(),
        }
    }
}
