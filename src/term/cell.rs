//! A place on the screen, and what it holds.

use super::style::Style;

/// A place on the screen, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The row, counted from the top.
    pub row: u16,
    /// The column, counted from the left.
    pub col: u16,
}

/// One character cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// A character with those that combine with it; empty if nothing was written.
    pub text: &'a str,
    /// The cell's colours and attributes.
    pub style: Style,
    /// 2 for a wide character, 0 for the cell that its right half covers, otherwise 1.
    pub width: u16,
    /// The target of the hyperlink that the cell is part of.
    pub link: Option<&'a str>,
}

impl<'a> Cell<'a> {
    /// Returns the text, or a space for a cell that takes up room but was never written to.
    pub(crate) fn text_or_space(&self) -> &'a str {
        if self.text.is_empty() && self.width > 0 {
            " "
        } else {
            self.text
        }
    }
}
