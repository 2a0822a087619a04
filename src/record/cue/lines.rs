//! Cues in a program that prints lines: its prompt or, while it is at work, the last thing it said.

use std::time::Duration;

use super::checks::output_before;
use super::context::{CueContext, Occasion, PreviousInput, Reliability};
use super::menus;
use super::model::{Cue, CueText, CueWait};
use crate::record::observation::{DrawingStyle, Observation, outline};
use crate::script::ScreenArea;
use crate::sys::Readiness;
use crate::term::Key;
use crate::term::input::Input;

/// How many of the last lines show what a stream's lines look like.
const RECENT_LINES: usize = 12;
/// So many lines that differ only in their numbers are a stream.
const STREAM_LINES: usize = 3;
/// A program begins to read within this time of drawing its prompt.
const TIME_TO_READ: Duration = Duration::from_secs(1);
const PROMPT_SIGNS: [char; 5] = [':', '?', '>', '$', '#'];
/// These keys put a completion or a line of the history in place.
const RECALLING: [Key; 5] = [Key::TAB, Key::UP, Key::DOWN, Key::ctrl('p'), Key::ctrl('n')];
/// These keys take the suggestion that stands after the cursor.
const ACCEPTING: [Key; 4] = [Key::RIGHT, Key::END, Key::ctrl('e'), Key::ctrl('f')];

pub fn cue(context: &CueContext<'_>) -> Cue {
    if let Some(previous) = context.previous
        && is_within_line(context, previous)
    {
        return Cue::waiting_for(within_line(context, previous));
    }
    let now = context.now;
    let is_typing = context.next_input().is_some() && !context.next_interrupts();
    let needs_reader = is_typing || matches!(context.occasion, Occasion::Resize);
    // A server that also reads its terminal has no prompt to show that it is up.
    if is_waiting(now) && (prompt(now).is_some() || needs_reader) {
        let mut prompt = prompt(now);
        if *context.reliability == Reliability::TypedAhead && now.is_canonical() {
            prompt = prompt.map(|text| last_of_prompts(&text).to_owned());
        }
        Cue {
            output: output_before(context, now.screen.cursor_line),
            ..Cue::waiting_for(vec![CueWait::Prompt(prompt)])
        }
    } else if is_typing && is_asked_by_another_process(now) {
        // This is no typing ahead, although the job does not read.
        last_line(context)
    } else if is_typing && now.is_canonical() {
        // The person typed ahead to several panes. A replay types when each program reads.
        Cue::waiting_for(vec![CueWait::Prompt(None)])
    } else {
        last_line(context)
    }
}

/// The text before the cursor, if the program has drawn it since the last input.
fn prompt(now: &Observation) -> Option<String> {
    let text = now.screen.before_cursor.trim_start();
    // Whether an echoed Ctrl-C is followed by a new line depends on how the program ended.
    let text = text.trim_start_matches("^C").trim_start();
    (now.response.has_text && !text.is_empty()).then(|| text.to_owned())
}

/// Turns `Name: Age: ` into `Age: `. A line that was typed ahead is echoed before its prompt, so the
/// next prompt comes on the same line. A replay does not type ahead, and sees each on its own line.
fn last_of_prompts(prompts: &str) -> &str {
    let is_sign = |c: char| PROMPT_SIGNS.contains(&c);
    let mut before_sign = prompts.trim_end();
    if let Some(last) = before_sign.chars().next_back()
        && is_sign(last)
    {
        // All of `>>>` is one sign.
        before_sign = before_sign.trim_end_matches(last);
    }
    match before_sign.rfind(is_sign) {
        Some(earlier_sign) => prompts[earlier_sign + 1..].trim_start(),
        None => prompts,
    }
}

/// True if the program was waiting for the person, as far as can be told.
pub fn is_waiting(now: &Observation) -> bool {
    let prompt = prompt(now);
    match now.readiness {
        Readiness::Reading => true,
        Readiness::Unknown => prompt.is_some(),
        Readiness::Running => prompt.is_some_and(|prompt| is_about_to_read(now, &prompt)),
        Readiness::Sleeping => false,
    }
}

/// A running program may be caught in the moment between drawing its prompt and reading. One that
/// computes after printing `Compiling... ` or `Step 2: ` only looks like that.
fn is_about_to_read(now: &Observation, prompt: &str) -> bool {
    if now.screen.is_editing_line {
        return true;
    }
    let silence = now.response.age.saturating_sub(now.response.took);
    let words = prompt.trim_end();
    let tells_of_work = words.ends_with("...") || words.ends_with('…');
    if now.is_canonical() && (tells_of_work || silence > TIME_TO_READ) {
        return false;
    }
    let ends_in_one_blank = prompt.ends_with(' ') && !prompt.ends_with("  ");
    ends_in_one_blank || prompt.ends_with(PROMPT_SIGNS)
}

/// True if the program was at work, so that the kernel kept what was typed for a later reader.
pub fn is_busy(now: &Observation) -> bool {
    now.is_canonical()
        && now.style == DrawingStyle::Lines
        && !now.is_at_shell_prompt()
        && !is_waiting(now)
        && !is_asked_by_another_process(now)
}

/// True if a program that the kernel cannot see, as behind ssh, shows no prompt. It may be at work.
pub fn may_be_busy_behind_relay(now: &Observation) -> bool {
    now.readiness == Readiness::Unknown
        && !now.is_canonical()
        && now.style == DrawingStyle::Lines
        && !now.is_at_shell_prompt()
        && !now.screen.is_editing_line
        && now.screen.before_cursor.trim().is_empty()
}

/// True if a password is being asked for while the pane's own job sleeps. A helper such as
/// gpg's pinentry then reads the terminal, and the kernel will never say that the job does.
pub fn is_asked_by_another_process(now: &Observation) -> bool {
    now.readiness == Readiness::Sleeping && now.is_at_password() && prompt(now).is_some()
}

/// True if the last input left the person in the same line, still putting their answer together.
fn is_within_line(context: &CueContext<'_>, previous: &PreviousInput) -> bool {
    let Input::Key(key) = previous.input else {
        return previous.is_unfinished_text(context.now);
    };
    let submits = key == Key::ENTER || key.is_signal() || key == Key::ctrl('d');
    let is_pager = context.now.is_at_pager();
    let has_moved_in_menu = !menus::changed_rows_beside_cursor(context).is_empty();
    let is_editing_key =
        key.text().is_none() && (is_same_line(context, previous) || RECALLING.contains(&key));
    !submits && !is_pager && (is_editing_key || has_moved_in_menu)
}

fn is_same_line(context: &CueContext<'_>, previous: &PreviousInput) -> bool {
    context.screen().cursor_line == previous.screen.cursor_line || context.screen().is_editing_line
}

/// What history or completion put in the line, what is suggested, or what a list points at.
fn within_line(context: &CueContext<'_>, previous: &PreviousInput) -> Vec<CueWait> {
    let screen = context.screen();
    if context.now.is_canonical() || context.next_input() == Some(&previous.input) {
        return Vec::new();
    }
    if let Some(next) = context.next_key()
        && ACCEPTING.contains(&next)
    {
        let suggestion = screen.after_cursor.split("  ").next().unwrap_or_default();
        if previous.is_mid_typing && !suggestion.is_empty() {
            let word = screen.before_cursor.rsplit(' ').next().unwrap_or_default();
            let text = CueText::new(&format!("{word}{suggestion}"));
            return vec![CueWait::Screen(ScreenArea::CursorRow, text)];
        }
    }
    if !screen.is_editing_line && !menus::changed_rows_beside_cursor(context).is_empty() {
        return if context.next_chooses() {
            menus::choice(context)
        } else {
            Vec::new()
        };
    }
    let has_recalled = matches!(previous.input, Input::Key(key) if RECALLING.contains(&key));
    match prompt(context.now) {
        Some(line) if has_recalled => vec![CueWait::Prompt(Some(line))],
        _ => Vec::new(),
    }
}

/// The outlines of the last lines, if those are a stream that could have stopped at any line.
pub fn stream_outlines(now: &Observation) -> Option<Vec<String>> {
    let lines = &now.response.lines;
    let recent = &lines[lines.len().saturating_sub(RECENT_LINES)..];
    let last = recent.iter().rfind(|line| !line.trim().is_empty())?;
    let outlines: Vec<String> = recent.iter().map(|line| outline(line)).collect();
    let alike = outlines.iter().filter(|other| **other == outline(last));
    let is_repetitive = alike.count() >= STREAM_LINES;
    let is_stream = now.response.is_flowing || is_counting(now, last) || is_repetitive;
    is_stream.then_some(outlines)
}

/// The outlines of lines that kept coming while the program was waiting for input.
pub fn background_outlines(now: &Observation) -> Vec<String> {
    let response = &now.response;
    if !(is_waiting(now) && response.is_flowing && response.has_same_prompt_again) {
        return Vec::new();
    }
    let lines = response.lines_before(&response.lines, now.screen.cursor_line);
    let outlines: Vec<String> = lines.iter().map(|line| outline(line)).collect();
    let mut repeated = Vec::new();
    for line in outlines.iter().rev().take(RECENT_LINES) {
        let count = outlines.iter().filter(|other| *other == line).count();
        if count >= STREAM_LINES && !line.is_empty() && !repeated.contains(line) {
            repeated.push(line.clone());
        }
    }
    repeated
}

/// True if the numbers of `line` were changing in place.
fn is_counting(now: &Observation, line: &str) -> bool {
    let mut overwritten = now.response.overwritten.iter();
    overwritten.any(|old| outline(old) == outline(line))
}

/// The cue for a program at work: the last thing that it said.
fn last_line(context: &CueContext<'_>) -> Cue {
    let response = &context.now.response;
    let is_nonblank = |line: &String| !line.trim().is_empty();
    let Some(last) = response.lines.iter().rposition(is_nonblank) else {
        return Cue::default();
    };
    if !response.has_text {
        return Cue::default();
    }
    let mut line = response.lines[last].trim();
    if stream_outlines(context.now).is_some() {
        // Of a log that was stopped anywhere, only the beginning is sure to come again.
        if response.is_flowing
            && !is_counting(context.now, line)
            && let Some(first) = response.lines.iter().find(|line| is_nonblank(line))
        {
            line = first.trim();
        }
        return Cue::waiting_for(vec![CueWait::Output(CueText::with_varying_numbers(line))]);
    }

    let Some(found) = response.text.find(line) else {
        // The line was put together by moving the cursor, so only the screen has it.
        return Cue::waiting_for(vec![CueWait::on_screen(line)]);
    };
    // A wait for `ready` alone would end at an earlier `not ready`.
    let mut waits = Vec::new();
    for printed in &response.lines[..=last] {
        if printed.contains(line) && response.text.contains(printed.trim()) {
            waits.push(CueWait::Output(CueText::new(printed.trim())));
        }
    }
    let mut cue = Cue::waiting_for(waits);
    let is_last_text = response.text[found + line.len()..].trim().is_empty();
    if is_last_text {
        let lines_after = (response.lines.len() - last) as u64;
        cue.output = output_before(context, response.end_line.saturating_sub(lines_after));
    }
    cue
}
