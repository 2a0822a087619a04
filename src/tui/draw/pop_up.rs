//! The pop-ups, which are boxes in the bottom right corner: the keys, the themes and a failure.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Padding, Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use super::scene::Scene;
use super::text::span;
use crate::tui::action::ActionScope;
use crate::tui::cell_symbol::text_of;
use crate::tui::input_mode::ThemePicker;
use crate::tui::theme::Tone;

/// The width that is allowed for each column of the list of keys.
const KEY_COLUMN_WIDTH: usize = 25;
const MOST_KEY_COLUMNS: usize = 4;
/// The columns that a box takes for itself: two borders, and a blank after the left one.
const BOX_COLUMNS: usize = 3;
/// The rows that a box takes for its borders.
const BOX_ROWS: usize = 2;

/// Lists the keys that can follow the prefix, in as many columns as fit.
pub fn draw_key_help(frame: &mut Buffer, scene: &Scene<'_>) {
    let scopes = ActionScope::current(scene.workspace, scene.status);
    let entries = scene.bindings.help(&scopes);
    let room = usize::from(frame.area.width).saturating_sub(BOX_COLUMNS + 1);
    let column_count = (room / KEY_COLUMN_WIDTH).clamp(1, MOST_KEY_COLUMNS);
    let height = entries.len().div_ceil(column_count);

    let mut lines = vec![Line::default(); height];
    for column in entries.chunks(height) {
        let mut keys_width = 0;
        let mut help_width = 0;
        for entry in column {
            keys_width = entry.keys.width().max(keys_width);
            help_width = entry.help.width().max(help_width);
        }
        for (line, entry) in lines.iter_mut().zip(column) {
            let keys = format!("{:>keys_width$} ", entry.keys);
            let help = format!("{:help_width$} ", entry.help);
            line.push_span(span(keys, scene.theme.highlight_on_bar()));
            line.push_span(span(help, scene.theme.on_bar(Tone::Plain)));
        }
    }
    draw_box(frame, scene, &scene.bindings.prefix().to_string(), lines);
}

pub fn draw_theme_picker(frame: &mut Buffer, scene: &Scene<'_>, picker: &ThemePicker) {
    // On a low screen the list scrolls, so that the selected theme is in view.
    let rows_needed = picker.selected() + 1 + BOX_ROWS;
    let skipped = rows_needed.saturating_sub(scene.workspace.area().height.into());
    let mut lines = Vec::new();
    for (index, name) in picker.names().iter().enumerate().skip(skipped) {
        let text = if index == picker.selected() {
            span(format!("▸ {name}  "), scene.theme.highlight_on_bar())
        } else {
            span(format!("  {name}  "), scene.theme.on_bar(Tone::Plain))
        };
        lines.push(Line::from(text));
    }
    draw_box(frame, scene, "themes", lines);
}

pub fn draw_failure(frame: &mut Buffer, scene: &Scene<'_>, failure: &[String]) {
    let style = scene.theme.on_bar(Tone::Plain);
    let lines = failure.iter().map(|text| Line::from(span(text, style)));
    draw_box(frame, scene, "failed", lines.collect());
}

fn draw_box(frame: &mut Buffer, scene: &Scene<'_>, title: &str, lines: Vec<Line<'_>>) {
    let room = scene.workspace.area();
    let widest = lines.iter().map(Line::width).max().unwrap_or(0);
    let width = (widest + BOX_COLUMNS).min(room.width.into()) as u16;
    let height = (lines.len() + BOX_ROWS).min(room.height.into()) as u16;
    let area = Rect::new(room.width - width, room.height - height, width, height);
    Clear.render(area, frame);
    blank_wide_characters_left_of(frame, area);
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(scene.theme.on_bar(Tone::Accent))
        .title(format!(" {title} "))
        .padding(Padding::left(1));
    Paragraph::new(lines)
        .style(scene.theme.on_bar(Tone::Plain))
        .block(block)
        .render(area, frame);
}

/// The right half of such a character would cover the box's border.
fn blank_wide_characters_left_of(frame: &mut Buffer, area: Rect) {
    let Some(x) = area.x.checked_sub(1) else {
        return;
    };
    for y in area.y..area.bottom() {
        if text_of(&frame[(x, y)]).width() > 1 {
            frame[(x, y)].set_symbol(" ");
        }
    }
}
