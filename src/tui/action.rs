//! Everything that a key after the prefix can do. The bindings, the pop-up and the configuration all come from here.

use std::collections::BTreeMap;

use super::layout::Direction::{self, Down, Left, Right, Up};
use crate::term::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Split(Direction),
    Close,
    Rename,
    Restart,
    Focus(Direction),
    FocusNext,
    FocusNumber(usize),
    Swap(isize),
    Resize(Direction),
    Zoom,
    Layout,
    NewTab,
    Turn(isize),
    Copy,
    Paste,
    Broadcast,
    Mark,
    Override,
    Theme,
    Suspend,
    Quit,
    Pause,
    Comment,
    Check,
    Secret,
    Solo,
    SelectAll,
    SelectPattern,
    SelectAlike,
    Grouped,
    Loose,
    HandBack,
}

/// When an action is on offer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    Local,
    Recording,
    Hive,
    Scripted,
}

/// The action, its name in the configuration, its default keys, and its help. Neighbours with the same help
/// share a row of the pop-up.
#[rustfmt::skip]
const TABLE: [(Action, &str, &str, When, &str); 51] = {
    use Action::*;
    use When::*;
    [
        (HandBack, "hand-back", "Enter", Scripted, "back to the script"),
        (Pause, "pause", "P", Recording, "pause, resume"),
        (Comment, "comment", "#", Recording, "add a comment"),
        (Check, "check", "v", Recording, "pick text to check"),
        (Secret, "secret", "s", Recording, "next line is secret"),
        (Grouped, "grouped", "g", Hive, "group the answers"),
        (Loose, "loose", "i", Hive, "ignore names, times"),
        (Mark, "mute", "m", Hive, "mute, unmute"),
        (Solo, "solo", "S", Hive, "solo"),
        (SelectAll, "select-all", "a", Hive, "select all"),
        (SelectPattern, "select-pattern", "/", Hive, "select by name"),
        (SelectAlike, "select-alike", "=", Hive, "select the alike"),
        (Restart, "reconnect", "r", Hive, "reconnect"),
        (Split(Right), "split-right", "| %", Local, "split right"),
        (Split(Down), "split-down", "- \"", Local, "split down"),
        (Focus(Left), "focus-left", "Left h", Always, "move the focus"),
        (Focus(Down), "focus-down", "Down j", Always, "move the focus"),
        (Focus(Up), "focus-up", "Up k", Always, "move the focus"),
        (Focus(Right), "focus-right", "Right l", Always, "move the focus"),
        (FocusNext, "focus-next", "o Tab", Always, "next pane"),
        (FocusNumber(0), "focus-1", "1", Always, "pane by number"),
        (FocusNumber(1), "focus-2", "2", Always, "pane by number"),
        (FocusNumber(2), "focus-3", "3", Always, "pane by number"),
        (FocusNumber(3), "focus-4", "4", Always, "pane by number"),
        (FocusNumber(4), "focus-5", "5", Always, "pane by number"),
        (FocusNumber(5), "focus-6", "6", Always, "pane by number"),
        (FocusNumber(6), "focus-7", "7", Always, "pane by number"),
        (FocusNumber(7), "focus-8", "8", Always, "pane by number"),
        (FocusNumber(8), "focus-9", "9", Always, "pane by number"),
        (Resize(Left), "resize-left", "H Ctrl-Left", Local, "resize"),
        (Resize(Down), "resize-down", "J Ctrl-Down", Local, "resize"),
        (Resize(Up), "resize-up", "K Ctrl-Up", Local, "resize"),
        (Resize(Right), "resize-right", "L Ctrl-Right", Local, "resize"),
        (Swap(-1), "swap-back", "{", Local, "swap panes"),
        (Swap(1), "swap-on", "}", Local, "swap panes"),
        (Zoom, "zoom", "z", Always, "zoom"),
        (Layout, "layout", "Space", Local, "next layout"),
        (Rename, "rename", ",", Local, "rename"),
        (Restart, "restart", "r", Local, "restart"),
        (Close, "close", "x", Local, "close the pane"),
        (NewTab, "new-tab", "c", Local, "new tab"),
        (Turn(1), "next", "n", Always, "next, previous tab"),
        (Turn(-1), "previous", "p", Always, "next, previous tab"),
        (Copy, "copy", "[ PageUp", Always, "scroll, find, copy"),
        (Paste, "paste", "]", Always, "paste"),
        (Broadcast, "broadcast", "b", Always, "broadcast"),
        (Mark, "mark", "m", Local, "mark for broadcast"),
        (Override, "override", "!", Always, "password guard off"),
        (Theme, "theme", "t", Always, "themes"),
        (Suspend, "suspend", "Ctrl-Z", Always, "suspend"),
        (Quit, "quit", "q", Always, "quit"),
        ]
};

#[derive(Clone)]
pub struct Bindings {
    pub prefix: Key,
    /// For each row of the table.
    keys: Vec<Vec<Key>>,
}

pub fn names() -> impl Iterator<Item = &'static str> {
    TABLE.iter().map(|(_, name, ..)| *name)
}

impl Bindings {
    /// A key that `chosen` gives to an action is taken from any that has it by default.
    pub fn new(prefix: Key, chosen: &BTreeMap<String, Vec<Key>>) -> Self {
        let free = |key: &Key| !chosen.values().flatten().any(|taken| taken == key);
        let defaults = |keys: &str| {
            keys.split(' ')
                .filter_map(|key| key.parse().ok())
                .filter(free)
                .collect()
        };
        Self {
            prefix,
            keys: TABLE
                .iter()
                .map(|(_, name, keys, ..)| {
                    chosen.get(*name).cloned().unwrap_or_else(|| defaults(keys))
                })
                .collect(),
        }
    }

    fn offered<'a>(
        &'a self,
        now: &'a [When],
    ) -> impl Iterator<Item = (Action, &'a [Key], &'static str)> {
        let rows = TABLE
            .iter()
            .zip(&self.keys)
            .filter(|((.., when, _), _)| *when == When::Always || now.contains(when));
        rows.map(|(&(action, .., help), keys)| (action, &keys[..], help))
    }

    pub fn action(&self, key: Key, now: &[When]) -> Option<Action> {
        self.offered(now)
            .find(|(_, keys, _)| keys.contains(&key))
            .map(|(action, ..)| action)
    }

    /// The keys to press for `action`, as a message names them.
    pub fn spell(&self, action: Action) -> String {
        let key = TABLE
            .iter()
            .zip(&self.keys)
            .find(|((known, ..), _)| *known == action)
            .and_then(|(_, keys)| keys.first());
        format!(
            "{} {}",
            self.prefix,
            key.map_or("(not bound)".into(), Key::to_string)
        )
    }

    /// The rows of the pop-up: keys, and what they do.
    pub fn help(&self, now: &[When]) -> Vec<(String, &'static str)> {
        let arrows = [
            (Key::LEFT, "←"),
            (Key::DOWN, "↓"),
            (Key::UP, "↑"),
            (Key::RIGHT, "→"),
        ];
        let short = |key: &Key| {
            arrows
                .iter()
                .find(|(arrow, _)| arrow == key)
                .map_or_else(|| key.to_string(), |(_, sign)| (*sign).into())
        };
        let bound: Vec<(String, &str)> = self
            .offered(now)
            .filter_map(|(_, keys, help)| Some((short(keys.first()?), help)))
            .collect();
        let rows = bound.chunk_by(|a, b| a.1 == b.1).map(|row| match row {
            [first, _, _, _, .., last] => (format!("{}…{}", first.0, last.0), first.1),
            _ => (
                row.iter()
                    .map(|(key, _)| &**key)
                    .collect::<Vec<_>>()
                    .join(if row.len() > 2 { "" } else { " " }),
                row[0].1,
            ),
        });
        rows.chain([(self.prefix.to_string(), "send that key")])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_key_reaches_its_action() {
        let bindings = Bindings::new(Key::ctrl(']'), &BTreeMap::new());
        for (action, name, keys, when, _) in TABLE {
            for place in [When::Local, When::Hive]
                .into_iter()
                .filter(|place| when == *place || ![When::Local, When::Hive].contains(&when))
            {
                for key in keys.split(' ') {
                    assert_eq!(
                        bindings.action(
                            key.parse().unwrap(),
                            &[place, When::Recording, When::Scripted]
                        ),
                        Some(action),
                        "{name}"
                    );
                }
            }
        }
    }
}
