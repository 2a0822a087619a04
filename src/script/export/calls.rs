//! Says which function of the prelude stands for each step, and with which arguments.

use super::writer::ExportWriter;
use crate::script::ci::CI_VARIABLES;
use crate::script::load::Script;
use crate::script::output_line::OutputLine;
use crate::script::source::LocatedStep;
use crate::script::step::{AnswerInput, PaneSelection, ScriptPattern, Step, Wait};
use crate::script::template::Template;
use crate::session::DEFAULT_TIMEOUT;
use crate::term::{Key, Modes};

/// Writes the step of `script` that has this index.
pub fn write_step(writer: &mut ExportWriter, script: &Script, index: usize) {
    match &script.steps()[index].step {
        Step::Blank | Step::Comment(_) | Step::Format(_) | Step::Include(_) => {}

        Step::Size(size) => writer.call("size", &[text(size.cols), text(size.rows)]),
        Step::Env { name, value } => writer.call("setenv", &[text(name), value.source_bytes()]),
        Step::Unset(names) => writer.call("unsetenv", &texts(names)),
        Step::HideCi => writer.call("unsetenv", &texts(CI_VARIABLES)),
        Step::Cwd(folder) => writer.call("chdir", &[folder.source_bytes()]),
        Step::Isolate(None) => writer.call("isolate", &[]),
        Step::Isolate(Some(folder)) => writer.call("isolate", &[folder.source_bytes()]),
        // Without `idle`, the same wait fails at its timeout.
        Step::Idle(_) => {}
        Step::Spawn { name, command } => {
            let mut arguments = vec![text(name.as_deref().unwrap_or_default())];
            arguments.extend(command.iter().map(Template::source_bytes));
            writer.call("start", &arguments);
        }
        Step::Shell { .. } => give_up(writer, "a shell whose prompts are marked"),
        Step::Ssh(_) => give_up(writer, "logging in to hosts"),
        Step::On(PaneSelection::All) => writer.call("on", &[]),
        Step::On(PaneSelection::Named(names)) => writer.call("on", &texts(names)),
        Step::Resize(size) => writer.call("resize", &[text(size.cols), text(size.rows)]),
        Step::Signal(signal) => writer.call("kill", &[text(signal)]),
        Step::Close => writer.call("hang_up", &[]),

        Step::Send(input) => writer.call("type_text", &[input.source_bytes()]),
        Step::SendLine(input) => writer.call("type_line", &[input.source_bytes()]),
        Step::Paste(input) => writer.call("paste", &[input.source_bytes()]),
        Step::Press(keys) => {
            for &key in keys {
                write_press(writer, key);
            }
        }
        Step::Mouse(_) | Step::Click(_) => give_up(writer, "the mouse"),
        Step::Secret(name) => writer.call("type_secret", &[text(name)]),
        Step::Interact => writer.call("hand_over", &[]),

        Step::Wait(wait) => write_wait(writer, wait),
        Step::Sleep(duration) => writer.call("pause", &[text(duration.as_secs_f64())]),
        Step::DefaultTimeout => writer.call("time_limit", &[text(DEFAULT_TIMEOUT.as_secs())]),
        Step::Timeout(duration) => writer.call("time_limit", &[text(duration.as_secs_f64())]),
        Step::Output(_) if has_back_reference(&script.steps()[..=index]) => {
            give_up(writer, "a line that uses what its own block captures");
        }
        Step::Output(OutputLine::Text(line)) => writer.call("line", &[line.source_bytes()]),
        Step::Output(OutputLine::Unordered(line)) => {
            writer.call("unordered_line", &[line.source_bytes()]);
        }
        Step::Output(OutputLine::AnyLines) => writer.call("any_lines", &[]),
        Step::NoOutput => writer.call("no_output", &[]),

        Step::Pace(duration) => writer.call("pace", &[text(duration.as_secs_f64())]),
        Step::Inherit(names) => writer.call("inherit", &texts(names)),
        Step::Answer { pattern, reply } => {
            write_answer(writer, pattern, reply, script.types_secret(index));
        }
        Step::Reject(pattern) => call_with_pattern(writer, "reject", pattern),
        Step::Set { name, value } => writer.call("let", &[text(name), value.source_bytes()]),
        Step::Shape { name, regex } => {
            let regex = writer.translate_regex(regex);
            writer.call("shape", &[text(name), regex]);
        }
    }
}

/// True if the last of `steps` uses a variable that a line of its own block captures.
fn has_back_reference(steps: &[LocatedStep]) -> bool {
    let Some(LocatedStep { step: last, .. }) = steps.last() else {
        return false;
    };
    last.names().any(|name| {
        let block = steps
            .iter()
            .rev()
            .take_while(|located| !matches!(located.step, Step::Wait(_)));
        let mut templates = block.flat_map(|located| located.step.templates());
        templates.any(|(template, _)| template.captures().any(|(variable, _)| variable == name))
    })
}

fn write_answer(
    writer: &mut ExportWriter,
    pattern: &ScriptPattern,
    reply: &AnswerInput,
    holds_secret: bool,
) {
    if pattern.template().is_some_and(Template::has_captures) {
        give_up(writer, "a capture in an answer");
        return;
    }
    let (function, typed) = match reply {
        AnswerInput::Line(line) if holds_secret => ("answer_secret", line.source_bytes()),
        AnswerInput::Line(line) => ("answer", line.source_bytes()),
        AnswerInput::Secret(name) => ("answer_secret", Template::name(name).source_bytes()),
        AnswerInput::Press(keys) => {
            let bytes = keys.iter().flat_map(|key| key.encode(&Modes::default()));
            ("answer_keys", bytes.collect())
        }
    };
    let mut arguments = vec![typed];
    arguments.extend(pattern_arguments(writer, pattern));
    writer.call(function, &arguments);
}

fn write_wait(writer: &mut ExportWriter, wait: &Wait) {
    match wait {
        Wait::Text(pattern) => call_with_pattern(writer, "wait_for", pattern),
        Wait::Prompt(Some(pattern)) => call_with_pattern(writer, "prompt", pattern),
        Wait::Prompt(None) => {
            writer.note_loss("waiting until the program reads, for which a silence stands in");
            writer.call("wait_quiet", &[]);
        }
        Wait::Screen(..) | Wait::Snapshot(_) => {
            writer.note_loss("a check of the screen, and any output before it");
            writer.call("skip_check", &[]);
        }
        Wait::Status(_) => give_up(writer, "the status of a shell's command"),
        Wait::End(None) => writer.call("wait_end", &[]),
        Wait::End(Some(status)) => writer.call("wait_end", &[text(status)]),
    }
}

/// Passes the key's name, for whoever reads the script, and the bytes that a plain terminal sends.
fn write_press(writer: &mut ExportWriter, key: Key) {
    let extended_keys = Modes {
        modify_other_keys: 2,
        ..Modes::default()
    };
    let bytes = key.encode(&Modes::default());
    if key.encode(&extended_keys) != bytes {
        writer.note_loss("a modifier that only extended keys can send");
    }
    writer.call("press", &[text(key), bytes]);
}

/// Makes the exported script fail here, since it could not go on rightly without `what`.
fn give_up(writer: &mut ExportWriter, what: &'static str) {
    writer.note_loss(what);
    writer.call("give_up", &[]);
}

fn call_with_pattern(writer: &mut ExportWriter, function: &str, pattern: &ScriptPattern) {
    let arguments = pattern_arguments(writer, pattern);
    writer.call(function, &arguments);
}

/// A text is one argument. A regex is followed by a second, which holds the word `regex` and then
/// the name of each group, or `-` for a group without one.
fn pattern_arguments(writer: &mut ExportWriter, pattern: &ScriptPattern) -> Vec<Vec<u8>> {
    let source = match pattern {
        ScriptPattern::Text(template) => return vec![template.source_bytes()],
        ScriptPattern::Regex(source) => source,
    };
    let mut kind = String::from("regex");
    if let Ok(regex) = regex::bytes::Regex::new(source) {
        for name in regex.capture_names().skip(1) {
            kind.push(' ');
            kind.push_str(name.unwrap_or("-"));
        }
    }
    vec![writer.translate_regex(source), kind.into_bytes()]
}

fn texts(words: &[impl AsRef<str>]) -> Vec<Vec<u8>> {
    words.iter().map(|word| text(word.as_ref())).collect()
}

/// Makes an argument of anything that can be shown.
fn text(value: impl ToString) -> Vec<u8> {
    value.to_string().into_bytes()
}
