//! Reads the journal, and runs the passes on each exchange when it is over.
//!
//! This file decides the order of the steps, and which panes each one is for.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use super::cue::{Cue, CueText, CueWait, Occasion, OutputCheck};
use super::exchange::Exchange;
use super::facts::{RecordingFacts, RecordingOptions};
use super::given::GivenSteps;
use super::inputs::{
    InputGroup, as_key, group_inputs, group_shell_command, is_last_entry, needs_cue,
    split_off_enter,
};
use super::journal::{JournalEntry, JournalEvent, PaneOrigin, PaneStart};
use super::keystroke::Keystroke;
use super::observation::{DrawingStyle, Observation};
use super::recorded_pane::RecordedPane;
use super::secret_names::NeededSecret;
use super::secrets::{KeyRun, RunKind, find_runs};
use super::writer::{CuePlacement, PaneCue, StepWriter};
use crate::engine::PaneId;
use crate::hive::ranges;
use crate::script::{PASSWORD_VARIABLE, PaneSelection, ScreenArea, Step, Wait};
use crate::sys::{ExitStatus, Size};
use crate::term::input::Input;
use crate::term::mouse::{Button, MouseAction};

/// An echo that has not come this long after Enter will not come.
const ECHO_TIME: Duration = Duration::from_secs(2);
/// After this much output, a program has long gone on from whatever was being typed.
const ANSWER_BYTES: usize = 16 * 1024;

/// A secret that the person typed, and the panes that got it.
pub struct FoundSecret {
    pub value: Vec<u8>,
    pub panes: Vec<PaneId>,
}

/// The exchange that is not written yet.
struct OpenExchange {
    exchange: Exchange,
    /// What its keys were, as soon as that is certain. Casts and logs wait for it.
    runs: Option<Vec<KeyRun>>,
    /// The index of the first step that belongs to it.
    first_step: usize,
}

/// Something that happened to a pane, and is written once for all panes that share it.
#[derive(Clone)]
struct PaneChange {
    pane: PaneId,
    kind: ChangeKind,
    at: Duration,
    cue: PaneCue,
}

#[derive(Clone, Copy, PartialEq)]
enum ChangeKind {
    Resize(Size),
    End(ExitStatus),
}

/// The end of a pane, as the script has it. A caller of `retake do` may still check what came before.
struct WrittenEnd {
    change: PaneChange,
    steps: Range<usize>,
}

/// Input to a busy program, which may end without reading it.
#[derive(Clone, Copy)]
struct TypeAhead {
    pane: PaneId,
    first_step: usize,
}

pub struct Recorder {
    writer: StepWriter,
    panes: BTreeMap<PaneId, RecordedPane>,
    /// The panes that the script has made current.
    current: Vec<PaneId>,
    open: Option<OpenExchange>,
    changes: Vec<PaneChange>,
    last_end: Option<WrittenEnd>,
    /// The names of the panes whose end has been written.
    ended_names: BTreeMap<PaneId, String>,
    type_ahead: Option<TypeAhead>,
    is_paused: bool,
    /// True while the script that is to be continued is being replayed, so that nothing is written.
    is_following_script: bool,
    is_next_text_secret: bool,
    is_input_given: bool,
    /// The time of the entry that is being read.
    now: Duration,
    found: Vec<FoundSecret>,
}

impl Recorder {
    pub fn new(facts: RecordingFacts, options: RecordingOptions) -> Self {
        Self {
            writer: StepWriter::new(facts, options),
            panes: BTreeMap::new(),
            current: Vec::new(),
            open: None,
            changes: Vec::new(),
            last_end: None,
            ended_names: BTreeMap::new(),
            type_ahead: None,
            is_paused: false,
            is_following_script: false,
            is_next_text_secret: false,
            is_input_given: false,
            now: Duration::ZERO,
            found: Vec::new(),
        }
    }

    /// Begins a script for a hive. `hosts` is one of the `variables`.
    pub fn begin_with_logins(&mut self, size: Size, variables: &[(&str, String)]) {
        self.writer.write_logins(size, variables);
    }

    /// Makes the recorder only watch the panes, until the journal says that a script has ended.
    pub fn follow_script(&mut self) {
        self.is_following_script = true;
        self.writer.continue_script();
    }

    /// Makes the script use `name` wherever `value` is typed or printed.
    pub fn add_named_secret(&mut self, name: &str, value: &[u8]) {
        self.writer.add_named_secret(name, value);
    }

    /// The steps that have been decided.
    pub fn steps(&self) -> &[Step] {
        self.writer.builder().steps()
    }

    /// Returns how many steps stand as they were at the last call, and the steps after those.
    pub fn take_changes(&mut self) -> (usize, &[Step]) {
        self.writer.builder_mut().take_changes()
    }

    pub fn needed_secrets(&self) -> Vec<NeededSecret> {
        self.writer.needed_secrets()
    }

    /// True while keys that went to `pane` may yet turn out to be a secret.
    pub fn is_undecided(&self, pane: PaneId) -> bool {
        let open = self.open.as_ref();
        open.is_some_and(|open| open.runs.is_none() && open.exchange.panes().contains(&pane))
    }

    /// Reads the next entry. Returns the secrets that it has shown to be such.
    pub fn read(&mut self, entry: JournalEntry) -> Vec<FoundSecret> {
        self.now = entry.at;
        match entry.event {
            JournalEvent::Ended { pane, .. } | JournalEvent::Closed(pane)
                if self.is_following_script =>
            {
                self.panes.remove(&pane);
            }
            JournalEvent::Finished if self.is_following_script => {}
            JournalEvent::Started(pane, start) => self.start_pane(pane, &start),
            JournalEvent::Output(pane, output) => {
                if let Some(pane) = self.panes.get_mut(&pane) {
                    pane.note_output(entry.at, &output);
                }
            }
            JournalEvent::Probed {
                pane,
                tty,
                readiness,
            } => {
                if let Some(pane) = self.panes.get_mut(&pane) {
                    pane.model_mut().note_probe(tty, readiness);
                }
            }
            JournalEvent::ProcessesSeen(pids) => self.writer.note_pids(&pids),
            JournalEvent::GivenInput => self.is_input_given = true,
            JournalEvent::Input(panes, input) => {
                self.read_input(panes, &input);
                self.is_input_given = false;
            }
            JournalEvent::Resized(pane, size) => self.resize_pane(pane, size),
            JournalEvent::Ended {
                pane,
                status,
                has_unread_input,
            } => {
                self.end_pane(pane, status, has_unread_input);
            }
            JournalEvent::Closed(pane) => self.close_pane(pane),
            JournalEvent::LoginPassword(value) => self.add_named_secret(PASSWORD_VARIABLE, &value),
            JournalEvent::MarkedSecret => self.is_next_text_secret = true,
            JournalEvent::Picked(pane, text) => self.check_picked_text(pane, &text),
            JournalEvent::Given(given) => self.keep_given_steps(&given),
            JournalEvent::GivenTemplate(given) => self.writer.add_given_template(given),
            JournalEvent::Comment(text) => {
                self.write_exchange_unless_typing();
                self.writer.write_comment(&text);
            }
            JournalEvent::Paused => self.pause(),
            JournalEvent::Resumed => self.resume(),
            JournalEvent::ScriptEnded(current) => {
                self.is_following_script = false;
                self.current = current;
                self.resume();
            }
            JournalEvent::Finished => self.finish(),
        }
        self.judge_if_certain();
        std::mem::take(&mut self.found)
    }

    fn observe(&mut self, pane: PaneId) -> Option<Observation> {
        Some(self.panes.get_mut(&pane)?.model_mut().observe(self.now))
    }

    // Splitting the keys into exchanges, and finding their secrets.

    fn read_input(&mut self, mut panes: Vec<PaneId>, input: &Input) {
        panes.retain(|pane| self.panes.contains_key(pane) && !self.has_ended(*pane));
        let Some(first) = panes.first().and_then(|first| self.panes.get(first)) else {
            return;
        };
        let modes = first.model().modes();
        let is_deliberate = match input {
            Input::Focus(_) => false,
            Input::Mouse(mouse) => {
                let is_hover = mouse.action == MouseAction::Move && mouse.button == Button::None;
                !is_hover && !mouse.encode(modes).is_empty()
            }
            Input::Key(_) | Input::Bytes(_) | Input::Paste(_) => true,
        };
        if is_deliberate && !self.is_paused {
            let input = as_key(input, modes).map_or_else(|| input.clone(), Input::Key);
            for input in split_off_enter(&input, modes.bracketed_paste) {
                self.read_key(&panes, input);
            }
        }
    }

    fn has_ended(&self, pane: PaneId) -> bool {
        let mut changes = self.changes.iter();
        changes.any(|change| change.pane == pane && matches!(change.kind, ChangeKind::End(_)))
    }

    fn read_key(&mut self, panes: &[PaneId], input: Input) {
        let before = panes
            .iter()
            .filter_map(|pane| self.observe(*pane))
            .collect();
        let key = Keystroke {
            input: input.clone(),
            is_given: self.is_input_given,
            before,
        };
        let is_text = key.text().is_some();
        match &mut self.open {
            Some(open) if open.runs.is_none() && open.exchange.goes_on(panes, &key) => {
                open.exchange.push(key);
            }
            _ => self.open_exchange(panes, key),
        }
        if let Some(open) = &mut self.open
            && self.is_next_text_secret
            && (is_text || open.exchange.keys().len() > 1)
        {
            open.exchange.mark_secret();
            self.is_next_text_secret = false;
        }
        for pane in panes {
            if let Some(pane) = self.panes.get_mut(pane) {
                pane.model_mut().note_input(self.now, &input);
            }
        }
    }

    fn open_exchange(&mut self, panes: &[PaneId], key: Keystroke) {
        self.write_pending();
        self.wait_for_other_panes(panes);
        let first_step = self.steps().len();
        // This completes the last exchange in the file. In a full-screen program it has to wait,
        // since more is checked if these keys turn out to leave the program.
        if key.seen().style != DrawingStyle::FullScreen {
            let cues = self.cues_before(panes, &key, &key.input, false);
            self.write_cues(panes, cues, self.now, CuePlacement::BeforeInput);
        }
        self.open = Some(OpenExchange {
            exchange: Exchange::new(panes.to_vec(), key),
            runs: None,
            first_step,
        });
    }

    /// Judges the open exchange as soon as nothing can change the result, so that casts and logs
    /// are not held back for longer than they must be.
    fn judge_if_certain(&mut self) {
        let Some(OpenExchange {
            exchange,
            runs: None,
            ..
        }) = &self.open
        else {
            return;
        };
        let pane = self.panes.get(&exchange.panes()[0]);
        let has_gone_on = pane.is_none_or(|pane| pane.model().bytes_since_input() > ANSWER_BYTES);
        let last_key = exchange.last_key();
        let last = last_key.seen();
        let is_certain = if exchange.is_complete() {
            let is_overdue = self.now > last.at + ECHO_TIME;
            last_key.follows_echo() || exchange.is_shell_command() || is_overdue || has_gone_on
        } else {
            // A full-screen program may draw that much for one key of a password.
            has_gone_on && last.style != DrawingStyle::FullScreen && !exchange.is_shell_command()
        };
        if is_certain {
            self.judge();
        }
    }

    fn judge(&mut self) {
        let Some(OpenExchange {
            exchange,
            runs: None,
            ..
        }) = &self.open
        else {
            return;
        };
        let panes = exchange.panes().to_vec();
        let (Some(last), Some(open)) = (self.observe(panes[0]), &mut self.open) else {
            return;
        };
        let runs = open.runs.insert(find_runs(&open.exchange, &last));
        for run in runs {
            if let RunKind::Secret { value, .. } = &run.kind {
                self.writer.hide_secret(value);
                let value = value.clone();
                self.found.push(FoundSecret {
                    value,
                    panes: panes.clone(),
                });
            }
        }
    }

    // Writing an exchange.

    /// Writes all that is held back: the open exchange, and what has happened to panes since.
    fn write_pending(&mut self) {
        self.write_exchange();
        while let Some(first) = self.changes.first() {
            let kind = first.kind;
            let mut alike: Vec<_> = self
                .changes
                .extract_if(.., |change| change.kind == kind)
                .collect();
            alike.sort_by_key(|change| change.pane);
            self.write_changes(kind, alike);
        }
    }

    /// Something that comes in the middle of a password must not cut it in two.
    fn write_exchange_unless_typing(&mut self) {
        let Some(open) = &self.open else {
            return;
        };
        let last = open.exchange.last_key().seen();
        let line = last.screen.cursor_line;
        let is_open = open.runs.is_none() && !open.exchange.is_complete();
        let pane = open.exchange.panes()[0];
        if !is_open
            || self
                .observe(pane)
                .is_none_or(|now| now.screen.cursor_line != line)
        {
            self.write_exchange();
        }
    }

    fn write_exchange(&mut self) {
        self.judge();
        let Some(OpenExchange {
            exchange,
            runs: Some(runs),
            first_step,
        }) = self.open.take()
        else {
            return;
        };
        let panes = exchange.panes();
        let Some(after) = self.observe(panes[0]) else {
            return;
        };
        let groups = self.group_keys(&exchange, &runs, &after);
        let has_left_screen = after.style != DrawingStyle::FullScreen || after.has_ended;

        // A text stays back for a moment, since Enter may join it in one step.
        let mut held_text: Option<&InputGroup<'_>> = None;
        for (index, group) in groups.iter().enumerate() {
            let leaves_screen = has_left_screen
                && is_last_entry(&groups[index..])
                && !(held_text.is_some() && group.is_enter());
            let cues = if needs_cue(&exchange, &groups, index) {
                self.cues_before(panes, group.first_key, &group.next_input(), leaves_screen)
            } else {
                Vec::new()
            };
            let has_cue = cues.iter().any(|pane| !pane.cue.waits.is_empty());
            let ends_line = held_text.is_some() && group.is_enter() && !has_cue;
            if let Some(text) = held_text.take() {
                self.write_group(panes, text, ends_line);
            }
            let placement = if index == 0 {
                CuePlacement::BeforeInput
            } else {
                CuePlacement::Attached
            };
            self.write_cues(panes, cues, group.first_key.seen().at, placement);
            if group.is_text() {
                held_text = Some(group);
            } else if !ends_line {
                self.write_group(panes, group, false);
            }
            self.note_written(panes, &groups, index);
        }
        if let Some(text) = held_text {
            self.write_group(panes, text, false);
        }
        self.note_type_ahead(panes[0], first_step);
    }

    fn write_group(&mut self, panes: &[PaneId], group: &InputGroup<'_>, then_enter: bool) {
        self.select(panes);
        self.writer
            .write_input(&group.action, group.first_key.seen().style, then_enter);
    }

    fn group_keys<'a>(
        &mut self,
        exchange: &'a Exchange,
        runs: &[KeyRun],
        after: &Observation,
    ) -> Vec<InputGroup<'a>> {
        let Some(pane) = self.panes.get_mut(&exchange.panes()[0]) else {
            return Vec::new();
        };
        let is_whole_command = exchange.is_shell_command()
            && exchange.panes().len() == 1
            && !exchange.is_marked_secret()
            && !pane.has_partial_command();
        pane.set_partial_command(exchange.leaves_partial_command(after));
        if is_whole_command && let Some(groups) = group_shell_command(exchange, after) {
            return groups;
        }
        group_inputs(exchange, runs)
    }

    fn cues_before(
        &mut self,
        panes: &[PaneId],
        key: &Keystroke,
        next: &Input,
        leaves_screen: bool,
    ) -> Vec<PaneCue> {
        let mut cues = Vec::new();
        for (pane, seen) in panes.iter().zip(&key.before) {
            if let Some(pane) = self.panes.get_mut(pane) {
                let occasion = if leaves_screen {
                    Occasion::LastInput(next)
                } else {
                    Occasion::Input(next)
                };
                cues.push(pane.choose_cue(seen, occasion, self.writer.machine()));
            }
        }
        cues
    }

    fn note_written(&mut self, panes: &[PaneId], groups: &[InputGroup<'_>], index: usize) {
        let group = &groups[index];
        for (pane, seen) in panes.iter().zip(&group.first_key.before) {
            if let Some(pane) = self.panes.get_mut(pane) {
                pane.note_written(group, groups[..index].last(), seen);
            }
        }
    }

    fn note_type_ahead(&mut self, pane: PaneId, first_step: usize) {
        if !self
            .panes
            .get(&pane)
            .is_some_and(RecordedPane::was_typed_ahead)
        {
            self.type_ahead = None;
        } else if self.type_ahead.is_none_or(|earlier| earlier.pane != pane) {
            self.type_ahead = Some(TypeAhead { pane, first_step });
        }
    }

    // Choosing panes, and writing their cues.

    fn select(&mut self, panes: &[PaneId]) {
        if self.current == panes {
            return;
        }
        let chosen: Vec<&RecordedPane> = panes
            .iter()
            .filter_map(|pane| self.panes.get(pane))
            .collect();
        let are_hosts = !chosen.is_empty() && chosen.iter().all(|pane| pane.is_host());
        let are_all_hosts = are_hosts && self.panes.keys().eq(panes);
        let ended_names = panes.iter().filter_map(|pane| self.ended_names.get(pane));
        let names = chosen.iter().map(|pane| pane.name());
        let names = names.chain(ended_names.map(String::as_str));
        let selection = if are_all_hosts {
            PaneSelection::All
        } else if are_hosts {
            PaneSelection::Named(vec![ranges::fold(names)])
        } else {
            PaneSelection::Named(names.map(str::to_owned).collect())
        };
        // The `ssh` step has made all hosts current.
        if !(are_all_hosts && self.current.is_empty()) {
            self.writer.builder_mut().select(selection);
        }
        self.current = panes.to_vec();
    }

    /// Hosts share one cue, so that the script holds for others. Different programs have their own.
    fn write_cues(
        &mut self,
        panes: &[PaneId],
        cues: Vec<PaneCue>,
        at: Duration,
        placement: CuePlacement,
    ) {
        if cues.iter().all(|pane| pane.cue.waits.is_empty()) {
            return;
        }
        let are_alike =
            |a: &PaneCue, b: &PaneCue| a.cue.waits == b.cue.waits && a.cue.output == b.cue.output;
        if cues
            .iter()
            .all(|pane| pane.host.is_some() || are_alike(pane, &cues[0]))
        {
            self.select(panes);
            let steps = self.writer.cue_steps(&cues, at);
            self.writer.write_cue(steps, placement);
            return;
        }
        for (pane, cue) in panes.iter().zip(cues) {
            self.write_cues(&[*pane], vec![cue], at, placement);
        }
    }

    /// Writes what `panes` have shown, when the person turns away from them.
    fn wait_for_panes(&mut self, panes: &[PaneId]) {
        if self.is_paused {
            return;
        }
        let mut seen_panes = Vec::new();
        let mut cues = Vec::new();
        for id in panes {
            if let Some(now) = self.observe(*id)
                && let Some(pane) = self.panes.get_mut(id)
            {
                seen_panes.push(*id);
                cues.push(pane.choose_cue(&now, Occasion::Aside, self.writer.machine()));
            }
        }
        self.write_cues(&seen_panes, cues, self.now, CuePlacement::BeforeInput);
    }

    /// Before typing to `targets`, the person may have been waiting for what another pane printed.
    fn wait_for_other_panes(&mut self, targets: &[PaneId]) {
        if self.current != targets {
            self.wait_for_panes(&self.current.clone());
        }
        let mut others = Vec::new();
        for (id, pane) in &self.panes {
            if pane.has_news() && !pane.is_host() && !targets.contains(id) {
                others.push(*id);
            }
        }
        for pane in others {
            self.wait_for_panes(&[pane]);
        }
    }

    // The life of the panes.

    fn start_pane(&mut self, pane: PaneId, start: &PaneStart) {
        if start.origin != PaneOrigin::Host && !self.is_following_script {
            self.write_pending();
            self.wait_for_other_panes(&[]);
            self.writer.write_spawn(start);
            self.current = vec![pane];
        }
        self.ended_names.remove(&pane);
        self.panes.insert(pane, RecordedPane::new(self.now, start));
    }

    fn resize_pane(&mut self, id: PaneId, size: Size) {
        if self.has_ended(id) {
            return;
        }
        self.write_exchange_unless_typing();
        let is_typed_to = self
            .open
            .as_ref()
            .is_some_and(|open| open.exchange.panes().contains(&id));
        let kind = ChangeKind::Resize(size);
        let (Some(now), Some(pane)) = (self.observe(id), self.panes.get_mut(&id)) else {
            return;
        };
        pane.model_mut().resize(size);
        if self.is_following_script {
            return;
        }
        // Of the many sizes that a dragged window passes through, only the last counts.
        if let Some(earlier) = self.changes.iter_mut().find(|change| change.pane == id) {
            earlier.kind = kind;
            return;
        }
        let cue = if is_typed_to || self.is_paused {
            PaneCue {
                cue: Cue::default(),
                host: None,
            }
        } else {
            pane.choose_cue(&now, Occasion::Resize, self.writer.machine())
        };
        self.changes.push(PaneChange {
            pane: id,
            kind,
            at: self.now,
            cue,
        });
    }

    fn end_pane(&mut self, id: PaneId, status: ExitStatus, has_unread_input: bool) {
        let Some(pane) = self.panes.get_mut(&id) else {
            return;
        };
        pane.model_mut().note_end();
        if self
            .open
            .as_ref()
            .is_some_and(|open| open.exchange.panes().contains(&id))
        {
            let panes = self
                .open
                .as_ref()
                .map(|open| open.exchange.panes().to_vec());
            // The other hosts of a broadcast may still be at the same password.
            if panes.is_some_and(|panes| panes == [id]) {
                self.write_exchange();
            } else {
                self.write_exchange_unless_typing();
            }
        }
        let is_typed_to = self
            .open
            .as_ref()
            .is_some_and(|open| open.exchange.panes().contains(&id));
        let unread = self.type_ahead.take_if(|ahead| ahead.pane == id);
        let unread = unread.filter(|_| has_unread_input && self.current == [id]);
        let Some(pane) = self.panes.get_mut(&id) else {
            return;
        };
        if pane.is_host() && !pane.has_had_input() && !is_typed_to {
            // The login failed, and the script does not expect it to fail again.
            self.panes.remove(&id);
            return;
        }
        if let Some(ahead) = unread {
            self.writer.take_back_input(ahead.first_step);
        }
        if unread.is_some() || self.is_paused {
            pane.forget_output(self.now);
        }
        let now = pane.model_mut().observe(self.now);
        let mut cue = pane.choose_cue(&now, Occasion::End(status), self.writer.machine());
        cue.cue.took = now.response.age;
        let kind = ChangeKind::End(status);
        self.changes.push(PaneChange {
            pane: id,
            kind,
            at: self.now,
            cue,
        });
        if self.current.iter().all(|pane| self.has_ended(*pane)) && self.open.is_none() {
            self.write_pending();
        }
    }

    fn write_changes(&mut self, kind: ChangeKind, changes: Vec<PaneChange>) {
        let panes: Vec<PaneId> = changes.iter().map(|change| change.pane).collect();
        let at = changes
            .iter()
            .map(|change| change.at)
            .max()
            .unwrap_or_default();
        let cues = changes.iter().map(|change| change.cue.clone()).collect();
        match kind {
            ChangeKind::Resize(size) => {
                self.write_cues(&panes, cues, at, CuePlacement::BeforeInput);
                self.select(&panes);
                self.writer.builder_mut().push(Step::Resize(size));
            }
            ChangeKind::End(_) => {
                if let [change] = &changes[..] {
                    self.write_end(change.clone());
                } else {
                    self.write_cues(&panes, cues, at, CuePlacement::Attached);
                }
                for id in panes {
                    if let Some(pane) = self.panes.remove(&id) {
                        self.ended_names.insert(id, pane.name().to_owned());
                    }
                }
            }
        }
    }

    fn write_end(&mut self, change: PaneChange) {
        self.select(&[change.pane]);
        self.writer.builder_mut().write_selection();
        let start = self.steps().len();
        // An end that a caller has given itself is not the recorder's to move.
        let is_given = matches!(self.steps().last(), Some(Step::Wait(Wait::End(_))));
        let cues = vec![change.cue.clone()];
        self.write_cues(&[change.pane], cues, change.at, CuePlacement::Attached);
        let steps = start..self.steps().len();
        self.last_end = (!is_given).then_some(WrittenEnd { change, steps });
    }

    fn close_pane(&mut self, id: PaneId) {
        // A pane whose program has ended closes by itself, perhaps while the person is typing.
        if self.has_ended(id) && self.open.is_some() || !self.panes.contains_key(&id) {
            return;
        }
        self.write_pending();
        if self.panes.get(&id).is_some_and(|pane| !pane.is_host()) {
            self.wait_for_panes(&[id]);
            self.select(&[id]);
            self.writer.builder_mut().push(Step::Close);
        }
        self.panes.remove(&id);
    }

    // What the person asks of the recording.

    fn check_picked_text(&mut self, pane: PaneId, text: &str) {
        if self.is_paused {
            return;
        }
        self.write_pending();
        self.wait_for_panes(&[pane]);
        let mut cue = Cue {
            is_local: true,
            ..Cue::default()
        };
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            cue.waits
                .push(CueWait::Screen(ScreenArea::Whole, CueText::new(line)));
        }
        let cues = vec![PaneCue { cue, host: None }];
        self.write_cues(&[pane], cues, self.now, CuePlacement::Attached);
    }

    fn keep_given_steps(&mut self, given: &GivenSteps) {
        if self.is_paused {
            return;
        }
        self.write_exchange();
        if matches!(given.steps[..], [Step::Signal(_)]) {
            self.wait_for_panes(&given.panes);
        } else if !given.has_wait() {
            self.writer.write_given_steps(given, Duration::ZERO);
            return;
        }

        // The waits come before the end of their pane, even if that has been written already.
        let step_count = self.steps().len();
        let mut end = self
            .last_end
            .take_if(|end| end.steps.end == step_count && given.panes == [end.change.pane]);
        let mut took = Duration::ZERO;
        if let Some(end) = &end {
            self.writer.take_back(end.steps.start);
            took = end.change.cue.cue.took;
        }
        for id in &given.panes {
            if let Some(pane) = self.panes.get_mut(id) {
                pane.note_given_waits(given);
                took = took.max(pane.model_mut().observe(self.now).response.took);
            }
        }
        let taken_back = end.iter_mut().map(|end| &mut end.change);
        for change in self.changes.iter_mut().chain(taken_back) {
            if given.decide_output() && given.panes.contains(&change.pane) {
                change.cue.cue.output = OutputCheck::Unchecked;
            }
        }

        self.select(&given.panes);
        self.writer.write_given_steps(given, took);
        if let Some(end) = end {
            self.write_end(end.change);
        }
    }

    fn pause(&mut self) {
        self.write_pending();
        self.writer.write_comment("Recording was paused here.");
        self.is_paused = true;
    }

    fn resume(&mut self) {
        self.is_paused = false;
        for pane in self.panes.values_mut() {
            pane.forget_output(self.now);
        }
    }

    /// Ends the script. What the panes that still run have shown since their last input is checked.
    fn finish(&mut self) {
        self.write_pending();
        self.wait_for_other_panes(&[]);
        if self.writer.builder().has_waiting_comments() {
            self.writer.builder_mut().begin_paragraph();
        }
    }
}
