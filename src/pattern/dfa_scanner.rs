//! Tells whether a regex has matched in a stream, while looking at each byte only once.
//!
//! It steps a lazy DFA: an automaton that makes one move for each byte, and builds its states in a
//! cache as it needs them. The DFA keeps its state from one piece of output to the next. It knows
//! that a match has ended, but not where that began.

use regex_automata::MatchKind;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::start;
use regex_syntax::hir::Hir;

use super::buffer::OutputBuffer;

/// The DFA cannot go on, and the scanner is of no further use. The usual cause is a Unicode word
/// boundary in the regex, with output that is not ASCII.
pub struct GaveUp;

pub struct DfaScanner {
    dfa: DFA,
    cache: Cache,
    state: LazyStateID,
    /// The DFA has seen the stream up to this position.
    scanned: u64,
    /// This finds the literal text that a match must begin with, far faster than the DFA steps.
    prefilter: Option<Prefilter>,
}

impl DfaScanner {
    /// Makes a scanner for a parsed regex, or returns `None` if no DFA can be built for it.
    pub fn new(regex: &Hir) -> Option<Self> {
        let nfa_config = thompson::Config::new()
            .utf8(false)
            .which_captures(thompson::WhichCaptures::None);
        let nfa = thompson::Compiler::new()
            .configure(nfa_config)
            .build_from_hir(regex)
            .ok()?;
        let dfa_config = DFA::config()
            .specialize_start_states(true)
            .unicode_word_boundary(true)
            .match_kind(MatchKind::All);
        let dfa = DFA::builder()
            .configure(dfa_config)
            .build_from_nfa(nfa)
            .ok()?;
        let mut cache = dfa.create_cache();
        let state = dfa.start_state(&mut cache, &start::Config::new()).ok()?;
        Some(Self {
            dfa,
            cache,
            state,
            scanned: 0,
            prefilter: Prefilter::from_hir_prefix(MatchKind::All, regex).filter(Prefilter::is_fast),
        })
    }

    /// Scans the output that has come since the last call, and returns true if a match ends in it.
    pub fn scan(&mut self, buffer: &OutputBuffer) -> Result<bool, GaveUp> {
        let bytes = buffer.since(self.scanned);
        self.scanned = buffer.end();
        let mut matched = false;
        let mut at = 0;
        while at < bytes.len() {
            // In a start state no match is under way, so bytes that cannot begin one may be skipped.
            if self.state.is_start() {
                let skipped = self.skippable(&bytes[at..]);
                if skipped > 0 {
                    at += skipped;
                    self.restart_after(bytes[at - 1])?;
                }
            }
            let next = self.dfa.next_state(&mut self.cache, self.state, bytes[at]);
            self.state = next.map_err(|_| GaveUp)?;
            at += 1;
            // Ordinary states have no tag, so most bytes cost only this one test.
            if self.state.is_tagged() {
                if self.state.is_quit() {
                    return Err(GaveUp);
                }
                matched |= self.state.is_match();
            }
        }
        let matches_at_end = self.matches_at_end()?;
        Ok(matched || matches_at_end)
    }

    /// Counts the bytes at the front in which no match can begin.
    fn skippable(&self, bytes: &[u8]) -> usize {
        let Some(prefilter) = &self.prefilter else {
            return 0;
        };
        // The last bytes are never skipped: they may begin a literal whose rest is still to come.
        let limit = bytes
            .len()
            .saturating_sub(prefilter.max_needle_len().max(1));
        match prefilter.find(bytes, (0..bytes.len()).into()) {
            Some(candidate) => candidate.start.min(limit),
            None => limit,
        }
    }

    /// Goes to the start state that follows `previous`, on which `^` and `\b` depend.
    fn restart_after(&mut self, previous: u8) -> Result<(), GaveUp> {
        let context = start::Config::new().look_behind(Some(previous));
        let state = self.dfa.start_state(&mut self.cache, &context);
        self.state = state.map_err(|_| GaveUp)?;
        Ok(())
    }

    /// The DFA reports a match one byte late. This asks what it would say if the stream ended here,
    /// and keeps the present state for the output that follows.
    fn matches_at_end(&mut self) -> Result<bool, GaveUp> {
        let clears_before = self.cache.clear_count();
        let at_end = self.dfa.next_eoi_state(&mut self.cache, self.state);
        let at_end = at_end.map_err(|_| GaveUp)?;
        // If the cache was full and has been cleared, the state that was kept means nothing now.
        if self.cache.clear_count() != clears_before {
            return Err(GaveUp);
        }
        Ok(at_end.is_match())
    }
}
