//! The switches with which a program changes what keys, pastes and the mouse send.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum MouseMode {
    #[default]
    Off,
    Press,
    Release,
    Drag,
    Motion,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modes {
    pub application_cursor: bool,
    pub application_keypad: bool,
    pub bracketed_paste: bool,
    pub focus_events: bool,
    /// A frame is being drawn, and should not be shown yet.
    pub synchronized: bool,
    pub alternate_screen: bool,
    pub cursor_hidden: bool,
    /// As DECSCUSR numbers it; 0 is the person's own.
    pub cursor_shape: u16,
    pub mouse: MouseMode,
    pub mouse_sgr: bool,
    pub mouse_utf8: bool,
    /// xterm's modifyOtherKeys level.
    pub modify_other_keys: u16,
    /// The stack of flags of the kitty keyboard protocol.
    pub kitty_keys: Vec<u16>,
    pub insert: bool,
    pub no_wrap: bool,
    pub origin: bool,
}

impl Modes {
    pub fn kitty_flags(&self) -> u16 {
        self.kitty_keys.last().copied().unwrap_or(0)
    }

    pub fn extended_keys(&self) -> bool {
        self.modify_other_keys > 0 || self.kitty_flags() > 0
    }

    /// Shells and REPLs turn bracketed paste on for just as long as they edit a line.
    pub fn editing_line(&self) -> bool {
        self.bracketed_paste && !self.alternate_screen
    }

    fn switch(&mut self, mode: u16) -> Option<(&mut bool, bool)> {
        let inverted = matches!(mode, 7 | 25);
        let switch = match mode {
            1 => &mut self.application_cursor,
            6 => &mut self.origin,
            7 => &mut self.no_wrap,
            25 => &mut self.cursor_hidden,
            47 | 1047 | 1049 => &mut self.alternate_screen,
            1004 => &mut self.focus_events,
            1005 => &mut self.mouse_utf8,
            1006 => &mut self.mouse_sgr,
            2004 => &mut self.bracketed_paste,
            2026 => &mut self.synchronized,
            _ => return None,
        };
        Some((switch, inverted))
    }

    /// Sets a DEC private mode.
    pub(super) fn set(&mut self, mode: u16, on: bool) {
        if let Some(mouse) = mouse_mode(mode) {
            self.mouse = if on { mouse } else { MouseMode::Off };
        } else if let Some((switch, inverted)) = self.switch(mode) {
            *switch = on != inverted;
        }
    }

    /// `None` for a mode that we do not have.
    pub(super) fn get(&mut self, mode: u16) -> Option<bool> {
        let mouse = mouse_mode(mode).map(|mouse| self.mouse == mouse);
        mouse.or_else(|| {
            self.switch(mode)
                .map(|(switch, inverted)| *switch != inverted)
        })
    }
}

fn mouse_mode(mode: u16) -> Option<MouseMode> {
    Some(match mode {
        9 => MouseMode::Press,
        1000 => MouseMode::Release,
        1002 => MouseMode::Drag,
        1003 => MouseMode::Motion,
        _ => return None,
    })
}
