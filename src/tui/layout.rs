//! The layout of one tab: a binary tree whose leaves are panes and whose other nodes are splits.
//!
//! A split stores the share of its first half, not a size, so one layout fits any area. Halves that
//! stand side by side have a column between them for the border. Stacked halves need none, because
//! the lower pane's title serves as the border.

use ratatui::layout::{Position, Rect};

use crate::engine::PaneId;
use crate::sys::Size;
use crate::term::Screen;

/// The least that a split leaves to either half: a title and two rows, or as many columns.
const SMALLEST_HALF: u16 = 3;
/// The share of the width that the large pane gets in [`LayoutPreset::Main`].
const MAIN_SHARE: f32 = 0.6;
/// How far one key moves a border sideways.
const RESIZE_COLUMNS: u16 = 4;
/// How far one key moves a border up or down.
const RESIZE_ROWS: u16 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PaneDirection {
    Left,
    Right,
    Up,
    Down,
}

impl PaneDirection {
    /// How a pane and its neighbour in this direction stand to each other.
    pub fn orientation(self) -> Orientation {
        match self {
            Self::Left | Self::Right => Orientation::SideBySide,
            Self::Up | Self::Down => Orientation::Stacked,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    SideBySide,
    Stacked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LayoutPreset {
    Grid,
    Columns,
    Rows,
    /// One large pane, and a stack of the others
    Main,
}

impl LayoutPreset {
    pub fn next(self) -> Self {
        match self {
            Self::Grid => Self::Columns,
            Self::Columns => Self::Rows,
            Self::Rows => Self::Main,
            Self::Main => Self::Grid,
        }
    }
}

/// Where a pane is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub pane: PaneId,
    /// The pane's whole rectangle, with its title if it has one.
    pub bounds: Rect,
    /// The part that shows the program's screen.
    pub body: Rect,
}

impl Placement {
    pub fn untitled(pane: PaneId, bounds: Rect) -> Self {
        Self {
            pane,
            bounds,
            body: bounds,
        }
    }

    /// A placement whose first row is the pane's title.
    pub fn titled(pane: PaneId, bounds: Rect) -> Self {
        let mut body = bounds;
        if body.height > 0 {
            body.y += 1;
            body.height -= 1;
        }
        Self { pane, bounds, body }
    }

    pub fn size(&self) -> Size {
        Size::new(self.body.width, self.body.height)
    }

    /// The row of `screen` that is shown at the top. Where a screen is taller than its placement,
    /// as in a hive, the part with the cursor is shown.
    pub fn first_visible_row(&self, screen: &Screen) -> u16 {
        if screen.size().rows <= self.body.height {
            return 0;
        }
        (screen.cursor().row + 1).saturating_sub(self.body.height)
    }
}

/// Names a split's border by the way down to it from the root: 0 or 1 for each half taken.
pub type BorderPath = Vec<usize>;

#[derive(Clone, Debug)]
pub enum Layout {
    Pane(PaneId),
    Split(Box<Split>),
}

#[derive(Clone, Debug)]
pub struct Split {
    orientation: Orientation,
    /// The part of the room, from 0 to 1, that the first half gets.
    share: f32,
    halves: [Layout; 2],
}

impl Split {
    /// Divides `area` between the two halves.
    fn areas(&self, area: Rect) -> [Rect; 2] {
        let room = match self.orientation {
            Orientation::SideBySide => area.width.saturating_sub(1),
            Orientation::Stacked => area.height,
        };
        let least = SMALLEST_HALF.min(room / 2);
        let wanted = (f32::from(room) * self.share).round() as u16;
        let first_length = wanted.clamp(least, room - least);
        let second_length = room - first_length;

        let mut first = area;
        let mut second = area;
        match self.orientation {
            Orientation::SideBySide => {
                first.width = first_length;
                second.width = second_length;
                second.x = area.right() - second_length;
            }
            Orientation::Stacked => {
                first.height = first_length;
                second.height = second_length;
                second.y = area.y + first_length;
            }
        }
        [first, second]
    }

    fn move_border(&mut self, area: Rect, to: Position) {
        self.share = match self.orientation {
            Orientation::SideBySide => {
                f32::from(to.x.saturating_sub(area.x)) / f32::from(area.width.max(2) - 1)
            }
            Orientation::Stacked => {
                f32::from(to.y.saturating_sub(area.y)) / f32::from(area.height.max(1))
            }
        };
    }
}

impl Layout {
    /// Arranges `panes`, of which there must be at least one.
    pub fn from_preset(preset: LayoutPreset, panes: &[PaneId]) -> Self {
        match preset {
            LayoutPreset::Main if panes.len() > 1 => {
                let stack = Self::line(Orientation::Stacked, &panes[1..]);
                let halves = [Self::Pane(panes[0]), stack];
                Self::split(Orientation::SideBySide, MAIN_SHARE, halves)
            }
            LayoutPreset::Main | LayoutPreset::Columns => {
                Self::line(Orientation::SideBySide, panes)
            }
            LayoutPreset::Rows => Self::line(Orientation::Stacked, panes),
            LayoutPreset::Grid => {
                let columns = (panes.len() as f32).sqrt().ceil() as usize;
                let rows = panes
                    .chunks(columns)
                    .map(|row| Self::line(Orientation::SideBySide, row));
                Self::evenly(Orientation::Stacked, rows.collect())
            }
        }
    }

    fn split(orientation: Orientation, share: f32, halves: [Self; 2]) -> Self {
        Self::Split(Box::new(Split {
            orientation,
            share,
            halves,
        }))
    }

    fn line(orientation: Orientation, panes: &[PaneId]) -> Self {
        Self::evenly(orientation, panes.iter().copied().map(Self::Pane).collect())
    }

    /// Gives equal room to `parts`, of which there must be at least one.
    fn evenly(orientation: Orientation, mut parts: Vec<Self>) -> Self {
        let count = parts.len();
        if count == 1 {
            return parts.remove(0);
        }
        let rest = parts.split_off(count / 2);
        let share = parts.len() as f32 / count as f32;
        let halves = [
            Self::evenly(orientation, parts),
            Self::evenly(orientation, rest),
        ];
        Self::split(orientation, share, halves)
    }

    /// The panes, in reading order.
    pub fn panes(&self) -> Vec<PaneId> {
        match self {
            Self::Pane(pane) => vec![*pane],
            Self::Split(split) => split.halves.iter().flat_map(Self::panes).collect(),
        }
    }

    /// Places the panes in `area`, in reading order and each with a title.
    pub fn placements(&self, area: Rect) -> Vec<Placement> {
        match self {
            Self::Pane(pane) => vec![Placement::titled(*pane, area)],
            Self::Split(split) => {
                let [first, second] = split.areas(area);
                let mut placements = split.halves[0].placements(first);
                placements.extend(split.halves[1].placements(second));
                placements
            }
        }
    }

    /// Gives the right or lower half of the room of `target` to `new_pane`.
    pub fn split_pane(&mut self, target: PaneId, new_pane: PaneId, orientation: Orientation) {
        match self {
            Self::Pane(pane) if *pane == target => {
                *self = Self::split(orientation, 0.5, [Self::Pane(target), Self::Pane(new_pane)]);
            }
            Self::Pane(_) => {}
            Self::Split(split) => {
                for half in &mut split.halves {
                    half.split_pane(target, new_pane, orientation);
                }
            }
        }
    }

    pub fn swap(&mut self, one: PaneId, other: PaneId) {
        match self {
            Self::Pane(pane) if *pane == one => *pane = other,
            Self::Pane(pane) if *pane == other => *pane = one,
            Self::Pane(_) => {}
            Self::Split(split) => {
                for half in &mut split.halves {
                    half.swap(one, other);
                }
            }
        }
    }

    /// This layout with a pane's room given to its sibling, or `None` if it was the only pane.
    pub fn without(&self, removed: PaneId) -> Option<Self> {
        let split = match self {
            Self::Pane(pane) if *pane == removed => return None,
            Self::Pane(pane) => return Some(Self::Pane(*pane)),
            Self::Split(split) => split,
        };
        match split.halves.each_ref().map(|half| half.without(removed)) {
            [Some(first), Some(second)] => {
                Some(Self::split(split.orientation, split.share, [first, second]))
            }
            [first, second] => first.or(second),
        }
    }

    pub fn border_at(&self, area: Rect, position: Position) -> Option<BorderPath> {
        let Self::Split(split) = self else {
            return None;
        };
        let areas = split.areas(area);
        let is_on_border = match split.orientation {
            Orientation::SideBySide => position.x == areas[0].right(),
            Orientation::Stacked => position.y == areas[1].y,
        };
        if is_on_border && area.contains(position) {
            return Some(BorderPath::new());
        }
        for (index, half) in split.halves.iter().enumerate() {
            if let Some(mut path) = half.border_at(areas[index], position) {
                path.insert(0, index);
                return Some(path);
            }
        }
        None
    }

    pub fn move_border(&mut self, area: Rect, path: &[usize], to: Position) {
        let Self::Split(split) = self else {
            return;
        };
        match path.split_first() {
            Some((&index, rest)) => {
                let half_area = split.areas(area)[index];
                split.halves[index].move_border(half_area, rest, to);
            }
            None => split.move_border(area, to),
        }
    }

    /// Of the borders that can move in `direction`, moves the nearest to `pane` by one step.
    /// Returns false if there is none.
    pub fn resize_pane(&mut self, area: Rect, pane: PaneId, direction: PaneDirection) -> bool {
        let Self::Split(split) = self else {
            return false;
        };
        let areas = split.areas(area);
        let index = usize::from(split.halves[1].panes().contains(&pane));
        if split.halves[index].resize_pane(areas[index], pane, direction) {
            return true;
        }
        if direction.orientation() != split.orientation {
            return false;
        }
        let mut border = Position::new(areas[0].right(), areas[1].y);
        match direction {
            PaneDirection::Left => border.x = border.x.saturating_sub(RESIZE_COLUMNS),
            PaneDirection::Right => border.x += RESIZE_COLUMNS,
            PaneDirection::Up => border.y = border.y.saturating_sub(RESIZE_ROWS),
            PaneDirection::Down => border.y += RESIZE_ROWS,
        }
        split.move_border(area, border);
        true
    }
}

/// Divides `area` into `count` equal parts, as a layout of that many panes would.
pub fn divide_evenly(area: Rect, orientation: Orientation, count: usize) -> Vec<Rect> {
    let stand_ins = vec![PaneId(0); count];
    let placements = Layout::line(orientation, &stand_ins).placements(area);
    placements.iter().map(|placed| placed.bounds).collect()
}

/// The nearest pane that faces the pane `from` in a direction.
pub fn neighbour(
    placements: &[Placement],
    from: PaneId,
    direction: PaneDirection,
) -> Option<PaneId> {
    let here = placements.iter().find(|placed| placed.pane == from)?.bounds;
    placements
        .iter()
        .filter(|placed| placed.pane != from)
        .filter_map(|placed| Some((gap(here, placed.bounds, direction)?, placed.pane)))
        .min_by_key(|(gap, _)| *gap)
        .map(|(_, pane)| pane)
}

/// The distance from `here` to `there`, if going straight in `direction` leads there.
fn gap(here: Rect, there: Rect, direction: PaneDirection) -> Option<u16> {
    let face_each_other = match direction.orientation() {
        Orientation::SideBySide => there.y < here.bottom() && here.y < there.bottom(),
        Orientation::Stacked => there.x < here.right() && here.x < there.right(),
    };
    if !face_each_other {
        return None;
    }
    match direction {
        PaneDirection::Left => here.x.checked_sub(there.right()),
        PaneDirection::Right => there.x.checked_sub(here.right()),
        PaneDirection::Up => here.y.checked_sub(there.bottom()),
        PaneDirection::Down => there.y.checked_sub(here.bottom()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const AREA: Rect = Rect::new(0, 0, 81, 24);
    const PRESETS: &[LayoutPreset] = &[
        LayoutPreset::Grid,
        LayoutPreset::Columns,
        LayoutPreset::Rows,
        LayoutPreset::Main,
    ];

    fn layout(preset: LayoutPreset, count: u32) -> Layout {
        Layout::from_preset(preset, &(0..count).map(PaneId).collect::<Vec<_>>())
    }

    fn bounds(layout: &Layout) -> Vec<Rect> {
        let placements = layout.placements(AREA);
        placements.iter().map(|placed| placed.bounds).collect()
    }

    #[test]
    fn a_removed_pane_leaves_its_room_to_its_sibling() {
        let layout = layout(LayoutPreset::Main, 3).without(PaneId(1)).unwrap();
        assert_eq!(layout.panes(), [PaneId(0), PaneId(2)]);
        assert_eq!(
            bounds(&layout),
            [Rect::new(0, 0, 48, 24), Rect::new(49, 0, 32, 24)]
        );
        assert!(Layout::Pane(PaneId(0)).without(PaneId(0)).is_none());
    }

    #[test]
    fn a_dragged_border_stops_short_of_the_edge() {
        let mut layout = layout(LayoutPreset::Columns, 2);
        assert_eq!(layout.border_at(AREA, Position::new(39, 5)), None);
        let border = layout.border_at(AREA, Position::new(40, 5)).unwrap();
        layout.move_border(AREA, &border, Position::new(20, 5));
        assert_eq!(bounds(&layout)[0].width, 20);
        layout.move_border(AREA, &border, Position::new(0, 5));
        assert_eq!(bounds(&layout)[0].width, SMALLEST_HALF);
    }

    #[test]
    fn resizing_moves_the_nearest_border_that_can_go_that_way() {
        let mut layout = layout(LayoutPreset::Main, 3);
        layout.resize_pane(AREA, PaneId(2), PaneDirection::Up);
        layout.resize_pane(AREA, PaneId(2), PaneDirection::Left);
        assert_eq!(bounds(&layout)[2], Rect::new(45, 10, 36, 14));
        assert!(!layout.resize_pane(AREA, PaneId(0), PaneDirection::Up));
    }

    #[test]
    fn a_neighbour_faces_the_pane() {
        let grid = layout(LayoutPreset::Grid, 4).placements(AREA);
        let from_last = |direction| neighbour(&grid, PaneId(3), direction);
        assert_eq!(from_last(PaneDirection::Up), Some(PaneId(1)));
        assert_eq!(from_last(PaneDirection::Left), Some(PaneId(2)));
        assert_eq!(from_last(PaneDirection::Right), None);
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn panes_stay_inside_and_never_overlap(
            count in 1..20u32,
            width in 0..90u16,
            height in 0..30u16,
            preset in prop::sample::select(PRESETS),
        ) {
            let area = Rect::new(0, 0, width, height);
            let mut layout = layout(preset, count);
            layout.resize_pane(area, PaneId(0), PaneDirection::Right);
            prop_assert_eq!(layout.panes(), (0..count).map(PaneId).collect::<Vec<_>>());
            let placements = layout.placements(area);
            for one in &placements {
                prop_assert!(one.bounds.right() <= width && one.bounds.bottom() <= height);
                for other in &placements {
                    let overlap = one.bounds.intersection(other.bounds);
                    prop_assert!(one.pane == other.pane || overlap.is_empty());
                }
            }
        }
    }
}
