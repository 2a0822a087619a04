//! A whole script: its files read, its includes put in place, and all that can be checked without running it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{
    FORMAT, PASSWORD_VARIABLE, SECRET_PREFIX, ScriptPattern, Step, Wait, parse_line, scope, shapes,
};
use crate::term::text::printable;
use crate::words::suggestion;

const DEPTH_LIMIT: usize = 16;
/// Counted with includes in place, since a few small files can include each other into billions.
const LINE_LIMIT: usize = 2_000_000;

#[derive(Clone, Debug)]
pub struct LocatedStep {
    pub step: Step,
    /// An index into [`Script::files`].
    pub file: usize,
    pub line: usize,
}

/// A file that a script was read from.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
}

#[derive(Debug, Default)]
pub struct Script {
    /// The script's own file, and then those that it includes, each with its text.
    files: Vec<SourceFile>,
    /// Without comments, blank lines and includes.
    steps: Vec<LocatedStep>,
    /// The environment variables that hold its secrets.
    secrets: BTreeSet<String>,
    lines: usize,
}

impl Script {
    /// `given` are the variables that come from outside. The error is a complete message.
    pub fn load(path: &Path, given: &[(String, String)]) -> Result<Self, String> {
        Self::parse(path, crate::files::read_text(path)?, given)
    }

    pub fn parse(path: &Path, text: String, given: &[(String, String)]) -> Result<Self, String> {
        let mut script = Self {
            files: vec![SourceFile {
                path: path.into(),
                text,
            }],
            ..Self::default()
        };
        script.read(0, &mut Vec::new())?;
        script.check_order()?;
        script.check_names(given)?;
        Ok(script)
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn steps(&self) -> &[LocatedStep] {
        &self.steps
    }

    pub fn secrets(&self) -> &BTreeSet<String> {
        &self.secrets
    }

    pub fn path(&self) -> &Path {
        &self.files[0].path
    }

    /// Whether the step with this index types a secret.
    pub fn types_secret(&self, index: usize) -> bool {
        let step = self.steps.get(index).map_or(&Step::Blank, |at| &at.step);
        matches!(step, Step::Secret(_)) || step.names().any(|name| self.secrets.contains(name))
    }

    /// A message like a compiler's: the place, what is wrong, and the line with a caret.
    fn complain(&self, file: usize, line: usize, column: usize, message: &str) -> String {
        const CONTEXT: usize = 100;
        let SourceFile { path, text } = &self.files[file];
        let skipped = column.saturating_sub(CONTEXT);
        let shown: String = text
            .lines()
            .nth(line - 1)
            .unwrap_or_default()
            .chars()
            .skip(skipped)
            .take(CONTEXT * 2)
            .collect();
        let (shown, message) = (printable(&shown.replace('\t', " ")), printable(message));
        format!(
            "{}:{line}:{column}: {message}\n    {shown}\n    {}^",
            path.display(),
            " ".repeat(column - skipped - 1)
        )
    }

    /// A complaint about a step, pointing at `word` in it.
    fn blame<T>(&self, at: &LocatedStep, word: &str, message: &str) -> Result<T, String> {
        let text = self.files[at.file]
            .text
            .lines()
            .nth(at.line - 1)
            .unwrap_or_default();
        Err(self.complain(
            at.file,
            at.line,
            text[..text.find(word).unwrap_or(0)].chars().count() + 1,
            message,
        ))
    }

    fn read(&mut self, file: usize, including: &mut Vec<usize>) -> Result<(), String> {
        let (text, mut begun) = (self.files[file].text.clone(), false);
        including.push(file);
        for (text, line) in text.lines().zip(1..) {
            let step = parse_line(text)
                .map_err(|mistake| self.complain(file, line, mistake.column, &mistake.message))?;
            let at = LocatedStep { step, file, line };
            self.lines += 1;
            match &at.step {
                _ if self.lines > LINE_LIMIT => {
                    return self.blame(
                        &at,
                        "",
                        &format!("the script passes the limit of {LINE_LIMIT} lines"),
                    );
                }
                Step::Blank | Step::Comment(_) => continue,
                Step::Format(_) if begun => {
                    return self.blame(&at, "", "`retake` belongs only on the first line");
                }
                Step::Format(_) => {}
                _ if !begun && file == 0 => {
                    return self.blame(&at, "", &format!("a script begins with `retake {FORMAT}`"));
                }
                Step::Include(name) => {
                    let included = self.open(&at, name)?;
                    if including.contains(&included) || including.len() > DEPTH_LIMIT {
                        return self.blame(
                            &at,
                            name,
                            &format!(
                                "includes go in a circle, or deeper than the limit of {DEPTH_LIMIT}"
                            ),
                        );
                    }
                    self.read(included, including)?;
                }
                _ => self.steps.push(at),
            }
            begun = true;
        }
        including.pop();
        if begun || file > 0 {
            Ok(())
        } else {
            Err(self.complain(
                file,
                1,
                1,
                &format!("the script is empty; it begins with `retake {FORMAT}`"),
            ))
        }
    }

    fn open(&mut self, at: &LocatedStep, name: &str) -> Result<usize, String> {
        let path = self.files[at.file]
            .path
            .parent()
            .unwrap_or(Path::new(""))
            .join(name.trim_start_matches("{{here}}/"));
        if let Some(known) = self.files.iter().position(|known| known.path == path) {
            return Ok(known);
        }
        let text = crate::files::read_text(&path).or_else(|why| self.blame(at, name, &why))?;
        self.files.push(SourceFile { path, text });
        Ok(self.files.len() - 1)
    }

    fn check_order(&self) -> Result<(), String> {
        const UNCHECKED: &str = "this output could never be checked; put a wait after it, such as `prompt` or `expect exit 0`";
        let (mut block, mut spawned) = (None, false);
        for at in &self.steps {
            let switches = matches!(
                at.step,
                Step::Spawn { .. } | Step::Ssh(_) | Step::On(_) | Step::Close | Step::Interact
            );
            spawned |= matches!(at.step, Step::Spawn { .. } | Step::Ssh(_));
            let needs_pane = at.step.is_input()
                || switches
                || matches!(at.step, Step::Wait(_) | Step::Resize(_) | Step::Signal(_));
            match (&at.step, block) {
                _ if needs_pane && !spawned => {
                    return self.blame(at, "", "there is no pane yet; `spawn` a program first");
                }
                (step, None) if step.is_output() => block = Some(at),
                (step, Some(start))
                    if step.is_output() && [step, &start.step].contains(&&Step::NoOutput) =>
                {
                    return self.blame(
                        at,
                        "",
                        "`no output` is a whole block; remove it, or the lines beside it",
                    );
                }
                (Step::Wait(_), _) => block = None,
                (step, Some(start)) if step.is_input() || switches => {
                    return self.blame(start, "", UNCHECKED);
                }
                _ => {}
            }
        }
        block.map_or(Ok(()), |start| self.blame(start, "", UNCHECKED))
    }

    fn check_names(&mut self, given: &[(String, String)]) -> Result<(), String> {
        let mut variables: BTreeSet<String> = scope::BUILT_IN
            .into_iter()
            .chain(given.iter().map(|(name, _)| &**name))
            .map(Into::into)
            .collect();
        let mut shapes: BTreeSet<String> = shapes::SHAPES
            .iter()
            .map(|shape| shape.name.into())
            .collect();
        let mut secrets = BTreeSet::new();
        for at in &self.steps {
            for (template, matched) in at.step.templates() {
                for name in template.names().filter(|name| !variables.contains(*name)) {
                    let message = if name.starts_with(SECRET_PREFIX)
                        || name == PASSWORD_VARIABLE
                        || secrets.contains(name)
                    {
                        secrets.insert(name.to_owned());
                        continue;
                    } else if !shapes.contains(name) {
                        let close = suggestion(name, variables.iter().chain(&shapes));
                        format!(
                            "unknown name `{name}`{}",
                            if close.is_empty() {
                                format!("; `set` it, or pass --var {name}=…")
                            } else {
                                close
                            }
                        )
                    } else if !matched {
                        format!(
                            "`{name}` is a shape, which can be matched but has no value; `set` a variable of that name"
                        )
                    } else {
                        continue;
                    };
                    return self.blame(at, &format!("{{{{{name}}}}}"), &message);
                }
            }
            match &at.step {
                Step::Secret(name) => secrets.extend([name.clone()]),
                Step::Set { name, .. } => variables.extend([name.clone()]),
                Step::Shape { name, .. } => shapes.extend([name.clone()]),
                Step::Wait(
                    Wait::Text(ScriptPattern::Regex(source))
                    | Wait::Prompt(Some(ScriptPattern::Regex(source)))
                    | Wait::Screen(_, ScriptPattern::Regex(source)),
                ) => {
                    variables.extend(group_names(source));
                }
                _ => {}
            }
        }
        self.secrets = secrets;
        Ok(())
    }
}

/// The names of a regex's groups.
pub(super) fn group_names(source: &str) -> Vec<String> {
    let regex = source
        .contains('<')
        .then(|| regex::bytes::Regex::new(source).ok())
        .flatten();
    regex.map_or_else(Vec::new, |regex| {
        regex.capture_names().flatten().map(Into::into).collect()
    })
}
