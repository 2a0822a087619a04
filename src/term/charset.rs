//! DEC's character sets, with which curses programs draw boxes.
//!
//! A terminal has two slots, G0 and G1. A program loads a set into each, and chooses the slot that it prints from.

/// The line-drawing set shows these in place of the characters from `_` to `~`.
const LINE_DRAWING: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Charset {
    #[default]
    Ascii,
    LineDrawing,
}

impl Charset {
    /// Returns the character that is shown when a program prints `c`.
    pub fn translate(self, c: char) -> char {
        if self == Self::Ascii || c < '_' {
            return c;
        }
        let index = c as usize - '_' as usize;
        LINE_DRAWING.chars().nth(index).unwrap_or(c)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum CharsetSlot {
    #[default]
    G0,
    G1,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Charsets {
    slots: [Charset; 2],
    selected: CharsetSlot,
}

impl Charsets {
    pub fn load(&mut self, slot: CharsetSlot, charset: Charset) {
        self.slots[slot as usize] = charset;
    }

    pub fn select(&mut self, slot: CharsetSlot) {
        self.selected = slot;
    }

    /// Returns the set that text is printed in.
    pub fn active(self) -> Charset {
        self.slots[self.selected as usize]
    }
}
