//! The order in which the kinds of evidence get to claim the parts of a line.

use std::ops::Range;
#[cfg(feature = "cli")]
use std::sync::LazyLock;
#[cfg(feature = "cli")]
use std::time::{Duration, SystemTime};

#[cfg(feature = "cli")]
use regex::Regex;

use super::evidence::Evidence;
#[cfg(feature = "cli")]
use super::evidence::{MachineFacts, TextOrigin};
use super::shaped::ShapedText;
#[cfg(feature = "cli")]
use super::shaped::finder;
use super::{durations, machine, moments, padding, progress, random, traffic};
#[cfg(feature = "cli")]
use crate::script::shapes;

/// The headings of columns that hold a fact of the machine or a time, each with its shape.
#[cfg(feature = "cli")]
const HEADINGS: [(&str, &str); 9] = [
    ("PID", "pid"),
    ("PPID", "pid"),
    ("PGID", "pid"),
    ("SID", "pid"),
    ("LWP", "pid"),
    ("TIME", "duration"),
    ("ELAPSED", "duration"),
    ("AGE", "duration"),
    ("UPTIME", "duration"),
];

#[cfg(feature = "cli")]
static CELL: LazyLock<Regex> = LazyLock::new(|| finder("[^ ]+"));

/// Shapes one line of output.
pub fn shape_line(line: &str, evidence: &Evidence<'_>) -> ShapedText {
    let mut shaped = with_named_values(line, evidence);
    claim_all(&mut shaped, evidence);
    shaped
}

/// Shapes a prompt, in which the folder and any `user@host` are taken for what they look like.
pub fn shape_prompt(prompt: &str, evidence: &Evidence<'_>) -> ShapedText {
    let mut shaped = with_named_values(prompt, evidence);
    machine::claim_in_prompt(&mut shaped, evidence);
    claim_all(&mut shaped, evidence);
    machine::claim_folder_name(&mut shaped, evidence);
    shaped
}

/// Shapes all that looks like a value of `host` alone, with no evidence but its spelling. That is
/// for comparing hosts loosely, where a hidden difference is what the person asks for.
#[cfg(feature = "cli")]
pub fn shape_by_spelling(line: &str, host: &str) -> ShapedText {
    static SPELT: LazyLock<[(&str, Regex); 3]> = LazyLock::new(|| {
        let whole_words = |name| {
            finder(&format!(
                r"\b(?:{})\b",
                shapes::regex(name).unwrap_or_default()
            ))
        };
        ["date", "time", "duration"].map(|name| (name, whole_words(name)))
    });
    let machine = MachineFacts::default();
    let evidence = Evidence {
        origin: TextOrigin::Host(host),
        ..Evidence::new(&machine, SystemTime::now(), Duration::ZERO)
    };
    let mut shaped = ShapedText::new(line);
    random::claim_uuids(&mut shaped, &evidence);
    machine::claim_paths(&mut shaped, &evidence);
    machine::claim_addresses(&mut shaped, &evidence);
    for (name, spelt) in SPELT.iter() {
        shaped.claim_matches(spelt, name);
    }
    claim_all(&mut shaped, &evidence);
    shaped
}

/// Shapes neighbouring lines, which may be a table.
#[cfg(feature = "cli")]
pub fn shape_lines(lines: &[&str], evidence: &Evidence<'_>) -> Vec<ShapedText> {
    let mut shaped_lines = Vec::new();
    let mut columns = Vec::new();
    for line in lines {
        let mut shaped = shape_line(line, evidence);
        let cells = shaped.find(&CELL);
        // A row of the table has a cell under each heading.
        if cells.len() < columns.len() {
            columns.clear();
        }
        for (cell, shape) in cells.into_iter().zip(&columns) {
            if let Some(shape) = *shape {
                shaped.claim(cell, shape);
            }
        }
        let headed = shapes_by_heading(line);
        if headed.iter().any(Option::is_some) {
            columns = headed;
        }
        shaped_lines.push(shaped);
    }
    padding::stretch_tables(&mut shaped_lines);
    shaped_lines
}

/// For each column that `line` is the heading of, the shape of its cells.
#[cfg(feature = "cli")]
fn shapes_by_heading(line: &str) -> Vec<Option<&'static str>> {
    let mut columns = Vec::new();
    if line.contains(char::is_lowercase) {
        return columns;
    }
    for word in line.split_whitespace() {
        let known = HEADINGS.iter().find(|(heading, _)| *heading == word);
        columns.push(known.map(|(_, shape)| *shape));
    }
    columns
}

fn with_named_values(text: &str, evidence: &Evidence<'_>) -> ShapedText {
    let mut shaped = ShapedText::new(text);
    for (name, value) in evidence.secrets {
        for (start, _) in text.match_indices(value) {
            shaped.claim_variable(start..start + value.len(), name);
        }
    }
    for (name, value) in evidence.variables {
        for (start, _) in text.match_indices(value) {
            let range = start..start + value.len();
            if !is_part_of_longer_value(text, &range) {
                shaped.claim_variable(range, name);
            }
        }
    }
    shaped
}

/// True for `412` in `14120`, and for `ab12` in `ab12ff`. The number in `job412` is whole.
fn is_part_of_longer_value(text: &str, range: &Range<usize>) -> bool {
    let is_number = text[range.clone()].chars().all(|c| c.is_ascii_digit());
    let continues_it = |c: char| c.is_ascii_digit() || (!is_number && c.is_alphanumeric());
    text[..range.start].ends_with(continues_it) || text[range.end..].starts_with(continues_it)
}

/// Longer and surer finds go first, so that no part of one is taken for something else.
fn claim_all(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    let earlier = progress::earlier_forms(shaped.text(), evidence);
    random::claim_tip(shaped);
    machine::claim_paths(shaped, evidence);
    random::claim_seed(shaped, evidence);
    random::claim_uuids(shaped, evidence);
    machine::claim_addresses(shaped, evidence);
    moments::claim(shaped, evidence);
    progress::claim_gauges(shaped, &earlier);
    random::claim_hashes_and_ids(shaped, evidence);
    durations::claim(shaped, evidence);
    traffic::claim(shaped);
    machine::claim_pids(shaped, evidence);
    machine::claim_names(shaped, evidence);
    progress::claim_moving_numbers(shaped, &earlier);
    padding::claim_rules(shaped);
}
