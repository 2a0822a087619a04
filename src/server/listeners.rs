//! All that listens to the server's engine: the recording, the casts, the logs and the loop itself.
//!
//! The recording gets each event first, because it finds the secrets that the others must mask.

use std::time::Instant;

use super::recording::Recording;
use crate::cast::CastWriter;
use crate::engine::{Event, Listener, PaneId, PaneKind, Panes, is_interactive_shell};
use crate::log::{self, LogWriter};
use crate::record::{GivenSteps, GivenTemplate};
use crate::replay::driver::DriverListener;
use crate::script::{Step, Template};
use crate::session::Command;
use crate::term::TerminalEvent;
use crate::tui::RecorderRequest;

/// Casts and logs hold back no more output than this before the recorder is asked for its verdict.
const HELD_OUTPUT_LIMIT: usize = 32 * 1024;

/// Something that a pane did which the loop must act on.
pub enum PaneNotification {
    Bell,
    SetClipboard {
        pane: PaneId,
        base64: String,
    },
    /// The pane's title has changed, or its program has started or ended.
    StatusChanged,
}

pub struct Listeners {
    recording: Option<Recording>,
    casts: Option<CastWriter>,
    logs: Option<LogWriter>,
    /// The engine is busy while it tells of events, so these wait for the loop's next turn.
    notifications: Vec<PaneNotification>,
    /// How much output has been held back since the recorder last caught up.
    held_output: usize,
}

impl Listeners {
    pub fn new(
        recording: Option<Recording>,
        casts: Option<CastWriter>,
        logs: Option<LogWriter>,
    ) -> Self {
        Self {
            recording,
            casts,
            logs,
            notifications: Vec::new(),
            held_output: 0,
        }
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref()
    }

    pub fn recording_mut(&mut self) -> Option<&mut Recording> {
        self.recording.as_mut()
    }

    /// The fewest lines of history that panes must keep for the listeners' sake.
    pub fn least_scrollback(&self) -> usize {
        if self.logs.is_some() {
            log::SCROLLBACK
        } else {
            0
        }
    }

    /// A shell's prompts are marked while a script is recorded, so that they stay out of it.
    pub fn pane_kind_for(&self, command: &Command) -> PaneKind {
        if self.is_writing_script() && is_interactive_shell(command) {
            PaneKind::Shell
        } else {
            PaneKind::Program
        }
    }

    pub fn take_notifications(&mut self) -> Vec<PaneNotification> {
        std::mem::take(&mut self.notifications)
    }

    /// When [`Self::save`] has work to do.
    pub fn deadline(&self) -> Option<Instant> {
        self.recording.as_ref()?.deadline()
    }

    /// Brings the files up to date, if that is due. Returns an error, of any file, not yet reported.
    pub fn save(&mut self, panes: &Panes) -> Option<String> {
        if self.deadline().is_some_and(|due| due <= Instant::now()) {
            self.catch_up(panes);
        }
        let script_error = self.recording.as_mut().and_then(Recording::save);
        script_error.or_else(|| self.take_cast_or_log_error())
    }

    /// Does what the person asks of the recording. A pause stops the casts and logs too.
    pub fn handle_request(&mut self, request: RecorderRequest, panes: &Panes) {
        let Some(recording) = &mut self.recording else {
            return;
        };
        recording.handle_request(request, panes);
        let is_paused = recording.is_paused();
        self.catch_up(panes);
        if let Some(casts) = &mut self.casts {
            casts.set_paused(is_paused);
        }
        if let Some(logs) = &mut self.logs {
            logs.set_paused(is_paused);
        }
    }

    /// Completes all files. Returns an error of a cast or a log; the script's is in its summary.
    pub fn finish(&mut self, panes: &mut Panes) -> Option<String> {
        if let Some(recording) = &mut self.recording {
            recording.finish(panes);
        }
        self.catch_up(panes);
        if let Some(recording) = &mut self.recording {
            recording.save();
        }
        if let Some(casts) = &mut self.casts {
            casts.finish();
        }
        if let Some(logs) = &mut self.logs {
            logs.finish(panes);
        }
        self.take_cast_or_log_error()
    }

    fn take_cast_or_log_error(&mut self) -> Option<String> {
        let cast_error = self.casts.as_mut().and_then(CastWriter::take_error);
        cast_error.or_else(|| self.logs.as_mut()?.take_error())
    }

    fn has_transcripts(&self) -> bool {
        self.casts.is_some() || self.logs.is_some()
    }

    /// Has the recorder read its journal, and lets the casts and logs write what is decided now.
    fn catch_up(&mut self, panes: &Panes) {
        let Some(recording) = &mut self.recording else {
            return;
        };
        for secret in recording.catch_up(panes) {
            if let Some(logs) = &mut self.logs {
                logs.add_secret(&secret.value);
            }
            if let Some(casts) = &mut self.casts {
                casts.add_secret(&secret.value);
                for pane in secret.panes {
                    casts.discard_held_input(pane);
                }
            }
        }
        self.held_output = 0;
        if self.has_transcripts() {
            self.update_holding(&panes.ids());
        }
    }

    /// Makes casts and logs hold a pane's events back for as long as it may be getting a secret.
    fn update_holding(&mut self, panes: &[PaneId]) {
        let Some(recording) = &self.recording else {
            return;
        };
        for &pane in panes {
            let is_undecided = recording.may_be_typing_secret(pane);
            if let Some(casts) = &mut self.casts {
                casts.set_holding(pane, is_undecided);
            }
            if let Some(logs) = &mut self.logs {
                logs.set_holding(pane, is_undecided);
            }
        }
    }

    /// Gives the recording an event, and gets its verdicts before the casts and logs need them.
    fn record_for_transcripts(&mut self, event: Event<'_>, panes: &Panes) {
        let is_between_words = self
            .recording
            .as_ref()
            .is_some_and(|recording| !recording.is_mid_typing());
        if matches!(event, Event::Input(..)) && is_between_words {
            // A line that is no secret must be written before the keys of one that may be are held.
            self.catch_up(panes);
        }
        let Some(recording) = &mut self.recording else {
            return;
        };
        recording.observe(event, panes);
        match event {
            Event::Input(targets, _) => self.update_holding(targets),
            Event::Output(pane, output) if recording.may_be_typing_secret(pane) => {
                self.held_output += output.len();
                if self.held_output > HELD_OUTPUT_LIMIT {
                    self.catch_up(panes);
                }
            }
            Event::Ended(..) | Event::Closing(_) => self.catch_up(panes),
            _ => {}
        }
    }
}

impl DriverListener for Listeners {
    fn is_writing_script(&self) -> bool {
        self.recording.as_ref().and_then(Recording::path).is_some()
    }

    fn set_driving(&mut self, is_driving: bool) {
        if let Some(recording) = &mut self.recording {
            recording.set_driving(is_driving);
        }
    }

    fn set_broadcast(&mut self, panes: &[PaneId]) {
        if let Some(recording) = &mut self.recording {
            recording.set_broadcast(panes);
        }
    }

    fn record_steps(
        &mut self,
        current: &[PaneId],
        steps: Vec<Step>,
        captured: Vec<(String, String)>,
        panes: &Panes,
    ) {
        if let Some(recording) = &mut self.recording {
            let given = GivenSteps {
                panes: current.to_vec(),
                steps,
                captured,
            };
            recording.record_steps(given, panes);
        }
    }

    fn record_template(&mut self, template: Template, text: Vec<u8>) {
        if let Some(recording) = &mut self.recording {
            recording.record_template(GivenTemplate { template, text });
        }
    }

    fn add_named_secret(&mut self, name: &str, value: &[u8]) {
        if let Some(recording) = &mut self.recording {
            recording.add_named_secret(name, value);
        }
        if let Some(casts) = &mut self.casts {
            casts.add_secret(value);
        }
        if let Some(logs) = &mut self.logs {
            logs.add_secret(value);
        }
    }
}

impl Listener for Listeners {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        if self.has_transcripts() {
            self.record_for_transcripts(event, panes);
        } else if let Some(recording) = &mut self.recording {
            recording.observe(event, panes);
        }
        self.casts.on_event(event, panes);
        self.logs.on_event(event, panes);
        self.notifications.extend(notification_of(event));
    }
}

fn notification_of(event: Event<'_>) -> Option<PaneNotification> {
    match event {
        Event::Terminal(_, TerminalEvent::Bell) => Some(PaneNotification::Bell),
        Event::Terminal(pane, TerminalEvent::SetClipboard(base64)) => {
            let base64 = base64.clone();
            Some(PaneNotification::SetClipboard { pane, base64 })
        }
        Event::Terminal(_, TerminalEvent::TitleChanged) | Event::Spawned(_) | Event::Ended(..) => {
            Some(PaneNotification::StatusChanged)
        }
        _ => None,
    }
}
