//! One host of a fleet, from the queue through its login to its end.
//!
//! ```text
//! Queued -> Connecting -> Ready -> Ended
//!             |-> Asking, and back to Connecting once the person has answered
//!             |-> Queued again, when the server drops the connection
//!             |-> Ended, when the fleet runs one command in place of a shell
//!             '-> Failed
//! ```

use std::time::{Duration, Instant};

use super::connect::ConnectOptions;
use super::hosts::Host;
use super::passwords::SharedPasswords;
use crate::engine::{Engine, Listener, PaneId, PaneKind};
use crate::script::PASSWORD_VARIABLE;
use crate::session::earliest;
use crate::session::ssh::LoginError;
use crate::session::ssh::handshake::{Handshake, LoginRoute, LoginStage};
use crate::sys::{ExitStatus, Size};

/// A login that the server drops is tried this many times in all.
const ATTEMPT_LIMIT: u32 = 6;
/// The pause before the next attempt is this, doubled for each attempt so far.
const RETRY_PAUSE: Duration = Duration::from_millis(100);
/// ssh reports a dropped connection in fewer lines than this. More output may be the host's own.
const DROP_REPORT_LINES: u64 = 4;
/// ssh ends with this status when the failure is its own, and not the remote command's.
const SSH_FAILED: ExitStatus = ExitStatus::Code(255);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostState {
    /// The host is waiting for its turn to log in.
    Queued,
    /// The host is logging in, or running the fleet's one command.
    Connecting,
    /// The host is waiting for the person to answer this prompt.
    Asking(String),
    /// The host's shell is ready for input.
    Ready,
    /// The shell or the command has ended.
    Ended(ExitStatus),
    Failed(HostFailure),
}

/// Why a host has failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HostFailure {
    #[error("{0}")]
    Login(LoginError),
    /// The host showed this prompt, and there is no password and nobody to ask for one.
    #[error("{}; set {PASSWORD_VARIABLE}", LoginError::Unanswered(.0.clone()))]
    NoPassword(String),
    #[error("timed out")]
    TimedOut,
    /// The program on this machine could not be started or typed to.
    #[error("{0}")]
    Local(String),
}

/// What all the members of a fleet log in with.
pub struct FleetSettings {
    pub connect: ConnectOptions,
    /// One command to run in place of a shell.
    pub remote_command: Option<String>,
    /// The time limit for logging in, which includes running the remote command if there is one.
    pub timeout: Option<Duration>,
    pub size: Size,
    /// The environment variables that ssh must not inherit.
    pub hidden_variables: Vec<String>,
    pub passwords: SharedPasswords,
    /// True if there is a person who can be asked for a password.
    pub attended: bool,
}

/// One host, with its pane and the state of its login.
pub struct FleetMember {
    host: Host,
    pane: Option<PaneId>,
    state: HostState,
    handshake: Handshake,
    /// The remote command, while it still has to be typed to the host's shell.
    command_to_type: Option<String>,
    /// How many times the login has been started.
    attempts: u32,
    /// When the current attempt times out.
    deadline: Option<Instant>,
    /// When to start a queued login, or to look at a running one again although its pane is silent.
    wake_at: Option<Instant>,
    /// The pane's revision at the last look.
    seen_revision: u64,
}

impl FleetMember {
    pub(super) fn new(host: Host) -> Self {
        Self {
            host,
            pane: None,
            state: HostState::Queued,
            handshake: Handshake::new(LoginRoute::Direct),
            command_to_type: None,
            attempts: 0,
            deadline: None,
            wake_at: None,
            seen_revision: 0,
        }
    }

    #[cfg(feature = "cli")]
    pub fn host(&self) -> &Host {
        &self.host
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

    /// Returns the remote command's own part of `text`, which is all that the pane printed.
    #[cfg(feature = "cli")]
    pub fn output<'a>(&self, mut text: &'a str) -> &'a str {
        if self.handshake.has_answered() {
            // ssh ends the line of a password prompt itself.
            text = text.strip_prefix('\n').unwrap_or(text);
        }
        // The line from `typed_command_line` prints this marker.
        match text.split_once("<retake: begun>\n") {
            Some((_prompt_and_echo, output)) => output,
            None => text,
        }
    }

    #[cfg(feature = "cli")]
    pub(super) fn release_pane(&mut self) -> Option<PaneId> {
        self.pane.take()
    }

    /// Puts the host back in the queue, with all its attempts before it.
    #[cfg(feature = "cli")]
    pub(super) fn requeue(&mut self) {
        self.state = HostState::Queued;
        self.attempts = 0;
        self.wake_at = None;
    }

    /// Returns when the member next needs a look, if its pane stays silent.
    pub(super) fn next_wake(&self) -> Option<Instant> {
        match self.state {
            HostState::Queued => self.wake_at,
            HostState::Connecting => earliest(self.wake_at, self.deadline),
            _ => None,
        }
    }

    /// Begins or resumes the login, with the whole time limit before it.
    pub(super) fn set_connecting(&mut self, settings: &FleetSettings) {
        let now = Instant::now();
        self.state = HostState::Connecting;
        self.wake_at = Some(now);
        self.deadline = settings.timeout.map(|timeout| now + timeout);
    }

    /// Starts an attempt to log in.
    pub(super) fn start<L: Listener>(&mut self, engine: &mut Engine<L>, settings: &FleetSettings) {
        self.attempts += 1;
        self.handshake = Handshake::new(settings.connect.route());
        if !settings.connect.takes_remote_command() {
            self.command_to_type = settings.remote_command.clone();
        }
        match self.spawn(engine, settings) {
            Ok(id) => {
                self.pane = Some(id);
                self.set_connecting(settings);
            }
            Err(failure) => self.state = HostState::Failed(failure),
        }
    }

    /// Starts the connecting program, in the pane of the last attempt if that is still open.
    fn spawn<L: Listener>(
        &self,
        engine: &mut Engine<L>,
        settings: &FleetSettings,
    ) -> Result<PaneId, HostFailure> {
        if let Some(id) = self.pane
            && engine.panes().get(id).is_some()
        {
            engine.respawn(id).map_err(local_failure)?;
            return Ok(id);
        }
        let mut command = settings
            .connect
            .command(&self.host, settings.remote_command.as_deref())
            .size(settings.size)
            .env_remove(PASSWORD_VARIABLE);
        for name in &settings.hidden_variables {
            command = command.env_remove(name);
        }
        engine
            .spawn(Some(&self.host.name), command, PaneKind::Host)
            .map_err(local_failure)
    }

    /// Looks at the pane, if it has changed or a look is due, and moves on to the next state.
    pub(super) fn follow<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        settings: &FleetSettings,
        now: Instant,
    ) {
        let Some(pane) = self.pane.and_then(|id| engine.panes().get(id)) else {
            return;
        };
        let id = pane.id();
        let has_changed = self.seen_revision != pane.revision();
        self.seen_revision = pane.revision();

        if let Some(status) = pane.exit_status() {
            let is_own_end = match self.state {
                HostState::Ready => true,
                HostState::Connecting => self.has_sent_command(settings) && status != SSH_FAILED,
                _ => false,
            };
            if is_own_end {
                self.state = HostState::Ended(status);
                return;
            }
        }

        let is_logging_in = matches!(self.state, HostState::Connecting | HostState::Asking(_));
        let is_due = self.next_wake().is_some_and(|wake| wake <= now);
        if !is_logging_in || !(has_changed || is_due) {
            return;
        }
        match self.advance_login(engine, id, settings, now) {
            Ok(state) => self.state = state,
            Err(failure) => {
                self.state = HostState::Failed(failure);
                engine.pane_mut(id).hang_up();
            }
        }
    }

    /// Returns true if the fleet runs one command, and it has been passed or typed to this host.
    fn has_sent_command(&self, settings: &FleetSettings) -> bool {
        settings.remote_command.is_some() && self.command_to_type.is_none()
    }

    /// Does what the login in the pane needs now, and returns the member's next state.
    fn advance_login<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: PaneId,
        settings: &FleetSettings,
        now: Instant,
    ) -> Result<HostState, HostFailure> {
        let pane = engine.pane_mut(id);
        let next_look = match pane.login_stage(&self.handshake) {
            LoginStage::Failed(LoginError::Dropped(_))
                if self.attempts < ATTEMPT_LIMIT
                    && pane.screen().cursor_line() < DROP_REPORT_LINES =>
            {
                self.wake_at = Some(now + RETRY_PAUSE * 2u32.pow(self.attempts));
                return Ok(HostState::Queued);
            }
            // The output shows no known failure of ssh, so the status is the command's own.
            LoginStage::Failed(LoginError::Other(_)) if self.has_sent_command(settings) => {
                return Ok(HostState::Ended(SSH_FAILED));
            }
            LoginStage::Failed(error) => return Err(HostFailure::Login(error)),
            LoginStage::HostKey(_) => {
                let error = LoginError::UnknownHostKey("--accept-new-keys".into());
                return Err(HostFailure::Login(error));
            }
            LoginStage::Secret(prompt) => return self.answer_prompt(engine, id, settings, prompt),
            LoginStage::Ready if settings.remote_command.is_none() => return Ok(HostState::Ready),
            LoginStage::Ready => {
                if let Some(command) = self.command_to_type.take() {
                    let line = typed_command_line(&command).into_bytes();
                    pane.check_line_length(&line).map_err(local_failure)?;
                    engine.send_part(id, &line).map_err(local_failure)?;
                    return Ok(HostState::Connecting);
                }
                // The command is running, and only its end or the deadline matters now.
                None
            }
            LoginStage::Waiting(next_look) => next_look,
        };
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            return Err(HostFailure::TimedOut);
        }
        self.wake_at = next_look;
        Ok(HostState::Connecting)
    }

    /// Types the password that `prompt` asks for, or leaves the prompt for the person.
    fn answer_prompt<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: PaneId,
        settings: &FleetSettings,
        prompt: String,
    ) -> Result<HostState, HostFailure> {
        let Some(password) = settings.passwords.for_prompt(&prompt) else {
            if settings.attended {
                return Ok(HostState::Asking(prompt));
            }
            return Err(HostFailure::NoPassword(prompt));
        };
        // The prompt is no part of the host's output.
        let pane = engine.pane_mut(id);
        pane.consume(pane.pending().len());
        self.handshake.answered(prompt);
        engine
            .send_secret(id, password.as_bytes())
            .map_err(local_failure)?;
        Ok(HostState::Connecting)
    }
}

fn local_failure(error: impl ToString) -> HostFailure {
    HostFailure::Local(error.to_string())
}

/// Returns the line that makes a POSIX shell run `command`, and then end silently with its status.
///
/// The line first prints a marker, by which the prompt and the echo can be told from the command's
/// output. The marker is typed as two words, so that the echo does not hold it.
fn typed_command_line(command: &str) -> String {
    // A tab that was typed as it is would make the shell complete a word.
    let quoted = command
        .replace('\'', r"'\''")
        .replace('\t', r#"'"$(printf '\t')"'"#);
    format!("echo '<retake:' 'begun>'; (eval '{quoted}') </dev/null; exec sh -c \"exit $?\"\r")
}
