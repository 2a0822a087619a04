//! Logs in to many hosts side by side: a few at a time, more gently once a server is overloaded, and
//! with one password for all.
//!
//! A fleet never blocks. Its owner calls [`Fleet::advance`] after each turn of the engine, until
//! every member is settled.

use std::time::{Duration, Instant};

#[cfg(feature = "cli")]
use super::attempt::CommandOutput;
use super::connect::ConnectOptions;
#[cfg(feature = "cli")]
use super::connect::RemoteCommand;
use super::hosts::Host;
use super::login_window::LoginWindow;
use super::member::{FleetContext, FleetMember};
#[cfg(feature = "cli")]
use super::passwords::PasswordKind;
use super::passwords::SharedPasswords;
use super::state::HostState;
use crate::engine::{Engine, Listener};
use crate::session::ssh::question::LoginQuestion;
#[cfg(feature = "cli")]
use crate::session::ssh::question::LoginQuestionKind;
use crate::session::ssh::ssh_log::SshVerbosity;
use crate::session::{DEFAULT_TIMEOUT, READ_LIMIT, earliest};
#[cfg(feature = "cli")]
use crate::sys::PollEntry;
use crate::sys::Size;

/// A question as it is put to the person.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg(feature = "cli")]
pub struct FleetQuestion {
    /// It says who will get the answer.
    pub label: String,
    /// True if the answer must not be shown.
    pub is_secret: bool,
}

/// The question that the person is answering. It stays the same until they have, whatever becomes
/// of its asker, so that what they type cannot go to another.
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command asks")
)]
struct OpenQuestion {
    member_index: usize,
    question: LoginQuestion,
}

pub struct Fleet {
    members: Vec<FleetMember>,
    context: FleetContext,
    open_question: Option<OpenQuestion>,
}

impl Fleet {
    /// Queues the hosts. Nothing starts before [`Self::advance`] is called.
    pub fn new(hosts: Vec<Host>, connect: ConnectOptions) -> Self {
        Self {
            members: hosts.into_iter().map(FleetMember::new).collect(),
            context: FleetContext {
                connect,
                remote_command: None,
                timeout: Some(DEFAULT_TIMEOUT),
                size: Size::default(),
                hidden_variables: Vec::new(),
                attended: false,
                passwords: SharedPasswords::default(),
                typed_secrets: Vec::new(),
                window: LoginWindow::default(),
                verbosity: SshVerbosity::Selective,
                read_buffer: vec![0; READ_LIMIT],
            },
            open_question: None,
        }
    }

    /// Returns a member for each host, in the hosts' order.
    pub fn members(&self) -> &[FleetMember] {
        &self.members
    }

    /// Sets the time limit for each host's login, together with its command if there is one.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.context.timeout = timeout;
    }

    /// Sets the size of the panes that are opened from now on.
    pub fn set_size(&mut self, size: Size) {
        self.context.size = size;
    }

    /// Keeps these environment variables from ssh.
    pub fn hide_variables(&mut self, names: Vec<String>) {
        self.context.hidden_variables = names;
    }

    /// Does all that can be done now. Returns when to call again if no pane changes before then.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<Instant> {
        let now = Instant::now();
        for member in &mut self.members {
            member.follow(engine, &mut self.context, now);
        }
        // A later member may just have settled the password that an earlier one is waiting for.
        for member in &mut self.members {
            if matches!(
                member.state(),
                HostState::AwaitingPassword(_) | HostState::Asking(_)
            ) {
                member.follow(engine, &mut self.context, now);
            }
        }
        if self.open_question.is_none() {
            self.open_question = self.next_question();
        }

        let mut free_slots = self.free_slots();
        let mut next_call = None;
        for member in &mut self.members {
            let wake = member.next_wake();
            let is_next_in_line =
                *member.state() == HostState::Queued && wake.is_none_or(|wake| wake <= now);
            if !is_next_in_line {
                next_call = earliest(next_call, wake);
            } else if free_slots > 0 {
                member.start(engine, &self.context);
                free_slots -= 1;
                next_call = Some(now);
            }
        }
        next_call
    }

    fn next_question(&self) -> Option<OpenQuestion> {
        for (member_index, member) in self.members.iter().enumerate() {
            if let HostState::Asking(question) = member.state() {
                return Some(OpenQuestion {
                    member_index,
                    question: question.clone(),
                });
            }
        }
        None
    }

    /// Returns how many more logins may start now.
    fn free_slots(&self) -> usize {
        // Hosts at a password prompt count against the server's limit, so none are added while the
        // person types.
        if self.open_question.is_some() {
            return 0;
        }
        let count = |test: fn(&FleetMember) -> bool| {
            self.members.iter().filter(|member| test(member)).count()
        };
        let fanout = self.context.connect.fanout;
        let free = fanout.saturating_sub(count(FleetMember::is_under_way));
        match self.context.window.size() {
            Some(size) => free.min(size.saturating_sub(count(FleetMember::occupies_login_slot))),
            None => free,
        }
    }
}

/// Only `retake hive` needs these. A script's `ssh` step runs shells, and has nobody to ask.
#[cfg(feature = "cli")]
impl Fleet {
    /// Makes each host run `command` in place of a shell.
    pub fn set_command(&mut self, command: RemoteCommand) {
        self.context.remote_command = Some(command);
    }

    /// Returns the pipes of the running commands, for the engine's owner to wait on too.
    pub fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        self.members.iter().flat_map(FleetMember::poll_entries)
    }

    /// Reads and writes those pipes, as far as that does not block.
    pub fn transfer<L: Listener>(&mut self, engine: &mut Engine<L>) {
        for member in &mut self.members {
            member.transfer(engine, &mut self.context);
        }
    }

    /// Gives each host more time, after the fleet's owner has attended to none of them for so long.
    pub fn postpone_deadlines(&mut self, delay: Duration) {
        for member in &mut self.members {
            member.postpone_deadline(delay);
        }
    }

    /// Says whether there is a person to ask. If there is none, a host that lacks an answer fails.
    pub fn set_attended(&mut self, attended: bool) {
        self.context.attended = attended;
    }

    /// Returns the secrets that have been typed to hosts, so that they can be masked.
    pub fn typed_secrets(&self) -> &[String] {
        &self.context.typed_secrets
    }

    /// Returns the question that is waiting for the person.
    pub fn question(&self) -> Option<FleetQuestion> {
        let OpenQuestion {
            member_index,
            question,
        } = self.open_question.as_ref()?;
        let host = &self.members[*member_index].host().name;
        let prompt = &question.prompt;
        let is_about_key = question.kind == LoginQuestionKind::HostKey;
        let label = match PasswordKind::of(question) {
            Some(kind) if self.context.passwords.is_doubted(&kind) => {
                format!("Refused. For all who ask: {prompt}")
            }
            Some(_) => format!("For all who ask: {prompt}"),
            None if is_about_key => format!("{host}: trust {prompt} (yes/no)?"),
            None => format!("For {host} alone: {prompt}"),
        };
        Some(FleetQuestion {
            label,
            is_secret: !is_about_key,
        })
    }

    /// Answers [`Self::question`]. `None` means that the person has declined, and then every host
    /// that needs them fails.
    pub fn answer(&mut self, answer: Option<String>) {
        let Some(open) = self.open_question.take() else {
            return;
        };
        let Some(answer) = answer else {
            self.context.attended = false;
            return;
        };
        match PasswordKind::of(&open.question) {
            Some(kind) => self.context.passwords.insert(&kind, answer),
            None => self.members[open.member_index].set_own_answer(open.question, answer),
        }
    }

    /// Logs in again to the member with this index, which has failed or ended. The person is asked
    /// again for any password that was refused.
    pub fn reconnect(&mut self, index: usize) {
        self.context.passwords.forget_refused();
        self.members[index].requeue();
    }

    /// Ends the member with this index and closes its pane. Returns what the command printed there,
    /// or `None` if the host cannot have got the command.
    pub fn finish_member<L: Listener>(
        &mut self,
        index: usize,
        engine: &mut Engine<L>,
    ) -> Option<CommandOutput> {
        self.members[index].finish(engine)
    }
}
