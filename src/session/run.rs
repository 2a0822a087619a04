//! Running a command to its end, answering its questions on the way.

use std::ops::ControlFlow;
use std::time::Duration;

use super::{Command, DEFAULT_TIMEOUT, Match, Result, Session};
use crate::pattern::Pattern;
use crate::sys::ExitStatus;

type Callback<'a> = Box<dyn FnMut(&mut Session, &Match) -> Result<ControlFlow<()>> + 'a>;

/// What a command printed, and how it ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// Its clean text.
    pub text: String,
    /// `None` only from a REPL whose prompt does not tell.
    pub status: Option<ExitStatus>,
}

/// A command to run to its end, with what to do when it prints certain things.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let command = retake::Command::parse("sh -c 'printf \"Name? \"; read name; echo Hello $name'")?;
/// let output = retake::Run::new(command).reply("Name? ", "kim").output()?;
/// assert_eq!(output.text, "Name? Hello kim\n");
/// # Ok(()) }
/// ```
#[must_use = "call `output`"]
pub struct Run<'a> {
    command: Command,
    timeout: Option<Duration>,
    patterns: Vec<Pattern>,
    callbacks: Vec<Callback<'a>>,
}

/// Runs a command line to its end. See [`Run`] for one that asks questions.
pub fn run(command_line: &str) -> Result<Output> {
    Run::new(Command::parse(command_line)?).output()
}

impl<'a> Run<'a> {
    /// A run with no answers yet.
    pub fn new(command: Command) -> Self {
        Self {
            command,
            timeout: Some(DEFAULT_TIMEOUT),
            patterns: Vec::new(),
            callbacks: Vec::new(),
        }
    }

    /// The longest time between two matches, or until the end; 30 s by default.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self {
            timeout: timeout.into(),
            ..self
        }
    }

    /// Types `line` and Enter whenever `pattern` appears.
    pub fn reply(self, pattern: impl Into<Pattern>, line: impl Into<String>) -> Self {
        let line = line.into();
        self.on(pattern, move |session, _| {
            session.send_line(&line).map(ControlFlow::Continue)
        })
    }

    /// Calls `callback` whenever `pattern` appears. [`ControlFlow::Break`] closes the program and ends the run.
    pub fn on(
        mut self,
        pattern: impl Into<Pattern>,
        callback: impl FnMut(&mut Session, &Match) -> Result<ControlFlow<()>> + 'a,
    ) -> Self {
        self.patterns.push(pattern.into());
        self.callbacks.push(Box::new(callback));
        self
    }

    /// Runs it.
    pub fn output(mut self) -> Result<Output> {
        let (mut session, mut text) = (self.command.spawn()?, Vec::new());
        session.set_timeout(self.timeout);
        session.set_buffer_limit(usize::MAX);
        self.patterns.push(Pattern::EOF);
        let status = loop {
            let found = session.expect(&self.patterns[..])?;
            let pattern = &self.patterns[found.index()];
            if !pattern.is_timeout() {
                text.extend([found.before_bytes(), found.matched_bytes()].concat());
            }
            let flow = self
                .callbacks
                .get_mut(found.index())
                .map(|callback| callback(&mut session, &found))
                .transpose()?;
            if pattern.is_eof() {
                break Some(session.wait_within(self.timeout)?);
            } else if flow == Some(ControlFlow::Break(())) {
                break session.close(super::connection::HANG_UP_GRACE)?;
            }
        };
        text.extend(session.pending());
        Ok(Output {
            text: String::from_utf8_lossy(&text).into_owned(),
            status,
        })
    }
}
