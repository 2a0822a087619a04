//! Pairs the lines of a block with printed lines that are not quite the expected ones.

use std::collections::BTreeSet;
use std::ops::Range;

use super::back_reference::{ReusedCapture, loosen_all};
use super::matching::place_lines;
use super::unordered::UnorderedGroup;
use crate::script::output_line::OutputLine;
use crate::script::scope::VariableScope;
use crate::script::template_regex::Anchor;

/// The search for the smallest difference may compare this many pairs of lines. Past that, lines are
/// paired in order, which gives a coarser difference.
const ALIGN_LIMIT: usize = 4_000_000;
/// A changed line costs less than a missing or an extra one, so that it is not hidden in a `...`
/// next to it.
const CHANGED_COST: u32 = 1;
const UNPAIRED_COST: u32 = 2;

/// One row of an alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlignedLine {
    /// The block's line with the first index matches the printed line with the second.
    Same(usize, usize),
    /// The block's line with this index is a `...`. The lines that it stands for get no rows.
    Gap(usize),
    /// The block's line with this index was not printed.
    Missing(usize),
    /// The printed line with this index is not in the block.
    Extra(usize),
}

impl AlignedLine {
    pub fn differs(self) -> bool {
        matches!(self, Self::Missing(_) | Self::Extra(_))
    }

    /// Returns the index of the row's line in the block.
    pub fn expected(self) -> Option<usize> {
        match self {
            Self::Same(index, _) | Self::Gap(index) | Self::Missing(index) => Some(index),
            Self::Extra(_) => None,
        }
    }

    /// Returns the index of the row's printed line.
    fn printed(self) -> Option<usize> {
        match self {
            Self::Same(_, index) | Self::Extra(index) => Some(index),
            Self::Gap(_) | Self::Missing(_) => None,
        }
    }
}

/// Pairs the lines of `block` with the printed `lines`, so that as few as possible differ. The rows of
/// a group of `~` lines are in the order of printing, with those that differ at the end.
pub fn align(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<AlignedLine> {
    let block = &bind_back_references(scope, block, lines);
    let mut aligner = Aligner {
        groups: UnorderedGroup::all_in(block, lines, scope),
        scope,
        block,
        lines,
        expected: 0..block.len(),
        printed: 0..lines.len(),
        costs: Vec::new(),
    };
    aligner.leave_out_matching_ends();
    aligner.compute_costs();

    let mut rows = Vec::new();
    for index in 0..aligner.expected.start {
        rows.push(AlignedLine::Same(index, index));
    }
    aligner.push_cheapest_rows(&mut rows);
    for (expected, printed) in (aligner.expected.end..block.len()).zip(aligner.printed.end..) {
        rows.push(AlignedLine::Same(expected, printed));
    }
    for group in &mut aligner.groups {
        pair_up_group(group, &mut rows);
    }
    rows
}

/// Returns `block` without back references. If all else matches they get the captured values, so that
/// the one that differs shows. Otherwise they match their shapes.
fn bind_back_references(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<OutputLine> {
    let loosened = loosen_all(block);
    let Some(places) = place_lines(scope, &loosened, lines) else {
        return loosened;
    };
    let mut bound = block.to_vec();
    while let Some(capture) = ReusedCapture::first_in(&bound) {
        let value = capture.value_in(&lines[places[capture.line]], &loosened, scope);
        bound = capture.bind(&bound, &value.unwrap_or_default(), scope);
    }
    bound
}

/// What an alignment does with the next expected line, the next printed line, or both.
#[derive(Clone, Copy)]
enum AlignMove {
    /// The two lines match.
    Same,
    /// The printed line stands where the expected one should.
    Changed,
    Missing,
    Extra,
    /// The expected line is a `...`, and takes the printed line.
    ExtendGap,
    /// The expected line is a `...`, and takes no more lines.
    EndGap,
}

impl AlignMove {
    fn cost(self) -> u32 {
        match self {
            Self::Same | Self::ExtendGap | Self::EndGap => 0,
            Self::Changed => CHANGED_COST,
            Self::Missing | Self::Extra => UNPAIRED_COST,
        }
    }

    /// Returns the indices of the next expected and printed lines after this move.
    fn advance(self, expected: usize, printed: usize) -> (usize, usize) {
        match self {
            Self::Same | Self::Changed => (expected + 1, printed + 1),
            Self::Missing | Self::EndGap => (expected + 1, printed),
            Self::Extra | Self::ExtendGap => (expected, printed + 1),
        }
    }
}

/// Finds the cheapest moves through a part of the block and a part of the printed lines, as an edit
/// distance does.
struct Aligner<'a> {
    scope: &'a mut VariableScope,
    block: &'a [OutputLine],
    lines: &'a [String],
    groups: Vec<UnorderedGroup<'a>>,
    /// The part of `block` to align.
    expected: Range<usize>,
    /// The part of `lines` to align.
    printed: Range<usize>,
    /// For each pair of an expected and a printed line, the cost of aligning all from there on. The
    /// table stays empty if it would pass [`ALIGN_LIMIT`], and then each move is chosen by itself.
    costs: Vec<u32>,
}

impl Aligner<'_> {
    /// Returns true if the lines with these indices match. A `~` line stands for its whole group.
    fn lines_match(&mut self, expected: usize, printed: usize) -> bool {
        match &self.block[expected] {
            OutputLine::Text(template) => {
                self.scope
                    .matches(template, Anchor::Line, &self.lines[printed])
            }
            OutputLine::Unordered(_) => {
                let index = self
                    .groups
                    .partition_point(|group| group.range().end <= expected);
                self.groups[index].fits(printed)
            }
            OutputLine::AnyLines => false,
        }
    }

    /// Lines that match at the start and at the end need no search.
    fn leave_out_matching_ends(&mut self) {
        while self.has_lines_to_pair() && self.lines_match(self.expected.start, self.printed.start)
        {
            self.expected.start += 1;
            self.printed.start += 1;
        }
        while self.has_lines_to_pair()
            && self.lines_match(self.expected.end - 1, self.printed.end - 1)
        {
            self.expected.end -= 1;
            self.printed.end -= 1;
        }
    }

    fn has_lines_to_pair(&self) -> bool {
        !self.expected.is_empty() && !self.printed.is_empty()
    }

    fn cell(&self, expected: usize, printed: usize) -> usize {
        let width = self.printed.len() + 1;
        (expected - self.expected.start) * width + (printed - self.printed.start)
    }

    fn compute_costs(&mut self) {
        let cells = self.cell(self.expected.end, self.printed.end) + 1;
        if cells > ALIGN_LIMIT {
            return;
        }
        self.costs = vec![0; cells];
        for expected in (self.expected.start..=self.expected.end).rev() {
            for printed in (self.printed.start..=self.printed.end).rev() {
                if let Some(best) = self.cheapest_move(expected, printed) {
                    let cell = self.cell(expected, printed);
                    self.costs[cell] = self.total_cost(best, expected, printed);
                }
            }
        }
    }

    /// Returns the cost of making `first` here, and the cheapest moves after it.
    fn total_cost(&self, first: AlignMove, expected: usize, printed: usize) -> u32 {
        let (expected, printed) = first.advance(expected, printed);
        let rest = self.costs.get(self.cell(expected, printed));
        first.cost() + rest.copied().unwrap_or(0)
    }

    /// Returns the best move from here, or `None` at the end. Of equal moves the first listed wins.
    fn cheapest_move(&mut self, expected: usize, printed: usize) -> Option<AlignMove> {
        use AlignMove::{Changed, EndGap, ExtendGap, Extra, Missing, Same};

        let next_expected = self.block[..self.expected.end].get(expected);
        let next_printed = self.lines[..self.printed.end].get(printed);
        let moves: &[AlignMove] = match (next_expected, next_printed) {
            (None, None) => &[],
            (None, Some(_)) => &[Extra],
            (Some(OutputLine::AnyLines), None) => &[EndGap],
            (Some(OutputLine::AnyLines), Some(_)) => &[EndGap, ExtendGap],
            (Some(_), None) => &[Missing],
            (Some(_), Some(_)) if self.lines_match(expected, printed) => &[Same, Missing, Extra],
            (Some(_), Some(_)) => &[Changed, Missing, Extra],
        };
        let moves = moves.iter().copied();
        moves.min_by_key(|&first| self.total_cost(first, expected, printed))
    }

    fn push_cheapest_rows(&mut self, rows: &mut Vec<AlignedLine>) {
        let mut expected = self.expected.start;
        let mut printed = self.printed.start;
        while let Some(best) = self.cheapest_move(expected, printed) {
            match best {
                AlignMove::Same => rows.push(AlignedLine::Same(expected, printed)),
                AlignMove::Changed => {
                    rows.push(AlignedLine::Missing(expected));
                    rows.push(AlignedLine::Extra(printed));
                }
                AlignMove::Missing => rows.push(AlignedLine::Missing(expected)),
                AlignMove::Extra => rows.push(AlignedLine::Extra(printed)),
                AlignMove::ExtendGap => {}
                AlignMove::EndGap => rows.push(AlignedLine::Gap(expected)),
            }
            (expected, printed) = best.advance(expected, printed);
        }
    }
}

/// Pairs the lines of `group` anew with the printed lines at which `rows` have put it.
///
/// The aligner lets any line of a group stand for any other, so it finds where the group is, but not
/// which of its lines are missing.
fn pair_up_group(group: &mut UnorderedGroup<'_>, rows: &mut Vec<AlignedLine>) {
    let members = group.range();
    let is_member = |row: &AlignedLine| row.expected().is_some_and(|line| members.contains(&line));
    let Some(start) = rows.iter().position(is_member) else {
        return;
    };
    let length = rows[start..]
        .iter()
        .take_while(|row| is_member(row) || matches!(row, AlignedLine::Extra(_)))
        .count();
    let old_rows = start..start + length;

    let mut missing = BTreeSet::from_iter(members);
    let mut extra: BTreeSet<usize> = rows[old_rows.clone()]
        .iter()
        .filter_map(|row| row.printed())
        .collect();
    let mut new_rows = Vec::new();
    for (expected, printed) in group.pair_up(extra.iter().copied()) {
        missing.remove(&expected);
        extra.remove(&printed);
        new_rows.push(AlignedLine::Same(expected, printed));
    }
    new_rows.extend(missing.into_iter().map(AlignedLine::Missing));
    new_rows.extend(extra.into_iter().map(AlignedLine::Extra));
    rows.splice(old_rows, new_rows);
}
