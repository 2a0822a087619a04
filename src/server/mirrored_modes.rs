//! The modes of the person's terminal that follow those of the focused pane.
//!
//! Most modes are emulated for each pane and never reach the real terminal. These must, because
//! only that terminal can report the mouse, tell more keys apart, shape the cursor or show a title.

use crossterm::terminal::SetTitle;

use super::painter::push_command;
use crate::term::{Modes, MouseMode};
use crate::tui::KeyEncodings;

const MOUSE_OFF: &str = "\x1b[?1003l\x1b[?1002l\x1b[?1006l";
/// Reports presses, releases and drags, in the SGR encoding.
const MOUSE_DRAG_ON: &str = "\x1b[?1002h\x1b[?1006h";
/// Also reports movement while no button is down.
const MOUSE_MOTION_ON: &str = "\x1b[?1003h\x1b[?1006h";
/// Asks for both xterm's modifyOtherKeys and kitty's protocol, as terminals know one or the other.
const EXTENDED_KEYS_ON: &str = "\x1b[>4;2m\x1b[>1u";
const EXTENDED_KEYS_OFF: &str = "\x1b[<u\x1b[>4m";
const APPLICATION_KEYPAD_ON: &str = "\x1b=";
const APPLICATION_KEYPAD_OFF: &str = "\x1b>";

/// What the terminal has been set to. Each method appends the sequences for a change to `out`.
#[derive(Default)]
pub struct MirroredModes {
    mouse: MouseMode,
    keys: KeyEncodings,
    cursor_shape: u16,
    title: String,
}

impl MirroredModes {
    pub fn key_encodings(&self) -> KeyEncodings {
        self.keys
    }

    /// Follows a pane's modes, but has at least `minimum_mouse_mode` reported, for retake's own use.
    pub fn follow(&mut self, pane: &Modes, minimum_mouse_mode: MouseMode, out: &mut String) {
        let mouse = pane.mouse.max(minimum_mouse_mode);
        if self.mouse != mouse {
            self.mouse = mouse;
            out.push_str(MOUSE_OFF);
            match mouse {
                MouseMode::Off => {}
                MouseMode::Motion => out.push_str(MOUSE_MOTION_ON),
                _ => out.push_str(MOUSE_DRAG_ON),
            }
        }
        if self.keys.extended != pane.extended_keys() {
            self.keys.extended = pane.extended_keys();
            out.push_str(if self.keys.extended {
                EXTENDED_KEYS_ON
            } else {
                EXTENDED_KEYS_OFF
            });
        }
        if self.keys.application_keypad != pane.application_keypad {
            self.keys.application_keypad = pane.application_keypad;
            out.push_str(if pane.application_keypad {
                APPLICATION_KEYPAD_ON
            } else {
                APPLICATION_KEYPAD_OFF
            });
        }
        if self.cursor_shape != pane.cursor_shape {
            self.cursor_shape = pane.cursor_shape;
            out.push_str(&format!("\x1b[{} q", self.cursor_shape));
        }
    }

    pub fn set_title(&mut self, title: &str, out: &mut String) {
        if self.title != title {
            title.clone_into(&mut self.title);
            push_command(out, SetTitle(title));
        }
    }

    /// Turns off the modes that would garble a shell's input, whether they are on or not.
    pub fn reset_from_any_state(out: &mut String) {
        out.push_str(MOUSE_OFF);
        out.push_str(EXTENDED_KEYS_OFF);
    }

    /// Turns the modes off. The title is only forgotten, since the terminal restores its own.
    pub fn reset(&mut self, out: &mut String) {
        self.follow(&Modes::default(), MouseMode::Off, out);
        self.title.clear();
    }
}
