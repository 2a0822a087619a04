//! The size of a terminal, and its spelling in flags and scripts: `80x24`.

use std::fmt;
use std::str::FromStr;

/// The size of a terminal, in character cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The width.
    pub cols: u16,
    /// The height.
    pub rows: u16,
}

impl Size {
    /// A wide character needs two columns, and a wrapped line needs two rows.
    const MIN: u16 = 2;
    /// No display has more cells each way, and a square grid of this size already takes 128 MB.
    const MAX: u16 = 2000;

    /// A size, brought within 2 to 2,000 cells each way.
    pub fn new(cols: u16, rows: u16) -> Self {
        Self {
            cols: cols.clamp(Self::MIN, Self::MAX),
            rows: rows.clamp(Self::MIN, Self::MAX),
        }
    }

    /// Reads a width or a height, and refuses one that is out of range.
    fn parse_side(text: &str) -> Option<u16> {
        let cells = text.parse().ok()?;
        (Self::MIN..=Self::MAX).contains(&cells).then_some(cells)
    }
}

impl Default for Size {
    fn default() -> Self {
        Self { cols: 80, rows: 24 }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.cols, self.rows)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((cols, rows)) = text.split_once(['x', 'X'])
            && let Some(cols) = Self::parse_side(cols)
            && let Some(rows) = Self::parse_side(rows)
        {
            return Ok(Self { cols, rows });
        }
        Err(format!(
            "a size is COLUMNSxROWS such as 80x24, each from {} to {}",
            Self::MIN,
            Self::MAX
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::Size;

    #[test]
    fn parses_only_sizes_within_the_limits() {
        assert_eq!("120X40".parse(), Ok(Size::new(120, 40)));
        for wrong in ["80", "1x24", "80x2001", "80x24x2"] {
            assert!(wrong.parse::<Size>().is_err(), "{wrong}");
        }
    }
}
