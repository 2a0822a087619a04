//! A regex that searches bytes, whether retake compiled it or the library's user did.

use std::ops::Range;

use super::pattern_match::{CaptureGroup, PatternMatch};

/// One compiled regex may take at most this many bytes of memory.
const REGEX_SIZE_LIMIT: usize = 10 << 20;

pub enum CompiledRegex {
    /// retake compiled it, so its source says all about it.
    Own(regex::bytes::Regex),
    /// The user compiled it, for bytes.
    UserBytes(regex::bytes::Regex),
    /// The user compiled it, for text.
    UserText(regex::Regex),
}

impl CompiledRegex {
    pub fn new(source: &str) -> Result<Self, regex::Error> {
        let regex = regex::bytes::RegexBuilder::new(source)
            .size_limit(REGEX_SIZE_LIMIT)
            .build()?;
        Ok(Self::Own(regex))
    }

    pub fn source(&self) -> &str {
        match self {
            Self::Own(regex) | Self::UserBytes(regex) => regex.as_str(),
            Self::UserText(regex) => regex.as_str(),
        }
    }

    /// True for a user's regex, whose builder may have set options that the source does not show.
    pub fn may_have_hidden_options(&self) -> bool {
        !matches!(self, Self::Own(_))
    }

    /// Compiles the source again with `flags` in front, for the same kind of text.
    pub fn with_flags(&self, flags: &str) -> Option<Self> {
        let source = format!("{flags}{}", self.source());
        match self {
            Self::Own(_) | Self::UserBytes(_) => Self::new(&source).ok(),
            Self::UserText(_) => regex::Regex::new(&source).ok().map(Self::UserText),
        }
    }

    /// Finds the first match that begins at `from` or later. Anchors see what lies before `from`.
    pub fn find(&self, bytes: &[u8], from: usize) -> Option<PatternMatch> {
        match self {
            Self::Own(regex) | Self::UserBytes(regex) => find_in_bytes(regex, bytes, from),
            Self::UserText(regex) => find_in_text(regex, bytes, from),
        }
    }
}

fn find_in_bytes(regex: &regex::bytes::Regex, bytes: &[u8], from: usize) -> Option<PatternMatch> {
    // Most searches find nothing, and one that ignores the groups learns that more cheaply.
    let start = regex.find_at(bytes, from)?.start();
    let captures = regex.captures_at(bytes, start)?;
    let ranges = captures.iter().map(|group| Some(group?.range()));
    build_match(ranges, regex.capture_names())
}

fn find_in_text(regex: &regex::Regex, bytes: &[u8], from: usize) -> Option<PatternMatch> {
    // Only the end is turned into text. One character before `from` is enough for anchors.
    let base = from.saturating_sub(char::MAX_LEN_UTF8);
    let text = text_of_same_length(&bytes[base..]);
    let captures = regex.captures_at(&text, text.ceil_char_boundary(from - base))?;
    let ranges = captures
        .iter()
        .map(|group| group.map(|group| base + group.start()..base + group.end()));
    build_match(ranges, regex.capture_names())
}

/// Replaces each byte that is not UTF-8 with `?`, so that offsets in the text fit the bytes too.
fn text_of_same_length(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for _ in chunk.invalid() {
            text.push('?');
        }
    }
    text
}

/// Pairs the groups' ranges with their names. Both begin with group 0, which is the whole match.
fn build_match<'a>(
    mut ranges: impl Iterator<Item = Option<Range<usize>>>,
    names: impl Iterator<Item = Option<&'a str>>,
) -> Option<PatternMatch> {
    let whole = ranges.next().flatten()?;
    let mut groups = Vec::new();
    for (range, name) in ranges.zip(names.skip(1)) {
        let name = name.map(String::from);
        groups.push(CaptureGroup { name, range });
    }
    Some(PatternMatch {
        index: 0,
        range: whole,
        groups,
    })
}

/// Returns the source of a regex that matches exactly `bytes`.
pub fn escape(bytes: &[u8]) -> String {
    let mut source = String::new();
    for chunk in bytes.utf8_chunks() {
        regex_syntax::escape_into(chunk.valid(), &mut source);
        for byte in chunk.invalid() {
            source.push_str(&format!(r"(?-u:\x{byte:02x})"));
        }
    }
    source
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_regex_for_text_gives_offsets_into_bytes_that_are_not_utf8() {
        let regex = CompiledRegex::UserText(regex::Regex::new(r"n=(?<n>\d+)").unwrap());
        let found = regex.find(b"n=1 \xff\xfe n=42", 5).unwrap();
        assert_eq!(found.range, 7..11);
        let group = CaptureGroup {
            name: Some("n".into()),
            range: Some(9..11),
        };
        assert_eq!(found.groups, [group]);
    }
}
