//! What a pane runs: a plain command, a line for the shell, or an interactive shell.
//!
//! `make test` is *plain*: it is started directly, so a missing program is an error before any pane
//! opens, and a recording needs no shell. `make && ./serve` is a *shell line*, which the person's
//! shell runs.

use std::path::{Path, PathBuf};

use super::workload::shell_command;
use crate::engine::Pane;
use crate::session::{Command, Result};
use crate::sys;

/// The option with which a shell runs a line and ends.
const RUN_LINE_OPTION: &str = if cfg!(windows) { "/C" } else { "-c" };

/// Commands that a shell has built in, and for which there may be no program.
const BUILT_IN_COMMANDS: &[&str] = &[
    "!", ".", ":", "cd", "command", "dir", "echo", "eval", "exec", "exit", "export", "read", "set",
    "source", "time", "trap", "type", "ulimit", "umask", "wait",
];

const SHELL_NAMES: &[&str] = &[
    "ash", "bash", "csh", "dash", "elvish", "fish", "ksh", "nu", "pwsh", "sh", "tcsh", "zsh",
];

/// The command for the value of `--pane`.
pub fn command_for_line(line: &str) -> Result<Command> {
    if !has_shell_syntax(line) {
        let command = Command::parse(line)?;
        if !needs_shell_to_start(&command) {
            return Ok(command);
        }
    }
    let shell = shell_command().arg(RUN_LINE_OPTION);
    if cfg!(windows) {
        // cmd.exe does not understand the escaped quotes that a single argument would need.
        return Ok(shell.args(Command::parse(line)?.words()));
    }
    Ok(shell.arg(line))
}

/// True if a shell would do more with the line than split it into words.
fn has_shell_syntax(line: &str) -> bool {
    if cfg!(windows) {
        let mut unquoted_parts = line.split('"').step_by(2);
        return unquoted_parts.any(|part| part.contains(['&', '|', '<', '>', '%']));
    }
    let mut open_quote = None;
    let mut chars = line.chars();
    while let Some(c) = chars.next() {
        match open_quote {
            Some(quote) if c == quote => open_quote = None,
            Some('\'') => {}
            _ if c == '\\' => {
                chars.next();
            }
            _ if c == '$' || c == '`' => return true,
            Some(_) => {}
            None if c == '\'' || c == '"' => open_quote = Some(c),
            None if "|&;<>()*?[{~\n".contains(c) => return true,
            None => {}
        }
    }
    false
}

/// True if the first word is no program, but sets a variable or is built into shells.
fn needs_shell_to_start(command: &Command) -> bool {
    let first_word = command.words().next().unwrap_or_default().to_string_lossy();
    let is_for_shell = first_word.contains('=') || BUILT_IN_COMMANDS.contains(&&*first_word);
    is_for_shell && command.check().is_err()
}

fn is_shell_program(command: &Command) -> bool {
    let name = command.name();
    SHELL_NAMES.contains(&name.as_str())
        || Path::new(&sys::default_shell()).file_name() == Some(name.as_ref())
}

/// True for a shell that is given neither a line nor a script, and so reads the person's commands.
pub fn is_bare_shell(command: &Command) -> bool {
    let mut arguments = command.words().skip(1);
    is_shell_program(command) && arguments.all(|word| word.as_encoded_bytes().starts_with(b"-"))
}

/// The line that a command gives to a shell, which says more about its pane than the shell's name.
pub fn shell_line(command: &Command) -> Option<String> {
    let mut arguments = command.words().skip(1);
    if !is_shell_program(command) || arguments.next()? != RUN_LINE_OPTION {
        return None;
    }
    let words: Vec<_> = arguments.map(|word| word.to_string_lossy()).collect();
    Some(words.join(" "))
}

/// The person's shell, to start in the folder that `origin` is working in.
pub fn shell_beside(origin: &Pane) -> Command {
    let shell = shell_command();
    match origin.working_folder().and_then(nearest_usable_folder) {
        // In retake's own folder the command names none, so that a recording names none either.
        Some(folder) if std::env::current_dir().ok().as_ref() != Some(&folder) => {
            shell.current_dir(folder)
        }
        _ => shell,
    }
}

/// The folder itself or, if it has been deleted or may not be entered, the nearest above it.
fn nearest_usable_folder(folder: PathBuf) -> Option<PathBuf> {
    // Looking up `.` in a folder takes the same permission as entering it.
    let usable = folder.ancestors().find(|path| path.join(".").is_dir())?;
    Some(usable.to_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_line_with_shell_syntax_goes_to_the_shell_whole() {
        for line in [
            "a && b",
            "a|b",
            "a; b",
            "a\nb",
            "a >log",
            "tail *.log",
            "ls ~",
            "echo $HOME",
            "echo \"it's $HOME\"",
            "PORT=80 serve",
            "exit 3",
        ] {
            let command = command_for_line(line).unwrap();
            assert_eq!(shell_line(&command).as_deref(), Some(line));
        }
    }

    #[test]
    fn a_plain_command_is_started_directly() {
        for line in [
            "make CC=gcc",
            "grep 'a|b$' log",
            r#"grep "a;b\$" \*"#,
            "echo hello",
            "no-such-program",
        ] {
            let command = command_for_line(line).unwrap();
            assert!(command.words().eq(Command::parse(line).unwrap().words()));
        }
        assert!(command_for_line("echo 'a").is_err());
    }

    #[test]
    fn a_shell_with_a_line_or_a_script_is_not_interactive() {
        let is_interactive = |line| is_bare_shell(&Command::parse(line).unwrap());
        assert!(is_interactive("/bin/bash --norc -l"));
        assert!(!is_interactive("bash -c make"));
        assert!(!is_interactive("sh build.sh"));
        assert!(!is_interactive("make"));
    }
}
