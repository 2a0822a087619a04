//! The actions: everything that a key after the prefix can do.
//!
//! The key bindings, the pop-up that lists them and the configuration all come from [`ACTIONS`].

use super::layout::PaneDirection;
use super::status::StatusReport;
use super::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Split(PaneDirection),
    Close,
    Rename,
    Restart,
    Focus(PaneDirection),
    FocusNext,
    /// Focus the pane of this tab that had the focus before.
    FocusLast,
    /// Focus the pane with this index, counted from 0.
    FocusNumber(usize),
    /// Swap the focused pane with the one that is this many places after it.
    Swap(isize),
    Resize(PaneDirection),
    Zoom,
    NextLayout,
    NewTab,
    /// Go this many tabs on or, in a hive, this many pages.
    SwitchTab(isize),
    EnterCopyMode,
    Paste,
    ToggleBroadcast,
    /// Add the focused pane to those that a broadcast reaches, or take it out.
    ToggleMark,
    /// Let one line of a broadcast reach all its panes, even if only some ask for a password.
    OverrideGuard,
    PickTheme,
    Suspend,
    Detach,
    Quit,
    PauseRecording,
    AddComment,
    PickCheck,
    MarkSecret,
    /// Type to the focused host alone or, if that is so already, to all again.
    Solo,
    SelectAll,
    SelectPattern,
    /// Select the hosts that gave the same answer as the focused one.
    SelectAlike,
    ToggleGrouped,
    ToggleLoose,
    Reconnect,
    HandBack,
}

/// The situation in which an action is on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionScope {
    Always,
    /// The panes are the person's to arrange: there is no hive and no running script.
    Local,
    Recording,
    Hive,
    /// A watched script has steps left.
    Scripted,
}

impl ActionScope {
    /// The scopes that apply at the moment, besides `Always`.
    pub fn current(workspace: &Workspace, status: &StatusReport) -> Vec<Self> {
        let mut scopes = Vec::new();
        if workspace.hive().is_some() {
            scopes.push(Self::Hive);
        } else if status.is_script_unfinished() {
            scopes.push(Self::Scripted);
        } else {
            scopes.push(Self::Local);
        }
        if status.recording.is_some() {
            scopes.push(Self::Recording);
        }
        scopes
    }
}

pub struct ActionDefinition {
    pub action: Action,
    /// The action's name in the configuration file.
    pub name: &'static str,
    /// The names of the default keys, with spaces between them.
    pub default_keys: &'static str,
    pub scope: ActionScope,
    /// Neighbours in the table with the same help share a row of the pop-up.
    pub help: &'static str,
}

const fn define(
    action: Action,
    name: &'static str,
    default_keys: &'static str,
    scope: ActionScope,
    help: &'static str,
) -> ActionDefinition {
    ActionDefinition {
        action,
        name,
        default_keys,
        scope,
        help,
    }
}

/// All actions, in the order of the pop-up. Where two on offer have the same key, the first wins.
#[rustfmt::skip]
pub const ACTIONS: &[ActionDefinition] = {
    use Action::*;
    use ActionScope::*;
    use PaneDirection::*;
    &[
        define(HandBack, "hand-back", "Enter", Scripted, "back to the script"),
        define(PauseRecording, "pause", "P", Recording, "pause, resume"),
        define(AddComment, "comment", "#", Recording, "add a comment"),
        define(PickCheck, "check", "v", Recording, "pick text to check"),
        define(MarkSecret, "secret", "s", Recording, "next line is secret"),
        define(ToggleGrouped, "grouped", "g", Hive, "group the answers"),
        define(ToggleLoose, "loose", "i", Hive, "ignore names, times"),
        define(ToggleMark, "mute", "m", Hive, "mute, unmute"),
        define(Solo, "solo", "S", Hive, "solo"),
        define(SelectAll, "select-all", "a", Hive, "select all"),
        define(SelectPattern, "select-pattern", "/", Hive, "select by name"),
        define(SelectAlike, "select-alike", "=", Hive, "select the alike"),
        define(Reconnect, "reconnect", "r", Hive, "reconnect"),
        define(Split(Right), "split-right", "| %", Local, "split right"),
        define(Split(Down), "split-down", "- \"", Local, "split down"),
        define(Focus(Left), "focus-left", "Left h", Always, "move the focus"),
        define(Focus(Down), "focus-down", "Down j", Always, "move the focus"),
        define(Focus(Up), "focus-up", "Up k", Always, "move the focus"),
        define(Focus(Right), "focus-right", "Right l", Always, "move the focus"),
        define(FocusNext, "focus-next", "o Tab", Always, "next, last pane"),
        define(FocusLast, "focus-last", ";", Always, "next, last pane"),
        define(FocusNumber(0), "focus-1", "1", Always, "pane by number"),
        define(FocusNumber(1), "focus-2", "2", Always, "pane by number"),
        define(FocusNumber(2), "focus-3", "3", Always, "pane by number"),
        define(FocusNumber(3), "focus-4", "4", Always, "pane by number"),
        define(FocusNumber(4), "focus-5", "5", Always, "pane by number"),
        define(FocusNumber(5), "focus-6", "6", Always, "pane by number"),
        define(FocusNumber(6), "focus-7", "7", Always, "pane by number"),
        define(FocusNumber(7), "focus-8", "8", Always, "pane by number"),
        define(FocusNumber(8), "focus-9", "9", Always, "pane by number"),
        define(Resize(Left), "resize-left", "H Ctrl-Left", Local, "resize"),
        define(Resize(Down), "resize-down", "J Ctrl-Down", Local, "resize"),
        define(Resize(Up), "resize-up", "K Ctrl-Up", Local, "resize"),
        define(Resize(Right), "resize-right", "L Ctrl-Right", Local, "resize"),
        define(Swap(-1), "swap-back", "{", Local, "swap panes"),
        define(Swap(1), "swap-on", "}", Local, "swap panes"),
        define(Zoom, "zoom", "z", Always, "zoom"),
        define(NextLayout, "layout", "Space", Local, "next layout"),
        define(Rename, "rename", ",", Local, "rename"),
        define(Restart, "restart", "r", Local, "restart"),
        define(Close, "close", "x", Local, "close the pane"),
        define(NewTab, "new-tab", "c", Local, "new tab"),
        define(SwitchTab(1), "next", "n", Always, "next, previous tab"),
        define(SwitchTab(-1), "previous", "p", Always, "next, previous tab"),
        define(EnterCopyMode, "copy", "[ PageUp", Always, "scroll, find, copy"),
        define(Paste, "paste", "]", Always, "paste"),
        define(ToggleBroadcast, "broadcast", "b", Always, "broadcast"),
        define(ToggleMark, "mark", "m", Local, "mark for broadcast"),
        define(OverrideGuard, "override", "!", Always, "password guard off"),
        define(PickTheme, "theme", "t", Always, "themes"),
        define(Suspend, "suspend", "Ctrl-Z", Always, "suspend"),
        define(Detach, "detach", "d", Always, "detach"),
        define(Quit, "quit", "q", Always, "quit"),
    ]
};

/// The names by which the configuration file can bind keys.
pub fn action_names() -> impl Iterator<Item = &'static str> {
    ACTIONS.iter().map(|definition| definition.name)
}
