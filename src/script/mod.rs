//! The `.take` format: reading, checking, printing and exporting scripts, and matching text against
//! them. Nothing here runs a program; `replay` does that.
//!
//! ```text
//! retake 1
//! spawn ./client {{server}}
//! sendline "open"
//! | Opened at {{time}}
//! ...
//! prompt "> "
//! ```
//!
//! - A *step* is one line of a script. A *wait*, such as `prompt`, is a step that holds the script
//!   until the program has done something.
//! - A *template* is text with `{{names}}` in it. A name is a *variable*, which has one value
//!   (`server`), or a *shape*, which matches any value of a kind (`time`). A *capture*, such as
//!   `{{id=hex}}`, matches a shape and sets a variable.
//! - An *output block* is a run of `|`, `~` and `...` lines. The next wait checks it against the lines
//!   that the program has printed since the last input.
//!
//! # Adding a step
//!
//! 1. Add a variant to [`Step`]. The compiler then points at each `match` that must know it: in
//!    `step`, `print`, `export` and `replay`.
//! 2. Add a row to the table in `parse`. The tests then ask for an example of it, and for its entry
//!    in `docs/scripts.md` and in the two syntax files under `docs/editors`.
//! 3. If it defines a name, say so in `check`.

pub mod block;
mod check;
mod ci;
#[cfg(test)]
mod editor_tests;
#[cfg(feature = "cli")]
pub mod export;
pub mod folders;
pub mod invisible;
mod lexer;
mod load;
mod output_line;
mod parse;
mod print;
mod quoting;
mod scope;
pub mod shapes;
#[cfg(feature = "cli")]
mod shell_syntax;
pub mod snapshot;
mod snapshot_difference;
mod source;
mod step;
pub mod style_marks;
mod template;
mod template_regex;
pub mod widen;

pub use ci::{CI_VARIABLES, is_under_ci};
pub use load::Script;
pub use output_line::OutputLine;
#[cfg(feature = "cli")]
pub use parse::parse_duration;
#[cfg(any(feature = "cli", test))]
pub use parse::parse_line;
pub use scope::{
    CapturedValues, LOGIN_VARIABLES, PASSPHRASE_VARIABLE, PASSWORD_VARIABLE, SECRET_PREFIX,
    SUDO_PASSWORD_VARIABLE, VALUE_LIMIT, VariableScope,
};
pub use snapshot_difference::snapshot_difference;
pub use source::{LocatedStep, SourceFile};
#[cfg(feature = "cli")]
pub use step::FORMAT;
pub use step::{AnswerInput, PaneSelection, ScreenArea, ScriptPattern, Step, StepRole, Wait};
#[cfg(feature = "cli")]
pub use template::is_name;
pub use template::{Template, TemplatePart};
pub use template_regex::Anchor;
