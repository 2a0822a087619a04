//! Values that a program printed and the person typed later, such as an order's id.
//!
//! A replay gets another value, so the step that matched it must capture it, and the input must
//! type what was captured.

use std::collections::VecDeque;

use crate::script::{Template, TemplatePart, is_name, shapes};

/// The shapes of values that name something. A date that is typed again is rather a coincidence.
const IDENTIFYING: [&str; 7] = ["uuid", "hex", "id", "port", "pid", "tmp", "ip"];
const SHORTEST_VALUE: usize = 3;
const VALUE_LIMIT: usize = 5000;
/// No variable may have one of these names, which are a script's own.
const RESERVED: [&str; 8] = [
    "cwd", "folder", "home", "here", "braces", "hosts", "via", "start",
];

/// A value for which a step of the script has a shape.
#[derive(Clone, Debug, PartialEq)]
pub struct PrintedValue {
    pub shape: String,
    /// How many shapes of that name come before it in the step's template.
    pub occurrence: usize,
    pub text: String,
}

#[derive(Default)]
pub struct Captures {
    /// Each with the index of its step, the oldest first.
    printed: VecDeque<(usize, PrintedValue)>,
    /// The name and value of each variable that the script captures.
    variables: Vec<(String, String)>,
}

impl Captures {
    pub fn variables(&self) -> &[(String, String)] {
        &self.variables
    }

    /// Notes a variable that a step has captured which the recorder did not write.
    pub fn note_given(&mut self, name: &str, value: &str) {
        self.variables.retain(|(known, _)| known != name);
        if value.len() >= SHORTEST_VALUE {
            self.variables.push((name.to_owned(), value.to_owned()));
        }
    }

    pub fn note_printed(&mut self, step: usize, value: PrintedValue) {
        if IDENTIFYING.contains(&value.shape.as_str()) && value.text.len() >= SHORTEST_VALUE {
            if self.printed.len() == VALUE_LIMIT {
                self.printed.pop_front();
            }
            self.printed.push_back((step, value));
        }
    }

    /// Forgets the values of the steps from `step` on, which have been taken back.
    pub fn forget_from(&mut self, step: usize) {
        self.printed.retain(|(index, _)| *index < step);
    }

    /// Takes a printed value that stands in `typed` and is not captured yet, with its step.
    pub fn take_value_in(&mut self, typed: &str) -> Option<(usize, PrintedValue)> {
        let is_wanted = |(_, value): &(usize, PrintedValue)| {
            let is_captured = self.variables.iter().any(|(_, known)| *known == value.text);
            !is_captured && !word_starts(typed, &value.text).is_empty()
        };
        let position = self.printed.iter().rposition(is_wanted)?;
        self.printed.remove(position)
    }

    /// Makes the shape for `value` in `template` set a new variable.
    pub fn capture(&mut self, template: &mut Template, value: &PrintedValue) {
        let mut captured = Template::default();
        let mut occurrences = 0;
        for part in template.parts() {
            let has_shape = match part {
                TemplatePart::Name(shape) | TemplatePart::Capture { shape, .. } => {
                    *shape == value.shape
                }
                TemplatePart::Text(_) => false,
            };
            if has_shape && occurrences == value.occurrence {
                let name = self.new_name(&captured, &value.shape);
                captured.push_capture(&name, &value.shape);
                self.variables.push((name, value.text.clone()));
            } else {
                captured.push_parts(std::slice::from_ref(part));
            }
            occurrences += usize::from(has_shape);
        }
        *template = captured;
    }

    /// Names a variable after the word before its value, as in `Created order {{order=uuid}}`.
    fn new_name(&self, before: &Template, shape: &str) -> String {
        let text = match before.parts().last() {
            Some(TemplatePart::Text(text)) => String::from_utf8_lossy(text).to_lowercase(),
            _ => String::new(),
        };
        let mut words = text.split(|c: char| !c.is_ascii_alphanumeric());
        let word = words.rfind(|word| !word.is_empty());
        let base = word
            .filter(|word| word.len() > 3 && is_name(word))
            .unwrap_or(shape);
        let is_free = |name: &str| {
            let is_taken = self.variables.iter().any(|(known, _)| known == name);
            !is_taken && shapes::regex(name).is_none() && !RESERVED.contains(&name)
        };
        let mut name = base.to_owned();
        let mut number = 1;
        while !is_free(&name) {
            name = format!("{base}_{number}");
            number += 1;
        }
        name
    }

    /// Puts the captured variables in the places of their values in a text that is typed.
    pub fn use_variables(&self, typed: &Template) -> Template {
        let mut typed = typed.clone();
        for (name, value) in &self.variables {
            typed = typed.map_text(|bytes| {
                let mut named = Template::default();
                let mut copied = 0;
                for start in word_starts(str::from_utf8(bytes).unwrap_or_default(), value) {
                    named.push_text(&bytes[copied..start]);
                    named.push_name(name);
                    copied = start + value.len();
                }
                named.push_text(&bytes[copied..]);
                named
            });
        }
        typed
    }
}

/// Where `value` stands in `text`, other than as a part of a longer word.
fn word_starts(text: &str, value: &str) -> Vec<usize> {
    let mut starts = Vec::new();
    for (start, _) in text.match_indices(value) {
        let is_joined = text[..start].ends_with(char::is_alphanumeric)
            || text[start + value.len()..].starts_with(char::is_alphanumeric);
        if !is_joined {
            starts.push(start);
        }
    }
    starts
}
