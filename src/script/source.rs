//! Where steps come from, and error messages that point there.

use std::path::PathBuf;

use super::step::Step;
use crate::term::text::printable;

/// An error shows about this many characters on each side of its column.
const CONTEXT: usize = 100;

/// A step, and the place where it is written.
#[derive(Clone, Debug)]
pub struct LocatedStep {
    pub step: Step,
    /// The index of its file in `Script::files`.
    pub file: usize,
    /// The number of its line, counted from 1.
    pub line: usize,
}

/// A file that a script was read from.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
}

impl SourceFile {
    /// Returns a message like a compiler's. Lines and columns are counted from 1.
    ///
    /// ```text
    /// login.take:3:10: unknown key `Entr`; did you mean `Enter`?
    ///     press Up Entr
    ///              ^
    /// ```
    pub(super) fn error_at(&self, line: usize, column: usize, message: &str) -> String {
        let skipped = column.saturating_sub(CONTEXT);
        let shown = self.line(line).chars().skip(skipped).take(CONTEXT * 2);
        let excerpt = printable(&shown.collect::<String>().replace('\t', " "));
        let indent = " ".repeat(column - skipped - 1);
        let path = self.path.display();
        let message = printable(message);
        format!("{path}:{line}:{column}: {message}\n    {excerpt}\n    {indent}^")
    }

    /// Returns a message that points at `word` in a line, or at the line's start if it is not there.
    pub(super) fn error_at_word(&self, line: usize, word: &str, message: &str) -> String {
        let text = self.line(line);
        let offset = text.find(word).unwrap_or(0);
        let column = text[..offset].chars().count() + 1;
        self.error_at(line, column, message)
    }

    fn line(&self, number: usize) -> &str {
        self.text.lines().nth(number - 1).unwrap_or_default()
    }
}
