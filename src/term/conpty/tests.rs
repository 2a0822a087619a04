//! What is read from ConPTY's frames is what the program wrote.

use proptest::prelude::*;

use super::model::{ConPty, OPENING};
use crate::pattern::mask::{MASK, Secrets};
use crate::sys::Size;
use crate::term::echo::EchoSource;
use crate::term::terminal::Terminal;

const SIZE: Size = Size { cols: 20, rows: 4 };
/// After this the cursor is on the bottom row of a screen of [`SIZE`].
const FULL_SCREEN: &str = "a\r\nb\r\nc\r\n";

/// A terminal that ConPTY has begun to write to, and its text so far.
struct Reading {
    terminal: Terminal,
    text: Vec<u8>,
}

impl Reading {
    fn new(size: Size) -> Self {
        let mut reading = Self {
            terminal: Terminal::new(size, 1000),
            text: Vec::new(),
        };
        reading.feed(OPENING, usize::MAX);
        reading
    }

    fn feed(&mut self, frames: &str, read_size: usize) {
        for read in frames.as_bytes().chunks(read_size) {
            self.terminal.feed(read, Some(&mut self.text));
        }
    }

    /// Returns the text since the last call, once the output has fallen silent.
    fn take_text(&mut self) -> String {
        self.terminal.settle(&mut self.text);
        String::from_utf8(std::mem::take(&mut self.text)).unwrap()
    }
}

/// Asserts that `frames` make this text after the `earlier` ones, in reads of any size.
#[track_caller]
fn assert_text(earlier: &str, frames: &str, expected: &str) {
    for read_size in 1..=frames.len() {
        let mut reading = Reading::new(SIZE);
        reading.feed(earlier, usize::MAX);
        reading.take_text();
        reading.feed(frames, read_size);
        assert_eq!(reading.take_text(), expected, "in reads of {read_size}");
    }
}

#[test]
fn a_move_down_is_a_blank_line() {
    assert_text("", "AAA\r\nBBB\x1b[4;1HCCC", "AAA\nBBB\n\nCCC");
}

#[test]
fn a_move_right_is_a_prompts_last_blank_at_once() {
    let mut reading = Reading::new(SIZE);
    reading.feed(&format!("{FULL_SCREEN}\nPassword:\x1b[1C"), usize::MAX);
    assert_eq!(reading.text, b"a\nb\nc\n\nPassword: ");
}

#[test]
fn padding_is_no_text_but_other_blanks_are() {
    assert_text(
        FULL_SCREEN,
        "\nfifteen letters     \r\nx",
        "\nfifteen letters\nx",
    );
    assert_text("", "Name: \r\nx", "Name: \nx");
}

#[test]
fn a_line_that_wraps_on_the_bottom_row_is_whole() {
    let frames = "0123456789abcdefghij\r\n\x1b[3;20Hjklm";
    assert_text(FULL_SCREEN, frames, "0123456789abcdefghijklm");
}

#[test]
fn a_line_that_just_fills_the_bottom_row_ends() {
    for ending in ["\r\n", "\r\n\x1b[3;20Hj\r\n"] {
        let frames = format!("0123456789abcdefghij{ending}");
        assert_text(FULL_SCREEN, &frames, "0123456789abcdefghij\n");
    }
}

#[test]
fn the_echo_of_a_command_that_wraps_is_left_out() {
    let mut reading = Reading::new(SIZE);
    reading.feed(&format!("{FULL_SCREEN}>"), usize::MAX);
    reading.take_text();
    let typed = b"echo 56789abcdefghi done\r";
    reading.terminal.expect_echo(typed, EchoSource::Program);
    reading.feed("echo 56789abcdefghi\r\n\x1b[3;20Hi done\r\nok", 1);
    assert_eq!(reading.take_text(), "ok");
}

#[test]
fn a_row_that_is_overwritten_is_read_whole() {
    assert_text("at 10% of 5", "\rat 11% of 5\r\nok", "\rat 11% of 5\nok");
    assert_text("a: 1\r\nb: 1\r\n", "\x1b[Ha: 2\x1b[3;1H", "a: 2");
}

#[test]
fn an_input_line_that_is_drawn_for_each_key_is_read_once() {
    assert_text(
        "> ",
        "e\u{301}\x1b[1;3H\x1b[93me\u{301}c\x1b[1;3He\u{301}ch",
        "e\u{301}ch",
    );
}

#[test]
fn the_prompt_on_a_cleared_screen_is_new() {
    let repaint = "\x1b[?25l\x1b[H>\x1b[K\r\n\x1b[K\r\n\x1b[K\r\n\x1b[K\x1b[1;2H\x1b[?25h";
    assert_text(">dir\r\nfile\r\n>cls", repaint, "\n>");
}

#[test]
fn the_main_screen_is_not_read_again_after_a_full_screen_program() {
    let frames = "\x1b[?1049l\x1b[?25l\x1b[Hold\x1b[K\r\n>\x1b[K\x1b[?25h";
    assert_text("old\r\n\x1b[?1049h\x1b[Hmenu", frames, "\n>");
}

#[test]
fn a_screen_that_is_redrawn_for_a_new_size_is_new() {
    let mut reading = Reading::new(SIZE);
    reading.feed("width 20.", usize::MAX);
    reading.take_text();
    reading.terminal.resize(Size::new(30, 4));
    reading.feed("\x1b[?25l\x1b[Hwidth 30.\x1b[K\x1b[?25h", 1);
    assert_eq!(reading.take_text(), "\rwidth 30.");
}

#[test]
fn only_the_programs_own_moves_count_as_jumps() {
    let mut reading = Reading::new(SIZE);
    reading.feed("a\x1b[3;1Hb", usize::MAX);
    assert_eq!(reading.terminal.screen().cursor_jumps(), 0);
    reading.feed("\x1b[Hc", usize::MAX);
    assert_eq!(reading.terminal.screen().cursor_jumps(), 1);
}

#[test]
#[cfg(unix)]
fn output_is_the_programs_own_again_after_conpty_has_ended() {
    assert_text("", "a\r\n\x1b[?9001lb\tc\x1b[4;1Hd", "a\nb\tcd");
}

/// What happens to ConPTY next.
#[derive(Clone, Debug)]
enum Happening {
    Write(String),
    Paint,
    Resize(Size),
}

fn any_size() -> impl Strategy<Value = Size> {
    (12..30_u16, 3..7_u16).prop_map(|(cols, rows)| Size::new(cols, rows))
}

/// Generates any text but what ConPTY itself loses: a blank at the end of a line, and one before a wide character.
fn any_happening() -> impl Strategy<Value = Happening> {
    prop_oneof![
        6 => "( {0,3}| {10})[ab][abé日]{0,25}".prop_map(Happening::Write),
        3 => "\n{1,3}|\n{8}".prop_map(Happening::Write),
        3 => Just(Happening::Paint),
        1 => any_size().prop_map(Happening::Resize),
    ]
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn what_is_read_is_what_the_program_wrote(
        size in any_size(),
        happenings in prop::collection::vec(any_happening(), 0..30),
        read_size in 1..60_usize,
    ) {
        let mut conpty = ConPty::new(size);
        let mut reading = Reading::new(size);
        let mut written = String::new();
        for happening in happenings {
            match happening {
                Happening::Write(text) => {
                    conpty.write(&text);
                    written += &text;
                }
                _ if conpty.is_at_wrap() => {}
                Happening::Paint => conpty.paint(),
                Happening::Resize(size) => {
                    conpty.paint();
                    reading.feed(&conpty.take_frames(), read_size);
                    reading.terminal.resize(size);
                    conpty.resize(size);
                    if !conpty.is_at_wrap() {
                        conpty.paint();
                    }
                }
            }
        }
        conpty.write("\nPassword: ");
        conpty.paint();
        reading.feed(&conpty.take_frames(), read_size);
        prop_assert_eq!(reading.take_text(), written + "\nPassword: ");
    }

    #[test]
    fn the_screen_has_the_lines_that_the_program_wrote(
        size in any_size(),
        lines in prop::collection::vec("([ab][ab ]{0,60}[ab])?", 1..12),
    ) {
        let mut conpty = ConPty::new(size);
        conpty.write(&(lines.join("\n") + "\n"));
        conpty.paint();
        let mut reading = Reading::new(size);
        reading.feed(&conpty.take_frames(), usize::MAX);
        let screen = reading.terminal.screen();
        prop_assert_eq!(screen.lines(0..screen.cursor_line()), lines);
    }

    #[test]
    fn a_secret_that_crosses_the_margin_is_masked(
        secret in "[XYÜÉ語]{2}[XYÜÉ語 ]{0,30}[XYÜÉ語]{2}",
        before_margin in 1..4_usize,
        read_size in 1..60_usize,
    ) {
        let mut conpty = ConPty::new(SIZE);
        let dots = ".".repeat(usize::from(SIZE.cols) - before_margin);
        conpty.write(&format!("\n\n\n{dots}{secret}"));
        prop_assume!(!conpty.is_at_wrap());
        conpty.write("!\n");
        conpty.paint();

        let mut secrets = Secrets::default();
        secrets.add(secret.as_bytes());
        let mut held = Vec::new();
        let mut masked = Vec::new();
        for read in conpty.take_frames().as_bytes().chunks(read_size) {
            masked.extend(secrets.mask_stream(&mut held, read));
        }
        let masked = String::from_utf8(masked).unwrap();
        prop_assert!(masked.contains(MASK), "{:?}", masked);
        prop_assert!(!masked.contains(['X', 'Y', 'Ü', 'É', '語']), "{:?}", masked);
    }

    #[test]
    fn no_output_makes_the_reader_panic(
        output in prop::collection::vec(
            "[a 日\u{301}\r\n\t\x08]{1,9}|\x1b\\[[0-9]?(;[0-9])?[A-MPSTXbr]|\x1b\\[\\?(7|25|1049)[hl]|\x1b[cM78]",
            0..40,
        ),
        cols in 2..9_u16,
        resize_at in 0..40_usize,
    ) {
        let mut reading = Reading::new(Size::new(cols, 3));
        for (index, piece) in output.iter().enumerate() {
            if index == resize_at {
                reading.terminal.resize(Size::new(10 - cols, 2));
            }
            reading.feed(piece, usize::MAX);
        }
        prop_assert!(!reading.take_text().contains('\x1b'));
    }
}
