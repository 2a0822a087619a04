//! The engine, as the TUI may see it.

use crate::engine::{Engine, Listener, PaneId};
use crate::session::ssh::question::asks_for_secret;
use crate::term::{Damage, Screen};
use crate::tui::{PaneInfo, PaneReader};

impl<L: Listener> PaneReader for Engine<L> {
    fn ids(&self) -> Vec<PaneId> {
        self.panes().ids()
    }

    fn upcoming_id(&self) -> PaneId {
        self.next_id(0)
    }

    fn info(&self, pane: PaneId) -> Option<PaneInfo<'_>> {
        let pane = self.panes().get(pane)?;
        Some(PaneInfo {
            name: pane.name(),
            title: pane.title(),
            modes: pane.modes(),
            exit_status: pane.exit_status(),
            is_restarting: pane.is_restarting(),
        })
    }

    fn screen(&mut self, pane: PaneId) -> &Screen {
        self.pane_mut(pane).screen()
    }

    fn take_damage(&mut self, pane: PaneId) -> Damage {
        self.pane_mut(pane).screen_mut().take_damage()
    }

    fn wants_password(&mut self, pane: PaneId) -> bool {
        let pane = self.pane_mut(pane);
        if pane.tty_mode().is_some_and(|mode| mode.is_password()) {
            return true;
        }
        // Behind ssh the terminal's mode says nothing, so the words of the prompt have to tell.
        pane.has_printed() && asks_for_secret(&pane.screen().before_cursor())
    }
}
