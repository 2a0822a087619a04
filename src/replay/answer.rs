//! The reply of an `answer`, from the moment that its pattern appears until it is typed or dropped.
//!
//! A pattern may also appear where nothing is asked, as `Password: ` does in a summary. An ordinary
//! reply is typed all the same. One that holds a secret is typed only if the program is still at the
//! matched question, and hides what is typed there.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::input_queue::InputQueue;
use super::pacing::BUSY_LIMIT;
use super::pane_view::PaneView;
use crate::pattern::Pattern;
use crate::session::QUIET;

/// Where the kernel cannot tell whether a program reads, it has this long to turn the echo off.
const ECHO_OFF_LIMIT: Duration = Duration::from_secs(1);

pub struct PendingAnswer {
    /// The index of its handler.
    pub handler: usize,
    pub inputs: InputQueue,
    /// This is set while a reply that holds a secret waits to be let through.
    pub guard: Option<SecretGuard>,
}

/// How things stand at the question that a secret is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuestionState {
    /// The program may yet hide its input, or go on.
    Undecided,
    Hidden,
    /// The program waits for an answer that it would show.
    WouldEcho,
    /// The program has gone on to something else.
    MovedOn,
}

pub struct SecretGuard {
    pattern: Pattern,
    matched_at: Instant,
}

impl SecretGuard {
    pub fn new(pattern: Pattern, matched_at: Instant) -> Self {
        Self {
            pattern,
            matched_at,
        }
    }

    /// Looks at the pane once. `after_match` is the text that has followed the match.
    pub fn poll(
        &self,
        after_match: &[u8],
        pane: &mut impl PaneView,
        clock: Clock,
    ) -> QuestionState {
        if pane.is_eof() {
            return QuestionState::MovedOn;
        }
        let text_end = pane.text().end();
        let echoes = pane.tty_mode().is_some_and(|mode| mode.echo);
        let quiet = if echoes { ECHO_OFF_LIMIT } else { QUIET };
        // A program that polls for keys is never found ready.
        let is_ready = pane.is_ready(self.matched_at, quiet, clock)
            || clock.has_passed(BUSY_LIMIT, self.matched_at);
        // Finding that out may have read text which `after_match` lacks.
        if pane.text().end() != text_end {
            return QuestionState::Undecided;
        }

        let cursor_line = pane.screen().before_cursor();
        let is_on_cursor_line = self.pattern.find(cursor_line.as_bytes(), 0).is_some();
        if !is_on_cursor_line && has_words_on_later_lines(after_match) {
            return QuestionState::MovedOn;
        }
        match pane.tty_mode() {
            _ if !is_ready => QuestionState::Undecided,
            Some(mode) if mode.echo => QuestionState::WouldEcho,
            Some(mode) if mode.is_password() => QuestionState::Hidden,
            // In raw mode the echo is off at every question, so only this very line will do. Typing
            // will show whether the program draws the keys itself.
            _ if is_on_cursor_line => QuestionState::Hidden,
            _ => QuestionState::MovedOn,
        }
    }
}

/// True if a line after the first has a letter or a digit. A bare `> ` asks nothing new.
fn has_words_on_later_lines(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    let (_, later_lines) = text.split_once('\n').unwrap_or_default();
    later_lines.contains(char::is_alphanumeric)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replay::fake_pane::{CANONICAL, FakePane, PASSWORD, RAW};
    use crate::sys::{Readiness, TtyMode};

    /// Judges a program that has printed `Password: ` and then `after_match`.
    fn judge(after_match: &str, mode: TtyMode, readiness: Readiness) -> QuestionState {
        let mut pane = FakePane::showing(&format!("Password: {after_match}"), readiness);
        pane.set_tty_mode(mode);
        let clock = pane.clock();
        let guard = SecretGuard::new(Pattern::from("Password: "), clock.now());
        guard.poll(after_match.as_bytes(), &mut pane, clock)
    }

    #[test]
    fn a_secret_waits_for_a_program_that_may_yet_turn_the_echo_off() {
        assert_eq!(
            judge("", CANONICAL, Readiness::Running),
            QuestionState::Undecided
        );
        assert_eq!(
            judge("", CANONICAL, Readiness::Reading),
            QuestionState::WouldEcho
        );
        assert_eq!(
            judge("", PASSWORD, Readiness::Reading),
            QuestionState::Hidden
        );
    }

    #[test]
    fn a_secret_does_not_go_to_a_later_question_even_if_that_is_hidden() {
        for mode in [CANONICAL, PASSWORD, RAW] {
            assert_eq!(
                judge("(set)\nPIN: ", mode, Readiness::Reading),
                QuestionState::MovedOn
            );
        }
    }

    #[test]
    fn a_bare_sign_below_the_question_is_its_prompt_only_in_password_mode() {
        assert_eq!(
            judge("\n> ", PASSWORD, Readiness::Reading),
            QuestionState::Hidden
        );
        assert_eq!(
            judge("\n$ ", RAW, Readiness::Reading),
            QuestionState::MovedOn
        );
    }
}
