//! Tests of the emulator and the input decoder as a whole.

use proptest::prelude::*;
use proptest::sample::select;

use super::input::{Decoded, Decoder, Input};
use super::line::{self, Glyph};
use super::{Color, Damage, Key, Modes, Position, Style, Terminal, TerminalEvent};
use crate::sys::Size;

/// Makes a terminal that has been given `output`.
fn terminal(cols: u16, rows: u16, output: &str) -> Terminal {
    let mut terminal = Terminal::new(Size::new(cols, rows), 1000);
    terminal.feed(output.as_bytes(), None);
    terminal
}

fn screen_text(output: &str) -> String {
    terminal(10, 4, output).screen().text()
}

fn first_cell_style(output: &str) -> Style {
    let mut terminal = terminal(10, 4, output);
    terminal.screen().cell(Position::default()).unwrap().style
}

#[test]
fn draws_what_vt100_lacks() {
    for (output, screen) in [
        ("\x1b(0lqk\x1b(Bq", "┌─┐q"),
        ("\x1b)0\x0ex\x0fx", "│x"),
        ("ac\x1b[2G\x1b[4hb", "abc"),
        ("\x1b[?7l0123456789abc", "012345678c"),
        ("\x1b[3g\x1b[4G\x1bH\ra\tb", "a  b"),
        ("\x1b[10Gx\x1b[Zy", "        yx"),
        ("\x1bktitle\x1b\\a", "a"),
        ("a\u{fffd}b", "a\u{fffd}b"),
        ("a\x1bEb\x1bDc", "a\nb\n c"),
        ("a\x1b[s\r\nb\x1b[uc", "ac\nb"),
        ("a\x1b[?1048h\x1b[?1047hb\x1b[?1047l\x1b[?1048lc", "ac"),
        ("a\x1b[3b", "aaaa"),
        ("0123456789\x1b[?1049hx", "          x"),
        ("01234567日\x1b7\x1b[H\x1b8x", "01234567日x"),
        ("0123456789\x1b[?1049hx\x1b[?1049ly", "0123456789y"),
    ] {
        assert_eq!(screen_text(output), screen, "{output:?}");
    }
}

#[test]
fn blanks_that_scroll_in_or_are_inserted_take_the_background_colour() {
    for (shift, expected) in [
        ("\x1b[S", "... ... ### ..."),
        ("\x1b[9T", "### ### ### ..."),
        ("\x1b[L", "... ### ... ..."),
        ("\x1b[M", "... ... ### ..."),
        ("\x1b[4H\x1b[L", "... ... ... ..."),
        ("\x1b[@", "... .#. ... ..."),
        ("\x1b[P", "... ..# ... ..."),
        ("\r\n\r\n", "... ... ### ..."),
        ("\x1bM\x1bM", "### ... ... ..."),
    ] {
        let mut terminal = terminal(3, 4, &format!("\x1b[1;3r\x1b[2;2H\x1b[44m{shift}"));
        let screen = terminal.screen();
        let mark = |row, col| match screen.cell(Position { row, col }).unwrap().style.background {
            Color::Default => '.',
            _ => '#',
        };
        let rows = [0, 1, 2, 3].map(|row| (0..3).map(|col| mark(row, col)).collect::<String>());
        assert_eq!(rows.join(" "), expected, "{shift:?}");
    }
}

#[test]
fn reads_every_spelling_of_a_colour() {
    assert_eq!(
        first_cell_style("\x1b[38:2::1:2:3mx").foreground,
        Color::Rgb(1, 2, 3)
    );
    assert_eq!(
        first_cell_style("\x1b[48;5;200mx").background,
        Color::Indexed(200)
    );
    assert_eq!(first_cell_style("\x1b[58;2;1;3;4mx"), Style::default());
    assert!(first_cell_style("\x1b[9mx").strike);
}

#[test]
fn an_emoji_that_widens_in_the_last_column_wraps() {
    let mut terminal = terminal(10, 4, "top\x1b[4;10H❤\u{fe0f}\x1b[2;10Hx");
    let rows = terminal.screen().rows();
    assert_eq!(rows, ["", "         x", "", "❤\u{fe0f}"]);
    assert_eq!(terminal.screen().lines(0..1), ["top"]);
}

/// Each of these emoji is several characters, and two columns wide.
const JOINED_EMOJI: [&str; 9] = [
    "👨\u{200d}👩\u{200d}👧\u{200d}👦",
    "👩🏽\u{200d}❤\u{fe0f}\u{200d}💋\u{200d}👨🏿",
    "🏃\u{200d}♂\u{fe0f}",
    "🏳\u{fe0f}\u{200d}🌈",
    "👍🏽",
    "☝🏽",
    "🇩🇪",
    "🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}",
    "1\u{fe0f}\u{20e3}",
];

#[test]
fn a_joined_emoji_is_one_wide_cell_on_the_screen_and_in_the_history() {
    for emoji in JOINED_EMOJI {
        let mut terminal = terminal(10, 4, &format!("\x1b[9m{emoji}\x1b[m{emoji}\x1b[6n"));
        assert_eq!(
            terminal.take_events(),
            [TerminalEvent::Reply("\x1b[1;5R".into())],
            "{emoji}"
        );
        let cell = terminal.screen().cell(Position::default()).unwrap();
        assert_eq!((cell.text, cell.width, cell.style.strike), (emoji, 2, true));

        let before = appearance(&mut terminal).scrollback;
        terminal.resize(Size::new(3, 4));
        terminal.feed(b"\n\n\n\n\n", None);
        assert_eq!(appearance(&mut terminal).scrollback[0], before[0]);
    }
}

#[test]
fn characters_that_do_not_belong_together_keep_their_own_cells() {
    for (text, width) in [
        ("a🏽", 3),
        ("🚀🏽", 4),
        ("a\u{200d}🚀", 3),
        ("🚀\u{200d}日", 4),
        ("🇩🇪🇩", 3),
    ] {
        assert_eq!(terminal(10, 4, text).screen().cursor().col, width, "{text}");
    }
}

#[test]
fn a_program_is_told_that_clusters_are_always_on() {
    let events = terminal(10, 4, "\x1b[?2027l\x1b[?2027$p").take_events();
    assert_eq!(events, [TerminalEvent::Reply("\x1b[?2027;3$y".into())]);
}

fn linked(target: &str, text: &str) -> String {
    format!("\x1b]8;id=1;{target}\x1b\\{text}\x1b]8;;\x07")
}

/// Returns the text of a line's glyphs that link to `target`.
fn text_linked_to(target: &str, glyphs: &[Glyph]) -> String {
    let linked = glyphs
        .iter()
        .filter(|glyph| glyph.link.as_deref() == Some(target));
    linked.map(|glyph| glyph.text.as_str()).collect()
}

#[test]
fn a_link_survives_wrapping_resizing_and_scrolling() {
    let text = "some \x1b[31mred\x1b[m 日本 e\u{301}";
    let mut terminal = terminal(10, 4, &format!("a {} z", linked("http://m", text)));
    terminal.resize(Size::new(7, 4));
    let cell = terminal.screen().cell(Position { row: 0, col: 2 }).unwrap();
    assert_eq!(cell.link, Some("http://m"));

    terminal.feed("\r\n".repeat(5).as_bytes(), None);
    let line = &appearance(&mut terminal).scrollback[0];
    assert_eq!(text_linked_to("http://m", line), "some red 日本 e\u{301}");
    assert_eq!(
        terminal.screen().lines(0..1),
        ["a some red 日本 e\u{301} z"]
    );
}

#[test]
fn a_link_stays_while_thousands_of_others_come_and_go() {
    let mut terminal = terminal(10, 4, &linked("http://first", "first\r\n"));
    for number in 0..3000 {
        terminal.feed(linked(&format!("http://{number}"), "\rx").as_bytes(), None);
    }
    let lines = appearance(&mut terminal).scrollback;
    assert_eq!(text_linked_to("http://first", &lines[0]), "first");
    assert_eq!(text_linked_to("http://2999", &lines[1]), "x");
}

#[test]
fn a_target_with_a_control_code_makes_no_link() {
    let mut terminal = terminal(10, 4, &linked("http://a\u{9c}b", "x"));
    assert_eq!(
        terminal.screen().cell(Position::default()).unwrap().link,
        None
    );
}

#[test]
fn an_endless_sequence_is_dropped_whole() {
    let title = "x".repeat(3 << 20);
    let mut terminal = terminal(10, 4, &format!("\x1b]0;{title}\x07ok"));
    assert_eq!(terminal.screen().text(), "ok");
    assert_eq!(terminal.title(), "");
}

#[test]
fn answers_queries_and_refuses_to_read_the_clipboard() {
    let output = "ab\x1b[6n\x1b[c\x1b]11;?\x07\x1b]52;c;?\x07\x1b]52;c;aGk=\x07";
    let expected = [
        TerminalEvent::Reply("\x1b[1;3R".into()),
        TerminalEvent::Reply("\x1b[?62;22c".into()),
        TerminalEvent::Reply("\x1b]11;rgb:0000/0000/0000\x07".into()),
        TerminalEvent::SetClipboard("aGk=".into()),
    ];
    assert_eq!(terminal(10, 4, output).take_events(), expected);
}

#[test]
fn a_line_stays_whole_and_the_prompt_visible_through_resizes() {
    let line = "0123456789".repeat(7);
    let mut terminal = terminal(80, 24, &format!("{}{line}\r\n$ ", "filler\r\n".repeat(20)));
    for (cols, rows) in [(40, 24), (80, 24), (80, 10), (0, 0), (80, 24)] {
        terminal.resize(Size::new(cols, rows));
        assert_eq!(terminal.screen().before_cursor(), "$ ");
        assert_eq!(terminal.screen().lines(20..21), [&*line]);
    }
    assert_eq!(terminal.screen().row(20), line);
}

/// Decodes input that arrives in these reads, with nothing after them.
fn decode(reads: &[&[u8]]) -> Vec<Decoded> {
    let mut decoder = Decoder::default();
    let mut found = Vec::new();
    for read in reads {
        found.extend(decoder.feed(read));
    }
    found.extend(decoder.flush());
    found
}

#[test]
fn tells_esc_from_the_start_of_a_sequence() {
    let key = |key| Decoded::Input(Input::Key(key));
    assert_eq!(decode(&[b"\x1b\x1b"]), [key(Key::ESC), key(Key::ESC)]);
    assert_eq!(decode(&[b"\x1b", b"[A"]), [key(Key::UP)]);
    assert_eq!(
        decode(&[b"\x1b]11;rgb:00", b"/00/00\x1b\\"]),
        [Decoded::Reply(b"]11;rgb:00/00/00".to_vec())]
    );
    let mut decoder = Decoder::default();
    assert_eq!(decoder.feed(b"\x1b"), []);
    assert!(decoder.flush_timeout().unwrap().as_millis() < 25);
}

/// Returns what a key sends to a program that has printed `output`.
fn sent_after(output: &str, key_name: &str) -> Vec<u8> {
    let key: Key = key_name.parse().unwrap();
    key.encode(terminal(10, 4, output).modes())
}

#[test]
fn keys_follow_the_programs_modes() {
    assert_eq!(sent_after("", "Up"), b"\x1b[A");
    assert_eq!(sent_after("\x1b[?1h", "Up"), b"\x1bOA");
    assert_eq!(sent_after("", "Shift-Enter"), b"\r");
    assert_eq!(sent_after("\x1b[>1u", "Shift-Enter"), b"\x1b[13;2u");
    assert_eq!(sent_after("\x1b[>4;2m", "Shift-Enter"), b"\x1b[27;2;13~");
}

#[test]
fn keyboard_flags_belong_to_their_screen() {
    assert_eq!(
        sent_after("\x1b[?1049h\x1b[>1u\x1b[?1049l", "Ctrl-C"),
        b"\x03"
    );
    assert_eq!(
        sent_after("\x1b[?1049h\x1b[>1u\x1b[?1049l\x1b[?1049h", "Ctrl-C"),
        b"\x03"
    );
    assert_eq!(sent_after("\x1b[>1u\x1b[?1049h", "Ctrl-C"), b"\x03");
    assert_eq!(
        sent_after("\x1b[>1u\x1b[?1049h\x1b[<u\x1b[?1049l", "Ctrl-C"),
        b"\x1b[99;5u"
    );
}

#[test]
fn the_keypad_sends_sequences_only_in_application_mode() {
    assert_eq!(sent_after("", "Keypad1"), b"1");
    assert_eq!(sent_after("\x1b=", "Keypad1"), b"\x1bOq");
    assert_eq!(sent_after("\x1b=", "KeypadEnter"), b"\x1bOM");
    assert_eq!(sent_after("\x1b=\x1b>", "KeypadEnter"), b"\r");
}

/// Generates output that mixes text, sequences, floods of lines and stray bytes.
fn any_output() -> impl Strategy<Value = Vec<u8>> {
    let words = [
        "é",
        "日本",
        "❤\u{fe0f}",
        "e\u{301}",
        "👩",
        "\u{200d}",
        "🏽",
        "🇩",
        "\x1b]8;;http://a\x07",
        "\x1b]8;;\x07",
        "\r\n",
        "\r\n",
        "\n",
        "\r",
        "\x08",
        "\t",
        "\x1b7",
        "\x1b8",
        "\x1bM",
        "\x1b[44m",
        "\x1b(0",
        "\x1b(B",
        "\x1b]0;t\x07",
        "\x1bc",
    ];
    let text = "[a-c ]{1,14}".prop_map(String::into_bytes);
    let word = select(words.to_vec()).prop_map(Vec::from);
    let csi = (0..12u8, 0..12u8, select(&b"ABCDGHJKLMPSTXZ@bdmr"[..])).prop_map(
        |(first, second, last)| format!("\x1b[{first};{second}{}", char::from(last)).into_bytes(),
    );
    let mode_change = (select(&["4", "?6", "?7", "?47", "?1049"][..]), "[hl]")
        .prop_map(|(mode, state)| format!("\x1b[{mode}{state}").into_bytes());
    let line_count = prop_oneof![9 => 1..30usize, 1 => 300..400usize];
    let flood = line_count.prop_map(|count| b"\x1b[31mred\x1b[m and plain\r\n".repeat(count));
    let stray_bytes = prop::collection::vec(any::<u8>(), 1..4);
    let piece =
        prop_oneof![4 => text, 4 => word, 2 => csi, 1 => mode_change, 1 => flood, 1 => stray_bytes];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

/// Generates bytes that often make up sequences, or parts of them.
fn any_input() -> impl Strategy<Value = Vec<u8>> {
    let byte = select(&b"\x1b\x1b[[O]<;0012~AMRu\x07\\a\xc3\xa9"[..]);
    prop::collection::vec(byte, 0..24)
}

fn any_input_without_esc() -> impl Strategy<Value = Vec<u8>> {
    let byte = any::<u8>().prop_filter("not Esc", |byte| *byte != 0x1b);
    prop::collection::vec(byte, 0..64)
}

/// All that can be seen of a terminal.
#[derive(Debug, PartialEq)]
struct VisibleState {
    text: String,
    cursor: Position,
    scrollback: Vec<Vec<Glyph>>,
}

fn appearance(terminal: &mut Terminal) -> VisibleState {
    let screen = terminal.screen();
    let lines = screen.scrollback();
    VisibleState {
        text: screen.text(),
        cursor: screen.cursor(),
        scrollback: lines.iter().map(|styled| line::glyphs(styled)).collect(),
    }
}

/// Describes each cell, after its place.
fn describe_cells(terminal: &mut Terminal) -> Vec<(Position, String)> {
    let screen = terminal.screen();
    let mut cells = Vec::new();
    for row in 0..screen.size().rows {
        for col in 0..screen.size().cols {
            let at = Position { row, col };
            cells.push((at, format!("{:?}", screen.cell(at))));
        }
    }
    cells
}

fn covers(damage: Damage, at: Position) -> bool {
    match damage {
        Damage::None => false,
        Damage::Cells { row, from, to } => row == at.row && (from..to).contains(&at.col),
        Damage::All => true,
    }
}

proptest! {
    #![proptest_config(crate::seeded(400))]

    /// Looking after each byte leaves nothing for the fast paths, so this also holds them to the plain one.
    #[test]
    fn any_split_gives_the_same_screen_and_text(
        rounds in prop::collection::vec((any_output(), 2..14u16, 2..7u16), 1..4),
    ) {
        let mut whole = terminal(10, 4, "");
        let mut split = terminal(10, 4, "");
        let mut whole_text = Vec::new();
        let mut split_text = Vec::new();
        for (bytes, cols, rows) in rounds {
            whole.feed(&bytes, Some(&mut whole_text));
            for byte in bytes {
                split.feed(&[byte], Some(&mut split_text));
                split.screen();
            }
            prop_assert_eq!(appearance(&mut whole), appearance(&mut split));
            prop_assert_eq!(&whole_text, &split_text);
            whole.resize(Size::new(cols, rows));
            split.resize(Size::new(cols, rows));
        }
    }

    #[test]
    fn what_is_not_reported_as_damage_has_not_changed(
        before in any_output(),
        changes in prop::collection::vec(any_output(), 1..4),
        cut in 0..12usize,
    ) {
        let mut terminal = Terminal::new(Size::new(10, 4), 0);
        terminal.feed(&before, None);
        for bytes in changes {
            let old_cells = describe_cells(&mut terminal);
            terminal.screen_mut().take_damage();
            terminal.feed(&bytes[..cut.min(bytes.len())], None);
            let damage = terminal.screen_mut().take_damage();
            let new_cells = describe_cells(&mut terminal);
            for ((at, old), (_, new)) in old_cells.into_iter().zip(new_cells) {
                prop_assert!(old == new || covers(damage, at));
            }
        }
    }

    #[test]
    fn any_split_of_input_gives_the_same_keys(bytes in any_input(), cut in 0..24usize) {
        let (first, second) = bytes.split_at(cut.min(bytes.len()));
        prop_assert_eq!(decode(&[first, second]), decode(&[&bytes]));
    }

    #[test]
    fn input_with_no_sequence_arrives_unchanged(bytes in any_input_without_esc()) {
        let mut encoded = Vec::new();
        for decoded in decode(&[&bytes]) {
            if let Decoded::Input(input) = decoded {
                encoded.extend(input.encode(&Modes::default()));
            }
        }
        prop_assert_eq!(encoded, bytes);
    }
}

#[test]
fn zshs_echo_is_no_text_even_if_the_line_was_sent_before_it_said_that_it_edits() {
    let mut terminal = Terminal::new(Size::new(80, 24), 10);
    let mut text = Vec::new();
    terminal.feed(b"> ", Some(&mut text));
    terminal.expect_echo(b"echo one\r", super::EchoSource::Program);
    let output = b"\x1b[?2004he\x08echo one\x1b[?2004l\r\r\none\r\n";
    terminal.feed(output, Some(&mut text));
    assert_eq!(String::from_utf8_lossy(&text), "> one\n");
}
