//! One line to one step.

use std::time::Duration;

use super::lex::{Cursor, SyntaxError};
use super::print::{BUTTON_NAMES, MOTION_NAMES};
use super::{
    FORMAT, OutputLine, PaneSelection, ScreenArea, ScriptPattern, Step, Template, TemplatePart,
    Wait, is_name,
};
use crate::sys::ExitStatus;
use crate::term::Position;
use crate::term::keys::split_modifiers;
use crate::term::mouse::{BUTTONS, Mouse, MouseAction};
use crate::words::suggestion;

type Reader = fn(&mut Cursor<'_>) -> Result<Step, SyntaxError>;

const STEPS: [(&str, Reader); 31] = [
    ("retake", format),
    ("size", |line| line.value(str::parse).map(Step::Size)),
    ("env", env),
    ("cwd", |line| line.shell_value("a folder").map(Step::Cwd)),
    ("spawn", spawn),
    ("ssh", |line| words(line, "hosts").map(Step::Ssh)),
    ("on", on),
    ("close", |_| Ok(Step::Close)),
    ("send", |line| line.string().map(Step::Send)),
    ("sendline", |line| line.string().map(Step::SendLine)),
    ("paste", |line| line.string().map(Step::Paste)),
    ("press", press),
    ("click", |line| {
        mouse(line, MouseAction::Press).map(Step::Click)
    }),
    ("mouse", |line| {
        let motion = line.value(|word| {
            choice(
                word,
                "action",
                MOTION_NAMES.map(|(motion, name)| (name, motion)),
            )
        })?;
        mouse(line, motion).map(Step::Mouse)
    }),
    ("secret", |line| name(line).map(Step::Secret)),
    ("expect", |line| expect(line).map(Step::Wait)),
    ("prompt", |line| {
        Ok(Step::Wait(Wait::Prompt(if line.peek().is_empty() {
            None
        } else {
            Some(sought(line)?)
        })))
    }),
    ("screen", |line| {
        Ok(Step::Wait(Wait::Screen(ScreenArea::Whole, sought(line)?)))
    }),
    ("highlight", |line| {
        Ok(Step::Wait(Wait::Screen(
            ScreenArea::Highlight,
            sought(line)?,
        )))
    }),
    ("cursor", |line| {
        Ok(Step::Wait(Wait::Screen(
            ScreenArea::CursorRow,
            sought(line)?,
        )))
    }),
    ("no", |line| {
        if line.word().eq_ignore_ascii_case("output") {
            Ok(Step::NoOutput)
        } else {
            line.fail("expected `no output`")
        }
    }),
    ("answer", |line| {
        Ok(Step::Answer {
            pattern: sought(line)?,
            reply: line.string()?,
        })
    }),
    ("reject", |line| sought(line).map(Step::Reject)),
    ("set", |line| {
        Ok(Step::Set {
            name: name(line)?,
            value: line.string()?,
        })
    }),
    ("shape", |line| {
        Ok(Step::Shape {
            name: name(line)?,
            regex: line.regex()?,
        })
    }),
    ("timeout", |line| {
        line.value(parse_duration).map(Step::Timeout)
    }),
    ("resize", |line| line.value(str::parse).map(Step::Resize)),
    ("signal", |line| line.value(str::parse).map(Step::Signal)),
    ("sleep", |line| line.value(parse_duration).map(Step::Sleep)),
    ("include", |line| {
        Ok(Step::Include(line.shell_value("a file")?.source()))
    }),
    ("interact", |_| Ok(Step::Interact)),
];

pub fn parse_line(text: &str) -> Result<Step, SyntaxError> {
    let mut line = Cursor::new(text);
    match line.peek().trim_end() {
        "" => return Ok(Step::Blank),
        "..." | "…" => return Ok(Step::Output(OutputLine::AnyLines)),
        rest if rest.starts_with('#') => {
            return Ok(Step::Comment(
                rest[1..].strip_prefix(' ').unwrap_or(&rest[1..]).into(),
            ));
        }
        rest if rest.starts_with('|') => {
            return Ok(Step::Output(OutputLine::Text(Template::parse(
                rest[1..].strip_prefix([' ', '\t']).unwrap_or(&rest[1..]),
            ))));
        }
        _ => {}
    }
    let step = line.value(|word| choice(word, "step", STEPS))?(&mut line)?;
    line.end()?;
    Ok(step)
}

fn choice<T, const N: usize>(word: &str, what: &str, choices: [(&str, T); N]) -> Result<T, String> {
    let names = choices.each_ref().map(|(name, _)| *name);
    let found = choices
        .into_iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(word));
    let shown: String = word.chars().take(40).collect();
    found
        .map(|(_, value)| value)
        .ok_or_else(|| format!("unknown {what} `{shown}`{}", suggestion(word, names)))
}

/// `5s`, `250ms`, `2m`, or a number of seconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    const YEAR: Duration = Duration::from_secs(365 * 86_400);
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = seconds.or_else(|| humantime::parse_duration(&text.to_ascii_lowercase()).ok());
    duration
        .filter(|duration| *duration <= YEAR)
        .ok_or_else(|| "expected a time such as 5s, 250ms or 2m, of at most a year".into())
}

fn format(line: &mut Cursor<'_>) -> Result<Step, SyntaxError> {
    line.value(|word| match word.parse() {
        Ok(FORMAT) => Ok(Step::Format(FORMAT)),
        Ok(newer @ FORMAT..) => Err(format!(
            "this script is in format {newer}, and this retake reads {FORMAT}; upgrade retake"
        )),
        _ => Err(format!("expected `retake {FORMAT}`")),
    })
}

fn name(line: &mut Cursor<'_>) -> Result<String, SyntaxError> {
    line.value(|word| {
        is_name(word)
            .then(|| word.into())
            .ok_or_else(|| "expected a name of letters, digits and _".into())
    })
}

fn words(line: &mut Cursor<'_>, what: &str) -> Result<Vec<Template>, SyntaxError> {
    if line.peek().is_empty() {
        line.fail(format!("expected {what}"))
    } else {
        line.shell_words()
    }
}

fn env(line: &mut Cursor<'_>) -> Result<Step, SyntaxError> {
    let whole = line.shell_value("NAME=VALUE")?;
    let Some((TemplatePart::Text(first), rest)) = whole.parts().split_first() else {
        return line.fail("expected NAME=VALUE");
    };
    let Some(equals @ 1..) = first.iter().position(|&byte| byte == b'=') else {
        return line.fail("expected NAME=VALUE");
    };
    let mut value = Template::literal(&first[equals + 1..]);
    rest.iter().for_each(|part| value.push(part));
    Ok(Step::Env {
        name: String::from_utf8_lossy(&first[..equals]).into_owned(),
        value,
    })
}

fn spawn(line: &mut Cursor<'_>) -> Result<Step, SyntaxError> {
    let first = line
        .peek()
        .split_whitespace()
        .next()
        .and_then(|word| word.strip_suffix(':'));
    let name = first.filter(|name| !name.is_empty() && !name.contains(['"', '\'', '\\']));
    if name.is_some() {
        line.word();
    }
    match name {
        Some(name) if name.eq_ignore_ascii_case("all") => {
            line.fail("`all` means every pane; choose another name")
        }
        name => Ok(Step::Spawn {
            name: name.map(Into::into),
            command: words(line, "a command")?,
        }),
    }
}

fn on(line: &mut Cursor<'_>) -> Result<Step, SyntaxError> {
    let names: Vec<String> =
        std::iter::from_fn(|| Some(line.word().to_owned()).filter(|name| !name.is_empty()))
            .collect();
    match &names[..] {
        [] => line.fail("expected the names of panes, or `all`"),
        [only] if only.eq_ignore_ascii_case("all") => Ok(Step::On(PaneSelection::All)),
        _ => Ok(Step::On(PaneSelection::Named(names))),
    }
}

fn press(line: &mut Cursor<'_>) -> Result<Step, SyntaxError> {
    let mut keys = Vec::new();
    while !line.peek().is_empty() {
        keys.push(line.value(str::parse)?);
    }
    if keys.is_empty() {
        line.fail("expected a key, such as Enter or Ctrl-C")
    } else {
        Ok(Step::Press(keys))
    }
}

fn mouse(line: &mut Cursor<'_>, motion: MouseAction) -> Result<Mouse, SyntaxError> {
    let (modifiers, button) = line.value(|word| {
        let (modifiers, name) = split_modifiers(word);
        Ok((
            modifiers,
            choice(
                name,
                "button",
                std::array::from_fn::<_, 8, _>(|index| (BUTTON_NAMES[index], BUTTONS[index])),
            )?,
        ))
    })?;
    let at = line.value(|word| {
        let side = |text: &str| text.parse::<u16>().ok()?.checked_sub(1);
        let at = word.split_once(',').and_then(|(col, row)| {
            Some(Position {
                col: side(col)?,
                row: side(row)?,
            })
        });
        at.ok_or_else(|| "expected COLUMN,ROW, counted from 1".into())
    })?;
    Ok(Mouse {
        action: motion,
        button,
        modifiers,
        at,
    })
}

fn sought(line: &mut Cursor<'_>) -> Result<ScriptPattern, SyntaxError> {
    match line.peek().chars().next() {
        Some('/') => line.regex().map(ScriptPattern::Regex),
        Some('"' | '“' | '”' | '„') => line.string().map(ScriptPattern::Text),
        _ => line.fail("expected a pattern: \"text\" or /regex/"),
    }
}

fn expect(line: &mut Cursor<'_>) -> Result<Wait, SyntaxError> {
    if !line.peek().starts_with(|c: char| c.is_ascii_alphabetic()) {
        return sought(line).map(Wait::Text);
    }
    let code = |word: &str| {
        word.parse()
            .map(ExitStatus::Code)
            .map_err(|_| "expected an exit code".into())
    };
    Ok(Wait::End(match line.word().to_ascii_lowercase().as_str() {
        "eof" => None,
        "exit" => Some(line.value(code)?),
        "signal" => Some(ExitStatus::Signal(line.value(str::parse)?)),
        other => {
            let close = suggestion(other, ["eof", "exit", "signal"]);
            return line.fail(format!(
                "expected \"text\", /regex/, `exit N`, `signal NAME` or `eof`{close}"
            ));
        }
    }))
}
