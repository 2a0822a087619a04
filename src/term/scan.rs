//! Splits a program's output into tokens: text, control codes and escape sequences.
//!
//! A read may end anywhere, also inside a sequence or a character, and the tokens mean the same wherever it does.
//! Text comes in runs and not a character at a time, which is what lets the rest of `term` skip work.
//!
//! A **CSI** sequence begins with `ESC [`, and has numeric parameters and a final byte. A **string** sequence has a
//! body of any length: **OSC** (`ESC ]`) sets titles and the like, and **DCS** (`ESC P`) asks about the device.

use super::ascii::{BELL, CANCEL, DELETE, ESC, SUBSTITUTE};

/// A CSI sequence with more bytes than this is dropped. Real ones stay under 100.
const CSI_LIMIT: usize = 256;
/// A string with more bytes than this is dropped whole. The limit leaves room for a large clipboard.
const STRING_LIMIT: usize = 1 << 20;
/// Bytes that are not UTF-8 are shown as this.
const INVALID_TEXT: &str = "\u{fffd}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Text(&'a str),
    Control(u8),
    /// A short sequence such as `ESC 7` or `ESC ( B`, without its ESC.
    Escape(&'a [u8]),
    /// The body is all that lies between `ESC [` and the final byte.
    Csi {
        body: &'a [u8],
        final_byte: u8,
    },
    Osc {
        body: &'a [u8],
        terminator: Terminator,
    },
    Dcs(&'a [u8]),
}

/// How an OSC sequence ended. Its answer must end in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terminator {
    Bell,
    EscBackslash,
}

impl Terminator {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Bell => "\x07",
            Self::EscBackslash => "\x1b\\",
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum ScanState {
    /// The scanner is outside any sequence.
    #[default]
    Ground,
    Escape,
    Csi,
    String(StringKind),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StringKind {
    Osc,
    Dcs,
    /// The string is SOS, PM, APC, or the title sequence of GNU screen.
    Ignored,
}

/// Returns the character that `bytes` spell, if they are just one and it is no control code.
#[cfg(feature = "cli")]
pub(crate) fn single_character(bytes: &[u8]) -> Option<char> {
    if bytes.len() > char::MAX.len_utf8() {
        return None;
    }
    let character: char = str::from_utf8(bytes).ok()?.parse().ok()?;
    (!character.is_control()).then_some(character)
}

#[derive(Default)]
pub(super) struct Scanner {
    state: ScanState,
    /// This holds the sequence so far or, in the ground state, an unfinished character.
    held: Vec<u8>,
}

impl Scanner {
    /// Calls `emit` with each token that `bytes` complete.
    pub fn scan(&mut self, mut bytes: &[u8], mut emit: impl FnMut(Token<'_>)) {
        while let Some(&byte) = bytes.first() {
            let mut used = 1;
            match self.state {
                ScanState::Ground if !self.held.is_empty() => {
                    used = self.continue_char(byte, &mut emit);
                }
                ScanState::Ground if !is_control(byte) => {
                    used = printable_length(bytes);
                    self.emit_text(&bytes[..used], &mut emit);
                }
                ScanState::String(kind) => self.continue_string(kind, byte, &mut emit),
                // A control code acts at once, even in the middle of a sequence.
                _ if byte == ESC => self.enter(ScanState::Escape),
                _ if byte == CANCEL || byte == SUBSTITUTE => self.enter(ScanState::Ground),
                _ if is_control(byte) => emit(Token::Control(byte)),
                ScanState::Csi => self.continue_csi(byte, &mut emit),
                _ => self.continue_escape(byte, &mut emit),
            }
            bytes = &bytes[used..];
        }
    }

    /// True if the next byte begins a token.
    #[cfg(feature = "cli")]
    pub fn is_between_tokens(&self) -> bool {
        self.state == ScanState::Ground && self.held.is_empty()
    }

    fn enter(&mut self, state: ScanState) {
        self.state = state;
        self.held.clear();
    }

    /// Adds a byte to the sequence. One byte more than `limit` is kept, to show that the limit was passed.
    fn hold(&mut self, byte: u8, limit: usize) {
        if self.held.len() <= limit {
            self.held.push(byte);
        }
    }

    /// Emits a run of bytes that has no control code, and holds back an unfinished character at its end.
    fn emit_text(&mut self, bytes: &[u8], emit: &mut impl FnMut(Token<'_>)) {
        if let Ok(text) = str::from_utf8(bytes) {
            emit(Token::Text(text));
            return;
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            if !chunk.valid().is_empty() {
                emit(Token::Text(chunk.valid()));
            }
            if chunks.peek().is_none() && is_unfinished_char(chunk.invalid()) {
                self.held.extend_from_slice(chunk.invalid());
            } else if !chunk.invalid().is_empty() {
                emit(Token::Text(INVALID_TEXT));
            }
        }
    }

    /// Returns how many bytes it used, which is none if `byte` does not belong to the held character.
    fn continue_char(&mut self, byte: u8, emit: &mut impl FnMut(Token<'_>)) -> usize {
        self.held.push(byte);
        if is_unfinished_char(&self.held) {
            return 1;
        }
        let (text, used) = match str::from_utf8(&self.held) {
            Ok(text) => (text, 1),
            Err(_) => (INVALID_TEXT, 0),
        };
        emit(Token::Text(text));
        self.held.clear();
        used
    }

    fn continue_escape(&mut self, byte: u8, emit: &mut impl FnMut(Token<'_>)) {
        let follows_esc = self.held.is_empty();
        match byte {
            b'[' if follows_esc => self.enter(ScanState::Csi),
            b']' if follows_esc => self.enter(ScanState::String(StringKind::Osc)),
            b'P' if follows_esc => self.enter(ScanState::String(StringKind::Dcs)),
            b'X' | b'^' | b'_' | b'k' if follows_esc => {
                self.enter(ScanState::String(StringKind::Ignored));
            }
            _ if is_intermediate(byte) => self.hold(byte, CSI_LIMIT),
            _ => {
                self.held.push(byte);
                emit(Token::Escape(&self.held));
                self.enter(ScanState::Ground);
            }
        }
    }

    fn continue_csi(&mut self, byte: u8, emit: &mut impl FnMut(Token<'_>)) {
        if is_csi_body(byte) {
            self.hold(byte, CSI_LIMIT);
            return;
        }
        if self.held.len() <= CSI_LIMIT {
            emit(Token::Csi {
                body: &self.held,
                final_byte: byte,
            });
        }
        self.enter(ScanState::Ground);
    }

    fn continue_string(&mut self, kind: StringKind, byte: u8, emit: &mut impl FnMut(Token<'_>)) {
        match byte {
            CANCEL | SUBSTITUTE => self.enter(ScanState::Ground),
            BELL => self.end_string(kind, Terminator::Bell, emit),
            ESC => self.end_string(kind, Terminator::EscBackslash, emit),
            _ => self.hold(byte, STRING_LIMIT),
        }
    }

    fn end_string(
        &mut self,
        kind: StringKind,
        terminator: Terminator,
        emit: &mut impl FnMut(Token<'_>),
    ) {
        let body = &self.held;
        if body.len() <= STRING_LIMIT {
            match kind {
                StringKind::Osc => emit(Token::Osc { body, terminator }),
                StringKind::Dcs => emit(Token::Dcs(body)),
                StringKind::Ignored => {}
            }
        }
        match terminator {
            Terminator::Bell => self.enter(ScanState::Ground),
            // The backslash is yet to come, and will pass for a short sequence that does nothing.
            Terminator::EscBackslash => self.enter(ScanState::Escape),
        }
        self.held.shrink_to(CSI_LIMIT);
    }
}

fn is_control(byte: u8) -> bool {
    byte < b' ' || byte == DELETE
}

/// True for the punctuation that may stand just before a sequence's final byte, as `!` does in `CSI ! p`.
pub(super) fn is_intermediate(byte: u8) -> bool {
    matches!(byte, b' '..=b'/')
}

/// True for the digits and punctuation that may stand between `ESC [` and the final byte.
pub(super) fn is_csi_body(byte: u8) -> bool {
    matches!(byte, b' '..=b'?')
}

/// True if `bytes` are the start of one UTF-8 character, and no more.
pub fn is_unfinished_char(bytes: &[u8]) -> bool {
    match str::from_utf8(bytes) {
        Ok(_) => false,
        Err(error) => error.valid_up_to() == 0 && error.error_len().is_none(),
    }
}

/// Counts the bytes before the first control code.
fn printable_length(bytes: &[u8]) -> usize {
    const CHUNK: usize = 16;

    let mut length = 0;
    let (chunks, _) = bytes.as_chunks::<CHUNK>();
    for chunk in chunks {
        // With no early exit from this loop, the compiler tests a whole chunk with a few vector instructions.
        let mut has_control = false;
        for &byte in chunk {
            has_control |= is_control(byte);
        }
        if has_control {
            break;
        }
        length += CHUNK;
    }
    let rest = bytes[length..].iter();
    length + rest.take_while(|&&byte| !is_control(byte)).count()
}

/// Reads the number that `bytes` begin with. An absent parameter is 0.
pub(super) fn parse_parameter(bytes: &[u8]) -> u16 {
    let mut value: u16 = 0;
    for digit in bytes.iter().take_while(|byte| byte.is_ascii_digit()) {
        value = value
            .saturating_mul(10)
            .saturating_add(u16::from(digit - b'0'));
    }
    value
}

/// Reads a list of parameters such as `1;31`.
pub(super) fn parse_parameters(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.split(|&byte| byte == b';').map(parse_parameter)
}
