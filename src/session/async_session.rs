//! [`AsyncSession`], the public API on tokio.
//!
//! It runs the same operations as the blocking session. Only the *turn*, one wait for I/O and that I/O, differs: here
//! tokio's reactor does the waiting.

use std::future::poll_fn;
use std::io;
use std::ops::{Deref, DerefMut};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, Interest, ReadBuf};

use super::blocking::Session;
use super::connection::{Connection, IoReady, QUEUE_LIMIT, READ_LIMIT};
use super::deadline::earliest;
use super::error::{Error, Result};
use super::matched::Match;
use super::operation::{
    EndProgram, ExpectScreen, ExpectText, Operation, OperationState, WaitEchoOff, WaitExit,
    WaitOutput, WaitReady, poll_any,
};
use super::operation_runner::OperationRunner;
use super::send::Outgoing;
use crate::pattern::{IntoPatterns, Pattern};
use crate::sys::{self, ExitStatus};
use crate::term::Key;

/// A [`Session`] whose waits are futures. It needs no thread, and derefs to the session for all that never waits.
///
/// That also puts the blocking [`io::Read`], [`io::BufRead`] and [`io::Write`] within reach, and they stall the runtime.
/// Use [`next_line`](Self::next_line), [`read_within`](Self::read_within) and [`send_bytes`](Self::send_bytes) instead,
/// or tokio's traits, which win when both kinds are in scope. To hand over, use
/// [`Interact::run_async`](crate::Interact::run_async).
///
/// Every method is cancel-safe: output is consumed only as a wait returns, and input is queued whole or, with a
/// delay between characters, a character at a time. Dropping it while the program runs blocks until the program
/// ends or the grace period does, so [`close`](Self::close) it first.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> retake::Result<()> {
/// let mut cat = retake::AsyncSession::spawn("cat")?;
/// cat.send_line("hello").await?;
/// cat.expect("hello").await?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct AsyncSession {
    // These are copies of the connection's descriptors, registered with tokio.
    read_fd: Option<AsyncFd<OwnedFd>>,
    write_fd: Option<AsyncFd<OwnedFd>>,
    exit_fd: Option<AsyncFd<OwnedFd>>,
    timer: Pin<Box<tokio::time::Sleep>>,
    session: Session,
}

impl AsyncSession {
    /// Takes over a session. It must be called inside a runtime with I/O and time enabled.
    pub fn new(session: Session) -> Result<Self> {
        let connection = session.core().connection();
        let mut read_fd = None;
        let mut write_fd = None;
        let mut exit_fd = None;
        if let Some(channel) = connection.channel() {
            read_fd = Some(register_copy(channel.read_fd(), Interest::READABLE)?);
            write_fd = Some(register_copy(channel.write_fd(), Interest::WRITABLE)?);
        }
        if let Some(child) = connection.child() {
            exit_fd = Some(register_copy(child.exit_fd(), Interest::READABLE)?);
        }
        Ok(Self {
            read_fd,
            write_fd,
            exit_fd,
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            session,
        })
    }

    /// See [`Session::spawn`].
    pub fn spawn(command_line: &str) -> Result<Self> {
        Self::new(Session::spawn(command_line)?)
    }

    /// The blocking session again.
    pub fn into_inner(self) -> Session {
        self.session
    }

    fn connection(&self) -> &Connection {
        self.session.core().connection()
    }

    /// Waits until there is I/O to do, at most until `until`, and does it.
    fn poll_turn(&mut self, context: &mut Context<'_>, until: Option<Instant>) -> Poll<Result<()>> {
        let interest = self.connection().interest();
        let mut read_guard = None;
        if interest.read
            && let Some(fd) = &self.read_fd
            && let Poll::Ready(guard) = fd.poll_read_ready(context)
        {
            read_guard = Some(guard?);
        }
        let mut write_guard = None;
        if interest.write
            && let Some(fd) = &self.write_fd
            && let Poll::Ready(guard) = fd.poll_write_ready(context)
        {
            write_guard = Some(guard?);
        }
        let mut exit_guard = None;
        if interest.exit
            && let Some(fd) = &self.exit_fd
            && let Poll::Ready(guard) = fd.poll_read_ready(context)
        {
            exit_guard = Some(guard?);
        }
        let ready = IoReady {
            read: read_guard.is_some(),
            write: write_guard.is_some(),
            exit: exit_guard.is_some(),
        };
        if ready == IoReady::NONE {
            let Some(until) = earliest(until, self.connection().turn_deadline()) else {
                return Poll::Pending;
            };
            self.timer.as_mut().reset(until.into());
            ready!(self.timer.as_mut().poll(context));
        }
        let received = self
            .session
            .core_mut()
            .handle_io(ready, &mut [0; READ_LIMIT])?;

        // tokio is told only of changes, so a descriptor stays ready until it has been found exhausted.
        if let Some(mut guard) = read_guard
            && received.count == 0
        {
            guard.clear_ready();
        }
        if let Some(mut guard) = write_guard
            && self.connection().queued() > 0
        {
            guard.clear_ready();
        }
        if let Some(mut guard) = exit_guard {
            guard.clear_ready();
        }
        Poll::Ready(Ok(()))
    }

    /// Polls `operation`, with a turn between polls, until it is done or fails.
    async fn complete<O: Operation>(&mut self, mut operation: O) -> Result<O::Output> {
        loop {
            match operation.poll(self.session.core_mut())? {
                OperationState::Done(output) => return Ok(output),
                OperationState::Pending(until) => {
                    poll_fn(|context| self.poll_turn(context, until)).await?;
                }
            }
        }
    }

    async fn send_outgoing(&mut self, outgoing: Outgoing) -> Result<()> {
        let send = self.session.send_operation(outgoing);
        self.complete(send).await
    }

    /// See [`Session::expect`].
    pub async fn expect(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.expect_within(patterns, self.session.timeout()).await
    }

    /// See [`Session::expect_within`].
    pub async fn expect_within(
        &mut self,
        patterns: impl IntoPatterns,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Match> {
        let expect = self
            .session
            .expect_operation(patterns.into_patterns(), timeout.into());
        self.complete(expect).await
    }

    /// See [`expect_any`](crate::expect_any).
    pub async fn expect_any(
        sessions: &mut [&mut Self],
        patterns: impl IntoPatterns,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<(usize, Match)> {
        let patterns = patterns.into_patterns();
        let timeout = timeout.into();
        let mut waits: Vec<ExpectText> = Vec::new();
        for session in sessions.iter() {
            waits.push(session.expect_operation(patterns.clone(), timeout));
        }
        loop {
            let state = poll_any(
                &mut waits,
                sessions.iter_mut().map(|session| session.core_mut()),
            )?;
            match state {
                OperationState::Done(found) => return Ok(found),
                OperationState::Pending(until) => {
                    poll_fn(|context| Self::poll_turn_of_any(sessions, context, until)).await?;
                }
            }
        }
    }

    /// Makes a turn for each session that has I/O to do, so that a busy one cannot starve the others.
    fn poll_turn_of_any(
        sessions: &mut [&mut Self],
        context: &mut Context<'_>,
        until: Option<Instant>,
    ) -> Poll<Result<()>> {
        let mut state = Poll::Pending;
        for session in sessions {
            if session.poll_turn(context, until)?.is_ready() {
                state = Poll::Ready(Ok(()));
            }
        }
        state
    }

    /// Waits for the next line, and returns it without its newline. `None` means the end of the output.
    pub async fn next_line(&mut self) -> Result<Option<String>> {
        let found = self.expect(('\n', Pattern::EOF)).await?;
        let is_at_end = found.index() == 1;
        if is_at_end && found.before_bytes().is_empty() {
            return Ok(None);
        }
        Ok(Some(found.before().into_owned()))
    }

    /// See [`Session::expect_screen`].
    pub async fn expect_screen(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        let expect = ExpectScreen::new(patterns.into_patterns(), self.session.timeout());
        self.complete(expect).await
    }

    /// See [`Session::send`].
    pub async fn send(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Text(text.as_ref().into()))
            .await
    }

    /// See [`Session::send_bytes`].
    pub async fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.send_outgoing(Outgoing::Bytes(bytes.as_ref().into()))
            .await
    }

    /// See [`Session::send_line`].
    pub async fn send_line(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Line(text.as_ref().into()))
            .await
    }

    /// See [`Session::send_key`].
    pub async fn send_key(&mut self, key: Key) -> Result<()> {
        self.send_outgoing(Outgoing::Key(key)).await
    }

    /// See [`Session::send_control`].
    pub async fn send_control(&mut self, letter: char) -> Result<()> {
        self.send_outgoing(Outgoing::control(letter)?).await
    }

    /// See [`Session::send_eof`].
    pub async fn send_eof(&mut self) -> Result<()> {
        self.send_outgoing(Outgoing::Eof).await?;
        if !self.connection().is_terminal() {
            // Our copy would keep the pipe open.
            self.write_fd = None;
        }
        Ok(())
    }

    /// See [`Session::send_interrupt`].
    pub async fn send_interrupt(&mut self) -> Result<()> {
        self.send_outgoing(Outgoing::Interrupt).await
    }

    /// See [`Session::send_secret`].
    pub async fn send_secret(&mut self, secret: impl AsRef<str>) -> Result<()> {
        self.send_outgoing(Outgoing::Secret(secret.as_ref().into()))
            .await
    }

    /// See [`Session::wait_echo_off`].
    pub async fn wait_echo_off(&mut self) -> Result<()> {
        self.wait_echo_off_within(self.session.timeout()).await
    }

    /// See [`Session::wait_echo_off_within`].
    pub async fn wait_echo_off_within(
        &mut self,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<()> {
        self.complete(WaitEchoOff::new(timeout.into())).await
    }

    /// See [`Session::wait_ready`].
    pub async fn wait_ready(&mut self) -> Result<()> {
        self.complete(WaitReady::new(self.session.timeout())).await
    }

    /// See [`Session::read_within`]. tokio's reading traits have no timeout.
    pub async fn read_within(
        &mut self,
        buffer: &mut [u8],
        timeout: impl Into<Option<Duration>>,
    ) -> Result<usize> {
        self.complete(WaitOutput::new(timeout.into())).await?;
        Ok(self.session.core_mut().take_pending(buffer))
    }

    /// See [`Session::wait`].
    pub async fn wait(&mut self) -> Result<ExitStatus> {
        self.wait_within(None).await
    }

    /// See [`Session::wait_within`].
    pub async fn wait_within(
        &mut self,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<ExitStatus> {
        self.complete(WaitExit::new(timeout.into())).await
    }

    /// See [`Session::terminate`].
    pub async fn terminate(&mut self, grace: Duration) -> Result<ExitStatus> {
        let status = self.complete(EndProgram::terminate(grace)).await?;
        status.ok_or_else(|| Error::unsupported("process"))
    }

    /// See [`Session::try_terminate`].
    pub async fn try_terminate(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        let ending = self.session.try_terminate_operation(grace)?;
        self.complete(ending).await
    }

    /// See [`Session::close`].
    pub async fn close(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        // Our copies would keep the terminal open, and the program would see no hang-up.
        self.read_fd = None;
        self.write_fd = None;
        let ending = EndProgram::hang_up(self.session.core_mut(), grace);
        self.complete(ending).await
    }
}

fn register_copy(fd: BorrowedFd<'_>, interest: Interest) -> io::Result<AsyncFd<OwnedFd>> {
    sys::register_with_tokio(fd.try_clone_to_owned()?, interest)
}

impl OperationRunner for AsyncSession {
    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    async fn perform<O: Operation>(&mut self, operation: O) -> Result<O::Output> {
        self.complete(operation).await
    }
}

impl Deref for AsyncSession {
    type Target = Session;

    fn deref(&self) -> &Session {
        &self.session
    }
}

impl DerefMut for AsyncSession {
    fn deref_mut(&mut self) -> &mut Session {
        &mut self.session
    }
}

impl AsFd for AsyncSession {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.session.as_fd()
    }
}

impl AsyncBufRead for AsyncSession {
    fn poll_fill_buf(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.get_mut();
        while let OperationState::Pending(until) =
            WaitOutput::new(None).poll(this.session.core_mut())?
        {
            ready!(this.poll_turn(context, until))?;
        }
        Poll::Ready(Ok(this.session.pending()))
    }

    fn consume(self: Pin<&mut Self>, count: usize) {
        io::BufRead::consume(&mut self.get_mut().session, count);
    }
}

impl AsyncRead for AsyncSession {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.as_mut().poll_fill_buf(context))?;
        let core = self.get_mut().session.core_mut();
        let count = core.take_pending(buffer.initialize_unfilled());
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for AsyncSession {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.as_mut().poll_flush(context))?;
        let bytes = &bytes[..bytes.len().min(QUEUE_LIMIT)];
        let core = self.get_mut().session.core_mut();
        core.check_takes_input()?;
        core.check_line_length(bytes)?;
        core.type_bytes(bytes)?;
        core.check_written()?;
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while this.connection().queued() > 0 {
            ready!(this.poll_turn(context, None))?;
        }
        this.session.core_mut().check_written()?;
        Poll::Ready(Ok(()))
    }

    /// Closes the input of pipes or a socket. The input of a terminal or a file cannot be closed, and is only flushed.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.as_mut().poll_flush(context))?;
        if self.connection().is_terminal() {
            return Poll::Ready(Ok(()));
        }
        match self.session.core_mut().connection_mut().close_input() {
            // Our copy would keep the pipe open.
            Ok(()) => self.write_fd = None,
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::Unsupported | io::ErrorKind::NotConnected
                ) => {}
            Err(error) => return Poll::Ready(Err(error)),
        }
        Poll::Ready(Ok(()))
    }
}
