//! `answer` and `reject`, the handlers, which watch every pane beside the script's own waits.
//!
//! A wait consumes the text that it matches, and so does a handler. So that neither takes text
//! away from the other, each handler searches its own copy of each pane's text.

use crate::pattern::{OutputBuffer, Pattern, Search};

/// How many bytes a handler's match can span.
const SPAN_LIMIT: usize = 1 << 20;

pub struct Handler {
    pub pattern: Pattern,
    pub reaction: Reaction,
}

/// What a handler does each time that its pattern appears.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reaction {
    /// It types this line.
    Answer(Vec<u8>),
    /// It fails the pane. `step` is the index of the `reject`.
    Reject { step: usize },
}

/// The searches of all handlers in one pane, in the order of the handlers.
#[derive(Default)]
pub struct HandlerSearches {
    searches: Vec<HandlerSearch>,
}

impl HandlerSearches {
    /// Copies what is new in the pane's `text`. This must happen before a wait consumes any of it.
    pub fn copy_new_text(&mut self, text: &OutputBuffer) {
        for search in &mut self.searches {
            search.copy_new_text(text);
        }
    }

    /// Returns a reaction for each new match in the pane's `text`.
    ///
    /// `handlers` may have grown since the last call. A new one starts at the unconsumed text.
    pub fn find_reactions(&mut self, handlers: &[Handler], text: &OutputBuffer) -> Vec<Reaction> {
        for handler in &handlers[self.searches.len()..] {
            self.searches.push(HandlerSearch::new(&handler.pattern));
        }

        let mut reactions = Vec::new();
        for (search, handler) in self.searches.iter_mut().zip(handlers) {
            search.copy_new_text(text);
            while search.consume_match() {
                reactions.push(handler.reaction.clone());
            }
        }
        reactions
    }
}

/// One handler's search in one pane.
struct HandlerSearch {
    search: Search,
    copy: OutputBuffer,
    /// The place in the pane's whole output up to which it has been copied.
    copied_to: u64,
}

impl HandlerSearch {
    fn new(pattern: &Pattern) -> Self {
        Self {
            search: Search::new(vec![pattern.clone()], None),
            copy: OutputBuffer::default(),
            copied_to: 0,
        }
    }

    fn copy_new_text(&mut self, text: &OutputBuffer) {
        self.copy
            .for_appending()
            .extend_from_slice(text.since(self.copied_to));
        self.copied_to = text.end();
    }

    /// Consumes the copy up to the end of its next match. Returns false if there is none.
    fn consume_match(&mut self) -> bool {
        let length = self.copy.bytes().len();
        if length == 0 {
            return false;
        }
        let Some(found) = self.search.find(&self.copy) else {
            self.copy.keep_last(SPAN_LIMIT);
            return false;
        };
        // An empty match takes all the text, or it would be found again for ever.
        let end = if found.range.is_empty() {
            length
        } else {
            found.range.end
        };
        self.copy.consume(end);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answering(regex: &str) -> [Handler; 1] {
        [Handler {
            pattern: Pattern::regex(regex).unwrap(),
            reaction: Reaction::Answer(b"y".to_vec()),
        }]
    }

    #[test]
    fn a_handler_sees_text_that_a_wait_has_consumed_and_reacts_once_to_each_match() {
        let handlers = answering("Sure");
        let mut searches = HandlerSearches::default();
        let mut text = OutputBuffer::default();
        assert_eq!(searches.find_reactions(&handlers, &text), []);

        text.for_appending().extend(b"Sure? Su");
        searches.copy_new_text(&text);
        text.consume(8);
        text.for_appending().extend(b"re? ");
        assert_eq!(searches.find_reactions(&handlers, &text).len(), 2);
        assert_eq!(searches.find_reactions(&handlers, &text), []);
    }

    #[test]
    fn a_pattern_that_matches_nothing_reacts_once_to_new_text() {
        let handlers = answering("x*");
        let mut searches = HandlerSearches::default();
        let mut text = OutputBuffer::default();
        text.for_appending().extend(b"abc");
        assert_eq!(searches.find_reactions(&handlers, &text).len(), 1);
        assert_eq!(searches.find_reactions(&handlers, &text), []);
    }
}
