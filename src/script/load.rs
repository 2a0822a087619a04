//! Loads a whole script: reads its files, puts the included steps in place, and checks the result.

use std::collections::BTreeSet;
use std::path::Path;

use super::check::{CheckError, check_names, check_order, settle_captures};
use super::parse::parse_line;
#[cfg(feature = "cli")]
use super::shell_syntax::find_operator;
use super::source::{LocatedStep, SourceFile};
use super::step::{AnswerInput, FORMAT, Step, Wait};
use crate::files::read_text;

/// Includes may nest this deeply.
const DEPTH_LIMIT: usize = 16;
/// A script may have this many lines with its includes in place. Without a limit, a few small files
/// could include each other into billions.
const LINE_LIMIT: usize = 2_000_000;
/// The index of the script's own file, which comes before those that it includes.
const MAIN_FILE: usize = 0;

/// A script that has passed every check that is possible without running it.
#[derive(Debug)]
pub struct Script {
    files: Vec<SourceFile>,
    steps: Vec<LocatedStep>,
    secrets: BTreeSet<String>,
}

impl Script {
    /// Loads the script at `path`. `given` holds the names and values of the variables that come from
    /// outside, as with `--var`. The error is a complete message, with its place.
    pub fn load(path: &Path, given: &[(String, String)]) -> Result<Self, String> {
        let text = read_text(path)?;
        if text.starts_with('{') && text.contains("\"version\"") {
            return Err(format!(
                "{}:1:1: this is an asciicast and no script; `retake play` shows it",
                path.display()
            ));
        }
        Self::parse(path, text, given)
    }

    /// Does what [`Self::load`] does, with `text` in place of what the file holds.
    pub fn parse(path: &Path, text: String, given: &[(String, String)]) -> Result<Self, String> {
        let path = path.to_owned();
        let mut loader = ScriptLoader {
            files: vec![SourceFile { path, text }],
            ..ScriptLoader::default()
        };
        loader.read_file(MAIN_FILE)?;

        let ScriptLoader {
            files, mut steps, ..
        } = loader;
        settle_captures(&mut steps);
        let describe = |error: CheckError| error.describe(&files);
        check_order(&steps).map_err(describe)?;
        let secrets = check_names(&steps, given).map_err(describe)?;
        Ok(Self {
            files,
            steps,
            secrets,
        })
    }

    pub fn path(&self) -> &Path {
        &self.files[MAIN_FILE].path
    }

    /// Returns the script's own file, and then those that it includes.
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// Returns the steps to run. Comments, blank lines, `retake` and `include` are not among them.
    pub fn steps(&self) -> &[LocatedStep] {
        &self.steps
    }

    /// Returns a message for each step that is allowed, but is unlikely to do what was meant.
    #[cfg(feature = "cli")]
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let lines_by_file: Vec<Vec<&str>> = self
            .files
            .iter()
            .map(|file| file.text.lines().collect())
            .collect();
        for LocatedStep { step, file, line } in &self.steps {
            if let Step::Spawn { command, .. } = step
                && let Some((column, operator)) =
                    find_operator(lines_by_file[*file][line - 1], command)
            {
                let message = format!(
                    "warning: `spawn` runs no shell, so the program gets `{operator}` as plain text; \
                     write spawn sh -c '…', or put it in quotes if that is meant"
                );
                warnings.push(self.files[*file].error_at(*line, column, &message));
            }
        }
        warnings
    }

    /// Returns the folder of the file in which the step with this index is written.
    pub fn folder_of_step(&self, index: usize) -> &Path {
        let file = &self.files[self.steps[index].file];
        file.path.parent().unwrap_or(Path::new(""))
    }

    /// Returns the names of the environment variables that hold the script's secrets.
    pub fn secrets(&self) -> &BTreeSet<String> {
        &self.secrets
    }

    /// Returns true if there is a step with this index, and it types a secret. That may have come by
    /// way of `set`.
    pub fn types_secret(&self, index: usize) -> bool {
        let Some(LocatedStep { step, .. }) = self.steps.get(index) else {
            return false;
        };
        let names: Vec<&str> = match step {
            Step::Secret(_)
            | Step::Answer {
                reply: AnswerInput::Secret(_),
                ..
            } => return true,
            Step::Answer {
                reply: AnswerInput::Line(line),
                ..
            } => line.names().collect(),
            _ => step.names().collect(),
        };
        if names.is_empty() || self.secrets.is_empty() {
            return false;
        }

        let mut holders: BTreeSet<&str> = self.secrets.iter().map(String::as_str).collect();
        for earlier in &self.steps[..index] {
            if let Step::Set { name, value } = &earlier.step
                && value.names().any(|used| holders.contains(used))
            {
                holders.insert(name);
            }
        }
        names.iter().any(|name| holders.contains(name))
    }
}

/// A script that grows while it runs, by the steps that `retake do` is sent.
#[cfg(feature = "cli")]
impl Script {
    /// Makes a script with no steps, whose errors are placed in `path`.
    pub fn empty(path: &Path) -> Self {
        let file = SourceFile {
            path: path.to_owned(),
            text: String::new(),
        };
        Self {
            files: vec![file],
            steps: Vec::new(),
            secrets: BTreeSet::new(),
        }
    }

    /// Reads steps that are to follow this script's, for [`Self::append`]. They need no `retake`
    /// line and no `spawn`, and may use the variables that are `given`.
    pub fn read_more(&self, text: String, given: &[(String, String)]) -> Result<Self, String> {
        let path = self.path().to_owned();
        // The earlier shapes are put first for the while, so that the checks know them.
        let mut shapes = Vec::new();
        for located in &self.steps {
            if matches!(located.step, Step::Shape { .. }) {
                shapes.push(located.clone());
            }
        }
        let shape_count = shapes.len();
        let mut loader = ScriptLoader {
            files: vec![SourceFile { path, text }],
            steps: shapes,
            is_continuation: true,
            ..ScriptLoader::default()
        };
        loader.read_file(MAIN_FILE)?;

        let ScriptLoader {
            files, mut steps, ..
        } = loader;
        settle_captures(&mut steps);
        let describe = |error: CheckError| error.describe(&files);
        super::check::check_blocks(&steps).map_err(describe)?;
        let secrets = check_names(&steps, given).map_err(describe)?;
        steps.drain(..shape_count);
        Ok(Self {
            files,
            steps,
            secrets,
        })
    }

    pub fn append(&mut self, more: Self) {
        for mut located in more.steps {
            located.file += self.files.len();
            self.steps.push(located);
        }
        for file in more.files {
            // A file's text serves the errors of loading, which is over.
            let text = String::new();
            self.files.push(SourceFile { text, ..file });
        }
        self.secrets.extend(more.secrets);
    }
}

/// Collects steps while it follows includes. It knows a file by its index in `files`.
#[derive(Default)]
struct ScriptLoader {
    files: Vec<SourceFile>,
    steps: Vec<LocatedStep>,
    /// The files that are being read, each of which includes the next.
    include_stack: Vec<usize>,
    lines_read: usize,
    /// True if the steps go on from a script that has begun already.
    is_continuation: bool,
}

impl ScriptLoader {
    fn read_file(&mut self, file: usize) -> Result<(), String> {
        // The text is copied because an include adds to `files` in the middle of the loop.
        let text = self.files[file].text.clone();
        let mut is_first_step = true;
        let needs_format = file == MAIN_FILE && !self.is_continuation;
        self.include_stack.push(file);
        for (line_text, line) in text.lines().zip(1..) {
            let step = self.parse_step(file, line, line_text)?;
            match step {
                Step::Blank | Step::Comment(_) => continue,
                Step::Format(_) if is_first_step => {}
                Step::Format(_) => {
                    let message = "`retake` belongs only on the first line";
                    return Err(self.files[file].error_at(line, 1, message));
                }
                _ if is_first_step && needs_format => {
                    let message = format!("a script begins with `retake {FORMAT}`");
                    return Err(self.files[file].error_at(line, 1, &message));
                }
                Step::Include(name) => {
                    let included = self
                        .open_include(file, &name)
                        .map_err(|message| self.files[file].error_at_word(line, &name, &message))?;
                    self.read_file(included)?;
                }
                Step::Wait(Wait::Snapshot(mut snapshot)) => {
                    snapshot.load(&self.files[MAIN_FILE].path)?;
                    let step = Step::Wait(Wait::Snapshot(snapshot));
                    self.steps.push(LocatedStep { step, file, line });
                }
                step => self.steps.push(LocatedStep { step, file, line }),
            }
            is_first_step = false;
        }
        self.include_stack.pop();

        if is_first_step && needs_format {
            let message = format!("the script is empty; it begins with `retake {FORMAT}`");
            return Err(self.files[file].error_at(1, 1, &message));
        }
        Ok(())
    }

    /// Parses one line, and counts it towards the limit.
    fn parse_step(&mut self, file: usize, line: usize, text: &str) -> Result<Step, String> {
        let source = &self.files[file];
        let step = parse_line(text)
            .map_err(|error| source.error_at(line, error.column, &error.message))?;
        self.lines_read += 1;
        if self.lines_read > LINE_LIMIT {
            let message = format!("the script passes the limit of {LINE_LIMIT} lines");
            return Err(source.error_at(line, 1, &message));
        }
        Ok(step)
    }

    /// Returns the index of the file that `name` means in the file `from`. A file is read from the
    /// disk only once.
    fn open_include(&mut self, from: usize, name: &str) -> Result<usize, String> {
        let folder = self.files[from].path.parent().unwrap_or(Path::new(""));
        let path = folder.join(name.trim_start_matches("{{here}}/"));
        let index = match self.files.iter().position(|known| known.path == path) {
            Some(index) => index,
            None => {
                let text = read_text(&path)?;
                self.files.push(SourceFile { path, text });
                self.files.len() - 1
            }
        };
        if self.include_stack.contains(&index) || self.include_stack.len() > DEPTH_LIMIT {
            return Err(format!(
                "includes go in a circle, or deeper than the limit of {DEPTH_LIMIT}"
            ));
        }
        Ok(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_line_of_error(text: &str) -> String {
        let error = Script::parse("s.take".as_ref(), text.into(), &[]).unwrap_err();
        error.lines().next().unwrap().into()
    }

    #[test]
    fn an_error_names_its_place_and_the_likely_word() {
        for (body, message) in [
            (
                "sendlien \"x\"",
                "3:1: unknown step `sendlien`; did you mean `sendline`?",
            ),
            (
                "press Up Entr",
                "3:10: unknown key `Entr`; did you mean `Enter`?",
            ),
            (
                "expect \"{{durtion}}\"",
                "3:9: unknown name `durtion`; did you mean `duration`?",
            ),
            ("send \"a", "3:6: the closing \" is missing"),
            ("send \"{{date}}\"", "3:7: `date` is a shape"),
            ("expect /(/", "3:8: bad regex"),
            ("expect /(a{1000}){1000}{1000}/", "3:8: bad regex"),
            ("size 9999x9999", "3:6: a size is"),
            ("| never checked", "3:1: this output could never be checked"),
        ] {
            let found = first_line_of_error(&format!("retake 1\nspawn cat\n{body}"));
            assert!(found.starts_with(&format!("s.take:{message}")), "{found}");
        }
        assert!(first_line_of_error("retake 2").contains("upgrade retake"));
    }
}
