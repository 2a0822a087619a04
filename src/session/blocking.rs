//! The session's waiting methods, for a thread that may block.

use std::io::{self, BufRead, Read, Write};
use std::time::{Duration, Instant};

use super::connection;
use super::deadline::earliest;
use super::ops::{self, Op, Outgoing, Step};
use super::{Error, Match, READ_LIMIT, Result, Session};
use crate::pattern::IntoPatterns;
use crate::sys::ExitStatus;
use crate::term::Key;

/// One turn of I/O for all of `sessions`.
fn turn(sessions: &mut [&mut Session], until: Option<Instant>) -> Result<()> {
    let report = connection::wait_for_io(
        sessions.iter().map(|session| &session.connection),
        Vec::new(),
        until,
    )?;
    let mut scratch = [0; READ_LIMIT];
    sessions
        .iter_mut()
        .zip(report.connections)
        .try_for_each(|(session, ready)| session.handle_io(ready, &mut scratch).map(drop))
}

/// Waits on several sessions at once, and tells which of them matched first.
///
/// A session whose output has ended drops out, unless [`Pattern::EOF`](crate::Pattern::EOF) is listed.
pub fn expect_any(
    sessions: &mut [&mut Session],
    patterns: impl IntoPatterns,
    timeout: impl Into<Option<Duration>>,
) -> Result<(usize, Match)> {
    let (patterns, timeout) = (patterns.into_patterns(), timeout.into());
    let mut waits: Vec<_> = sessions
        .iter()
        .map(|session| ops::expect(session, patterns.clone(), timeout))
        .collect();
    loop {
        let (mut until, mut waiting, mut ended) = (None, false, Error::unsupported("members"));
        for (index, (session, wait)) in sessions.iter_mut().zip(&mut waits).enumerate() {
            match wait(session) {
                Ok(Step::Done(found)) => return Ok((index, found)),
                Ok(Step::Wait(deadline)) => (until, waiting) = (earliest(until, deadline), true),
                Err(error @ Error::Eof(_)) => ended = error,
                Err(error) => return Err(error),
            }
        }
        if !waiting {
            return Err(ended);
        }
        turn(sessions, until)?;
    }
}

impl Session {
    pub(super) fn drive<T>(&mut self, mut op: impl Op<T>) -> Result<T> {
        loop {
            match op(self)? {
                Step::Done(value) => return Ok(value),
                Step::Wait(until) => turn(&mut [self], until)?,
            }
        }
    }

    /// Waits for a pattern or any of a list, and consumes the output up to the end of the match.
    ///
    /// The match that begins earliest wins, and then the first in the list.
    ///
    /// ```
    /// # fn main() -> retake::Result<()> {
    /// use retake::{Pattern, Session};
    /// let mut echo = Session::spawn("echo foobar")?;
    /// assert_eq!(echo.expect(["bar", "foo", "foobar"])?.index(), 1);
    /// assert_eq!(echo.expect(["baz".into(), Pattern::EOF])?.before(), "bar\n");
    /// # Ok(()) }
    /// ```
    pub fn expect(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.expect_within(patterns, self.timeout)
    }

    /// [`Self::expect`] with a timeout of its own; `None` is for ever.
    pub fn expect_within(
        &mut self,
        patterns: impl IntoPatterns,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Match> {
        self.drive(ops::expect(self, patterns.into_patterns(), timeout.into()))
    }

    /// Waits until a pattern is visible on the screen. It consumes nothing.
    pub fn expect_screen(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.drive(ops::expect_screen(patterns.into_patterns(), self.timeout))
    }

    /// Types text.
    pub fn send(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Text(text.as_ref().into())))
    }

    /// Types text and Enter.
    pub fn send_line(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Line(text.as_ref().into())))
    }

    /// Presses a key, encoded for the mode that the program is in.
    pub fn send_key(&mut self, key: Key) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Key(key)))
    }

    /// Presses a letter with Ctrl.
    pub fn send_control(&mut self, letter: char) -> Result<()> {
        self.send_key(Key::ctrl(letter))
    }

    /// Presses the terminal's end-of-file key, or closes the input of a pipe or socket.
    pub fn send_eof(&mut self) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Eof))
    }

    /// Presses the terminal's interrupt key, or signals a program on pipes.
    pub fn send_interrupt(&mut self) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Interrupt))
    }

    /// Waits until echo is off, then types `secret` and Enter. It is masked in logs and errors from then on.
    pub fn send_secret(&mut self, secret: impl AsRef<str>) -> Result<()> {
        self.drive(ops::send(self, Outgoing::Secret(secret.as_ref().into())))
    }

    /// Waits until the terminal's echo is off.
    pub fn wait_echo_off(&mut self) -> Result<()> {
        self.drive(ops::echo_off(self.timeout))
    }

    /// Waits until the program has taken all its input and wants more. Where the kernel cannot tell, a short
    /// silence stands in.
    pub fn wait_ready(&mut self) -> Result<()> {
        self.drive(ops::ready(self.timeout))
    }

    /// Reads with a timeout of its own; 0 bytes means the end. [`Read`] and [`BufRead`] use the session's.
    pub fn read_within(
        &mut self,
        buffer: &mut [u8],
        timeout: impl Into<Option<Duration>>,
    ) -> Result<usize> {
        self.drive(ops::fill(timeout.into()))?;
        Ok(self.take_pending(buffer))
    }

    pub(super) fn take_pending(&mut self, buffer: &mut [u8]) -> usize {
        let count = buffer.len().min(self.pending().len());
        buffer[..count].copy_from_slice(&self.pending()[..count]);
        self.buffer.consume(count);
        count
    }

    /// Waits for the program to end, however long that takes. Its output stays readable.
    pub fn wait(&mut self) -> Result<ExitStatus> {
        self.wait_within(None)
    }

    /// [`Self::wait`] with a timeout.
    pub fn wait_within(&mut self, timeout: impl Into<Option<Duration>>) -> Result<ExitStatus> {
        self.drive(ops::exit(timeout.into()))
    }

    /// Ends the program and its jobs with HUP, INT, TERM and then KILL, allowing `grace` after each.
    pub fn terminate(&mut self, grace: Duration) -> Result<ExitStatus> {
        self.drive(ops::terminate(grace))?
            .ok_or_else(|| Error::unsupported("process"))
    }

    /// Hangs up, and kills the program if it has not ended after `grace`. A stream has no status.
    pub fn close(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        let op = ops::close(self, grace);
        self.drive(op)
    }
}

impl Read for Session {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_within(buffer, self.timeout)?)
    }
}

impl BufRead for Session {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.drive(ops::fill(self.timeout))?;
        Ok(self.pending())
    }

    fn consume(&mut self, count: usize) {
        self.buffer.consume(count.min(self.pending().len()));
    }
}

/// Sends bytes as they are, whatever the encoding.
impl Write for Session {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(connection::QUEUE_LIMIT)];
        self.drive(ops::send(self, Outgoing::Bytes(bytes.into())))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
