//! Cues and checks in a program that draws the whole screen: what the last input brought up.
//!
//! Only what changed is checked, so that a script does not repeat a program's frame and help line.
//! The last screen is the program's result, so more of that is checked.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::checks::output_before;
use super::context::{CueContext, Occasion};
use super::menus::{self, FEW_ROWS};
use super::model::{Cue, CueText, CueWait};
use super::phrases::{ends_of_page, is_row_of_measurements, letter_count, main_phrase, phrases};
use crate::record::keystroke::is_move;
use crate::record::observation::{DrawingStyle, PaneSnapshot, outline};
use crate::script::ScreenArea;
use crate::sys::Readiness;

/// The most phrases that are checked on a program's last screen.
const LAST_SCREEN_PHRASES: usize = 40;

/// What a recording remembers of the full-screen program that a pane is running.
#[derive(Default)]
pub struct ScreenHistory {
    /// The phrases of its first screen.
    first_screen: Option<BTreeSet<String>>,
    /// The phrases that the script has checked since the page was last turned.
    checked: BTreeSet<String>,
}

impl ScreenHistory {
    /// Those of the last screen's `phrases` that the program's work has led to, and that are not
    /// checked yet. If it has led to none, the first screen was the result.
    fn unchecked_result<'a>(&self, mut phrases: Vec<&'a str>) -> Vec<&'a str> {
        let was_first = |phrase: &&str| {
            let first_screen = self.first_screen.as_ref();
            first_screen.is_some_and(|first| first.contains(*phrase))
        };
        if !phrases.iter().all(was_first) {
            phrases.retain(|phrase| !was_first(phrase));
        }
        phrases.retain(|phrase| !self.checked.contains(*phrase));
        phrases.truncate(LAST_SCREEN_PHRASES);
        phrases
    }
}

pub fn cue(context: &CueContext<'_>, history: &mut ScreenHistory) -> Cue {
    let screen = context.screen();
    let is_first = history.first_screen.is_none();
    let is_last = matches!(
        context.occasion,
        Occasion::LastInput(_) | Occasion::LeavingPane
    );
    if !is_first && !is_last {
        if is_repeating_key(context) || context.keeps_moving() {
            return Cue::default();
        }
        if context.is_mid_typing() && context.next_chooses() {
            return Cue::waiting_for(menus::adjusted_choice(context));
        }
    }

    let all = steady_phrases(context);
    let mut new = all.clone();
    if is_first {
        history.first_screen = Some(all.iter().map(|phrase| (*phrase).to_owned()).collect());
    } else {
        new.retain(|phrase| !context.at_cue.shows(phrase));
    }
    let is_new_page = is_first || new.len() > FEW_ROWS;
    if is_new_page {
        history.checked.clear();
    }
    let chosen = if is_monitor(context) {
        monitor_labels(new)
    } else if is_last {
        history.unchecked_result(all)
    } else {
        if context.is_mid_typing() {
            // The echo of a text is no answer to it.
            new.retain(|phrase| !phrase.contains(context.typed_text()));
        }
        ends_of_page(new)
    };

    let mut cue = Cue::default();
    for phrase in chosen {
        history.checked.insert(phrase.to_owned());
        cue.add_waits([CueWait::on_screen(phrase)]);
    }
    // What was printed before the program opened its own screen is still there, beneath it.
    if is_first && screen.is_alternate && !cue.waits.is_empty() {
        cue.output = output_before(context, screen.cursor_line);
    }
    cue.add_waits(target_of_next_key(context, is_new_page));
    if is_first && cue.waits.is_empty() && context.next_input().is_some() {
        // With nothing to see, the first key still has to wait for the program to start.
        cue.waits.push(CueWait::Prompt(None));
    }
    cue
}

fn is_repeating_key(context: &CueContext<'_>) -> bool {
    context.previous.is_some_and(|previous| {
        context.next_input() == Some(&previous.input) && !previous.is_enter()
    })
}

/// The screen's phrases from top to bottom, without those that change by themselves.
fn steady_phrases<'a>(context: &'a CueContext<'_>) -> Vec<&'a str> {
    let screen = context.screen();
    let is_monitor = is_monitor(context);
    let prompt = inner_prompt(screen);
    let mut steady = Vec::new();
    for (row, text) in screen.rows.iter().enumerate() {
        // A shell's prompt differs from user to user, and the rest of its row is an echo.
        let has_prompt = prompt.is_some_and(|prompt| text.contains(prompt.trim_end()));
        if has_prompt
            || menus::is_status_bar(screen, row)
            || (is_monitor && is_row_of_measurements(text))
        {
            continue;
        }
        for phrase in phrases(text, context.machine) {
            if is_monitor {
                // A monitor's labels stand between its numbers.
                steady.extend(phrase.split("  ").map(str::trim));
            } else {
                steady.push(phrase);
            }
        }
    }
    steady.retain(|phrase| letter_count(phrase) > 1 && !is_ruler_or_free_space(phrase));
    steady
}

/// True for an editor's ruler, and for the free space that a file manager shows.
fn is_ruler_or_free_space(phrase: &str) -> bool {
    static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:[0-9]+,[-0-9]+ +)?(?:All|Top|Bot)$|^[0-9.]+[KMGT] ?/ ?[0-9.]+[KMGT]")
            .expect("the pattern is tested")
    });
    PATTERN.is_match(phrase)
}

/// True for a program such as top, whose numbers are never the same twice.
fn is_monitor(context: &CueContext<'_>) -> bool {
    let screen = context.screen();
    let has_heading = screen.shows("PID") || screen.shows("CPU");
    let has_measurements = screen.rows.iter().any(|row| is_row_of_measurements(row));
    let overwritten = &context.now.response.overwritten;
    let is_counting = |row: &&String| overwritten.iter().any(|old| outline(old) == outline(row));
    let counting_rows = screen.rows.iter().filter(is_counting).count();
    (has_heading && has_measurements) || screen.shows("Load average") || counting_rows >= FEW_ROWS
}

/// The first few of a monitor's phrases that have no number in them.
fn monitor_labels(mut phrases: Vec<&str>) -> Vec<&str> {
    phrases.retain(|phrase| {
        letter_count(phrase) > 2 && !phrase.contains(|c: char| c.is_ascii_digit())
    });
    phrases.truncate(FEW_ROWS);
    phrases
}

/// What the next key acts on: a prompt inside the screen, a menu's entry, or the cursor's row.
fn target_of_next_key(context: &CueContext<'_>, is_new_page: bool) -> Vec<CueWait> {
    let Some(next) = context.next_input() else {
        return Vec::new();
    };
    let follows_own_input = context
        .previous
        .is_some_and(|previous| previous.style == DrawingStyle::FullScreen);
    let is_mid_text = follows_own_input && context.is_mid_typing();
    if let Some(prompt) = inner_prompt(context.screen())
        && context.now.response.has_text
        && !is_mid_text
    {
        let mut waits = vec![wait_for_inner_prompt(context, prompt)];
        // In a finder such as fzf, Enter at the prompt takes the highlighted entry.
        if context.next_chooses() {
            waits.extend(menus::choice(context).into_iter().filter(is_highlight));
        }
        return waits;
    }
    if context.next_chooses() {
        return menus::choice(context);
    }
    if !follows_own_input {
        return Vec::new();
    }
    if !is_new_page && !is_move(next) {
        // A letter such as `d` may act on the entry that the person has moved to.
        let choice = menus::choice(context);
        if choice.iter().any(is_highlight) {
            return choice;
        }
    }
    wait_for_cursor_row(context, is_new_page)
        .into_iter()
        .collect()
}

fn is_highlight(wait: &CueWait) -> bool {
    matches!(wait, CueWait::Screen(ScreenArea::Highlight, _))
}

fn wait_for_inner_prompt(context: &CueContext<'_>, prompt: &str) -> CueWait {
    // The reader may be no part of the pane's job, as a pinentry that an agent has started is not.
    // The kernel then never says that the job reads, which `prompt` would wait for.
    if context.now.readiness == Readiness::Sleeping {
        CueWait::Screen(ScreenArea::CursorRow, CueText::new(prompt.trim_end()))
    } else {
        CueWait::Prompt(Some(prompt.to_owned()))
    }
}

/// The wait for the row that the person has moved the cursor to, or found by a search.
fn wait_for_cursor_row(context: &CueContext<'_>, is_new_page: bool) -> Option<CueWait> {
    let screen = context.screen();
    let row = screen.cursor_row();
    if screen.is_cursor_hidden || row == context.at_cue.cursor_row() || is_row_of_measurements(row)
    {
        return None;
    }
    // A row that the person has just written is no place that they went to.
    let was_there = is_new_page || context.before_input().rows.iter().any(|old| old == row);
    let phrase = main_phrase(row, context.machine)?;
    let wait = CueWait::Screen(ScreenArea::CursorRow, CueText::new(phrase));
    (was_there && letter_count(phrase) > 1).then_some(wait)
}

/// The prompt that the cursor stands after, as of a shell inside tmux, from the nearest border on.
fn inner_prompt(screen: &PaneSnapshot) -> Option<&str> {
    const ENDINGS: [&str; 7] = ["$ ", "# ", "% ", "> ", "❯ ", ": ", "? "];
    let after_border = screen.before_cursor.rsplit(['│', '┃', '|']).next()?;
    let prompt = after_border.rsplit("   ").next()?.trim_start();
    let is_prompt = ENDINGS.iter().any(|ending| prompt.ends_with(ending));
    (is_prompt && !screen.is_cursor_hidden).then_some(prompt)
}
