//! **Text**, as scripts and the library mean it: output without escape sequences, with CRLF as `\n`, and without
//! the echo of what we typed.

use super::Modes;
use super::echo::Echo;
use super::scan::Token;

#[derive(Default)]
pub struct Text {
    pub echo: Echo,
    mid_line: bool,
    /// A carriage return that counts only if more text follows it on the line.
    returned: bool,
}

impl Text {
    pub(super) fn apply(&mut self, token: Token<'_>, modes: &Modes, out: &mut Vec<u8>) {
        let bytes: &[u8] = match token {
            Token::Text(text) => text.as_bytes(),
            Token::Control(b'\r') => return self.returned = self.mid_line,
            Token::Control(b'\n') => b"\n",
            Token::Control(b'\t') => b"\t",
            Token::Csi(b"?2004", b'l') => return self.echo.editor_finished(),
            _ => return,
        };
        self.mid_line = bytes != b"\n";
        if std::mem::take(&mut self.returned) && self.mid_line {
            self.echo.filter(b"\r", modes, out);
        }
        self.echo.filter(bytes, modes, out);
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) {
        self.echo.finish(out);
    }

    pub fn is_mid_line(&self) -> bool {
        self.mid_line
    }
}

/// `text` with every control character made visible, so that it is safe to show on a terminal.
pub fn printable(text: &str) -> String {
    let visible = |c: char| match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).unwrap_or('\u{fffd}'),
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(visible).collect()
}
