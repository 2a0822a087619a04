//! A frame: the panes' cells, and as little else as has changed.

use std::ops::Range;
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
    if screen.size().rows <= area.height { 0 } else { (screen.cursor().row + 1).saturating_sub(area.height) }
}

fn draw_row(frame: &mut Buffer, screen: &Screen, row: u16, (x, y, width): (u16, u16, u16), theme: &Theme) {
    let (start, plain) = (frame.index_of(x, y), term::Style::default());
    let mut look = (plain, theme.cell(&plain));
    for (col, target) in (0..width).zip(&mut frame.content[start..]) {
        let cell = screen.cell(term::Position { row, col }).filter(|cell| cell.width > 0 && col + cell.width <= width);
        let style = cell.map_or(plain, |cell| cell.style);
        if style != look.0 {
            look = (style, theme.cell(&style));
        }
        let symbol = cell.map_or(" ", |cell| cell.shown());
        if target.symbol() != symbol {
            target.set_symbol(symbol);
        }
        (target.fg, target.bg, target.modifier) = look.1;
    }
}

impl Tui {
    /// Draws if a frame is due, and tells when the next one is.
    pub(super) fn draw(&mut self) -> Option<Instant> {
        let due = self.pace.due().filter(|_| !self.outer.is_behind())?;
        if due > Instant::now() {
            return Some(due);
        }
        let whole =
            self.pace.begin() || !matches!(self.mode, Mode::Live) || self.hive.is_some() || self.watch.is_some();
        let (area, places) = (self.outer.area(), self.places());
        if whole {
            self.outer.painter.next.reset();
            self.outer.painter.next.set_style(area, self.theme.style(Tone::Plain));
        }
        let (mut rows, mut cursor) = (area.height..0, None);
        for place in places.iter().filter(|place| !place.body.is_empty()) {
            let (drawn, at) = self.draw_pane(place, whole);
            rows = if drawn.is_empty() { rows } else { rows.start.min(drawn.start)..rows.end.max(drawn.end) };
            cursor = if self.desk.focus() == Some(place.id) { at } else { cursor };
        }
        if whole {
            let mut frame = std::mem::take(&mut self.outer.painter.next);
            cursor = self.draw_chrome(&mut frame, &places, cursor);
            (self.outer.painter.next, rows) = (frame, 0..area.height);
        }
        let focused = self.desk.focus().and_then(|id| self.engine.panes.get(id)).map(|pane| &pane.session.terminal);
        let mirror = focused.map_or_else(
            || Mirror::of(&Modes::default(), "", self.own_mouse),
            |pane| Mirror::of(pane.modes(), pane.title(), self.own_mouse),
        );
        self.outer.show(rows, cursor.filter(|at| area.contains(*at)), mirror);
        self.pace.due()
    }

    /// Returns the rows of the frame that it drew, and where its cursor is.
    fn draw_pane(&mut self, &Place { id, body, .. }: &Place, whole: bool) -> (Range<u16>, Option<Position>) {
        if let Mode::Copy(copying) | Mode::Ask(Question::Search(copying, _), _) = &self.mode
            && copying.pane == id
        {
            return (body.y..body.bottom(), Some(copying.draw(&mut self.outer.painter.next, body, &self.theme)));
        }
        let pane = &mut self.engine.panes[id];
        let modes = pane.session.terminal.modes();
        let visible = !modes.cursor_hidden && pane.ended.is_none();
        if self.pace.holds(id, modes.synchronized && pane.ended.is_none()) {
            self.outer.painter.keep(body);
            return (0..0, None);
        }
        let screen = pane.session.terminal.screen_mut();
        let first = first_row(screen, body);
        let rows = match screen.take_damage() {
            Damage::None if !whole => 0..0,
            Damage::Row(row) if !whole && screen.size().rows == body.height => row..row + 1,
            _ => 0..body.height,
        };
        rows.clone().for_each(|row| {
            draw_row(&mut self.outer.painter.next, screen, first + row, (body.x, body.y + row, body.width), &self.theme)
        });
        let cursor = Position::new(body.x + screen.cursor().col, body.y + screen.cursor().row - first);
        (body.y + rows.start..body.y + rows.end, (visible && body.contains(cursor)).then_some(cursor))
    }
}
