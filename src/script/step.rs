//! The steps of a script, as values. `docs/scripts.md` says what each one does.

use std::time::Duration;

use super::output_line::OutputLine;
use super::snapshot::Snapshot;
use super::template::Template;
use super::template_regex::Anchor;
use crate::sys::{ExitStatus, Signal, Size};
use crate::term::Key;
use crate::term::mouse::Mouse;

/// The version of the format, which a script names in its first line: `retake 1`.
pub const FORMAT: u32 = 1;

/// One line of a script.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Blank,
    /// `# text`
    Comment(String),
    /// `retake 1`
    Format(u32),
    /// `include FILE`
    Include(String),

    /// `size 80x24`
    Size(Size),
    /// `env NAME=VALUE`
    Env {
        name: String,
        value: Template,
    },
    /// `unset NAME…`
    Unset(Vec<String>),
    /// `hide ci`
    HideCi,
    /// `cwd DIR`
    Cwd(Template),
    /// `isolate [DIR]`
    Isolate(Option<Template>),
    /// `spawn [NAME:] COMMAND`
    Spawn {
        name: Option<String>,
        command: Vec<Template>,
    },
    /// `shell [NAME:] COMMAND`
    Shell {
        name: Option<String>,
        command: Vec<Template>,
    },
    /// `ssh HOSTS`
    Ssh(Vec<Template>),
    /// `on NAME…` or `on all`
    On(PaneSelection),
    /// `resize 70x20`
    Resize(Size),
    /// `signal TERM`
    Signal(Signal),
    /// `close`
    Close,

    /// `send "text"`
    Send(Template),
    /// `sendline "text"`
    SendLine(Template),
    /// `paste "text"`
    Paste(Template),
    /// `press KEY…`
    Press(Vec<Key>),
    /// `mouse press Left 12,3`
    Mouse(Mouse),
    /// `click Left 12,3`, which is a press and its release.
    Click(Mouse),
    /// `secret NAME`, with the environment variable that holds the secret.
    Secret(String),
    /// `pace 30ms`
    Pace(Duration),
    /// `interact`
    Interact,

    Wait(Wait),
    /// `sleep 1s`
    Sleep(Duration),
    /// `timeout 2m`
    Timeout(Duration),
    /// `timeout default`
    DefaultTimeout,
    /// `idle 2s`
    Idle(Duration),
    Output(OutputLine),
    /// `no output`, which is an output block of no lines.
    NoOutput,

    /// `answer PATTERN REPLY`
    Answer {
        pattern: ScriptPattern,
        reply: AnswerInput,
    },
    /// `reject PATTERN`
    Reject(ScriptPattern),
    /// `set NAME "value"`
    Set {
        name: String,
        value: Template,
    },
    /// `inherit NAME…`
    Inherit(Vec<String>),
    /// `shape NAME /regex/`
    Shape {
        name: String,
        regex: String,
    },
}

/// What a step is for. The rules for the order of steps are written in these terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepRole {
    /// The step starts panes, and makes them current.
    OpenPanes,
    /// The step leaves the current panes: for other panes, for none, or to the person.
    LeavePanes,
    /// The step acts on the current panes without typing to them.
    ControlPanes,
    /// The step types to the current panes.
    Input,
    /// The step waits for the current panes, and checks the output block before it.
    Wait,
    /// The step is part of an output block.
    Output,
    /// The step has nothing to do with the current panes, so it may stand anywhere.
    Independent,
}

/// What a step does with one of its templates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TemplateUse {
    /// Its variables are filled in to make a text. A shape has no value, so none may be in it.
    Expanded,
    /// It is matched against a program's output, so it may hold shapes.
    Matched,
}

impl Step {
    pub fn role(&self) -> StepRole {
        match self {
            Self::Spawn { .. } | Self::Shell { .. } | Self::Ssh(_) => StepRole::OpenPanes,
            Self::On(_) | Self::Close | Self::Interact => StepRole::LeavePanes,
            Self::Resize(_) | Self::Signal(_) => StepRole::ControlPanes,
            Self::Send(_)
            | Self::SendLine(_)
            | Self::Paste(_)
            | Self::Press(_)
            | Self::Mouse(_)
            | Self::Click(_)
            | Self::Secret(_) => StepRole::Input,
            Self::Wait(_) => StepRole::Wait,
            Self::Output(_) | Self::NoOutput => StepRole::Output,
            Self::Blank
            | Self::Comment(_)
            | Self::Format(_)
            | Self::Include(_)
            | Self::Size(_)
            | Self::Env { .. }
            | Self::Unset(_)
            | Self::HideCi
            | Self::Cwd(_)
            | Self::Isolate(_)
            | Self::Pace(_)
            | Self::Inherit(_)
            | Self::Idle(_)
            | Self::Sleep(_)
            | Self::Timeout(_)
            | Self::DefaultTimeout
            | Self::Answer { .. }
            | Self::Reject(_)
            | Self::Set { .. }
            | Self::Shape { .. } => StepRole::Independent,
        }
    }

    pub fn is_input(&self) -> bool {
        self.role() == StepRole::Input
    }

    pub fn is_output(&self) -> bool {
        self.role() == StepRole::Output
    }

    /// Returns the step's templates, in the order in which they are written.
    pub fn templates(&self) -> Vec<(&Template, TemplateUse)> {
        let mut matched = None;
        let mut expanded = Vec::new();
        match self {
            Self::Env { value, .. } | Self::Set { value, .. } => expanded.push(value),
            Self::Cwd(text) | Self::Send(text) | Self::SendLine(text) | Self::Paste(text) => {
                expanded.push(text);
            }
            Self::Spawn { command: words, .. }
            | Self::Shell { command: words, .. }
            | Self::Ssh(words) => expanded.extend(words),
            Self::Isolate(folder) => expanded.extend(folder),
            Self::Wait(Wait::Snapshot(snapshot)) => {
                let rows = snapshot.rows.iter().filter_map(OutputLine::template);
                return rows.map(|row| (row, TemplateUse::Matched)).collect();
            }
            Self::Wait(wait) => matched = wait.pattern().and_then(ScriptPattern::template),
            Self::Output(line) => matched = line.template(),
            Self::Reject(pattern) => matched = pattern.template(),
            Self::Answer { pattern, reply } => {
                matched = pattern.template();
                if let AnswerInput::Line(line) = reply {
                    expanded.push(line);
                }
            }
            Self::Blank
            | Self::Comment(_)
            | Self::Format(_)
            | Self::Include(_)
            | Self::Size(_)
            | Self::Unset(_)
            | Self::HideCi
            | Self::On(_)
            | Self::Resize(_)
            | Self::Signal(_)
            | Self::Close
            | Self::Press(_)
            | Self::Mouse(_)
            | Self::Click(_)
            | Self::Secret(_)
            | Self::Interact
            | Self::Sleep(_)
            | Self::Timeout(_)
            | Self::DefaultTimeout
            | Self::Idle(_)
            | Self::Pace(_)
            | Self::Inherit(_)
            | Self::NoOutput
            | Self::Shape { .. } => {}
        }

        let mut templates = Vec::new();
        if let Some(template) = matched {
            templates.push((template, TemplateUse::Matched));
        }
        for template in expanded {
            templates.push((template, TemplateUse::Expanded));
        }
        templates
    }

    /// Returns the same templates as [`Self::templates`], so that they can be changed. A test holds
    /// the two lists together.
    pub fn templates_mut(&mut self) -> Vec<&mut Template> {
        match self {
            Self::Env { value, .. } | Self::Set { value, .. } => vec![value],
            Self::Cwd(text) | Self::Send(text) | Self::SendLine(text) | Self::Paste(text) => {
                vec![text]
            }
            Self::Spawn { command: words, .. }
            | Self::Shell { command: words, .. }
            | Self::Ssh(words) => words.iter_mut().collect(),
            Self::Wait(
                Wait::Text(pattern) | Wait::Prompt(Some(pattern)) | Wait::Screen(_, pattern),
            )
            | Self::Reject(pattern) => match pattern {
                ScriptPattern::Text(text) => vec![text],
                ScriptPattern::Regex(_) => Vec::new(),
            },
            Self::Isolate(folder) => folder.iter_mut().collect(),
            Self::Wait(Wait::Snapshot(snapshot)) => snapshot
                .rows
                .iter_mut()
                .filter_map(OutputLine::template_mut)
                .collect(),
            Self::Output(line) => line.template_mut().into_iter().collect(),
            Self::Answer { pattern, reply } => {
                let mut templates = Vec::new();
                if let ScriptPattern::Text(text) = pattern {
                    templates.push(text);
                }
                if let AnswerInput::Line(line) = reply {
                    templates.push(line);
                }
                templates
            }
            _ => Vec::new(),
        }
    }

    /// Returns the names of the variables and shapes in the step's templates.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let templates = self.templates().into_iter();
        templates.flat_map(|(template, _)| template.names())
    }
}

/// A step that holds the script until the program has done something.
#[derive(Clone, Debug, PartialEq)]
pub enum Wait {
    /// `expect PATTERN` waits for the pattern in the output.
    Text(ScriptPattern),
    /// `prompt [PATTERN]` waits until the program wants input, with the pattern before the cursor.
    Prompt(Option<ScriptPattern>),
    /// `screen`, `highlight` and `cursor` wait for the pattern in a part of the screen.
    Screen(ScreenArea, ScriptPattern),
    /// `snapshot NAME` waits until the screen's text and styles are the stored ones.
    Snapshot(Box<Snapshot>),
    /// `expect eof` waits for the end of the output. `expect exit 0` and `expect signal TERM` also
    /// say how the program must end.
    End(Option<ExitStatus>),
    /// `expect status 0` waits until a marked shell's command has ended so, and the shell reads again.
    Status(i32),
}

impl Wait {
    pub fn pattern(&self) -> Option<&ScriptPattern> {
        match self {
            Self::Text(pattern) | Self::Screen(_, pattern) => Some(pattern),
            Self::Prompt(pattern) => pattern.as_ref(),
            Self::Snapshot(_) | Self::End(_) | Self::Status(_) => None,
        }
    }
}

/// The part of the screen that a wait looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScreenArea {
    Whole,
    /// Each stretch that stands out by its background, such as a menu's choice.
    Highlight,
    CursorRow,
}

impl ScreenArea {
    /// A highlight is matched by whole words, so that `prod` does not pass for `preprod`.
    pub fn anchor(self) -> Anchor {
        match self {
            Self::Highlight => Anchor::Words,
            Self::Whole | Self::CursorRow => Anchor::Anywhere,
        }
    }
}

/// A pattern as a script writes it. `VariableScope::compile` turns it into one that can search.
#[derive(Clone, Debug, PartialEq)]
pub enum ScriptPattern {
    /// `"text"`
    Text(Template),
    /// `/regex/`
    Regex(String),
}

impl ScriptPattern {
    /// Returns the template of a `"text"` pattern.
    pub fn template(&self) -> Option<&Template> {
        match self {
            Self::Text(template) => Some(template),
            Self::Regex(_) => None,
        }
    }
}

/// What an `answer` types.
#[derive(Clone, Debug, PartialEq)]
pub enum AnswerInput {
    /// `"text"`, and then Enter.
    Line(Template),
    /// `press KEY…`
    Press(Vec<Key>),
    /// `secret NAME`
    Secret(String),
}

/// The panes that an `on` step makes current.
#[derive(Clone, Debug, PartialEq)]
pub enum PaneSelection {
    All,
    Named(Vec<String>),
}
