//! What each control and sequence does. Those that vt100 lacks or gets wrong are spelt in ones that it has.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthChar;

use super::grid::Grid;
use super::history::History;
use super::scan::{Token, number, numbers};
use super::screen::Reach;
use super::{Color, Modes, Position, Screen, Style, line, text};
use crate::sys::Size;

/// What DEC's line-drawing set shows for `_` to `~`.
const LINE_DRAWING: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";
const TITLE_LIMIT: usize = 256;
/// The depth of the stack of keyboard flags.
const KITTY_LIMIT: usize = 16;

/// What a program asks of its terminal besides drawing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TerminalEvent {
    /// The answer to a query, to be sent to the program.
    Reply(String),
    Bell,
    TitleChanged,
    /// Base64 text for the clipboard.
    SetClipboard(String),
}

/// The default colours that programs are told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Palette {
    pub foreground: [u8; 3],
    pub background: [u8; 3],
}

impl Default for Palette {
    fn default() -> Self {
        Self {
            foreground: [0xe5; 3],
            background: [0; 3],
        }
    }
}

/// What saving the cursor saves besides its place.
#[derive(Clone, Copy, Default)]
struct Pen {
    style: Style,
    /// Whether G0 and G1 are the line-drawing set.
    drawing: [bool; 2],
    shifted: bool,
}

pub(super) struct Emulator {
    pub screen: Screen,
    pub modes: Modes,
    pub title: String,
    pub palette: Palette,
    pub effects: Vec<TerminalEvent>,
    pen: Pen,
    /// For the main and the alternate screen: the place, the pen and origin mode.
    saved: [(Position, Pen, bool); 2],
    /// The first and last row that scroll.
    region: (u16, u16),
    tabs: BTreeSet<u16>,
    last_char: Option<char>,
    /// The last thing done was to send the cursor to a given place.
    just_jumped: bool,
}

fn default_tabs(size: Size) -> BTreeSet<u16> {
    (8..size.cols).step_by(8).collect()
}

impl Emulator {
    pub fn new(size: Size, scrollback: usize) -> Self {
        Self {
            screen: Screen::new(size, scrollback),
            modes: Modes::default(),
            title: String::new(),
            palette: Palette::default(),
            effects: Vec::new(),
            pen: Pen::default(),
            saved: Default::default(),
            region: (0, size.rows - 1),
            tabs: default_tabs(size),
            last_char: None,
            just_jumped: false,
        }
    }

    pub fn apply(&mut self, token: Token<'_>) {
        if self.screen.backlog.ends_with('\r') && token != Token::Control(b'\n') {
            self.screen.settle();
        }
        match token {
            Token::Text(text) => self.print(text),
            Token::Control(byte) => self.control(byte),
            Token::Escape(bytes) => self.escape(bytes),
            Token::Csi(parameters, last) => self.csi(parameters, last),
            Token::Osc(body, bell) => self.osc(body, if bell { "\x07" } else { "\x1b\\" }),
            // Requests for a setting or a capability. Programs wait for even a refusal.
            Token::Dcs([kind @ (b'$' | b'+'), b'q', ..]) => {
                self.reply(format!("\x1bP0{}r\x1b\\", char::from(*kind)))
            }
            Token::Dcs(_) => {}
        }
        self.just_jumped = matches!(token, Token::Csi(_, b'H' | b'f'));
    }

    pub fn resize(&mut self, size: Size) {
        let old = self.screen.size();
        if size == old {
            return;
        }
        self.screen.run("");
        self.screen.main.reflow(size, self.screen.cleared_at);
        self.screen
            .alternate
            .iter_mut()
            .for_each(|grid| grid.crop(size));
        self.tabs.extend(default_tabs(size).range(old.cols..));
        (self.region, self.modes.origin) = ((0, size.rows - 1), false);
        self.saved[0].0 = self.screen.main.cursor();
        self.restate();
    }

    /// Gives the current grid the region, origin mode and style, leaving the cursor where it is.
    fn restate(&mut self) {
        let (at, (top, bottom)) = (self.cursor(), self.region);
        self.screen.scrolls_whole = self.region == (0, self.screen.size().rows - 1);
        self.screen
            .run(&format!("\x1b7\x1b[{};{}r\x1b8", top + 1, bottom + 1));
        debug_assert_eq!(at, self.cursor());
        self.pen.style.write(&mut self.screen.backlog);
    }

    fn reply(&mut self, text: String) {
        self.effects.push(TerminalEvent::Reply(text));
    }

    fn cursor(&mut self) -> Position {
        self.screen.settle();
        self.screen.grid().cursor()
    }

    /// vt100 never hears of origin mode, so places are always counted from the corner.
    fn go(&mut self, row: u16, col: u16) {
        self.screen.run(&format!(
            "\x1b[{};{}H",
            row.saturating_add(1),
            col.saturating_add(1)
        ));
    }

    /// Goes to a row as the program counts them.
    fn jump(&mut self, row: u16, col: u16) {
        let (top, bottom) = if self.modes.origin {
            self.region
        } else {
            (0, u16::MAX)
        };
        self.screen.jumps += u64::from(!self.modes.alternate_screen);
        self.go(row.saturating_add(top).min(bottom), col);
    }

    fn print(&mut self, text: &str) {
        self.last_char = text.chars().next_back();
        let drawing = self.pen.drawing[usize::from(self.pen.shifted)];
        let mark = line::mark_for(&self.pen.style);
        let plain = !(drawing || self.modes.insert || self.modes.no_wrap || mark.is_some());
        if plain && (text.is_ascii() || text.chars().all(|c| c.width() > Some(0))) {
            self.screen.backlog.push_str(text);
            return self.screen.settle_if_full();
        }
        let cols = self.screen.size().cols;
        for c in text.chars() {
            let drawn = || {
                LINE_DRAWING
                    .chars()
                    .nth((c as usize).checked_sub('_' as usize)?)
            };
            let c = drawing.then(drawn).flatten().unwrap_or(c);
            let Some(width) = c.width().map(|width| width.min(2) as u16) else {
                continue;
            };
            self.screen.draw(Reach::Row, |grid| {
                if self.modes.no_wrap && width > 0 && grid.cursor().col + width > cols {
                    grid.run(&format!("\x1b[{}G", cols - width + 1));
                }
                if self.modes.insert && width > 0 && grid.cursor().col < cols {
                    grid.run(&format!("\x1b[{width}@"));
                }
                grid.print(
                    &[c].into_iter()
                        .chain(mark.filter(|_| width > 0))
                        .collect::<String>(),
                );
                if self.modes.no_wrap && grid.cursor().col >= cols {
                    grid.run(&format!("\x1b[{cols}G"));
                }
            });
        }
    }

    fn control(&mut self, byte: u8) {
        match byte {
            0x07 if self.effects.last() != Some(&TerminalEvent::Bell) => {
                self.effects.push(TerminalEvent::Bell)
            }
            0x08 => self.screen.draw(Reach::Row, |grid| grid.run("\x08")),
            b'\t' => self.tab(1, true),
            b'\r' => self.screen.backlog.push('\r'),
            b'\n' if self.screen.backlog.ends_with('\r') => {
                self.screen.backlog.push('\n');
                if self.pen.style != Style::default() {
                    self.pen.style.write(&mut self.screen.backlog);
                }
                self.screen.settle_if_full();
            }
            b'\n' | 0x0b | 0x0c => self.screen.run("\n"),
            0x0e | 0x0f => self.pen.shifted = byte == 0x0e,
            _ => {}
        }
    }

    fn tab(&mut self, count: u16, forward: bool) {
        let (col, cols, nth) = (
            self.cursor().col,
            self.screen.size().cols,
            usize::from(count) - 1,
        );
        let stop = match forward {
            true if col >= cols => return,
            true => self
                .tabs
                .range(col + 1..)
                .nth(nth)
                .copied()
                .unwrap_or(cols - 1),
            false => self.tabs.range(..col).nth_back(nth).copied().unwrap_or(0),
        };
        self.screen
            .draw(Reach::Row, |grid| grid.run(&format!("\x1b[{}G", stop + 1)));
    }

    fn escape(&mut self, bytes: &[u8]) {
        match bytes {
            b"7" => self.save(),
            b"8" => self.restore(),
            b"D" => self.screen.run("\n"),
            b"E" => self.screen.run("\r\n"),
            b"M" => self.screen.run("\x1bM"),
            b"H" => {
                let col = self.cursor().col;
                self.tabs.insert(col);
            }
            b"=" | b">" => self.modes.application_keypad = bytes == b"=",
            b"c" => {
                self.set_mode(1049, false);
                self.modes = Modes::default();
                self.tabs = default_tabs(self.screen.size());
                self.soft_reset();
                self.clear();
                self.jump(0, 0);
            }
            b"#8" => {
                let Size { cols, rows } = self.screen.size();
                self.set_region(0, rows - 1);
                (1..=rows).for_each(|row| {
                    self.screen
                        .run(&format!("\x1b[{row}H{}\x1b[H", "E".repeat(cols.into())))
                });
            }
            [set @ (b'(' | b')'), name] => {
                self.pen.drawing[usize::from(*set == b')')] = *name == b'0'
            }
            _ => {}
        }
    }

    fn soft_reset(&mut self) {
        for (mode, on) in [(1, false), (6, false), (7, true), (25, true)] {
            self.modes.set(mode, on);
        }
        (
            self.pen,
            self.saved,
            self.modes.insert,
            self.modes.application_keypad,
        ) = Default::default();
        self.region = (0, self.screen.size().rows - 1);
        self.restate();
    }

    fn save(&mut self) {
        self.saved[usize::from(self.modes.alternate_screen)] =
            (self.cursor(), self.pen, self.modes.origin);
    }

    fn restore(&mut self) {
        let at;
        (at, self.pen, self.modes.origin) = self.saved[usize::from(self.modes.alternate_screen)];
        self.go(at.row, at.col);
        self.pen.style.write(&mut self.screen.backlog);
    }

    fn set_region(&mut self, top: u16, bottom: u16) {
        if top < bottom {
            self.region = (top, bottom);
            self.restate();
            self.jump(0, 0);
        }
    }

    /// Clears the screen. What was on the main one goes to the history.
    fn clear(&mut self) {
        self.screen.settle();
        if !self.modes.alternate_screen {
            let used = self.screen.main.used_rows();
            if used > 0 && self.screen.scrolls_whole {
                self.screen.run(&format!("\x1b[{used}S"));
            }
            self.screen.cleared_at = self.screen.main.history().next();
        }
        self.screen.run("\x1b[2J");
    }

    fn csi(&mut self, parameters: &[u8], last: u8) {
        let (prefix, rest) = match parameters {
            [prefix @ b'<'..=b'?', rest @ ..] => (*prefix, rest),
            _ => (0, parameters),
        };
        let suffix = rest
            .last()
            .copied()
            .filter(|&byte| byte < b'0')
            .unwrap_or(0);
        if (prefix, suffix, last) == (0, 0, b'm') {
            self.pen.style.apply(rest);
            self.pen.style.write(&mut self.screen.backlog);
            return self.screen.settle_if_full();
        }
        let (first, second) = (number(rest), numbers(rest).nth(1).unwrap_or(0));
        let (count, size) = (first.max(1), self.screen.size());
        let same = |last: u8| format!("\x1b[{first}{}", char::from(last));
        match (prefix, suffix, last) {
            (0 | b'?', 0, b'J') if first == 2 => self.clear(),
            (0, 0, b'J')
                if first == 0 && self.just_jumped && self.cursor() == Position::default() =>
            {
                self.clear()
            }
            (0, 0, b'J') if first == 3 => self
                .screen
                .draw(Reach::Screen, |grid| grid.history_mut().clear()),
            (0, 0, b'@' | b'C' | b'D' | b'G' | b'`' | b'P' | b'X') | (0 | b'?', 0, b'K') => {
                self.screen.draw(Reach::Row, |grid| grid.run(&same(last)));
            }
            (0, 0, b'A' | b'B' | b'E' | b'F' | b'L' | b'M' | b'S' | b'T') | (0 | b'?', 0, b'J') => {
                self.screen.run(&same(last))
            }
            (0, 0, b'a') => self.screen.run(&same(b'C')),
            (0, 0, b'e') => self.screen.run(&same(b'B')),
            (0, 0, b'H' | b'f') => self.jump(count - 1, second.max(1) - 1),
            (0, 0, b'd') => {
                let col = self.cursor().col;
                self.jump(count - 1, col);
            }
            (0, 0, b'I' | b'Z') => self.tab(count, last == b'I'),
            (0, 0, b'b') => self.print(
                &self
                    .last_char
                    .map(String::from)
                    .unwrap_or_default()
                    .repeat(count.min(size.cols).into()),
            ),
            (0, 0, b'g') if first == 3 => self.tabs.clear(),
            (0, 0, b'g') if first == 0 => {
                let col = self.cursor().col;
                self.tabs.remove(&col);
            }
            (0, 0, b'h' | b'l') if numbers(rest).any(|mode| mode == 4) => {
                self.modes.insert = last == b'h'
            }
            (b'?', 0, b'h' | b'l') => {
                numbers(rest).for_each(|mode| self.set_mode(mode, last == b'h'))
            }
            (0, 0, b'r') => self.set_region(
                count - 1,
                if second == 0 {
                    size.rows
                } else {
                    second.min(size.rows)
                } - 1,
            ),
            (0, 0, b's') => self.save(),
            (0, 0, b'u') => self.restore(),
            (0, b'!', b'p') => self.soft_reset(),
            (0, b' ', b'q') => self.modes.cursor_shape = first.min(6),
            (b'>', 0, b'm' | b'n') if first == 4 => self.modes.modify_other_keys = second,
            // Of the kitty protocol we have the first level, and say so to programs that ask for more.
            (b'>', 0, b'u') if self.modes.kitty_keys.len() < KITTY_LIMIT => {
                self.modes.kitty_keys.push(first & 1)
            }
            (b'<', 0, b'u') => self
                .modes
                .kitty_keys
                .truncate(self.modes.kitty_keys.len().saturating_sub(count.into())),
            (b'=', 0, b'u') => {
                self.modes.kitty_keys.pop();
                self.modes
                    .kitty_keys
                    .push(if second == 3 { 0 } else { first & 1 });
            }
            _ => {
                let answer = self.answer((prefix, suffix, last), first);
                self.effects.extend(answer.map(TerminalEvent::Reply));
            }
        }
    }

    fn answer(&mut self, query: (u8, u8, u8), first: u16) -> Option<String> {
        let Size { cols, rows } = self.screen.size();
        Some(match (query, first) {
            ((0, 0, b'c'), 0) => "\x1b[?62;22c".into(),
            ((b'>', 0, b'c'), 0) => "\x1b[>84;0;0c".into(),
            ((b'>', 0, b'q'), 0) => format!("\x1bP>|retake {}\x1b\\", env!("CARGO_PKG_VERSION")),
            ((0, 0, b'n'), 5) => "\x1b[0n".into(),
            ((prefix @ (0 | b'?'), 0, b'n'), 6) => {
                let (at, top) = (
                    self.cursor(),
                    if self.modes.origin { self.region.0 } else { 0 },
                );
                let private = if prefix == 0 { "" } else { "?" };
                format!(
                    "\x1b[{private}{};{}R",
                    at.row.saturating_sub(top) + 1,
                    cols.min(at.col + 1)
                )
            }
            ((0, 0, b't'), 18) => format!("\x1b[8;{rows};{cols}t"),
            ((b'?', 0, b'u'), _) => format!("\x1b[?{}u", self.modes.kitty_flags()),
            ((b'?', b'$', b'p'), mode) => {
                format!(
                    "\x1b[?{mode};{}$y",
                    self.modes.get(mode).map_or(0, |on| 2 - u8::from(on))
                )
            }
            _ => return None,
        })
    }

    fn set_mode(&mut self, mode: u16, on: bool) {
        match mode {
            47 | 1047 | 1049 if on != self.modes.alternate_screen => {
                let at = self.cursor();
                if on && mode == 1049 {
                    self.save();
                }
                self.screen.alternate = on.then(|| Grid::new(self.screen.size(), History::new(0)));
                self.modes.alternate_screen = on;
                self.restate();
                if !on && mode == 1049 {
                    self.restore()
                } else {
                    self.go(at.row, at.col)
                }
            }
            1048 if on => self.save(),
            1048 => self.restore(),
            // Asking for 80 or 132 columns clears the screen, even where the width stays.
            3 => {
                self.set_region(0, self.screen.size().rows - 1);
                self.clear();
            }
            6 => {
                self.modes.origin = on;
                self.jump(0, 0);
            }
            _ => self.modes.set(mode, on),
        }
    }

    fn osc(&mut self, body: &[u8], end: &str) {
        let body = String::from_utf8_lossy(body);
        let Some((code, rest)) = body.split_once(';') else {
            return;
        };
        let asked = match (code, rest) {
            ("0" | "2", title) => {
                self.title = text::printable(title).chars().take(TITLE_LIMIT).collect();
                return self.effects.push(TerminalEvent::TitleChanged);
            }
            ("52", rest) => {
                // A read, spelt `?`, is not base64 and so is refused.
                let base64 = |data: &&str| {
                    data.bytes()
                        .all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte))
                };
                let data = rest.split_once(';').map(|(_, data)| data).filter(base64);
                return self
                    .effects
                    .extend(data.map(|data| TerminalEvent::SetClipboard(data.into())));
            }
            ("10" | "12", "?") => Some(self.palette.foreground),
            ("11", "?") => Some(self.palette.background),
            ("4", rest) => rest
                .strip_suffix(";?")
                .and_then(|index| Color::Indexed(index.parse().ok()?).rgb()),
            _ => None,
        };
        if let Some(rgb) = asked {
            let [red, green, blue] = rgb.map(|level| u16::from(level) * 0x101);
            self.reply(format!(
                "\x1b]{}rgb:{red:04x}/{green:04x}/{blue:04x}{end}",
                body.trim_end_matches('?')
            ));
        }
    }
}
