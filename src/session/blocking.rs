//! [`Session`], the public API for a thread that may block.
//!
//! A method that may have to wait makes an [`Operation`] and hands it to `Session::complete`, which polls it and
//! makes *turns* until it is done. A turn is one wait for I/O, and that I/O. The other methods pass on to the
//! [`SessionCore`], which never blocks.

use std::fmt;
use std::io::{self, BufRead, Read, Write};
#[cfg(unix)]
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

use super::codec::{Codec, Invalid};
use super::connection::{QUEUE_LIMIT, READ_LIMIT, wait_for_io};
use super::deadline::DEFAULT_TIMEOUT;
use super::error::{Error, Result};
use super::interact::Interact;
use super::log::Direction;
use super::matched::Match;
use super::operation::{
    EndProgram, ExpectScreen, ExpectText, Operation, OperationState, WaitEchoOff, WaitExit,
    WaitOutput, WaitReady, poll_any,
};
use super::send::{FlushInput, Outgoing, SendDelays, SendInput};
use super::session_core::{SessionCore, View};
use super::spawn;
use crate::pattern::{IntoPatterns, Pattern};
use crate::sys::{Channel, ExitStatus, Signal, Size};
use crate::term::{Key, Screen};

/// A program on a terminal, or any other stream, to send to and wait for.
///
/// Dropping it hangs up on the program, and kills whatever of it is left after a grace period.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let mut shell = retake::Session::spawn("sh")?;
/// shell.send_line("echo answer=$((6 * 7))")?;
/// let found = shell.expect(retake::Pattern::regex(r"answer=(\d+)\n")?)?;
/// assert_eq!(found.group(1).as_deref(), Some("42"));
/// # Ok(()) }
/// ```
pub struct Session {
    core: SessionCore,
    timeout: Option<Duration>,
    search_window: Option<usize>,
    delays: SendDelays,
}

impl Session {
    /// Starts a command line on a new terminal. See [`Command`](crate::Command) for more control.
    ///
    /// A line that you put together is borrowed: `Session::spawn(&format!("ping {host}"))`.
    pub fn spawn(command_line: &str) -> Result<Self> {
        let options = spawn::parse_command_line(command_line)?;
        Ok(Self::new(spawn::start(&options)?))
    }

    /// A session over a TCP connection.
    pub fn from_tcp(stream: std::net::TcpStream) -> Result<Self> {
        let channel = Channel::from_tcp(stream)?;
        Ok(Self::new(SessionCore::over_stream(channel)))
    }

    /// A session over an open descriptor: a serial line, a FIFO or a Unix socket. It is made non-blocking.
    #[cfg(unix)]
    pub fn from_fd(fd: impl Into<OwnedFd>) -> Result<Self> {
        let channel = Channel::from_fd(fd.into())?;
        Ok(Self::new(SessionCore::over_stream(channel)))
    }

    /// How long waits last unless told otherwise; `None` is for ever. It starts at 30 s.
    pub fn set_timeout(&mut self, timeout: impl Into<Option<Duration>>) {
        self.timeout = timeout.into();
    }

    /// How long waits last unless told otherwise.
    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// Chooses what is kept of the output that arrives from now on.
    pub fn set_view(&mut self, view: View) {
        self.core.set_view(view);
    }

    /// Lets a match begin at most this many bytes before the newest read. No output goes unsearched.
    pub fn set_search_window(&mut self, bytes: impl Into<Option<usize>>) {
        self.search_window = bytes.into();
    }

    /// How much unconsumed output is kept; the oldest goes first. It starts at 16 MiB.
    pub fn set_buffer_limit(&mut self, bytes: usize) {
        self.core.set_buffer_limit(bytes);
    }

    /// Pauses before each send. There is no pause by default.
    pub fn set_send_delay(&mut self, delay: Duration) {
        self.delays.before_send = delay;
    }

    /// Pauses between the characters of text, for devices that drop fast input.
    pub fn set_char_delay(&mut self, delay: Duration) {
        self.delays.between_chars = delay;
    }

    /// Reads and sends text in an encoding named as in Python or on the web, such as `latin-1`, `cp437` or `shift_jis`.
    ///
    /// A name that both know has the web's meaning, so `latin1`, `iso-8859-1` and `ascii` are all Windows-1252.
    pub fn set_encoding(&mut self, label: &str, invalid: Invalid) -> Result<()> {
        self.core.set_codec(Codec::new(label, invalid)?);
        Ok(())
    }

    /// Copies what is read, sent or both to `sink`, with secrets masked. A [`MemoryLog`](crate::MemoryLog) keeps it in
    /// memory.
    pub fn log_to(&mut self, direction: Direction, sink: impl Write + Send + 'static) {
        self.core.log_to(direction, Box::new(sink));
    }

    /// Ends all the logs, and drops their sinks.
    pub fn stop_logging(&mut self) -> Result<()> {
        self.core.stop_logging()
    }

    /// Whether a wait or a read has found the end of the output. Some of it may still be [pending](Self::pending).
    pub fn is_eof(&self) -> bool {
        self.core.connection().is_eof()
    }

    /// Whether the session is over a terminal, and not over pipes, a socket or a file.
    pub fn is_terminal(&self) -> bool {
        self.core.connection().is_terminal()
    }

    /// The output that has been read and not yet consumed.
    pub fn pending(&self) -> &[u8] {
        self.core.pending()
    }

    /// The screen, as of the last read.
    pub fn screen(&mut self) -> &Screen {
        self.core.screen()
    }

    /// The terminal's size, which the program may have changed.
    pub fn size(&self) -> Size {
        self.core.tty_size().unwrap_or(self.core.size())
    }

    /// Changes the terminal's size, which tells the program.
    pub fn resize(&mut self, size: Size) -> Result<()> {
        self.core.resize(size)
    }

    /// Whether the terminal echoes.
    pub fn echo(&self) -> Result<bool> {
        self.core.echo()
    }

    /// Turns the terminal's echo on or off.
    pub fn set_echo(&mut self, on: bool) -> Result<()> {
        self.core.set_echo(on)
    }

    /// The program's process id; `None` for a stream.
    pub fn pid(&self) -> Option<u32> {
        self.core.connection().pid()
    }

    /// Whether the program is running, or the stream still open.
    pub fn is_alive(&mut self) -> bool {
        self.core.is_alive()
    }

    /// How the program ended, if it has.
    pub fn try_wait(&mut self) -> Result<Option<ExitStatus>> {
        self.core.let_program_exit()?;
        self.core.try_wait()
    }

    /// Sends the program a signal. Once it has ended this does nothing.
    pub fn kill(&mut self, signal: Signal) -> Result<()> {
        self.core.kill(signal)
    }

    /// Waits for a pattern or any of a list, and consumes the output up to the end of the match.
    ///
    /// The match that begins earliest wins, and then the first in the list. A list of mixed kinds is a tuple.
    ///
    /// ```
    /// # fn main() -> retake::Result<()> {
    /// use retake::{Pattern, Session};
    /// let mut echo = Session::spawn("echo foobar")?;
    /// assert_eq!(echo.expect(["bar", "foo", "foobar"])?.index(), 1);
    /// assert_eq!(echo.expect(("baz", Pattern::EOF))?.before(), "bar\n");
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
        self.complete(self.expect_operation(patterns.into_patterns(), timeout.into()))
    }

    /// Waits until a pattern is visible on the screen. It consumes nothing.
    pub fn expect_screen(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.complete(ExpectScreen::new(patterns.into_patterns(), self.timeout))
    }

    /// Types text. Like every send, it fails if the text cannot be written, as when the program has ended.
    pub fn send(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Text(text.as_ref().into()))
    }

    /// Sends bytes as they are, whatever the encoding.
    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.send_outgoing(Outgoing::Bytes(bytes.as_ref().into()))
    }

    /// Types text and Enter.
    pub fn send_line(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Line(text.as_ref().into()))
    }

    /// Presses a key, encoded for the mode that the program is in.
    pub fn send_key(&mut self, key: Key) -> Result<()> {
        self.send_outgoing(Outgoing::Key(key))
    }

    /// Presses Ctrl with a letter or one of `@[\]^_?`. A key that has no control character, such as `1`, is an error.
    pub fn send_control(&mut self, letter: char) -> Result<()> {
        self.send_outgoing(Outgoing::control(letter)?)
    }

    /// Presses the terminal's end-of-file key, or closes the input of a pipe or socket.
    pub fn send_eof(&mut self) -> Result<()> {
        self.send_outgoing(Outgoing::Eof)
    }

    /// Presses the terminal's interrupt key, or signals a program on pipes.
    ///
    /// The key goes at once, and a shell may lose one that comes while it starts a program. So first wait for
    /// something that the program itself prints.
    pub fn send_interrupt(&mut self) -> Result<()> {
        self.send_outgoing(Outgoing::Interrupt)
    }

    /// Waits until echo is off, then types `secret` and Enter. It is masked in logs and errors from then on.
    pub fn send_secret(&mut self, secret: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Secret(secret.as_ref().into()))
    }

    /// Waits until the terminal's echo is off.
    pub fn wait_echo_off(&mut self) -> Result<()> {
        self.wait_echo_off_within(self.timeout)
    }

    /// [`Self::wait_echo_off`] with a timeout of its own; `None` is for ever.
    pub fn wait_echo_off_within(&mut self, timeout: impl Into<Option<Duration>>) -> Result<()> {
        self.complete(WaitEchoOff::new(timeout.into()))
    }

    /// Waits until the program has taken all its input and wants more. Where the kernel cannot tell, a short
    /// silence stands in.
    pub fn wait_ready(&mut self) -> Result<()> {
        self.complete(WaitReady::new(self.timeout))
    }

    /// Reads with a timeout of its own; 0 bytes means the end. [`Read`] and [`BufRead`] use the session's.
    pub fn read_within(
        &mut self,
        buffer: &mut [u8],
        timeout: impl Into<Option<Duration>>,
    ) -> Result<usize> {
        self.complete(WaitOutput::new(timeout.into()))?;
        Ok(self.core.take_pending(buffer))
    }

    /// Waits for the program to end, however long that takes. Its output stays readable.
    pub fn wait(&mut self) -> Result<ExitStatus> {
        self.wait_within(None)
    }

    /// [`Self::wait`] with a timeout.
    pub fn wait_within(&mut self, timeout: impl Into<Option<Duration>>) -> Result<ExitStatus> {
        self.complete(WaitExit::new(timeout.into()))
    }

    /// Ends the program and its jobs with HUP, INT, TERM and then KILL, allowing `grace` after each.
    pub fn terminate(&mut self, grace: Duration) -> Result<ExitStatus> {
        let status = self.complete(EndProgram::terminate(grace))?;
        status.ok_or_else(|| Error::unsupported("process"))
    }

    /// [`Self::terminate`] without KILL. It returns `None` if the program has outlasted the other three signals.
    pub fn try_terminate(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        self.complete(self.try_terminate_operation(grace)?)
    }

    /// Hangs up, and kills the program if it has not ended after `grace`. A stream has no status.
    pub fn close(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        let ending = EndProgram::hang_up(&mut self.core, grace);
        self.complete(ending)
    }

    /// Connects the program to the person's terminal until they press Ctrl-]. The session works on afterwards.
    ///
    /// ```no_run
    /// # fn main() -> retake::Result<()> {
    /// let mut shell = retake::Session::spawn("sh")?;
    /// shell.interact().output_filter(|bytes| bytes.to_ascii_uppercase()).run()?;
    /// shell.send_line("exit")?;
    /// # Ok(()) }
    /// ```
    pub fn interact(&mut self) -> Interact<'_> {
        Interact::new(&mut self.core)
    }
}

// What the rest of this module builds on.
impl Session {
    pub(super) fn new(mut core: SessionCore) -> Self {
        core.follow_tty_size();
        Self {
            core,
            timeout: Some(DEFAULT_TIMEOUT),
            search_window: None,
            delays: SendDelays::default(),
        }
    }

    pub(super) fn core(&self) -> &SessionCore {
        &self.core
    }

    pub(super) fn core_mut(&mut self) -> &mut SessionCore {
        &mut self.core
    }

    pub(super) fn expect_operation(
        &self,
        patterns: Vec<Pattern>,
        timeout: Option<Duration>,
    ) -> ExpectText {
        ExpectText::new(patterns, self.search_window, timeout)
    }

    pub(super) fn send_operation(&self, outgoing: Outgoing) -> SendInput {
        self.send_operation_within(outgoing, self.timeout)
    }

    pub(super) fn send_operation_within(
        &self,
        outgoing: Outgoing,
        timeout: Option<Duration>,
    ) -> SendInput {
        SendInput::new(outgoing, self.delays, timeout)
    }

    pub(super) fn try_terminate_operation(&self, grace: Duration) -> Result<EndProgram> {
        match self.pid() {
            Some(_) => Ok(EndProgram::without_kill(grace)),
            None => Err(Error::unsupported("process")),
        }
    }

    fn send_outgoing(&mut self, outgoing: Outgoing) -> Result<()> {
        self.complete(self.send_operation(outgoing))
    }

    /// Blocks until `operation` is done or fails.
    pub(super) fn complete<O: Operation>(&mut self, mut operation: O) -> Result<O::Output> {
        loop {
            match operation.poll(&mut self.core)? {
                OperationState::Done(output) => return Ok(output),
                OperationState::Pending(until) => make_turn(&mut [self], until)?,
            }
        }
    }
}

impl Read for Session {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_within(buffer, self.timeout)?)
    }
}

impl BufRead for Session {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.complete(WaitOutput::new(self.timeout))?;
        Ok(self.pending())
    }

    fn consume(&mut self, count: usize) {
        self.core.consume(count.min(self.pending().len()));
    }
}

/// Sends bytes as they are, whatever the encoding.
impl Write for Session {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(QUEUE_LIMIT)];
        self.send_bytes(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.complete(FlushInput::new(self.timeout))?)
    }
}

/// The descriptor from which the output is read, which for a program on a terminal is the pty's master. It is
/// non-blocking, and says nothing of output that is [pending](Session::pending) already.
///
/// After [`Session::close`] it is `/dev/null`, and this panics if that cannot be opened.
#[cfg(unix)]
impl AsFd for Session {
    fn as_fd(&self) -> BorrowedFd<'_> {
        use std::fs::File;
        use std::sync::LazyLock;

        static NULL: LazyLock<File> =
            LazyLock::new(|| File::open("/dev/null").expect("/dev/null can be opened"));
        match self.core.connection().channel() {
            Some(channel) => channel.read_fd(),
            None => NULL.as_fd(),
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("pid", &self.pid())
            .field("state", &self.core.describe_state())
            .field("size", &self.size())
            .field("timeout", &self.timeout)
            .field("recent", &self.core.recent_text())
            .finish_non_exhaustive()
    }
}

/// Waits on several sessions at once, and tells which of them matched first.
///
/// A session whose output has ended drops out, unless [`Pattern::EOF`](crate::Pattern::EOF) is listed.
pub fn expect_any(
    sessions: &mut [&mut Session],
    patterns: impl IntoPatterns,
    timeout: impl Into<Option<Duration>>,
) -> Result<(usize, Match)> {
    let patterns = patterns.into_patterns();
    let timeout = timeout.into();
    let mut waits: Vec<ExpectText> = sessions
        .iter()
        .map(|session| session.expect_operation(patterns.clone(), timeout))
        .collect();
    loop {
        match poll_any(
            &mut waits,
            sessions.iter_mut().map(|session| session.core_mut()),
        )? {
            OperationState::Done(found) => return Ok(found),
            OperationState::Pending(until) => make_turn(sessions, until)?,
        }
    }
}

/// Waits until one of `sessions` has I/O to do, at most until `until`, and does it.
fn make_turn(sessions: &mut [&mut Session], until: Option<Instant>) -> Result<()> {
    let connections = sessions.iter().map(|session| session.core().connection());
    let report = wait_for_io(connections, Vec::new(), until)?;
    let mut read_buffer = [0; READ_LIMIT];
    for (session, ready) in sessions.iter_mut().zip(report) {
        session.core.handle_io(ready, &mut read_buffer)?;
    }
    Ok(())
}
