//! Reduces a program's output to its **drawing**: the text, and the sequences that change what the screen shows.
//!
//! Everything else is left out, because it is not on the list of what is kept. That covers titles, the working
//! folder, the clipboard and images, which can name a user or a host that the screen never showed. It also covers
//! questions to the terminal and the modes of its keyboard and mouse, so a drawing is safe to print on any terminal.

use std::fmt::Write;

use super::ascii::{BACKSPACE, BELL, FORM_FEED, SHIFT_IN, SHIFT_OUT, VERTICAL_TAB};
use super::dec_mode;
use super::function::ControlFunction;
use super::scan::{Scanner, Token, parse_parameters};

/// These DEC private modes change what is shown, and nothing else.
const DRAWING_MODES: [u16; 8] = [
    dec_mode::ORIGIN,
    dec_mode::AUTO_WRAP,
    dec_mode::SHOW_CURSOR,
    dec_mode::OLD_ALTERNATE_SCREEN,
    dec_mode::ALTERNATE_SCREEN,
    dec_mode::SAVE_CURSOR,
    dec_mode::ALTERNATE_SCREEN_SAVING_CURSOR,
    dec_mode::SYNCHRONIZED_OUTPUT,
];
/// Host names with these endings mean something only inside one network.
const LOCAL_DOMAINS: [&str; 8] = [
    "local",
    "localhost",
    "localdomain",
    "internal",
    "lan",
    "home",
    "corp",
    "arpa",
];
const END_LINK: &str = "\x1b]8;;\x1b\\";

#[derive(Default)]
pub struct DrawingFilter {
    scanner: Scanner,
    /// True from a hyperlink that was kept until its end.
    in_link: bool,
}

impl DrawingFilter {
    /// Returns the drawing in `output`. It holds whole characters and sequences, wherever the output was split.
    pub fn filter(&mut self, output: &[u8]) -> String {
        let mut drawing = String::with_capacity(output.len());
        self.scanner.scan(output, |token| match token {
            Token::Text(text) => write_text(text, &mut drawing),
            Token::Control(code) if is_drawing_code(code) => drawing.push(code.into()),
            Token::Escape(bytes) => write_escape(bytes, &mut drawing),
            Token::Csi { body, final_byte } => write_csi(body, final_byte, &mut drawing),
            Token::Osc { body, .. } => write_link(body, &mut self.in_link, &mut drawing),
            Token::Control(_) | Token::Dcs(_) => {}
        });
        drawing
    }
}

/// Some terminals take the characters from U+0080 to U+009F for the beginnings of sequences, so those are dropped.
fn write_text(text: &str, drawing: &mut String) {
    if text.is_ascii() {
        drawing.push_str(text);
    } else {
        drawing.extend(text.chars().filter(|c| !c.is_control()));
    }
}

fn is_drawing_code(code: u8) -> bool {
    matches!(
        code,
        BELL | BACKSPACE | b'\t' | b'\n' | VERTICAL_TAB | FORM_FEED | b'\r' | SHIFT_OUT | SHIFT_IN
    )
}

fn write_escape(bytes: &[u8], drawing: &mut String) {
    if bytes.is_ascii() && ControlFunction::from_escape(bytes).is_some_and(draws) {
        drawing.push('\x1b');
        drawing.push_str(&String::from_utf8_lossy(bytes));
    }
}

fn write_csi(body: &[u8], final_byte: u8, drawing: &mut String) {
    let final_char = char::from(final_byte);
    // Writing to a string cannot fail.
    match ControlFunction::from_csi(body, final_byte) {
        Some(ControlFunction::SetDecModes { modes, .. }) => {
            for mode in parse_parameters(modes).filter(|mode| DRAWING_MODES.contains(mode)) {
                let _ = write!(drawing, "\x1b[?{mode}{final_char}");
            }
        }
        // The same sequence may name other modes, such as the one that locks the keyboard.
        Some(ControlFunction::SetInsertMode(_)) => {
            let _ = write!(drawing, "\x1b[4{final_char}");
        }
        Some(function) if draws(function) => {
            drawing.push_str("\x1b[");
            drawing.push_str(&String::from_utf8_lossy(body));
            drawing.push(final_char);
        }
        _ => {}
    }
}

fn draws(function: ControlFunction<'_>) -> bool {
    use ControlFunction::*;

    match function {
        SetStyle(_) | ForwardInRow(_) | Forward(_) | RepeatLastChar(_) | LoadCharset(..) => true,
        EraseBelow | EraseScreen | EraseHistory | SoftReset | FullReset | AlignmentTest => true,
        MoveTo { .. } | MoveToRow(_) | Index | ReverseIndex | NextLine => true,
        SaveCursor | RestoreCursor | SetCursorShape(_) | SetScrollRegion { .. } => true,
        TabForward(_) | TabBackward(_) | SetTabStop | ClearTabStop | ClearAllTabStops => true,
        _ => false,
    }
}

/// Keeps a hyperlink (`OSC 8 ; parameters ; target`) to a public web page, without its parameters.
fn write_link(body: &[u8], in_link: &mut bool, drawing: &mut String) {
    let body = String::from_utf8_lossy(body);
    let Some((_parameters, target)) = body
        .strip_prefix("8;")
        .and_then(|rest| rest.split_once(';'))
    else {
        return;
    };
    if is_public_page(target) {
        let _ = write!(drawing, "\x1b]8;;{target}\x1b\\");
        *in_link = true;
    } else if *in_link {
        drawing.push_str(END_LINK);
        *in_link = false;
    }
}

/// True for a web address that names no user, port, numeric address or host of a private network.
fn is_public_page(target: &str) -> bool {
    let Some(("http" | "https", rest)) = target.split_once("://") else {
        return false;
    };
    let host = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let Some((_, domain)) = host.rsplit_once('.') else {
        return false;
    };
    target.bytes().all(|byte| byte.is_ascii_graphic())
        && !host.contains('@')
        && !domain.is_empty()
        && domain.bytes().all(|byte| byte.is_ascii_lowercase())
        && !LOCAL_DOMAINS.contains(&domain)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_drawing(output: &str, expected: &str) {
        for cut in 0..output.len() {
            let (first, second) = output.as_bytes().split_at(cut);
            let mut filter = DrawingFilter::default();
            assert_eq!(filter.filter(first) + &filter.filter(second), expected);
        }
    }

    #[test]
    fn what_draws_is_kept() {
        let output = "é\x1b[1;31m日\x1b[2;3H\x1b(0q\x1b7\x1b[?1049h\x1b[K\r\n\t\x08\x1b[2 q";
        assert_drawing(output, output);
    }

    #[test]
    fn sequences_that_carry_text_are_dropped() {
        for sequence in [
            "\x1b]0;kim@box\x07",
            "\x1b]7;file://box/home/kim\x1b\\",
            "\x1b]52;c;a2lt\x07",
            "\x1b]633;E;kim\x07",
            "\x1b]4242;kim\x07",
            "\x1bPtmux;\x1b\x1b]7;kim\x07\x1b\\",
            "\x1b_kim\x1b\\",
            "\x1b^kim\x1b\\",
            "\x1bXkim\x1b\\",
            "\x1bkkim\x1b\\",
        ] {
            assert_drawing(&format!("a{sequence}b"), "ab");
        }
    }

    #[test]
    fn questions_and_input_modes_are_dropped() {
        let output =
            "\x1b[6n\x1b[>c\x05\x1bZ\x1b[21t\x1b[?9001h\x1b[>1u\x1b=\u{9b}\x1b[?1000;25;2004l";
        assert_drawing(output, "\x1b[?25l");
    }

    #[test]
    fn only_links_to_public_pages_are_kept() {
        assert_drawing(
            "\x1b]8;id=kim;https://example.org/a\x07a\x1b]8;;file://box/b\x07b\x1b]8;;\x07",
            "\x1b]8;;https://example.org/a\x1b\\a\x1b]8;;\x1b\\b",
        );
        for host in [
            "box",
            "box.local",
            "10.0.0.1",
            "[::1]",
            "kim@a.org",
            "a.org:81",
        ] {
            assert_drawing(&format!("\x1b]8;;http://{host}/\x07a\x1b]8;;\x07"), "a");
        }
    }
}
