use proptest::prelude::*;

use super::input::{Decoded, Decoder, Input};
use super::*;

fn terminal(cols: u16, rows: u16, output: &str) -> Terminal {
    let mut terminal = Terminal::new(Size::new(cols, rows), 1000);
    terminal.feed(output.as_bytes(), None);
    terminal
}

fn shown(output: &str) -> String {
    terminal(10, 4, output).screen().text()
}

fn style(output: &str) -> Style {
    terminal(10, 4, output)
        .screen()
        .cell(Position::default())
        .unwrap()
        .style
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
    ] {
        assert_eq!(shown(output), screen, "{output:?}");
    }
}

#[test]
fn reads_every_spelling_of_a_colour() {
    assert_eq!(style("\x1b[38:2::1:2:3mx").foreground, Color::Rgb(1, 2, 3));
    assert_eq!(style("\x1b[48;5;200mx").background, Color::Indexed(200));
    assert_eq!(style("\x1b[58;2;1;3;4mx"), Style::default());
    assert!(style("\x1b[9mx").strike);
}

#[test]
fn an_emoji_at_the_right_edge_does_not_clear_the_screen() {
    let text = terminal(80, 24, "top\x1b[24;80H❤\u{fe0f}\x1b[23;80Hx")
        .screen()
        .text();
    assert!(
        text.starts_with("top") && text.contains('x') && text.contains('❤'),
        "{text}"
    );
}

#[test]
fn an_endless_sequence_is_dropped_whole() {
    let mut terminal = terminal(10, 4, &format!("\x1b]0;{}\x07ok", "x".repeat(3 << 20)));
    assert_eq!(
        (terminal.screen().text(), terminal.title()),
        ("ok".into(), "")
    );
}

#[test]
fn answers_queries_and_refuses_to_read_the_clipboard() {
    let effects = terminal(
        10,
        4,
        "ab\x1b[6n\x1b[c\x1b]11;?\x07\x1b]52;c;?\x07\x1b]52;c;aGk=\x07",
    )
    .take_events();
    let replies = [
        "\x1b[1;3R",
        "\x1b[?62;22c",
        "\x1b]11;rgb:0000/0000/0000\x07",
    ]
    .map(|reply| TerminalEvent::Reply(reply.into()));
    assert_eq!(
        effects,
        [&replies[..], &[TerminalEvent::SetClipboard("aGk=".into())]].concat()
    );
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

fn decode(pieces: &[&[u8]]) -> Vec<Decoded> {
    let mut decoder = Decoder::default();
    let found: Vec<Decoded> = pieces
        .iter()
        .flat_map(|piece| decoder.feed(piece))
        .collect();
    [found, decoder.flush()].concat()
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

#[test]
fn keys_follow_the_programs_modes() {
    let sent = |modes: &str, key: &str| {
        key.parse::<Key>()
            .unwrap()
            .encode(terminal(10, 4, modes).modes())
    };
    assert_eq!(
        [sent("", "Up"), sent("\x1b[?1h", "Up")],
        [b"\x1b[A", b"\x1bOA"]
    );
    assert_eq!(
        [
            sent("", "Shift-Enter"),
            sent("\x1b[>1u", "Shift-Enter"),
            sent("\x1b[>4;2m", "Shift-Enter")
        ],
        [&b"\r"[..], b"\x1b[13;2u", b"\x1b[27;2;13~"]
    );
}

fn output() -> impl Strategy<Value = Vec<u8>> {
    let words = [
        "é",
        "日本",
        "❤\u{fe0f}",
        "e\u{301}",
        "\r\n",
        "\r\n",
        "\n",
        "\r",
        "\x08",
        "\t",
        "\x1b7",
        "\x1b8",
        "\x1bM",
        "\x1b(0",
        "\x1b(B",
        "\x1b]0;t\x07",
        "\x1bc",
    ];
    let piece = prop_oneof![
        4 => "[a-c ]{1,14}".prop_map(String::into_bytes),
        4 => prop::sample::select(words.to_vec()).prop_map(|word| word.into()),
        2 => (0..12u8, 0..12u8, prop::sample::select(&b"ABCDGHJKLMPSTXZ@bdmr"[..])).prop_map(|(a, b, last)| format!("\x1b[{a};{b}{}", char::from(last)).into()),
        1 => (prop::sample::select(&["4", "?6", "?7", "?47", "?1049"][..]), "[hl]").prop_map(|(mode, state)| format!("\x1b[{mode}{state}").into()),
        1 => prop_oneof![9 => 1..30usize, 1 => 300..400usize].prop_map(|count| "\x1b[31mred\x1b[m and plain\r\n".repeat(count).into()),
        1 => prop::collection::vec(any::<u8>(), 1..4),
    ];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

fn picture(terminal: &mut Terminal) -> impl PartialEq + std::fmt::Debug + use<> {
    let screen = terminal.screen();
    let lines: Vec<_> = screen
        .scrollback()
        .iter()
        .map(|line| line::glyphs(line))
        .collect();
    (screen.text(), screen.cursor(), lines)
}

proptest! {
    #![proptest_config(crate::seeded(400))]

    /// Looking after each byte leaves nothing for the fast paths, so this also holds them to the plain one.
    #[test]
    fn any_split_gives_the_same_screen_and_text(parts in prop::collection::vec((output(), 2..14u16, 2..7u16), 1..4)) {
        let [mut whole, mut split] = [(); 2].map(|()| (Terminal::new(Size::new(10, 4), 1000), Vec::new()));
        for (bytes, cols, rows) in parts {
            whole.0.feed(&bytes, Some(&mut whole.1));
            for byte in bytes {
                split.0.feed(&[byte], Some(&mut split.1));
                split.0.screen();
            }
            prop_assert_eq!(picture(&mut whole.0), picture(&mut split.0));
            prop_assert_eq!(&whole.1, &split.1);
            whole.0.resize(Size::new(cols, rows));
            split.0.resize(Size::new(cols, rows));
        }
    }

    #[test]
    fn what_is_not_reported_as_damage_has_not_changed(before in output(), after in prop::collection::vec(output(), 1..4), cut in 0..12usize) {
        let mut terminal = Terminal::new(Size::new(10, 4), 0);
        terminal.feed(&before, None);
        for bytes in after {
            let places = || (0..40).map(|index| Position { row: index / 10, col: index % 10 });
let cells = |terminal: &mut Terminal| places().map(|at| format!("{:?}", terminal.screen().cell(at))).collect::<Vec<_>>();
let old = cells(&mut terminal);
terminal.screen_mut().take_damage();
terminal.feed(&bytes[..cut.min(bytes.len())], None);
let (damage, new) = (terminal.screen_mut().take_damage(), cells(&mut terminal));
for (at, _) in places().zip(old.iter().zip(&new)).filter(|(_, (old, new))| old != new) {
    let covered = matches!(damage, Damage::Cells { row, from, to } if row == at.row && (from..to).contains(&at.col));
                prop_assert!(covered || damage == Damage::All);
}
        }
    }

    #[test]
    fn any_split_of_input_gives_the_same_keys(bytes in prop::collection::vec(prop::sample::select(&b"\x1b\x1b[[O]<;0012~AMRu\x07\\a\xc3\xa9"[..]), 0..24), cut in 0..24usize) {
        let (first, second) = bytes.split_at(cut.min(bytes.len()));
        prop_assert_eq!(decode(&[first, second]), decode(&[&bytes]));
    }

    #[test]
    fn input_with_no_sequence_arrives_unchanged(bytes in prop::collection::vec(any::<u8>().prop_filter("not Esc", |byte| *byte != 0x1b), 0..64)) {
        let encoded = decode(&[&bytes]).into_iter().flat_map(|decoded| if let Decoded::Input(input) = decoded { input.encode(&Modes::default()) } else { Vec::new() });
        prop_assert_eq!(encoded.collect::<Vec<u8>>(), bytes);
    }
}
