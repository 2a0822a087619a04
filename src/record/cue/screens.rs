//! Cues and checks in a program that redraws: what the last input brought up.
//!
//! Only what changed is checked, so that a script does not repeat a program's frame and help line.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::checks::output_before;
use super::context::{CueContext, Occasion};
use super::menus::{self, FEW_ROWS};
use super::model::{Cue, CueText, CueWait};
use super::phrases::{is_reading, letter_count, main_phrase, phrases};
use crate::record::keystroke::is_move;
use crate::record::observation::{DrawingStyle, PaneSnapshot, outline};
use crate::script::ScreenArea;
use crate::sys::Readiness;

/// Of a new page, this many phrases are checked: its first ones and its last.
const PAGE_PHRASES: usize = 6;
/// The most phrases that are checked on a program's last screen.
const LAST_SCREEN_PHRASES: usize = 40;

/// The cue in a program that redraws its last few lines.
pub fn inline_cue(context: &CueContext<'_>) -> Cue {
    if context.previous.is_some_and(|previous| {
        previous.is_in_text || previous.is_adjustment() && previous.style == DrawingStyle::Inline
    }) && !has_turned_page(context)
    {
        return Cue::waiting_for(adjusted_choice(context));
    }
    let screen = context.screen();
    let has_prompt = context.now.response.has_text && letter_count(&screen.before_cursor) > 0;
    let is_typed_at = !screen.is_cursor_hidden && !screen.before_cursor.trim().is_empty();
    let last_new = if is_typed_at {
        None
    } else {
        last_new_phrase(context)
    };

    let mut cue = Cue::default();
    if let Some((row, text)) = last_new {
        let rows_up = u64::from(screen.cursor.row).saturating_sub(row as u64);
        cue.output = output_before(context, screen.cursor_line.saturating_sub(rows_up));
        cue.waits.push(CueWait::Screen(ScreenArea::Whole, text));
    } else if has_prompt || is_typed_at && context.now.response.has_text {
        cue.output = output_before(context, screen.cursor_line);
        cue.waits.push(CueWait::Prompt(Some(
            screen.before_cursor.trim_start().to_owned(),
        )));
    } else if context.next_input().is_some() {
        cue.waits.push(CueWait::Prompt(None));
    }
    if context.next_chooses() && is_typed_at {
        push_new(&mut cue.waits, menus::choice(context));
    }
    if !is_typed_at {
        push_new(&mut cue.waits, new_rows_from_cursor(context));
    }
    cue
}

/// The waits for the new rows that no output block reaches, since it ends above the cursor.
fn new_rows_from_cursor(context: &CueContext<'_>) -> Vec<CueWait> {
    let screen = context.screen();
    let mut new = Vec::new();
    for row in screen.rows.iter().skip(screen.cursor.row.into()) {
        new.extend(main_phrase(row, context.machine));
    }
    new.retain(|phrase| letter_count(phrase) > 1 && !context.before_input().shows(phrase));
    let waits = ends_of_page(new).into_iter();
    waits
        .map(|phrase| CueWait::Screen(ScreenArea::Whole, CueText::new(phrase)))
        .collect()
}

/// True if the last input brought up a new question, though it looked like a mere adjustment.
fn has_turned_page(context: &CueContext<'_>) -> bool {
    let is_in_text = context.previous.is_some_and(|previous| previous.is_in_text);
    let has_grown =
        context.screen().cursor_line > context.before_input().cursor_line + FEW_ROWS as u64;
    has_grown && !is_in_text
}

/// The waits after an input that only moved, ticked or filtered.
fn adjusted_choice(context: &CueContext<'_>) -> Vec<CueWait> {
    let Some(previous) = context.previous else {
        return Vec::new();
    };
    let keeps_moving = context.next_input().is_some_and(is_move) && is_move(&previous.input);
    if keeps_moving || (previous.is_in_text && !context.next_chooses()) {
        return Vec::new();
    }
    menus::choice(context)
}

/// The lowest new phrase whose first place on the screen is its own row, since a replay checks the
/// lines above that place.
fn last_new_phrase(context: &CueContext<'_>) -> Option<(usize, CueText)> {
    let screen = context.screen();
    for (row, row_text) in screen.rows.iter().enumerate().rev() {
        let Some(phrase) = main_phrase(row_text, context.machine) else {
            continue;
        };
        let is_first_place = screen.rows[..row]
            .iter()
            .all(|above| !above.contains(phrase));
        // A row that is full goes on in the next, and then rows and lines are not the same.
        let is_full = |text: &String| text.chars().count() >= screen.columns;
        let is_own_line = !screen.rows[row.saturating_sub(1)..].iter().any(is_full)
            || screen
                .rows
                .iter()
                .all(|text| !is_full(text) || text.ends_with(|c: char| !c.is_alphanumeric()));
        if letter_count(phrase) > 1
            && is_first_place
            && is_own_line
            && !context.before_input().shows(phrase)
        {
            return Some((row, CueText::new(phrase)));
        }
    }
    None
}

/// What a recording remembers of the full-screen program that a pane is running.
#[derive(Default)]
pub struct ScreenHistory {
    /// The phrases of its first screen.
    first_screen: Option<BTreeSet<String>>,
    /// The phrases that the script has checked since the page was last turned.
    checked: BTreeSet<String>,
}

/// The cue in a program that draws the whole screen.
pub fn full_screen_cue(context: &CueContext<'_>, history: &mut ScreenHistory) -> Cue {
    let screen = context.screen();
    let is_first = history.first_screen.is_none();
    let leaves = matches!(
        context.occasion,
        Occasion::Input {
            leaves_screen: true,
            ..
        } | Occasion::Aside
    );
    let all = steady_phrases(context);
    let first_screen = history
        .first_screen
        .get_or_insert_with(|| all.iter().map(|phrase| (*phrase).to_owned()).collect());

    if let Some(previous) = context.previous.filter(|_| !is_first && !leaves) {
        let is_repeat = context.next_input() == Some(&previous.input) && !previous.is_enter();
        let keeps_moving = is_move(&previous.input) && context.next_input().is_some_and(is_move);
        if is_repeat || keeps_moving {
            return Cue::default();
        }
        if previous.is_in_text && context.next_chooses() {
            return Cue::waiting_for(adjusted_choice(context));
        }
    }

    let mut new: Vec<&str> = all.clone();
    new.retain(|phrase| is_first || !context.at_cue.shows(phrase));
    let is_new_page = is_first || new.len() > FEW_ROWS;
    if is_new_page {
        history.checked.clear();
    }
    let chosen = if is_monitor(context) {
        new.retain(|phrase| {
            !phrase.contains(|c: char| c.is_ascii_digit()) && letter_count(phrase) > 2
        });
        new.into_iter().take(FEW_ROWS).collect()
    } else if leaves {
        let is_unchanged = all.iter().all(|phrase| first_screen.contains(*phrase));
        let is_result = |phrase: &&str| is_unchanged || !first_screen.contains(*phrase);
        let unchecked = all
            .into_iter()
            .filter(is_result)
            .filter(|phrase| !history.checked.contains(*phrase));
        unchecked.take(LAST_SCREEN_PHRASES).collect()
    } else {
        let typed = context.typed_text();
        let is_echo = context.previous.is_some_and(|previous| previous.is_in_text);
        new.retain(|phrase| !(is_echo && phrase.contains(typed)));
        ends_of_page(new)
    };

    let mut cue = Cue::default();
    for phrase in chosen {
        history.checked.insert(phrase.to_owned());
        push_new(
            &mut cue.waits,
            vec![CueWait::Screen(ScreenArea::Whole, CueText::new(phrase))],
        );
    }
    // What was printed before the program opened its own screen is still there, beneath it.
    if is_first && screen.is_alternate && !cue.waits.is_empty() {
        cue.output = output_before(context, screen.cursor_line);
    }
    push_new(&mut cue.waits, target_of_next_key(context, is_new_page));
    if is_first && cue.waits.is_empty() && context.next_input().is_some() {
        // With nothing to see, the first key still has to wait for the program to start.
        cue.waits.push(CueWait::Prompt(None));
    }
    cue
}

/// The screen's phrases from top to bottom, without those that change by themselves.
fn steady_phrases<'a>(context: &'a CueContext<'_>) -> Vec<&'a str> {
    let screen = context.screen();
    let is_monitor = is_monitor(context);
    let mut steady = Vec::new();
    for (row, text) in screen.rows.iter().enumerate() {
        // A shell's prompt differs from user to user, and the rest of its row is an echo.
        let is_prompt = is_inner_prompt(screen) && text.contains(inner_prompt(screen).trim_end());
        if is_prompt || menus::is_status_bar(screen, row) || (is_monitor && is_reading(text)) {
            continue;
        }
        for phrase in phrases(text, context.machine) {
            // A monitor's labels stand between its numbers.
            let pieces = if is_monitor {
                phrase.split("  ").map(str::trim).collect()
            } else {
                vec![phrase]
            };
            steady.extend(
                pieces
                    .into_iter()
                    .filter(|piece| letter_count(piece) > 1 && !is_furniture(piece)),
            );
        }
    }
    steady
}

/// True for an editor's ruler, and for the free space that a file manager shows.
fn is_furniture(phrase: &str) -> bool {
    static FURNITURE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[0-9]+,[-0-9]+ +(?:All|Top|Bot)$|^[0-9.]+[KMGT] ?/ ?[0-9.]+[KMGT]")
            .expect("the pattern is tested")
    });
    FURNITURE.is_match(phrase)
}

/// True for a program such as top, whose numbers are never the same twice.
fn is_monitor(context: &CueContext<'_>) -> bool {
    let screen = context.screen();
    let overwritten = &context.now.response.overwritten;
    let is_counting = |row: &&String| overwritten.iter().any(|old| outline(old) == outline(row));
    let has_heading = screen
        .rows
        .iter()
        .any(|row| row.contains("PID") || row.contains("CPU"));
    let readings = screen.rows.iter().filter(|row| is_reading(row)).count();
    (has_heading && readings > 0)
        || screen.shows("Load average")
        || screen.rows.iter().filter(is_counting).count() >= FEW_ROWS
}

fn ends_of_page(mut phrases: Vec<&str>) -> Vec<&str> {
    if phrases.len() > PAGE_PHRASES {
        phrases.drain(PAGE_PHRASES - 1..phrases.len() - 1);
    }
    phrases
}

/// What the next key acts on: a menu's entry, a prompt inside the screen, or the cursor's row.
fn target_of_next_key(context: &CueContext<'_>, is_new_page: bool) -> Vec<CueWait> {
    let Some(next) = context.next_input() else {
        return Vec::new();
    };
    let screen = context.screen();
    let previous = context
        .previous
        .filter(|previous| previous.style == DrawingStyle::FullScreen);
    if is_inner_prompt(screen)
        && context.now.response.has_text
        && previous.is_none_or(|previous| !previous.is_in_text)
    {
        // The reader may be no part of the pane's job, as a pinentry that an agent has started is not.
        if context.now.readiness == Readiness::Sleeping {
            return vec![CueWait::Screen(
                ScreenArea::CursorRow,
                CueText::new(inner_prompt(screen).trim_end()),
            )];
        }
        return vec![CueWait::Prompt(Some(inner_prompt(screen).to_owned()))];
    }
    let has_moved = previous.is_some() && !is_new_page && !is_move(next);
    if context.next_chooses() || has_moved {
        let choice = menus::choice(context);
        let is_highlight =
            |wait: &CueWait| matches!(wait, CueWait::Screen(ScreenArea::Highlight, _));
        if context.next_chooses() || choice.iter().any(is_highlight) {
            return choice;
        }
    }
    let row = screen.cursor_row();
    let came_to_row =
        previous.is_some() && row != context.at_cue.cursor_row() && !screen.is_cursor_hidden;
    let was_there = context.before_input().rows.iter().any(|old| old == row) || is_new_page;
    match main_phrase(row, context.machine) {
        Some(phrase)
            if came_to_row && was_there && letter_count(phrase) > 1 && !is_reading(row) =>
        {
            vec![CueWait::Screen(ScreenArea::CursorRow, CueText::new(phrase))]
        }
        _ => Vec::new(),
    }
}

/// True if the cursor stands after a prompt, as of a shell inside tmux.
fn is_inner_prompt(screen: &PaneSnapshot) -> bool {
    let prompt = inner_prompt(screen);
    let endings = ["$ ", "# ", "% ", "> ", "❯ ", ": ", "? "];
    !screen.is_cursor_hidden && endings.iter().any(|ending| prompt.ends_with(ending))
}

/// The text before the cursor, from the nearest border on.
fn inner_prompt(screen: &PaneSnapshot) -> &str {
    let after_border = screen.before_cursor.rsplit(['│', '┃', '|']).next();
    let prompt = after_border.unwrap_or_default();
    prompt.rsplit("   ").next().unwrap_or(prompt).trim_start()
}

fn push_new(waits: &mut Vec<CueWait>, more: Vec<CueWait>) {
    for wait in more {
        if !waits.contains(&wait) {
            waits.push(wait);
        }
    }
}
