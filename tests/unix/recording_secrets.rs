//! A password that is typed while recording reaches no file.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::common::{TestDir, assert_contains, assert_lacks};

const ALL_FILES: &str = "-o s.take --cast c.cast --cast-input --log logs";

/// Asks with `$START`, and draws the field with `$FRAME` and `$MASK` again after each key. Then it
/// prints the password back.
const PROMPT: &str = r#"stty -icanon -echo; printf "$START"
    while printf "$FRAME" "$(date +%T)" "${word//?/$MASK}"; IFS= read -rn1 key && [[ $key ]]; do
        [[ $key == $'\177' ]] && word=${word%?} || word+=$key
    done
    printf '\033[?1049l\033[?25h\nGot <%s>%s\n' "$word" "$MORE""#;

/// Each is how a program begins, and how it draws its field with a clock and the masks.
const LAYOUTS: &[(&str, &str)] = &[
    ("", r"\r\033[K[%s] Vault> %s"),
    (r"\033[?25l\n\n", r"\033[2A\033[J[%s] Vault\n| %s_\n"),
    (
        r"\033[?1049h",
        r"\033[H[%s]\033[9;9HVault\033[11;9H\033[K%s",
    ),
];

proptest! {
    #![proptest_config(Config {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    /// The password's letters are ones that no file has for another reason.
    #[test]
    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
    fn no_password_reaches_a_script_cast_log_or_report(
        (start, frame) in select(LAYOUTS),
        mask in select(&["", "*", "•", "x"][..]),
        password in "[ *]?[ßжþ][ßжþøλ*7]{4,8}λø",
    ) {
        let dir = TestDir::new()
            .file("app", PROMPT)
            .env("START", start)
            .env("FRAME", frame)
            .env("MASK", mask);
        let mut person = dir.open_terminal(&format!("retake record {ALL_FILES} -- bash app"));
        person.wait_for("Vault").type_text("þ").press("Backspace");
        for character in password.chars() {
            person.type_text(&character.to_string());
        }
        person.press("Enter").wait_for_exit();

        let dir = dir.env("RETAKE_SECRET_1", &password);
        let reports = "-v --junit j.xml --html h.html --artifacts art --cast-input";
        dir.run(&format!("MORE=! retake replay s.take {reports} >out 2>&1")).assert(1, &[]);
        assert_contains(&dir.read("out"), &["Got <********>!"]);
        dir.run("grep -rE 'ß|ж|þ|ø|λ' .").assert(1, &[]);
    }
}

#[test]
fn nothing_of_a_pause_reaches_the_script_the_cast_or_the_log() {
    let dir = TestDir::new();
    dir.open_terminal(&format!("retake record {ALL_FILES} -- sh"))
        .wait_for("REC")
        .type_line("echo before")
        .press("Ctrl-] P")
        .wait_for("PAUSED")
        .type_line("echo private")
        .press("Ctrl-] P")
        .type_line("echo after")
        .type_line("exit")
        .wait_for_exit();
    for file in ["s.take", "c.cast", "logs/sh.log"] {
        assert_contains(&dir.read(file), &["before", "after"]);
        assert_lacks(&dir.read(file), &["private"]);
    }
}

#[test]
fn two_recordings_of_one_suite_have_their_own_passwords() {
    let dir = TestDir::new().file(
        "app",
        r#"read -sp "$1 password: " word; [[ $word == "$1-word" ]]"#,
    );
    for name in ["DB", "MAIL"] {
        let command =
            format!("retake record -o {name}.take --secret-prefix {name} -- bash app {name}");
        let mut person = dir.open_terminal(&command);
        person
            .wait_for("password:")
            .type_line(&format!("{name}-word"));
        person.wait_for_exit();
        let variable = format!("RETAKE_SECRET_{name}_1");
        assert_contains(&person.screen(), &[&variable, &format!("{name} password:")]);
    }
    dir.run("RETAKE_SECRET_DB_1=DB-word RETAKE_SECRET_MAIL_1=MAIL-word retake replay .")
        .assert(0, &["2 passed"]);
}

/// Works until the file `go` exists, and then asks for the password `hunter22`. With the argument
/// `flush`, it first throws away what has been typed, as `getpass` does. With `talk`, it first
/// prints 60 kB.
const LATE_LOGIN: &str = r#"echo Connecting; until [ -e go ]; do sleep 0.3; done
[[ $1 == flush ]] && read -r -t 0.2
[[ $1 == talk ]] && seq 10000
read -sp "Password: " word; echo; [[ $word == hunter22 ]] && echo Welcome"#;

/// Records `command`, which runs `LATE_LOGIN` as `app`. It types `early` before the question and
/// `late` at it, and returns the script.
fn record_early_password(command: &str, early: &str, late: &str) -> String {
    let dir = TestDir::new().file("app", LATE_LOGIN);
    let mut person = dir.open_terminal(&format!("retake record {ALL_FILES} -- {command}"));
    person.wait_for("Connecting");
    for key in early.chars() {
        person.send_bytes(key.to_string()).wait_until_idle();
    }
    dir.write("go", "");
    if !late.is_empty() {
        person.wait_for("Password:").type_line(late);
    }
    person.wait_for_exit();

    let mut cast_text = String::new();
    for event in dir.read("c.cast").lines().skip(1) {
        let event: serde_json::Value = serde_json::from_str(event).unwrap();
        if event[1] == "o" {
            cast_text.push_str(event[2].as_str().unwrap());
        }
    }
    assert_contains(&cast_text, &["Welcome"]);
    assert_lacks(&cast_text, &["hunt"]);
    dir.run("grep -r --exclude app hunt .").assert(1, &[]);
    dir.run("RETAKE_SECRET_1=hunter22 retake replay s.take")
        .assert(0, &[]);
    dir.read("s.take")
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_password_that_was_typed_before_its_question_is_kept_out() {
    let whole = record_early_password("bash app", "hunter22\r", "");
    assert_contains(&whole, &["RETAKE_SECRET_1"]);
    let followed = record_early_password("bash app", "hunter22\rls\r", "");
    assert_contains(&followed, &["RETAKE_SECRET_1"]);
    let begun = record_early_password("bash app", "hunte", "r22");
    assert_contains(&begun, &["secret RETAKE_SECRET_1"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn an_early_password_is_kept_out_when_much_output_comes_before_its_question() {
    let script = record_early_password("bash app talk", "hunter22\r", "");
    assert_contains(&script, &["RETAKE_SECRET_1"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's script command")]
fn an_early_password_is_kept_out_behind_a_relay() {
    // Like ssh, `script` passes keys on to a terminal that retake cannot see.
    let relayed = |command: &str| format!("script -qec '{command}' /dev/null");
    for (early, late) in [("hunter22\r", ""), ("hunte", "r22")] {
        let script = record_early_password(&relayed("bash app"), early, late);
        assert_contains(&script, &["RETAKE_SECRET_1"]);
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_line_that_a_password_question_threw_away_is_left_out() {
    for early in ["\r", "hunter22\r", "hunter2x\r"] {
        let script = record_early_password("bash app flush", early, "hunter22");
        let steps = "bash app flush\n\nprompt \"Password: \"\nsecret RETAKE_SECRET_1";
        assert_contains(&script, &[steps]);
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn the_rest_of_a_password_whose_question_gave_up_is_kept_out() {
    let app = "stty -echo; printf 'Password: '; until [ -e go ]; do sleep 0.3; done; stty echo";
    let dir = TestDir::new().file("app", app);
    let mut person = dir.record("bash --norc");
    person
        .type_line("sh app; echo Too\\ late")
        .wait_for("Password:")
        .type_text("hun");
    dir.write("go", "");
    person.wait_for("Too late").type_line("ter22");
    person.type_line("exit").wait_for_exit();
    assert_lacks(&dir.read("s.take"), &["hun", "ter22"]);
}
