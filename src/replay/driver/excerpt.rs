//! The head and the tail of any number of lines, in bounded memory.

use std::collections::VecDeque;

use crate::words::count;

pub const HEAD_LINES: usize = 50;
pub const TAIL_LINES: usize = 150;
const HEAD_BYTES: usize = 4 << 10;
const TAIL_BYTES: usize = 12 << 10;
/// A longer line keeps half of this many bytes at each end.
const LINE_BYTES: usize = 4000;

#[derive(Default)]
pub struct Excerpt {
    head: Vec<String>,
    head_bytes: usize,
    /// This many lines between the head and the tail are gone.
    left_out: usize,
    tail: VecDeque<String>,
    tail_bytes: usize,
}

impl Excerpt {
    /// Adds a line. Its secrets must be masked already, since a cut could leave part of one.
    pub fn push(&mut self, line: String) {
        let line = shorten(line);
        let is_head_open = self.tail.is_empty() && self.left_out == 0;
        if is_head_open
            && self.head.len() < HEAD_LINES
            && self.head_bytes + line.len() <= HEAD_BYTES
        {
            self.head_bytes += line.len();
            self.head.push(line);
            return;
        }
        self.tail_bytes += line.len();
        self.tail.push_back(line);
        while (self.tail.len() > TAIL_LINES || self.tail_bytes > TAIL_BYTES)
            && let Some(oldest) = self.tail.pop_front()
        {
            self.tail_bytes -= oldest.len();
            self.left_out += 1;
        }
    }

    /// Notes that this many lines come next which will not be pushed.
    pub fn skip(&mut self, lines: usize) {
        if lines > 0 {
            self.left_out += self.tail.len() + lines;
            self.tail.clear();
            self.tail_bytes = 0;
        }
    }

    pub fn into_lines(self) -> Vec<String> {
        let mut lines = self.head;
        if self.left_out > 0 {
            lines.push(format!("[… {} left out …]", count(self.left_out, "line")));
        }
        lines.extend(self.tail);
        lines
    }
}

/// Cuts the middle out of a very long line.
pub fn shorten(line: String) -> String {
    if line.len() <= LINE_BYTES {
        return line;
    }
    let head_end = line.floor_char_boundary(LINE_BYTES / 2);
    let tail_start = line.ceil_char_boundary(line.len() - LINE_BYTES / 2);
    let left_out = count(tail_start - head_end, "byte");
    let head = &line[..head_end];
    let tail = &line[tail_start..];
    format!("{head}[… {left_out} left out …]{tail}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn excerpt_of(lines: impl Iterator<Item = String>) -> Vec<String> {
        let mut excerpt = Excerpt::default();
        for line in lines {
            excerpt.push(line);
        }
        excerpt.into_lines()
    }

    #[test]
    fn many_lines_keep_their_head_and_tail_and_the_rest_is_counted() {
        let numbers = |last: usize| (1..=last).map(|number| number.to_string());
        assert_eq!(excerpt_of(numbers(200)), numbers(200).collect::<Vec<_>>());

        let lines = excerpt_of(numbers(1000));
        assert_eq!(lines[49..52], ["50", "[… 800 lines left out …]", "851"]);
        assert_eq!(lines[200], "1000");
    }

    #[test]
    fn long_lines_are_bounded_too() {
        let lines = excerpt_of((0..100).map(|_| format!("a{}z", "日".repeat(9000))));
        assert!(lines.concat().len() < HEAD_BYTES + TAIL_BYTES + 100);
        let last = lines.last().unwrap();
        assert!(last.starts_with('a') && last.contains("bytes left out") && last.ends_with('z'));
    }
}
