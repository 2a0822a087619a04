//! One host of a fleet, from the queue through its attempts to log in to its end.

use std::time::{Duration, Instant};

use super::answers::{AnswerSource, HostAnswers, PasswordProof};
#[cfg(feature = "cli")]
use super::attempt::CommandOutput;
use super::attempt::LoginAttempt;
use super::connect::{ConnectOptions, RemoteCommand};
use super::hosts::Host;
use super::login_window::LoginWindow;
use super::passwords::{PasswordKind, SharedPasswords};
use super::state::{HostFailure, HostState};
use crate::engine::{Engine, Listener, PaneId, PaneKind};
use crate::script::LOGIN_VARIABLES;
use crate::session::ssh::LoginError;
use crate::session::ssh::handshake::LoginStage;
use crate::session::ssh::question::{LoginQuestion, LoginQuestionKind};
use crate::session::ssh::ssh_log::{LoginEnding, SshVerbosity};
#[cfg(feature = "cli")]
use crate::sys::PollEntry;
use crate::sys::{ExitStatus, Size};
use crate::term::text::printable;

/// A login that the server drops is tried this many times in all.
const ATTEMPT_LIMIT: u32 = 10;
/// The pause before the next attempt is this, times the attempts so far.
const RETRY_PAUSE: Duration = Duration::from_millis(150);
/// ssh's log makes no event, so it is read this often while other hosts wait for what it says.
const LOG_INTERVAL: Duration = Duration::from_millis(10);

/// What all the members of a fleet log in with, and what they learn for each other.
pub struct FleetContext {
    pub connect: ConnectOptions,
    pub remote_command: Option<RemoteCommand>,
    /// The time limit for logging in, which includes running the remote command if there is one.
    pub timeout: Option<Duration>,
    pub size: Size,
    /// The environment variables that ssh must not inherit.
    pub hidden_variables: Vec<String>,
    /// True if there is a person who can be asked.
    pub attended: bool,
    pub passwords: SharedPasswords,
    /// Every secret that has been typed to a host.
    pub typed_secrets: Vec<String>,
    pub window: LoginWindow,
    pub verbosity: SshVerbosity,
    pub read_buffer: Vec<u8>,
}

/// One host, with its pane and the state of its login.
pub struct FleetMember {
    host: Host,
    pane: Option<PaneId>,
    state: HostState,
    attempt: Option<LoginAttempt>,
    /// How many times the login has been started.
    attempts: u32,
    /// True while the attempt counts against the limit on simultaneous logins: from its start until
    /// it has logged in or ended.
    occupies_login_slot: bool,
    answers: HostAnswers,
    /// When the current attempt times out.
    deadline: Option<Instant>,
    /// When to start a queued login, or to look at a running one again although its pane is silent.
    wake_at: Option<Instant>,
    /// When to read ssh's log again.
    read_log_at: Option<Instant>,
    /// The pane's revision at the last look.
    seen_revision: u64,
}

impl FleetMember {
    pub(super) fn new(host: Host) -> Self {
        Self {
            answers: HostAnswers::new(&host.name),
            host,
            pane: None,
            state: HostState::Queued,
            attempt: None,
            attempts: 0,
            occupies_login_slot: false,
            deadline: None,
            wake_at: None,
            read_log_at: None,
            seen_revision: 0,
        }
    }

    /// Returns the host's pane, which it has from its first attempt on.
    pub fn pane(&self) -> Option<PaneId> {
        self.pane
    }

    pub fn state(&self) -> &HostState {
        &self.state
    }

    /// Returns true once the fleet has nothing more to do for this host.
    pub fn is_settled(&self) -> bool {
        matches!(
            self.state,
            HostState::Ready | HostState::Ended(_) | HostState::Failed(_)
        )
    }

    /// Returns true from the start of an attempt until the host is settled or queued again.
    pub(super) fn is_under_way(&self) -> bool {
        !self.is_settled() && self.state != HostState::Queued
    }

    pub(super) fn occupies_login_slot(&self) -> bool {
        self.occupies_login_slot
    }

    /// Returns when the member next needs a look, if its pane stays silent.
    pub(super) fn next_wake(&self) -> Option<Instant> {
        match self.state {
            HostState::Queued => self.wake_at,
            HostState::Connecting => {
                let accepted_at = self.answers.accepted_at();
                let times = [self.wake_at, self.deadline, self.read_log_at, accepted_at];
                times.into_iter().flatten().min()
            }
            _ => None,
        }
    }

    /// Starts an attempt to log in.
    pub(super) fn start<L: Listener>(&mut self, engine: &mut Engine<L>, context: &FleetContext) {
        self.attempts += 1;
        self.attempt = None;
        if let Err(failure) = self.spawn(engine, context) {
            self.state = HostState::Failed(failure);
            return;
        }
        let now = Instant::now();
        self.state = HostState::Connecting;
        self.occupies_login_slot = true;
        self.wake_at = Some(now);
        self.deadline = context.timeout.and_then(|timeout| now.checked_add(timeout));
    }

    /// Starts the connecting program, in the pane of the last attempt if that is still open.
    fn spawn<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        context: &FleetContext,
    ) -> Result<(), HostFailure> {
        let (attempt, mut command) = LoginAttempt::prepare(
            &self.host,
            &context.connect,
            context.remote_command.as_ref(),
            context.verbosity,
        )?;
        command = command.size(context.size);
        for name in LOGIN_VARIABLES {
            command = command.env_remove(name);
        }
        for name in &context.hidden_variables {
            command = command.env_remove(name);
        }
        if let Some(id) = self.pane
            && engine.panes().get(id).is_some()
        {
            engine.respawn_as(id, command).map_err(HostFailure::local)?;
        } else {
            let spawned = engine.spawn(Some(&self.host.name), command, PaneKind::Host);
            self.pane = Some(spawned.map_err(HostFailure::local)?);
        }
        self.attempt = Some(attempt);
        Ok(())
    }

    /// Does what the host needs now, and moves on to the next state.
    pub(super) fn follow<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        context: &mut FleetContext,
        now: Instant,
    ) {
        let pane = self.pane.and_then(|id| engine.panes().get(id));
        if self.state == HostState::Ready
            && let Some(status) = pane.and_then(|pane| pane.exit_status())
        {
            self.state = HostState::Ended(status);
        }
        if !self.is_under_way() {
            return;
        }
        let Some(mut attempt) = self.attempt.take() else {
            return;
        };
        let next_state = match pane.map(|pane| pane.id()) {
            Some(id) => self.follow_attempt(&mut attempt, engine, id, context, now),
            None => Err(HostFailure::Local("its pane was closed".into())),
        };
        self.state = next_state.unwrap_or_else(HostState::Failed);
        if !self.is_under_way() {
            self.end_attempt(&mut attempt, engine, context);
        }
        self.attempt = Some(attempt);
    }

    fn follow_attempt<L: Listener>(
        &mut self,
        attempt: &mut LoginAttempt,
        engine: &mut Engine<L>,
        id: PaneId,
        context: &mut FleetContext,
        now: Instant,
    ) -> Result<HostState, HostFailure> {
        if let Some(status) = engine.pane(id).exit_status() {
            // The program may have written its last bytes after the pipes were last read.
            if let Some(command) = &context.remote_command {
                attempt.transfer(engine, id, command, &mut context.read_buffer);
            }
            return self.state_after_exit(attempt, engine, id, status, context);
        }
        self.look_for_login(attempt, context, now);

        let revision = engine.pane(id).revision();
        let has_changed = std::mem::replace(&mut self.seen_revision, revision) != revision;
        if let HostState::Asking(question) | HostState::AwaitingPassword(question) = &self.state {
            // The time limit starts again, since the wait for an answer is not the host's doing.
            self.deadline = context.timeout.and_then(|timeout| now.checked_add(timeout));
            if !has_changed {
                return self.answer(attempt, engine, id, question.clone(), context);
            }
        }
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            return Err(HostFailure::TimedOut);
        }
        if !has_changed && self.wake_at.is_none_or(|wake_at| now < wake_at) {
            return Ok(HostState::Connecting);
        }

        self.wake_at = None;
        match attempt.stage(engine.pane_mut(id)) {
            LoginStage::Asks(question) if !question.is_after_login => {
                return self.answer(attempt, engine, id, question, context);
            }
            // What a shell asks is for the person or the script, and never gets a shared answer.
            LoginStage::Ready | LoginStage::Silent(_) | LoginStage::Asks(_)
                if context.remote_command.is_none() =>
            {
                return Ok(HostState::Ready);
            }
            LoginStage::Asks(question) if command_has_terminal(context) => {
                return self.answer(attempt, engine, id, question, context);
            }
            LoginStage::Ready | LoginStage::Silent(_) => attempt.type_command(engine, id)?,
            LoginStage::Waiting(next_look) => self.wake_at = next_look,
            LoginStage::Asks(_) | LoginStage::Ended => {}
        }
        Ok(HostState::Connecting)
    }

    /// Finds out whether the login is through, if other hosts are waiting for that.
    fn look_for_login(
        &mut self,
        attempt: &mut LoginAttempt,
        context: &mut FleetContext,
        now: Instant,
    ) {
        if self.answers.accepted_at().is_some_and(|at| at <= now) {
            self.answers.accept_password(&mut context.passwords);
        }
        let is_awaited = self.answers.trying().is_some() || context.window.size().is_some();
        if !self.occupies_login_slot || !is_awaited || !context.connect.uses_ssh() {
            self.read_log_at = None;
        } else if self.read_log_at.is_none_or(|at| at <= now) {
            self.read_log_at = Some(now + LOG_INTERVAL);
            if attempt.is_logged_in() {
                self.note_login(context);
            }
        }
    }

    fn note_login(&mut self, context: &mut FleetContext) {
        if self.occupies_login_slot {
            self.occupies_login_slot = false;
            context.window.note_success();
            self.answers.accept_password(&mut context.passwords);
        }
    }

    fn state_after_exit<L: Listener>(
        &mut self,
        attempt: &LoginAttempt,
        engine: &Engine<L>,
        id: PaneId,
        status: ExitStatus,
        context: &mut FleetContext,
    ) -> Result<HostState, HostFailure> {
        let now = Instant::now();
        // A server may hang up on a wrong password, which must not be sent again.
        let was_trying_password = self.answers.trying() == Some(&PasswordKind::Login);
        let may_retry =
            context.connect.uses_ssh() && self.attempts < ATTEMPT_LIMIT && !was_trying_password;
        match attempt.ending(engine.pane(id), status) {
            // A shell that ends before its first prompt was never of use.
            LoginEnding::Exited(status) if context.remote_command.is_none() => {
                let printed = String::from_utf8_lossy(engine.pane(id).pending());
                let words = format!("{status}\n{printed}");
                Err(HostFailure::Login(LoginError::last_line_of(&words)))
            }
            LoginEnding::Exited(status) => {
                // su and doas do not ask again after a wrong password. They say so, and end.
                if !status.success()
                    && let Some(kind) = self.answers.trying().cloned()
                    && attempt.was_told_wrong(engine.pane(id))
                {
                    self.answers.refuse_password(&kind, &mut context.passwords);
                }
                Ok(HostState::Ended(status))
            }
            LoginEnding::NoStatus(reason) => Err(HostFailure::NoStatus(printable(&reason))),
            LoginEnding::NotLoggedIn(LoginError::Dropped(_)) if may_retry => {
                context.window.note_drop(attempt.started_at(), now);
                self.wake_at = Some(now + RETRY_PAUSE * self.attempts);
                Ok(HostState::Queued)
            }
            LoginEnding::NotLoggedIn(error) => Err(HostFailure::Login(error)),
            LoginEnding::BadArguments(complaint) => {
                if context.verbosity == SshVerbosity::Selective {
                    context.verbosity = SshVerbosity::of_installed_ssh();
                }
                if attempt.verbosity() == context.verbosity {
                    return Err(HostFailure::Login(LoginError::Other(complaint)));
                }
                // This ssh cannot have got past the arguments that it was given, so it connected to nothing.
                self.wake_at = None;
                Ok(HostState::Queued)
            }
        }
    }

    /// Tidies up after an attempt that has left the member settled or queued again.
    fn end_attempt<L: Listener>(
        &mut self,
        attempt: &mut LoginAttempt,
        engine: &mut Engine<L>,
        context: &mut FleetContext,
    ) {
        attempt.close_pipes();
        if matches!(self.state, HostState::Failed(_))
            && let Some(id) = self.pane
            && engine.panes().get(id).is_some()
        {
            engine.abandon_login(id);
        }
        let has_succeeded = match self.state {
            HostState::Ready => true,
            HostState::Ended(status) => status.success(),
            _ => false,
        };
        if has_succeeded || attempt.is_logged_in() {
            self.note_login(context);
            self.answers.accept_password(&mut context.passwords);
        }
        self.occupies_login_slot = false;
        self.answers
            .end_attempt(&self.state, &mut context.passwords);
    }

    /// Types the answer to `question` if there is one for it now, and returns the next state.
    fn answer<L: Listener>(
        &mut self,
        attempt: &mut LoginAttempt,
        engine: &mut Engine<L>,
        id: PaneId,
        question: LoginQuestion,
        context: &mut FleetContext,
    ) -> Result<HostState, HostFailure> {
        if question.is_after_login {
            self.note_login(context);
        }
        if attempt.take_repetition(&question)
            && let Some(kind) = PasswordKind::of(&question)
        {
            // A command may run su twice. The first answer was right if it has had time to fail.
            let was_accepted = question.is_after_login
                && self.answers.trying() != Some(&kind)
                && !attempt.was_told_wrong(engine.pane(id));
            if !was_accepted {
                self.answers.refuse_password(&kind, &mut context.passwords);
            }
        }
        let proof = if context.connect.uses_ssh() && !question.is_after_login {
            PasswordProof::SshLog
        } else {
            PasswordProof::NotAskedAgain
        };
        let source =
            self.answers
                .find(&question, &mut context.passwords, context.attended, proof)?;
        let answer = match source {
            AnswerSource::Known(answer) => answer,
            AnswerSource::Person => return Ok(HostState::Asking(question)),
            AnswerSource::Later => return Ok(HostState::AwaitingPassword(question)),
        };
        if question.kind != LoginQuestionKind::HostKey && !context.typed_secrets.contains(&answer) {
            context.typed_secrets.push(answer.clone());
        }
        attempt.send_answer(engine, id, &question, &answer)?;
        self.wake_at = Some(Instant::now());
        Ok(HostState::Connecting)
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl FleetMember {
    pub fn host(&self) -> &Host {
        &self.host
    }

    pub(super) fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        self.attempt.iter().flat_map(LoginAttempt::poll_entries)
    }

    /// Moves input and output through the pipes of the fleet's command, if it has any.
    pub(super) fn transfer<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        context: &mut FleetContext,
    ) {
        if let Some(id) = self.pane
            && let Some(attempt) = &mut self.attempt
            && let Some(command) = &context.remote_command
        {
            attempt.transfer(engine, id, command, &mut context.read_buffer);
        }
    }

    /// Closes the pane, and returns what the fleet's command printed, or `None` if the host cannot
    /// have got the command.
    pub(super) fn finish<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<CommandOutput> {
        let id = self.pane.take()?;
        let mut output = None;
        if let Some(mut attempt) = self.attempt.take() {
            let may_have_run = match self.state {
                HostState::Ended(_) | HostState::Failed(HostFailure::NoStatus(_)) => true,
                HostState::Queued => false,
                HostState::Failed(HostFailure::Login(_)) => attempt.has_sent_command(),
                _ => {
                    attempt.kill_ssh(engine.pane_mut(id));
                    attempt.may_have_sent_command()
                }
            };
            if may_have_run {
                output = Some(attempt.into_output(engine.pane(id)));
            }
        }
        engine.abandon_login(id);
        engine.close(id);
        output
    }

    /// Puts the host back in the queue, with all its attempts before it.
    pub(super) fn requeue(&mut self) {
        self.state = HostState::Queued;
        self.attempts = 0;
        self.wake_at = None;
    }

    pub(super) fn postpone_deadline(&mut self, delay: Duration) {
        self.deadline = self
            .deadline
            .and_then(|deadline| deadline.checked_add(delay));
    }

    /// Keeps the person's answer to a question that is this host's alone, if it is still being asked.
    pub(super) fn set_own_answer(&mut self, question: LoginQuestion, answer: String) {
        if matches!(&self.state, HostState::Asking(asked) if *asked == question) {
            self.answers.set_own_answer(question, answer);
        }
    }
}

/// Returns true if the fleet's command has a terminal, at which its questions can be answered.
fn command_has_terminal(context: &FleetContext) -> bool {
    match &context.remote_command {
        Some(command) => command.has_terminal || !context.connect.takes_remote_command(),
        None => false,
    }
}
