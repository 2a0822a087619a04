//! Running commands in a read-eval-print loop (REPL). A command's output is all that comes before the next prompt.

use super::blocking::Session;
use super::command::Command;
use super::error::{Error, Result};
use super::prompt::{ReplPrompts, UniquePrompt};
use super::run::Output;
use crate::pattern::Pattern;
use crate::sys::{self, ExitStatus};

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
    prompts: ReplPrompts,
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
        Self::at_prompt(
            session,
            ReplPrompts {
                primary: prompt.into(),
                continuation,
            },
        )
    }

    /// Waits for the first prompt.
    pub(super) fn at_prompt(mut session: Session, prompts: ReplPrompts) -> Result<Self> {
        session.expect(&prompts.primary)?;
        Ok(Self { session, prompts })
    }

    /// bash, without the user's start-up files.
    pub fn bash() -> Result<Self> {
        Self::bourne(Command::new("bash").args(["--norc", "--noprofile", "--noediting", "+H"]))
    }

    /// zsh, without the user's start-up files.
    pub fn zsh() -> Result<Self> {
        Self::bourne(Command::new("zsh").args(["-f", "+Z"]))
    }

    fn bourne(command: Command) -> Result<Self> {
        let command = command.echo(false).env("PAGER", "cat").env("HISTFILE", "");
        let mut session = command.spawn()?;
        let prompt = UniquePrompt::new();
        session.send_line(prompt.bourne_setup())?;
        Self::at_prompt(session, prompt.patterns()?)
    }

    /// Python 3. A block needs a final newline, as it needs an empty line when typed.
    pub fn python() -> Result<Self> {
        let prompt = UniquePrompt::new();
        let session = Command::new(sys::PYTHON)
            .args(["-i", "-c", &prompt.python_setup()])
            .env("PYTHON_BASIC_REPL", "1")
            .spawn()?;
        Self::at_prompt(session, prompt.patterns()?)
    }

    /// Windows's `cmd.exe`. Its prompt does not tell the status.
    pub fn cmd() -> Result<Self> {
        let prompt = UniquePrompt::new();
        let tag = prompt.tag();
        // `$G` is how cmd.exe spells `>` in a prompt.
        let session = Command::new("cmd.exe")
            .args(["/d", "/k", "prompt", &format!("{tag}$G")])
            .spawn()?;
        Self::new(session, format!("{tag}>"), Some("More?".into()))
    }

    /// Types `command` a line at a time, and returns what it printed before the next prompt.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        let mut output = Output {
            text: String::new(),
            status: None,
        };
        let mut at_primary_prompt = true;
        for line in command.split('\n') {
            // An empty line may end a block, but between commands it would only lose the last status.
            if line.is_empty() && at_primary_prompt && !command.is_empty() {
                continue;
            }
            self.session.send_line(line)?;
            let found = self.session.expect(self.prompts.to_vec())?;
            output
                .text
                .push_str(without_partial_line_mark(&found.before()));
            let code = found.named("status").and_then(|code| code.parse().ok());
            output.status = code.map(ExitStatus::Code);
            at_primary_prompt = found.index() == 0;
        }
        if !at_primary_prompt {
            self.session.wait_ready()?;
            self.session.send_interrupt()?;
            self.session.expect(&self.prompts.primary)?;
            return Err(Error::Incomplete(command.into()));
        }
        Ok(output)
    }

    /// The session, to answer a question or change the timeout.
    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Gives the session back.
    pub fn into_session(self) -> Session {
        self.session
    }

    pub(super) fn primary_prompt(&self) -> &Pattern {
        &self.prompts.primary
    }

    /// Changes to the prompts of another shell in the same session, and returns the old ones.
    pub(super) fn replace_prompts(&mut self, prompts: ReplPrompts) -> ReplPrompts {
        std::mem::replace(&mut self.prompts, prompts)
    }
}

/// Before each prompt, fish and zsh print a one-character mark, a row of blanks and a carriage return. On a screen
/// the prompt covers the mark unless the output ended in mid-line, but in the text it is always there.
fn without_partial_line_mark(text: &str) -> &str {
    const END_OF_BLANKS: &str = "          \r";
    let last_line_start = text.rfind('\n').map_or(0, |newline| newline + 1);
    let Some(offset) = text[last_line_start..].find(END_OF_BLANKS) else {
        return text;
    };
    let up_to_mark = text[..last_line_start + offset].trim_end_matches(' ');
    let mut chars = up_to_mark.chars();
    chars.next_back();
    chars.as_str()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_before_a_prompt_is_no_part_of_the_output() {
        let blanks = " ".repeat(79);
        assert_eq!(
            without_partial_line_mark(&format!("one\n⏎{blanks}\r")),
            "one\n"
        );
        assert_eq!(without_partial_line_mark(&format!("one%{blanks}\r")), "one");
        assert_eq!(without_partial_line_mark("100%\n"), "100%\n");
    }
}
