//! Running a command to its end, answering its questions on the way.

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Duration;

use super::blocking::Session;
use super::codec::{Codec, Invalid};
use super::command::Command;
use super::connection::HANG_UP_GRACE;
use super::deadline::DEFAULT_TIMEOUT;
use super::error::{Error, Result};
use super::log::Direction;
use super::matched::Match;
use crate::pattern::Pattern;
use crate::sys::ExitStatus;

type Callback<'a> = Box<dyn FnMut(&mut Session, &Match) -> Result<ControlFlow<()>> + 'a>;

/// What a command printed, and how it ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// Its output, without escape sequences or echo.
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
    encoding: Option<(String, Invalid)>,
    logs: Vec<(Direction, Box<dyn Write + Send>)>,
    patterns: Vec<Pattern>,
    /// There is one for each of `patterns`, at the same index.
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
            encoding: None,
            logs: Vec::new(),
            patterns: Vec::new(),
            callbacks: Vec::new(),
        }
    }

    /// The longest time between two matches, or until the end; 30 s by default.
    pub fn timeout(mut self, timeout: impl Into<Option<Duration>>) -> Self {
        self.timeout = timeout.into();
        self
    }

    /// The encoding from the first byte on, named as for [`Session::set_encoding`].
    pub fn encoding(mut self, label: &str, invalid: Invalid) -> Self {
        self.encoding = Some((label.into(), invalid));
        self
    }

    /// Copies what is read, sent or both to `sink` from the first byte on, with secrets masked.
    pub fn log_to(mut self, direction: Direction, sink: impl Write + Send + 'static) -> Self {
        self.logs.push((direction, Box::new(sink)));
        self
    }

    /// Types `line` and Enter whenever `pattern` appears.
    pub fn reply(self, pattern: impl Into<Pattern>, line: impl Into<String>) -> Self {
        let line = line.into();
        self.on(pattern, move |session, _| {
            session.send_line(&line)?;
            Ok(ControlFlow::Continue(()))
        })
    }

    /// [`Self::reply`] for a password, which is typed as by [`Session::send_secret`].
    pub fn reply_secret(self, pattern: impl Into<Pattern>, secret: impl Into<String>) -> Self {
        let secret = secret.into();
        self.on(pattern, move |session, _| {
            session.send_secret(&secret)?;
            Ok(ControlFlow::Continue(()))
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

    /// Runs the command to its end. After a timeout, all that it printed is in the error's
    /// [`Unmet::output`](crate::Unmet::output).
    pub fn output(mut self) -> Result<Output> {
        // An unknown encoding must be an error before the program has run.
        let mut codec = None;
        if let Some((label, invalid)) = &self.encoding {
            codec = Some(Codec::new(label, *invalid)?);
        }
        let mut session = self.command.spawn()?;
        session.set_timeout(self.timeout);
        session.set_buffer_limit(usize::MAX);
        if let Some(codec) = codec {
            session.core_mut().set_codec(codec);
        }
        for (direction, sink) in self.logs.drain(..) {
            session.core_mut().log_to(direction, sink);
        }

        let mut bytes = Vec::new();
        let mut ending = self.answer_until_end(&mut session, &mut bytes);
        bytes.extend_from_slice(session.pending());
        let text = String::from_utf8_lossy(&bytes).into_owned();
        if let Err(Error::Timeout(unmet) | Error::Eof(unmet)) = &mut ending {
            unmet.output = Some(session.core().mask(&text));
        }
        Ok(Output {
            text,
            status: ending?,
        })
    }

    /// Appends what it consumes to `text`, and returns how the program ended.
    fn answer_until_end(
        &mut self,
        session: &mut Session,
        text: &mut Vec<u8>,
    ) -> Result<Option<ExitStatus>> {
        // This last pattern has no callback.
        self.patterns.push(Pattern::EOF);
        loop {
            let found = session.expect(&self.patterns)?;
            let pattern = &self.patterns[found.index()];
            // A timeout consumes nothing, so its text will come again.
            if !pattern.is_timeout() {
                text.extend_from_slice(found.before_bytes());
                text.extend_from_slice(found.matched_bytes());
            }
            let flow = match self.callbacks.get_mut(found.index()) {
                Some(callback) => callback(session, &found)?,
                None => ControlFlow::Continue(()),
            };
            if pattern.is_eof() {
                return Ok(Some(session.wait_within(self.timeout)?));
            }
            if flow.is_break() {
                return session.close(HANG_UP_GRACE);
            }
        }
    }
}
