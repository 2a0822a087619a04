//! Finds, for each expected line that was not printed, the printed line that it has become.

use std::collections::HashSet;

use super::rows::{BlockRow, PairedLine, RowContent};
use super::tokens::words;
use crate::script::scope::VariableScope;
use crate::script::template_regex::Anchor;

/// With more pairs of a missing and an extra line than this, lines are paired only by their places.
const PAIR_LIMIT: usize = 50_000;
/// Two lines that share this many percent of their words are taken for versions of one line.
pub const LEAST_LIKENESS: usize = 50;
const SAME_WORDS: usize = 100;
/// A line that still matches is likelier than any that has changed.
const EXACT_LIKENESS: usize = SAME_WORDS + 1;

/// A missing and an extra line that may belong together, by the indices of their rows.
struct Candidate {
    missing: usize,
    extra: usize,
    likeness: usize,
}

/// Joins rows of missing and extra lines. No line moves past a `...`.
pub fn pair_lines(scope: &mut VariableScope, rows: &mut Vec<BlockRow>, lines: &[String]) {
    let mut pairs = Vec::new();
    let mut start = 0;
    for section in rows.split(BlockRow::is_gap) {
        for (missing, extra) in pairs_by_likeness(scope, section, lines) {
            pairs.push((start + missing, start + extra));
        }
        start += section.len() + 1;
    }
    join_rows(rows, &pairs);
    let pairs = pairs_by_place(rows);
    join_rows(rows, &pairs);
}

/// Returns how many percent of their words two lines share. Lines with no words are alike.
pub fn likeness(ours: &[&str], theirs: &[&str]) -> usize {
    let total = ours.len() + theirs.len();
    let mut unshared = theirs.to_vec();
    for word in ours {
        if let Some(index) = unshared.iter().position(|other| other == word) {
            unshared.swap_remove(index);
        }
    }
    let shared = theirs.len() - unshared.len();
    (2 * SAME_WORDS * shared)
        .checked_div(total)
        .unwrap_or(SAME_WORDS)
}

fn pairs_by_likeness(
    scope: &mut VariableScope,
    rows: &[BlockRow],
    lines: &[String],
) -> Vec<(usize, usize)> {
    let mut candidates = find_candidates(scope, rows, lines);
    // Of equally good lines the nearest wins, so that no line is taken to have moved without need.
    candidates.sort_by_key(|candidate| {
        let distance = candidate.extra.abs_diff(candidate.missing + 1);
        (std::cmp::Reverse(candidate.likeness), distance)
    });
    let mut is_taken = vec![false; rows.len()];
    let mut pairs = Vec::new();
    for Candidate { missing, extra, .. } in candidates {
        if !is_taken[missing] && !is_taken[extra] {
            is_taken[missing] = true;
            is_taken[extra] = true;
            pairs.push((missing, extra));
        }
    }
    pairs
}

fn find_candidates(
    scope: &mut VariableScope,
    rows: &[BlockRow],
    lines: &[String],
) -> Vec<Candidate> {
    let mut missing_lines = Vec::new();
    let mut extra_lines = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        match &row.content {
            RowContent::Missing(line) => missing_lines.extend(line.template().map(|t| (index, t))),
            RowContent::Extra(printed) if !lines[*printed].is_empty() => {
                extra_lines.push((index, &lines[*printed], words(&lines[*printed])));
            }
            _ => {}
        }
    }
    if missing_lines.len() * extra_lines.len() > PAIR_LIMIT {
        return Vec::new();
    }

    let mut candidates = Vec::new();
    let mut changing_wordings = HashSet::new();
    for (missing, template) in missing_lines {
        let old_text = rows[missing].text(lines);
        if old_text.is_empty() {
            continue;
        }
        let old_words = words(&old_text);
        let mut has_moved = false;
        for (extra, line, new_words) in &extra_lines {
            let mut likeness = likeness(&old_words, new_words);
            if scope.matches(template, Anchor::Line, line) {
                likeness = EXACT_LIKENESS;
                has_moved = true;
            }
            if likeness >= LEAST_LIKENESS {
                candidates.push(Candidate {
                    missing,
                    extra: *extra,
                    likeness,
                });
            }
        }
        if !has_moved {
            changing_wordings.insert(old_words.concat());
        }
    }
    // Among lines whose numbers change, one that equals another's old text does so by chance.
    for candidate in &mut candidates {
        if candidate.likeness == EXACT_LIKENESS
            && changing_wordings.contains(&words(&rows[candidate.missing].text(lines)).concat())
        {
            candidate.likeness = SAME_WORDS;
        }
    }
    candidates
}

/// Pairs the lines of each run that has as many missing ones as extra ones, in order.
fn pairs_by_place(rows: &[BlockRow]) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    let mut start = 0;
    for run in rows.chunk_by(|above, below| above.is_unpaired() && below.is_unpaired()) {
        let indices = start..start + run.len();
        let missing: Vec<usize> = indices.clone().filter(|&i| rows[i].is_missing()).collect();
        let extra: Vec<usize> = indices.filter(|&i| rows[i].is_extra()).collect();
        if missing.len() == extra.len() {
            pairs.extend(missing.into_iter().zip(extra));
        }
        start += run.len();
    }
    pairs
}

/// Gives the first row of each pair the printed line of the second, and removes the second.
fn join_rows(rows: &mut Vec<BlockRow>, pairs: &[(usize, usize)]) {
    let mut is_kept = vec![true; rows.len()];
    for &(missing, extra) in pairs {
        if let RowContent::Missing(line) = &rows[missing].content
            && let RowContent::Extra(printed) = rows[extra].content
        {
            rows[missing].content = PairedLine::pair(line, printed);
            is_kept[extra] = false;
        }
    }
    let mut is_kept = is_kept.into_iter();
    rows.retain(|_| is_kept.next() == Some(true));
}
