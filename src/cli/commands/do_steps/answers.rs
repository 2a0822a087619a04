//! Printing an answer, and the exit status that goes with it.

use crate::cli::exit::{self, CommandResult};
use crate::cli::printing::{print_product, print_stderr};
use crate::replay::driver::{Answer, ProgramState};

#[derive(Clone, Copy)]
pub enum AnswerFormat {
    /// The program's text goes to standard output, and retake's own words to standard error.
    Text,
    Json,
}

impl AnswerFormat {
    /// Prints an answer, or why the call was wrong. It is an error only if printing fails.
    pub fn print(self, result: Result<Answer, String>) -> CommandResult {
        match (self, &result) {
            (Self::Text, Ok(answer)) => print_text(answer)?,
            (Self::Text, Err(message)) => print_stderr(&format!("retake: {message}")),
            (Self::Json, Ok(answer)) => print_json(answer)?,
            (Self::Json, Err(message)) => print_json(&serde_json::json!({ "error": message }))?,
        }
        Ok(match result {
            Ok(Answer { error: None, .. }) => exit::SUCCESS,
            Ok(_) => exit::FAILED,
            Err(_) => exit::UNUSABLE,
        })
    }
}

fn print_json(value: &impl serde::Serialize) -> Result<(), String> {
    let line = serde_json::to_string(value).map_err(|error| error.to_string())?;
    print_product(format!("{line}\n").as_bytes())
}

fn print_text(answer: &Answer) -> Result<(), String> {
    let mut text = String::new();
    for part in [&answer.output].into_iter().chain(&answer.prompt) {
        if !part.is_empty() {
            text.push_str(part);
            text.push('\n');
        }
    }
    print_product(text.as_bytes())?;

    if let Some([column, row]) = answer.cursor {
        print_stderr(&format!(
            "[screen, with the cursor in row {row}, column {column}]"
        ));
    }
    for text in &answer.highlights {
        print_stderr(&format!("[highlighted: {text}]"));
    }
    // A program that simply waits for more is the usual case, and needs no word.
    match (answer.state, answer.status) {
        (ProgramState::Password, _) => print_stderr("[waiting for a password]"),
        (ProgramState::Running, _) => print_stderr("[still running]"),
        (ProgramState::Exited, Some(status)) => {
            print_stderr(&format!("[exited with status {status}]"));
        }
        (ProgramState::Waiting, Some(status @ 1..)) => print_stderr(&format!("[status {status}]")),
        (ProgramState::Waiting | ProgramState::Exited, _) => {}
    }
    if let Some(error) = &answer.error {
        print_stderr(error);
    }
    Ok(())
}
