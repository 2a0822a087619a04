//! Shows a block to a person: how it differs from what was printed, and a long one in short.

use super::align::{AlignedLine, align};
use crate::diff::near_changes;
use crate::script::invisible::reveal_invisible;
use crate::script::output_line::OutputLine;
use crate::script::scope::VariableScope;

/// [`abridge`] keeps this many lines at each end of a long output.
const KEPT_LINES: usize = 40;

/// Returns the rows of a diff to show a person, each with its sign: `-` for a missing line, `+` for
/// an extra one, and a blank for the lines around them.
pub fn difference(
    scope: &mut VariableScope,
    block: &[OutputLine],
    lines: &[String],
) -> Vec<(char, String)> {
    let expected_text = |index: usize| match &block[index] {
        OutputLine::Text(template) | OutputLine::Unordered(template) => template.source(),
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
