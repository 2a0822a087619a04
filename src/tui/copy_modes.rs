//! The panes that are in copy mode. Each stays where it was scrolled to while the person works in
//! another.

use std::collections::HashMap;

use super::copy_mode::CopyMode;
use super::layout::Placement;
use super::pane_reader::PaneReader;
use super::workspace::Workspace;
use crate::engine::PaneId;

#[derive(Default)]
pub struct CopyModes {
    by_pane: HashMap<PaneId, CopyMode>,
}

impl CopyModes {
    pub fn get(&self, pane: PaneId) -> Option<&CopyMode> {
        self.by_pane.get(&pane)
    }

    pub fn get_mut(&mut self, pane: PaneId) -> Option<&mut CopyMode> {
        self.by_pane.get_mut(&pane)
    }

    /// The copy mode of a pane, which begins now if it has not yet.
    pub fn enter(&mut self, placement: Placement, panes: &mut dyn PaneReader) -> &mut CopyMode {
        self.by_pane
            .entry(placement.pane)
            .or_insert_with(|| CopyMode::new(placement.body, panes.screen(placement.pane)))
    }

    /// Returns true if the pane was in copy mode.
    pub fn remove(&mut self, pane: PaneId) -> bool {
        self.by_pane.remove(&pane).is_some()
    }

    /// Fits the visible copy modes to their placements, whatever may have changed those.
    pub fn fit(&mut self, workspace: &Workspace, panes: &mut dyn PaneReader) {
        for (&pane, copy_mode) in &mut self.by_pane {
            if let Some(placement) = workspace.placement(pane)
                && panes.info(pane).is_some()
            {
                copy_mode.fit(placement.body, panes.screen(pane));
            }
        }
    }
}
