//! The switches with which a program changes how its output is drawn, and what keys, pastes and the mouse send.

use super::dec_mode;

/// The stack of kitty keyboard flags holds at most this many entries.
const KITTY_STACK_LIMIT: usize = 16;
/// Of the kitty keyboard protocol we have only this first level. A program that asks for more is told so.
const KITTY_DISAMBIGUATE: u16 = 1;

/// Which mouse reports a program wants. Each mode includes the reports of those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum MouseMode {
    #[default]
    Off,
    Press,
    Release,
    /// Movement is reported while a button is held.
    Drag,
    /// All movement is reported.
    Motion,
}

impl MouseMode {
    fn from_dec_mode(mode: u16) -> Option<Self> {
        match mode {
            dec_mode::MOUSE_PRESS => Some(Self::Press),
            dec_mode::MOUSE_RELEASE => Some(Self::Release),
            dec_mode::MOUSE_DRAG => Some(Self::Drag),
            dec_mode::MOUSE_MOTION => Some(Self::Motion),
            _ => None,
        }
    }
}

/// The default is the state of a terminal that has just been reset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modes {
    /// The arrow keys send `ESC O A` in place of `ESC [ A`.
    pub application_cursor: bool,
    /// The keys of the keypad send `ESC O` and a letter in place of their characters.
    pub application_keypad: bool,
    /// A paste is sent between two marker sequences.
    pub bracketed_paste: bool,
    /// The program is told when it gains and loses the focus.
    pub focus_events: bool,
    /// The program is in the middle of drawing a frame, which should not be shown yet.
    pub synchronized: bool,
    pub alternate_screen: bool,
    pub cursor_hidden: bool,
    /// The shape is numbered as in the sequence DECSCUSR, where 0 is the person's own.
    pub cursor_shape: u16,
    pub mouse: MouseMode,
    /// Mouse reports are written in decimal. This wins over `mouse_utf8`.
    pub mouse_sgr: bool,
    /// Each number of a mouse report is a UTF-8 character in place of a byte.
    pub mouse_utf8: bool,
    /// This is the level of xterm's modifyOtherKeys, where 0 is off.
    pub modify_other_keys: u16,
    /// The kitty keyboard protocol keeps a stack of flags, of which the last is in force. Each screen has its own.
    pub kitty_keys: Vec<u16>,
    /// This is the main screen's stack, while the alternate screen shows.
    pub main_kitty_keys: Vec<u16>,
    /// Printing pushes the rest of the row to the right.
    pub insert: bool,
    /// Printing stops in the last column, and does not go on in the next row.
    pub no_wrap: bool,
    /// The program counts rows from the top of the scroll region.
    pub origin: bool,
}

impl Modes {
    pub fn kitty_flags(&self) -> u16 {
        self.kitty_keys.last().copied().unwrap_or(0)
    }

    /// True if the program wants an encoding of keys that keeps all modifiers, and so tells Shift-Enter from Enter.
    #[cfg(feature = "cli")]
    pub fn extended_keys(&self) -> bool {
        self.modify_other_keys > 0 || self.kitty_flags() > 0
    }

    /// True while a shell or a REPL edits a line. They turn bracketed paste on for just that long.
    pub fn editing_line(&self) -> bool {
        self.bracketed_paste && !self.alternate_screen
    }

    /// Notes a change of screen. The keyboard flags that a full-screen program set end with its screen.
    pub(super) fn set_alternate_screen(&mut self, on: bool) {
        self.alternate_screen = on;
        if on {
            self.main_kitty_keys = std::mem::take(&mut self.kitty_keys);
        } else {
            self.kitty_keys = std::mem::take(&mut self.main_kitty_keys);
        }
    }

    pub(super) fn push_kitty_flags(&mut self, flags: u16) {
        if self.kitty_keys.len() < KITTY_STACK_LIMIT {
            self.kitty_keys.push(flags & KITTY_DISAMBIGUATE);
        }
    }

    pub(super) fn pop_kitty_flags(&mut self, count: u16) {
        let remaining = self.kitty_keys.len().saturating_sub(count.into());
        self.kitty_keys.truncate(remaining);
    }

    pub(super) fn replace_kitty_flags(&mut self, flags: u16) {
        self.pop_kitty_flags(1);
        self.push_kitty_flags(flags);
    }

    /// Sets a DEC private mode that is only a switch. Those that move the cursor or change the screen are the
    /// emulator's to set, and unknown ones are ignored.
    pub(super) fn set_dec_mode(&mut self, mode: u16, on: bool) {
        if let Some(mouse) = MouseMode::from_dec_mode(mode) {
            self.mouse = if on { mouse } else { MouseMode::Off };
            return;
        }
        match mode {
            dec_mode::APPLICATION_CURSOR => self.application_cursor = on,
            dec_mode::AUTO_WRAP => self.no_wrap = !on,
            dec_mode::SHOW_CURSOR => self.cursor_hidden = !on,
            dec_mode::FOCUS_EVENTS => self.focus_events = on,
            dec_mode::MOUSE_UTF8 => self.mouse_utf8 = on,
            dec_mode::MOUSE_SGR => self.mouse_sgr = on,
            dec_mode::BRACKETED_PASTE => self.bracketed_paste = on,
            dec_mode::SYNCHRONIZED_OUTPUT => self.synchronized = on,
            _ => {}
        }
    }

    /// Tells whether a DEC private mode is on, or returns `None` for a mode that we do not have.
    pub(super) fn dec_mode(&self, mode: u16) -> Option<bool> {
        if let Some(mouse) = MouseMode::from_dec_mode(mode) {
            return Some(self.mouse == mouse);
        }
        match mode {
            dec_mode::APPLICATION_CURSOR => Some(self.application_cursor),
            dec_mode::ORIGIN => Some(self.origin),
            dec_mode::AUTO_WRAP => Some(!self.no_wrap),
            dec_mode::SHOW_CURSOR => Some(!self.cursor_hidden),
            dec_mode::FOCUS_EVENTS => Some(self.focus_events),
            dec_mode::MOUSE_UTF8 => Some(self.mouse_utf8),
            dec_mode::MOUSE_SGR => Some(self.mouse_sgr),
            dec_mode::BRACKETED_PASTE => Some(self.bracketed_paste),
            dec_mode::SYNCHRONIZED_OUTPUT => Some(self.synchronized),
            _ if dec_mode::is_alternate_screen(mode) => Some(self.alternate_screen),
            _ => None,
        }
    }

    /// Resets the modes that the sequence DECSTR covers, and leaves the others.
    pub(super) fn soft_reset(&mut self) {
        self.application_cursor = false;
        self.application_keypad = false;
        self.cursor_hidden = false;
        self.insert = false;
        self.no_wrap = false;
        self.origin = false;
    }
}
