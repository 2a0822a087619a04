//! How ConPTY's output is told from a program's own. Only the bytes decide, so every terminal that is fed the same
//! output comes to the same text.

use crate::term::cell::Position;
use crate::term::dec_mode;
use crate::term::function::ControlFunction;
use crate::term::scan::{Token, parse_parameters};
use crate::term::screen::Screen;

/// True if `token`, which `screen` has just carried out, is how ConPTY begins.
///
/// It asks for keys in the form that Windows has. Versions that are too old for that begin by erasing the screen,
/// which is too weak a sign to go by on another system.
pub fn begins_frames(token: Token<'_>, screen: &Screen) -> bool {
    let Token::Csi { body, final_byte } = token else {
        return false;
    };
    if cfg!(windows) && body == b"2" && final_byte == b'J' {
        return screen.cleared_at() == 0 && screen.cursor() == Position::default();
    }
    final_byte == b'h' && names_win32_input(body, final_byte)
}

/// True if `token` is how ConPTY ends, as when ssh leaves a Windows host. On Windows, ConPTY itself is still there.
pub fn ends_frames(token: Token<'_>) -> bool {
    match token {
        Token::Csi {
            body,
            final_byte: b'l',
        } => !cfg!(windows) && names_win32_input(body, b'l'),
        _ => false,
    }
}

fn names_win32_input(body: &[u8], final_byte: u8) -> bool {
    match ControlFunction::from_csi(body, final_byte) {
        Some(ControlFunction::SetDecModes { modes, .. }) => {
            parse_parameters(modes).any(|mode| mode == dec_mode::WIN32_INPUT)
        }
        _ => false,
    }
}
