//! Mouse reports, read from the person's terminal and written for a program's.

use super::keys::{ALT, CTRL, SHIFT};
use super::{Modes, MouseMode, Position};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Left = 0,
    Middle = 1,
    Right = 2,
    None = 3,
    WheelUp = 64,
    WheelDown = 65,
    WheelLeft = 66,
    WheelRight = 67,
}

pub const BUTTONS: [Button; 8] = {
    use Button::*;
    [
        Left, Middle, Right, None, WheelUp, WheelDown, WheelLeft, WheelRight,
    ]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MouseAction {
    Press,
    Release,
    Move,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mouse {
    pub action: MouseAction,
    pub button: Button,
    pub modifiers: u8,
    pub at: Position,
}

const MOVED: u16 = 32;

impl Mouse {
    /// Takes the numbers of a report, in which places count from 1.
    pub(super) fn decode(code: u16, col: u16, row: u16, released: bool) -> Option<Self> {
        let button = BUTTONS
            .into_iter()
            .find(|&button| button as u16 == code & 0b1100_0011)?;
        let action = match code & MOVED {
            0 if released || button == Button::None => MouseAction::Release,
            0 => MouseAction::Press,
            _ => MouseAction::Move,
        };
        let at = Position {
            row: row.checked_sub(1)?,
            col: col.checked_sub(1)?,
        };
        Some(Self {
            action,
            button,
            modifiers: (code >> 2) as u8 & (SHIFT | ALT | CTRL),
            at,
        })
    }

    /// Empty if the program has not asked for such reports.
    pub fn encode(self, modes: &Modes) -> Vec<u8> {
        let needed = match (self.action, self.button) {
            (MouseAction::Press, _) => MouseMode::Press,
            (MouseAction::Release, _) => MouseMode::Release,
            (MouseAction::Move, Button::None) => MouseMode::Motion,
            (MouseAction::Move, _) => MouseMode::Drag,
        };
        if modes.mouse < needed {
            return Vec::new();
        }
        let released = self.action == MouseAction::Release;
        let button = if released && !modes.mouse_sgr {
            Button::None
        } else {
            self.button
        };
        let code = button as u16
            | u16::from(self.modifiers) << 2
            | if self.action == MouseAction::Move {
                MOVED
            } else {
                0
            };
        let (col, row) = (u32::from(self.at.col) + 1, u32::from(self.at.row) + 1);
        if modes.mouse_sgr {
            return format!(
                "\x1b[<{code};{col};{row}{}",
                if released { 'm' } else { 'M' }
            )
            .into_bytes();
        }
        let values = [code.into(), col, row].map(|value| value + 32);
        let tail = match modes.mouse_utf8 {
            true => values
                .into_iter()
                .filter_map(char::from_u32)
                .collect::<String>()
                .into_bytes(),
            false => values.map(|value| value.min(255) as u8).to_vec(),
        };
        [b"\x1b[M", &tail[..]].concat()
    }
}
