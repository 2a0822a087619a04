//! The real colours behind a terminal's default and numbered ones, for showing a screen outside a terminal.

use super::style::Color;

/// Each colour is its levels of red, green and blue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColorScheme {
    pub foreground: [u8; 3],
    pub background: [u8; 3],
    /// These are the colours from number 0 on. Those that are missing are xterm's.
    pub indexed: Vec<[u8; 3]>,
}

impl ColorScheme {
    /// Returns the levels of a colour, or `None` for the default one.
    pub fn resolve(&self, color: Color) -> Option<[u8; 3]> {
        if let Color::Indexed(index) = color
            && let Some(&levels) = self.indexed.get(usize::from(index))
        {
            return Some(levels);
        }
        color.rgb()
    }
}
