//! The rows on which the passes of relaxing a block work.

use super::tokens::fixed_text;
use crate::script::output_line::OutputLine;
use crate::script::template::Template;

/// A line of the old block, a printed line, or one of each that belong together.
pub struct BlockRow {
    /// The index of the old line in whose place the row is written. A line that was only printed
    /// goes with the old line before it.
    pub step: usize,
    pub content: RowContent,
}

pub enum RowContent {
    /// The old line was not printed.
    Missing(OutputLine),
    /// The printed line with this index was not expected.
    Extra(usize),
    Paired(PairedLine),
    /// The row is a `...`, or a part of one.
    Gap,
}

pub struct PairedLine {
    pub old: Template,
    /// This is `old`, as far as it has been widened.
    pub template: Template,
    pub is_unordered: bool,
    /// The index of the printed line.
    pub printed: usize,
}

impl PairedLine {
    /// Returns the content for `line` and the printed line with this index.
    pub fn pair(line: &OutputLine, printed: usize) -> RowContent {
        let Some(template) = line.template() else {
            return RowContent::Gap;
        };
        RowContent::Paired(Self {
            old: template.clone(),
            template: template.clone(),
            is_unordered: line.is_unordered(),
            printed,
        })
    }
}

impl BlockRow {
    pub fn paired(&self) -> Option<&PairedLine> {
        match &self.content {
            RowContent::Paired(line) => Some(line),
            _ => None,
        }
    }

    pub fn paired_mut(&mut self) -> Option<&mut PairedLine> {
        match &mut self.content {
            RowContent::Paired(line) => Some(line),
            _ => None,
        }
    }

    pub fn is_gap(&self) -> bool {
        matches!(self.content, RowContent::Gap)
    }

    pub fn is_missing(&self) -> bool {
        matches!(self.content, RowContent::Missing(_))
    }

    pub fn is_extra(&self) -> bool {
        matches!(self.content, RowContent::Extra(_))
    }

    pub fn is_unpaired(&self) -> bool {
        self.is_missing() || self.is_extra()
    }

    /// Returns the row's text among the printed `lines`, or else the old line's without its names.
    pub fn text(&self, lines: &[String]) -> String {
        match &self.content {
            RowContent::Paired(PairedLine { printed, .. }) | RowContent::Extra(printed) => {
                lines[*printed].clone()
            }
            RowContent::Missing(line) => line.template().map(fixed_text).unwrap_or_default(),
            RowContent::Gap => String::new(),
        }
    }
}
