//! One program's terminal: output goes in, and a screen, text and events come out.

use super::ascii::CANCEL;
use super::conpty::{self, FrameReader};
use super::echo::EchoSource;
use super::emulator::Emulator;
use super::event::TerminalEvent;
use super::modes::Modes;
use super::osc::Palette;
use super::scan::{Scanner, Token};
use super::screen::Screen;
use super::shell_state::ShellState;
use super::text::TextFilter;
use crate::sys::Size;

pub(crate) struct Terminal {
    scanner: Scanner,
    emulator: Emulator,
    text_filter: TextFilter,
    /// This is there while the output is ConPTY's.
    frame_reader: Option<FrameReader>,
}

impl Terminal {
    /// Makes a blank terminal that keeps `scrollback` lines of history.
    pub fn new(size: Size, scrollback: usize) -> Self {
        Self {
            scanner: Scanner::default(),
            emulator: Emulator::new(size, scrollback),
            text_filter: TextFilter::default(),
            frame_reader: None,
        }
    }

    /// Takes a program's output. If `text` is given, the output is appended to it without escape sequences and echo.
    pub fn feed(&mut self, bytes: &[u8], mut text: Option<&mut Vec<u8>>) {
        let mut scanner = std::mem::take(&mut self.scanner);
        scanner.scan(bytes, |token| {
            if self.frame_reader.is_some() {
                self.apply_in_frame(token, text.as_deref_mut());
            } else {
                self.apply(token, text.as_deref_mut());
            }
            self.emulator.screen_mut().follow_shell(token);
        });
        self.scanner = scanner;
        if !self.is_unsettled() {
            self.settle_frames(text);
        }
    }

    fn apply(&mut self, token: Token<'_>, text: Option<&mut Vec<u8>>) {
        self.emulator.apply(token);
        if let Some(out) = text {
            self.text_filter.apply(token, self.emulator.modes(), out);
        }
        if conpty::begins_frames(token, self.emulator.screen()) {
            let screen = self.emulator.screen_mut();
            screen.set_shows_frames(true);
            self.frame_reader = Some(FrameReader::new(screen));
        }
    }

    fn apply_in_frame(&mut self, token: Token<'_>, mut text: Option<&mut Vec<u8>>) {
        if let Some(reader) = &mut self.frame_reader {
            reader.apply(token, &mut self.emulator);
        }
        self.take_frame_text(text.as_deref_mut());
        // A sequence makes no text, but may tell of the echo.
        if let (Token::Csi { .. }, Some(out)) = (token, &mut text) {
            self.text_filter.apply(token, self.emulator.modes(), out);
        }
        if conpty::ends_frames(token) {
            self.settle_frames(text);
            self.emulator.screen_mut().set_shows_frames(false);
            self.frame_reader = None;
        }
    }

    /// True if white space is held back, because the rest of a frame may yet show that the program did not write it.
    /// The caller should [`Self::settle`] if no more output comes.
    pub fn is_unsettled(&self) -> bool {
        let reader = self.frame_reader.as_ref();
        reader.is_some_and(|reader| reader.may_be_in_frame(&self.emulator))
    }

    /// Takes the last frame to be complete, and appends to `text` what was held back for it.
    pub fn settle(&mut self, text: &mut Vec<u8>) {
        self.settle_frames(Some(text));
    }

    fn settle_frames(&mut self, text: Option<&mut Vec<u8>>) {
        if let Some(reader) = &mut self.frame_reader {
            reader.settle(&self.emulator);
        }
        self.take_frame_text(text);
    }

    fn take_frame_text(&mut self, text: Option<&mut Vec<u8>>) {
        let frame_text = self.frame_reader.as_mut().map(FrameReader::take_text);
        if let (Some(frame_text), Some(out)) = (frame_text, text) {
            self.text_filter
                .apply_plain(&frame_text, self.emulator.modes(), out);
        }
    }

    /// Takes the program for a marked shell, whose marks carry `token`. Call this before any output is fed.
    pub fn expect_shell_marks(&mut self, token: &str) {
        self.emulator.screen_mut().expect_shell_marks(token);
    }

    /// Returns what [`Screen::shell`] does, without the cost of drawing the screen.
    pub fn shell(&self) -> Option<&ShellState> {
        self.emulator.screen().shell()
    }

    /// Ends the output, and appends to `text` what was held back: half a character, or the start of an echo.
    pub fn finish(&mut self, text: &mut Vec<u8>) {
        self.feed(&[CANCEL], Some(text));
        self.settle(text);
        self.text_filter.echo_mut().finish(text);
    }

    /// Returns the screen. Looking needs `&mut self`, because some output is drawn only then.
    pub fn screen(&mut self) -> &Screen {
        self.screen_mut()
    }

    pub fn screen_mut(&mut self) -> &mut Screen {
        let screen = self.emulator.screen_mut();
        screen.draw_backlog();
        screen
    }

    pub fn size(&self) -> Size {
        self.emulator.screen().size()
    }

    pub fn resize(&mut self, size: Size) {
        match &mut self.frame_reader {
            Some(reader) => reader.resize(size, &mut self.emulator),
            None => self.emulator.resize(size),
        }
    }

    pub fn modes(&self) -> &Modes {
        self.emulator.modes()
    }

    pub fn set_palette(&mut self, palette: Palette) {
        self.emulator.set_palette(palette);
    }

    /// Returns what the program has asked for since the last call.
    pub fn take_events(&mut self) -> Vec<TerminalEvent> {
        self.emulator.take_events()
    }

    /// Notes that `typed` is being sent, so that its echo is left out of the text.
    pub fn expect_echo(&mut self, typed: &[u8], source: EchoSource) {
        self.text_filter.expect_echo(typed, source);
    }

    /// Stops waiting for the kernel's echo of earlier input, which would have come by now.
    pub fn forget_kernel_echo(&mut self) {
        self.text_filter.echo_mut().forget_kernel_echo();
    }

    /// True while lines that were typed before their prompt may be shown again by a line editor.
    pub fn has_type_ahead(&self) -> bool {
        self.text_filter.echo().has_type_ahead()
    }

    /// Says whether the tty is known to be in raw mode. That matters only while [`Self::has_type_ahead`].
    pub fn set_tty_raw(&mut self, raw: bool) {
        self.text_filter.echo_mut().set_tty_raw(raw);
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Terminal {
    /// Returns both at once, since [`Self::screen`] keeps the terminal borrowed.
    pub fn screen_and_modes(&mut self) -> (&Screen, &Modes) {
        self.emulator.screen_mut().draw_backlog();
        (self.emulator.screen(), self.emulator.modes())
    }

    /// Returns the style that a character would get if it came next, unless it would be anything but put at the cursor.
    pub fn plain_pen(&self) -> Option<super::style::Style> {
        if !self.scanner.is_between_tokens() || self.frame_reader.is_some() {
            return None;
        }
        self.emulator.plain_pen()
    }

    /// Returns the window title that the program has set, or nothing.
    pub fn title(&self) -> &str {
        self.emulator.title()
    }
}
