//! The pieces of a screen's rows that are worth waiting for.

use crate::generalize::MachineFacts;

/// A phrase is cut after about this many bytes, so that it does not depend on the right margin.
const PHRASE_LIMIT: usize = 72;
/// A row with this many numbers holds measurements, such as a process in a monitor.
const MEASUREMENTS_IN_A_ROW: usize = 4;

/// A page with more phrases than this is not checked whole.
const SHORT_PAGE: usize = 12;
/// Of such a page, this many phrases are checked from the top, and then its last.
const TOP_OF_PAGE: usize = 5;

/// The texts of `row` that a script can wait for: what stands between its borders, without paths.
pub fn phrases<'a>(row: &'a str, machine: &MachineFacts) -> Vec<&'a str> {
    let mut phrases = Vec::new();
    for part in row.split(is_border) {
        if has_local_path(part, machine) {
            phrases.extend(
                part.split("  ")
                    .filter(|piece| !has_local_path(piece, machine)),
            );
        } else {
            phrases.push(part);
        }
    }
    phrases
        .into_iter()
        .map(|phrase| first_words(phrase.trim()))
        .filter(|phrase| phrase.contains(char::is_alphanumeric))
        .collect()
}

/// The phrase of `row` with the most letters.
pub fn main_phrase<'a>(row: &'a str, machine: &MachineFacts) -> Option<&'a str> {
    let phrases = phrases(row, machine).into_iter().rev();
    phrases.max_by_key(|phrase| letter_count(phrase))
}

/// All phrases of a short page. Of a long one, the first few and the last.
pub fn ends_of_page(mut phrases: Vec<&str>) -> Vec<&str> {
    if phrases.len() > SHORT_PAGE {
        phrases.drain(TOP_OF_PAGE..phrases.len() - 1);
    }
    phrases
}

pub fn letter_count(text: &str) -> usize {
    text.chars().filter(|c| c.is_alphabetic()).count()
}

/// True for a row of many numbers, which are not the same twice.
pub fn is_row_of_measurements(row: &str) -> bool {
    let is_number =
        |word: &&str| word.contains(|c: char| c.is_ascii_digit()) && letter_count(word) <= 1;
    row.split_whitespace().filter(is_number).count() >= MEASUREMENTS_IN_A_ROW
}

fn is_border(c: char) -> bool {
    ('\u{2500}'..='\u{259f}').contains(&c) || c == '|'
}

/// True if `text` has a path of this machine, which a program cuts and pads to fit.
fn has_local_path(text: &str, machine: &MachineFacts) -> bool {
    let mut paths = text.split_whitespace().filter(|word| word.contains('/'));
    paths.any(|path| is_cut_path(path) || names_local_folder(path, machine))
}

/// True for `<src/app/main.c` and `…/app/main.c`, where the rest depends on the length of the whole.
fn is_cut_path(path: &str) -> bool {
    let is_closing_tag = path.starts_with("</") && path.contains('>');
    path.starts_with(['<', '…']) && !is_closing_tag && !path.ends_with('>')
        || path.starts_with(".../")
}

fn names_local_folder(path: &str, machine: &MachineFacts) -> bool {
    let is_named = |folder: &str| match folder.len() {
        0 => false,
        // A short name may be a part of any word by chance.
        1..=3 => path.contains(&format!("/{folder}/")),
        _ => path.contains(folder),
    };
    machine.cwd.rsplit('/').take(2).any(is_named) || path.contains("/tmp")
}

fn first_words(phrase: &str) -> &str {
    if phrase.len() <= PHRASE_LIMIT {
        return phrase;
    }
    let start = &phrase[..phrase.floor_char_boundary(PHRASE_LIMIT)];
    start
        .rsplit_once(' ')
        .map_or(start, |(words, _)| words.trim_end())
}
