//! The new lines of an output block under `--update`.

use crate::script::block::{self, AlignedLine};
use crate::script::widen::fixed_text;
use crate::script::{OutputLine, Template, VariableScope};

/// Among how many of the expected lines an actual line looks for the one that it comes from.
const LOOK_AHEAD: usize = 20;
/// Two lines that are more alike than this, from 0 to 1, are taken for versions of one line.
const LEAST_SIMILARITY: f64 = 0.5;

/// Makes the template for a printed line, given the one in whose place it stands.
pub type TemplateFor<'a> = &'a dyn Fn(&str, Option<&Template>, &mut VariableScope) -> Template;

/// Returns, for each of the `expected` lines, those that take its place, so that comments and
/// indentation stay where they are. A block of no lines counts as one line.
pub fn update_block(
    scope: &mut VariableScope,
    expected: &[OutputLine],
    actual: &[String],
    template_for: TemplateFor<'_>,
) -> Vec<Vec<OutputLine>> {
    let aligned = block::align(scope, expected, actual);
    let mut new_block = NewBlock {
        scope,
        expected,
        template_for,
        lines_by_step: vec![Vec::new(); expected.len().max(1)],
        current_step: 0,
    };
    // A chunk is one line that matches, or a run of lines that differ.
    for chunk in aligned.chunk_by(|above, below| above.differs() && below.differs()) {
        let mut missing = Vec::new();
        let mut extra = Vec::new();
        for line in chunk {
            match *line {
                AlignedLine::Same(index, _) | AlignedLine::Gap(index) => new_block.keep(index),
                AlignedLine::Missing(index) => missing.push(index),
                AlignedLine::Extra(index) => extra.push(actual[index].as_str()),
            }
        }
        new_block.replace_run(&missing, extra);
    }
    new_block.lines_by_step
}

struct NewBlock<'a> {
    scope: &'a mut VariableScope,
    expected: &'a [OutputLine],
    template_for: TemplateFor<'a>,
    lines_by_step: Vec<Vec<OutputLine>>,
    /// The index of the old line that gets the next new one.
    current_step: usize,
}

impl NewBlock<'_> {
    fn keep(&mut self, index: usize) {
        self.current_step = index;
        self.lines_by_step[index].push(self.expected[index].clone());
    }

    /// Puts the `extra` lines in the place of the expected ones whose indices are in `missing`.
    fn replace_run(&mut self, missing: &[usize], extra: Vec<&str>) {
        if missing.len() == extra.len() {
            for (&index, line) in missing.iter().zip(extra) {
                self.push(line, Some(index));
            }
            return;
        }
        if let Some(&first) = missing.first() {
            self.current_step = first;
        }

        // A line that resembles an old one takes its place, and so keeps its variables and shapes.
        let mut candidates = missing;
        for line in block::abridge(extra) {
            let Some(line) = line else {
                self.lines_by_step[self.current_step].push(OutputLine::AnyLines);
                continue;
            };
            let mut old = None;
            let mut nearby = candidates.iter().take(LOOK_AHEAD);
            if let Some(found) = nearby.position(|&index| resembles(&self.expected[index], line)) {
                old = Some(candidates[found]);
                candidates = &candidates[found + 1..];
            }
            self.push(line, old);
        }
    }

    /// Adds a printed line, which may be the new version of the expected one with the index `old`.
    fn push(&mut self, printed: &str, old: Option<usize>) {
        self.current_step = old.unwrap_or(self.current_step);
        let old_template = old.and_then(|index| self.expected[index].template());
        let template = (self.template_for)(printed, old_template, self.scope);
        let line = match self.expected.get(self.current_step) {
            Some(OutputLine::Unordered(_)) => OutputLine::Unordered(template),
            _ => OutputLine::Text(template),
        };
        self.lines_by_step[self.current_step].push(line);
    }
}

/// True if `actual` looks like a new version of `expected`, going by the text between its names.
fn resembles(expected: &OutputLine, actual: &str) -> bool {
    let Some(template) = expected.template() else {
        return false;
    };
    strsim::sorensen_dice(&fixed_text(template), actual) > LEAST_SIMILARITY
}
