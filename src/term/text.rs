//! **Text**, as scripts and the library mean it: output without escape sequences, with CRLF as `\n`, and without
//! the echo of what we typed.

use super::echo::{EchoFilter, EchoSource, TypedAt};
use super::modes::Modes;
use super::scan::Token;

/// A line editor turns bracketed paste off when it hands over a line.
const BRACKETED_PASTE_OFF: Token<'_> = Token::Csi {
    body: b"?2004",
    final_byte: b'l',
};
/// Unicode has a picture for each ASCII control code, in their order, from this one on.
const FIRST_CONTROL_PICTURE: u32 = '␀' as u32;

/// Where in its line the text so far ends.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum LineState {
    #[default]
    AtStart,
    AfterText,
    /// A carriage return has followed text. It counts only if more text follows it on the same line.
    AfterReturn,
}

/// Turns the tokens of a program's output into text.
#[derive(Default)]
pub(super) struct TextFilter {
    echo: EchoFilter,
    line: LineState,
}

impl TextFilter {
    /// Appends the text of `token` to `out`.
    pub fn apply(&mut self, token: Token<'_>, modes: &Modes, out: &mut Vec<u8>) {
        match token {
            Token::Text(text) => self.continue_line(text, modes, out),
            Token::Control(b'\t') => self.continue_line("\t", modes, out),
            Token::Control(b'\r') if self.line == LineState::AfterText => {
                self.line = LineState::AfterReturn;
            }
            Token::Control(b'\n') => {
                self.line = LineState::AtStart;
                self.echo.filter(b"\n", modes, out);
            }
            BRACKETED_PASTE_OFF => self.echo.line_editor_finished(),
            _ => {}
        }
    }

    /// Appends `text`, which has no escape sequences, to `out`.
    pub fn apply_plain(&mut self, mut text: &str, modes: &Modes, out: &mut Vec<u8>) {
        while !text.is_empty() {
            let (token, length) = match text.find(['\r', '\n']) {
                Some(0) => (Token::Control(text.as_bytes()[0]), 1),
                Some(length) => (Token::Text(&text[..length]), length),
                None => (Token::Text(text), text.len()),
            };
            self.apply(token, modes, out);
            text = &text[length..];
        }
    }

    fn continue_line(&mut self, text: &str, modes: &Modes, out: &mut Vec<u8>) {
        if self.line == LineState::AfterReturn {
            self.echo.filter(b"\r", modes, out);
        }
        self.line = LineState::AfterText;
        self.echo.filter(text.as_bytes(), modes, out);
    }

    /// Notes that `typed` is being sent. Any text that the cursor stands after is taken for a prompt.
    pub fn expect_echo(&mut self, typed: &[u8], source: EchoSource) {
        let typed_at = match self.line {
            LineState::AtStart => TypedAt::LineStart,
            LineState::AfterText | LineState::AfterReturn => TypedAt::Prompt,
        };
        self.echo.expect(typed, source, typed_at);
    }

    pub fn echo(&self) -> &EchoFilter {
        &self.echo
    }

    pub fn echo_mut(&mut self) -> &mut EchoFilter {
        &mut self.echo
    }
}

/// Returns `text` with every control character made visible, so that it is safe to show on a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(make_visible).collect()
}

fn make_visible(c: char) -> char {
    if c < ' ' {
        char::from_u32(FIRST_CONTROL_PICTURE + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER)
    } else if c.is_control() {
        char::REPLACEMENT_CHARACTER
    } else {
        c
    }
}
