//! The workspace: the tabs, where each pane is, and which pane has the focus.
//!
//! A hive has one tab. Unless that is zoomed, its panes are placed by the [`HiveView`], a page at
//! a time, and not by the tab's layout.

use std::collections::HashMap;

use ratatui::layout::{Position, Rect};

use super::hive_view::{HiveView, HostEntry};
use super::layout::{BorderPath, Layout, LayoutPreset, PaneDirection, Placement, neighbour};
use super::pane_reader::PaneReader;
use crate::engine::PaneId;
use crate::sys::Size;

struct Tab {
    layout: Layout,
    /// The preset that the layout began as.
    preset: LayoutPreset,
    focus: PaneId,
    /// The pane that had the focus before, while it is open.
    last_focus: Option<PaneId>,
    /// True while the focused pane is shown alone.
    zoomed: bool,
}

impl Tab {
    fn new(preset: LayoutPreset, panes: &[PaneId]) -> Self {
        Self {
            layout: Layout::from_preset(preset, panes),
            preset,
            focus: panes[0],
            last_focus: None,
            zoomed: false,
        }
    }

    /// A pane that is shown alone has the whole area, and no title.
    fn placements(&self, area: Rect) -> Vec<Placement> {
        if self.zoomed || matches!(self.layout, Layout::Pane(_)) {
            vec![Placement::untitled(self.focus, area)]
        } else {
            self.layout.placements(area)
        }
    }
}

#[derive(Default)]
pub struct Workspace {
    /// All of the screen but the status line.
    area: Rect,
    tabs: Vec<Tab>,
    /// The index of the tab that is shown.
    active: usize,
    /// What is shown in place of a pane's name: its command, or the job of its shell.
    labels: HashMap<PaneId, String>,
    /// What the person has renamed panes to. This goes before a label.
    renamed: HashMap<PaneId, String>,
    hive: Option<HiveView>,
}

impl Workspace {
    pub fn area(&self) -> Rect {
        self.area
    }

    /// The size of a pane that has the whole area.
    pub fn full_pane_size(&self) -> Size {
        Size::new(self.area.width, self.area.height)
    }

    /// Takes all of a screen of this size, except the last row.
    pub fn resize(&mut self, screen: Size) {
        self.area = Rect::new(0, 0, screen.cols, screen.rows.saturating_sub(1));
    }

    fn tab(&self) -> Option<&Tab> {
        self.tabs.get(self.active)
    }

    fn tab_mut(&mut self) -> Option<&mut Tab> {
        self.tabs.get_mut(self.active)
    }

    pub fn active_tab(&self) -> usize {
        self.active
    }

    /// The focused pane of each tab, after which the tab is named.
    pub fn focus_of_each_tab(&self) -> impl Iterator<Item = PaneId> {
        self.tabs.iter().map(|tab| tab.focus)
    }

    /// The focused pane. There is none while there is no tab.
    pub fn focus(&self) -> Option<PaneId> {
        self.tab().map(|tab| tab.focus)
    }

    /// The pane of the active tab that had the focus before, if it is still open.
    pub fn last_focus(&self) -> Option<PaneId> {
        self.tab()?.last_focus
    }

    pub fn set_focus(&mut self, pane: PaneId) {
        if let Some(tab) = self.tab_mut()
            && tab.focus != pane
        {
            tab.last_focus = Some(tab.focus);
            tab.focus = pane;
        }
    }

    /// The panes of the active tab, in reading order.
    pub fn panes(&self) -> Vec<PaneId> {
        self.tab().map_or_else(Vec::new, |tab| tab.layout.panes())
    }

    pub fn is_zoomed(&self) -> bool {
        self.tab().is_some_and(|tab| tab.zoomed)
    }

    /// What the person has renamed a pane to, or else its label, or else its name.
    pub fn label<'a>(&'a self, pane: PaneId, panes: &'a dyn PaneReader) -> &'a str {
        match self.renamed.get(&pane).or(self.labels.get(&pane)) {
            Some(label) => label,
            None => panes.info(pane).map_or("", |info| info.name),
        }
    }

    /// Returns true if the label has changed.
    pub fn set_label(&mut self, pane: PaneId, label: String) -> bool {
        let has_changed = self.labels.get(&pane) != Some(&label);
        self.labels.insert(pane, label);
        has_changed
    }

    pub fn rename(&mut self, pane: PaneId, name: String) {
        self.renamed.insert(pane, name);
    }

    pub fn hive(&self) -> Option<&HiveView> {
        self.hive.as_ref()
    }

    pub fn hive_mut(&mut self) -> Option<&mut HiveView> {
        self.hive.as_mut()
    }

    /// The hive, unless a zoomed pane covers it.
    pub fn visible_hive(&self) -> Option<&HiveView> {
        if self.is_zoomed() { None } else { self.hive() }
    }

    /// Makes this the workspace of a hive with these hosts. Returns the panes that are new to it.
    pub fn set_hosts(&mut self, hosts: Vec<HostEntry>) -> Vec<PaneId> {
        let panes: Vec<PaneId> = hosts.iter().filter_map(|host| host.pane).collect();
        let hive = self.hive.get_or_insert_default();
        let mut new_panes = panes.clone();
        new_panes.retain(|&pane| hive.host(pane).is_none());
        hive.set_hosts(hosts);
        if !new_panes.is_empty() {
            let mut tab = Tab::new(LayoutPreset::Grid, &panes);
            if let Some(old) = self.tab() {
                tab.focus = old.focus;
                tab.zoomed = old.zoomed;
            }
            self.tabs = vec![tab];
        }
        new_panes
    }

    /// Where the panes are that can be seen now.
    pub fn placements(&self) -> Vec<Placement> {
        let Some(tab) = self.tab() else {
            return Vec::new();
        };
        match self.visible_hive() {
            Some(hive) => hive.placements(self.area, tab.focus),
            None => tab.placements(self.area),
        }
    }

    /// Where a pane is, if it can be seen now.
    pub fn placement(&self, pane: PaneId) -> Option<Placement> {
        self.placements()
            .into_iter()
            .find(|placed| placed.pane == pane)
    }

    /// Where each tab puts its panes, whether it is shown or not.
    pub fn placements_of_all_tabs(&self) -> Vec<Placement> {
        self.tabs
            .iter()
            .flat_map(|tab| tab.placements(self.area))
            .collect()
    }

    /// The pane that is `steps` places after the focused one. The order wraps around.
    pub fn pane_after(&self, steps: isize) -> Option<PaneId> {
        let panes = self.panes();
        let index = self.index_of_focus(&panes)?;
        Some(panes[wrapping_step(index, steps, panes.len())])
    }

    /// The focused pane's neighbour. At the edge of a hive's page, the next host stands in for it.
    pub fn pane_towards(&self, direction: PaneDirection) -> Option<PaneId> {
        let tab = self.tab()?;
        if self.hive.is_none() {
            return neighbour(&tab.layout.placements(self.area), tab.focus, direction);
        }
        let steps = match direction {
            PaneDirection::Left | PaneDirection::Up => -1,
            PaneDirection::Right | PaneDirection::Down => 1,
        };
        neighbour(&self.placements(), tab.focus, direction).or_else(|| self.pane_after(steps))
    }

    /// The pane with this index in the tab or, in a hive, on the page.
    pub fn pane_numbered(&self, index: usize) -> Option<PaneId> {
        match self.hive {
            Some(_) => self.placements().get(index).map(|placed| placed.pane),
            None => self.panes().get(index).copied(),
        }
    }

    /// The first pane of the hive's page that is `steps` pages after the one shown.
    pub fn first_pane_of_page(&self, steps: isize) -> Option<PaneId> {
        let per_page = match self.visible_hive() {
            Some(hive) => hive.panes_per_page(self.area),
            None => 1,
        };
        let panes = self.panes();
        let page = self.index_of_focus(&panes)? / per_page;
        let page_count = panes.len().div_ceil(per_page);
        Some(panes[wrapping_step(page, steps, page_count) * per_page])
    }

    fn index_of_focus(&self, panes: &[PaneId]) -> Option<usize> {
        let focus = self.focus()?;
        panes.iter().position(|&pane| pane == focus)
    }

    /// Adds a tab with `panes`, of which there must be at least one, and shows it.
    pub fn open_tab(&mut self, preset: LayoutPreset, panes: &[PaneId]) {
        self.tabs.push(Tab::new(preset, panes));
        self.active = self.tabs.len() - 1;
    }

    /// Replaces all tabs with one grid of `panes`, or with nothing if there are none.
    pub fn replace_tabs(&mut self, panes: &[PaneId]) {
        self.tabs.clear();
        if !panes.is_empty() {
            self.open_tab(LayoutPreset::Grid, panes);
        }
    }

    pub fn show_tab(&mut self, index: usize) {
        if index < self.tabs.len() {
            self.active = index;
        }
    }

    pub fn switch_tab(&mut self, steps: isize) {
        if !self.tabs.is_empty() {
            self.active = wrapping_step(self.active, steps, self.tabs.len());
        }
    }

    /// Gives half of the focused pane's room to `new_pane`. If that would be too small to use,
    /// the layout stays as it was and the result is `None`.
    pub fn split(&mut self, new_pane: PaneId, direction: PaneDirection) -> Option<Placement> {
        let tab = self.tab_mut()?;
        tab.zoomed = false;
        tab.layout
            .split_pane(tab.focus, new_pane, direction.orientation());
        let placement = self.placement(new_pane)?;
        if placement.body.width < 2 || placement.body.height < 2 {
            self.remove(new_pane);
            return None;
        }
        Some(placement)
    }

    /// Swaps the focused pane with the one that is `steps` places after it.
    pub fn swap(&mut self, steps: isize) {
        if let Some(other) = self.pane_after(steps)
            && let Some(tab) = self.tab_mut()
        {
            tab.layout.swap(tab.focus, other);
            tab.zoomed = false;
        }
    }

    pub fn toggle_zoom(&mut self) {
        if let Some(tab) = self.tab_mut() {
            tab.zoomed = !tab.zoomed && matches!(tab.layout, Layout::Split(_));
        }
    }

    /// Arranges the active tab by the next preset, and returns that preset.
    pub fn next_layout(&mut self) -> Option<LayoutPreset> {
        let tab = self.tab_mut()?;
        tab.preset = tab.preset.next();
        tab.layout = Layout::from_preset(tab.preset, &tab.layout.panes());
        tab.zoomed = false;
        Some(tab.preset)
    }

    pub fn resize_focused(&mut self, direction: PaneDirection) {
        let area = self.area;
        if let Some(tab) = self.tab_mut() {
            tab.layout.resize_pane(area, tab.focus, direction);
        }
    }

    /// The border at a position, if there is one that can be dragged.
    pub fn border_at(&self, position: Position) -> Option<BorderPath> {
        if self.is_zoomed() || self.hive.is_some() {
            return None;
        }
        self.tab()?.layout.border_at(self.area, position)
    }

    pub fn move_border(&mut self, border: &[usize], to: Position) {
        let area = self.area;
        if let Some(tab) = self.tab_mut() {
            tab.layout.move_border(area, border, to);
        }
    }

    /// Removes a pane, and its tab if it was the last there. The focus goes back to where it came
    /// from, or else to the pane before this one.
    pub fn remove(&mut self, pane: PaneId) {
        self.labels.remove(&pane);
        self.renamed.remove(&pane);
        for (tab_index, tab) in self.tabs.iter_mut().enumerate() {
            let Some(index) = tab.layout.panes().iter().position(|&id| id == pane) else {
                continue;
            };
            match tab.layout.without(pane) {
                Some(layout) => {
                    tab.last_focus.take_if(|last| *last == pane);
                    if tab.focus == pane {
                        let pane_before = layout.panes()[index.saturating_sub(1)];
                        tab.focus = tab.last_focus.take().unwrap_or(pane_before);
                        tab.zoomed = false;
                    }
                    tab.layout = layout;
                }
                None => self.remove_tab(tab_index),
            }
            return;
        }
    }

    fn remove_tab(&mut self, index: usize) {
        self.tabs.remove(index);
        if self.active >= index {
            self.active = self.active.saturating_sub(1);
        }
    }
}

/// The index that is `steps` after `index` in a ring of `count` items.
fn wrapping_step(index: usize, steps: isize, count: usize) -> usize {
    (index as isize + steps).rem_euclid(count as isize) as usize
}
