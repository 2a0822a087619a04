//! A recording in progress: the journal, the recorder that reads it, and the script's file.
//!
//! The recorder *catches up* with the journal a moment after things have happened, so that its work
//! never stands between a key and its echo.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::driven_broadcast::DrivenBroadcast;
use super::observer::{Observer, gather_facts};
use super::script_file::ScriptFile;
use crate::engine::{Event, PaneId, Panes};
use crate::record::{
    FoundSecret, GivenSteps, GivenTemplate, JournalEvent, NeededSecret, Recorder, RecordingFacts,
    RecordingOptions,
};
use crate::replay::Runner;
use crate::script::Step;
use crate::sys::Size;
use crate::term::input::Input;
use crate::tui::{RecorderRequest, RecordingState, RecordingStatus};

/// How long an entry may lie in the journal.
const CATCH_UP_DELAY: Duration = Duration::from_millis(100);

/// Where and how a script is to be recorded.
pub struct RecordingPlan<'a> {
    pub path: &'a Path,
    pub file: RecordingFile<'a>,
    pub options: RecordingOptions,
    /// The folder in which the programs start, if that is not the current one.
    pub folder: Option<&'a Path>,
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

/// What became of a recording.
pub enum RecordingSummary {
    Saved {
        path: PathBuf,
        steps: usize,
        /// The secrets that a replay needs in its environment.
        secrets: Vec<NeededSecret>,
    },
    /// The file could not be written, so here is the whole script.
    NotSaved { reason: String, script: String },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RecordingPhase {
    /// The script that is to be continued is still being replayed.
    Replaying,
    Recording,
    Paused,
}

pub struct Recording {
    observer: Observer,
    recorder: Recorder,
    phase: RecordingPhase,
    next_line_is_secret: bool,
    /// True while the inputs come from a caller of `retake do`.
    is_driving: bool,
    broadcast: DrivenBroadcast,
    /// The panes that have had input which the recorder has not read yet.
    typed_to: BTreeSet<PaneId>,
    /// The secrets that `retake do` types by name.
    named_secrets: Vec<Vec<u8>>,
    file: Option<ScriptFile>,
    /// Why the file does not have the whole script, if it does not.
    save_error: Option<String>,
}

impl Recording {
    /// Opens or creates the script's file.
    pub fn open(plan: RecordingPlan<'_>) -> Result<Self, String> {
        let file = match plan.file {
            RecordingFile::New => ScriptFile::create(plan.path)?,
            RecordingFile::Overwrite => ScriptFile::overwrite(plan.path)?,
            RecordingFile::Append { script } => ScriptFile::append(plan.path, script)?,
        };
        let mut facts = gather_facts();
        if let Some(folder) = plan.folder {
            facts.machine.cwd = folder.to_string_lossy().into_owned();
        }
        let mut recording = Self::new(facts, plan.options, Some(file));
        if matches!(plan.file, RecordingFile::Append { .. }) {
            recording.phase = RecordingPhase::Replaying;
            recording.recorder.follow_script();
        }
        Ok(recording)
    }

    /// A recording that writes no script. It finds the secrets that casts and logs must leave out.
    pub fn for_secrets_only() -> Self {
        let options = RecordingOptions {
            checks_output: false,
            ..RecordingOptions::default()
        };
        Self::new(gather_facts(), options, None)
    }

    fn new(facts: RecordingFacts, options: RecordingOptions, file: Option<ScriptFile>) -> Self {
        Self {
            recorder: Recorder::new(facts, options),
            observer: Observer::new(),
            phase: RecordingPhase::Recording,
            next_line_is_secret: false,
            is_driving: false,
            broadcast: DrivenBroadcast::default(),
            typed_to: BTreeSet::new(),
            named_secrets: Vec::new(),
            file,
            save_error: None,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(ScriptFile::path)
    }

    pub fn is_paused(&self) -> bool {
        self.phase == RecordingPhase::Paused
    }

    /// Returns `None` unless a script is being written now.
    pub fn status(&self) -> Option<RecordingStatus> {
        self.file.as_ref()?;
        let state = match self.phase {
            RecordingPhase::Replaying => return None,
            _ if self.save_error.is_some() => RecordingState::NotSaved,
            RecordingPhase::Paused => RecordingState::Paused,
            RecordingPhase::Recording => RecordingState::Recording,
        };
        Some(RecordingStatus {
            state,
            next_line_is_secret: self.next_line_is_secret,
        })
    }

    /// Writes the steps that log in to the hosts of a hive.
    pub fn begin_with_logins(&mut self, size: Size, variables: &[(&str, String)]) {
        self.recorder.begin_with_logins(size, variables);
    }

    /// Begins where the replay of the script that is to be continued has ended.
    pub fn begin_after(&mut self, runner: &Runner, panes: &Panes) {
        for (name, value) in runner.secret_values() {
            self.recorder.add_named_secret(&name, &value);
        }
        let current = runner.current_panes().to_vec();
        self.observer
            .note_request(JournalEvent::ScriptEnded(current), panes);
        self.phase = RecordingPhase::Recording;
    }

    pub fn set_driving(&mut self, is_driving: bool) {
        self.is_driving = is_driving;
    }

    /// Notes that the caller's next inputs are the same for all these panes, if there are any.
    pub fn set_broadcast(&mut self, panes: &[PaneId]) {
        self.broadcast = DrivenBroadcast::new(panes);
    }

    /// Writes the waits and checks of a caller of `retake do`.
    pub fn record_steps(&mut self, given: GivenSteps, panes: &Panes) {
        self.observer
            .note_request(JournalEvent::Given(given), panes);
    }

    /// Makes the script have a caller's template for the text that is typed or spawned next.
    pub fn record_template(&mut self, given: GivenTemplate) {
        if self.phase == RecordingPhase::Recording {
            self.observer.note(JournalEvent::GivenTemplate(given));
        }
    }

    /// Makes the script use `name` for a secret that `retake do` is about to type.
    pub fn add_named_secret(&mut self, name: &str, value: &[u8]) {
        self.recorder.add_named_secret(name, value);
        self.named_secrets.push(value.to_vec());
    }

    pub fn handle_request(&mut self, request: RecorderRequest, panes: &Panes) {
        let event = match request {
            RecorderRequest::ToggleSecret => {
                self.next_line_is_secret = !self.next_line_is_secret;
                return;
            }
            RecorderRequest::TogglePause if self.is_paused() => {
                self.phase = RecordingPhase::Recording;
                JournalEvent::Resumed
            }
            RecorderRequest::TogglePause => {
                self.phase = RecordingPhase::Paused;
                JournalEvent::Paused
            }
            RecorderRequest::Comment(text) => JournalEvent::Comment(text),
            RecorderRequest::Check { pane, text } => JournalEvent::Picked(pane, text),
        };
        self.observer.note_request(event, panes);
    }

    pub fn observe(&mut self, event: Event<'_>, panes: &Panes) {
        match event {
            Event::Input(_, Input::Focus(_)) => {}
            // What is typed during a pause must not even reach the journal.
            Event::Input(..) | Event::Secret(..) | Event::SecretPart(..)
                if self.phase != RecordingPhase::Recording => {}
            Event::Input(&[pane], input) if self.is_driving => {
                self.typed_to.insert(pane);
                self.note_driven_input(pane, input, panes);
            }
            Event::SecretPart(pane, bytes) => {
                self.note_driven_input(pane, &Input::Bytes(bytes.to_vec()), panes);
            }
            Event::Input(targets, _) => {
                if std::mem::take(&mut self.next_line_is_secret) {
                    self.observer.note(JournalEvent::MarkedSecret);
                }
                self.typed_to.extend(targets);
                self.observer.observe(event, panes);
            }
            Event::Secret(pane, line) if self.has_named_secret(line) => {
                if !self.broadcast.is_behind(pane) {
                    self.observer.note(JournalEvent::MarkedSecret);
                }
            }
            _ => self.observer.observe(event, panes),
        }
    }

    fn note_driven_input(&mut self, pane: PaneId, input: &Input, panes: &Panes) {
        if let Some((mut targets, input)) = self.broadcast.advance(pane, input) {
            targets.retain(|&target| panes.get(target).is_some());
            self.observer.note(JournalEvent::GivenInput);
            self.observer.note_input(&targets, &input, panes);
        }
    }

    /// True for a line that a caller of `retake do` types, and false for the password of a login.
    fn has_named_secret(&self, line: &[u8]) -> bool {
        let mut secrets = self.named_secrets.iter();
        secrets.any(|secret| memchr::memmem::find(line, secret).is_some())
    }

    /// True while what has been typed into a pane may yet turn out to be a secret.
    pub fn may_be_typing_secret(&self, pane: PaneId) -> bool {
        self.typed_to.contains(&pane) || self.recorder.is_undecided(pane)
    }

    /// True if the person is in the middle of a word, so that nothing has ended since the last key.
    pub fn is_mid_typing(&self) -> bool {
        self.observer.is_mid_typing()
    }

    /// When [`Self::catch_up`] should next be called.
    pub fn deadline(&self) -> Option<Instant> {
        let oldest = self.observer.worth_reading_since()?;
        if self.observer.journal().is_full() {
            return Some(oldest);
        }
        Some(oldest + CATCH_UP_DELAY)
    }

    /// Has the recorder read the journal. Returns the secrets that it found.
    pub fn catch_up(&mut self, panes: &Panes) -> Vec<FoundSecret> {
        if self.file.is_some() {
            self.observer.note_processes_of_changed_panes(panes);
        }
        let mut secrets = Vec::new();
        for entry in self.observer.take_entries() {
            secrets.extend(self.recorder.read(entry));
        }
        self.typed_to.clear();
        secrets
    }

    /// Notes that the session is over, so that catching up writes the last steps.
    pub fn finish(&mut self, panes: &Panes) {
        self.observer.note_request(JournalEvent::Finished, panes);
    }

    /// Brings the file up to date. An error is returned only when saving begins to fail.
    pub fn save(&mut self) -> Option<String> {
        let was_failing = self.save_error.is_some();
        let (standing, steps) = self.recorder.take_changes();
        self.save_error = self.file.as_mut()?.update(standing, steps).err();
        if was_failing {
            return None;
        }
        self.save_error.clone()
    }

    /// Returns `None` if no script was recorded.
    pub fn summary(&self) -> Option<RecordingSummary> {
        if self.phase == RecordingPhase::Replaying {
            return None;
        }
        let file = self.file.as_ref()?;
        if let Some(reason) = &self.save_error {
            return Some(RecordingSummary::NotSaved {
                reason: reason.clone(),
                script: file.text().to_owned(),
            });
        }
        let does_something =
            |step: &&Step| !matches!(step, Step::Blank | Step::Comment(_)) && !step.is_output();
        Some(RecordingSummary::Saved {
            path: file.path().to_owned(),
            steps: self.recorder.steps().iter().filter(does_something).count(),
            secrets: self.recorder.needed_secrets(),
        })
    }
}
