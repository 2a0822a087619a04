//! What a recording knows from the start, and the steps with which its script begins.

use std::time::{Duration, SystemTime};

use crate::generalize::MachineFacts;
use crate::script::{SECRET_PREFIX, Step, Template};

/// A wait fails once nothing can happen any more for this long.
const IDLE: Duration = Duration::from_secs(2);

/// What a script does about a variable that the person did not have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WhenUnset {
    /// Another machine often sets it, and it would override the recorded ones.
    Unset,
    Ignore,
}

/// The variables that decide what programs print, and that say nothing private.
const RECORDED_VARIABLES: [(&str, WhenUnset); 17] = [
    ("LANG", WhenUnset::Unset),
    ("LANGUAGE", WhenUnset::Unset),
    ("LC_ALL", WhenUnset::Unset),
    ("LC_CTYPE", WhenUnset::Ignore),
    ("LC_MESSAGES", WhenUnset::Ignore),
    ("LC_COLLATE", WhenUnset::Ignore),
    ("LC_NUMERIC", WhenUnset::Ignore),
    ("LC_TIME", WhenUnset::Ignore),
    ("TZ", WhenUnset::Ignore),
    ("NO_COLOR", WhenUnset::Unset),
    ("FORCE_COLOR", WhenUnset::Unset),
    ("CLICOLOR", WhenUnset::Ignore),
    ("CLICOLOR_FORCE", WhenUnset::Ignore),
    ("EDITOR", WhenUnset::Ignore),
    ("VISUAL", WhenUnset::Ignore),
    ("PAGER", WhenUnset::Ignore),
    ("LESS", WhenUnset::Ignore),
];

/// The facts of the machine, as they were when the recording began.
#[derive(Clone, Debug)]
pub struct RecordingFacts {
    pub machine: MachineFacts,
    pub started: SystemTime,
    /// The values of those [`Self::variable_names`] that are set.
    pub variables: Vec<(String, String)>,
    pub is_under_ci: bool,
}

/// What the person asked of a recording.
#[derive(Clone, Debug)]
pub struct RecordingOptions {
    /// False if the script only waits for the programs, and checks nothing of their output.
    pub checks_output: bool,
    /// Secrets are named by this and a number.
    pub secret_prefix: String,
    /// The steps that come before all others, such as `isolate`.
    pub first_steps: Vec<Step>,
}

impl Default for RecordingOptions {
    fn default() -> Self {
        Self {
            checks_output: true,
            secret_prefix: SECRET_PREFIX.to_owned(),
            first_steps: Vec::new(),
        }
    }
}

impl RecordingFacts {
    /// The environment variables that a recording wants to know.
    pub fn variable_names() -> impl Iterator<Item = &'static str> {
        RECORDED_VARIABLES.iter().map(|(name, _)| *name)
    }

    /// The steps that give a replay's programs the surroundings that the person's had.
    pub(super) fn environment_steps(&self) -> Vec<Step> {
        let mut steps = vec![Step::Idle(IDLE)];
        if !self.is_under_ci {
            steps.push(Step::HideCi);
        }
        let mut unset = Vec::new();
        for (name, when_unset) in RECORDED_VARIABLES {
            match self.variables.iter().find(|(set, _)| set == name) {
                Some((_, value)) => steps.push(Step::Env {
                    name: name.to_owned(),
                    value: Template::literal(value),
                }),
                None if when_unset == WhenUnset::Unset => unset.push(name.to_owned()),
                None => {}
            }
        }
        if !unset.is_empty() {
            steps.push(Step::Unset(unset));
        }
        steps
    }
}
