//! A tab's panes, as a tree of splits.

use ratatui::layout::{Position, Rect};

use crate::engine::PaneId;

/// The least that a split leaves to either side: a title and two rows, or as many columns.
const SMALLEST: u16 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
    Up,
    Down,
}

impl Direction {
    pub fn is_across(self) -> bool {
        matches!(self, Self::Left | Self::Right)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Preset {
    Grid,
    Columns,
    Rows,
    /// One large pane, and a stack of the others
    Main,
}

#[derive(Clone, Debug)]
pub enum Node {
    Pane(PaneId),
    /// `across` puts the halves side by side, with a column between them. `share` is the first's.
    Split {
        across: bool,
        share: f32,
        halves: Box<[Node; 2]>,
    },
}

fn halve(area: Rect, across: bool, share: f32) -> [Rect; 2] {
    let room = if across {
        area.width.saturating_sub(1)
    } else {
        area.height
    };
    let least = SMALLEST.min(room / 2);
    let first = ((f32::from(room) * share).round() as u16).clamp(least, room - least);
    match across {
        true => [
            Rect {
                width: first,
                ..area
            },
            Rect {
                x: area.right() - (room - first),
                width: room - first,
                ..area
            },
        ],
        false => [
            Rect {
                height: first,
                ..area
            },
            Rect {
                y: area.y + first,
                height: room - first,
                ..area
            },
        ],
    }
}

impl Node {
    /// Equal shares for `nodes`, of which there is at least one.
    fn even(mut nodes: Vec<Self>, across: bool) -> Self {
        if nodes.len() == 1 {
            return nodes.remove(0);
        }
        let (all, rest) = (nodes.len(), nodes.split_off(nodes.len() / 2));
        Self::Split {
            across,
            share: nodes.len() as f32 / all as f32,
            halves: [Self::even(nodes, across), Self::even(rest, across)].into(),
        }
    }

    pub fn arrange(preset: Preset, ids: &[PaneId]) -> Self {
        let line = |ids: &[PaneId], across: bool| {
            Self::even(ids.iter().copied().map(Self::Pane).collect(), across)
        };
        match (preset, ids) {
            (Preset::Main, [main, rest @ ..]) if !rest.is_empty() => Self::Split {
                across: true,
                share: 0.6,
                halves: [Self::Pane(*main), line(rest, false)].into(),
            },
            (Preset::Grid, _) => Self::even(
                ids.chunks((ids.len() as f32).sqrt().ceil() as usize)
                    .map(|row| line(row, true))
                    .collect(),
                false,
            ),
            _ => line(ids, preset != Preset::Rows),
        }
    }

    /// Each pane's part of `area`, in reading order.
    pub fn frames(&self, area: Rect) -> Vec<(PaneId, Rect)> {
        match self {
            Self::Pane(id) => vec![(*id, area)],
            Self::Split {
                across,
                share,
                halves,
            } => halves
                .iter()
                .zip(halve(area, *across, *share))
                .flat_map(|(half, area)| half.frames(area))
                .collect(),
        }
    }

    pub fn ids(&self) -> Vec<PaneId> {
        self.frames(Rect::ZERO)
            .into_iter()
            .map(|(id, _)| id)
            .collect()
    }

    /// Puts what `change` makes of each pane in its place. A split that loses a half becomes the other.
    pub fn map(self, change: &impl Fn(PaneId) -> Option<Self>) -> Option<Self> {
        match self {
            Self::Pane(id) => change(id),
            Self::Split {
                across,
                share,
                halves,
            } => match halves.map(|half| half.map(change)) {
                [Some(first), Some(second)] => Some(Self::Split {
                    across,
                    share,
                    halves: [first, second].into(),
                }),
                [first, second] => first.or(second),
            },
        }
    }

    /// The way down to the split whose border is at `at`. Between rows, the lower pane's title is the border.
    pub fn border_at(&self, area: Rect, at: Position) -> Option<Vec<usize>> {
        let Self::Split {
            across,
            share,
            halves,
        } = self
        else {
            return None;
        };
        let areas = halve(area, *across, *share);
        if area.contains(at)
            && if *across {
                at.x == areas[0].right()
            } else {
                at.y == areas[1].y
            }
        {
            return Some(Vec::new());
        }
        (0..2)
            .find_map(|side| Some([vec![side], halves[side].border_at(areas[side], at)?].concat()))
    }

    pub fn drag(&mut self, area: Rect, way: &[usize], to: Position) {
        let Self::Split {
            across,
            share,
            halves,
        } = self
        else {
            return;
        };
        match way.split_first() {
            Some((&side, rest)) => halves[side].drag(halve(area, *across, *share)[side], rest, to),
            None if *across => {
                *share = f32::from(to.x.saturating_sub(area.x)) / f32::from(area.width.max(2) - 1)
            }
            None => *share = f32::from(to.y.saturating_sub(area.y)) / f32::from(area.height.max(1)),
        }
    }

    /// Moves the border nearest to a pane that can go that way. False if there is none.
    pub fn push(&mut self, area: Rect, id: PaneId, direction: Direction) -> bool {
        let Self::Split {
            across,
            share,
            halves,
        } = self
        else {
            return false;
        };
        let (areas, side) = (
            halve(area, *across, *share),
            usize::from(halves[1].ids().contains(&id)),
        );
        if halves[side].push(areas[side], id, direction) {
            return true;
        }
        let Position { x, y } = Position::new(areas[0].right(), areas[1].y);
        let to = match direction {
            _ if direction.is_across() != *across => return false,
            Direction::Left => Position::new(x.saturating_sub(4), y),
            Direction::Right => Position::new(x + 4, y),
            Direction::Up => Position::new(x, y.saturating_sub(2)),
            Direction::Down => Position::new(x, y + 2),
        };
        self.drag(area, &[], to);
        true
    }
}

/// The pane next to `from` in a direction: the nearest that faces it.
pub fn neighbour(frames: &[(PaneId, Rect)], from: PaneId, direction: Direction) -> Option<PaneId> {
    let here = frames.iter().find(|(id, _)| *id == from)?.1;
    let distance = |there: &Rect| {
        let gap = match direction {
            Direction::Left => here.x.checked_sub(there.right()),
            Direction::Right => there.x.checked_sub(here.right()),
            Direction::Up => here.y.checked_sub(there.bottom()),
            Direction::Down => there.y.checked_sub(here.bottom()),
        };
        let faces = if direction.is_across() {
            there.y < here.bottom() && here.y < there.bottom()
        } else {
            there.x < here.right() && here.x < there.right()
        };
        gap.filter(|_| faces)
    };
    frames
        .iter()
        .filter(|(id, _)| *id != from)
        .filter_map(|(id, there)| Some((distance(there)?, *id)))
        .min_by_key(|(gap, _)| *gap)
        .map(|(_, id)| id)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn panes_stay_inside_and_never_overlap(count in 1..20u32, width in 0..90u16, height in 0..30u16, preset in prop::sample::select(&[Preset::Grid, Preset::Columns, Preset::Rows, Preset::Main][..])) {
            let (area, ids) = (Rect::new(0, 0, width, height), (0..count).map(PaneId).collect::<Vec<_>>());
            let mut root = Node::arrange(preset, &ids);
            root.push(area, PaneId(0), Direction::Right);
            prop_assert_eq!(root.ids(), ids);
            let frames = root.frames(area);
            for (id, frame) in &frames {
                prop_assert!(frame.right() <= width && frame.bottom() <= height);
                prop_assert!(frames.iter().all(|(other, there)| other == id || frame.intersection(*there).is_empty()));
            }
        }
    }
}
