//! The library and the binary with a stand-in for Windows: a shell script that prints what ConPTY would.

use retake::{Direction, Handback};

use crate::common::{TestDir, assert_contains, assert_lacks, spawn_sh};

/// This prints ConPTY's first frame. ConPTY does its own echo and newlines, so the terminal does neither.
const OPENING: &str = r"stty -echo -opost; printf '\033[?9001h\033[?1004h\033[2J\033[m\033[H'";
/// This is set for the copy of a test that plays a program which uses the library.
const AS_PROGRAM: &str = "RETAKE_TEST_AS_PROGRAM";

/// Returns a script that prints `frames`, and then runs `rest`.
fn stand_in(frames: &str, rest: &str) -> String {
    format!("{OPENING}; printf '{frames}'; {rest}")
}

#[test]
fn blank_lines_and_a_prompts_last_blank_are_read() {
    let frames = r"BBB\033[3;1HCCC\033[24;1H\nPassword:\033[1C";
    let mut session = spawn_sh(&stand_in(frames, "read x"));
    session.expect("BBB\n\nCCC\n").unwrap();
    session.expect("\nPassword: ").unwrap();
}

#[test]
fn the_newline_after_a_full_bottom_row_comes_though_nothing_follows() {
    let rule = "=".repeat(80);
    let mut session = spawn_sh(&stand_in(&format!(r"\033[24;1H{rule}\r\n"), "read x"));
    session.expect(format!("{rule}\n").as_str()).unwrap();
}

#[test]
fn a_repaint_after_a_resize_satisfies_no_wait() {
    let repaint = r"read x; printf '\033[?25l\033[Hold\033[K\r\nnew\033[K\033[?25h'; read x";
    let mut session = spawn_sh(&stand_in(r"old\r\n", repaint));
    session.expect("old\n").unwrap();
    session.resize(retake::Size::new(100, 30)).unwrap();
    session.send_line("").unwrap();
    assert_eq!(session.expect(["old", "new"]).unwrap().index(), 1);
}

#[test]
fn a_secret_that_crosses_the_margin_is_matched_but_not_in_the_cast() {
    let dots = ".".repeat(76);
    let show = format!(r"read x; printf '\r\n{dots}QZQZ\r\n\033[23;80HZJXJX done\r\n'");
    let dir = TestDir::new()
        .env("RETAKE_SECRET_1", "QZQZJXJX")
        .file("conpty.sh", stand_in(r"\033[24;1HPassword:\033[1C", &show))
        .file(
            "s.take",
            "retake 1\nsize 80x24\nspawn sh conpty.sh\nexpect \"Password: \"\n\
             secret RETAKE_SECRET_1\nexpect \".QZQZJXJX done\"\nexpect exit 0\n",
        );
    dir.run("retake replay --cast s.cast s.take").assert(0, &[]);
    assert_contains(&dir.read("s.cast"), &[".********", " done"]);
    assert_lacks(&dir.read("s.cast"), &["Q", "Z", "JX"]);
}

/// Runs a command on a terminal to its end, and returns all that it has sent there. `keys` are typed once the command
/// has shown `ready`.
fn bytes_shown(dir: &TestDir, command: &str, keys: &str) -> String {
    let mut person = dir.open_terminal(command);
    let log = std::fs::File::create(dir.path("shown")).unwrap();
    person.session.log_to(Direction::Read, log);
    person.wait_for_text("ready").send_bytes(keys);
    assert!(person.wait_for_exit().success(), "{}", person.screen());
    drop(person);
    dir.read("shown")
}

#[test]
fn interact_keeps_win32_input_from_the_terminal() {
    if std::env::var_os(AS_PROGRAM).is_some() {
        let mut session = spawn_sh(&stand_in("ready", "read x"));
        assert_eq!(session.interact().run().unwrap(), Handback::Escape);
        return;
    }
    let this_test = format!(
        "{AS_PROGRAM}=1 '{}' --exact conpty::interact_keeps_win32_input_from_the_terminal",
        std::env::current_exe().unwrap().display()
    );
    let shown = bytes_shown(&TestDir::new(), &this_test, "\x1d");
    assert_contains(&shown, &["\x1b[?1004h", "\x1b[?1004l"]);
    assert_lacks(&shown, &["9001"]);
}

#[test]
fn play_keeps_win32_input_from_the_terminal() {
    let cast = r#"{"version":2,"width":80,"height":24}
[0,"o","\u001b[?9001h\u001b[?1004hready"]
[1000,"o","never"]"#;
    let dir = TestDir::new().file("s.cast", cast);
    let shown = bytes_shown(&dir, "retake play s.cast", "q");
    assert_lacks(&shown, &["9001h", "1004h"]);
}
