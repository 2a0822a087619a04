//! A session with a name, and the set of them.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Index, IndexMut};

use crate::session::{Command, Session};
use crate::sys::ExitStatus;

/// Never reused within an engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PaneId(pub u32);

pub struct Pane {
    pub id: PaneId,
    /// Unique, and one word that a script can use.
    pub name: String,
    pub command: Command,
    pub session: Session,
    /// It is a login of a hive.
    pub host: bool,
    /// Set once the program has ended and all its output is in.
    pub ended: Option<ExitStatus>,
    /// Grows whenever something happens that a wait may depend on.
    pub revision: u64,
}

#[derive(Default)]
pub struct Panes {
    panes: BTreeMap<PaneId, Pane>,
    names: HashMap<String, PaneId>,
    pub(super) next: u32,
}

impl Panes {
    pub(super) fn add(
        &mut self,
        name: Option<&str>,
        command: Command,
        session: Session,
        host: bool,
    ) -> PaneId {
        let name = name.map_or_else(|| self.free_name(&command), str::to_owned);
        let id = PaneId(self.next);
        self.next += 1;
        self.names.insert(name.clone(), id);
        self.panes.insert(
            id,
            Pane {
                id,
                name,
                command,
                session,
                host,
                ended: None,
                revision: 0,
            },
        );
        id
    }

    /// The program's name, with a number if an open pane has it.
    fn free_name(&self, command: &Command) -> String {
        let base = default_name(&command.name());
        let numbered = (2..).map(|number| format!("{base}-{number}"));
        std::iter::once(base.clone())
            .chain(numbered)
            .find(|name| !self.names.contains_key(name))
            .unwrap_or_default()
    }

    pub(super) fn remove(&mut self, id: PaneId) -> Option<Pane> {
        let pane = self.panes.remove(&id)?;
        if self.names.get(&pane.name) == Some(&id) {
            self.names.remove(&pane.name);
        }
        Some(pane)
    }

    pub fn get(&self, id: PaneId) -> Option<&Pane> {
        self.panes.get(&id)
    }

    pub fn named(&self, name: &str) -> Option<PaneId> {
        self.names.get(name).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pane> {
        self.panes.values()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Pane> {
        self.panes.values_mut()
    }

    pub fn ids(&self) -> Vec<PaneId> {
        self.panes.keys().copied().collect()
    }
}

/// What a pane is called after its program.
pub fn default_name(program: &str) -> String {
    let name: String = program
        .chars()
        .map(|c| {
            if c.is_alphanumeric() || "._-+".contains(c) {
                c
            } else {
                '_'
            }
        })
        .collect();
    if name.is_empty() || name.eq_ignore_ascii_case("all") {
        name + "_"
    } else {
        name
    }
}

impl Index<PaneId> for Panes {
    type Output = Pane;

    fn index(&self, id: PaneId) -> &Pane {
        &self.panes[&id]
    }
}

impl IndexMut<PaneId> for Panes {
    fn index_mut(&mut self, id: PaneId) -> &mut Pane {
        self.panes
            .get_mut(&id)
            .expect("an id is forgotten when its pane is closed")
    }
}
