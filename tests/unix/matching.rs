//! What a wait sees.

use std::time::Duration;

use retake::{Command, Error, Pattern, Repl, Session, View};

use crate::common::{TestDir, assert_contains, spawn_sh};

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

/// A program that sets the window's title, and prints `ready> ` in colours.
const COLOURED_PROMPT: &str = r"printf '\033]0;title\007\033[32mre\033[1mady\033[m> '";

#[test]
fn colours_and_titles_are_not_text() {
    let found = spawn_sh(COLOURED_PROMPT)
        .expect(["title", "ready> "])
        .unwrap();
    assert_eq!(found.index(), 1);
}

#[test]
fn the_raw_view_keeps_colours_and_titles() {
    let mut child = spawn_sh(COLOURED_PROMPT);
    child.set_view(View::Raw);
    let found = child.expect(b"\x1b[32m").unwrap();
    assert_eq!(found.before_bytes(), b"\x1b]0;title\x07");
}

#[test]
fn a_wait_never_matches_its_own_input() {
    for typing in [
        "spawn sh -c 'echo ready; sleep 60'\nexpect \"ready\"\nsendline \"NEVER\"",
        "spawn bash --norc\nprompt\nsend \"NEVER\"",
        "spawn bash --norc\nprompt\npaste \"NEVER\"",
    ] {
        TestDir::new()
            .replay(&format!("{typing}\ntimeout 500ms\nexpect \"NEVER\""))
            .assert(1, &["timed out"]);
    }
}

#[test]
fn the_earliest_match_wins_and_then_the_first_listed() {
    let mut child = spawn_sh("echo foobar");
    let found = child.expect(["bar", "foo", "foobar"]).unwrap();
    assert_eq!(found.index(), 1);
}

#[test]
fn a_pattern_after_50_mb_is_found_in_bounded_memory() {
    let mut child = spawn_sh(
        "yes 'a line of ordinary length, such as a build prints' | head -c 50000000; echo END-42",
    );
    child.set_buffer_limit(1 << 20);
    let pattern = Pattern::regex(r"END-(\d+)\n").unwrap();
    let found = child.expect_within(pattern, None).unwrap();
    assert_eq!(found.group(1).unwrap(), "42");
    assert!(found.before().len() < 2 << 20);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_timeout_in_a_script_shows_the_line_the_pattern_and_the_screen() {
    let steps = "spawn sh -c 'echo shown; read x'\nprompt\ntimeout 100ms\nexpect /abs.nt/";
    let headline = "FAIL s.take:5  timed out after 100ms, at: expect /abs.nt/";
    TestDir::new()
        .replay(steps)
        .assert(1, &[headline, "waiting for input", "│ shown"]);
}

#[test]
fn a_timeout_in_the_library_shows_the_pattern_and_the_screen() {
    let mut child = spawn_sh("echo shown; read x");
    child.wait_ready().unwrap();
    let error = child.expect_within("absent", Duration::ZERO).unwrap_err();
    assert_contains(&error.to_string(), &["\"absent\"", "| shown"]);
}

#[test]
fn a_wrapped_shell_is_not_fooled_by_its_own_prompt() {
    let mut bash = Repl::bash().unwrap();
    let output = bash.run("echo \"$PS1\"; sleep 1; echo z").unwrap();
    assert!(output.text.ends_with("z\n"), "{}", output.text);
}

#[test]
fn a_wrapped_shell_goes_on_after_an_incomplete_command() {
    let mut bash = Repl::bash().unwrap();
    let incomplete = bash.run("if true; then");
    assert!(matches!(incomplete, Err(Error::Incomplete(_))));
    assert_eq!(bash.run("echo still here").unwrap().text, "still here\n");
}

#[test]
fn a_timeout_can_be_listed_among_the_patterns() {
    let mut cat = Session::spawn("cat").unwrap();
    let patterns = ["x".into(), Pattern::TIMEOUT];
    let found = cat.expect_within(patterns, Duration::ZERO).unwrap();
    assert_eq!(found.index(), 1);
}

#[test]
fn case_can_be_ignored() {
    let mut cat = Session::spawn("cat").unwrap();
    cat.send_line("ÉCOLE").unwrap();
    let pattern = Pattern::from("école").ignore_case().unwrap();
    assert_eq!(cat.expect(pattern).unwrap().matched(), "ÉCOLE");
}

#[test]
fn an_end_that_is_not_listed_is_an_error() {
    let mut cat = Session::spawn("cat").unwrap();
    cat.send_eof().unwrap();
    assert!(matches!(cat.expect("x"), Err(Error::Eof(_))));
}
