//! What names mean while a script runs, and the patterns that templates come to.

use std::collections::HashMap;
use std::path::Path;

use super::{ScriptPattern, Step, Template, TemplatePart, shapes};
use crate::pattern::{self, Pattern};

pub const BUILT_IN: [&str; 4] = ["cwd", "folder", "home", "here"];
/// The most that a text can grow to by its variables.
pub const VALUE_LIMIT: usize = 16 << 20;
/// The most compiled regexes kept for reuse.
const CACHE_LIMIT: usize = 512;

/// How much of a text a pattern has to match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    Anywhere,
    /// Text has to be a whole word or words; a regex says for itself.
    Words,
    Prompt,
    Line,
}

#[derive(Default)]
pub struct VariableScope {
    variables: HashMap<String, Vec<u8>>,
    shapes: HashMap<String, String>,
    cache: HashMap<String, Pattern>,
}

/// The ways in which prompts show a folder: whole, from `~`, and cut to initials as fish does.
pub fn folder_spellings(cwd: &str, home: &str) -> Vec<String> {
    let inside = cwd
        .strip_prefix(home)
        .filter(|rest| home.len() > 1 && (rest.is_empty() || rest.starts_with('/')));
    let short = inside.map_or_else(|| cwd.to_owned(), |rest| format!("~{rest}"));
    let (parents, last) = short
        .rsplit_once('/')
        .map_or(("", &*short), |(parents, _)| short.split_at(parents.len()));
    let initial = |name: &str| {
        name.chars()
            .take(1 + usize::from(name.starts_with('.')))
            .collect::<String>()
    };
    let initials = parents
        .split('/')
        .map(initial)
        .collect::<Vec<_>>()
        .join("/")
        + last;
    let mut spellings = vec![cwd.to_owned(), short, initials];
    spellings.dedup();
    spellings
}

/// A folder's last component.
pub fn folder_name(cwd: &str) -> &str {
    Path::new(cwd)
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or(cwd)
}

impl VariableScope {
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

    pub fn declare_shape(&mut self, name: &str, regex: &str) {
        self.shapes.insert(name.into(), regex.into());
    }

    /// The text with its variables filled in. A group that took no part in its match is empty.
    pub fn expand(&self, template: &Template) -> Vec<u8> {
        let parts = template.parts().iter().map(|part| match part {
            TemplatePart::Text(text) => text,
            TemplatePart::Name(name) => self.get(name).unwrap_or_default(),
        });
        parts.collect::<Vec<_>>().concat()
    }

    pub fn is_too_large(&self, step: &Step) -> bool {
        step.names()
            .map(|name| self.get(name).map_or(0, <[u8]>::len))
            .sum::<usize>()
            > VALUE_LIMIT
    }

    pub fn shape(&self, name: &str) -> Option<&str> {
        self.shapes
            .get(name)
            .map(String::as_str)
            .or_else(|| shapes::regex(name))
    }

    fn name_source(&self, name: &str) -> String {
        let text = |name: &str| String::from_utf8_lossy(self.get(name).unwrap_or_default());
        let choices = match (name, self.get(name), self.shape(name)) {
            ("cwd", Some(_), _) => folder_spellings(&text("cwd"), &text("home")),
            ("folder", Some(_), _) if text("cwd") == text("home") => {
                vec![text("folder").into(), "~".into()]
            }
            (_, None, Some(regex)) => return regex.into(),
            (_, value, _) => return pattern::escape(value.unwrap_or_default()),
        };
        choices
            .iter()
            .map(|choice| regex::escape(choice))
            .collect::<Vec<_>>()
            .join("|")
    }

    pub fn compile(&mut self, sought: &ScriptPattern, fit: Anchor) -> Result<Pattern, String> {
        let source = match (sought, fit) {
            (ScriptPattern::Text(template), Anchor::Anywhere)
                if template.names().next().is_none() =>
            {
                return Ok(self.expand(template).into());
            }
            (ScriptPattern::Text(template), _) => {
                source(template, fit, |name| self.name_source(name))
            }
            (ScriptPattern::Regex(source), Anchor::Anywhere | Anchor::Words) => {
                format!("(?s){source}")
            }
            (ScriptPattern::Regex(source), _) => format!("(?s)(?:{source})$"),
        };
        if let Some(known) = self.cache.get(&source) {
            return Ok(known.clone());
        }
        let compiled = Pattern::compile(&source)
            .map_err(|error| format!("this pattern is too large or not valid: {error}"))?;
        if self.cache.len() >= CACHE_LIMIT {
            self.cache.clear();
        }
        self.cache.insert(source, compiled.clone());
        Ok(compiled)
    }

    /// Whether `text` fits `template`.
    pub fn matches(&mut self, template: &Template, fit: Anchor, text: &str) -> bool {
        match (template.as_literal(), fit) {
            (Some(literal), Anchor::Line) if !literal.contains(&b'\t') => {
                literal == text.as_bytes()
            }
            _ => self
                .compile(&ScriptPattern::Text(template.clone()), fit)
                .is_ok_and(|pattern| pattern.find(text.as_bytes(), 0).is_some()),
        }
    }
}

/// The regex for a template, given those for its names.
///
/// Values differ in width and programs pad them into columns, so where there are names, blanks stretch.
fn source(template: &Template, fit: Anchor, name: impl Fn(&str) -> String) -> String {
    let (parts, stretch) = (template.parts(), template.names().next().is_some());
    let (start, end) = match fit {
        Anchor::Anywhere => ("", ""),
        Anchor::Words => ("(?:^| )", "(?: |$)"),
        Anchor::Prompt => ("", "$"),
        Anchor::Line => ("^", "$"),
    };
    let mut source = String::from(start);
    for (index, part) in parts.iter().enumerate() {
        let last = index + 1 == parts.len();
        let text = match part {
            TemplatePart::Name(known) => {
                let padding = if index == 0 && fit == Anchor::Line {
                    " *"
                } else {
                    ""
                };
                source.push_str(&format!("{padding}(?:{})", name(known)));
                continue;
            }
            TemplatePart::Text(text) => &text[..],
        };
        // Root's prompt ends in `#` where others' end in `$`, and CI often runs as root.
        let any_user = template.names().any(|name| name == "user");
        let sigil = fit == Anchor::Prompt
            && last
            && (text.ends_with(b"$ ") || (any_user && text.ends_with(b"# ")));
        let text = &text[..text.len() - if sigil { 2 } else { 0 }];
        let runs: Vec<&[u8]> = text.chunk_by(|a, b| (*a == b' ') == (*b == b' ')).collect();
        for (at, run) in runs.iter().enumerate() {
            source.push_str(&match run[0] {
                b' ' if stretch && index == 0 && at == 0 => " *".into(),
                // Trailing blanks are dropped from lines, so an empty value takes the blank before it along.
                b' ' if stretch
                    && fit == Anchor::Line
                    && at + 1 == runs.len()
                    && index + 2 == parts.len() =>
                {
                    "(?: +|$)".into()
                }
                b' ' if stretch => " +".into(),
                // On the screen a tab has become blanks.
                _ if fit == Anchor::Line => run
                    .split(|byte| *byte == b'\t')
                    .map(pattern::escape)
                    .collect::<Vec<_>>()
                    .join(" +"),
                _ => pattern::escape(run),
            });
        }
        source.push_str(if sigil { "[$#] " } else { "" });
    }
    source + end
}
