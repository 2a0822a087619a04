//! Values that differ in each run, and that the script types later.
//!
//! A recording has `| Created pod x7k2p` and then `sendline "logs x7k2p"`. Widening only the line
//! would leave the script typing a name that is gone. So the line captures the value, and each later
//! step has the variable in its place.

use crate::script::widen::{CaptureNamer, looks_generated};
use crate::script::{Script, Step, StepRole, Template, Wait};

#[derive(Default)]
pub struct RetypedValues {
    /// The name of each new variable, and the value that the script had in its place.
    variables: Vec<(String, String)>,
}

impl RetypedValues {
    /// Returns the namer for the checks of the wait with this index.
    pub fn namer<'a>(&'a mut self, script: &'a Script, position: usize) -> impl CaptureNamer + 'a {
        RetypedValueNamer {
            values: self,
            script,
            position,
        }
    }

    /// Returns `step` with variables in the places of their old values, if it has any of those.
    pub fn use_variables(&self, step: &Step) -> Option<Step> {
        if self.variables.is_empty() || matches!(step, Step::Wait(Wait::Snapshot(_))) {
            return None;
        }
        let mut changed = step.clone();
        for template in changed.templates_mut() {
            for (name, value) in &self.variables {
                *template = template.replace_word_with_name(value, name);
            }
        }
        (changed != *step).then_some(changed)
    }
}

struct RetypedValueNamer<'a> {
    values: &'a mut RetypedValues,
    script: &'a Script,
    position: usize,
}

impl RetypedValueNamer<'_> {
    fn is_free(&self, name: &str) -> bool {
        let mut files = self.script.files().iter();
        let mut variables = self.values.variables.iter();
        files.all(|file| !file.text.contains(name)) && variables.all(|(taken, _)| taken != name)
    }
}

impl CaptureNamer for RetypedValueNamer<'_> {
    fn variable_for(&mut self, old: &str, _new: &str) -> Option<String> {
        if let Some((name, _)) = self.values.variables.iter().find(|(_, value)| value == old) {
            return Some(name.clone());
        }
        // What was typed before it was printed is the person's choice, and so is any plain word.
        let (earlier, later) = self.script.steps().split_at(self.position);
        let is_retyped = looks_generated(old)
            && later.iter().any(|located| types_word(&located.step, old))
            && !earlier.iter().any(|located| types_word(&located.step, old));
        if !is_retyped {
            return None;
        }
        let mut names = (1..).map(|number| format!("value_{number}"));
        let name = names.find(|name| self.is_free(name))?;
        self.values.variables.push((name.clone(), old.to_owned()));
        Some(name)
    }
}

fn types_word(step: &Step, word: &str) -> bool {
    let has_word =
        |template: &Template| template.replace_word_with_name(word, "value") != *template;
    matches!(step.role(), StepRole::Input | StepRole::OpenPanes)
        && step
            .templates()
            .iter()
            .any(|(template, _)| has_word(template))
}
