//! What a failure tells the person to do next.

use super::error_signs::{Leftover, tells_of_error};
use super::options::Options;
use super::question::has_input;
use super::repair_mode::RepairMode;
use super::step_result::{Mismatch, StepError};
use crate::engine::Panes;
use crate::script::{Script, Step, Wait};

/// A failure in a local pane, and what is known about its run.
pub struct FailedRun<'a> {
    pub error: &'a StepError,
    pub script: &'a Script,
    /// The index of the step that was under way.
    pub position: usize,
    pub options: &'a Options,
}

impl FailedRun<'_> {
    pub fn advice(&self, panes: &mut Panes) -> Option<String> {
        if let Some(leftover) = self.leftover(panes) {
            return Some(self.advice_on(leftover));
        }
        let Some(mismatch) = self.error.mismatch else {
            return self.advice_on_missing_text();
        };
        let path = self.script.path().to_string_lossy();
        let arguments = if self.options.is_isolated {
            format!("--isolate {path}")
        } else {
            path.into_owned()
        };
        let later_steps = self.script.steps().get(self.position..).unwrap_or_default();
        let update = format!("If this is right now: retake replay --update {arguments}");
        match (mismatch, self.options.repair) {
            (Mismatch::Prompt | Mismatch::Question, _) if has_input(later_steps) => Some(
                "No answer is typed into another question. If the script's answer still fits, \
                 write what is marked + into the script."
                    .to_owned(),
            ),
            (_, Some(RepairMode::Verify)) => Some(
                "The job does not go the same way twice. If it changes files, record it with \
                 --isolate=DIR, which gives each run a new copy of DIR."
                    .to_owned(),
            ),
            (_, Some(RepairMode::Update)) => None,
            (Mismatch::Output, None) if self.may_be_chance() => Some(format!(
                "If this differs in every run: retake replay --relax {arguments}\n  {update}"
            )),
            _ => Some(update),
        }
    }

    /// No repair changes a wait for a text, since the next input may depend on it.
    fn advice_on_missing_text(&self) -> Option<String> {
        let step = &self.script.steps().get(self.position)?.step;
        if !matches!(step, Step::Wait(Wait::Screen(..))) {
            return None;
        }
        let advice = if self.options.is_isolated {
            "The folder of --isolate is empty. If the recording's was not, record again with --isolate."
        } else {
            "If the screen is right, and the script's next keys still fit it, edit this step or record again."
        };
        Some(advice.to_owned())
    }

    /// Any pane may tell of a leftover, as a server's does while its client fails.
    fn leftover(&self, panes: &mut Panes) -> Option<Leftover> {
        let expected = self.rows_with_sign('-').collect::<Vec<_>>().join("\n");
        if let Some(leftover) = Leftover::new_in(self.rows_with_sign('+'), &expected) {
            return Some(leftover);
        }
        for pane in panes.iter_mut() {
            if let Some(leftover) = unexpected_leftover(&pane.screen().text(), self.script) {
                return Some(leftover);
            }
        }
        None
    }

    fn advice_on(&self, leftover: Leftover) -> String {
        let mut steps = self.script.steps().iter();
        let is_isolated = steps.any(|located| matches!(located.step, Step::Isolate(_)));
        let advice = match leftover {
            Leftover::Server => {
                "A server that the recording or an earlier run left behind may still be running. \
                 End it, or have the program choose a free port."
            }
            Leftover::File if is_isolated => {
                "The program has met something that an earlier run left behind, outside the \
                 folder of `isolate` or in the one that is copied. Remove it before each run."
            }
            Leftover::File => {
                "The program has met something that the recording or an earlier run left behind. \
                 Remove it, or give each run a new folder:\n  \
                 record again with --isolate (--isolate=DIR starts with a copy of DIR). If the job needs none of \
                 the files here, replay with --isolate."
            }
        };
        advice.to_owned()
    }

    /// True if lines have only changed, and tell of no error.
    fn may_be_chance(&self) -> bool {
        let changed = self.rows_with_sign('+').count();
        changed > 0
            && changed == self.rows_with_sign('-').count()
            && !self.rows_with_sign('+').any(tells_of_error)
    }

    fn rows_with_sign(&self, wanted: char) -> impl Iterator<Item = &str> {
        let rows = self.error.difference.iter();
        rows.filter(move |(sign, _)| *sign == wanted)
            .map(|(_, row)| row.as_str())
    }
}

/// Returns what a screen complains of, unless the script itself has such words.
pub fn unexpected_leftover(screen: &str, script: &Script) -> Option<Leftover> {
    Leftover::named_in(screen)?;
    let mut own_lines = Vec::new();
    for located in script.steps() {
        own_lines.push(located.step.to_string());
    }
    Leftover::new_in(screen.lines(), &own_lines.join("\n"))
}
