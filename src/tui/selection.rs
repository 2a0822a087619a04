//! A selection in copy mode. It reaches from its *anchor*, where it was begun, to the cursor.

use std::ops::RangeInclusive;

use super::wrapped_history::{LinePoint, WrappedHistory};

/// What becomes of the selected text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SelectionUse {
    Clipboard,
    /// The recorder writes a step that checks for it.
    Check,
}

/// What a selection is made of. Its two ends are widened to whole ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SelectionUnit {
    Glyphs,
    Words,
    Lines,
}

#[derive(Clone, Copy)]
pub struct Selection {
    anchor: LinePoint,
    unit: SelectionUnit,
}

impl Selection {
    pub fn new(anchor: LinePoint, unit: SelectionUnit) -> Self {
        Self { anchor, unit }
    }

    /// True if no more is selected than the one glyph at which the selection began.
    pub fn is_only_anchor(self, cursor: LinePoint) -> bool {
        self.unit == SelectionUnit::Glyphs && self.anchor == cursor
    }

    pub fn range(self, history: &WrappedHistory, cursor: LinePoint) -> RangeInclusive<LinePoint> {
        let mut first = self.anchor.min(cursor);
        let mut last = self.anchor.max(cursor);
        match self.unit {
            SelectionUnit::Glyphs => {}
            SelectionUnit::Words => {
                first.glyph = *history.word_at(first).start();
                last.glyph = *history.word_at(last).end();
            }
            SelectionUnit::Lines => {
                first.glyph = 0;
                last.glyph = usize::MAX;
            }
        }
        first..=last
    }
}
