//! vt100's grid, kept from its own traps, with the history that it scrolls into.

use std::fmt;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};

use unicode_width::UnicodeWidthChar;
use vt100::capture::{BasicFormattedCaptureState, RowContents};

use super::history::{History, LINE_LIMIT};
use super::line::{self, FILLER, Glyph, REPLACEMENT};
use super::{Cell, Color, Position, Style};
use crate::sys::Size;

/// What has to be drawn again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    None,
    /// One row, from a column up to another.
    Cells {
        row: u16,
        from: u16,
        to: u16,
    },
    All,
}

pub(super) struct Grid {
    parser: vt100::Parser<History>,
}

/// Notes whether the first thing written is a newline, and stops the writer there.
struct StartsWithNewline(bool);

impl fmt::Write for StartsWithNewline {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = text == "\n";
        Err(fmt::Error)
    }
}

impl vt100::Callbacks for History {
    fn on_scroll(&mut self, row: RowContents<'_>, _alternate: bool) {
        let mut state = BasicFormattedCaptureState::new();
        if !self.open.is_empty() {
            self.open.push_str("\x1b[m");
        }
        let _ = row.write_formatted_basic(&mut self.open, &mut state);
        // The only sign that a row ends its line is the newline that vt100 puts before the next one.
        let mut ended = StartsWithNewline(false);
        let _ = row.write_formatted_basic(&mut ended, &mut state);
        if ended.0 || self.open.len() > LINE_LIMIT {
            self.close();
        }
    }
}

fn side(cells: u16) -> NonZeroU16 {
    NonZeroU16::new(cells).unwrap_or(NonZeroU16::MIN)
}

fn color(color: vt100::Color) -> Color {
    match color {
        vt100::Color::Default => Color::Default,
        vt100::Color::Idx(index) => Color::Indexed(index),
        vt100::Color::Rgb(red, green, blue) => Color::Rgb(red, green, blue),
    }
}

impl Grid {
    pub fn new(size: Size, history: History) -> Self {
        Self {
            parser: vt100::Parser::new_with_callbacks(side(size.rows), side(size.cols), 0, history),
        }
    }

    pub fn history(&self) -> &History {
        self.parser.callbacks()
    }

    pub fn history_mut(&mut self) -> &mut History {
        self.parser.callbacks_mut()
    }

    pub fn size(&self) -> Size {
        let (rows, cols) = self.parser.screen().size();
        Size {
            cols: cols.get(),
            rows: rows.get(),
        }
    }

    /// After a character in the last column, the column is one past it.
    pub fn cursor(&self) -> Position {
        let (row, col) = self.parser.screen().cursor_position();
        Position { row, col }
    }

    pub fn wraps(&self, row: u16) -> bool {
        self.parser.screen().row_wrapped(row)
    }

    /// Passes on ASCII text and sequences. Should vt100 panic, this one screen goes blank.
    pub fn run(&mut self, sequence: &str) {
        if catch_unwind(AssertUnwindSafe(|| {
            self.parser.process(sequence.as_bytes())
        }))
        .is_err()
        {
            self.blank(self.size());
        }
    }

    fn blank(&mut self, size: Size) {
        *self = Self::new(size, std::mem::take(self.history_mut()));
    }

    /// Passes on any text.
    pub fn print(&mut self, text: &str) {
        if text.is_ascii() {
            return self.run(text);
        }
        let (cols, mut done) = (self.size().cols, 0);
        for (at, c) in text
            .char_indices()
            .filter(|(_, c)| !c.is_ascii() && (c.width() != Some(1) || *c == '\u{fffd}'))
        {
            self.run(&text[done..at]);
            done = at + c.len_utf8();
            let col = self.cursor().col;
            let shown: &[char] = match c {
                '\u{fffd}' => &[REPLACEMENT],
                // Widening a character in the last column makes vt100 panic later, so there it stays narrow.
                '\u{fe0f}' if col >= cols => &[],
                _ if c.width() > Some(1) && col == cols - 1 => &[FILLER, c],
                _ => &[c],
            };
            shown
                .iter()
                .for_each(|c| self.run(c.encode_utf8(&mut [0; 4])));
        }
        self.run(&text[done..]);
    }

    pub fn cell(&self, row: u16, col: u16) -> Option<Cell<'_>> {
        let cell = self.parser.screen().cell(row, col)?;
        let mut style = Style {
            background: color(cell.bgcolor()),
            ..Style::default()
        };
        if !cell.has_contents() {
            return Some(Cell {
                text: "",
                style,
                width: u16::from(!cell.is_wide_continuation()),
            });
        }
        style.foreground = color(cell.fgcolor());
        (style.bold, style.dim, style.italic) = (cell.bold(), cell.dim(), cell.italic());
        (style.underline, style.inverse) = (cell.underline(), cell.inverse());
        let mut text = cell.contents();
        if text.len() > 1 {
            text = match text.trim_end_matches(|c| line::apply_mark(c, &mut style)) {
                text if text.starts_with(REPLACEMENT) => "\u{fffd}",
                text if text.starts_with(FILLER) => "",
                text => text,
            };
        }
        Some(Cell {
            text,
            style,
            width: 1 + u16::from(cell.is_wide()),
        })
    }

    /// The cells of `row` before `end` that hold its text: not the halves of wide characters, nor a filler.
    pub fn written(&self, row: u16, end: u16) -> impl Iterator<Item = Cell<'_>> {
        let filler = self.wraps(row).then(|| self.size().cols - 1);
        (0..end)
            .filter_map(move |col| {
                self.cell(row, col)
                    .filter(|cell| !(cell.text.is_empty() && Some(col) == filler))
            })
            .filter(|cell| cell.width > 0)
    }

    /// How many rows there are down to the last with text.
    pub fn used_rows(&self) -> u16 {
        let Size { cols, rows } = self.size();
        let has_text = |&row: &u16| {
            (0..cols)
                .filter_map(|col| self.cell(row, col))
                .any(|cell| !cell.text.trim().is_empty())
        };
        (0..rows).rev().find(has_text).map_or(0, |row| row + 1)
    }

    /// The logical lines of the first `rows` rows, in the history's form. The first begins off the screen if it
    /// is open there.
    pub fn lines(&self, rows: u16) -> Vec<String> {
        let mut lines = Vec::new();
        let (mut line, mut style) = (self.history().open.clone(), Style::default());
        if !line.is_empty() {
            style.write(&mut line);
        }
        for row in 0..rows {
            for cell in self.written(row, self.size().cols) {
                if cell.style != style {
                    style = cell.style;
                    style.write(&mut line);
                }
                line.push_str(cell.text_or_space());
            }
            if !self.wraps(row) || row + 1 == rows {
                lines.push(std::mem::take(&mut line));
                style = Style::default();
            }
        }
        lines
    }

    /// The first row of the logical line that `row` is in.
    pub fn line_start(&self, row: u16) -> u16 {
        row - (0..row)
            .rev()
            .take_while(|&above| self.wraps(above))
            .count() as u16
    }

    /// The number of the logical line that `row` is in.
    pub fn line_number(&self, row: u16) -> u64 {
        self.history().next() + (0..row).filter(|&above| !self.wraps(above)).count() as u64
    }

    /// The cursor's logical line, up to the cursor.
    pub fn before_cursor(&self) -> String {
        let Position { row, col } = self.cursor();
        let start = self.line_start(row);
        let mut text = if start == 0 {
            line::plain(&self.history().open)
        } else {
            String::new()
        };
        let cells = (start..=row)
            .flat_map(|at| self.written(at, if at == row { col } else { self.size().cols }));
        text.extend(cells.map(|cell| cell.text_or_space()));
        text
    }

    /// Changes the size, cutting what does not fit. For a screen that its program will draw again.
    pub fn crop(&mut self, size: Size) {
        self.parser
            .screen_mut()
            .set_size(side(size.rows), side(size.cols));
    }

    /// Changes the size and lays the lines out again, taking back those from `oldest` on that now fit.
    pub fn reflow(&mut self, size: Size, oldest: u64) {
        let cursor = self.cursor();
        let mut lines: Vec<Vec<Glyph>> = self
            .lines(self.used_rows().max(cursor.row + 1))
            .iter()
            .map(|line| line::glyphs(line))
            .collect();
        let mut at = (self.line_number(cursor.row) - self.history().next()) as usize;
        // Blanks before the cursor count, as after a prompt.
        let before = line::glyphs(&(self.before_cursor() + "|")).len() - 1;
        if lines[at].len() < before {
            lines[at].resize(
                before,
                Glyph {
                    text: " ".into(),
                    style: Style::default(),
                    width: 1,
                },
            );
        }
        let head = line::wrap(&lines[at][..before], size.cols);
        let (down, col) = (
            head.len() - 1,
            head[head.len() - 1]
                .iter()
                .map(|glyph| glyph.width)
                .sum::<u16>(),
        );

        let height = |line: &Vec<Glyph>| line::wrap(line, size.cols).len();
        let mut total: usize = lines.iter().map(height).sum();
        let history = self.history_mut();
        history.open.clear();
        while history.next() > oldest.max(history.first()) {
            let line = line::glyphs(history.get(history.next() - 1).unwrap_or_default());
            if total + height(&line) > size.rows.into() {
                break;
            }
            history.pop();
            (total, at) = (total + height(&line), at + 1);
            lines.insert(0, line);
        }

        // Rows below the cursor give way before the cursor's own would leave the screen.
        let row = lines[..at].iter().map(height).sum::<usize>() + down;
        let total = total.min(row + usize::from(size.rows));
        let mut text = String::new();
        let rows = lines
            .iter()
            .flat_map(|line| line::wrap(line, size.cols).into_iter().enumerate());
        for (index, (part, glyphs)) in rows.take(total).enumerate() {
            text.push_str(if part == 0 && index > 0 { "\r\n" } else { "" });
            for glyph in glyphs {
                glyph.style.write(&mut text);
                text.push_str(&glyph.text);
                text.extend(line::mark_for(&glyph.style));
            }
        }
        self.blank(size);
        self.print(&text);
        let target = Position {
            row: (row - total.saturating_sub(size.rows.into())) as u16,
            col,
        };
        if self.cursor() != target {
            self.run(&format!("\x1b[{};{}H", target.row + 1, col + 1));
        }
    }
}
