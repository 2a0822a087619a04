//! Labels each shell that the person has opened after the job that it runs, such as `vim` or `make`.
//!
//! The kernel does not report a new foreground job, so we have to look. A job begins or ends only around some
//! input or output, and so a pane that has long been silent is left alone: an idle retake never wakes.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::engine::{PaneId, Panes};
use crate::tui::Tui;

/// The time between two looks. Most short commands end within it, and so the label does not flicker.
const LOOK_GAP: Duration = Duration::from_millis(300);
/// A pane is looked at this often after its last input or output, since a silent job may be slow to start.
const LOOKS_AFTER_ACTIVITY: u8 = 4;

#[derive(Default)]
struct FollowedShell {
    /// This is the pane's revision when its activity was last noted.
    revision: u64,
    looks_left: u8,
}

#[derive(Default)]
pub struct JobLabels {
    shells: HashMap<PaneId, FollowedShell>,
    next_look: Option<Instant>,
}

impl JobLabels {
    pub fn follow(&mut self, pane: PaneId) {
        self.shells.insert(pane, FollowedShell::default());
    }

    /// True if a look is coming that will notice what the pane does now, or it has no such label.
    pub fn is_watching(&self, pane: PaneId) -> bool {
        self.next_look.is_some() || !self.shells.contains_key(&pane)
    }

    /// Brings the labels up to date, if that is due. Returns when to call again if nothing happens.
    pub fn advance(&mut self, panes: &Panes, tui: &mut Tui, now: Instant) -> Option<Instant> {
        if let Some(next_look) = self.next_look
            && now < next_look
        {
            return Some(next_look);
        }
        let is_look_due = self.next_look.take().is_some();
        self.shells.retain(|&id, _| panes.get(id).is_some());
        for (&id, shell) in &mut self.shells {
            let pane = &panes[id];
            if shell.revision != pane.revision() {
                shell.revision = pane.revision();
                shell.looks_left = LOOKS_AFTER_ACTIVITY;
            }
            if is_look_due && shell.looks_left > 0 {
                shell.looks_left -= 1;
                let job = pane.foreground_job_name();
                tui.label_pane(id, &job.unwrap_or_else(|| pane.command().name()));
            }
            if shell.looks_left > 0 {
                self.next_look = Some(now + LOOK_GAP);
            }
        }
        self.next_look
    }
}
