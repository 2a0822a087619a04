//! Templates: text with `{{names}}` in it, such as `Finished in {{duration}}`.
//!
//! A template does not know what its names mean; a `VariableScope` does. Its text is bytes, since a
//! script may type some that are not UTF-8.

use std::fmt;

use super::quoting::quote_string;

/// This name stands for a literal `{{`, where that would otherwise begin a name.
const BRACES: &str = "braces";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TemplatePart {
    Text(Vec<u8>),
    /// The name of a variable or a shape, without its braces.
    Name(String),
    /// `{{variable=shape}}` matches the shape, and sets the variable to what it has matched.
    Capture {
        variable: String,
        shape: String,
    },
}

/// A sequence of texts and names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Template {
    /// No text is empty and no two are neighbours, so templates that mean the same are equal.
    parts: Vec<TemplatePart>,
}

impl Template {
    /// Makes a template of text that means itself, whatever braces it has.
    pub fn literal(text: impl AsRef<[u8]>) -> Self {
        let mut template = Self::default();
        template.push_text(text.as_ref());
        template
    }

    /// Makes a template of one name.
    pub fn name(name: &str) -> Self {
        let mut template = Self::default();
        template.push_name(name);
        template
    }

    /// Finds the names in `text`. Quotes and backslashes mean nothing here.
    pub fn parse(text: &str) -> Self {
        let mut template = Self::default();
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let length = template.push_next(rest);
            rest = &rest[length..];
        }
        template
    }

    /// Adds the `{{name}}` that `source` starts with, or else its first byte. Returns how many bytes
    /// that took.
    pub(super) fn push_next(&mut self, source: &[u8]) -> usize {
        let Some(name) = leading_name(source) else {
            self.push_text(&source[..1]);
            return 1;
        };
        if let Some((variable, shape)) = name.split_once('=') {
            self.push_capture(variable, shape);
        } else if name == BRACES {
            self.push_text(b"{{");
        } else {
            self.push_name(name);
        }
        name.len() + "{{}}".len()
    }

    pub fn push_text(&mut self, text: &[u8]) {
        if let Some(TemplatePart::Text(last)) = self.parts.last_mut() {
            last.extend_from_slice(text);
        } else if !text.is_empty() {
            self.parts.push(TemplatePart::Text(text.into()));
        }
    }

    pub fn push_name(&mut self, name: &str) {
        self.parts.push(TemplatePart::Name(name.into()));
    }

    pub fn push_capture(&mut self, variable: &str, shape: &str) {
        self.parts.push(TemplatePart::Capture {
            variable: variable.into(),
            shape: shape.into(),
        });
    }

    pub fn push_parts(&mut self, parts: &[TemplatePart]) {
        for part in parts {
            match part {
                TemplatePart::Text(text) => self.push_text(text),
                TemplatePart::Name(name) => self.push_name(name),
                TemplatePart::Capture { variable, shape } => self.push_capture(variable, shape),
            }
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.push_parts(&other.parts);
    }

    pub fn parts(&self) -> &[TemplatePart] {
        &self.parts
    }

    /// Returns the names that stand alone in their braces, and so none of a capture.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            TemplatePart::Name(name) => Some(name.as_str()),
            TemplatePart::Text(_) | TemplatePart::Capture { .. } => None,
        })
    }

    /// Returns the variable and the shape of each capture.
    pub fn captures(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts.iter().filter_map(|part| match part {
            TemplatePart::Capture { variable, shape } => Some((variable.as_str(), shape.as_str())),
            TemplatePart::Text(_) | TemplatePart::Name(_) => None,
        })
    }

    pub fn has_captures(&self) -> bool {
        self.captures().next().is_some()
    }

    /// Turns each capture into the plain text that spells it, unless `is_shape` knows its shape.
    pub(super) fn keep_captures_of(&mut self, is_shape: impl Fn(&str) -> bool) {
        for part in std::mem::take(&mut self.parts) {
            match &part {
                TemplatePart::Capture { variable, shape } if !is_shape(shape) => {
                    self.push_text(spell_capture(variable, shape).as_bytes());
                }
                _ => self.push_parts(&[part]),
            }
        }
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    /// Returns the text, if the template has no names.
    pub fn as_literal(&self) -> Option<&[u8]> {
        match &self.parts[..] {
            [] => Some(&[]),
            [TemplatePart::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// Returns the one line of output that the template matches, if there is only one. A tab matches
    /// any blanks.
    pub fn as_exact_line(&self) -> Option<&[u8]> {
        self.as_literal().filter(|text| !text.contains(&b'\t'))
    }

    /// Replaces each piece of text by what `change` makes of it, and keeps the names.
    pub fn map_text(&self, mut change: impl FnMut(&[u8]) -> Self) -> Self {
        let mut changed = Self::default();
        for part in &self.parts {
            match part {
                TemplatePart::Text(text) => changed.append(&change(text)),
                TemplatePart::Name(name) => changed.push_name(name),
                TemplatePart::Capture { variable, shape } => changed.push_capture(variable, shape),
            }
        }
        changed
    }

    /// Turns each occurrence of `value` in the text into `{{name}}`.
    pub fn replace_with_name(&self, value: &[u8], name: &str) -> Self {
        self.replace_where(value, name, |_, _| true)
    }

    /// Does the same, except where `word` is only a part of a longer word.
    pub fn replace_word_with_name(&self, word: &str, name: &str) -> Self {
        self.replace_where(word.as_bytes(), name, |before, after| {
            let mut neighbours = before.last().into_iter().chain(after.first());
            !neighbours.any(u8::is_ascii_alphanumeric)
        })
    }

    /// `is_wanted` gets the text before an occurrence, and the text after it.
    fn replace_where(
        &self,
        value: &[u8],
        name: &str,
        is_wanted: impl Fn(&[u8], &[u8]) -> bool,
    ) -> Self {
        self.map_text(|text| {
            let mut replaced = Self::default();
            let mut copied = 0;
            for start in memchr::memmem::find_iter(text, value) {
                let end = start + value.len();
                if is_wanted(&text[..start], &text[end..]) {
                    replaced.push_text(&text[copied..start]);
                    replaced.push_name(name);
                    copied = end;
                }
            }
            replaced.push_text(&text[copied..]);
            replaced
        })
    }

    /// Returns the text that [`Self::parse`] reads back as this template. Bytes that are not UTF-8
    /// are lost; [`Self::source_bytes`] keeps them.
    pub fn source(&self) -> String {
        String::from_utf8_lossy(&self.source_bytes()).into_owned()
    }

    /// Returns the template as it is written, with no quotes and its names in braces.
    pub fn source_bytes(&self) -> Vec<u8> {
        let mut source = Vec::new();
        for part in &self.parts {
            match part {
                TemplatePart::Text(text) => push_escaping_names(&mut source, text),
                TemplatePart::Name(name) => source.extend(in_braces(name).bytes()),
                TemplatePart::Capture { variable, shape } => {
                    source.extend(spell_capture(variable, shape).bytes());
                }
            }
        }
        source
    }
}

/// Shows the template as a script's string, with its quotes.
impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quote_string(&self.source_bytes()))
    }
}

/// Returns true if `text` can name a variable or a shape.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.bytes().all(is_name_byte)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Returns `{{name}}`.
pub fn in_braces(name: &str) -> String {
    ["{{", name, "}}"].concat()
}

/// Returns `{{variable=shape}}`.
pub fn spell_capture(variable: &str, shape: &str) -> String {
    in_braces(&format!("{variable}={shape}"))
}

/// Returns what is between the braces of the `{{name}}` or `{{variable=shape}}` that `source` starts with.
fn leading_name(source: &[u8]) -> Option<&str> {
    let opened = source.strip_prefix(b"{{")?;
    let length = opened
        .iter()
        .position(|&byte| !is_name_byte(byte) && byte != b'=')?;
    let name = str::from_utf8(&opened[..length]).ok()?;
    if name.splitn(2, '=').all(is_name) && opened[length..].starts_with(b"}}") {
        Some(name)
    } else {
        None
    }
}

/// Copies `text`, with `{{braces}}` for each `{{` that would be read as the start of a name.
fn push_escaping_names(source: &mut Vec<u8>, text: &[u8]) {
    let mut rest = text;
    while !rest.is_empty() {
        if leading_name(rest).is_some() {
            source.extend(in_braces(BRACES).bytes());
            rest = &rest["{{".len()..];
        } else {
            source.push(rest[0]);
            rest = &rest[1..];
        }
    }
}
