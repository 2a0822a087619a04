//! The secrets that a recording knows, and what stands for them in its script.
//!
//! A secret that the script types has a *name*, such as `RETAKE_SECRET_1`: a replay finds its value in that
//! environment variable. Where a program printed it, the step that checks the output has `{{RETAKE_SECRET_1}}`.
//!
//! Other values are only *hidden*, and a check has `{{any}}` in their place. Those are a password that the person
//! gave up with Ctrl-C, the row of asterisks that would tell a password's length, and a piece of a secret.

use std::cmp::Reverse;

use crate::pattern::mask::{MIN_SECRET_LEN, Secrets};
use crate::script::{PASSWORD_VARIABLE, Step, Template, TemplatePart};

/// The shape that matches any text.
const ANY_TEXT: &str = "any";
/// A text that has fewer bytes than this in common with a secret may well have them by chance.
const SHORTEST_PIECE: usize = 4;

/// A variable that a replay needs in its environment.
#[derive(Clone, Debug, PartialEq)]
pub struct NeededSecret {
    pub name: String,
    /// The words with which a program first asked for it, if the person typed it.
    pub question: String,
    pub value: Vec<u8>,
}

/// What the person typed at a question that hid it.
#[derive(PartialEq)]
struct TypedSecret {
    question: String,
    value: Vec<u8>,
}

pub struct SecretNames {
    /// A name is this and a number. It is `RETAKE_SECRET_`, unless the person has chosen another.
    prefix: String,
    /// The longest come first, since one secret may be a part of another.
    named: Vec<NeededSecret>,
    /// Each of these gets a name if the script ever has to type it.
    typed: Vec<TypedSecret>,
    hidden: Vec<Vec<u8>>,
}

impl SecretNames {
    pub fn new(prefix: String) -> Self {
        Self {
            prefix,
            named: Vec::new(),
            typed: Vec::new(),
            hidden: Vec::new(),
        }
    }

    pub fn named(&self) -> &[NeededSecret] {
        &self.named
    }

    /// Returns the name for `value`, which is the same each time that it is typed.
    pub fn name_for(&mut self, value: &[u8], question: &str) -> String {
        // `PASSWORD_VARIABLE` holds the password of a hive's logins. A replay on hosts that take a key
        // does not have it, so the same value needs a name of its own where the script types it.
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
        let question = self.remove_from_comment(question);
        self.add(&name, value, &question);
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
        self.named.sort_by_key(|known| Reverse(known.value.len()));
        // Many programs drop the blanks around what they read.
        self.hide(value.trim_ascii());
    }

    /// Notes a secret as soon as it has been typed, whether or not the script is going to type it.
    pub fn note_typed(&mut self, value: &[u8], question: &str) {
        self.hide(value);
        self.hide(value.trim_ascii());
        let secret = TypedSecret {
            question: question.to_owned(),
            value: value.trim_ascii().to_vec(),
        };
        if secret.value.len() >= MIN_SECRET_LEN && !self.typed.contains(&secret) {
            self.typed.push(secret);
        }
    }

    /// Gives a name to each secret without one that stands in `input`, which the script has to type.
    pub fn name_those_in(&mut self, input: &Template) {
        let typed = std::mem::take(&mut self.typed);
        for TypedSecret { question, value } in &typed {
            let rest = self.remove_from_input(input);
            if rest.replace_with_name(value, ANY_TEXT) != rest {
                self.name_for(value, question);
            }
        }
        self.typed = typed;
    }

    /// From now on, a check has `{{any}}` in place of `value`.
    pub fn hide(&mut self, value: &[u8]) {
        if !self.hidden.iter().any(|known| known == value) {
            self.hidden.push(value.to_vec());
        }
    }

    /// Hides the pieces of each secret that is broken over neighbouring `lines`.
    pub fn hide_broken_pieces(&mut self, lines: &[impl AsRef<str>]) {
        for piece in self.to_masks().broken_pieces(lines) {
            self.hide(piece.as_bytes());
        }
    }

    /// Hides what is left of a secret in `check`, where a shape has taken its other part. With the
    /// secret `kim.Tr0ub4dor`, that is `.Tr0ub4dor` in `{{user}}.Tr0ub4dor`.
    pub fn hide_pieces_beside_shapes(&mut self, check: &Template) {
        let parts = check.parts();
        let mut pieces = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let TemplatePart::Text(text) = part else {
                continue;
            };
            let follows_shape = index > 0;
            let precedes_shape = index + 1 < parts.len();
            for value in self.whole_values() {
                if follows_shape {
                    pieces.extend(end_of_secret_at_start(text, value));
                }
                if precedes_shape {
                    pieces.extend(start_of_secret_at_end(text, value));
                }
                if follows_shape && precedes_shape && is_piece_of(text, value) {
                    pieces.push(text);
                }
            }
        }
        for piece in pieces {
            self.hide(piece);
        }
    }

    fn whole_values(&self) -> impl Iterator<Item = &[u8]> {
        let named = self.named.iter().map(|known| &known.value[..]);
        named.chain(self.typed.iter().map(|known| &known.value[..]))
    }

    /// Each value that must not stand in a check, with the name that takes its place there. The
    /// longest come first.
    pub fn printed_names(&self) -> Vec<(&str, &[u8])> {
        let mut names = Vec::new();
        for known in &self.named {
            // The hosts of a replay may have other login passwords, or need none.
            let name = if known.name == PASSWORD_VARIABLE {
                ANY_TEXT
            } else {
                &known.name
            };
            names.push((name, &known.value[..]));
        }
        names.extend(self.hidden.iter().map(|value| (ANY_TEXT, &value[..])));
        names.retain(|(_, value)| value.len() >= MIN_SECRET_LEN);
        names.sort_by_key(|(_, value)| Reverse(value.len()));
        names
    }

    pub fn remove_from_step(&self, step: &mut Step) {
        if let Step::Comment(text) = step {
            *text = self.remove_from_comment(text);
        }
        let is_check = is_check(step);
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

    /// Takes the named secrets out of a template that is typed.
    pub fn remove_from_input(&self, template: &Template) -> Template {
        let mut template = template.clone();
        for known in &self.named {
            if known.value.len() >= MIN_SECRET_LEN {
                template = template.replace_with_name(&known.value, &known.name);
            }
        }
        template
    }

    pub fn remove_from_comment(&self, text: &str) -> String {
        self.to_masks().mask(text)
    }

    fn to_masks(&self) -> Secrets {
        let mut secrets = Secrets::default();
        for (_, value) in self.printed_names() {
            secrets.add(value);
        }
        secrets
    }

    /// True if `text` begins or ends in the middle of a secret, as a row of a screen may.
    pub fn is_cut_by(&self, text: &str) -> bool {
        let text = text.as_bytes();
        self.whole_values().any(|value| {
            let is_whole = text.starts_with(value) || text.ends_with(value);
            let has_piece = start_of_secret_at_end(text, value).is_some()
                || end_of_secret_at_start(text, value).is_some()
                || is_piece_of(text, value);
            has_piece && !is_whole
        })
    }
}

/// True for a step whose templates are matched against output.
pub fn is_check(step: &Step) -> bool {
    matches!(step, Step::Output(_) | Step::Wait(_))
}

fn start_of_secret_at_end<'t>(text: &'t [u8], secret: &[u8]) -> Option<&'t [u8]> {
    let mut lengths = SHORTEST_PIECE..secret.len();
    let length = lengths.rfind(|&length| text.ends_with(&secret[..length]))?;
    Some(&text[text.len() - length..])
}

fn end_of_secret_at_start<'t>(text: &'t [u8], secret: &[u8]) -> Option<&'t [u8]> {
    let mut lengths = SHORTEST_PIECE..secret.len();
    let length = lengths.rfind(|&length| text.starts_with(&secret[secret.len() - length..]))?;
    Some(&text[..length])
}

fn is_piece_of(text: &[u8], secret: &[u8]) -> bool {
    text.len() >= SHORTEST_PIECE && memchr::memmem::find(secret, text).is_some()
}
