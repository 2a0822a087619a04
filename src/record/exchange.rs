//! The first pass: splitting the keys into exchanges.
//!
//! An *exchange* is one thing that the person entered, and all that follows until the next. It is a
//! run of text with the key that ends it, or a single other key. At the prompt of a marked shell it
//! is a whole command line, however that was put together. A *marked shell* is one that retake has
//! set up to report its prompts, commands and statuses.

use super::cue::{is_busy, may_be_busy_behind_relay};
use super::keystroke::{Keystroke, edited_string};
use super::observation::{DrawingStyle, Observation};
use crate::engine::PaneId;
use crate::sys::Readiness;
use crate::term::Key;

/// A longer run of keys is cut into several exchanges, so that memory stays bounded.
const KEY_LIMIT: usize = 2000;

pub struct Exchange {
    panes: Vec<PaneId>,
    keys: Vec<Keystroke>,
    is_marked_secret: bool,
}

impl Exchange {
    pub fn new(panes: Vec<PaneId>, first: Keystroke) -> Self {
        Self {
            panes,
            keys: vec![first],
            is_marked_secret: false,
        }
    }

    pub fn panes(&self) -> &[PaneId] {
        &self.panes
    }

    pub fn keys(&self) -> &[Keystroke] {
        &self.keys
    }

    pub fn last_key(&self) -> &Keystroke {
        &self.keys[self.keys.len() - 1]
    }

    /// The text that the keys add up to, after their corrections.
    pub fn text(&self) -> String {
        edited_string(&self.keys)
    }

    /// True if the text is one word, as a password is. Several words are more likely a command.
    pub fn is_one_word(&self) -> bool {
        let text = self.text();
        !text.is_empty() && !text.contains(' ')
    }

    /// True if the keys stop in the middle of a password.
    pub fn has_unfinished_password(&self) -> bool {
        !self.is_complete() && self.last_key().seen().is_at_password()
    }

    pub fn push(&mut self, key: Keystroke) {
        self.keys.push(key);
    }

    /// Notes that the person has said that the text is a secret.
    pub fn mark_secret(&mut self) {
        self.is_marked_secret = true;
    }

    pub fn is_marked_secret(&self) -> bool {
        self.is_marked_secret
    }

    pub fn is_shell_command(&self) -> bool {
        self.keys[0].seen().is_at_shell_prompt()
    }

    /// True once no further key can belong to the exchange.
    pub fn is_complete(&self) -> bool {
        let last = self.last_key();
        if self.is_shell_command() {
            // Enter may also choose in a search of the history, which has a screen of its own.
            let submits = last.is_enter() && last.seen().screen.is_editing_line;
            let has_line_editor = self.keys[0].seen().screen.is_editing_line;
            let is_plain_enter = last.is_enter() && !has_line_editor;
            return submits || is_plain_enter || last.is_interrupt();
        }
        let has_text = self.keys.iter().any(|key| key.text().is_some());
        last.ends_text() || !has_text
    }

    /// True if the `next` key, which is for `panes`, belongs to this exchange.
    pub fn accepts(&self, panes: &[PaneId], next: &Keystroke) -> bool {
        if panes != self.panes || self.is_complete() || self.keys.len() >= KEY_LIMIT {
            return false;
        }
        let now = next.seen();
        if next.text().is_some() && self.has_screen_answered_whole_text(now) {
            return false;
        }
        if next.is_enter() && self.has_answered_with_one_key(now) {
            return false;
        }
        // A line that was begun early may be finished at the shell's prompt.
        self.is_shell_command() == now.is_at_shell_prompt() || self.is_typed_ahead()
    }

    /// True if the last input was a whole text from `retake do`, and the program has redrawn since.
    /// A replay must wait for that too before it sends more.
    fn has_screen_answered_whole_text(&self, now: &Observation) -> bool {
        let last = self.last_key();
        let text = last.text().unwrap_or_default();
        let is_whole_text = last.is_given && String::from_utf8_lossy(&text).chars().count() > 1;
        let is_answered = now.style != DrawingStyle::Lines && now.response.has_output;
        is_whole_text && is_answered && !self.is_marked_secret
    }

    /// True if the program has taken the last key for a whole answer, and has gone on to what is
    /// `now`. An Enter that the person adds out of habit is then for whatever comes next.
    fn has_answered_with_one_key(&self, now: &Observation) -> bool {
        let last = self.last_key();
        let seen = last.seen();
        let Some(character) = last.key().and_then(Key::text) else {
            return false;
        };
        if seen.is_canonical() || self.is_shell_command() || self.is_marked_secret {
            return false;
        }
        let is_first_of_answer = match &self.keys[..] {
            [.., earlier, _] => {
                seen.style == DrawingStyle::Lines
                    && earlier.seen().screen.cursor_line != seen.screen.cursor_line
            }
            _ => true,
        };
        let has_left_line = now.style == DrawingStyle::Lines
            && now.has_left_line(&seen.screen, &character.to_string());
        is_first_of_answer && (now.is_canonical() || has_left_line)
    }

    /// True if the exchange began while the program of its one pane was at work. Its cue is then
    /// chosen when it is over, and the rest of that program's output is known.
    pub fn awaits_late_output(&self) -> bool {
        let first = &self.keys[0];
        self.panes.len() == 1 && is_busy(first.seen()) && !first.is_interrupt()
    }

    /// True if the keys may have come before the question that they answer. Unlike
    /// [`Self::awaits_late_output`], this also holds behind ssh and for several panes.
    pub fn may_be_early(&self) -> bool {
        let first = &self.keys[0];
        !first.is_interrupt() && (is_busy(first.seen()) || may_be_busy_behind_relay(first.seen()))
    }

    /// True unless the kernel knew a reader for the first key. This is wider than being busy, since
    /// it only keeps the keys of one line together.
    fn is_typed_ahead(&self) -> bool {
        let first = self.keys[0].seen();
        first.is_canonical() && first.readiness != Readiness::Reading && !self.is_shell_command()
    }

    /// True if, in `after`, a marked shell still holds text of this exchange as an unfinished command.
    pub fn leaves_partial_command(&self, after: &Observation) -> bool {
        let has_text = self.keys.iter().any(|key| key.text().is_some());
        if self.last_key().is_interrupt() {
            false
        } else if self.is_shell_command() {
            has_text && after.commands_started() == self.keys[0].seen().commands_started()
        } else {
            self.is_typed_ahead()
                && after.commands_started() == self.last_key().seen().commands_started()
        }
    }
}
