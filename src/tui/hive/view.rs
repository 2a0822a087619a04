//! How a hive looks: a list of all hosts, beside a page of tiles or the grouped answers.

use std::collections::HashSet;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::Hive;
use crate::engine::PaneId;
use crate::hive::HostState;
use crate::tui::Tui;
use crate::tui::chrome::span;
use crate::tui::desk::{Place, place};
use crate::tui::layout::{Node, Preset};
use crate::tui::theme::Tone;

/// The smallest tile worth reading.
const TILE: (u16, u16) = (34, 7);
const NAME_LIMIT: usize = 24;

impl Hive {
    /// The list's area, and the width of one of its columns. It takes at most a third of the screen.
    fn list(&self, area: Rect) -> (Rect, u16) {
        let column = self
            .fleet
            .members()
            .iter()
            .map(|member| member.host().name.width())
            .max()
            .unwrap_or(0)
            .min(NAME_LIMIT) as u16
            + 4;
        let columns = self
            .fleet
            .members()
            .len()
            .div_ceil(area.height.into())
            .min((area.width / 3 / column).max(1).into());
        (
            Rect {
                width: (column * columns as u16).min(area.width / 2),
                ..area
            },
            column,
        )
    }

    fn beside_list(&self, area: Rect) -> Rect {
        let x = self.list(area).0.width + 1;
        Rect {
            x,
            width: area.width - x,
            ..area
        }
    }

    /// The frames of one page.
    pub(super) fn tiles(&self, area: Rect) -> Vec<Rect> {
        let (room, count) = (self.beside_list(area), self.fleet.members().len());
        let most_rows = usize::from((room.height / TILE.1).max(1));
        let columns = usize::from((room.width / TILE.0).max(1))
            .min(count.div_ceil(most_rows).max(count.isqrt()));
        let line = |preset: Preset, count: usize, area: Rect| {
            Node::arrange(preset, &vec![PaneId(0); count])
                .frames(area)
                .into_iter()
                .map(|(_, frame)| frame)
        };
        line(Preset::Rows, most_rows.min(count.div_ceil(columns)), room)
            .flat_map(|row| line(Preset::Columns, columns, row))
            .collect()
    }

    pub fn places(&self, area: Rect, focus: PaneId) -> Vec<Place> {
        let tiles = if self.grouped {
            return Vec::new();
        } else {
            self.tiles(area)
        };
        let first = self.members.range(..focus).count() / tiles.len() * tiles.len();
        self.members
            .keys()
            .skip(first)
            .zip(tiles)
            .map(|(&id, frame)| place(id, frame, true))
            .collect()
    }

    pub fn summary(&self, area: Rect, focus: Option<PaneId>) -> String {
        let having = |wanted: fn(&HostState) -> bool| {
            self.states.iter().filter(|state| wanted(state)).count()
        };
        let counts = [
            (having(|state| *state == HostState::Ready), "up"),
            (
                having(|state| {
                    matches!(
                        state,
                        HostState::Queued | HostState::Connecting | HostState::Asking(_)
                    )
                }),
                "connecting",
            ),
            (
                having(|state| matches!(state, HostState::Failed(_))),
                "failed",
            ),
            (
                having(|state| matches!(state, HostState::Ended(_))),
                "ended",
            ),
            (self.odd().len(), "differ"),
        ];
        let mut parts: Vec<String> = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{count} {what}"))
            .collect();
        let (capacity, before) = (
            self.tiles(area).len(),
            focus.map_or(0, |focus| self.members.range(..focus).count()),
        );
        let pages = self.fleet.members().len().div_ceil(capacity);
        parts.extend(
            (pages > 1 && !self.grouped).then(|| format!("page {}/{pages}", before / capacity + 1)),
        );
        parts.extend(self.loose.then(|| "loose".into()));
        format!(
            "{}: {}",
            crate::words::count(self.states.len(), "host"),
            parts.join(", ")
        )
    }

    /// The hosts whose finished answer is not the majority's.
    fn odd(&self) -> HashSet<&str> {
        self.groups
            .iter()
            .filter(|group| group.note != "running")
            .skip(1)
            .flat_map(|group| &group.hosts)
            .map(String::as_str)
            .collect()
    }

    /// Each member in the list with its row, from the page that has the focus.
    fn listed(
        &self,
        area: Rect,
        focus: Option<PaneId>,
    ) -> impl Iterator<Item = (usize, Rect)> + use<> {
        let (list, column) = self.list(area);
        let rows = (0..(list.width / column).max(1)).flat_map(move |index| {
            Rect {
                x: index * column,
                width: column.min(list.width),
                ..list
            }
            .rows()
        });
        let capacity = usize::from((list.width / column).max(1) * list.height);
        let first = focus
            .and_then(|focus| self.members.get(&focus))
            .map_or(0, |index| index / capacity * capacity);
        (first..self.fleet.members().len()).zip(rows)
    }
}

impl Tui {
    fn shown_hive(&self) -> Option<&Hive> {
        self.hive
            .as_ref()
            .filter(|_| !self.desk.tab().is_some_and(|tab| tab.zoomed))
    }

    pub(in crate::tui) fn listed_at(&self, at: Position) -> Option<PaneId> {
        let hive = self.shown_hive()?;
        hive.listed(self.area(), self.desk.focus())
            .find(|(_, row)| row.contains(at))
            .and_then(|(index, _)| hive.fleet.members()[index].pane())
    }

    /// Returns where the cursor is in the grouped view.
    pub(in crate::tui) fn draw_hive(
        &mut self,
        frame: &mut Buffer,
        receivers: &[PaneId],
    ) -> Option<Position> {
        let typed = self
            .desk
            .focus()
            .filter(|id| receivers.contains(id))
            .or(receivers.first().copied())
            .or(self.desk.focus());
        let typed = typed
            .map(|id| self.engine.pane_mut(id).screen().before_cursor())
            .unwrap_or_default();
        let (hive, area) = (self.shown_hive()?, self.area());
        let odd = hive.odd();
        for (index, row) in hive.listed(area, self.desk.focus()) {
            let member = &hive.fleet.members()[index];
            let receives = member.pane().is_some_and(|id| receivers.contains(&id));
            let (sign, tone) = match member.state() {
                HostState::Ready if odd.contains(&*member.host().name) => ("≠", Tone::Error),
                HostState::Ready => ("●", Tone::Success),
                HostState::Queued | HostState::Connecting | HostState::Asking(_) => {
                    ("…", Tone::Muted)
                }
                HostState::Ended(_) => ("○", Tone::Muted),
                HostState::Failed(_) => ("✗", Tone::Error),
            };
            let name = self.theme.style(if tone == Tone::Error {
                tone
            } else if receives {
                Tone::Plain
            } else {
                Tone::Muted
            });
            let name = if member.pane().is_some() && member.pane() == self.desk.focus() {
                name.add_modifier(Modifier::REVERSED)
            } else {
                name
            };
            let parts = vec![
                span(
                    if receives { "»" } else { " " },
                    self.theme.style(Tone::Warning),
                ),
                span(format!("{sign} "), self.theme.style(tone)),
                span(&member.host().name, name),
            ];
            frame.set_line(row.x, row.y, &parts.into(), row.width);
        }
        let room = hive.beside_list(area);
        (area.y..area.bottom())
            .for_each(|y| frame.set_string(room.x - 1, y, "│", self.theme.style(Tone::Muted)));
        for place in hive
            .places(area, self.desk.focus()?)
            .iter()
            .filter(|place| !place.body.is_empty())
        {
            if let HostState::Failed(why) = hive.fleet.members()[hive.members[&place.id]].state() {
                frame.set_span(
                    place.body.x,
                    place.body.bottom() - 1,
                    &span(why.to_string(), self.theme.badge(Tone::Error)),
                    place.body.width,
                );
            }
        }
        hive.grouped
            .then(|| self.draw_groups(frame, hive, room, &typed))
    }

    fn draw_groups(&self, frame: &mut Buffer, hive: &Hive, room: Rect, typed: &str) -> Position {
        let mut lines: Vec<Line<'_>> = Vec::new();
        let failures: Vec<_> = hive.failures().collect();
        for (index, group) in hive.groups.iter().chain(&failures).enumerate() {
            let tone = if index == 0 && !hive.groups.is_empty() {
                Tone::Success
            } else if group.note == "running" {
                Tone::Muted
            } else {
                Tone::Error
            };
            lines.push(
                vec![
                    span(format!(" {} ", group.title()), self.theme.badge(tone)),
                    span("─".repeat(room.width.into()), self.theme.style(tone)),
                ]
                .into(),
            );
            let rows = group.rows(hive.groups.first().filter(|_| index > 0));
            let tone = |sign: char| {
                [('-', Tone::Error), ('+', Tone::Success)]
                    .into_iter()
                    .find(|(known, _)| *known == sign)
                    .map_or(Tone::Plain, |(_, tone)| tone)
            };
            // The majority's output gives way, so that what differs is in view.
            let shown = if index == 0 && hive.groups.len() > 1 {
                usize::from(room.height / 2)
            } else {
                usize::MAX
            };
            lines.extend(rows.iter().take(shown).map(|(sign, row)| {
                Line::from(span(format!("{sign} {row}"), self.theme.style(tone(*sign))))
            }));
            lines.extend((rows.len() > shown).then(|| {
                span(
                    format!("  ⋮ {} more", rows.len() - shown),
                    self.theme.style(Tone::Muted),
                )
                .into()
            }));
            lines.push(Line::default());
        }
        if lines.is_empty() {
            lines.push(
                span(
                    " Type a command. Hosts that answer alike share a block here.",
                    self.theme.style(Tone::Muted),
                )
                .into(),
            );
        }
        let last = room.bottom() - 1;
        let skipped = hive.scroll.min(lines.len().saturating_sub(last.into()));
        lines
            .iter()
            .skip(skipped)
            .zip(room.y..last)
            .for_each(|(line, y)| _ = frame.set_line(room.x, y, line, room.width));
        frame
            .set_span(
                room.x,
                last,
                &span(
                    super::super::chrome::tail(typed, room.width.saturating_sub(1).into()),
                    self.theme.style(Tone::Accent),
                ),
                room.width,
            )
            .into()
    }
}
