//! Draws frames, and as little of each as it can.
//!
//! The cells last from one frame to the next. When only programs have printed, just the *damage* is
//! drawn, which is the part of their screens that they changed. That keeps the echo of a key cheap.

use std::time::Instant;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect};

use super::echo_place::EchoPlace;
use super::hive::draw_hive;
use super::pop_up::{draw_failure, draw_key_help, draw_theme_picker};
use super::scene::Scene;
use super::status_line::{draw_question, draw_status_line};
use super::title::{draw_border, draw_title};
use crate::sys::Size;
use crate::term::{self, Damage, Screen};
use crate::tui::cell_symbol::symbol_of;
use crate::tui::color::CellStyle;
use crate::tui::frame_schedule::{FrameSchedule, Redraw};
use crate::tui::input_mode::InputMode;
use crate::tui::layout::Placement;
use crate::tui::pane_reader::PaneReader;
use crate::tui::theme::{Theme, Tone};

/// What the person should see.
pub struct Frame<'a> {
    pub cells: &'a Buffer,
    /// No cell outside this rectangle differs from the frame before.
    pub changed: Rect,
    /// Where the cursor is, unless it is hidden.
    pub cursor: Option<Position>,
}

pub struct Renderer {
    cells: Buffer,
    /// The frame before, while everything is drawn anew. A pane that is in the middle of a
    /// synchronized update is copied from here.
    previous: Buffer,
    /// Where the status line lists each tab.
    tab_areas: Vec<Rect>,
}

/// The result of drawing one pane.
#[derive(Default)]
struct DrawnPane {
    changed: Rect,
    cursor: Option<Position>,
}

impl Renderer {
    pub fn new(size: Size) -> Self {
        let area = Rect::new(0, 0, size.cols, size.rows);
        Self {
            cells: Buffer::empty(area),
            previous: Buffer::empty(area),
            tab_areas: Vec::new(),
        }
    }

    pub fn tab_areas(&self) -> &[Rect] {
        &self.tab_areas
    }

    pub fn draw(
        &mut self,
        scene: &Scene<'_>,
        schedule: &mut FrameSchedule,
        panes: &mut dyn PaneReader,
        now: Instant,
    ) -> Frame<'_> {
        let area = self.cells.area;
        let mut redraw = schedule.begin_frame(now);
        if !shows_only_live_panes(scene) {
            redraw = Redraw::Everything;
        }
        if redraw == Redraw::Everything {
            std::mem::swap(&mut self.cells, &mut self.previous);
            self.cells.reset();
            self.cells.set_style(area, scene.theme.style(Tone::Plain));
        }

        let placements = scene.workspace.placements();
        let mut changed = Rect::ZERO;
        let mut cursor = None;
        for &placement in &placements {
            let Placement { pane, body, .. } = placement;
            if body.is_empty() {
                continue;
            }
            let synchronized = panes.is_running(pane)
                && panes.info(pane).is_some_and(|info| info.modes.synchronized);
            let drawn = if let Some(copy_mode) = scene.copy_modes.get(pane) {
                let cursor = copy_mode.draw(&mut self.cells, body, scene.theme);
                DrawnPane {
                    changed: body,
                    cursor: copy_mode.takes_keys().then_some(cursor),
                }
            } else if schedule.hold_back(pane, synchronized, now) {
                self.keep_as_it_was(body, redraw);
                DrawnPane::default()
            } else {
                self.draw_pane(placement, redraw, panes, scene.theme)
            };
            changed = enclose(changed, drawn.changed);
            if scene.workspace.focus() == Some(pane) {
                cursor = drawn.cursor;
            }
        }

        if redraw == Redraw::Everything {
            cursor = self.draw_around_panes(scene, &placements, panes, cursor);
            changed = area;
        }
        Frame {
            cells: &self.cells,
            changed,
            cursor: cursor.filter(|&position| area.contains(position)),
        }
    }

    pub fn echo_place(
        &self,
        placement: Placement,
        screen: &Screen,
        style: CellStyle,
    ) -> Option<EchoPlace> {
        EchoPlace::find(&self.cells, placement, screen, style)
    }

    pub fn draw_echo(&mut self, place: &mut EchoPlace, character: char) -> Frame<'_> {
        let changed = place.fill(&mut self.cells, character);
        Frame {
            cells: &self.cells,
            changed,
            cursor: Some(place.position()),
        }
    }

    /// Draws titles, borders, a hive's list, the status line and any pop-up. Returns where the cursor
    /// belongs, which is at `pane_cursor` unless one of these takes or hides it.
    fn draw_around_panes(
        &mut self,
        scene: &Scene<'_>,
        placements: &[Placement],
        panes: &mut dyn PaneReader,
        pane_cursor: Option<Position>,
    ) -> Option<Position> {
        let frame = &mut self.cells;
        let receivers = if scene.broadcast.is_enabled() {
            scene.broadcast.receivers(scene.workspace, panes)
        } else {
            Vec::new()
        };
        for (index, placement) in placements.iter().enumerate() {
            draw_border(frame, scene, placement);
            draw_title(frame, scene, placement, index + 1, &receivers, panes);
        }
        let hive_cursor = draw_hive(frame, scene, placements, &receivers, panes);

        match scene.mode {
            InputMode::Ask(question) => {
                let answer = question.visible_answer();
                return Some(draw_question(
                    frame,
                    scene.theme,
                    &question.label(),
                    &answer,
                ));
            }
            InputMode::Confirm { question, .. } => {
                let label = format!("{question} [y/N]");
                return Some(draw_question(frame, scene.theme, &label, ""));
            }
            _ => self.tab_areas = draw_status_line(frame, scene, receivers.len(), panes),
        }
        match (scene.mode, &scene.status.failure) {
            (InputMode::Prefix, _) => draw_key_help(frame, scene),
            (InputMode::PickTheme(picker), _) => draw_theme_picker(frame, scene, picker),
            (_, Some(failure)) => draw_failure(frame, scene, failure),
            (_, None) => return hive_cursor.or(pane_cursor),
        }
        None
    }

    fn keep_as_it_was(&mut self, body: Rect, redraw: Redraw) {
        if redraw == Redraw::Everything {
            for position in body.intersection(self.cells.area).positions() {
                self.cells[position].clone_from(&self.previous[position]);
            }
        }
    }

    fn draw_pane(
        &mut self,
        placement: Placement,
        redraw: Redraw,
        panes: &mut dyn PaneReader,
        theme: &Theme,
    ) -> DrawnPane {
        let Placement { pane, body, .. } = placement;
        let Some(info) = panes.info(pane) else {
            return DrawnPane::default();
        };
        let shows_cursor = !info.modes.cursor_hidden && info.exit_status.is_none();
        let damage = panes.take_damage(pane);
        let screen = panes.screen(pane);
        let area = match redraw {
            Redraw::Everything => body,
            Redraw::Damage => damaged_area(damage, screen, body),
        };
        let changed = copy_cells(&mut self.cells, area, placement, screen, theme);

        let cursor = Position::new(
            body.x + screen.cursor().col,
            body.y + screen.cursor().row - placement.first_visible_row(screen),
        );
        DrawnPane {
            changed,
            cursor: (shows_cursor && body.contains(cursor)).then_some(cursor),
        }
    }
}

/// True if nothing covers the panes or follows their output, so that drawing the damage is enough.
fn shows_only_live_panes(scene: &Scene<'_>) -> bool {
    scene.mode.is_normal() && scene.workspace.hive().is_none() && scene.status.script.is_none()
}

/// The part of the frame that shows the damage of a screen which is placed in `body`.
fn damaged_area(damage: Damage, screen: &Screen, body: Rect) -> Rect {
    match damage {
        Damage::None => Rect::ZERO,
        Damage::Cells { row, from, to } if screen.size().rows == body.height => {
            let width = to.min(body.width).saturating_sub(from);
            Rect::new(body.x + from, body.y + row, width, 1)
        }
        _ => body,
    }
}

/// The smallest rectangle around both. Unlike `Rect::union`, it ignores an empty one.
fn enclose(one: Rect, other: Rect) -> Rect {
    if other.is_empty() {
        one
    } else if one.is_empty() {
        other
    } else {
        one.union(other)
    }
}

/// Fills `area`, which is a part of the placement's body, from the pane's screen. Returns the
/// rectangle around the cells that this has changed, so that the painter need look at no others.
fn copy_cells(
    frame: &mut Buffer,
    area: Rect,
    placement: Placement,
    screen: &Screen,
    theme: &Theme,
) -> Rect {
    if area.is_empty() {
        return Rect::ZERO;
    }
    let body = placement.body;
    let first_row = placement.first_visible_row(screen);
    // Finding the rows' blank ends costs less than asking for each of their cells, unless those are few.
    let blank_from = (area.height > 1).then(|| screen.blank_from());
    let blank_style = theme.cell_style(&term::Style::default());
    // Neighbouring cells mostly share a style, so the last one is remembered in both forms.
    let mut last_style = term::Style::default();
    let mut themed_style = blank_style;
    let mut changed = Rect::ZERO;
    for y in area.y..area.bottom() {
        let row = first_row + y - body.y;
        let first_blank = blank_from
            .as_ref()
            .and_then(|columns| columns.get(usize::from(row)));
        let first_blank = first_blank.copied().unwrap_or(u16::MAX);
        let columns = area.x - body.x..area.right() - body.x;
        let start = frame.index_of(area.x, y);
        for (col, target) in columns.zip(&mut frame.content[start..]) {
            let has_changed = if col < first_blank
                && let Some(cell) = screen.cell(term::Position { row, col })
                && cell.width > 0
                && col + cell.width <= body.width
            {
                if cell.style != last_style {
                    last_style = cell.style;
                    themed_style = theme.cell_style(&cell.style);
                }
                update_cell(
                    target,
                    &symbol_of(cell.text_or_space(), cell.link),
                    themed_style,
                )
            } else {
                // This is blank, beyond the screen, or half of a wide character.
                update_cell(target, " ", blank_style)
            };
            if has_changed {
                changed = enclose(changed, Rect::new(body.x + col, y, 1, 1));
            }
        }
    }
    changed
}

/// Returns true if the cell was different.
fn update_cell(cell: &mut Cell, symbol: &str, style: CellStyle) -> bool {
    let is_different = cell.symbol() != symbol || CellStyle::of(cell) != style;
    if is_different {
        style.apply_to(cell.set_symbol(symbol));
    }
    is_different
}
