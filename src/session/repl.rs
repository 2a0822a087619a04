//! Running commands in a read-eval-print loop and getting their output.

use std::hash::{BuildHasher, RandomState};

use super::{Command, Error, Output, Result, Session};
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
    /// The prompt, and then the one for a continuation line if there is one.
    pub(super) prompts: Vec<Pattern>,
}

/// A prompt that no output contains. It shows the last status, so even the variable that holds it does not match.
pub(super) struct UniquePrompt(String);

impl UniquePrompt {
    pub fn new() -> Self {
        Self(format!(
            "retake-{:06x}",
            RandomState::new().hash_one(0) >> 40
        ))
    }

    /// The two prompts, with the shell's way to spell the last status.
    pub fn texts(&self, status: &str) -> [String; 2] {
        ['>', '+'].map(|end| format!("{}:{status}{end} ", self.0))
    }

    pub fn patterns(&self) -> Result<Vec<Pattern>> {
        Ok(vec![
            Pattern::regex(&format!(r"{}:(?:(?<status>\d+)|-)> ", self.0))?,
            Pattern::regex(&format!(r"{}:[-\d]+\+ ", self.0))?,
        ])
    }

    /// The command that sets it in sh, bash and zsh, and turns off whatever would change it again.
    pub fn for_bourne(&self) -> String {
        let ([first, more], [zsh_first, zsh_more]) = (self.texts("$?"), self.texts("%?"));
        format!(
            "unset PROMPT_COMMAND PS0; PS1='{first}' PS2='{more}'; [ -z \"$ZSH_VERSION\" ] || eval \"precmd_functions=(); \
             precmd() {{ :; }}; unsetopt prompt_sp prompt_cr; RPS1= PS1='{zsh_first}' PS2='{zsh_more}'\""
        )
    }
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
        Self::at(
            session,
            [prompt.into()].into_iter().chain(continuation).collect(),
        )
    }

    pub(super) fn at(mut session: Session, prompts: Vec<Pattern>) -> Result<Self> {
        session.expect(&prompts[0])?;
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
        let (prompt, mut session) = (
            UniquePrompt::new(),
            command
                .echo(false)
                .env("PAGER", "cat")
                .env("HISTFILE", "")
                .spawn()?,
        );
        session.send_line(prompt.for_bourne())?;
        Self::at(session, prompt.patterns()?)
    }

    /// Python 3. A block needs a final newline, as it needs an empty line when typed.
    pub fn python() -> Result<Self> {
        let prompt = UniquePrompt::new();
        let [first, more] = prompt.texts("-");
        // Without the hook there is no history file, and Tab is a tab.
        let setup = format!(
            "import sys; sys.ps1, sys.ps2, sys.__interactivehook__ = '{first}', '{more}', lambda: None"
        );
        Self::at(
            Command::new(sys::PYTHON)
                .args(["-i", "-c", &setup])
                .env("PYTHON_BASIC_REPL", "1")
                .spawn()?,
            prompt.patterns()?,
        )
    }

    /// Windows's `cmd.exe`. Its prompt does not tell the status.
    pub fn cmd() -> Result<Self> {
        let prompt = UniquePrompt::new();
        let session = Command::new("cmd.exe")
            .args(["/d", "/k", "prompt", &format!("{}$G", prompt.0)])
            .spawn()?;
        Self::at(
            session,
            vec![format!("{}>", prompt.0).into(), "More?".into()],
        )
    }

    /// Types `command` a line at a time, and returns what it printed before the next prompt.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        let (mut output, mut complete) = (
            Output {
                text: String::new(),
                status: None,
            },
            true,
        );
        for line in command.split('\n') {
            if line.is_empty() && complete && !command.is_empty() {
                continue;
            }
            self.session.send_line(line)?;
            let found = self.session.expect(&self.prompts[..])?;
            output.text.push_str(without_line_marker(&found.before()));
            output.status = found
                .named("status")
                .and_then(|code| code.parse().ok())
                .map(ExitStatus::Code);
            complete = found.index() == 0;
        }
        if !complete {
            self.session.wait_ready()?;
            self.session.send_interrupt()?;
            self.session.expect(&self.prompts[0])?;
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
}

/// Before each prompt, fish and zsh print a mark and a row of blanks that shows only after an unfinished line.
fn without_line_marker(text: &str) -> &str {
    let last = text.rfind('\n').map_or(0, |end| end + 1);
    let Some(padded) = text[last..].find(concat!("          ", "\r")) else {
        return text;
    };
    let mut marked = text[..last + padded].trim_end_matches(' ').chars();
    marked.next_back();
    marked.as_str()
}
