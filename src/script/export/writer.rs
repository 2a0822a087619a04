//! Writes calls, comments, strings and regexes in the syntax of Tcl or Python.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::term::text::printable;

/// The tool that a script is exported for. Expect runs Tcl, and pexpect runs Python.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportTarget {
    Expect,
    Pexpect,
}

/// The text of an exported script, as it grows.
pub struct ExportWriter {
    target: ExportTarget,
    text: String,
    /// What of the current step cannot be carried over to the target.
    loss: Option<&'static str>,
}

impl ExportWriter {
    /// Begins a script with the target's prelude.
    pub fn new(target: ExportTarget) -> Self {
        let prelude = match target {
            ExportTarget::Expect => include_str!("prelude.tcl"),
            ExportTarget::Pexpect => include_str!("prelude.py"),
        };
        Self {
            target,
            text: format!("{prelude}\n"),
            loss: None,
        }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    /// Notes that `what` cannot be carried over. Of several losses in one step, the last is kept.
    pub fn note_loss(&mut self, what: &'static str) {
        self.loss = Some(what);
    }

    /// Returns the loss of the step that was just written, if it had one.
    pub fn take_loss(&mut self) -> Option<&'static str> {
        self.loss.take()
    }

    /// Writes a line that is blank or starts with `#`.
    pub fn comment(&mut self, line: &str) {
        self.text.push_str(&printable(line));
        // In Tcl a backslash at the end would take the next line into the comment.
        if line.ends_with('\\') {
            self.text.push('.');
        }
        self.text.push('\n');
    }

    /// Writes a call of one of the prelude's functions. Every argument is passed as a string.
    pub fn call(&mut self, function: &str, arguments: &[Vec<u8>]) {
        let mut quoted = Vec::new();
        for argument in arguments {
            quoted.push(self.quote(argument));
        }
        let line = match self.target {
            ExportTarget::Expect => format!("{function} {}", quoted.join(" ")),
            ExportTarget::Pexpect => format!("{function}({})", quoted.join(", ")),
        };
        self.text.push_str(line.trim_end());
        self.text.push('\n');
    }

    fn is_tcl(&self) -> bool {
        self.target == ExportTarget::Expect
    }

    fn quote(&mut self, bytes: &[u8]) -> String {
        let mut quoted = String::from('"');
        for chunk in bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                self.push_char(&mut quoted, c);
            }
            for byte in chunk.invalid() {
                if self.is_tcl() {
                    self.note_loss("bytes that are not UTF-8");
                } else {
                    // Python's `surrogateescape` turns this back into the byte.
                    quoted.push_str(&format!("\\udc{byte:02x}"));
                }
            }
        }
        quoted.push('"');
        quoted
    }

    fn push_char(&mut self, quoted: &mut String, c: char) {
        let is_tcl = self.is_tcl();
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '$' | '[' | ']' if is_tcl => quoted.extend(['\\', c]),
            '\r' | '\n' | '\t' => quoted.extend(c.escape_default()),
            '\u{10000}'.. if is_tcl => {
                self.note_loss("a character beyond U+FFFF, which Tcl 8 cannot hold");
            }
            // Tcl reads a script in the locale's encoding, so only ASCII is safe there.
            _ if c.is_control() || (is_tcl && !c.is_ascii()) => {
                quoted.push_str(&format!("\\u{:04x}", u32::from(c)));
            }
            _ => quoted.push(c),
        }
    }

    /// Translates a Rust regex for the target. Groups lose their names, which Tcl lacks.
    pub fn translate_regex(&mut self, source: &str) -> Vec<u8> {
        // These pieces may differ: escapes, named groups, flags, POSIX classes and intersections.
        static PIECE: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"\\.|\(\?P?<\w+>|\(\?[a-zA-Z-]+[:)]|\[:\w+:\]|&&").expect("tested")
        });
        let translated = PIECE.replace_all(source, |captures: &Captures<'_>| {
            let piece = captures.get_match();
            let translation = self.translate_piece(piece.as_str(), piece.start());
            if translation.is_none() {
                self.note_loss("regex syntax that the other tool reads differently");
            }
            translation.unwrap_or(piece.as_str()).to_owned()
        });
        translated.into_owned().into_bytes()
    }

    /// Returns the target's spelling of the piece of a regex at `offset`, if it has one.
    fn translate_piece<'a>(&self, piece: &'a str, offset: usize) -> Option<&'a str> {
        match piece {
            r"\b" if self.is_tcl() => Some(r"\y"),
            r"\B" if self.is_tcl() => Some(r"\Y"),
            r"\z" => Some(r"\Z"),
            r"\p" | r"\P" | r"\<" | r"\>" | "&&" => None,
            "(?i)" if offset == 0 => Some(piece),
            _ if piece.starts_with("(?") && piece.ends_with('>') => Some("("),
            _ if piece.starts_with("(?") => None,
            _ if piece.starts_with("[:") && !self.is_tcl() => None,
            _ => Some(piece),
        }
    }
}
