//! Carries out what the [`MouseTracker`] makes of a mouse event.

use ratatui::layout::Rect;

use super::context::InputContext;
use super::mouse_tracker::{MouseCommand, MouseTracker, clicked_pane, clicked_tab};
use super::steps::{layout_changed, move_focus, use_selection};
use crate::engine::PaneId;
use crate::term::mouse::Mouse;
use crate::tui::copy_mode::CopyMode;
use crate::tui::effect::TuiEffect;
use crate::tui::state::TuiState;

pub struct MouseRouter<'a, 'panes> {
    state: &'a mut TuiState,
    context: &'a mut InputContext<'panes>,
}

impl<'a, 'panes> MouseRouter<'a, 'panes> {
    pub fn new(state: &'a mut TuiState, context: &'a mut InputContext<'panes>) -> Self {
        Self { state, context }
    }

    pub fn route(&mut self, mouse: Mouse, tracker: &mut MouseTracker, tab_areas: &[Rect]) {
        if !self.state.mode.is_normal() {
            return;
        }
        if let Some(index) = clicked_tab(mouse, tab_areas) {
            self.state.workspace.show_tab(index);
            self.state.redraw();
        }
        let clicked = clicked_pane(mouse, &self.state.workspace);
        move_focus(self.state, self.context, clicked);
        if let Some(command) = tracker.interpret(mouse, self.state, self.context) {
            self.perform(command);
        }
    }

    fn perform(&mut self, command: MouseCommand) {
        match command {
            MouseCommand::Forward { pane, inputs } => {
                for input in inputs {
                    self.context.emit(TuiEffect::Forward { pane, input });
                }
            }
            MouseCommand::MoveBorder { border, to } => {
                self.state.workspace.move_border(&border, to);
                layout_changed(self.state, self.context);
            }
            MouseCommand::ScrollGroups { rows } => self.state.scroll_groups(rows),
            MouseCommand::ScrollHistory { placement, rows } => {
                let copy_mode = self.state.copy_modes.enter(placement, self.context.panes);
                copy_mode.scroll(rows);
                self.leave_if_scrolled_out(placement.pane);
            }
            MouseCommand::BeginSelection {
                placement,
                unit,
                from,
                to,
            } => {
                let copy_mode = self.state.copy_modes.enter(placement, self.context.panes);
                copy_mode.begin_drag(placement.body, from, unit);
                copy_mode.drag_to(placement.body, to);
                self.state.redraw();
            }
            MouseCommand::ExtendSelection { placement, to } => {
                if let Some(copy_mode) = self.state.copy_modes.get_mut(placement.pane) {
                    copy_mode.drag_to(placement.body, to);
                    self.state.redraw();
                }
            }
            MouseCommand::FinishSelection { pane } => self.finish_selection(pane),
        }
    }

    /// A pane that is scrolled up stays so, since a further click may be meant for the same place.
    fn finish_selection(&mut self, pane: PaneId) {
        if self
            .state
            .copy_modes
            .get(pane)
            .is_some_and(CopyMode::has_selection)
        {
            use_selection(self.state, self.context, pane);
            if let Some(copy_mode) = self.state.copy_modes.get_mut(pane) {
                copy_mode.take_keys_away();
            }
        }
        self.leave_if_scrolled_out(pane);
    }

    fn leave_if_scrolled_out(&mut self, pane: PaneId) {
        if self
            .state
            .copy_modes
            .get(pane)
            .is_some_and(CopyMode::is_scrolled_out)
        {
            self.state.leave_copy_mode(pane);
        }
        self.state.redraw();
    }
}
