//! What a mouse event means. It goes to the program under it if that program asked for the mouse.
//! Otherwise the mouse focuses, resizes, scrolls and selects.

use std::time::{Duration, Instant};

use ratatui::layout::{Position, Rect};

use super::context::InputContext;
use crate::engine::PaneId;
use crate::term::input::Input;
use crate::term::mouse::{Button, Mouse, MouseAction};
use crate::term::{self, Key, MouseMode};
use crate::tui::hive_view::HiveView;
use crate::tui::layout::{BorderPath, Placement};
use crate::tui::pane_reader::PaneReader;
use crate::tui::selection::SelectionUnit;
use crate::tui::state::TuiState;
use crate::tui::workspace::Workspace;

/// How many rows one notch of the wheel scrolls.
const WHEEL_ROWS: isize = 3;
/// The longest time from one click to the next of a double or triple click.
const MULTI_CLICK_GAP: Duration = Duration::from_millis(500);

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
    BeginSelection {
        placement: Placement,
        unit: SelectionUnit,
        from: Position,
        to: Position,
    },
    ExtendSelection {
        placement: Placement,
        to: Position,
    },
    FinishSelection {
        pane: PaneId,
    },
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
    MaySelect {
        placement: Placement,
        from: Position,
    },
    Select(Placement),
}

#[derive(Clone, Copy)]
struct Click {
    position: Position,
    time: Instant,
    /// What the click selects by: glyphs for a single click, words for a double, lines for a triple.
    unit: SelectionUnit,
}

/// Follows the mouse from a button's press to its release, and from one click to the next.
#[derive(Default)]
pub struct MouseTracker {
    drag: Option<Drag>,
    last_click: Option<Click>,
}

impl MouseTracker {
    /// Forgets the drag, because what it began on may be gone.
    pub fn cancel_drag(&mut self) {
        self.drag = None;
    }

    pub(super) fn interpret(
        &mut self,
        mouse: Mouse,
        state: &TuiState,
        context: &mut InputContext<'_>,
    ) -> Option<MouseCommand> {
        match self.drag.take() {
            Some(drag) if mouse.action == MouseAction::Move => {
                self.continue_drag(drag, mouse, context.panes)
            }
            Some(drag) if mouse.action != MouseAction::Press => {
                end_drag(&drag, mouse, context.panes)
            }
            _ => self.begin(mouse, state, context),
        }
    }

    fn continue_drag(
        &mut self,
        mut drag: Drag,
        mouse: Mouse,
        panes: &mut dyn PaneReader,
    ) -> Option<MouseCommand> {
        let to = position(mouse);
        let command = match drag {
            Drag::Program(placement) => forward(mouse, placement, panes),
            Drag::Border(ref border) => Some(MouseCommand::MoveBorder {
                border: border.clone(),
                to,
            }),
            Drag::MaySelect { from, .. } if from == to => None,
            Drag::MaySelect { placement, from } => {
                drag = Drag::Select(placement);
                // A press that became a drag is not the first half of a double click.
                self.last_click = None;
                let unit = SelectionUnit::Glyphs;
                Some(MouseCommand::BeginSelection {
                    placement,
                    unit,
                    from,
                    to,
                })
            }
            Drag::Select(placement) => Some(MouseCommand::ExtendSelection { placement, to }),
        };
        self.drag = Some(drag);
        command
    }

    /// Interprets an event that is no part of a drag, and may begin one.
    fn begin(
        &mut self,
        mouse: Mouse,
        state: &TuiState,
        context: &mut InputContext<'_>,
    ) -> Option<MouseCommand> {
        let workspace = &state.workspace;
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
        let modes = context.panes.info(placement.pane)?.modes;
        let is_live = state.copy_modes.get(placement.pane).is_none();
        let program_listens = is_live && !state.status.keys_steer_script();
        if program_listens && modes.mouse != MouseMode::Off {
            if is_click(mouse) {
                self.drag = Some(Drag::Program(placement));
            }
            return forward(mouse, placement, context.panes);
        }
        if is_click(mouse) && mouse.button == Button::Left {
            return self.click(placement, from, context.now);
        }

        let rows = wheel_rows(mouse)?;
        if program_listens && modes.alternate_screen {
            // A full-screen program has no history, but usually scrolls with the arrow keys.
            let arrow = if rows < 0 { Key::UP } else { Key::DOWN };
            Some(MouseCommand::Forward {
                pane: placement.pane,
                inputs: vec![Input::Key(arrow); rows.unsigned_abs()],
            })
        } else if is_live && rows > 0 {
            // The pane is at the bottom already.
            None
        } else {
            Some(MouseCommand::ScrollHistory { placement, rows })
        }
    }

    /// A double or triple click selects at once, and a single one only if it becomes a drag.
    fn click(
        &mut self,
        placement: Placement,
        from: Position,
        now: Instant,
    ) -> Option<MouseCommand> {
        let unit = match self.last_click {
            Some(last) if last.position == from && now <= last.time + MULTI_CLICK_GAP => {
                match last.unit {
                    SelectionUnit::Glyphs => SelectionUnit::Words,
                    SelectionUnit::Words => SelectionUnit::Lines,
                    SelectionUnit::Lines => SelectionUnit::Glyphs,
                }
            }
            _ => SelectionUnit::Glyphs,
        };
        self.last_click = Some(Click {
            position: from,
            time: now,
            unit,
        });
        if unit == SelectionUnit::Glyphs {
            self.drag = Some(Drag::MaySelect { placement, from });
            return None;
        }
        self.drag = Some(Drag::Select(placement));
        Some(MouseCommand::BeginSelection {
            placement,
            unit,
            from,
            to: from,
        })
    }
}

fn end_drag(drag: &Drag, mouse: Mouse, panes: &mut dyn PaneReader) -> Option<MouseCommand> {
    match *drag {
        Drag::Program(placement) => forward(mouse, placement, panes),
        Drag::Select(Placement { pane, .. }) => Some(MouseCommand::FinishSelection { pane }),
        Drag::Border(_) | Drag::MaySelect { .. } => None,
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

/// The index of the tab that a click is on, in the status line's list.
pub fn clicked_tab(mouse: Mouse, tab_areas: &[Rect]) -> Option<usize> {
    if !is_click(mouse) {
        return None;
    }
    tab_areas
        .iter()
        .position(|area| area.contains(position(mouse)))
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
