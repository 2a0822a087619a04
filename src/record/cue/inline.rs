//! Cues and checks in a program that redraws its last few lines, as a wizard with menus does.

use super::checks::output_before;
use super::context::CueContext;
use super::menus::{self, FEW_ROWS};
use super::model::{Cue, CueWait};
use super::phrases::{ends_of_page, letter_count, main_phrase};
use crate::record::observation::{DrawingStyle, PaneSnapshot};

pub fn cue(context: &CueContext<'_>) -> Cue {
    if is_within_question(context) {
        return Cue::waiting_for(menus::adjusted_choice(context));
    }
    let screen = context.screen();
    let is_cursor_in_field = !screen.is_cursor_hidden && !screen.before_cursor.trim().is_empty();
    if is_cursor_in_field {
        let mut cue = prompt_cue(context, context.now.response.has_text);
        if context.next_chooses() {
            cue.add_waits(menus::choice(context));
        }
        return cue;
    }

    let mut cue = match last_new_phrase(context) {
        Some((row, phrase)) => {
            let rows_up = u64::from(screen.cursor.row).saturating_sub(row as u64);
            Cue {
                output: output_before(context, screen.cursor_line.saturating_sub(rows_up)),
                ..Cue::waiting_for(vec![CueWait::on_screen(phrase)])
            }
        }
        None => {
            let has_words = letter_count(&screen.before_cursor) > 0;
            prompt_cue(context, context.now.response.has_text && has_words)
        }
    };
    cue.add_waits(new_rows_from_cursor(context));
    cue
}

/// True if the last input only worked on the answer, and brought up no new question.
fn is_within_question(context: &CueContext<'_>) -> bool {
    let Some(previous) = context.previous else {
        return false;
    };
    if previous.is_mid_typing {
        return true;
    }
    let has_grown = context.screen().cursor_line > previous.screen.cursor_line + FEW_ROWS as u64;
    previous.is_adjustment() && previous.style == DrawingStyle::Inline && !has_grown
}

/// The wait for the program to read: at the text before the cursor, if that `is_new`.
fn prompt_cue(context: &CueContext<'_>, is_new: bool) -> Cue {
    let screen = context.screen();
    if is_new {
        let prompt = screen.before_cursor.trim_start().to_owned();
        Cue {
            output: output_before(context, screen.cursor_line),
            ..Cue::waiting_for(vec![CueWait::Prompt(Some(prompt))])
        }
    } else if context.next_input().is_some() {
        Cue::waiting_for(vec![CueWait::Prompt(None)])
    } else {
        Cue::default()
    }
}

/// The waits for the new rows that no output block reaches, since it ends above the cursor.
fn new_rows_from_cursor(context: &CueContext<'_>) -> Vec<CueWait> {
    let screen = context.screen();
    let mut new = Vec::new();
    for row in screen.rows.iter().skip(screen.cursor.row.into()) {
        new.extend(main_phrase(row, context.machine));
    }
    new.retain(|phrase| is_new_phrase(context, phrase));
    ends_of_page(new)
        .into_iter()
        .map(CueWait::on_screen)
        .collect()
}

fn is_new_phrase(context: &CueContext<'_>, phrase: &str) -> bool {
    letter_count(phrase) > 1 && !context.before_input().shows(phrase)
}

/// The lowest new phrase whose first place on the screen is its own row, since a replay checks the
/// lines above that place. It is returned with that row.
fn last_new_phrase<'a>(context: &'a CueContext<'_>) -> Option<(usize, &'a str)> {
    let screen = context.screen();
    for (row, text) in screen.rows.iter().enumerate().rev() {
        let Some(phrase) = main_phrase(text, context.machine) else {
            continue;
        };
        let is_above_too = screen.rows[..row]
            .iter()
            .any(|above| above.contains(phrase));
        if is_new_phrase(context, phrase) && !is_above_too && are_rows_lines_from(screen, row) {
            return Some((row, phrase));
        }
    }
    None
}

/// True if no line wraps from `row` down, so that the cursor is as many lines below it as rows.
fn are_rows_lines_from(screen: &PaneSnapshot, row: usize) -> bool {
    let is_full = |text: &String| text.chars().count() >= screen.columns;
    // A box or a rule fills its row without going on in the next.
    let has_wrapped = |text: &String| is_full(text) && text.ends_with(char::is_alphanumeric);
    let has_full_row = screen.rows[row.saturating_sub(1)..].iter().any(is_full);
    !has_full_row || !screen.rows.iter().any(has_wrapped)
}
