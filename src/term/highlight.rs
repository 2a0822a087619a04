//! Finds **highlights**: text that stands out by its background, as the chosen item of a menu does.

use super::grid::Grid;
use super::style::Color;

/// What lies behind the text of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Backdrop {
    Inverse,
    Color(Color),
}

/// Returns the text of each highlight after its row, in reading order.
pub(super) fn find_highlights(grid: &Grid) -> Vec<(u16, String)> {
    let size = grid.size();
    let columns: Vec<u16> = (0..size.cols).collect();
    let mut highlights = Vec::new();
    for row in 0..size.rows {
        let same_backdrop =
            |left: &u16, right: &u16| backdrop(grid, row, *left) == backdrop(grid, row, *right);
        for run in columns.chunk_by(same_backdrop) {
            if !stands_out(grid, row, run) {
                continue;
            }
            let cells = run.iter().filter_map(|&col| grid.cell(row, col));
            let text: String = cells.map(|cell| cell.text_or_space()).collect();
            if text.chars().any(char::is_alphanumeric) {
                highlights.push((row, text.trim().to_owned()));
            }
        }
    }
    highlights
}

/// True if a run of columns with one backdrop differs from the rows above and below for most of its length. The rows
/// of a coloured dialog box do not.
fn stands_out(grid: &Grid, row: u16, run: &[u16]) -> bool {
    let own = backdrop(grid, row, run[0]);
    if own == Some(Backdrop::Color(Color::Default)) {
        return false;
    }
    let mut differing = 0;
    for &col in run {
        let above = row
            .checked_sub(1)
            .and_then(|above| backdrop(grid, above, col));
        let below = backdrop(grid, row + 1, col);
        if own != above && own != below {
            differing += 1;
        }
    }
    differing * 2 > run.len()
}

/// Returns the backdrop of a cell, or `None` outside the grid.
fn backdrop(grid: &Grid, row: u16, col: u16) -> Option<Backdrop> {
    let mut cell = grid.cell(row, col)?;
    // The right half of a wide character has no style of its own.
    if cell.width == 0 {
        cell = grid.cell(row, col.checked_sub(1)?)?;
    }
    if cell.style.inverse {
        Some(Backdrop::Inverse)
    } else {
        Some(Backdrop::Color(cell.style.background))
    }
}
