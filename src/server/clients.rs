//! The *clients* of a session: the processes that are connected to it, such as `attach` and `do`.
//!
//! A client that sends anything malformed, oversized or unfinished loses its link, and no other
//! client notices.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;
use std::time::{Duration, Instant};

use super::agent_link::AgentLink;
use super::link::Link;
use super::protocol::{Reply, Request, SessionEnd};
use super::socket_folder::{SessionName, SessionSocket, SocketFolder};
use crate::sys::{self, Channel, PollEntry, PollList};

/// How long a client has for its first request, and to finish any that it has begun.
const REQUEST_TIME: Duration = Duration::from_secs(10);
/// While this many clients are connected, further ones wait.
const CLIENT_LIMIT: usize = 256;
/// How long no client is accepted after that has failed, as it does when descriptors run out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// How long clients that do not read may keep the session from ending.
const END_LIMIT: Duration = Duration::from_secs(1);

/// A session never uses an id twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClientId(u64);

impl ClientId {
    /// The command that started the session. It may be the session's own process.
    pub const STARTER: Self = Self(0);
}

pub enum ClientEvent {
    Request(ClientId, Request),
    Gone(ClientId),
}

struct Client {
    link: Link,
    /// When the request that is awaited must be complete.
    request_due: Option<Instant>,
}

/// The default has no client and no socket, for a session that runs in its starter's process.
#[derive(Default)]
pub struct Clients {
    clients: BTreeMap<ClientId, Client>,
    last_id: ClientId,
    /// A session has a socket once it has a name.
    socket: Option<SessionSocket>,
    accept_after: Option<Instant>,
    agent_link: Option<AgentLink>,
}

impl Clients {
    pub fn new(
        starter: Link,
        socket: Option<SessionSocket>,
        agent_link: Option<AgentLink>,
    ) -> Self {
        let starter = Client {
            link: starter,
            request_due: None,
        };
        Self {
            clients: BTreeMap::from([(ClientId::STARTER, starter)]),
            socket,
            agent_link,
            ..Self::default()
        }
    }

    pub fn session_name(&self) -> Option<&SessionName> {
        self.socket.as_ref().map(SessionSocket::name)
    }

    /// Gives the session a name if it has none, so that it can be reached without its starter.
    pub fn make_reachable(&mut self) -> Result<SessionName, String> {
        let socket = match self.socket.take() {
            Some(socket) => socket,
            None => SocketFolder::open()?.claim_number()?,
        };
        // This fails only where `/dev` is missing, and then the starter's pipes just stay open.
        let _ = sys::release_inherited_descriptors();
        Ok(self.socket.insert(socket).name().clone())
    }

    pub fn follow_agent(&self, agent: &Path) {
        if let Some(link) = &self.agent_link {
            link.point_to(agent);
        }
    }

    /// Sends a reply, unless the client has gone.
    pub fn send(&mut self, id: ClientId, reply: &Reply) {
        if let Some(client) = self.clients.get_mut(&id) {
            client.link.send(reply);
        }
    }

    pub fn refuse(&mut self, id: ClientId, message: impl Into<String>) {
        let message = message.into();
        self.send(id, &Reply::Refused { message });
    }

    /// Takes the terminal that came with a client's request.
    pub fn take_terminal(&mut self, id: ClientId) -> Option<Channel> {
        self.clients.get_mut(&id)?.link.take_terminal()
    }

    /// Adds what to wait for: an entry for each client, and then one for the socket.
    pub fn add_poll_entries<'a>(&'a self, entries: &mut PollList<PollEntry<'a>>) {
        for client in self.clients.values() {
            entries.push(client.link.poll_entry());
        }
        if let Some(socket) = self.accepting_socket() {
            entries.push(PollEntry::readable(socket.listener().channel()));
        }
    }

    fn accepting_socket(&self) -> Option<&SessionSocket> {
        if self.accept_after.is_some() || self.clients.len() >= CLIENT_LIMIT {
            return None;
        }
        self.socket.as_ref()
    }

    /// When [`Self::handle_io`] must be called even if nothing is ready.
    pub fn deadline(&self) -> Option<Instant> {
        let requests_due = self
            .clients
            .values()
            .filter_map(|client| client.request_due);
        requests_due.chain(self.accept_after).min()
    }

    /// Does the I/O that is ready. `ready` has an answer for each entry that was added.
    pub fn handle_io(&mut self, ready: &mut impl Iterator<Item = bool>) -> Vec<ClientEvent> {
        let was_accepting = self.accepting_socket().is_some();
        let mut events = Vec::new();
        self.clients.retain(|&id, client| {
            if ready.next() == Some(true) {
                client.link.handle_io();
            }
            let is_alive = match client.take_requests(id, &mut events) {
                Ok(()) => !client.link.is_closed(),
                Err(message) => {
                    client.link.send(&Reply::Refused { message });
                    false
                }
            };
            if !is_alive {
                events.push(ClientEvent::Gone(id));
            }
            is_alive
        });

        self.accept_after.take_if(|time| *time <= Instant::now());
        if was_accepting && ready.next() == Some(true) {
            self.accept();
        }
        events
    }

    fn accept(&mut self) {
        let Some(socket) = &self.socket else {
            return;
        };
        match socket.listener().accept() {
            Ok(Some(socket)) => {
                self.last_id.0 += 1;
                let client = Client {
                    link: Link::to_client(socket),
                    request_due: Some(Instant::now() + REQUEST_TIME),
                };
                self.clients.insert(self.last_id, client);
            }
            Ok(None) => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(_) => self.accept_after = Some(Instant::now() + ACCEPT_PAUSE),
        }
    }

    /// Frees the session's name, and then tells every client how the session has ended.
    pub fn end(mut self, end: SessionEnd) {
        self.socket = None;
        self.agent_link = None;
        let reply = Reply::Ended(end);
        for client in self.clients.values_mut() {
            client.link.send(&reply);
        }
        let deadline = Instant::now() + END_LIMIT;
        for client in self.clients.values_mut() {
            client.link.finish_writing(deadline);
        }
    }
}

impl Client {
    /// Adds an event for each request that has arrived whole. An error ends the link.
    fn take_requests(&mut self, id: ClientId, events: &mut Vec<ClientEvent>) -> Result<(), String> {
        while let Some(request) = self.link.next_message()? {
            self.request_due = None;
            events.push(ClientEvent::Request(id, request));
        }
        if self.request_due.is_none() && self.link.is_inside_message() {
            self.request_due = Some(Instant::now() + REQUEST_TIME);
        }
        if self.request_due.is_some_and(|due| due <= Instant::now()) {
            return Err("the request did not arrive in time".into());
        }
        Ok(())
    }
}
