//! What can be sent to a program, and the decoder that finds it in the bytes from the person's terminal.

use std::time::Duration;

use super::keys::{ALT, CTRL, SHIFT};
use super::mouse::Mouse;
use super::scan::{is_unfinished, number, numbers};
use super::{Key, Modes};

const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
/// How long Esc waits to become the start of a sequence.
const ESC_WAIT: Duration = Duration::from_millis(15);
/// How long a sequence that no single key could have begun waits for its end, as over a slow link.
const SEQUENCE_WAIT: Duration = Duration::from_secs(2);
/// An unfinished sequence longer than this is not one.
const SEQUENCE_LIMIT: usize = 1024;
/// A longer paste goes on in parts.
const PASTE_LIMIT: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Key(Key),
    Bytes(Vec<u8>),
    Paste(Vec<u8>),
    Mouse(Mouse),
    Focus(bool),
}

impl Input {
    pub fn encode(&self, modes: &Modes) -> Vec<u8> {
        match self {
            Self::Key(key) => key.encode(modes),
            Self::Paste(text) if modes.bracketed_paste => [PASTE_START, text, PASTE_END].concat(),
            Self::Bytes(bytes) | Self::Paste(bytes) => bytes.clone(),
            Self::Mouse(mouse) => mouse.encode(modes),
            Self::Focus(gained) if modes.focus_events => {
                if *gained { b"\x1b[I" } else { b"\x1b[O" }.to_vec()
            }
            Self::Focus(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decoded {
    Input(Input),
    /// A key in an extended encoding, with its bytes.
    Extended(Key, Vec<u8>),
    /// The terminal's answer to a query, without its leading ESC.
    Reply(Vec<u8>),
}

#[derive(Default)]
pub struct Decoder {
    pending: Vec<u8>,
    /// Inside a paste: how much of `pending` is known not to begin its end.
    pasted: Option<usize>,
}

impl Decoder {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Decoded> {
        self.pending.extend_from_slice(bytes);
        self.decode(false)
    }

    /// How long to wait for more before [`Self::flush`], if anything is pending.
    pub fn flush_timeout(&self) -> Option<Duration> {
        let long = self.pasted.is_some() || self.pending.len() > 2;
        (long || !self.pending.is_empty()).then_some(if long { SEQUENCE_WAIT } else { ESC_WAIT })
    }

    /// Takes what is pending for all there is.
    pub fn flush(&mut self) -> Vec<Decoded> {
        self.decode(true)
    }

    fn decode(&mut self, last: bool) -> Vec<Decoded> {
        let (mut found, mut rest) = (Vec::new(), &self.pending[..]);
        loop {
            if let Some(searched) = self.pasted {
                let end =
                    memchr::memmem::find(&rest[searched..], PASTE_END).map(|at| searched + at);
                let safe = rest.len().saturating_sub(PASTE_END.len());
                let Some(length) = end
                    .or(last.then_some(rest.len()))
                    .or((safe > PASTE_LIMIT).then_some(safe))
                else {
                    self.pasted = Some(safe);
                    break;
                };
                found.push(Decoded::Input(Input::Paste(rest[..length].to_vec())));
                rest = &rest[length + end.map_or(0, |_| PASTE_END.len())..];
                self.pasted = (end.is_none() && !last).then_some(0);
            } else if let Some(text) = rest.strip_prefix(PASTE_START) {
                (rest, self.pasted) = (text, Some(0));
            } else if let Some((decoded, length)) = next(rest)
                .or_else(|| unfinished(rest).filter(|_| last || rest.len() > SEQUENCE_LIMIT))
            {
                found.push(decoded);
                rest = &rest[length..];
            } else {
                break;
            }
        }
        self.pending.drain(..self.pending.len() - rest.len());
        found
    }
}

fn key(key: Key, length: usize) -> Option<(Decoded, usize)> {
    Some((Decoded::Input(Input::Key(key)), length))
}

fn raw(bytes: &[u8]) -> Option<(Decoded, usize)> {
    Some((Decoded::Input(Input::Bytes(bytes.to_vec())), bytes.len()))
}

/// What the start of `bytes` means if no more comes.
fn unfinished(bytes: &[u8]) -> Option<(Decoded, usize)> {
    match bytes {
        [] => None,
        [0x1b] => key(Key::ESC, 1),
        [0x1b, c @ ..0x80, ..] => key(Key::sending(char::from(*c)).with(ALT), 2),
        _ => raw(&bytes[..1]),
    }
}

/// The first thing in `bytes` and its length, or `None` if it is not complete.
fn next(bytes: &[u8]) -> Option<(Decoded, usize)> {
    match bytes {
        [] | [0x1b] | [0x1b, b'O' | b']' | b'P'] => None,
        [0x1b, 0x1b, ..] => key(Key::ESC, 1),
        [0x1b, b'[', b'M', report @ ..] => {
            let [code, col, row] = report
                .first_chunk()?
                .map(|byte| u16::from(byte.saturating_sub(32)));
            Mouse::decode(code, col, row, false)
                .map(|mouse| (Decoded::Input(Input::Mouse(mouse)), 6))
                .or(raw(&bytes[..6]))
        }
        [0x1b, b'[', rest @ ..] => {
            match rest.iter().position(|byte| !(0x20..0x40).contains(byte))? {
                end if (0x40..0x7f).contains(&rest[end]) => csi(&bytes[..end + 3])
                    .map(|found| (found, end + 3))
                    .or(raw(&bytes[..end + 3])),
                _ => unfinished(bytes),
            }
        }
        [0x1b, b'O', last, ..] => {
            Key::from_sequence(1, *last).map_or_else(|| unfinished(bytes), |found| key(found, 3))
        }
        [0x1b, b']', b'0'..=b'9', ..] | [0x1b, b'P', b'0' | b'1' | b'>' | b'!', ..] => {
            let end = 1 + memchr::memchr2(0x07, 0x1b, &bytes[1..])?;
            let length = if bytes[end] == 0x1b {
                end + 1 + usize::from(*bytes.get(end + 1)? == b'\\')
            } else {
                end + 1
            };
            Some((Decoded::Reply(bytes[1..end].to_vec()), length))
        }
        [0x1b, rest @ ..] => match next(rest)? {
            (Decoded::Input(Input::Key(found)), length) => key(found.with(ALT), length + 1),
            _ => key(Key::ESC, 1),
        },
        _ => {
            let start = &bytes[..bytes.len().min(4)];
            match start.utf8_chunks().next()?.valid().chars().next() {
                Some(c @ '\u{80}'..='\u{9f}') => raw(&bytes[..c.len_utf8()]),
                Some(c) => key(Key::sending(c), c.len_utf8()),
                None if is_unfinished(start) => None,
                None => raw(&bytes[..1]),
            }
        }
    }
}

fn csi(sequence: &[u8]) -> Option<Decoded> {
    let (&last, parameters) = sequence[2..].split_last()?;
    let values: Vec<u16> = numbers(parameters.strip_prefix(b"<").unwrap_or(parameters)).collect();
    // Caps Lock and Num Lock are not modifiers to us; keys with Super or Meta go on as bytes.
    let held = (values.get(1).map_or(0, |held| held.saturating_sub(1)) & 0x3f) as u8;
    let known = held & !(SHIFT | ALT | CTRL) == 0;
    let input = match (parameters.first(), last, &values[..]) {
        (Some(b'<'), b'M' | b'm', &[code, col, row]) => {
            Input::Mouse(Mouse::decode(code, col, row, last == b'm')?)
        }
        (Some(b'?' | b'>' | b'='), ..)
        | (_, b'n' | b't' | b'y', _)
        | (_, b'R', [(2..), _] | [1, 1 | (9..)]) => {
            return Some(Decoded::Reply(sequence[1..].to_vec()));
        }
        (None, b'I' | b'O', _) => Input::Focus(last == b'I'),
        (_, b'u', &[code, ..]) | (_, b'~', &[27, _, code]) => {
            let c = char::from_u32(code.into()).filter(|&c| known && c < '\u{e000}')?;
            return Some(Decoded::Extended(
                Key::sending(c).with(held),
                sequence.to_vec(),
            ));
        }
        _ => Input::Key(
            Key::from_sequence(number(parameters), last)
                .filter(|_| known)?
                .with(held),
        ),
    };
    Some(Decoded::Input(input))
}
