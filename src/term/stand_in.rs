//! Stand-ins: characters that no program prints, which carry through vt100 what it cannot hold.
//!
//! They are put in on the way to the grid. They stay in the history's lines, and are taken out when those are read.

use super::style::Style;

/// This stands in for U+FFFD, which vt100 drops.
pub(super) const REPLACEMENT: char = '\u{fdd0}';
/// This fills the last column where a wide character did not fit, so that vt100 knows that the row wraps.
pub(super) const FILLER: char = '\u{fdd1}';
/// One of these begins the placeholder of a [rich cell](super::rich_cells).
pub(super) const NARROW_PLACEHOLDER: char = '\u{fdd2}';
pub(super) const WIDE_PLACEHOLDER: char = '\u{3fffd}';

/// vt100 lacks the attributes blink, hidden and strike, so a **carrier** follows each character that has any of them.
/// It is one of eight zero-width characters from this one on, and its offset is the sum of the bits below.
const FIRST_CARRIER: u32 = 0xe01e0;
const BLINK: u32 = 1;
const HIDDEN: u32 = 2;
const STRIKE: u32 = 4;

/// Returns the carrier for a style, if it needs one.
pub(super) fn attribute_carrier(style: &Style) -> Option<char> {
    let mut bits = 0;
    if style.blink {
        bits |= BLINK;
    }
    if style.hidden {
        bits |= HIDDEN;
    }
    if style.strike {
        bits |= STRIKE;
    }
    if bits == 0 {
        return None;
    }
    char::from_u32(FIRST_CARRIER + bits)
}

pub(super) fn is_carrier(c: char) -> bool {
    (FIRST_CARRIER..=FIRST_CARRIER + BLINK + HIDDEN + STRIKE).contains(&u32::from(c))
}

/// Gives `style` the attributes that a carrier stands for.
pub(super) fn apply_carrier(carrier: char, style: &mut Style) {
    let bits = u32::from(carrier) - FIRST_CARRIER;
    style.blink = bits & BLINK != 0;
    style.hidden = bits & HIDDEN != 0;
    style.strike = bits & STRIKE != 0;
}

/// Returns the characters of `text` as the program printed them, but with the carriers still among them.
pub(super) fn restore(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter_map(|c| match c {
        FILLER => None,
        REPLACEMENT => Some(char::REPLACEMENT_CHARACTER),
        _ => Some(c),
    })
}
