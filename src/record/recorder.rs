//! Reads the journal, and runs the passes on each exchange when it is over.
//!
//! This file decides when things are written, and so the order of the steps.

use std::time::Duration;

use super::cue::{Cue, CueWait, Occasion};
use super::exchange::Exchange;
use super::exchange_steps::write_exchange;
use super::facts::{RecordingFacts, RecordingOptions};
use super::given::GivenSteps;
use super::inputs::deliberate_inputs;
use super::journal::{JournalEntry, JournalEvent, PaneOrigin, PaneStart};
use super::keystroke::Keystroke;
use super::observation::{DrawingStyle, Observation};
use super::open_exchange::{FoundSecret, OpenExchange};
use super::pane_changes::{ChangeKind, PaneChange, PaneChanges};
use super::pane_script::PaneScript;
use super::recorded_pane::RecordedPane;
use super::secret_names::NeededSecret;
use super::secrets::was_discarded;
use super::unread_input::UnreadInput;
use super::writer::{CuePlacement, PaneCue, StepWriter};
use crate::engine::PaneId;
use crate::script::{PASSWORD_VARIABLE, Step};
use crate::sys::{ExitStatus, Size};
use crate::term::input::Input;

#[derive(Clone, Copy, PartialEq, Eq)]
enum RecorderMode {
    Writing,
    Paused,
    /// The script that is to be continued is being replayed, so the panes are only watched.
    FollowingScript,
}

pub struct Recorder {
    script: PaneScript,
    open: Option<OpenExchange>,
    changes: PaneChanges,
    unread_input: Option<UnreadInput>,
    mode: RecorderMode,
    /// True if the person has marked a secret, and has not begun to type it.
    is_next_text_secret: bool,
    /// True if the next input comes from a caller of `retake do`.
    is_next_input_given: bool,
    /// The time of the entry that is being read.
    now: Duration,
    /// The typed texts that this entry has revealed to be secrets.
    found: Vec<FoundSecret>,
}

impl Recorder {
    pub fn new(facts: RecordingFacts, options: RecordingOptions) -> Self {
        Self {
            script: PaneScript::new(StepWriter::new(facts, options)),
            open: None,
            changes: PaneChanges::default(),
            unread_input: None,
            mode: RecorderMode::Writing,
            is_next_text_secret: false,
            is_next_input_given: false,
            now: Duration::ZERO,
            found: Vec::new(),
        }
    }

    /// Begins a script for a hive. `hosts` is one of the `variables`.
    pub fn begin_with_logins(&mut self, size: Size, variables: &[(&str, String)]) {
        self.script.writer_mut().write_logins(size, variables);
    }

    /// Makes the recorder only watch the panes, until the journal says that a script has ended.
    pub fn follow_script(&mut self) {
        self.mode = RecorderMode::FollowingScript;
        self.script.writer_mut().continue_script();
    }

    /// Makes the script use `name` wherever `value` is typed or printed.
    pub fn add_named_secret(&mut self, name: &str, value: &[u8]) {
        self.script.writer_mut().add_named_secret(name, value);
    }

    /// The steps that have been decided.
    pub fn steps(&self) -> &[Step] {
        self.script.steps()
    }

    /// Returns how many steps stand as they were at the last call, and the steps after those.
    pub fn take_changes(&mut self) -> (usize, &[Step]) {
        self.script.writer_mut().builder_mut().take_changes()
    }

    pub fn needed_secrets(&self) -> Vec<NeededSecret> {
        self.script.writer().needed_secrets()
    }

    /// True while keys that went to `pane` may yet turn out to be a secret.
    pub fn is_undecided(&self, pane: PaneId) -> bool {
        let open = self.open.as_ref();
        open.is_some_and(|open| open.runs().is_none() && open.is_for(pane))
    }

    /// Reads the next entry. Returns the typed texts that it has revealed to be secrets.
    pub fn read(&mut self, entry: JournalEntry) -> Vec<FoundSecret> {
        self.now = entry.at;
        let is_following = self.mode == RecorderMode::FollowingScript;
        match entry.event {
            JournalEvent::Ended { pane, .. } | JournalEvent::Closed(pane) if is_following => {
                self.script.remove_pane(pane);
            }
            JournalEvent::Finished if is_following => {}
            JournalEvent::Started(pane, start) => self.start_pane(pane, &start),
            JournalEvent::Output(pane, output) => {
                if let Some(pane) = self.script.pane_mut(pane) {
                    pane.note_output(entry.at, &output);
                }
            }
            JournalEvent::Probed {
                pane,
                tty,
                readiness,
            } => {
                if let Some(pane) = self.script.pane_mut(pane) {
                    pane.model_mut().note_probe(tty, readiness);
                }
            }
            JournalEvent::ProcessesSeen(pids) => self.script.writer_mut().note_pids(&pids),
            JournalEvent::GivenInput => self.is_next_input_given = true,
            JournalEvent::Input(panes, input) => {
                self.read_input(panes, &input);
                self.is_next_input_given = false;
            }
            JournalEvent::Resized(pane, size) => self.resize_pane(pane, size),
            JournalEvent::Ended {
                pane,
                status,
                unread_bytes,
            } => {
                self.end_pane(pane, status, unread_bytes);
            }
            JournalEvent::Closed(pane) => self.close_pane(pane),
            JournalEvent::LoginPassword(value) => self.add_named_secret(PASSWORD_VARIABLE, &value),
            JournalEvent::MarkedSecret => self.is_next_text_secret = true,
            JournalEvent::Picked(pane, text) => self.check_picked_text(pane, &text),
            JournalEvent::Given(given) => self.keep_given_steps(&given),
            JournalEvent::GivenTemplate(given) => {
                self.script.writer_mut().add_given_template(given);
            }
            JournalEvent::Comment(text) => {
                self.write_exchange_unless_typing();
                self.script.writer_mut().write_comment(&text);
            }
            JournalEvent::Paused => self.pause(),
            JournalEvent::Resumed => self.resume(),
            JournalEvent::ScriptEnded(current) => {
                self.script.set_current(current);
                self.resume();
            }
            JournalEvent::Finished => self.finish(),
        }
        self.judge_if_certain();
        std::mem::take(&mut self.found)
    }

    fn is_paused(&self) -> bool {
        self.mode == RecorderMode::Paused
    }

    fn is_typing_to(&self, pane: PaneId) -> bool {
        self.open.as_ref().is_some_and(|open| open.is_for(pane))
    }

    // Splitting the keys into exchanges, and finding their secrets.

    fn read_input(&mut self, mut panes: Vec<PaneId>, input: &Input) {
        if self.is_paused() {
            return;
        }
        panes.retain(|&pane| self.script.pane(pane).is_some() && !self.changes.has_ended(pane));
        let Some(first) = panes.first().and_then(|&first| self.script.pane(first)) else {
            return;
        };
        for input in deliberate_inputs(input, first.model().modes()) {
            self.read_key(&panes, &input);
        }
    }

    fn read_key(&mut self, panes: &[PaneId], input: &Input) {
        let mut before = Vec::new();
        for &pane in panes {
            before.extend(self.script.observe(pane, self.now));
        }
        let key = Keystroke {
            input: input.clone(),
            is_given: self.is_next_input_given,
            before,
        };
        let is_text = key.text().is_some();
        match &mut self.open {
            Some(open) if open.takes(panes, &key) => open.exchange_mut().push(key),
            _ => self.open_exchange(panes, key),
        }
        if let Some(open) = &mut self.open
            && self.is_next_text_secret
            && (is_text || open.exchange().keys().len() > 1)
        {
            open.exchange_mut().mark_secret();
            self.is_next_text_secret = false;
        }
        for &pane in panes {
            if let Some(pane) = self.script.pane_mut(pane) {
                pane.model_mut().note_input(self.now, input);
            }
        }
    }

    fn open_exchange(&mut self, panes: &[PaneId], key: Keystroke) {
        // If a question gives up while a password is being typed, the rest goes to the next reader.
        if let Some(open) = &self.open
            && open.exchange().panes() == panes
            && open.exchange().has_unfinished_password()
            && key.text().is_some()
        {
            self.is_next_text_secret = true;
        }
        self.write_pending();
        self.script.wait_for_other_panes(panes, self.now);
        let first_step = self.steps().len();
        let exchange = Exchange::new(panes.to_vec(), key);
        let key = exchange.last_key();
        // This completes the last exchange in the file. In a full-screen program it has to wait,
        // since more is checked if these keys turn out to leave the program.
        if key.seen().style != DrawingStyle::FullScreen && !exchange.awaits_late_output() {
            let cues = self
                .script
                .cues_before(panes, key, Occasion::Input(&key.input));
            self.script
                .write_cues(panes, cues, self.now, CuePlacement::BeforeInput);
        }
        self.open = Some(OpenExchange::new(exchange, first_step));
    }

    /// Judges the open exchange as soon as nothing can change the result, so that casts and logs
    /// are not held back for longer than they must be.
    fn judge_if_certain(&mut self) {
        if let Some(open) = &self.open
            && let Some(pane) = self.script.pane(open.first_pane())
            && open.can_be_judged(self.now, pane.model().bytes_since_input())
        {
            self.judge();
        }
    }

    fn judge(&mut self) {
        if let Some(open) = &mut self.open
            && open.runs().is_none()
            && let Some(now) = self.script.observe(open.first_pane(), self.now)
        {
            let mut secrets = open.judge(&now);
            if let Some(unread) = &self.unread_input
                && unread.pane() == open.first_pane()
            {
                secrets.extend(open.secrets_typed_before(&unread.texts(), &now));
            }
            let writer = self.script.writer_mut();
            for secret in &secrets {
                writer.note_typed_secret(&secret.value, &secret.question);
            }
            if self.unread_input.is_some() && !secrets.is_empty() {
                // The script has the earlier lines already.
                writer.remove_secrets();
            }
            self.found.extend(secrets);
            self.found.extend(open.shown_part_of_secret(&now));
        }
    }

    // Writing an exchange.

    /// Writes all that is held back: the open exchange, and what has happened to panes since.
    fn write_pending(&mut self) {
        self.write_open_exchange();
        self.changes.write(&mut self.script);
    }

    /// Something that comes in the middle of a password must not cut it in two.
    fn write_exchange_unless_typing(&mut self) {
        if let Some(open) = &self.open
            && let Some(now) = self.script.observe(open.first_pane(), self.now)
            && open.is_being_typed(&now)
        {
            return;
        }
        self.write_open_exchange();
    }

    fn write_open_exchange(&mut self) {
        if let Some(open) = &mut self.open {
            open.reopen_if_early();
        }
        self.judge();
        let Some(open) = self.open.take() else {
            return;
        };
        let pane = open.first_pane();
        let (Some(runs), Some(after)) = (open.runs(), self.script.observe(pane, self.now)) else {
            return;
        };
        write_exchange(&mut self.script, open.exchange(), runs, &after);
        self.follow_unread_input(&open, &after);
    }

    /// If the exchange `open`, which has just been written, was typed ahead, this remembers it. It is
    /// taken back at once if the pane shows `after` it that the program never read it.
    fn follow_unread_input(&mut self, open: &OpenExchange, after: &Observation) {
        let pane = open.first_pane();
        let earlier = self.unread_input.take();
        let recorded = self.script.pane(pane);
        if !recorded.is_some_and(RecordedPane::was_typed_ahead) {
            return;
        }
        let is_discarded = was_discarded(open.exchange(), after);
        let mut unread = match earlier {
            Some(earlier) if earlier.pane() == pane => earlier,
            _ => UnreadInput::new(pane),
        };
        unread.add(open.exchange(), open.first_step());
        if is_discarded {
            unread.keep_discarded();
        }
        if is_discarded || unread.has_only_reached_shell(after) {
            self.take_back(&unread);
        } else {
            self.unread_input = Some(unread);
        }
    }

    /// Takes input that its program never read out of the script, unless other steps have followed.
    fn take_back(&mut self, unread: &UnreadInput) {
        if self.script.current() == [unread.pane()]
            && let Some(first_step) = unread.first_step()
            && self.script.writer_mut().take_back_input(first_step)
            && let Some(pane) = self.script.pane_mut(unread.pane())
        {
            pane.note_never_read(unread);
        }
    }

    /// Writes all that is held back, and what the panes have shown since their last input.
    fn write_pending_and_unchecked_output(&mut self) {
        self.write_pending();
        if !self.is_paused() {
            self.script.wait_for_other_panes(&[], self.now);
        }
    }

    // The life of the panes.

    fn start_pane(&mut self, pane: PaneId, start: &PaneStart) {
        if start.origin != PaneOrigin::Host && self.mode != RecorderMode::FollowingScript {
            self.write_pending_and_unchecked_output();
            self.script.writer_mut().write_spawn(start);
            self.script.set_current(vec![pane]);
        }
        self.script.add_pane(pane, start, self.now);
    }

    fn resize_pane(&mut self, id: PaneId, size: Size) {
        if self.changes.has_ended(id) {
            return;
        }
        self.write_exchange_unless_typing();
        let Some(pane) = self.script.pane_mut(id) else {
            return;
        };
        let before = pane.model_mut().observe(self.now);
        pane.model_mut().resize(size);
        if self.mode == RecorderMode::FollowingScript || self.changes.amend_resize(id, size) {
            return;
        }
        let mut cue = PaneCue::default();
        if !self.is_typing_to(id) && !self.is_paused() {
            cue = self.script.choose_cue(id, &before, Occasion::Resize);
        }
        self.changes.push(PaneChange {
            pane: id,
            kind: ChangeKind::Resize(size),
            at: self.now,
            cue,
        });
    }

    fn end_pane(&mut self, id: PaneId, status: ExitStatus, unread_bytes: usize) {
        let Some(pane) = self.script.pane_mut(id) else {
            return;
        };
        pane.model_mut().note_end();
        match &self.open {
            Some(open) if open.exchange().panes() == [id] => self.write_open_exchange(),
            // The pane that speaks for a broadcast may not even have echoed it yet.
            Some(open) if open.first_pane() != id && open.runs().is_none() => {}
            // The other hosts of a broadcast may still be at the same password.
            Some(open) if open.is_for(id) => self.write_exchange_unless_typing(),
            _ => {}
        }
        let typed_ahead = self.unread_input.take_if(|unread| unread.pane() == id);
        if self.is_failed_login(id) {
            // The script does not expect it to fail again.
            self.script.remove_pane(id);
            return;
        }

        if let Some(mut unread) = typed_ahead
            && unread_bytes > 0
        {
            unread.keep_last(unread_bytes);
            self.take_back(&unread);
        }
        let is_paused = self.is_paused();
        let Some(pane) = self.script.pane_mut(id) else {
            return;
        };
        if is_paused {
            pane.forget_output(self.now);
        }
        let last_seen = pane.model_mut().observe(self.now);
        let mut cue = self
            .script
            .choose_cue(id, &last_seen, Occasion::End(status));
        cue.cue.took = last_seen.response.age;
        self.changes.push(PaneChange {
            pane: id,
            kind: ChangeKind::End(status),
            at: self.now,
            cue,
        });

        let mut current = self.script.current().iter();
        if self.open.is_none() && current.all(|&pane| self.changes.has_ended(pane)) {
            self.write_pending();
        }
    }

    /// True if the pane, which has ended, is a host's to which nothing was ever typed.
    fn is_failed_login(&self, id: PaneId) -> bool {
        let is_unused_host = |pane: &RecordedPane| pane.is_host() && !pane.has_had_input();
        self.script.pane(id).is_some_and(is_unused_host) && !self.is_typing_to(id)
    }

    fn close_pane(&mut self, id: PaneId) {
        // A pane whose program has ended closes by itself, perhaps while the person is typing.
        let closes_by_itself = self.changes.has_ended(id) && self.open.is_some();
        if closes_by_itself || self.script.pane(id).is_none() {
            return;
        }
        self.write_pending();
        if self.script.pane(id).is_some_and(|pane| !pane.is_host()) {
            if !self.is_paused() {
                self.script.wait_for_panes(&[id], self.now);
            }
            self.script.write_step(&[id], Step::Close);
        }
        self.script.remove_pane(id);
    }

    // What the person, or a caller of `retake do`, asks of the recording.

    fn check_picked_text(&mut self, pane: PaneId, text: &str) {
        if self.is_paused() {
            return;
        }
        self.write_pending();
        self.script.wait_for_panes(&[pane], self.now);
        let mut cue = Cue {
            is_local: true,
            ..Cue::default()
        };
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            cue.waits.push(CueWait::on_screen(line));
        }
        let cues = vec![PaneCue { cue, host: None }];
        self.script
            .write_cues(&[pane], cues, self.now, CuePlacement::Attached);
    }

    fn keep_given_steps(&mut self, given: &GivenSteps) {
        if self.is_paused() {
            return;
        }
        self.write_open_exchange();
        let is_signal = matches!(given.steps[..], [Step::Signal(_)]);
        if is_signal {
            self.script.wait_for_panes(&given.panes, self.now);
        }
        if is_signal || given.has_wait() {
            self.changes
                .write_given_waits(given, &mut self.script, self.now);
        } else {
            self.script
                .writer_mut()
                .write_given_steps(given, Duration::ZERO);
        }
    }

    fn pause(&mut self) {
        self.write_pending();
        self.script
            .writer_mut()
            .write_comment("Recording was paused here.");
        self.mode = RecorderMode::Paused;
    }

    fn resume(&mut self) {
        self.mode = RecorderMode::Writing;
        self.script.forget_output(self.now);
    }

    fn finish(&mut self) {
        self.write_pending_and_unchecked_output();
        let builder = self.script.writer_mut().builder_mut();
        if builder.has_waiting_comments() {
            builder.begin_paragraph();
        }
    }
}
