//! Replay as a test runner, and casts.

use serde_json::Value;

use crate::common::{TestDir, assert_contains, assert_lacks, wait_until};
use crate::procfs::process_is_gone;

const PASS: &str = "retake 1\nspawn true\nexpect exit 0\n";
const FAIL: &str = "retake 1\nspawn false\nexpect exit 0\n";

fn parse_json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// Returns a folder with this many copies of the script, named `0.take`, `1.take` and so on.
fn dir_with_copies(script: &str, count: usize) -> TestDir {
    let dir = TestDir::new();
    for number in 0..count {
        dir.write(&format!("{number}.take"), script);
    }
    dir
}

/// Returns a folder whose `t` holds a script that passes, one that fails, and one with a mistake.
fn dir_with_mixed_scripts() -> TestDir {
    TestDir::new()
        .file("t/a.take", PASS)
        .file("t/deep/b.take", FAIL)
        .file("t/c.take", "retake 1\nspwan x")
}

/// Returns a folder whose `s.take` fails the first time that it runs there, and passes after that.
fn dir_with_flaky_script() -> TestDir {
    let script = "retake 1\nspawn sh -c '[ -e seen ] || ! touch seen'\nexpect exit 0\n";
    TestDir::new().file("s.take", script)
}

#[test]
fn the_exit_status_tells_failed_and_unreadable_apart() {
    let dir = dir_with_mixed_scripts();
    dir.run("retake replay t/a.take t/deep")
        .assert(1, &["1 passed, 1 failed"]);
    dir.run("retake replay t")
        .assert(2, &["c.take:2:1", "1 passed, 1 failed, 1 error"]);
}

#[test]
fn a_filter_chooses_scripts_and_has_to_match_one() {
    let dir = dir_with_mixed_scripts();
    dir.run("retake replay t --filter a.take").assert(0, &[]);
    dir.run("retake replay t --filter nothing")
        .assert(2, &["no script matches"]);
}

#[test]
fn failing_fast_skips_the_later_scripts() {
    dir_with_mixed_scripts()
        .run("retake replay --fail-fast t/deep t/a.take")
        .assert(1, &["1 skipped"]);
}

#[test]
fn checking_finds_mistakes_and_runs_nothing() {
    let dir = dir_with_mixed_scripts();
    dir.run("retake check t")
        .assert(2, &["did you mean `spawn`"]);
    dir.run("retake check t/deep").assert(0, &[]);
}

#[test]
fn a_failure_on_github_is_annotated() {
    dir_with_mixed_scripts()
        .run("GITHUB_ACTIONS=true retake replay t/deep")
        .assert(1, &["::error file=t/deep/b.take,line=3,title=retake::FAIL"]);
}

#[test]
fn an_annotations_path_is_from_the_workspace_or_else_absolute() {
    let dir = dir_with_mixed_scripts().env("GITHUB_ACTIONS", "true");
    dir.run("export GITHUB_WORKSPACE=$PWD; cd t/deep; retake replay ../deep/b.take")
        .assert(1, &["::error file=t/deep/b.take,line=3,"]);
    dir.run("mkdir other; GITHUB_WORKSPACE=$PWD/other retake replay t/deep")
        .assert(1, &["::error file=/", "/t/deep/b.take,line=3,"]);
}

#[test]
fn shards_cover_each_script_once() {
    let output = dir_with_copies(PASS, 7)
        .run("for n in 1 2 3; do retake replay . --json --shard $n/3; done")
        .assert(0, &[]);
    let mut replayed = Vec::new();
    for event in parse_json_lines(&output.text) {
        if event["event"] == "result" {
            replayed.push(event["script"].as_str().unwrap().to_owned());
        }
    }
    replayed.sort();
    let all: Vec<String> = (0..7).map(|number| format!("./{number}.take")).collect();
    assert_eq!(replayed, all);
}

#[test]
fn nothing_is_retried_unasked() {
    dir_with_flaky_script()
        .run("retake replay s.take")
        .assert(1, &[]);
}

#[test]
fn a_pass_on_retry_is_flaky() {
    dir_with_flaky_script()
        .run("retake replay s.take --retries 2")
        .assert(0, &["FLAKY s.take  passed on try 2"]);
}

#[test]
fn repeating_counts_the_runs_that_failed() {
    dir_with_flaky_script()
        .run("retake replay s.take --repeat 3")
        .assert(1, &["failed in 1 of 3 runs"]);
}

#[test]
fn each_isolated_try_has_a_new_folder() {
    dir_with_flaky_script()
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
    let endless = "retake 1\nspawn sh -c 'echo $$ >pid; exec sleep 600'\nexpect eof\n";
    let dir = TestDir::new().file("a.take", endless).file("b.take", PASS);
    let mut person = dir.open_terminal("exec retake replay . --junit j.xml");
    wait_until("the start", || dir.read("pid").ends_with('\n'));
    person.session.kill(retake::Signal::TERM).unwrap();
    assert_eq!(person.wait_for_exit().shell_code(), 1);
    assert!(process_is_gone(&dir.read("pid")));
    assert_contains(&dir.read("j.xml"), &["interrupted", "<skipped"]);
}

#[test]
fn a_failure_leaves_screens_and_casts_with_the_steps_as_markers() {
    let failing = "retake 1\nspawn a: cat\nspawn b: echo shown\nexpect exit 1\n";
    let dir = TestDir::new()
        .file("good.take", PASS)
        .file("bad.take", failing);
    dir.run("retake replay . --artifacts art")
        .assert(1, &["Screens and casts: art/bad"]);
    assert_eq!(
        dir.run("find art -type f | sort").text,
        "art/bad/failure.txt\nart/bad/replay.b.cast\nart/bad/replay.cast\nart/bad/screens.txt\n"
    );

    // After its header, a cast has events of a time, a kind and data: `m` marks, and `x` exits.
    let cast = parse_json_lines(&dir.read("art/bad/replay.b.cast"));
    assert_eq!(cast[0]["version"], 3);
    let is_marker = |event: &Value| event[1] == "m" && event[2] == "4: expect exit 1";
    assert!(cast.iter().any(is_marker), "{cast:?}");
    assert_eq!(cast.last().unwrap()[1], "x");
}

#[test]
fn a_cast_has_input_only_when_asked_and_plays() {
    // The two bytes of `é` come in separate reads.
    let script = r#"retake 1
spawn sh -c 'read x; printf "\303"; sleep 0.1; printf "\251"'
sendline "typed"
expect exit 0
"#;
    let dir = TestDir::new().file("s.take", script);
    dir.run("retake replay s.take --cast a.cast").assert(0, &[]);
    dir.run("retake replay s.take --cast b.cast --cast-input --cast-version 2")
        .assert(0, &[]);
    assert_lacks(&dir.read("a.cast"), &["\"i\""]);
    assert_contains(&dir.read("b.cast"), &["\"i\", \"typed\\r\""]);
    assert_eq!(dir.run("retake play a.cast").text, "typed\r\né");
    assert_eq!(dir.run("retake play --speed 10 b.cast").text, "typed\r\né");
}

/// A cast with hours between its words.
const SLOW_CAST: &str = r#"{"version":2,"width":80,"height":24}
[0,"o","one "]
[9000,"o","two "]
[18000,"o","three"]
"#;

#[test]
fn playing_can_shorten_long_pauses() {
    let dir = TestDir::new().file("c.cast", SLOW_CAST);
    dir.run("retake play -i 0.01 c.cast")
        .assert(0, &["one two three"]);
}

#[test]
fn playing_can_be_paused_stepped_and_cut_short() {
    let dir = TestDir::new().file("c.cast", SLOW_CAST);
    let mut person = dir.open_terminal("retake play c.cast");
    person
        .wait_for("one")
        .press("Space .")
        .wait_for("two")
        .press("q");
    assert!(person.wait_for_exit().success());
    assert_lacks(&person.screen(), &["three"]);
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
    let script = r#"retake 1
spawn sh -c 'echo $$ >>pids; printf "> "; read x; echo "<$x>"; read y'
prompt "> "
sendline "a"
| <a>
prompt
"#;
    let dir = dir_with_copies(script, 200);
    dir.run("retake replay . --jobs 8 --repeat 5")
        .assert(0, &["\n1000 passed in"]);
    let pids = dir.read("pids");
    assert_eq!(pids.lines().count(), 1000);
    for pid in pids.lines() {
        assert!(process_is_gone(pid), "{pid} is still there");
    }
}
