//! The hive in the TUI: which hosts are chosen, and what each has answered.

mod view;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::action::Action;
use super::desk::Tab;
use super::layout::Preset;
use super::theme::Tone;
use super::{Ending, Mode, Question, Tui};
use crate::engine::{PaneId, Panes};
use crate::hive::group::{self, Comparison, HostOutput, OutputGroup};
use crate::hive::{Fleet, HostState, ranges};
use crate::session::earliest;
use crate::sys::{ExitStatus, Size};
use crate::term::InputMark;

/// How much of the end of an answer is compared.
const ANSWER_LINES: u64 = 2000;
/// The least time between two groupings. A slow one waits longer, so that keys are never kept waiting.
const REGROUP: Duration = Duration::from_millis(50);

pub struct Hive {
    pub fleet: Fleet,
    /// Each pane's member.
    members: BTreeMap<PaneId, usize>,
    /// Where each host's last command was entered, and its answer as of a revision.
    answers: BTreeMap<PaneId, (InputMark, u64, HostOutput)>,
    groups: Vec<OutputGroup>,
    regroup_at: Instant,
    /// The states as they were last drawn.
    states: Vec<HostState>,
    pub grouped: bool,
    loose: bool,
    /// Of the grouped view.
    pub scroll: usize,
}

impl Hive {
    pub fn is_ready(&self, id: PaneId) -> bool {
        self.members
            .get(&id)
            .is_some_and(|&index| *self.fleet.members()[index].state() == HostState::Ready)
    }

    pub fn note_command(&mut self, targets: &[PaneId], panes: &mut Panes) {
        let mark = |&id: &PaneId| {
            (
                id,
                (
                    InputMark::new(panes[id].screen_mut(), None, b"\r"),
                    0,
                    HostOutput::default(),
                ),
            )
        };
        (self.answers, self.scroll) = (targets.iter().map(mark).collect(), 0);
    }

    /// Once no host is left to type to.
    pub fn ending(&self) -> Option<Ending> {
        let over = self
            .fleet
            .members()
            .iter()
            .all(|member| member.is_settled() && *member.state() != HostState::Ready);
        let failed = self
            .failures()
            .filter(|_| over)
            .map(|group| group.title())
            .collect::<Vec<_>>();
        over.then(|| Ending {
            status: Some(ExitStatus::Code((!failed.is_empty()).into())),
            last_words: failed,
            ..Ending::default()
        })
    }

    fn failures(&self) -> impl Iterator<Item = OutputGroup> + use<> {
        let failed = self
            .fleet
            .members()
            .iter()
            .filter_map(|member| match member.state() {
                HostState::Failed(why) => Some(HostOutput {
                    host: member.host().name.clone(),
                    lines: Vec::new(),
                    note: why.to_string(),
                }),
                _ => None,
            });
        group::group_outputs(failed, Comparison::Exact).into_iter()
    }

    /// If it does nothing, the error is when to try again.
    fn regroup(&mut self, panes: &mut Panes) -> Result<(), Option<Instant>> {
        let began = Instant::now();
        if self
            .answers
            .iter()
            .all(|(&id, (_, seen, _))| *seen == panes[id].revision())
        {
            return Err(None);
        } else if began < self.regroup_at {
            return Err(Some(self.regroup_at));
        }
        for (&id, (mark, seen, answer)) in &mut self.answers {
            let pane = &mut panes[id];
            if std::mem::replace(seen, pane.revision()) != pane.revision() {
                let screen = pane.screen();
                let end = screen.cursor_line();
                let lines = if end.saturating_sub(mark.line()) > ANSWER_LINES {
                    screen.lines(end - ANSWER_LINES..end)
                } else {
                    mark.lines(screen, end)
                };
                let busy = end == mark.line() || screen.before_cursor().trim().is_empty();
                let note = pane.exit_status().map_or_else(
                    || if busy { "running" } else { "" }.into(),
                    |status| status.to_string(),
                );
                *answer = HostOutput {
                    host: pane.name().to_owned(),
                    lines,
                    note,
                };
            }
        }
        self.groups = group::group_outputs(
            self.answers.values().map(|(.., answer)| answer.clone()),
            if self.loose {
                Comparison::Loose
            } else {
                Comparison::Exact
            },
        );
        self.regroup_at = Instant::now() + REGROUP.max(began.elapsed() * 4);
        Ok(())
    }
}

impl Tui {
    pub(super) fn open_hive(&mut self, mut fleet: Fleet, settings: &[(&str, String)]) {
        let size = Size::new(self.area().width, self.area().height);
        fleet.set_size(size);
        fleet.set_attended(true);
        self.desk.broadcast = true;
        self.engine
            .listener_mut()
            .recorder
            .iter_mut()
            .for_each(|recorder| recorder.log_in(size, settings));
        let (members, answers, groups, states) = Default::default();
        self.hive = Some(Hive {
            fleet,
            members,
            answers,
            groups,
            regroup_at: Instant::now(),
            states,
            grouped: false,
            loose: false,
            scroll: 0,
        });
    }

    /// Takes the logins and the grouping further, and tells when to call again.
    pub(super) fn drive_hive(&mut self) -> Option<Instant> {
        let hive = self.hive.as_mut()?;
        let next = hive.fleet.advance(&mut self.engine);
        if !hive
            .states
            .iter()
            .eq(hive.fleet.members().iter().map(|member| member.state()))
        {
            hive.states = hive
                .fleet
                .members()
                .iter()
                .map(|member| member.state().clone())
                .collect();
            let panes: Vec<(PaneId, usize)> = hive
                .fleet
                .members()
                .iter()
                .zip(0..)
                .filter_map(|(member, index)| Some((member.pane()?, index)))
                .collect();
            if panes.len() > hive.members.len() {
                self.desk.marked.extend(
                    panes
                        .iter()
                        .map(|(id, _)| id)
                        .filter(|id| !hive.members.contains_key(id)),
                );
                let tab = Tab::new(
                    Preset::Grid,
                    &panes.iter().map(|(id, _)| *id).collect::<Vec<_>>(),
                );
                let (focus, zoomed) = self
                    .desk
                    .tab()
                    .map_or((tab.focus, false), |old| (old.focus, old.zoomed));
                (self.desk.tabs, hive.members) = (
                    vec![Tab {
                        focus,
                        zoomed,
                        ..tab
                    }],
                    panes.into_iter().collect(),
                );
            }
            self.pace.touch();
        }
        if let (Some(prompt), Mode::Live) = (hive.fleet.question(), &self.mode) {
            self.mode = Mode::Ask(Question::Password(prompt.into()), String::new());
            self.pace.touch();
        }
        let again = hive
            .regroup(self.engine.panes_mut())
            .map(|()| self.pace.touch())
            .err()
            .flatten();
        earliest(next, again)
    }

    /// True if the action is one that a hive does in its own way.
    pub(super) fn perform_in_hive(&mut self, action: Action, focus: PaneId) -> bool {
        let (area, zoomed) = (self.area(), self.desk.tab().is_some_and(|tab| tab.zoomed));
        let Some(hive) = &mut self.hive else {
            return false;
        };
        let all = || hive.members.keys().copied().collect::<BTreeSet<PaneId>>();
        match action {
            Action::Grouped => hive.grouped ^= true,
            Action::Loose => {
                hive.loose ^= true;
                hive.answers.values_mut().for_each(|(_, seen, _)| *seen = 0);
            }
            Action::Solo if self.desk.marked != [focus].into() => {
                (self.desk.marked, self.desk.broadcast) = ([focus].into(), true)
            }
            Action::Solo | Action::SelectAll => {
                (self.desk.marked, self.desk.broadcast) = (all(), true)
            }
            Action::SelectPattern => self.mode = Mode::Ask(Question::Hosts, String::new()),
            Action::SelectAlike => {
                let own = hive.groups.iter().find(|group| {
                    group
                        .hosts
                        .iter()
                        .any(|host| host == self.engine.pane(focus).name())
                });
                let label = own.map_or_else(
                    || self.engine.pane(focus).name().to_owned(),
                    OutputGroup::label,
                );
                self.select_hosts(&label);
            }
            Action::Turn(steps) if hive.grouped => {
                hive.scroll = hive
                    .scroll
                    .saturating_add_signed(steps * area.height as isize / 2)
            }
            Action::Turn(steps) => {
                let (ids, capacity) = (
                    self.desk.ids(),
                    if zoomed { 1 } else { hive.tiles(area).len() },
                );
                let pages = ids.len().div_ceil(capacity) as isize;
                let now = (ids.iter().position(|&id| id == focus).unwrap_or(0) / capacity) as isize;
                self.focus(ids[(now + steps).rem_euclid(pages) as usize * capacity]);
            }
            Action::Restart => {
                let dead: Vec<usize> = (0..hive.states.len())
                    .filter(|&index| {
                        matches!(
                            hive.states[index],
                            HostState::Failed(_) | HostState::Ended(_)
                        )
                    })
                    .collect();
                hive.fleet.set_attended(true);
                dead.iter().for_each(|&index| hive.fleet.reconnect(index));
                self.say(
                    Tone::Plain,
                    format!("Reconnecting {}", crate::words::count(dead.len(), "host")),
                );
            }
            _ => return false,
        }
        true
    }

    /// Names, ranges, and `*` for any text.
    pub(super) fn select_hosts(&mut self, patterns: &str) {
        let names: Vec<String> = ranges::split(patterns)
            .flat_map(|pattern| ranges::expand(pattern).unwrap_or_default())
            .collect();
        let globs: Vec<regex::Regex> = names
            .iter()
            .filter(|name| name.contains('*'))
            .filter_map(|glob| {
                format!("^{}$", regex::escape(glob).replace(r"\*", ".*"))
                    .parse()
                    .ok()
            })
            .collect();
        let chosen = self.engine.panes().iter().filter(|pane| {
            names.iter().any(|name| name == pane.name())
                || globs.iter().any(|glob| glob.is_match(pane.name()))
        });
        let chosen: BTreeSet<PaneId> = chosen.map(|pane| pane.id()).collect();
        match chosen.first() {
            Some(&first) => {
                self.focus(
                    self.desk
                        .focus()
                        .filter(|focus| chosen.contains(focus))
                        .unwrap_or(first),
                );
                (self.desk.marked, self.desk.broadcast) = (chosen, true);
            }
            None => self.say(Tone::Warning, format!("No host is called {patterns}")),
        }
    }
}
