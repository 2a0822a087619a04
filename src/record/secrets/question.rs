//! The words with which a program asks for something.
//!
//! Words never make a secret of text that was shown. They only settle what the screen leaves open.

use std::sync::LazyLock;

use regex::Regex;

use crate::record::observation::{DrawingStyle, Observation};

/// How many rows with words, going up from the cursor, may hold a field's label.
const LABEL_ROWS: usize = 4;
const LABEL_LIMIT: usize = 60;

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
