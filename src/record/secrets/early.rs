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
pub fn answered_question(exchange: &Exchange, last: &Observation) -> Option<String> {
    if !is_early_line(exchange) || has_reached_line_editor(exchange, last) {
        return None;
    }
    let mut questions = questions_since(last);
    if last.is_at_password() {
        // That one is still waiting for its answer.
        questions.pop();
    }
    let question = questions.into_iter().find(|text| names_secret(text))?;
    Some(question.to_owned())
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
    let commands = |seen: &Observation| Some(seen.screen.shell.as_ref()?.commands_started);
    let text = exchange.text();
    let shows_text = |line: &String| !text.is_empty() && line.ends_with(&text);
    commands(last) != commands(exchange.last_key().seen())
        || last.response.lines.iter().any(shows_text)
}

/// The texts since the line that may be questions. With no echo of an answer between them, several
/// share a line: `User: Password: `. Of other lines, such as `Host: db1`, only a secret's name counts.
fn questions_since(last: &Observation) -> Vec<&str> {
    let mut questions = Vec::new();
    for line in &last.response.lines {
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
