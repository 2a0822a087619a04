//! One step to one line, which parses back to the same step.

use std::fmt::{self, Display, Formatter};

use super::{OutputLine, PaneSelection, ScreenArea, ScriptPattern, Step, Template, Wait};
use crate::term::keys::modifier_names;
use crate::term::mouse::{BUTTONS, Mouse, MouseAction};

/// In the order of [`BUTTONS`].
pub(super) const BUTTON_NAMES: [&str; 8] = [
    "Left",
    "Middle",
    "Right",
    "None",
    "WheelUp",
    "WheelDown",
    "WheelLeft",
    "WheelRight",
];
pub(super) const MOTION_NAMES: [(MouseAction, &str); 3] = [
    (MouseAction::Press, "press"),
    (MouseAction::Release, "release"),
    (MouseAction::Move, "move"),
];

fn escaped(bytes: &[u8], quote: char) -> String {
    let mut out = String::new();
    let hex = |bytes: &[u8], out: &mut String| {
        out.extend(bytes.iter().map(|byte| format!("\\x{byte:02x}")))
    };
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\r' => out.push_str("\\r"),
                '\n' => out.push_str("\\n"),
                '\t' => out.push_str("\\t"),
                '\x1b' => out.push_str("\\e"),
                _ if c == '\\' || c == quote => out.extend(['\\', c]),
                _ if c.is_control() => hex(c.to_string().as_bytes(), &mut out),
                _ => out.push(c),
            }
        }
        hex(chunk.invalid(), &mut out);
    }
    out
}

/// As a string, with its quotes.
impl Display for Template {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", escaped(&self.source_bytes(), '"'))
    }
}

/// As a shell word, in the lightest quotes that will do.
fn word(template: &Template) -> String {
    let bytes = template.source_bytes();
    let bare = |c: char| c.is_alphanumeric() || "_-+=./:,@%{}[]~".contains(c);
    match str::from_utf8(&bytes)
        .ok()
        .filter(|text| !text.contains(char::is_control))
    {
        Some(text) if !text.is_empty() && text.chars().all(bare) && !text.ends_with(':') => {
            text.into()
        }
        Some(text) if !text.contains('\'') => format!("'{text}'"),
        Some(text) if !text.contains(['"', '\\']) => format!("\"{text}\""),
        _ => format!("$'{}'", escaped(&bytes, '\'')),
    }
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(" ")
}

fn regex(source: &str) -> String {
    format!("/{}/", source.replace('/', "\\/"))
}

fn place(mouse: &Mouse) -> String {
    let name = BUTTONS
        .iter()
        .zip(BUTTON_NAMES)
        .find(|(button, _)| **button == mouse.button)
        .map_or("", |(_, name)| name);
    format!(
        "{}{name} {},{}",
        modifier_names(mouse.modifiers),
        u32::from(mouse.at.col) + 1,
        u32::from(mouse.at.row) + 1
    )
}

fn time(duration: &std::time::Duration) -> String {
    humantime::format_duration(*duration)
        .to_string()
        .replace(' ', "")
}

impl Display for ScriptPattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Regex(source) => f.write_str(&regex(source)),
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
            Self::End(None) => f.write_str("expect eof"),
            Self::End(Some(status)) => write!(f, "expect {status}"),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => Ok(()),
            Self::Comment(text) => f.write_str(format!("# {text}").trim_end()),
            Self::Format(version) => write!(f, "retake {version}"),
            Self::Size(size) => write!(f, "size {size}"),
            Self::Env { name, value } => {
                write!(f, "env {}={}", word(&Template::literal(name)), word(value))
            }
            Self::Cwd(folder) => write!(f, "cwd {}", word(folder)),
            Self::Spawn {
                name: None,
                command: words,
            } => write!(f, "spawn {}", list(words, word)),
            Self::Spawn {
                name: Some(name),
                command: words,
            } => write!(f, "spawn {name}: {}", list(words, word)),
            Self::Ssh(words) => write!(f, "ssh {}", list(words, word)),
            Self::On(PaneSelection::All) => f.write_str("on all"),
            Self::On(PaneSelection::Named(names)) => write!(f, "on {}", names.join(" ")),
            Self::Close => f.write_str("close"),
            Self::Send(text) => write!(f, "send {text}"),
            Self::SendLine(text) => write!(f, "sendline {text}"),
            Self::Paste(text) => write!(f, "paste {text}"),
            Self::Press(keys) => write!(f, "press {}", list(keys, ToString::to_string)),
            Self::Mouse(mouse) => {
                let motion = MOTION_NAMES
                    .iter()
                    .find(|(motion, _)| *motion == mouse.action)
                    .map_or("", |(_, name)| name);
                write!(f, "mouse {motion} {}", place(mouse))
            }
            Self::Click(mouse) => write!(f, "click {}", place(mouse)),
            Self::Secret(name) => write!(f, "secret {name}"),
            Self::Wait(wait) => wait.fmt(f),
            Self::NoOutput => f.write_str("no output"),
            Self::Output(OutputLine::AnyLines) => f.write_str("..."),
            Self::Output(OutputLine::Text(line)) => {
                f.write_str(format!("| {}", line.source()).trim_end())
            }
            Self::Answer {
                pattern,
                reply: line,
            } => write!(f, "answer {pattern} {line}"),
            Self::Reject(pattern) => write!(f, "reject {pattern}"),
            Self::Set { name, value } => write!(f, "set {name} {value}"),
            Self::Shape {
                name,
                regex: source,
            } => write!(f, "shape {name} {}", regex(source)),
            Self::Timeout(duration) => write!(f, "timeout {}", time(duration)),
            Self::Resize(size) => write!(f, "resize {size}"),
            Self::Signal(signal) => write!(f, "signal {signal}"),
            Self::Sleep(duration) => write!(f, "sleep {}", time(duration)),
            Self::Include(file) => write!(f, "include {}", word(&Template::parse(file))),
            Self::Interact => f.write_str("interact"),
        }
    }
}
