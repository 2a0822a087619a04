//! Draws what a hive has besides its panes: the list of hosts, the reasons of failed logins, and
//! the grouped view, in which hosts that answered alike share a block.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use ratatui::text::Line;

use super::scene::Scene;
use super::text::{fitting_end, span};
use crate::engine::PaneId;
use crate::hive::group::OutputGroup;
use crate::tui::hive_view::{HiveView, HostStatus, STILL_RUNNING};
use crate::tui::layout::Placement;
use crate::tui::pane_reader::PaneReader;
use crate::tui::theme::{Theme, Tone};

/// Returns where the cursor belongs if the grouped view is shown.
pub fn draw_hive(
    frame: &mut Buffer,
    scene: &Scene<'_>,
    placements: &[Placement],
    receivers: &[PaneId],
    panes: &mut dyn PaneReader,
) -> Option<Position> {
    let hive = scene.workspace.visible_hive()?;
    let theme = scene.theme;
    draw_host_list(frame, scene, hive, receivers);
    let main_area = hive.main_area(scene.workspace.area());
    for y in main_area.y..main_area.bottom() {
        frame.set_string(main_area.x - 1, y, "│", theme.style(Tone::Muted));
    }
    if !hive.is_grouped() {
        draw_login_failures(frame, theme, hive, placements);
        return None;
    }

    // The line that is being typed is taken from a host that gets it, the focused one if possible.
    let focus = scene.workspace.focus()?;
    let typing_pane = match receivers.first() {
        Some(&first) if !receivers.contains(&focus) => first,
        _ => focus,
    };
    let typed = panes.screen(typing_pane).before_cursor();
    Some(draw_grouped_view(frame, theme, hive, main_area, &typed))
}

fn draw_host_list(frame: &mut Buffer, scene: &Scene<'_>, hive: &HiveView, receivers: &[PaneId]) {
    let theme = scene.theme;
    let focus = scene.workspace.focus();
    let differing = hive.differing_hosts();
    for (host, row) in hive.list_rows(scene.workspace.area(), focus) {
        let is_receiver = host.pane.is_some_and(|pane| receivers.contains(&pane));
        let (sign, sign_tone) = match host.status {
            HostStatus::Ready if differing.contains(host.name.as_str()) => ("≠ ", Tone::Error),
            HostStatus::Ready => ("● ", Tone::Success),
            HostStatus::Connecting => ("… ", Tone::Muted),
            HostStatus::Ended => ("○ ", Tone::Muted),
            HostStatus::Failed { .. } => ("✗ ", Tone::Error),
        };
        let mut name_style = theme.style(match sign_tone {
            Tone::Error => Tone::Error,
            _ if is_receiver => Tone::Plain,
            _ => Tone::Muted,
        });
        if host.pane.is_some() && host.pane == focus {
            name_style = name_style.add_modifier(Modifier::REVERSED);
        }
        let arrow = if is_receiver { "»" } else { " " };
        let line = Line::from(vec![
            span(arrow, theme.style(Tone::Warning)),
            span(sign, theme.style(sign_tone)),
            span(&host.name, name_style),
        ]);
        frame.set_line(row.x, row.y, &line, row.width);
    }
}

/// Writes the reason on the last row of each pane whose login failed.
fn draw_login_failures(
    frame: &mut Buffer,
    theme: &Theme,
    hive: &HiveView,
    placements: &[Placement],
) {
    for &Placement { pane, body, .. } in placements {
        if let Some(host) = hive.host(pane)
            && let HostStatus::Failed { reason } = &host.status
            && !body.is_empty()
        {
            let reason = span(reason, theme.badge(Tone::Error));
            frame.set_span(body.x, body.bottom() - 1, &reason, body.width);
        }
    }
}

/// Draws the blocks, and `typed` on the last row. Returns where the cursor belongs.
fn draw_grouped_view(
    frame: &mut Buffer,
    theme: &Theme,
    hive: &HiveView,
    area: Rect,
    typed: &str,
) -> Position {
    let lines = grouped_lines(theme, hive, area);
    let last_row = area.bottom() - 1;
    let furthest_scroll = lines.len().saturating_sub(last_row.into());
    let visible = &lines[hive.scroll().min(furthest_scroll)..];
    for (line, y) in visible.iter().zip(area.y..last_row) {
        frame.set_line(area.x, y, line, area.width);
    }
    let typed = fitting_end(typed, area.width.saturating_sub(1).into());
    let typed = span(typed, theme.style(Tone::Accent));
    frame.set_span(area.x, last_row, &typed, area.width).into()
}

/// The majority's answer comes first, then how each other group differs, then the failed logins.
fn grouped_lines(theme: &Theme, hive: &HiveView, area: Rect) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    let majority = hive.groups().first();
    if let Some(majority) = majority {
        // The majority's output gives way, so that what differs is in view.
        let limit = match hive.groups().len() {
            1 => usize::MAX,
            _ => usize::from(area.height / 2),
        };
        let rows = majority.rows(None);
        lines.push(heading(theme, majority, Tone::Success, area.width));
        lines.extend(rows.iter().take(limit).map(|row| answer_line(theme, row)));
        if rows.len() > limit {
            let more = format!("  ⋮ {} more", rows.len() - limit);
            lines.push(span(more, theme.style(Tone::Muted)).into());
        }
        lines.push(Line::default());
    }
    for group in hive.groups().iter().skip(1).chain(&hive.failed_logins()) {
        let tone = if group.note == STILL_RUNNING {
            Tone::Muted
        } else {
            Tone::Error
        };
        lines.push(heading(theme, group, tone, area.width));
        for row in group.rows(majority) {
            lines.push(answer_line(theme, &row));
        }
        lines.push(Line::default());
    }
    if lines.is_empty() {
        let advice = " Type a command. Hosts that answer alike share a block here.";
        lines.push(span(advice, theme.style(Tone::Muted)).into());
    }
    lines
}

fn heading(theme: &Theme, group: &OutputGroup, tone: Tone, width: u16) -> Line<'static> {
    Line::from(vec![
        span(format!(" {} ", group.title()), theme.badge(tone)),
        span("─".repeat(width.into()), theme.style(tone)),
    ])
}

/// A line of an answer, with the sign that a diff gives it.
fn answer_line(theme: &Theme, (sign, text): &(char, String)) -> Line<'static> {
    let tone = match sign {
        '-' => Tone::Error,
        '+' => Tone::Success,
        _ => Tone::Plain,
    };
    span(format!("{sign} {text}"), theme.style(tone)).into()
}
