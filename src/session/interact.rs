//! Handing a session to the person at the terminal, and taking it back.

use super::connection::{self, Connection};
use super::{READ_LIMIT, Result, Session};
use crate::sys::{PollEntry, RawTerminal, SignalReceiver};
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

/// The settings of one hand-over, from [`Session::interact`].
#[must_use = "call `run`"]
pub struct Interact<'a> {
    session: &'a mut Session,
    escape: Option<Key>,
    input: Filter<'a>,
    output: Filter<'a>,
}

impl Session {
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
        Interact {
            session: self,
            escape: Some(Key::ctrl(']')),
            input: Box::new(<[u8]>::to_vec),
            output: Box::new(<[u8]>::to_vec),
        }
    }
}

impl<'a> Interact<'a> {
    /// The key that hands back, or `None` to go on until the program ends.
    pub fn escape(self, key: impl Into<Option<Key>>) -> Self {
        Self {
            escape: key.into(),
            ..self
        }
    }

    /// Changes or watches what the person types.
    pub fn input_filter(self, filter: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Self {
        Self {
            input: Box::new(filter),
            ..self
        }
    }

    /// Changes or watches what the program prints.
    pub fn output_filter(self, filter: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Self {
        Self {
            output: Box::new(filter),
            ..self
        }
    }

    /// Hands over. Pending output is shown first, and the program's terminal follows the size of the person's.
    pub fn run(mut self) -> Result<Handback> {
        let (console, channel) = RawTerminal::open()?;
        let mut person = Connection::to_stream(channel);
        let handback = self.relay(&console, &mut person);
        self.session.buffer.consume(self.session.pending().len());
        person.finish_writing(None)?;
        handback
    }

    fn relay(&mut self, console: &RawTerminal, person: &mut Connection) -> Result<Handback> {
        let (session, mut notices, mut scratch) = (
            &mut *self.session,
            SignalReceiver::resizes()?,
            [0; READ_LIMIT],
        );
        let escape = self.escape.map(|key| key.encode(&Modes::default()));
        person.queue(&(self.output)(
            String::from_utf8_lossy(session.pending())
                .replace('\n', "\r\n")
                .as_bytes(),
        ))?;
        let mut resized = true;
        while !session.connection.is_eof() && !person.is_eof() {
            if resized && session.connection.is_pty() {
                session.resize(console.size())?;
            }
            person.finish_writing(None)?;
            let report = connection::wait_for_io(
                [&*person, &session.connection],
                vec![PollEntry::signals(&notices)],
                None,
            )?;
            resized = notices.has_pending() && !notices.take().is_empty();

            let count = person.handle_io(report.connections[0], &mut scratch)?;
            let end = escape
                .as_ref()
                .and_then(|escape| memchr::memmem::find(&scratch[..count], escape));
            if end.unwrap_or(count) > 0 {
                session.type_unechoed(&(self.input)(&scratch[..end.unwrap_or(count)]))?;
            }
            if end.is_some() {
                return Ok(Handback::Escape);
            }

            let count = session.receive(report.connections[1], &mut scratch)?;
            // The person's terminal answers queries now.
            session.terminal.take_events();
            session.buffer.consume(session.pending().len());
            if count > 0 {
                person.queue(&(self.output)(&scratch[..count]))?;
            }
        }
        Ok(Handback::Eof)
    }
}
