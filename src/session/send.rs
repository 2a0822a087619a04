//! Sending, as an operation that may have to wait: for a delay, for room, or for echo to go off before a secret.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

use super::connection::{IoReady, READ_LIMIT};
use super::deadline::TimeLimit;
use super::error::{Error, Result};
use super::operation::{Operation, OperationState, keep_waiting, recheck_soon};
use super::session_core::{CTRL_C, SessionCore};
use crate::sys::{self, Signal};
use crate::term::{Key, Modes};

/// Something to send.
pub enum Outgoing {
    Text(String),
    /// Text and Enter.
    Line(String),
    /// Bytes that go as they are, whatever the session's encoding.
    Bytes(Vec<u8>),
    Key(Key),
    Eof,
    Interrupt,
    /// A line that is typed only once echo is off, and that is masked in logs.
    Secret(String),
}

impl Outgoing {
    /// The press of `c` with Ctrl. It is an error if that has no control character, as Ctrl-1 has none.
    pub fn control(c: char) -> Result<Self> {
        // Ctrl makes the same character of both signs that share a key.
        let key = Key::ctrl(match c {
            '`' => '@',
            '{' => '[',
            '|' => '\\',
            '}' => ']',
            '~' => '^',
            other => other,
        });
        if matches!(key.encode(&Modes::default())[..], [byte] if byte.is_ascii_control()) {
            return Ok(Self::Key(key));
        }
        let message = format!("Ctrl-{c} has no control character; use a letter or one of @[\\]^_?");
        Err(Error::Io(io::Error::new(
            io::ErrorKind::InvalidInput,
            message,
        )))
    }
}

#[derive(Clone, Copy, Default)]
pub struct SendDelays {
    pub before_send: Duration,
    pub between_chars: Duration,
}

/// Sends one [`Outgoing`], and is done when all of it has been written.
pub struct SendInput {
    outgoing: Outgoing,
    /// The writes that are still to be made. They are worked out just before the first, since the bytes of a key
    /// depend on the modes that the program has set by then.
    writes: Option<VecDeque<Vec<u8>>>,
    next_write_at: Instant,
    char_delay: Duration,
    /// Each write has this long.
    timeout: Option<Duration>,
    limit: TimeLimit,
}

impl SendInput {
    pub fn new(outgoing: Outgoing, delays: SendDelays, timeout: Option<Duration>) -> Self {
        let first_timeout = timeout.map(|timeout| timeout.saturating_add(delays.before_send));
        Self {
            outgoing,
            writes: None,
            next_write_at: Instant::now() + delays.before_send,
            char_delay: delays.between_chars,
            timeout,
            limit: TimeLimit::new(first_timeout),
        }
    }

    fn is_secret(&self) -> bool {
        matches!(self.outgoing, Outgoing::Secret(_))
    }

    fn write_next(&mut self, session: &mut SessionCore) -> Result<()> {
        // Output that is there already must not be taken for the echo of this.
        session.handle_io(IoReady::READ, &mut [0; READ_LIMIT / 4])?;
        session.check_takes_input()?;
        if self.writes.is_none() {
            let writes = self.start(session)?;
            let whole = writes.concat();
            session.check_line_length(&whole)?;
            if !self.is_secret() {
                session.expect_echo(&whole);
            }
            self.writes = Some(writes.into());
        }
        match self.writes.as_mut().and_then(VecDeque::pop_front) {
            Some(secret) if self.is_secret() => session.type_secret(&secret),
            Some(bytes) => session.queue_input(&bytes),
            None => Ok(()),
        }
    }

    /// Returns the writes to make. Without a terminal there are no keys for the end of the input or for an
    /// interrupt, so those are done here by other means, and need no write.
    fn start(&self, session: &mut SessionCore) -> Result<Vec<Vec<u8>>> {
        let bytes = match &self.outgoing {
            Outgoing::Text(text) if !self.char_delay.is_zero() => {
                return encode_each_char(session, text);
            }
            Outgoing::Line(text) if !self.char_delay.is_zero() => {
                let mut writes = encode_each_char(session, text)?;
                writes.push(session.line_ending().into());
                return Ok(writes);
            }
            Outgoing::Text(text) | Outgoing::Secret(text) => session.encode(text)?,
            Outgoing::Line(text) => {
                let mut line = session.encode(text)?;
                line.extend(session.line_ending());
                line
            }
            Outgoing::Bytes(bytes) => bytes.clone(),
            Outgoing::Key(key) => session.encode_key(*key),
            Outgoing::Eof if session.connection().is_terminal() => {
                match session.connection().tty_mode() {
                    Some(mode) => vec![mode.eof],
                    None => sys::EOF_KEYS.to_vec(),
                }
            }
            Outgoing::Interrupt if session.connection().is_terminal() => {
                match session.connection().tty_mode() {
                    Some(mode) => vec![mode.interrupt],
                    None => vec![CTRL_C],
                }
            }
            Outgoing::Eof => {
                session.connection_mut().close_input()?;
                return Ok(Vec::new());
            }
            Outgoing::Interrupt => {
                session.kill(Signal::INT)?;
                return Ok(Vec::new());
            }
        };
        Ok(vec![bytes])
    }
}

impl Operation for SendInput {
    type Output = ();

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<()>> {
        loop {
            if session.connection().queued() > 0 {
                return wait_for_room(session, &mut self.limit);
            }
            session.check_written()?;
            if self.writes.as_ref().is_some_and(VecDeque::is_empty) {
                return Ok(OperationState::Done(()));
            }
            if Instant::now() < self.next_write_at {
                return Ok(OperationState::Pending(Some(self.next_write_at)));
            }
            if self.is_secret()
                && session
                    .connection()
                    .tty_mode()
                    .is_some_and(|mode| mode.echo)
            {
                return keep_waiting(session, &mut self.limit, "echo to go off", recheck_soon());
            }
            self.write_next(session)?;
            self.next_write_at = Instant::now() + self.char_delay;
            self.limit = TimeLimit::new(self.timeout);
        }
    }
}

/// Waits until the input that earlier sends have left in the queue has been written.
pub struct FlushInput(TimeLimit);

impl FlushInput {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self(TimeLimit::new(timeout))
    }
}

impl Operation for FlushInput {
    type Output = ();

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<()>> {
        if session.connection().queued() > 0 {
            return wait_for_room(session, &mut self.0);
        }
        session.check_written()?;
        Ok(OperationState::Done(()))
    }
}

fn wait_for_room(session: &SessionCore, limit: &mut TimeLimit) -> Result<OperationState<()>> {
    const WANTED: &str = "the program to take its input";
    if session.connection().pid().is_some() {
        return keep_waiting(session, limit, WANTED, None);
    }
    // The other side of a socket may read on after it has ended its own output.
    if limit.has_run_out() {
        return Err(Error::Timeout(session.unmet(WANTED)));
    }
    Ok(OperationState::Pending(limit.deadline()))
}

fn encode_each_char(session: &SessionCore, text: &str) -> Result<Vec<Vec<u8>>> {
    text.chars()
        .map(|c| session.encode(&c.to_string()))
        .collect()
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;
    use std::os::unix::net::UnixStream;

    use super::*;

    fn send_at_once(session: &mut SessionCore, outgoing: Outgoing) -> Result<OperationState<()>> {
        SendInput::new(outgoing, SendDelays::default(), None).poll(session)
    }

    /// Ends the session's input, and returns all that the program got.
    fn all_sent(session: &mut SessionCore, mut program: UnixStream) -> String {
        send_at_once(session, Outgoing::Eof).unwrap();
        let mut sent = String::new();
        program.read_to_string(&mut sent).unwrap();
        sent
    }

    #[test]
    fn a_line_to_a_stream_ends_with_a_newline() {
        let (mut session, program) = SessionCore::over_socket_pair();
        let state = send_at_once(&mut session, Outgoing::Line("hello".into()));
        assert!(matches!(state, Ok(OperationState::Done(()))));
        assert_eq!(all_sent(&mut session, program), "hello\n");
    }

    #[test]
    fn a_key_is_encoded_for_modes_that_were_set_in_unread_output() {
        let (mut session, mut program) = SessionCore::over_socket_pair();
        io::Write::write_all(&mut program, b"\x1b[?1h").unwrap();
        send_at_once(&mut session, Outgoing::Key("Up".parse().unwrap())).unwrap();
        assert_eq!(all_sent(&mut session, program), "\x1bOA");
    }

    #[test]
    fn a_delay_between_characters_holds_back_all_but_the_first() {
        let (mut session, program) = SessionCore::over_socket_pair();
        let delays = SendDelays {
            between_chars: Duration::from_secs(3600),
            ..SendDelays::default()
        };
        let state = SendInput::new(Outgoing::Line("éa".into()), delays, None).poll(&mut session);
        assert!(matches!(state, Ok(OperationState::Pending(Some(_)))));
        assert_eq!(all_sent(&mut session, program), "é");
    }

    #[test]
    fn sending_after_a_hang_up_is_a_broken_pipe() {
        let (mut session, _program) = SessionCore::over_socket_pair();
        session.connection_mut().hang_up();
        let state = send_at_once(&mut session, Outgoing::Text("late".into()));
        assert!(
            matches!(state, Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe)
        );
    }
}
