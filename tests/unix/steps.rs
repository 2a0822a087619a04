//! The steps that deal with what differs from run to run, and with when and where to type.

use crate::common::{TestDir, assert_contains, assert_lacks};

/// Returns a folder with this bash program as `app`, and a secret in the environment.
fn dir_with_app(program: &str) -> TestDir {
    TestDir::new()
        .env("RETAKE_SECRET_1", "hunter2")
        .file("app", program)
}

#[test]
fn a_capture_in_one_pane_is_typed_in_another() {
    let steps = "spawn sh -c 'echo job $$.'\nexpect \"job {{id=pid}}.\"\n\
                 spawn echo got {{id}}\n| got {{id}}\n| {{id=word}}\nexpect eof";
    TestDir::new().replay(steps).assert(1, &["- {{id=word}}"]);
    TestDir::new()
        .replay(&steps.replace("| {{id=word}}\n", ""))
        .assert(0, &[]);
}

#[test]
fn braces_with_no_shape_in_them_are_plain_text() {
    let steps = "spawn echo {{a=b}} {{c=hex}}\n| {{a=b}} {{braces}}c=hex}}\nexpect exit 0";
    TestDir::new().replay(steps).assert(0, &[]);
}

#[test]
fn a_wait_cannot_use_what_its_own_block_captures() {
    TestDir::new()
        .replay("spawn cat\n| {{id=hex}}\nprompt \"{{id}}\"")
        .assert(2, &["`id` has no value until"]);
}

#[test]
fn update_keeps_unordered_lines_and_captures() {
    let dir = TestDir::new().file(
        "s.take",
        "retake 1\nspawn printf 'b\\nc\\nmade 1f now\\n'\n~ a\n~ b\n| made {{id=hex}} today\nexpect eof\n\
         spawn test {{id}} = 1f\nexpect exit 0\n",
    );
    dir.run("retake replay --update s.take").assert(0, &[]);
    assert_contains(
        &dir.read("s.take"),
        &["~ c\n~ b\n| made {{id=hex}} now\n", "exit 0"],
    );
}

#[test]
fn isolate_names_a_folder_that_is_missing() {
    TestDir::new()
        .replay("isolate nowhere")
        .assert(1, &["cannot copy nowhere"]);
}

#[test]
fn inherit_needs_the_variable_or_a_default() {
    let dir = TestDir::new();
    dir.replay("inherit STAGE")
        .assert(1, &["STAGE is not in the environment"]);
    let steps = "set STAGE \"dev\"\ninherit STAGE\nspawn test {{STAGE}} = dev\nexpect exit 0";
    dir.replay(steps).assert(0, &[]);
    dir.run("STAGE=prod retake replay s.take")
        .assert(1, &["exit 1"]);
    dir.run("STAGE=prod retake replay --var STAGE=dev s.take")
        .assert(0, &[]);
}

#[test]
#[cfg(target_os = "linux")]
fn idle_ends_a_wait_that_cannot_hold() {
    TestDir::new()
        .replay("idle 50ms\ntimeout 2m\nspawn sh -c 'printf Name:; cat | cat'\nprompt \"Email:\"")
        .assert(1, &["idle for 50ms", "+ prompt \"Name:\""]);
}

#[test]
fn idle_waits_for_whatever_may_still_happen() {
    for program in [
        "read -t 0.6",
        "(sleep 0.6; echo done) & read",
        "stty -icanon min 0 time 6; head -c 1",
        "mkfifo pipe; (sleep 0.6; echo >pipe) & read <pipe",
    ] {
        dir_with_app(&format!("{program}; echo done"))
            .replay("idle 10ms\nspawn bash app\nexpect \"done\"")
            .assert(0, &[]);
    }
}

#[test]
fn idle_waits_for_another_pane() {
    let steps = "idle 10ms\nspawn reader: sh -c 'tty >tty; echo up; cat'\nexpect \"up\"\n\
                 spawn sh -c 'sleep 0.6; echo done >$(cat tty)'\non reader\nexpect \"done\"";
    TestDir::new().replay(steps).assert(0, &[]);
}

#[test]
#[ignore = "needs perl"]
fn idle_waits_for_an_alarm_and_for_a_daemon() {
    for program in [
        r#"$SIG{ALRM} = sub { print "done\n" }; alarm 1; <STDIN>"#,
        r#"use POSIX; if (!fork) { setsid; fork and exit; sleep 1; print "done\n"; exit } <STDIN>"#,
    ] {
        dir_with_app(program)
            .replay("idle 10ms\nspawn perl app\nexpect \"done\"")
            .assert(0, &[]);
    }
}

/// In raw mode, this prints how many bytes each of two reads gets.
#[cfg(target_os = "linux")]
const COUNT_TWO_READS: &str = "stty raw -echo; printf 'Key: '; \
    a=$(dd bs=99 count=1 2>&- | wc -c); b=$(dd bs=99 count=1 2>&- | wc -c); echo reads $a $b.";

#[test]
#[cfg(target_os = "linux")]
fn a_secret_in_raw_mode_is_read_before_its_enter() {
    dir_with_app(COUNT_TWO_READS)
        .replay("spawn bash app\nprompt \"Key: \"\nsecret RETAKE_SECRET_1\nexpect \"reads 7 1.\"")
        .assert(0, &[]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_pace_types_character_by_character() {
    dir_with_app(COUNT_TWO_READS)
        .replay("pace 1ms\nspawn bash app\nprompt \"Key: \"\nsend \"aé\"\nexpect \"reads 1 2.\"")
        .assert(0, &[]);
}

#[test]
fn a_paced_text_may_take_longer_than_the_timeout() {
    TestDir::new()
        .replay("pace 100ms\nspawn cat\ntimeout 200ms\nsend \"abcdef\"\ntimeout 1m\npress Enter\nexpect \"abcdef\"")
        .assert(0, &[]);
}

#[test]
fn an_answer_types_what_its_pattern_captures() {
    dir_with_app("read -p \"Type $$ to go on: \" x; [[ $x == $$ ]]")
        .replay("answer \"Type {{code=pid}} to\" \"{{code}}\"\nspawn bash app\nexpect exit 0")
        .assert(0, &[]);
}

#[test]
fn a_secret_answer_goes_to_no_later_question() {
    for later in ["read", "read -s", "read -e"] {
        let dir = dir_with_app(&format!(
            "read -sp 'Password: ' a; echo; echo 'Password: (set)'; {later} -p 'Title? ' b; echo $a $b >got"
        ));
        let steps = "set word \"{{RETAKE_SECRET_1}}\"\nanswer \"Password: \" \"{{word}}\"\n\
                     spawn bash app\nprompt \"Title? \"\nsendline \"shop\"\nexpect exit 0";
        dir.replay(steps).assert(0, &[]);
        assert_eq!(dir.read("got"), "hunter2 shop\n", "{later}");
    }
}

#[test]
fn a_secret_answer_is_withheld_where_it_would_show() {
    for read in ["read", "read -e"] {
        let dir = dir_with_app(&format!("{read} -p 'Password: ' a; echo \"[$a]\" >got"));
        let steps = "answer \"Password: \" secret RETAKE_SECRET_1\n\
                     spawn bash app\nexpect \"Password: \"\npress Enter\nexpect exit 1";
        dir.replay(steps).assert(1, &["did not type its secret"]);
        assert_eq!(dir.read("got"), "[]\n", "{read}");
    }
}

#[test]
fn a_secret_answer_is_typed_once_at_a_prompt_that_draws_stars() {
    let dir = dir_with_app(
        r#"stty -icanon -echo; printf 'Password: '
        while IFS= read -rN1 c && [[ $c != $'\n' ]]; do a+=$c; printf '\rPassword: %s' "${a//?/*}"; done
        printf '\nName: '; read b; echo $a $b >got"#,
    );
    let steps = "answer \"Password: \" secret RETAKE_SECRET_1\n\
                 spawn bash app\nprompt \"Name: \"\nsendline \"kim\"\nexpect exit 0";
    dir.replay(steps).assert(0, &[]);
    assert_eq!(dir.read("got"), "hunter2 kim\n");
}

#[test]
#[cfg(target_os = "linux")]
fn text_typed_ahead_of_a_line_editor_is_no_output() {
    let steps = "spawn bash app\nsendline \"marker\"\nexpect \"marker\"";
    dir_with_app("sleep 0.2; read -e")
        .replay(steps)
        .assert(1, &["the program ended"]);
    dir_with_app("sleep 0.2; head -n 1")
        .replay(steps)
        .assert(0, &[]);
}

#[test]
fn shell_syntax_in_a_spawn_gets_a_warning() {
    let dir = TestDir::new();
    dir.replay("spawn echo a > b\nexpect exit 0")
        .assert(0, &["s.take:2:14: warning", "sh -c"]);
    dir.run("retake check s.take").assert(0, &["sh -c"]);
}

#[test]
fn a_wait_shows_text_that_only_looks_like_its_own() {
    dir_with_app("echo '5\u{a0}km'")
        .replay("spawn bash app\nexpect \"5 km\"")
        .assert(1, &["+ 5<U+00A0>km"]);
}

const SHOWS_STATUS: &str =
    r#"printf '\e[%smhealthy\e[m\n%s jobs\n%s' "${COLOR:-32}" "${JOBS:-3}" "$NOTE""#;

#[test]
fn a_snapshot_is_written_by_update_and_then_checks_text_and_styles() {
    let dir = dir_with_app(SHOWS_STATUS);
    dir.replay("spawn bash app\nsnapshot status")
        .assert(1, &["there is no s.status.snap", "--update"]);
    dir.run("retake replay --update s.take").assert(0, &[]);
    assert_eq!(
        dir.read("s.status.snap"),
        "retake snapshot 1\n| {{:green}}healthy{{:}}\n| 3 jobs\n"
    );

    dir.run("retake replay s.take").assert(0, &[]);
    dir.run("COLOR=31 retake replay s.take")
        .assert(1, &["row 1, columns 1-7: green, now red"]);
    dir.run("JOBS=4 retake replay s.take")
        .assert(1, &["+ 4 jobs", "row 2, column 1: other text"]);
}

#[test]
fn a_snapshot_keeps_its_shapes_and_holds_no_secret() {
    let dir = dir_with_app(SHOWS_STATUS).file(
        "s.take",
        "retake 1\nenv NOTE={{RETAKE_SECRET_1}}\nspawn bash app\nsnapshot status\n",
    );
    dir.run("retake replay --update s.take && JOBS=12 retake replay --relax s.take")
        .assert(0, &[]);
    dir.run("COLOR=31 retake replay --update s.take")
        .assert(0, &[]);
    let stored = dir.read("s.status.snap");
    assert_contains(
        &stored,
        &[
            "{{:red}}healthy",
            "| {{number}} jobs",
            "{{RETAKE_SECRET_1}}",
        ],
    );
    assert_lacks(&stored, &["hunter2"]);
}

#[test]
fn a_mistake_in_a_snapshot_names_its_line() {
    TestDir::new()
        .file("s.status.snap", "retake snapshot 1\n| {{:red\n")
        .replay("spawn true\nsnapshot status")
        .assert(2, &["s.status.snap:2: a style lacks"]);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs the right to mount"]
fn silence_stands_in_where_proc_is_missing_or_of_another_namespace() {
    let script = "retake 1\nidle 10ms\nspawn sh -c 'printf Name:; read x'\nprompt \"Name:\"\n";
    let dir = TestDir::new().file("s.take", script);
    dir.run("unshare --mount sh -c 'mount -t tmpfs none /proc && retake replay s.take'")
        .assert(0, &[]);
    dir.run("unshare --pid --fork retake replay s.take")
        .assert(0, &[]);
}
