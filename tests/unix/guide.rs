//! Follows `docs/guide.md` as a reader would, and compares what happens with what the page shows.
//!
//! The language of each block of code says what the reader does with it:
//!
//! - `sh` is pasted into a shell, and prints nothing.
//! - `console` has commands after `$ `, each with its output. After `retake record`, the next block
//!   shows the pane in which the reader does the job.
//! - `take` is the script as it stands.
//! - `yaml` is a workflow, which `docs.rs` gives to actionlint.

use regex::Regex;

use crate::common::{Person, TestDir, assert_contains, assert_lacks};
use crate::markdown::{CodeBlock, code_blocks, read_page};

/// What the guide's text tells the reader to type where the pane does not show it.
const PASSPHRASE: &str = "open-sesame";

/// Replaces what differs from run to run: clocks, durations, the ticket and blanks at line ends.
fn without_what_varies(text: &str) -> String {
    let varying = Regex::new(r"(?m)\d\d:\d\d:\d\d|\d+\.\d+s$|ticket \d{6}\b").unwrap();
    let lines: Vec<&str> = text.trim_end().lines().map(str::trim_end).collect();
    varying.replace_all(&lines.join("\n"), "…").into_owned()
}

#[track_caller]
fn assert_as_shown(what: &str, actual: &str, shown: &str) {
    assert!(
        without_what_varies(actual) == without_what_varies(shown),
        "for `{what}` the guide shows:\n{shown}\nbut there was:\n{actual}"
    );
}

/// A command of a `console` block.
struct ShownCommand {
    line: String,
    output: String,
}

fn shown_commands(block: &CodeBlock) -> Vec<ShownCommand> {
    let mut commands: Vec<ShownCommand> = Vec::new();
    for line in block.body.lines() {
        match line.strip_prefix("$ ") {
            Some(line) => commands.push(ShownCommand {
                line: line.into(),
                output: String::new(),
            }),
            None => commands.last_mut().unwrap().output += &format!("{line}\n"),
        }
    }
    commands
}

/// Somebody in an empty folder, whose shell is bash with `$ ` for its prompt.
struct Reader {
    dir: TestDir,
    /// The `export` commands that the reader has pasted, which hold for all later commands.
    exports: String,
}

impl Reader {
    fn new() -> Self {
        Self {
            dir: TestDir::new()
                .env("SHELL", "bash")
                .file(".bashrc", "PS1='$ '\n"),
            exports: String::new(),
        }
    }

    fn paste(&mut self, commands: &str) {
        let output = self.dir.run(&format!("set -e\n{commands}")).assert(0, &[]);
        assert_eq!(output.text, "");
        if commands.starts_with("export ") {
            self.exports += commands;
        }
    }

    fn run(&self, command: &ShownCommand) {
        let output = self.dir.run(&format!("{}{}", self.exports, command.line));
        assert_as_shown(&command.line, &output.text, &command.output);
        let status = if command.output.starts_with("FAIL") {
            1
        } else if command.output.contains("in the environment") {
            2
        } else {
            0
        };
        output.assert(status, &[]);
    }

    /// Starts a recording, and does in it what `pane` shows.
    fn record(&self, command: &ShownCommand, pane: &str) {
        let mut person = self.dir.open_terminal(&format!("exec {}", command.line));
        person.wait_for("REC");
        let (job, last_line) = pane.trim_end().rsplit_once('\n').unwrap();
        for line in job.lines() {
            type_what_the_line_asks(&mut person, line);
        }
        person.wait_for("\n$");
        let screen = person.screen();
        let (above_status_line, _) = screen.rsplit_once('\n').unwrap();
        assert_as_shown("the pane", above_status_line, &format!("{job}\n$"));

        person.type_line(last_line.strip_prefix("$ ").unwrap());
        assert!(person.wait_for_exit().success());
        assert_as_shown(&command.line, &person.screen(), &command.output);
    }
}

/// Waits for a line of the pane and answers it, if it begins with a prompt.
fn type_what_the_line_asks(person: &mut Person, line: &str) {
    for prompt in ["$", "Version:"] {
        if let Some(typed) = line.strip_prefix(prompt) {
            person.wait_for(prompt).type_line(typed.trim_start());
        }
    }
    if line == "Passphrase:" {
        person.wait_for(line).type_line(PASSPHRASE);
    }
}

#[test]
fn the_guide_shows_what_happens() {
    let guide = read_page("guide.md");
    // Installing comes before this heading, and `.ci/try-packages` checks that.
    let (_, after_installing) = guide.split_once("\n## The job\n").unwrap();
    let mut reader = Reader::new();
    let mut blocks = code_blocks(after_installing).into_iter();
    while let Some(block) = blocks.next() {
        match block.language.as_str() {
            "sh" => reader.paste(&block.body),
            "console" => {
                for command in shown_commands(&block) {
                    if command.line.starts_with("retake record ") {
                        reader.record(&command, &blocks.next().unwrap().body);
                    } else {
                        reader.run(&command);
                    }
                }
            }
            "take" => {
                let script = reader.dir.read("release.take");
                assert_as_shown("release.take", &script, &block.body);
            }
            "yaml" => {}
            other => panic!("a reader would not know what to do with a block of {other}"),
        }
    }

    let picture = reader.dir.read("demo.svg");
    assert_contains(&picture, &["@keyframes", "Uploaded"]);
    assert_lacks(&picture, &[PASSPHRASE]);
    assert_lacks(&reader.dir.read("release.take"), &[PASSPHRASE]);
}
