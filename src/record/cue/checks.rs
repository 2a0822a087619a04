//! Which of the lines since an input a script checks: all that will be the same in a replay.

use std::sync::LazyLock;

use regex::Regex;

use super::context::{CueContext, PreviousInput, Reliability};
use super::model::{CheckedLine, CueText, CueWait, OutputCheck};
use crate::record::observation::{DrawingStyle, outline};
use crate::script::ScreenArea;
use crate::script::block::abridge;

pub struct ReliableLines<'a> {
    lines: &'a [String],
    /// True if any other lines may come before these.
    has_gap: bool,
    /// True if an echoed Enter has cut the beginning off the first line.
    is_first_split: bool,
}

impl<'a> ReliableLines<'a> {
    pub fn after_gap(lines: &'a [String]) -> Self {
        Self {
            lines,
            has_gap: true,
            is_first_split: false,
        }
    }

    /// The `lines` after an echoed Enter that a replay does not have, and which split a line.
    pub fn after_split(lines: &'a [String]) -> Self {
        match lines {
            [first, rest @ ..] if first.trim().is_empty() => Self::after_gap(rest),
            _ => Self {
                is_first_split: true,
                ..Self::after_gap(lines)
            },
        }
    }
}

/// The checks for the lines before the one numbered `end`.
pub fn output_before(context: &CueContext<'_>, end: u64) -> OutputCheck {
    let Some(reliable) = reliable_lines(context, end) else {
        return OutputCheck::Unchecked;
    };
    let ReliableLines { lines, has_gap, .. } = reliable;
    let has_background = !context.background.is_empty();
    if lines.is_empty() && !has_gap && !has_background && was_answered_on_own_line(context) {
        return OutputCheck::NoOutput;
    }

    let mut checked = Vec::new();
    if has_gap || has_background {
        checked.push(CheckedLine::Gap);
    }
    with_further_lines(context, checked, &reliable)
}

/// The checks of `early`, then a gap for what was printed while the person typed, then `late`.
pub fn output_around_gap(
    context: &CueContext<'_>,
    early: OutputCheck,
    late: &ReliableLines<'_>,
) -> OutputCheck {
    let mut checked = match early {
        OutputCheck::Lines(lines) => lines,
        OutputCheck::Unchecked | OutputCheck::NoOutput => Vec::new(),
    };
    checked.push(CheckedLine::Gap);
    with_further_lines(context, checked, late)
}

fn with_further_lines(
    context: &CueContext<'_>,
    mut checked: Vec<CheckedLine>,
    further: &ReliableLines<'_>,
) -> OutputCheck {
    let first = checked.len();
    for line in abridge(further.lines.to_vec()) {
        checked.push(match line {
            Some(line) => check_line(context, &line),
            None => CheckedLine::Gap,
        });
    }
    if let Some(CheckedLine::Text(line)) = checked.get_mut(first) {
        line.lacks_beginning = further.is_first_split;
    }
    if !context.background.is_empty() {
        checked.push(CheckedLine::Gap);
    }
    allow_leftover_progress(&mut checked);
    checked.dedup_by(|a, b| *a == CheckedLine::Gap && *b == CheckedLine::Gap);

    let says_something = |line: &CheckedLine| matches!(line, CheckedLine::Text(_));
    if checked.iter().any(says_something) {
        OutputCheck::Lines(checked)
    } else {
        OutputCheck::Unchecked
    }
}

/// dd leaves its last line of progress above its summary, or none if it was quick.
fn allow_leftover_progress(checked: &mut Vec<CheckedLine>) {
    static SUMMARY: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[0-9]+\+[0-9]+ records in$").expect("the summary is tested")
    });
    let mut texts = Vec::new();
    for line in checked.iter() {
        texts.push(match line {
            CheckedLine::Text(line) => line.text.as_str(),
            CheckedLine::Gap => "",
        });
    }
    let Some(summary) = texts.iter().position(|text| SUMMARY.is_match(text)) else {
        return;
    };
    if summary > 0 && texts[summary - 1].contains(" copied, ") {
        checked[summary - 1] = CheckedLine::Gap;
    } else {
        checked.insert(summary, CheckedLine::Gap);
    }
}

/// True if the input was a line, so that a new line after it would be the program's own.
fn was_answered_on_own_line(context: &CueContext<'_>) -> bool {
    let is_line = |previous: &PreviousInput| {
        let was_on_lines = previous.style != DrawingStyle::FullScreen;
        previous.is_enter() && (was_on_lines || previous.screen.is_alternate)
    };
    context.previous.is_some_and(is_line) && context.now.style != DrawingStyle::FullScreen
}

/// The wait for what a program printed right after an editor had closed. That is in the line on
/// which the editor's last Enter counts as typed, so only a marked shell's output block has it.
pub fn result_on_input_line(context: &CueContext<'_>) -> Option<CueWait> {
    let previous = context.previous?;
    if previous.screen.shell.is_some() {
        return None;
    }
    let screen = context.screen();
    let line = context.now.response.input_line_text.trim();
    let has_left_editor =
        previous.is_enter() && previous.screen.is_alternate && !screen.is_alternate;
    let is_finished_line =
        context.now.response.input_line < screen.cursor_line || context.now.has_ended;
    let is_result = has_left_editor && is_finished_line && !line.is_empty() && screen.shows(line);
    let text = CueText {
        ends_row: true,
        ..CueText::new(line)
    };
    is_result.then_some(CueWait::Screen(ScreenArea::Whole, text))
}

/// Of the lines before the one numbered `end`, those that a replay will print too.
fn reliable_lines<'a>(context: &'a CueContext<'_>, end: u64) -> Option<ReliableLines<'a>> {
    let response = &context.now.response;
    let lines = response.lines_before(&response.lines, end);
    let after_last = |is_last: &dyn Fn(&String) -> bool| {
        let last = lines.iter().rposition(is_last)?;
        Some(&lines[last + 1..])
    };
    match context.reliability {
        Reliability::Unknown => return None,
        Reliability::TypedAhead if context.has_run_typed_command() => {}
        Reliability::TypedAhead => {
            let typed = context.typed_text();
            let is_echo = |line: &String| !typed.is_empty() && line.ends_with(typed);
            return Some(ReliableLines::after_gap(after_last(&is_echo)?));
        }
        Reliability::NeverRead { has_split_line } if *has_split_line => {
            return Some(ReliableLines::after_split(lines));
        }
        Reliability::NeverRead { .. } => return Some(ReliableLines::after_gap(lines)),
        Reliability::StoppedStream(outlines) => {
            let is_of_stream = |line: &String| {
                let own = outline(line);
                line.contains("^C")
                    || (!own.is_empty() && outlines.iter().any(|old| old.ends_with(&own)))
            };
            let own_lines = after_last(&is_of_stream).unwrap_or(lines);
            return Some(ReliableLines::after_gap(own_lines));
        }
        Reliability::Whole => {}
    }

    if let Some(cleared_at) = response.cleared_at
        && cleared_at > response.input_line
    {
        let cleared = response.lines_before(&response.lines, cleared_at).len();
        let since_clearing = lines.get(cleared..).unwrap_or_default();
        return Some(ReliableLines::after_gap(since_clearing));
    }
    if let Some(redrawn) = redrawn_lines(context, end) {
        return Some(ReliableLines::after_gap(redrawn));
    }
    let left_screen = context.previous.is_some_and(|previous| {
        previous.style == DrawingStyle::FullScreen && !previous.screen.is_alternate
    });
    let has_jumped = response.has_jumped && context.now.tty.is_some();
    if has_jumped || left_screen {
        // How many blank or old lines come first depends on the row at which the program began.
        let is_old = |line: &&String| line.trim().is_empty() || context.before_input().shows(line);
        let old = lines.iter().take_while(is_old).count();
        return Some(ReliableLines::after_gap(&lines[old..]));
    }
    Some(ReliableLines {
        lines,
        has_gap: false,
        is_first_split: false,
    })
}

/// If the program changed lines above the input, the lines from the first changed one on.
fn redrawn_lines<'a>(context: &'a CueContext<'_>, end: u64) -> Option<&'a [String]> {
    let response = &context.now.response;
    let before = context.before_input();
    let above = response.lines_before(&response.redrawn_lines, response.input_line);
    let is_old = |line: &&String| line.trim().is_empty() || before.rows.contains(line);
    let mut first = above.iter().take_while(is_old).count();
    if first == above.len() {
        return None;
    }
    // A prompt that shrinks after Enter is drawn again with the command, which is no output.
    let typed = context.typed_text();
    let is_prompt = context.previous?.style == DrawingStyle::Lines && before.is_editing_line;
    if is_prompt && !typed.is_empty() && above[first].contains(typed) {
        first += 1;
    }
    let lines = response.lines_before(&response.redrawn_lines, end);
    Some(lines.get(first..).unwrap_or_default())
}

fn check_line(context: &CueContext<'_>, line: &str) -> CheckedLine {
    // A shell tells of a job's end whenever it next gets the chance: `[1]+  Done    sleep 5`. The
    // job's command follows after several blanks, which tells the notice from a menu's `[4] Exit`.
    static JOB_NOTICE: LazyLock<Regex> = LazyLock::new(|| {
        let job = r"^\[[0-9]+\] *[-+]? +(?:[0-9]+ )?";
        let ending = r"(?i:done|terminated|killed|exit)(?:[ :(]+[0-9]+\)?)?";
        Regex::new(&format!(r"{job}{ending} {{2,}}\S")).expect("the notice is tested")
    });
    // OpenSSH draws a picture of each new key, which is as random as the key.
    static KEY_PICTURE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\|[ .o+=*BOX@%&#/^SE]{17}\|$").expect("the picture is tested")
    });
    let is_background = context.background.contains(&outline(line));
    if is_background || JOB_NOTICE.is_match(line) || KEY_PICTURE.is_match(line) {
        CheckedLine::Gap
    } else if matches!(context.reliability, Reliability::StoppedStream(_)) {
        CheckedLine::Text(CueText::with_varying_numbers(line))
    } else {
        CheckedLine::Text(CueText::new(line))
    }
}
