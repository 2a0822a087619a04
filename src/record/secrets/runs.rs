//! Cuts an exchange into runs of keys that each answer one question, and says what each run is.
//!
//! A program may read a `y` without Enter, and then ask for a password. Only the screen shows where
//! one answer ends.

use std::ops::Range;

use super::early::later_secret_question;
use super::judge::TypedRun;
use super::question::{asks_for_secret, label};
use super::reaction::{Burst, Reaction, bursts, gained_characters};
use crate::record::exchange::Exchange;
use crate::record::keystroke::{Keystroke, edited_text};
use crate::record::observation::{DrawingStyle, Observation, letters};
use crate::term::Key;
use crate::term::input::Input;

/// Some of an exchange's keys. The runs of an exchange cover all of its keys, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyRun {
    pub keys: Range<usize>,
    pub kind: RunKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RunKind {
    /// One key that acted by itself.
    Command,
    /// Characters that were typed into a line or field, with the keys that corrected them.
    Text,
    Secret {
        value: Vec<u8>,
        /// The words that asked for it.
        question: String,
        /// The character that the program drew for each of the secret's.
        mask: Option<char>,
    },
}

/// `last` is the first pane of the exchange, some time after its last key.
pub fn find_runs(exchange: &Exchange, last: &Observation) -> Vec<KeyRun> {
    let keys = exchange.keys();
    let bursts = bursts(keys, last);
    let mut runs = Vec::new();
    let mut covered = 0;
    let later_question = later_secret_question(exchange, last);
    // A program that is slow to draw is caught in the middle of frames, which look like other
    // questions. Text that stands there whole in the end was one answer all the same.
    let is_one_answer = exchange.is_marked_secret()
        || later_question.is_some()
        || (!bursts.is_empty() && TypedRun::new(keys, &bursts, last).is_shown_as_typed());
    for answer in split_into_answers(&bursts, is_one_answer) {
        let typed = TypedRun::new(keys, answer, last);
        let Range { start: first, end } = typed.range();
        push_commands(&mut runs, covered..first);
        if exchange.is_marked_secret() || typed.is_secret() || later_question.is_some() {
            // The first keys may have come before the question did.
            let first_hidden = keys[first..].iter().find(|key| key.seen().is_at_password());
            let question = label(first_hidden.unwrap_or(&keys[first]).seen());
            let kind = RunKind::Secret {
                value: edited_text(&keys[first..end]),
                question: later_question.clone().unwrap_or(question),
                mask: typed.mask(),
            };
            runs.push(KeyRun {
                keys: first..end,
                kind,
            });
        } else {
            push_non_secret(&mut runs, &typed, keys, first..end);
        }
        covered = end;
    }
    push_commands(&mut runs, covered..keys.len());
    runs
}

fn push_commands(runs: &mut Vec<KeyRun>, keys: Range<usize>) {
    for index in keys {
        runs.push(KeyRun {
            keys: index..index + 1,
            kind: RunKind::Command,
        });
    }
}

/// Splits keys that are no secret into commands and text. In vim, `cw` is a command and the `fixup`
/// after it is text.
fn push_non_secret(
    runs: &mut Vec<KeyRun>,
    typed: &TypedRun<'_>,
    keys: &[Keystroke],
    range: Range<usize>,
) {
    let is_all_text = typed.is_all_text();
    let mut text_from = None;
    for index in range.clone() {
        let key = &keys[index];
        let burst = typed.burst_with(index);
        let is_text = match burst {
            Some(_) if matches!(key.input, Input::Paste(_)) => false,
            // Keys that came together in the recording may do so again.
            Some(burst) if is_all_text || burst.text.chars().count() > 1 => true,
            // Once text has begun, a character is text even if its echo is a blank or is late.
            Some(burst) => burst.reaction == Reaction::Echo || text_from.is_some(),
            None => text_from.is_some_and(|from| is_plain_correction(key, &keys[from..index])),
        };
        if is_text {
            text_from.get_or_insert(index);
            continue;
        }
        push_text(runs, text_from.take(), index);
        push_commands(runs, index..index + 1);
    }
    push_text(runs, text_from, range.end);
}

fn push_text(runs: &mut Vec<KeyRun>, start: Option<usize>, end: usize) {
    if let Some(start) = start {
        runs.push(KeyRun {
            keys: start..end,
            kind: RunKind::Text,
        });
    }
}

/// True if `key` only corrects the `text` before it, so that a script can type the result.
fn is_plain_correction(key: &Keystroke, text: &[Keystroke]) -> bool {
    let seen = key.seen();
    if seen.is_canonical() {
        return key.edit().is_some();
    }
    // In a field that came filled, Backspace may erase more than was typed.
    let erases_own_text = key.key() == Some(Key::BACKSPACE) && !edited_text(text).is_empty();
    erases_own_text && seen.style != DrawingStyle::FullScreen
}

fn split_into_answers<'a>(bursts: &'a [Burst<'a>], is_one_answer: bool) -> Vec<&'a [Burst<'a>]> {
    let mut answers = Vec::new();
    let mut start = 0;
    for end in 1..=bursts.len() {
        let answer = &bursts[start..end];
        let is_over = match bursts.get(end) {
            Some(next) => !is_one_answer && begins_another_answer(answer, next),
            None => true,
        };
        if is_over {
            answers.push(answer);
            start = end;
        }
    }
    answers
}

/// True if the program had gone on from the question of `answer` when `next` was typed.
fn begins_another_answer(answer: &[Burst<'_>], next: &Burst<'_>) -> bool {
    let first = answer[0].before;
    let last = &answer[answer.len() - 1];
    let now = next.before;
    if last.before.is_canonical() {
        // The kernel has kept the line, so the program has not seen any of it.
        return false;
    }
    if now.is_canonical() || (now.style != first.style && last.reaction == Reaction::Command) {
        return true;
    }
    if let Reaction::Mask(mask) = next.reaction {
        // The first key of a password may do more than draw its mask, such as clear a message.
        let drew_mask = |burst: &Burst<'_>| {
            gained_characters(&burst.before.screen, &burst.after.screen).contains_key(&mask)
        };
        let is_first_mask =
            !drew_mask(last) && !answer.iter().any(|burst| burst.reaction == next.reaction);
        if is_first_mask && last.reaction == Reaction::Command && !asks_for_secret(first) {
            return true;
        }
    }
    // The last key may have shown up and brought the next question too.
    let has_moved_on = last.reaction == Reaction::Command
        || now.screen.cursor.row != last.before.screen.cursor.row;
    if !has_moved_on {
        return false;
    }
    if first.style == DrawingStyle::Lines {
        let prompt = letters(&now.screen.before_cursor);
        let has_prompt = !now.screen.before_cursor.trim().is_empty();
        let is_new_line = now.screen.cursor_line != first.screen.cursor_line;
        let is_other_prompt = !prompt.starts_with(&letters(&first.screen.before_cursor));
        return has_prompt
            && is_other_prompt
            && (is_new_line || last.reaction == Reaction::Command);
    }
    asks_for_secret(now)
        && label(now) != label(first)
        && !letters(&label(now)).starts_with(&letters(&label(first)))
}
