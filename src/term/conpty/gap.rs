//! A **gap** is the blank stretch of the screen between two places, as the white space that would have made it.

use std::ops::Range;

use crate::term::cell::Position;
use crate::term::grid::Grid;

/// This is so many line breaks, and then so many blanks. Gaps are ordered by how far they lead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub line_breaks: usize,
    pub blanks: usize,
}

impl Gap {
    /// Returns `None` if `to` comes before `from`, or if there is text between them. Text in the rest of the first
    /// line does not count, since a newline leads past what is left of a longer line that was overwritten.
    pub fn between(grid: &Grid, from: Position, to: Position) -> Option<Self> {
        if (to.row, to.col) < (from.row, from.col) {
            return None;
        }
        let cols = grid.size().cols;
        let mut gap = Self::default();
        let mut col = from.col;
        for row in from.row..to.row {
            let wraps = grid.wraps(row);
            if (wraps || row > from.row) && !is_blank(grid, row, col..cols) {
                return None;
            }
            if wraps {
                // A wide character that does not fit leaves a blank behind, which the program did not write.
                let leaves_blank = grid.cell(row + 1, 0).is_some_and(|cell| cell.width == 2);
                gap.blanks += usize::from(cols.saturating_sub(col + u16::from(leaves_blank)));
            } else {
                gap.line_breaks += 1;
                gap.blanks = 0;
            }
            col = 0;
        }
        gap.blanks += usize::from(to.col - col);
        is_blank(grid, to.row, col..to.col).then_some(gap)
    }
}

/// True if these cells of `row` show nothing.
pub fn is_blank(grid: &Grid, row: u16, cols: Range<u16>) -> bool {
    cols.filter_map(|col| grid.cell(row, col))
        .all(|cell| cell.text_or_space() == " ")
}

/// Counts the blanks that were printed from `from` on. If they reach the margin they are padding, and do not count.
pub fn printed_blanks(grid: &Grid, from: Position) -> usize {
    let cols = from.col..grid.size().cols;
    let mut cells = cols.filter_map(|col| grid.cell(from.row, col));
    cells.position(|cell| cell.text != " ").unwrap_or(0)
}

/// Returns the place after the last text that comes before the cursor, or the top left corner if there is none.
pub fn end_of_text_before_cursor(grid: &Grid) -> Position {
    let cursor = grid.cursor();
    let mut end = cursor.col;
    for row in (0..=cursor.row).rev() {
        if let Some(col) = (0..end).rfind(|&col| !is_blank(grid, row, col..col + 1)) {
            return Position { row, col: col + 1 };
        }
        end = grid.size().cols;
    }
    Position::default()
}
