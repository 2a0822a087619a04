//! Decides whether printed lines are those that a block expects, and what its captures take.

use std::collections::HashSet;
use std::ops::Range;

use super::back_reference::{ReusedCapture, loosen_all};
use super::unordered::UnorderedGroup;
use crate::script::output_line::OutputLine;
use crate::script::scope::{CapturedValues, VariableScope};
use crate::script::template_regex::Anchor;

/// The search for values that suit a block's back references gives up after this many wrong ones.
const WRONG_VALUE_LIMIT: usize = 1000;

/// Returns true if `lines` are what `block` expects. No variable changes.
pub fn matches(scope: &mut VariableScope, block: &[OutputLine], lines: &[String]) -> bool {
    let mut wrong_values = 0;
    find_match(scope, block, lines, &mut wrong_values).is_some()
}

/// Does what [`matches`] does, and if the whole block matches, sets the variables of its captures.
pub fn match_and_capture(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> bool {
    let mut wrong_values = 0;
    let Some(values_by_line) = find_match(scope, block, lines, &mut wrong_values) else {
        return false;
    };
    for (variable, value) in values_by_line.iter().flatten() {
        scope.set(variable, value);
    }
    true
}

/// Returns what each line of `block` captures, if the block matches.
fn find_match(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
    wrong_values: &mut usize,
) -> Option<Vec<CapturedValues>> {
    let Some(capture) = ReusedCapture::first_in(block) else {
        let places = place_lines(scope, block, lines)?;
        return Some(capture_by_line(scope, block, lines, &places));
    };

    // The line on which the loosened block puts the capture nearly always has the right value.
    let loosened = loosen_all(block);
    let likeliest = place_lines(scope, &loosened, lines)?[capture.line];
    let mut tried = HashSet::new();
    for line in lines[likeliest..].iter().chain(&lines[..likeliest]) {
        let Some(value) = capture.value_in(line, &loosened, scope) else {
            continue;
        };
        if !tried.insert(value.clone()) {
            continue;
        }
        let bound = capture.bind(block, &value, scope);
        if let Some(mut values_by_line) = find_match(scope, &bound, lines, wrong_values) {
            values_by_line[capture.line].push((capture.variable, value));
            return Some(values_by_line);
        }
        *wrong_values += 1;
        if *wrong_values >= WRONG_VALUE_LIMIT {
            break;
        }
    }
    None
}

fn capture_by_line(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
    places: &[usize],
) -> Vec<CapturedValues> {
    let mut values_by_line = Vec::new();
    for (expected, &place) in block.iter().zip(places) {
        let values = match expected.template() {
            Some(template) if template.has_captures() => {
                scope.captured_values(template, Anchor::Line, &lines[place])
            }
            _ => None,
        };
        values_by_line.push(values.unwrap_or_default());
    }
    values_by_line
}

/// Returns the *place* of each line of a block that has no back references: the index of the printed
/// line that it matches. The place of a `...` means nothing.
pub(super) fn place_lines(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Option<Vec<usize>> {
    // A run is a stretch of the block with no `...` in it.
    let mut runs = Vec::new();
    let mut start = 0;
    for run in block.split(|line| *line == OutputLine::AnyLines) {
        runs.push(start..start + run.len());
        start += run.len() + 1;
    }
    let mut placer = RunPlacer {
        groups: UnorderedGroup::all_in(block, lines, scope),
        scope,
        block,
        lines,
        places: vec![0; block.len()],
    };
    let [first, middle @ .., last] = &runs[..] else {
        let is_match = block.len() == lines.len() && placer.place(&runs[0], 0);
        return is_match.then_some(placer.places);
    };

    let last_start = lines.len().checked_sub(last.len())?;
    if first.len() > last_start || !placer.place(first, 0) || !placer.place(last, last_start) {
        return None;
    }
    // The earliest place for a run is as good as any, so no choice is ever taken back.
    let mut earliest = first.len();
    for run in middle {
        let latest = last_start.checked_sub(run.len())?;
        let found = (earliest..=latest).find(|&start| placer.place(run, start))?;
        earliest = found + run.len();
    }
    Some(placer.places)
}

struct RunPlacer<'a> {
    scope: &'a mut VariableScope,
    block: &'a [OutputLine],
    lines: &'a [String],
    groups: Vec<UnorderedGroup<'a>>,
    places: Vec<usize>,
}

impl RunPlacer<'_> {
    /// Returns true if `run` matches the printed lines from `start` on, and then has noted its places.
    fn place(&mut self, run: &Range<usize>, start: usize) -> bool {
        let mut expected = run.start;
        while expected < run.end {
            let printed = start + (expected - run.start);
            if let OutputLine::Text(template) = &self.block[expected] {
                if !self
                    .scope
                    .matches(template, Anchor::Line, &self.lines[printed])
                {
                    return false;
                }
                self.places[expected] = printed;
                expected += 1;
                continue;
            }

            let index = self
                .groups
                .partition_point(|group| group.range().end <= expected);
            let group = &mut self.groups[index];
            let window = printed..printed + group.range().len();
            if !window.clone().all(|line| group.fits(line)) {
                return false;
            }
            let pairs = group.pair_up(window.clone());
            if pairs.len() < window.len() {
                return false;
            }
            for (member, line) in pairs {
                self.places[member] = line;
            }
            expected = group.range().end;
        }
        true
    }
}
