//! Carries out each token of a program's output, on the screen and the modes.
//!
//! The vt100 crate keeps the cells, but it lacks some features and gets others wrong. So it is never given a program's
//! sequences as they came. The emulator keeps the style, the character sets, the tab stops, the saved cursor and the
//! modes itself, and spells their effects in the few sequences that vt100 does well.

use unicode_width::UnicodeWidthChar;

use super::ascii::{BACKSPACE, BELL, FORM_FEED, SHIFT_IN, SHIFT_OUT, VERTICAL_TAB};
use super::cell::Position;
use super::charset::{Charset, CharsetSlot, Charsets};
use super::damage::Reach;
use super::event::TerminalEvent;
use super::function::ControlFunction;
use super::link::Hyperlink;
use super::modes::Modes;
use super::osc::{self, OscAction, Palette};
use super::scan::{Terminator, Token, parse_parameters};
use super::screen::Screen;
use super::shift::Shift;
use super::style::{Color, Style};
use super::tabs::TabStops;
use super::{dec_mode, stand_in};
use crate::sys::Size;

/// All that a program gets back when it restores the cursor.
#[derive(Clone, Copy, Default)]
struct SavedCursor {
    position: Position,
    style: Style,
    charsets: Charsets,
    origin_mode: bool,
}

/// The rows that scroll, with both ends included.
#[derive(Clone, Copy, PartialEq, Eq)]
struct ScrollRegion {
    top: u16,
    bottom: u16,
}

impl ScrollRegion {
    fn whole(size: Size) -> Self {
        Self {
            top: 0,
            bottom: size.rows - 1,
        }
    }
}

pub(super) struct Emulator {
    screen: Screen,
    modes: Modes,
    title: String,
    palette: Palette,
    events: Vec<TerminalEvent>,
    /// Text is printed in this style.
    style: Style,
    /// Text that is printed is part of this link.
    link: Hyperlink,
    charsets: Charsets,
    saved_on_main: SavedCursor,
    saved_on_alternate: SavedCursor,
    region: ScrollRegion,
    tab_stops: TabStops,
    /// A program may ask for the character that it printed last to be repeated.
    last_char: Option<char>,
    /// True if the previous token sent the cursor to a given row and column.
    just_moved_cursor: bool,
}

impl Emulator {
    pub fn new(size: Size, scrollback: usize) -> Self {
        Self {
            screen: Screen::new(size, scrollback),
            modes: Modes::default(),
            title: String::new(),
            palette: Palette::default(),
            events: Vec::new(),
            style: Style::default(),
            link: None,
            charsets: Charsets::default(),
            saved_on_main: SavedCursor::default(),
            saved_on_alternate: SavedCursor::default(),
            region: ScrollRegion::whole(size),
            tab_stops: TabStops::new(size.cols),
            last_char: None,
            just_moved_cursor: false,
        }
    }

    /// Returns the screen, which lacks the latest output until its backlog is drawn.
    pub fn screen(&self) -> &Screen {
        &self.screen
    }

    pub fn screen_mut(&mut self) -> &mut Screen {
        &mut self.screen
    }

    pub fn modes(&self) -> &Modes {
        &self.modes
    }

    #[cfg(feature = "cli")]
    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn set_palette(&mut self, palette: Palette) {
        self.palette = palette;
    }

    pub fn take_events(&mut self) -> Vec<TerminalEvent> {
        std::mem::take(&mut self.events)
    }

    pub fn resize(&mut self, size: Size) {
        let old = self.screen.size();
        if size == old {
            return;
        }
        self.screen.resize(size);
        self.tab_stops.widen(old.cols, size.cols);
        self.region = ScrollRegion::whole(size);
        self.modes.origin = false;
        // The lines have moved, so a program that leaves the alternate screen must go on where they now end.
        self.saved_on_main.position = self.screen.main_cursor();
        self.sync_grid();
    }

    pub fn apply(&mut self, token: Token<'_>) {
        // The backlog may hold CRLF, but no other carriage return, after which text would overwrite its line.
        if self.screen.backlog_ends_with_return() && token != Token::Control(b'\n') {
            self.screen.draw_backlog();
        }
        match token {
            Token::Text(text) => self.print(text),
            Token::Control(code) => self.apply_control_code(code),
            Token::Escape(bytes) => self.execute(ControlFunction::from_escape(bytes)),
            Token::Csi { body, final_byte } => {
                self.execute(ControlFunction::from_csi(body, final_byte));
            }
            Token::Dcs(body) => self.execute(ControlFunction::from_dcs(body)),
            Token::Osc { body, terminator } => self.apply_osc(body, terminator),
        }
        self.just_moved_cursor = matches!(
            token,
            Token::Csi {
                final_byte: b'H' | b'f',
                ..
            }
        );
    }

    /// True if text goes to the grid as it is.
    fn prints_simply(&self) -> bool {
        self.charsets.active() == Charset::Ascii
            && stand_in::attribute_carrier(&self.style).is_none()
            && !self.modes.insert
            && !self.modes.no_wrap
    }

    /// Returns the style of the next text, if that goes to the grid as it is and is no link.
    #[cfg(feature = "cli")]
    pub fn plain_pen(&self) -> Option<Style> {
        (self.prints_simply() && self.link.is_none()).then_some(self.style)
    }

    fn print(&mut self, text: &str) {
        self.last_char = text.chars().next_back();
        if self.prints_simply() && (text.is_ascii() || text.chars().all(takes_up_room)) {
            self.screen.queue_text(text);
            return;
        }
        let charset = self.charsets.active();
        let carrier = stand_in::attribute_carrier(&self.style);
        for c in text.chars() {
            self.print_char(charset.translate(c), carrier);
        }
    }

    /// Draws one character at once, making up for the modes that vt100 lacks. `carrier` follows the character, and
    /// stands for the attributes that vt100 lacks.
    fn print_char(&mut self, c: char, carrier: Option<char>) {
        let Some(width) = c.width() else {
            return;
        };
        let width = width.min(2) as u16;
        let cols = self.screen.size().cols;
        let modes = &self.modes;
        self.screen.draw(Reach::Row, |grid| {
            let mut text = String::from(c);
            if width > 0 && !grid.joins_previous(c) {
                if modes.no_wrap && grid.cursor().col + width > cols {
                    grid.move_to_column(cols - width);
                }
                if modes.insert && grid.cursor().col < cols {
                    grid.insert_blanks(width);
                }
                text.extend(carrier);
            }
            grid.print(&text);
            if modes.no_wrap && grid.cursor().col >= cols {
                grid.move_to_column(cols - 1);
            }
        });
    }

    fn apply_control_code(&mut self, code: u8) {
        match code {
            BELL => self.ring_bell(),
            BACKSPACE => self.screen.process(Reach::Row, "\x08"),
            b'\t' => self.tab_forward(1),
            b'\r' => self.screen.queue_return(),
            b'\n' if self.screen.backlog_ends_with_return() && !self.line_feed_colors_row() => self
                .screen
                .queue_line_feed(&self.style, self.link.as_deref()),
            b'\n' | VERTICAL_TAB | FORM_FEED => self.index(),
            SHIFT_IN => self.charsets.select(CharsetSlot::G0),
            SHIFT_OUT => self.charsets.select(CharsetSlot::G1),
            _ => {}
        }
    }

    /// Reports a bell. A run of them counts as one.
    fn ring_bell(&mut self) {
        if self.events.last() != Some(&TerminalEvent::Bell) {
            self.events.push(TerminalEvent::Bell);
        }
    }

    fn apply_osc(&mut self, body: &[u8], terminator: Terminator) {
        let event = match osc::interpret(body, terminator, self.palette) {
            Some(OscAction::SetTitle(title)) => {
                self.title = title;
                TerminalEvent::TitleChanged
            }
            Some(OscAction::SetLink(link)) => {
                self.screen.queue_link(link.as_deref());
                self.link = link;
                return;
            }
            Some(OscAction::SetClipboard(text)) => TerminalEvent::SetClipboard(text),
            Some(OscAction::Reply(answer)) => TerminalEvent::Reply(answer),
            None => return,
        };
        self.events.push(event);
    }

    /// Carries out a sequence. `None` stands for one that we ignore.
    fn execute(&mut self, function: Option<ControlFunction<'_>>) {
        use ControlFunction::*;

        let Some(function) = function else {
            return;
        };
        match function {
            SetStyle(parameters) => {
                self.style.apply_sgr(parameters);
                self.screen.queue_style(&self.style);
            }
            ForwardInRow(csi) => self.screen.process(Reach::Row, &csi.sequence()),
            Forward(csi) => self.screen.process(Reach::Screen, &csi.sequence()),
            EraseBelow => self.erase_below(),
            EraseScreen => self.screen.clear(),
            EraseHistory => self.screen.clear_history(),
            MoveTo { row, col } => self.move_cursor(row, col),
            MoveToRow(row) => {
                let col = self.cursor().col;
                self.move_cursor(row, col);
            }
            Index => self.index(),
            ReverseIndex => self.reverse_index(),
            NextLine => {
                self.screen.process(Reach::Row, "\r");
                self.index();
            }
            Shift(shift) => self.shift(shift),
            SaveCursor => self.save_cursor(),
            RestoreCursor => self.restore_cursor(),
            TabForward(count) => self.tab_forward(count),
            TabBackward(count) => self.tab_backward(count),
            SetTabStop => {
                let col = self.cursor().col;
                self.tab_stops.set(col);
            }
            ClearTabStop => {
                let col = self.cursor().col;
                self.tab_stops.clear(col);
            }
            ClearAllTabStops => self.tab_stops.clear_all(),
            RepeatLastChar(count) => self.repeat_last_char(count),
            LoadCharset(slot, charset) => self.charsets.load(slot, charset),
            SetScrollRegion { top, bottom } => self.set_scroll_region(top, bottom),
            SetInsertMode(on) => self.modes.insert = on,
            SetApplicationKeypad(on) => self.modes.application_keypad = on,
            SetDecModes { modes, on } => {
                for mode in parse_parameters(modes) {
                    self.set_dec_mode(mode, on);
                }
            }
            SetCursorShape(shape) => self.modes.cursor_shape = shape,
            SetModifyOtherKeys(level) => self.modes.modify_other_keys = level,
            PushKittyFlags(flags) => self.modes.push_kitty_flags(flags),
            PopKittyFlags(count) => self.modes.pop_kitty_flags(count),
            ReplaceKittyFlags(flags) => self.modes.replace_kitty_flags(flags),
            SoftReset => self.soft_reset(),
            FullReset => self.full_reset(),
            AlignmentTest => self.fill_for_alignment(),
            Query(query) => {
                let origin_row = if self.modes.origin {
                    self.region.top
                } else {
                    0
                };
                let answer = query.answer(&mut self.screen, &self.modes, origin_row);
                self.events.push(TerminalEvent::Reply(answer));
            }
        }
    }

    /// Returns the cursor's place. After a character in the last column, its column is one past that.
    fn cursor(&mut self) -> Position {
        self.screen.draw_backlog();
        self.screen.grid().cursor()
    }

    /// Moves the cursor to a place as the program counts it. vt100 never hears of origin mode.
    fn move_cursor(&mut self, mut row: u16, col: u16) {
        if self.modes.origin {
            row = row.saturating_add(self.region.top).min(self.region.bottom);
        }
        self.screen.count_cursor_jump();
        self.screen.move_cursor(Position { row, col });
    }

    /// True if a row that a line feed scrolls in takes a background colour. That is so only for full-screen programs:
    /// among ordinary lines, the colour would merely spill past the end of the next one.
    fn line_feed_colors_row(&self) -> bool {
        self.style.background != Color::Default
            && (self.modes.alternate_screen
                || self.region != ScrollRegion::whole(self.screen.size()))
    }

    fn index(&mut self) {
        if self.line_feed_colors_row() && self.cursor().row == self.region.bottom {
            self.shift(Shift::ScrollUp(1));
        } else {
            self.screen.process(Reach::Screen, "\n");
        }
    }

    fn reverse_index(&mut self) {
        if self.cursor().row == self.region.top {
            self.shift(Shift::ScrollDown(1));
        } else {
            self.screen.process(Reach::Screen, "\x1bM");
        }
    }

    fn shift(&mut self, shift: Shift) {
        let mut sequences = shift.sequence();
        if self.style.background != Color::Default {
            let region = self.region.top..self.region.bottom + 1;
            sequences += &shift.erase_blanks(self.cursor(), region, self.screen.size().cols);
        }
        let reach = if shift.stays_in_row() {
            Reach::Row
        } else {
            Reach::Screen
        };
        self.screen.process(reach, &sequences);
    }

    fn saved_cursor(&mut self) -> &mut SavedCursor {
        if self.modes.alternate_screen {
            &mut self.saved_on_alternate
        } else {
            &mut self.saved_on_main
        }
    }

    fn save_cursor(&mut self) {
        *self.saved_cursor() = SavedCursor {
            position: self.cursor(),
            style: self.style,
            charsets: self.charsets,
            origin_mode: self.modes.origin,
        };
    }

    fn restore_cursor(&mut self) {
        let saved = *self.saved_cursor();
        self.style = saved.style;
        self.charsets = saved.charsets;
        self.modes.origin = saved.origin_mode;
        self.screen
            .draw(Reach::Screen, |grid| grid.return_to(saved.position));
        self.screen.queue_style(&self.style);
    }

    fn tab_forward(&mut self, count: u16) {
        let col = self.cursor().col;
        let cols = self.screen.size().cols;
        if col < cols {
            let stop = self.tab_stops.after(col, count).unwrap_or(cols - 1);
            self.screen
                .draw(Reach::Row, |grid| grid.move_to_column(stop));
        }
    }

    fn tab_backward(&mut self, count: u16) {
        let col = self.cursor().col;
        let stop = self.tab_stops.before(col, count).unwrap_or(0);
        self.screen
            .draw(Reach::Row, |grid| grid.move_to_column(stop));
    }

    /// Repeats the last character for one row at most, so that a few bytes cannot ask for much work.
    fn repeat_last_char(&mut self, count: u16) {
        if let Some(c) = self.last_char {
            let count = count.min(self.screen.size().cols);
            self.print(&c.to_string().repeat(count.into()));
        }
    }

    fn erase_below(&mut self) {
        // Going to the top left corner and erasing all below is how the terminfo entry of tmux spells `clear`.
        if self.just_moved_cursor && self.cursor() == Position::default() {
            self.screen.clear();
        } else {
            self.screen.process(Reach::Screen, "\x1b[0J");
        }
    }

    fn set_scroll_region(&mut self, top: u16, bottom: Option<u16>) {
        let last_row = self.screen.size().rows - 1;
        let bottom = bottom.unwrap_or(last_row).min(last_row);
        if top < bottom {
            self.region = ScrollRegion { top, bottom };
            self.sync_grid();
            self.move_cursor(0, 0);
        }
    }

    /// Tells the current grid the scroll region, the style and the link. Either they have changed, or the grid is new.
    fn sync_grid(&mut self) {
        self.screen
            .set_scroll_region(self.region.top, self.region.bottom);
        self.screen.queue_style(&self.style);
        self.screen.queue_link(self.link.as_deref());
    }

    fn set_dec_mode(&mut self, mode: u16, on: bool) {
        match mode {
            dec_mode::SAVE_CURSOR if on => self.save_cursor(),
            dec_mode::SAVE_CURSOR => self.restore_cursor(),
            // Asking for 80 or 132 columns clears the screen, even though the width stays.
            dec_mode::COLUMNS_132 => {
                self.set_scroll_region(0, None);
                self.screen.clear();
            }
            dec_mode::ORIGIN => {
                self.modes.origin = on;
                self.move_cursor(0, 0);
            }
            _ if dec_mode::is_alternate_screen(mode) => self.set_alternate_screen(mode, on),
            _ => self.modes.set_dec_mode(mode, on),
        }
    }

    fn set_alternate_screen(&mut self, mode: u16, on: bool) {
        if on == self.modes.alternate_screen {
            return;
        }
        let saves_cursor = mode == dec_mode::ALTERNATE_SCREEN_SAVING_CURSOR;
        let position = self.cursor();
        if on {
            if saves_cursor {
                self.save_cursor();
            }
            self.screen.enter_alternate();
        } else {
            self.screen.leave_alternate();
        }
        self.modes.set_alternate_screen(on);
        self.sync_grid();
        if saves_cursor && !on {
            self.restore_cursor();
        } else {
            self.screen
                .draw(Reach::Screen, |grid| grid.return_to(position));
        }
    }

    fn soft_reset(&mut self) {
        self.modes.soft_reset();
        self.style = Style::default();
        self.link = None;
        self.charsets = Charsets::default();
        self.saved_on_main = SavedCursor::default();
        self.saved_on_alternate = SavedCursor::default();
        self.region = ScrollRegion::whole(self.screen.size());
        self.sync_grid();
    }

    fn full_reset(&mut self) {
        self.set_dec_mode(dec_mode::ALTERNATE_SCREEN_SAVING_CURSOR, false);
        self.modes = Modes::default();
        self.tab_stops = TabStops::new(self.screen.size().cols);
        self.soft_reset();
        self.screen.clear();
        self.move_cursor(0, 0);
    }

    fn fill_for_alignment(&mut self) {
        self.set_scroll_region(0, None);
        let size = self.screen.size();
        self.screen.queue_style(&Style::default());
        let letters = "E".repeat(size.cols.into());
        for row in 0..size.rows {
            self.screen.move_cursor(Position { row, col: 0 });
            self.screen.process(Reach::Screen, &letters);
        }
        self.screen.move_cursor(Position::default());
        self.screen.queue_style(&self.style);
    }
}

/// True unless `c` is a control character, or combines with the character before it.
fn takes_up_room(c: char) -> bool {
    c.width().is_some_and(|width| width > 0)
}
