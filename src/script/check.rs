//! Finds the errors that no single line shows: steps in an order that cannot work, and names that
//! nothing has defined.

use std::collections::BTreeSet;

use super::scope::{BUILT_IN_VARIABLES, PASSWORD_VARIABLE, SECRET_PREFIX};
use super::shapes::SHAPES;
use super::source::{LocatedStep, SourceFile};
use super::step::{AnswerInput, ScriptPattern, Step, StepRole, TemplateUse, Wait};
use super::template::{Template, TemplatePart, in_braces};
use crate::words::suggestion;

/// What is wrong with a step.
pub struct CheckError {
    file: usize,
    line: usize,
    /// The text in the line to point at. When it is empty, the error points at the line's start.
    word: String,
    message: String,
}

impl CheckError {
    fn new(at: &LocatedStep, message: impl Into<String>) -> Self {
        Self {
            file: at.file,
            line: at.line,
            word: String::new(),
            message: message.into(),
        }
    }

    /// Returns the complete message, with the step's line from among the script's `files`.
    pub fn describe(&self, files: &[SourceFile]) -> String {
        files[self.file].error_at_word(self.line, &self.word, &self.message)
    }
}

/// Leaves `{{a=b}}` a capture only in a line or a pattern, and only where `b` names a shape. Anywhere
/// else it is plain text, as other languages' templates often are.
pub fn settle_captures(steps: &mut [LocatedStep]) {
    let mut shapes: BTreeSet<String> = SHAPES.iter().map(|shape| shape.name.into()).collect();
    for LocatedStep { step, .. } in steps {
        if let Step::Shape { name, .. } = step {
            shapes.insert(name.clone());
        }
        let usages: Vec<TemplateUse> = step.templates().iter().map(|(_, usage)| *usage).collect();
        for (template, usage) in step.templates_mut().into_iter().zip(usages) {
            if template.has_captures() {
                template.keep_captures_of(|name| {
                    usage == TemplateUse::Matched && shapes.contains(name)
                });
            }
        }
    }
}

/// Checks that there is a pane before a step needs one, and that a wait follows each output block.
pub fn check_order(steps: &[LocatedStep]) -> Result<(), CheckError> {
    const NO_PANE: &str = "there is no pane yet; `spawn` a program first";
    for located in steps {
        match located.step.role() {
            StepRole::OpenPanes => break,
            StepRole::Output | StepRole::Independent => {}
            _ => return Err(CheckError::new(located, NO_PANE)),
        }
    }
    check_blocks(steps)
}

/// Checks that a wait follows each output block.
pub fn check_blocks(steps: &[LocatedStep]) -> Result<(), CheckError> {
    const NEVER_CHECKED: &str = "this output could never be checked; \
                                 put a wait after it, such as `prompt` or `expect exit 0`";
    const NOT_ALONE: &str = "`no output` is a whole block; remove it, or the lines beside it";

    // This is the first line of an output block that no wait has checked yet.
    let mut open_block: Option<&LocatedStep> = None;
    for located in steps {
        let role = located.step.role();
        let Some(block_start) = open_block else {
            if role == StepRole::Output {
                open_block = Some(located);
            }
            continue;
        };
        match role {
            StepRole::Wait => open_block = None,
            StepRole::Output => {
                if block_start.step == Step::NoOutput || located.step == Step::NoOutput {
                    return Err(CheckError::new(located, NOT_ALONE));
                }
            }
            StepRole::Input | StepRole::OpenPanes | StepRole::LeavePanes => {
                return Err(CheckError::new(block_start, NEVER_CHECKED));
            }
            StepRole::ControlPanes | StepRole::Independent => {}
        }
    }
    match open_block {
        Some(block_start) => Err(CheckError::new(block_start, NEVER_CHECKED)),
        None => Ok(()),
    }
}

/// Checks that each `{{name}}` is defined before it is used, by a step or among the variables that
/// are `given` from outside. Returns the names that are secrets, and so come from the environment.
pub fn check_names(
    steps: &[LocatedStep],
    given: &[(String, String)],
) -> Result<BTreeSet<String>, CheckError> {
    let mut defined = DefinedNames::new(given);
    for located in steps {
        for (template, usage) in located.step.templates() {
            defined.use_template(template, usage, located)?;
            // The reply of an `answer` may use what its pattern captures.
            if matches!(located.step, Step::Answer { .. }) {
                let captured = template.captures().map(|(variable, _)| variable.to_owned());
                defined.variables.extend(captured);
            }
        }
        defined.add_definitions(&located.step);
    }
    Ok(defined.secrets)
}

/// The names that are defined at one point of a script.
#[derive(Default)]
struct DefinedNames {
    variables: BTreeSet<String>,
    shapes: BTreeSet<String>,
    secrets: BTreeSet<String>,
    /// The variables that an output block captures, while no wait has checked that block yet.
    captured_in_block: BTreeSet<String>,
}

impl DefinedNames {
    fn new(given: &[(String, String)]) -> Self {
        let mut defined = Self::default();
        for name in BUILT_IN_VARIABLES {
            defined.variables.insert(name.into());
        }
        for (name, _) in given {
            defined.variables.insert(name.clone());
        }
        for shape in SHAPES {
            defined.shapes.insert(shape.name.into());
        }
        defined
    }

    /// Checks the names in a template of the step `at`. The lines of a block may use what it captures.
    fn use_template(
        &mut self,
        template: &Template,
        usage: TemplateUse,
        at: &LocatedStep,
    ) -> Result<(), CheckError> {
        let is_in_block = matches!(at.step, Step::Output(_) | Step::Wait(Wait::Snapshot(_)));
        for part in template.parts() {
            match part {
                TemplatePart::Capture { variable, .. } if is_in_block => {
                    self.captured_in_block.insert(variable.clone());
                }
                TemplatePart::Name(name)
                    if is_in_block && self.captured_in_block.contains(name) => {}
                TemplatePart::Name(name) => {
                    self.use_name(name, usage).map_err(|message| CheckError {
                        word: in_braces(name),
                        ..CheckError::new(at, message)
                    })?;
                }
                TemplatePart::Text(_) | TemplatePart::Capture { .. } => {}
            }
        }
        Ok(())
    }

    /// Checks one use of a name. A name that is spelt like a secret's is defined by its first use.
    fn use_name(&mut self, name: &str, usage: TemplateUse) -> Result<(), String> {
        if self.variables.contains(name) || self.secrets.contains(name) {
            return Ok(());
        }
        if is_secret_name(name) {
            self.secrets.insert(name.into());
            return Ok(());
        }
        if self.captured_in_block.contains(name) {
            return Err(format!(
                "`{name}` has no value until the wait after its block has held; use its shape here"
            ));
        }
        if self.shapes.contains(name) {
            return match usage {
                TemplateUse::Matched => Ok(()),
                TemplateUse::Expanded => Err(format!(
                    "`{name}` is a shape, which can be matched but has no value; \
                     `set` a variable of that name"
                )),
            };
        }
        let mut hint = suggestion(name, self.variables.iter().chain(&self.shapes));
        if hint.is_empty() {
            hint = format!("; `set` it, or pass --var {name}=…");
        }
        if std::env::var_os(name).is_some() {
            hint = format!("; `inherit {name}` takes it from the environment");
        }
        Err(format!("unknown name `{name}`{hint}"))
    }

    /// Adds the names that `step` defines for the steps after it.
    fn add_definitions(&mut self, step: &Step) {
        match step {
            Step::Secret(name)
            | Step::Answer {
                reply: AnswerInput::Secret(name),
                ..
            } => {
                self.secrets.insert(name.clone());
            }
            Step::Set { name, .. } => {
                self.variables.insert(name.clone());
            }
            Step::Inherit(names) => {
                for name in names {
                    if is_secret_name(name) {
                        self.secrets.insert(name.clone());
                    } else {
                        self.variables.insert(name.clone());
                    }
                }
            }
            Step::Shape { name, .. } => {
                self.shapes.insert(name.clone());
            }
            Step::Wait(wait) => {
                self.variables.append(&mut self.captured_in_block);
                if let Some(pattern) = wait.pattern() {
                    self.variables.extend(capture_names(pattern));
                }
            }
            _ => {}
        }
    }
}

fn is_secret_name(name: &str) -> bool {
    name.starts_with(SECRET_PREFIX) || name == PASSWORD_VARIABLE
}

/// Returns the variables that a pattern sets when it matches: those of its captures, or the names of
/// its groups.
fn capture_names(pattern: &ScriptPattern) -> Vec<String> {
    let source = match pattern {
        ScriptPattern::Regex(source) => source,
        ScriptPattern::Text(template) => {
            return template
                .captures()
                .map(|(variable, _)| variable.into())
                .collect();
        }
    };
    // Compiling is slow, and a regex without `<` names no group.
    if !source.contains('<') {
        return Vec::new();
    }
    match regex::bytes::Regex::new(source) {
        Ok(regex) => regex.capture_names().flatten().map(Into::into).collect(),
        Err(_) => Vec::new(),
    }
}
