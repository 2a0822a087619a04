//! The columns at which a tab stops.

use std::collections::BTreeSet;

/// A terminal starts with a stop at every multiple of this column.
const INTERVAL: u16 = 8;

pub(super) struct TabStops(BTreeSet<u16>);

impl TabStops {
    pub fn new(cols: u16) -> Self {
        let mut stops = Self(BTreeSet::new());
        stops.widen(0, cols);
        stops
    }

    /// Gives the default stops to the columns that a resize has added.
    pub fn widen(&mut self, old_cols: u16, new_cols: u16) {
        for col in (INTERVAL..new_cols).step_by(INTERVAL.into()) {
            if col >= old_cols {
                self.0.insert(col);
            }
        }
    }

    pub fn set(&mut self, col: u16) {
        self.0.insert(col);
    }

    pub fn clear(&mut self, col: u16) {
        self.0.remove(&col);
    }

    pub fn clear_all(&mut self) {
        self.0.clear();
    }

    /// Returns the stop that is `count` tabs to the right of `col`. The count is at least 1.
    pub fn after(&self, col: u16, count: u16) -> Option<u16> {
        self.0.range(col + 1..).nth(usize::from(count) - 1).copied()
    }

    /// Returns the stop that is `count` tabs to the left of `col`. The count is at least 1.
    pub fn before(&self, col: u16, count: u16) -> Option<u16> {
        self.0
            .range(..col)
            .nth_back(usize::from(count) - 1)
            .copied()
    }
}
