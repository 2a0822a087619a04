//! What a mouse event means. It goes to the program under it if that program asked for the mouse.
//! Otherwise the mouse focuses, resizes, scrolls and selects.

use ratatui::layout::Position;

use super::hive_view::HiveView;
use super::layout::{BorderPath, Placement};
use super::pane_reader::PaneReader;
use super::workspace::Workspace;
use crate::engine::PaneId;
use crate::term::input::Input;
use crate::term::mouse::{Button, Mouse, MouseAction};
use crate::term::{self, Key, MouseMode};

/// How many rows one notch of the wheel scrolls.
const WHEEL_ROWS: isize = 3;

pub enum MouseCommand {
    MoveBorder {
        border: BorderPath,
        to: Position,
    },
    /// Scroll a hive's grouped view.
    ScrollGroups {
        rows: isize,
    },
    /// Scroll in copy mode, which begins if it has not yet.
    ScrollHistory {
        placement: Placement,
        rows: isize,
    },
    /// Select in copy mode, which begins if it has not yet.
    Select {
        placement: Placement,
        from: Position,
        to: Position,
    },
    FinishSelection,
    /// Send each of these inputs to the pane's program.
    Forward {
        pane: PaneId,
        inputs: Vec<Input>,
    },
}

/// What a button that is held down is doing.
enum Drag {
    Border(BorderPath),
    /// The program gets the events, also those outside its pane.
    Program(Placement),
    /// The button went down at `from`, and selects once the mouse moves.
    Select {
        placement: Placement,
        from: Position,
    },
}

/// Follows the mouse from a button's press to its release.
#[derive(Default)]
pub struct MouseTracker {
    drag: Option<Drag>,
}

impl MouseTracker {
    /// Forgets the drag, because what it began on may be gone.
    pub fn cancel_drag(&mut self) {
        self.drag = None;
    }

    /// `programs_listen` is false in copy mode and while a script runs, when nothing is forwarded.
    pub fn interpret(
        &mut self,
        mouse: Mouse,
        workspace: &Workspace,
        panes: &mut dyn PaneReader,
        programs_listen: bool,
    ) -> Option<MouseCommand> {
        match self.drag.take() {
            Some(drag) if mouse.action != MouseAction::Press => {
                self.continue_drag(drag, mouse, panes)
            }
            _ => self.begin(mouse, workspace, panes, programs_listen),
        }
    }

    fn continue_drag(
        &mut self,
        drag: Drag,
        mouse: Mouse,
        panes: &mut dyn PaneReader,
    ) -> Option<MouseCommand> {
        let to = position(mouse);
        let is_held = mouse.action == MouseAction::Move;
        let action = match &drag {
            Drag::Program(placement) => forward(mouse, *placement, panes),
            Drag::Border(border) if is_held => Some(MouseCommand::MoveBorder {
                border: border.clone(),
                to,
            }),
            Drag::Border(_) => None,
            &Drag::Select { placement, from } if is_held => Some(MouseCommand::Select {
                placement,
                from,
                to,
            }),
            Drag::Select { .. } => Some(MouseCommand::FinishSelection),
        };
        if is_held {
            self.drag = Some(drag);
        }
        action
    }

    /// Interprets an event that is no part of a drag, and may begin one.
    fn begin(
        &mut self,
        mouse: Mouse,
        workspace: &Workspace,
        panes: &mut dyn PaneReader,
        programs_listen: bool,
    ) -> Option<MouseCommand> {
        let from = position(mouse);
        if is_click(mouse) {
            self.drag = workspace.border_at(from).map(Drag::Border);
        }
        if let Some(rows) = wheel_rows(mouse)
            && workspace.hive().is_some_and(HiveView::is_grouped)
        {
            return Some(MouseCommand::ScrollGroups { rows });
        }

        let placements = workspace.placements();
        let placement = *placements
            .iter()
            .find(|placed| placed.body.contains(from))?;
        let modes = panes.info(placement.pane)?.modes;
        if programs_listen && modes.mouse != MouseMode::Off {
            if is_click(mouse) {
                self.drag = Some(Drag::Program(placement));
            }
            return forward(mouse, placement, panes);
        }
        if is_click(mouse) && mouse.button == Button::Left {
            self.drag = Some(Drag::Select { placement, from });
        }

        let rows = wheel_rows(mouse)?;
        if programs_listen && modes.alternate_screen {
            // A full-screen program has no history, but usually scrolls with the arrow keys.
            let arrow = if rows < 0 { Key::UP } else { Key::DOWN };
            Some(MouseCommand::Forward {
                pane: placement.pane,
                inputs: vec![Input::Key(arrow); rows.unsigned_abs()],
            })
        } else if programs_listen && rows > 0 {
            // The pane is at the bottom already.
            None
        } else {
            Some(MouseCommand::ScrollHistory { placement, rows })
        }
    }
}

/// The pane that a click is on, be it on the pane itself or on its host's name in a hive's list.
pub fn clicked_pane(mouse: Mouse, workspace: &Workspace) -> Option<PaneId> {
    if !is_click(mouse) {
        return None;
    }
    let at = position(mouse);
    if let Some(hive) = workspace.visible_hive()
        && let Some(pane) = hive.listed_pane_at(workspace.area(), workspace.focus(), at)
    {
        return Some(pane);
    }
    let placements = workspace.placements();
    let placement = placements
        .iter()
        .find(|placed| placed.bounds.contains(at))?;
    Some(placement.pane)
}

fn position(mouse: Mouse) -> Position {
    Position::new(mouse.at.col, mouse.at.row)
}

fn is_click(mouse: Mouse) -> bool {
    mouse.action == MouseAction::Press
        && matches!(mouse.button, Button::Left | Button::Middle | Button::Right)
}

/// How many rows down the event scrolls, if it comes from the wheel.
fn wheel_rows(mouse: Mouse) -> Option<isize> {
    match mouse.button {
        Button::WheelUp => Some(-WHEEL_ROWS),
        Button::WheelDown => Some(WHEEL_ROWS),
        _ => None,
    }
}

/// Moves an event to the nearest cell of the program's own screen.
fn forward(mouse: Mouse, placement: Placement, panes: &mut dyn PaneReader) -> Option<MouseCommand> {
    let Placement { pane, body, .. } = placement;
    panes.info(pane)?;
    let row = mouse.at.row.saturating_sub(body.y);
    let col = mouse.at.col.saturating_sub(body.x);
    let first_row = placement.first_visible_row(panes.screen(pane));
    let at = term::Position {
        row: first_row + row.min(body.height.saturating_sub(1)),
        col: col.min(body.width.saturating_sub(1)),
    };
    let inputs = vec![Input::Mouse(Mouse { at, ..mouse })];
    Some(MouseCommand::Forward { pane, inputs })
}
