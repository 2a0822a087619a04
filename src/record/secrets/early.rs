//! Lines that were typed before the program asked for a password.
//!
//! The kernel shows such a line, since echo is not off yet, so it does not look like a secret. What
//! the program prints afterwards tells more. Either its question takes the line for the answer, as
//! a shell's `read -s` does, or it throws all earlier input away, as `getpass` and sudo do.
//!
//! Behind ssh only the screen tells that a line came early, and it may be wrong. So there a line that
//! seems to have been thrown away is not taken out of the script, but is kept as a secret.

use super::question::names_secret;
use crate::record::cue::is_busy;
use crate::record::exchange::Exchange;
use crate::record::keystroke::edited_string;
use crate::record::observation::Observation;
use crate::sys::Readiness;

const QUESTION_ENDS: [char; 2] = [':', '?'];
/// A line with one of these words asks for something, even with no question mark.
const ASKING_WORDS: [&str; 4] = ["enter", "type", "please", "press"];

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
    if let Some(line) = &last.response.first_secret_line
        && !last.response.lines.iter().any(|kept| kept.contains(line))
    {
        // The question was in the middle of a long output.
        return Some(line.clone());
    }

    // The question may have thrown the line away. In one local pane `was_discarded` tells that, and
    // the line is removed. Elsewhere it stays, as a secret.
    let is_first_question = answered.is_empty() && is_secret_question(last_line(last));
    let may_be_discarded = !exchange.awaits_late_output()
        && is_first_question
        && exchange.is_one_word()
        && !has_asked_on_line_above(exchange.keys()[0].seen());
    may_be_discarded.then(|| last_line(last).to_owned())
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
        if let Some(question) = question_in(last_line(key.seen()), &edited_string(&keys[..index])) {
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
    // Behind ssh, the kernel knows no more at Enter than it did at the first key.
    let is_behind_relay = !is_busy(exchange.keys()[0].seen());
    exchange.may_be_early() && enter.is_enter() && (is_behind_relay || is_busy(enter.seen()))
}

/// True if the last line that the program has printed is a question or a request.
fn has_asked_on_line_above(seen: &Observation) -> bool {
    let mut lines = seen.response.lines.iter().map(|line| line.trim());
    let Some(line) = lines.rfind(|line| !line.is_empty()) else {
        return false;
    };
    let line = line.to_lowercase();
    let mut words = line.split_whitespace();
    let is_request = words.any(|word| ASKING_WORDS.contains(&word)) && !line.contains("wait");
    is_request || line.ends_with(QUESTION_ENDS)
}

/// The line that the program has begun to print since the last input.
fn last_line(seen: &Observation) -> &str {
    let line = seen.response.text.rsplit('\n').next();
    line.unwrap_or_default().trim()
}

fn is_secret_question(text: &str) -> bool {
    text.ends_with(QUESTION_ENDS) && names_secret(text)
}

/// Finds a question for a secret in a `line` that may begin with the echo of `typed`, as
/// `huntPassword:` does.
fn question_in<'a>(line: &'a str, typed: &str) -> Option<&'a str> {
    let rest = after_echo(line, typed);
    if rest.is_empty() {
        // The person has typed all of it.
        return None;
    }
    // What looked like an echo may be the question's own first letters.
    [rest, line]
        .into_iter()
        .find(|text| is_secret_question(text))
}

/// Returns `line` without the echo of `typed`. Over a slow link, only a part may have been echoed.
fn after_echo<'a>(line: &'a str, typed: &str) -> &'a str {
    let mut rest = line;
    for character in typed.chars() {
        match rest.strip_prefix(character) {
            Some(shorter) => rest = shorter,
            None => break,
        }
    }
    rest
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
    let is_asked_elsewhere =
        last.readiness == Readiness::Unknown && is_secret_question(last_line(last));
    if last.is_at_password() || is_asked_elsewhere {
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
