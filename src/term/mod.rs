//! The terminal emulator: bytes in; a screen, clean text and effects out. It does no I/O.
//!
//! One pass of [`scan`] feeds both the screen and the text. The screen draws lazily: plain lines wait in a
//! backlog until somebody looks, and those that have scrolled away by then go straight to the history.

mod control;
mod echo;
mod grid;
mod history;
pub(crate) mod input;
mod input_mark;
pub(crate) mod keys;
pub(crate) mod line;
mod modes;
pub(crate) mod mouse;
pub(crate) mod scan;
mod screen;
mod style;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use control::{Palette, TerminalEvent};
pub(crate) use echo::EchoSource;
pub(crate) use grid::Damage;
pub(crate) use input_mark::InputMark;
pub use keys::Key;
pub(crate) use modes::{Modes, MouseMode};
pub use screen::{Cell, Position, Screen};
pub use style::{Color, Style};

use crate::sys::Size;

pub(crate) struct Terminal {
    scanner: scan::Scanner,
    emulator: control::Emulator,
    text: text::Text,
}

impl Terminal {
    pub fn new(size: Size, scrollback: usize) -> Self {
        let emulator = control::Emulator::new(size, scrollback);
        Self {
            scanner: scan::Scanner::default(),
            emulator,
            text: text::Text::default(),
        }
    }

    /// Takes a program's output, and appends its clean text to `text` if that is wanted.
    pub fn feed(&mut self, bytes: &[u8], mut text: Option<&mut Vec<u8>>) {
        self.scanner.scan(bytes, |token| {
            self.emulator.apply(token);
            if let Some(out) = &mut text {
                self.text.apply(token, &self.emulator.modes, out);
            }
        });
    }

    /// The output has ended: gives up what was held back in the hope of more.
    pub fn finish(&mut self, text: &mut Vec<u8>) {
        self.feed(b"\x18", Some(text));
        self.text.finish(text);
    }

    pub fn screen(&mut self) -> &Screen {
        self.screen_mut()
    }

    pub fn screen_and_modes(&mut self) -> (&Screen, &Modes) {
        self.emulator.screen.settle();
        (&self.emulator.screen, &self.emulator.modes)
    }

    pub fn screen_mut(&mut self) -> &mut Screen {
        self.emulator.screen.settle();
        &mut self.emulator.screen
    }

    pub fn size(&self) -> Size {
        self.emulator.screen.size()
    }

    pub fn resize(&mut self, size: Size) {
        self.emulator.resize(size);
    }

    pub fn modes(&self) -> &Modes {
        &self.emulator.modes
    }

    pub fn title(&self) -> &str {
        &self.emulator.title
    }

    pub fn set_palette(&mut self, palette: Palette) {
        self.emulator.palette = palette;
    }

    /// Notes that `typed` is being sent, so that its echo is left out of the text.
    pub fn expect_echo(&mut self, typed: &[u8], source: EchoSource) {
        let prompted = self.text.is_mid_line();
        self.text.echo.expect(typed, source, prompted);
    }

    /// Stops waiting for the kernel's echo of earlier input, which would have come by now.
    pub fn forget_kernel_echo(&mut self) {
        self.text.echo.forget();
    }

    /// True while lines that were typed before their prompt may be shown again by a line editor.
    pub fn has_type_ahead(&self) -> bool {
        self.text.echo.awaits_prompt()
    }

    /// Says whether the tty is known to be in raw mode. That matters only while [`Self::has_type_ahead`].
    pub fn set_tty_raw(&mut self, raw: bool) {
        self.text.echo.raw = raw;
    }

    pub fn take_events(&mut self) -> Vec<TerminalEvent> {
        std::mem::take(&mut self.emulator.effects)
    }
}
