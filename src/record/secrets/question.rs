//! The words with which a program asks for something.
//!
//! Words never make a secret of text that was shown. They only settle what the screen leaves open.

use std::sync::LazyLock;

use regex::Regex;

use crate::record::observation::{DrawingStyle, Observation};

/// How many rows with words, going up from the cursor, may hold a field's label.
const LABEL_ROWS: usize = 4;
const LABEL_LIMIT: usize = 60;
pub const QUESTION_ENDS: [char; 2] = [':', '?'];
/// A line with one of these words asks for something, even with no question mark.
const ASKING_WORDS: [&str; 4] = ["enter", "type", "please", "press"];

/// True if the words near the cursor ask for a password or the like.
pub fn asks_for_secret(seen: &Observation) -> bool {
    rows_near_field(seen).iter().any(|row| names_secret(row))
}

/// The question that the person was answering, for the summary of a recording.
pub fn label(seen: &Observation) -> String {
    let rows = rows_near_field(seen);
    let row = rows.iter().find(|row| names_secret(row)).or(rows.first());
    let is_border = |c: char| !c.is_alphanumeric() && !"?:>)]'\"".contains(c);
    let words = row.map_or("", |row| row.trim_matches(is_border));
    words.chars().take(LABEL_LIMIT).collect()
}

pub fn names_secret(text: &str) -> bool {
    static WORDS: LazyLock<Regex> = LazyLock::new(|| {
        let words = concat!(
            r"(?i)pass(?:word|wd|phrase|code|wort)|\b(?:pin|otp|2fa|mfa)\b|token|secret",
            r"|(?:api|access|private|license|encryption|unseal) key|(?:verification|security|time) code",
            r"|mot de passe|contraseña|senha|пароль|密码|密碼|パスワード|비밀번호"
        );
        Regex::new(words).expect("the words are tested")
    });
    WORDS.is_match(text)
}

/// True if `text` ends as a question does, and names a secret.
pub fn is_secret_question(text: &str) -> bool {
    text.ends_with(QUESTION_ENDS) && names_secret(text)
}

/// Finds a question for a secret in a `line` that may begin with the echo of `typed`, as
/// `huntPassword:` does.
pub fn question_in<'a>(line: &'a str, typed: &str) -> Option<&'a str> {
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

/// True if the last line that the program has printed is a question or a request.
pub fn has_asked_on_line_above(seen: &Observation) -> bool {
    let mut lines = seen.response.lines.iter().map(|line| line.trim());
    let Some(line) = lines.rfind(|line| !line.is_empty()) else {
        return false;
    };
    let line = line.to_lowercase();
    let mut words = line.split_whitespace();
    let is_request = words.any(|word| ASKING_WORDS.contains(&word)) && !line.contains("wait");
    is_request || line.ends_with(QUESTION_ENDS)
}

/// The first finished line of `text` that names a secret, and has the sign of a question.
pub fn find_secret_question(text: &[u8]) -> Option<String> {
    let end = memchr::memrchr(b'\n', text)?;
    let lines = String::from_utf8_lossy(&text[..end]);
    let is_question = |line: &&str| line.contains(QUESTION_ENDS) && names_secret(line);
    Some(lines.lines().find(is_question)?.trim().to_owned())
}

/// True if a line of raw `output` is a question for a secret with no answer shown. This runs on
/// floods, so unlike [`find_secret_question`] it reads only the lines that end as a prompt does.
pub fn has_secret_question(output: &[u8]) -> bool {
    for end in memchr::memmem::find_iter(output, b": \r\n") {
        let start = memchr::memrchr(b'\n', &output[..end]).unwrap_or(0);
        if names_secret(&String::from_utf8_lossy(&output[start..end])) {
            return true;
        }
    }
    false
}

/// The texts in which the question may stand, the nearest first.
fn rows_near_field(seen: &Observation) -> Vec<&str> {
    let screen = &seen.screen;
    let has_words = |text: &&str| text.contains(char::is_alphabetic);
    let cursor_row = usize::from(screen.cursor.row);
    let rows_up_from = |end: usize| {
        let rows = screen.rows.iter().take(end).rev();
        rows.map(String::as_str).filter(has_words)
    };
    match seen.style {
        DrawingStyle::Lines if has_words(&&*screen.before_cursor) => vec![&screen.before_cursor],
        DrawingStyle::Lines => rows_up_from(cursor_row).take(1).collect(),
        // A hidden cursor says nothing of where the field is.
        DrawingStyle::FullScreen if screen.is_cursor_hidden => {
            rows_up_from(screen.rows.len()).collect()
        }
        DrawingStyle::Inline | DrawingStyle::FullScreen => {
            rows_up_from(cursor_row + 1).take(LABEL_ROWS).collect()
        }
    }
}
