//! The entry of a menu or list that the next key acts on.
//!
//! A script that only pressed Down twice and Enter would take another entry once the menu has a new
//! one. So it waits until the recorded entry is the chosen one, and fails if it never is.

use super::context::CueContext;
use super::model::{CueText, CueWait};
use super::phrases::{is_row_of_measurements, letter_count, main_phrase};
use crate::record::keystroke::is_move;
use crate::record::observation::{DrawingStyle, PaneSnapshot};
use crate::script::ScreenArea;

/// More highlights than this are decoration, and more changed rows than this a new page.
pub const FEW_ROWS: usize = 3;
const POINTERS: [char; 11] = ['>', '❯', '›', '▶', '→', '➤', '»', '●', '◉', '▸', '►'];

/// The waits for the chosen entry: it is highlighted, or pointed at, or was changed by the last key.
pub fn choice(context: &CueContext<'_>) -> Vec<CueWait> {
    let mut waits = highlighted(context);
    let changed = changed_rows_beside_cursor(context);
    if let Some(row) = pointed_row(context, &changed) {
        if waits.is_empty() {
            waits.extend(whole_row(context, row));
        }
        return waits;
    }
    // With no pointer, the rows that the last key changed show what it chose or ticked.
    let may_have_ticked = context
        .previous
        .is_some_and(|previous| !is_move(&previous.input) && !previous.is_enter());
    let is_telling = changed.len() <= FEW_ROWS && !context.is_mid_typing();
    if is_telling && (waits.is_empty() || may_have_ticked) {
        for row in changed {
            waits.extend(whole_row(context, row));
        }
    }
    waits
}

/// The waits after an input that only moved, ticked or filtered.
pub fn adjusted_choice(context: &CueContext<'_>) -> Vec<CueWait> {
    if context.keeps_moving() || (context.is_mid_typing() && !context.next_chooses()) {
        return Vec::new();
    }
    choice(context)
}

/// The rows that the last input changed in place, other than the one that is typed in.
pub fn changed_rows_beside_cursor(context: &CueContext<'_>) -> Vec<usize> {
    let screen = context.screen();
    let before = context.before_input();
    let is_lines = context.now.style == DrawingStyle::Lines;
    if is_lines
        && (screen.cursor_line != before.cursor_line || screen.cursor.row != before.cursor.row)
    {
        return Vec::new();
    }
    let typed = context.typed_text();
    let mut rows = screen.rows_changed_since(before);
    rows.retain(|&row| {
        let is_cursor_row = row == usize::from(screen.cursor.row);
        let has_typed_text = !typed.is_empty() && screen.row(row).contains(typed);
        let is_field = is_cursor_row && (is_lines || has_typed_text);
        !is_field && letter_count(screen.row(row)) > 0 && !is_row_of_measurements(screen.row(row))
    });
    rows
}

/// The highlights that are new since the last cue or, if the person takes the default, all.
fn highlighted(context: &CueContext<'_>) -> Vec<CueWait> {
    let screen = context.screen();
    // Before Enter or Space, a highlight is new if its text has changed. Before other keys its row
    // must have changed too, since it may be a status bar.
    let was_lit = |row: u16, text: &str| {
        let mut earlier = context.at_cue.highlights.iter();
        earlier.any(|(old_row, old)| old == text || (*old_row == row && !context.next_chooses()))
    };
    let typed = context.typed_text();
    let mut lit: Vec<&(u16, String)> = screen.highlights.iter().collect();
    lit.retain(|(row, text)| {
        let is_field = !typed.is_empty() && *row == screen.cursor.row && text.contains(typed);
        !is_field
            && !is_row_of_measurements(screen.row((*row).into()))
            && !is_status_bar(screen, (*row).into())
    });
    let has_new = lit.iter().any(|(row, text)| !was_lit(*row, text));
    if has_new {
        lit.retain(|(row, text)| !was_lit(*row, text));
    } else if !context.next_chooses() || context.is_mid_typing() {
        return Vec::new();
    }
    // An entry's hot key often has a colour of its own.
    lit.sort_by_key(|(row, text)| (*row, std::cmp::Reverse(text.len())));
    lit.dedup_by_key(|(row, _)| *row);
    if lit.len() > FEW_ROWS {
        return Vec::new();
    }

    let mut waits = Vec::new();
    for (_, text) in lit {
        let columns = text.split("  ").map(str::trim);
        if let Some(words) = columns.max_by_key(|words| letter_count(words))
            && letter_count(words) > 0
            && main_phrase(words, context.machine) == Some(words)
        {
            waits.push(CueWait::Screen(ScreenArea::Highlight, CueText::new(words)));
        }
    }
    waits
}

/// True for a row at the top or bottom that is highlighted from end to end. Its text comes and goes.
pub fn is_status_bar(screen: &PaneSnapshot, row: usize) -> bool {
    let is_at_edge = row == 0 || row + 2 >= screen.rows.len();
    let is_wide = screen.row(row).chars().count() * 4 > screen.columns * 3;
    let is_lit = screen
        .highlights
        .iter()
        .any(|(lit, _)| usize::from(*lit) == row);
    is_at_edge && is_wide && is_lit
}

/// The one row that begins with a pointer: among those that changed, or else in the whole menu.
fn pointed_row(context: &CueContext<'_>, changed: &[usize]) -> Option<usize> {
    let screen = context.screen();
    let is_pointed = |row: &usize| {
        let phrase = main_phrase(screen.row(*row), context.machine).unwrap_or_default();
        let is_field = *row == usize::from(screen.cursor.row) && !screen.is_cursor_hidden;
        phrase.starts_with(POINTERS) && letter_count(phrase) > 0 && !is_field
    };
    // Above an inline menu stand earlier prompts, which may look like pointers.
    let top = match context.now.style {
        DrawingStyle::FullScreen => 0,
        _ => changed.first().copied()?.min(screen.cursor.row.into()),
    };
    let only = |mut rows: Vec<usize>| {
        rows.retain(is_pointed);
        (rows.len() == 1).then(|| rows[0])
    };
    only(changed.to_vec()).or_else(|| only((top..screen.rows.len()).collect()))
}

fn whole_row(context: &CueContext<'_>, row: usize) -> Option<CueWait> {
    let row_text = context.screen().row(row);
    let phrase = main_phrase(row_text, context.machine)?;
    let text = CueText {
        ends_row: row_text.ends_with(phrase) && context.now.style == DrawingStyle::Inline,
        ..CueText::new(phrase)
    };
    Some(CueWait::Screen(ScreenArea::Whole, text))
}
