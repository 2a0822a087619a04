//! How many colours the person's terminal has, and the nearest of them to a colour that it lacks.

use serde::{Deserialize, Serialize};

use crate::term::Color;

/// A terminal whose `TERM` has one of these words takes any RGB colour.
const TRUE_COLOR_TERMINALS: [&str; 6] =
    ["direct", "kitty", "alacritty", "foot", "ghostty", "wezterm"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ColorDepth {
    Ansi16,
    Ansi256,
    TrueColor,
}

impl ColorDepth {
    /// Judges by this process's `TERM` and `COLORTERM`.
    pub fn from_environment() -> Self {
        let term = std::env::var("TERM").unwrap_or_default();
        let colorterm = std::env::var("COLORTERM").unwrap_or_default();
        // Windows sets no TERM, and its console takes any colour.
        if term.is_empty()
            || matches!(colorterm.as_str(), "truecolor" | "24bit")
            || TRUE_COLOR_TERMINALS.iter().any(|name| term.contains(name))
        {
            Self::TrueColor
        } else if term.contains("256") {
            Self::Ansi256
        } else {
            Self::Ansi16
        }
    }

    /// The nearest colour that a terminal of this depth can show.
    pub fn nearest(self, color: Color) -> Color {
        let indices = match (self, color) {
            // The first sixteen are the person's to change, so they are no use for an exact colour.
            (Self::Ansi256, Color::Rgb(..)) => 16..=255,
            (Self::Ansi16, Color::Rgb(..) | Color::Indexed(16..)) => 0..=15,
            _ => return color,
        };
        indices
            .map(Color::Indexed)
            .min_by_key(|&candidate| squared_distance(candidate, color))
            .unwrap_or(color)
    }
}

fn squared_distance(one: Color, other: Color) -> u32 {
    let one = one.rgb().unwrap_or_default();
    let other = other.rgb().unwrap_or_default();
    one.into_iter()
        .zip(other)
        .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reduces_colours_for_terminals_with_fewer() {
        let orange = Color::Rgb(255, 135, 0);
        assert_eq!(ColorDepth::TrueColor.nearest(orange), orange);
        assert_eq!(ColorDepth::Ansi256.nearest(orange), Color::Indexed(208));
        let red = Color::Indexed(196);
        assert_eq!(ColorDepth::Ansi16.nearest(red), Color::Indexed(9));
    }
}
