//! Splits output into text, controls and escape sequences, the same for any split of the bytes.
//!
//! Text comes in runs and not a character at a time, which is what lets the rest of `term` skip work.

/// The longest control sequence kept. Real ones stay under 100 bytes.
const CSI_LIMIT: usize = 256;
/// The longest string kept, which leaves room for a large clipboard. A longer one is dropped whole.
const STRING_LIMIT: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Text(&'a str),
    Control(u8),
    /// What follows ESC.
    Escape(&'a [u8]),
    /// What follows `ESC [`: the parameters, and the final byte.
    Csi(&'a [u8], u8),
    /// The body of an operating system command, and whether BEL ended it.
    Osc(&'a [u8], bool),
    Dcs(&'a [u8]),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Ground,
    Escape,
    Csi,
    /// In the string that this byte began.
    String(u8),
}

#[derive(Default)]
pub struct Scanner {
    state: State,
    /// The sequence so far or, in the ground state, an unfinished character.
    held: Vec<u8>,
}

impl Scanner {
    pub fn scan(&mut self, mut bytes: &[u8], mut emit: impl FnMut(Token<'_>)) {
        while let Some(&byte) = bytes.first() {
            let mut used = 1;
            match self.state {
                State::Ground if !self.held.is_empty() => {
                    used = self.continue_char(byte, &mut emit)
                }
                State::Ground if !is_control(byte) => {
                    used = printable_length(bytes);
                    self.text(&bytes[..used], &mut emit);
                }
                State::String(kind) => self.string(kind, byte, &mut emit),
                _ if byte == 0x1b => self.enter(State::Escape),
                _ if byte == 0x18 || byte == 0x1a => self.enter(State::Ground),
                _ if is_control(byte) => emit(Token::Control(byte)),
                State::Csi if byte < 0x40 => self.hold(byte, CSI_LIMIT),
                State::Csi => {
                    if self.held.len() <= CSI_LIMIT {
                        emit(Token::Csi(&self.held, byte));
                    }
                    self.enter(State::Ground);
                }
                _ => self.escape(byte, &mut emit),
            }
            bytes = &bytes[used..];
        }
    }

    fn enter(&mut self, state: State) {
        self.state = state;
        self.held.clear();
    }

    /// Keeps one byte more than `limit`, to show that it was passed.
    fn hold(&mut self, byte: u8, limit: usize) {
        if self.held.len() <= limit {
            self.held.push(byte);
        }
    }

    fn text(&mut self, bytes: &[u8], emit: &mut impl FnMut(Token<'_>)) {
        if let Ok(text) = str::from_utf8(bytes) {
            return emit(Token::Text(text));
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            if !chunk.valid().is_empty() {
                emit(Token::Text(chunk.valid()));
            }
            if chunks.peek().is_none() && is_unfinished(chunk.invalid()) {
                self.held.extend_from_slice(chunk.invalid());
            } else if !chunk.invalid().is_empty() {
                emit(Token::Text("\u{fffd}"));
            }
        }
    }

    /// Returns how many bytes it used: none if `byte` does not belong to the held character.
    fn continue_char(&mut self, byte: u8, emit: &mut impl FnMut(Token<'_>)) -> usize {
        self.held.push(byte);
        if is_unfinished(&self.held) {
            return 1;
        }
        let whole = str::from_utf8(&self.held).ok();
        emit(Token::Text(whole.unwrap_or("\u{fffd}")));
        let used = usize::from(whole.is_some());
        self.held.clear();
        used
    }

    fn escape(&mut self, byte: u8, emit: &mut impl FnMut(Token<'_>)) {
        match byte {
            b'[' if self.held.is_empty() => self.enter(State::Csi),
            b']' | b'P' | b'X' | b'^' | b'_' | b'k' if self.held.is_empty() => {
                self.enter(State::String(byte))
            }
            ..0x30 => self.hold(byte, CSI_LIMIT),
            _ => {
                self.held.push(byte);
                emit(Token::Escape(&self.held));
                self.enter(State::Ground);
            }
        }
    }

    fn string(&mut self, kind: u8, byte: u8, emit: &mut impl FnMut(Token<'_>)) {
        match byte {
            0x18 | 0x1a => self.enter(State::Ground),
            0x07 | 0x1b => {
                match kind {
                    _ if self.held.len() > STRING_LIMIT => {}
                    b']' => emit(Token::Osc(&self.held, byte == 0x07)),
                    b'P' => emit(Token::Dcs(&self.held)),
                    _ => {}
                }
                self.enter(if byte == 0x1b {
                    State::Escape
                } else {
                    State::Ground
                });
                self.held.shrink_to(CSI_LIMIT);
            }
            _ => self.hold(byte, STRING_LIMIT),
        }
    }
}

fn is_control(byte: u8) -> bool {
    byte < 0x20 || byte == 0x7f
}

/// Whether `bytes` are the start of a character and no more.
pub fn is_unfinished(bytes: &[u8]) -> bool {
    str::from_utf8(bytes)
        .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
}

fn printable_length(bytes: &[u8]) -> usize {
    // Without an early exit inside a chunk, the compiler tests each with a few vector instructions.
    let clean = |chunk: &&[u8; 16]| {
        !chunk
            .iter()
            .fold(false, |found, &byte| found | is_control(byte))
    };
    let skipped = bytes.as_chunks::<16>().0.iter().take_while(clean).count() * 16;
    skipped
        + bytes[skipped..]
            .iter()
            .take_while(|&&byte| !is_control(byte))
            .count()
}

/// A parameter's value; 0 when it is absent.
pub fn number(digits: &[u8]) -> u16 {
    let digits = digits.iter().take_while(|digit| digit.is_ascii_digit());
    digits.fold(0, |sum: u16, digit| {
        sum.saturating_mul(10)
            .saturating_add(u16::from(digit - b'0'))
    })
}

pub fn numbers(parameters: &[u8]) -> impl Iterator<Item = u16> {
    parameters.split(|&byte| byte == b';').map(number)
}
