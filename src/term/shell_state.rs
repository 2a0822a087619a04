//! What a **marked shell** is doing, and where each of its commands printed. All of it follows from the shell's
//! marks, which [`shell_mark`](super::shell_mark) reads.

use std::collections::VecDeque;

use super::grid::Grid;
use super::line;
use super::scan::Token;
use super::shell_mark::ShellMark;

/// This many commands are remembered, which is as many as one input can start and have checked.
const COMMAND_LIMIT: usize = 1000;
/// A line editor turns bracketed paste on when it starts to read a line.
const BRACKETED_PASTE_ON: Token<'_> = Token::Csi {
    body: b"?2004",
    final_byte: b'h',
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ShellPhase {
    /// The shell is reading its start-up files.
    StartingUp,
    Running,
    /// The command has ended, and the person's own hooks are running.
    AfterCommand,
    /// The next thing that the shell draws is its prompt.
    BeforePrompt,
    AtPrompt,
}

/// One command that a marked shell has started.
#[derive(Debug)]
pub(super) struct ShellCommand {
    /// The number of the output's first line. bash before 4.4 cannot always tell it.
    pub first_line: Option<u64>,
    pub end: Option<CommandEnd>,
}

#[derive(Debug)]
pub(super) struct CommandEnd {
    pub status: i32,
    /// The number of the line that the command left the cursor in.
    pub line: u64,
    /// What the command printed in that line. This is a copy, because the prompt may be drawn there too.
    pub unfinished_line: String,
}

#[derive(Debug)]
pub struct ShellState {
    token: String,
    phase: ShellPhase,
    commands_started: u64,
    prompts_since_command: usize,
    /// The newest command is the last.
    commands: VecDeque<ShellCommand>,
    last_command_line: Option<String>,
}

impl ShellState {
    pub(super) fn new(token: &str) -> Self {
        Self {
            token: token.to_owned(),
            phase: ShellPhase::StartingUp,
            commands_started: 0,
            prompts_since_command: 0,
            commands: VecDeque::new(),
            last_command_line: None,
        }
    }

    /// True from the moment that the prompt is drawn until a command starts.
    pub fn is_at_prompt(&self) -> bool {
        self.phase == ShellPhase::AtPrompt
    }

    /// True from the start of a command until its end.
    pub fn is_running_command(&self) -> bool {
        self.phase == ShellPhase::Running
    }

    /// True until the shell has read its start-up files.
    pub fn is_starting_up(&self) -> bool {
        self.phase == ShellPhase::StartingUp
    }

    /// Counts the command lines that have been run. An empty line, or one that does not parse, is none.
    pub fn commands_started(&self) -> u64 {
        self.commands_started
    }

    /// Counts the lines that the shell has read since the last command, none of which ran anything.
    #[cfg(feature = "cli")]
    pub fn empty_lines_read(&self) -> usize {
        self.prompts_since_command.saturating_sub(1)
    }

    /// Returns the last command line as the shell got it, after editing, history and completion. This is `None` if
    /// the shell cannot tell, as bash cannot for a line that it keeps out of its history.
    #[cfg(feature = "cli")]
    pub fn last_command(&self) -> Option<&str> {
        self.last_command_line.as_deref()
    }

    /// Returns the status of the last command, or `None` while it runs.
    pub fn last_status(&self) -> Option<i32> {
        let end = self.commands.back()?.end.as_ref()?;
        Some(end.status)
    }

    /// Returns the number of the line in which the last command ended, and what it printed there.
    #[cfg(feature = "cli")]
    pub fn last_output_end(&self) -> Option<(u64, &str)> {
        let end = self.commands.back()?.end.as_ref()?;
        Some((end.line, &end.unfinished_line))
    }

    /// Returns the last `count` commands, oldest first.
    pub(super) fn last_commands(&self, count: usize) -> impl Iterator<Item = &ShellCommand> {
        let older = self.commands.len().saturating_sub(count);
        self.commands.iter().skip(older)
    }

    /// Takes one token of the shell's output. `grid` is the main screen as it stands.
    pub(super) fn follow(&mut self, token: Token<'_>, grid: &Grid) {
        match token {
            Token::Osc { body, .. } => {
                if let Some(mark) = ShellMark::parse(body, &self.token) {
                    self.apply_mark(mark, grid);
                }
            }
            // The hooks leave the person's prompt as it is, so it is known only by what is drawn.
            Token::Text(_) | BRACKETED_PASTE_ON if self.phase == ShellPhase::BeforePrompt => {
                self.phase = ShellPhase::AtPrompt;
            }
            _ => {}
        }
    }

    fn apply_mark(&mut self, mark: ShellMark, grid: &Grid) {
        let is_running = self.is_running_command();
        match mark {
            ShellMark::CommandStarted { command_line, .. } if is_running => {
                self.continue_command(command_line);
            }
            ShellMark::CommandStarted {
                command_line,
                is_late,
            } => {
                let first_line = if is_late {
                    None
                } else {
                    Some(grid.line_number(grid.cursor().row))
                };
                self.start_command(command_line, first_line);
            }
            ShellMark::CommandEnded { status, filler } if is_running => {
                self.end_command(status, &filler, grid);
            }
            ShellMark::PromptFollows if !is_running => {
                self.prompts_since_command += 1;
                self.phase = ShellPhase::BeforePrompt;
            }
            ShellMark::PromptDrawn if !is_running => self.phase = ShellPhase::AtPrompt,
            // The hooks mark an end before every prompt, also when no command ran.
            _ => {}
        }
    }

    fn start_command(&mut self, command_line: Option<String>, first_line: Option<u64>) {
        if self.commands.len() == COMMAND_LIMIT {
            self.commands.pop_front();
        }
        self.commands.push_back(ShellCommand {
            first_line,
            end: None,
        });
        self.commands_started += 1;
        self.prompts_since_command = 0;
        self.last_command_line = command_line;
        self.phase = ShellPhase::Running;
    }

    /// bash marks the start of each line of a paste, and they count as one command line.
    fn continue_command(&mut self, next_line: Option<String>) {
        self.last_command_line = match (self.last_command_line.take(), next_line) {
            // For a line that its history has left out, bash reports the one before it again.
            (Some(so_far), Some(next)) if !so_far.ends_with(&next) => {
                Some(format!("{so_far}\n{next}"))
            }
            _ => None,
        };
    }

    fn end_command(&mut self, status: i32, filler: &str, grid: &Grid) {
        let row = grid.cursor().row;
        let styled = grid.styled_lines(row + 1).pop().unwrap_or_default();
        let text = line::plain(&styled);
        let text = text.trim_end();
        let printed = text.strip_suffix(filler).unwrap_or(text);
        if let Some(command) = self.commands.back_mut() {
            command.end = Some(CommandEnd {
                status,
                line: grid.line_number(row),
                unfinished_line: printed.trim_end().to_owned(),
            });
        }
        self.phase = ShellPhase::AfterCommand;
    }
}
