//! How a hive is shown: a list of all hosts on the left, and beside it either one page of *tiles*,
//! each with a host's pane, or the *grouped view*, in which hosts that answered the last command
//! alike share a block.
//!
//! The server logs in and compares the answers. This file keeps what it reports, and works out
//! where each part goes.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use ratatui::layout::{Position, Rect};
use regex::Regex;
use unicode_width::UnicodeWidthStr;

use super::layout::{Orientation, Placement, divide_evenly};
use crate::engine::PaneId;
use crate::hive::group::{Comparison, HostOutput, OutputGroup, group_outputs};
use crate::hive::ranges;
use crate::words::count;

/// The note on the answer of a host whose command has not finished.
pub const STILL_RUNNING: &str = "running";

/// A tile narrower than this is not worth reading.
const LEAST_TILE_WIDTH: u16 = 34;
/// A tile lower than this is not worth reading.
const LEAST_TILE_HEIGHT: u16 = 7;
/// The list cuts longer host names off.
const NAME_LIMIT: usize = 24;
/// The cells that the list needs around a name, for its signs and a gap.
const NAME_MARGIN: u16 = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostEntry {
    pub name: String,
    /// A host has no pane until its login has begun.
    pub pane: Option<PaneId>,
    pub status: HostStatus,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostStatus {
    Connecting,
    Ready,
    Ended,
    Failed { reason: String },
}

#[derive(Default)]
pub struct HiveView {
    hosts: Vec<HostEntry>,
    /// The index in `hosts` of each pane's host.
    host_indices: BTreeMap<PaneId, usize>,
    /// The answers to the last command, with the largest group first.
    groups: Vec<OutputGroup>,
    /// True while the grouped view is shown in place of the tiles.
    grouped: bool,
    /// True while host names, times and the like are ignored in comparing answers.
    loose: bool,
    /// How many lines the grouped view is scrolled down.
    scroll: usize,
}

impl HiveView {
    pub fn set_hosts(&mut self, hosts: Vec<HostEntry>) {
        self.host_indices.clear();
        for (index, host) in hosts.iter().enumerate() {
            if let Some(pane) = host.pane {
                self.host_indices.insert(pane, index);
            }
        }
        self.hosts = hosts;
    }

    pub fn host(&self, pane: PaneId) -> Option<&HostEntry> {
        self.host_indices
            .get(&pane)
            .map(|&index| &self.hosts[index])
    }

    pub fn is_logged_in(&self, pane: PaneId) -> bool {
        self.host(pane)
            .is_some_and(|host| host.status == HostStatus::Ready)
    }

    pub fn all_panes(&self) -> BTreeSet<PaneId> {
        self.host_indices.keys().copied().collect()
    }

    /// The panes of the hosts that `patterns` names, with names, ranges such as `web[1-3]`, and `*`.
    pub fn panes_matching(&self, patterns: &str) -> BTreeSet<PaneId> {
        let mut names = Vec::new();
        for pattern in ranges::split(patterns) {
            names.extend(ranges::expand(pattern).unwrap_or_default());
        }
        let globs: Vec<Regex> = names.iter().filter_map(|name| glob(name)).collect();
        let mut panes = BTreeSet::new();
        for host in &self.hosts {
            if names.contains(&host.name) || globs.iter().any(|glob| glob.is_match(&host.name)) {
                panes.extend(host.pane);
            }
        }
        panes
    }

    /// A pattern for the hosts that gave the same answer as the one in `pane`.
    pub fn pattern_of_alike(&self, pane: PaneId) -> Option<String> {
        let name = &self.host(pane)?.name;
        match self.groups.iter().find(|group| group.hosts.contains(name)) {
            Some(group) => Some(group.label()),
            None => Some(name.clone()),
        }
    }

    pub fn groups(&self) -> &[OutputGroup] {
        &self.groups
    }

    pub fn set_groups(&mut self, groups: Vec<OutputGroup>) {
        self.groups = groups;
    }

    /// The hosts whose login failed, grouped by the reason.
    pub fn failed_logins(&self) -> Vec<OutputGroup> {
        let mut answers = Vec::new();
        for host in &self.hosts {
            if let HostStatus::Failed { reason } = &host.status {
                answers.push(HostOutput {
                    host: host.name.clone(),
                    lines: Vec::new(),
                    note: reason.clone(),
                });
            }
        }
        group_outputs(answers, Comparison::Exact)
    }

    /// The names of the hosts whose finished answer is not the majority's.
    pub fn differing_hosts(&self) -> HashSet<&str> {
        self.groups
            .iter()
            .filter(|group| group.note != STILL_RUNNING)
            .skip(1)
            .flat_map(|group| &group.hosts)
            .map(String::as_str)
            .collect()
    }

    pub fn is_grouped(&self) -> bool {
        self.grouped
    }

    pub fn toggle_grouped(&mut self) {
        self.grouped = !self.grouped;
    }

    /// Returns how answers are to be compared from now on.
    pub fn toggle_loose(&mut self) -> Comparison {
        self.loose = !self.loose;
        if self.loose {
            Comparison::Loose
        } else {
            Comparison::Exact
        }
    }

    pub fn scroll(&self) -> usize {
        self.scroll
    }

    pub fn scroll_by(&mut self, lines: isize) {
        self.scroll = self.scroll.saturating_add_signed(lines);
    }

    pub fn scroll_to_top(&mut self) {
        self.scroll = 0;
    }

    /// The text of the status line, such as `12 hosts: 11 up, 1 failed, page 1/2`.
    pub fn summary(&self, area: Rect, focus: Option<PaneId>) -> String {
        let hosts_that = |is_counted: fn(&HostStatus) -> bool| {
            let statuses = self.hosts.iter().map(|host| &host.status);
            statuses.filter(|status| is_counted(status)).count()
        };
        let up = hosts_that(|status| *status == HostStatus::Ready);
        let connecting = hosts_that(|status| *status == HostStatus::Connecting);
        let failed = hosts_that(|status| matches!(status, HostStatus::Failed { .. }));
        let ended = hosts_that(|status| *status == HostStatus::Ended);

        let mut parts = Vec::new();
        for (number, word) in [
            (up, "up"),
            (connecting, "connecting"),
            (failed, "failed"),
            (ended, "ended"),
            (self.differing_hosts().len(), "differ"),
        ] {
            if number > 0 {
                parts.push(format!("{number} {word}"));
            }
        }
        let per_page = self.panes_per_page(area);
        let page_count = self.hosts.len().div_ceil(per_page);
        if page_count > 1 && !self.grouped {
            let page = focus.map_or(0, |focus| self.page_of(focus, per_page));
            parts.push(format!("page {}/{page_count}", page + 1));
        }
        if self.loose {
            parts.push("loose".into());
        }
        format!("{}: {}", count(self.hosts.len(), "host"), parts.join(", "))
    }

    /// The width of one column of the list of hosts.
    fn column_width(&self) -> u16 {
        let widest = self.hosts.iter().map(|host| host.name.width()).max();
        widest.unwrap_or(0).min(NAME_LIMIT) as u16 + NAME_MARGIN
    }

    /// The list gets as many columns as it needs, within a third of the screen. On a narrow screen
    /// its single column may take up to a half.
    fn list_width(&self, area: Rect) -> u16 {
        let column_width = self.column_width();
        let needed = self.hosts.len().div_ceil(area.height.into());
        let fitting = (area.width / 3 / column_width).max(1);
        let columns = needed.min(fitting.into()) as u16;
        (column_width * columns).min(area.width / 2)
    }

    /// The hosts in the list, each with its row. A list that is too long shows the part that has
    /// the focused host.
    pub fn list_rows(&self, area: Rect, focus: Option<PaneId>) -> Vec<(&HostEntry, Rect)> {
        let list_width = self.list_width(area);
        let column_width = self.column_width();
        let mut rows = Vec::new();
        for column in 0..(list_width / column_width).max(1) {
            let column_area = Rect {
                x: column * column_width,
                width: column_width.min(list_width),
                ..area
            };
            rows.extend(column_area.rows());
        }
        let first = match focus.and_then(|focus| self.host_indices.get(&focus)) {
            Some(index) => index - index % rows.len().max(1),
            None => 0,
        };
        self.hosts[first..].iter().zip(rows).collect()
    }

    /// The pane of the host that the list shows at `position`.
    pub fn listed_pane_at(
        &self,
        area: Rect,
        focus: Option<PaneId>,
        position: Position,
    ) -> Option<PaneId> {
        let rows = self.list_rows(area, focus);
        let (host, _) = rows.iter().find(|(_, row)| row.contains(position))?;
        host.pane
    }

    /// The room for the tiles or the grouped view, to the right of the list and its border.
    pub fn main_area(&self, area: Rect) -> Rect {
        let x = self.list_width(area) + 1;
        Rect {
            x,
            width: area.width - x,
            ..area
        }
    }

    /// The tiles of one page, in reading order. They form a grid that is as square as it can be.
    fn tiles(&self, area: Rect) -> Vec<Rect> {
        let room = self.main_area(area);
        let hosts = self.hosts.len();
        let most_rows = usize::from((room.height / LEAST_TILE_HEIGHT).max(1));
        let most_columns = usize::from((room.width / LEAST_TILE_WIDTH).max(1));
        let wanted_columns = hosts.div_ceil(most_rows).max(hosts.isqrt());
        let columns = wanted_columns.min(most_columns);
        let rows = hosts.div_ceil(columns).min(most_rows);
        divide_evenly(room, Orientation::Stacked, rows)
            .into_iter()
            .flat_map(|row| divide_evenly(row, Orientation::SideBySide, columns))
            .collect()
    }

    pub fn panes_per_page(&self, area: Rect) -> usize {
        self.tiles(area).len()
    }

    fn page_of(&self, pane: PaneId, per_page: usize) -> usize {
        self.host_indices.range(..pane).count() / per_page
    }

    /// Where the panes are on the page that has the focus. The grouped view shows no panes.
    pub fn placements(&self, area: Rect, focus: PaneId) -> Vec<Placement> {
        if self.grouped {
            return Vec::new();
        }
        let tiles = self.tiles(area);
        let first = self.page_of(focus, tiles.len()) * tiles.len();
        let panes = self.host_indices.keys().skip(first);
        panes
            .zip(tiles)
            .map(|(&pane, tile)| Placement::titled(pane, tile))
            .collect()
    }
}

/// The regex for a name in which `*` stands for any text, or `None` if the name has no `*`.
fn glob(name: &str) -> Option<Regex> {
    if !name.contains('*') {
        return None;
    }
    let source = regex::escape(name).replace(r"\*", ".*");
    Regex::new(&format!("^{source}$")).ok()
}
