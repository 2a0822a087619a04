//! Tokens, the pieces in which two lines are compared, and what their spelling says about them.

use std::sync::LazyLock;

use regex::Regex;

use crate::script::shapes;
use crate::script::template::{Template, TemplatePart};

/// A value of one of these shapes is one token, so that `10:15:07` and `10:15:09` differ as times.
const WHOLE_VALUES: [&str; 6] = ["uuid", "date", "rate", "time", "duration", "size"];

/// Cuts a text into values, words, runs of blanks, runs of dots or bars, and single other characters.
pub fn tokenize(text: &str) -> Vec<&str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let values: Vec<&str> = WHOLE_VALUES.into_iter().filter_map(shapes::regex).collect();
        let kinds = [
            &format!(r"(?-u:\b)(?:{})(?-u:\b)", values.join("|")),
            r"(?-u:\B)-[0-9]+(?:[.,][0-9]+)*(?-u:\b)",
            r"[0-9]+(?:[.,][0-9]+)+",
            r"[0-9A-Za-z\x{c0}-\x{1fff}]+",
            r"[ \t]+",
            r"[-=#>.*+~─━═█▉▊▋▌▍▎▏░▒▓╸╺■]{2,}",
            r"(?s:.)",
        ];
        Regex::new(&kinds.join("|")).expect("tested")
    });
    TOKEN.find_iter(text).map(|token| token.as_str()).collect()
}

/// Cuts a template in the same way. Each name is a token.
pub fn template_tokens(template: &Template) -> Vec<TemplatePart> {
    let mut tokens = Vec::new();
    for part in template.parts() {
        let TemplatePart::Text(bytes) = part else {
            tokens.push(part.clone());
            continue;
        };
        for token in tokenize(&String::from_utf8_lossy(bytes)) {
            tokens.push(TemplatePart::Text(token.into()));
        }
    }
    tokens
}

/// Returns the text of a template without its names.
pub fn fixed_text(template: &Template) -> String {
    let mut text = String::new();
    for part in template.parts() {
        if let TemplatePart::Text(bytes) = part {
            text.push_str(&String::from_utf8_lossy(bytes));
        }
    }
    text
}

pub fn is_blank(text: &str) -> bool {
    !text.is_empty() && text.trim_matches([' ', '\t']).is_empty()
}

pub fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// Returns the tokens of a text that begin with a letter.
pub fn words(text: &str) -> Vec<&str> {
    let mut words = tokenize(text);
    words.retain(|token| token.starts_with(char::is_alphabetic));
    words
}

/// True if a program is likelier to have made a value up than a person: `4821`, `x7k2p` and `qWxRt`,
/// but not `12`, `staging` or `web01`.
pub fn looks_generated(value: &str) -> bool {
    const SHORTEST: usize = 4;
    static NUMBERED_NAME: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("^[-_A-Za-z]*[aeiouy][-_a-z]*[0-9]{1,2}$").expect("tested"));
    static CHANGING_CASE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("[a-z][A-Z].*[a-z][A-Z]|[a-z][A-Z]{2}").expect("tested"));

    if value.len() < SHORTEST || !value.is_ascii() || value.contains(' ') {
        return false;
    }
    if has_digit(value) {
        return !NUMBERED_NAME.is_match(value);
    }
    let has_vowel = value.contains(|c| "aeiouyAEIOUY".contains(c));
    value.contains(char::is_alphabetic) && (!has_vowel || CHANGING_CASE.is_match(value))
}

/// True for a line of dots, or of a picture that is drawn with characters. It has symbols, and
/// neither a number nor a word.
pub fn is_drawing(text: &str) -> bool {
    let is_spoken = |word: &str| {
        let mut small_letters = word.chars().filter(|c| c.is_lowercase());
        let first = small_letters.next();
        !word.is_ascii() || small_letters.any(|letter| Some(letter) != first)
    };
    let symbols = text.matches(|c: char| !c.is_alphanumeric() && c != ' ');
    symbols.count() >= 2
        && !has_digit(text)
        && !text.split(|c: char| !c.is_alphabetic()).any(is_spoken)
}
