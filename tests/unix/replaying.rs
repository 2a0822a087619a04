//! The steps, and changing scripts with `--update` and `--relax`.

use crate::common::{CommandOutput, ROOT, TestDir, assert_contains, assert_lacks};

#[test]
fn the_recordings_replay() {
    TestDir::new()
        .run(&format!("retake replay --isolate {ROOT}/recordings"))
        .assert(0, &["3 passed"]);
}

/// Replays these output lines against a program that prints `a`, `b 2` and `c`.
fn replay_lines(lines: &str) -> CommandOutput {
    TestDir::new().replay(&format!(
        "spawn printf 'a\\nb 2\\nc\\n'\n{lines}\nexpect exit 0"
    ))
}

#[test]
fn shapes_and_dots_stand_for_parts_of_the_output() {
    replay_lines("| a\n| b {{number}}\n| c").assert(0, &[]);
    replay_lines("...\n| c").assert(0, &[]);
}

#[test]
fn a_wrong_line_fails_with_the_difference_and_advice() {
    let headline = "s.take:4  output differs after: spawn";
    let difference = "    a\n  - b 0\n  + b 2\n";
    let advice = "retake replay --update s.take";
    replay_lines("| a\n| b 0\n| c").assert(1, &[headline, difference, advice]);
}

#[test]
fn a_tab_counts_as_a_space_but_a_no_break_space_is_pointed_out() {
    replay_lines("| a\n| b\t2\n| c").assert(0, &[]);
    replay_lines("| a\n| b\u{a0}2\n| c").assert(1, &["- b<U+00A0>2"]);
}

#[test]
fn an_extra_or_a_missing_line_fails() {
    replay_lines("| a\n| c").assert(1, &["+ b 2"]);
    replay_lines("| a\n| b 2\n| c\n| d").assert(1, &["- d"]);
}

#[test]
fn variables_stay_one_argument_and_plain_text() {
    let included = r#"shape ticket /[A-Z]+-\d+/
set who "nobody"
env WHO={{who}}
cwd /"#;
    let steps = r#"include _part.take
spawn sh -c 'echo $# "$WHO" $PWD AB-7; read x; echo "<$x>"' - {{who}}
expect /(?<id>AB-\d)\n/
| 1 {{who}} / {{ticket}}
prompt
sendline "{{id}}"
| <AB-7>
expect exit 0"#;
    let dir = TestDir::new().file("_part.take", included);
    dir.replay(steps).assert(0, &[]);
    dir.run("retake replay . --var 'who=a b; .* $(x)'")
        .assert(0, &[]);
}

#[test]
fn handlers_answer_and_reject() {
    let steps = r#"answer "More? " "y"
reject "panic"
spawn sh -c 'for n in 1 2; do printf "More? "; read x; echo got $x; done; echo $END'
expect "got y"
expect "got y"
expect exit 0"#;
    let dir = TestDir::new();
    dir.replay(steps).assert(0, &[]);
    dir.run("END=panic retake replay s.take")
        .assert(1, &["s.take:3  the output has what is rejected"]);
}

#[test]
fn steps_go_to_the_chosen_panes() {
    let steps = r#"spawn a: cat
spawn b: cat
on all
sendline "x"
expect "x"
on a
signal TERM
expect signal TERM
on all
press Ctrl-D
expect exit 0"#;
    TestDir::new().replay(steps).assert(0, &[]);
}

#[test]
fn a_mistyped_pane_gets_a_suggestion() {
    TestDir::new()
        .replay("spawn web: cat\non wbe")
        .assert(1, &["did you mean `web`"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_prompt_waits_until_the_program_reads() {
    let dir = TestDir::new().file(
        "app",
        "printf '> '; sleep 0.5; read -t 0 && exit 1; read x; echo $x",
    );
    dir.replay("spawn bash app\nprompt \"> \"\nsendline \"late\"\n| late\nexpect exit 0")
        .assert(0, &[]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_pane_takes_its_last_input_before_it_is_closed() {
    let dir = TestDir::new();
    dir.replay("spawn sh\nprompt\nsendline \"sleep 0.3; echo kept >file\"")
        .assert(0, &[]);
    assert_eq!(dir.read("file"), "kept\n");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs bash 4")]
fn a_lone_esc_stays_alone() {
    let app =
        r"stty raw -echo; printf '> '; read -rn1 a; read -rn1 -t 0.5 b && exit 1; read -rn1 b";
    TestDir::new()
        .file("app", app)
        .replay("spawn bash app\nprompt\npress Esc\nsend \"b\"\nexpect exit 0")
        .assert(0, &[]);
}

#[test]
fn updating_changes_only_what_differs() {
    // The line ends, the comment, the indentation and the blank line all have to survive.
    let outdated = "retake 1\r\n\
        spawn sh -c 'echo built 17 in 3s; echo new; printf \"Go on? \"; read x; exit 4'\r\n\
        # Kept.\r\n  | built 16 in {{any}}\r\n\
        \r\n\
        prompt \"Go on? \"\r\n\
        press Enter\r\n\
        expect exit 0\r\n";
    let updated = outdated
        .replace("16 in {{any}}", "17 in {{any}}\r\n  | new")
        .replace("exit 0", "exit 4");
    let dir = TestDir::new().file("s.take", outdated);
    dir.run("retake replay --update s.take")
        .assert(0, &["UPDATED s.take", "+ expect exit 4"]);
    assert_eq!(dir.read("s.take"), updated);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn relaxing_takes_both_the_old_and_the_new() {
    let dir = TestDir::new();
    dir.replay(
        "spawn sh -c 'echo run >>runs; echo job $$ is done'\n| job 1 is done\nexpect exit 0",
    )
    .assert(1, &[]);
    dir.run("retake replay --relax s.take")
        .assert(0, &["+ | job {{number}} is done"]);
    assert_eq!(dir.read("runs"), "run\nrun\n");
}

#[test]
fn a_script_that_still_fails_is_left_as_it_is() {
    let dir = TestDir::new();
    dir.replay("spawn sh -c 'echo b; read x'\n| a\nprompt\npress Enter\nexpect \"never\"")
        .assert(1, &[]);
    let old = dir.read("s.take");
    dir.run("retake replay --update s.take")
        .assert(1, &["never"]);
    assert_eq!(dir.read("s.take"), old);
}

/// A script that hands the keyboard to the person, and later fails at line 9.
const INTERACTIVE_SCRIPT: &str = r#"retake 1
spawn sh
prompt
interact
prompt
sendline "echo $x-1"
prompt
sendline "echo $x-2"
| wrong
prompt
"#;

#[test]
fn a_script_that_needs_a_person_points_to_watch() {
    let dir = TestDir::new().file("s.take", INTERACTIVE_SCRIPT);
    dir.run("retake replay s.take").assert(1, &["--watch"]);
}

#[test]
fn watching_can_be_paused_stepped_and_taken_over() {
    let dir = TestDir::new().file("s.take", INTERACTIVE_SCRIPT);
    let mut person = dir.open_terminal("retake replay --watch s.take");
    person.wait_for("YOUR TURN").type_line("x=mine");

    // Ctrl-] Enter hands the keyboard back, and a space pauses before the next input.
    person.send_bytes("\x1d\r ").wait_for("PAUSED");
    person.press("n").wait_for("mine-1");
    assert_lacks(&person.screen(), &["mine-2"]);

    // The script goes on and fails, and the person takes over its shell.
    person.press("Space").wait_for("+ mine-2");
    person
        .press("Space")
        .type_line("echo $x-3")
        .wait_for("mine-3")
        .type_line("exit");
    assert!(!person.wait_for_exit().success());
    assert_contains(&person.screen(), &["FAIL s.take:9"]);
}
