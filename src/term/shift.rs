//! A **shift** moves cells aside and leaves blank ones: scrolling, and inserting or deleting rows or characters.
//!
//! Terminals give those blanks the current background colour, and editors with a theme rely on that. vt100 gives them
//! the default one. So the emulator erases them once more, which vt100 does in the current colour.

use std::ops::Range;

use super::cell::Position;

/// Each shift is by this many rows or columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shift {
    ScrollUp(u16),
    ScrollDown(u16),
    InsertRows(u16),
    DeleteRows(u16),
    InsertChars(u16),
    DeleteChars(u16),
}

impl Shift {
    pub fn sequence(self) -> String {
        match self {
            Self::ScrollUp(count) => format!("\x1b[{count}S"),
            Self::ScrollDown(count) => format!("\x1b[{count}T"),
            Self::InsertRows(count) => format!("\x1b[{count}L"),
            Self::DeleteRows(count) => format!("\x1b[{count}M"),
            Self::InsertChars(count) => format!("\x1b[{count}@"),
            Self::DeleteChars(count) => format!("\x1b[{count}P"),
        }
    }

    pub fn stays_in_row(self) -> bool {
        matches!(self, Self::InsertChars(_) | Self::DeleteChars(_))
    }

    /// Returns the sequences that erase the blanks of this shift, and keep the cursor. `region` is the rows that scroll.
    pub fn erase_blanks(self, cursor: Position, region: Range<u16>, cols: u16) -> String {
        let from_cursor = if region.contains(&cursor.row) {
            cursor.row..region.end
        } else {
            0..0
        };
        let erasing = match self {
            Self::ScrollUp(count) => erase_rows(region.rev().take(count.into())),
            Self::ScrollDown(count) => erase_rows(region.take(count.into())),
            Self::InsertRows(count) => erase_rows(from_cursor.take(count.into())),
            Self::DeleteRows(count) => erase_rows(from_cursor.rev().take(count.into())),
            Self::InsertChars(count) => format!("\x1b[{count}X"),
            Self::DeleteChars(_) if cursor.col >= cols => String::new(),
            Self::DeleteChars(count) => {
                let first_blank = cols.saturating_sub(count).max(cursor.col);
                format!("\x1b[{}G\x1b[K", first_blank + 1)
            }
        };
        format!("\x1b7{erasing}\x1b8")
    }
}

fn erase_rows(rows: impl Iterator<Item = u16>) -> String {
    rows.map(|row| format!("\x1b[{}H\x1b[2K", row + 1))
        .collect()
}
