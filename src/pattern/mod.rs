//! Patterns, and searching for them in output that is still arriving. It does no I/O.

mod buffer;
pub(crate) mod mask;
mod search;

use std::fmt;
use std::sync::Arc;

pub(crate) use buffer::OutputBuffer;
use regex::bytes::RegexBuilder;
pub(crate) use search::{CaptureGroup, PatternMatch, Search};

/// The most memory that one compiled regex may take.
const REGEX_LIMIT: usize = 10 << 20;

/// Something to wait for.
///
/// Text, bytes and regexes convert into it, so it is needed by name only for [`Pattern::EOF`],
/// [`Pattern::TIMEOUT`] and lists of mixed kinds.
#[derive(Clone)]
pub struct Pattern(Kind);

#[derive(Clone)]
enum Kind {
    Literal(Vec<u8>),
    Regex(Arc<Expression>),
    Eof,
    Timeout,
}

struct Expression {
    matcher: Matcher,
    /// Made by the caller, perhaps with options that its source does not show.
    foreign: bool,
}

enum Matcher {
    Bytes(regex::bytes::Regex),
    Text(regex::Regex),
}

impl Expression {
    fn source(&self) -> &str {
        match &self.matcher {
            Matcher::Bytes(regex) => regex.as_str(),
            Matcher::Text(regex) => regex.as_str(),
        }
    }
}

impl Pattern {
    /// The end of the output. In a list it is a match like any other; otherwise it is an error.
    pub const EOF: Self = Self(Kind::Eof);
    /// The wait running out. In a list it is a match like any other; otherwise it is an error.
    pub const TIMEOUT: Self = Self(Kind::Timeout);

    /// A regex in the syntax of the `regex` crate, in which `.` also matches a newline.
    pub fn regex(source: &str) -> Result<Self, regex::Error> {
        Self::compile(&format!("(?s){source}"))
    }

    pub(crate) fn compile(source: &str) -> Result<Self, regex::Error> {
        let matcher = Matcher::Bytes(RegexBuilder::new(source).size_limit(REGEX_LIMIT).build()?);
        Ok(Self(Kind::Regex(Arc::new(Expression {
            matcher,
            foreign: false,
        }))))
    }

    /// The same pattern, with upper and lower case alike.
    pub fn ignore_case(self) -> Result<Self, regex::Error> {
        match &self.0 {
            Kind::Literal(bytes) => Self::compile(&format!("(?i){}", escape(bytes))),
            Kind::Regex(expression) => Self::compile(&format!("(?i){}", expression.source())),
            Kind::Eof | Kind::Timeout => Ok(self),
        }
    }

    pub(crate) fn is_eof(&self) -> bool {
        matches!(self.0, Kind::Eof)
    }

    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self.0, Kind::Timeout)
    }
}

/// A regex that matches exactly `bytes`.
pub(crate) fn escape(bytes: &[u8]) -> String {
    let mut source = String::new();
    for chunk in bytes.utf8_chunks() {
        regex_syntax::escape_into(chunk.valid(), &mut source);
        source.extend(
            chunk
                .invalid()
                .iter()
                .map(|byte| format!(r"(?-u:\x{byte:02x})")),
        );
    }
    source
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Literal(bytes) => write!(f, "{:?}", String::from_utf8_lossy(bytes)),
            Kind::Regex(expression) => {
                write!(f, "/{}/", expression.source().trim_start_matches("(?s)"))
            }
            Kind::Eof => f.write_str("EOF"),
            Kind::Timeout => f.write_str("TIMEOUT"),
        }
    }
}

/// One pattern, or an array, slice or `Vec` of them.
pub trait IntoPatterns {
    /// The patterns, in order.
    fn into_patterns(self) -> Vec<Pattern>;
}

fn foreign(matcher: Matcher) -> Kind {
    Kind::Regex(Arc::new(Expression {
        matcher,
        foreign: true,
    }))
}

macro_rules! patterns_from {
    ($($type:ty: |$value:ident| $kind:expr;)*) => {$(
        impl From<$type> for Pattern {
            fn from($value: $type) -> Self {
                Self($kind)
            }
        }

        impl IntoPatterns for $type {
            fn into_patterns(self) -> Vec<Pattern> {
                vec![self.into()]
            }
        }
    )*};
}

patterns_from! {
    &str: |text| Kind::Literal(text.into());
    String: |text| Kind::Literal(text.into());
    &String: |text| Kind::Literal(text.as_bytes().into());
    &[u8]: |bytes| Kind::Literal(bytes.into());
    Vec<u8>: |bytes| Kind::Literal(bytes);
    regex::Regex: |regex| foreign(Matcher::Text(regex));
    &regex::Regex: |regex| foreign(Matcher::Text(regex.clone()));
    regex::bytes::Regex: |regex| foreign(Matcher::Bytes(regex));
    &regex::bytes::Regex: |regex| foreign(Matcher::Bytes(regex.clone()));
    &Pattern: |pattern| pattern.0.clone();
}

impl<const N: usize> From<&[u8; N]> for Pattern {
    fn from(bytes: &[u8; N]) -> Self {
        bytes[..].into()
    }
}

impl<const N: usize> IntoPatterns for &[u8; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        vec![self.into()]
    }
}

impl IntoPatterns for Pattern {
    fn into_patterns(self) -> Vec<Pattern> {
        vec![self]
    }
}

impl<P: Into<Pattern>, const N: usize> IntoPatterns for [P; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<P: Into<Pattern>> IntoPatterns for Vec<P> {
    fn into_patterns(self) -> Vec<Pattern> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<P: Into<Pattern> + Clone> IntoPatterns for &[P] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.to_vec().into_patterns()
    }
}

impl<P: Into<Pattern> + Clone, const N: usize> IntoPatterns for &[P; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.to_vec().into_patterns()
    }
}
