//! The multiplexer, between a terminal and its programs.

use retake::{Position, Signal, Size, View};

use crate::common::{Person, ROOT, TestDir, wait_until};

/// Runs `sh NAME` in a pane for each name, and waits until each has said `NAME-up`.
fn panes(dir: &TestDir, names: &[&str]) -> Person {
    let mut person = dir.open_terminal(&format!(
        "exec retake {}",
        names
            .iter()
            .map(|name| format!("-p 'sh {name}' "))
            .collect::<String>()
    ));
    person.session.set_view(View::Raw);
    names
        .iter()
        .for_each(|name| _ = person.wait_for_text(&format!("{name}-up")));
    person
}

/// A program that sets `modes`, and writes all its input to `NAME.got`.
fn listener(modes: &str) -> String {
    format!("stty raw -echo; printf '{modes}'; printf $0-up; exec cat >$0.got")
}

#[track_caller]
fn gets(dir: &TestDir, name: &str, wanted: &str) {
    wait_until("the input", || {
        dir.read(&format!("{name}.got")).len() >= wanted.len()
    });
    assert!(
        dir.read(&format!("{name}.got")) == wanted,
        "{:.200?}",
        dir.read(&format!("{name}.got"))
    );
}

#[test]
fn retake_drives_retake() {
    TestDir::new()
        .run(&format!(
            "retake replay --isolate --jobs 3 {ROOT}/tests/tui"
        ))
        .assert(0, &[]);
}

#[test]
fn every_control_byte_but_the_prefix_arrives() {
    let dir = TestDir::new().file("a", listener(""));
    let controls: String = ('\0'..' ')
        .chain(['\x7f'])
        .filter(|c| !"\x1b\x1d".contains(*c))
        .collect();
    let mut person = panes(&dir, &["a"]);
    person.send_bytes(&controls).send_bytes("\x1d\x1d\x1b\x1b");
    gets(&dir, "a", &format!("{controls}\x1d\x1b\x1b"));
}

#[test]
fn only_the_pane_that_asked_is_answered_and_late_replies_reach_nobody() {
    let dir = TestDir::new()
        .file("a", listener(""))
        .file("b", listener(r"\033[6n\033[c"));
    let mut person = panes(&dir, &["a", "b"]);
    gets(&dir, "b", "\x1b[1;1R\x1b[?62;22c");
    person
        .type_text("\x1b]11;rgb:ffff/ff")
        .send_bytes("ff/ffff\x1b\\x");
    gets(&dir, "a", "x");
}

#[test]
fn a_paste_fires_no_binding_and_is_bracketed_only_where_asked() {
    let dir = TestDir::new()
        .file("a", listener(r"\033[?2004h"))
        .file("b", listener(""));
    let mut person = panes(&dir, &["a", "b"]);
    person.send_bytes("\x1db\x1b[200~1\x1dq2\x1b[201~");
    gets(&dir, "a", "\x1b[200~1\x1dq2\x1b[201~");
    gets(&dir, "b", "1\x1dq2");
}

#[test]
fn a_large_paste_waits_for_a_pane_that_is_not_reading() {
    let slow = "stty raw -echo; printf b-up; until [ -e go ]; do sleep 0.1; done; exec cat >b.got";
    let (dir, text) = (
        TestDir::new().file("a", listener("")).file("b", slow),
        (0..170_000)
            .map(|number| format!("{number} "))
            .collect::<String>(),
    );
    let mut person = panes(&dir, &["a", "b"]);
    person
        .send_bytes(format!("\x1db\x1b[200~{text}\x1b[201~\x1dz"))
        .wait_for_text("ZOOM");
    gets(&dir, "a", &text);
    dir.write("go", "");
    gets(&dir, "b", &text);
}

#[test]
fn typing_goes_on_beside_a_flood() {
    let dir = TestDir::new()
        .file("a", "echo a-up; exec cat")
        .file("b", "exec yes b-up");
    assert!(
        panes(&dir, &["a", "b"])
            .send_bytes("still typing")
            .wait_for_text("still typing")
            .session
            .is_alive()
    );
}

#[test]
fn wide_characters_do_not_move_borders() {
    let dir = TestDir::new()
        .file(
            "a",
            r"printf '\033[2;49H日\033[3;50H日\033[5;50H⚠️\033[7;49H⚠️\033[9Ha-up'; read x",
        )
        .file("b", "echo b-up; read x");
    let mut person = panes(&dir, &["a", "b"]);
    assert!(
        (0..29).all(|row| person
            .session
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
    let dir = TestDir::new()
        .file("a", listener(r"\033[?1000h\033[?1006h"))
        .file("b", listener(r"\033[?1000h\033[?1006h\033[?1004h"));
    let mut person = panes(&dir, &["a", "b"]);
    person.send_bytes("\x1b[<0;51;5M\x1b[<0;51;5m\x1b[<0;54;4M\x1b[<0;54;4m");
    gets(&dir, "b", "\x1b[I\x1b[<0;3;3M\x1b[<0;3;3m");
    person
        .send_bytes("\x1b[<0;51;5M\x1b[<32;31;5M\x1b[<0;31;5m")
        .wait_until_idle();
    assert_eq!(
        (
            person
                .session
                .screen()
                .cell(Position { row: 9, col: 30 })
                .unwrap()
                .text,
            &*dir.read("a.got")
        ),
        ("│", "")
    );
}

#[test]
fn dragging_selects_and_copies_and_the_wheel_scrolls() {
    let dir = TestDir::new().file("a", "seq 100; echo hi a-up; read x");
    let mut person = panes(&dir, &["a"]);
    person
        .send_bytes("\x1b[<0;1;28M\x1b[<32;2;28M\x1b[<0;2;28m")
        .session
        .expect("\x1b]52;c;aGk=\x07")
        .unwrap();
    person
        .send_bytes("\x1b[<64;5;5M")
        .wait_for_text("COPY [3/73]");
}

#[test]
fn the_clipboard_title_bell_and_cursor_are_passed_on_but_no_other_sequence() {
    let other = r"printf '\033]52;c;bm8=\007b-up'; read x";
    let own = r"stty -echo; printf a-up; read x; printf '\033]52;c;?\007\033]52;c;aGk=\007\007\033[5 q\033]2;a\302\233b\007'; read x";
    let dir = TestDir::new().file("a", own).file("b", other);
    let mut person = panes(&dir, &["a", "b"]);
    let sent = person
        .send_bytes("\r")
        .session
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
    let dir = TestDir::new().file("a", r"stty -echo; printf a-up; read x; printf '\033[?2026hhalf'; read x; printf '\b\b\b\bfull\033[?2026l'; read x; printf '\033[?2026h stuck'; read x");
    let mut person = panes(&dir, &["a"]);
    assert!(
        !person
            .send_bytes("\r\r")
            .session
            .expect("full")
            .unwrap()
            .before()
            .contains("half")
    );
    person.send_bytes("\r").wait_for_text("stuck");
}

#[test]
fn the_terminal_is_restored_on_every_way_out() {
    for signal in [None, Some("TERM"), Some("HUP"), Some("INT")] {
        let dir = TestDir::new().file(
            "a",
            r"echo $PPID >pid; printf '\033[?1003h\033[?25l\033[>1ua-up'; read x",
        );
        let mut person = dir.open_terminal(
            "echo before; stty -g >modes; retake -- sh a; stty -g | cmp - modes && echo same",
        );
        person.session.set_view(View::Raw);
        person.wait_for("a-up");
        match signal {
            Some(signal) => {
                _ = dir
                    .run(&format!("kill -s {signal} $(cat pid)"))
                    .assert(0, &[])
            }
            None => _ = person.send_bytes("\x1dqy"),
        }
        person.wait_for_exit();
        let sent = String::from_utf8_lossy(person.session.pending()).into_owned();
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
    let dir = TestDir::new()
        .file("a", "echo a-up; cat")
        .file("b", "echo b-up; cat");
    let mut person = panes(&dir, &["a", "b"]);
    for (cols, rows) in [(2, 2), (5, 3), (30, 2)] {
        person.session.resize(Size::new(cols, rows)).unwrap();
        person
            .wait_until_idle()
            .send_bytes("\x1d")
            .wait_until_idle()
            .send_bytes("[k/a\rq\x1d-\x1dt")
            .wait_until_idle()
            .send_bytes("q");
    }
    person.session.resize(Size::new(100, 30)).unwrap();
    person
        .wait_for_text("b-up")
        .session
        .kill(Signal::TERM)
        .unwrap();
    assert_eq!(person.wait_for_exit().shell_code(), 143);
    dir.open_terminal("stty rows 0 cols 0; retake -- sh -c 'stty size; read x'")
        .wait_for_text("23 80");
}

#[test]
fn a_mistake_in_the_configuration_or_a_theme_names_file_line_and_key() {
    let dir = TestDir::new().file("t.toml", "bar = \"blue\"\naccent = \"#12\"\n");
    dir.run("retake --theme t.toml")
        .assert(2, &["t.toml:2", "accent =", "not a colour"]);
    dir.run("retake --theme papr")
        .assert(2, &["did you mean `paper`"]);
    dir.write(
        ".config/retake/config.toml",
        "[keys]\nzoom = \"z\"\nspilt-right = \"v\"\n",
    );
    dir.run("retake")
        .assert(2, &["config.toml:3", "did you mean `split-right`"]);
}

#[test]
fn a_theme_colours_the_panes_and_no_color_nothing() {
    let corner = |line: &str, row| {
        TestDir::new()
            .open_terminal(line)
            .wait_for_text("keys")
            .session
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
