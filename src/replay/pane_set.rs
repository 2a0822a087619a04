//! The panes that a script drives, and which of them are current: those that its next input or
//! wait applies to.

use std::collections::{BTreeMap, BTreeSet};

use super::pane_state::PaneState;
use crate::engine::{Engine, Listener, PaneId, PaneKind, Panes, default_name};
use crate::hive::ranges;
use crate::script::{PaneSelection, Script, Step, Wait};
use crate::session::Command;
use crate::sys::{Signal, Size};
use crate::term::InputMark;
use crate::words::suggestion;

pub struct PaneSet {
    /// A pane leaves this map when it is closed or fails.
    states: BTreeMap<PaneId, PaneState>,
    current: Vec<PaneId>,
    /// What was known of each pane that has failed, for a caller that goes on all the same.
    abandoned: BTreeMap<PaneId, PaneState>,
    /// True if the script has an output block, so that panes must keep the lines since each input.
    checks_output: bool,
    /// The panes that the handlers must look at even if they have not changed.
    due_for_handlers: BTreeSet<PaneId>,
    /// The panes' revision when the handlers last looked.
    handled_revision: u64,
}

impl PaneSet {
    pub fn new(script: &Script) -> Self {
        Self {
            states: BTreeMap::new(),
            current: Vec::new(),
            abandoned: BTreeMap::new(),
            due_for_handlers: BTreeSet::new(),
            handled_revision: 0,
            checks_output: script
                .steps()
                .iter()
                .any(|located| needs_output(&located.step)),
        }
    }

    #[cfg(feature = "cli")]
    pub fn checks_output(&self) -> bool {
        self.checks_output
    }

    pub fn current(&self) -> &[PaneId] {
        &self.current
    }

    pub fn state_mut(&mut self, id: PaneId) -> Option<&mut PaneState> {
        self.states.get_mut(&id)
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = (PaneId, &mut PaneState)> {
        self.states.iter_mut().map(|(id, state)| (*id, state))
    }

    /// Returns the panes in which `answer` and `reject` may have something to do. The idle ones are
    /// left out, so that a turn costs the same beside any number of them.
    pub fn take_due_for_handlers(&mut self, panes: &Panes) -> BTreeSet<PaneId> {
        let mut due = std::mem::take(&mut self.due_for_handlers);
        due.extend(panes.changed_since(self.handled_revision));
        self.handled_revision = panes.revision();
        due
    }

    pub fn make_due_for_handlers(&mut self, id: PaneId) {
        self.due_for_handlers.insert(id);
    }

    pub fn make_all_due_for_handlers(&mut self) {
        self.handled_revision = 0;
    }

    /// True if any pane that has not failed is a login to a host.
    pub fn has_host(&self, panes: &Panes) -> bool {
        self.states
            .keys()
            .any(|&id| panes.get(id).is_some_and(|pane| pane.is_host()))
    }

    /// Starts `command` in a new pane, and makes that the current one. `step` is the spawn's index.
    pub fn spawn<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        name: Option<&str>,
        command: Command,
        kind: PaneKind,
        step: usize,
    ) -> Result<(), String> {
        let wanted_name = match name {
            Some(name) => name.to_owned(),
            None => default_name(&command.name()),
        };
        if let Some(namesake) = engine.panes().named(&wanted_name) {
            if engine.pane(namesake).has_ended() {
                // A pane that has ended gives up its name, and its terminal.
                self.states.remove(&namesake);
                engine.close(namesake);
            } else if name.is_some() {
                return Err("a running pane has that name already".into());
            }
        }
        let id = engine
            .spawn(name, command, kind)
            .map_err(|error| error.to_string())?;
        self.adopt(engine, vec![id], step);
        Ok(())
    }

    /// Takes in the panes that the step with this index has opened, and makes them current.
    pub fn adopt<L: Listener>(&mut self, engine: &mut Engine<L>, ids: Vec<PaneId>, step: usize) {
        for &id in &ids {
            if self.checks_output {
                engine.pane_mut(id).screen_mut().keep_lines_from(0);
            }
            self.due_for_handlers.insert(id);
            self.states.insert(
                id,
                PaneState::new(step, self.checks_output.then(InputMark::default)),
            );
        }
        self.current = ids;
    }

    /// Notes that the step with this index types into the current panes.
    pub fn note_input(&mut self, step: usize) {
        for &id in &self.current {
            // A pane that a person opened during `interact` has no state yet.
            let state = self.states.entry(id).or_insert_with(|| {
                self.due_for_handlers.insert(id);
                PaneState::new(step, self.checks_output.then(InputMark::default))
            });
            state.set_last_input_step(step);
        }
    }

    /// Forgets that programs were at their prompts, because something may have disturbed them.
    pub fn forget_prompts(&mut self) {
        for state in self.states.values_mut() {
            state.forget_prompt();
        }
    }

    /// Does an `on` step. Names for which `is_absent` is true are passed over.
    pub fn select(
        &mut self,
        selection: &PaneSelection,
        panes: &Panes,
        is_absent: impl Fn(&str) -> bool,
    ) -> Result<(), String> {
        let mut selected = Vec::new();
        match selection {
            PaneSelection::All => {
                for (&id, state) in &self.states {
                    if !state.was_seen_ending() && panes.get(id).is_some() {
                        selected.push(id);
                    }
                }
            }
            PaneSelection::Named(words) => {
                for name in expand_names(words, panes) {
                    if !is_absent(&name) {
                        selected.push(find_pane(&name, panes)?);
                    }
                }
            }
        }
        self.current = selected;
        Ok(())
    }

    pub fn resize_current<L: Listener>(&mut self, size: Size, engine: &mut Engine<L>) {
        self.forget_prompts();
        for &id in &self.current {
            engine.resize(id, size);
        }
    }

    pub fn signal_current<L: Listener>(
        &mut self,
        signal: Signal,
        engine: &mut Engine<L>,
    ) -> Result<(), String> {
        self.forget_prompts();
        for &id in &self.current {
            let pane = engine.pane_mut(id);
            pane.kill(signal).map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    pub fn close_current<L: Listener>(&mut self, engine: &mut Engine<L>) {
        for id in std::mem::take(&mut self.current) {
            self.states.remove(&id);
            engine.close(id);
        }
    }

    /// Drops the current panes that are gone. A person who had the keyboard may have closed some.
    pub fn deselect_closed(&mut self, panes: &Panes) {
        self.current.retain(|&id| panes.get(id).is_some());
    }

    /// Stops driving a pane that has failed. It stays open, so that reports can show its screen.
    pub fn abandon(&mut self, id: PaneId) {
        self.current.retain(|&current| current != id);
        self.abandoned.extend(self.states.remove_entry(&id));
    }

    /// Drives all open panes, also those that have failed or that somebody else has opened, and
    /// makes `current` the current ones. `step` is the index of the next step.
    #[cfg(feature = "cli")]
    pub fn resume(&mut self, panes: &Panes, current: Vec<PaneId>, step: usize) {
        // Any later step may be an output block.
        self.checks_output = true;
        self.states.append(&mut self.abandoned);
        self.make_all_due_for_handlers();
        self.states.retain(|&id, _| panes.get(id).is_some());
        for pane in panes.iter() {
            let new_state = || PaneState::new(step, Some(InputMark::default()));
            self.states.entry(pane.id()).or_insert_with(new_state);
        }
        self.current = current;
    }
}

/// True for a step that checks the lines since an input, or shows them when it fails.
fn needs_output(step: &Step) -> bool {
    step.is_output() || matches!(step, Step::Wait(Wait::Status(_)))
}

/// Spells out lists and ranges such as `web[1-3],db`, unless a pane has that very name.
fn expand_names(words: &[String], panes: &Panes) -> Vec<String> {
    let mut names = Vec::new();
    for word in words {
        if panes.named(word).is_some() {
            names.push(word.clone());
            continue;
        }
        for part in ranges::split(word) {
            match ranges::expand(part) {
                Ok(expanded) => names.extend(expanded),
                Err(_) => names.push(part.to_owned()),
            }
        }
    }
    names
}

fn find_pane(name: &str, panes: &Panes) -> Result<PaneId, String> {
    panes.named(name).ok_or_else(|| {
        let advice = suggestion(name, panes.iter().map(|pane| pane.name()));
        format!("there is no pane `{name}`{advice}")
    })
}
