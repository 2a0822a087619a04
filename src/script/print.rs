//! Prints a step as one line, which parses back to the same step.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use super::output_line::OutputLine;
use super::quoting::{quote_regex, quote_shell_word};
use super::step::{AnswerInput, PaneSelection, ScreenArea, ScriptPattern, Step, Wait};
use super::template::Template;
use crate::term::Key;
use crate::term::keys::modifier_names;
use crate::term::mouse::{Button, Mouse, MouseAction};

/// The words for mouse buttons, which the parser reads too.
pub const BUTTON_NAMES: [(&str, Button); 8] = [
    ("Left", Button::Left),
    ("Middle", Button::Middle),
    ("Right", Button::Right),
    ("None", Button::None),
    ("WheelUp", Button::WheelUp),
    ("WheelDown", Button::WheelDown),
    ("WheelLeft", Button::WheelLeft),
    ("WheelRight", Button::WheelRight),
];

/// The words for what the mouse does, which the parser reads too.
pub const ACTION_NAMES: [(&str, MouseAction); 3] = [
    ("press", MouseAction::Press),
    ("release", MouseAction::Release),
    ("move", MouseAction::Move),
];

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => Ok(()),
            Self::Comment(text) => f.write_str(format!("# {text}").trim_end()),
            Self::Format(version) => write!(f, "retake {version}"),
            Self::Include(file) => write!(f, "include {}", shell_word(&Template::parse(file))),

            Self::Size(size) => write!(f, "size {size}"),
            Self::Env { name, value } => {
                let name = Template::literal(name);
                write!(f, "env {}={}", shell_word(&name), shell_word(value))
            }
            Self::Unset(names) => write!(f, "unset {}", names.join(" ")),
            Self::HideCi => f.write_str("hide ci"),
            Self::Cwd(folder) => write!(f, "cwd {}", shell_word(folder)),
            Self::Isolate(None) => f.write_str("isolate"),
            Self::Isolate(Some(folder)) => write!(f, "isolate {}", shell_word(folder)),
            Self::Spawn { name, command } => match name {
                Some(name) => write!(f, "spawn {name}: {}", shell_words(command)),
                None => write!(f, "spawn {}", shell_words(command)),
            },
            Self::Shell { name, command } => match name {
                Some(name) => write!(f, "shell {name}: {}", shell_words(command)),
                None => write!(f, "shell {}", shell_words(command)),
            },
            Self::Ssh(hosts) => write!(f, "ssh {}", shell_words(hosts)),
            Self::On(PaneSelection::All) => f.write_str("on all"),
            Self::On(PaneSelection::Named(names)) => write!(f, "on {}", names.join(" ")),
            Self::Resize(size) => write!(f, "resize {size}"),
            Self::Signal(signal) => write!(f, "signal {signal}"),
            Self::Close => f.write_str("close"),

            Self::Send(text) => write!(f, "send {text}"),
            Self::SendLine(text) => write!(f, "sendline {text}"),
            Self::Paste(text) => write!(f, "paste {text}"),
            Self::Press(keys) => write!(f, "press {}", key_names(keys)),
            Self::Pace(duration) => write!(f, "pace {}", duration_word(*duration)),
            Self::Mouse(mouse) => {
                let action = name_of(&mouse.action, &ACTION_NAMES);
                write!(f, "mouse {action} {}", button_and_position(mouse))
            }
            Self::Click(mouse) => write!(f, "click {}", button_and_position(mouse)),
            Self::Secret(name) => write!(f, "secret {name}"),
            Self::Interact => f.write_str("interact"),

            Self::Wait(wait) => wait.fmt(f),
            Self::Sleep(duration) => write!(f, "sleep {}", duration_word(*duration)),
            Self::DefaultTimeout => f.write_str("timeout default"),
            Self::Timeout(duration) => write!(f, "timeout {}", duration_word(*duration)),
            Self::Idle(duration) => write!(f, "idle {}", duration_word(*duration)),
            Self::Output(OutputLine::Text(line)) => {
                f.write_str(format!("| {}", line.source()).trim_end())
            }
            Self::Output(OutputLine::Unordered(line)) => {
                f.write_str(format!("~ {}", line.source()).trim_end())
            }
            Self::Output(OutputLine::AnyLines) => f.write_str("..."),
            Self::NoOutput => f.write_str("no output"),

            Self::Answer { pattern, reply } => write!(f, "answer {pattern} {reply}"),
            Self::Reject(pattern) => write!(f, "reject {pattern}"),
            Self::Set { name, value } => write!(f, "set {name} {value}"),
            Self::Inherit(names) => write!(f, "inherit {}", names.join(" ")),
            Self::Shape { name, regex } => write!(f, "shape {name} {}", quote_regex(regex)),
        }
    }
}

impl Display for Wait {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(pattern) => write!(f, "expect {pattern}"),
            Self::Prompt(None) => f.write_str("prompt"),
            Self::Prompt(Some(pattern)) => write!(f, "prompt {pattern}"),
            Self::Screen(ScreenArea::Whole, pattern) => write!(f, "screen {pattern}"),
            Self::Screen(ScreenArea::Highlight, pattern) => write!(f, "highlight {pattern}"),
            Self::Screen(ScreenArea::CursorRow, pattern) => write!(f, "cursor {pattern}"),
            Self::Status(status) => write!(f, "expect status {status}"),
            Self::Snapshot(snapshot) => write!(f, "snapshot {}", snapshot.name),
            Self::End(None) => f.write_str("expect eof"),
            Self::End(Some(status)) => write!(f, "expect {status}"),
        }
    }
}

impl Display for ScriptPattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Regex(source) => f.write_str(&quote_regex(source)),
        }
    }
}

impl Display for AnswerInput {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(text) => text.fmt(f),
            Self::Press(keys) => write!(f, "press {}", key_names(keys)),
            Self::Secret(name) => write!(f, "secret {name}"),
        }
    }
}

fn key_names(keys: &[Key]) -> String {
    let names: Vec<String> = keys.iter().map(ToString::to_string).collect();
    names.join(" ")
}

fn shell_word(template: &Template) -> String {
    quote_shell_word(&template.source_bytes())
}

fn shell_words(templates: &[Template]) -> String {
    let words: Vec<String> = templates.iter().map(shell_word).collect();
    words.join(" ")
}

/// Returns, for example, `Ctrl-Left 12,3`. A script counts columns and rows from 1.
fn button_and_position(mouse: &Mouse) -> String {
    let modifiers = modifier_names(mouse.modifiers);
    let button = name_of(&mouse.button, &BUTTON_NAMES);
    let column = u32::from(mouse.at.col) + 1;
    let row = u32::from(mouse.at.row) + 1;
    format!("{modifiers}{button} {column},{row}")
}

fn name_of<T: PartialEq>(value: &T, names: &[(&'static str, T)]) -> &'static str {
    let entry = names.iter().find(|(_, named)| named == value);
    entry.map_or("", |(name, _)| name)
}

/// Returns a duration without blanks, such as `1m30s`.
fn duration_word(duration: Duration) -> String {
    humantime::format_duration(duration)
        .to_string()
        .replace(' ', "")
}
