//! The title above a pane, and the border to its right.

use ratatui::buffer::Buffer;
use ratatui::text::Line;

use super::scene::Scene;
use super::text::span;
use crate::engine::PaneId;
use crate::tui::layout::Placement;
use crate::tui::pane_reader::{PaneInfo, PaneReader};
use crate::tui::theme::Tone;

pub fn draw_border(frame: &mut Buffer, scene: &Scene<'_>, placement: &Placement) {
    let x = placement.bounds.right();
    if x >= scene.workspace.area().right() {
        return;
    }
    for y in placement.bounds.y..placement.bounds.bottom() {
        frame[(x, y)]
            .set_symbol("│")
            .set_style(scene.theme.style(Tone::Muted));
    }
}

/// Draws a line such as `━ 1 bash  » receives ━━━━`. `receivers` are the panes of a broadcast.
pub fn draw_title(
    frame: &mut Buffer,
    scene: &Scene<'_>,
    placement: &Placement,
    number: usize,
    receivers: &[PaneId],
    panes: &dyn PaneReader,
) {
    let Placement { pane, bounds, body } = *placement;
    if bounds == body || bounds.is_empty() {
        return;
    }
    let Some(info) = panes.info(pane) else {
        return;
    };
    let theme = scene.theme;
    let is_focused = scene.workspace.focus() == Some(pane);
    let is_receiver = receivers.contains(&pane);
    let is_host = scene.workspace.hive().is_some();
    let tone = if is_receiver {
        Tone::Warning
    } else if is_focused {
        Tone::Accent
    } else {
        Tone::Muted
    };
    let (rule, name_style) = if is_focused {
        ("━", theme.badge(tone))
    } else {
        ("─", theme.style(tone))
    };

    let label = scene.workspace.label(pane, panes);
    let mut line = Line::from(span(rule, theme.style(tone)));
    line.push_span(span(format!(" {number} {label} "), name_style));
    if is_receiver {
        line.push_span(span(" » receives ", theme.style(Tone::Warning)));
    } else if !is_host && scene.broadcast.marked().contains(&pane) {
        line.push_span(span(" marked ", theme.style(Tone::Warning)));
    }
    if let Some((tone, text)) = program_badge(&info) {
        line.push_span(span(format!(" {text} "), theme.badge(tone)));
    }
    if let Some(copy_mode) = scene.copy_modes.get(pane) {
        let scrolled = copy_mode.scroll_indicator();
        line.push_span(span(format!(" {scrolled} "), theme.style(Tone::Accent)));
    }
    if !is_host && !info.title.is_empty() {
        line.push_span(span(format!(" {} ", info.title), theme.style(Tone::Muted)));
    }
    line.push_span(span(rule.repeat(bounds.width.into()), theme.style(tone)));
    frame.set_line(bounds.x, bounds.y, &line, bounds.width);
}

/// What to say of a program that is not simply running.
pub fn program_badge(info: &PaneInfo<'_>) -> Option<(Tone, String)> {
    if info.is_restarting {
        return Some((Tone::Warning, "restarting".into()));
    }
    let status = info.exit_status?;
    let tone = if status.success() {
        Tone::Success
    } else {
        Tone::Error
    };
    Some((tone, status.to_string()))
}
