//! A text in which some ranges have been claimed for shapes or variables.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::script::{Template, shapes};

/// A line as it was printed, and the names that stand for parts of it in a script.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShapedText {
    text: String,
    /// The claims are in order, and do not overlap.
    claims: Vec<Claim>,
}

#[derive(Clone, Debug, PartialEq)]
struct Claim {
    range: Range<usize>,
    name: String,
}

impl ShapedText {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            claims: Vec::new(),
        }
    }

    /// Each name with the text that it stands for, from left to right.
    pub fn values(&self) -> impl Iterator<Item = (&str, &str)> {
        self.claims
            .iter()
            .map(|claim| (claim.name.as_str(), &self.text[claim.range.clone()]))
    }

    pub fn template(&self) -> Template {
        let bytes = self.text.as_bytes();
        let mut template = Template::default();
        let mut copied = 0;
        for claim in &self.claims {
            template.push_text(&bytes[copied..claim.range.start]);
            template.push_name(&claim.name);
            copied = claim.range.end;
        }
        template.push_text(&bytes[copied..]);
        template
    }

    /// Turns every number that is still plain text into `{{number}}`.
    #[cfg(feature = "cli")]
    pub fn loosen_numbers(&mut self) {
        static NUMBER: LazyLock<Regex> = LazyLock::new(|| finder(r"\d+(?:[.,]\d+)*"));
        self.claim_matches(&NUMBER, "number");
    }

    /// Says that the text is only the end of a line, so that anything may come before it.
    #[cfg(feature = "cli")]
    pub fn allow_any_beginning(&mut self) {
        self.claim(0..0, "any");
    }

    /// Says that the text was cut short, so that anything may follow it.
    #[cfg(feature = "cli")]
    pub fn allow_any_ending(&mut self) {
        let end = self.text.len();
        self.claim(end..end, "any");
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    /// Lets the shape `name` stand for `range`, if the range is free and the shape matches it.
    pub(super) fn claim(&mut self, range: Range<usize>, name: &str) {
        if fits_shape(name, &self.text[range.clone()]) {
            self.claim_variable(range, name);
        }
    }

    /// Lets the variable `name` stand for `range`, if the range is free.
    pub(super) fn claim_variable(&mut self, range: Range<usize>, name: &str) {
        let position = self
            .claims
            .partition_point(|claim| claim.range.end <= range.start);
        let next = self.claims.get(position);
        if next.is_none_or(|next| range.end <= next.range.start) {
            let name = name.to_owned();
            self.claims.insert(position, Claim { range, name });
        }
    }

    /// Claims all that [`Self::find`] finds.
    pub(super) fn claim_matches(&mut self, finder: &Regex, name: &str) {
        for range in self.find(finder) {
            self.claim(range, name);
        }
    }

    /// The ranges of the groups in each match of `finder`, or of the whole match if it has none.
    pub(super) fn find(&self, finder: &Regex) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        let mut from = 0;
        while let Some(groups) = finder.captures_at(&self.text, from) {
            let mut values: Vec<_> = groups.iter().skip(1).flatten().collect();
            if values.is_empty() {
                values.push(groups.get_match());
            }
            for value in values {
                // The search goes on after the value, so that two values can share the text
                // between them.
                from = value.end();
                ranges.push(value.range());
            }
        }
        ranges
    }

    /// The ranges at which `value` stands, other than as a part of a longer word.
    pub(super) fn find_word(&self, value: &str) -> Vec<Range<usize>> {
        let joins_words = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        let mut ranges = Vec::new();
        if value.is_empty() {
            return ranges;
        }
        for (start, _) in self.text.match_indices(value) {
            let end = start + value.len();
            if !self.text[..start].ends_with(joins_words)
                && !self.text[end..].starts_with(joins_words)
            {
                ranges.push(start..end);
            }
        }
        ranges
    }
}

/// Compiles a regex in which `\b`, `\d` and `\w` know only ASCII, which is faster and is what
/// numbers and names are made of. A finder never matches an empty text.
pub(super) fn finder(source: &str) -> Regex {
    let ascii = source
        .replace(r"\b", r"(?-u:\b)")
        .replace(r"\d", "[0-9]")
        .replace(r"\w", "[0-9A-Za-z_]");
    Regex::new(&ascii).expect("every finder is used by a test")
}

/// True if the built-in shape `name` matches the whole of `value`.
pub(super) fn fits_shape(name: &str, value: &str) -> bool {
    static WHOLE: LazyLock<Vec<(&str, Regex)>> = LazyLock::new(|| {
        let mut compiled = Vec::new();
        for shape in shapes::SHAPES {
            compiled.push((shape.name, finder(&format!("^(?:{})$", shape.regex))));
        }
        compiled
    });
    WHOLE
        .iter()
        .any(|(known, regex)| *known == name && regex.is_match(value))
}
