//! Reads a **shell mark**: an OSC 133 sequence by which a shell says what it is doing.
//!
//! | Sequence | Meaning |
//! |---|---|
//! | `133;A;retake=TOKEN` | The shell draws its prompt next. |
//! | `133;B;retake=TOKEN` | The prompt is drawn. Only an empty prompt needs to say so. |
//! | `133;C;retake=TOKEN;cmdline_url=TEXT` | A command starts. Its text is left out if the shell cannot tell it. |
//! | `133;D;STATUS;retake=TOKEN;filler_url=TEXT` | The command has ended, and the shell has printed the filler after it. |
//!
//! Terminals, prompts and shells print such marks for their own ends, so only those with our token count. A `C` mark
//! with the field `late` comes after its command's output. Texts are percent-encoded.

use super::scan::{Scanner, Token};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum ShellMark {
    PromptFollows,
    PromptDrawn,
    CommandStarted {
        command_line: Option<String>,
        is_late: bool,
    },
    CommandEnded {
        status: i32,
        /// zsh prints this, usually `%`, after output that has no final newline.
        filler: String,
    },
}

impl ShellMark {
    /// Reads the body of an OSC sequence. Returns `None` unless it is a mark that carries `token`.
    pub fn parse(body: &[u8], token: &str) -> Option<Self> {
        let body = body.strip_prefix(b"133;")?;
        let fields: Vec<&[u8]> = body.split(|&byte| byte == b';').collect();
        let value_after = |key: &[u8]| fields.iter().find_map(|field| field.strip_prefix(key));
        if value_after(b"retake=")? != token.as_bytes() {
            return None;
        }
        match fields[..] {
            [b"A", ..] => Some(Self::PromptFollows),
            [b"B", ..] => Some(Self::PromptDrawn),
            [b"C", ..] => Some(Self::CommandStarted {
                command_line: value_after(b"cmdline_url=").and_then(decode_command_line),
                is_late: value_after(b"late").is_some(),
            }),
            [b"D", status, ..] => {
                let filler = percent_decode(value_after(b"filler_url=").unwrap_or_default());
                Some(Self::CommandEnded {
                    status: str::from_utf8(status).ok()?.parse().ok()?,
                    filler: visible_text(&filler),
                })
            }
            _ => None,
        }
    }
}

fn decode_command_line(encoded: &[u8]) -> Option<String> {
    if encoded.is_empty() {
        return None;
    }
    String::from_utf8(percent_decode(encoded)).ok()
}

fn percent_decode(mut encoded: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::new();
    while let Some((&first, rest)) = encoded.split_first() {
        if first == b'%'
            && let Some(byte) = rest.get(..2).and_then(parse_hex)
        {
            decoded.push(byte);
            encoded = &rest[2..];
        } else {
            decoded.push(first);
            encoded = rest;
        }
    }
    decoded
}

fn parse_hex(digits: &[u8]) -> Option<u8> {
    u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

/// Returns `output` without its escape sequences and trailing blanks.
fn visible_text(output: &[u8]) -> String {
    let mut visible = String::new();
    Scanner::default().scan(output, |token| {
        if let Token::Text(text) = token {
            visible.push_str(text);
        }
    });
    visible.trim_end().to_owned()
}
