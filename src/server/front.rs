//! The *front* is the process that the person's shell waits for while a session is attached.
//!
//! It hands its terminal to the session, so that a key takes no further hop, and then sleeps. It
//! keeps what only it can do: it gets the terminal's signals, stops at Ctrl-Z, and puts the terminal
//! back as it was, even if the session is killed.

use std::io;
use std::time::{Duration, Instant};

use super::agent_link::own_agent;
use super::color_depth::ColorDepth;
use super::host_terminal::{LEAVE_LIMIT, leave_from_any_state};
use super::link::Link;
use super::protocol::{Reply, Request, SessionEnd, TerminalFacts};
use super::startup::enclosing_processes;
use crate::session::Connection;
use crate::sys::{self, Channel, PollEntry, RawTerminal, Signal, SignalEvent, SignalReceiver};

/// How long a front that is asked to end waits for its session. Ending the panes takes a second.
const LAST_REPLY_LIMIT: Duration = Duration::from_secs(10);

pub const SESSION_VANISHED: &str = "the session has vanished; its process may have been killed";

/// Why a terminal is no longer attached.
pub enum AttachmentEnd {
    Detached {
        name: String,
    },
    /// This signal has ended the front, and the session goes on.
    Signalled(Signal),
    SessionEnded(SessionEnd),
}

/// Shows the session on this process's terminal, until one of the two leaves the other.
pub fn attach(link: Link) -> Result<AttachmentEnd, String> {
    let signals = SignalReceiver::all().map_err(|error| error.to_string())?;
    let (raw_terminal, channel) = RawTerminal::open().map_err(|error| error.to_string())?;
    let mut front = Front {
        link,
        signals,
        raw_terminal,
        channel,
        is_taken_over: false,
        ending: None,
    };
    let result = front.run();
    if front.is_taken_over {
        let mut terminal = Connection::to_stream(front.channel);
        let _ = terminal.queue(leave_from_any_state().as_bytes());
        let _ = terminal.finish_writing(Some(Instant::now() + LEAVE_LIMIT));
    }
    result.map_err(|error| error.to_string())
}

/// A signal that ends the front, and the time until which it waits for the session's last reply.
#[derive(Clone, Copy)]
struct Ending {
    signal: Signal,
    deadline: Instant,
}

struct Front {
    link: Link,
    signals: SignalReceiver,
    raw_terminal: RawTerminal,
    channel: Channel,
    /// True while the terminal has the session's screen and modes.
    is_taken_over: bool,
    ending: Option<Ending>,
}

impl Front {
    fn run(&mut self) -> io::Result<AttachmentEnd> {
        self.hand_over()?;
        loop {
            while let Some(reply) = self.link.next_message().map_err(io::Error::other)? {
                if let Some(end) = self.handle_reply(reply)? {
                    return Ok(end);
                }
            }
            if self.link.is_closed() {
                return Err(io::Error::other(SESSION_VANISHED));
            }
            if let Some(ending) = self.ending
                && ending.deadline <= Instant::now()
            {
                return Ok(AttachmentEnd::Signalled(ending.signal));
            }

            let mut entries = [self.link.poll_entry(), PollEntry::signals(&self.signals)];
            sys::wait(&mut entries, self.ending.map(|ending| ending.deadline))?;
            self.link.handle_io();
            for signal in self.signals.take() {
                self.handle_signal(signal)?;
            }
        }
    }

    fn hand_over(&mut self) -> io::Result<()> {
        // A job in the background is stopped by this call, until it is brought to the foreground.
        self.raw_terminal.set_raw(true)?;
        let size = self.raw_terminal.size();
        let request = Request::Attach(TerminalFacts {
            cols: size.cols,
            rows: size.rows,
            colors: ColorDepth::from_environment(),
            ssh_agent: own_agent().map(|path| path.to_string_lossy().into_owned()),
            inside: enclosing_processes(),
        });
        match self.link.hand_over(&request, &self.channel) {
            // The session ended while the front was stopped, and its last reply is still to be read.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }

    fn handle_reply(&mut self, reply: Reply) -> io::Result<Option<AttachmentEnd>> {
        match reply {
            Reply::Attached => self.is_taken_over = true,
            Reply::Restored => self.is_taken_over = false,
            Reply::Suspended => self.suspend()?,
            Reply::Detached { name } => {
                return Ok(Some(match self.ending {
                    Some(ending) => AttachmentEnd::Signalled(ending.signal),
                    None => AttachmentEnd::Detached { name },
                }));
            }
            Reply::Ended(end) => return Ok(Some(AttachmentEnd::SessionEnded(end))),
            Reply::Refused { message } => return Err(io::Error::other(message)),
            _ => {}
        }
        Ok(None)
    }

    /// Stops the process. The signal that continues it has the terminal handed over again.
    fn suspend(&mut self) -> io::Result<()> {
        if self.is_taken_over {
            let _ = self.channel.write(leave_from_any_state().as_bytes());
        }
        self.raw_terminal.set_raw(false)?;
        sys::suspend();
        Ok(())
    }

    fn handle_signal(&mut self, event: SignalEvent) -> io::Result<()> {
        if self.ending.is_some() {
            return Ok(());
        }
        match event {
            SignalEvent::Resized => {
                let sys::Size { cols, rows } = self.raw_terminal.size();
                self.link.send(&Request::Resize { cols, rows });
            }
            SignalEvent::Suspend => self.link.send(&Request::Suspend),
            SignalEvent::Resumed => self.hand_over()?,
            SignalEvent::End(signal) => {
                let deadline = Instant::now() + LAST_REPLY_LIMIT;
                self.ending = Some(Ending { signal, deadline });
                let signal = signal.to_string();
                self.link.send(&Request::Leave { signal });
            }
        }
        Ok(())
    }
}
