//! The script together with its panes: which of them each step is for, and their cues.

use std::collections::BTreeMap;
use std::time::Duration;

use super::cue::{Occasion, TypedAhead};
use super::journal::PaneStart;
use super::keystroke::Keystroke;
use super::observation::Observation;
use super::recorded_pane::RecordedPane;
use super::writer::{CuePlacement, PaneCue, StepWriter};
use crate::engine::PaneId;
use crate::hive::ranges;
use crate::script::{PaneSelection, Step};

pub struct PaneScript {
    writer: StepWriter,
    panes: BTreeMap<PaneId, RecordedPane>,
    /// The names of the panes whose end has been written.
    ended_names: BTreeMap<PaneId, String>,
    /// The panes that the script has made current.
    current: Vec<PaneId>,
}

impl PaneScript {
    pub fn new(writer: StepWriter) -> Self {
        Self {
            writer,
            panes: BTreeMap::new(),
            ended_names: BTreeMap::new(),
            current: Vec::new(),
        }
    }

    pub fn writer(&self) -> &StepWriter {
        &self.writer
    }

    pub fn writer_mut(&mut self) -> &mut StepWriter {
        &mut self.writer
    }

    pub fn steps(&self) -> &[Step] {
        self.writer.builder().steps()
    }

    pub fn pane(&self, id: PaneId) -> Option<&RecordedPane> {
        self.panes.get(&id)
    }

    pub fn pane_mut(&mut self, id: PaneId) -> Option<&mut RecordedPane> {
        self.panes.get_mut(&id)
    }

    pub fn add_pane(&mut self, id: PaneId, start: &PaneStart, at: Duration) {
        self.ended_names.remove(&id);
        self.panes.insert(id, RecordedPane::new(at, start));
    }

    pub fn remove_pane(&mut self, id: PaneId) {
        self.panes.remove(&id);
    }

    /// Removes a pane whose end has been written. Later steps may still name it.
    pub fn retire_pane(&mut self, id: PaneId) {
        if let Some(pane) = self.panes.remove(&id) {
            self.ended_names.insert(id, pane.name().to_owned());
        }
    }

    pub fn observe(&mut self, id: PaneId, at: Duration) -> Option<Observation> {
        Some(self.pane_mut(id)?.model_mut().observe(at))
    }

    /// Goes on as if nothing were known of any pane's output so far.
    pub fn forget_output(&mut self, at: Duration) {
        for pane in self.panes.values_mut() {
            pane.forget_output(at);
        }
    }

    pub fn current(&self) -> &[PaneId] {
        &self.current
    }

    /// Notes that a step other than `on` has made these panes current.
    pub fn set_current(&mut self, panes: Vec<PaneId>) {
        self.current = panes;
    }

    /// Makes the next steps be for `panes`.
    pub fn select(&mut self, panes: &[PaneId]) {
        if self.current == panes {
            return;
        }
        let selection = self.selection_of(panes);
        // The `ssh` step has made all hosts current.
        if !(selection == PaneSelection::All && self.current.is_empty()) {
            self.writer.builder_mut().select(selection);
        }
        self.current = panes.to_vec();
    }

    fn selection_of(&self, panes: &[PaneId]) -> PaneSelection {
        let mut names = Vec::new();
        let mut are_hosts = !panes.is_empty();
        for id in panes {
            if let Some(pane) = self.panes.get(id) {
                names.push(pane.name());
                are_hosts &= pane.is_host();
            } else if let Some(name) = self.ended_names.get(id) {
                names.push(name);
                are_hosts = false;
            }
        }
        if !are_hosts {
            PaneSelection::Named(names.into_iter().map(str::to_owned).collect())
        } else if self.panes.keys().eq(panes) {
            PaneSelection::All
        } else {
            PaneSelection::Named(vec![ranges::fold(names)])
        }
    }

    /// Writes a step that is for `panes`.
    pub fn write_step(&mut self, panes: &[PaneId], step: Step) {
        self.select(panes);
        self.writer.builder_mut().push(step);
    }

    /// Chooses the cue of the pane `id`, which looks like `seen`.
    pub fn choose_cue(
        &mut self,
        id: PaneId,
        seen: &Observation,
        occasion: Occasion<'_>,
    ) -> PaneCue {
        match self.panes.get_mut(&id) {
            Some(pane) => pane.choose_cue(seen, occasion, self.writer.machine()),
            None => PaneCue::default(),
        }
    }

    /// Chooses a cue for each of `panes`, as they were just before `key`.
    pub fn cues_before(
        &mut self,
        panes: &[PaneId],
        key: &Keystroke,
        occasion: Occasion<'_>,
    ) -> Vec<PaneCue> {
        let mut cues = Vec::new();
        for (id, seen) in panes.iter().zip(&key.before) {
            if self.panes.contains_key(id) {
                cues.push(self.choose_cue(*id, seen, occasion));
            }
        }
        cues
    }

    /// Writes the cue before keys that went to the pane `id` while its program was busy.
    pub fn write_cue_for_typed_ahead(&mut self, id: PaneId, typed: &TypedAhead<'_>) {
        if let Some(pane) = self.panes.get_mut(&id) {
            let cue = pane.choose_cue_for_typed_ahead(typed, self.writer.machine());
            self.write_cues(
                &[id],
                vec![cue],
                typed.later().at,
                CuePlacement::BeforeInput,
            );
        }
    }

    /// Hosts share one cue, so that the script holds for others. Different programs have their own.
    pub fn write_cues(
        &mut self,
        panes: &[PaneId],
        cues: Vec<PaneCue>,
        at: Duration,
        placement: CuePlacement,
    ) {
        if cues.iter().all(|pane| pane.cue.waits.is_empty()) {
            return;
        }
        let first = &cues[0].cue;
        let shares_first = |pane: &PaneCue| {
            pane.host.is_some()
                || (pane.cue.waits == first.waits && pane.cue.output == first.output)
        };
        if cues.iter().all(shares_first) {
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
    pub fn wait_for_panes(&mut self, panes: &[PaneId], now: Duration) {
        let mut seen_panes = Vec::new();
        let mut cues = Vec::new();
        for &id in panes {
            if let Some(seen) = self.observe(id, now) {
                seen_panes.push(id);
                cues.push(self.choose_cue(id, &seen, Occasion::LeavingPane));
            }
        }
        self.write_cues(&seen_panes, cues, now, CuePlacement::BeforeInput);
    }

    /// Before typing to `targets`, the person may have been waiting for what another pane printed.
    pub fn wait_for_other_panes(&mut self, targets: &[PaneId], now: Duration) {
        if self.current != targets {
            self.wait_for_panes(&self.current.clone(), now);
        }
        let mut others = Vec::new();
        for (id, pane) in &self.panes {
            if pane.has_unchecked_output() && !pane.is_host() && !targets.contains(id) {
                others.push(*id);
            }
        }
        for pane in others {
            self.wait_for_panes(&[pane], now);
        }
    }
}
