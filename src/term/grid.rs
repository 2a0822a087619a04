//! The cells of one screen, main or alternate, with the history that they scroll into.
//!
//! The vt100 crate keeps the cells, and can be changed only by giving it text and sequences. This file steers it
//! round its faults, and reads its rows back as cells and lines. A **line** is a run of rows that wrap into each other.

use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};

use unicode_width::UnicodeWidthChar;

use super::cell::{Cell, Position};
use super::history::History;
use super::line::{self, EMOJI_SELECTOR};
use super::stand_in;
use super::style::{Color, Style};
use crate::sys::Size;

pub(super) struct Grid {
    /// The parser owns the history, and hands it each row that scrolls off.
    parser: vt100::Parser<History>,
}

impl Grid {
    pub fn new(size: Size, history: History) -> Self {
        let rows = at_least_one(size.rows);
        let cols = at_least_one(size.cols);
        let own_scrollback = 0;
        Self {
            parser: vt100::Parser::new_with_callbacks(rows, cols, own_scrollback, history),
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

    /// Returns the cursor's place. After a character in the last column, its column is one past that.
    pub fn cursor(&self) -> Position {
        let (row, col) = self.parser.screen().cursor_position();
        Position { row, col }
    }

    /// True if the line in `row` goes on in the next row.
    pub fn wraps(&self, row: u16) -> bool {
        self.parser.screen().row_wrapped(row)
    }

    /// Gives vt100 sequences, and text that it is known to handle. Should it panic, this one grid goes blank.
    pub fn process(&mut self, output: &str) {
        let result = catch_unwind(AssertUnwindSafe(|| self.parser.process(output.as_bytes())));
        if result.is_err() {
            self.reset(self.size());
        }
    }

    /// Gives vt100 sequences and any text.
    pub fn print(&mut self, text: &str) {
        if text.is_ascii() {
            self.process(text);
            return;
        }
        let mut done = 0;
        for (index, c) in text.char_indices() {
            if needs_care(c) {
                self.process(&text[done..index]);
                self.print_with_care(c);
                done = index + c.len_utf8();
            }
        }
        self.process(&text[done..]);
    }

    fn print_with_care(&mut self, c: char) {
        let col = self.cursor().col;
        let cols = self.size().cols;
        match c {
            char::REPLACEMENT_CHARACTER => self.process_char(stand_in::REPLACEMENT),
            // Widening a character in the last column makes vt100 panic later, so there it stays narrow.
            EMOJI_SELECTOR if col >= cols => {}
            _ if col == cols - 1 && c.width().is_some_and(|width| width > 1) => {
                self.process_char(stand_in::FILLER);
                self.process_char(c);
            }
            _ => self.process_char(c),
        }
    }

    fn process_char(&mut self, c: char) {
        self.process(c.encode_utf8(&mut [0; 4]));
    }

    pub fn move_to(&mut self, position: Position) {
        let row = position.row.saturating_add(1);
        let col = position.col.saturating_add(1);
        self.process(&format!("\x1b[{row};{col}H"));
    }

    pub fn move_to_column(&mut self, col: u16) {
        self.process(&format!("\x1b[{}G", col + 1));
    }

    pub fn insert_blanks(&mut self, count: u16) {
        self.process(&format!("\x1b[{count}@"));
    }

    pub fn scroll_up(&mut self, rows: u16) {
        self.process(&format!("\x1b[{rows}S"));
    }

    /// Lets only the rows from `top` to `bottom` scroll.
    pub fn set_scroll_region(&mut self, top: u16, bottom: u16) {
        let cursor = self.cursor();
        // Setting a region sends the cursor home, so it is saved before (`ESC 7`) and restored after (`ESC 8`).
        self.process(&format!("\x1b7\x1b[{};{}r\x1b8", top + 1, bottom + 1));
        debug_assert_eq!(cursor, self.cursor());
    }

    /// Replaces the cells with blank ones of the given size. The history stays.
    pub fn reset(&mut self, size: Size) {
        let history = std::mem::take(self.history_mut());
        *self = Self::new(size, history);
    }

    /// Changes the size, and cuts off what does not fit. That suits a screen which its program will draw again.
    pub fn crop(&mut self, size: Size) {
        let screen = self.parser.screen_mut();
        screen.set_size(at_least_one(size.rows), at_least_one(size.cols));
    }

    /// Returns a cell, or `None` outside the grid.
    pub fn cell(&self, row: u16, col: u16) -> Option<Cell<'_>> {
        let cell = self.parser.screen().cell(row, col)?;
        let mut style = Style {
            background: convert_color(cell.bgcolor()),
            ..Style::default()
        };
        if !cell.has_contents() {
            let width = if cell.is_wide_continuation() { 0 } else { 1 };
            return Some(Cell {
                text: "",
                style,
                width,
            });
        }
        style.foreground = convert_color(cell.fgcolor());
        style.bold = cell.bold();
        style.dim = cell.dim();
        style.italic = cell.italic();
        style.underline = cell.underline();
        style.inverse = cell.inverse();
        let text = resolve_stand_ins(cell.contents(), &mut style);
        let width = if cell.is_wide() { 2 } else { 1 };
        Some(Cell { text, style, width })
    }

    /// Returns the cells that make up the text of `row`, before the column `end`. That leaves out the right halves of
    /// wide characters, and the gap at the end of a row from which a wide character wrapped.
    pub fn text_cells(&self, row: u16, end: u16) -> impl Iterator<Item = Cell<'_>> {
        let wraps = self.wraps(row);
        let last_col = self.size().cols - 1;
        (0..end).filter_map(move |col| {
            let cell = self.cell(row, col)?;
            let is_gap = wraps && col == last_col && cell.text.is_empty();
            if is_gap || cell.width == 0 {
                None
            } else {
                Some(cell)
            }
        })
    }

    /// Appends the text of `row`, before the column `end`, to `out`.
    pub fn write_row(&self, row: u16, end: u16, out: &mut String) {
        for cell in self.text_cells(row, end) {
            out.push_str(cell.text_or_space());
        }
    }

    /// Counts the rows down to the last one that has text.
    pub fn used_rows(&self) -> u16 {
        let mut rows = self.size().rows;
        while rows > 0 && !self.has_text(rows - 1) {
            rows -= 1;
        }
        rows
    }

    fn has_text(&self, row: u16) -> bool {
        let mut cells = (0..self.size().cols).filter_map(|col| self.cell(row, col));
        cells.any(|cell| !cell.text.trim().is_empty())
    }

    /// Returns the lines in the first `rows` rows, as text with SGR sequences in it. The first line is whole, even if
    /// its beginning has scrolled off.
    pub fn styled_lines(&self, rows: u16) -> Vec<String> {
        let mut lines = Vec::new();
        let mut line = self.history().open_line().to_owned();
        let mut style = Style::default();
        if !line.is_empty() {
            style.write_sgr(&mut line);
        }
        for row in 0..rows {
            for cell in self.text_cells(row, self.size().cols) {
                if cell.style != style {
                    style = cell.style;
                    style.write_sgr(&mut line);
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

    /// Returns the number of the line that `row` is part of.
    pub fn line_number(&self, row: u16) -> u64 {
        let lines_above = (0..row).filter(|&above| !self.wraps(above)).count();
        self.history().next_number() + lines_above as u64
    }

    /// Returns the text of the cursor's line, up to the cursor.
    pub fn before_cursor(&self) -> String {
        let cursor = self.cursor();
        let mut first_row = cursor.row;
        while first_row > 0 && self.wraps(first_row - 1) {
            first_row -= 1;
        }
        let mut text = String::new();
        if first_row == 0 {
            text = line::plain(self.history().open_line());
        }
        for row in first_row..cursor.row {
            self.write_row(row, self.size().cols, &mut text);
        }
        self.write_row(cursor.row, cursor.col, &mut text);
        text
    }
}

/// True for a character that vt100 may get wrong: U+FFFD, or one that is not one column wide.
fn needs_care(c: char) -> bool {
    !c.is_ascii() && (c.width() != Some(1) || c == char::REPLACEMENT_CHARACTER)
}

/// Returns a cell's text as the program printed it, and adds to `style` the attributes that came as stand-ins.
fn resolve_stand_ins<'a>(mut text: &'a str, style: &mut Style) -> &'a str {
    // Most cells hold one ASCII character, and every stand-in is longer than that.
    if text.len() == 1 {
        return text;
    }
    while let Some((index, last)) = text.char_indices().next_back()
        && stand_in::is_carrier(last)
    {
        stand_in::apply_carrier(last, style);
        text = &text[..index];
    }
    if text.starts_with(stand_in::REPLACEMENT) {
        "\u{fffd}"
    } else if text.starts_with(stand_in::FILLER) {
        ""
    } else {
        text
    }
}

fn at_least_one(cells: u16) -> NonZeroU16 {
    NonZeroU16::new(cells).unwrap_or(NonZeroU16::MIN)
}

fn convert_color(color: vt100::Color) -> Color {
    match color {
        vt100::Color::Default => Color::Default,
        vt100::Color::Idx(index) => Color::Indexed(index),
        vt100::Color::Rgb(red, green, blue) => Color::Rgb(red, green, blue),
    }
}
