//! Every operation that may have to wait, as a function that is called again after each turn of I/O.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

use super::connection::IoReady;
use super::deadline::earliest;
use super::{Error, Match, QUIET, READ_LIMIT, Result, Session};
use crate::pattern::{Pattern, PatternMatch, Search};
use crate::sys::{self, ExitStatus, Readiness, Signal};
use crate::term::Key;

/// The kernel announces neither echo going off nor a program starting to read, so those are looked at this often.
const RECHECK: Duration = Duration::from_millis(2);

pub enum Step<T> {
    Done(T),
    /// Call again after I/O, or at this time.
    Wait(Option<Instant>),
}

pub trait Op<T>: FnMut(&mut Session) -> Result<Step<T>> {}
impl<T, F: FnMut(&mut Session) -> Result<Step<T>>> Op<T> for F {}

/// A time limit that allows one turn of I/O even if it is zero.
pub struct Limit {
    pub deadline: Option<Instant>,
    tried: bool,
}

impl Limit {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            tried: false,
        }
    }

    pub fn is_over(&mut self) -> bool {
        std::mem::replace(&mut self.tried, true)
            && self
                .deadline
                .is_some_and(|deadline| deadline <= Instant::now())
    }

    /// Waits on, at most until `recheck`, or fails for want of `wanted`.
    pub fn wait<T>(
        &mut self,
        session: &Session,
        wanted: &str,
        recheck: Option<Instant>,
    ) -> Result<Step<T>> {
        if session.connection.is_over() {
            Err(Error::Eof(session.unmet(wanted)))
        } else if self.is_over() {
            Err(Error::Timeout(session.unmet(wanted)))
        } else {
            Ok(Step::Wait(earliest(self.deadline, recheck)))
        }
    }
}

fn list(patterns: &[Pattern]) -> String {
    patterns
        .iter()
        .map(|pattern| format!("{pattern:?}"))
        .collect::<Vec<_>>()
        .join(" or ")
}

/// What a wait for `patterns` comes to when none has matched `searched`.
fn no_match(
    session: &Session,
    patterns: &[Pattern],
    searched: &[u8],
    limit: &mut Limit,
) -> Result<Step<Match>> {
    let (eof, over) = (session.connection.is_eof(), limit.is_over());
    // The exit follows the end of the output closely, and an error is clearer with it.
    let exiting =
        eof && !session.connection.is_over() && session.connection.last_output().elapsed() < QUIET;
    let listed = patterns.iter().position(if eof {
        Pattern::is_eof
    } else {
        Pattern::is_timeout
    });
    match listed {
        _ if !eof && !over => Ok(Step::Wait(limit.deadline)),
        Some(index) => Ok(Step::Done(Match::new(
            searched,
            PatternMatch {
                index,
                range: searched.len()..searched.len(),
                groups: Vec::new(),
            },
        ))),
        None if exiting => Ok(Step::Wait(Some(session.connection.last_output() + QUIET))),
        None if eof => Err(Error::Eof(session.unmet(&list(patterns)))),
        None => Err(Error::Timeout(session.unmet(&list(patterns)))),
    }
}

pub fn expect(
    session: &Session,
    patterns: Vec<Pattern>,
    timeout: Option<Duration>,
) -> impl Op<Match> + use<> {
    let (mut search, mut limit) = (Search::new(patterns, session.window), Limit::new(timeout));
    move |session: &mut Session| {
        let step = match search.find(&session.buffer) {
            Some(found) => Step::Done(Match::new(session.buffer.bytes(), found)),
            None => no_match(
                session,
                search.patterns(),
                session.buffer.bytes(),
                &mut limit,
            )?,
        };
        if let Step::Done(found) = &step
            && !search.patterns()[found.index()].is_timeout()
        {
            session
                .buffer
                .consume(found.before_bytes().len() + found.matched_bytes().len());
        }
        Ok(step)
    }
}

pub fn expect_screen(patterns: Vec<Pattern>, timeout: Option<Duration>) -> impl Op<Match> {
    let mut limit = Limit::new(timeout);
    move |session: &mut Session| {
        let text = session.screen().text().into_bytes();
        let found = patterns.iter().enumerate().filter_map(|(index, pattern)| {
            Some(PatternMatch {
                index,
                ..pattern.find(&text, 0)?
            })
        });
        match found.min_by_key(|found| found.range.start) {
            Some(found) => Ok(Step::Done(Match::new(&text, found))),
            None => no_match(session, &patterns, &text, &mut limit),
        }
    }
}

/// Something to send.
pub enum Outgoing {
    Text(String),
    Line(String),
    Bytes(Vec<u8>),
    Key(Key),
    Eof,
    Interrupt,
    Secret(String),
}

impl Session {
    fn enter(&self) -> &'static [u8] {
        if self.connection.is_pty() {
            b"\r"
        } else {
            sys::NEWLINE
        }
    }

    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        self.codec
            .as_ref()
            .map_or_else(|| Ok(text.into()), |codec| codec.encode(text))
    }

    /// The writes that make up `outgoing`; several only when there is a pause between characters.
    fn pieces(&mut self, outgoing: &Outgoing) -> Result<VecDeque<Vec<u8>>> {
        let (mode, pty) = (self.connection.tty_mode(), self.connection.is_pty());
        let mut pieces: VecDeque<Vec<u8>> = match outgoing {
            Outgoing::Text(text) | Outgoing::Line(text) if !self.delay_between.is_zero() => text
                .chars()
                .map(|c| self.encode(&c.to_string()))
                .collect::<Result<_>>()?,
            Outgoing::Text(text) | Outgoing::Line(text) | Outgoing::Secret(text) => {
                [self.encode(text)?].into()
            }
            Outgoing::Bytes(bytes) => [bytes.clone()].into(),
            Outgoing::Key(key) => [key.encode(self.terminal.modes())].into(),
            Outgoing::Eof if pty => {
                [mode.map_or(sys::EOF_KEYS.to_vec(), |mode| vec![mode.eof])].into()
            }
            Outgoing::Interrupt if pty => [vec![mode.map_or(0x03, |mode| mode.interrupt)]].into(),
            Outgoing::Eof => self.connection.close_input().map(|()| [].into())?,
            Outgoing::Interrupt => self.kill(Signal::INT).map(|()| [].into())?,
        };
        match (outgoing, pieces.back_mut()) {
            (Outgoing::Line(_), Some(last)) if self.delay_between.is_zero() => {
                last.extend(self.enter())
            }
            (Outgoing::Line(_), _) => pieces.push_back(self.enter().into()),
            _ => {}
        }
        self.check_line_length(&pieces.make_contiguous().concat())?;
        Ok(pieces)
    }
}

pub fn send(session: &Session, outgoing: Outgoing) -> impl Op<()> + use<> {
    let mut due = Instant::now() + session.delay_before;
    let (mut pieces, mut limit) = (
        None,
        Limit::new(
            session
                .timeout
                .map(|timeout| timeout.saturating_add(session.delay_before)),
        ),
    );
    let secret = matches!(outgoing, Outgoing::Secret(_));
    move |session: &mut Session| loop {
        if session.connection.queued() > 0 {
            return limit.wait(session, "the program to take its input", None);
        } else if pieces.as_ref().is_some_and(VecDeque::is_empty) {
            return Ok(Step::Done(()));
        } else if Instant::now() < due {
            return Ok(Step::Wait(Some(due)));
        } else if secret && session.connection.tty_mode().is_some_and(|mode| mode.echo) {
            return limit.wait(session, "echo to go off", Some(Instant::now() + RECHECK));
        }
        // Output that is there already must not be taken for the echo of this.
        session.handle_io(IoReady::READ, &mut [0; READ_LIMIT / 4])?;
        if session.connection.channel().is_none()
            || (session.connection.is_eof() && session.connection.is_pty())
        {
            return Err(io::Error::new(
                io::ErrorKind::BrokenPipe,
                format!("cannot send: {}", session.describe_state()),
            )
            .into());
        }
        let pieces = match &mut pieces {
            Some(pieces) => pieces,
            None => {
                let pieces = pieces.insert(session.pieces(&outgoing)?);
                if !secret {
                    session.expect_echo(&pieces.make_contiguous().concat());
                }
                pieces
            }
        };
        match pieces.pop_front() {
            Some(piece) if secret => session.type_secret(&piece, session.enter())?,
            Some(piece) => session.type_unechoed(&piece)?,
            None => {}
        }
        (due, limit) = (
            Instant::now() + session.delay_between,
            Limit::new(session.timeout),
        );
    }
}

pub fn echo_off(timeout: Option<Duration>) -> impl Op<()> {
    let mut limit = Limit::new(timeout);
    move |session: &mut Session| match session.echo()? {
        true => limit.wait(session, "echo to go off", Some(Instant::now() + RECHECK)),
        false => Ok(Step::Done(())),
    }
}

pub fn ready(timeout: Option<Duration>) -> impl Op<()> {
    let mut limit = Limit::new(timeout);
    move |session: &mut Session| {
        let ready = match session.connection.readiness() {
            _ if session.connection.is_eof() => false,
            Readiness::Reading => {
                session.handle_io(IoReady::READ, &mut [0; READ_LIMIT])?.0 == 0
                    && session.connection.queued() == 0
            }
            Readiness::Unknown => session.connection.quiet_since().elapsed() >= QUIET,
            Readiness::Sleeping | Readiness::Running => false,
        };
        if ready {
            Ok(Step::Done(()))
        } else {
            limit.wait(
                session,
                "the program to read",
                Some(Instant::now() + RECHECK),
            )
        }
    }
}

/// Waits until there is output to read, or its end.
pub fn fill(timeout: Option<Duration>) -> impl Op<()> {
    let mut limit = Limit::new(timeout);
    move |session: &mut Session| match session.connection.is_eof() || !session.pending().is_empty()
    {
        true => Ok(Step::Done(())),
        false => limit.wait(session, "output", None),
    }
}

pub fn exit(timeout: Option<Duration>) -> impl Op<ExitStatus> {
    let mut limit = Limit::new(timeout);
    move |session: &mut Session| match session.try_wait()? {
        Some(status) if session.connection.is_over() => Ok(Step::Done(status)),
        _ => limit.wait(session, "the program to end", None),
    }
}

/// Sends each of `signals` in turn to all of the program's processes, with `grace` before the next.
pub fn end(
    first: Option<Duration>,
    signals: &'static [Signal],
    grace: Duration,
) -> impl Op<Option<ExitStatus>> {
    let (mut limit, mut signals) = (Limit::new(first.or(Some(Duration::ZERO))), signals.iter());
    move |session: &mut Session| {
        let over = session.connection.is_over();
        let Some(child) = session.connection.child_mut() else {
            return Ok(Step::Done(None));
        };
        if over {
            sys::Child::signal_all(&[child], Signal::KILL);
            return session.try_wait().map(Step::Done);
        }
        if child.status().is_none() && limit.is_over() {
            let Some(&signal) = signals.next() else {
                return Err(Error::Timeout(session.unmet("the program to end")));
            };
            sys::Child::signal_all(&[child], signal);
            limit = Limit::new(if signal == Signal::KILL {
                Some(super::DEFAULT_TIMEOUT)
            } else {
                Some(grace)
            });
        }
        Ok(Step::Wait(
            limit.deadline.filter(|_| child.status().is_none()),
        ))
    }
}

pub fn terminate(grace: Duration) -> impl Op<Option<ExitStatus>> {
    end(
        None,
        &[Signal::HUP, Signal::INT, Signal::TERM, Signal::KILL],
        grace,
    )
}

pub fn close(session: &mut Session, grace: Duration) -> impl Op<Option<ExitStatus>> + use<> {
    // What has arrived stays readable; an error in it is no reason to leave the program running.
    let _ = session.handle_io(IoReady::ALL, &mut [0; READ_LIMIT]);
    session.connection.hang_up();
    end(Some(grace), &[Signal::KILL], grace)
}
