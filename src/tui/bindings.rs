//! The key bindings: the prefix, and which key after it stands for which action.

use std::collections::BTreeMap;

use super::action::{ACTIONS, Action, ActionDefinition, ActionScope};
use crate::term::Key;

pub struct Bindings {
    prefix: Key,
    bindings: Vec<Binding>,
}

struct Binding {
    definition: &'static ActionDefinition,
    keys: Vec<Key>,
}

/// One entry of the pop-up that lists the keys.
pub struct KeyHelp {
    pub keys: String,
    pub help: &'static str,
}

impl Bindings {
    /// `configured` has the keys that the person chose, by the action's name. Such a key is taken
    /// away from any action that has it by default.
    pub fn new(prefix: Key, configured: &BTreeMap<String, Vec<Key>>) -> Self {
        let taken: Vec<Key> = configured.values().flatten().copied().collect();
        let mut bindings = Vec::new();
        for definition in ACTIONS {
            let keys = match configured.get(definition.name) {
                Some(keys) => keys.clone(),
                None => definition
                    .default_keys
                    .split(' ')
                    .filter_map(|name| name.parse().ok())
                    .filter(|key| !taken.contains(key))
                    .collect(),
            };
            bindings.push(Binding { definition, keys });
        }
        Self { prefix, bindings }
    }

    pub fn prefix(&self) -> Key {
        self.prefix
    }

    /// The action that `key` stands for after the prefix, among those on offer in `scopes`.
    pub(super) fn action(&self, key: Key, scopes: &[ActionScope]) -> Option<Action> {
        self.on_offer(scopes)
            .find(|binding| binding.keys.contains(&key))
            .map(|binding| binding.definition.action)
    }

    /// The keys to press for an action, as a message names them: `Ctrl-] x`.
    pub(super) fn spell(&self, action: Action) -> String {
        let key = self
            .bindings
            .iter()
            .find(|binding| binding.definition.action == action)
            .and_then(|binding| binding.keys.first());
        match key {
            Some(key) => format!("{} {key}", self.prefix),
            None => format!("{} (not bound)", self.prefix),
        }
    }

    /// The entries of the pop-up, which shows the first key of each action on offer.
    pub(super) fn help(&self, scopes: &[ActionScope]) -> Vec<KeyHelp> {
        let bound: Vec<&Binding> = self
            .on_offer(scopes)
            .filter(|binding| !binding.keys.is_empty())
            .collect();
        let mut entries = Vec::new();
        for alike in bound.chunk_by(|a, b| a.definition.help == b.definition.help) {
            let names: Vec<String> = alike
                .iter()
                .map(|binding| short_name(binding.keys[0]))
                .collect();
            entries.push(KeyHelp {
                keys: join_key_names(&names),
                help: alike[0].definition.help,
            });
        }
        entries.push(KeyHelp {
            keys: self.prefix.to_string(),
            help: "send that key",
        });
        entries
    }

    fn on_offer(&self, scopes: &[ActionScope]) -> impl Iterator<Item = &Binding> {
        self.bindings.iter().filter(|binding| {
            let scope = binding.definition.scope;
            scope == ActionScope::Always || scopes.contains(&scope)
        })
    }
}

fn short_name(key: Key) -> String {
    match key {
        Key::LEFT => "←".into(),
        Key::DOWN => "↓".into(),
        Key::UP => "↑".into(),
        Key::RIGHT => "→".into(),
        _ => key.to_string(),
    }
}

/// Keeps an entry narrow however many keys it has: `n p`, `HJKL`, `1…9`.
fn join_key_names(names: &[String]) -> String {
    match names.len() {
        0..=2 => names.join(" "),
        3..=4 => names.concat(),
        count => format!("{}…{}", names[0], names[count - 1]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_key_reaches_its_action() {
        let bindings = Bindings::new(Key::ctrl(']'), &BTreeMap::new());
        for definition in ACTIONS {
            // A hive and local panes never occur together, so they may share keys.
            let places = match definition.scope {
                ActionScope::Local | ActionScope::Hive => vec![definition.scope],
                _ => vec![ActionScope::Local, ActionScope::Hive],
            };
            for place in places {
                let scopes = [place, ActionScope::Recording, ActionScope::Scripted];
                for key in definition.default_keys.split(' ') {
                    let action = bindings.action(key.parse().unwrap(), &scopes);
                    assert_eq!(action, Some(definition.action), "{}", definition.name);
                }
            }
        }
    }

    #[test]
    fn a_configured_key_is_taken_from_its_default_action() {
        let configured = BTreeMap::from([("quit".to_owned(), vec![Key::plain('x')])]);
        let bindings = Bindings::new(Key::ctrl('a'), &configured);
        let action = bindings.action(Key::plain('x'), &[ActionScope::Local]);
        assert_eq!(action, Some(Action::Quit));
        assert_eq!(bindings.spell(Action::Close), "Ctrl-A (not bound)");
    }
}
