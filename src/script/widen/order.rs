//! Makes `~` lines of those that have changed places, and of their like around them.

use std::ops::Range;

use super::pairing::{LEAST_LIKENESS, likeness};
use super::rows::{BlockRow, PairedLine};
use super::tokens::words;

pub fn mark_moved_lines(rows: &mut [BlockRow], lines: &[String]) {
    for section in rows.split_mut(BlockRow::is_gap) {
        let mut section: Vec<&mut PairedLine> = section
            .iter_mut()
            .filter_map(BlockRow::paired_mut)
            .collect();
        let texts: Vec<&str> = section.iter().map(|line| &*lines[line.printed]).collect();
        for moved in shuffled_ranges(&section) {
            if section[moved.clone()].iter().all(|line| line.is_unordered) {
                continue;
            }
            for line in &mut section[with_lines_of_its_kind(moved, &texts)] {
                line.is_unordered = true;
            }
        }
    }
}

/// Returns the smallest ranges within which lines have changed places.
fn shuffled_ranges(section: &[&mut PairedLine]) -> Vec<Range<usize>> {
    let mut in_order: Vec<usize> = section.iter().map(|line| line.printed).collect();
    in_order.sort_unstable();

    let mut ranges = Vec::new();
    let mut start = 0;
    let mut latest = 0;
    for (index, line) in section.iter().enumerate() {
        latest = latest.max(line.printed);
        // The lines so far are the first ones that were printed, so none has moved past this point.
        if latest == in_order[index] {
            if index > start {
                ranges.push(start..index + 1);
            }
            start = index + 1;
        }
    }
    ranges
}

/// Of jobs that end in any order, some keep their places by chance.
fn with_lines_of_its_kind(moved: Range<usize>, texts: &[&str]) -> Range<usize> {
    let is_of_its_kind = |text: &str| {
        let mut members = texts[moved.clone()].iter();
        members.any(|member| are_of_one_kind(member, text))
    };
    let mut range = moved.clone();
    while range.start > 0 && is_of_its_kind(texts[range.start - 1]) {
        range.start -= 1;
    }
    while range.end < texts.len() && is_of_its_kind(texts[range.end]) {
        range.end += 1;
    }
    range
}

/// True for lines that share half their words, and for lines that are one name each.
fn are_of_one_kind(ours: &str, theirs: &str) -> bool {
    if ours.is_empty() || theirs.is_empty() {
        return false;
    }
    let is_name = |text: &str| !text.trim().contains(' ') && !text.ends_with(':');
    is_name(ours) && is_name(theirs) || likeness(&words(ours), &words(theirs)) >= LEAST_LIKENESS
}
