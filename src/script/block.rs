//! Compares an output block with the lines that a program printed.
//!
//! A *block* is what the script expects: `| text` lines, and `...` for any number of lines.
//! [`matches`] says whether the printed lines are the expected ones. If they are not, [`align`] pairs
//! them up as well as it can, and [`difference`] shows that to a person.

use std::ops::Range;

use super::scope::VariableScope;
use super::step::OutputLine;
use super::template_regex::Anchor;
use crate::diff::near_changes;

/// [`abridge`] keeps this many lines at each end of a long output.
const KEPT_LINES: usize = 40;
/// The search for the smallest difference may compare this many pairs of lines. Past that, lines are
/// paired in order, which gives a coarser difference.
const ALIGN_LIMIT: usize = 4_000_000;
/// A changed line costs less than a missing or an extra one, so that it is not hidden in a `...`
/// next to it.
const CHANGED_COST: u32 = 1;
const UNPAIRED_COST: u32 = 2;

/// Returns true if `lines` are what `block` expects.
pub fn matches(scope: &mut VariableScope, block: &[OutputLine], lines: &[String]) -> bool {
    // A run is a stretch of the block with no `...` in it.
    let runs: Vec<&[OutputLine]> = block.split(|line| *line == OutputLine::AnyLines).collect();
    let [first, middle @ .., last] = &runs[..] else {
        return run_matches(scope, block, lines);
    };
    if first.len() + last.len() > lines.len() {
        return false;
    }
    let (head, rest) = lines.split_at(first.len());
    let (mut rest, tail) = rest.split_at(rest.len() - last.len());
    if !run_matches(scope, first, head) || !run_matches(scope, last, tail) {
        return false;
    }

    // The earliest place for a run is as good as any, so no choice is ever taken back.
    for run in middle {
        if run.is_empty() {
            continue;
        }
        let mut windows = rest.windows(run.len());
        let Some(start) = windows.position(|window| run_matches(scope, run, window)) else {
            return false;
        };
        rest = &rest[start + run.len()..];
    }
    true
}

fn run_matches(scope: &mut VariableScope, run: &[OutputLine], lines: &[String]) -> bool {
    let mut pairs = run.iter().zip(lines);
    run.len() == lines.len() && pairs.all(|(expected, line)| line_matches(scope, expected, line))
}

/// Returns true if `expected` is a `| text` that matches `line`.
fn line_matches(scope: &mut VariableScope, expected: &OutputLine, line: &str) -> bool {
    match expected {
        OutputLine::Text(template) => scope.matches(template, Anchor::Line, line),
        OutputLine::AnyLines => false,
    }
}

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
}

/// Pairs the lines of `block` with the printed `lines`, so that as few as possible differ.
pub fn align(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<AlignedLine> {
    // Lines that match at the start and at the end need no search.
    let mut start = 0;
    let mut block_end = block.len();
    let mut lines_end = lines.len();
    while start < block_end.min(lines_end) && line_matches(scope, &block[start], &lines[start]) {
        start += 1;
    }
    while start < block_end.min(lines_end)
        && line_matches(scope, &block[block_end - 1], &lines[lines_end - 1])
    {
        block_end -= 1;
        lines_end -= 1;
    }

    let mut rows = Vec::new();
    for index in 0..start {
        rows.push(AlignedLine::Same(index, index));
    }
    let mut aligner = Aligner {
        scope,
        block,
        lines,
        expected: start..block_end,
        printed: start..lines_end,
        costs: Vec::new(),
    };
    aligner.compute_costs();
    aligner.push_cheapest_rows(&mut rows);
    for offset in 0..block.len() - block_end {
        rows.push(AlignedLine::Same(block_end + offset, lines_end + offset));
    }
    rows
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
    /// The part of `block` to align.
    expected: Range<usize>,
    /// The part of `lines` to align.
    printed: Range<usize>,
    /// For each pair of an expected and a printed line, the cost of aligning all from there on. The
    /// table stays empty if it would pass [`ALIGN_LIMIT`], and then each move is chosen by itself.
    costs: Vec<u32>,
}

impl Aligner<'_> {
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
            (Some(text), Some(line)) if line_matches(self.scope, text, line) => {
                &[Same, Missing, Extra]
            }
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

/// Returns the rows of a diff to show a person, each with its sign: `-` for a missing line, `+` for
/// an extra one, and a blank for the lines around them.
pub fn difference(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<(char, String)> {
    let expected_text = |index: usize| match &block[index] {
        OutputLine::Text(template) => template.source(),
        OutputLine::AnyLines => "...".to_owned(),
    };
    let mut rows = Vec::new();
    for row in align(scope, block, lines) {
        rows.push(match row {
            AlignedLine::Same(index, _) | AlignedLine::Gap(index) => (' ', expected_text(index)),
            AlignedLine::Missing(index) => ('-', reveal_invisible(&expected_text(index))),
            AlignedLine::Extra(index) => ('+', reveal_invisible(&lines[index])),
        });
    }
    near_changes(&rows)
}

/// Spells out the characters by which two lines can differ and still look the same.
fn reveal_invisible(line: &str) -> String {
    let mut revealed = String::new();
    for c in line.chars() {
        let is_invisible = matches!(
            c,
            '\u{a0}' | '\u{202f}' // no-break spaces
            | '\u{ad}' // the soft hyphen
            | '\u{300}'..='\u{36f}' // combining accents
            | '\u{2000}'..='\u{200f}' // spaces of other widths, joiners and direction marks
            | '\u{feff}' // the byte order mark
        );
        if is_invisible {
            revealed.push_str(&format!("<U+{:04X}>", u32::from(c)));
        } else {
            revealed.push(c);
        }
    }
    revealed
}

/// Shortens a long output for a new block. It keeps the lines at both ends, with one `None` for the
/// middle, which becomes a `...`. An output that would lose only a few lines is kept whole.
pub fn abridge<T>(mut lines: Vec<T>) -> Vec<Option<T>> {
    let left_out = lines.len().saturating_sub(KEPT_LINES * 2);
    if left_out <= KEPT_LINES / 2 {
        return lines.into_iter().map(Some).collect();
    }
    lines.drain(KEPT_LINES..KEPT_LINES + left_out);
    let mut abridged: Vec<Option<T>> = lines.into_iter().map(Some).collect();
    abridged.insert(KEPT_LINES, None);
    abridged
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::option::weighted;
    use proptest::prelude::*;

    use super::*;
    use crate::script::template::Template;

    fn text(source: &str) -> OutputLine {
        OutputLine::Text(Template::parse(source))
    }

    #[test]
    fn long_output_keeps_forty_lines_at_each_end() {
        let kept = abridge((0..1000).collect());
        assert_eq!(kept.len(), 81);
        assert_eq!(kept[39..=41], [Some(39), None, Some(960)]);
    }

    #[test]
    fn a_block_of_many_gaps_that_does_not_match_is_refused_without_backtracking() {
        let mut block = Vec::new();
        for _ in 0..200 {
            block.extend([OutputLine::AnyLines, text("{{any}}a{{any}}")]);
        }
        block.extend([OutputLine::AnyLines, text("b"), OutputLine::AnyLines]);
        let lines = vec!["a".repeat(20); 2000];

        let mut scope = VariableScope::default();
        assert!(!matches(&mut scope, &block, &lines));
        assert!(difference(&mut scope, &block, &lines).contains(&('-', "b".into())));
    }

    /// Matches a block without names by trying every length for each `...`.
    fn matches_by_backtracking(block: &[OutputLine], lines: &[String]) -> bool {
        match block {
            [] => lines.is_empty(),
            [OutputLine::AnyLines, rest @ ..] => {
                (0..=lines.len()).any(|skipped| matches_by_backtracking(rest, &lines[skipped..]))
            }
            [OutputLine::Text(expected), rest @ ..] => {
                lines.first() == Some(&expected.source())
                    && matches_by_backtracking(rest, &lines[1..])
            }
        }
    }

    fn any_output_line() -> impl Strategy<Value = OutputLine> {
        weighted(0.7, "[ab]").prop_map(|source| match source {
            Some(source) => text(&source),
            None => OutputLine::AnyLines,
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn blocks_match_as_a_plain_search_says(
            block in vec(any_output_line(), 0..6),
            lines in vec("[ab]", 0..6),
        ) {
            let expected = matches_by_backtracking(&block, &lines);
            let mut scope = VariableScope::default();
            prop_assert_eq!(matches(&mut scope, &block, &lines), expected);
            let rows = align(&mut scope, &block, &lines);
            prop_assert_eq!(rows.iter().all(|row| !row.differs()), expected);
        }
    }
}
