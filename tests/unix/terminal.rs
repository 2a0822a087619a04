//! The multiplexer, between a terminal and its programs.

use retake::{Position, Signal, Size, View};

use crate::common::{Person, Place, ROOT, until};

/// Runs `sh NAME` in a pane for each name, and waits until each has said `NAME-up`.
fn panes(place: &Place, names: &[&str]) -> Person {
    let mut person = place.open(&format!(
        "exec retake {}",
        names
            .iter()
            .map(|name| format!("-p 'sh {name}' "))
            .collect::<String>()
    ));
    person.0.set_view(View::Raw);
    names
        .iter()
        .for_each(|name| _ = person.glimpse(&format!("{name}-up")));
    person
}

/// A program that sets `modes`, and writes all its input to `NAME.got`.
fn listener(modes: &str) -> String {
    format!("stty raw -echo; printf '{modes}'; printf $0-up; exec cat >$0.got")
}

#[track_caller]
fn gets(place: &Place, name: &str, wanted: &str) {
    until("the input", || {
        place.read(&format!("{name}.got")).len() >= wanted.len()
    });
    assert!(
        place.read(&format!("{name}.got")) == wanted,
        "{:.200?}",
        place.read(&format!("{name}.got"))
    );
}

#[test]
fn retake_drives_retake() {
    Place::new()
        .run(&format!(
            "retake replay --isolate --jobs 3 {ROOT}/tests/tui"
        ))
        .assert(0, &[]);
}

#[test]
fn every_control_byte_but_the_prefix_arrives() {
    let place = Place::new().file("a", listener(""));
    let controls: String = ('\0'..' ')
        .chain(['\x7f'])
        .filter(|c| !"\x1b\x1d".contains(*c))
        .collect();
    let mut person = panes(&place, &["a"]);
    person.bytes(&controls).bytes("\x1d\x1d\x1b\x1b");
    gets(&place, "a", &format!("{controls}\x1d\x1b\x1b"));
}

#[test]
fn only_the_pane_that_asked_is_answered_and_late_replies_reach_nobody() {
    let place = Place::new()
        .file("a", listener(""))
        .file("b", listener(r"\033[6n\033[c"));
    let mut person = panes(&place, &["a", "b"]);
    gets(&place, "b", "\x1b[1;1R\x1b[?62;22c");
    person.text("\x1b]11;rgb:ffff/ff").bytes("ff/ffff\x1b\\x");
    gets(&place, "a", "x");
}

#[test]
fn a_paste_fires_no_binding_and_is_bracketed_only_where_asked() {
    let place = Place::new()
        .file("a", listener(r"\033[?2004h"))
        .file("b", listener(""));
    let mut person = panes(&place, &["a", "b"]);
    person.bytes("\x1db\x1b[200~1\x1dq2\x1b[201~");
    gets(&place, "a", "\x1b[200~1\x1dq2\x1b[201~");
    gets(&place, "b", "1\x1dq2");
}

#[test]
fn a_large_paste_waits_for_a_pane_that_is_not_reading() {
    let slow = "stty raw -echo; printf b-up; until [ -e go ]; do sleep 0.1; done; exec cat >b.got";
    let (place, text) = (
        Place::new().file("a", listener("")).file("b", slow),
        (0..170_000)
            .map(|number| format!("{number} "))
            .collect::<String>(),
    );
    let mut person = panes(&place, &["a", "b"]);
    person
        .bytes(format!("\x1db\x1b[200~{text}\x1b[201~\x1dz"))
        .glimpse("ZOOM");
    gets(&place, "a", &text);
    place.write("go", "");
    gets(&place, "b", &text);
}

#[test]
fn typing_goes_on_beside_a_flood() {
    let place = Place::new()
        .file("a", "echo a-up; exec cat")
        .file("b", "exec yes b-up");
    assert!(
        panes(&place, &["a", "b"])
            .bytes("still typing")
            .glimpse("still typing")
            .0
            .is_alive()
    );
}

#[test]
fn wide_characters_do_not_move_borders() {
    let place = Place::new()
        .file(
            "a",
            r"printf '\033[2;49H日\033[3;50H日\033[5;50H⚠️\033[7;49H⚠️\033[9Ha-up'; read x",
        )
        .file("b", "echo b-up; read x");
    let mut person = panes(&place, &["a", "b"]);
    assert!(
        (0..29).all(|row| person
            .0
            .screen()
            .cell(Position { row, col: 50 })
            .unwrap()
            .text
            == "│"),
        "{}",
        person.screen()
    );
}

#[test]
fn the_mouse_is_relative_to_its_pane_and_drags_borders() {
    let place = Place::new()
        .file("a", listener(r"\033[?1000h\033[?1006h"))
        .file("b", listener(r"\033[?1000h\033[?1006h\033[?1004h"));
    let mut person = panes(&place, &["a", "b"]);
    person.bytes("\x1b[<0;51;5M\x1b[<0;51;5m\x1b[<0;54;4M\x1b[<0;54;4m");
    gets(&place, "b", "\x1b[I\x1b[<0;3;3M\x1b[<0;3;3m");
    person
        .bytes("\x1b[<0;51;5M\x1b[<32;31;5M\x1b[<0;31;5m")
        .rest();
    assert_eq!(
        (
            person
                .0
                .screen()
                .cell(Position { row: 9, col: 30 })
                .unwrap()
                .text,
            &*place.read("a.got")
        ),
        ("│", "")
    );
}

#[test]
fn dragging_selects_and_copies_and_the_wheel_scrolls() {
    let place = Place::new().file("a", "seq 100; echo hi a-up; read x");
    let mut person = panes(&place, &["a"]);
    person
        .bytes("\x1b[<0;1;28M\x1b[<32;2;28M\x1b[<0;2;28m")
        .0
        .expect("\x1b]52;c;aGk=\x07")
        .unwrap();
    person.bytes("\x1b[<64;5;5M").glimpse("COPY [3/73]");
}

#[test]
fn the_clipboard_title_bell_and_cursor_are_passed_on_but_no_other_sequence() {
    let other = r"printf '\033]52;c;bm8=\007b-up'; read x";
    let own = r"stty -echo; printf a-up; read x; printf '\033]52;c;?\007\033]52;c;aGk=\007\007\033[5 q\033]2;a\302\233b\007'; read x";
    let place = Place::new().file("a", own).file("b", other);
    let mut person = panes(&place, &["a", "b"]);
    let sent = person
        .bytes("\r")
        .0
        .expect("a\u{fffd}b\x07")
        .unwrap()
        .before()
        .into_owned();
    assert!(
        sent.contains("52;c;aGk=\x07\x07")
            && sent.contains("\x1b[5 q")
            && !sent.contains("bm8=")
            && !sent.contains("c;?")
            && !sent.contains('\u{9b}'),
        "{sent:?}"
    );
}

#[test]
fn a_synchronized_frame_is_shown_whole_or_after_a_timeout() {
    let place = Place::new().file("a", r"stty -echo; printf a-up; read x; printf '\033[?2026hhalf'; read x; printf '\b\b\b\bfull\033[?2026l'; read x; printf '\033[?2026h stuck'; read x");
    let mut person = panes(&place, &["a"]);
    assert!(
        !person
            .bytes("\r\r")
            .0
            .expect("full")
            .unwrap()
            .before()
            .contains("half")
    );
    person.bytes("\r").glimpse("stuck");
}

#[test]
fn the_terminal_is_restored_on_every_way_out() {
    for signal in [None, Some("TERM"), Some("HUP"), Some("INT")] {
        let place = Place::new().file(
            "a",
            r"echo $PPID >pid; printf '\033[?1003h\033[?25l\033[>1ua-up'; read x",
        );
        let mut person = place.open(
            "echo before; stty -g >modes; retake -- sh a; stty -g | cmp - modes && echo same",
        );
        person.0.set_view(View::Raw);
        person.see("a-up");
        match signal {
            Some(signal) => {
                _ = place
                    .run(&format!("kill -s {signal} $(cat pid)"))
                    .assert(0, &[])
            }
            None => _ = person.bytes("\x1dqy"),
        }
        person.end();
        let sent = String::from_utf8_lossy(person.0.pending()).into_owned();
        let leaving = &sent[sent.rfind("a-up").unwrap()..];
        assert!(
            ["?1003l", "?2004l", "?1004l", "[<u", "?7h", "?25h"]
                .iter()
                .all(|mode| leaving.contains(mode)),
            "{leaving:?}"
        );
        assert_eq!(person.screen(), "before\nsame");
    }
}

#[test]
fn the_smallest_terminal_is_survived() {
    let place = Place::new()
        .file("a", "echo a-up; cat")
        .file("b", "echo b-up; cat");
    let mut person = panes(&place, &["a", "b"]);
    for (cols, rows) in [(2, 2), (5, 3), (30, 2)] {
        person.0.resize(Size::new(cols, rows)).unwrap();
        person
            .rest()
            .bytes("\x1d")
            .rest()
            .bytes("[k/a\rq\x1d-\x1dt")
            .rest()
            .bytes("q");
    }
    person.0.resize(Size::new(100, 30)).unwrap();
    person.glimpse("b-up").0.kill(Signal::TERM).unwrap();
    assert_eq!(person.end().shell_code(), 143);
    place
        .open("stty rows 0 cols 0; retake -- sh -c 'stty size; read x'")
        .glimpse("23 80");
}

#[test]
fn a_mistake_in_the_configuration_or_a_theme_names_file_line_and_key() {
    let place = Place::new().file("t.toml", "bar = \"blue\"\naccent = \"#12\"\n");
    place
        .run("retake --theme t.toml")
        .assert(2, &["t.toml:2", "accent =", "not a colour"]);
    place
        .run("retake --theme papr")
        .assert(2, &["did you mean `paper`"]);
    place.write(
        ".config/retake/config.toml",
        "[keys]\nzoom = \"z\"\nspilt-right = \"v\"\n",
    );
    place
        .run("retake")
        .assert(2, &["config.toml:3", "did you mean `split-right`"]);
}

#[test]
fn a_theme_colours_the_panes_and_no_color_nothing() {
    let corner = |line: &str, row| {
        Place::new()
            .open(line)
            .glimpse("keys")
            .0
            .screen()
            .cell(Position { row, col: 1 })
            .unwrap()
            .style
    };
    assert_eq!(
        corner("COLORTERM=truecolor retake --theme paper", 5).background,
        retake::Color::Rgb(0xfb, 0xf8, 0xf1)
    );
    assert!(matches!(
        corner("retake --theme paper", 5).background,
        retake::Color::Indexed(16..)
    ));
    assert_eq!(
        [
            corner("retake", 29).foreground,
            corner("NO_COLOR=1 retake", 29).foreground
        ],
        [retake::Color::Indexed(6), retake::Color::Default]
    );
}
