//! The exchange that is not written yet, and the moment at which its keys are judged.

use std::time::Duration;

use super::exchange::Exchange;
use super::keystroke::{Keystroke, edited_text};
use super::observation::{DrawingStyle, Observation};
use super::secrets::{
    KeyRun, RunKind, earlier_secret_answers, find_runs, question_amid_keys, was_discarded,
};
use crate::engine::PaneId;

/// An echo that has not come this long after Enter will not come.
const ECHO_TIME: Duration = Duration::from_secs(2);
/// After this much output, a program has long gone on from whatever was being typed.
const ANSWER_BYTES: usize = 16 * 1024;
/// Casts and logs are held back for this much output after a word that may be an early password.
const EARLY_WORD_BYTES: usize = 256 * 1024;

/// A secret that the person typed, and the panes that got it.
pub struct FoundSecret {
    pub value: Vec<u8>,
    /// The words that asked for it.
    pub question: String,
    pub panes: Vec<PaneId>,
}

pub struct OpenExchange {
    exchange: Exchange,
    /// What its keys were, as soon as that is certain. Casts and logs wait for it.
    runs: Option<Vec<KeyRun>>,
    /// The index of the first step that belongs to it.
    first_step: usize,
}

impl OpenExchange {
    pub fn new(exchange: Exchange, first_step: usize) -> Self {
        Self {
            exchange,
            runs: None,
            first_step,
        }
    }

    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    pub fn exchange_mut(&mut self) -> &mut Exchange {
        &mut self.exchange
    }

    /// What the keys were. This is `None` until they have been judged.
    pub fn runs(&self) -> Option<&[KeyRun]> {
        self.runs.as_deref()
    }

    pub fn first_step(&self) -> usize {
        self.first_step
    }

    /// The pane that speaks for all on what the keys did.
    pub fn first_pane(&self) -> PaneId {
        self.exchange.panes()[0]
    }

    pub fn is_for(&self, pane: PaneId) -> bool {
        self.exchange.panes().contains(&pane)
    }

    /// True if `key`, which goes to `panes`, belongs to this exchange.
    pub fn takes(&self, panes: &[PaneId], key: &Keystroke) -> bool {
        self.runs.is_none() && self.exchange.accepts(panes, key)
    }

    /// True if the person is in the middle of a line. `now` is the first pane.
    pub fn is_being_typed(&self, now: &Observation) -> bool {
        let line = self.exchange.last_key().seen().screen.cursor_line;
        self.runs.is_none() && !self.exchange.is_complete() && now.screen.cursor_line == line
    }

    /// True once it is clear what the keys were, or casts and logs can wait no longer.
    /// `output_bytes` have come since the last key.
    pub fn can_be_judged(&self, now: Duration, output_bytes: usize) -> bool {
        let has_gone_on = output_bytes > ANSWER_BYTES;
        let is_shell_command = self.exchange.is_shell_command();
        let last_key = self.exchange.last_key();
        if self.exchange.may_be_early() {
            // The question that these keys answer may still be to come.
            output_bytes > EARLY_WORD_BYTES || (has_gone_on && !self.exchange.is_one_word())
        } else if self.exchange.is_complete() {
            let is_overdue = now > last_key.seen().at + ECHO_TIME;
            last_key.follows_echo() || is_shell_command || is_overdue || has_gone_on
        } else {
            // A full-screen program may draw that much for one key of a password.
            has_gone_on && last_key.seen().style != DrawingStyle::FullScreen && !is_shell_command
        }
    }

    /// Lets early keys that passed for plain text be judged again, since their question may have
    /// come after casts and logs could wait no longer.
    pub fn reopen_if_early(&mut self) {
        let mut runs = self.runs.iter().flatten();
        let has_secret = runs.any(|run| matches!(run.kind, RunKind::Secret { .. }));
        if self.exchange.may_be_early() && !has_secret {
            self.runs = None;
        }
    }

    /// Decides what the keys were, by the first pane as it is `now`. Returns the secrets among them.
    pub fn judge(&mut self, now: &Observation) -> Vec<FoundSecret> {
        let mut secrets = Vec::new();
        for run in self.runs.insert(find_runs(&self.exchange, now)) {
            if let RunKind::Secret {
                value, question, ..
            } = &run.kind
            {
                secrets.push(FoundSecret {
                    value: value.clone(),
                    question: question.clone(),
                    panes: self.exchange.panes().to_vec(),
                });
            }
        }
        secrets
    }

    /// The secrets among the `earlier` lines, which were typed ahead before this exchange.
    pub fn secrets_typed_before(&self, earlier: &[&str], now: &Observation) -> Vec<FoundSecret> {
        let mut secrets = Vec::new();
        for (line, question) in earlier_secret_answers(earlier, &self.exchange, now) {
            secrets.push(FoundSecret {
                value: line.into(),
                question: question.to_owned(),
                panes: self.exchange.panes().to_vec(),
            });
        }
        secrets
    }

    /// What the kernel has shown of a password because it was typed too early, by the first pane as
    /// it is `now`. A script does not type this text, but casts and logs would have its echo.
    pub fn shown_part_of_secret(&self, now: &Observation) -> Option<FoundSecret> {
        let keys = self.exchange.keys();
        let first_hidden = match question_amid_keys(&self.exchange) {
            Some(amid_keys) => Some(amid_keys.shown_key_count),
            None => keys.iter().position(|key| key.seen().is_at_password()),
        };
        let early_keys = match first_hidden {
            Some(first_hidden) => &keys[..first_hidden],
            None if was_discarded(&self.exchange, now) => keys,
            None => return None,
        };
        let value = edited_text(early_keys);
        // Several words are more likely the next command than a password.
        if !self.exchange.may_be_early() || value.is_empty() || value.contains(&b' ') {
            return None;
        }
        Some(FoundSecret {
            value,
            question: String::new(),
            panes: self.exchange.panes().to_vec(),
        })
    }
}
