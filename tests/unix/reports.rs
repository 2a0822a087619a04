//! Replay as a test runner, and casts.

use serde_json::Value;

use crate::common::{TestDir, wait_until};
use crate::procfs::process_is_gone;

const PASS: &str = "retake 1\nspawn true\nexpect exit 0\n";
const FAIL: &str = "retake 1\nspawn false\nexpect exit 0\n";
const SECOND_TIME: &str = "retake 1\nspawn sh -c '[ -e seen ] || ! touch seen'\nexpect exit 0\n";

fn events(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_exit_status_tells_passed_failed_and_unreadable_apart() {
    let dir = TestDir::new()
        .file("t/a.take", PASS)
        .file("t/deep/b.take", FAIL)
        .file("t/c.take", "retake 1\nspwan x");
    dir.run("retake replay t --filter a.take").assert(0, &[]);
    dir.run("retake replay t/a.take t/deep")
        .assert(1, &["1 passed, 1 failed"]);
    dir.run("retake replay t")
        .assert(2, &["c.take:2:1", "1 passed, 1 failed, 1 error"]);
    dir.run("retake replay --fail-fast t/deep t/a.take")
        .assert(1, &["1 skipped"]);
    dir.run("retake check t")
        .assert(2, &["did you mean `spawn`"]);
    dir.run("retake check t/deep").assert(0, &[]);
    dir.run("retake replay t --filter nothing")
        .assert(2, &["no script matches"]);
    dir.run("GITHUB_ACTIONS=true retake replay t/deep")
        .assert(1, &["::error file=t/deep/b.take,line=3,title=retake::FAIL"]);
}

#[test]
fn shards_cover_each_script_once() {
    let dir = (0..7).fold(TestDir::new(), |dir, number| {
        dir.file(&format!("{number}.take"), PASS)
    });
    let output = dir
        .run("for n in 1 2 3; do retake replay . --json --shard $n/3; done")
        .assert(0, &[]);
    let mut scripts: Vec<_> = events(&output.text)
        .iter()
        .filter(|event| event["event"] == "result")
        .map(|event| event["script"].to_string())
        .collect();
    scripts.sort();
    assert_eq!(
        scripts,
        (0..7)
            .map(|number| format!("\"./{number}.take\""))
            .collect::<Vec<_>>()
    );
}

#[test]
fn a_pass_on_retry_is_flaky_and_nothing_is_retried_unasked() {
    let dir = || TestDir::new().file("s.take", SECOND_TIME);
    dir().run("retake replay s.take").assert(1, &[]);
    dir()
        .run("retake replay s.take --retries 2")
        .assert(0, &["FLAKY s.take  passed on try 2"]);
    dir()
        .run("retake replay s.take --repeat 3")
        .assert(1, &["failed in 1 of 3 runs"]);
    dir()
        .run("retake replay s.take --retries 1 --isolate")
        .assert(1, &[]);
}

#[test]
fn timeouts_can_be_scaled() {
    let dir = TestDir::new();
    dir.replay("timeout 100ms\nspawn sleep 0.5\nexpect exit 0")
        .assert(1, &[]);
    dir.run("retake replay s.take --timeout-scale 300")
        .assert(0, &[]);
}

#[test]
fn a_signal_ends_the_children_and_still_writes_the_reports() {
    let dir = TestDir::new()
        .file(
            "a.take",
            "retake 1\nspawn sh -c 'echo $$ >pid; exec sleep 600'\nexpect eof\n",
        )
        .file("b.take", PASS);
    let mut person = dir.open_terminal("exec retake replay . --junit j.xml");
    wait_until("the start", || dir.read("pid").ends_with('\n'));
    person.session.kill(retake::Signal::TERM).unwrap();
    assert_eq!(person.wait_for_exit().shell_code(), 1);
    assert!(
        process_is_gone(&dir.read("pid"))
            && dir.read("j.xml").contains("interrupted")
            && dir.read("j.xml").contains("<skipped")
    );
}

#[test]
fn a_failure_leaves_screens_and_casts_with_the_steps_as_markers() {
    let dir = TestDir::new().file("good.take", PASS).file(
        "bad.take",
        "retake 1\nspawn a: cat\nspawn b: echo shown\nexpect exit 1\n",
    );
    dir.run("retake replay . --artifacts art")
        .assert(1, &["Screens and casts: art/bad"]);
    assert_eq!(
        dir.run("find art -type f | sort").text,
        "art/bad/failure.txt\nart/bad/replay.b.cast\nart/bad/replay.cast\nart/bad/screens.txt\n"
    );
    let cast = events(&dir.read("art/bad/replay.b.cast"));
    assert!(
        cast[0]["version"] == 3
            && cast
                .iter()
                .any(|event| event[1] == "m" && event[2] == "4: expect exit 1")
            && cast.last().unwrap()[1] == "x"
    );
}

#[test]
fn a_cast_has_input_only_when_asked_and_plays() {
    let dir = TestDir::new().file("s.take", "retake 1\nspawn sh -c 'read x; printf \"\\303\"; sleep 0.1; printf \"\\251\"'\nsendline \"typed\"\nexpect exit 0\n");
    dir
        .run("retake replay s.take --cast a.cast && retake replay s.take --cast b.cast --cast-input --cast-version 2")
        .assert(0, &[]);
    assert!(
        !dir.read("a.cast").contains("\"i\"") && dir.read("b.cast").contains("\"i\", \"typed\\r\"")
    );
    assert_eq!(
        dir.run("retake play a.cast; retake play --speed 10 b.cast")
            .text,
        "typed\r\né".repeat(2)
    );
}

#[test]
fn playing_can_be_paused_stepped_and_cut_short() {
    let dir = TestDir::new().file("c.cast", "{\"version\":2,\"width\":80,\"height\":24}\n[0,\"o\",\"one \"]\n[9000,\"o\",\"two \"]\n[18000,\"o\",\"three\"]\n");
    dir.run("retake play -i 0.01 c.cast")
        .assert(0, &["one two three"]);
    let mut person = dir.open_terminal("retake play c.cast");
    assert!(
        person
            .wait_for("one")
            .press("Space .")
            .wait_for("two")
            .press("q")
            .wait_for_exit()
            .success()
            && !person.screen().contains("three")
    );
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    TestDir::new()
        .run("retake completions bash")
        .assert(0, &["--timeout-scale"]);
    TestDir::new()
        .run("retake man")
        .assert(0, &["RETAKE REPLAY", r"\-\-timeout\-scale"]);
}

#[test]
fn many_scripts_side_by_side_are_not_flaky_and_leave_nothing() {
    let script = "retake 1\nspawn sh -c 'echo $$ >>pids; printf \"> \"; read x; echo \"<$x>\"; read y'\nprompt \"> \"\nsendline \"a\"\n| <a>\nprompt\n";
    let dir = (0..200).fold(TestDir::new(), |dir, number| {
        dir.file(&format!("{number}.take"), script)
    });
    dir.run("retake replay . --jobs 8 --repeat 5")
        .assert(0, &["\n1000 passed in"]);
    assert_eq!(
        dir.read("pids")
            .lines()
            .filter(|pid| process_is_gone(pid))
            .count(),
        1000
    );
}
