//! Conversions between the emulator's styles and those of ratatui, in which frames are drawn.

use ratatui::buffer::Cell;
use ratatui::style::{Color, Modifier};

use crate::term;

/// The colours and attributes of one cell of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellStyle {
    pub foreground: Color,
    pub background: Color,
    pub modifier: Modifier,
}

impl CellStyle {
    pub fn of(cell: &Cell) -> Self {
        Self {
            foreground: cell.fg,
            background: cell.bg,
            modifier: cell.modifier,
        }
    }

    /// Replaces the cell's whole style, where ratatui's `set_style` would add to it.
    pub fn apply_to(self, cell: &mut Cell) {
        cell.fg = self.foreground;
        cell.bg = self.background;
        cell.modifier = self.modifier;
    }

    pub fn to_term_style(self) -> term::Style {
        term::Style {
            foreground: to_term_color(self.foreground),
            background: to_term_color(self.background),
            bold: self.modifier.contains(Modifier::BOLD),
            dim: self.modifier.contains(Modifier::DIM),
            italic: self.modifier.contains(Modifier::ITALIC),
            underline: self.modifier.contains(Modifier::UNDERLINED),
            blink: self.modifier.contains(Modifier::SLOW_BLINK),
            inverse: self.modifier.contains(Modifier::REVERSED),
            hidden: self.modifier.contains(Modifier::HIDDEN),
            strike: self.modifier.contains(Modifier::CROSSED_OUT),
        }
    }
}

/// Frames never hold ratatui's named colours, so all that is left over is the default colour.
pub fn to_term_color(color: Color) -> term::Color {
    match color {
        Color::Indexed(index) => term::Color::Indexed(index),
        Color::Rgb(red, green, blue) => term::Color::Rgb(red, green, blue),
        _ => term::Color::Default,
    }
}

pub fn to_modifier(style: &term::Style) -> Modifier {
    let mut modifier = Modifier::empty();
    modifier.set(Modifier::BOLD, style.bold);
    modifier.set(Modifier::DIM, style.dim);
    modifier.set(Modifier::ITALIC, style.italic);
    modifier.set(Modifier::UNDERLINED, style.underline);
    modifier.set(Modifier::SLOW_BLINK, style.blink);
    modifier.set(Modifier::REVERSED, style.inverse);
    modifier.set(Modifier::HIDDEN, style.hidden);
    modifier.set(Modifier::CROSSED_OUT, style.strike);
    modifier
}
