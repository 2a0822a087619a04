//! Which panes get what the person types.
//!
//! The *receivers* are the focused pane or, in a broadcast, the marked ones. The *password guard*
//! narrows a broadcast: when only some receivers ask for a password, the line goes to those alone,
//! because the others would show it, run it and keep it in their history.

use std::collections::BTreeSet;

use super::pane_reader::PaneReader;
use super::workspace::Workspace;
use crate::engine::PaneId;
use crate::term::Key;
use crate::term::input::Input;

#[derive(Default)]
pub struct Broadcast {
    enabled: bool,
    marked: BTreeSet<PaneId>,
}

impl Broadcast {
    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub fn toggle(&mut self) {
        self.enabled = !self.enabled;
    }

    /// Broadcasts to exactly these panes.
    pub fn select(&mut self, panes: BTreeSet<PaneId>) {
        self.marked = panes;
        self.enabled = true;
    }

    pub fn marked(&self) -> &BTreeSet<PaneId> {
        &self.marked
    }

    pub fn mark(&mut self, pane: PaneId) {
        self.marked.insert(pane);
    }

    pub fn unmark(&mut self, pane: PaneId) {
        self.marked.remove(&pane);
    }

    pub fn toggle_mark(&mut self, pane: PaneId) {
        if !self.marked.remove(&pane) {
            self.marked.insert(pane);
        }
    }

    /// The chosen panes that can take input, the oldest first. With no pane marked, a broadcast
    /// goes to the whole tab; in a hive, that means that all hosts are muted.
    pub fn receivers(&self, workspace: &Workspace, panes: &dyn PaneReader) -> Vec<PaneId> {
        let hive = workspace.hive();
        let mut receivers = if !self.enabled {
            Vec::from_iter(workspace.focus())
        } else if self.marked.is_empty() && hive.is_none() {
            workspace.panes()
        } else {
            self.marked.iter().copied().collect()
        };
        receivers.retain(|&pane| {
            panes.is_running(pane) && hive.is_none_or(|hive| hive.is_logged_in(pane))
        });
        receivers.sort_unstable();
        receivers
    }
}

/// The guard's state lasts for one typed line.
#[derive(Default)]
pub struct PasswordGuard {
    /// The panes that were found at a password prompt, and alone get the rest of the line.
    asking: Vec<PaneId>,
    /// True if the person has turned the guard off.
    overridden: bool,
}

impl PasswordGuard {
    pub fn is_overridden(&self) -> bool {
        self.overridden
    }

    pub fn toggle_override(&mut self) {
        self.overridden = !self.overridden;
    }

    /// Returns those of `receivers` that may get `input`. A key such as Ctrl-C reaches them all.
    pub fn filter(
        &mut self,
        mut receivers: Vec<PaneId>,
        input: &Input,
        panes: &mut dyn PaneReader,
    ) -> Vec<PaneId> {
        let interrupts = matches!(input, Input::Key(key) if key.is_signal());
        if receivers.len() > 1 && !self.overridden && !interrupts {
            if self.asking.is_empty() {
                self.asking.clone_from(&receivers);
                self.asking.retain(|&pane| panes.wants_password(pane));
            }
            if !self.asking.is_empty() {
                receivers.retain(|pane| self.asking.contains(pane));
            }
        }
        if interrupts || ends_line(input) {
            *self = Self::default();
        }
        receivers
    }
}

/// True for Enter, and for a paste that ends with a line break.
pub fn ends_line(input: &Input) -> bool {
    match input {
        Input::Key(key) => *key == Key::ENTER || *key == Key::ctrl('j'),
        Input::Paste(text) => text.ends_with(b"\r") || text.ends_with(b"\n"),
        _ => false,
    }
}
