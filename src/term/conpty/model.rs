//! A model of ConPTY for tests: a program's text goes in, and frames come out.
//!
//! It has a screen of its own with the program's cursor, and a **pen**, which is where it takes the terminal's cursor
//! to be. A cell is **dirty** from when it changes until a frame has painted it.

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

use crate::sys::Size;

/// This is the first frame.
pub const OPENING: &str =
    "\x1b[?9001h\x1b[?1004h\x1b[?25l\x1b[2J\x1b[m\x1b[H\x1b]0;cmd.exe\x07\x1b[?25h";
/// More blanks than this at the end of a row are not printed.
const MOST_BLANKS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    Char(char),
    /// This is the right half of a wide character.
    RightHalf,
    /// A wide character did not fit here.
    Skipped,
}

#[derive(Clone)]
struct Row {
    slots: Vec<Slot>,
    dirty: Vec<bool>,
    wraps: bool,
}

impl Row {
    fn blank(cols: usize) -> Self {
        Self {
            slots: vec![Slot::Char(' '); cols],
            dirty: vec![false; cols],
            wraps: false,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Place {
    row: usize,
    col: usize,
}

#[derive(Default)]
pub struct ConPty {
    cols: usize,
    rows: Vec<Row>,
    /// After a character in the last column, the cursor is one past that.
    cursor: Place,
    pen: Place,
    /// True if the pen has just finished a row that wraps, so that it gets to the next by printing.
    pen_will_wrap: bool,
    has_scrolled: bool,
    was_resized: bool,
    frames: String,
}

impl ConPty {
    pub fn new(size: Size) -> Self {
        let cols = usize::from(size.cols);
        Self {
            cols,
            rows: vec![Row::blank(cols); size.rows.into()],
            ..Self::default()
        }
    }

    pub fn take_frames(&mut self) -> String {
        std::mem::take(&mut self.frames)
    }

    pub fn write(&mut self, text: &str) {
        for c in text.chars() {
            if c == '\n' {
                self.rows[self.cursor.row].wraps = false;
                self.next_row();
                continue;
            }
            let is_wide = c.width() == Some(2);
            if is_wide && self.cursor.col + 1 == self.cols {
                self.put(Slot::Skipped);
            }
            if self.cursor.col == self.cols {
                self.next_row();
            }
            self.put(Slot::Char(c));
            if is_wide {
                self.put(Slot::RightHalf);
            }
        }
    }

    fn put(&mut self, slot: Slot) {
        let row = &mut self.rows[self.cursor.row];
        row.slots[self.cursor.col] = slot;
        row.dirty[self.cursor.col] = true;
        self.cursor.col += 1;
        row.wraps = self.cursor.col == self.cols;
    }

    fn next_row(&mut self) {
        if self.cursor.row + 1 < self.rows.len() {
            self.cursor.row += 1;
        } else {
            // No row may scroll away unpainted.
            self.paint();
            self.rows.remove(0);
            let mut row = Row::blank(self.cols);
            row.dirty.fill(true);
            self.rows.push(row);
            self.has_scrolled = true;
        }
        self.cursor.col = 0;
    }

    /// True if a frame now would not say whether the line goes on, so that no reader could know. The cursor is then at
    /// the margin, or nothing but blanks has wrapped.
    pub fn is_at_wrap(&self) -> bool {
        let Place { row, col } = self.cursor;
        let is_blank = self.rows[row]
            .slots
            .iter()
            .all(|&slot| slot == Slot::Char(' '));
        col == self.cols || (is_blank && row > 0 && self.rows[row - 1].wraps)
    }

    /// Wraps what is on the screen at a new size. What has scrolled off is gone.
    pub fn resize(&mut self, size: Size) {
        let mut text = String::new();
        for (index, row) in self.rows[..=self.cursor.row].iter().enumerate() {
            let is_last = index == self.cursor.row;
            let end = if is_last { self.cursor.col } else { self.cols };
            for slot in &row.slots[..end] {
                if let Slot::Char(c) = slot {
                    text.push(*c);
                }
            }
            if !is_last && !row.wraps {
                text.truncate(text.trim_end_matches(' ').len());
                text.push('\n');
            }
        }
        let mut resized = Self::new(size);
        resized.write(&text);
        for row in &mut resized.rows {
            row.dirty.fill(true);
        }
        self.cols = resized.cols;
        self.rows = resized.rows;
        self.cursor = resized.cursor;
        self.was_resized = true;
    }

    /// Sends a frame.
    pub fn paint(&mut self) {
        if self.was_resized {
            self.frames.push_str("\x1b[?25l\x1b[H");
            self.pen = Place::default();
            self.pen_will_wrap = false;
        }
        if self.has_scrolled {
            self.paint_scroll();
        }
        for row in 0..self.rows.len() {
            self.paint_row(row);
        }
        if !(self.pen_will_wrap && self.pen == self.cursor) {
            let col = self.cursor.col.min(self.cols - 1);
            self.move_pen(Place { col, ..self.cursor });
        }
        if self.was_resized {
            self.frames.push_str("\x1b[?25h");
        }
        self.has_scrolled = false;
        self.was_resized = false;
    }

    fn paint_scroll(&mut self) {
        let bottom = self.rows.len() - 1;
        // The newline breaks a line that was about to wrap, so its last character is printed again.
        if self.pen_will_wrap {
            let row = &mut self.rows[bottom - 1];
            row.dirty[self.cols - 1] = true;
            row.dirty[self.cols - 2] = row.slots[self.cols - 1] == Slot::RightHalf;
        }
        if self.pen.row == bottom && self.pen.col > 0 {
            self.frames.push('\r');
        } else {
            self.move_pen(Place {
                row: bottom,
                col: 0,
            });
        }
        self.frames.push('\n');
        self.pen = Place {
            row: bottom,
            col: 0,
        };
        self.pen_will_wrap = false;
    }

    fn paint_row(&mut self, index: usize) {
        let is_new = self.has_scrolled && index + 1 == self.rows.len();
        let row = &mut self.rows[index];
        let Some(start) = row.dirty.iter().position(|&dirty| dirty) else {
            return;
        };
        let end = start + row.dirty.iter().filter(|&&dirty| dirty).count();
        row.dirty.fill(false);
        let wraps = row.wraps && end == self.cols;
        let mut text = String::new();
        for slot in &row.slots[start..end] {
            match slot {
                Slot::Char(c) => text.push(*c),
                Slot::Skipped => text.push(' '),
                Slot::RightHalf => {}
            }
        }
        let blanks = text.len() - text.trim_end().len();
        let left_out = if blanks > MOST_BLANKS && !wraps {
            blanks
        } else {
            0
        };

        self.move_pen(Place {
            row: index,
            col: start,
        });
        self.frames.push_str(&text[..text.len() - left_out]);
        self.pen.col = end - left_out;
        self.pen_will_wrap = wraps;
        if left_out > 0 && !is_new {
            if end == self.cols {
                self.frames.push_str("\x1b[K");
            } else {
                write!(self.frames, "\x1b[{left_out}X").unwrap();
            }
        }
    }

    /// Moves the pen with the shortest sequence that is safe. At the margin only an absolute move is.
    fn move_pen(&mut self, to: Place) {
        let from = self.pen;
        let is_relative_safe = from.col + 1 < self.cols;
        let in_row = to.row == from.row && is_relative_safe;
        let to_next_row = to.row == from.row + 1;
        let sequence = if to == from || (to_next_row && to.col == 0 && self.pen_will_wrap) {
            String::new()
        } else if to_next_row && to.col == 0 {
            "\r\n".into()
        } else if to_next_row && to.col == from.col && is_relative_safe {
            "\n".into()
        } else if in_row && to.col == 0 {
            "\r".into()
        } else if in_row && to.col > from.col {
            format!("\x1b[{}C", to.col - from.col)
        } else {
            format!("\x1b[{};{}H", to.row + 1, to.col + 1)
        };
        self.frames.push_str(&sequence);
        self.pen = to;
        self.pen_will_wrap = false;
    }
}
