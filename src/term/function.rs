//! What each escape sequence means. A **control function** is the standard's word for the thing that a sequence asks
//! a terminal to do; the emulator carries it out. xterm's manual *Control Sequences* describes them all.

use super::charset::{Charset, CharsetSlot};
use super::query::Query;
use super::scan::{is_intermediate, parse_parameter, parse_parameters};
use super::shift::Shift;

/// `CSI 4 h` turns insert mode on.
const INSERT_MODE: u16 = 4;
/// `CSI > 4 ; level m` sets modifyOtherKeys.
const MODIFY_OTHER_KEYS: u16 = 4;
/// `CSI = flags ; 3 u` turns kitty keyboard flags off.
const KITTY_TURN_OFF: u16 = 3;
/// The sequence DECSCUSR has no shape with a higher number.
const LAST_CURSOR_SHAPE: u16 = 6;

/// Rows and columns count from 0 here, and a count is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ControlFunction<'a> {
    /// This is SGR, with its parameters unparsed.
    SetStyle(&'a [u8]),
    /// vt100 does this one well, and it touches only the cursor's row.
    ForwardInRow(ForwardedCsi),
    /// vt100 does this one well, and it may touch any row.
    Forward(ForwardedCsi),
    Shift(Shift),
    EraseBelow,
    EraseScreen,
    EraseHistory,
    MoveTo {
        row: u16,
        col: u16,
    },
    MoveToRow(u16),
    /// The cursor moves down a row, and scrolls at the bottom.
    Index,
    /// The cursor moves up a row, and scrolls at the top.
    ReverseIndex,
    NextLine,
    SaveCursor,
    RestoreCursor,
    TabForward(u16),
    TabBackward(u16),
    SetTabStop,
    ClearTabStop,
    ClearAllTabStops,
    RepeatLastChar(u16),
    LoadCharset(CharsetSlot, Charset),
    /// With no `bottom`, the region reaches to the last row.
    SetScrollRegion {
        top: u16,
        bottom: Option<u16>,
    },
    SetInsertMode(bool),
    SetApplicationKeypad(bool),
    /// `modes` is an unparsed list of their numbers.
    SetDecModes {
        modes: &'a [u8],
        on: bool,
    },
    SetCursorShape(u16),
    SetModifyOtherKeys(u16),
    PushKittyFlags(u16),
    PopKittyFlags(u16),
    ReplaceKittyFlags(u16),
    SoftReset,
    FullReset,
    /// The screen is filled with `E`.
    AlignmentTest,
    Query(Query),
}

/// A CSI sequence that is passed on to vt100.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ForwardedCsi {
    parameter: u16,
    final_byte: u8,
}

impl ForwardedCsi {
    pub fn sequence(self) -> String {
        format!("\x1b[{}{}", self.parameter, char::from(self.final_byte))
    }
}

impl<'a> ControlFunction<'a> {
    /// Reads the bytes that follow ESC in a short sequence. Like the others here, it returns `None` for a sequence
    /// that we ignore.
    pub fn from_escape(bytes: &[u8]) -> Option<Self> {
        let function = match bytes {
            b"7" => Self::SaveCursor,
            b"8" => Self::RestoreCursor,
            b"D" => Self::Index,
            b"E" => Self::NextLine,
            b"M" => Self::ReverseIndex,
            b"H" => Self::SetTabStop,
            b"=" => Self::SetApplicationKeypad(true),
            b">" => Self::SetApplicationKeypad(false),
            b"c" => Self::FullReset,
            b"#8" => Self::AlignmentTest,
            b"(0" => Self::LoadCharset(CharsetSlot::G0, Charset::LineDrawing),
            b")0" => Self::LoadCharset(CharsetSlot::G1, Charset::LineDrawing),
            [b'(', _] => Self::LoadCharset(CharsetSlot::G0, Charset::Ascii),
            [b')', _] => Self::LoadCharset(CharsetSlot::G1, Charset::Ascii),
            _ => return None,
        };
        Some(function)
    }

    /// Reads the body of a DCS sequence.
    pub fn from_dcs(body: &[u8]) -> Option<Self> {
        match body {
            [b'$', b'q', ..] => Some(Self::Query(Query::Setting)),
            [b'+', b'q', ..] => Some(Self::Query(Query::Capability)),
            _ => None,
        }
    }

    /// Reads a CSI sequence. In `CSI ? 25 $ p` the body is `?25$`: a prefix, the parameters and an intermediate byte.
    pub fn from_csi(body: &'a [u8], final_byte: u8) -> Option<Self> {
        let (prefix, parameters) = match body {
            [prefix @ b'<'..=b'?', rest @ ..] => (Some(*prefix), rest),
            _ => (None, body),
        };
        let intermediate = body.last().copied().filter(|&byte| is_intermediate(byte));
        match (prefix, intermediate, final_byte) {
            // This is by far the commonest sequence, so it is recognised before any number is parsed.
            (None, None, b'm') => Some(Self::SetStyle(parameters)),
            (None, None, _) => Self::from_plain_csi(parameters, final_byte),
            (Some(prefix), None, _) => Self::from_prefixed_csi(prefix, parameters, final_byte),
            (None, Some(b'!'), b'p') => Some(Self::SoftReset),
            (None, Some(b' '), b'q') => {
                let shape = parse_parameter(parameters).min(LAST_CURSOR_SHAPE);
                Some(Self::SetCursorShape(shape))
            }
            (Some(b'?'), Some(b'$'), b'p') => {
                let mode = parse_parameter(parameters);
                Some(Self::Query(Query::DecMode(mode)))
            }
            _ => None,
        }
    }

    fn from_plain_csi(parameters: &[u8], final_byte: u8) -> Option<Self> {
        let first = parse_parameter(parameters);
        let second = parse_parameters(parameters).nth(1).unwrap_or(0);
        let count = first.max(1);
        let forwarded = |final_byte| ForwardedCsi {
            parameter: first,
            final_byte,
        };
        let function = match (final_byte, first) {
            (b'J', 0) => Self::EraseBelow,
            (b'J', 2) => Self::EraseScreen,
            (b'J', 3) => Self::EraseHistory,
            // These erase characters, and erase in the row.
            (b'X' | b'K', _) => Self::ForwardInRow(forwarded(final_byte)),
            // These move the cursor right, left, and to a column.
            (b'C' | b'D' | b'G' | b'`', _) => Self::ForwardInRow(forwarded(final_byte)),
            // These move the cursor up and down.
            (b'A' | b'B' | b'E' | b'F', _) => Self::Forward(forwarded(final_byte)),
            // This erases above the cursor.
            (b'J', _) => Self::Forward(forwarded(final_byte)),
            (b'S', _) => Self::Shift(Shift::ScrollUp(count)),
            (b'T', _) => Self::Shift(Shift::ScrollDown(count)),
            (b'L', _) => Self::Shift(Shift::InsertRows(count)),
            (b'M', _) => Self::Shift(Shift::DeleteRows(count)),
            (b'@', _) => Self::Shift(Shift::InsertChars(count)),
            (b'P', _) => Self::Shift(Shift::DeleteChars(count)),
            // vt100 lacks these other spellings of moving right and down.
            (b'a', _) => Self::Forward(forwarded(b'C')),
            (b'e', _) => Self::Forward(forwarded(b'B')),
            (b'H' | b'f', _) => Self::MoveTo {
                row: first.saturating_sub(1),
                col: second.saturating_sub(1),
            },
            (b'd', _) => Self::MoveToRow(first.saturating_sub(1)),
            (b'I', _) => Self::TabForward(count),
            (b'Z', _) => Self::TabBackward(count),
            (b'b', _) => Self::RepeatLastChar(count),
            (b'g', 0) => Self::ClearTabStop,
            (b'g', 3) => Self::ClearAllTabStops,
            (b'h' | b'l', _) if parse_parameters(parameters).any(|mode| mode == INSERT_MODE) => {
                Self::SetInsertMode(final_byte == b'h')
            }
            (b'r', _) => Self::SetScrollRegion {
                top: first.saturating_sub(1),
                bottom: second.checked_sub(1),
            },
            (b's', _) => Self::SaveCursor,
            (b'u', _) => Self::RestoreCursor,
            (b'c', 0) => Self::Query(Query::PrimaryAttributes),
            (b'n', 5) => Self::Query(Query::Status),
            (b'n', 6) => Self::Query(Query::CursorPosition),
            (b't', 18) => Self::Query(Query::ScreenSize),
            _ => return None,
        };
        Some(function)
    }

    fn from_prefixed_csi(prefix: u8, parameters: &'a [u8], final_byte: u8) -> Option<Self> {
        let first = parse_parameter(parameters);
        let second = parse_parameters(parameters).nth(1).unwrap_or(0);
        let forwarded = ForwardedCsi {
            parameter: first,
            final_byte,
        };
        let function = match (prefix, final_byte, first) {
            // A selective erase spares protected cells. We have none, so it is an ordinary erase.
            (b'?', b'J', 2) => Self::EraseScreen,
            (b'?', b'J', _) => Self::Forward(forwarded),
            (b'?', b'K', _) => Self::ForwardInRow(forwarded),
            (b'?', b'h' | b'l', _) => Self::SetDecModes {
                modes: parameters,
                on: final_byte == b'h',
            },
            (b'>', b'm' | b'n', MODIFY_OTHER_KEYS) => Self::SetModifyOtherKeys(second),
            (b'>', b'u', flags) => Self::PushKittyFlags(flags),
            (b'<', b'u', count) => Self::PopKittyFlags(count.max(1)),
            (b'=', b'u', _) if second == KITTY_TURN_OFF => Self::ReplaceKittyFlags(0),
            (b'=', b'u', flags) => Self::ReplaceKittyFlags(flags),
            (b'?', b'u', _) => Self::Query(Query::KittyFlags),
            (b'?', b'n', 6) => Self::Query(Query::DecCursorPosition),
            (b'>', b'c', 0) => Self::Query(Query::SecondaryAttributes),
            (b'>', b'q', 0) => Self::Query(Query::NameAndVersion),
            _ => return None,
        };
        Some(function)
    }
}
