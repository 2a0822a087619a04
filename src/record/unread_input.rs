//! Input that was typed while a program was busy, and that the program may never read.
//!
//! People press Enter while they wait, or after a question that took one key. Such input is no part
//! of the job, so its steps are taken back once it is clear that the program did not read it.

use super::cue::Reliability;
use super::exchange::Exchange;
use super::observation::Observation;
use crate::engine::PaneId;

/// One or more exchanges in a row, which all went to the same busy program.
pub struct UnreadInput {
    pane: PaneId,
    lines: Vec<EarlyLine>,
    /// True if the program has read other lines that were typed ahead before these.
    follows_read_lines: bool,
}

/// What is kept of one of those exchanges.
struct EarlyLine {
    text: String,
    has_enter: bool,
    /// The index of the step at which it begins in the script.
    first_step: usize,
    /// True if its echo came in the middle of a line of the program.
    has_split_line: bool,
}

impl UnreadInput {
    pub fn new(pane: PaneId) -> Self {
        Self {
            pane,
            lines: Vec::new(),
            follows_read_lines: false,
        }
    }

    pub fn add(&mut self, exchange: &Exchange, first_step: usize) {
        let text = exchange.text();
        let last_key = exchange.last_key();
        self.lines.push(EarlyLine {
            has_enter: last_key.is_enter(),
            has_split_line: last_key.seen().screen.before_cursor != text,
            text,
            first_step,
        });
    }

    /// Forgets the lines that the program has read, given that `unread_bytes` were left at its end.
    pub fn keep_last(&mut self, unread_bytes: usize) {
        let mut bytes = 0;
        let mut first_unread = self.lines.len();
        while first_unread > 0 && bytes < unread_bytes {
            first_unread -= 1;
            let line = &self.lines[first_unread];
            if line.has_enter {
                bytes += line.text.len() + 1;
            }
        }
        self.forget_read_lines(first_unread);
    }

    /// Keeps only the last line, which the program has thrown away, since it may have read the
    /// others. If all are bare Enters, all count as thrown away.
    pub fn keep_discarded(&mut self) {
        if !self.is_only_enters() {
            self.forget_read_lines(self.lines.len() - 1);
        }
    }

    fn forget_read_lines(&mut self, count: usize) {
        self.lines.drain(..count);
        self.follows_read_lines |= count > 0;
    }

    pub fn pane(&self) -> PaneId {
        self.pane
    }

    /// The index of the step at which the input begins.
    pub fn first_step(&self) -> Option<usize> {
        Some(self.lines.first()?.first_step)
    }

    pub fn texts(&self) -> Vec<&str> {
        self.lines.iter().map(|line| line.text.as_str()).collect()
    }

    fn is_only_enters(&self) -> bool {
        let is_enter = |line: &EarlyLine| line.has_enter && line.text.is_empty();
        self.lines.iter().all(is_enter)
    }

    /// How far the output can be checked once the input has been taken out of the script.
    pub fn reliability(&self) -> Reliability {
        if self.follows_read_lines {
            // The recording cannot tell where in the output those lines were read.
            return Reliability::Unknown;
        }
        Reliability::NeverRead {
            has_split_line: self.lines.iter().any(|line| line.has_split_line),
        }
    }

    /// True if the input is nothing but Enters, and a marked shell, which is `now` at its prompt,
    /// has read them all after the program had ended.
    pub fn has_only_reached_shell(&self, now: &Observation) -> bool {
        let Some(shell) = &now.screen.shell else {
            return false;
        };
        self.is_only_enters() && shell.is_at_prompt && shell.empty_lines_read >= self.lines.len()
    }
}
