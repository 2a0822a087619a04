//! The **backlog** is output that has not been drawn yet. It holds only text, SGR (style) sequences, link
//! markers and CRLF.
//!
//! Drawing is the slow part of an emulator, and in a flood of output nearly all lines scroll away unseen. Lines in the
//! backlog already have the form in which the history keeps them. So those with a screenful of lines after them are
//! **shed**: they are moved straight to the history, and never pass through the grid.
//!
//! To make that possible, each line after the first begins by setting its own style and link, if it has any.

use super::cell::Position;
use super::grid::Grid;
use super::history::LINE_LIMIT;
use super::link::write_marker;
use super::style::Style;

/// The backlog sheds lines whenever it has grown by this many bytes.
const SHED_EVERY: usize = 4096;
/// A backlog that cannot shed must be drawn when it has more bytes than this.
const SIZE_LIMIT: usize = 256 * 1024;
/// Lines of this many bytes are never shed. A line that is drawn can grow in the history, as each row restates its
/// style, and be broken at the limit there. Shedding must not give another result than drawing.
const LONG_LINE: usize = LINE_LIMIT / 16;

pub(super) struct Backlog {
    output: String,
    /// The next attempt to shed is due when the output is longer than this.
    shed_at: usize,
    /// True once lines were shed. The grid is then blank, and the remaining output is to be drawn from its top.
    has_shed: bool,
}

impl Backlog {
    pub fn new() -> Self {
        Self {
            output: String::new(),
            shed_at: SHED_EVERY,
            has_shed: false,
        }
    }

    pub fn as_str(&self) -> &str {
        &self.output
    }

    pub fn push_str(&mut self, text: &str) {
        self.output.push_str(text);
    }

    pub fn push_style(&mut self, style: &Style) {
        style.write_sgr(&mut self.output);
    }

    pub fn push_link(&mut self, link: Option<&str>) {
        write_marker(link, &mut self.output);
    }

    /// Empties the backlog, once it has been drawn.
    pub fn clear(&mut self) {
        self.output.clear();
        self.shed_at = SHED_EVERY;
        self.has_shed = false;
    }

    pub fn is_due_to_shed(&self) -> bool {
        self.output.len() > self.shed_at
    }

    pub fn schedule_next_shed(&mut self) {
        self.shed_at = self.output.len() + SHED_EVERY;
    }

    pub fn is_over_limit(&self) -> bool {
        self.output.len() > SIZE_LIMIT
    }

    /// Moves the lines that would scroll away to the history of `grid`, and returns true if there were any.
    /// The grid must have no scroll region.
    pub fn shed(&mut self, grid: &mut Grid) -> bool {
        let rows = grid.size().rows;
        // The first screenful has to be drawn, since it mixes with what is on the grid already.
        let start = if self.has_shed {
            Some(0)
        } else {
            self.line_ends().nth(usize::from(rows) - 1)
        };
        // The last screenful stays, since it will be visible.
        let end = self.line_ends().nth_back(rows.into());
        let (Some(start), Some(end)) = (start, end) else {
            return false;
        };
        if start >= end || self.has_long_line_before(end) {
            return false;
        }

        if !self.has_shed {
            // A screenful of lines leaves the cursor on an empty bottom row, with all above it about to scroll off.
            grid.print(&self.output[..start]);
            grid.scroll_up(rows - 1);
            grid.move_to(Position::default());
            grid.process("\x1b[m");
            grid.end_link();
            self.has_shed = true;
        }
        for line in self.output[start..end].lines() {
            grid.history_mut().push(line);
        }
        self.output.drain(..end);
        true
    }

    /// Returns the offset after each newline.
    fn line_ends(&self) -> impl DoubleEndedIterator<Item = usize> {
        memchr::memchr_iter(b'\n', self.output.as_bytes()).map(|newline| newline + 1)
    }

    fn has_long_line_before(&self, offset: usize) -> bool {
        let mut line_start = 0;
        for line_end in self.line_ends().take_while(|&end| end <= offset) {
            if line_end - line_start >= LONG_LINE {
                return true;
            }
            line_start = line_end;
        }
        false
    }
}
