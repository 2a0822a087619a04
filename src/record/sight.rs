//! A pane as the person sees it, with what the kernel says of its program.

use std::time::{Duration, Instant};

use crate::engine::Pane;
use crate::session::Connection;
use crate::sys::{Readiness, TtyMode};
use crate::term::{Modes, MouseMode, Screen};

pub struct Sight<'a> {
    pub screen: &'a Screen,
    pub modes: &'a Modes,
    pub mode: Option<TtyMode>,
    /// The text that replay would not have consumed yet.
    pub text: &'a [u8],
    /// Whether anything but echo has been printed since the last input.
    pub printed: bool,
    link: &'a Connection,
}

impl<'a> Sight<'a> {
    pub fn of(pane: &'a mut Pane) -> Self {
        let seen = pane.inspect();
        Self {
            screen: seen.screen,
            modes: seen.modes,
            mode: seen.connection.tty_mode(),
            text: seen.pending,
            printed: seen.has_printed,
            link: seen.connection,
        }
    }

    /// Asking costs a walk through `/proc`, so it is done once for an exchange and not for each key.
    pub fn readiness(&self) -> Readiness {
        self.link.readiness()
    }

    /// How long the program went on printing after its last input.
    pub fn time_to_answer(&self) -> Duration {
        let end = if self.link.is_eof() {
            Instant::now()
        } else {
            self.link.last_output()
        };
        end.saturating_duration_since(self.link.last_input())
    }

    pub fn is_canonical(&self) -> bool {
        self.mode.is_some_and(|mode| mode.canonical)
    }

    /// Whether the program paints the screen, and does not just print lines.
    pub fn is_painted(&self) -> bool {
        let Modes {
            alternate_screen: alternate,
            cursor_hidden,
            mouse,
            ..
        } = *self.modes;
        // Windows's console hides the cursor while it draws anything at all.
        let hidden = cursor_hidden && self.mode.is_some();
        !self.is_canonical()
            && (alternate
                || hidden
                || mouse != MouseMode::Off
                || (!self.modes.editing_line() && self.screen.has_text_below()))
    }
}
