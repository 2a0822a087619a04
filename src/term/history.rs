//! The lines that have scrolled off the top of the screen, each as text with SGR (style) sequences and link markers in it.
//!
//! Lines are numbered from the start of the program, so a number names the same line through scrolling and resizing.
//! A line is **open** while its first rows have scrolled off and its last is still on the screen.
//!
//! When the history is full its oldest lines are dropped. A caller that needs the beginning of a long output can have
//! one stretch of lines **kept**: those are set aside as they are dropped, and can still be read by their numbers.

use std::collections::VecDeque;
use std::fmt;

use vt100::capture::{BasicFormattedCaptureState, RowContents};

use super::rich_cells::RichCells;

/// A line is broken after this many bytes, so that endless output without a newline stays bounded.
pub(super) const LINE_LIMIT: usize = 64 * 1024;
/// The history holds at most this many bytes, however few lines that is. So do the kept lines.
const BYTE_LIMIT: usize = 16 << 20;

#[derive(Default)]
pub(super) struct History {
    lines: VecDeque<Box<str>>,
    /// This is the part of the open line that has scrolled off. It is empty if no line is open.
    open_line: String,
    /// The line in the screen's top row has this number.
    next_number: u64,
    /// This is the total length of `lines`.
    bytes: usize,
    /// The history holds at most this many lines, and as many again may be kept.
    capacity: usize,
    kept: Option<KeptLines>,
    /// These belong to the grid. They are here because vt100 hands a row that scrolls off to the history alone.
    rich_cells: RichCells,
}

struct KeptLines {
    first_number: u64,
    lines: Vec<Box<str>>,
    bytes: usize,
}

impl KeptLines {
    fn get(&self, number: u64) -> Option<&str> {
        let index = number.checked_sub(self.first_number)?;
        self.lines.get(index as usize).map(Box::as_ref)
    }

    /// Takes a line that the history has dropped, if it is the next one wanted and there is room.
    fn offer(&mut self, number: u64, line: Box<str>, capacity: usize) {
        let is_next = number == self.first_number + self.lines.len() as u64;
        if is_next && self.lines.len() < capacity && self.bytes < BYTE_LIMIT {
            self.bytes += line.len();
            self.lines.push(line);
        }
    }
}

impl History {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            ..Self::default()
        }
    }

    /// Returns the number of the oldest line that has not been dropped.
    pub fn first_number(&self) -> u64 {
        self.next_number - self.lines.len() as u64
    }

    /// Returns the number after the newest line, which is that of the line in the screen's top row.
    pub fn next_number(&self) -> u64 {
        self.next_number
    }

    pub fn get(&self, number: u64) -> Option<&str> {
        match number.checked_sub(self.first_number()) {
            Some(index) => self.lines.get(index as usize).map(Box::as_ref),
            None => self.kept.as_ref()?.get(number),
        }
    }

    pub fn rich_cells(&self) -> &RichCells {
        &self.rich_cells
    }

    pub fn rich_cells_mut(&mut self) -> &mut RichCells {
        &mut self.rich_cells
    }

    pub fn open_line(&self) -> &str {
        &self.open_line
    }

    pub fn discard_open_line(&mut self) {
        self.open_line.clear();
    }

    /// Keeps the lines from `number` on when they are dropped, in place of any that were kept before.
    pub fn keep_from(&mut self, number: u64) {
        self.kept = Some(KeptLines {
            first_number: number,
            lines: Vec::new(),
            bytes: 0,
        });
    }

    pub fn push(&mut self, line: &str) {
        self.bytes += line.len();
        self.lines.push_back(line.into());
        self.next_number += 1;
        while self.lines.len() > self.capacity || self.bytes > BYTE_LIMIT {
            self.drop_oldest();
        }
    }

    pub fn newest(&self) -> Option<&str> {
        self.lines.back().map(Box::as_ref)
    }

    /// Removes the newest line, which goes back to the screen.
    pub fn remove_newest(&mut self) {
        if let Some(line) = self.lines.pop_back() {
            self.bytes -= line.len();
            self.next_number -= 1;
        }
    }

    pub fn clear(&mut self) {
        while !self.lines.is_empty() {
            self.drop_oldest();
        }
    }

    fn drop_oldest(&mut self) {
        let number = self.first_number();
        let Some(line) = self.lines.pop_front() else {
            return;
        };
        self.bytes -= line.len();
        if let Some(kept) = &mut self.kept {
            kept.offer(number, line, self.capacity);
        }
    }

    /// Ends the open line at the top of the screen.
    pub fn close_open_line(&mut self) {
        let mut line = std::mem::take(&mut self.open_line);
        self.push(&line);
        // The buffer is put back, so that the next line needs no new one.
        line.clear();
        self.open_line = line;
    }
}

impl vt100::Callbacks for History {
    /// Takes a row that is leaving the top of the grid.
    fn on_scroll(&mut self, row: RowContents<'_>, _alternate: bool) {
        // vt100 spells a row as if it began in the default style.
        if !self.open_line.is_empty() {
            self.open_line.push_str("\x1b[m");
        }
        let row_start = self.open_line.len();
        let mut state = BasicFormattedCaptureState::new();
        // Writing to a string cannot fail.
        let _ = row.write_formatted_basic(&mut self.open_line, &mut state);
        self.rich_cells.spell_out(&mut self.open_line, row_start);

        // The only sign that a row ends its line is the newline that vt100 puts before the next row. So the row is
        // offered again, as if it were the next, to a writer that fails as soon as it has seen the beginning.
        let mut probe = NewlineProbe::default();
        let _ = row.write_formatted_basic(&mut probe, &mut state);
        if probe.began_with_newline || self.open_line.len() > LINE_LIMIT {
            self.close_open_line();
        }
    }
}

#[derive(Default)]
struct NewlineProbe {
    began_with_newline: bool,
}

impl fmt::Write for NewlineProbe {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.began_with_newline = text == "\n";
        Err(fmt::Error)
    }
}
