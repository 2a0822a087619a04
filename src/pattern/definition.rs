//! What a pattern is, and how one is looked for in text that is all there.

use std::fmt;
use std::sync::Arc;

use super::builder_flags::find_builder_flags;
use super::compiled_regex::{CompiledRegex, escape};
use super::pattern_match::PatternMatch;

/// This regex flag makes `.` match a newline too.
const DOT_MATCHES_NEWLINE: &str = "(?s)";

/// Something to wait for.
///
/// Text, a character, bytes and regexes convert into it, so it is needed by name only for
/// [`Pattern::regex`], [`Pattern::EOF`] and [`Pattern::TIMEOUT`].
#[derive(Clone)]
pub struct Pattern(PatternKind);

#[derive(Clone)]
pub(super) enum PatternKind {
    Literal(Vec<u8>),
    Regex(Arc<CompiledRegex>),
    Eof,
    Timeout,
}

impl Pattern {
    /// The end of the output. In a list it is a match like any other; otherwise it is an error.
    pub const EOF: Self = Self(PatternKind::Eof);
    /// The wait running out. In a list it is a match like any other; otherwise it is an error.
    pub const TIMEOUT: Self = Self(PatternKind::Timeout);

    /// A regex in the syntax of the `regex` crate, in which `.` also matches a newline.
    pub fn regex(source: &str) -> Result<Self, regex::Error> {
        Self::compile(&format!("{DOT_MATCHES_NEWLINE}{source}"))
    }

    /// Makes a regex with no flags but those in its source.
    pub(crate) fn compile(source: &str) -> Result<Self, regex::Error> {
        Ok(Self::from_regex(CompiledRegex::new(source)?))
    }

    pub(super) fn from_regex(regex: CompiledRegex) -> Self {
        Self(PatternKind::Regex(Arc::new(regex)))
    }

    pub(super) fn from_literal(bytes: impl Into<Vec<u8>>) -> Self {
        Self(PatternKind::Literal(bytes.into()))
    }

    /// The same pattern, with upper and lower case alike.
    ///
    /// The flags of a [`regex::RegexBuilder`] are kept, as far as trying the regex on texts that fit it shows them.
    /// Its `octal` and `line_terminator` cannot be kept, and are an error.
    pub fn ignore_case(self) -> Result<Self, regex::Error> {
        match &self.0 {
            PatternKind::Literal(bytes) => Self::compile(&format!("(?i){}", escape(bytes))),
            PatternKind::Regex(regex) if regex.may_have_hidden_options() => {
                let Some(flags) = find_builder_flags(regex) else {
                    let message = "`ignore_case` cannot keep this regex's options; build it with `case_insensitive`";
                    return Err(regex::Error::Syntax(message.into()));
                };
                Self::compile(&format!("(?i){flags}{}", regex.source()))
            }
            PatternKind::Regex(regex) => Self::compile(&format!("(?i){}", regex.source())),
            PatternKind::Eof | PatternKind::Timeout => Ok(self),
        }
    }

    pub(super) fn kind(&self) -> &PatternKind {
        &self.0
    }

    pub(crate) fn is_eof(&self) -> bool {
        matches!(self.0, PatternKind::Eof)
    }

    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self.0, PatternKind::Timeout)
    }

    /// Finds the first match in `bytes` that begins at `from` or later. No text matches `EOF` or
    /// `TIMEOUT`: those are for the caller to notice.
    pub(crate) fn find(&self, bytes: &[u8], from: usize) -> Option<PatternMatch> {
        match &self.0 {
            PatternKind::Literal(literal) => {
                let start = from + memchr::memmem::find(&bytes[from..], literal)?;
                Some(PatternMatch {
                    index: 0,
                    range: start..start + literal.len(),
                    groups: Vec::new(),
                })
            }
            PatternKind::Regex(regex) => regex.find(bytes, from),
            PatternKind::Eof | PatternKind::Timeout => None,
        }
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            PatternKind::Literal(bytes) => write!(f, "{:?}", String::from_utf8_lossy(bytes)),
            PatternKind::Regex(regex) => {
                let source = regex.source().trim_start_matches(DOT_MATCHES_NEWLINE);
                write!(f, "/{source}/")
            }
            PatternKind::Eof => f.write_str("EOF"),
            PatternKind::Timeout => f.write_str("TIMEOUT"),
        }
    }
}
