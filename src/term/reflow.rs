//! Resizing the main screen so that no text is lost.
//!
//! The lines are read off the grid, wrapped at the new width, and printed on a blank grid of the new size. Lines that
//! no longer fit scroll into the history as they are printed, and spare rows are filled with lines from it.

use super::cell::Position;
use super::grid::Grid;
use super::history::History;
use super::line::{self, Glyph};
use super::link::write_marker;
use super::stand_in;
use crate::sys::Size;

/// Resizes `grid`. No line with a number below `oldest_line` comes back from the history.
pub(super) fn reflow(grid: &mut Grid, size: Size, oldest_line: u64) {
    let mut content = GridContent::read(grid);
    // The open line's beginning is now part of the content.
    grid.history_mut().discard_open_line();
    content.fill_from_history(grid.history_mut(), size, oldest_line);

    let (cursor_row, cursor_col) = content.cursor_at_width(size.cols);
    let screen_rows = usize::from(size.rows);
    // Rows below the cursor are given up before the cursor's own row would leave the screen.
    let printed_rows = count_rows(&content.lines, size.cols).min(cursor_row + screen_rows);
    grid.reset(size);
    grid.print(&content.to_output(size.cols, printed_rows));

    let scrolled_off = printed_rows.saturating_sub(screen_rows);
    let cursor = Position {
        row: (cursor_row - scrolled_off) as u16,
        col: cursor_col,
    };
    // Printing can leave the cursor one past the last column, where no move can put it.
    if grid.cursor() != cursor {
        grid.move_to(cursor);
    }
}

/// What is on a grid, in a form that does not depend on its width.
struct GridContent {
    lines: Vec<Vec<Glyph>>,
    /// The cursor is in the line with this index.
    cursor_line: usize,
    /// This many glyphs of that line come before the cursor.
    cursor_offset: usize,
}

impl GridContent {
    fn read(grid: &Grid) -> Self {
        let cursor = grid.cursor();
        let rows = grid.used_rows().max(cursor.row + 1);
        let mut lines = Vec::new();
        for styled in grid.styled_lines(rows) {
            lines.push(line::glyphs(&styled));
        }
        let cursor_line = (grid.line_number(cursor.row) - grid.line_number(0)) as usize;

        // Blanks before the cursor count, as after a prompt. The `|` keeps them from being dropped as trailing ones.
        let cursor_offset = line::glyphs(&(grid.before_cursor() + "|")).len() - 1;
        if lines[cursor_line].len() < cursor_offset {
            lines[cursor_line].resize(cursor_offset, Glyph::blank());
        }
        Self {
            lines,
            cursor_line,
            cursor_offset,
        }
    }

    /// Takes back the history's newest lines for as long as they fit on the screen.
    fn fill_from_history(&mut self, history: &mut History, size: Size, oldest_line: u64) {
        let mut rows = count_rows(&self.lines, size.cols);
        while history.next_number() > oldest_line
            && let Some(newest) = history.newest()
        {
            let glyphs = line::glyphs(newest);
            rows += line::wrap(&glyphs, size.cols).len();
            if rows > size.rows.into() {
                break;
            }
            history.remove_newest();
            self.lines.insert(0, glyphs);
            self.cursor_line += 1;
        }
    }

    /// Returns the cursor's row, counted from the first line, and its column.
    fn cursor_at_width(&self, cols: u16) -> (usize, u16) {
        let rows_above = count_rows(&self.lines[..self.cursor_line], cols);
        let before_cursor = &self.lines[self.cursor_line][..self.cursor_offset];
        let own_rows = line::wrap(before_cursor, cols);
        let last = own_rows.len() - 1;
        let col = own_rows[last].iter().map(|glyph| glyph.width).sum();
        (rows_above + last, col)
    }

    /// Returns the output that draws the first `row_limit` rows.
    fn to_output(&self, cols: u16, row_limit: usize) -> String {
        let mut output = String::new();
        let mut link = None;
        let mut rows_left = row_limit;
        for (index, glyphs) in self.lines.iter().enumerate() {
            if rows_left == 0 {
                break;
            }
            if index > 0 {
                output.push_str("\r\n");
            }
            for row in line::wrap(glyphs, cols).into_iter().take(rows_left) {
                for glyph in row {
                    if glyph.link.as_deref() != link {
                        link = glyph.link.as_deref();
                        write_marker(link, &mut output);
                    }
                    glyph.style.write_sgr(&mut output);
                    output.push_str(&glyph.text);
                    output.extend(stand_in::attribute_carrier(&glyph.style));
                }
                rows_left -= 1;
            }
        }
        output
    }
}

fn count_rows(lines: &[Vec<Glyph>], cols: u16) -> usize {
    lines
        .iter()
        .map(|glyphs| line::wrap(glyphs, cols).len())
        .sum()
}
