//! Drawing the echo of a character without a look at the pane's screen.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use crate::term::{Screen, fills_one_cell};
use crate::tui::color::CellStyle;
use crate::tui::layout::Placement;

/// The cell that a pane's next character will fill, and the style that it will have.
pub struct EchoPlace {
    position: Position,
    /// What follows a character in the pane's last column depends on wrapping.
    last_column: u16,
    style: CellStyle,
}

impl EchoPlace {
    /// Returns `None` if the screen is not shown cell for cell, or the cursor is on a wide character.
    pub(in crate::tui) fn new(
        placement: Placement,
        screen: &Screen,
        style: CellStyle,
    ) -> Option<Self> {
        let body = placement.body;
        let size = screen.size();
        let cursor = screen.cursor();
        if (size.cols, size.rows) != (body.width, body.height) || screen.cell(cursor)?.width != 1 {
            return None;
        }
        Some(Self {
            position: Position::new(body.x + cursor.col, body.y + cursor.row),
            last_column: body.right() - 1,
            style,
        })
    }

    pub(super) fn position(&self) -> Position {
        self.position
    }

    /// Puts `character` in the cell, which is returned, and moves on to the next. Returns `None` if
    /// printing it may do more than that.
    pub(super) fn fill(&mut self, cells: &mut Buffer, character: char) -> Option<Rect> {
        let Position { x, y } = self.position;
        let cell = cells.cell_mut(self.position)?;
        let may_be_wide = cell.symbol().len() > 1;
        if x == self.last_column || may_be_wide || !fills_one_cell(character) {
            return None;
        }
        cell.set_char(character);
        self.style.apply_to(cell);
        self.position.x += 1;
        Some(Rect::new(x, y, 1, 1))
    }
}
