//! Differences as people read them: rows marked `-`, `+` or with a blank, and only near a change.

use std::time::{Duration, Instant};

/// How many unchanged rows are shown on each side of a change.
const CONTEXT: usize = 3;

pub fn lines(old: &[String], new: &[String]) -> Vec<(char, String)> {
    let deadline = Instant::now() + Duration::from_secs(1);
    let mut rows = Vec::new();
    for change in
        similar::capture_diff_slices_deadline(similar::Algorithm::Myers, old, new, Some(deadline))
    {
        let same = change.tag() == similar::DiffTag::Equal;
        rows.extend(
            old[change.old_range()]
                .iter()
                .map(|line| (if same { ' ' } else { '-' }, line.clone())),
        );
        rows.extend(
            new[change.new_range()]
                .iter()
                .filter(|_| !same)
                .map(|line| ('+', line.clone())),
        );
    }
    near_changes(&rows)
}

/// Puts `⋮` for each stretch that is far from any change.
pub fn near_changes(rows: &[(char, String)]) -> Vec<(char, String)> {
    let near = |at: usize| {
        rows[at.saturating_sub(CONTEXT)..rows.len().min(at + CONTEXT + 1)]
            .iter()
            .any(|(sign, _)| *sign != ' ')
    };
    let shown = (0..rows.len()).filter(|&at| near(at) || at == 0 || near(at - 1));
    shown
        .map(|at| {
            if near(at) {
                rows[at].clone()
            } else {
                (' ', "⋮".into())
            }
        })
        .collect()
}
