//! The session's waiting methods on tokio.

use std::future::poll_fn;
use std::io;
use std::ops::{Deref, DerefMut};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, Interest, ReadBuf};

use crate::pattern::IntoPatterns;
use crate::session::connection::{IoReady, QUEUE_LIMIT};
use crate::session::deadline::earliest;
use crate::session::ops::{self, Op, Outgoing, Step};
use crate::session::{Error, Match, READ_LIMIT, Result, Session};
use crate::sys::ExitStatus;
use crate::term::Key;

/// A [`Session`] whose waits are futures. It needs no thread, and derefs to the session for all that never waits.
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
    /// Copies of the descriptors for output, input and the exit.
    fds: [Option<AsyncFd<OwnedFd>>; 3],
    timer: Pin<Box<tokio::time::Sleep>>,
    session: Session,
}

impl AsyncSession {
    /// Takes over a session. It must be called inside a runtime with I/O and time enabled.
    pub fn new(session: Session) -> Result<Self> {
        let register = |fd: Option<BorrowedFd<'_>>, interest: Interest| {
            fd.map(|fd| crate::sys::register_with_tokio(fd.try_clone_to_owned()?, interest))
                .transpose()
        };
        let (channel, child) = (session.connection.channel(), session.connection.child());
        let fds = [
            register(channel.map(|channel| channel.read_fd()), Interest::READABLE)?,
            register(
                channel.map(|channel| channel.write_fd()),
                Interest::WRITABLE,
            )?,
            register(child.map(|child| child.exit_fd()), Interest::READABLE)?,
        ];
        Ok(Self {
            fds,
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

    /// One turn of I/O.
    fn poll_turn(&mut self, context: &mut Context<'_>, until: Option<Instant>) -> Poll<Result<()>> {
        let interest = self.session.connection.interest();
        let wanted = [interest.read, interest.write, interest.exit];
        let mut guards = [None, None, None];
        for (index, fd) in self
            .fds
            .iter()
            .enumerate()
            .filter(|(index, _)| wanted[*index])
        {
            let Some(fd) = fd else { continue };
            let poll = if index == 1 {
                fd.poll_write_ready(context)
            } else {
                fd.poll_read_ready(context)
            };
            if let Poll::Ready(guard) = poll {
                guards[index] = Some(guard?);
            }
        }
        let [read, write, exit] = guards.each_ref().map(Option::is_some);
        let ready = IoReady { read, write, exit };
        if ready == IoReady::NONE {
            let Some(until) = earliest(until, self.session.connection.drain_deadline()) else {
                return Poll::Pending;
            };
            self.timer.as_mut().reset(until.into());
            ready!(self.timer.as_mut().poll(context));
        }
        let (count, _) = self.session.handle_io(ready, &mut [0; READ_LIMIT])?;
        // Readiness is by edge, so it is cleared only once the descriptor has been found exhausted.
        let exhausted = [count == 0, self.session.connection.queued() > 0, true];
        for (guard, _) in guards
            .iter_mut()
            .zip(exhausted)
            .filter(|(_, exhausted)| *exhausted)
        {
            guard.iter_mut().for_each(|guard| guard.clear_ready());
        }
        Poll::Ready(Ok(()))
    }

    async fn drive<T>(&mut self, mut op: impl Op<T>) -> Result<T> {
        loop {
            match op(&mut self.session)? {
                Step::Done(value) => return Ok(value),
                Step::Wait(until) => {
                    pin!(poll_fn(|context| self.poll_turn(context, until))).await?
                }
            }
        }
    }

    async fn transmit(&mut self, outgoing: Outgoing) -> Result<()> {
        self.drive(ops::send(&self.session, outgoing)).await
    }

    /// See [`Session::expect`].
    pub async fn expect(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.expect_within(patterns, self.timeout).await
    }

    /// See [`Session::expect_within`].
    pub async fn expect_within(
        &mut self,
        patterns: impl IntoPatterns,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Match> {
        self.drive(ops::expect(
            &self.session,
            patterns.into_patterns(),
            timeout.into(),
        ))
        .await
    }

    /// See [`Session::expect_screen`].
    pub async fn expect_screen(&mut self, patterns: impl IntoPatterns) -> Result<Match> {
        self.drive(ops::expect_screen(patterns.into_patterns(), self.timeout))
            .await
    }

    /// See [`Session::send`].
    pub async fn send(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.transmit(Outgoing::Text(text.as_ref().into())).await
    }

    /// See [`Session::send_line`].
    pub async fn send_line(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.transmit(Outgoing::Line(text.as_ref().into())).await
    }

    /// See [`Session::send_key`].
    pub async fn send_key(&mut self, key: Key) -> Result<()> {
        self.transmit(Outgoing::Key(key)).await
    }

    /// See [`Session::send_control`].
    pub async fn send_control(&mut self, letter: char) -> Result<()> {
        self.send_key(Key::ctrl(letter)).await
    }

    /// See [`Session::send_eof`].
    pub async fn send_eof(&mut self) -> Result<()> {
        self.transmit(Outgoing::Eof).await?;
        if !self.connection.is_pty() {
            // Our copy would keep the pipe open.
            self.fds[1] = None;
        }
        Ok(())
    }

    /// See [`Session::send_interrupt`].
    pub async fn send_interrupt(&mut self) -> Result<()> {
        self.transmit(Outgoing::Interrupt).await
    }

    /// See [`Session::send_secret`].
    pub async fn send_secret(&mut self, secret: impl AsRef<str>) -> Result<()> {
        self.transmit(Outgoing::Secret(secret.as_ref().into()))
            .await
    }

    /// See [`Session::wait_echo_off`].
    pub async fn wait_echo_off(&mut self) -> Result<()> {
        self.drive(ops::echo_off(self.timeout)).await
    }

    /// See [`Session::wait_ready`].
    pub async fn wait_ready(&mut self) -> Result<()> {
        self.drive(ops::ready(self.timeout)).await
    }

    /// See [`Session::read_within`]. tokio's reading traits have no timeout.
    pub async fn read_within(
        &mut self,
        buffer: &mut [u8],
        timeout: impl Into<Option<Duration>>,
    ) -> Result<usize> {
        self.drive(ops::fill(timeout.into())).await?;
        Ok(self.take_pending(buffer))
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
        self.drive(ops::exit(timeout.into())).await
    }

    /// See [`Session::terminate`].
    pub async fn terminate(&mut self, grace: Duration) -> Result<ExitStatus> {
        self.drive(ops::terminate(grace))
            .await?
            .ok_or_else(|| Error::unsupported("process"))
    }

    /// See [`Session::close`].
    pub async fn close(&mut self, grace: Duration) -> Result<Option<ExitStatus>> {
        (self.fds[0], self.fds[1]) = (None, None);
        let op = ops::close(&mut self.session, grace);
        self.drive(op).await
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

impl AsyncBufRead for AsyncSession {
    fn poll_fill_buf(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.get_mut();
        while this.pending().is_empty() && !this.connection.is_eof() {
            ready!(this.poll_turn(context, None))?;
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
        let count = self.get_mut().take_pending(buffer.initialize_unfilled());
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
        let (this, bytes) = (self.get_mut(), &bytes[..bytes.len().min(QUEUE_LIMIT)]);
        this.check_line_length(bytes)?;
        this.type_bytes(bytes)?;
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while this.connection.queued() > 0 {
            ready!(this.poll_turn(context, None))?;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(context)
    }
}
