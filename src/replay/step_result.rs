//! How a step stands in one pane: done, not done yet, or failed.

use crate::sys::ExitStatus;

pub type StepResult = Result<StepStatus, StepError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepStatus {
    Done,
    /// Only new output or the program's end can change anything, and the engine reports both.
    NeedsEvent,
    /// The step depends on something that makes no event, such as the program starting to read,
    /// so it has to be looked at again on a timer.
    NeedsRecheck,
}

/// Why a step does not hold. Its text may hold secrets, so it is only shown as a `Failure`.
#[derive(Debug)]
pub struct StepError {
    pub headline: String,
    /// Rows that compare the expected with the actual, each with its sign: `-`, `+` or a space.
    pub difference: Vec<(char, String)>,
    /// The index of the step to blame. Without one, the current step is blamed, and is quoted
    /// after the headline.
    pub blamed_step: Option<usize>,
    /// What the program did differently, if it has merely done something else than a check expects.
    pub mismatch: Option<Mismatch>,
}

/// The kinds of check that a program may have outgrown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    Output,
    Prompt,
    /// The output differs in the question that the next input answers.
    Question,
    /// The program ended with this status, and another was expected.
    Exit(ExitStatus),
    /// A marked shell's command ended with this status, and another was expected.
    Status(i32),
}

impl StepError {
    pub fn new(headline: impl ToString) -> Self {
        Self {
            headline: headline.to_string(),
            difference: Vec::new(),
            blamed_step: None,
            mismatch: None,
        }
    }

    /// Blames the step with this index, and leaves the headline as it is.
    pub fn blaming(mut self, step: usize) -> Self {
        self.blamed_step = Some(step);
        self
    }
}
