//! **Damage** is the part of a screen that has changed, and so has to be shown again.
//!
//! Only changes within one row are tracked exactly. That covers typing, where the time to draw is felt.

use super::grid::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command draws")
)]
pub enum Damage {
    None,
    /// In one row, the columns `from..to` may have changed. `to` may lie beyond the screen.
    Cells {
        row: u16,
        from: u16,
        to: u16,
    },
    All,
}

/// What a change to a grid can touch, as long as the cursor stays in its row and nothing scrolls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// It touches only the cells that the cursor passes over.
    PassedCells,
    Row,
    Screen,
}

impl Damage {
    /// Makes a change to `grid`, and returns the damage that it did.
    pub(super) fn of_change(grid: &mut Grid, reach: Reach, change: impl FnOnce(&mut Grid)) -> Self {
        let start = grid.cursor();
        let scrolled_before = amount_scrolled(grid);
        change(grid);
        let end = grid.cursor();
        if end.row != start.row || amount_scrolled(grid) != scrolled_before {
            return Self::All;
        }
        let row = start.row;
        match reach {
            // A wide character may be cut at either end, and one that combines changes the cell before it.
            Reach::PassedCells => Self::Cells {
                row,
                from: start.col.saturating_sub(2),
                to: end.col + 1,
            },
            Reach::Row => Self::Cells {
                row,
                from: 0,
                to: u16::MAX,
            },
            Reach::Screen => Self::All,
        }
    }

    /// Returns a damage that covers both.
    pub(super) fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, damage) | (damage, Self::None) => damage,
            (
                Self::Cells { row, from, to },
                Self::Cells {
                    row: other_row,
                    from: other_from,
                    to: other_to,
                },
            ) if row == other_row => Self::Cells {
                row,
                from: from.min(other_from),
                to: to.max(other_to),
            },
            _ => Self::All,
        }
    }
}

/// Returns a value that changes whenever a row scrolls off: the count of whole lines, and the bytes of a partial one.
fn amount_scrolled(grid: &Grid) -> (u64, usize) {
    let history = grid.history();
    (history.next_number(), history.open_line().len())
}
