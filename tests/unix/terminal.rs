//! The multiplexer, between a terminal and its programs.

use retake::{Color, Position, Signal, Size, Style, View};

use crate::common::{Person, ROOT, TestDir, assert_lacks, wait_until};

/// Runs `sh NAME` in a pane for each name, and waits until each has said `NAME-up`.
fn open_panes(dir: &TestDir, names: &[&str]) -> Person {
    let mut command = String::from("exec retake");
    for name in names {
        command += &format!(" -p 'sh {name}'");
    }
    let mut person = dir.open_terminal(&command);
    person.session.set_view(View::Raw);
    for name in names {
        person.wait_for_text(&format!("{name}-up"));
    }
    person
}

/// Returns a program that prints the escape sequences, and then writes its input to `NAME.got`.
fn input_logger(sequences: &str) -> String {
    format!("stty raw -echo; printf '{sequences}'; printf $0-up; exec cat >$0.got")
}

/// Asserts that the [`input_logger`] of this name gets exactly this input.
#[track_caller]
fn assert_receives(dir: &TestDir, name: &str, wanted: &str) {
    let file = format!("{name}.got");
    wait_until("the input", || dir.read(&file).len() >= wanted.len());
    let received = dir.read(&file);
    // A paste can be a megabyte long, and `assert_eq!` would print all of it.
    assert!(received == wanted, "{received:.200?}");
}

/// Returns the text of one cell of the person's screen.
fn cell_text(person: &mut Person, position: Position) -> String {
    let screen = person.session.screen();
    screen.cell(position).unwrap().text.to_owned()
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
    let dir = TestDir::new().file("a", input_logger(""));
    let mut controls: String = ('\0'..' ').collect();
    controls.push('\x7f');
    // The prefix arrives when it is pressed twice. It and Esc are sent on their own, after the rest.
    controls.retain(|control| !matches!(control, '\x1b' | '\x1d'));
    let mut person = open_panes(&dir, &["a"]);
    person.send_bytes(&controls).send_bytes("\x1d\x1d\x1b\x1b");
    assert_receives(&dir, "a", &format!("{controls}\x1d\x1b\x1b"));
}

#[test]
fn only_the_pane_that_asked_is_answered_and_late_replies_reach_nobody() {
    let dir = TestDir::new()
        .file("a", input_logger(""))
        .file("b", input_logger(r"\033[6n\033[c"));
    let mut person = open_panes(&dir, &["a", "b"]);
    assert_receives(&dir, "b", "\x1b[1;1R\x1b[?62;22c");
    person
        .type_text("\x1b]11;rgb:ffff/ff")
        .send_bytes("ff/ffff\x1b\\x");
    assert_receives(&dir, "a", "x");
}

#[test]
fn a_paste_fires_no_binding_and_is_bracketed_only_where_asked() {
    let dir = TestDir::new()
        .file("a", input_logger(r"\033[?2004h"))
        .file("b", input_logger(""));
    let mut person = open_panes(&dir, &["a", "b"]);
    person.send_bytes("\x1db\x1b[200~1\x1dq2\x1b[201~");
    assert_receives(&dir, "a", "\x1b[200~1\x1dq2\x1b[201~");
    assert_receives(&dir, "b", "1\x1dq2");
}

#[test]
fn a_large_paste_waits_for_a_pane_that_is_not_reading() {
    let slow = "stty raw -echo; printf b-up; until [ -e go ]; do sleep 0.1; done; exec cat >b.got";
    let dir = TestDir::new().file("a", input_logger("")).file("b", slow);
    let text: String = (0..170_000).map(|number| format!("{number} ")).collect();
    let mut person = open_panes(&dir, &["a", "b"]);
    // The paste is broadcast, and the key after it, which zooms, is not held up.
    person
        .send_bytes(format!("\x1db\x1b[200~{text}\x1b[201~\x1dz"))
        .wait_for_text("ZOOM");
    assert_receives(&dir, "a", &text);
    dir.write("go", "");
    assert_receives(&dir, "b", &text);
}

#[test]
fn typing_goes_on_beside_a_flood() {
    let dir = TestDir::new()
        .file("a", "echo a-up; exec cat")
        .file("b", "exec yes b-up");
    let mut person = open_panes(&dir, &["a", "b"]);
    person
        .send_bytes("still typing")
        .wait_for_text("still typing");
    assert!(person.session.is_alive());
}

#[test]
fn wide_characters_do_not_move_borders() {
    let at_the_edge =
        r"printf '\033[2;49H日\033[3;50H日\033[5;50H⚠️\033[7;49H⚠️\033[9Ha-up'; read x";
    let dir = TestDir::new()
        .file("a", at_the_edge)
        .file("b", "echo b-up; read x");
    let mut person = open_panes(&dir, &["a", "b"]);
    for row in 0..29 {
        let border = cell_text(&mut person, Position { row, col: 50 });
        assert_eq!(border, "│", "{}", person.screen());
    }
}

#[test]
fn the_mouse_is_relative_to_its_pane_and_drags_borders() {
    let dir = TestDir::new()
        .file("a", input_logger(r"\033[?1000h\033[?1006h"))
        .file("b", input_logger(r"\033[?1000h\033[?1006h\033[?1004h"));
    let mut person = open_panes(&dir, &["a", "b"]);

    // A click on the border reaches nobody. One in the right pane gives it the focus, and the click.
    person.send_bytes("\x1b[<0;51;5M\x1b[<0;51;5m\x1b[<0;54;4M\x1b[<0;54;4m");
    assert_receives(&dir, "b", "\x1b[I\x1b[<0;3;3M\x1b[<0;3;3m");

    // The border is dragged twenty columns into the left pane, which hears nothing of it.
    person
        .send_bytes("\x1b[<0;51;5M\x1b[<32;31;5M\x1b[<0;31;5m")
        .wait_until_idle();
    assert_eq!(cell_text(&mut person, Position { row: 9, col: 30 }), "│");
    assert_eq!(dir.read("a.got"), "");
}

#[test]
fn dragging_selects_and_copies_and_the_wheel_scrolls() {
    let dir = TestDir::new().file("a", "seq 100; echo hi a-up; read x");
    let mut person = open_panes(&dir, &["a"]);
    let drag_over_hi = "\x1b[<0;1;28M\x1b[<32;2;28M\x1b[<0;2;28m";
    let copy_hi = "\x1b]52;c;aGk=\x07";
    let wheel_up = "\x1b[<64;5;5M";
    person.send_bytes(drag_over_hi);
    person.session.expect(copy_hi).unwrap();
    person.send_bytes(wheel_up).wait_for_text("COPY [3/73]");
}

#[test]
fn the_clipboard_title_bell_and_cursor_are_passed_on_but_no_other_sequence() {
    // The pane with the focus reads the clipboard, writes it, rings, shapes the cursor, and sets a
    // title with a control character in it. The other pane only writes the clipboard.
    let focused = r"stty -echo; printf a-up; read x
        printf '\033]52;c;?\007\033]52;c;aGk=\007\007\033[5 q\033]2;a\302\233b\007'; read x";
    let other = r"printf '\033]52;c;bm8=\007b-up'; read x";
    let dir = TestDir::new().file("a", focused).file("b", other);
    let mut person = open_panes(&dir, &["a", "b"]);
    person.send_bytes("\r");
    let title = person.session.expect("a\u{fffd}b\x07").unwrap();
    let sent = title.before();
    for passed_on in ["52;c;aGk=\x07\x07", "\x1b[5 q"] {
        assert!(sent.contains(passed_on), "{passed_on:?} in {sent:?}");
    }
    for held_back in ["bm8=", "c;?", "\u{9b}"] {
        assert!(!sent.contains(held_back), "{held_back:?} in {sent:?}");
    }
}

#[test]
fn a_synchronized_frame_is_shown_whole_or_after_a_timeout() {
    let app = r"stty -echo; printf a-up; read x
        printf '\033[?2026hhalf'; read x
        printf '\b\b\b\bfull\033[?2026l'; read x
        printf '\033[?2026h stuck'; read x";
    let dir = TestDir::new().file("a", app);
    let mut person = open_panes(&dir, &["a"]);
    person.send_bytes("\r\r");
    let found = person.session.expect("full").unwrap();
    assert_lacks(&found.before(), &["half"]);
    person.send_bytes("\r").wait_for_text("stuck");
}

/// Opens a pane that sets many modes, lets `end_retake` end the multiplexer, and asserts that the
/// terminal is as it was before. The file `pid` has the multiplexer's id.
fn assert_terminal_is_restored(end_retake: impl FnOnce(&TestDir, &mut Person)) {
    let app = r"echo $PPID >pid; printf '\033[?1003h\033[?25l\033[>1ua-up'; read x";
    let dir = TestDir::new().file("a", app);
    let mut person = dir.open_terminal(
        "echo before; stty -g >modes; retake -- sh a; stty -g | cmp - modes && echo same",
    );
    person.session.set_view(View::Raw);
    person.wait_for("a-up");
    end_retake(&dir, &mut person);
    person.wait_for_exit();

    let sent = String::from_utf8_lossy(person.session.pending()).into_owned();
    let (_, sent_on_leaving) = sent.rsplit_once("a-up").unwrap();
    for mode in ["?1003l", "?2004l", "?1004l", "[<u", "?7h", "?25h"] {
        assert!(
            sent_on_leaving.contains(mode),
            "{mode} in {sent_on_leaving:?}"
        );
    }
    assert_eq!(person.screen(), "before\nsame");
}

#[test]
fn the_terminal_is_restored_on_quitting() {
    assert_terminal_is_restored(|_, person| {
        person.send_bytes("\x1dqy");
    });
}

#[test]
fn the_terminal_is_restored_after_a_signal() {
    for signal in ["TERM", "HUP", "INT"] {
        assert_terminal_is_restored(|dir, _| {
            dir.run(&format!("kill -s {signal} $(cat pid)"))
                .assert(0, &[]);
        });
    }
}

#[test]
fn the_smallest_terminal_is_survived() {
    let dir = TestDir::new()
        .file("a", "echo a-up; cat")
        .file("b", "echo b-up; cat");
    let mut person = open_panes(&dir, &["a", "b"]);
    for size in [Size::new(2, 2), Size::new(5, 3), Size::new(30, 2)] {
        person.session.resize(size).unwrap();
        person.wait_until_idle();
        // These keys draw the list of keys, a search in copy mode, a split and the list of themes.
        person
            .type_text("\x1d")
            .type_text("[k/a\rq\x1d-\x1dt")
            .send_bytes("q");
    }
    person.session.resize(Size::new(100, 30)).unwrap();
    person.wait_for_text("b-up");
    person.session.kill(Signal::TERM).unwrap();
    assert_eq!(person.wait_for_exit().shell_code(), 143);
}

#[test]
fn a_terminal_with_no_size_counts_as_80_by_24() {
    TestDir::new()
        .open_terminal("stty rows 0 cols 0; retake -- sh -c 'stty size; read x'")
        .wait_for_text("23 80");
}

#[test]
fn a_mistake_in_a_theme_names_file_line_and_key() {
    TestDir::new()
        .file("t.toml", "bar = \"blue\"\naccent = \"#12\"\n")
        .run("retake --theme t.toml")
        .assert(2, &["t.toml:2", "accent =", "not a colour"]);
}

#[test]
fn a_mistyped_theme_gets_a_suggestion() {
    TestDir::new()
        .run("retake --theme papr")
        .assert(2, &["did you mean `paper`"]);
}

#[test]
fn a_mistake_in_the_configuration_names_file_line_and_key() {
    let config = "[keys]\nzoom = \"z\"\nspilt-right = \"v\"\n";
    TestDir::new()
        .file(".config/retake/config.toml", config)
        .run("retake")
        .assert(2, &["config.toml:3", "did you mean `split-right`"]);
}

const IN_THE_PANE: Position = Position { row: 5, col: 1 };
const IN_THE_STATUS_BAR: Position = Position { row: 29, col: 1 };

/// Opens the multiplexer with this command, and returns the style of one cell.
fn style_at(command: &str, position: Position) -> Style {
    let dir = TestDir::new();
    let mut person = dir.open_terminal(command);
    person.wait_for_text("keys");
    person.session.screen().cell(position).unwrap().style
}

#[test]
fn a_theme_colours_the_panes() {
    let style = style_at("COLORTERM=truecolor retake --theme paper", IN_THE_PANE);
    assert_eq!(style.background, Color::Rgb(0xfb, 0xf8, 0xf1));
}

#[test]
fn a_theme_falls_back_to_256_colours() {
    let style = style_at("retake --theme paper", IN_THE_PANE);
    assert!(matches!(style.background, Color::Indexed(16..)));
}

#[test]
fn no_color_turns_the_colours_off() {
    let usual = style_at("retake", IN_THE_STATUS_BAR);
    assert_eq!(usual.foreground, Color::Indexed(6));
    let plain = style_at("NO_COLOR=1 retake", IN_THE_STATUS_BAR);
    assert_eq!(plain.foreground, Color::Default);
}
