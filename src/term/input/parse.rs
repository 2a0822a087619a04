//! Reads one key, mouse report or reply from the front of the bytes that a person's terminal has sent.
//!
//! The functions here return what they found with its length in bytes. Bytes that they do not understand are passed
//! on unchanged, since the program may.

use super::encode::Input;
use crate::term::ascii::{BELL, ESC};
use crate::term::keys::{ALL_MODIFIERS, ALT, Key};
use crate::term::mouse::Mouse;
use crate::term::scan::{is_csi_body, is_unfinished_char, parse_parameter, parse_parameters};

const CSI: &[u8] = b"\x1b[";
/// A legacy mouse report is `ESC [ M` and three bytes.
const LEGACY_MOUSE_LENGTH: usize = 6;
/// These bits leave out Caps Lock and Num Lock, which the kitty protocol reports but which are no modifiers to us.
const WITHOUT_LOCKS: u16 = 0b0011_1111;
/// modifyOtherKeys spells a key as `ESC [ 27 ; modifiers ; character ~`.
const MODIFY_OTHER_KEYS: u16 = 27;
/// The kitty protocol numbers the keys that have no character from here on, in Unicode's private use area.
const FIRST_KITTY_FUNCTION_KEY: char = '\u{e000}';

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decoded {
    Input(Input),
    /// A key came in the kitty or the modifyOtherKeys encoding, as these bytes.
    Extended(Key, Vec<u8>),
    /// These bytes are a key of the keypad, if the terminal is in application mode. Otherwise they were typed.
    Keypad(Key, Vec<u8>),
    /// The terminal has answered a query. The answer lacks its leading ESC, and the terminator of a string.
    Reply(Vec<u8>),
}

/// Reads the first thing in `bytes`, or returns `None` if that is not complete yet.
pub(super) fn parse_complete(bytes: &[u8]) -> Option<(Decoded, usize)> {
    match bytes {
        [] | [ESC] | [ESC, b'O' | b']' | b'P'] => None,
        [ESC, ESC, ..] => Some(found_key(Key::ESC, 1)),
        [ESC, b'[', b'M', report @ ..] => match Mouse::from_legacy_report(*report.first_chunk()?) {
            Some(mouse) => Some((Decoded::Input(Input::Mouse(mouse)), LEGACY_MOUSE_LENGTH)),
            None => Some(found_bytes(&bytes[..LEGACY_MOUSE_LENGTH])),
        },
        [ESC, b'[', ..] => parse_csi(bytes),
        [ESC, b'O', final_byte, ..] if let Some(key) = Key::from_keypad(*final_byte) => {
            Some((Decoded::Keypad(key, bytes[..3].to_vec()), 3))
        }
        // F1 to F4 are spelt in this way, and so are the arrows in application mode.
        [ESC, b'O', final_byte, ..] => match Key::from_sequence(1, *final_byte) {
            Some(key) => Some(found_key(key, 3)),
            None => parse_unfinished(bytes),
        },
        // Only the third byte tells these replies (OSC and DCS) from Alt-] and Alt-P.
        [ESC, b']', b'0'..=b'9', ..] | [ESC, b'P', b'0' | b'1' | b'>' | b'!', ..] => {
            parse_string_reply(bytes)
        }
        // An ESC before a key means that Alt is held.
        [ESC, rest @ ..] => match parse_complete(rest)? {
            (Decoded::Input(Input::Key(key)), length) => Some(found_key(key.with(ALT), length + 1)),
            _ => Some(found_key(Key::ESC, 1)),
        },
        _ => parse_char(bytes),
    }
}

/// Reads the start of `bytes` as what it means if it is not the start of a sequence after all.
pub(super) fn parse_unfinished(bytes: &[u8]) -> Option<(Decoded, usize)> {
    match *bytes {
        [] => None,
        [ESC] => Some(found_key(Key::ESC, 1)),
        [ESC, byte, ..] if byte.is_ascii() => {
            Some(found_key(Key::sending(byte.into()).with(ALT), 2))
        }
        _ => Some(found_bytes(&bytes[..1])),
    }
}

fn found_key(key: Key, length: usize) -> (Decoded, usize) {
    (Decoded::Input(Input::Key(key)), length)
}

fn found_bytes(bytes: &[u8]) -> (Decoded, usize) {
    (Decoded::Input(Input::Bytes(bytes.to_vec())), bytes.len())
}

fn parse_char(bytes: &[u8]) -> Option<(Decoded, usize)> {
    let start = &bytes[..bytes.len().min(char::MAX.len_utf8())];
    let valid = start.utf8_chunks().next()?.valid();
    match valid.chars().next() {
        // No key sends the control characters beyond ASCII.
        Some(c) if c.is_control() && !c.is_ascii() => Some(found_bytes(&bytes[..c.len_utf8()])),
        Some(c) => Some(found_key(Key::sending(c), c.len_utf8())),
        None if is_unfinished_char(start) => None,
        None => Some(found_bytes(&bytes[..1])),
    }
}

/// Reads a reply that ends with BEL or with `ESC \`. An ESC without the backslash ends it too.
fn parse_string_reply(bytes: &[u8]) -> Option<(Decoded, usize)> {
    let end = 1 + memchr::memchr2(BELL, ESC, &bytes[1..])?;
    let terminator_length = match bytes[end..] {
        [ESC] => return None,
        [ESC, b'\\', ..] => 2,
        _ => 1,
    };
    Some((
        Decoded::Reply(bytes[1..end].to_vec()),
        end + terminator_length,
    ))
}

fn parse_csi(bytes: &[u8]) -> Option<(Decoded, usize)> {
    let body_length = bytes[CSI.len()..]
        .iter()
        .position(|&byte| !is_csi_body(byte))?;
    let sequence = &bytes[..=CSI.len() + body_length];
    if !matches!(sequence.last(), Some(b'@'..=b'~')) {
        return parse_unfinished(bytes);
    }
    match interpret_csi(sequence) {
        Some(decoded) => Some((decoded, sequence.len())),
        None => Some(found_bytes(sequence)),
    }
}

/// Says what a whole CSI sequence means, or returns `None` for one that we do not know.
fn interpret_csi(sequence: &[u8]) -> Option<Decoded> {
    let (&final_byte, body) = sequence[CSI.len()..].split_last()?;
    let numbers: Vec<u16> = parse_parameters(body.strip_prefix(b"<").unwrap_or(body)).collect();
    if is_reply(body, &numbers, final_byte) {
        return Some(Decoded::Reply(sequence[1..].to_vec()));
    }
    let input = match (body, final_byte, &numbers[..]) {
        ([b'<', ..], b'M' | b'm', &[code, col, row]) => {
            Input::Mouse(Mouse::from_sgr_report([code, col, row], final_byte)?)
        }
        ([], b'I', _) => Input::Focus(true),
        ([], b'O', _) => Input::Focus(false),
        (_, b'u', &[code, ..]) | (_, b'~', &[MODIFY_OTHER_KEYS, _, code]) => {
            let c = char::from_u32(code.into())?;
            if c >= FIRST_KITTY_FUNCTION_KEY {
                return None;
            }
            let key = Key::sending(c).with(key_modifiers(&numbers)?);
            return Some(Decoded::Extended(key, sequence.to_vec()));
        }
        _ => {
            let key = Key::from_sequence(parse_parameter(body), final_byte)?;
            Input::Key(key.with(key_modifiers(&numbers)?))
        }
    };
    Some(Decoded::Input(input))
}

fn is_reply(body: &[u8], numbers: &[u16], final_byte: u8) -> bool {
    if matches!(body, [b'?' | b'>' | b'=', ..]) {
        return true;
    }
    match final_byte {
        // These report the status, the window and a mode.
        b'n' | b't' | b'y' => true,
        // This reports the cursor's row and column. But `1;2R` to `1;8R` are also F3 with modifiers, and count as that.
        b'R' => matches!(numbers, [(2..), _] | [1, 1 | (9..)]),
        _ => false,
    }
}

/// Reads the modifiers from the second number of a key's sequence. It returns `None` if Super, Hyper or Meta is among
/// them, so that such a key goes on as bytes.
fn key_modifiers(numbers: &[u16]) -> Option<u8> {
    let Some(number) = numbers.get(1) else {
        return Some(0);
    };
    let modifiers = (number.saturating_sub(1) & WITHOUT_LOCKS) as u8;
    if modifiers & !ALL_MODIFIERS != 0 {
        return None;
    }
    Some(modifiers)
}
