//! Relaxing a whole output block, in passes over its rows.

use super::columns::widen_columns;
use super::line::{CaptureNamer, relax};
use super::order::mark_moved_lines;
use super::pairing::pair_lines;
use super::rows::{BlockRow, PairedLine, RowContent};
use super::tokens::{has_digit, is_drawing, tokenize};
use crate::script::block::{AlignedLine, align, matches};
use crate::script::output_line::OutputLine;
use crate::script::scope::VariableScope;
use crate::script::template_regex::Anchor;

/// Widens `block` so that it also matches the printed `lines`. Returns, for each of its lines, those
/// that take its place. A block of no lines counts as one line.
pub fn relax_block(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
    namer: &mut dyn CaptureNamer,
) -> Vec<Vec<OutputLine>> {
    let mut rows = aligned_rows(scope, block, lines);
    leave_out_pictures(&mut rows, lines);
    pair_lines(scope, &mut rows, lines);
    rows.sort_by_key(|row| row.step);
    leave_out_unpaired_lines(&mut rows, lines);
    widen_lines(scope, &mut rows, lines, namer);
    mark_moved_lines(&mut rows, lines);
    widen_columns(scope, &mut rows, lines);

    let relaxed = lines_by_step(&rows, block);
    if matches(scope, &relaxed.concat(), lines) {
        return relaxed;
    }
    // No block can say that some lines come in any order and that there may be more among them.
    leave_out_unordered_lines(&mut rows);
    let relaxed = lines_by_step(&rows, block);
    if matches(scope, &relaxed.concat(), lines) {
        return relaxed;
    }
    for row in &mut rows {
        row.content = RowContent::Gap;
    }
    lines_by_step(&rows, block)
}

fn aligned_rows(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<BlockRow> {
    let mut rows = Vec::new();
    let mut furthest_step = 0;
    for aligned in align(scope, block, lines) {
        let content = match aligned {
            AlignedLine::Same(index, printed) => PairedLine::pair(&block[index], printed),
            AlignedLine::Gap(_) => RowContent::Gap,
            AlignedLine::Missing(index) => RowContent::Missing(block[index].clone()),
            AlignedLine::Extra(printed) => RowContent::Extra(printed),
        };
        let step = aligned.expected().unwrap_or(furthest_step);
        furthest_step = furthest_step.max(step);
        rows.push(BlockRow { step, content });
    }
    rows
}

/// Makes a gap of each picture in which several lines differ, with those that do not.
fn leave_out_pictures(rows: &mut [BlockRow], lines: &[String]) {
    for picture in rows.split_mut(|row| !is_drawing(&row.text(lines))) {
        let missing = picture.iter().filter(|row| row.is_missing()).count();
        let extra = picture.iter().filter(|row| row.is_extra()).count();
        if missing.max(extra) >= 2 {
            for row in picture {
                row.content = RowContent::Gap;
            }
        }
    }
}

/// Replaces each line that only one run printed with `...`. Neighbours that differ from it only in
/// numbers, as `retry 2` does from `retry 3`, are replaced too: the next run may have fewer still.
fn leave_out_unpaired_lines(rows: &mut [BlockRow], lines: &[String]) {
    let wordings: Vec<String> = rows.iter().map(|row| wording(&row.text(lines))).collect();
    let mut start = 0;
    for repeated in wordings.chunk_by(|above, below| above == below) {
        let run = &mut rows[start..start + repeated.len()];
        let varies = !repeated[0].is_empty() && run.iter().any(BlockRow::is_unpaired);
        for row in run {
            if varies || row.is_unpaired() {
                row.content = RowContent::Gap;
            }
        }
        start += repeated.len();
    }
}

/// Returns a line without its numbers and blanks.
fn wording(line: &str) -> String {
    let mut tokens = tokenize(line);
    tokens.retain(|token| !has_digit(token) && !token.trim().is_empty());
    tokens.concat()
}

fn widen_lines(
    scope: &mut VariableScope,
    rows: &mut [BlockRow],
    lines: &[String],
    namer: &mut dyn CaptureNamer,
) {
    for line in rows.iter_mut().filter_map(BlockRow::paired_mut) {
        let text = &lines[line.printed];
        if !scope.matches(&line.old, Anchor::Line, text) {
            line.template = relax(scope, &line.old, Anchor::Line, text, namer);
        }
        // The lines below may repeat what this one captures.
        scope.set_captured_values(&line.template, Anchor::Line, text);
    }
}

fn leave_out_unordered_lines(rows: &mut [BlockRow]) {
    let is_ordered = |row: &BlockRow| row.paired().is_some_and(|line| !line.is_unordered);
    for run in rows.split_mut(is_ordered) {
        if run.iter().any(BlockRow::is_gap) {
            for row in run {
                row.content = RowContent::Gap;
            }
        }
    }
}

/// Neighbouring gaps become one `...`, which is one of `block` if there is such among them.
fn lines_by_step(rows: &[BlockRow], block: &[OutputLine]) -> Vec<Vec<OutputLine>> {
    let mut lines_by_step = vec![Vec::new(); block.len().max(1)];
    for run in rows.chunk_by(|above, below| above.is_gap() && below.is_gap()) {
        let was_gap = |row: &&BlockRow| block.get(row.step) == Some(&OutputLine::AnyLines);
        let row = run.iter().find(was_gap).unwrap_or(&run[0]);
        lines_by_step[row.step].push(match row.paired() {
            Some(line) if line.is_unordered => OutputLine::Unordered(line.template.clone()),
            Some(line) => OutputLine::Text(line.template.clone()),
            None => OutputLine::AnyLines,
        });
    }
    lines_by_step
}
