//! A script for Expect or pexpect: a short prelude, and then a call for each step, in the same order and words.

use std::collections::BTreeSet;

use super::{
    LocatedStep, OutputLine, PaneSelection, Script, ScriptPattern, Step, Template, Wait,
    parse_line, shapes,
};
use crate::sys::ExitStatus;

use crate::term::text::printable;
use crate::term::{Key, Modes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ExportTarget {
    Expect,
    Pexpect,
}

struct Writer {
    target: ExportTarget,
    text: String,
    /// What of the current step cannot be carried over.
    loss: Option<&'static str>,
}

/// The script, and a message for each thing that it lacks.
pub fn export(
    script: &Script,
    target: ExportTarget,
    given: &[(String, String)],
) -> (String, Vec<String>) {
    let prelude = if target == ExportTarget::Expect {
        include_str!("prelude.tcl")
    } else {
        include_str!("prelude.py")
    };
    let (mut writer, mut losses) = (
        Writer {
            target,
            text: format!("{prelude}\n"),
            loss: None,
        },
        Vec::new(),
    );
    let used: BTreeSet<&str> = script
        .steps()
        .iter()
        .flat_map(|at| at.step.names())
        .collect();
    shapes::SHAPES
        .iter()
        .filter(|shape| used.contains(shape.name))
        .for_each(|shape| writer.call("shape", &[shape.name.into(), shape.regex.into()]));
    script
        .secrets()
        .iter()
        .for_each(|name| writer.call("need_secret", &[name.as_bytes().into()]));
    given.iter().for_each(|(name, value)| {
        writer.call(
            "let",
            &[
                name.as_bytes().into(),
                Template::literal(value).source_bytes(),
            ],
        )
    });

    let lines: Vec<Vec<&str>> = script
        .files()
        .iter()
        .map(|file| file.text.lines().collect())
        .collect();
    for LocatedStep { step, file, line } in script.steps() {
        let above = lines[*file][..line - 1].iter().rev().map_while(|text| {
            parse_line(text)
                .ok()
                .filter(|step| matches!(step, Step::Blank | Step::Comment(_)))
        });
        above
            .collect::<Vec<_>>()
            .iter()
            .rev()
            .for_each(|step| writer.comment(&step.to_string()));
        if !matches!(step, Step::Set { name, .. } if given.iter().any(|(known, _)| known == name)) {
            writer.step(step);
        }
        if let Some(loss) = writer.loss.take() {
            writer.comment(&format!("# Not carried over: {loss}: {step}"));
            losses.push(format!(
                "{}:{line}: not carried over: {loss}: {}",
                script.files()[*file].path.display(),
                printable(&step.to_string())
            ));
        }
    }
    writer.call("finish", &[]);
    (writer.text, losses)
}

impl Writer {
    /// In Tcl a backslash at the end would take the next line into the comment.
    fn comment(&mut self, text: &str) {
        self.text.push_str(&format!(
            "{}{}\n",
            printable(text),
            if text.ends_with('\\') { "." } else { "" }
        ));
    }

    fn quote(&mut self, bytes: &[u8]) -> String {
        let (mut quoted, tcl) = (String::from('"'), self.target == ExportTarget::Expect);
        for chunk in bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                match c {
                    '"' | '\\' => quoted.extend(['\\', c]),
                    '$' | '[' | ']' if tcl => quoted.extend(['\\', c]),
                    '\r' | '\n' | '\t' => quoted.extend(c.escape_default()),
                    '\u{10000}'.. if tcl => {
                        self.loss = Some("a character beyond U+FFFF, which Tcl 8 cannot hold")
                    }
                    // Tcl reads a script in the locale's encoding.
                    _ if c.is_control() || (tcl && !c.is_ascii()) => {
                        quoted.push_str(&format!("\\u{:04x}", u32::from(c)))
                    }
                    _ => quoted.push(c),
                }
            }
            match chunk.invalid() {
                [_, ..] if tcl => self.loss = Some("bytes that are not UTF-8"),
                invalid => quoted.extend(invalid.iter().map(|byte| format!("\\udc{byte:02x}"))),
            }
        }
        quoted + "\""
    }

    fn call(&mut self, name: &str, arguments: &[Vec<u8>]) {
        let arguments: Vec<String> = arguments
            .iter()
            .map(|argument| self.quote(argument))
            .collect();
        self.text.push_str(&match self.target {
            ExportTarget::Expect => {
                format!("{}\n", format!("{name} {}", arguments.join(" ")).trim_end())
            }
            ExportTarget::Pexpect => format!("{name}({})\n", arguments.join(", ")),
        });
    }

    /// Text; or a regex, and then the word `regex` with the name of each group.
    fn pattern(&mut self, sought: &ScriptPattern) -> Vec<Vec<u8>> {
        match sought {
            ScriptPattern::Text(text) => vec![text.source_bytes()],
            ScriptPattern::Regex(source) => {
                let names = regex::bytes::Regex::new(source).map(|regex| {
                    regex
                        .capture_names()
                        .skip(1)
                        .map(|name| name.unwrap_or("-"))
                        .collect::<Vec<_>>()
                        .join(" ")
                });
                vec![
                    self.regex(source),
                    format!("regex {}", names.unwrap_or_default())
                        .trim_end()
                        .into(),
                ]
            }
        }
    }

    /// Without the names of groups, which Tcl lacks.
    fn regex(&mut self, source: &str) -> Vec<u8> {
        static PIECE: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
            regex::Regex::new(r"\\.|\(\?P?<\w+>|\(\?[a-zA-Z-]+[:)]|\[:\w+:\]|&&").expect("tested")
        });
        let tcl = self.target == ExportTarget::Expect;
        let mut translate = |found: regex::Match<'_>| match found.as_str() {
            piece if piece.starts_with("(?") && piece.ends_with('>') => "(".to_owned(),
            r"\b" if tcl => r"\y".into(),
            r"\B" if tcl => r"\Y".into(),
            r"\z" => r"\Z".into(),
            piece => {
                let foreign = [r"\p", r"\P", r"\<", r"\>", "&&"].contains(&piece)
                    || (piece.starts_with("[:") && !tcl);
                if foreign || (piece.starts_with("(?") && !(found.start() == 0 && piece == "(?i)"))
                {
                    self.loss = Some("regex syntax that the other tool reads differently");
                }
                piece.into()
            }
        };
        PIECE
            .replace_all(source, |found: &regex::Captures<'_>| {
                translate(found.get_match())
            })
            .into_owned()
            .into()
    }

    fn step(&mut self, step: &Step) {
        let word = |text: &dyn ToString| text.to_string().into_bytes();
        let (name, arguments) = match step {
            Step::Size(size) => ("size", vec![word(&size.cols), word(&size.rows)]),
            Step::Resize(size) => ("resize", vec![word(&size.cols), word(&size.rows)]),
            Step::Env { name, value } => ("setenv", vec![word(name), value.source_bytes()]),
            Step::Cwd(folder) => ("chdir", vec![folder.source_bytes()]),
            Step::Spawn {
                name,
                command: words,
            } => (
                "start",
                [word(&name.as_deref().unwrap_or_default())]
                    .into_iter()
                    .chain(words.iter().map(Template::source_bytes))
                    .collect(),
            ),
            Step::On(PaneSelection::All) => ("on", Vec::new()),
            Step::On(PaneSelection::Named(names)) => {
                ("on", names.iter().map(|name| word(name)).collect())
            }
            Step::Close => ("hang_up", Vec::new()),
            Step::Send(text) => ("type_text", vec![text.source_bytes()]),
            Step::SendLine(text) => ("type_line", vec![text.source_bytes()]),
            Step::Paste(text) => ("paste", vec![text.source_bytes()]),
            Step::Secret(name) => ("type_secret", vec![word(name)]),
            Step::Press(keys) => return keys.iter().for_each(|&key| self.press(key)),
            Step::Wait(Wait::Text(sought)) => ("wait_for", self.pattern(sought)),
            Step::Wait(Wait::Prompt(Some(sought))) => ("prompt", self.pattern(sought)),
            Step::Wait(Wait::Prompt(None)) => self.lose(
                "waiting until the program reads, for which a silence stands in",
                "wait_quiet",
            ),
            Step::Wait(Wait::Screen(..)) => self.lose(
                "a check of the screen, and any output before it",
                "skip_check",
            ),
            Step::Wait(Wait::End(status)) => (
                "wait_end",
                status
                    .iter()
                    .map(|status: &ExitStatus| word(status))
                    .collect(),
            ),
            Step::Output(OutputLine::Text(line)) => ("line", vec![line.source_bytes()]),
            Step::NoOutput => ("no_output", Vec::new()),
            Step::Output(OutputLine::AnyLines) => ("any_lines", Vec::new()),
            Step::Answer {
                pattern: sought,
                reply: line,
            } => (
                "answer",
                [vec![line.source_bytes()], self.pattern(sought)].concat(),
            ),
            Step::Reject(sought) => ("reject", self.pattern(sought)),
            Step::Set { name, value } => ("let", vec![word(name), value.source_bytes()]),
            Step::Shape {
                name,
                regex: source,
            } => ("shape", vec![word(name), self.regex(source)]),
            Step::Timeout(time) => ("time_limit", vec![word(&time.as_secs_f64())]),
            Step::Sleep(time) => ("pause", vec![word(&time.as_secs_f64())]),
            Step::Signal(signal) => ("kill", vec![word(signal)]),
            Step::Interact => ("hand_over", Vec::new()),
            Step::Mouse(_) | Step::Click(_) => self.lose("the mouse", "give_up"),
            Step::Ssh(_) => self.lose("logging in to hosts", "give_up"),
            Step::Blank | Step::Comment(_) | Step::Format(_) | Step::Include(_) => return,
        };
        self.call(name, &arguments);
    }

    fn lose(&mut self, what: &'static str, instead: &'static str) -> (&'static str, Vec<Vec<u8>>) {
        self.loss = Some(what);
        (instead, Vec::new())
    }

    fn press(&mut self, key: Key) {
        let extended = Modes {
            modify_other_keys: 2,
            ..Modes::default()
        };
        if key.encode(&extended) != key.encode(&Modes::default()) {
            self.loss = Some("a modifier that only extended keys can send");
        }
        self.call(
            "press",
            &[key.to_string().into(), key.encode(&Modes::default())],
        );
    }
}
