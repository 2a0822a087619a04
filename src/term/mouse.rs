//! Mouse reports, which are read from the person's terminal and written for a program.
//!
//! A report has three numbers: a code, a column and a row. The code holds the button, the modifier keys, and whether
//! the mouse moved. The SGR encoding writes them in decimal, as in `ESC [ < 0 ; 10 ; 5 M`. The legacy encoding follows
//! `ESC [ M` with one character for each, and cannot say which button was released.

use super::cell::Position;
#[cfg(feature = "cli")]
use super::keys::ALL_MODIFIERS;
use super::modes::{Modes, MouseMode};

/// These bits of the code name the button.
#[cfg(feature = "cli")]
const BUTTON_BITS: u16 = 0b1100_0011;
/// The modifiers have the same bits as a key's, but shifted this far to the left.
const MODIFIER_SHIFT: u16 = 2;
/// This bit of the code says that the mouse moved.
const MOVED_BIT: u16 = 0b0010_0000;
/// The legacy encoding adds this to each number, to keep it clear of the control codes.
const LEGACY_OFFSET: u8 = 32;

/// A button, whose value is its part of a report's code. A step of the wheel is a press.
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

impl Button {
    #[cfg(feature = "cli")]
    pub fn is_wheel(self) -> bool {
        !matches!(self, Self::Left | Self::Middle | Self::Right | Self::None)
    }
}

#[cfg(feature = "cli")]
pub const BUTTONS: [Button; 8] = [
    Button::Left,
    Button::Middle,
    Button::Right,
    Button::None,
    Button::WheelUp,
    Button::WheelDown,
    Button::WheelLeft,
    Button::WheelRight,
];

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
    /// The modifier keys that were held have the bits that are defined in [`super::keys`].
    pub modifiers: u8,
    pub at: Position,
}

impl Mouse {
    /// Returns the report for a program, which is empty if that has not asked for reports of this kind.
    pub fn encode(self, modes: &Modes) -> Vec<u8> {
        if modes.mouse < self.needed_mode() {
            return Vec::new();
        }
        let is_release = self.action == MouseAction::Release;
        let button = if is_release && !modes.mouse_sgr {
            Button::None
        } else {
            self.button
        };
        let mut code = button as u16 | (u16::from(self.modifiers) << MODIFIER_SHIFT);
        if self.action == MouseAction::Move {
            code |= MOVED_BIT;
        }
        let col = u32::from(self.at.col) + 1;
        let row = u32::from(self.at.row) + 1;
        if modes.mouse_sgr {
            let final_char = if is_release { 'm' } else { 'M' };
            return format!("\x1b[<{code};{col};{row}{final_char}").into_bytes();
        }

        let mut report = b"\x1b[M".to_vec();
        for number in [code.into(), col, row] {
            let value = number + u32::from(LEGACY_OFFSET);
            if !modes.mouse_utf8 {
                report.push(u8::try_from(value).unwrap_or(u8::MAX));
            } else if let Some(c) = char::from_u32(value) {
                report.extend(c.to_string().bytes());
            }
        }
        report
    }

    /// Returns the lowest mode in which a program is told of this.
    fn needed_mode(self) -> MouseMode {
        match self.action {
            MouseAction::Press => MouseMode::Press,
            MouseAction::Release => MouseMode::Release,
            MouseAction::Move if self.button == Button::None => MouseMode::Motion,
            MouseAction::Move => MouseMode::Drag,
        }
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Mouse {
    /// Reads the three bytes of a report in the legacy encoding.
    pub(super) fn from_legacy_report(report: [u8; 3]) -> Option<Self> {
        let numbers = report.map(|byte| u16::from(byte.saturating_sub(LEGACY_OFFSET)));
        Self::from_numbers(numbers)
    }

    /// Reads a report in the SGR encoding, which ends in `m` for a release and otherwise in `M`.
    pub(super) fn from_sgr_report(numbers: [u16; 3], final_byte: u8) -> Option<Self> {
        let mut mouse = Self::from_numbers(numbers)?;
        if final_byte == b'm' && mouse.action == MouseAction::Press {
            mouse.action = MouseAction::Release;
        }
        Some(mouse)
    }

    fn from_numbers([code, col, row]: [u16; 3]) -> Option<Self> {
        let button = BUTTONS
            .into_iter()
            .find(|&button| button as u16 == code & BUTTON_BITS)?;
        let action = if code & MOVED_BIT != 0 {
            MouseAction::Move
        } else if button == Button::None {
            MouseAction::Release
        } else {
            MouseAction::Press
        };
        let modifiers = (code >> MODIFIER_SHIFT) as u8 & ALL_MODIFIERS;
        // A report counts places from 1.
        let at = Position {
            row: row.checked_sub(1)?,
            col: col.checked_sub(1)?,
        };
        Some(Self {
            action,
            button,
            modifiers,
            at,
        })
    }
}
