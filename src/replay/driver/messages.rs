//! What a caller sends, and what it gets back. Their JSON is promised in `docs/sessions.md`.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::replay::environment::read_variable;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Call {
    /// Lines of a script. With none at all, the call only waits until the program wants input.
    pub steps: Vec<String>,
    /// How long each step may take. Without this, that is as long as a `timeout` step has said.
    pub timeout_ms: Option<u64>,
    /// The value of each secret that the steps use, by its name.
    pub secrets: BTreeMap<String, Vec<u8>>,
}

impl Call {
    pub fn timeout(&self) -> Option<Duration> {
        // This limit keeps a deadline from overflowing the clock.
        const YEAR: Duration = Duration::from_secs(365 * 86_400);
        Some(Duration::from_millis(self.timeout_ms?).min(YEAR))
    }

    /// Takes the values of these secrets from this process's environment.
    pub fn add_secrets_from_environment(&mut self, names: &[String]) -> Result<(), String> {
        for name in names {
            let Some(value) = read_variable(name) else {
                return Err(format!(
                    "set {name} in the environment; a step types it as a secret"
                ));
            };
            self.secrets.insert(name.clone(), value);
        }
        Ok(())
    }
}

/// Why no step of a call was run.
#[derive(Debug, PartialEq, Eq)]
pub enum CallError {
    Wrong(String),
    /// The call has to be made again, with the values of these secrets.
    NeedsSecrets(Vec<String>),
}

/// Where several panes differ, the state that is listed first stands for them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProgramState {
    Password,
    Running,
    Waiting,
    #[default]
    Exited,
}

/// All text in an answer has its secrets masked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Answer {
    pub state: ProgramState,
    /// The lines that no earlier answer had, or the screen of a full-screen program.
    pub output: String,
    /// The unfinished line before the cursor, if that is new.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prompt: Option<String>,
    /// The cursor's column and row, counted from 1. This is set if `output` ends with a screen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<[u16; 2]>,
    /// The texts on that screen which stand out by their background, such as a menu's choice.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub highlights: Vec<String>,
    /// The status of the program if it has exited, or of the command that a marked shell has run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<i32>,
    /// Why a step failed. The steps after it were not run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl Answer {
    /// The answer to a call that ended before it could look at any pane.
    pub fn from_error(state: ProgramState, error: &str) -> Self {
        Self {
            state,
            error: Some(error.to_owned()),
            ..Self::default()
        }
    }
}
