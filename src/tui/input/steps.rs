//! The steps that keys, the mouse and actions have in common.

use super::context::InputContext;
use crate::engine::PaneId;
use crate::term::input::Input;
use crate::tui::action::Action;
use crate::tui::broadcast::ends_line;
use crate::tui::effect::{HiveRequest, RecorderRequest, TuiEffect};
use crate::tui::selection::SelectionUse;
use crate::tui::state::TuiState;
use crate::tui::theme::Tone;
use crate::words::count;

/// Sends input to the receivers, and shows their live screens again so that its effect is seen.
pub fn type_into_panes(state: &mut TuiState, context: &mut InputContext<'_>, input: Input) {
    if state.guard.is_overridden() {
        // The input may end the override, whose badge must then go.
        state.redraw();
    }
    let receivers = state.broadcast.receivers(&state.workspace, context.panes);
    for pane in receivers.iter().copied().chain(state.workspace.focus()) {
        state.leave_copy_mode(pane);
    }
    let receiver_count = receivers.len();
    let panes = state.guard.filter(receivers, &input, context.panes);
    if let Some(hive) = state.workspace.hive_mut()
        && ends_line(&input)
    {
        hive.scroll_to_top();
        context.emit(TuiEffect::Hive(HiveRequest::BeginAnswers(panes.clone())));
    }
    if panes.is_empty() {
        state.show_message(Tone::Warning, why_nobody_receives(state), context.now);
        return;
    }
    if panes.len() < receiver_count {
        let asking = count(panes.len(), "pane");
        let keys = state.bindings.spell(Action::OverrideGuard);
        let text = format!("Only to the {asking} at a password prompt; {keys} overrides");
        state.show_message(Tone::Warning, text, context.now);
    }
    context.emit(TuiEffect::Type { panes, input });
}

fn why_nobody_receives(state: &TuiState) -> String {
    if state.workspace.hive().is_some() {
        return "No chosen host is logged in".into();
    }
    let close = state.bindings.spell(Action::Close);
    let restart = state.bindings.spell(Action::Restart);
    format!("The program has ended; {close} closes its pane, {restart} restarts it")
}

pub fn layout_changed(state: &mut TuiState, context: &mut InputContext<'_>) {
    context.emit(TuiEffect::FitPanes);
    state.redraw();
}

pub fn move_focus(state: &mut TuiState, context: &mut InputContext<'_>, target: Option<PaneId>) {
    if let Some(pane) = target
        && state.workspace.focus() != target
    {
        state.workspace.set_focus(pane);
        // In a zoomed tab, the pane that gets the focus also gets the whole area.
        layout_changed(state, context);
    }
}

/// Broadcasts to the hosts that `patterns` names, and makes sure that one has the focus.
pub fn select_hosts(state: &mut TuiState, context: &mut InputContext<'_>, patterns: &str) {
    let Some(hive) = state.workspace.hive() else {
        return;
    };
    let selected = hive.panes_matching(patterns);
    if selected.is_empty() {
        let message = format!("No host is called {patterns}");
        state.show_message(Tone::Warning, message, context.now);
        return;
    }
    let focus = state.workspace.focus();
    if focus.is_none_or(|focus| !selected.contains(&focus)) {
        move_focus(state, context, selected.first().copied());
    }
    state.broadcast.select(selected);
}

/// Copies what is selected in a pane's copy mode, or makes it a check of the recording.
pub fn use_selection(state: &mut TuiState, context: &mut InputContext<'_>, pane: PaneId) {
    let Some(copy_mode) = state.copy_modes.get(pane) else {
        return;
    };
    let text = copy_mode.selected_text();
    match copy_mode.selection_use() {
        // A stray click on a blank must not cost the person what they copied before.
        SelectionUse::Clipboard if text.is_empty() => {}
        SelectionUse::Clipboard => {
            let amount = count(text.chars().count(), "character");
            let first_line = text.lines().next().unwrap_or_default();
            let message = format!("Copied {amount}: {}", first_line.trim());
            state.show_message(Tone::Success, message, context.now);
            state.clipboard.clone_from(&text);
            context.emit(TuiEffect::CopyToClipboard(text));
        }
        SelectionUse::Check => add_check(state, context, pane, text),
    }
}

fn add_check(state: &mut TuiState, context: &mut InputContext<'_>, pane: PaneId, text: String) {
    let screen_text = context.panes.screen(pane).text();
    let is_on_screen = text.lines().all(|line| screen_text.contains(line.trim()));
    if is_on_screen && !text.trim().is_empty() {
        context.emit(TuiEffect::Recorder(RecorderRequest::Check { pane, text }));
        state.show_message(Tone::Success, "Replay will check that", context.now);
    } else {
        let message = "Only text that is on the screen now can be a check";
        state.show_message(Tone::Warning, message, context.now);
    }
}
