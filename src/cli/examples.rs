//! The examples at the end of each command's `--help`, which the man page has too.

use clap::builder::StyledStr;

/// One use of a command.
pub struct Example {
    /// What the line is good for.
    pub purpose: &'static str,
    /// A line for a POSIX shell.
    pub line: &'static str,
}

const fn example(purpose: &'static str, line: &'static str) -> Example {
    Example { purpose, line }
}

/// The examples of each command, by its name. Those of `retake` are for the help of the whole.
#[rustfmt::skip]
pub const EXAMPLES: &[(&str, &[Example])] = &[
    ("retake", &[
        example("Do a job once, and keep it as a script", "retake record -o release.take"),
        example("Do it again, here or in CI", "retake replay release.take"),
        example("See a command's flags and examples", "retake replay --help"),
    ]),
    ("run", &[
        example("A server and a shell, side by side", "retake run -p 'make && ./serve' -p bash"),
        example("A shell that outlives this terminal; Ctrl-] d detaches", "retake run --name work"),
    ]),
    ("record", &[
        example("Record your shell, until you leave it", "retake record -o release.take"),
        example("Record one program", "retake record -o setup.take -- ./setup --local"),
        example("Replay a script, and add to it", "retake record --append release.take"),
    ]),
    ("replay", &[
        example("Run one script", "retake replay release.take"),
        example("Accept what the program prints now", "retake replay --update release.take"),
        example("Run a folder of them in CI", "retake replay recordings --jobs 4 --junit junit.xml"),
    ]),
    ("hive", &[
        example("A terminal on each of 20 hosts", "retake hive 'web[01-20]'"),
        example("Find the hosts with another kernel", "retake hive 'web[01-20]' --run 'uname -r' --diff"),
    ]),
    ("attach", &[
        example("Return to the session that `retake run --name work` began", "retake attach work"),
    ]),
    ("list", &[
        example("Print the name of each session", "retake list --json | jq -r .name"),
    ]),
    ("do", &[
        example("Type a line in the session `work`, and print the answer", "retake do work 'sendline \"make\"'"),
        example("Interrupt its program, and wait for a prompt", "retake do work 'press Ctrl-C' prompt"),
        example("Wait up to ten minutes until it wants input", "retake do --timeout 600 work"),
    ]),
    ("show", &[
        example("Look at the session `work` without attaching", "retake show work"),
    ]),
    ("stop", &[
        example("End the session `work` and its programs", "retake stop work"),
    ]),
    ("check", &[
        example("Check one script, and all in a folder", "retake check release.take recordings"),
    ]),
    ("export", &[
        example("Make an animated picture for a README", "retake export --to svg demo.cast >demo.svg"),
        example("Make a Python script", "retake export --to pexpect release.take >release.py"),
    ]),
    ("play", &[
        example("Watch at twice the speed, with no long pauses", "retake play --speed 2 --idle-limit 1 demo.cast"),
    ]),
    ("completions", &[
        example("Install them for bash", "retake completions bash >~/.local/share/bash-completion/completions/retake"),
        example("Install them for fish", "retake completions fish >~/.config/fish/completions/retake.fish"),
    ]),
    ("man", &[
        example("Read it", "retake man | man -l -"),
    ]),
];

pub fn examples_of(command_name: &str) -> &'static [Example] {
    for (name, examples) in EXAMPLES {
        if *name == command_name {
            return examples;
        }
    }
    &[]
}

/// Ends the help of `command`, and that of each command below it, with its examples.
pub fn add_to_help(command: clap::Command) -> clap::Command {
    let mut ending = StyledStr::new();
    if let Some(notes) = command.get_after_help() {
        ending.push_str(&format!("{}\n\n", notes.ansi()));
    }
    let heading = command.get_styles().get_header();
    ending.push_str(&format!("{heading}Examples:{heading:#}"));
    for example in examples_of(command.get_name()) {
        ending.push_str(&format!("\n  # {}\n  {}", example.purpose, example.line));
    }
    command.after_help(ending).mut_subcommands(add_to_help)
}
