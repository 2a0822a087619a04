//! What a caller of `retake do` *gives* a recording: its own waits and checks, and its templates.
//!
//! Its keys are recorded like a person's. But it may know better than the recorder what varies.

use crate::engine::PaneId;
use crate::script::{ScriptPattern, Step, Template, TemplatePart};

/// Steps of `retake do` that have passed, and are copied into the script: a wait with its output block,
/// or one other step.
#[derive(Clone, Debug, PartialEq)]
pub struct GivenSteps {
    pub panes: Vec<PaneId>,
    pub steps: Vec<Step>,
    /// The name and value of each variable that the steps have captured.
    pub captured: Vec<(String, String)>,
}

impl GivenSteps {
    pub fn has_wait(&self) -> bool {
        matches!(self.steps.last(), Some(Step::Wait(_)))
    }

    /// True if the caller has said what the output must be, or that a part of it varies. Lines that
    /// the recorder added would then fail a replay for a difference that the caller allows.
    pub fn specifies_output(&self) -> bool {
        self.steps.iter().any(|step| match step {
            Step::Wait(wait) => match wait.pattern() {
                Some(ScriptPattern::Text(template)) => template.as_literal().is_none(),
                Some(ScriptPattern::Regex(_)) => true,
                None => false,
            },
            _ => step.is_output(),
        })
    }
}

/// A text that is about to be typed or spawned, with the template from which the caller made it.
#[derive(Clone, Debug, PartialEq)]
pub struct GivenTemplate {
    pub template: Template,
    pub text: Vec<u8>,
}

impl GivenTemplate {
    /// Puts the template in the place of its text, if that is in `typed`.
    pub fn restore_in(&self, typed: &[u8]) -> Option<Template> {
        // The recorder parts a line from its Enter.
        let (text, template) = match self.text.split_last() {
            Some((b'\r' | b'\n', line)) if typed.ends_with(line) => (line, self.without_enter()),
            _ => (&self.text[..], self.template.clone()),
        };
        if text.is_empty() {
            return None;
        }
        let start = memchr::memmem::rfind(typed, text)?;
        let mut restored = Template::literal(&typed[..start]);
        restored.append(&template);
        restored.push_text(&typed[start + text.len()..]);
        Some(restored)
    }

    fn without_enter(&self) -> Template {
        let mut template = Template::default();
        match self.template.parts() {
            [earlier @ .., TemplatePart::Text(last)] => {
                template.push_parts(earlier);
                template.push_text(&last[..last.len() - 1]);
            }
            // The Enter is a part of a variable's value, so only the text can be written.
            _ => template.push_text(&self.text[..self.text.len() - 1]),
        }
        template
    }
}
