//! `snapshot`: waiting until the screen is the stored one, and what `--update` stores if it is not.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pane_view::PaneView;
use super::step_result::{Mismatch, StepError};
use crate::diff::DiffRow;
use crate::script::snapshot::Snapshot;
use crate::script::style_marks::marked_rows;
use crate::script::{VariableScope, block, snapshot_difference};

/// How long a program that wants input must leave its screen alone before that is stored.
const SETTLED_AFTER: Duration = Duration::from_secs(1);

pub struct SnapshotWait {
    snapshot: Snapshot,
    /// How the screen differed when it was last looked at.
    difference: Vec<DiffRow>,
    first_look: Option<Instant>,
}

impl SnapshotWait {
    pub fn new(snapshot: &Snapshot) -> Self {
        Self {
            snapshot: snapshot.clone(),
            difference: Vec::new(),
            first_look: None,
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// True if the screen is the stored one.
    pub fn poll(
        &mut self,
        pane: &mut impl PaneView,
        scope: &mut VariableScope,
        clock: Clock,
    ) -> bool {
        self.first_look.get_or_insert(clock.now());
        if !self.snapshot.is_stored() {
            return false;
        }
        let rows = marked_rows(pane.screen());
        if block::match_and_capture(scope, &self.snapshot.rows, &rows) {
            return true;
        }
        self.difference = snapshot_difference(scope, &self.snapshot.rows, &rows);
        false
    }

    /// True once the screen is fit to be stored. That of a program which never rests is taken as it
    /// is shortly before the step's `timeout`.
    pub fn has_settled(&self, pane: &mut impl PaneView, timeout: Duration, clock: Clock) -> bool {
        let since = self.first_look.unwrap_or(clock.now());
        let is_resting = clock.has_passed(SETTLED_AFTER, pane.quiet_since())
            && pane.is_ready(clock.now(), SETTLED_AFTER, clock);
        pane.has_ended() || is_resting || clock.has_passed(timeout.mul_f64(0.9), since)
    }

    /// The error for giving up for `reason`.
    pub fn explain(&self, reason: &str) -> StepError {
        let path = self.snapshot.path.display();
        let headline = if self.snapshot.is_stored() {
            format!("{reason}, with a screen that differs from {path}")
        } else {
            format!("there is no {path} yet")
        };
        StepError {
            difference: self.difference.clone(),
            mismatch: Some(Mismatch::Output),
            ..StepError::new(headline)
        }
    }
}
