//! What a step types, and the parts in which that may go out.

use crate::script::{Step, Template, VariableScope};
use crate::sys::TtyMode;
use crate::term::input::Input;
use crate::term::mouse::{Mouse, MouseAction};

const ESC: u8 = 0x1b;

/// Something that a script types in one go, unless it is split into parts when its turn comes.
#[derive(Clone)]
pub enum ScriptInput {
    /// A key, text, a paste or a mouse event.
    Plain(Input),
    /// Text, and then Enter.
    Line(Vec<u8>),
    /// A line that may only be typed while the terminal does not echo.
    Secret(Vec<u8>),
    /// More of a text whose start has gone ahead.
    Part(Vec<u8>),
    /// The Enter of a line whose text has gone ahead.
    LineEnd,
}

impl ScriptInput {
    /// What an input step types, with its variables filled in. Other steps type nothing.
    pub fn all_of(step: &Step, scope: &VariableScope) -> Vec<Self> {
        use ScriptInput::{Line, Plain, Secret};
        match step {
            Step::Send(text) => vec![Plain(Input::Bytes(scope.expand(text)))],
            Step::SendLine(text) => vec![Line(scope.expand(text))],
            Step::Paste(text) => vec![Plain(Input::Paste(scope.expand(text)))],
            Step::Press(keys) => keys.iter().map(|&key| Plain(Input::Key(key))).collect(),
            Step::Mouse(mouse) => vec![Plain(Input::Mouse(*mouse))],
            Step::Click(press) => {
                let release = Mouse {
                    action: MouseAction::Release,
                    ..*press
                };
                vec![Plain(Input::Mouse(*press)), Plain(Input::Mouse(release))]
            }
            Step::Secret(name) => vec![Secret(scope.expand(&Template::name(name)))],
            _ => Vec::new(),
        }
    }

    /// Parts a text at its control keys, such as Tab, Enter and arrows, which then go one by one.
    pub fn split_at_control_keys(self) -> Vec<Self> {
        let Some(text) = self.text() else {
            return vec![self];
        };
        let mut inputs = Vec::new();
        let mut run = Vec::new();
        for key in split_into_keys(text) {
            if !key[0].is_ascii_control() {
                run.extend(key);
                continue;
            }
            if !run.is_empty() {
                inputs.push(Self::Plain(Input::Bytes(std::mem::take(&mut run))));
            }
            inputs.push(Self::Plain(Input::Bytes(key.to_vec())));
        }
        if matches!(self, Self::Line(_)) {
            inputs.push(Self::Line(run));
        } else if !run.is_empty() {
            inputs.push(Self::Plain(Input::Bytes(run)));
        }
        inputs
    }

    /// Returns the text of a `send` or a `sendline`.
    pub fn text(&self) -> Option<&[u8]> {
        match self {
            Self::Plain(Input::Bytes(text)) | Self::Line(text) => Some(text),
            _ => None,
        }
    }

    /// True if a program that has just read Esc would take this for the rest of a sequence.
    pub fn would_continue_escape(&self) -> bool {
        matches!(self.text(), Some([b'O' | b'[', ..]))
    }

    /// True if the terminal, in `mode`, turns this into a signal.
    pub fn raises_signal(&self, mode: Option<TtyMode>) -> bool {
        let is_signal_key = matches!(self, Self::Plain(Input::Key(key)) if key.is_signal());
        is_signal_key && mode.is_some_and(|mode| mode.signals)
    }
}

/// Splits `text` into what single keys would send: characters, and whole escape sequences.
pub fn split_into_keys(text: &[u8]) -> Vec<&[u8]> {
    let mut keys = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let (key, later) = rest.split_at(first_key_length(rest));
        keys.push(key);
        rest = later;
    }
    keys
}

fn first_key_length(text: &[u8]) -> usize {
    let is_final_byte = |byte: &u8| (b'@'..=b'~').contains(byte);
    let is_utf8_continuation = |byte: &&u8| (0x80..0xc0).contains(*byte);
    match text {
        [ESC, b'[' | b'O', rest @ ..] => match rest.iter().position(is_final_byte) {
            Some(parameters) => parameters + 3,
            None => text.len(),
        },
        [ESC, _, rest @ ..] => 2 + rest.iter().take_while(is_utf8_continuation).count(),
        _ => 1 + text[1..].iter().take_while(is_utf8_continuation).count(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_character_or_an_escape_sequence_is_never_split() {
        let keys = ["a", "é", "\x1b[1;5A", "\x1bOP", "\x1bé", "\r", "\x1b"];
        assert_eq!(
            super::split_into_keys(keys.concat().as_bytes()),
            keys.map(str::as_bytes)
        );
    }
}
