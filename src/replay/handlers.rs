//! `answer` and `reject`, which listen to every pane beside the script's own waits.

use std::collections::VecDeque;

use super::typing::Typing;
use crate::pattern::{OutputBuffer, Pattern, Search};

/// How much text a handler's match can span.
const SPAN_LIMIT: usize = 1 << 20;

pub struct Handler {
    pub pattern: Pattern,
    /// The line to type, or none to fail.
    pub answer: Option<Vec<u8>>,
    pub step: usize,
}

/// One pane's text, in a copy for each handler.
#[derive(Default)]
pub struct Overheard {
    /// Each with the place in the pane's text up to which it has been copied.
    copies: Vec<(OutputBuffer, Search, u64)>,
    /// Answers that are yet to be typed.
    pub answers: VecDeque<Typing>,
}

impl Overheard {
    pub fn copy(&mut self, text: &OutputBuffer) {
        for (copy, _, copied) in &mut self.copies {
            copy.for_appending()
                .extend_from_slice(text.since(std::mem::replace(copied, text.end())));
        }
    }

    /// Queues the answers that are due. The error is the step of a `reject` that matched.
    pub fn listen(&mut self, handlers: &[Handler], text: &OutputBuffer) -> Result<(), usize> {
        let new = handlers[self.copies.len()..].iter();
        self.copies.extend(new.map(|handler| {
            (
                OutputBuffer::default(),
                Search::new(vec![handler.pattern.clone()], None),
                0,
            )
        }));
        self.copy(text);
        for ((copy, search, _), handler) in self.copies.iter_mut().zip(handlers) {
            while let Some(found) = search.find(copy).filter(|_| !copy.bytes().is_empty()) {
                copy.consume(if found.range.is_empty() {
                    copy.bytes().len()
                } else {
                    found.range.end
                });
                self.answers
                    .push_back(Typing::answer(handler.answer.clone().ok_or(handler.step)?));
            }
            copy.keep_last(SPAN_LIMIT);
        }
        Ok(())
    }
}
