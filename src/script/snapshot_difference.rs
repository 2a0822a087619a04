//! Shows how a screen differs from a snapshot: row by row, and then cell by cell.

use unicode_width::UnicodeWidthChar;

use super::block::{AlignedLine, align};
use super::invisible::reveal_invisible;
use super::output_line::OutputLine;
use super::scope::VariableScope;
use super::snapshot::print_row;
use super::style_marks::split_at_marks;
use super::template::Template;
use crate::diff::{DiffRow, near_changes};

/// At most this many stretches of differing cells are described in one row.
const STRETCH_LIMIT: usize = 3;

/// Returns the rows that differ with those around them, and then a line for each stretch of cells.
pub fn snapshot_difference(
    scope: &mut VariableScope,
    expected: &[OutputLine],
    actual: &[String],
) -> Vec<DiffRow> {
    let written = |index: usize| match expected[index].template() {
        Some(template) => print_row(&template.source()),
        None => "...".to_owned(),
    };
    let aligned = align(scope, expected, actual);
    let mut rows = Vec::new();
    for row in &aligned {
        rows.push(match *row {
            AlignedLine::Same(index, _) | AlignedLine::Gap(index) => (' ', written(index)),
            AlignedLine::Missing(index) => ('-', reveal_invisible(&written(index))),
            AlignedLine::Extra(index) => ('+', reveal_invisible(&print_row(&actual[index]))),
        });
    }

    let mut shown = near_changes(&rows);
    for pair in aligned.windows(2) {
        // A row with names has no fixed columns.
        if let [AlignedLine::Missing(old), AlignedLine::Extra(new)] = *pair
            && let Some(old) = expected[old].template().and_then(Template::as_literal)
        {
            let old = String::from_utf8_lossy(old);
            for change in describe_cells(&old, &actual[new]) {
                shown.push((' ', format!("row {}, {change}", new + 1)));
            }
        }
    }
    shown
}

/// What one column shows. The second column of a wide character has no text.
#[derive(Clone, PartialEq)]
struct MarkedCell<'a> {
    text: String,
    style: &'a str,
}

fn cells_of(row: &str) -> Vec<MarkedCell<'_>> {
    let mut cells: Vec<MarkedCell<'_>> = Vec::new();
    for stretch in split_at_marks(row) {
        let style = stretch.style;
        for c in stretch.text.chars() {
            match (c.width(), cells.last_mut()) {
                (Some(0), Some(last)) => last.text.push(c),
                _ => cells.push(MarkedCell {
                    text: c.into(),
                    style,
                }),
            }
            if c.width() == Some(2) {
                cells.push(MarkedCell {
                    text: String::new(),
                    style,
                });
            }
        }
    }
    cells
}

/// Describes each stretch of cells that differs, as in `columns 1-2: green, now red`.
fn describe_cells(old_row: &str, new_row: &str) -> Vec<String> {
    let mut old = cells_of(old_row);
    let mut new = cells_of(new_row);
    let width = old.len().max(new.len());
    let blank = MarkedCell {
        text: " ".into(),
        style: "",
    };
    old.resize(width, blank.clone());
    new.resize(width, blank);

    let kind = |column: usize| {
        (
            old[column] == new[column],
            old[column].style,
            new[column].style,
        )
    };
    let columns: Vec<usize> = (0..width).collect();
    let mut changes = Vec::new();
    for stretch in columns.chunk_by(|&left, &right| kind(left) == kind(right)) {
        let first = stretch[0];
        let last = first + stretch.len() - 1;
        if old[first] == new[first] || changes.len() == STRETCH_LIMIT {
            continue;
        }
        let place = if first == last {
            format!("column {}", first + 1)
        } else {
            format!("columns {}-{}", first + 1, last + 1)
        };
        // The text is left out, since part of a secret could not be masked.
        changes.push(if old[first].style == new[first].style {
            format!("{place}: other text")
        } else {
            format!(
                "{place}: {}, now {}",
                style_in_words(&old[first]),
                style_in_words(&new[first])
            )
        });
    }
    changes
}

fn style_in_words<'a>(cell: &MarkedCell<'a>) -> &'a str {
    if cell.style.is_empty() {
        "plain"
    } else {
        cell.style
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn cells_are_counted_in_columns() {
        assert_eq!(
            super::describe_cells("日本 \ngreen\nok\n\n 3", "日本 \nred\nok\n\n 4"),
            ["columns 6-7: green, now red", "column 9: other text"]
        );
    }
}
