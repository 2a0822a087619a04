//! All that listens to the server's engine: the recording, the casts, the logs and the loop itself.
//!
//! The recording gets each event first, because it finds the secrets that the others must mask.

use super::recording::{Recording, TypedSecret};
use crate::cast::CastWriter;
use crate::engine::{Event, Listener, PaneId, Panes};
use crate::log::{self, LogWriter};
use crate::replay::driver::DriverListener;
use crate::term::TerminalEvent;

/// The lines of history that the recorder needs, in order to write the checks of a long output.
const RECORDING_SCROLLBACK: usize = 1000;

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
        } else if self.recording.is_some() {
            RECORDING_SCROLLBACK
        } else {
            0
        }
    }

    pub fn take_notifications(&mut self) -> Vec<PaneNotification> {
        std::mem::take(&mut self.notifications)
    }

    /// Brings the script's file up to date. Returns an error, of any file, not yet reported.
    pub fn save(&mut self) -> Option<String> {
        let script_error = self.recording.as_mut().and_then(Recording::save);
        script_error.or_else(|| self.take_cast_or_log_error())
    }

    /// Completes all files. Returns an error of a cast or a log; the script's is in its summary.
    pub fn finish(&mut self, panes: &mut Panes) -> Option<String> {
        if let Some(recording) = &mut self.recording {
            let secrets = recording.finish(panes);
            recording.save();
            self.mask(secrets);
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

    fn mask(&mut self, secrets: Vec<TypedSecret>) {
        for secret in secrets {
            if let Some(logs) = &mut self.logs {
                logs.add_secret(&secret.text);
            }
            if let Some(casts) = &mut self.casts {
                casts.add_secret(&secret.text);
                for pane in secret.panes {
                    casts.discard_held_input(pane);
                }
            }
        }
    }

    /// Makes the casts hold a pane's events back for as long as it may be getting a secret.
    fn hold_back_casts(&mut self, event: &Event<'_>) {
        let (Some(casts), Some(recording)) = (&mut self.casts, &self.recording) else {
            return;
        };
        let concerned = match event {
            Event::Input(panes, _) => panes,
            Event::Output(pane, _) | Event::Ended(pane, _) => std::slice::from_ref(pane),
            _ => return,
        };
        for &pane in concerned {
            casts.set_holding(pane, recording.may_be_typing_secret(pane));
        }
    }
}

impl DriverListener for Listeners {}

impl Listener for Listeners {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        if let Some(recording) = &mut self.recording {
            let secrets = recording.observe(event, panes);
            self.mask(secrets);
        }
        self.hold_back_casts(&event);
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
