//! The **lines since an input**: what a program has printed in answer to it.
//!
//! The recorder writes these lines into a script and replay checks them, and both get them from here. They begin
//! with the **input line**, on which the input was typed, less its prompt and the echo.
//!
//! In a marked shell they are only what commands printed. If the input has started commands, they are all the output
//! of those. If it was typed to a running command, they are the rest of that command's output.

use super::ascii::caret_letter;
use super::screen::Screen;
use super::shell_state::{ShellCommand, ShellState};
use crate::sys::TtyMode;

/// Where the screen stood at an input. The default is the start of the program.
#[derive(Clone, Debug, Default)]
pub struct InputMark {
    line: u64,
    input_line: InputLine,
    /// A marked shell had started this many commands before the input.
    earlier_commands: u64,
    /// True if the last of those was still running.
    during_command: bool,
    /// The input has this many line ends, each of which may start a command.
    line_ends: usize,
}

/// How much of the input line is output.
#[derive(Clone, Debug, Default)]
enum InputLine {
    /// Nothing has been typed yet. Or the input went to a full-screen command of a marked shell, and so
    /// left no trace in the line. Other panes lose that line, as the scripts of the first release expect.
    #[default]
    All,
    /// The input ended with Enter. The line holds the prompt and the echo, in whatever way a line editor left them.
    Nothing,
    /// The program may go on in the same line, as with `done` in `Go on? y done`.
    AllBut(NonOutput),
}

/// The parts of an input line that are not output.
#[derive(Clone, Debug)]
struct NonOutput {
    prompt: String,
    echo: String,
    /// This text stood to the right of the cursor before the input.
    right_prompt: String,
}

impl NonOutput {
    fn strip_from<'a>(&self, line: &'a str) -> &'a str {
        let line = line
            .strip_suffix(self.right_prompt.trim())
            .unwrap_or(line)
            .trim_end();
        let line = line
            .strip_prefix(self.prompt.trim_end())
            .unwrap_or(line)
            .trim_start();
        // What came between the key and its `^C`, such as the late echo of earlier keys, is chance.
        if self.echo.starts_with('^')
            && let Some((_, after_echo)) = line.split_once(&self.echo)
        {
            return after_echo.trim_start();
        }
        let Some(after_echo) = line.strip_prefix(&self.echo) else {
            return line;
        };
        // A typed `y` is not the echo in the program's own `yes`.
        if after_echo.starts_with(char::is_alphanumeric) {
            return line;
        }
        after_echo.trim_start()
    }
}

/// The end of a command that was running at an input.
#[cfg(feature = "cli")]
#[derive(Clone, Debug)]
pub struct EndedCommand {
    /// What it printed after the input.
    pub lines: Vec<String>,
    pub status: i32,
}

impl InputMark {
    /// Marks the screen just before `typed` is sent, and keeps the start of what follows from scrolling away.
    pub fn new(screen: &mut Screen, mode: Option<TtyMode>, typed: &[u8]) -> Self {
        let line = screen.cursor_line();
        let shell = screen.shell();
        let earlier_commands = shell.map_or(0, ShellState::commands_started);
        let during_command = shell.is_some_and(ShellState::is_running_command);
        if shell.is_some_and(ShellState::is_at_prompt) {
            // A prompt may shrink after Enter, so that the output begins above the input line.
            screen.keep_lines_from(screen.line_at(0));
        } else {
            screen.keep_lines_from(line);
        }
        // The Enter after a password is not echoed, so the program may go on in the same line.
        let ends_line = typed.ends_with(b"\r") && !mode.is_some_and(TtyMode::is_password);
        let input_line = if during_command && screen.is_alternate() {
            InputLine::All
        } else if ends_line {
            InputLine::Nothing
        } else {
            InputLine::AllBut(NonOutput {
                prompt: screen.before_cursor(),
                echo: echo_of(typed),
                right_prompt: screen.after_cursor(),
            })
        };
        Self {
            line,
            input_line,
            earlier_commands,
            during_command,
            line_ends: count_line_ends(typed),
        }
    }

    /// Returns the number of the input line.
    #[cfg(feature = "cli")]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// If the cursor has been above the input line since, returns the lines from the highest that it
    /// reached, up to but without the one numbered `end`. Otherwise there are none.
    pub fn redrawn_lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        // What a marked shell draws above the input is its prompt.
        let is_shell_input = screen.shell().is_some() && !self.during_command;
        if screen.highest_line_reached() < self.line && !is_shell_input {
            let first = screen.highest_line_reached();
            match screen
                .shell()
                .and_then(|shell| shell.last_commands(1).next())
            {
                Some(command) => command_output(command, screen, first, end),
                None => screen.lines(first..end),
            }
        } else {
            Vec::new()
        }
    }

    /// Returns the lines since the input, up to but without the one numbered `end`. A command of a marked shell
    /// that has ended has an end of its own, which is used instead.
    pub fn lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        let Some(shell) = screen.shell() else {
            return self.strip_input(screen.lines(self.line..end));
        };
        // A start-up file has asked a question, or has put another program in the shell's place.
        if shell.is_starting_up() {
            return self.strip_input(screen.lines(self.line..end));
        }
        // Earlier inputs that were typed ahead start their commands after this input too, and those are left out.
        let started = shell
            .commands_started()
            .saturating_sub(self.earlier_commands);
        let own_commands = (started as usize).min(self.line_ends.max(1));
        if own_commands == 0 && !self.during_command {
            return Vec::new();
        }

        let mut lines = Vec::new();
        for command in shell.last_commands(own_commands.max(1)) {
            match command.first_line {
                Some(first) if own_commands > 0 => {
                    lines.extend(command_output(command, screen, first, end));
                }
                _ => {
                    lines.extend(self.strip_input(command_output(command, screen, self.line, end)));
                }
            }
        }
        lines
    }

    /// If the input came while a marked shell ran a command, and that has ended, returns the rest of it.
    #[cfg(feature = "cli")]
    pub fn ended_command(&self, screen: &Screen) -> Option<EndedCommand> {
        if !self.during_command {
            return None;
        }
        let shell = screen.shell()?;
        let later_commands = shell
            .commands_started()
            .checked_sub(self.earlier_commands)?;
        let command = shell.last_commands(later_commands as usize + 1).next()?;
        let end = command.end.as_ref()?;
        Some(EndedCommand {
            lines: self.strip_input(command_output(command, screen, self.line, end.line)),
            status: end.status,
        })
    }

    /// Takes the prompt and the echo out of `lines`, which begin with the input line.
    fn strip_input(&self, mut lines: Vec<String>) -> Vec<String> {
        let Some(first) = lines.first() else {
            return lines;
        };
        let output = match &self.input_line {
            InputLine::All => return lines,
            InputLine::Nothing => "",
            InputLine::AllBut(non_output) => non_output.strip_from(first),
        };
        if output.is_empty() {
            lines.remove(0);
        } else {
            lines[0] = output.to_owned();
        }
        lines
    }
}

/// Returns what `command` has printed from the line `first` on. While it runs, that goes up to the line `end`.
fn command_output(command: &ShellCommand, screen: &Screen, first: u64, end: u64) -> Vec<String> {
    let Some(command_end) = &command.end else {
        return screen.lines(first..end);
    };
    let mut lines = screen.lines(first..command_end.line);
    if first <= command_end.line && !command_end.unfinished_line.is_empty() {
        lines.push(command_end.unfinished_line.clone());
    }
    lines
}

fn count_line_ends(typed: &[u8]) -> usize {
    memchr::memchr2_iter(b'\r', b'\n', typed).count()
}

/// Returns what a tty shows for an input. A lone control key shows as `^C` does.
fn echo_of(typed: &[u8]) -> String {
    match *typed {
        [control] if control < b' ' => format!("^{}", char::from(caret_letter(control))),
        _ => String::from_utf8_lossy(typed).into_owned(),
    }
}
