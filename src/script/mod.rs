//! The `.take` format: its steps, and reading, printing and exporting them.

pub mod block;
#[cfg(feature = "cli")]
pub mod export;
mod lex;
mod load;
mod parse;
mod print;
pub mod scope;
pub mod shapes;
mod template;
#[cfg(test)]
mod tests;
pub mod volatile;
pub mod widen;

use std::time::Duration;

pub use load::{LocatedStep, Script, SourceFile};
pub use parse::{parse_duration, parse_line};
pub use scope::{Anchor, VALUE_LIMIT, VariableScope};
pub use template::{Template, TemplatePart, is_name};

use crate::sys::{ExitStatus, Signal, Size};
use crate::term::Key;
use crate::term::mouse::Mouse;

/// The version that `retake N` names.
pub const FORMAT: u32 = 1;
/// Variables with names like this come from the environment, and are secrets.
pub const SECRET_PREFIX: &str = "RETAKE_SECRET_";

/// Holds the password for `ssh`, where nobody can be asked for it.
pub const PASSWORD_VARIABLE: &str = "RETAKE_SSH_PASSWORD";

/// One line of a script.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Blank,
    Comment(String),
    Format(u32),

    Size(Size),
    Env {
        name: String,
        value: Template,
    },
    Cwd(Template),
    Spawn {
        name: Option<String>,
        command: Vec<Template>,
    },
    Ssh(Vec<Template>),
    On(PaneSelection),
    Close,

    Send(Template),
    SendLine(Template),
    Paste(Template),
    Press(Vec<Key>),
    Mouse(Mouse),
    /// A press and its release.
    Click(Mouse),
    Secret(String),

    Wait(Wait),
    Output(OutputLine),

    /// An output block of no lines.
    NoOutput,
    Answer {
        pattern: ScriptPattern,
        reply: Template,
    },
    Reject(ScriptPattern),
    Set {
        name: String,
        value: Template,
    },
    Shape {
        name: String,
        regex: String,
    },
    Timeout(Duration),
    Resize(Size),
    Signal(Signal),
    Sleep(Duration),
    Include(String),
    Interact,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wait {
    Text(ScriptPattern),
    Prompt(Option<ScriptPattern>),
    Screen(ScreenArea, ScriptPattern),
    /// The end of the output and, if it is given, how the program ended.
    End(Option<ExitStatus>),
}

/// The panes that an `on` step makes current.
#[derive(Clone, Debug, PartialEq)]
pub enum PaneSelection {
    All,
    Named(Vec<String>),
}

/// One line of an output block.
#[derive(Clone, Debug, PartialEq)]
pub enum OutputLine {
    /// `| text` stands for one line that matches the template.
    Text(Template),
    /// `...` stands for any number of lines.
    AnyLines,
}

impl OutputLine {
    /// Returns the template of a `| text` line.
    pub fn template(&self) -> Option<&Template> {
        match self {
            Self::Text(template) => Some(template),
            Self::AnyLines => None,
        }
    }
}

/// The part of the screen that a wait looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScreenArea {
    Whole,
    Highlight,
    CursorRow,
}

impl ScreenArea {
    /// A highlight is matched whole, so that `prod` does not pass for `preprod`.
    pub fn anchor(self) -> scope::Anchor {
        if self == Self::Highlight {
            scope::Anchor::Words
        } else {
            scope::Anchor::Anywhere
        }
    }
}

/// A pattern as a script spells it.
#[derive(Clone, Debug, PartialEq)]
pub enum ScriptPattern {
    Text(Template),
    Regex(String),
}

/// One list of where steps have templates, for shared and for mutable references.
macro_rules! templates {
    ($step:expr, $iter:ident) => {
        match $step {
            Step::Env { value: text, .. } | Step::Set { value: text, .. } | Step::Cwd(text) => {
                vec![(text, false)]
            }
            Step::Send(text) | Step::SendLine(text) | Step::Paste(text) => vec![(text, false)],
            Step::Spawn { command: words, .. } | Step::Ssh(words) => {
                words.$iter().map(|word| (word, false)).collect()
            }
            Step::Answer {
                pattern: ScriptPattern::Text(pattern),
                reply: line,
            } => vec![(pattern, true), (line, false)],
            Step::Answer { reply: line, .. } => vec![(line, false)],
            Step::Output(OutputLine::Text(pattern))
            | Step::Reject(ScriptPattern::Text(pattern))
            | Step::Wait(
                Wait::Text(ScriptPattern::Text(pattern))
                | Wait::Screen(_, ScriptPattern::Text(pattern)),
            )
            | Step::Wait(Wait::Prompt(Some(ScriptPattern::Text(pattern)))) => vec![(pattern, true)],
            _ => Vec::new(),
        }
    };
}

impl Step {
    pub fn is_output(&self) -> bool {
        matches!(self, Self::Output(_) | Self::NoOutput)
    }

    pub fn is_input(&self) -> bool {
        use Step::*;
        matches!(
            self,
            Send(_) | SendLine(_) | Paste(_) | Press(_) | Mouse(_) | Click(_) | Secret(_)
        )
    }

    /// The step's templates, each with whether it is matched, so that shapes make sense in it.
    pub fn templates(&self) -> Vec<(&Template, bool)> {
        templates!(self, iter)
    }

    pub fn templates_mut(&mut self) -> Vec<&mut Template> {
        let all: Vec<(&mut Template, bool)> = templates!(self, iter_mut);
        all.into_iter().map(|(template, _)| template).collect()
    }

    /// The variables and shapes that it uses.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.templates()
            .into_iter()
            .flat_map(|(template, _)| template.names())
    }
}
