//! The pieces of a line: bare words, strings, regexes and shell words.

use super::Template;

/// What is wrong with a line, and at which column.
#[derive(Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub column: usize,
    pub message: String,
}

pub struct Cursor<'a> {
    line: &'a str,
    at: usize,
    /// Where the piece that was last read began.
    start: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(line: &'a str) -> Self {
        Self {
            line,
            at: 0,
            start: 0,
        }
    }

    pub fn fail<T>(&self, message: impl Into<String>) -> Result<T, SyntaxError> {
        let column = self.line[..self.line.floor_char_boundary(self.start)]
            .chars()
            .count()
            + 1;
        Err(SyntaxError {
            column,
            message: message.into(),
        })
    }

    /// What is left, from the next piece on.
    pub fn peek(&mut self) -> &'a str {
        self.at = self.line.len() - self.line[self.at..].trim_start().len();
        self.start = self.at;
        &self.line[self.at..]
    }

    /// Up to the next blank; empty at the end of the line.
    pub fn word(&mut self) -> &'a str {
        let rest = self.peek();
        let word = rest.split(char::is_whitespace).next().unwrap_or(rest);
        self.at += word.len();
        word
    }

    /// The next word, as `read` understands it.
    pub fn value<T>(
        &mut self,
        read: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Result<T, SyntaxError> {
        read(self.word()).or_else(|message| self.fail(message))
    }

    pub fn end(&mut self) -> Result<(), SyntaxError> {
        match self.peek() {
            "" => Ok(()),
            rest if rest.starts_with('#') => self.fail("a comment needs a line of its own"),
            _ => self.fail("nothing more belongs on this line"),
        }
    }

    pub fn string(&mut self) -> Result<Template, SyntaxError> {
        match self.peek().chars().next() {
            Some('"') => {}
            Some('“' | '”' | '„') => {
                return self.fail("this is a curly quote; strings take straight ones: \"…\"");
            }
            _ => return self.fail("expected a string in double quotes"),
        }
        let mut text = Template::default();
        self.quoted(b'"', &mut text, Self::escape)?;
        Ok(text)
    }

    /// Reads from an opening quote past its closing one. `escape` reads what follows a backslash.
    fn quoted(
        &mut self,
        quote: u8,
        text: &mut Template,
        escape: fn(&mut Self) -> Result<u8, SyntaxError>,
    ) -> Result<(), SyntaxError> {
        self.at += 1;
        loop {
            match &self.line.as_bytes()[self.at..] {
                [] => return self.fail(format!("the closing {} is missing", char::from(quote))),
                [byte, ..] if *byte == quote => break self.at += 1,
                [b'\\', ..] => {
                    self.at += 1;
                    text.push_text(&[escape(self)?]);
                }
                rest => self.at += text.push_next(rest),
            }
        }
        Ok(())
    }

    fn escape(&mut self) -> Result<u8, SyntaxError> {
        let rest = &self.line[self.at..];
        let hex = rest
            .get(1..3)
            .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let (byte, length) = match (
            rest.bytes().next(),
            hex.and_then(|digits| u8::from_str_radix(digits, 16).ok()),
        ) {
            (Some(b'r'), _) => (b'\r', 1),
            (Some(b'n'), _) => (b'\n', 1),
            (Some(b't'), _) => (b'\t', 1),
            (Some(b'e'), _) => (0x1b, 1),
            (Some(byte @ (b'\\' | b'"' | b'\'')), _) => (byte, 1),
            (Some(b'x'), Some(byte)) => (byte, 3),
            _ => {
                self.start = self.at - 1;
                return self.fail(r#"unknown escape; there are \r \n \t \e \\ \" and \xNN"#);
            }
        };
        self.at += length;
        Ok(byte)
    }

    /// A backslash in a shell's double quotes, which protects only a few characters.
    fn weak_escape(&mut self) -> Result<u8, SyntaxError> {
        let protected = self
            .line
            .as_bytes()
            .get(self.at)
            .copied()
            .filter(|byte| b"\"\\$`".contains(byte));
        self.at += usize::from(protected.is_some());
        Ok(protected.unwrap_or(b'\\'))
    }

    /// The source between slashes, in which `\/` is a slash.
    pub fn regex(&mut self) -> Result<String, SyntaxError> {
        let Some(rest) = self.peek().strip_prefix('/') else {
            return self.fail("expected a /regex/");
        };
        let (mut source, mut chars) = (String::new(), rest.chars());
        loop {
            match chars.next() {
                None => return self.fail("the closing / is missing"),
                Some('/') => break,
                Some('\\') => match chars.next() {
                    Some('/') => source.push('/'),
                    other => source.extend(['\\'].into_iter().chain(other)),
                },
                Some(c) => source.push(c),
            }
        }
        self.at = self.line.len() - chars.as_str().len();
        match crate::Pattern::regex(&source) {
            Ok(_) => Ok(source),
            Err(error) => self.fail(format!(
                "bad regex: {}",
                error
                    .to_string()
                    .lines()
                    .last()
                    .unwrap_or_default()
                    .trim_start_matches("error: ")
            )),
        }
    }

    /// The rest of the line, split as a shell would. `$'…'` takes the escapes of a string.
    pub fn shell_words(&mut self) -> Result<Vec<Template>, SyntaxError> {
        let mut words = Vec::new();
        while !self.peek().is_empty() {
            let mut word = Template::default();
            loop {
                match &self.line.as_bytes()[self.at..] {
                    [] | [b' ' | b'\t', ..] => break,
                    [b'\'', ..] => self.quoted(b'\'', &mut word, |_| Ok(b'\\'))?,
                    [b'"', ..] => self.quoted(b'"', &mut word, Self::weak_escape)?,
                    [b'$', b'\'', ..] => {
                        self.at += 1;
                        self.quoted(b'\'', &mut word, Self::escape)?;
                    }
                    [b'\\', byte, ..] => {
                        word.push_text(&[*byte]);
                        self.at += 2;
                    }
                    rest => self.at += word.push_next(rest),
                }
            }
            words.push(word);
        }
        Ok(words)
    }

    /// One value, which needs quotes only to keep its blanks exactly.
    pub fn shell_value(&mut self, what: &str) -> Result<Template, SyntaxError> {
        let words = self.shell_words()?;
        let Some((first, rest)) = words.split_first() else {
            return self.fail(format!("expected {what}"));
        };
        Ok(rest.iter().fold(first.clone(), |mut value, word| {
            value.push_text(b" ");
            value.append(word);
            value
        }))
    }
}
