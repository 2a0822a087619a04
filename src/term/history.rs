//! The logical lines that have scrolled off the screen.
//!
//! Lines are numbered from the start of the session, so a number names the same line through scrolling and reflow.

use std::collections::VecDeque;

/// A line is broken after this many bytes, so that endless output without a newline stays bounded.
pub(super) const LINE_LIMIT: usize = 64 * 1024;
/// The most bytes kept, however few lines that is.
const BYTE_LIMIT: usize = 16 << 20;

#[derive(Default)]
pub(super) struct History {
    lines: VecDeque<Box<str>>,
    /// The start of the line that continues on the screen's top row.
    pub open: String,
    /// The number of that line.
    next: u64,
    bytes: usize,
    capacity: usize,
    /// A line's number, and the lines from it on that were saved from being dropped: a long output's beginning.
    pinned: Option<(u64, Vec<Box<str>>)>,
    pinned_bytes: usize,
}

impl History {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            ..Self::default()
        }
    }

    pub fn next(&self) -> u64 {
        self.next
    }

    pub fn first(&self) -> u64 {
        self.next - self.lines.len() as u64
    }

    pub fn get(&self, number: u64) -> Option<&str> {
        let line = match number.checked_sub(self.first()) {
            Some(index) => self.lines.get(index as usize),
            None => self
                .pinned
                .as_ref()
                .and_then(|(from, lines)| lines.get(number.checked_sub(*from)? as usize)),
        };
        line.map(|line| &**line)
    }

    pub fn pin(&mut self, number: u64) {
        (self.pinned, self.pinned_bytes) = (Some((number, Vec::new())), 0);
    }

    pub fn push(&mut self, line: &str) {
        self.bytes += line.len();
        self.lines.push_back(line.into());
        self.next += 1;
        while self.lines.len() > self.capacity || self.bytes > BYTE_LIMIT {
            self.drop_oldest();
        }
    }

    /// Ends the open line.
    pub fn close(&mut self) {
        let mut line = std::mem::take(&mut self.open);
        self.push(&line);
        line.clear();
        self.open = line;
    }

    pub fn pop(&mut self) -> Option<Box<str>> {
        let line = self.lines.pop_back()?;
        self.bytes -= line.len();
        self.next -= 1;
        Some(line)
    }

    pub fn clear(&mut self) {
        while !self.lines.is_empty() {
            self.drop_oldest();
        }
    }

    fn drop_oldest(&mut self) {
        let number = self.first();
        let Some(line) = self.lines.pop_front() else {
            return;
        };
        self.bytes -= line.len();
        if let Some((from, lines)) = &mut self.pinned
            && number == *from + lines.len() as u64
            && lines.len() < self.capacity
            && self.pinned_bytes < BYTE_LIMIT
        {
            self.pinned_bytes += line.len();
            lines.push(line);
        }
    }
}
