//! From a first recording to a green replay: `--verify`, `--isolate`, `--relax` and the advice.

use retake::ExitStatus;

use crate::common::{Person, TestDir, assert_contains, assert_lacks};

/// This sets `$run` to the number of the run, which a file in the home folder counts.
const COUNT_RUNS: &str = "echo >>$HOME/runs; run=$(($(wc -l <$HOME/runs)))\n";

fn dir_with_app(app: &str) -> TestDir {
    TestDir::new().file("app", format!("{COUNT_RUNS}{app}"))
}

fn record(dir: &TestDir, arguments: &str) -> Person {
    dir.open_terminal(&format!("exec retake record {arguments}"))
}

#[track_caller]
fn assert_ends(person: &mut Person, code: i32, parts: &[&str]) {
    let status = person.wait_for_exit();
    let screen = person.screen();
    assert_eq!(status, ExitStatus::Code(code), "{screen}");
    assert_contains(&screen, parts);
}

#[test]
fn verifying_widens_what_differed_and_nothing_else() {
    let dir = dir_with_app("echo seed $((run * 37)), ${FAILURES:-0} left");
    let mut person = record(&dir, "--verify -o s.take -- sh app");
    assert_ends(&mut person, 0, &["+ | seed {{number}}, 0 left", "verified"]);
    assert_eq!(dir.read("runs").len(), 3);
    dir.run("retake replay s.take").assert(0, &[]);
    dir.run("FAILURES=1 retake replay s.take").assert(1, &[]);
}

#[test]
fn verifying_gives_up_after_four_replays() {
    let dir = dir_with_app(
        "for n in 2 3 4 5 6; do echo stage $n $([ $n = $run ] && echo on || echo off); done",
    );
    let mut person = record(&dir, "--verify -o s.take -- sh app");
    assert_ends(&mut person, 1, &["not verified"]);
    assert_eq!(dir.read("runs").len(), 5);
}

#[test]
fn verifying_types_the_password_and_keeps_it_from_files_and_the_environment() {
    let dir =
        dir_with_app("env >>seen; read -sp 'Password: ' p; echo; echo ${#p} >>got; echo run $run");
    let mut person = record(&dir, "--verify -o s.take -- bash app");
    person
        .wait_for("Password:")
        .type_text("hunter2")
        .send_bytes("\r");
    assert_ends(&mut person, 0, &["verified"]);
    assert_eq!(dir.read("got"), "7\n7\n7\n");
    assert_lacks(&person.screen(), &["hunter2"]);
    dir.run("grep -r hunter2 .").assert(1, &[]);
}

#[test]
fn verifying_does_not_store_a_complaint_about_the_first_take() {
    for (app, advice) in [
        ("mkdir out; echo done", "left behind"),
        ("test ! -e out && touch out", "--isolate"),
    ] {
        let dir = dir_with_app(app);
        let mut person = record(&dir, "--verify -o s.take -- sh app");
        assert_ends(&mut person, 1, &[advice, "not verified"]);
        assert_lacks(&person.screen(), &["--update"]);
        assert_lacks(&dir.read("s.take"), &["...", "exists", "eof"]);
    }
}

#[test]
fn an_isolated_recording_leaves_nothing_behind_and_replays_from_anywhere() {
    let dir = TestDir::new()
        .file("start/app", "mkdir out && pwd -P")
        .file("takes/.keep", "")
        .file("tmp/.keep", "");
    let temporary = dir.path("tmp").display().to_string();
    let dir = dir.env("TMPDIR", &temporary);
    for verify in ["", "--verify"] {
        let flags = format!("{verify} --force --isolate=start --cast s.cast -o takes/s.take");
        assert_ends(&mut record(&dir, &format!("{flags} -- sh app")), 0, &[]);
        assert_contains(
            &dir.read("takes/s.take"),
            &["isolate ../start\n", "| {{cwd}}\n"],
        );
        assert_eq!(dir.run("ls start tmp").text, "start:\napp\n\ntmp:\n");
    }
    assert_contains(&dir.read("s.cast"), &["retake-"]);
    dir.run("cd tmp && retake replay --repeat 2 ../takes")
        .assert(0, &[]);
}

#[test]
fn a_program_that_isolating_would_hide_is_pointed_out() {
    dir_with_app("")
        .run("chmod +x app; retake record --isolate -- ./app")
        .assert(2, &["--isolate=."]);
}

#[test]
fn appending_to_an_isolated_script_goes_on_in_its_folder() {
    let script = "retake 1\nisolate\nspawn sh -c 'echo kept >note'\nexpect exit 0\n";
    let dir = TestDir::new().file("s.take", script);
    record(&dir, "--append s.take")
        .wait_for("REC")
        .type_line("cat note")
        .type_line("exit")
        .wait_for_exit();
    assert_contains(&dir.read("s.take"), &["| kept\n"]);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn a_recording_picks_a_name_that_is_free() {
    let dir = TestDir::new().file("echo.take", "mine");
    let mut person = record(&dir, "--force -- echo hello");
    assert_ends(&mut person, 0, &["retake replay echo-2.take"]);
    assert_eq!(dir.read("echo.take"), "mine");
    dir.run("retake replay echo-2.take").assert(0, &[]);
}

#[test]
fn a_leftover_gets_its_own_advice_and_is_not_relaxed() {
    let dir = TestDir::new().file("out/.keep", "");
    let output = dir
        .replay("spawn mkdir out\nexpect exit 0")
        .assert(1, &["left behind", "--isolate"]);
    assert_lacks(&output.text, &["--update"]);
    dir.run("retake replay --relax s.take")
        .assert(1, &["left behind"]);
    dir.run("retake replay --isolate s.take").assert(0, &[]);
}

#[test]
fn a_taken_port_is_seen_in_another_pane() {
    TestDir::new()
        .file("said", "bind: Address already in use")
        .replay("spawn cat said\nexpect eof\nspawn false\nexpect exit 0")
        .assert(1, &["free port"]);
}

#[test]
fn no_repair_types_the_old_answer_into_a_new_question() {
    for (asking, waiting) in [
        ("printf 'Erase the disk? '", "prompt \"Keep the backup? \""),
        ("echo 'Erase the disk?'", "| Keep the backup?\nprompt"),
    ] {
        let script = format!("retake 1\nspawn sh app\n{waiting}\nsendline \"y\"\nexpect exit 0\n");
        let dir = dir_with_app(&format!("{asking}; read answer && echo $answer >got"))
            .file("s.take", &script);
        for flag in ["--update", "--relax"] {
            dir.run(&format!("retake replay {flag} s.take"))
                .assert(1, &["asks something else"]);
            assert_eq!(dir.read("got"), "");
            assert_eq!(dir.read("s.take"), script);
        }
    }
}

#[test]
fn a_random_value_that_is_typed_back_is_captured() {
    let app = "echo Made pod k${run}x7q; printf 'Which? '; read pod; test $pod = k${run}x7q && echo Stopped $pod";
    let dir = dir_with_app(app).file(
        "s.take",
        "retake 1\nspawn sh app\n| Made pod zb4rw\nprompt \"Which? \"\nsendline \"zb4rw\"\n| Stopped zb4rw\nexpect exit 0\n",
    );
    dir.run("retake replay --relax s.take").assert(
        0,
        &["+ sendline \"{{value_1}}\"", "+ | Stopped {{value_1}}"],
    );
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn a_random_value_in_a_wait_is_relaxed() {
    let dir = dir_with_app("echo Serving as k${run}x7q; read line").file(
        "s.take",
        "retake 1\nspawn sh app\nexpect \"Serving as zb4rw\"\n",
    );
    dir.run("retake replay --relax s.take")
        .assert(0, &["+ expect \"Serving as {{word}}\""]);
}

#[test]
fn the_advice_repeats_isolate_and_says_what_to_do_about_a_screen() {
    let script = "retake 1\nspawn echo 2\n| 1\nexpect exit 0\n";
    let dir = TestDir::new().file("s.take", script);
    dir.run("retake replay --isolate s.take")
        .assert(1, &["retake replay --relax --isolate s.take"]);
    dir.replay("spawn echo new\nscreen \"old\"")
        .assert(1, &["edit this step or record again"]);
}
