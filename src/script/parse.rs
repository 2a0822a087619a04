//! Parses one line of a script into a step.

use std::time::Duration;

use super::lexer::{CURLY_QUOTES, Lexer, SyntaxError};
use super::output_line::OutputLine;
use super::print::{ACTION_NAMES, BUTTON_NAMES};
use super::snapshot::Snapshot;
use super::step::{AnswerInput, FORMAT, PaneSelection, ScreenArea, ScriptPattern, Step, Wait};
use super::template::{Template, TemplatePart, is_name};
use crate::sys::ExitStatus;
use crate::term::keys::split_modifiers;
use crate::term::mouse::{Mouse, MouseAction};
use crate::term::{Key, Position};
use crate::words::suggestion;

/// A function that reads what follows a step's keyword.
pub(super) type StepParser = fn(&mut Lexer<'_>) -> Result<Step, SyntaxError>;

/// Every keyword that begins a step. The parser and its suggestions for a misspelt step come from
/// this table, and the tests hold the printer, the manual and the editors' syntax files to it.
pub(super) const STEPS: &[(&str, StepParser)] = &[
    ("retake", parse_format),
    ("size", |line| line.parse_word(str::parse).map(Step::Size)),
    ("env", parse_env),
    ("unset", parse_unset),
    ("hide", parse_hide),
    ("cwd", |line| line.shell_value("a folder").map(Step::Cwd)),
    ("isolate", parse_isolate),
    ("spawn", parse_spawn),
    ("shell", parse_shell),
    ("ssh", |line| line.shell_words("hosts").map(Step::Ssh)),
    ("on", parse_on),
    ("close", |_| Ok(Step::Close)),
    ("send", |line| line.string().map(Step::Send)),
    ("sendline", |line| line.string().map(Step::SendLine)),
    ("paste", |line| line.string().map(Step::Paste)),
    ("press", |line| read_keys(line).map(Step::Press)),
    ("pace", |line| read_duration(line).map(Step::Pace)),
    ("click", parse_click),
    ("mouse", parse_mouse),
    ("secret", |line| read_name(line).map(Step::Secret)),
    ("expect", parse_expect),
    ("prompt", parse_prompt),
    ("screen", |line| parse_screen(line, ScreenArea::Whole)),
    ("highlight", |line| {
        parse_screen(line, ScreenArea::Highlight)
    }),
    ("cursor", |line| parse_screen(line, ScreenArea::CursorRow)),
    ("snapshot", parse_snapshot),
    ("no", parse_no_output),
    ("answer", parse_answer),
    ("reject", |line| read_pattern(line).map(Step::Reject)),
    ("set", parse_set),
    ("inherit", parse_inherit),
    ("shape", parse_shape),
    ("timeout", parse_timeout),
    ("idle", |line| read_duration(line).map(Step::Idle)),
    ("resize", |line| {
        line.parse_word(str::parse).map(Step::Resize)
    }),
    ("signal", |line| {
        line.parse_word(str::parse).map(Step::Signal)
    }),
    ("sleep", |line| read_duration(line).map(Step::Sleep)),
    ("include", parse_include),
    ("interact", |_| Ok(Step::Interact)),
];

pub fn parse_line(text: &str) -> Result<Step, SyntaxError> {
    if let Some(step) = parse_without_keyword(text.trim()) {
        return Ok(step);
    }
    let mut line = Lexer::new(text);
    let parse_rest = line.parse_word(|keyword| look_up(keyword, "step", STEPS))?;
    let step = parse_rest(&mut line)?;
    line.finish()?;
    Ok(step)
}

/// Parses blank lines, comments and the lines of an output block, none of which can be wrong.
fn parse_without_keyword(text: &str) -> Option<Step> {
    if text.is_empty() {
        return Some(Step::Blank);
    }
    if text == "..." || text == "…" {
        return Some(Step::Output(OutputLine::AnyLines));
    }
    if let Some(rest) = text.strip_prefix('#') {
        let comment = rest.strip_prefix(' ').unwrap_or(rest);
        return Some(Step::Comment(comment.into()));
    }
    let rest = text.strip_prefix(['|', '~'])?;
    let output = Template::parse(rest.strip_prefix([' ', '\t']).unwrap_or(rest));
    if text.starts_with('~') {
        Some(Step::Output(OutputLine::Unordered(output)))
    } else {
        Some(Step::Output(OutputLine::Text(output)))
    }
}

/// Finds `word` in a table, in any case. The error says what `kind` of word was wanted, and
/// suggests a close one.
fn look_up<T: Copy>(word: &str, kind: &str, table: &[(&str, T)]) -> Result<T, String> {
    for (name, value) in table {
        if name.eq_ignore_ascii_case(word) {
            return Ok(*value);
        }
    }
    let hint = suggestion(word, table.iter().map(|(name, _)| name));
    Err(format!("unknown {kind} `{word:.40}`{hint}"))
}

fn parse_format(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    match line.word().parse::<u32>() {
        Ok(FORMAT) => Ok(Step::Format(FORMAT)),
        Ok(version) if version > FORMAT => Err(line.error(format!(
            "this script is in format {version}, and this retake reads {FORMAT}; upgrade retake"
        ))),
        _ => Err(line.error(format!("expected `retake {FORMAT}`"))),
    }
}

fn parse_include(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let file = line.shell_value("a file")?;
    Ok(Step::Include(file.source()))
}

fn parse_env(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let assignment = line.shell_value("NAME=VALUE")?;
    // The name and the `=` must be plain text, so they are in the template's first part.
    let [TemplatePart::Text(first), later_parts @ ..] = assignment.parts() else {
        return Err(line.error("expected NAME=VALUE"));
    };
    let equals = match first.iter().position(|&byte| byte == b'=') {
        Some(equals) if equals > 0 => equals,
        _ => return Err(line.error("expected NAME=VALUE")),
    };
    let name = String::from_utf8_lossy(&first[..equals]).into_owned();
    let mut value = Template::literal(&first[equals + 1..]);
    value.push_parts(later_parts);
    Ok(Step::Env { name, value })
}

fn parse_isolate(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    if line.is_at_end() {
        return Ok(Step::Isolate(None));
    }
    let folder = line.shell_value("a folder")?;
    Ok(Step::Isolate(Some(folder)))
}

fn parse_spawn(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let name = read_pane_name(line)?;
    let command = line.shell_words("a command")?;
    Ok(Step::Spawn { name, command })
}

fn parse_shell(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let name = read_pane_name(line)?;
    let command = line.shell_words("a shell: bash, zsh or fish")?;
    Ok(Step::Shell { name, command })
}

fn parse_unset(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let mut names = vec![read_name(line)?];
    while !line.is_at_end() {
        names.push(read_name(line)?);
    }
    Ok(Step::Unset(names))
}

fn parse_hide(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    if !line.word().eq_ignore_ascii_case("ci") {
        return Err(line.error("expected `hide ci`; `unset NAME` hides any other variable"));
    }
    Ok(Step::HideCi)
}

/// Reads the `NAME:` that may stand before a command. A word with quotes belongs to the command.
fn read_pane_name(line: &mut Lexer<'_>) -> Result<Option<String>, SyntaxError> {
    let first_word = line.peek().split_whitespace().next().unwrap_or_default();
    let Some(name) = first_word.strip_suffix(':') else {
        return Ok(None);
    };
    if name.is_empty() || name.contains(['"', '\'', '\\']) {
        return Ok(None);
    }
    line.word();
    if name.eq_ignore_ascii_case("all") {
        return Err(line.error("`all` means every pane; choose another name"));
    }
    Ok(Some(name.into()))
}

fn parse_on(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let mut names = Vec::new();
    while !line.is_at_end() {
        names.push(line.word().to_owned());
    }
    match &names[..] {
        [] => Err(line.error("expected the names of panes, or `all`")),
        [only] if only.eq_ignore_ascii_case("all") => Ok(Step::On(PaneSelection::All)),
        _ => Ok(Step::On(PaneSelection::Named(names))),
    }
}

fn read_keys(line: &mut Lexer<'_>) -> Result<Vec<Key>, SyntaxError> {
    let mut keys = Vec::new();
    while !line.is_at_end() {
        keys.push(line.parse_word(str::parse)?);
    }
    if keys.is_empty() {
        return Err(line.error("expected a key, such as Enter or Ctrl-C"));
    }
    Ok(keys)
}

fn parse_click(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    read_mouse(line, MouseAction::Press).map(Step::Click)
}

fn parse_mouse(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let action = line.parse_word(|word| look_up(word, "action", &ACTION_NAMES))?;
    read_mouse(line, action).map(Step::Mouse)
}

/// Reads a button and a position, such as `Ctrl-Left 12,3`.
fn read_mouse(line: &mut Lexer<'_>, action: MouseAction) -> Result<Mouse, SyntaxError> {
    let (modifiers, name) = split_modifiers(line.word());
    let button = look_up(name, "button", &BUTTON_NAMES).map_err(|message| line.error(message))?;
    let Some(at) = parse_position(line.word()) else {
        return Err(line.error("expected COLUMN,ROW, counted from 1"));
    };
    Ok(Mouse {
        action,
        button,
        modifiers,
        at,
    })
}

/// A script counts from 1, and a `Position` from 0.
fn parse_position(word: &str) -> Option<Position> {
    let (column, row) = word.split_once(',')?;
    Some(Position {
        col: column.parse::<u16>().ok()?.checked_sub(1)?,
        row: row.parse::<u16>().ok()?.checked_sub(1)?,
    })
}

fn parse_expect(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let starts_with_word = line.peek().starts_with(|c: char| c.is_ascii_alphabetic());
    if !starts_with_word {
        return Ok(Step::Wait(Wait::Text(read_pattern(line)?)));
    }
    let wait = match line.word().to_ascii_lowercase().as_str() {
        "eof" => Wait::End(None),
        "exit" => {
            let Ok(code) = line.word().parse() else {
                return Err(line.error("expected an exit code"));
            };
            Wait::End(Some(ExitStatus::Code(code)))
        }
        "status" => {
            let Ok(status) = line.word().parse() else {
                return Err(line.error("expected a command's status, such as 0"));
            };
            Wait::Status(status)
        }
        "signal" => {
            let signal = line.parse_word(str::parse)?;
            Wait::End(Some(ExitStatus::Signal(signal)))
        }
        other => {
            let hint = suggestion(other, ["eof", "exit", "signal", "status"]);
            return Err(line.error(format!(
                "expected \"text\", /regex/, `exit N`, `status N`, `signal NAME` or `eof`{hint}"
            )));
        }
    };
    Ok(Step::Wait(wait))
}

fn parse_prompt(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    if line.is_at_end() {
        return Ok(Step::Wait(Wait::Prompt(None)));
    }
    let pattern = read_pattern(line)?;
    Ok(Step::Wait(Wait::Prompt(Some(pattern))))
}

fn parse_screen(line: &mut Lexer<'_>, area: ScreenArea) -> Result<Step, SyntaxError> {
    let pattern = read_pattern(line)?;
    Ok(Step::Wait(Wait::Screen(area, pattern)))
}

fn parse_snapshot(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let name = line.word();
    let is_allowed = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    if name.is_empty() || !name.chars().all(is_allowed) {
        return Err(line.error("expected a name of letters, digits and - _ ."));
    }
    let snapshot = Snapshot {
        name: name.into(),
        ..Snapshot::default()
    };
    Ok(Step::Wait(Wait::Snapshot(Box::new(snapshot))))
}

fn parse_no_output(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    if !line.word().eq_ignore_ascii_case("output") {
        return Err(line.error("expected `no output`"));
    }
    Ok(Step::NoOutput)
}

fn parse_answer(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let pattern = read_pattern(line)?;
    if !line.peek().starts_with(|c: char| c.is_ascii_alphabetic()) {
        let reply = AnswerInput::Line(line.string()?);
        return Ok(Step::Answer { pattern, reply });
    }
    let reply = match line.word().to_ascii_lowercase().as_str() {
        "press" => AnswerInput::Press(read_keys(line)?),
        "secret" => AnswerInput::Secret(read_name(line)?),
        other => {
            let hint = suggestion(other, ["press", "secret"]);
            return Err(line.error(format!(
                "expected \"text\", `press KEY` or `secret NAME`{hint}"
            )));
        }
    };
    Ok(Step::Answer { pattern, reply })
}

fn parse_inherit(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let mut names = vec![read_name(line)?];
    while !line.is_at_end() {
        names.push(read_name(line)?);
    }
    Ok(Step::Inherit(names))
}

fn parse_timeout(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    line.parse_word(|word| {
        if word.eq_ignore_ascii_case("default") {
            return Ok(Step::DefaultTimeout);
        }
        parse_duration(word).map(Step::Timeout)
    })
}

fn parse_set(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let name = read_name(line)?;
    let value = line.string()?;
    Ok(Step::Set { name, value })
}

fn parse_shape(line: &mut Lexer<'_>) -> Result<Step, SyntaxError> {
    let name = read_name(line)?;
    let regex = line.regex()?;
    Ok(Step::Shape { name, regex })
}

/// Reads the name of a variable or a shape.
fn read_name(line: &mut Lexer<'_>) -> Result<String, SyntaxError> {
    let word = line.word();
    if !is_name(word) {
        return Err(line.error("expected a name of letters, digits and _"));
    }
    Ok(word.into())
}

fn read_pattern(line: &mut Lexer<'_>) -> Result<ScriptPattern, SyntaxError> {
    let rest = line.peek();
    if rest.starts_with('/') {
        line.regex().map(ScriptPattern::Regex)
    } else if rest.starts_with('"') || rest.starts_with(CURLY_QUOTES) {
        line.string().map(ScriptPattern::Text)
    } else {
        Err(line.error("expected a pattern: \"text\" or /regex/"))
    }
}

fn read_duration(line: &mut Lexer<'_>) -> Result<Duration, SyntaxError> {
    line.parse_word(parse_duration)
}

/// Parses `5s`, `250ms`, `2m`, or a number of seconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    // The limit keeps a deadline from overflowing the clock.
    const YEAR: Duration = Duration::from_secs(365 * 86_400);
    let duration = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(&text.to_ascii_lowercase()).ok(),
    };
    match duration {
        Some(duration) if duration <= YEAR => Ok(duration),
        _ => Err("expected a time such as 5s, 250ms or 2m, of at most a year".into()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    /// Every form of every step, as the printer writes it.
    const EXAMPLES: &str = r#"retake 1
# a comment
include 'my steps.take'
size 80x24
env NAME='two words'
cwd {{here}}/demo
isolate
isolate 'my fixtures'
spawn sh -c 'echo $0'
spawn server: ./serve
shell bash --norc
shell left: zsh
unset PAGER EDITOR
hide ci
expect status 1
ssh web[01-20] db
on all
on server client
resize 70x20
signal TERM
close
send "a\tb"
sendline "{{name}}"
paste "one\ntwo"
press Up Ctrl-C
click Ctrl-Left 12,3
mouse release WheelUp 1,1
secret RETAKE_SECRET_1
interact
expect "text"
expect /a\/b/
expect eof
expect exit 3
expect signal TERM
prompt
prompt "> "
screen "text"
highlight "text"
cursor "text"
snapshot main-menu
sleep 250ms
timeout 1m30s
idle 2s
| took {{duration}}
~ made {{id=hex}} of {{braces}}a=b}}
...
no output
answer "Sure? " "y"
answer /Sure\?/ "y"
answer "--More--" press Space Enter
answer "Password: " secret RETAKE_SECRET_1
pace 30ms
inherit PATH LANG
reject "panicked"
set name "value"
shape ticket /[A-Z]+-\d+/"#;

    #[test]
    fn every_step_has_an_example() {
        for (keyword, _) in STEPS {
            let has_keyword = |example: &str| example.split(' ').next() == Some(keyword);
            assert!(EXAMPLES.lines().any(has_keyword), "{keyword}");
        }
    }

    #[test]
    fn every_example_prints_as_it_was_written() {
        for example in EXAMPLES.lines() {
            assert_eq!(parse_line(example).unwrap().to_string(), example);
        }
    }

    #[test]
    fn every_template_of_a_step_can_be_changed() {
        for example in EXAMPLES.lines() {
            let mut step = parse_line(example).unwrap();
            let count = step.templates().len();
            assert_eq!(step.templates_mut().len(), count, "{example}");
        }
    }

    #[test]
    fn every_step_is_in_the_manual() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scripts.md");
        let manual = std::fs::read_to_string(path).unwrap();
        for (keyword, _) in STEPS {
            let alone = format!("`{keyword}`");
            let with_arguments = format!("`{keyword} ");
            let is_described = manual.contains(&alone) || manual.contains(&with_arguments);
            assert!(is_described, "docs/scripts.md lacks `{keyword}`");
        }
    }

    /// Makes templates of any bytes, and of those that quoting has to take care of.
    fn any_template() -> impl Strategy<Value = Template> {
        let text = prop_oneof![
            vec(any::<u8>(), 0..6),
            "[{}=a\"'\\\\ $é:#]{0,8}".prop_map(String::into_bytes)
        ];
        vec((text, any::<bool>()), 0..3).prop_map(|parts| {
            let mut template = Template::default();
            for (text, is_followed_by_name) in parts {
                template.push_text(&text);
                if is_followed_by_name {
                    template.push_name("name");
                }
            }
            template
        })
    }

    const LINE_STARTS: &[&str] = &[
        "send", "expect", "spawn", "press", "env", "click", "timeout", "answer", "shape", "on",
        "|", "#", "",
    ];
    const LINE_ENDS: &str =
        "(\"|/|\\\\|\\{\\{|\\}\\}|\\$'|'| |a|é|x4|1|,|=|:|Ctrl-|Left|exit|\\(|\\)){0,9}";

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn printing_then_parsing_gives_the_step_back(a in any_template(), b in any_template()) {
            let steps = [
                Step::Send(a.clone()),
                Step::Answer { pattern: ScriptPattern::Text(a.clone()), reply: AnswerInput::Line(b.clone()) },
                Step::Spawn { name: None, command: vec![a.clone(), b.clone()] },
                Step::Env { name: "X".into(), value: a },
                Step::Cwd(b),
            ];
            for step in steps {
                prop_assert_eq!(parse_line(&step.to_string()), Ok(step));
            }
        }

        #[test]
        fn any_line_is_an_error_or_a_step_that_prints_stably(
            start in select(LINE_STARTS),
            end in LINE_ENDS,
        ) {
            if let Ok(step) = parse_line(&format!("{start} {end}")) {
                prop_assert_eq!(parse_line(&step.to_string()), Ok(step));
            }
        }
    }
}
