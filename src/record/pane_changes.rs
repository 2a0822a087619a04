//! Resizes and ends of panes. They wait for the next input, so that they do not cut an exchange in
//! two, and so that one step serves all panes that share a change.

use std::ops::Range;
use std::time::Duration;

use super::cue::OutputCheck;
use super::given::GivenSteps;
use super::pane_script::PaneScript;
use super::writer::{CuePlacement, PaneCue};
use crate::engine::PaneId;
use crate::script::{Step, Wait};
use crate::sys::{ExitStatus, Size};

pub struct PaneChange {
    pub pane: PaneId,
    pub kind: ChangeKind,
    pub at: Duration,
    /// What the script waits for before a resize, or the end itself.
    pub cue: PaneCue,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ChangeKind {
    Resize(Size),
    End(ExitStatus),
}

/// The end of a pane, as the script has it. A caller of `retake do` may still check what came before.
struct WrittenEnd {
    change: PaneChange,
    steps: Range<usize>,
}

#[derive(Default)]
pub struct PaneChanges {
    unwritten: Vec<PaneChange>,
    last_end: Option<WrittenEnd>,
}

impl PaneChanges {
    pub fn push(&mut self, change: PaneChange) {
        self.unwritten.push(change);
    }

    /// True if the pane has ended, and that is not written yet.
    pub fn has_ended(&self, pane: PaneId) -> bool {
        let mut changes = self.unwritten.iter();
        changes.any(|change| change.pane == pane && matches!(change.kind, ChangeKind::End(_)))
    }

    /// Gives another size to a resize that is not written yet, and says whether there was one. Of
    /// the many sizes that a dragged window passes through, only the last counts.
    pub fn amend_resize(&mut self, pane: PaneId, size: Size) -> bool {
        let Some(earlier) = self.unwritten.iter_mut().find(|change| change.pane == pane) else {
            return false;
        };
        earlier.kind = ChangeKind::Resize(size);
        true
    }

    pub fn write(&mut self, script: &mut PaneScript) {
        while let Some(first) = self.unwritten.first() {
            let kind = first.kind;
            let is_alike = |change: &mut PaneChange| change.kind == kind;
            let mut alike: Vec<PaneChange> = self.unwritten.extract_if(.., is_alike).collect();
            alike.sort_by_key(|change| change.pane);
            self.write_alike(kind, alike, script);
        }
    }

    fn write_alike(&mut self, kind: ChangeKind, changes: Vec<PaneChange>, script: &mut PaneScript) {
        let mut panes = Vec::new();
        let mut cues = Vec::new();
        let mut at = Duration::ZERO;
        for change in &changes {
            panes.push(change.pane);
            cues.push(change.cue.clone());
            at = at.max(change.at);
        }
        if let ChangeKind::Resize(size) = kind {
            script.write_cues(&panes, cues, at, CuePlacement::BeforeInput);
            script.write_step(&panes, Step::Resize(size));
            return;
        }
        match <[PaneChange; 1]>::try_from(changes) {
            Ok([only]) => self.write_end(only, script),
            Err(_) => script.write_cues(&panes, cues, at, CuePlacement::Attached),
        }
        for pane in panes {
            script.retire_pane(pane);
        }
    }

    fn write_end(&mut self, change: PaneChange, script: &mut PaneScript) {
        script.select(&[change.pane]);
        script.writer_mut().builder_mut().write_selection();
        let start = script.steps().len();
        // An end that a caller has given itself is not the recorder's to move.
        let is_given = matches!(script.steps().last(), Some(Step::Wait(Wait::End(_))));
        let cues = vec![change.cue.clone()];
        script.write_cues(&[change.pane], cues, change.at, CuePlacement::Attached);
        let steps = start..script.steps().len();
        self.last_end = (!is_given).then_some(WrittenEnd { change, steps });
    }

    /// Writes the waits of a caller of `retake do`. They come before the end of their pane, even if
    /// that has been written already.
    pub fn write_given_waits(
        &mut self,
        given: &GivenSteps,
        script: &mut PaneScript,
        now: Duration,
    ) {
        let step_count = script.steps().len();
        let comes_after_them =
            |end: &mut WrittenEnd| end.steps.end == step_count && given.panes == [end.change.pane];
        let mut taken_back = None;
        let mut took = Duration::ZERO;
        if let Some(end) = self.last_end.take_if(comes_after_them) {
            script.writer_mut().take_back(end.steps.start);
            took = end.change.cue.cue.took;
            taken_back = Some(end.change);
        }
        for id in &given.panes {
            if let Some(pane) = script.pane_mut(*id) {
                pane.note_given_waits(given);
                took = took.max(pane.model_mut().observe(now).response.took);
            }
        }
        for change in self.unwritten.iter_mut().chain(&mut taken_back) {
            if given.specifies_output() && given.panes.contains(&change.pane) {
                change.cue.cue.output = OutputCheck::Unchecked;
            }
        }

        script.select(&given.panes);
        script.writer_mut().write_given_steps(given, took);
        if let Some(end) = taken_back {
            self.write_end(end, script);
        }
    }
}
