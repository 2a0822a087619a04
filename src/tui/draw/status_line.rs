//! The status line, which is the last row of the screen.
//!
//! From the left it has *badges* such as `● REC`, then a message or the tabs, and at the right a
//! hint at the keys. A question takes the whole line.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::scene::Scene;
use super::text::{fitting_end, span};
use super::title::program_badge;
use crate::tui::action::Action;
use crate::tui::copy_mode::CopyMode;
use crate::tui::input_mode::InputMode;
use crate::tui::pane_reader::PaneReader;
use crate::tui::selection::SelectionUse;
use crate::tui::status::{RecordingState, ScriptState};
use crate::tui::theme::{Theme, Tone};

/// Gives the last row the colours of the bar, and returns that row.
fn draw_bar(frame: &mut Buffer, theme: &Theme) -> Rect {
    let row = Rect {
        y: frame.area.height - 1,
        height: 1,
        ..frame.area
    };
    frame.set_style(row, theme.on_bar(Tone::Plain));
    row
}

/// Draws a question with the end of its answer, and returns where the cursor belongs.
pub fn draw_question(frame: &mut Buffer, theme: &Theme, label: &str, answer: &str) -> Position {
    let row = draw_bar(frame, theme);
    let label = format!(" {label} ");
    // One cell is left for the cursor.
    let room = usize::from(row.width).saturating_sub(label.width() + 1);
    let line = Line::from(vec![
        span(label, theme.highlight_on_bar()),
        span(fitting_end(answer, room), theme.on_bar(Tone::Plain)),
    ]);
    frame.set_line(0, row.y, &line, row.width).into()
}

/// Returns where each tab is listed, unless something else stands in place of the list.
pub fn draw_status_line(
    frame: &mut Buffer,
    scene: &Scene<'_>,
    receiver_count: usize,
    panes: &dyn PaneReader,
) -> Vec<Rect> {
    let theme = scene.theme;
    let row = draw_bar(frame, theme);
    let mut spans = Vec::new();
    for (tone, text) in badges(scene, receiver_count, panes) {
        spans.push(span(format!(" {text} "), theme.badge(tone)));
        spans.push(span(" ", theme.on_bar(Tone::Plain)));
    }
    let mut tab_areas = Vec::new();
    if let Some(text) = text_in_place_of_tabs(scene) {
        spans.push(text);
    } else {
        let mut x = spans.iter().map(Span::width).sum::<usize>() as u16;
        for tab in tab_names(scene, panes) {
            let width = tab.width() as u16;
            tab_areas.push(Rect::new(x, row.y, width, 1));
            x = x.saturating_add(width);
            spans.push(tab);
        }
        if let Some(path) = &scene.status.recording_path {
            spans.push(span(
                format!(" → {}", path.display()),
                theme.on_bar(Tone::Muted),
            ));
        }
    }

    let hint = match scene.status.message {
        Some(_) => String::new(),
        None => format!(" {} ", key_hint(scene)),
    };
    let hint_x = row.width.saturating_sub(hint.width() as u16);
    frame.set_line(0, row.y, &Line::from(spans), hint_x);
    let hint = span(hint, theme.on_bar(Tone::Muted));
    frame.set_span(hint_x, row.y, &hint, row.width);
    tab_areas.retain(|area| area.x < hint_x);
    tab_areas
}

fn badges(scene: &Scene<'_>, receiver_count: usize, panes: &dyn PaneReader) -> Vec<(Tone, String)> {
    let mut badges = Vec::new();
    let mut add = |tone: Tone, text: &str| badges.push((tone, text.to_owned()));
    if let Some(recording) = scene.status.recording {
        match recording.state {
            RecordingState::Recording => add(Tone::Error, "● REC"),
            RecordingState::Paused => add(Tone::Warning, "PAUSED"),
            RecordingState::NotSaved => add(Tone::Error, "NOT SAVED"),
        }
        if recording.next_line_is_secret {
            add(Tone::Warning, "SECRET");
        }
    }
    match scene.status.script_state() {
        Some(ScriptState::Running) => add(Tone::Success, "REPLAY"),
        Some(ScriptState::Paused) => add(Tone::Warning, "PAUSED"),
        Some(ScriptState::HandedOver) => add(Tone::Accent, "YOUR TURN"),
        Some(ScriptState::Over) => add(Tone::Error, "FAILED"),
        None => {}
    }
    if scene.broadcast.is_enabled() {
        add(Tone::Warning, &format!("BROADCAST {receiver_count}"));
    }
    if scene.guard.is_overridden() {
        add(Tone::Error, "NO GUARD");
    }
    if scene.workspace.is_zoomed() {
        add(Tone::Accent, "ZOOM");
    }
    // A pane that is shown alone has no title in which its exit status could stand.
    if let [only] = scene.workspace.placements()[..]
        && let Some(info) = panes.info(only.pane)
        && let Some((tone, text)) = program_badge(&info)
    {
        add(tone, &text);
    }
    if let Some(copy_mode) = focused_copy_mode(scene) {
        let name = match copy_mode.selection_use() {
            SelectionUse::Clipboard => "COPY",
            SelectionUse::Check => "PICK",
        };
        let scrolled = copy_mode.scroll_indicator();
        add(Tone::Accent, &format!("{name} {scrolled}"));
    }
    badges
}

/// The first there is of a message, a hive's summary and a script's step.
fn text_in_place_of_tabs(scene: &Scene<'_>) -> Option<Span<'static>> {
    let theme = scene.theme;
    let workspace = scene.workspace;
    if let Some(message) = &scene.status.message {
        let text = format!(" {}", message.text);
        return Some(span(text, theme.on_bar(message.tone)));
    }
    if let Some(hive) = workspace.hive() {
        let summary = hive.summary(workspace.area(), workspace.focus());
        return Some(span(summary, theme.on_bar(Tone::Plain)));
    }
    let step = scene.status.script.as_ref()?.step.as_ref()?;
    Some(span(step, theme.on_bar(Tone::Plain)))
}

fn tab_names(scene: &Scene<'_>, panes: &dyn PaneReader) -> Vec<Span<'static>> {
    let workspace = scene.workspace;
    let mut names = Vec::new();
    for (index, pane) in workspace.focus_of_each_tab().enumerate() {
        let style = if index == workspace.active_tab() {
            scene.theme.highlight_on_bar()
        } else {
            scene.theme.on_bar(Tone::Muted)
        };
        let label = workspace.label(pane, panes);
        names.push(span(format!(" {} {label} ", index + 1), style));
    }
    names
}

fn key_hint(scene: &Scene<'_>) -> String {
    if scene.mode.is_normal()
        && let Some(copy_mode) = focused_copy_mode(scene)
    {
        return copy_mode_hint(scene, copy_mode);
    }
    match scene.mode {
        InputMode::PickTheme(_) => "↑ ↓ try  Enter keep  Esc back".into(),
        _ if scene.status.keys_steer_script() => "Space pause  n step  t take over".into(),
        _ if scene.status.script_state() == Some(ScriptState::HandedOver) => {
            format!("{} hands back", scene.bindings.spell(Action::HandBack))
        }
        _ => match &scene.status.session_name {
            Some(name) => format!("[{name}]  {} keys", scene.bindings.prefix()),
            None => format!("{} keys", scene.bindings.prefix()),
        },
    }
}

fn focused_copy_mode<'a>(scene: &Scene<'a>) -> Option<&'a CopyMode> {
    scene.copy_modes.get(scene.workspace.focus()?)
}

fn copy_mode_hint(scene: &Scene<'_>, copy_mode: &CopyMode) -> String {
    if !copy_mode.takes_keys() {
        let keys = scene.bindings.spell(Action::EnterCopyMode);
        return format!("{keys} find, select  Esc back");
    }
    match copy_mode.selection_use() {
        SelectionUse::Clipboard => "v select  y copy  / ? find  q leave".into(),
        SelectionUse::Check => "v select  y check  / ? find  q leave".into(),
    }
}
