//! What becomes of a pane whose program has ended, and how retake ends after the last.
//!
//! While other programs run, a command's pane stays to be read. A shell that the person has left
//! takes its pane along, unless it failed.

use std::collections::BTreeSet;

use super::pane_command::{is_bare_shell, shell_line};
use crate::engine::{Pane, PaneId, Panes};
use crate::sys::ExitStatus;

#[derive(Default)]
pub struct EndedPanes {
    /// The panes whose programs ended while another still ran.
    ended_early: BTreeSet<PaneId>,
    /// The panes' revision at the last review.
    reviewed: u64,
}

impl EndedPanes {
    /// Notes which panes have ended while others run, and returns those that are to be closed.
    pub fn review(&mut self, panes: &Panes) -> Vec<PaneId> {
        let mut to_close = Vec::new();
        for id in panes.changed_since(self.reviewed) {
            let pane = &panes[id];
            if pane.has_ended() {
                self.ended_early.insert(id);
            } else {
                self.ended_early.remove(&id);
            }
            if has_succeeded(pane) && is_bare_shell(pane.command()) {
                to_close.push(id);
            }
        }
        self.reviewed = panes.revision();
        to_close
    }

    /// The pane with whose status retake ends. That is the focused one, unless it succeeded
    /// earlier and was only left to be read: it must not hide that another program failed.
    pub fn deciding_pane(&self, focus: PaneId, panes: &Panes) -> PaneId {
        if self.ended_early.contains(&focus)
            && has_succeeded(&panes[focus])
            && let Some(failed) = panes.iter().find(|pane| !has_succeeded(pane))
        {
            return failed.id();
        }
        focus
    }

    /// If the last of several panes to end was a command, nobody has had time to read it. This then
    /// gives each pane's name, status and screen, to be printed once retake's own screen is gone.
    pub fn unread_screens(&self, panes: &mut Panes) -> Vec<String> {
        let command_ended_last = panes
            .iter()
            .any(|pane| !self.ended_early.contains(&pane.id()) && !is_bare_shell(pane.command()));
        if !command_ended_last || panes.iter().count() < 2 {
            return Vec::new();
        }
        let mut screens = Vec::new();
        for pane in panes.iter_mut() {
            let name = shell_line(pane.command()).unwrap_or_else(|| pane.name().to_owned());
            if let Some(status) = pane.exit_status() {
                let screen = format!("── {name}: {status}\n{}", pane.screen().text());
                screens.push(screen.trim_end().to_owned());
            }
        }
        screens
    }
}

fn has_succeeded(pane: &Pane) -> bool {
    pane.exit_status().is_some_and(ExitStatus::success)
}
