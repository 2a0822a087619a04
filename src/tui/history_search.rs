//! Searching the history that copy mode shows, for a regex.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::wrapped_history::{LinePoint, WrappedHistory};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchDirection {
    Up,
    Down,
}

impl SearchDirection {
    pub fn reversed(self) -> Self {
        match self {
            Self::Up => Self::Down,
            Self::Down => Self::Up,
        }
    }
}

pub struct HistorySearch {
    regex: Regex,
    direction: SearchDirection,
}

impl HistorySearch {
    /// Case matters only if the regex has a capital. The error is a message for the person.
    pub fn new(source: &str, direction: SearchDirection) -> Result<Self, String> {
        let ignores_case = !source.contains(char::is_uppercase);
        match RegexBuilder::new(source)
            .case_insensitive(ignores_case)
            .build()
        {
            Ok(regex) => Ok(Self { regex, direction }),
            Err(error) => {
                // The lines before the last only repeat the regex, and the status line has one.
                let message = error.to_string();
                Err(message.lines().last().unwrap_or_default().to_owned())
            }
        }
    }

    /// Returns the direction in which the person began to search.
    pub fn direction(&self) -> SearchDirection {
        self.direction
    }

    /// Returns the glyphs of each match in a line.
    pub fn matches(&self, history: &WrappedHistory, line: usize) -> Vec<Range<usize>> {
        history.matches(line, &self.regex)
    }

    /// Returns the start of the next match beyond `from`. The search wraps around, and so visits the
    /// line of `from` twice: first the part beyond that point, and last all of it.
    pub fn next_match(
        &self,
        history: &WrappedHistory,
        from: LinePoint,
        direction: SearchDirection,
    ) -> Option<LinePoint> {
        let line_count = history.line_count();
        for distance in 0..=line_count {
            let line = match direction {
                SearchDirection::Up => (from.line + line_count - distance) % line_count,
                SearchDirection::Down => (from.line + distance) % line_count,
            };
            let matches = self.matches(history, line);
            let mut starts = matches.iter().map(|found| found.start);
            let start = match direction {
                SearchDirection::Up => starts.rfind(|&at| distance > 0 || at < from.glyph),
                SearchDirection::Down => starts.find(|&at| distance > 0 || at > from.glyph),
            };
            if let Some(glyph) = start {
                return Some(LinePoint { line, glyph });
            }
        }
        None
    }
}
