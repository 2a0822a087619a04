//! The mouse: for the program under it if that asked, and otherwise to focus, resize, scroll and select.

use ratatui::layout::Position;

use super::copy::Copying;
use super::desk::Place;
use super::draw::first_row;
use super::{Mode, Tui};
use crate::term::input::Input;
use crate::term::mouse::{Button, Mouse, MouseAction};
use crate::term::{self, Key, MouseMode};

const WHEEL_ROWS: isize = 3;

/// What a button that is held down is doing.
pub enum Drag {
    Border(Vec<usize>),
    /// The program gets it, also outside its pane.
    Program(Place),
    /// It went down here, and selects once it moves.
    Select(Place, Position),
}

impl Tui {
    pub(super) fn point(&mut self, mouse: Mouse) {
        let (at, area) = (Position::new(mouse.at.col, mouse.at.row), self.area());
        if !matches!(self.mode, Mode::Live | Mode::Copy(_)) {
            return;
        }
        match (
            self.typing
                .drag
                .take()
                .filter(|_| mouse.action != MouseAction::Press),
            mouse.action,
        ) {
            (Some(Drag::Border(way)), MouseAction::Move) => {
                self.desk
                    .tab_mut()
                    .into_iter()
                    .for_each(|tab| tab.root.drag(area, &way, at));
                self.typing.drag = Some(Drag::Border(way));
                self.fit();
            }
            (Some(Drag::Program(place)), motion) => {
                self.forward(place, mouse);
                self.typing.drag = (motion == MouseAction::Move).then_some(Drag::Program(place));
            }
            (Some(Drag::Select(place, from)), MouseAction::Move) => {
                let copying = self.copying(place);
                let inside = |at: Position| {
                    (
                        at.x.saturating_sub(place.body.x),
                        at.y as isize - place.body.y as isize,
                    )
                };
                if !copying.has_range() {
                    copying.point(inside(from).0, inside(from).1, true);
                }
                copying.point(inside(at).0, inside(at).1, false);
                self.typing.drag = Some(Drag::Select(place, from));
            }
            (Some(Drag::Select(..)), _) => match std::mem::replace(&mut self.mode, Mode::Live) {
                Mode::Copy(copying) if copying.has_range() => {
                    self.take_selection(&copying, copying.text())
                }
                mode => self.mode = mode,
            },
            (Some(Drag::Border(_)), _) => {}
            (None, _) => self.press(mouse, at),
        }
    }

    fn press(&mut self, mouse: Mouse, at: Position) {
        let clicked =
            mouse.action == MouseAction::Press && (mouse.button as u8) < Button::None as u8;
        let place = self
            .places()
            .into_iter()
            .find(|place| place.frame.contains(at));
        if clicked {
            let (area, listed) = (self.area(), self.listed_at(at));
            let border = self
                .desk
                .tab()
                .filter(|tab| !tab.zoomed && self.hive.is_none())
                .and_then(|tab| tab.root.border_at(area, at));
            self.typing.drag = border.map(Drag::Border);
            listed
                .or(place.map(|place| place.id))
                .into_iter()
                .for_each(|id| self.focus(id));
            self.report_focus();
        }
        let wheel = [
            (Button::WheelUp, -WHEEL_ROWS),
            (Button::WheelDown, WHEEL_ROWS),
        ]
        .into_iter()
        .find(|(button, _)| *button == mouse.button)
        .map(|(_, rows)| rows);
        if let (Some(hive), Some(rows)) = (self.hive.as_mut().filter(|hive| hive.grouped), wheel) {
            hive.scroll = hive.scroll.saturating_add_signed(rows);
            return self.pace.touch();
        }
        let Some(place) = place.filter(|place| place.body.contains(at)) else {
            return;
        };
        let modes = self.engine.pane(place.id).modes();
        let live = matches!(self.mode, Mode::Live)
            && !self
                .watch
                .as_ref()
                .is_some_and(|watch| watch.has_the_keys());
        match wheel {
            _ if live && modes.mouse != MouseMode::Off => {
                self.forward(place, mouse);
                self.typing.drag = clicked.then_some(Drag::Program(place));
            }
            Some(rows) if live && modes.alternate_screen => (0..WHEEL_ROWS).for_each(|_| {
                self.deliver(
                    &[place.id],
                    &Input::Key(if rows < 0 { Key::UP } else { Key::DOWN }),
                )
            }),
            Some(rows) if rows < 0 || !live => {
                let copying = self.copying(place);
                if copying.scroll(rows) && copying.passing {
                    self.mode = Mode::Live;
                }
            }
            _ if clicked && mouse.button == Button::Left => {
                self.typing.drag = Some(Drag::Select(place, at))
            }
            _ => {}
        }
    }

    fn forward(&mut self, Place { id, body, .. }: Place, mouse: Mouse) {
        if self.engine.panes().get(id).is_some() {
            let first = first_row(self.engine.pane_mut(id).screen(), body);
            let inside = |at: u16, start: u16, length: u16| {
                at.saturating_sub(start).min(length.saturating_sub(1))
            };
            let at = term::Position {
                row: first + inside(mouse.at.row, body.y, body.height),
                col: inside(mouse.at.col, body.x, body.width),
            };
            self.deliver(&[id], &Input::Mouse(Mouse { at, ..mouse }));
        }
    }

    /// Copy mode in a pane, begun now if it has not been.
    pub(super) fn copying(&mut self, place: Place) -> &mut Copying {
        self.pace.touch();
        if !matches!(&self.mode, Mode::Copy(copying) if copying.pane == place.id) {
            self.focus(place.id);
            let mut copying = Copying::new(
                place.id,
                self.engine.pane_mut(place.id).screen(),
                place.body,
            );
            copying.passing = true;
            self.mode = Mode::Copy(copying.into());
        }
        let Mode::Copy(copying) = &mut self.mode else {
            unreachable!("the mode has just been set")
        };
        copying
    }
}
