//! A task: one step in one pane.
//!
//! Looking at a pane costs system calls, so a task is polled only when its pane has changed, when
//! its own timer is due, or when the step's time is up.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::engine_pane::EnginePane;
use super::input_queue::InputQueue;
use super::pane_state::PaneState;
use super::pane_view::PaneView;
use super::step_context::StepContext;
use super::step_result::{StepError, StepResult, StepStatus};
use super::wait_step::WaitStep;
use crate::engine::{Listener, PaneId};
use crate::session::QUIET;

/// The first pause before a recheck. Each further pause is twice as long, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);
/// How long a program has, at the script's end, to deal with its last input.
const LAST_INPUT_LIMIT: Duration = Duration::from_secs(2);

pub enum TaskKind {
    Type(InputQueue),
    Wait(WaitStep),
    /// The script is over, and the program gets to deal with its last input before it is hung up on.
    Finish {
        since: Instant,
        /// True if no wait followed the last step that typed into the pane.
        ends_with_input: bool,
    },
}

pub struct PaneTask {
    pane: PaneId,
    kind: TaskKind,
    /// The pane's revision when the task was last polled.
    seen_revision: Option<u64>,
    /// When to poll the task even if the pane has not changed.
    recheck_at: Option<Instant>,
    next_pause: Duration,
}

impl PaneTask {
    pub fn new(pane: PaneId, kind: TaskKind) -> Self {
        Self {
            pane,
            kind,
            seen_revision: None,
            recheck_at: None,
            next_pause: FIRST_PAUSE,
        }
    }

    pub fn pane(&self) -> PaneId {
        self.pane
    }

    pub fn recheck_at(&self) -> Option<Instant> {
        self.recheck_at
    }

    /// True if polling may find something new, given that the pane is now at `revision`.
    pub fn is_due(&self, revision: u64, now: Instant) -> bool {
        self.seen_revision != Some(revision) || self.recheck_at.is_some_and(|time| time <= now)
    }

    /// Takes the task as far as it goes now, and sets its timer.
    pub fn poll<L: Listener>(
        &mut self,
        pane: &mut EnginePane<'_, L>,
        state: &mut PaneState,
        context: &mut StepContext<'_>,
    ) -> StepResult {
        let revision = pane.get().revision();
        self.seen_revision = Some(revision);
        let status = match &mut self.kind {
            TaskKind::Type(queue) => state.type_inputs(queue, pane, context.clock)?,
            TaskKind::Wait(step) => step.poll(pane, state, context)?,
            TaskKind::Finish {
                since,
                ends_with_input,
            } => poll_finish(pane, *since, *ends_with_input, context.clock),
        };

        match status {
            StepStatus::Done => {}
            StepStatus::NeedsRecheck => match self.next_key_due_at() {
                Some(time) => {
                    self.recheck_at = Some(time);
                    self.next_pause = FIRST_PAUSE;
                }
                None => self.postpone(),
            },
            StepStatus::NeedsEvent => {
                // Output that this very poll has read will not wake the engine again.
                let has_changed = pane.get().revision() != revision;
                self.recheck_at = has_changed.then(Instant::now);
                self.next_pause = FIRST_PAUSE;
            }
        }
        Ok(status)
    }

    /// When the next key is due, if the task types and only the pace holds it back.
    pub fn next_key_due_at(&self) -> Option<Instant> {
        match &self.kind {
            TaskKind::Type(queue) => queue.due_at(),
            TaskKind::Wait(_) | TaskKind::Finish { .. } => None,
        }
    }

    /// Sets the timer, for a longer pause each time.
    pub fn postpone(&mut self) {
        self.recheck_at = Some(Instant::now() + self.next_pause);
        self.next_pause = LONGEST_PAUSE.min(self.next_pause * 2);
    }

    /// The error for giving up on the task for `reason`, or `None` if it may go on.
    pub fn give_up(&self, reason: &str, pane: &mut impl PaneView) -> Option<StepError> {
        match &self.kind {
            TaskKind::Wait(WaitStep::Waiting(condition)) => Some(condition.explain(reason, pane)),
            // The wait has held in time, and the check of its output ends by itself in a moment.
            TaskKind::Wait(WaitStep::CheckingOutput { .. }) => None,
            TaskKind::Type(_) => Some(StepError::new(format!(
                "{reason}, with echo on or the program not ready"
            ))),
            TaskKind::Finish { .. } => Some(StepError::new(format!(
                "{reason}, with input that the program has not taken"
            ))),
        }
    }
}

fn poll_finish<L: Listener>(
    pane: &mut EnginePane<'_, L>,
    since: Instant,
    ends_with_input: bool,
    clock: Clock,
) -> StepStatus {
    if pane.has_ended() {
        return StepStatus::Done;
    }
    if pane.get().has_queued_input() {
        return StepStatus::NeedsRecheck;
    }
    let may_be_busy = ends_with_input || pane.get().unread_bytes() > 0;
    if !may_be_busy
        || pane.is_ready(since, QUIET, clock)
        || clock.has_passed(LAST_INPUT_LIMIT, since)
    {
        StepStatus::Done
    } else {
        StepStatus::NeedsRecheck
    }
}
