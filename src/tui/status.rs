//! What the status line reports: a message, the recording, and a script that is being watched.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::theme::Tone;

/// How long a message stays on the status line, unless it is about an error.
const MESSAGE_TIME: Duration = Duration::from_secs(4);

#[derive(Default)]
pub struct StatusReport {
    pub message: Option<Message>,
    /// This is `None` unless a script is being recorded.
    pub recording: Option<RecordingStatus>,
    /// The file that the recording goes to.
    pub recording_path: Option<PathBuf>,
    pub session_name: Option<String>,
    pub script: Option<ScriptStatus>,
    /// The lines of a pop-up that says why the script failed. The next key removes it.
    pub failure: Option<Vec<String>>,
}

impl StatusReport {
    pub fn script_state(&self) -> Option<ScriptState> {
        self.script.as_ref().map(|script| script.state)
    }

    /// True while a watched script has steps left.
    pub fn is_script_unfinished(&self) -> bool {
        self.script_state()
            .is_some_and(|state| state != ScriptState::Over)
    }

    /// True while keys pause and step a watched script, and do not reach the panes.
    pub fn keys_steer_script(&self) -> bool {
        matches!(
            self.script_state(),
            Some(ScriptState::Running | ScriptState::Paused)
        )
    }
}

pub struct Message {
    pub tone: Tone,
    pub text: String,
    /// An error has no such time. It stays until the next message or the prefix key.
    pub expires_at: Option<Instant>,
}

impl Message {
    pub fn new(tone: Tone, text: String, now: Instant) -> Self {
        let expires_at = match tone {
            Tone::Error => None,
            _ => Some(now + MESSAGE_TIME),
        };
        Self {
            tone,
            text,
            expires_at,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordingStatus {
    pub state: RecordingState,
    /// True if the person has said that the next line is a secret.
    pub next_line_is_secret: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordingState {
    Recording,
    Paused,
    /// The script's file could not be written.
    NotSaved,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScriptStatus {
    pub state: ScriptState,
    /// The step that the script has reached, with its line number.
    pub step: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptState {
    Running,
    /// The script runs on until its next input, and stops before that.
    Paused,
    /// The person has the panes, and will hand them back.
    HandedOver,
    /// The script has ended. It stays in view only if it failed.
    Over,
}
