//! Back references: uses of a variable in the very block that captures it.
//!
//! ```text
//! | created {{id=hex}}
//! | starting {{id}}
//! ```
//!
//! The variable is set only once the whole block has matched, so the second line cannot look it up.
//! Instead the block is rewritten. It is *loosened*, so that a reference matches whatever its shape
//! does, or the capture is *bound* to one value, which its references must then repeat.

use std::collections::HashMap;

use crate::script::output_line::OutputLine;
use crate::script::scope::VariableScope;
use crate::script::template::{Template, TemplatePart};
use crate::script::template_regex::Anchor;

/// A capture whose variable is used further on in its block.
#[derive(Clone)]
pub struct ReusedCapture {
    /// The index of the capture's line in the block.
    pub line: usize,
    /// The index of the capture among the parts of that line.
    part: usize,
    pub variable: String,
    shape: String,
}

impl ReusedCapture {
    /// Returns the capture to which the block's first back reference refers.
    pub fn first_in(block: &[OutputLine]) -> Option<Self> {
        let mut latest = HashMap::new();
        for (line, expected) in block.iter().enumerate() {
            let parts = expected.template().map(Template::parts).unwrap_or_default();
            for (part, content) in parts.iter().enumerate() {
                match content {
                    TemplatePart::Capture { variable, shape } => {
                        let capture = Self {
                            line,
                            part,
                            variable: variable.clone(),
                            shape: shape.clone(),
                        };
                        latest.insert(variable, capture);
                    }
                    TemplatePart::Name(name) if latest.contains_key(name) => {
                        return latest.remove(name);
                    }
                    TemplatePart::Name(_) | TemplatePart::Text(_) => {}
                }
            }
        }
        None
    }

    /// Returns the value that the capture would take from `line`. `loosened` is its block.
    pub fn value_in(
        &self,
        line: &str,
        loosened: &[OutputLine],
        scope: &mut VariableScope,
    ) -> Option<Vec<u8>> {
        let template = loosened[self.line].template()?;
        let captured = scope.captured_values(template, Anchor::Line, line)?;
        let (_, value) = captured
            .into_iter()
            .find(|(name, _)| *name == self.variable)?;
        Some(value)
    }

    /// Returns `block` with `value` for the capture and its references.
    ///
    /// The value goes in as a variable, since blanks stretch only in a line that has names. No
    /// script can spell that variable's name.
    pub fn bind(
        &self,
        block: &[OutputLine],
        value: &[u8],
        scope: &mut VariableScope,
    ) -> Vec<OutputLine> {
        let name = format!("{} at {},{}", self.variable, self.line, self.part);
        scope.set(&name, value);
        self.rewrite(block, &TemplatePart::Name(name))
    }

    /// Returns `block` with the shape in place of each reference to this capture.
    fn loosen(&self, block: &[OutputLine]) -> Vec<OutputLine> {
        let capture = TemplatePart::Capture {
            variable: self.variable.clone(),
            shape: self.shape.clone(),
        };
        self.rewrite(block, &capture)
    }

    /// Replaces the capture and its references, which end where the variable is captured anew.
    fn rewrite(&self, block: &[OutputLine], replacement: &TemplatePart) -> Vec<OutputLine> {
        let mut rewritten = block.to_vec();
        let mut is_in_force = false;
        for (line, expected) in rewritten.iter_mut().enumerate().skip(self.line) {
            let Some(template) = expected.template_mut() else {
                continue;
            };
            let mut parts = template.parts().to_vec();
            for (index, part) in parts.iter_mut().enumerate() {
                match part {
                    _ if (line, index) == (self.line, self.part) => {
                        *part = replacement.clone();
                        is_in_force = true;
                    }
                    TemplatePart::Capture { variable, .. } if *variable == self.variable => {
                        is_in_force = false;
                    }
                    TemplatePart::Name(name) if is_in_force && *name == self.variable => {
                        *part = replacement.clone();
                    }
                    _ => {}
                }
            }
            *template = Template::default();
            template.push_parts(&parts);
        }
        rewritten
    }
}

/// Returns `block` with a shape in place of every back reference.
pub fn loosen_all(block: &[OutputLine]) -> Vec<OutputLine> {
    let mut loosened = block.to_vec();
    while let Some(capture) = ReusedCapture::first_in(&loosened) {
        loosened = capture.loosen(&loosened);
    }
    loosened
}
