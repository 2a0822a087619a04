//! The waits of a session, written once for blocking and for async callers.
//!
//! An [`Operation`] never blocks. Its caller polls it, makes one turn of I/O if it is not done, and polls it again.

use std::time::{Duration, Instant};

use super::connection::{IoReady, READ_LIMIT};
use super::deadline::{DEFAULT_TIMEOUT, QUIET, TimeLimit, earliest};
use super::error::{Error, Result};
use super::matched::Match;
use super::session_core::SessionCore;
use crate::pattern::{Pattern, PatternMatch, Search};
use crate::sys::{Child, ExitStatus, Readiness, Signal};

/// The kernel announces neither echo going off nor a program starting to read, so those are checked this often.
const RECHECK_INTERVAL: Duration = Duration::from_millis(2);

pub enum OperationState<T> {
    Done(T),
    /// The caller should poll again after the next I/O, or at this time if that comes first.
    Pending(Option<Instant>),
}

/// Something that a session does which may have to wait.
pub trait Operation {
    type Output;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<Self::Output>>;
}

/// The state of a wait whose condition does not hold yet. It fails, naming `wanted`, if the program is over or the
/// time is up. `recheck` is when to look again even without I/O.
pub fn keep_waiting<T>(
    session: &SessionCore,
    limit: &mut TimeLimit,
    wanted: &str,
    recheck: Option<Instant>,
) -> Result<OperationState<T>> {
    if session.connection().is_over() {
        Err(Error::Eof(session.unmet(wanted)))
    } else if limit.has_run_out() {
        Err(Error::Timeout(session.unmet(wanted)))
    } else {
        Ok(OperationState::Pending(earliest(limit.deadline(), recheck)))
    }
}

/// When to look again at something that the kernel does not announce.
pub fn recheck_soon() -> Option<Instant> {
    Some(Instant::now() + RECHECK_INTERVAL)
}

/// Waits for a pattern in the pending text, and consumes the text up to the end of the match.
pub struct ExpectText {
    search: Search,
    limit: TimeLimit,
}

impl ExpectText {
    pub fn new(
        patterns: Vec<Pattern>,
        search_window: Option<usize>,
        timeout: Option<Duration>,
    ) -> Self {
        Self {
            search: Search::new(patterns, search_window),
            limit: TimeLimit::new(timeout),
        }
    }
}

impl Operation for ExpectText {
    type Output = Match;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<Match>> {
        let state = match self.search.find(session.buffer()) {
            Some(found) => OperationState::Done(Match::new(session.pending(), found)),
            None => without_match(
                session,
                self.search.patterns(),
                session.pending(),
                &mut self.limit,
            )?,
        };
        // A timeout consumes nothing, so that the wait can be tried again.
        if let OperationState::Done(found) = &state
            && !self.search.patterns()[found.index()].is_timeout()
        {
            session.consume(found.before_bytes().len() + found.matched_bytes().len());
        }
        Ok(state)
    }
}

/// Polls the wait of each of several sessions, and is done with the index of the first that matches.
pub fn poll_any<'a>(
    waits: &mut [ExpectText],
    sessions: impl Iterator<Item = &'a mut SessionCore>,
) -> Result<OperationState<(usize, Match)>> {
    let mut until = None;
    let mut any_pending = false;
    let mut last_eof = None;
    for (index, session) in sessions.enumerate() {
        match waits[index].poll(session) {
            Ok(OperationState::Done(found)) => return Ok(OperationState::Done((index, found))),
            Ok(OperationState::Pending(deadline)) => {
                any_pending = true;
                until = earliest(until, deadline);
            }
            Err(error @ Error::Eof(_)) => last_eof = Some(error),
            Err(error) => return Err(error),
        }
    }
    if !any_pending {
        // Either every session has ended, or none was given.
        return Err(last_eof.unwrap_or_else(|| Error::unsupported("members")));
    }
    Ok(OperationState::Pending(until))
}

/// Waits for a pattern on the screen, and consumes nothing.
pub struct ExpectScreen {
    patterns: Vec<Pattern>,
    limit: TimeLimit,
}

impl ExpectScreen {
    pub fn new(patterns: Vec<Pattern>, timeout: Option<Duration>) -> Self {
        Self {
            patterns,
            limit: TimeLimit::new(timeout),
        }
    }
}

impl Operation for ExpectScreen {
    type Output = Match;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<Match>> {
        let text = session.screen().text().into_bytes();
        match earliest_match(&self.patterns, &text) {
            Some(found) => Ok(OperationState::Done(Match::new(&text, found))),
            None => without_match(session, &self.patterns, &text, &mut self.limit),
        }
    }
}

/// The match that begins earliest in `text`, and of several such the first in `patterns`.
fn earliest_match(patterns: &[Pattern], text: &[u8]) -> Option<PatternMatch> {
    let mut best: Option<PatternMatch> = None;
    for (index, pattern) in patterns.iter().enumerate() {
        if let Some(found) = pattern.find(text, 0)
            && best
                .as_ref()
                .is_none_or(|best| found.range.start < best.range.start)
        {
            best = Some(PatternMatch { index, ..found });
        }
    }
    best
}

/// The state of a wait none of whose `patterns` is in `searched`. The end of the output or of the time is a match
/// if the patterns list it, and otherwise an error.
fn without_match(
    session: &SessionCore,
    patterns: &[Pattern],
    searched: &[u8],
    limit: &mut TimeLimit,
) -> Result<OperationState<Match>> {
    let connection = session.connection();
    if connection.is_eof() {
        if let Some(pending) = wait_for_exit_after_eof(session, limit) {
            return Ok(pending);
        }
        if let Some(index) = patterns.iter().position(Pattern::is_eof) {
            return Ok(OperationState::Done(Match::at_end(searched, index)));
        }
        return Err(Error::Eof(session.unmet(&describe_patterns(patterns))));
    }
    if !limit.has_run_out() {
        return Ok(OperationState::Pending(limit.deadline()));
    }
    match patterns.iter().position(Pattern::is_timeout) {
        Some(index) => Ok(OperationState::Done(Match::at_end(searched, index))),
        None => Err(Error::Timeout(session.unmet(&describe_patterns(patterns)))),
    }
}

/// The exit follows the end of the output closely. A wait that reports the end first waits for that too, so that its
/// caller does not find the program still alive. This returns `None` once there is nothing more to wait for.
fn wait_for_exit_after_eof<T>(
    session: &SessionCore,
    limit: &mut TimeLimit,
) -> Option<OperationState<T>> {
    let expected_by = session.connection().exit_expected_by()?;
    if limit.has_run_out() {
        return None;
    }
    Some(OperationState::Pending(earliest(
        limit.deadline(),
        Some(expected_by),
    )))
}

fn describe_patterns(patterns: &[Pattern]) -> String {
    let described: Vec<String> = patterns
        .iter()
        .map(|pattern| format!("{pattern:?}"))
        .collect();
    described.join(" or ")
}

/// Waits until the terminal's echo is off.
pub struct WaitEchoOff(TimeLimit);

impl WaitEchoOff {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self(TimeLimit::new(timeout))
    }
}

impl Operation for WaitEchoOff {
    type Output = ();

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<()>> {
        if session.echo()? {
            return keep_waiting(session, &mut self.0, "echo to go off", recheck_soon());
        }
        Ok(OperationState::Done(()))
    }
}

/// Waits until the program has taken all its input and wants more.
pub struct WaitReady(TimeLimit);

impl WaitReady {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self(TimeLimit::new(timeout))
    }
}

impl Operation for WaitReady {
    type Output = ();

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<()>> {
        if wants_input(session)? {
            return Ok(OperationState::Done(()));
        }
        keep_waiting(session, &mut self.0, "the program to read", recheck_soon())
    }
}

/// Whether the program has taken all its input and wants more. Where the kernel cannot tell, a silence stands in.
pub fn wants_input(session: &mut SessionCore) -> Result<bool> {
    if session.connection().is_eof() {
        return Ok(false);
    }
    match session.connection().readiness() {
        Readiness::Reading => {
            // What it printed before it blocked must be in, and may be a query whose answer it is waiting for.
            let received = session.handle_io(IoReady::READ, &mut [0; READ_LIMIT])?;
            Ok(received.count == 0 && session.connection().queued() == 0)
        }
        Readiness::Unknown => {
            // Output that has not been read yet is no silence.
            session.handle_io(IoReady::READ, &mut [0; READ_LIMIT])?;
            let connection = session.connection();
            Ok(!connection.is_eof() && connection.quiet_since().elapsed() >= QUIET)
        }
        Readiness::Sleeping | Readiness::Running => Ok(false),
    }
}

/// Waits until there is pending text, or the output has ended.
pub struct WaitOutput(TimeLimit);

impl WaitOutput {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self(TimeLimit::new(timeout))
    }
}

impl Operation for WaitOutput {
    type Output = ();

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<()>> {
        if !session.pending().is_empty() {
            return Ok(OperationState::Done(()));
        }
        if session.connection().is_eof() {
            let pending = wait_for_exit_after_eof(session, &mut self.0);
            return Ok(pending.unwrap_or(OperationState::Done(())));
        }
        keep_waiting(session, &mut self.0, "output", None)
    }
}

/// Waits until the program has exited and all its output is in.
pub struct WaitExit(TimeLimit);

impl WaitExit {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self(TimeLimit::new(timeout))
    }
}

impl Operation for WaitExit {
    type Output = ExitStatus;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<ExitStatus>> {
        match session.try_wait()? {
            Some(status) if session.connection().is_over() => Ok(OperationState::Done(status)),
            _ => keep_waiting(session, &mut self.0, "the program to end", None),
        }
    }
}

/// Sends ever stronger signals to all of the program's processes until it exits. If it may use SIGKILL, it then kills
/// those that are left. Its result is the program's status, or `None` for a stream and for a program that runs on.
pub struct EndProgram {
    signals_left: &'static [Signal],
    may_kill: bool,
    /// How long the program has after each signal.
    grace: Duration,
    /// The next signal is sent when this runs out.
    limit: TimeLimit,
}

impl EndProgram {
    /// Starts with SIGHUP at once.
    pub fn terminate(grace: Duration) -> Self {
        Self {
            signals_left: &[Signal::HUP, Signal::INT, Signal::TERM, Signal::KILL],
            may_kill: true,
            grace,
            limit: TimeLimit::new(Some(Duration::ZERO)),
        }
    }

    /// As [`Self::terminate`], with only the signals that a program can refuse.
    pub fn without_kill(grace: Duration) -> Self {
        Self {
            signals_left: &[Signal::HUP, Signal::INT, Signal::TERM],
            may_kill: false,
            ..Self::terminate(grace)
        }
    }

    /// Hangs up now, and kills the program after `grace`.
    pub fn hang_up(session: &mut SessionCore, grace: Duration) -> Self {
        // What has arrived stays readable, and an error in it is no reason to leave the program running.
        let _ = session.handle_io(IoReady::ALL, &mut [0; READ_LIMIT]);
        session.connection_mut().hang_up();
        Self {
            signals_left: &[Signal::KILL],
            may_kill: true,
            grace,
            limit: TimeLimit::new(Some(grace)),
        }
    }
}

impl Operation for EndProgram {
    type Output = Option<ExitStatus>;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<Option<ExitStatus>>> {
        let is_over = session.connection().is_over();
        let Some(child) = session.connection_mut().child_mut() else {
            return Ok(OperationState::Done(None));
        };
        if is_over && !self.may_kill {
            // The program is not reaped, so that dropping the session can still end the jobs that it has left.
            return Ok(OperationState::Done(child.status()));
        }
        if is_over {
            Child::signal_all(&[child], Signal::KILL);
            return Ok(OperationState::Done(session.try_wait()?));
        }
        if child.status().is_some() {
            // Only the rest of the output is missing, and the connection has its own deadline for that.
            return Ok(OperationState::Pending(None));
        }
        if self.limit.has_run_out() {
            let Some((&signal, later)) = self.signals_left.split_first() else {
                if !self.may_kill {
                    return Ok(OperationState::Done(None));
                }
                return Err(Error::Timeout(session.unmet("the program to end")));
            };
            self.signals_left = later;
            Child::signal_all(&[child], signal);
            // Nothing stronger follows SIGKILL, so a short grace would only turn a slow exit into an error.
            let wait = if signal == Signal::KILL {
                DEFAULT_TIMEOUT
            } else {
                self.grace
            };
            self.limit = TimeLimit::new(Some(wait));
        }
        Ok(OperationState::Pending(self.limit.deadline()))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    const NO_TIME: Option<Duration> = Some(Duration::ZERO);

    fn done<T>(state: Result<OperationState<T>>) -> T {
        match state.unwrap() {
            OperationState::Done(value) => value,
            OperationState::Pending(_) => panic!("the operation is still pending"),
        }
    }

    fn is_pending<T>(state: Result<OperationState<T>>) -> bool {
        matches!(state, Ok(OperationState::Pending(_)))
    }

    #[test]
    fn a_match_may_span_reads_and_consumes_up_to_its_end() {
        let (mut session, program) = SessionCore::over_socket_pair();
        let mut expect = ExpectText::new(vec!["login:".into()], None, None);
        session.print_from(&program, b"hello\nlog");
        assert!(is_pending(expect.poll(&mut session)));
        session.print_from(&program, b"in: rest");
        assert_eq!(done(expect.poll(&mut session)).before(), "hello\n");
        assert_eq!(session.pending(), b" rest");
    }

    #[test]
    fn a_listed_timeout_matches_and_consumes_nothing() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"so far");
        let mut expect = ExpectText::new(vec!["more".into(), Pattern::TIMEOUT], None, NO_TIME);
        assert!(is_pending(expect.poll(&mut session)));
        let found = done(expect.poll(&mut session));
        assert_eq!(found.index(), 1);
        assert_eq!(found.before(), "so far");
        assert_eq!(session.pending(), b"so far");
    }

    #[test]
    fn a_timeout_that_is_not_listed_is_an_error_with_the_pending_text() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"so far");
        let mut expect = ExpectText::new(vec!["more".into()], None, NO_TIME);
        assert!(is_pending(expect.poll(&mut session)));
        assert!(
            matches!(expect.poll(&mut session), Err(Error::Timeout(unmet)) if unmet.recent == "so far")
        );
    }

    #[test]
    fn the_end_of_the_output_is_an_error_unless_it_is_listed() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"bye");
        program.shutdown(std::net::Shutdown::Write).unwrap();
        session.handle_io(IoReady::READ, &mut [0; 16]).unwrap();

        let mut unlisted = ExpectText::new(vec!["more".into()], None, None);
        assert!(matches!(unlisted.poll(&mut session), Err(Error::Eof(_))));
        let mut listed = ExpectText::new(vec![Pattern::EOF], None, None);
        assert_eq!(done(listed.poll(&mut session)).before(), "bye");
        assert_eq!(session.pending(), b"");
    }

    #[test]
    fn on_the_screen_the_earliest_match_wins_and_then_the_first_listed() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"foobar");
        let patterns = vec!["bar".into(), "foo".into(), "foobar".into()];
        let found = done(ExpectScreen::new(patterns, None).poll(&mut session));
        assert_eq!(found.index(), 1);
        assert_eq!(session.pending(), b"foobar");
    }

    #[test]
    fn closing_a_stream_keeps_what_had_arrived_and_gives_no_status() {
        let (mut session, mut program) = SessionCore::over_socket_pair();
        std::io::Write::write_all(&mut program, b"last words").unwrap();
        let mut close = EndProgram::hang_up(&mut session, Duration::ZERO);
        assert_eq!(done(close.poll(&mut session)), None);
        assert_eq!(session.pending(), b"last words");
    }
}
