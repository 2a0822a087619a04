//! The questions that a program may ask its terminal, and our answers. A program that gets no answer may hang.

use super::dec_mode;
use super::modes::Modes;
use super::screen::Screen;

/// We are a VT220 (62) with colours (22).
const PRIMARY_ATTRIBUTES: &str = "\x1b[?62;22c";
/// We give the type that tmux gives (84), and no version.
const SECONDARY_ATTRIBUTES: &str = "\x1b[>84;0;0c";
const STATUS_OK: &str = "\x1b[0n";
const NO_SUCH_SETTING: &str = "\x1bP0$r\x1b\\";
const NO_SUCH_CAPABILITY: &str = "\x1bP0+r\x1b\\";

// These are the states in an answer about a mode.
const MODE_UNKNOWN: u8 = 0;
const MODE_ON: u8 = 1;
const MODE_OFF: u8 = 2;
const MODE_ALWAYS_ON: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Query {
    PrimaryAttributes,
    SecondaryAttributes,
    NameAndVersion,
    Status,
    CursorPosition,
    /// This is the same question in DEC's spelling, which is answered in that spelling.
    DecCursorPosition,
    ScreenSize,
    KittyFlags,
    DecMode(u16),
    /// We give out no setting (DECRQSS), but programs wait for even a refusal.
    Setting,
    /// We refuse to give out terminfo capabilities (XTGETTCAP) too.
    Capability,
}

impl Query {
    /// Returns the sequence to send back. `origin_row` is the row that the program counts as its first.
    pub fn answer(self, screen: &mut Screen, modes: &Modes, origin_row: u16) -> String {
        match self {
            Self::PrimaryAttributes => PRIMARY_ATTRIBUTES.into(),
            Self::SecondaryAttributes => SECONDARY_ATTRIBUTES.into(),
            Self::NameAndVersion => format!("\x1bP>|retake {}\x1b\\", env!("CARGO_PKG_VERSION")),
            Self::Status => STATUS_OK.into(),
            Self::CursorPosition => format!("\x1b[{}R", cursor_report(screen, origin_row)),
            Self::DecCursorPosition => format!("\x1b[?{}R", cursor_report(screen, origin_row)),
            Self::ScreenSize => {
                let size = screen.size();
                format!("\x1b[8;{};{}t", size.rows, size.cols)
            }
            Self::KittyFlags => format!("\x1b[?{}u", modes.kitty_flags()),
            Self::DecMode(mode) => {
                let state = match modes.dec_mode(mode) {
                    None if mode == dec_mode::CLUSTERS => MODE_ALWAYS_ON,
                    None => MODE_UNKNOWN,
                    Some(true) => MODE_ON,
                    Some(false) => MODE_OFF,
                };
                format!("\x1b[?{mode};{state}$y")
            }
            Self::Setting => NO_SUCH_SETTING.into(),
            Self::Capability => NO_SUCH_CAPABILITY.into(),
        }
    }
}

/// Writes the cursor's place as `row;column`, counted from 1.
fn cursor_report(screen: &mut Screen, origin_row: u16) -> String {
    screen.draw_backlog();
    let cursor = screen.cursor();
    let row = cursor.row.saturating_sub(origin_row);
    format!("{};{}", row + 1, cursor.col + 1)
}
