//! A frame: the panes' cells, and as little else as has changed.

use std::time::Instant;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::desk::Place;
use super::outer::Mirror;
use super::theme::{Theme, Tone};
use super::{Mode, Question, Tui};
use crate::term::{self, Damage, Modes, Screen};

/// The first row that is shown of a screen taller than its place: the cursor stays in view.
pub fn first_row(screen: &Screen, area: Rect) -> u16 {
    if screen.size().rows <= area.height {
        0
    } else {
        (screen.cursor().row + 1).saturating_sub(area.height)
    }
}

/// Draws the part `area` of a pane whose `body` shows its screen from the row `first` on.
fn draw_cells(
    frame: &mut Buffer,
    area: Rect,
    screen: &Screen,
    (body, first): (Rect, u16),
    theme: &Theme,
) {
    let plain = term::Style::default();
    let mut look = (plain, theme.cell(&plain));
    for y in area.y..area.bottom() {
        let start = frame.index_of(area.x, y);
        for (col, target) in
            (area.x - body.x..area.right() - body.x).zip(&mut frame.content[start..])
        {
            let cell = screen
                .cell(term::Position {
                    row: first + y - body.y,
                    col,
                })
                .filter(|cell| cell.width > 0 && col + cell.width <= body.width);
            let style = cell.map_or(plain, |cell| cell.style);
            if style != look.0 {
                look = (style, theme.cell(&style));
            }
            let symbol = cell.map_or(" ", |cell| cell.text_or_space());
            if target.symbol() != symbol {
                target.set_symbol(symbol);
            }
            (target.fg, target.bg, target.modifier) = look.1;
        }
    }
}

impl Tui {
    /// Draws if a frame is due, and tells when the next one is.
    pub(super) fn draw(&mut self) -> Option<Instant> {
        let due = self.pace.due().filter(|_| !self.outer.is_behind())?;
        if due > Instant::now() {
            return Some(due);
        }
        let whole = self.pace.begin()
            || !matches!(self.mode, Mode::Live)
            || self.hive.is_some()
            || self.watch.is_some();
        let (area, places) = (self.outer.area(), self.places());
        if whole {
            self.outer.painter.next.reset();
            self.outer
                .painter
                .next
                .set_style(area, self.theme.style(Tone::Plain));
        }
        let (mut changed, mut cursor) = (Rect::ZERO, None);
        for place in places.iter().filter(|place| !place.body.is_empty()) {
            let (drawn, at) = self.draw_pane(place, whole);
            changed = [changed, drawn]
                .into_iter()
                .filter(|part| !part.is_empty())
                .reduce(Rect::union)
                .unwrap_or_default();
            cursor = if self.desk.focus() == Some(place.id) {
                at
            } else {
                cursor
            };
        }
        if whole {
            let mut frame = std::mem::take(&mut self.outer.painter.next);
            cursor = self.draw_chrome(&mut frame, &places, cursor);
            (self.outer.painter.next, changed) = (frame, area);
        }
        let focused = self.desk.focus().and_then(|id| self.engine.panes().get(id));
        let mirror = focused.map_or_else(
            || Mirror::of(&Modes::default(), "", self.own_mouse),
            |pane| Mirror::of(pane.modes(), pane.title(), self.own_mouse),
        );
        self.outer
            .show(changed, cursor.filter(|at| area.contains(*at)), mirror);
        self.pace.due()
    }

    /// Returns the part of the frame that it drew, and where its cursor is.
    fn draw_pane(
        &mut self,
        &Place { id, body, .. }: &Place,
        whole: bool,
    ) -> (Rect, Option<Position>) {
        if let Mode::Copy(copying) | Mode::Ask(Question::Search(copying, _), _) = &self.mode
            && copying.pane == id
        {
            return (
                body,
                Some(copying.draw(&mut self.outer.painter.next, body, &self.theme)),
            );
        }
        let pane = self.engine.pane_mut(id);
        let modes = pane.modes();
        let visible = !modes.cursor_hidden && !pane.has_ended();
        if self.pace.holds(id, modes.synchronized && !pane.has_ended()) {
            self.outer.painter.keep(body);
            return (Rect::ZERO, None);
        }
        let screen = pane.screen_mut();
        let first = first_row(screen, body);
        let area = match screen.take_damage() {
            Damage::None if !whole => Rect::ZERO,
            Damage::Cells { row, from, to } if !whole && screen.size().rows == body.height => {
                Rect::new(
                    body.x + from,
                    body.y + row,
                    to.min(body.width).saturating_sub(from),
                    1,
                )
            }
            _ => body,
        };
        if !area.is_empty() {
            draw_cells(
                &mut self.outer.painter.next,
                area,
                screen,
                (body, first),
                &self.theme,
            );
        }
        let cursor = Position::new(
            body.x + screen.cursor().col,
            body.y + screen.cursor().row - first,
        );
        (area, (visible && body.contains(cursor)).then_some(cursor))
    }
}
