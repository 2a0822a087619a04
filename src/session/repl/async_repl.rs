//! [`AsyncRepl`], the public API on tokio.

use std::time::Duration;

use super::dialogue::{CommandTime, ReplDialogue};
use super::program::ReplProgram;
use crate::pattern::Pattern;
use crate::session::async_session::AsyncSession;
use crate::session::command::Command;
use crate::session::error::Result;
use crate::session::prompt::ReplPrompts;
use crate::session::run::Output;
use crate::sys;

/// A [`Repl`](crate::Repl) whose waits are futures. If one is dropped before it is ready, its command goes on
/// running. The next `run` then waits for the prompt first, and drops the earlier output, as it does after a timeout.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> retake::Result<()> {
/// let mut bash = retake::AsyncRepl::bash().await?;
/// assert_eq!(bash.run("echo $((6 * 7))").await?.text, "42\n");
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct AsyncRepl {
    session: AsyncSession,
    /// It knows the prompts and does the work, for this type and for the blocking one.
    dialogue: ReplDialogue,
}

impl AsyncRepl {
    /// Waits for the first `prompt` of a running program. `continuation` is its prompt for an unfinished command.
    /// See [`Repl::new`](crate::Repl::new).
    pub async fn new(
        session: AsyncSession,
        prompt: impl Into<Pattern>,
        continuation: Option<Pattern>,
    ) -> Result<Self> {
        Self::at_prompt(session, ReplPrompts::new(prompt.into(), continuation)).await
    }

    /// At `old_prompt`, types the command that `change` makes of a new primary and a new continuation prompt.
    /// See [`Repl::change_prompt`](crate::Repl::change_prompt).
    pub async fn change_prompt(
        mut session: AsyncSession,
        old_prompt: impl Into<Pattern>,
        change: impl FnOnce(&str, &str) -> String,
    ) -> Result<Self> {
        let start = ReplDialogue::start_with_new_prompts(&mut session, old_prompt.into(), change);
        let dialogue = start.await?;
        Ok(Self { session, dialogue })
    }

    async fn at_prompt(mut session: AsyncSession, prompts: ReplPrompts) -> Result<Self> {
        let dialogue = ReplDialogue::start(&mut session, prompts).await?;
        Ok(Self { session, dialogue })
    }

    async fn of_program(program: ReplProgram) -> Result<Self> {
        Self::at_prompt(AsyncSession::new(program.session)?, program.prompts).await
    }

    /// Starts bash.
    /// See [`Repl::bash`](crate::Repl::bash).
    pub async fn bash() -> Result<Self> {
        Self::bash_with(Command::new("bash")).await
    }

    /// Starts the bash that `command` names.
    /// See [`Repl::bash_with`](crate::Repl::bash_with).
    pub async fn bash_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::bash(command)?).await
    }

    /// Starts zsh.
    /// See [`Repl::zsh`](crate::Repl::zsh).
    pub async fn zsh() -> Result<Self> {
        Self::zsh_with(Command::new("zsh")).await
    }

    /// Starts the zsh that `command` names.
    /// See [`Repl::zsh_with`](crate::Repl::zsh_with).
    pub async fn zsh_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::zsh(command)?).await
    }

    /// Starts Python.
    /// See [`Repl::python`](crate::Repl::python).
    pub async fn python() -> Result<Self> {
        Self::python_with(Command::new(sys::PYTHON)).await
    }

    /// Starts the Python that `command` names.
    /// See [`Repl::python_with`](crate::Repl::python_with).
    pub async fn python_with(command: Command) -> Result<Self> {
        Self::of_program(ReplProgram::python(command)?).await
    }

    /// Types `command`, and returns what it printed. Each of its waits has the session's timeout.
    /// See [`Repl::run`](crate::Repl::run).
    pub async fn run(&mut self, command: &str) -> Result<Output> {
        let time = CommandTime::EachWait(self.session.timeout());
        self.dialogue.run(&mut self.session, command, time).await
    }

    /// Does the same, with one `timeout` for all of the command.
    /// See [`Repl::run_within`](crate::Repl::run_within).
    pub async fn run_within(
        &mut self,
        command: &str,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Output> {
        let time = CommandTime::in_all(timeout.into());
        self.dialogue.run(&mut self.session, command, time).await
    }

    /// The session, to answer a question, change the timeout or close it.
    pub fn session(&mut self) -> &mut AsyncSession {
        &mut self.session
    }

    /// Gives the session back.
    pub fn into_session(self) -> AsyncSession {
        self.session
    }
}
