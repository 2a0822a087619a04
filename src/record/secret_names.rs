//! The secrets that a recording knows, and the names that stand for them in its script.

use crate::pattern::mask::{MIN_SECRET_LEN, Secrets};
use crate::script::{PASSWORD_VARIABLE, Step, Template};

/// A variable that a replay needs in its environment.
#[derive(Clone, Debug, PartialEq)]
pub struct NeededSecret {
    pub name: String,
    /// The words with which a program first asked for it, if the person typed it.
    pub question: String,
    pub value: Vec<u8>,
}

pub struct SecretNames {
    prefix: String,
    /// The longest come first, since one secret may be a part of another.
    named: Vec<NeededSecret>,
    /// Values that the script never types: a password that was given up, or the masks of one.
    unnamed: Vec<Vec<u8>>,
}

impl SecretNames {
    pub fn new(prefix: String) -> Self {
        Self {
            prefix,
            named: Vec::new(),
            unnamed: Vec::new(),
        }
    }

    pub fn named(&self) -> &[NeededSecret] {
        &self.named
    }

    /// Returns the name for `value`, which is the same each time that it is typed.
    pub fn name_for(&mut self, value: &[u8], question: &str) -> String {
        let is_same =
            |known: &&NeededSecret| known.value == value && known.name != PASSWORD_VARIABLE;
        if let Some(known) = self.named.iter().find(is_same) {
            return known.name.clone();
        }
        let mut number = 1;
        let name = loop {
            let name = format!("{}{number}", self.prefix);
            if self.named.iter().all(|known| known.name != name) {
                break name;
            }
            number += 1;
        };
        self.add(&name, value, question);
        name
    }

    pub fn add(&mut self, name: &str, value: &[u8], question: &str) {
        if self
            .named
            .iter()
            .any(|known| known.name == name && known.value == value)
        {
            return;
        }
        let secret = NeededSecret {
            name: name.to_owned(),
            question: question.to_owned(),
            value: value.to_vec(),
        };
        self.named.insert(0, secret);
        self.named
            .sort_by_key(|known| std::cmp::Reverse(known.value.len()));
    }

    /// Makes anything match where `value` is printed.
    pub fn hide(&mut self, value: &[u8]) {
        if !self.unnamed.iter().any(|known| known == value) {
            self.unnamed.push(value.to_vec());
        }
    }

    /// Each value that must not stand in a check, with the name that takes its place there.
    pub fn printed_names(&self) -> Vec<(&str, &[u8])> {
        let mut names = Vec::new();
        for known in &self.named {
            // Other hosts may have other passwords, or need none.
            let name = if known.name == PASSWORD_VARIABLE {
                "any"
            } else {
                &known.name
            };
            names.push((name, &known.value[..]));
        }
        names.extend(self.unnamed.iter().map(|value| ("any", &value[..])));
        names.retain(|(_, value)| value.len() >= MIN_SECRET_LEN);
        names
    }

    pub fn remove_from_step(&self, step: &mut Step) {
        if let Step::Comment(text) = step {
            *text = self.remove_from_comment(text);
        }
        let is_check = matches!(step, Step::Output(_) | Step::Wait(_));
        for template in step.templates_mut() {
            *template = if is_check {
                self.remove_from_check(template)
            } else {
                self.remove_from_input(template)
            };
        }
    }

    /// Takes the secrets out of a template that is matched against output.
    pub fn remove_from_check(&self, template: &Template) -> Template {
        let mut template = template.clone();
        for (name, value) in self.printed_names() {
            template = template.replace_with_name(value, name);
        }
        template
    }

    /// Takes the secrets out of a template that is typed.
    pub fn remove_from_input(&self, template: &Template) -> Template {
        let mut template = template.clone();
        for known in self
            .named
            .iter()
            .filter(|known| known.value.len() >= MIN_SECRET_LEN)
        {
            template = template.replace_with_name(&known.value, &known.name);
        }
        template
    }

    pub fn remove_from_comment(&self, text: &str) -> String {
        let mut secrets = Secrets::default();
        for (_, value) in self.printed_names() {
            secrets.add(value);
        }
        secrets.mask(text)
    }

    /// True if `text` begins or ends in the middle of a secret, as a row of a screen may.
    pub fn is_cut_by(&self, text: &str) -> bool {
        let text = text.as_bytes();
        self.named.iter().any(|known| {
            let value = &known.value;
            let mut lengths = MIN_SECRET_LEN + 1..value.len();
            let is_whole = text.starts_with(value) || text.ends_with(value);
            !is_whole
                && lengths.any(|length| {
                    text.ends_with(&value[..length])
                        || text.starts_with(&value[value.len() - length..])
                })
        })
    }
}
