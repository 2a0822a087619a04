//! What a wait sees.

use std::time::Duration;

use retake::{Command, Error, Pattern, Repl, Session, View};

use crate::common::{TestDir, spawn_sh};

#[test]
fn a_character_may_be_split_across_reads() {
    let mut child = spawn_sh(r"stty -echo; printf 'a\342\202'; read go; printf '\254b'");
    child.expect("a").unwrap();
    child.send_line("").unwrap();
    assert_eq!(child.expect(Pattern::EOF).unwrap().before(), "€b");
}

#[test]
fn bash_gives_just_the_output() {
    let mut bash = Command::new("bash")
        .arg("--norc")
        .env("PS1", "> ")
        .env("HISTFILE", "")
        .spawn()
        .unwrap();
    bash.expect("> ").unwrap();
    bash.send_line("echo hello").unwrap();
    assert_eq!(bash.expect("> ").unwrap().before(), "hello\n");
}

#[test]
fn colours_and_titles_are_not_text() {
    let program = r"printf '\033]0;title\007\033[32mre\033[1mady\033[m> '";
    assert_eq!(
        spawn_sh(program)
            .expect(["title", "ready> "])
            .unwrap()
            .index(),
        1
    );
    let mut raw = spawn_sh(program);
    raw.set_view(View::Raw);
    assert_eq!(
        raw.expect(b"\x1b[32m").unwrap().before_bytes(),
        b"\x1b]0;title\x07"
    );
}

#[test]
fn a_wait_never_matches_its_own_input() {
    for input in [
        "spawn sh -c 'echo ready; sleep 60'\nexpect \"ready\"\nsendline",
        "spawn bash --norc\nprompt\nsend",
        "spawn bash --norc\nprompt\npaste",
    ] {
        TestDir::new()
            .replay(&format!(
                "{input} \"NEVER\"\ntimeout 500ms\nexpect \"NEVER\""
            ))
            .assert(1, &["timed out"]);
    }
}

#[test]
fn the_earliest_match_wins_and_then_the_first_listed() {
    assert_eq!(
        spawn_sh("echo foobar")
            .expect(["bar", "foo", "foobar"])
            .unwrap()
            .index(),
        1
    );
}

#[test]
fn a_pattern_after_50_mb_is_found_in_bounded_memory() {
    let mut child = spawn_sh(
        "yes 'a line of ordinary length, such as a build prints' | head -c 50000000; echo END-42",
    );
    child.set_buffer_limit(1 << 20);
    let found = child
        .expect_within(Pattern::regex(r"END-(\d+)\n").unwrap(), None)
        .unwrap();
    assert!(found.group(1).unwrap() == "42" && found.before().len() < 2 << 20);
}

#[test]
fn a_timeout_shows_the_line_the_pattern_and_the_screen() {
    let steps = "spawn sh -c 'echo shown; read x'\nprompt\ntimeout 100ms\nexpect /abs.nt/";
    TestDir::new().replay(steps).assert(
        1,
        &[
            "FAIL s.take:5  timed out after 100ms, at: expect /abs.nt/",
            "waiting for input",
            "│ shown",
        ],
    );
    let mut child = spawn_sh("echo shown; read x");
    child.wait_ready().unwrap();
    let message = child
        .expect_within("absent", Duration::ZERO)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("\"absent\"") && message.contains("| shown"),
        "{message}"
    );
}

#[test]
fn a_wrapped_shell_is_not_fooled_by_its_own_prompt() {
    let mut bash = Repl::bash().unwrap();
    assert!(
        bash.run("echo \"$PS1\"; sleep 1; echo z")
            .unwrap()
            .text
            .ends_with("z\n")
    );
    assert!(matches!(
        bash.run("if true; then"),
        Err(Error::Incomplete(_))
    ));
    assert_eq!(bash.run("echo still here").unwrap().text, "still here\n");
}

#[test]
fn eof_and_timeout_can_be_listed_and_case_ignored() {
    let mut cat = Session::spawn("cat").unwrap();
    assert_eq!(
        cat.expect_within(["x".into(), Pattern::TIMEOUT], Duration::ZERO)
            .unwrap()
            .index(),
        1
    );
    cat.send_line("ÉCOLE").unwrap();
    assert_eq!(
        cat.expect(Pattern::from("école").ignore_case().unwrap())
            .unwrap()
            .matched(),
        "ÉCOLE"
    );
    cat.send_eof().unwrap();
    assert!(matches!(cat.expect("x"), Err(Error::Eof(_))));
}
