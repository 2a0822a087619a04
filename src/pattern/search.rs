//! A search that picks up where it stopped, so that its cost is linear however the output arrives.
//!
//! The *old* output was there at the last look, and held no match. A match may still begin in it and
//! end in the new output, so each pattern has to *look back* some way:
//!
//! - A literal looks back by its own length.
//! - A regex whose matches have a greatest length looks back by that length.
//! - Any other regex has a [`DfaScanner`], which sees each new byte once. The real regex searches the
//!   whole buffer only when the scanner says that a match has ended.

use super::buffer::OutputBuffer;
use super::compiled_regex::CompiledRegex;
use super::definition::{Pattern, PatternKind};
use super::dfa_scanner::{DfaScanner, GaveUp};
use super::pattern_match::PatternMatch;

/// Up to this many bytes, searching them all again is cheaper than analysing a regex.
const SMALL_BUFFER: usize = 4096;
/// A regex looks back this far if its matches have no greatest length, and no DFA can help.
const FALLBACK_LOOK_BACK: usize = 64 * 1024;
/// A user's regex may have options that its source does not show, so an analysis of the source can
/// be wrong. It always looks back at least this far, which is right for matches of a usual length.
const HIDDEN_OPTIONS_LOOK_BACK: usize = 4096;

pub struct Search {
    patterns: Vec<Pattern>,
    /// Each regex gets a strategy, at its pattern's index, once the buffer is no longer small.
    strategies: Vec<Option<Strategy>>,
    /// The last look ended at this position in the stream.
    searched: u64,
    /// If the caller has set a window, no pattern looks back further than that.
    window: Option<usize>,
}

impl Search {
    pub fn new(patterns: Vec<Pattern>, window: Option<usize>) -> Self {
        Self {
            strategies: patterns.iter().map(|_| None).collect(),
            patterns,
            searched: 0,
            window,
        }
    }

    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// Returns the match that begins earliest, and among those the first in the list. After a match
    /// the search starts afresh, with whatever the caller leaves in the buffer.
    pub fn find(&mut self, buffer: &OutputBuffer) -> Option<PatternMatch> {
        let mut earliest: Option<PatternMatch> = None;
        for index in 0..self.patterns.len() {
            let Some(found) = self.find_pattern(index, buffer) else {
                continue;
            };
            let start = found.range.start;
            if earliest
                .as_ref()
                .is_none_or(|best| start < best.range.start)
            {
                earliest = Some(PatternMatch { index, ..found });
            }
        }
        if earliest.is_some() {
            self.searched = 0;
            self.strategies.fill_with(|| None);
        } else {
            self.searched = buffer.end();
        }
        earliest
    }

    fn find_pattern(&mut self, index: usize, buffer: &OutputBuffer) -> Option<PatternMatch> {
        let bytes = buffer.bytes();
        let old_length = bytes.len() - buffer.since(self.searched).len();
        let window = self.window.unwrap_or(usize::MAX);
        let pattern = &self.patterns[index];
        match pattern.kind() {
            PatternKind::Literal(literal) => {
                let look_back = literal.len().min(window);
                pattern.find(bytes, old_length.saturating_sub(look_back))
            }
            PatternKind::Regex(regex) if self.window.is_some() || bytes.len() <= SMALL_BUFFER => {
                regex.find(bytes, old_length.saturating_sub(window))
            }
            PatternKind::Regex(regex) => {
                let strategy = self.strategies[index].get_or_insert_with(|| Strategy::new(regex));
                strategy.find(regex, buffer, old_length)
            }
            PatternKind::Eof | PatternKind::Timeout => None,
        }
    }
}

/// How a regex avoids searching all of a large buffer again.
enum Strategy {
    /// It searches the new output, and this many bytes of the old.
    LookBack(usize),
    Scan(Box<DfaScanner>),
}

impl Strategy {
    fn new(regex: &CompiledRegex) -> Self {
        let mut parser = regex_syntax::ParserBuilder::new().utf8(false).build();
        let Ok(parsed) = parser.parse(regex.source()) else {
            return Self::LookBack(FALLBACK_LOOK_BACK);
        };
        if let Some(longest_match) = parsed.properties().maximum_len() {
            // An assertion at the match's end, such as `\b`, may have waited for one more character.
            let mut look_back = longest_match + char::MAX_LEN_UTF8;
            if regex.may_have_hidden_options() {
                look_back = look_back.max(HIDDEN_OPTIONS_LOOK_BACK);
            }
            return Self::LookBack(look_back);
        }
        match DfaScanner::new(&parsed) {
            Some(scanner) => Self::Scan(Box::new(scanner)),
            None => Self::LookBack(FALLBACK_LOOK_BACK),
        }
    }

    /// Searches a buffer whose first `old_length` bytes held no match.
    fn find(
        &mut self,
        regex: &CompiledRegex,
        buffer: &OutputBuffer,
        old_length: usize,
    ) -> Option<PatternMatch> {
        let bytes = buffer.bytes();
        let find_looking_back =
            |length: usize| regex.find(bytes, old_length.saturating_sub(length));
        let scanner = match self {
            Self::LookBack(length) => return find_looking_back(*length),
            Self::Scan(scanner) => scanner,
        };
        let may_match = match scanner.scan(buffer) {
            Ok(true) => true,
            Ok(false) => {
                regex.may_have_hidden_options()
                    && find_looking_back(HIDDEN_OPTIONS_LOOK_BACK).is_some()
            }
            Err(GaveUp) => {
                *self = Self::LookBack(FALLBACK_LOOK_BACK);
                true
            }
        };
        if !may_match {
            return None;
        }
        regex.find(bytes, 0)
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use proptest::collection::vec;
    use proptest::sample::select;
    use proptest::{prop_assert_eq, proptest};
    use regex::{Regex, RegexBuilder};

    use super::*;

    const SOURCES: [&str; 12] = [
        "abc+",
        r"\bca[ab]*\n",
        "ab",
        "a+b",
        "b.*c",
        r"\bab\b",
        "c$",
        "(?m)^b+$",
        "é[ab]{2}",
        r"a\w*c\b",
        "(a|ab)(c|bcd)",
        "^x+a",
    ];

    /// With these the buffer stays small, grows large on the way, or is large from the start.
    const PADDINGS: [usize; 3] = [0, SMALL_BUFFER - 5, SMALL_BUFFER * 3];

    /// Searches all of `text`, and returns the index and the range of the earliest match.
    fn plain_search(regexes: &[Regex], text: &str) -> Option<(usize, Range<usize>)> {
        let mut matches = Vec::new();
        for (index, regex) in regexes.iter().enumerate() {
            if let Some(found) = regex.find(text) {
                matches.push((index, found.range()));
            }
        }
        matches.into_iter().min_by_key(|(_, range)| range.start)
    }

    proptest! {
        #![proptest_config(crate::seeded(400))]

        #[test]
        fn equals_a_plain_search_of_what_has_arrived(
            sources in vec(select(&SOURCES[..]), 1..4),
            padding in select(&PADDINGS[..]),
            mut pieces in vec("[abcé \n]{0,4}", 1..12),
            literal in "[abc]{2,3}",
        ) {
            let mut patterns = Vec::new();
            let mut regexes = Vec::new();
            for source in sources {
                patterns.push(Pattern::regex(source).unwrap());
                regexes.push(Regex::new(&format!("(?s){source}")).unwrap());
            }
            patterns.push(Pattern::from(&literal));
            regexes.push(Regex::new(&literal).unwrap());
            pieces.insert(0, "x".repeat(padding));

            let mut search = Search::new(patterns, None);
            let mut buffer = OutputBuffer::default();
            let mut arrived = String::new();
            for piece in pieces {
                buffer.for_appending().extend(piece.bytes());
                arrived.push_str(&piece);
                let found = search.find(&buffer).map(|found| (found.index, found.range));
                prop_assert_eq!(&found, &plain_search(&regexes, &arrived));
                if found.is_some() {
                    break;
                }
            }
        }
    }

    #[test]
    fn honours_the_options_of_a_callers_regex() {
        let regex = RegexBuilder::new("d.+e")
            .case_insensitive(true)
            .build()
            .unwrap();
        let mut search = Search::new(vec![regex.into()], None);
        let mut buffer = OutputBuffer::default();
        let padding = SMALL_BUFFER * 2;

        buffer.for_appending().extend("x".repeat(padding).bytes());
        assert_eq!(search.find(&buffer), None);

        buffer.for_appending().extend(b"DONE");
        assert_eq!(search.find(&buffer).unwrap().range, padding..padding + 4);
    }
}
