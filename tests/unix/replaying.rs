//! The steps, and changing scripts with `--update` and `--relax`.

use crate::common::{ROOT, TestDir};

#[test]
fn the_recordings_replay() {
    TestDir::new()
        .run(&format!("retake replay --isolate {ROOT}/recordings"))
        .assert(0, &["3 passed"]);
}

#[test]
fn a_wrong_missing_or_extra_line_fails() {
    let check = |block: &str| {
        TestDir::new().replay(&format!(
            "spawn printf 'a\\nb 2\\nc\\n'\n{block}\nexpect exit 0"
        ))
    };
    check("| a\n| b {{number}}\n| c").assert(0, &[]);
    check("...\n| c").assert(0, &[]);
    check("| a\n| b 0\n| c").assert(
        1,
        &[
            "s.take:4  output differs after: spawn",
            "    a\n  - b 0\n  + b 2\n",
            "retake replay --update s.take",
        ],
    );
    check("| a\n| b\t2\n| c").assert(0, &[]);
    check("| a\n| b\u{a0}2\n| c").assert(1, &["- b<U+00A0>2"]);
    check("| a\n| c").assert(1, &["+ b 2"]);
    check("| a\n| b 2\n| c\n| d").assert(1, &["- d"]);
}

#[test]
fn variables_stay_one_argument_and_plain_text() {
    let dir = TestDir::new().file(
        "_part.take",
        "shape ticket /[A-Z]+-\\d+/\nset who \"nobody\"\nenv WHO={{who}}\ncwd /",
    );
    let steps = "include _part.take\nspawn sh -c 'echo $# \"$WHO\" $PWD AB-7; read x; echo \"<$x>\"' - {{who}}\nexpect /(?<id>AB-\\d)\\n/\n| 1 {{who}} / {{ticket}}\nprompt\nsendline \"{{id}}\"\n| <AB-7>\nexpect exit 0";
    dir.replay(steps).assert(0, &[]);
    dir.run("retake replay . --var 'who=a b; .* $(x)'")
        .assert(0, &[]);
}

#[test]
fn handlers_answer_and_reject() {
    let program =
        "spawn sh -c 'for n in 1 2; do printf \"More? \"; read x; echo got $x; done; echo $END'";
    let dir = TestDir::new();
    dir
        .replay(&format!(
            "answer \"More? \" \"y\"\nreject \"panic\"\n{program}\nexpect \"got y\"\nexpect \"got y\"\nexpect exit 0"
        ))
        .assert(0, &[]);
    dir.run("END=panic retake replay s.take")
        .assert(1, &["s.take:3  the output has what is rejected"]);
}

#[test]
fn steps_go_to_the_chosen_panes() {
    let steps = "spawn a: cat\nspawn b: cat\non all\nsendline \"x\"\nexpect \"x\"\non a\nsignal TERM\nexpect signal TERM\non all\npress Ctrl-D\nexpect exit 0";
    TestDir::new().replay(steps).assert(0, &[]);
    TestDir::new()
        .replay("spawn web: cat\non wbe")
        .assert(1, &["did you mean `web`"]);
}

#[test]
fn a_prompt_waits_until_the_program_reads() {
    let dir = TestDir::new().file(
        "app",
        "printf '> '; sleep 0.5; read -t 0 && exit 1; read x; echo $x",
    );
    dir.replay("spawn bash app\nprompt \"> \"\nsendline \"late\"\n| late\nexpect exit 0")
        .assert(0, &[]);
}

#[test]
fn a_pane_takes_its_last_input_before_it_is_closed() {
    let dir = TestDir::new();
    dir.replay("spawn sh\nprompt\nsendline \"sleep 0.3; echo kept >file\"")
        .assert(0, &[]);
    assert_eq!(dir.read("file"), "kept\n");
}

#[test]
fn a_lone_esc_stays_alone() {
    let app =
        r"stty raw -echo; printf '> '; read -rn1 a; read -rn1 -t 0.5 b && exit 1; read -rn1 b";
    TestDir::new()
        .file("app", app)
        .replay("spawn bash app\nprompt\npress Esc\nsend \"b\"\nexpect exit 0")
        .assert(0, &[]);
}

const OLD: &str = "retake 1\r\nspawn sh -c 'echo built 17 in 3s; echo new; printf \"Go on? \"; read x; exit 4'\r\n# Kept.\r\n  | built 16 in {{any}}\r\n\r\nprompt \"Continue? \"\r\npress Enter\r\nexpect exit 0\r\n";

#[test]
fn updating_changes_only_what_differs() {
    let dir = TestDir::new().file("s.take", OLD);
    dir.run("retake replay --update s.take")
        .assert(0, &["UPDATED s.take", "+ expect exit 4"]);
    assert_eq!(
        dir.read("s.take"),
        OLD.replace("16 in {{any}}", "17 in {{any}}\r\n  | new")
            .replace("Continue", "Go on")
            .replace("exit 0", "exit 4")
    );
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

#[test]
fn watching_can_be_paused_stepped_and_taken_over() {
    let steps = "retake 1\nspawn sh\nprompt\ninteract\nprompt\nsendline \"echo $x-1\"\nprompt\nsendline \"echo $x-2\"\n| wrong\nprompt\n";
    let dir = TestDir::new().file("s.take", steps);
    dir.run("retake replay s.take").assert(1, &["--watch"]);
    let mut person = dir.open_terminal("retake replay --watch s.take");
    person
        .wait_for("YOUR TURN")
        .type_line("x=mine")
        .send_bytes("\x1d\r ")
        .wait_for("PAUSED");
    assert!(
        !person
            .press("n")
            .wait_for("mine-1")
            .screen()
            .contains("mine-2")
    );
    person
        .press("Space")
        .wait_for("+ mine-2")
        .press("Space")
        .type_line("echo $x-3")
        .wait_for("mine-3")
        .type_line("exit");
    assert!(!person.wait_for_exit().success() && person.screen().contains("FAIL s.take:9"));
}
