//! Writes the journal of a recording: the engine's events, with what the clock and the kernel say.
//!
//! It runs between a key and its echo, so it only notes things down. The recorder decides later.

use std::collections::BTreeSet;
use std::time::{Duration, Instant, SystemTime};

use crate::engine::{Event, Pane, PaneId, Panes, default_name};
use crate::generalize::MachineFacts;
use crate::record::{Journal, JournalEntry, JournalEvent, PaneOrigin, PaneStart, RecordingFacts};
use crate::script;
use crate::sys;
use crate::term::input::Input;

/// A smaller id that was handed out during the session is too likely to be a plain number as well.
const SMALLEST_DISTINCTIVE_PID: u32 = 10_000;
/// When more ids than this were handed out between two looks, most are of other people's processes.
const NEW_PID_LIMIT: u32 = 100;

/// Asks the machine for what a recording needs to know at its start.
pub fn gather_facts() -> RecordingFacts {
    let mut variables = Vec::new();
    for name in RecordingFacts::variable_names() {
        if let Ok(value) = std::env::var(name) {
            variables.push((name.to_owned(), value));
        }
    }
    RecordingFacts {
        machine: MachineFacts::of_this_machine(),
        started: SystemTime::now(),
        variables,
        is_under_ci: script::is_under_ci(),
    }
}

pub struct Observer {
    journal: Journal,
    began: Instant,
    /// The panes that have printed since they were last probed.
    unprobed: BTreeSet<PaneId>,
    /// The length of the last input if it was a character, less the output that has come since.
    echo_left: Option<usize>,
    /// The time of the oldest entry that is neither a character inside a word nor its echo.
    worth_reading_since: Option<Instant>,
    newest_pid: Option<u32>,
}

impl Observer {
    pub fn new() -> Self {
        Self {
            journal: Journal::default(),
            began: Instant::now(),
            unprobed: BTreeSet::new(),
            echo_left: None,
            worth_reading_since: None,
            newest_pid: sys::newest_pid(),
        }
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Since when the journal has held something that may change the script. More characters of a
    /// word cannot, and so need no timer, which would delay each echo.
    pub fn worth_reading_since(&self) -> Option<Instant> {
        self.worth_reading_since
    }

    pub fn take_entries(&mut self) -> Vec<JournalEntry> {
        self.worth_reading_since = None;
        self.journal.take_entries()
    }

    /// True if the last input was a character, and nothing but its echo has come since.
    pub fn is_mid_typing(&self) -> bool {
        self.echo_left.is_some()
    }

    fn now(&self) -> Duration {
        self.began.elapsed()
    }

    /// Notes something that the person asks of the recording, with the panes as they are now.
    pub fn note_request(&mut self, request: JournalEvent, panes: &Panes) {
        self.probe_changed_panes(panes);
        self.note(request);
    }

    pub fn note(&mut self, event: JournalEvent) {
        self.worth_reading_since.get_or_insert_with(Instant::now);
        self.journal.push(self.now(), event);
    }

    pub fn observe(&mut self, event: Event<'_>, panes: &Panes) {
        match event {
            Event::Spawned(id) => {
                self.probe_changed_panes(panes);
                self.note(JournalEvent::Started(id, pane_start(&panes[id])));
            }
            Event::Output(id, output) => {
                self.journal.push_output(self.now(), id, output);
                self.unprobed.insert(id);
                self.echo_left = self
                    .echo_left
                    .and_then(|left| left.checked_sub(output.len()));
                if !self.is_mid_typing() || self.journal.is_full() {
                    self.worth_reading_since.get_or_insert_with(Instant::now);
                }
            }
            Event::Input(_, Input::Focus(_))
            | Event::SecretPart(..)
            | Event::Terminal(..)
            | Event::Marker(_) => {}
            Event::Input(targets, input) => self.note_input(targets, input, panes),
            Event::Secret(_, password) => self.note(JournalEvent::LoginPassword(password.to_vec())),
            Event::Resizing(id, size) => {
                self.probe(&panes[id]);
                self.note(JournalEvent::Resized(id, size));
            }
            Event::Ended(pane, status) => {
                self.note_processes(&panes[pane]);
                let unread_bytes = panes[pane].unread_bytes();
                self.note(JournalEvent::Ended {
                    pane,
                    status,
                    unread_bytes,
                });
            }
            Event::Closing(id) => {
                self.probe_changed_panes(panes);
                self.note(JournalEvent::Closed(id));
            }
        }
    }

    pub fn note_input(&mut self, targets: &[PaneId], input: &Input, panes: &Panes) {
        let character = match input {
            Input::Key(key) => key.text(),
            _ => None,
        };
        // Asking whether a program reads takes longer than a key's echo. Inside a word the answer
        // does not matter, but the terminal's mode does: echo may go off at any key.
        let entry = JournalEvent::Input(targets.to_vec(), input.clone());
        if character.is_some() && self.is_mid_typing() {
            let now = self.now();
            for &pane in targets {
                let probe = JournalEvent::Probed {
                    pane,
                    tty: panes[pane].tty_mode(),
                    readiness: None,
                };
                self.journal.push(now, probe);
            }
            self.journal.push(now, entry);
        } else {
            self.unprobed.extend(targets);
            self.probe_changed_panes(panes);
            self.note(entry);
        }
        self.echo_left = character.map(char::len_utf8);
    }

    fn probe_changed_panes(&mut self, panes: &Panes) {
        for id in std::mem::take(&mut self.unprobed) {
            if let Some(pane) = panes.get(id) {
                self.probe(pane);
            }
        }
    }

    fn probe(&mut self, pane: &Pane) {
        // The kernel knows nothing of a program on another host.
        let readiness = (!pane.is_host()).then(|| pane.readiness());
        self.note(JournalEvent::Probed {
            pane: pane.id(),
            tty: pane.tty_mode(),
            readiness,
        });
    }

    /// Notes the ids of the processes of the panes that have printed.
    pub fn note_processes_of_changed_panes(&mut self, panes: &Panes) {
        if self.is_mid_typing() {
            return;
        }
        for id in self.unprobed.clone() {
            if let Some(pane) = panes.get(id) {
                self.note_processes(pane);
            }
        }
    }

    fn note_processes(&mut self, pane: &Pane) {
        if pane.is_host() {
            return;
        }
        let Some(pid) = pane.pid() else {
            return;
        };
        let mut pids = sys::process_family(pid);
        // A process that has come and gone shows only in the ids that were handed out meanwhile.
        let newest = sys::newest_pid();
        if let (Some(before), Some(now)) = (self.newest_pid, newest)
            && before >= SMALLEST_DISTINCTIVE_PID
            && now.wrapping_sub(before) <= NEW_PID_LIMIT
        {
            pids.extend(before + 1..=now);
        }
        self.newest_pid = newest;
        self.note(JournalEvent::ProcessesSeen(pids));
    }
}

fn pane_start(pane: &Pane) -> PaneStart {
    let command = pane.command();
    let origin = if pane.is_host() {
        PaneOrigin::Host
    } else {
        PaneOrigin::Spawned {
            command: command
                .words()
                .map(|word| word.as_encoded_bytes().to_vec())
                .collect(),
            has_own_name: pane.name() != default_name(&command.name()),
            folder: command
                .folder()
                .map(|folder| folder.to_string_lossy().into_owned()),
        }
    };
    PaneStart {
        name: pane.name().to_owned(),
        size: pane.size(),
        origin,
        shell_token: pane.shell_token().map(str::to_owned),
    }
}
