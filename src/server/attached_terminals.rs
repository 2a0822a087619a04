//! All terminals on which the session is shown. There may be none.
//!
//! They share one frame, which has the size of the *leading* terminal: the one that last attached or
//! typed. A smaller terminal shows the frame's top left part.

use std::collections::BTreeMap;
use std::time::Instant;

use super::clients::ClientId;
use super::host_terminal::HostTerminal;
use crate::sys::{PollEntry, PollList};
use crate::tui::PendingInput;

#[derive(Default)]
pub struct AttachedTerminals {
    terminals: BTreeMap<ClientId, HostTerminal>,
    leader: Option<ClientId>,
}

impl AttachedTerminals {
    pub fn is_empty(&self) -> bool {
        self.terminals.is_empty()
    }

    pub fn clients(&self) -> Vec<ClientId> {
        self.terminals.keys().copied().collect()
    }

    pub fn add(&mut self, client: ClientId, terminal: HostTerminal) {
        self.terminals.insert(client, terminal);
        self.leader = Some(client);
    }

    pub fn remove(&mut self, client: ClientId) -> Option<HostTerminal> {
        let terminal = self.terminals.remove(&client);
        if self.leader == Some(client) {
            self.leader = self.terminals.keys().next_back().copied();
        }
        terminal
    }

    pub fn get_mut(&mut self, client: ClientId) -> Option<&mut HostTerminal> {
        self.terminals.get_mut(&client)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut HostTerminal> {
        self.terminals.values_mut()
    }

    pub fn leader(&self) -> Option<&HostTerminal> {
        self.terminals.get(&self.leader?)
    }

    /// The terminal, if there is just one and it shows the last frame.
    pub fn only_one_up_to_date(&mut self) -> Option<(ClientId, &mut HostTerminal)> {
        let is_alone = self.terminals.len() == 1;
        let (&client, terminal) = self.terminals.iter_mut().next()?;
        (is_alone && terminal.is_up_to_date()).then_some((client, terminal))
    }

    pub fn set_leader(&mut self, client: ClientId) {
        if self.terminals.contains_key(&client) {
            self.leader = Some(client);
        }
    }

    /// True if any terminal has taken all that it was sent.
    pub fn can_take_frame(&self) -> bool {
        self.terminals.values().any(|one| !one.is_behind())
    }

    /// True if a terminal that could take a frame now lacks an earlier one.
    pub fn needs_whole_frame(&self) -> bool {
        self.terminals.values().any(HostTerminal::needs_whole_frame)
    }

    /// The clients whose terminals have hung up.
    pub fn closed(&self) -> Vec<ClientId> {
        let closed = self.terminals.iter().filter(|(_, one)| one.is_closed());
        closed.map(|(&client, _)| client).collect()
    }

    pub fn add_poll_entries<'a>(&'a self, entries: &mut PollList<PollEntry<'a>>) {
        for terminal in self.terminals.values() {
            entries.extend(terminal.poll_entries());
        }
    }

    /// When [`Self::handle_io`] must be called even if nothing is ready.
    pub fn deadline(&self) -> Option<Instant> {
        let deadlines = self.terminals.values().filter_map(HostTerminal::deadline);
        deadlines.min()
    }

    /// Does the I/O that is ready, and returns each terminal's input. `ready` has an answer for each
    /// entry that was added.
    pub fn handle_io(
        &mut self,
        ready: &mut impl Iterator<Item = bool>,
    ) -> Vec<(ClientId, PendingInput)> {
        let mut inputs = Vec::new();
        for (&client, terminal) in &mut self.terminals {
            inputs.push((client, terminal.handle_io(ready)));
        }
        inputs
    }
}
