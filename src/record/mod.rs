//! Events in, steps out. Before each input goes its cue: what the person was waiting for.
//!
//! [`cue`] and [`painted`] choose the cues, [`block`] the checks of output, [`draft`] turns keys into steps and finds
//! secrets, and [`sheet`] is the script so far. This file decides which panes each step is for. Only [`mod@file`] does
//! I/O.

mod block;
mod cue;
mod draft;
pub mod file;
mod painted;
mod restless;
mod sheet;
mod sight;
mod volatile;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use cue::{Cue, Track, Why};
use draft::Draft;
pub use sheet::Sheet;
use sight::Sight;
use wording::Wording;

use crate::engine::{Event, Listener, PaneId, Panes, default_name};
use crate::hive::ranges;
use crate::script::volatile::Surroundings;
use crate::script::{PASSWORD_VARIABLE, ScreenArea, ScriptPattern, Step, Template, Wait};
use crate::sys::{ExitStatus, Size, TtyMode};
use crate::term::Modes;
use crate::term::input::Input;
use crate::term::mouse::{Button, MouseAction};

/// Something that happened to a pane and is written with the next input, once for all panes that share it.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Resize(Size),
    End(ExitStatus),
}

/// Whether the person meant it, and the program gets it.
fn is_deliberate(input: &Input, modes: &Modes) -> bool {
    match input {
        Input::Focus(_) => false,
        Input::Mouse(mouse) => {
            (mouse.action, mouse.button) != (MouseAction::Move, Button::None)
                && !mouse.encode(modes).is_empty()
        }
        Input::Key(_) | Input::Bytes(_) | Input::Paste(_) => true,
    }
}

pub struct Recorder {
    pub sheet: Sheet,
    wording: Wording,
    tracks: BTreeMap<PaneId, Track>,
    /// The panes that the script has chosen.
    current: Vec<PaneId>,
    size: Option<Size>,
    /// The keys of the exchange under way, and who gets them.
    draft: Option<(Draft, Vec<PaneId>)>,
    changes: Vec<(PaneId, Change, Cue)>,
    /// Where the steps begin of input that was typed to a busy program, which may end without reading it.
    ahead: Option<(PaneId, usize)>,
    /// The person has said that the next line is a secret.
    pub secret_next: bool,
    /// Secrets found since the caller last took them, each with the panes that it was typed to.
    pub found: Vec<(Vec<u8>, Vec<PaneId>)>,
}

impl Recorder {
    pub fn new(surroundings: Surroundings, checks: bool) -> Self {
        Self {
            sheet: Sheet::default(),
            wording: Wording::new(surroundings, checks),
            tracks: BTreeMap::new(),
            current: Vec::new(),
            size: None,
            draft: None,
            changes: Vec::new(),
            ahead: None,
            secret_next: false,
            found: Vec::new(),
        }
    }

    /// Goes on with panes that a script has started. `secrets` are its own, by name and value.
    pub fn take_over(
        &mut self,
        panes: &Panes,
        current: &[PaneId],
        secrets: Vec<(String, Vec<u8>)>,
    ) {
        self.tracks = panes
            .iter()
            .filter(|pane| !pane.has_ended())
            .map(|pane| (pane.id(), Track::midway()))
            .collect();
        self.current = current.into();
        self.wording.secrets = secrets;
    }

    /// Begins a script for a hive. `settings` are variables, of which `hosts` is one.
    pub fn log_in(&mut self, size: Size, settings: &[(&str, String)]) {
        self.sheet.write(Step::Size(size));
        settings.iter().for_each(|(name, value)| {
            self.sheet.write(Step::Set {
                name: (*name).into(),
                value: Template::literal(value),
            })
        });
        self.sheet.write(Step::Ssh(vec![Template::name("hosts")]));
        self.size = Some(size);
    }

    /// The variables that replay needs.
    pub fn secrets(&self) -> Vec<String> {
        let names = self.wording.secrets.iter().map(|(name, _)| {
            if name == "any" {
                PASSWORD_VARIABLE
            } else {
                name
            }
        });
        let used = |name: &&str| *name == PASSWORD_VARIABLE || self.sheet.uses(name);
        names
            .filter(used)
            .map(Into::into)
            .collect::<BTreeSet<String>>()
            .into_iter()
            .collect()
    }

    /// Whether what is being typed to a pane may turn out to be a secret.
    pub fn is_undecided(&self, id: PaneId) -> bool {
        self.draft
            .as_ref()
            .is_some_and(|(draft, targets)| targets.contains(&id) && draft.may_be_secret())
    }

    pub fn set_paused(&mut self, paused: bool, panes: &mut Panes) {
        self.settle(panes);
        if paused {
            self.sheet.comment("Recording was paused here.");
        }
        self.sheet.paused = paused;
        self.tracks
            .values_mut()
            .for_each(|track| *track = Track::midway());
    }

    pub fn comment(&mut self, text: &str) {
        self.sheet.comment(&self.wording.mask(text));
    }

    /// Makes text that the person picked on a pane's screen a check.
    pub fn check(&mut self, id: PaneId, text: &str, panes: &mut Panes) {
        self.settle(panes);
        self.cue(&[id], Why::Aside, panes);
        self.choose(&[id], panes);
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            self.sheet.write(Step::Wait(Wait::Screen(
                ScreenArea::Whole,
                ScriptPattern::Text(self.wording.line(line, "")),
            )));
        }
    }

    /// Ends the script. What the panes that still run have shown since their last input is checked.
    pub fn finish(&mut self, panes: &mut Panes) {
        self.settle(panes);
        self.cue_others(&[], panes);
        self.sheet.finish();
    }

    /// Writes all that is held back.
    fn settle(&mut self, panes: &mut Panes) {
        self.close_draft(panes);
        while let Some(&(_, change, _)) = self.changes.first() {
            self.changes.sort_by_key(|(id, other, _)| {
                (*other != change, (*other == change).then_some(*id))
            });
            let (ids, cues): (Vec<PaneId>, Vec<Cue>) = self
                .changes
                .extract_if(.., |(_, other, _)| *other == change)
                .map(|(id, _, cue)| (id, cue))
                .unzip();
            let (paused, cue) = (
                std::mem::take(&mut self.sheet.paused),
                self.wording.merge(cues),
            );
            let cue = if paused { Cue::default() } else { cue };
            self.choose(&ids, panes);
            match change {
                Change::Resize(size) => {
                    self.sheet.cue(cue, false);
                    self.sheet.write(Step::Resize(size));
                }
                Change::End(status) => {
                    self.sheet.cue(
                        Cue {
                            waits: vec![Wait::End(Some(status))],
                            ..cue
                        },
                        true,
                    );
                    ids.iter().for_each(|id| drop(self.tracks.remove(id)));
                }
            }
            self.sheet.paused = paused;
        }
    }

    fn choose(&mut self, ids: &[PaneId], panes: &Panes) {
        let everyone = self.tracks.keys().eq(ids) && panes[ids[0]].is_host();
        if self.sheet.paused || self.current == ids {
            return;
        } else if self.current.is_empty() && everyone {
            // `ssh` has chosen them.
            return self.current = ids.into();
        }
        let names = ids.iter().map(|&id| &*panes[id].name());
        self.sheet
            .choose(match (everyone, panes[ids[0]].is_host()) {
                (true, _) => Vec::new(),
                (_, true) => vec![ranges::fold(names)],
                _ => names.map(Into::into).collect(),
            });
        self.current = ids.into();
    }

    fn cue_of(&mut self, id: PaneId, why: Why<'_>, panes: &mut Panes) -> Cue {
        let Some(track) = self.tracks.get_mut(&id) else {
            return Cue::default();
        };
        self.wording.host = panes[id].is_host().then(|| panes[id].name().to_owned());
        self.wording
            .set_pid(panes[id].pid().filter(|_| !panes[id].is_host()));
        let cue = track.cue(&Sight::of(&mut panes[id]), why, &mut self.wording);
        panes[id].consume(cue.consumed);
        cue
    }

    fn cue(&mut self, ids: &[PaneId], why: Why<'_>, panes: &mut Panes) {
        let ids: Vec<PaneId> = ids
            .iter()
            .copied()
            .filter(|id| self.tracks.contains_key(id))
            .collect();
        let cues: Vec<Cue> = ids.iter().map(|&id| self.cue_of(id, why, panes)).collect();
        // Hosts share one cue, so that the script holds for others. Different programs have their own.
        let shared = ids.iter().all(|&id| panes[id].is_host())
            || cues.windows(2).all(|pair| pair[0].waits == pair[1].waits);
        let parts = if shared {
            vec![(&ids[..], self.wording.merge(cues))]
        } else {
            ids.chunks(1).zip(cues).collect()
        };
        for (ids, cue) in parts.into_iter().filter(|(_, cue)| !cue.waits.is_empty()) {
            self.choose(ids, panes);
            self.sheet.cue(cue, false);
        }
    }

    /// The person may have been waiting for what another pane printed.
    fn cue_others(&mut self, targets: &[PaneId], panes: &mut Panes) {
        if self.current != targets {
            self.cue(&self.current.clone(), Why::Aside, panes);
        }
        let stirred = self.tracks.iter().filter(|(id, track)| {
            track.is_fresh() && !targets.contains(id) && !panes[**id].is_host()
        });
        for id in stirred.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.cue(&[id], Why::Aside, panes);
        }
    }

    fn spawned(&mut self, id: PaneId, panes: &mut Panes) {
        panes[id].screen_mut().keep_lines_from(0);
        if panes[id].is_host() {
            self.tracks.insert(id, Track::midway());
            return;
        }
        self.settle(panes);
        self.cue_others(&[], panes);
        let (pane, paused) = (&panes[id], std::mem::take(&mut self.sheet.paused));
        self.sheet.paragraph();
        if self.size.replace(pane.size()) != self.size {
            self.sheet.write(Step::Size(pane.size()));
        }
        let name =
            (pane.name() != default_name(&pane.command().name())).then(|| pane.name().to_owned());
        self.sheet.write(Step::Spawn {
            name,
            command: pane
                .command()
                .words()
                .map(|word| self.wording.typed(word.as_encoded_bytes()))
                .collect(),
        });
        (self.current, self.sheet.paused) = (vec![id], paused);
        self.tracks.insert(id, Track::default());
    }

    fn input(&mut self, targets: &[PaneId], input: &Input, panes: &mut Panes) {
        let is_live = |id: &PaneId| self.tracks.contains_key(id) && !panes[*id].has_ended();
        let targets: Vec<PaneId> = targets.iter().copied().filter(is_live).collect();
        let Some(&lead) = targets
            .first()
            .filter(|&&lead| is_deliberate(input, panes[lead].modes()))
        else {
            return;
        };
        let at_password = |id: &PaneId| panes[*id].tty_mode().is_some_and(TtyMode::is_password);
        let marked = std::mem::take(&mut self.secret_next) || targets[1..].iter().any(at_password);

        let sight = Sight::of(&mut panes[lead]);
        let open = self
            .draft
            .as_mut()
            .filter(|(_, old)| *old == targets && self.changes.is_empty());
        match open.and_then(|(draft, _)| draft.goes_on(&sight).then_some(draft)) {
            None => self.begin_exchange(&targets, input, panes),
            Some(draft) => {
                if let Some(text) =
                    draft::text_of(input).filter(|text| !marked && draft.extend(text, &sight))
                {
                    return targets
                        .iter()
                        .for_each(|id| self.tracks.entry(*id).or_default().note_text(&text));
                } else if draft.wants_cue(input, &sight) {
                    let typed = draft.text();
                    self.cue_within(&targets, Why::Within(input, &typed), panes);
                }
            }
        }
        let Some((draft, _)) = &mut self.draft else {
            return;
        };
        draft.marked |= marked;
        draft.push(input, &Sight::of(&mut panes[lead]));
        let (typed, over) = (
            if draft.is_entered() {
                draft.text()
            } else {
                String::new()
            },
            draft.is_over(),
        );
        for id in targets {
            self.tracks
                .entry(id)
                .or_default()
                .note_input(&mut panes[id], input, &typed);
        }
        if over {
            self.close_draft(panes);
        }
    }

    fn begin_exchange(&mut self, targets: &[PaneId], input: &Input, panes: &mut Panes) {
        self.settle(panes);
        self.cue_others(targets, panes);
        let (lead, start) = (targets[0], self.sheet.len());
        self.cue(targets, Why::Input(input), panes);
        self.choose(targets, panes);
        let ahead = self.tracks.get(&lead).is_some_and(Track::is_ahead);
        self.ahead = self
            .ahead
            .filter(|(id, _)| ahead && *id == lead)
            .or(ahead.then_some((lead, start)));
        self.draft = Some((Draft::new(&Sight::of(&mut panes[lead])), targets.into()));
    }

    /// If there is a cue, the keys so far are written before it.
    fn cue_within(&mut self, targets: &[PaneId], why: Why<'_>, panes: &mut Panes) {
        let cues = targets
            .iter()
            .map(|&id| self.cue_of(id, why, panes))
            .collect();
        let cue = self.wording.merge(cues);
        if let Some((draft, _)) = self.draft.as_mut().filter(|_| !cue.waits.is_empty()) {
            draft
                .take_steps(&self.wording)
                .into_iter()
                .for_each(|step| self.sheet.write(step));
            self.sheet.cue(cue, true);
        }
    }

    fn close_draft(&mut self, panes: &mut Panes) {
        let Some((mut draft, targets)) = self.draft.take() else {
            return;
        };
        draft.look(&Sight::of(&mut panes[targets[0]]));
        let steps = match draft.secret() {
            Some(secret) => {
                let name = draft.is_wanted().then(|| self.wording.learn(&secret));
                self.sheet.rewrite(
                    |text| text.map_text(|text| self.wording.typed(text)),
                    |comment| self.wording.mask(comment),
                );
                self.found.push((secret, targets));
                draft.take_secret_steps(name, &self.wording)
            }
            None => draft.take_steps(&self.wording),
        };
        steps.into_iter().for_each(|step| self.sheet.write(step));
    }

    fn output(&mut self, id: PaneId, panes: &mut Panes) {
        self.tracks
            .get_mut(&id)
            .into_iter()
            .for_each(|track| track.note_output(&mut panes[id]));
        if let Some((draft, _)) = self
            .draft
            .as_mut()
            .filter(|(draft, targets)| targets[0] == id && draft.is_entered())
        {
            draft.look(&Sight::of(&mut panes[id]));
            if draft.is_over() {
                self.close_draft(panes);
            }
        }
    }

    fn ended(&mut self, id: PaneId, status: ExitStatus, panes: &mut Panes) {
        if panes[id].is_host() && self.tracks.get(&id).is_some_and(|track| !track.had_input()) {
            self.tracks.remove(&id);
        }
        let Some(track) = self.tracks.get_mut(&id) else {
            return;
        };
        let unread = panes[id].has_unread_input();
        let unwanted = self
            .ahead
            .take()
            .filter(|(pane, _)| *pane == id && unread && self.current == [id]);
        if unwanted.is_some() {
            *track = Track::midway();
        }
        if self
            .draft
            .as_ref()
            .is_some_and(|(_, targets)| targets.contains(&id))
        {
            self.close_draft(panes);
        }
        unwanted
            .into_iter()
            .for_each(|(_, start)| self.sheet.drop_input_from(start));
        let cue = self.cue_of(id, Why::End, panes);
        self.changes.push((id, Change::End(status), cue));
        if self
            .current
            .iter()
            .all(|&id| panes.get(id).is_none_or(|pane| pane.has_ended()))
        {
            self.settle(panes);
        }
    }

    fn resizing(&mut self, id: PaneId, size: Size, panes: &mut Panes) {
        if !self.tracks.contains_key(&id) || panes[id].has_ended() {
            return;
        }
        self.close_draft(panes);
        match self
            .changes
            .iter_mut()
            .find(|(pane, change, _)| *pane == id && matches!(change, Change::Resize(_)))
        {
            Some((_, change, _)) => *change = Change::Resize(size),
            None => {
                let cue = self.cue_of(id, Why::Resize, panes);
                self.changes.push((id, Change::Resize(size), cue));
            }
        }
    }

    fn closing(&mut self, id: PaneId, panes: &mut Panes) {
        self.settle(panes);
        if self.tracks.contains_key(&id) && !panes[id].is_host() {
            self.cue(&[id], Why::Aside, panes);
            let paused = std::mem::take(&mut self.sheet.paused);
            self.choose(&[id], panes);
            self.sheet.write(Step::Close);
            self.sheet.paused = paused;
        }
        self.tracks.remove(&id);
    }
}

impl Listener for Recorder {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        match event {
            Event::Spawned(id) => self.spawned(id, panes),
            Event::Input(targets, input) => self.input(targets, input, panes),
            Event::Output(id, _) => self.output(id, panes),
            Event::Resizing(id, size) => self.resizing(id, size, panes),
            Event::Ended(id, status) => self.ended(id, status, panes),
            Event::Closing(id) => self.closing(id, panes),
            Event::Secret(_, password) => self.wording.hide(password),
            Event::Terminal(..) | Event::Marker(_) => {}
        }
    }
}
