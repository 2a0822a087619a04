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

use std::time::Duration;

pub use load::{Located, Script};
pub use parse::{duration, parse_line};
pub use template::{Part, Template, is_name};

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
    Env(String, Template),
    Cwd(Template),
    Spawn(Option<String>, Vec<Template>),
    Ssh(Vec<Template>),
    /// The names of panes; none for all.
    On(Vec<String>),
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
    /// One line of an output block, or `None` for any number of lines.
    Output(Option<Template>),

    /// An output block of no lines.
    NoOutput,
    Answer(Sought, Template),
    Reject(Sought),
    Set(String, Template),
    Shape(String, String),
    Timeout(Duration),
    Resize(Size),
    Signal(Signal),
    Sleep(Duration),
    Include(String),
    Interact,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wait {
    Text(Sought),
    Prompt(Option<Sought>),
    Screen(Area, Sought),
    /// The end of the output and, if it is given, how the program ended.
    End(Option<ExitStatus>),
}

/// The part of the screen that a wait looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Area {
    Whole,
    Highlight,
    CursorRow,
}

impl Area {
    /// A highlight is matched whole, so that `prod` does not pass for `preprod`.
    pub fn fit(self) -> scope::Fit {
        if self == Self::Highlight {
            scope::Fit::Whole
        } else {
            scope::Fit::Anywhere
        }
    }
}

/// A pattern as a script spells it.
#[derive(Clone, Debug, PartialEq)]
pub enum Sought {
    Text(Template),
    Regex(String),
}

/// One list of where steps have templates, for shared and for mutable references.
macro_rules! templates {
    ($step:expr, $iter:ident) => {
        match $step {
            Step::Env(_, text) | Step::Set(_, text) | Step::Cwd(text) => vec![(text, false)],
            Step::Send(text) | Step::SendLine(text) | Step::Paste(text) => vec![(text, false)],
            Step::Spawn(_, words) | Step::Ssh(words) => {
                words.$iter().map(|word| (word, false)).collect()
            }
            Step::Answer(Sought::Text(pattern), line) => vec![(pattern, true), (line, false)],
            Step::Answer(_, line) => vec![(line, false)],
            Step::Output(Some(pattern))
            | Step::Reject(Sought::Text(pattern))
            | Step::Wait(
                Wait::Text(Sought::Text(pattern)) | Wait::Screen(_, Sought::Text(pattern)),
            )
            | Step::Wait(Wait::Prompt(Some(Sought::Text(pattern)))) => vec![(pattern, true)],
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

    pub fn templates_mut(&mut self) -> Vec<(&mut Template, bool)> {
        templates!(self, iter_mut)
    }

    /// The variables and shapes that it uses.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.templates()
            .into_iter()
            .flat_map(|(template, _)| template.names())
    }
}
