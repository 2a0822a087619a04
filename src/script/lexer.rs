//! Reads the pieces of a script's line: bare words, `"strings"`, `/regexes/` and shell words.

use super::template::Template;
use crate::pattern::Pattern;

/// Word processors put these in place of `"`.
pub const CURLY_QUOTES: [char; 3] = ['“', '”', '„'];

/// What is wrong with a line, and where.
#[derive(Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The column is counted in characters, from 1.
    pub column: usize,
    pub message: String,
}

/// The kinds of quotes, which differ in what a backslash means inside them.
#[derive(Clone, Copy)]
enum Quotes {
    /// A script's `"…"` has escapes such as `\n`.
    String,
    /// In a shell's `'…'` a backslash is plain text.
    ShellSingle,
    /// In a shell's `"…"` a backslash protects only a few characters.
    ShellDouble,
    /// A shell's `$'…'` has the escapes of a string.
    ShellDollar,
}

impl Quotes {
    fn closing(self) -> u8 {
        match self {
            Self::String | Self::ShellDouble => b'"',
            Self::ShellSingle | Self::ShellDollar => b'\'',
        }
    }
}

/// Reads one line from left to right. Each method skips the blanks before its piece.
pub struct Lexer<'a> {
    line: &'a str,
    /// The offset of the first byte that has not been read.
    position: usize,
    /// The offset of the latest piece, at which an error points.
    piece_start: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(line: &'a str) -> Self {
        Self {
            line,
            position: 0,
            piece_start: 0,
        }
    }

    /// Makes an error that points at the latest piece.
    pub fn error(&self, message: impl Into<String>) -> SyntaxError {
        let before = &self.line[..self.line.floor_char_boundary(self.piece_start)];
        SyntaxError {
            column: before.chars().count() + 1,
            message: message.into(),
        }
    }

    /// Moves to the next piece, and returns the line from there on without reading it.
    pub fn peek(&mut self) -> &'a str {
        let rest = self.line[self.position..].trim_start();
        self.position = self.line.len() - rest.len();
        self.piece_start = self.position;
        rest
    }

    pub fn is_at_end(&mut self) -> bool {
        self.peek().is_empty()
    }

    /// Fails if anything is left on the line.
    pub fn finish(&mut self) -> Result<(), SyntaxError> {
        if self.is_at_end() {
            Ok(())
        } else if self.peek().starts_with('#') {
            Err(self.error("a comment needs a line of its own"))
        } else {
            Err(self.error("nothing more belongs on this line"))
        }
    }

    /// Reads up to the next blank. At the end of the line the word is empty.
    pub fn word(&mut self) -> &'a str {
        let rest = self.peek();
        let length = rest.find(char::is_whitespace).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Reads a word and gives it to `parse`, whose message becomes an error at that word.
    pub fn parse_word<T>(
        &mut self,
        parse: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Result<T, SyntaxError> {
        let word = self.word();
        parse(word).map_err(|message| self.error(message))
    }

    /// Reads a string in double quotes.
    pub fn string(&mut self) -> Result<Template, SyntaxError> {
        let rest = self.peek();
        if rest.starts_with(CURLY_QUOTES) {
            return Err(self.error("this is a curly quote; strings take straight ones: \"…\""));
        }
        if !rest.starts_with('"') {
            return Err(self.error("expected a string in double quotes"));
        }
        let mut text = Template::default();
        self.read_quoted(Quotes::String, &mut text)?;
        Ok(text)
    }

    /// Reads a valid regex between slashes, in which `\/` is a slash.
    pub fn regex(&mut self) -> Result<String, SyntaxError> {
        let Some(opened) = self.peek().strip_prefix('/') else {
            return Err(self.error("expected a /regex/"));
        };
        let mut source = String::new();
        let mut chars = opened.chars();
        loop {
            match chars.next() {
                None => return Err(self.error("the closing / is missing")),
                Some('/') => break,
                Some('\\') => match chars.next() {
                    Some('/') => source.push('/'),
                    Some(escaped) => source.extend(['\\', escaped]),
                    None => source.push('\\'),
                },
                Some(c) => source.push(c),
            }
        }
        self.position = self.line.len() - chars.as_str().len();

        if let Err(error) = Pattern::regex(&source) {
            // The regex crate first draws the pattern, and gives the reason in its last line.
            let report = error.to_string();
            let last_line = report.lines().last().unwrap_or_default();
            let reason = last_line.trim_start_matches("error: ");
            return Err(self.error(format!("bad regex: {reason}")));
        }
        Ok(source)
    }

    /// Reads the rest of the line, and splits it into words as a shell would. There must be at
    /// least one, and `expected` says what they are for.
    pub fn shell_words(&mut self, expected: &str) -> Result<Vec<Template>, SyntaxError> {
        let mut words = Vec::new();
        while !self.is_at_end() {
            words.push(self.shell_word()?);
        }
        if words.is_empty() {
            return Err(self.error(format!("expected {expected}")));
        }
        Ok(words)
    }

    /// Reads the rest of the line as one value: its shell words, joined by single blanks. So a value
    /// needs quotes only to keep its blanks exactly.
    pub fn shell_value(&mut self, expected: &str) -> Result<Template, SyntaxError> {
        let mut value = Template::default();
        for (index, word) in self.shell_words(expected)?.iter().enumerate() {
            if index > 0 {
                value.push_text(b" ");
            }
            value.append(word);
        }
        Ok(value)
    }

    fn shell_word(&mut self) -> Result<Template, SyntaxError> {
        let mut word = Template::default();
        loop {
            match self.unread() {
                [] | [b' ' | b'\t', ..] => return Ok(word),
                [b'\'', ..] => self.read_quoted(Quotes::ShellSingle, &mut word)?,
                [b'"', ..] => self.read_quoted(Quotes::ShellDouble, &mut word)?,
                [b'$', b'\'', ..] => {
                    self.position += 1;
                    self.read_quoted(Quotes::ShellDollar, &mut word)?;
                }
                [b'\\', escaped, ..] => {
                    word.push_text(&[*escaped]);
                    self.position += 2;
                }
                rest => self.position += word.push_next(rest),
            }
        }
    }

    fn unread(&self) -> &'a [u8] {
        &self.line.as_bytes()[self.position..]
    }

    /// Reads from an opening quote past its closing one, and adds what is between them to `text`.
    fn read_quoted(&mut self, quotes: Quotes, text: &mut Template) -> Result<(), SyntaxError> {
        self.position += 1;
        loop {
            match self.unread() {
                [] => {
                    let closing = char::from(quotes.closing());
                    return Err(self.error(format!("the closing {closing} is missing")));
                }
                [byte, ..] if *byte == quotes.closing() => {
                    self.position += 1;
                    return Ok(());
                }
                [b'\\', ..] => text.push_text(&[self.read_escape(quotes)?]),
                rest => self.position += text.push_next(rest),
            }
        }
    }

    /// Reads a backslash with what belongs to it, and returns the byte that they stand for.
    fn read_escape(&mut self, quotes: Quotes) -> Result<u8, SyntaxError> {
        let escape = match (quotes, self.unread()) {
            (Quotes::String | Quotes::ShellDollar, rest) => string_escape(rest),
            (Quotes::ShellDouble, [_, byte @ (b'"' | b'\\' | b'$' | b'`'), ..]) => Some((*byte, 2)),
            (Quotes::ShellDouble | Quotes::ShellSingle, _) => Some((b'\\', 1)),
        };
        let Some((byte, length)) = escape else {
            self.piece_start = self.position;
            return Err(self.error(r#"unknown escape; there are \r \n \t \e \\ \" and \xNN"#));
        };
        self.position += length;
        Ok(byte)
    }
}

/// Returns the byte that the escape at the start of `source` stands for, and the escape's length.
fn string_escape(source: &[u8]) -> Option<(u8, usize)> {
    match source {
        [b'\\', b'r', ..] => Some((b'\r', 2)),
        [b'\\', b'n', ..] => Some((b'\n', 2)),
        [b'\\', b't', ..] => Some((b'\t', 2)),
        [b'\\', b'e', ..] => Some((0x1b, 2)),
        [b'\\', byte @ (b'\\' | b'"' | b'\''), ..] => Some((*byte, 2)),
        [b'\\', b'x', high, low, ..] => {
            let high = char::from(*high).to_digit(16)?;
            let low = char::from(*low).to_digit(16)?;
            Some((u8::try_from(high * 16 + low).ok()?, 4))
        }
        _ => None,
    }
}
