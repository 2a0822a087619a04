//! A hive that a person types into: the logins to its hosts, and their answers.
//!
//! A host's *answer* is what it has printed since the last command was entered. Hosts with the same
//! answer form a group. Both the hosts and the groups are passed to the TUI whenever they change.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::engine::{Engine, Listener, Pane, PaneId, Panes};
use crate::hive::group::{Comparison, HostOutput, group_outputs};
use crate::hive::{Fleet, HostState};
use crate::session::earliest;
use crate::sys::Size;
use crate::term::InputMark;
use crate::tui::theme::Tone;
use crate::tui::{HiveRequest, HostEntry, HostStatus, STILL_RUNNING, Tui};
use crate::words::count;

/// How many lines at the end of an answer are compared.
const ANSWER_LINES: u64 = 2000;
/// The least time between two groupings.
const REGROUP_GAP: Duration = Duration::from_millis(50);
/// A slow grouping is followed by a gap this many times as long, so that keys do not wait.
const REGROUP_REST_FACTOR: u32 = 4;

struct HostAnswer {
    /// Where on the host's screen the command was entered.
    start: InputMark,
    output: HostOutput,
    /// The pane's revision when `output` was read. `None` has it read again.
    read_at_revision: Option<u64>,
}

pub struct LiveHive {
    fleet: Fleet,
    /// The hosts' states when the TUI was last told of them.
    reported_states: Vec<HostState>,
    answers: BTreeMap<PaneId, HostAnswer>,
    comparison: Comparison,
    next_regroup: Instant,
}

impl LiveHive {
    pub fn new(mut fleet: Fleet, size: Size) -> Self {
        fleet.set_size(size);
        fleet.set_attended(true);
        Self {
            fleet,
            reported_states: Vec::new(),
            answers: BTreeMap::new(),
            comparison: Comparison::Exact,
            next_regroup: Instant::now(),
        }
    }

    /// True while any host has yet to be logged in to, or to fail.
    pub fn is_logging_in(&self) -> bool {
        !self
            .fleet
            .members()
            .iter()
            .all(|member| member.is_settled())
    }

    /// The panes of the hosts that are logged in.
    pub fn ready_panes(&self) -> Vec<PaneId> {
        let members = self.fleet.members().iter();
        let ready = members.filter(|member| *member.state() == HostState::Ready);
        ready.filter_map(|member| member.pane()).collect()
    }

    /// True once no host is left to type to.
    pub fn is_over(&self) -> bool {
        let mut states = self.fleet.members().iter().map(|member| member.state());
        states.all(is_disconnected)
    }

    /// Gives every host's pane the same size, however small its tile is, so that the hosts wrap
    /// their answers alike.
    pub fn resize<L: Listener>(&mut self, engine: &mut Engine<L>, size: Size) {
        self.fleet.set_size(size);
        for pane in engine.panes().ids() {
            engine.resize(pane, size);
        }
    }

    pub fn handle_request(&mut self, request: HiveRequest, panes: &mut Panes, tui: &mut Tui) {
        match request {
            HiveRequest::BeginAnswers(receivers) => self.begin_answers(&receivers, panes),
            HiveRequest::SetComparison(comparison) => self.set_comparison(comparison),
            HiveRequest::AnswerLogins(password) => self.fleet.answer(password),
            HiveRequest::Reconnect => {
                let message = format!("Reconnecting {}", count(self.reconnect(), "host"));
                tui.show_message(Tone::Plain, message, Instant::now());
            }
        }
    }

    /// Logs in again to the hosts whose login has failed or ended, and returns their number.
    fn reconnect(&mut self) -> usize {
        self.fleet.set_attended(true);
        let mut reconnected = 0;
        for index in 0..self.fleet.members().len() {
            if is_disconnected(self.fleet.members()[index].state()) {
                self.fleet.reconnect(index);
                reconnected += 1;
            }
        }
        reconnected
    }

    /// Forgets the last answers, because a command is about to be entered in `receivers`.
    fn begin_answers(&mut self, receivers: &[PaneId], panes: &mut Panes) {
        self.answers.clear();
        for &pane in receivers {
            let answer = HostAnswer {
                start: InputMark::new(panes[pane].screen_mut(), None, b"\r"),
                output: HostOutput::default(),
                read_at_revision: None,
            };
            self.answers.insert(pane, answer);
        }
    }

    fn set_comparison(&mut self, comparison: Comparison) {
        self.comparison = comparison;
        for answer in self.answers.values_mut() {
            answer.read_at_revision = None;
        }
    }

    /// Takes the logins and the grouping further. Returns when to call again if no pane stirs.
    pub fn advance<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        tui: &mut Tui,
    ) -> Option<Instant> {
        let logins_due = self.fleet.advance(engine);
        self.report_hosts(tui);
        if let Some(question) = self.fleet.question() {
            tui.ask_for_login(question);
        }
        let regroup_due = self.regroup(engine.panes_mut(), tui);
        earliest(logins_due, regroup_due)
    }

    /// Tells the TUI of the hosts, if the state of one has changed.
    pub fn report_hosts(&mut self, tui: &mut Tui) {
        let members = self.fleet.members();
        let states = members.iter().map(|member| member.state());
        if states.clone().eq(&self.reported_states) {
            return;
        }
        self.reported_states = states.cloned().collect();
        let hosts = members.iter().map(|member| HostEntry {
            name: member.host().name.clone(),
            pane: member.pane(),
            status: host_status(member.state()),
        });
        tui.set_hosts(hosts.collect());
    }

    /// Groups the answers anew if one has changed. If it is too soon for that, returns when to.
    fn regroup(&mut self, panes: &mut Panes, tui: &mut Tui) -> Option<Instant> {
        let mut answers = self.answers.iter();
        if answers.all(|(&id, answer)| answer.is_current(&panes[id])) {
            return None;
        }
        let began = Instant::now();
        if began < self.next_regroup {
            return Some(self.next_regroup);
        }
        for (&id, answer) in &mut self.answers {
            if !answer.is_current(&panes[id]) {
                answer.read(&mut panes[id]);
            }
        }
        let outputs = self.answers.values().map(|answer| answer.output.clone());
        tui.set_answer_groups(group_outputs(outputs, self.comparison));
        let gap = REGROUP_GAP.max(began.elapsed() * REGROUP_REST_FACTOR);
        self.next_regroup = Instant::now() + gap;
        None
    }
}

impl HostAnswer {
    fn is_current(&self, pane: &Pane) -> bool {
        self.read_at_revision == Some(pane.revision())
    }

    /// Takes the lines above the cursor. Text before the cursor is taken for the next prompt.
    fn read(&mut self, pane: &mut Pane) {
        let screen = pane.screen();
        let end = screen.cursor_line();
        let lines = if end.saturating_sub(self.start.line()) > ANSWER_LINES {
            screen.lines(end - ANSWER_LINES..end)
        } else {
            self.start.lines(screen, end)
        };
        let has_prompt = end != self.start.line() && !screen.before_cursor().trim().is_empty();
        let note = match pane.exit_status() {
            Some(status) => status.to_string(),
            None if has_prompt => String::new(),
            None => STILL_RUNNING.to_owned(),
        };
        let host = pane.name().to_owned();
        self.output = HostOutput { host, lines, note };
        self.read_at_revision = Some(pane.revision());
    }
}

fn is_disconnected(state: &HostState) -> bool {
    matches!(state, HostState::Failed(_) | HostState::Ended(_))
}

fn host_status(state: &HostState) -> HostStatus {
    match state {
        HostState::Queued
        | HostState::Connecting
        | HostState::Asking(_)
        | HostState::AwaitingPassword(_) => HostStatus::Connecting,
        HostState::Ready => HostStatus::Ready,
        HostState::Ended(_) => HostStatus::Ended,
        HostState::Failed(failure) => HostStatus::Failed {
            reason: failure.to_string(),
        },
    }
}
