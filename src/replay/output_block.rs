//! The output block that the next wait will check: the `|`, `~` and `...` lines that stand before it.

use super::repair::DifferingBlock;
use super::step_result::{Mismatch, StepError};
use crate::script::{OutputLine, Step, VariableScope, block};

#[derive(Default)]
pub struct OutputBlock {
    /// The index of each of the block's steps.
    steps: Vec<usize>,
    /// The line of each of those steps. A step that expects no output at all has none.
    expected: Vec<OutputLine>,
}

impl OutputBlock {
    /// Adds `step`, an output step that has this index in the script.
    pub fn push(&mut self, index: usize, step: &Step) {
        self.steps.push(index);
        if let Step::Output(line) = step {
            self.expected.push(line.clone());
        }
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.expected.clear();
    }

    /// True if the block has no steps, so that there is nothing to check.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn begins_with_gap(&self) -> bool {
        self.expected.first() == Some(&OutputLine::AnyLines)
    }

    pub fn matches(&self, actual: &[String], scope: &mut VariableScope) -> bool {
        block::matches(scope, &self.expected, actual)
    }

    /// Does what [`Self::matches`] does, and on a match sets the variables that the block captures.
    pub fn match_and_capture(&self, actual: &[String], scope: &mut VariableScope) -> bool {
        block::match_and_capture(scope, &self.expected, actual)
    }

    /// Returns what a repair needs to make the block match `actual`.
    pub fn differing_from<'a>(
        &'a self,
        actual: &'a [String],
        prompt: Option<&'a str>,
    ) -> DifferingBlock<'a> {
        DifferingBlock {
            steps: &self.steps,
            expected: &self.expected,
            actual,
            prompt,
        }
    }

    /// The error for `actual`, which was printed after the step `input` and does not match. It
    /// blames the first line that differs.
    pub fn explain(&self, actual: &[String], input: &Step, scope: &mut VariableScope) -> StepError {
        let aligned = block::align(scope, &self.expected, actual);
        let matching_lines = aligned.iter().take_while(|line| !line.differs()).count();
        let first_difference = aligned.get(matching_lines).and_then(|line| line.expected());
        StepError {
            headline: format!("output differs after: {input}"),
            difference: block::difference(scope, &self.expected, actual),
            blamed_step: self
                .steps
                .get(first_difference.unwrap_or(matching_lines))
                .or(self.steps.last())
                .copied(),
            mismatch: Some(Mismatch::Output),
        }
    }
}
