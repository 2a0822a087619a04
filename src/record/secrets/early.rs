//! Lines that were typed before the program asked for a password.
//!
//! The kernel shows such a line, since echo is not off yet, so it does not look like a secret. What
//! the program prints afterwards tells more. Either its question takes the line for the answer, as
//! a shell's `read -s` does, or it throws all earlier input away, as `getpass` and sudo do.
//!
//! Behind ssh only the screen tells that a line came early, and it may be wrong. So there a line that
//! seems to have been thrown away is not taken out of the script, but is kept as a secret.

use super::question::{
    QUESTION_ENDS, has_asked_on_line_above, is_secret_question, names_secret, question_in,
};
use crate::record::cue::{is_busy, may_be_busy_behind_relay};
use crate::record::exchange::Exchange;
use crate::record::keystroke::edited_string;
use crate::record::observation::Observation;
use crate::sys::Readiness;

/// If the line of `exchange` was meant for a question for a secret that came later, returns that
/// question. `last` is the pane some time after the line.
pub fn later_secret_question(exchange: &Exchange, last: &Observation) -> Option<String> {
    if let Some(amid_keys) = question_amid_keys(exchange) {
        return Some(amid_keys.question);
    }
    if !is_early_line(exchange) || has_reached_line_editor(exchange, last) {
        return None;
    }
    let answered = answered_questions(last);
    if let Some(question) = answered.iter().find(|text| names_secret(text)) {
        return Some((*question).to_owned());
    }
    if let Some(line) = &last.response.first_secret_question
        && !last.response.lines.iter().any(|kept| kept.contains(line))
    {
        // The question was in the middle of a long output.
        return Some(line.clone());
    }
    if answered.is_empty() && may_have_been_discarded(exchange, last) {
        return Some(last_line(last).to_owned());
    }
    None
}

/// True if a question for a secret is open in `last`, and may have thrown the line away. This is for
/// lines behind ssh or in a broadcast. In one local pane, [`was_discarded`] can tell for sure.
fn may_have_been_discarded(exchange: &Exchange, last: &Observation) -> bool {
    !exchange.awaits_late_output()
        && is_secret_question(last_line(last))
        && exchange.is_one_word()
        && !has_asked_on_line_above(exchange.keys()[0].seen())
}

/// A question for a secret that came while the person was already typing the answer.
pub struct QuestionAmidKeys {
    pub question: String,
    /// How many keys had been typed before it, and so were shown.
    pub shown_key_count: usize,
}

/// Finds a question for a secret that appeared in the middle of a line, behind ssh or in a
/// broadcast. In one local pane, the terminal's mode tells of such a question.
pub fn question_amid_keys(exchange: &Exchange) -> Option<QuestionAmidKeys> {
    if !exchange.may_be_early() || exchange.awaits_late_output() {
        return None;
    }
    let keys = exchange.keys();
    for (index, key) in keys.iter().enumerate().skip(1) {
        let line = last_line(key.seen());
        if !line.ends_with(QUESTION_ENDS) {
            continue;
        }
        if let Some(question) = question_in(line, &edited_string(&keys[..index])) {
            return Some(QuestionAmidKeys {
                question: question.to_owned(),
                shown_key_count: index,
            });
        }
    }
    None
}

/// Of the `earlier` lines, which were typed ahead before that of `exchange`, returns those that may
/// have answered a question for a secret, each with that question.
pub fn earlier_secret_answers<'a>(
    earlier: &[&'a str],
    exchange: &Exchange,
    last: &'a Observation,
) -> Vec<(&'a str, &'a str)> {
    let questions = answered_questions(last);
    let Some(first_for_secret) = questions.iter().find(|text| names_secret(text)) else {
        return Vec::new();
    };
    // The shell has taken the last lines, one for each command. The program has read the others.
    let typed_lines = earlier.len() + 1;
    let read_lines = typed_lines.saturating_sub(commands_since(exchange, last));
    let mut answers = Vec::new();
    for (index, line) in earlier.iter().take(read_lines).enumerate() {
        // With as many questions as lines they pair up. Otherwise any line may be the secret.
        let question = if questions.len() == read_lines {
            questions[index]
        } else {
            first_for_secret
        };
        if names_secret(question) && !line.is_empty() && !is_shown_again(line, last) {
            answers.push((*line, question));
        }
    }
    answers
}

/// True if the line of `exchange` was thrown away: in `last`, the program waits for a password, and
/// it has asked nothing else that the line could have answered.
pub fn was_discarded(exchange: &Exchange, last: &Observation) -> bool {
    let asks_for_key = |line: &String| line.to_lowercase().contains("press ");
    exchange.awaits_late_output()
        && is_early_line(exchange)
        && last.is_at_password()
        && questions_since(last).len() == 1
        && !has_reached_line_editor(exchange, last)
        && !last.response.lines.iter().any(asks_for_key)
}

fn is_early_line(exchange: &Exchange) -> bool {
    let enter = exchange.last_key();
    if !exchange.may_be_early() || !enter.is_enter() {
        return false;
    }
    // Behind ssh, the kernel knows no more at Enter than it did at the first key.
    may_be_busy_behind_relay(exchange.keys()[0].seen()) || is_busy(enter.seen())
}

/// The line that the program has begun to print since the last input.
fn last_line(seen: &Observation) -> &str {
    let line = seen.response.text.rsplit('\n').next();
    line.unwrap_or_default().trim()
}

/// True if a shell has run the line, or a line editor has shown it again.
fn has_reached_line_editor(exchange: &Exchange, last: &Observation) -> bool {
    commands_since(exchange, last) > 0 || is_shown_again(&exchange.text(), last)
}

/// How many commands a marked shell has started since the last key of `exchange`.
fn commands_since(exchange: &Exchange, last: &Observation) -> usize {
    let at_key = exchange.last_key().seen().commands_started().unwrap_or(0);
    last.commands_started().unwrap_or(0).saturating_sub(at_key) as usize
}

fn is_shown_again(text: &str, last: &Observation) -> bool {
    !text.is_empty() && last.response.lines.iter().any(|line| line.ends_with(text))
}

fn answered_questions(last: &Observation) -> Vec<&str> {
    let mut questions = questions_since(last);
    let is_asked_behind_relay =
        last.readiness == Readiness::Unknown && is_secret_question(last_line(last));
    if last.is_at_password() || is_asked_behind_relay {
        // That one is still waiting for its answer.
        questions.pop();
    }
    questions
}

/// The texts since the line that may be questions. With no echo of an answer between them, several
/// share a line: `User: Password: `. Of other lines, such as `Host: db1`, only a secret's name counts.
fn questions_since(last: &Observation) -> Vec<&str> {
    let mut questions = Vec::new();
    let lines = match &last.response.ended_command {
        Some(command) => &command.lines,
        None => &last.response.lines,
    };
    for line in lines {
        let is_all_questions = line.trim_end().ends_with(QUESTION_ENDS);
        for part in line
            .split_inclusive(": ")
            .flat_map(|part| part.split_inclusive("? "))
        {
            let part = part.trim();
            if part.ends_with(QUESTION_ENDS) && (is_all_questions || names_secret(part)) {
                questions.push(part);
            }
        }
    }
    questions
}
