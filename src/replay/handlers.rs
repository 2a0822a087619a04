//! `answer` and `reject`, the handlers, which watch every pane beside the script's own waits.
//!
//! A wait consumes the text that it matches, and so does a handler. So that neither takes text
//! away from the other, each handler searches its own copy of each pane's text.

use std::time::Duration;

use super::script_input::ScriptInput;
use crate::pattern::{OutputBuffer, Pattern, Search};
use crate::script::{
    Anchor, AnswerInput, CapturedValues, ScriptPattern, Template, TemplatePart, VariableScope,
};
use crate::term::Key;
use crate::term::input::Input;

/// How many bytes a handler's match can span.
const SPAN_LIMIT: usize = 1 << 20;

pub struct Handler {
    pub pattern: Pattern,
    /// The variables that the captures of its pattern set.
    variables: Vec<String>,
    pub action: HandlerAction,
}

impl Handler {
    pub fn new(
        pattern: &ScriptPattern,
        action: HandlerAction,
        scope: &mut VariableScope,
    ) -> Result<Self, String> {
        Ok(Self {
            pattern: scope.compile(pattern, Anchor::Anywhere)?,
            variables: captured_variables(pattern),
            action,
        })
    }
}

fn captured_variables(pattern: &ScriptPattern) -> Vec<String> {
    let captures = pattern.template().into_iter().flat_map(Template::captures);
    captures.map(|(variable, _)| variable.to_owned()).collect()
}

/// What a handler does each time that its pattern appears.
pub enum HandlerAction {
    /// It types a line. The template's only names are the variables that the pattern captures.
    Line(Template),
    /// It does the same, but only where that is hidden.
    SecretLine(Template),
    Press(Vec<Key>),
    /// It fails the pane. `step` is the index of the `reject`.
    Reject {
        step: usize,
    },
}

impl HandlerAction {
    /// The action of `answer PATTERN REPLY`, with the values that variables have now.
    pub fn answering(
        pattern: &ScriptPattern,
        reply: &AnswerInput,
        holds_secret: bool,
        scope: &VariableScope,
    ) -> Self {
        let written = match reply {
            AnswerInput::Press(keys) => return Self::Press(keys.clone()),
            AnswerInput::Secret(name) => &Template::name(name),
            AnswerInput::Line(line) => line,
        };
        let captured = captured_variables(pattern);
        let mut line = Template::default();
        for part in written.parts() {
            match part {
                TemplatePart::Name(name) if !captured.contains(name) => {
                    line.push_text(scope.get(name).unwrap_or_default());
                }
                _ => line.push_parts(std::slice::from_ref(part)),
            }
        }
        if holds_secret {
            Self::SecretLine(line)
        } else {
            Self::Line(line)
        }
    }

    /// Returns what the handler types.
    pub fn inputs(&self, scope: &VariableScope) -> Vec<ScriptInput> {
        match self {
            Self::Line(line) => vec![ScriptInput::Line(scope.expand(line))],
            Self::SecretLine(line) => vec![ScriptInput::Secret(scope.expand(line))],
            Self::Press(keys) => keys
                .iter()
                .map(|&key| ScriptInput::Plain(Input::Key(key)))
                .collect(),
            Self::Reject { .. } => Vec::new(),
        }
    }
}

/// What the handlers need beside a pane.
pub struct HandlerContext<'a> {
    pub handlers: &'a [Handler],
    pub scope: &'a mut VariableScope,
    pub pace: Duration,
}

/// A handler's pattern has appeared.
pub struct HandlerMatch {
    /// The index of the handler.
    pub handler: usize,
    pub captured: CapturedValues,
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

    /// Returns each new match in the pane's `text`.
    ///
    /// `handlers` may have grown since the last call. A new one starts at the unconsumed text.
    pub fn find_matches(&mut self, handlers: &[Handler], text: &OutputBuffer) -> Vec<HandlerMatch> {
        for handler in &handlers[self.searches.len()..] {
            self.searches.push(HandlerSearch::new(&handler.pattern));
        }

        let mut matches = Vec::new();
        for (handler, search) in self.searches.iter_mut().enumerate() {
            search.copy_new_text(text);
            while let Some(captured) = search.consume_match(&handlers[handler].variables) {
                matches.push(HandlerMatch { handler, captured });
            }
        }
        matches
    }

    /// Returns the text that has followed the latest match of the handler with this index.
    pub fn text_after_match(&self, handler: usize) -> &[u8] {
        self.searches[handler].copy.bytes()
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

    /// Consumes the copy up to the end of its next match. Returns the values that it gives to
    /// `variables`, or `None` if there is no match.
    fn consume_match(&mut self, variables: &[String]) -> Option<CapturedValues> {
        let length = self.copy.bytes().len();
        if length == 0 {
            return None;
        }
        let Some(found) = self.search.find(&self.copy) else {
            self.copy.keep_last(SPAN_LIMIT);
            return None;
        };
        // An empty match takes all the text, or it would be found again for ever.
        let end = if found.range.is_empty() {
            length
        } else {
            found.range.end
        };
        let mut captured = Vec::new();
        for group in found.groups {
            if let Some(name) = group.name
                && variables.contains(&name)
            {
                captured.push((
                    name,
                    self.copy.bytes()[group.range.unwrap_or_default()].to_vec(),
                ));
            }
        }
        self.copy.consume(end);
        Some(captured)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answering(regex: &str) -> [Handler; 1] {
        [Handler {
            pattern: Pattern::regex(regex).unwrap(),
            variables: Vec::new(),
            action: HandlerAction::Line(Template::literal("y")),
        }]
    }

    #[test]
    fn a_handler_sees_text_that_a_wait_has_consumed_and_reacts_once_to_each_match() {
        let handlers = answering("Sure");
        let mut searches = HandlerSearches::default();
        let mut text = OutputBuffer::default();
        assert_eq!(searches.find_matches(&handlers, &text).len(), 0);

        text.for_appending().extend(b"Sure? Su");
        searches.copy_new_text(&text);
        text.consume(8);
        text.for_appending().extend(b"re? ");
        assert_eq!(searches.find_matches(&handlers, &text).len(), 2);
        assert_eq!(searches.find_matches(&handlers, &text).len(), 0);
    }

    #[test]
    fn a_pattern_that_matches_nothing_reacts_once_to_new_text() {
        let handlers = answering("x*");
        let mut searches = HandlerSearches::default();
        let mut text = OutputBuffer::default();
        text.for_appending().extend(b"abc");
        assert_eq!(searches.find_matches(&handlers, &text).len(), 1);
        assert_eq!(searches.find_matches(&handlers, &text).len(), 0);
    }
}
