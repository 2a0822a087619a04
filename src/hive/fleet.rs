//! Logs in to many hosts side by side: a few at a time, more gently once a server is overloaded, and
//! with one password for all.
//!
//! A fleet never blocks. Its owner calls [`Fleet::advance`] after each turn of the engine, until
//! every member is settled.

use std::time::{Duration, Instant};

use super::connect::ConnectOptions;
use super::hosts::Host;
use super::member::{FleetMember, FleetSettings, HostState};
use super::passwords::SharedPasswords;
use crate::engine::{Engine, Listener};
use crate::session::{DEFAULT_TIMEOUT, earliest};
use crate::sys::Size;
#[cfg(feature = "cli")]
use {super::member::HostFailure, crate::engine::PaneId, crate::session::ssh::LoginError};

/// The fanout falls to this once a server has dropped a connection. By default sshd starts to drop
/// them when ten have not yet logged in.
const GENTLE_FANOUT: usize = 8;

pub struct Fleet {
    members: Vec<FleetMember>,
    settings: FleetSettings,
}

impl Fleet {
    /// Queues the hosts. Nothing starts before [`Self::advance`] is called.
    pub fn new(hosts: Vec<Host>, connect: ConnectOptions) -> Self {
        Self {
            members: hosts.into_iter().map(FleetMember::new).collect(),
            settings: FleetSettings {
                connect,
                remote_command: None,
                timeout: Some(DEFAULT_TIMEOUT),
                size: Size::default(),
                hidden_variables: Vec::new(),
                passwords: SharedPasswords::from_environment(),
                attended: false,
            },
        }
    }

    /// Returns a member for each host, in the hosts' order.
    pub fn members(&self) -> &[FleetMember] {
        &self.members
    }

    /// Sets the time limit for each host's login, together with its command if there is one.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.settings.timeout = timeout;
    }

    /// Sets the size of the panes that are opened from now on.
    pub fn set_size(&mut self, size: Size) {
        self.settings.size = size;
    }

    /// Keeps these environment variables from ssh.
    pub fn hide_variables(&mut self, names: Vec<String>) {
        self.settings.hidden_variables = names;
    }

    /// Returns a password prompt that is waiting for the person.
    pub fn question(&self) -> Option<&str> {
        self.members.iter().find_map(|member| match member.state() {
            HostState::Asking(prompt) => Some(prompt.as_str()),
            _ => None,
        })
    }

    /// Does all that can be done now. Returns when to call again if no pane changes before then.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<Instant> {
        let now = Instant::now();
        self.follow_members(engine, now);

        let mut free_slots = self.free_slots();
        let mut next_call = None;
        for member in &mut self.members {
            let wake = member.next_wake();
            let is_next_in_line =
                *member.state() == HostState::Queued && wake.is_none_or(|wake| wake <= now);
            if !is_next_in_line {
                next_call = earliest(next_call, wake);
            } else if free_slots > 0 {
                member.start(engine, &self.settings);
                free_slots -= 1;
                next_call = Some(now);
            }
        }
        next_call
    }

    fn follow_members<L: Listener>(&mut self, engine: &mut Engine<L>, now: Instant) {
        for member in &mut self.members {
            let was_queued = *member.state() == HostState::Queued;
            member.follow(engine, &self.settings, now);
            // A member goes back to the queue only when the server has dropped its connection.
            if !was_queued && *member.state() == HostState::Queued {
                let connect = &mut self.settings.connect;
                connect.fanout = connect.fanout.min(GENTLE_FANOUT);
            }
        }
    }

    /// Returns how many more logins may start now.
    fn free_slots(&self) -> usize {
        // Hosts at a password prompt count against the server's limit, so none are added while the
        // person types.
        if self.question().is_some() {
            return 0;
        }
        let is_connecting = |member: &&FleetMember| *member.state() == HostState::Connecting;
        let connecting = self.members.iter().filter(is_connecting).count();
        self.settings.connect.fanout.saturating_sub(connecting)
    }
}

/// Only `retake hive` needs these. A script's `ssh` step runs shells, and has nobody to ask.
#[cfg(feature = "cli")]
impl Fleet {
    /// Makes each host run `command` in place of a shell.
    pub fn set_command(&mut self, command: &str) {
        self.settings.remote_command = Some(command.into());
    }

    /// Says whether there is a person to ask. If there is none, a host that lacks a password fails.
    pub fn set_attended(&mut self, attended: bool) {
        self.settings.attended = attended;
    }

    /// Returns the passwords that are known so far, so that they can be masked.
    pub fn passwords(&self) -> impl Iterator<Item = &str> {
        self.settings.passwords.all()
    }

    /// Answers [`Self::question`], for all hosts that ask the like now or later. `None` means that the
    /// person has declined, and those hosts fail.
    pub fn answer(&mut self, password: Option<String>) {
        self.settings.attended = password.is_some();
        if let Some(password) = password
            && let Some(prompt) = self.question().map(str::to_owned)
        {
            self.settings.passwords.insert(&prompt, password);
        }
        for member in &mut self.members {
            if matches!(member.state(), HostState::Asking(_)) {
                member.set_connecting(&self.settings);
            }
        }
    }

    /// Logs in again to the member with this index, which has failed or ended. If it was denied, the
    /// passwords are forgotten, so that the person is asked again.
    pub fn reconnect(&mut self, index: usize) {
        let member = &mut self.members[index];
        if let HostState::Failed(HostFailure::Login(LoginError::Denied(_))) = member.state() {
            self.settings.passwords = SharedPasswords::default();
        }
        member.requeue();
    }

    /// Makes the member with this index forget its pane, which the caller is about to close.
    pub fn release_pane(&mut self, index: usize) -> Option<PaneId> {
        self.members[index].release_pane()
    }
}
