//! Performs actions, after asking about those that would end a running program.

use std::collections::BTreeSet;

use super::context::InputContext;
use super::steps::{layout_changed, move_focus, select_hosts, type_into_panes};
use crate::engine::PaneId;
use crate::term::input::Input;
use crate::tui::action::Action;
use crate::tui::copy_modes::CopyModes;
use crate::tui::effect::{HiveRequest, RecorderRequest, ScriptRequest, TuiEffect};
use crate::tui::input_mode::{InputMode, QuestionTopic};
use crate::tui::layout::{LayoutPreset, PaneDirection};
use crate::tui::selection::SelectionUse;
use crate::tui::state::TuiState;
use crate::tui::theme::Tone;
use crate::words::count;

pub struct ActionRunner<'a, 'panes> {
    state: &'a mut TuiState,
    context: &'a mut InputContext<'panes>,
}

impl<'a, 'panes> ActionRunner<'a, 'panes> {
    pub fn new(state: &'a mut TuiState, context: &'a mut InputContext<'panes>) -> Self {
        Self { state, context }
    }

    pub fn ask_or_perform(&mut self, action: Action) {
        match self.question_before(action) {
            Some(question) => self.state.mode = InputMode::Confirm { action, question },
            None => self.perform(action),
        }
    }

    /// The question to confirm first, if the action would end a running program.
    fn question_before(&self, action: Action) -> Option<String> {
        let panes = &*self.context.panes;
        let verb = match action {
            Action::Close => "Close",
            Action::Restart => "Restart",
            Action::Quit => {
                let mut running = panes.ids();
                running.retain(|&pane| panes.is_running(pane));
                if running.is_empty() {
                    return None;
                }
                let programs = count(running.len(), "program");
                return Some(format!("Quit, and end {programs}?"));
            }
            _ => return None,
        };
        let pane = self.state.workspace.focus()?;
        if !panes.is_running(pane) {
            return None;
        }
        let label = self.state.workspace.label(pane, panes);
        Some(format!("{verb} {label}, which is running?"))
    }

    pub fn perform(&mut self, action: Action) {
        match action {
            Action::Quit => self.emit(TuiEffect::Quit),
            Action::Suspend => self.emit(TuiEffect::Suspend),
            Action::Detach => self.emit(TuiEffect::Detach),
            Action::HandBack => self.emit(TuiEffect::Script(ScriptRequest::HandBack)),
            Action::PickTheme => self.emit(TuiEffect::ListThemes),
            _ => {
                if let Some(focus) = self.state.workspace.focus() {
                    self.perform_with_focus(action, focus);
                }
            }
        }
        layout_changed(self.state, self.context);
    }

    /// Performs one of the actions that mean nothing while there is no pane.
    fn perform_with_focus(&mut self, action: Action, focus: PaneId) {
        match action {
            Action::Split(direction) => self.split(focus, direction),
            Action::NewTab => {
                let pane = self.context.panes.upcoming_id();
                self.state.workspace.open_tab(LayoutPreset::Grid, &[pane]);
                let size = self.state.workspace.full_pane_size();
                self.emit(TuiEffect::SpawnShell {
                    pane,
                    size,
                    origin: focus,
                });
            }
            Action::Close => self.emit(TuiEffect::ClosePane(focus)),
            Action::Restart => {
                self.state.leave_copy_mode(focus);
                self.emit(TuiEffect::RestartPane(focus));
            }
            Action::Rename => self.state.mode = InputMode::ask(QuestionTopic::PaneName),

            Action::Focus(direction) => {
                self.focus(self.state.workspace.pane_towards(direction));
            }
            Action::FocusNext => self.focus(self.state.workspace.pane_after(1)),
            Action::FocusLast => self.focus(self.state.workspace.last_focus()),
            Action::FocusNumber(index) => {
                self.focus(self.state.workspace.pane_numbered(index));
            }
            Action::SwitchTab(steps) => self.switch_tab_or_page(steps),
            Action::Swap(steps) => self.state.workspace.swap(steps),
            Action::Resize(direction) => self.state.workspace.resize_focused(direction),
            Action::Zoom => self.state.workspace.toggle_zoom(),
            Action::NextLayout => {
                if let Some(preset) = self.state.workspace.next_layout() {
                    self.show_message(Tone::Plain, format!("Layout: {preset:?}"));
                }
            }

            Action::EnterCopyMode => self.enter_copy_mode(focus, SelectionUse::Clipboard),
            Action::Paste => self.paste(),
            Action::ToggleBroadcast => self.state.broadcast.toggle(),
            Action::ToggleMark => self.state.broadcast.toggle_mark(focus),
            Action::OverrideGuard => self.state.guard.toggle_override(),

            Action::PickCheck => self.enter_copy_mode(focus, SelectionUse::Check),
            Action::AddComment => self.state.mode = InputMode::ask(QuestionTopic::Comment),
            Action::PauseRecording => {
                self.emit(TuiEffect::Recorder(RecorderRequest::TogglePause));
            }
            Action::MarkSecret => self.emit(TuiEffect::Recorder(RecorderRequest::ToggleSecret)),

            _ => self.perform_in_hive(action, focus),
        }
    }

    fn perform_in_hive(&mut self, action: Action, focus: PaneId) {
        let Some(hive) = self.state.workspace.hive_mut() else {
            return;
        };
        let focus_alone = BTreeSet::from([focus]);
        match action {
            Action::ToggleGrouped => {
                hive.toggle_grouped();
                // The grouped view shows no pane, and a copy mode that nobody sees must take no keys.
                self.state.copy_modes = CopyModes::default();
            }
            Action::ToggleLoose => {
                let comparison = hive.toggle_loose();
                self.emit(TuiEffect::Hive(HiveRequest::SetComparison(comparison)));
            }
            Action::Solo if *self.state.broadcast.marked() != focus_alone => {
                self.state.broadcast.select(focus_alone);
            }
            Action::Solo | Action::SelectAll => self.state.broadcast.select(hive.all_panes()),
            Action::SelectPattern => self.state.mode = InputMode::ask(QuestionTopic::Hosts),
            Action::SelectAlike => {
                if let Some(pattern) = hive.pattern_of_alike(focus) {
                    select_hosts(self.state, self.context, &pattern);
                }
            }
            Action::Reconnect => self.emit(TuiEffect::Hive(HiveRequest::Reconnect)),
            _ => {}
        }
    }

    fn focus(&mut self, target: Option<PaneId>) {
        move_focus(self.state, self.context, target);
    }

    fn split(&mut self, origin: PaneId, direction: PaneDirection) {
        let pane = self.context.panes.upcoming_id();
        let Some(placement) = self.state.workspace.split(pane, direction) else {
            let message = "There is no room for another pane";
            self.show_message(Tone::Warning, message);
            return;
        };
        self.focus(Some(pane));
        let size = placement.size();
        self.emit(TuiEffect::SpawnShell { pane, size, origin });
    }

    fn switch_tab_or_page(&mut self, steps: isize) {
        match self.state.workspace.hive() {
            None => self.state.workspace.switch_tab(steps),
            Some(hive) if hive.is_grouped() => {
                let height = self.state.workspace.area().height as isize;
                self.state.scroll_groups(steps * height / 2);
            }
            Some(_) => self.focus(self.state.workspace.first_pane_of_page(steps)),
        }
    }

    fn enter_copy_mode(&mut self, pane: PaneId, selection_use: SelectionUse) {
        if let Some(placement) = self.state.workspace.placement(pane) {
            let copy_mode = self.state.copy_modes.enter(placement, self.context.panes);
            copy_mode.give_keys(selection_use);
        }
    }

    fn paste(&mut self) {
        if self.state.clipboard.is_empty() {
            self.show_message(Tone::Plain, "Nothing has been copied yet");
            return;
        }
        // A terminal pastes each line break as the Enter key.
        let text = self.state.clipboard.replace('\n', "\r");
        type_into_panes(self.state, self.context, Input::Paste(text.into_bytes()));
    }

    fn emit(&mut self, effect: TuiEffect) {
        self.context.emit(effect);
    }

    fn show_message(&mut self, tone: Tone, text: impl Into<String>) {
        self.state.show_message(tone, text, self.context.now);
    }
}
