//! Differences between two lists of lines, as people read them.
//!
//! A difference is a list of *rows*. Only the rows near a change are kept.

#[cfg(feature = "cli")]
use std::time::{Duration, Instant};

#[cfg(feature = "cli")]
use similar::{Algorithm, DiffTag};

/// A sign and a line. The sign is printed before the line: `-` if the line is only in the old text,
/// `+` if it is only in the new, and a blank if it is in both.
pub type DiffRow = (char, String);

/// This many unchanged rows are shown on each side of a change.
const CONTEXT: usize = 3;
/// After this long the search for the smallest difference stops, and a coarser one is shown.
#[cfg(feature = "cli")]
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// Compares two texts line by line.
#[cfg(feature = "cli")]
pub fn lines(old: &[String], new: &[String]) -> Vec<DiffRow> {
    let deadline = Some(Instant::now() + TIME_LIMIT);
    let mut rows = Vec::new();
    for stretch in similar::capture_diff_slices_deadline(Algorithm::Myers, old, new, deadline) {
        let old_lines = &old[stretch.old_range()];
        let new_lines = &new[stretch.new_range()];
        if stretch.tag() == DiffTag::Equal {
            push_rows(&mut rows, ' ', old_lines);
        } else {
            push_rows(&mut rows, '-', old_lines);
            push_rows(&mut rows, '+', new_lines);
        }
    }
    near_changes(&rows)
}

#[cfg(feature = "cli")]
fn push_rows(rows: &mut Vec<DiffRow>, sign: char, lines: &[String]) {
    for line in lines {
        rows.push((sign, line.clone()));
    }
}

/// Keeps the rows near a change, and puts one `⋮` for each stretch of the others.
pub fn near_changes(rows: &[DiffRow]) -> Vec<DiffRow> {
    let mut shown = Vec::new();
    let mut is_skipping = false;
    for (index, row) in rows.iter().enumerate() {
        if is_near_change(rows, index) {
            shown.push(row.clone());
            is_skipping = false;
        } else if !is_skipping {
            shown.push((' ', "⋮".into()));
            is_skipping = true;
        }
    }
    shown
}

fn is_near_change(rows: &[DiffRow], index: usize) -> bool {
    let start = index.saturating_sub(CONTEXT);
    let end = rows.len().min(index + CONTEXT + 1);
    rows[start..end].iter().any(|(sign, _)| *sign != ' ')
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    #[test]
    fn shows_only_the_lines_near_a_change() {
        let old: Vec<String> = (0..12).map(|number| number.to_string()).collect();
        let mut new = old.clone();
        new[5] = "five".into();

        let mut shown = Vec::new();
        for (sign, line) in super::lines(&old, &new) {
            shown.push(format!("{sign}{line}"));
        }

        let expected = [
            " ⋮", " 2", " 3", " 4", "-5", "+five", " 6", " 7", " 8", " ⋮",
        ];
        assert_eq!(shown, expected);
    }
}
