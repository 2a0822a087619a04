//! Repairing a wait that does not hold, once it is plain that it never will.

use std::time::Duration;

use super::advice::unexpected_leftover;
use super::pane_state::PaneState;
use super::pane_view::PaneView;
use super::repair_mode::RepairMode;
use super::snapshot_wait::SnapshotWait;
use super::step_context::StepContext;
use super::step_result::{Mismatch, StepError, StepResult, StepStatus};
use super::wait::{WaitCondition, WaitMatch};
use crate::script::{Step, Wait};

/// How long a program must be silent before a text that it has not printed is given up.
const TEXT_OVERDUE: Duration = Duration::from_secs(1);

/// Deals with a wait for something that is not there.
pub fn repair_absent(
    condition: &mut WaitCondition,
    pane: &mut impl PaneView,
    state: &mut PaneState,
    context: &mut StepContext<'_>,
) -> StepResult {
    match condition {
        WaitCondition::Snapshot(wait) => repair_snapshot(wait, pane, state, context),
        _ if context.repairs.is_none() => Ok(StepStatus::NeedsEvent),
        WaitCondition::Prompt { .. } => repair_prompt(condition, pane, state, context),
        WaitCondition::End { .. } | WaitCondition::Status(_) => Ok(StepStatus::NeedsEvent),
        WaitCondition::Text { .. } | WaitCondition::Screen { .. } => {
            if context.clock.has_passed(TEXT_OVERDUE, pane.quiet_since()) {
                repair_text(condition, pane, context);
            }
            Ok(StepStatus::NeedsRecheck)
        }
    }
}

/// Deals with a wait that has failed. Returns `None` if it stays so.
pub fn repair_failed(
    error: &StepError,
    condition: &mut WaitCondition,
    pane: &mut impl PaneView,
    state: &mut PaneState,
    context: &mut StepContext<'_>,
) -> Option<StepStatus> {
    if repair_text(condition, pane, context) {
        return Some(StepStatus::NeedsRecheck);
    }
    let script = context.script;
    let (repairs, site) = context.repairs_here()?;
    match repairs.mode() {
        RepairMode::Verify => return None,
        RepairMode::Relax if unexpected_leftover(&pane.screen().text(), script).is_some() => {
            return None;
        }
        _ => {}
    }
    match error.mismatch? {
        Mismatch::Exit(status) => {
            repairs.repair_exit(&site, status);
            state.accept_match(WaitMatch::End, pane);
        }
        Mismatch::Status(status) => {
            repairs.repair_status(&site, status);
            state.accept_match(WaitMatch::Prompt, pane);
        }
        Mismatch::Output | Mismatch::Prompt | Mismatch::Question => return None,
    }
    Some(StepStatus::Done)
}

/// Lets the wait hold, or fails it, once the program has come to rest at another prompt.
fn repair_prompt(
    condition: &WaitCondition,
    pane: &mut impl PaneView,
    state: &mut PaneState,
    context: &mut StepContext<'_>,
) -> StepResult {
    let Some(prompt) = condition.other_prompt(pane, context.clock) else {
        return Ok(StepStatus::NeedsRecheck);
    };
    let Some((repairs, mut site)) = context.repairs_here() else {
        return Ok(StepStatus::NeedsEvent);
    };
    if !repairs.repair_prompt(&mut site, &prompt) {
        let mut error = condition.explain("the program asks something else", pane);
        error.mismatch = Some(Mismatch::Prompt);
        return Err(error);
    }
    state.accept_prompt(pane);
    Ok(StepStatus::Done)
}

/// Widens a wait for a text that the pane has with other random values. Returns true if it did.
fn repair_text(
    condition: &mut WaitCondition,
    pane: &mut impl PaneView,
    context: &mut StepContext<'_>,
) -> bool {
    let Some((repairs, mut site)) = context.repairs_here() else {
        return false;
    };
    let texts = condition.searched_texts(pane);
    if let Some(wait) = repairs.repair_text_wait(&mut site, &texts)
        && let Ok(repaired) = WaitCondition::compile(&wait, site.scope)
    {
        *condition = repaired;
        return true;
    }
    false
}

/// Deals with a screen that is not the stored one. If repairs are wanted, it is stored once it rests.
fn repair_snapshot(
    wait: &SnapshotWait,
    pane: &mut impl PaneView,
    state: &mut PaneState,
    context: &mut StepContext<'_>,
) -> StepResult {
    let snapshot = wait.snapshot();
    // Steps that share a name must see one screen, so only the first may change it.
    let is_first_of_its_name = !context.script.steps()[..context.position].iter().any(|earlier| {
        matches!(&earlier.step, Step::Wait(Wait::Snapshot(other)) if other.name == snapshot.name)
    });
    let has_settled = |pane: &mut _, context: &StepContext<'_>| {
        wait.has_settled(pane, context.timeout, context.clock)
    };
    if context.repairs.is_some() && is_first_of_its_name && !has_settled(pane, context) {
        return Ok(StepStatus::NeedsRecheck);
    }
    match context.repairs_here() {
        Some((repairs, mut site)) if is_first_of_its_name => {
            repairs
                .repair_snapshot(&mut site, snapshot, pane.screen())
                .map_err(StepError::new)?;
            state.accept_match(WaitMatch::Screen, pane);
            Ok(StepStatus::Done)
        }
        _ if pane.has_ended() || !snapshot.is_stored() => Err(wait.explain("the program ended")),
        _ => Ok(StepStatus::NeedsEvent),
    }
}
