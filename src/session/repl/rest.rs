//! Finding out where a REPL that is out of step has come to *rest*, which is to say that it has done all that it was told, and wants input.
//!
//! The kernel can tell that of a local program. Behind ssh, and on systems other than Linux, a short silence and the
//! look of the cursor's line have to do.

use std::time::{Duration, Instant};

use crate::pattern::{Pattern, PatternMatch};
use crate::session::deadline::TimeLimit;
use crate::session::error::Result;
use crate::session::matched::Match;
use crate::session::operation::{Operation, OperationState, keep_waiting, wants_input};
use crate::session::prompt::{ReplLanguage, ReplPrompts, status_in_prompt};
use crate::session::session_core::SessionCore;
use crate::sys::Readiness;

/// Asking the kernel about a busy program is costly, so it is done only this often.
const REST_CHECK_INTERVAL: Duration = Duration::from_millis(10);
/// A prompt at the end of a text is looked for in this many of its last bytes.
const LONGEST_PROMPT: usize = 1024;
/// A line that ends in one of these is taken for a question, or for another program's prompt.
const QUESTION_ENDINGS: [char; 7] = [':', '?', '>', ']', ')', '$', '#'];

/// Where a program has come to rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    /// It is at its primary prompt, and no other prompt is on its way.
    Prompt,
    /// It shows its primary prompt, with this status, but may have input left to work through.
    LikelyPrompt { status: Option<i32> },
    /// It wants the next line of an unfinished command.
    Continuation,
    /// A shell has shown nothing since it was interrupted at a prompt. zsh without its line editor acts on the
    /// interrupt only when it has read another line, which it drops.
    InterruptPending,
    /// A command is still running, and wants an answer.
    Question,
}

/// Waits until the program has come to rest. It consumes nothing.
pub struct WaitRest<'a> {
    prompts: &'a ReplPrompts,
    /// True if exactly one line has been typed since the last prompt, so that the next prompt is known to be the last.
    one_prompt_due: bool,
    limit: TimeLimit,
}

impl<'a> WaitRest<'a> {
    pub fn new(prompts: &'a ReplPrompts, one_prompt_due: bool, timeout: Option<Duration>) -> Self {
        Self {
            prompts,
            one_prompt_due,
            limit: TimeLimit::new(timeout),
        }
    }

    fn find_rest(&self, session: &mut SessionCore) -> Result<Option<Rest>> {
        let primary = &self.prompts.primary;
        if self.one_prompt_due && primary.find(session.pending(), 0).is_some() {
            return Ok(Some(Rest::Prompt));
        }
        // The kernel is asked before the output is read. Otherwise a shell could print its prompt and begin to read
        // in between, and would pass for a command that asks a question.
        let readiness = session.connection().readiness();
        let is_busy = matches!(readiness, Readiness::Sleeping | Readiness::Running);
        if is_busy || !wants_input(session)? {
            return Ok(None);
        }
        let is_reading = readiness == Readiness::Reading;
        let line = session.screen().before_cursor();
        if let Some(rest) = self.rest_at_prompt(session, &line, is_reading) {
            return Ok(Some(rest));
        }

        // A program that edits its own line may watch the keyboard while it works, so its reading proves little.
        let tty_mode = session.connection().tty_mode();
        let reads_a_line = is_reading && tty_mode.is_some_and(|mode| mode.canonical);
        let has_begun_a_command = is_reading && primary.find(line.as_bytes(), 0).is_some();
        let shows_a_question = session.has_printed() && line.trim_end().ends_with(QUESTION_ENDINGS);
        let is_full_screen = session.modes().alternate_screen;
        if reads_a_line || has_begun_a_command || shows_a_question || is_full_screen {
            return Ok(Some(Rest::Question));
        }
        Ok(None)
    }

    /// The rest of a program whose output ends in one of its prompts. `line` is the text before the cursor.
    fn rest_at_prompt(&self, session: &SessionCore, line: &str, is_reading: bool) -> Option<Rest> {
        // The caller may have consumed the prompt, in which case only the screen still has it.
        for text in [session.pending(), line.as_bytes()] {
            let at_primary = match_at_end(&self.prompts.primary, text);
            let continuation = self.prompts.continuation.as_ref();
            let at_continuation = continuation.and_then(|prompt| match_at_end(prompt, text));
            if at_primary.is_none() && at_continuation.is_none() {
                continue;
            }
            if !session.has_printed() {
                // With echo off, the cursor stays behind the prompt at which the last input was typed.
                let is_shell = self.prompts.language == ReplLanguage::UnixShell;
                if is_shell && session.was_interrupted() {
                    return Some(Rest::InterruptPending);
                }
                return None;
            }
            return Some(match at_primary {
                Some(_) if is_reading => Rest::Prompt,
                Some(found) => Rest::LikelyPrompt {
                    status: status_in_prompt(&Match::new(text, found)),
                },
                None => Rest::Continuation,
            });
        }
        None
    }
}

impl Operation for WaitRest<'_> {
    type Output = Rest;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<Rest>> {
        if let Some(rest) = self.find_rest(session)? {
            return Ok(OperationState::Done(rest));
        }
        let recheck = Some(Instant::now() + REST_CHECK_INTERVAL);
        let wanted = "the prompt after an earlier command";
        keep_waiting(session, &mut self.limit, wanted, recheck)
    }
}

/// Finds a match of `prompt` that only blanks follow in `text`.
fn match_at_end(prompt: &Pattern, text: &[u8]) -> Option<PatternMatch> {
    let mut from = text.len().saturating_sub(LONGEST_PROMPT);
    while from < text.len() {
        let found = prompt.find(text, from)?;
        if text[found.range.end..].iter().all(|&byte| byte == b' ') {
            return Some(found);
        }
        from = found.range.start + 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_prompt_that_ends_the_text_counts() {
        let prompt = Pattern::from(">");
        assert_eq!(match_at_end(&prompt, b"> a\n> ").unwrap().range, 4..5);
        assert!(match_at_end(&prompt, b"> a").is_none());
        assert!(match_at_end(&prompt, b"> \n").is_none());
    }
}
