//! Makes text of what ConPTY's frames do to the screen.
//!
//! A character is **new** if its cell did not hold it already. The **anchor** is the place after the latest new
//! character. White space is never taken from the bytes: it is the gap from the anchor to the next new character or,
//! once the output has **settled**, to the cursor.
//!
//! A **run** is characters that are printed with no move between them. A run that only repeats the screen makes no
//! text. One that changes it, as `11%` does over `10%`, is text as a whole.

use std::iter::repeat_n;

use unicode_width::UnicodeWidthChar;

use super::gap::{Gap, end_of_text_before_cursor, is_blank, printed_blanks};
use super::old_text::{OldText, Repainted};
use crate::sys::Size;
use crate::term::cell::Position;
use crate::term::damage::Reach;
use crate::term::emulator::Emulator;
use crate::term::grid::Grid;
use crate::term::scan::Token;
use crate::term::screen::Screen;

/// Padding has at most this many blanks. For more, ConPTY has a shorter sequence.
const LONGEST_PADDING: u16 = 8;
/// A repaint is no longer waited for once the old text has this many bytes.
const OLD_TEXT_LIMIT: usize = 256 * 1024;
/// A frame that has hidden the cursor to move it about ends with this.
const SHOW_CURSOR: Token<'_> = Token::Csi {
    body: b"?25",
    final_byte: b'h',
};

/// A repaint begins with this, once it has hidden the cursor.
const GO_HOME: Token<'_> = Token::Csi {
    body: b"",
    final_byte: b'H',
};
/// A repaint never has this, and what follows it is new.
const ERASE_SCREEN: Token<'_> = Token::Csi {
    body: b"2",
    final_byte: b'J',
};

#[derive(Default)]
enum PrintedRun {
    #[default]
    Empty,
    /// So far the run has printed only what was there.
    Repeating {
        start: Position,
        text: String,
    },
    New,
}

#[derive(Default)]
enum Repaint {
    #[default]
    NotDue,
    /// The size has changed.
    Due {
        /// This is what the screen showed before, and what has been written since.
        old_text: String,
    },
    Begun(OldText),
}

#[derive(Default)]
pub struct FrameReader {
    anchor: Position,
    /// This many line breaks of the gap have scrolled off the screen. The anchor is then its top left corner.
    breaks_above: usize,
    /// This much of the gap after the anchor is in the text already.
    written_gap: Gap,
    /// True if the text so far ends in the middle of a line.
    in_line: bool,
    run: PrintedRun,
    /// The cell that was printed on last had these characters after its first, such as accents.
    covered_marks: String,
    repaint: Repaint,
    /// This text has not been taken yet.
    text: String,
}

impl FrameReader {
    /// Begins to read at the cursor.
    pub fn new(screen: &mut Screen) -> Self {
        screen.draw_backlog();
        let anchor = screen.grid().cursor();
        Self {
            anchor,
            in_line: anchor.col > 0,
            ..Self::default()
        }
    }

    /// Returns the text that has been made since the last call.
    pub fn take_text(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// Has `emulator` carry out `token`, and reads the result.
    pub fn apply(&mut self, token: Token<'_>, emulator: &mut Emulator) {
        if let Token::Text(text) = token {
            for c in text.chars() {
                self.print(c, emulator);
            }
            return;
        }
        let was_on_last_row = is_on_last_row(emulator.screen().grid());
        let was_alternate = emulator.modes().alternate_screen;
        emulator.apply(token);
        emulator.screen_mut().draw_backlog();
        let cursor = emulator.screen().grid().cursor();

        if !continues_run(token) {
            self.run = PrintedRun::Empty;
        }
        if was_on_last_row && token == Token::Control(b'\n') {
            self.scroll();
        }
        if was_alternate != emulator.modes().alternate_screen {
            self.end_line();
            self.set_anchor(cursor);
        }
        if token == ERASE_SCREEN {
            self.repaint = Repaint::NotDue;
        } else if token == SHOW_CURSOR {
            self.end_repaint();
        } else if let Repaint::Due { old_text } = &self.repaint
            && token == GO_HOME
            && emulator.modes().cursor_hidden
        {
            // Every cell is about to be painted, but painting would not undo where we have wrapped the lines.
            emulator.screen_mut().process(Reach::Screen, "\x1b[2J");
            self.repaint = Repaint::Begun(OldText::new(old_text));
            self.anchor = cursor;
        }
    }

    /// Resizes `emulator`, and finds the anchor again.
    pub fn resize(&mut self, size: Size, emulator: &mut Emulator) {
        if size == emulator.screen().size() {
            return;
        }
        let old_text = emulator.screen().text();
        // The repaint of a blank screen has nothing old in it, and may have no move to be known by.
        if !old_text.is_empty() && !matches!(self.repaint, Repaint::Due { .. }) {
            self.repaint = Repaint::Due { old_text };
        }
        emulator.resize(size);
        let grid = emulator.screen().grid();
        self.anchor = end_of_text_before_cursor(grid);
        self.breaks_above = 0;
        let gap = Gap::between(grid, self.anchor, grid.cursor());
        self.written_gap = self.written_gap.min(gap.unwrap_or_default());
        self.run = PrintedRun::Empty;
    }

    /// True if the cursor may only be passing through its place, because a read has ended in the middle of a frame.
    pub fn may_be_in_frame(&self, emulator: &Emulator) -> bool {
        if emulator.modes().cursor_hidden || matches!(self.repaint, Repaint::Begun(_)) {
            return true;
        }
        let grid = emulator.screen().grid();
        let cursor = grid.cursor();
        let cols = grid.size().cols;
        let may_be_padding = cursor.col + LONGEST_PADDING >= cols;
        let is_under_full_row = cursor.row > 0
            && grid
                .cell(cursor.row - 1, cols - 1)
                .is_some_and(|cell| !cell.text.is_empty() || cell.width == 0);
        let may_go_back_to_wrap = is_on_last_row(grid) && cursor.col == 0 && is_under_full_row;
        may_be_padding || may_go_back_to_wrap
    }

    /// Takes the cursor to be where the program has left it, and writes the white space that leads there.
    pub fn settle(&mut self, emulator: &Emulator) {
        self.end_repaint();
        let grid = emulator.screen().grid();
        let cursor = grid.cursor();
        if let Some(mut gap) = self.gap_to(grid, cursor) {
            // ConPTY leaves a hidden cursor where it has stopped painting, which is at the margin of a new row.
            if emulator.modes().cursor_hidden && cursor.col + 1 >= grid.size().cols {
                gap.blanks = 0;
            }
            self.write_gap(grid, gap);
        } else if self.was_cleared(grid) {
            // The prompt on a cleared screen is new, even if the same prompt stood there before.
            self.end_line();
            let prompt = grid.before_cursor();
            self.in_line = !prompt.is_empty();
            self.text.push_str(&prompt);
            self.set_anchor(cursor);
        }
    }

    /// True if the latest text has been erased, and the cursor has gone up from the row that it had reached.
    fn was_cleared(&self, grid: &Grid) -> bool {
        let Position { row, col } = self.anchor;
        let is_erased = is_blank(grid, row, col.saturating_sub(1)..col);
        let reached_row = usize::from(row) + self.written_gap.line_breaks;
        is_erased && usize::from(grid.cursor().row) < reached_row
    }

    fn print(&mut self, c: char, emulator: &mut Emulator) {
        let grid = emulator.screen().grid();
        let before = grid.cursor();
        let was_on_last_row = is_on_last_row(grid);
        let width = c.width().unwrap_or(0) as u16;
        let mut at = before;
        if before.col + width > grid.size().cols {
            at = Position {
                row: before.row + 1,
                col: 0,
            };
        }
        let covered = grid.cell(at.row, at.col).map_or("", |cell| cell.text);
        let covered = covered.to_owned();

        emulator.apply(Token::Text(c.encode_utf8(&mut [0; 4])));
        let screen = emulator.screen_mut();
        screen.draw_backlog();
        let after = screen.grid().cursor();
        if was_on_last_row && after.col < before.col {
            self.scroll();
            at.row = after.row;
        }

        let joins_last_cell = width == 0 || after == before;
        if joins_last_cell {
            at = before;
        } else {
            self.covered_marks = covered;
        }
        let was_there = self.covered_marks.starts_with(c);
        if was_there {
            self.covered_marks.remove(0);
        }
        self.read_char(c, at, was_there, screen);
    }

    /// Takes a character that has just been printed at `at`.
    fn read_char(&mut self, c: char, at: Position, was_there: bool, screen: &mut Screen) {
        if c == ' ' {
            if let PrintedRun::Repeating { text, .. } = &mut self.run {
                text.push(c);
            }
            return;
        }
        let after = screen.grid().cursor();
        if let Repaint::Begun(old_text) = &mut self.repaint {
            match old_text.compare(c) {
                Repainted::Old => {
                    self.repeat(c, at);
                    self.anchor = after;
                    return;
                }
                Repainted::Appended => self.write_space_before(at, screen),
                Repainted::Redrawn => self.write_cursor_jump(at, screen),
            }
            self.end_repaint();
        } else if was_there && !matches!(self.run, PrintedRun::New) {
            self.repeat(c, at);
            return;
        } else {
            self.write_space_before(at, screen);
        }
        if let Repaint::Due { old_text } = &mut self.repaint {
            old_text.push(c);
            if old_text.len() > OLD_TEXT_LIMIT {
                self.repaint = Repaint::NotDue;
            }
        }
        self.text.push(c);
        self.in_line = true;
        self.run = PrintedRun::New;
        self.set_anchor(after);
    }

    fn repeat(&mut self, c: char, at: Position) {
        if let PrintedRun::Repeating { text, .. } = &mut self.run {
            text.push(c);
        } else {
            self.run = PrintedRun::Repeating {
                start: at,
                text: c.into(),
            };
        }
    }

    /// Writes what comes between the text so far and a new character at `at`.
    fn write_space_before(&mut self, at: Position, screen: &mut Screen) {
        match self.gap_to(screen.grid(), at) {
            Some(gap) => self.write_gap(screen.grid(), gap),
            None => self.write_cursor_jump(at, screen),
        }
    }

    /// Does the same for a character that does not follow on from the anchor: the program has moved its cursor.
    fn write_cursor_jump(&mut self, at: Position, screen: &mut Screen) {
        let (start, repeated) = match std::mem::take(&mut self.run) {
            PrintedRun::Repeating { start, text } => (start, text),
            PrintedRun::Empty | PrintedRun::New => (at, String::new()),
        };
        if start.row != self.anchor.row {
            screen.count_text_jump();
            self.end_line();
            if is_blank(screen.grid(), start.row, 0..start.col) {
                self.text.extend(repeat_n(' ', start.col.into()));
            }
        } else if start.col == 0 && self.in_line {
            self.text.push('\r');
        }
        self.text.push_str(&repeated);
    }

    fn gap_to(&self, grid: &Grid, to: Position) -> Option<Gap> {
        let mut gap = Gap::between(grid, self.anchor, to)?;
        gap.line_breaks += self.breaks_above;
        Some(gap)
    }

    /// Writes the part of `gap` that is not in the text yet.
    fn write_gap(&mut self, grid: &Grid, gap: Gap) {
        let mut written = self.written_gap;
        if gap <= written {
            return;
        }
        if gap.line_breaks > written.line_breaks {
            if written.line_breaks == 0 && self.breaks_above == 0 {
                let trailing = printed_blanks(grid, self.anchor).saturating_sub(written.blanks);
                self.text.extend(repeat_n(' ', trailing));
            }
            let line_breaks = gap.line_breaks - written.line_breaks;
            self.text.extend(repeat_n('\n', line_breaks));
            written.blanks = 0;
        }
        self.text.extend(repeat_n(' ', gap.blanks - written.blanks));
        self.in_line = gap.blanks > 0;
        self.written_gap = gap;
    }

    fn end_line(&mut self) {
        if self.in_line {
            self.text.push('\n');
            self.in_line = false;
        }
    }

    fn set_anchor(&mut self, anchor: Position) {
        self.anchor = anchor;
        self.breaks_above = 0;
        self.written_gap = Gap::default();
    }

    /// Follows the screen up by one row.
    fn scroll(&mut self) {
        self.end_repaint();
        if matches!(self.run, PrintedRun::Repeating { .. }) {
            self.run = PrintedRun::Empty;
        }
        if self.anchor.row > 0 {
            self.anchor.row -= 1;
        } else {
            self.anchor.col = 0;
            self.breaks_above += 1;
        }
    }

    fn end_repaint(&mut self) {
        if matches!(self.repaint, Repaint::Begun(_)) {
            self.repaint = Repaint::NotDue;
        }
    }
}

fn is_on_last_row(grid: &Grid) -> bool {
    grid.cursor().row + 1 == grid.size().rows
}

/// True for a style or a hyperlink, which may come in the middle of a run.
fn continues_run(token: Token<'_>) -> bool {
    match token {
        Token::Csi { final_byte, .. } => final_byte == b'm',
        Token::Osc { .. } | Token::Escape(b"\\") => true,
        _ => false,
    }
}
