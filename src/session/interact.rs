//! Handing a session to the person at the terminal, and taking it back.
//!
//! While it is handed over, bytes are relayed both ways between the program and the person's own terminal. The
//! session still reads all the output, so its screen and its logs are up to date afterwards.

use std::io;
use std::time::Instant;

use super::connection::{Connection, IoReady, READ_LIMIT, wait_for_io};
use super::error::Result;
use super::run_blocking::run_blocking;
use super::session_core::SessionCore;
use crate::sys::{self, PollEntry, RawTerminal, SignalReceiver};
use crate::term::conpty::Win32InputFilter;
use crate::term::{Key, Modes};

type Filter<'a> = Box<dyn FnMut(&[u8]) -> Vec<u8> + 'a>;

/// Why [`Interact::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Handback {
    /// The person pressed the escape key.
    Escape,
    /// The program's output, or the person's terminal, ended.
    Eof,
}

/// The settings of one hand-over, from [`Session::interact`](crate::Session::interact).
#[must_use = "call `run`"]
pub struct Interact<'a> {
    session: &'a mut SessionCore,
    escape: Option<Key>,
    input_filter: Filter<'a>,
    output_filter: Filter<'a>,
    win32_input_filter: Win32InputFilter,
}

impl<'a> Interact<'a> {
    pub(super) fn new(session: &'a mut SessionCore) -> Self {
        Self {
            session,
            escape: Some(Key::ctrl(']')),
            input_filter: Box::new(<[u8]>::to_vec),
            output_filter: Box::new(<[u8]>::to_vec),
            win32_input_filter: Win32InputFilter::default(),
        }
    }

    /// The key that hands back, or `None` to go on until the program ends.
    pub fn escape(mut self, key: impl Into<Option<Key>>) -> Self {
        self.escape = key.into();
        self
    }

    /// Changes or watches what the person types.
    pub fn input_filter(mut self, filter: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Self {
        self.input_filter = Box::new(filter);
        self
    }

    /// Changes or watches what the program prints.
    pub fn output_filter(mut self, filter: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Self {
        self.output_filter = Box::new(filter);
        self
    }

    /// Hands over. Pending output is shown first, and the program's terminal follows the size of the person's.
    pub fn run(self) -> Result<Handback> {
        run_blocking(self.hand_over(Waiting::Blocking))
    }

    /// [`Self::run`] for an [`AsyncSession`](crate::AsyncSession). The future is not `Send`, since the filters need
    /// not be. Cancelling it gives the person's terminal its modes back.
    #[cfg(all(unix, feature = "tokio"))]
    pub async fn run_async(self) -> Result<Handback> {
        self.hand_over(Waiting::Tokio).await
    }

    async fn hand_over(mut self, waiting: Waiting) -> Result<Handback> {
        let (raw_terminal, channel) = RawTerminal::open()?;
        let mut person = Connection::to_stream(channel);
        let handback = self.relay(&raw_terminal, &mut person, waiting).await;
        self.session.consume_all();
        person.queue(&self.win32_input_filter.finish())?;
        waiting.finish_writing(&mut person).await?;
        handback
    }

    async fn relay(
        &mut self,
        raw_terminal: &RawTerminal,
        person: &mut Connection,
        waiting: Waiting,
    ) -> Result<Handback> {
        let mut resizes = SignalReceiver::resizes()?;
        let mut read_buffer = [0; READ_LIMIT];
        let escape = self.escape.map(|key| key.encode(&Modes::default()));

        // The person's terminal is raw, so each line needs its carriage return again.
        let pending = String::from_utf8_lossy(self.session.pending()).replace('\n', "\r\n");
        person.queue(&(self.output_filter)(pending.as_bytes()))?;

        let mut size_changed = true;
        while !self.session.connection().is_eof() && !person.is_eof() {
            if size_changed && self.session.connection().is_pty() {
                self.session.resize(raw_terminal.size())?;
            }
            waiting.finish_writing(person).await?;
            let program = self.session.connection();
            let mut entries = vec![PollEntry::signals(&resizes)];
            entries.extend(person.watches().chain(program.watches()));
            waiting
                .until_ready(&mut entries, program.turn_deadline())
                .await?;
            // The wait is over, so this only asks what is ready.
            let report = wait_for_io(
                [&*person, program],
                vec![PollEntry::signals(&resizes)],
                Some(Instant::now()),
            )?;
            let person_ready = report[0];
            let program_ready = report[1];
            size_changed = resizes.has_pending() && !resizes.take().is_empty();

            let count = person.handle_io(person_ready, &mut read_buffer)?;
            let typed = &read_buffer[..count];
            if let Some(escape) = &escape
                && let Some(escape_at) = memchr::memmem::find(typed, escape)
            {
                self.forward_input(&typed[..escape_at])?;
                return Ok(Handback::Escape);
            }
            self.forward_input(typed)?;

            let count = self
                .session
                .handle_io_without_replies(program_ready, &mut read_buffer)?;
            // What the person has seen is not left for later waits to find.
            self.session.consume_all();
            if count > 0 {
                let output = (self.output_filter)(&read_buffer[..count]);
                person.queue(&self.win32_input_filter.filter(&output))?;
            }
        }
        Ok(Handback::Eof)
    }

    fn forward_input(&mut self, typed: &[u8]) -> Result<()> {
        if typed.is_empty() {
            return Ok(());
        }
        let filtered = (self.input_filter)(typed);
        self.session.queue_input(&filtered)?;
        // A terminal refuses input only when its program has ended, which the hand-back reports.
        if !self.session.connection().is_pty() {
            self.session.check_written()?;
        }
        Ok(())
    }
}

/// How a hand-over waits.
#[derive(Clone, Copy)]
enum Waiting {
    Blocking,
    #[cfg(all(unix, feature = "tokio"))]
    Tokio,
}

impl Waiting {
    async fn until_ready(
        self,
        entries: &mut [PollEntry<'_>],
        deadline: Option<Instant>,
    ) -> io::Result<()> {
        match self {
            Self::Blocking => sys::wait(entries, deadline),
            #[cfg(all(unix, feature = "tokio"))]
            Self::Tokio => sys::sleep_until_ready(entries, deadline).await,
        }
    }

    /// Waits until the person's terminal has taken all the output, which holds back a program that is faster.
    async fn finish_writing(self, person: &mut Connection) -> io::Result<()> {
        while person.queued() > 0
            && let Some(channel) = person.channel()
        {
            self.until_ready(&mut [PollEntry::writable(channel)], None)
                .await?;
            person.handle_io(IoReady::WRITE, &mut [])?;
        }
        Ok(())
    }
}
