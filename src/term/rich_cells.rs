//! A **rich cell** is one that vt100 cannot hold: it is part of a link, or has a cluster that vt100 would split or cut.
//!
//! Its text and link are kept in a table. The grid gets a **placeholder** of the same width, which is a stand-in
//! character followed by two zero-width ones that spell the entry's number. vt100 then scrolls, erases and moves the
//! cell like any other. A row is spelt out again as it leaves for the history, so only visible cells need entries.

use std::collections::{HashMap, HashSet};

use super::cell::Cell;
use super::link::{Hyperlink, write_marker};
use super::stand_in::{self, NARROW_PLACEHOLDER, WIDE_PLACEHOLDER};

/// The digits of an entry's number are the unassigned zero-width characters from this one on.
const FIRST_DIGIT: u32 = 0xe0200;
/// Two digits of this base can number twice the cells of the largest screen.
const BASE: u32 = 3072;
/// In UTF-8, every digit begins with this byte.
const DIGIT_LEAD_BYTE: u8 = 0xf3;
/// Unused entries are swept away only once the table has this many.
const FEWEST_TO_SWEEP: usize = 1024;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RichCell {
    pub text: String,
    pub link: Hyperlink,
}

impl From<Cell<'_>> for RichCell {
    fn from(cell: Cell<'_>) -> Self {
        Self {
            text: cell.text_or_space().into(),
            link: cell.link.map(Into::into),
        }
    }
}

#[derive(Default)]
pub(super) struct RichCells {
    by_number: HashMap<u32, RichCell>,
    numbers: HashMap<RichCell, u32>,
    /// The search for a free number begins here.
    next_number: u32,
    /// This many entries were in use at the last sweep.
    last_in_use: usize,
}

impl RichCells {
    /// Returns the placeholder for a cell of `width` columns.
    pub fn placeholder(&mut self, cell: RichCell, width: u16) -> String {
        let number = match self.numbers.get(&cell) {
            Some(&number) => number,
            None => self.insert(cell),
        };
        let mut placeholder = String::from(if width > 1 {
            WIDE_PLACEHOLDER
        } else {
            NARROW_PLACEHOLDER
        });
        for digit in [number / BASE, number % BASE] {
            placeholder.extend(char::from_u32(FIRST_DIGIT + digit));
        }
        placeholder
    }

    fn insert(&mut self, cell: RichCell) -> u32 {
        while self.by_number.contains_key(&self.next_number) {
            self.next_number = (self.next_number + 1) % (BASE * BASE);
        }
        self.by_number.insert(self.next_number, cell.clone());
        self.numbers.insert(cell, self.next_number);
        self.next_number
    }

    /// Returns the cell whose placeholder `text` begins with, and the text after that.
    pub fn read<'t>(&self, text: &'t str) -> Option<(&RichCell, &'t str)> {
        let (number, rest) = read_number(text)?;
        Some((self.by_number.get(&number)?, rest))
    }

    /// True when the table has doubled since the last sweep, which makes a sweep's cost small for each entry.
    pub fn is_due_to_sweep(&self) -> bool {
        self.by_number.len() >= FEWEST_TO_SWEEP.max(2 * self.last_in_use)
    }

    /// Drops all entries but those with these numbers.
    pub fn sweep(&mut self, in_use: &HashSet<u32>) {
        self.by_number.retain(|number, _| in_use.contains(number));
        self.numbers.retain(|_, number| in_use.contains(number));
        self.last_in_use = self.by_number.len();
    }

    /// Replaces the placeholders in `line`, from the offset `start` on, with their text and link markers.
    pub fn spell_out(&self, line: &mut String, start: usize) {
        if memchr::memchr(DIGIT_LEAD_BYTE, &line.as_bytes()[start..]).is_none() {
            return;
        }
        let row = line.split_off(start);
        let mut rest = row.as_str();
        let mut link = None;
        while let Some(c) = rest.chars().next() {
            let length = match c {
                '\x1b' => rest.find('m').map_or(rest.len(), |end| end + 1),
                _ => c.len_utf8(),
            };
            let (text, text_link, after) = match self.read(rest) {
                Some((cell, after)) => (cell.text.as_str(), cell.link.as_deref(), after),
                None if c == '\x1b' || stand_in::is_carrier(c) => {
                    (&rest[..length], link, &rest[length..])
                }
                None => (&rest[..length], None, &rest[length..]),
            };
            if text_link != link {
                link = text_link;
                write_marker(link, line);
            }
            line.push_str(text);
            rest = after;
        }
        if link.is_some() {
            write_marker(None, line);
        }
    }
}

/// Returns the number in the placeholder that `text` begins with, and the text after that.
pub(super) fn read_number(text: &str) -> Option<(u32, &str)> {
    let mut chars = text
        .strip_prefix([NARROW_PLACEHOLDER, WIDE_PLACEHOLDER])?
        .chars();
    let high = digit_value(chars.next()?)?;
    let low = digit_value(chars.next()?)?;
    Some((high * BASE + low, chars.as_str()))
}

/// True for the characters that spell a number. A program that printed them could pose as another cell.
pub(super) fn is_digit(c: char) -> bool {
    digit_value(c).is_some()
}

fn digit_value(c: char) -> Option<u32> {
    u32::from(c)
        .checked_sub(FIRST_DIGIT)
        .filter(|&value| value < BASE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::cluster::char_width;

    #[test]
    fn a_placeholder_is_as_wide_as_its_cell() {
        assert_eq!(
            [NARROW_PLACEHOLDER, WIDE_PLACEHOLDER].map(char_width),
            [1, 2]
        );
        for digit in FIRST_DIGIT..FIRST_DIGIT + BASE {
            assert_eq!(char_width(char::from_u32(digit).unwrap()), 0);
        }
    }
}
