//! Links, joined emoji and the keyboard's modes, all the way between a program and the person's terminal.

use retake::Position;

use crate::common::{Person, TestDir};

/// Returns the text and the link of a cell in the top row.
fn top_cell(person: &mut Person, col: u16) -> (String, Option<String>) {
    let cell = person
        .session
        .screen()
        .cell(Position { row: 0, col })
        .unwrap();
    (cell.text.into(), cell.link.map(Into::into))
}

#[test]
fn links_and_joined_emoji_are_drawn_live_and_in_the_history() {
    let family = "👨\u{200d}👩\u{200d}👧\u{200d}👦";
    let output = format!("{family}\x1b]8;;http://a\x07link\x1b]8;;\x07 ready");
    let dir = TestDir::new().file("output", output);
    let mut person =
        dir.open_terminal("exec retake run -- sh -c 'cat output; read x; seq 100; read x'");
    let expected = [(family.into(), None), ("l".into(), Some("http://a".into()))];
    person.wait_for("ready");
    assert_eq!([0, 2].map(|col| top_cell(&mut person, col)), expected);
    assert_eq!(top_cell(&mut person, 7).1, None);

    person.press("Enter").wait_for("100");
    assert_eq!(top_cell(&mut person, 2).1, None);
    person.press("Ctrl-] [ g").wait_for("ready");
    assert_eq!([0, 2].map(|col| top_cell(&mut person, col)), expected);
}

#[test]
fn the_keypad_follows_the_mode_of_the_pane() {
    let program = r"stty raw -echo
        printf '\033=one'; head -c 6 >application
        printf '\033>two'; head -c 2 >numeric";
    let dir = TestDir::new().file("program", program);
    let mut person = dir.open_terminal("exec retake run -- sh program");
    person.wait_for("one").press("Keypad1 KeypadEnter");
    person.wait_for("two").press("Keypad1 KeypadEnter");
    person.wait_for_exit();
    assert_eq!(dir.read("application"), "\x1bOq\x1bOM");
    assert_eq!(dir.read("numeric"), "1\r");
}

#[test]
fn ctrl_c_interrupts_after_a_program_has_died_with_its_keyboard_flags_on() {
    let program = r"printf '\033[?1049h\033[>1ucrashed'; exec sleep 60";
    let dir = TestDir::new().file("program", program);
    dir.replay("spawn sh program\nexpect \"crashed\"\npress Ctrl-C\nexpect signal INT")
        .assert(0, &[]);
}

#[test]
fn ctrl_c_drops_the_line_at_the_prompt_that_follows_such_a_crash() {
    let dir = TestDir::new().file("program", r"printf '\033[?1049h\033[>1ucrashed'");
    let mut person = dir.open_terminal("exec retake run -- bash --norc");
    person.wait_for("$").type_line("sh program");
    person.wait_for("crashed").type_text("junk").press("Ctrl-C");
    person.type_line("echo $((6 * 7))").wait_for("42");
}
