//! What the TUI may learn about the panes, which the server owns.

use crate::engine::PaneId;
use crate::sys::ExitStatus;
use crate::term::{Damage, Modes, Screen};

/// The facts about a pane that cost nothing to look up.
#[derive(Clone, Copy)]
pub struct PaneInfo<'a> {
    pub name: &'a str,
    /// The window title that the program has set.
    pub title: &'a str,
    pub modes: &'a Modes,
    /// How the program ended, once it has.
    pub exit_status: Option<ExitStatus>,
    /// True while a restart waits for the old program to be gone.
    pub is_restarting: bool,
}

/// A view of the panes through which no program can be reached.
///
/// Some methods take `&mut self`, because a screen is brought up to date only when somebody looks
/// at it. Those methods must be given an open pane.
pub trait PaneReader {
    /// All open panes, the oldest first.
    fn ids(&self) -> Vec<PaneId>;

    /// The id that the next new pane will get.
    fn upcoming_id(&self) -> PaneId;

    /// Returns `None` if the pane is not open.
    fn info(&self, pane: PaneId) -> Option<PaneInfo<'_>>;

    fn screen(&mut self, pane: PaneId) -> &Screen;

    /// The part of the pane's screen that has changed since the last call.
    fn take_damage(&mut self, pane: PaneId) -> Damage;

    /// True if the pane's program seems to be waiting for a password.
    fn wants_password(&mut self, pane: PaneId) -> bool;

    /// True if the pane is open and its program has not ended.
    fn is_running(&self, pane: PaneId) -> bool {
        self.info(pane)
            .is_some_and(|info| info.exit_status.is_none())
    }
}
