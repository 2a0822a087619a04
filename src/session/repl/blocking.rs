//! [`Repl`], the public API for a thread that may block.

use std::time::Duration;

use super::dialogue::{CommandTime, ReplDialogue};
use super::program::ReplProgram;
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::command::Command;
use crate::session::error::Result;
use crate::session::prompt::ReplPrompts;
use crate::session::run::Output;
use crate::session::run_blocking::run_blocking;
use crate::sys;

/// A shell or interpreter that takes a command at each prompt.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let mut bash = retake::Repl::bash()?;
/// assert_eq!(bash.run("for n in 1 2\ndo echo $n\ndone")?.text, "1\n2\n");
/// assert_eq!(bash.run("false")?.status, Some(retake::ExitStatus::Code(1)));
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Repl {
    session: Session,
    dialogue: ReplDialogue,
}

impl Repl {
    /// Wraps a session that is about to show `prompt`, and waits for that.
    ///
    /// If the prompt is a regex with a group named `status`, that is each command's exit code.
    pub fn new(
        session: Session,
        prompt: impl Into<Pattern>,
        continuation: Option<Pattern>,
    ) -> Result<Self> {
        Self::at_prompt(session, ReplPrompts::new(prompt.into(), continuation))
    }

    /// Wraps a session that is about to show `old_prompt`, and gives it prompts that no output contains by chance.
    ///
    /// `change` gets the new prompt and the new continuation prompt, and returns the command that sets them.
    ///
    /// ```
    /// # fn main() -> retake::Result<()> {
    /// let sh = retake::Command::new("sh").env("PS1", "$ ").spawn()?;
    /// let mut sh = retake::Repl::change_prompt(sh, "$ ", |ps1, ps2| format!("PS1='{ps1}' PS2='{ps2}'"))?;
    /// assert_eq!(sh.run("echo '$ 5'")?.text, "$ 5\n");
    /// # Ok(()) }
    /// ```
    pub fn change_prompt(
        mut session: Session,
        old_prompt: impl Into<Pattern>,
        change: impl FnOnce(&str, &str) -> String,
    ) -> Result<Self> {
        let start = ReplDialogue::start_with_new_prompts(&mut session, old_prompt.into(), change);
        let dialogue = run_blocking(start)?;
        Ok(Self { session, dialogue })
    }

    /// Waits for the first prompt.
    pub(in crate::session) fn at_prompt(
        mut session: Session,
        prompts: ReplPrompts,
    ) -> Result<Self> {
        let dialogue = run_blocking(ReplDialogue::start(&mut session, prompts))?;
        Ok(Self { session, dialogue })
    }

    fn of_program(program: ReplProgram) -> Result<Self> {
        Self::at_prompt(program.session, program.prompts)
    }

    /// bash, without the user's start-up files.
    pub fn bash() -> Result<Self> {
        Self::bash_with(Command::new("bash"))
    }

    /// [`Self::bash`], with the path, folder and environment of `command`.
    pub fn bash_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::bash(command)?)
    }

    /// zsh, without the user's start-up files.
    pub fn zsh() -> Result<Self> {
        Self::zsh_with(Command::new("zsh"))
    }

    /// [`Self::zsh`], with the path, folder and environment of `command`.
    pub fn zsh_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::zsh(command)?)
    }

    /// Python 3. A block needs a final newline, as it needs an empty line when typed.
    pub fn python() -> Result<Self> {
        Self::python_with(Command::new(sys::PYTHON))
    }

    /// [`Self::python`], with the path, folder and environment of `command`, such as `.venv/bin/python`.
    pub fn python_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::python(command)?)
    }

    /// Windows's `cmd.exe`. Its prompt does not tell the status.
    pub fn cmd() -> Result<Self> {
        Self::of_program(ReplProgram::cmd()?)
    }

    /// Types `command` a line at a time, and returns what it printed before the next prompt. Each line has the
    /// session's timeout.
    ///
    /// A command that times out runs on, until it ends or [`Session::send_interrupt`] ends it. The next call waits for
    /// that and drops the rest of its output, as it does for a command that was sent through [`Self::session`]. If
    /// the earlier command is asking a question, `command` is typed as the answer.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        let time = CommandTime::EachWait(self.session.timeout());
        run_blocking(self.dialogue.run(&mut self.session, command, time))
    }

    /// [`Self::run`] with a timeout of its own, for all the lines together; `None` is for ever.
    pub fn run_within(
        &mut self,
        command: &str,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Output> {
        let time = CommandTime::in_all(timeout.into());
        run_blocking(self.dialogue.run(&mut self.session, command, time))
    }

    /// The session, to answer a question or change the timeout.
    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Gives the session back.
    pub fn into_session(self) -> Session {
        self.session
    }

    /// Does what [`Self::run`] does before it types, for a caller that types a command through the session.
    pub(in crate::session) fn resynchronise(&mut self) -> Result<()> {
        let time = CommandTime::EachWait(self.session.timeout());
        run_blocking(self.dialogue.resynchronise(&mut self.session, time))
    }

    pub(in crate::session) fn primary_prompt(&self) -> &Pattern {
        &self.dialogue.prompts().primary
    }

    /// Changes to another shell in the same session, whose prompt has just been consumed. Returns the old prompts.
    pub(in crate::session) fn replace_prompts(&mut self, prompts: ReplPrompts) -> ReplPrompts {
        let old_prompts = self.dialogue.prompts().clone();
        self.dialogue = ReplDialogue::in_step(self.session.core(), prompts);
        old_prompts
    }
}
