//! A search that picks up where it stopped, so that its cost is linear however the output arrives.
//!
//! A pattern whose matches have a greatest length looks back that far. Any other feeds each new byte once to a
//! lazy DFA, and the real regex runs only when that says a match has ended.

use std::ops::Range;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::start;

use super::{Expression, Kind, Matcher, OutputBuffer, Pattern};

/// Up to this many bytes, searching them all again is cheaper than analysing the regex.
const SMALL: usize = 4096;
/// How far to look back where no DFA can help: a Unicode word boundary, in text that is not ASCII.
const FALLBACK: usize = 64 * 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PatternMatch {
    pub index: usize,
    pub range: Range<usize>,
    /// Each group from 1 on, with its name.
    pub groups: Vec<CaptureGroup>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureGroup {
    pub name: Option<String>,
    pub range: Option<Range<usize>>,
}

pub struct Search {
    patterns: Vec<Pattern>,
    plans: Vec<Option<Plan>>,
    /// Where in the stream the last look ended.
    searched: u64,
    /// A match may begin at most this far before new output.
    window: Option<usize>,
}

enum Plan {
    LookBack(usize),
    Stream(Box<Stream>),
}

struct Stream {
    dfa: DFA,
    cache: Cache,
    state: LazyStateID,
    fed: u64,
    /// Finds the places at which a match can begin, far faster than the DFA passes over the rest.
    starts: Option<Prefilter>,
}

impl Search {
    pub fn new(patterns: Vec<Pattern>, window: Option<usize>) -> Self {
        Self {
            plans: patterns.iter().map(|_| None).collect(),
            patterns,
            searched: 0,
            window,
        }
    }

    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The match that begins earliest, and among those the first in the list.
    pub fn find(&mut self, buffer: &OutputBuffer) -> Option<PatternMatch> {
        let bytes = buffer.bytes();
        let old = bytes.len() - buffer.since(self.searched).len();
        let floor = self.window.map_or(0, |window| old.saturating_sub(window));
        let back = |reach: usize| old.saturating_sub(reach).max(floor);
        let mut best: Option<PatternMatch> = None;
        for (index, (pattern, plan)) in self.patterns.iter().zip(&mut self.plans).enumerate() {
            let found = match &pattern.0 {
                Kind::Regex(expression) if self.window.is_none() && bytes.len() > SMALL => {
                    let plan = plan.get_or_insert_with(|| Plan::new(expression.source()));
                    // Options that the source does not show are honoured for matches of a usual length.
                    let unusual =
                        || expression.foreign && pattern.find(bytes, back(SMALL)).is_some();
                    match plan.reach(buffer) {
                        Some(reach) => pattern.find(
                            bytes,
                            back(if expression.foreign {
                                reach.max(SMALL)
                            } else {
                                reach
                            }),
                        ),
                        None => unusual().then(|| pattern.find(bytes, 0)).flatten(),
                    }
                }
                Kind::Literal(text) => pattern.find(bytes, back(text.len())),
                _ => pattern.find(bytes, floor),
            };
            let earlier = |found: &PatternMatch| {
                best.as_ref()
                    .is_none_or(|best| found.range.start < best.range.start)
            };
            best = found
                .filter(earlier)
                .map(|found| PatternMatch { index, ..found })
                .or(best);
        }
        self.searched = buffer.end();
        if best.is_some() {
            self.searched = 0;
            self.plans.fill_with(|| None);
        }
        best
    }
}

impl Plan {
    fn new(source: &str) -> Self {
        let syntax = regex_syntax::ParserBuilder::new()
            .utf8(false)
            .build()
            .parse(source)
            .ok();
        if let Some(longest) = syntax
            .as_ref()
            .and_then(|syntax| syntax.properties().maximum_len())
        {
            return Self::LookBack(longest + char::MAX_LEN_UTF8);
        }
        let stream = syntax.and_then(|syntax| {
            let config = thompson::Config::new()
                .utf8(false)
                .which_captures(thompson::WhichCaptures::None);
            let nfa = thompson::Compiler::new()
                .configure(config)
                .build_from_hir(&syntax)
                .ok()?;
            let starts = Prefilter::from_hir_prefix(regex_automata::MatchKind::All, &syntax)
                .filter(Prefilter::is_fast);
            let config = DFA::config()
                .specialize_start_states(true)
                .unicode_word_boundary(true)
                .match_kind(regex_automata::MatchKind::All);
            let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
            let mut cache = dfa.create_cache();
            let state = dfa.start_state(&mut cache, &start::Config::new()).ok()?;
            Some(Box::new(Stream {
                dfa,
                cache,
                state,
                fed: 0,
                starts,
            }))
        });
        stream.map_or(Self::LookBack(FALLBACK), Self::Stream)
    }

    /// How far before the new output a match may begin; `None` if there can be none.
    fn reach(&mut self, buffer: &OutputBuffer) -> Option<usize> {
        match self {
            Self::LookBack(reach) => Some(*reach),
            Self::Stream(stream) => match stream.feed(buffer) {
                Some(matched) => matched.then_some(usize::MAX),
                None => {
                    *self = Self::LookBack(FALLBACK);
                    Some(usize::MAX)
                }
            },
        }
    }
}

impl Stream {
    /// Whether a match ends in the new output; `None` if the DFA has given up.
    fn feed(&mut self, buffer: &OutputBuffer) -> Option<bool> {
        let (mut matched, mut rest) = (
            false,
            buffer.since(std::mem::replace(&mut self.fed, buffer.end())),
        );
        while !rest.is_empty() {
            if let Some(starts) = self.starts.as_ref().filter(|_| self.state.is_start()) {
                // The last bytes may be the beginning of a start.
                let tail = rest.len().saturating_sub(starts.max_needle_len());
                let skipped = starts
                    .find(rest, (0..rest.len()).into())
                    .map_or(tail, |found| found.start.min(tail));
                if let Some(before) = skipped.checked_sub(1) {
                    let context = start::Config::new().look_behind(Some(rest[before]));
                    (self.state, rest) = (
                        self.dfa.start_state(&mut self.cache, &context).ok()?,
                        &rest[skipped..],
                    );
                }
            }
            self.state = self
                .dfa
                .next_state(&mut self.cache, self.state, *rest.split_off_first()?)
                .ok()?;
            if self.state.is_tagged() {
                if self.state.is_quit() {
                    return None;
                }
                matched |= self.state.is_match();
            }
        }
        let clears = self.cache.clear_count();
        let at_end = self.dfa.next_eoi_state(&mut self.cache, self.state).ok()?;
        // Clearing the cache has made our state meaningless.
        (clears == self.cache.clear_count()).then_some(matched || at_end.is_match())
    }
}

impl Pattern {
    /// The first match in `bytes` that begins at `from` or later.
    pub(crate) fn find(&self, bytes: &[u8], from: usize) -> Option<PatternMatch> {
        match &self.0 {
            Kind::Literal(text) => {
                let start = from + memchr::memmem::find(&bytes[from..], text)?;
                Some(PatternMatch {
                    index: 0,
                    range: start..start + text.len(),
                    groups: Vec::new(),
                })
            }
            Kind::Regex(expression) => expression.find(bytes, from),
            Kind::Eof | Kind::Timeout => None,
        }
    }
}

impl Expression {
    fn find(&self, bytes: &[u8], from: usize) -> Option<PatternMatch> {
        let (ranges, names): (Vec<Option<Range<usize>>>, Vec<Option<&str>>) = match &self.matcher {
            Matcher::Bytes(regex) => {
                let groups = regex.captures_at(bytes, regex.find_at(bytes, from)?.start())?;
                (
                    groups.iter().map(|group| Some(group?.range())).collect(),
                    regex.capture_names().collect(),
                )
            }
            Matcher::Text(regex) => {
                // One character before `from` is enough for anchors. Other bytes become `?`, which keeps places.
                let base = from.saturating_sub(char::MAX_LEN_UTF8);
                let text: String = bytes[base..]
                    .utf8_chunks()
                    .flat_map(|chunk| [chunk.valid(), &"???"[..chunk.invalid().len()]])
                    .collect();
                let groups = regex.captures_at(&text, text.ceil_char_boundary(from - base))?;
                let ranges = groups
                    .iter()
                    .map(|group| group.map(|group| base + group.start()..base + group.end()));
                (ranges.collect(), regex.capture_names().collect())
            }
        };
        let range = ranges.first().cloned()??;
        Some(PatternMatch {
            index: 0,
            range,
            groups: names
                .into_iter()
                .map(|name| name.map(Into::into))
                .zip(ranges)
                .skip(1)
                .map(|(name, range)| CaptureGroup { name, range })
                .collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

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

    proptest! {
        #![proptest_config(crate::seeded(400))]

        #[test]
        fn equals_a_plain_search_of_what_has_arrived(
            sources in prop::collection::vec(prop::sample::select(&SOURCES[..]), 1..4),
            padding in prop::sample::select(&[0, SMALL - 5, SMALL * 3][..]),
            pieces in prop::collection::vec("[abcé \n]{0,4}", 1..12),
            literal in "[abc]{2,3}",
        ) {
            let mut patterns: Vec<Pattern> = sources.iter().map(|source| Pattern::regex(source).unwrap()).collect();
            patterns.push(literal.as_str().into());
            let plain: Vec<_> = sources.iter().copied().chain([&*literal]).map(|source| regex::Regex::new(&format!("(?s){source}")).unwrap()).collect();
            let (mut search, mut buffer, mut all) = (Search::new(patterns, None), OutputBuffer::default(), String::new());
            for piece in ["x".repeat(padding)].iter().chain(&pieces) {
                buffer.for_appending().extend(piece.bytes());
                all.push_str(piece);
                let matches = plain.iter().enumerate().filter_map(|(index, regex)| Some((index, regex.find(&all)?.range())));
                let expected = matches.min_by_key(|(index, range)| (range.start, *index));
                prop_assert_eq!(search.find(&buffer).map(|found| (found.index, found.range)), expected.clone());
                if expected.is_some() {
                    break;
                }
            }
        }
    }

    #[test]
    fn honours_the_options_of_a_callers_regex() {
        let regex = regex::RegexBuilder::new("d.+e")
            .case_insensitive(true)
            .build()
            .unwrap();
        let (mut search, mut buffer) = (
            Search::new(vec![regex.into()], None),
            OutputBuffer::default(),
        );
        buffer.for_appending().extend("x".repeat(SMALL * 2).bytes());
        assert_eq!(search.find(&buffer), None);
        buffer.for_appending().extend(b"DONE");
        assert_eq!(
            search.find(&buffer).unwrap().range,
            SMALL * 2..SMALL * 2 + 4
        );
    }
}
