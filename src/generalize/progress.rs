//! Lines that a program redrew while nobody typed, such as progress bars and countdowns.
//!
//! The script keeps the last form of such a line. What moved from one form to the next depends on
//! speed, so it becomes a shape.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::evidence::Evidence;
use super::shaped::{ShapedText, finder, fits_shape};

/// A number with the unit that is attached to it, such as `18.1M`.
static READING: LazyLock<Regex> = LazyLock::new(|| finder(r"\b\d+(?:[.,]\d+)*[A-Za-z]{0,3}\b"));

/// The overwritten lines that are earlier forms of `line`.
pub fn earlier_forms<'a>(line: &str, evidence: &Evidence<'a>) -> Vec<&'a str> {
    let line_words = words(line);
    let mut forms = Vec::new();
    for old in evidence.overwritten {
        if old.trim() == line.trim() {
            continue;
        }
        let old_words = words(old);
        let shared = old_words.intersection(&line_words).count();
        let is_same_line = if old_words.is_empty() {
            let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
            let both_are_shares = old.contains('%') && line.contains('%');
            let looks_alike = line_words.is_empty() && have_common_symbol(old, line);
            has_digit(old) && has_digit(line) && (looks_alike || both_are_shares)
        } else {
            let begins_alike = first_word(old) == first_word(line);
            begins_alike && shared * 3 >= old_words.len() * 2 && shared * 3 >= line_words.len()
        };
        if is_same_line {
            forms.push(old.as_str());
        }
    }
    // `Epoch 1: 5%` is no earlier form of `Epoch 2: 100%`, if that line has forms of its own.
    static NUMBERED_LABEL: LazyLock<Regex> = LazyLock::new(|| finder(r"^\D*[A-Za-z]\D*\d+\b"));
    if let Some(label) = NUMBERED_LABEL.find(line)
        && forms.iter().any(|form| form.starts_with(label.as_str()))
    {
        forms.retain(|form| form.starts_with(label.as_str()));
    }
    forms
}

/// True if two lines share a symbol such as `/` or `[`, or if neither has one. That tells the last
/// form of a bar from a plain number that is printed after it.
fn have_common_symbol(old: &str, line: &str) -> bool {
    let symbols = |text: &str| -> BTreeSet<char> {
        let is_symbol = |c: &char| !c.is_alphanumeric() && !" .,".contains(*c);
        text.chars().filter(is_symbol).collect()
    };
    let old_symbols = symbols(old);
    let line_symbols = symbols(line);
    old_symbols == line_symbols || !old_symbols.is_disjoint(&line_symbols)
}

/// The letters with which a line begins, after any spinner or bar. There are none if a number is first.
fn first_word(line: &str) -> &str {
    let start = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    start
        .split(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or_default()
}

/// The words of a line, without the units of its numbers.
fn words(line: &str) -> BTreeSet<&str> {
    const UNITS: [&str; 12] = [
        "kB", "KB", "MB", "GB", "KiB", "MiB", "GiB", "bytes", "ms", "it", "ETA", "eta",
    ];
    line.split(|c: char| !c.is_alphanumeric())
        .filter(|word| word.chars().count() > 1 && word.chars().all(char::is_alphabetic))
        .filter(|word| !UNITS.contains(word))
        .collect()
}

/// Claims the bar, the spinner and the estimates of time. They go before other durations, since an
/// estimate may be dashes in one run and digits in the next.
pub fn claim_gauges(shaped: &mut ShapedText, earlier: &[&str]) {
    static ESTIMATE: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?:^|[^\d:])((?:\d+|--?)(?::(?:\d\d|--)){1,2})(?:$|[^\d:.])"));
    static BAR: LazyLock<Regex> = LazyLock::new(|| {
        finder(r"[|\[]([█-▏#=][-█-▏░▒▓#=>. ]*)[|\]]|([█-▏░▒▓━╸╺■]{2,}|[#=]{4,}>?)")
    });
    static SPINNER: LazyLock<Regex> =
        LazyLock::new(|| finder(r"[⠀-⣿◐-◓◴-◷]|(?:^| )([-\\|/])(?:$| )"));
    if earlier.is_empty() {
        return;
    }
    // git prints a rate between `100% (3/3)` and `done.` only if the transfer took long enough.
    static BEFORE_DONE: LazyLock<Regex> =
        LazyLock::new(|| finder(r"100% \(\d+/\d+\)(.*, )done\.?$"));
    shaped.claim_matches(&BEFORE_DONE, "any");
    shaped.claim_matches(&BAR, "bar");
    shaped.claim_matches(&ESTIMATE, "eta");
    for range in shaped.find(&SPINNER) {
        let symbol = &shaped.text()[range.clone()];
        if earlier.iter().any(|form| !form.contains(symbol)) {
            shaped.claim(range, "word");
        }
    }
}

/// Claims each number that some earlier form did not have.
pub fn claim_moving_numbers(shaped: &mut ShapedText, earlier: &[&str]) {
    static SIZE: LazyLock<Regex> = LazyLock::new(|| finder(r"\b\d+(?:[.,]\d+)? [kKMGT]i?B\b"));
    // A count of results has come to its end, and so has a share of 100%.
    static FINAL: LazyLock<Regex> = LazyLock::new(|| {
        finder(r"^(?:100(?:\.0)?%|\d+ (?:passed|failed|total|tests?|error|warning))")
    });

    let text = shaped.text().to_owned();
    for range in shaped.find(&SIZE) {
        if earlier
            .iter()
            .any(|form| !form.contains(&text[range.clone()]))
        {
            shaped.claim(range, "size");
        }
    }
    // A column that shows `950` now may show `1220k` next time.
    let has_units = READING
        .find_iter(&text)
        .any(|reading| !fits_shape("number", reading.as_str()));
    for range in shaped.find(&READING) {
        let value = &text[range.clone()];
        let lacks_value = |form: &&str| READING.find_iter(form).all(|old| old.as_str() != value);
        let is_end_of_count = text.contains(&format!("({value}/{value})"));
        if earlier.iter().any(lacks_value)
            && !is_end_of_count
            && !FINAL.is_match(&text[range.start..])
        {
            shaped.claim(range, if has_units { "amount" } else { "number" });
        }
    }
}
