//! The lines of which output blocks and snapshots are made.

use super::template::Template;

/// One line of an output block.
#[derive(Clone, Debug, PartialEq)]
pub enum OutputLine {
    /// `| text` stands for one line that matches the template.
    Text(Template),
    /// `~ text` does too, but neighbouring `~` lines may come in any order.
    Unordered(Template),
    /// `...` stands for any number of lines.
    AnyLines,
}

impl OutputLine {
    /// Returns the template of a `| text` or `~ text` line.
    pub fn template(&self) -> Option<&Template> {
        match self {
            Self::Text(template) | Self::Unordered(template) => Some(template),
            Self::AnyLines => None,
        }
    }

    pub fn template_mut(&mut self) -> Option<&mut Template> {
        match self {
            Self::Text(template) | Self::Unordered(template) => Some(template),
            Self::AnyLines => None,
        }
    }

    pub fn is_unordered(&self) -> bool {
        matches!(self, Self::Unordered(_))
    }
}
