//! Output blocks: whether lines equal one, and where they do not.

use super::scope::{Anchor, VariableScope};
use super::{OutputLine, Template};

type Block = [OutputLine];

/// The most comparisons spent on the smallest difference; past that a coarser one is shown.
const ALIGN_LIMIT: usize = 4_000_000;

/// One row of a difference. The numbers index the block and the lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlignedLine {
    Same(usize, usize),
    /// A `...`, with all that it stands for.
    Gap(usize),
    Missing(usize),
    Extra(usize),
}

impl AlignedLine {
    pub fn differs(self) -> bool {
        matches!(self, Self::Missing(_) | Self::Extra(_))
    }
}

/// Spells out the characters by which two lines can differ and look the same.
fn revealed(line: &str) -> String {
    let hidden = |c: char| matches!(c, '\u{a0}' | '\u{ad}' | '\u{300}'..='\u{36f}' | '\u{2000}'..='\u{200f}' | '\u{202f}' | '\u{feff}');
    line.chars()
        .map(|c| {
            if hidden(c) {
                format!("<U+{:04X}>", u32::from(c))
            } else {
                c.into()
            }
        })
        .collect()
}

/// The rows to show a person.
pub fn difference(
    scope: &mut VariableScope,
    block: &Block,
    lines: &[String],
) -> Vec<(char, String)> {
    let wanted = |at: usize| block[at].template().map_or("...".into(), Template::source);
    let rows = align(scope, block, lines).into_iter().map(|row| match row {
        AlignedLine::Same(at, _) | AlignedLine::Gap(at) => (' ', wanted(at)),
        AlignedLine::Missing(at) => ('-', revealed(&wanted(at))),
        AlignedLine::Extra(line) => ('+', revealed(&lines[line])),
    });
    crate::diff::near_changes(&rows.collect::<Vec<_>>())
}

/// Between gaps, the earliest place for each run of lines is as good as any, so nothing is ever tried twice.
pub fn matches(scope: &mut VariableScope, block: &Block, lines: &[String]) -> bool {
    let mut fits = |run: &Block, lines: &[String]| {
        run.len() == lines.len()
            && run
                .iter()
                .filter_map(OutputLine::template)
                .zip(lines)
                .all(|(template, line)| scope.matches(template, Anchor::Line, line))
    };
    let runs: Vec<&Block> = block.split(|line| *line == OutputLine::AnyLines).collect();
    let [first, middle @ .., last] = &runs[..] else {
        return fits(block, lines);
    };
    let Some((head, rest)) = lines.split_at_checked(first.len()) else {
        return false;
    };
    let Some((mut rest, tail)) = rest
        .len()
        .checked_sub(last.len())
        .map(|at| rest.split_at(at))
    else {
        return false;
    };
    fits(first, head)
        && fits(last, tail)
        && middle.iter().filter(|run| !run.is_empty()).all(|run| {
            let found = rest.windows(run.len()).position(|window| fits(run, window));
            found.inspect(|at| rest = &rest[at + run.len()..]).is_some()
        })
}

/// The fewest lines to remove from the block and add to it so that it matches.
pub fn align(scope: &mut VariableScope, block: &Block, lines: &[String]) -> Vec<AlignedLine> {
    let mut fits = |at: usize, line: usize| {
        block[at]
            .template()
            .is_some_and(|template| scope.matches(template, Anchor::Line, &lines[line]))
    };
    let shortest = block.len().min(lines.len());
    let start = (0..shortest).take_while(|&at| fits(at, at)).count();
    let same_end = (1..=shortest - start)
        .take_while(|back| fits(block.len() - back, lines.len() - back))
        .count();
    let (block_end, lines_end) = (block.len() - same_end, lines.len() - same_end);
    let mut rows: Vec<AlignedLine> = (0..start).map(|at| AlignedLine::Same(at, at)).collect();

    // `cost[at][line]` is for the rest of both from there. A changed line costs less than a missing and an extra
    // one, so that it is not hidden in a gap next to it.
    const CHANGED: u32 = 1;
    const LONE: u32 = 2;
    let (height, width) = (block_end - start + 1, lines_end - start + 1);
    let mut cost = vec![
        0u32;
        if height * width <= ALIGN_LIMIT {
            height * width
        } else {
            0
        }
    ];
    let mut choose = |cost: &[u32], at: usize, line: usize| {
        let rest = |down: usize, right: usize| {
            cost.get((at - start + down) * width + line - start + right)
                .copied()
                .unwrap_or(0)
        };
        let (has_step, has_line) = (at < block_end, line < lines_end);
        let gap = has_step && block[at] == OutputLine::AnyLines;
        let both = (has_step && has_line && !gap).then(|| {
            if fits(at, line) {
                (rest(1, 1), Move::Same)
            } else {
                (rest(1, 1) + CHANGED, Move::Change)
            }
        });
        let down = has_step.then(|| (rest(1, 0) + if gap { 0 } else { LONE }, Move::Down));
        let right = has_line.then(|| {
            if gap {
                (rest(0, 1), Move::Skip)
            } else {
                (rest(0, 1) + LONE, Move::Right)
            }
        });
        [both, down, right]
            .into_iter()
            .flatten()
            .min_by_key(|(cost, _)| *cost)
    };
    for cell in (0..cost.len()).rev() {
        cost[cell] =
            choose(&cost, start + cell / width, start + cell % width).map_or(0, |(cost, _)| cost);
    }
    let (mut at, mut line) = (start, start);
    while let Some((_, step)) = choose(&cost, at, line) {
        match step {
            Move::Same => rows.push(AlignedLine::Same(at, line)),
            Move::Change => rows.extend([AlignedLine::Missing(at), AlignedLine::Extra(line)]),
            Move::Down => rows.push(if block[at] == OutputLine::AnyLines {
                AlignedLine::Gap(at)
            } else {
                AlignedLine::Missing(at)
            }),
            Move::Right => rows.push(AlignedLine::Extra(line)),
            Move::Skip => {}
        }
        at += usize::from(matches!(step, Move::Same | Move::Change | Move::Down));
        line += usize::from(!matches!(step, Move::Down));
    }
    rows.extend(
        (0..same_end).map(|offset| AlignedLine::Same(block_end + offset, lines_end + offset)),
    );
    rows
}

#[derive(Clone, Copy)]
enum Move {
    Same,
    Change,
    Down,
    Right,
    Skip,
}

/// A long output keeps this many lines at each end.
const KEPT_LINES: usize = 40;

/// The ends of a long output, with `None` for its middle.
pub fn abridge<T>(mut lines: Vec<T>) -> Vec<Option<T>> {
    let tail = if lines.len() > KEPT_LINES * 2 + KEPT_LINES / 2 {
        lines.split_off(lines.len() - KEPT_LINES)
    } else {
        Vec::new()
    };
    let (kept, gap) = if tail.is_empty() {
        (lines.len(), None)
    } else {
        (KEPT_LINES, Some(None))
    };
    lines
        .into_iter()
        .take(kept)
        .map(Some)
        .chain(gap)
        .chain(tail.into_iter().map(Some))
        .collect()
}
