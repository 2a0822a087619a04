//! The shells and interpreters that retake knows how to start with a unique prompt.

use crate::session::blocking::Session;
use crate::session::command::Command;
use crate::session::error::Result;
use crate::session::prompt::{ReplLanguage, ReplPrompts, UniquePrompt};

/// A program that has been started, and is about to show the primary one of its `prompts`.
pub struct ReplProgram {
    pub session: Session,
    pub prompts: ReplPrompts,
}

impl ReplProgram {
    pub fn bash(command: Command) -> Result<Self> {
        Self::bourne(command.args(["--norc", "--noprofile", "--noediting", "+H"]))
    }

    pub fn zsh(command: Command) -> Result<Self> {
        Self::bourne(command.args(["-f", "+Z"]))
    }

    fn bourne(command: Command) -> Result<Self> {
        let command = command.echo(false).env("PAGER", "cat").env("HISTFILE", "");
        let mut session = command.spawn()?;
        let prompt = UniquePrompt::new();
        // A new terminal has room for one line, so this does not block.
        session.send_line(prompt.bourne_setup())?;
        let prompts = prompt.patterns()?;
        Ok(Self { session, prompts })
    }

    pub fn python(command: Command) -> Result<Self> {
        let prompt = UniquePrompt::new();
        let session = command
            .args(["-i", "-c", &prompt.python_setup()])
            .env("PYTHON_BASIC_REPL", "1")
            .spawn()?;
        let prompts = prompt.patterns_for(ReplLanguage::Other)?;
        Ok(Self { session, prompts })
    }

    pub fn cmd() -> Result<Self> {
        let prompt = UniquePrompt::new();
        let tag = prompt.tag();
        // `$G` is how cmd.exe spells `>` in a prompt.
        let session = Command::new("cmd.exe")
            .args(["/d", "/k", "prompt", &format!("{tag}$G")])
            .spawn()?;
        let prompts = ReplPrompts::new(format!("{tag}>").into(), Some("More?".into()));
        Ok(Self { session, prompts })
    }
}
