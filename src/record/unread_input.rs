//! Input that was typed while a program was busy, and that the program may never read.
//!
//! People press Enter while they wait, or after a question that took one key. Such input is no part
//! of the job, so its steps are taken back once it is clear that the program did not read it.

use super::exchange::Exchange;
use super::observation::Observation;
use crate::engine::PaneId;

/// One or more exchanges in a row, which all went to the same busy program.
#[derive(Clone, Copy)]
pub struct UnreadInput {
    pane: PaneId,
    first_step: usize,
    exchanges: usize,
    is_only_enters: bool,
    has_split_line: bool,
}

impl UnreadInput {
    /// `first_step` is the index of the step at which the input begins.
    pub fn new(pane: PaneId, first_step: usize) -> Self {
        Self {
            pane,
            first_step,
            exchanges: 0,
            is_only_enters: true,
            has_split_line: false,
        }
    }

    pub fn pane(&self) -> PaneId {
        self.pane
    }

    pub fn first_step(&self) -> usize {
        self.first_step
    }

    pub fn is_only_enters(&self) -> bool {
        self.is_only_enters
    }

    /// True if the echo of some Enter came in the middle of a line of the program.
    pub fn has_split_line(&self) -> bool {
        self.has_split_line
    }

    pub fn add(&mut self, exchange: &Exchange) {
        self.exchanges += 1;
        self.is_only_enters &= matches!(exchange.keys(), [key] if key.is_enter());
        let line = &exchange.last_key().seen().screen.before_cursor;
        self.has_split_line |= *line != exchange.text();
    }

    /// True if the input is nothing but Enters, and a marked shell, which is `now` at its prompt,
    /// has read them all after the program had ended.
    pub fn has_only_reached_shell(&self, now: &Observation) -> bool {
        let Some(shell) = &now.screen.shell else {
            return false;
        };
        self.is_only_enters && shell.is_at_prompt && shell.empty_lines_read >= self.exchanges
    }
}
