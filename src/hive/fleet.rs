//! Logging in to many hosts side by side: paced, tried again when a server sheds load, with one password for all.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Host, HostGroups};
use crate::engine::{Engine, Listener, PaneId, PaneKind};
use crate::script::PASSWORD_VARIABLE;
use crate::session::earliest;
use crate::session::ssh::handshake::{Handshake, LoginRoute, LoginStage};
use crate::session::ssh::{Login, LoginError};
use crate::session::{Command, DEFAULT_TIMEOUT};
use crate::sys::{ExitStatus, Size};

/// sshd by default starts to drop connections when ten have not yet logged in.
const GENTLE: usize = 8;
const ATTEMPTS: u32 = 6;
const FIRST_PAUSE: Duration = Duration::from_millis(100);

const KINDS: [&str; 2] = ["passphrase", "password"];

/// Questions of one kind get one answer. A key's passphrase must never go to a host that asks for a password.
fn kind(prompt: &str) -> String {
    let lower = prompt.to_lowercase();
    KINDS
        .into_iter()
        .find(|kind| lower.contains(kind))
        .unwrap_or(prompt)
        .into()
}

/// What a typed command prints first, so that the prompt and the echo can be told from its output.
const BEGUN: &str = "<retake: begun>\n";

/// The line with which a POSIX shell runs `command`, and ends with its status without a word.
fn typed_line(command: &str) -> String {
    let quoted = command
        .replace('\'', r"'\''")
        .replace('\t', r#"'"$(printf '\t')"'"#);
    format!("echo '<retake:' 'begun>'; (eval '{quoted}') </dev/null; exec sh -c \"exit $?\"\r")
}

/// How hosts are reached.
#[derive(Clone, Debug)]
pub struct ConnectOptions {
    pub config: Option<PathBuf>,
    pub options: Vec<String>,
    /// The words of a command in place of ssh, with `{{host}}` and perhaps `{{command}}` in them.
    pub via: Vec<String>,
    pub accept_new: bool,
    pub groups: HostGroups,
    /// How many logins, or commands, are under way at once.
    pub fanout: usize,
}

impl Default for ConnectOptions {
    fn default() -> Self {
        Self {
            config: None,
            options: Vec::new(),
            via: Vec::new(),
            accept_new: false,
            groups: HostGroups::new(),
            fanout: 32,
        }
    }
}

impl ConnectOptions {
    /// Whether one command has to be typed to a shell, since there is no place for it among the arguments.
    fn types_commands(&self) -> bool {
        !self.via.is_empty() && !self.via.iter().any(|word| word.contains("{{command}}"))
    }

    fn command(&self, host: &Host, run: Option<&str>) -> Command {
        let fill = |word: &String| {
            word.split("{{command}}")
                .map(|part| part.replace("{{host}}", &host.address))
                .collect::<Vec<_>>()
                .join(run.unwrap_or_default())
        };
        if let Some(command) = Command::from_words(&self.via.iter().map(fill).collect::<Vec<_>>()) {
            return command;
        }
        // ssh's own remarks, such as its farewell, must not pass for a host's output.
        let options = self
            .options
            .iter()
            .map(String::as_str)
            .chain(["LogLevel=ERROR"])
            .flat_map(|option| ["-o", option]);
        let flags = options.chain(run.into_iter().flat_map(|_| ["-T", "-n"]));
        let mut login = Login::new(&host.address).program(Command::new("ssh").args(flags));
        login = host.user.iter().fold(login, |login, user| login.user(user));
        login = host.port.into_iter().fold(login, Login::port);
        login = self.config.iter().fold(login, Login::config);
        if self.accept_new {
            login.accept_new_host_key()
        } else {
            login
        }
        .command()
        .args(run)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostState {
    Queued,
    /// Logging in or, with one command, running it.
    Connecting,
    /// Waiting for an answer to this prompt.
    Asking(String),
    Ready,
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
    /// The program could not be started or typed to.
    #[error("{0}")]
    Local(String),
}

pub struct FleetMember {
    host: Host,
    pane: Option<PaneId>,
    state: HostState,
    handshake: Handshake,
    /// The one command is still to be typed.
    untyped: bool,
    attempts: u32,
    deadline: Option<Instant>,
    /// When to look again, if the pane's revision stays as it was seen.
    due: Option<Instant>,
    seen: u64,
}

pub struct Fleet {
    members: Vec<FleetMember>,
    access: ConnectOptions,
    /// One command to run in place of a shell.
    run: Option<String>,
    /// For logging in or, with one command, for all of it.
    timeout: Option<Duration>,
    size: Size,
    /// Variables that ssh must not inherit.
    hidden: Vec<String>,
    /// What to answer, by [`kind`] of question.
    passwords: BTreeMap<String, String>,
    /// Whether there is a person who can give the password.
    attended: bool,
}

impl FleetMember {
    pub fn host(&self) -> &Host {
        &self.host
    }

    pub fn pane(&self) -> Option<PaneId> {
        self.pane
    }

    pub fn state(&self) -> &HostState {
        &self.state
    }

    /// The command's own part of all that its pane printed.
    pub fn output<'a>(&self, text: &'a str) -> &'a str {
        // ssh ends the line of a password itself.
        let text = text
            .strip_prefix('\n')
            .filter(|_| self.handshake.has_answered())
            .unwrap_or(text);
        text.split_once(BEGUN).map_or(text, |(_, output)| output)
    }

    pub fn is_settled(&self) -> bool {
        matches!(
            self.state,
            HostState::Ready | HostState::Ended(_) | HostState::Failed(_)
        )
    }
}

impl Fleet {
    pub fn new(hosts: Vec<Host>, access: ConnectOptions) -> Self {
        let member = |host| FleetMember {
            host,
            pane: None,
            state: HostState::Queued,
            handshake: Handshake::default(),
            untyped: false,
            attempts: 0,
            deadline: None,
            due: None,
            seen: 0,
        };
        let members = hosts.into_iter().map(member).collect();
        let given = std::env::var(PASSWORD_VARIABLE)
            .ok()
            .filter(|password| !password.is_empty());
        let passwords = KINDS
            .iter()
            .filter_map(|kind| Some(((*kind).into(), given.clone()?)))
            .collect();
        Self {
            members,
            access,
            run: None,
            timeout: Some(DEFAULT_TIMEOUT),
            size: Size::default(),
            hidden: Vec::new(),
            passwords,
            attended: false,
        }
    }

    pub fn members(&self) -> &[FleetMember] {
        &self.members
    }

    /// Makes the fleet forget a member's pane, which the caller is about to close.
    pub fn release_pane(&mut self, index: usize) -> Option<PaneId> {
        self.members[index].pane.take()
    }

    pub fn passwords(&self) -> impl Iterator<Item = &str> {
        self.passwords.values().map(String::as_str)
    }

    pub fn set_command(&mut self, command: &str) {
        self.run = Some(command.into());
    }

    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout;
    }

    pub fn set_size(&mut self, size: Size) {
        self.size = size;
    }

    pub fn hide_variables(&mut self, names: Vec<String>) {
        self.hidden = names;
    }

    pub fn set_attended(&mut self, attended: bool) {
        self.attended = attended;
    }

    /// A prompt that is waiting for the person.
    pub fn question(&self) -> Option<&str> {
        self.members.iter().find_map(|member| {
            if let HostState::Asking(prompt) = &member.state {
                Some(&**prompt)
            } else {
                None
            }
        })
    }

    /// Gives the password to all who want it, now or later. With none, they fail.
    pub fn answer(&mut self, password: Option<String>) {
        self.attended = password.is_some();
        self.passwords
            .extend(self.question().map(kind).zip(password));
        for member in self
            .members
            .iter_mut()
            .filter(|member| matches!(member.state, HostState::Asking(_)))
        {
            (member.state, member.due) = (HostState::Connecting, Some(Instant::now()));
            member.deadline = self.timeout.map(|timeout| Instant::now() + timeout);
        }
    }

    /// Logs in again to a host whose login has failed or ended.
    pub fn reconnect(&mut self, index: usize) {
        let member = &mut self.members[index];
        if matches!(
            &member.state,
            HostState::Failed(HostFailure::Login(LoginError::Denied(_)))
        ) {
            self.passwords.clear();
        }
        (member.state, member.attempts, member.due) = (HostState::Queued, 0, None);
    }

    /// Does what can be done now, and tells when to call again if no pane stirs.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<Instant> {
        let now = Instant::now();
        (0..self.members.len()).for_each(|index| self.follow(index, engine, now));
        let busy = self
            .members
            .iter()
            .filter(|member| !member.is_settled() && member.state != HostState::Queued)
            .count();
        let (mut room, mut next) = (self.access.fanout.saturating_sub(busy), None);
        // Hosts at a password prompt count against the server's limit, so none are added while the person types.
        let asking = self.question().is_some();
        for index in 0..self.members.len() {
            let member = &self.members[index];
            match member.state {
                HostState::Queued if member.due > Some(now) => next = earliest(next, member.due),
                HostState::Queued if room > 0 && !asking => {
                    self.start(index, engine);
                    (room, next) = (room - 1, Some(now));
                }
                HostState::Connecting => {
                    next = earliest(next, earliest(member.due, member.deadline))
                }
                _ => {}
            }
        }
        next
    }

    fn start<L: Listener>(&mut self, index: usize, engine: &mut Engine<L>) {
        let member = &mut self.members[index];
        let command = self
            .access
            .command(&member.host, self.run.as_deref())
            .size(self.size)
            .env_remove(PASSWORD_VARIABLE);
        let started = match member.pane.filter(|&id| engine.panes().get(id).is_some()) {
            Some(id) => engine.respawn(id).map(|()| id),
            None => engine.spawn(
                Some(&member.host.name),
                self.hidden.iter().fold(command, Command::env_remove),
                PaneKind::Host,
            ),
        };
        member.handshake = Handshake::new(if self.access.via.is_empty() {
            LoginRoute::Direct
        } else {
            LoginRoute::Indirect
        });
        member.untyped = self.run.is_some() && self.access.types_commands();
        (member.attempts, member.due) = (member.attempts + 1, Some(Instant::now()));
        member.deadline = self.timeout.map(|timeout| Instant::now() + timeout);
        member.state = match started {
            Ok(id) => {
                member.pane = Some(id);
                HostState::Connecting
            }
            Err(error) => HostState::Failed(HostFailure::Local(error.to_string())),
        };
    }

    fn follow<L: Listener>(&mut self, index: usize, engine: &mut Engine<L>, now: Instant) {
        let member = &mut self.members[index];
        let Some(pane) = member.pane.and_then(|id| engine.panes().get(id)) else {
            return;
        };
        let (id, ended) = (pane.id(), pane.exit_status());
        let stirred = std::mem::replace(&mut member.seen, pane.revision()) != pane.revision();
        let due = earliest(member.due, member.deadline).is_some_and(|due| due <= now);
        match (&member.state, ended) {
            (HostState::Ready, Some(status)) => return member.state = HostState::Ended(status),
            // 255 is how ssh says that the failure is its own.
            (HostState::Connecting, Some(status))
                if self.run.is_some() && !member.untyped && status != ExitStatus::Code(255) =>
            {
                return member.state = HostState::Ended(status);
            }
            (HostState::Connecting, _) if stirred || due => {}
            (HostState::Asking(_), _) if stirred => {}
            _ => return,
        }
        let pane = engine.pane_mut(id);
        member.state = match pane.login_stage(&member.handshake) {
            LoginStage::Failed(LoginError::Dropped(_))
                if member.attempts < ATTEMPTS && pane.screen().cursor_line() < 4 =>
            {
                self.access.fanout = self.access.fanout.min(GENTLE);
                member.due = Some(now + FIRST_PAUSE * (1 << member.attempts));
                HostState::Queued
            }
            LoginStage::Failed(LoginError::Other(_)) if self.run.is_some() && !member.untyped => {
                HostState::Ended(ExitStatus::Code(255))
            }
            LoginStage::Failed(error) => HostState::Failed(HostFailure::Login(error)),
            LoginStage::HostKey(_) => HostState::Failed(HostFailure::Login(
                LoginError::UnknownHostKey("--accept-new-keys".into()),
            )),
            LoginStage::Secret(prompt) => match self.passwords.get(&kind(&prompt)) {
                Some(password) => {
                    pane.consume(pane.pending().len());
                    member.handshake.answered(prompt);
                    engine.send_secret(id, password.as_bytes()).map_or_else(
                        |error| HostState::Failed(HostFailure::Local(error.to_string())),
                        |()| HostState::Connecting,
                    )
                }
                None if self.attended => HostState::Asking(prompt),
                None => HostState::Failed(HostFailure::NoPassword(prompt)),
            },
            LoginStage::Ready if self.run.is_none() => HostState::Ready,
            LoginStage::Ready if std::mem::take(&mut member.untyped) => {
                let line = typed_line(self.run.as_deref().unwrap_or_default()).into_bytes();
                let typed = pane
                    .check_line_length(&line)
                    .and_then(|()| engine.send_part(id, &line));
                typed.map_or_else(
                    |error| HostState::Failed(HostFailure::Local(error.to_string())),
                    |()| HostState::Connecting,
                )
            }
            _ if member.deadline.is_some_and(|deadline| deadline <= now) => {
                HostState::Failed(HostFailure::TimedOut)
            }
            stage => {
                member.due = if let LoginStage::Waiting(recheck) = stage {
                    recheck
                } else {
                    None
                };
                HostState::Connecting
            }
        };
        if matches!(member.state, HostState::Failed(_)) {
            engine.pane_mut(id).hang_up();
        }
    }
}
