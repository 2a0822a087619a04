//! Lines that were typed before the program asked for a password.
//!
//! The kernel shows such a line, since echo is not off yet, so it does not look like a secret. What
//! the program prints afterwards tells more. Either its question takes the line for the answer, as
//! a shell's `read -s` does, or it throws all earlier input away, as `getpass` and sudo do.

use super::question::names_secret;
use crate::record::cue::is_busy;
use crate::record::exchange::Exchange;
use crate::record::observation::Observation;

const QUESTION_ENDS: [char; 2] = [':', '?'];

/// If the line of `exchange` has answered a question for a secret that came later, returns that
/// question. `last` is the pane some time after the line.
pub fn later_secret_question(exchange: &Exchange, last: &Observation) -> Option<String> {
    if !is_early_line(exchange) || has_reached_line_editor(exchange, last) {
        return None;
    }
    let questions = answered_questions(last);
    let question = questions.into_iter().find(|text| names_secret(text))?;
    Some(question.to_owned())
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
    is_early_line(exchange)
        && last.is_at_password()
        && questions_since(last).len() == 1
        && !has_reached_line_editor(exchange, last)
        && !last.response.lines.iter().any(asks_for_key)
}

fn is_early_line(exchange: &Exchange) -> bool {
    let enter = exchange.last_key();
    exchange.awaits_late_output() && enter.is_enter() && is_busy(enter.seen())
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
    if last.is_at_password() {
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
