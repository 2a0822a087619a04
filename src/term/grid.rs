//! The cells of one screen, main or alternate, with the history that they scroll into.
//!
//! The vt100 crate keeps the cells, and can be changed only by giving it text and sequences. This file steers it
//! round its faults, and reads its rows back as cells and lines. A **line** is a run of rows that wrap into each other.

use std::collections::HashSet;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};

use unicode_width::UnicodeWidthChar;

use super::cell::{Cell, Position};
use super::cluster::{self, EMOJI_SELECTOR};
use super::history::History;
use super::line::{self, LinePiece};
use super::link::{Hyperlink, split_at_marker, write_marker};
use super::rich_cells::{self, RichCell};
use super::stand_in;
use super::style::{Color, Style};
use crate::sys::Size;

/// vt100 adds a zero-width character to a cell that has fewer bytes than this, and otherwise drops it.
const ROOM_FOR_ACCENTS: usize = 18;

pub(super) struct Grid {
    /// The parser owns the history, and hands it each row that scrolls off.
    parser: vt100::Parser<History>,
    /// Text that is printed is part of this link. vt100 keeps the style in the same way.
    link: Hyperlink,
}

impl Grid {
    pub fn new(size: Size, history: History) -> Self {
        let rows = at_least_one(size.rows);
        let cols = at_least_one(size.cols);
        let own_scrollback = 0;
        Self {
            parser: vt100::Parser::new_with_callbacks(rows, cols, own_scrollback, history),
            link: None,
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

    /// Prints any text, with the SGR sequences, link markers and line ends in it.
    pub fn print(&mut self, mut output: &str) {
        while let Some((before, target, after)) = split_at_marker(output) {
            self.print_between_markers(before);
            self.link = target.map(Into::into);
            output = after;
        }
        self.print_between_markers(output);
    }

    pub fn end_link(&mut self) {
        self.link = None;
    }

    fn print_between_markers(&mut self, output: &str) {
        if self.link.is_some() {
            self.print_linked(output);
        } else if output.is_ascii() {
            self.process(output);
        } else {
            let mut done = 0;
            for (index, c) in output.char_indices() {
                if needs_care(c) {
                    self.process(&output[done..index]);
                    self.print_with_care(c);
                    done = index + c.len_utf8();
                }
            }
            self.process(&output[done..]);
        }
    }

    fn print_linked(&mut self, output: &str) {
        for piece in line::pieces(output) {
            match piece {
                LinePiece::Sgr(parameters) => self.process(&format!("\x1b[{parameters}m")),
                LinePiece::Text(text) => {
                    for c in text.chars() {
                        self.print_with_care(c);
                    }
                }
                LinePiece::Link(_) => {}
            }
        }
    }

    fn print_with_care(&mut self, c: char) {
        if c.is_control() || stand_in::is_carrier(c) {
            self.process_char(c);
        } else if rich_cells::is_digit(c) {
            // Only placeholders may have these.
        } else if self.joins_previous(c) {
            self.join_previous(c);
        } else if let width @ 1.. = cluster::char_width(c) {
            self.begin_cell(c, width);
        }
    }

    fn begin_cell(&mut self, c: char, width: u16) {
        if self.link.is_some() {
            let cell = RichCell {
                text: c.into(),
                link: self.link.clone(),
            };
            self.print_rich_cell(cell, width);
        } else if c == char::REPLACEMENT_CHARACTER {
            self.process_char(stand_in::REPLACEMENT);
        } else {
            self.fill_row_if_too_short(width);
            self.process_char(c);
        }
    }

    fn print_rich_cell(&mut self, cell: RichCell, width: u16) {
        if self.history().rich_cells().is_due_to_sweep() {
            self.sweep_rich_cells();
        }
        let placeholder = self.history_mut().rich_cells_mut().placeholder(cell, width);
        self.fill_row_if_too_short(width);
        self.process(&placeholder);
    }

    fn fill_row_if_too_short(&mut self, width: u16) {
        if width > 1 && self.cursor().col == self.size().cols - 1 {
            self.process_char(stand_in::FILLER);
        }
    }

    fn sweep_rich_cells(&mut self) {
        let size = self.size();
        let mut in_use = HashSet::new();
        for row in 0..size.rows {
            for col in 0..size.cols {
                if let Some(cell) = self.parser.screen().cell(row, col)
                    && let Some((number, _)) = rich_cells::read_number(cell.contents())
                {
                    in_use.insert(number);
                }
            }
        }
        self.history_mut().rich_cells_mut().sweep(&in_use);
    }

    /// Returns the cell that ends just before `position`, after its column.
    fn cell_before(&self, position: Position) -> Option<(u16, Cell<'_>)> {
        let mut col = position.col.checked_sub(1)?;
        if self.cell(position.row, col)?.width == 0 {
            col = col.checked_sub(1)?;
        }
        Some((col, self.cell(position.row, col)?))
    }

    /// True if `c` would become part of the cell before the cursor.
    pub fn joins_previous(&self, c: char) -> bool {
        cluster::may_join(c)
            && self
                .cell_before(self.cursor())
                .is_some_and(|(_, cell)| cluster::joins(cell.text, c))
    }

    /// Prints the cell before the cursor again, with `c` added. If that widens it in the last column, it wraps.
    fn join_previous(&mut self, c: char) {
        let Some((col, previous)) = self.cell_before(self.cursor()) else {
            return;
        };
        let is_simple_accent = c != EMOJI_SELECTOR
            && cluster::char_width(c) == 0
            && stand_in::attribute_carrier(&previous.style).is_none()
            && previous.text.len() < ROOM_FOR_ACCENTS
            && !self.is_rich(self.cursor().row, col);
        if is_simple_accent {
            self.process_char(c);
            return;
        }

        let mut cell = RichCell::from(previous);
        let width = cluster::join(&mut cell.text, previous.width, c);
        self.rewrite_cell(col, cell, width, previous.style);
    }

    /// Prints a cell at a column of the cursor's row, in a style of its own, and leaves the cursor after it.
    fn rewrite_cell(&mut self, col: u16, cell: RichCell, width: u16, style: Style) {
        let mut cell_style = String::new();
        style.write_sgr(&mut cell_style);
        let printing_style = self.parser.screen().attributes_formatted();

        self.move_to_column(col);
        self.process(&cell_style);
        self.print_rich_cell(cell, width);
        if let Some(carrier) = stand_in::attribute_carrier(&style) {
            self.process_char(carrier);
        }
        self.process(&printing_style);
    }

    fn is_rich(&self, row: u16, col: u16) -> bool {
        let cell = self.parser.screen().cell(row, col);
        cell.is_some_and(|cell| rich_cells::read_number(cell.contents()).is_some())
    }

    fn process_char(&mut self, c: char) {
        self.process(c.encode_utf8(&mut [0; 4]));
    }

    pub fn move_to(&mut self, position: Position) {
        let row = position.row.saturating_add(1);
        let col = position.col.saturating_add(1);
        self.process(&format!("\x1b[{row};{col}H"));
    }

    /// Puts the cursor back where it was. Only printing leaves it one past the last column, where the next character
    /// wraps, so for that place the last cell is printed again.
    pub fn return_to(&mut self, position: Position) {
        self.move_to(position);
        if position.col == self.size().cols
            && let Some((col, last)) = self.cell_before(position)
        {
            self.rewrite_cell(col, last.into(), last.width, last.style);
        }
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
                link: None,
            });
        }
        style.foreground = convert_color(cell.fgcolor());
        style.bold = cell.bold();
        style.dim = cell.dim();
        style.italic = cell.italic();
        style.underline = cell.underline();
        style.inverse = cell.inverse();
        let mut text = resolve_stand_ins(cell.contents(), &mut style);
        let mut link = None;
        if text.len() > 1
            && let Some((rich, _)) = self.history().rich_cells().read(text)
        {
            text = &rich.text;
            link = rich.link.as_deref();
        }
        let width = if cell.is_wide() { 2 } else { 1 };
        Some(Cell {
            text,
            style,
            width,
            link,
        })
    }

    /// vt100 finds a row anew for each cell that is asked for, but spells a whole row out in one pass. It leaves the
    /// blank end out of that, and no character has fewer bytes than columns.
    #[cfg(feature = "cli")]
    pub fn blank_from(&self) -> Vec<u16> {
        let cols = self.size().cols;
        let mut columns = Vec::new();
        for spelling in self.parser.screen().rows_formatted(0, cols) {
            let length = text_length(&spelling).unwrap_or(usize::MAX);
            columns.push(length.min(cols.into()) as u16);
        }
        columns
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

    /// Returns the lines in the first `rows` rows, as styled lines. The first line is whole, even if its
    /// beginning has scrolled off.
    pub fn styled_lines(&self, rows: u16) -> Vec<String> {
        let mut lines = Vec::new();
        let mut line = self.history().open_line().to_owned();
        let mut style = Style::default();
        let mut link = None;
        if !line.is_empty() {
            style.write_sgr(&mut line);
        }
        for row in 0..rows {
            for cell in self.text_cells(row, self.size().cols) {
                if cell.style != style {
                    style = cell.style;
                    style.write_sgr(&mut line);
                }
                if cell.link != link {
                    link = cell.link;
                    write_marker(link, &mut line);
                }
                line.push_str(cell.text_or_space());
            }
            if !self.wraps(row) || row + 1 == rows {
                lines.push(std::mem::take(&mut line));
                style = Style::default();
                link = None;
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

/// True for a character that vt100 may get wrong: U+FFFD, or one that may not take one column of its own.
fn needs_care(c: char) -> bool {
    !c.is_ascii()
        && (c.width() != Some(1) || c == char::REPLACEMENT_CHARACTER || cluster::may_join(c))
}

/// Counts the bytes outside SGR sequences. Returns `None` if there is any other, which may skip or erase cells.
#[cfg(feature = "cli")]
fn text_length(spelling: &str) -> Option<usize> {
    let mut parts = spelling.split('\x1b');
    let mut length = parts.next()?.len();
    for part in parts {
        let after_parameters = part
            .strip_prefix('[')?
            .trim_start_matches(|c| matches!(c, '0'..='9' | ';'));
        length += after_parameters.strip_prefix('m')?.len();
    }
    Some(length)
}

/// True if `c` fills the cell at the cursor and no other, whatever is around it.
#[cfg(feature = "cli")]
pub(crate) fn fills_one_cell(c: char) -> bool {
    !c.is_control() && !needs_care(c)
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
