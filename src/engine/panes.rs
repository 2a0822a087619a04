//! The open panes of an engine, found by id or by name.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Index, IndexMut};

use super::pane::{Pane, PaneId, PaneKind};
use crate::session::{Command, SessionCore};

/// The open panes, oldest first. Indexing with the id of a closed pane panics.
#[derive(Default)]
pub struct Panes {
    by_id: BTreeMap<PaneId, Pane>,
    ids_by_name: HashMap<String, PaneId>,
    /// How many panes there have been, the closed ones included.
    added: u32,
    /// The number of the latest change to any pane.
    revision: u64,
    /// Each pane under the number of its own latest change.
    by_revision: BTreeMap<u64, PaneId>,
    /// For a program's name, a number up to which all are taken, so that they are not tried again.
    taken_numbers: HashMap<String, u32>,
}

impl Panes {
    pub(super) fn next_id(&self, others: usize) -> PaneId {
        PaneId(self.added + others as u32)
    }

    pub(super) fn add(
        &mut self,
        name: Option<&str>,
        command: Command,
        session: SessionCore,
        kind: PaneKind,
    ) -> PaneId {
        let name = match name {
            Some(name) => name.to_owned(),
            None => self.unused_name(&command),
        };
        let id = self.next_id(0);
        self.added += 1;
        self.ids_by_name.insert(name.clone(), id);
        self.by_id
            .insert(id, Pane::new(id, name, kind, command, session));
        self.note_change(id);
        id
    }

    /// Gives the pane a new revision.
    pub(super) fn note_change(&mut self, id: PaneId) {
        self.revision += 1;
        let revision = self.revision;
        let old_revision = self[id].revision();
        self.by_revision.remove(&old_revision);
        self.by_revision.insert(revision, id);
        self[id].set_revision(revision);
    }

    /// A number that grows whenever that of any pane does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The panes that have started or changed since [`Self::revision`] was `revision`. With this,
    /// whoever follows all panes need not look at the idle ones.
    pub fn changed_since(&self, revision: u64) -> impl Iterator<Item = PaneId> {
        self.by_revision.range(revision + 1..).map(|(_, &id)| id)
    }

    /// The program's name, with a number if an open pane has that name.
    fn unused_name(&mut self, command: &Command) -> String {
        let base = default_name(&command.name());
        let mut name = base.clone();
        let number = self.taken_numbers.entry(base.clone()).or_insert(1);
        while self.ids_by_name.contains_key(&name) {
            *number += 1;
            name = format!("{base}-{number}");
        }
        name
    }

    pub(super) fn remove(&mut self, id: PaneId) -> Option<Pane> {
        let pane = self.by_id.remove(&id)?;
        self.by_revision.remove(&pane.revision());
        self.taken_numbers.clear();
        // A later pane may have been given the same name, and keeps it.
        if self.named(pane.name()) == Some(id) {
            self.ids_by_name.remove(pane.name());
        }
        Some(pane)
    }

    pub fn get(&self, id: PaneId) -> Option<&Pane> {
        self.by_id.get(&id)
    }

    pub fn named(&self, name: &str) -> Option<PaneId> {
        self.ids_by_name.get(name).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pane> {
        self.by_id.values()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Pane> {
        self.by_id.values_mut()
    }

    #[cfg(feature = "cli")]
    pub fn ids(&self) -> Vec<PaneId> {
        self.by_id.keys().copied().collect()
    }
}

impl Index<PaneId> for Panes {
    type Output = Pane;

    fn index(&self, id: PaneId) -> &Pane {
        &self.by_id[&id]
    }
}

impl IndexMut<PaneId> for Panes {
    fn index_mut(&mut self, id: PaneId) -> &mut Pane {
        self.by_id
            .get_mut(&id)
            .expect("an id is forgotten when its pane is closed")
    }
}

/// The name that a pane gets from its program: one word that a script can use.
pub fn default_name(program: &str) -> String {
    let mut name = String::new();
    for c in program.chars() {
        let allowed = c.is_alphanumeric() || "._-+".contains(c);
        name.push(if allowed { c } else { '_' });
    }
    // In a script, `on all` means every pane.
    if name.is_empty() || name.eq_ignore_ascii_case("all") {
        name.push('_');
    }
    name
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn add(panes: &mut Panes, name: Option<&str>) -> PaneId {
        let (session, _program) = SessionCore::over_socket_pair();
        panes.add(name, Command::new("/bin/sh"), session, PaneKind::Program)
    }

    #[test]
    fn a_closed_pane_frees_its_name_but_not_its_id() {
        let mut panes = Panes::default();
        let first = add(&mut panes, None);
        let second = add(&mut panes, None);
        assert_eq!(panes[second].name(), "sh-2");
        panes.remove(first);
        let third = add(&mut panes, None);
        assert_eq!(panes.named("sh"), Some(third));
        assert_ne!(third, first);
    }

    #[test]
    fn closing_a_pane_leaves_its_name_to_a_later_one_that_has_it() {
        let mut panes = Panes::default();
        let earlier = add(&mut panes, Some("web"));
        let later = add(&mut panes, Some("web"));
        panes.remove(earlier);
        assert_eq!(panes.named("web"), Some(later));
    }

    #[test]
    fn a_default_name_is_one_word_that_a_script_can_use() {
        assert_eq!(default_name("python3.12"), "python3.12");
        assert_eq!(default_name("my tool:"), "my_tool_");
        assert_eq!(default_name("All"), "All_");
        assert_eq!(default_name(""), "_");
    }
}
