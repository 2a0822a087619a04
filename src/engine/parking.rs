//! Keeps idle panes from costing anything in a turn.
//!
//! An *active* pane is given to the kernel anew in each wait, which is the cheapest way for a few.
//! One that has sat out several turns is *parked*: it joins a [`PollSet`], and a wait looks only at
//! that set as a whole. It is active again once it prints or ends, or the engine turns to it.

use std::collections::BTreeMap;

use super::pane::{Pane, PaneId};
use super::panes::Panes;
use crate::sys::{PollEntry, PollSet};

/// A pane is parked after this many turns in which it had no I/O. Parking it and taking it back
/// cost about as much as polling it that many times.
const IDLE_TURNS: u32 = 8;

#[derive(Default)]
pub struct Parking {
    /// The active panes, each with the number of turns that it has sat out. All others are parked.
    active: BTreeMap<PaneId, u32>,
    /// This is made when the first pane is parked.
    set: Option<PollSet>,
}

impl Parking {
    /// The active panes, the oldest first.
    pub fn active(&self) -> impl Iterator<Item = PaneId> {
        self.active.keys().copied()
    }

    /// This entry is ready when a parked pane is.
    pub fn poll_entry(&self) -> Option<PollEntry<'_>> {
        self.set.as_ref().map(PollSet::poll_entry)
    }

    /// Returns the parked panes that have become ready. Nothing reports them again, so each must
    /// be activated.
    pub fn take_ready(&mut self) -> Vec<PaneId> {
        let keys = self.set.as_mut().map(PollSet::take_ready);
        let keys = keys.unwrap_or_default();
        let mut ready: Vec<PaneId> = keys.into_iter().map(|key| PaneId(key as u32)).collect();
        ready.sort_unstable();
        ready.dedup();
        ready
    }

    pub fn add(&mut self, id: PaneId) {
        self.active.insert(id, 0);
    }

    /// Makes a pane active. This must come before anything changes what its connection waits for.
    pub fn activate(&mut self, pane: &Pane) {
        let was_parked = self.active.insert(pane.id(), 0).is_none();
        if was_parked && let Some(set) = &self.set {
            leave(set, pane);
        }
    }

    /// Forgets a pane that is about to be closed.
    pub fn remove(&mut self, pane: &Pane) {
        self.activate(pane);
        self.active.remove(&pane.id());
    }

    /// Counts a turn, and parks the panes that have sat out enough of them.
    pub fn end_turn(&mut self, panes: &Panes) {
        // The set takes the place of a pane in each wait, so with only one there is nothing to gain.
        if self.set.is_none() && self.active.len() < 2 {
            return;
        }
        self.active.retain(|&id, idle_turns| {
            *idle_turns += 1;
            if *idle_turns <= IDLE_TURNS {
                return true;
            }
            *idle_turns = 0;
            !try_to_park(&mut self.set, &panes[id])
        });
    }
}

/// Returns false if the pane needs more than news of its output and exit, or the kernel refuses.
fn try_to_park(set: &mut Option<PollSet>, pane: &Pane) -> bool {
    let connection = pane.connection();
    if pane.is_restarting() || pane.has_queued_input() || connection.turn_deadline().is_some() {
        return false;
    }
    if set.is_none() {
        *set = PollSet::new().ok();
    }
    let Some(set) = set else {
        return false;
    };
    for entry in connection.watches() {
        if set.add(&entry, pane.id().0 as usize).is_err() {
            leave(set, pane);
            return false;
        }
    }
    true
}

fn leave(set: &PollSet, pane: &Pane) {
    for entry in pane.connection().watches() {
        set.remove(&entry);
    }
}
