//! How a session gets a process of its own.
//!
//! The command that starts a session forks at once. The *front* stays with the terminal and the
//! shell's job control, and the session's process starts the panes. That cannot wait until somebody
//! detaches, because a program cannot change its parent.

use std::ffi::OsString;

use super::agent_link::{AGENT_VARIABLE, AgentLink, own_agent};
use super::clients::Clients;
use super::link::Link;
use super::protocol::{Reply, Request, SessionEnd, TerminalFacts};
use super::socket_folder::{SessionName, SessionSocket, SocketFolder};
use crate::sys::{self, Channel, LocalSocket, LoneThread, RawTerminal};

/// In a pane, this variable has the process ids of the sessions around it, with colons between.
pub const INSIDE_VARIABLE: &str = "RETAKE_INSIDE";

/// The terminal with which a session begins.
pub enum FirstTerminal {
    None,
    /// The front has handed its terminal over.
    OfFront(Channel, TerminalFacts),
    /// The session runs in the process that has the terminal, and so cannot outlive it.
    Own(RawTerminal, Channel),
}

/// Prepares the process that has just been forked, once its front has said what it wants. Returns
/// `None` if there is to be no session. The front then knows why.
pub fn prepare_session(
    to_front: LocalSocket,
    thread: LoneThread,
    name: Option<&SessionName>,
) -> Option<(Clients, FirstTerminal)> {
    let mut front = Link::to_client(to_front);
    let terminal = match front.wait_for_message(None).ok()?? {
        Request::Attach(facts) => FirstTerminal::OfFront(front.take_terminal()?, facts),
        _ => FirstTerminal::None,
    };
    let socket = match claim_socket(name, &terminal) {
        Ok(socket) => socket,
        Err(error) => {
            front.send(&Reply::Ended(SessionEnd::from_error(error)));
            return None;
        }
    };

    let mut inside = vec![std::process::id().to_string()];
    if !matches!(terminal, FirstTerminal::None) {
        inside.extend(enclosing_sessions().iter().map(u32::to_string));
    }
    let mut variables = vec![(INSIDE_VARIABLE, OsString::from(inside.join(":")))];
    let agent_link = link_agent(socket.is_some());
    if let Some(link) = &agent_link {
        variables.push((AGENT_VARIABLE, link.path().into()));
    }
    thread.set_variables(&variables);
    Some((Clients::new(front, socket, agent_link), terminal))
}

/// A session with no terminal needs a name, and gets a number if it was given none.
fn claim_socket(
    name: Option<&SessionName>,
    terminal: &FirstTerminal,
) -> Result<Option<SessionSocket>, String> {
    match (name, terminal) {
        (Some(name), _) => SocketFolder::open()?.claim(name).map(Some),
        (None, FirstTerminal::None) => SocketFolder::open()?.claim_number().map(Some),
        (None, _) => Ok(None),
    }
}

/// A named session gets a link even if there is no agent yet, since a later terminal may bring one.
fn link_agent(is_named: bool) -> Option<AgentLink> {
    let agent = own_agent();
    if agent.is_none() && !is_named {
        return None;
    }
    let link = AgentLink::new(&SocketFolder::open().ok()?);
    if let Some(agent) = agent {
        link.point_to(&agent);
    }
    Some(link)
}

fn enclosing_sessions() -> Vec<u32> {
    let list = std::env::var(INSIDE_VARIABLE).unwrap_or_default();
    list.split(':').filter_map(|id| id.parse().ok()).collect()
}

/// The processes that this one runs inside of. The pane's program is known even where the
/// environment has been cleared.
pub fn enclosing_processes() -> Vec<u32> {
    let mut processes = enclosing_sessions();
    processes.extend(sys::session_leader());
    processes
}
