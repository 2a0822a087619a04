//! A recording in progress: the recorder, and the file that its script goes to.
//!
//! This is the only file of the server and the command line that uses `record`.

use std::path::{Path, PathBuf};

use crate::engine::{Event, Listener, PaneId, Panes};
use crate::record::Recorder;
use crate::record::file::ScriptFile;
use crate::replay::Runner;
use crate::script::volatile::Surroundings;
use crate::sys::Size;
use crate::tui::{RecorderRequest, RecordingState, RecordingStatus};

/// Where and how a script is to be recorded.
pub struct RecordingPlan<'a> {
    pub path: &'a Path,
    pub file: RecordingFile<'a>,
    /// True if the script checks what the programs print, and does not only wait for it.
    pub checks_output: bool,
}

pub enum RecordingFile<'a> {
    /// The file must not exist yet.
    New,
    Overwrite,
    /// The file holds this script. It is replayed first, and the recording continues it.
    Append {
        script: &'a str,
    },
}

/// A secret that the person typed, and the panes that got it.
pub struct TypedSecret {
    pub text: Vec<u8>,
    pub panes: Vec<PaneId>,
}

/// What became of a recording.
pub enum RecordingSummary {
    Saved {
        path: PathBuf,
        steps: usize,
        /// The environment variables in which a replay needs the secrets.
        secret_variables: Vec<String>,
    },
    /// The file could not be written, so here is the whole script.
    NotSaved { reason: String, script: String },
}

pub struct Recording {
    recorder: Recorder,
    /// False while the script that is to be continued is still being replayed.
    has_begun: bool,
    file: Option<ScriptFile>,
    /// Why the file does not have the whole script, if it does not.
    save_error: Option<String>,
}

impl Recording {
    /// Opens or creates the script's file.
    pub fn open(plan: &RecordingPlan<'_>) -> Result<Self, String> {
        let file = match plan.file {
            RecordingFile::New => ScriptFile::create(plan.path, false)?,
            RecordingFile::Overwrite => ScriptFile::create(plan.path, true)?,
            RecordingFile::Append { script } => ScriptFile::append(plan.path, script)?,
        };
        Ok(Self {
            recorder: Recorder::new(Surroundings::here(), plan.checks_output),
            has_begun: !matches!(plan.file, RecordingFile::Append { .. }),
            file: Some(file),
            save_error: None,
        })
    }

    /// A recording that writes no script. It finds the secrets that casts and logs must leave out.
    pub fn for_secrets_only() -> Self {
        Self {
            recorder: Recorder::new(Surroundings::here(), false),
            has_begun: true,
            file: None,
            save_error: None,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|file| file.path.as_path())
    }

    /// Returns `None` unless a script is being written now.
    pub fn status(&self) -> Option<RecordingStatus> {
        if !self.has_begun || self.file.is_none() {
            return None;
        }
        let state = if self.save_error.is_some() {
            RecordingState::NotSaved
        } else if self.recorder.sheet.paused {
            RecordingState::Paused
        } else {
            RecordingState::Recording
        };
        Some(RecordingStatus {
            state,
            next_line_is_secret: self.recorder.secret_next,
        })
    }

    /// Writes the steps that log in to the hosts of a hive.
    pub fn begin_with_logins(&mut self, size: Size, variables: &[(&str, String)]) {
        self.recorder.log_in(size, variables);
    }

    /// Begins where the replay of the script that is to be continued has ended.
    pub fn begin_after(&mut self, runner: &Runner, panes: &Panes) {
        self.recorder
            .take_over(panes, runner.current_panes(), runner.secret_values());
        self.has_begun = true;
    }

    pub fn handle_request(&mut self, request: RecorderRequest, panes: &mut Panes) {
        let recorder = &mut self.recorder;
        match request {
            RecorderRequest::TogglePause => recorder.set_paused(!recorder.sheet.paused, panes),
            RecorderRequest::ToggleSecret => recorder.secret_next = !recorder.secret_next,
            RecorderRequest::Comment(text) => recorder.comment(&text),
            RecorderRequest::Check { pane, text } => recorder.check(pane, &text, panes),
        }
    }

    /// Returns the secrets that the event has shown to be such.
    pub fn observe(&mut self, event: Event<'_>, panes: &mut Panes) -> Vec<TypedSecret> {
        if self.has_begun {
            self.recorder.on_event(event, panes);
        }
        self.take_secrets()
    }

    /// Writes the last steps. Returns the secrets that were still undecided.
    pub fn finish(&mut self, panes: &mut Panes) -> Vec<TypedSecret> {
        if self.has_begun {
            self.recorder.finish(panes);
        }
        self.take_secrets()
    }

    fn take_secrets(&mut self) -> Vec<TypedSecret> {
        let found = self.recorder.found.drain(..);
        found
            .map(|(text, panes)| TypedSecret { text, panes })
            .collect()
    }

    /// True while what is being typed into a pane may yet turn out to be a secret.
    pub fn may_be_typing_secret(&self, pane: PaneId) -> bool {
        self.has_begun && self.recorder.is_undecided(pane)
    }

    /// Brings the file up to date. An error is returned only when saving begins to fail.
    pub fn save(&mut self) -> Option<String> {
        if !self.has_begun {
            return None;
        }
        let was_failing = self.save_error.is_some();
        self.save_error = self.file.as_mut()?.sync(&mut self.recorder.sheet).err();
        if was_failing {
            return None;
        }
        self.save_error.clone()
    }

    /// Returns `None` if no script was recorded.
    pub fn summary(&self) -> Option<RecordingSummary> {
        if !self.has_begun {
            return None;
        }
        let file = self.file.as_ref()?;
        Some(match &self.save_error {
            Some(reason) => RecordingSummary::NotSaved {
                reason: reason.clone(),
                script: file.text().to_owned(),
            },
            None => RecordingSummary::Saved {
                path: file.path.clone(),
                steps: self.recorder.sheet.count(),
                secret_variables: self.recorder.secrets(),
            },
        })
    }
}
