//! Text with `{{name}}` in it.

/// Stands for `{{` where that would otherwise begin a name.
const BRACES: &str = "braces";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TemplatePart {
    Text(Vec<u8>),
    Name(String),
}

/// No two texts are neighbours, and none is empty, so equal templates compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Template(Vec<TemplatePart>);

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.bytes().all(is_name_byte)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The name in the `{{name}}` that `bytes` start with.
pub(super) fn leading_name(bytes: &[u8]) -> Option<&str> {
    let inside = bytes.strip_prefix(b"{{")?;
    let (name, rest) = inside.split_at(
        inside
            .iter()
            .take_while(|&&byte| is_name_byte(byte))
            .count(),
    );
    str::from_utf8(name)
        .ok()
        .filter(|name| is_name(name) && rest.starts_with(b"}}"))
}

impl Template {
    /// Text that means itself, whatever braces it has.
    pub fn literal(text: impl AsRef<[u8]>) -> Self {
        let mut template = Self::default();
        template.push_text(text.as_ref());
        template
    }

    pub fn name(name: &str) -> Self {
        Self(vec![TemplatePart::Name(name.into())])
    }

    /// Finds the names in text that has no escapes.
    pub fn parse(text: &str) -> Self {
        let (mut template, mut rest) = (Self::default(), text.as_bytes());
        while !rest.is_empty() {
            rest = &rest[template.push_next(rest)..];
        }
        template
    }

    /// Adds the name or the byte that `bytes` start with, and returns its length.
    pub(super) fn push_next(&mut self, bytes: &[u8]) -> usize {
        let name = leading_name(bytes);
        match name {
            Some(BRACES) => self.push_text(b"{{"),
            Some(name) => self.push_name(name),
            None => self.push_text(&bytes[..1]),
        }
        name.map_or(1, |name| name.len() + 4)
    }

    pub fn push_text(&mut self, text: &[u8]) {
        match self.0.last_mut() {
            Some(TemplatePart::Text(last)) => last.extend_from_slice(text),
            _ if text.is_empty() => {}
            _ => self.0.push(TemplatePart::Text(text.into())),
        }
    }

    pub fn push_name(&mut self, name: &str) {
        self.0.push(TemplatePart::Name(name.into()));
    }

    pub fn push(&mut self, part: &TemplatePart) {
        match part {
            TemplatePart::Text(text) => self.push_text(text),
            TemplatePart::Name(name) => self.push_name(name),
        }
    }

    pub fn append(&mut self, other: &Self) {
        other.0.iter().for_each(|part| self.push(part));
    }

    pub fn parts(&self) -> &[TemplatePart] {
        &self.0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|part| {
            if let TemplatePart::Name(name) = part {
                Some(name.as_str())
            } else {
                None
            }
        })
    }

    /// The text, if there are no names.
    pub fn as_literal(&self) -> Option<&[u8]> {
        match &self.0[..] {
            [] => Some(&[]),
            [TemplatePart::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// Replaces each piece of text by what `change` makes of it.
    pub fn map_text(&self, mut change: impl FnMut(&[u8]) -> Self) -> Self {
        let mut changed = Self::default();
        for part in &self.0 {
            match part {
                TemplatePart::Text(text) => changed.append(&change(text)),
                TemplatePart::Name(name) => changed.push_name(name),
            }
        }
        changed
    }

    /// Turns each `value` in the text into `{{name}}`.
    pub fn replace_with_name(&self, value: &[u8], name: &str) -> Self {
        self.map_text(|text| {
            let (mut named, mut done) = (Self::default(), 0);
            for at in memchr::memmem::find_iter(text, value) {
                named.push_text(&text[done..at]);
                named.push_name(name);
                done = at + value.len();
            }
            named.push_text(&text[done..]);
            named
        })
    }

    /// [`Self::source_bytes`], for a template that came from text.
    pub fn source(&self) -> String {
        String::from_utf8_lossy(&self.source_bytes()).into_owned()
    }

    /// The bytes that [`Self::parse`] reads back as this.
    pub fn source_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for part in &self.0 {
            let mut rest = match part {
                TemplatePart::Text(text) => &text[..],
                TemplatePart::Name(name) => {
                    out.extend(format!("{{{{{name}}}}}").bytes());
                    continue;
                }
            };
            while let Some(&byte) = rest.first() {
                let escaped = leading_name(rest).is_some();
                if escaped {
                    out.extend(format!("{{{{{BRACES}}}}}").bytes())
                } else {
                    out.push(byte)
                }
                rest = &rest[1 + usize::from(escaped)..];
            }
        }
        out
    }
}
