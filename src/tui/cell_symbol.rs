//! The symbol of a frame's cell: its text, and the target if it is part of a hyperlink.
//!
//! ratatui's cells have no place for a link. With the target in the symbol, the link goes wherever
//! the cell is copied, and is gone when anything is drawn over it.

use std::borrow::Cow;

use ratatui::buffer::Cell;

/// This stands between the text and the target. Neither can hold a control code.
const SEPARATOR: char = '\x1b';

pub fn symbol_of<'a>(text: &'a str, link: Option<&str>) -> Cow<'a, str> {
    match link {
        Some(target) => format!("{text}{SEPARATOR}{target}").into(),
        None => text.into(),
    }
}

/// Returns what a cell shows.
pub fn text_of(cell: &Cell) -> &str {
    let symbol = cell.symbol();
    // Most cells are one ASCII character, and are spared the search.
    if symbol.len() == 1 {
        return symbol;
    }
    symbol
        .split_once(SEPARATOR)
        .map_or(symbol, |(text, _)| text)
}

/// Returns the target of a cell's link.
pub fn link_of(cell: &Cell) -> Option<&str> {
    cell.symbol()[text_of(cell).len()..].strip_prefix(SEPARATOR)
}
