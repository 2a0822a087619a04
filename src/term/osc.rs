//! Operating system commands (`ESC ] code ; argument`), which set the title, a link and the clipboard, and ask for colours.

use super::link::{Hyperlink, parse_link};
use super::scan::Terminator;
use super::style::Color;
use super::text::printable;

/// A title is cut after this many characters.
const TITLE_LIMIT: usize = 256;

const ICON_NAME_AND_TITLE: &str = "0";
const TITLE: &str = "2";
const INDEXED_COLOR: &str = "4";
const HYPERLINK: &str = "8";
const FOREGROUND_COLOR: &str = "10";
const BACKGROUND_COLOR: &str = "11";
const CURSOR_COLOR: &str = "12";
const CLIPBOARD: &str = "52";

/// The default colours, in red, green and blue, that a program is told of when it asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Palette {
    pub foreground: [u8; 3],
    pub background: [u8; 3],
}

impl Default for Palette {
    /// The default is xterm's light grey on black.
    fn default() -> Self {
        Self {
            foreground: [0xe5; 3],
            background: [0; 3],
        }
    }
}

/// What the emulator must do about a command.
pub(super) enum OscAction {
    SetTitle(String),
    SetLink(Hyperlink),
    /// The text is in base64.
    SetClipboard(String),
    Reply(String),
}

/// Reads the body of a command, or returns `None` if we ignore it.
pub(super) fn interpret(
    body: &[u8],
    terminator: Terminator,
    palette: Palette,
) -> Option<OscAction> {
    let body = String::from_utf8_lossy(body);
    let (code, argument) = body.split_once(';')?;
    match code {
        ICON_NAME_AND_TITLE | TITLE => {
            let title = printable(argument).chars().take(TITLE_LIMIT).collect();
            Some(OscAction::SetTitle(title))
        }
        HYPERLINK => Some(OscAction::SetLink(parse_link(argument))),
        CLIPBOARD => {
            let (_selection, data) = argument.split_once(';')?;
            // A request to read the clipboard is spelt `?`. That is not base64, and so it is refused.
            if !is_base64(data) {
                return None;
            }
            Some(OscAction::SetClipboard(data.into()))
        }
        _ => {
            // The answer repeats the question, with the colour in place of the `?`, at 16 bits a channel.
            let question = body.strip_suffix('?')?;
            let color = queried_color(code, argument, palette)?;
            let [red, green, blue] = color.map(|level| u16::from_be_bytes([level, level]));
            let end = terminator.as_str();
            let answer = format!("\x1b]{question}rgb:{red:04x}/{green:04x}/{blue:04x}{end}");
            Some(OscAction::Reply(answer))
        }
    }
}

fn queried_color(code: &str, argument: &str, palette: Palette) -> Option<[u8; 3]> {
    match (code, argument) {
        (FOREGROUND_COLOR | CURSOR_COLOR, "?") => Some(palette.foreground),
        (BACKGROUND_COLOR, "?") => Some(palette.background),
        (INDEXED_COLOR, _) => {
            let index = argument.strip_suffix(";?")?.parse().ok()?;
            Color::Indexed(index).rgb()
        }
        _ => None,
    }
}

fn is_base64(text: &str) -> bool {
    text.bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte))
}
