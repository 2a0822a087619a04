//! Drawing the echo of a character without a look at the pane's screen.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use crate::term::{Screen, fills_one_cell};
use crate::tui::color::CellStyle;
use crate::tui::layout::Placement;

/// The cell that a pane's next character will fill, and the style that it will have.
pub struct EchoPlace {
    position: Position,
    /// The place ends before this column, where a character would wrap or cut a wide one in half.
    end: u16,
    style: CellStyle,
}

impl EchoPlace {
    /// Returns `None` unless `cells` show the screen cell for cell, with room at its cursor.
    pub(super) fn find(
        cells: &Buffer,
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
        let position = Position::new(body.x + cursor.col, body.y + cursor.row);
        let mut end = position.x;
        while end + 1 < body.right() && cells.cell((end, position.y))?.symbol().len() == 1 {
            end += 1;
        }
        Some(Self {
            position,
            end,
            style,
        })
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn style(&self) -> CellStyle {
        self.style
    }

    /// True if printing `character` fills this cell, moves the cursor on, and does nothing else.
    pub fn takes(&self, character: char) -> bool {
        self.position.x < self.end && fills_one_cell(character)
    }

    /// Puts a character that it takes in the cell, which is returned, and moves on to the next.
    pub(super) fn fill(&mut self, cells: &mut Buffer, character: char) -> Rect {
        let Position { x, y } = self.position;
        self.style.apply_to(cells[(x, y)].set_char(character));
        self.position.x += 1;
        Rect::new(x, y, 1, 1)
    }
}
