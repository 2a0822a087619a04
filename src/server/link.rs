//! A *link* is one end of a connection between a session and a client: messages over a socket.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::protocol::{self, MessageDecoder, REPLY_LIMIT, REQUEST_LIMIT};
use crate::session::READ_LIMIT;
use crate::sys::{self, Channel, LocalSocket, PollEntry};

pub struct Link {
    socket: LocalSocket,
    decoder: MessageDecoder,
    /// These bytes wait for room in the socket.
    outgoing: VecDeque<u8>,
    /// The terminal that the other side has handed over, until it is taken.
    terminal: Option<Channel>,
    is_closed: bool,
}

impl Link {
    pub fn to_client(socket: LocalSocket) -> Self {
        Self::new(socket, REQUEST_LIMIT)
    }

    pub fn to_session(socket: LocalSocket) -> Self {
        Self::new(socket, REPLY_LIMIT)
    }

    fn new(socket: LocalSocket, line_limit: usize) -> Self {
        let mut link = Self {
            socket,
            decoder: MessageDecoder::new(line_limit),
            outgoing: protocol::greeting().into(),
            terminal: None,
            is_closed: false,
        };
        link.write();
        link
    }

    /// True once nothing more will arrive.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn is_inside_message(&self) -> bool {
        self.decoder.is_inside_message()
    }

    /// True while the other side has not taken all that was sent.
    pub fn is_behind(&self) -> bool {
        !self.outgoing.is_empty()
    }

    /// What to wait for. Nothing is read while the other side is behind, so one that asks without
    /// listening cannot make replies pile up.
    pub fn poll_entry(&self) -> PollEntry<'_> {
        if self.is_behind() {
            PollEntry::writable(self.socket.channel())
        } else {
            PollEntry::readable(self.socket.channel())
        }
    }

    pub fn send(&mut self, message: &impl Serialize) {
        self.outgoing.extend(protocol::encode(message));
        self.write();
    }

    /// Sends a message, and a terminal with it. A link that has only sent short ones has room.
    pub fn hand_over(&mut self, message: &impl Serialize, terminal: &Channel) -> io::Result<()> {
        let line = protocol::encode(message);
        let count = self.socket.send(&line, Some(terminal))?;
        self.outgoing.extend(&line[count..]);
        Ok(())
    }

    /// Does what [`Self::poll_entry`] waited for.
    pub fn handle_io(&mut self) {
        if self.is_behind() {
            self.write();
        } else {
            self.read();
        }
    }

    /// Returns the next message that has arrived whole.
    pub fn next_message<T: DeserializeOwned>(&mut self) -> Result<Option<T>, String> {
        self.decoder.next()
    }

    pub fn take_terminal(&mut self) -> Option<Channel> {
        self.terminal.take()
    }

    /// Blocks until a message has come. Returns `None` if the link closes or the time is up first.
    pub fn wait_for_message<T: DeserializeOwned>(
        &mut self,
        deadline: Option<Instant>,
    ) -> Result<Option<T>, String> {
        loop {
            if let Some(message) = self.next_message()? {
                return Ok(Some(message));
            }
            if self.is_closed || deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Ok(None);
            }
            sys::wait(&mut [self.poll_entry()], deadline).map_err(|error| error.to_string())?;
            self.handle_io();
        }
    }

    /// Blocks until all is sent, or until `deadline`.
    pub fn finish_writing(&mut self, deadline: Instant) {
        while self.is_behind()
            && Instant::now() < deadline
            && sys::wait(&mut [self.poll_entry()], Some(deadline)).is_ok()
        {
            self.write();
        }
    }

    fn write(&mut self) {
        while self.is_behind() {
            match self.socket.send(self.outgoing.as_slices().0, None) {
                Ok(count @ 1..) => {
                    self.outgoing.drain(..count);
                }
                Err(error) if is_transient(&error) => return,
                // Nobody is left to read. What they sent last is still to be read here.
                Ok(0) | Err(_) => self.outgoing.clear(),
            }
        }
    }

    fn read(&mut self) {
        let mut buffer = [0; READ_LIMIT];
        match self.socket.receive(&mut buffer) {
            Ok((count @ 1.., terminal)) => {
                self.decoder.feed(&buffer[..count]);
                if terminal.is_some() {
                    self.terminal = terminal;
                }
            }
            Err(error) if is_transient(&error) => {}
            Ok((0, _)) | Err(_) => self.is_closed = true,
        }
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
