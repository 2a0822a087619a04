//! Where the panes are: tabs, the focus, and which of them are marked.

use std::collections::{BTreeSet, HashMap};

use ratatui::layout::Rect;

use super::layout::{Node, Preset};
use crate::engine::PaneId;
use crate::sys::Size;

pub struct Tab {
    pub root: Node,
    pub focus: PaneId,
    pub zoomed: bool,
    pub preset: Preset,
}

/// A pane on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub id: PaneId,
    /// With its title, if it has one.
    pub frame: Rect,
    pub body: Rect,
}

impl Place {
    pub fn size(&self) -> Size {
        Size::new(self.body.width, self.body.height)
    }
}

#[derive(Default)]
pub struct Desk {
    pub tabs: Vec<Tab>,
    pub active: usize,
    pub marked: BTreeSet<PaneId>,
    pub broadcast: bool,
    /// Names that the person gave.
    pub labels: HashMap<PaneId, String>,
}

impl Tab {
    pub fn new(preset: Preset, ids: &[PaneId]) -> Self {
        Self {
            root: Node::arrange(preset, ids),
            focus: ids[0],
            zoomed: false,
            preset,
        }
    }

    /// A pane alone has the whole area, and no title.
    pub fn places(&self, area: Rect) -> Vec<Place> {
        let alone = matches!(self.root, Node::Pane(_)) || self.zoomed;
        let frames = if alone {
            vec![(self.focus, area)]
        } else {
            self.root.frames(area)
        };
        frames
            .into_iter()
            .map(|(id, frame)| place(id, frame, !alone))
            .collect()
    }
}

pub fn place(id: PaneId, frame: Rect, titled: bool) -> Place {
    let title = u16::from(titled).min(frame.height);
    Place {
        id,
        frame,
        body: Rect {
            y: frame.y + title,
            height: frame.height - title,
            ..frame
        },
    }
}

impl Desk {
    pub fn tab(&self) -> Option<&Tab> {
        self.tabs.get(self.active)
    }

    pub fn tab_mut(&mut self) -> Option<&mut Tab> {
        self.tabs.get_mut(self.active)
    }

    pub fn focus(&self) -> Option<PaneId> {
        self.tab().map(|tab| tab.focus)
    }

    pub fn ids(&self) -> Vec<PaneId> {
        self.tab().map(|tab| tab.root.ids()).unwrap_or_default()
    }

    pub fn open(&mut self, tab: Tab) {
        self.tabs.push(tab);
        self.active = self.tabs.len() - 1;
    }

    /// The pane `steps` after the focused one in its tab, going round.
    pub fn beside(&self, steps: isize) -> Option<PaneId> {
        let ids = self.ids();
        let at = ids.iter().position(|&id| Some(id) == self.focus())?;
        Some(ids[(at as isize + steps).rem_euclid(ids.len() as isize) as usize])
    }

    /// Changes the panes of the active tab; see [`Node::map`].
    pub fn map(&mut self, change: impl Fn(PaneId) -> Node) {
        if let Some(tab) = self.tab_mut() {
            tab.root = tab
                .root
                .clone()
                .map(&|id| Some(change(id)))
                .unwrap_or(Node::Pane(tab.focus));
            tab.zoomed = false;
        }
    }

    pub fn remove(&mut self, gone: PaneId) {
        self.marked.remove(&gone);
        self.labels.remove(&gone);
        let Some(index) = self
            .tabs
            .iter()
            .position(|tab| tab.root.ids().contains(&gone))
        else {
            return;
        };
        let tab = &mut self.tabs[index];
        let at = tab
            .root
            .ids()
            .iter()
            .position(|&id| id == gone)
            .unwrap_or(0);
        match tab
            .root
            .clone()
            .map(&|id| (id != gone).then_some(Node::Pane(id)))
        {
            Some(root) if tab.focus == gone => {
                (tab.focus, tab.zoomed, tab.root) = (root.ids()[at.saturating_sub(1)], false, root)
            }
            Some(root) => tab.root = root,
            None => {
                self.tabs.remove(index);
                self.active -= usize::from(self.active >= index && self.active > 0);
            }
        }
    }
}
