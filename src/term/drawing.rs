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
/// This many tab stops reach across any usual window.
const RESTORED_TAB_STOPS: usize = 40;
const END_LINK: &str = "\x1b]8;;\x1b\\";

/// These sequences do no harm where there is nothing to undo.
const ALWAYS_UNDONE: &str = concat!(
    "\x1b7\x1b[r\x1b8", // the scroll region, with the cursor kept in its place
    "\x1b[m",           // colours and attributes
    "\x1b(B\x1b)B\x0f", // the character sets
    "\x1b[4l",          // insert mode
    "\x1b[?7h\x1b[?25h\x1b[?2026l", // wrapping, a visible cursor, and an unfinished frame
);

#[derive(Default)]
pub struct DrawingFilter {
    scanner: Scanner,
    left_set: LeftSet,
    is_mid_line: bool,
}

impl DrawingFilter {
    /// Returns the drawing in `output`. It holds whole characters and sequences, wherever the output was split.
    pub fn filter(&mut self, output: &[u8]) -> String {
        let mut drawing = String::with_capacity(output.len());
        let left_set = &mut self.left_set;
        self.scanner.scan(output, |token| match token {
            Token::Text(text) => {
                self.is_mid_line |= left_set.alternate_screen.is_none();
                write_text(text, &mut drawing);
            }
            Token::Control(b'\n') => {
                self.is_mid_line &= left_set.alternate_screen.is_some();
                drawing.push('\n');
            }
            Token::Control(code) if is_drawing_code(code) => drawing.push(code.into()),
            Token::Escape(bytes) => write_escape(bytes, left_set, &mut drawing),
            Token::Csi { body, final_byte } => write_csi(body, final_byte, left_set, &mut drawing),
            Token::Osc { body, .. } => write_link(body, left_set, &mut drawing),
            Token::Control(_) | Token::Dcs(_) => {}
        });
        drawing
    }

    /// Returns the output that puts a terminal back as it was before the drawing, apart from the text.
    pub fn undo(&mut self) -> String {
        self.left_set.undo()
    }

    /// True if the last text on the main screen has no newline after it.
    pub fn is_mid_line(&self) -> bool {
        self.is_mid_line
    }
}

/// The settings that are undone only if the drawing has changed them. Undoing them otherwise would move the cursor,
/// or lose a choice of the person's own.
#[derive(Default)]
struct LeftSet {
    /// The alternate screen was entered by the mode with this number.
    alternate_screen: Option<u16>,
    origin_mode: bool,
    cursor_shape: bool,
    tab_stops: bool,
    link: bool,
}

impl LeftSet {
    fn note(&mut self, function: ControlFunction<'_>) {
        use ControlFunction::*;

        match function {
            SetCursorShape(_) => self.cursor_shape = true,
            SetTabStop | ClearTabStop | ClearAllTabStops => self.tab_stops = true,
            _ => {}
        }
    }

    fn note_dec_mode(&mut self, mode: u16, on: bool) {
        if dec_mode::is_alternate_screen(mode) {
            self.alternate_screen = on.then_some(mode);
        } else if mode == dec_mode::ORIGIN {
            self.origin_mode = on;
        }
    }

    fn undo(&mut self) -> String {
        let left_set = std::mem::take(self);
        let mut output = String::new();
        if left_set.origin_mode {
            // Leaving origin mode sends the cursor to the top. It goes on in the last row, below the text.
            output += "\x1b[?6l\x1b[9999H";
        }
        if let Some(mode) = left_set.alternate_screen {
            output += &format!("\x1b[?{mode}l");
        }
        if left_set.cursor_shape {
            output += "\x1b[0 q";
        }
        if left_set.tab_stops {
            // All stops are cleared, and one is set after each move of eight columns.
            let stops = "\x1b[8C\x1bH".repeat(RESTORED_TAB_STOPS);
            output += &format!("\x1b7\x1b[3g\r{stops}\x1b8");
        }
        if left_set.link {
            output += END_LINK;
        }
        output + ALWAYS_UNDONE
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

fn write_escape(bytes: &[u8], left_set: &mut LeftSet, drawing: &mut String) {
    match ControlFunction::from_escape(bytes) {
        // A real reset would also take the person's history and colours.
        Some(ControlFunction::FullReset) => {
            drawing.push_str(&left_set.undo());
            drawing.push_str("\x1b[H\x1b[2J");
        }
        Some(function) if draws(function) && bytes.is_ascii() => {
            left_set.note(function);
            drawing.push('\x1b');
            drawing.push_str(&String::from_utf8_lossy(bytes));
        }
        _ => {}
    }
}

fn write_csi(body: &[u8], final_byte: u8, left_set: &mut LeftSet, drawing: &mut String) {
    let final_char = char::from(final_byte);
    // Writing to a string cannot fail.
    match ControlFunction::from_csi(body, final_byte) {
        Some(ControlFunction::SetDecModes { modes, on }) => {
            for mode in parse_parameters(modes).filter(|mode| DRAWING_MODES.contains(mode)) {
                left_set.note_dec_mode(mode, on);
                let _ = write!(drawing, "\x1b[?{mode}{final_char}");
            }
        }
        // The same sequence may name other modes, such as the one that locks the keyboard.
        Some(ControlFunction::SetInsertMode(_)) => {
            let _ = write!(drawing, "\x1b[4{final_char}");
        }
        Some(function) if draws(function) => {
            left_set.note(function);
            drawing.push_str("\x1b[");
            drawing.push_str(&String::from_utf8_lossy(body));
            drawing.push(final_char);
        }
        _ => {}
    }
}

fn draws(function: ControlFunction<'_>) -> bool {
    use ControlFunction::*;

    let moves_in_row = matches!(
        function,
        ForwardInRow(_) | Forward(_) | TabForward(_) | TabBackward(_)
    );
    let moves_between_rows = matches!(
        function,
        MoveTo { .. } | MoveToRow(_) | Index | ReverseIndex | NextLine | RestoreCursor
    );
    let changes_cells = matches!(
        function,
        RepeatLastChar(_) | EraseBelow | EraseScreen | AlignmentTest | Shift(_)
    );
    let sets_up_drawing = matches!(
        function,
        SetStyle(_) | LoadCharset(..) | SoftReset | SaveCursor | SetCursorShape(_)
    );
    let sets_up_moves = matches!(
        function,
        SetScrollRegion { .. } | SetTabStop | ClearTabStop | ClearAllTabStops
    );
    moves_in_row || moves_between_rows || changes_cells || sets_up_drawing || sets_up_moves
}

/// Keeps a hyperlink (`OSC 8 ; parameters ; target`) to a public web page, without its parameters.
fn write_link(body: &[u8], left_set: &mut LeftSet, drawing: &mut String) {
    let body = String::from_utf8_lossy(body);
    let Some((_parameters, target)) = body
        .strip_prefix("8;")
        .and_then(|rest| rest.split_once(';'))
    else {
        return;
    };
    if is_public_page(target) {
        let _ = write!(drawing, "\x1b]8;;{target}\x1b\\");
        left_set.link = true;
    } else if left_set.link {
        drawing.push_str(END_LINK);
        left_set.link = false;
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
    use crate::sys::Size;
    use crate::term::modes::Modes;
    use crate::term::style::Style;
    use crate::term::terminal::Terminal;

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
    fn all_that_a_drawing_left_set_is_undone() {
        let output =
            "\x1b[?1049h\x1b[2;3r\x1b[?6h\x1b[?7;25l\x1b[4h\x1b[3g\x1b)0\x0e\x1b[5 q\x1b[31mq\x1b[";
        let mut filter = DrawingFilter::default();
        let all = format!("a{}{}\tq", filter.filter(output.as_bytes()), filter.undo());
        let mut terminal = Terminal::new(Size::new(20, 5), 0);
        terminal.feed(all.as_bytes(), None);
        assert_eq!(*terminal.modes(), Modes::default());
        assert_eq!(terminal.screen().text(), "a       q");
        assert_eq!(
            terminal.screen().grid().cell(0, 8).unwrap().style,
            Style::default()
        );
    }

    #[test]
    fn the_history_of_the_terminal_is_never_erased() {
        let drawing = DrawingFilter::default().filter(b"\x1bc\x1b[3J");
        assert_eq!(drawing, format!("{ALWAYS_UNDONE}\x1b[H\x1b[2J"));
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
