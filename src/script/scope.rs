//! What a script's names mean while it runs.
//!
//! A `{{name}}` is a variable if one is set, else a shape that the script has declared, else a
//! built-in shape. With that a template can be *expanded* into text to type, or *compiled* into a
//! pattern to search for.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use super::folders::{folder_name, folder_spellings};
use super::shapes;
use super::step::{ScriptPattern, Step};
use super::template::{Template, TemplatePart, spell_capture};
use super::template_regex::{Anchor, template_regex};
use crate::pattern::{self, Pattern};

/// [`VariableScope::new`] sets these variables.
pub const BUILT_IN_VARIABLES: [&str; 4] = ["cwd", "folder", "home", "here"];
/// A variable whose name starts with this comes from the environment, and is a secret.
pub const SECRET_PREFIX: &str = "RETAKE_SECRET_";
/// This environment variable holds the password for ssh, for when nobody can be asked for it.
pub const PASSWORD_VARIABLE: &str = "RETAKE_SSH_PASSWORD";
/// This environment variable holds the passphrase of an ssh key.
pub const PASSPHRASE_VARIABLE: &str = "RETAKE_SSH_PASSPHRASE";
/// This environment variable holds the password for sudo, under `hive --run --tty`.
pub const SUDO_PASSWORD_VARIABLE: &str = "RETAKE_SUDO_PASSWORD";
/// These variables hold the answers for hosts, and no program inherits them.
pub const LOGIN_VARIABLES: [&str; 3] = [
    PASSWORD_VARIABLE,
    PASSPHRASE_VARIABLE,
    SUDO_PASSWORD_VARIABLE,
];
/// The variables in one step may hold this many bytes together.
pub const VALUE_LIMIT: usize = 16 << 20;
/// This many compiled patterns are kept for reuse.
const CACHE_LIMIT: usize = 512;

/// The variable and the value of each capture in a template that has matched.
pub type CapturedValues = Vec<(String, Vec<u8>)>;

/// The variables and shapes of a running script.
#[derive(Default)]
pub struct VariableScope {
    variables: HashMap<String, Vec<u8>>,
    /// The regex of each shape that the script has declared.
    shapes: HashMap<String, String>,
    /// Patterns by the source of their regex.
    compiled: HashMap<String, Pattern>,
}

impl VariableScope {
    /// Programs start in `cwd`, and the script itself is in the folder `here`.
    pub fn new(cwd: &Path, home: &Path, here: &Path) -> Self {
        let mut scope = Self::default();
        scope.set("home", home.as_os_str().as_encoded_bytes());
        scope.set("here", here.as_os_str().as_encoded_bytes());
        scope.set_cwd(cwd);
        scope
    }

    pub fn set_cwd(&mut self, cwd: &Path) {
        self.set("cwd", cwd.as_os_str().as_encoded_bytes());
        self.set("folder", folder_name(&cwd.to_string_lossy()).as_bytes());
    }

    pub fn set(&mut self, name: &str, value: &[u8]) {
        self.variables.insert(name.into(), value.into());
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.variables.get(name).map(Vec::as_slice)
    }

    #[cfg(feature = "cli")]
    pub fn variable_names(&self) -> impl Iterator<Item = &String> {
        self.variables.keys()
    }

    pub fn declare_shape(&mut self, name: &str, regex: &str) {
        self.shapes.insert(name.into(), regex.into());
    }

    /// Returns the template's text with its variables filled in. One that is not set is empty.
    pub fn expand(&self, template: &Template) -> Vec<u8> {
        let mut expanded = Vec::new();
        for part in template.parts() {
            match part {
                TemplatePart::Text(text) => expanded.extend_from_slice(text),
                TemplatePart::Name(name) => expanded.extend_from_slice(self.value(name)),
                // Only a line or a pattern can capture, so here this is plain text.
                TemplatePart::Capture { variable, shape } => {
                    expanded.extend(spell_capture(variable, shape).bytes());
                }
            }
        }
        expanded
    }

    /// Returns true if the variables in `step` pass [`VALUE_LIMIT`].
    pub fn is_too_large(&self, step: &Step) -> bool {
        let total: usize = step.names().map(|name| self.value(name).len()).sum();
        total > VALUE_LIMIT
    }

    /// Makes a pattern that can search, from what the names mean now.
    pub fn compile(&mut self, pattern: &ScriptPattern, anchor: Anchor) -> Result<Pattern, String> {
        let source = match pattern {
            ScriptPattern::Text(template) => {
                if anchor == Anchor::Anywhere
                    && let Some(text) = template.as_literal()
                {
                    return Ok(Pattern::from(text.to_vec()));
                }
                template_regex(
                    template,
                    anchor,
                    |name| self.name_regex(name),
                    |shape| self.shape_regex(shape).unwrap_or_default().into(),
                )
            }
            ScriptPattern::Regex(regex) => match anchor {
                Anchor::Anywhere | Anchor::Words => format!("(?s){regex}"),
                Anchor::Prompt | Anchor::Line => format!("(?s)(?:{regex})$"),
            },
        };
        self.compile_cached(source)
    }

    /// Returns true if `template` matches `text`. One that is too large to compile matches nothing.
    pub fn matches(&mut self, template: &Template, anchor: Anchor, text: &str) -> bool {
        // Most lines of an output block are plain text, and need no regex.
        if anchor == Anchor::Line
            && let Some(literal) = template.as_exact_line()
        {
            return literal == text.as_bytes();
        }
        match self.compile(&ScriptPattern::Text(template.clone()), anchor) {
            Ok(pattern) => pattern.find(text.as_bytes(), 0).is_some(),
            Err(_) => false,
        }
    }

    /// Returns what the captures of `template` take from `text`, if it matches. No variable changes.
    pub fn captured_values(
        &mut self,
        template: &Template,
        anchor: Anchor,
        text: &str,
    ) -> Option<CapturedValues> {
        let pattern = self
            .compile(&ScriptPattern::Text(template.clone()), anchor)
            .ok()?;
        let mut values = Vec::new();
        for group in pattern.find(text.as_bytes(), 0)?.groups {
            if let Some(name) = group.name
                && template.captures().any(|(variable, _)| variable == name)
            {
                values.push((
                    name,
                    text.as_bytes()[group.range.unwrap_or_default()].to_vec(),
                ));
            }
        }
        Some(values)
    }

    /// Sets the variables that `template` captures from `text`, if it matches.
    pub fn set_captured_values(&mut self, template: &Template, anchor: Anchor, text: &str) {
        if template.has_captures() {
            for (variable, value) in self
                .captured_values(template, anchor, text)
                .unwrap_or_default()
            {
                self.set(&variable, &value);
            }
        }
    }

    fn compile_cached(&mut self, source: String) -> Result<Pattern, String> {
        if let Some(pattern) = self.compiled.get(&source) {
            return Ok(pattern.clone());
        }
        let pattern = Pattern::compile(&source)
            .map_err(|error| format!("this pattern is too large or not valid: {error}"))?;
        if self.compiled.len() >= CACHE_LIMIT {
            self.compiled.clear();
        }
        self.compiled.insert(source, pattern.clone());
        Ok(pattern)
    }

    /// Returns the regex that `{{name}}` matches.
    fn name_regex(&self, name: &str) -> String {
        let Some(value) = self.get(name) else {
            return self.shape_regex(name).unwrap_or_default().into();
        };
        // The working folder also matches as prompts shorten it.
        let cwd = self.text("cwd");
        let home = self.text("home");
        match name {
            "cwd" => any_of(&folder_spellings(&cwd, &home)),
            "folder" if cwd == home => any_of(&[self.text("folder").into(), "~".into()]),
            _ => pattern::escape(value),
        }
    }

    fn shape_regex(&self, name: &str) -> Option<&str> {
        match self.shapes.get(name) {
            Some(declared) => Some(declared),
            None => shapes::regex(name),
        }
    }

    fn value(&self, name: &str) -> &[u8] {
        self.get(name).unwrap_or_default()
    }

    fn text(&self, name: &str) -> Cow<'_, str> {
        String::from_utf8_lossy(self.value(name))
    }
}

/// Returns a regex that matches each of `texts`.
fn any_of(texts: &[String]) -> String {
    let alternatives: Vec<String> = texts.iter().map(|text| regex::escape(text)).collect();
    alternatives.join("|")
}
