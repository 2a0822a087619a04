//! Recording as a person would, and replaying the file unedited.

use std::time::Duration;

use retake::{Signal, Size};

use crate::common::{Person, TestDir, assert_contains, assert_lacks, wait_until};

/// Asserts that the recording in `s.take` has every one of the parts, and that it replays.
/// Returns its text.
#[track_caller]
fn assert_recorded(dir: &TestDir, parts: &[&str]) -> String {
    let script = dir.read("s.take");
    assert_contains(&script, parts);
    let output = dir.run("retake replay s.take");
    assert_eq!(output.code, 0, "{}\n{script}", output.text);
    script
}

#[test]
fn no_wait_is_anchored_on_echo() {
    let dir = TestDir::new();
    dir.record("sh -c 'read a; read b; echo done'")
        .type_line("one")
        .type_text("twx")
        .press("Backspace")
        .type_line("o")
        .wait_for_exit();
    assert_recorded(
        &dir,
        &[
            "prompt\nsendline \"one\"\nno output\n\nprompt\nsendline \"two\"\n| done\nexpect exit 0\n",
        ],
    );
}

#[test]
fn the_size_is_kept_and_so_are_its_changes() {
    let dir = TestDir::new();
    let mut person = dir.record("sh -c 'stty size; read x; stty size'");
    person.session.resize(Size::new(70, 20)).unwrap();
    person.wait_until_idle().press("Enter").wait_for_exit();
    assert_recorded(
        &dir,
        &["size 100x29", "| 29 100", "resize 70x19", "| 19 70"],
    );
}

#[test]
fn every_kind_of_input_replays_as_the_same_bytes() {
    let dir = TestDir::new()
        .file("app", r"stty raw -echo; printf '\033[?1000h\033[?1006h\033[>4;2mready'; head -c 36 | od -An -tx1 >>got");
    let mut person = dir.record("sh app");
    person
        .wait_for("ready")
        .press("PageUp Ctrl-\\ Shift-Enter Alt-b")
        .send_bytes("\x1b[<0;5;3M\x1b[<0;5;3m")
        .wait_until_idle()
        .send_bytes(b"\xe9")
        .wait_for_exit();
    let once = dir.read("got");
    assert_recorded(
        &dir,
        &[
            "press PageUp Ctrl-\\ Shift-Enter Alt-b",
            "click Left 5,3",
            "send \"\\xe9\"",
        ],
    );
    assert_eq!(dir.read("got"), once.repeat(2));
}

#[test]
fn a_slower_program_needs_no_sleep() {
    let dir = TestDir::new().env("D", "0");
    dir.record("sh")
        .type_line("sleep $D; echo fin")
        .type_line("exit")
        .wait_for_exit();
    let script = assert_recorded(&dir.env("D", "3"), &["| fin"]);
    assert_lacks(&script, &["\nsleep"]);
}

#[test]
fn passwords_are_secrets_however_they_are_read() {
    let app = r#"
        # With echo off.
        read -sp 'Password: ' a; echo
        # With a star for each key.
        printf 'Again: '
        while IFS= read -sn1 c && [[ $c ]]; do
            [[ $c == $'\177' ]] && b=${b%?} || b+=$c
            printf '*'
        done
        echo
        # In raw mode.
        stty raw -echo; printf 'Token> '; c=$(head -c 10); stty sane; echo
        # In the open, which is no secret.
        read -p 'Name: ' d
        echo "$a $b ${#c} $d" >>got"#;
    let dir = TestDir::new().file("app", app);
    let mut person = dir.record("bash app");
    person.wait_for("Password:").type_line("hunter2");
    person
        .wait_for("Again:")
        .type_text("hunx")
        .press("Backspace")
        .type_line("ter2");
    person.wait_for("Token>").type_line("tok-12345");
    person.wait_for("Name:").type_line("kim").wait_for_exit();
    assert_contains(&person.screen(), &["RETAKE_SECRET_1 and RETAKE_SECRET_2"]);

    dir.run("retake replay s.take")
        .assert(2, &["set RETAKE_SECRET_1 and RETAKE_SECRET_2"]);
    let dir = dir
        .env("RETAKE_SECRET_1", "hunter2")
        .env("RETAKE_SECRET_2", "tok-12345");
    let script = assert_recorded(&dir, &["secret RETAKE_SECRET_2", "sendline \"kim\""]);
    assert_eq!(
        script.matches("secret RETAKE_SECRET_1").count(),
        2,
        "{script}"
    );
    assert_lacks(&script, &["hun", "tok-"]);
    assert_eq!(dir.read("got"), "hunter2 hunter2 10 kim\n".repeat(2));
}

#[test]
fn a_secret_that_is_printed_back_is_masked_everywhere() {
    // The program prints the password in two halves, and then looks for it in its environment.
    let app = r#"read -sp 'Password: ' a; echo
        printf "is ${a:0:3}"; sleep 0.2; echo "${a:3}$MORE"
        env | grep SECRET; exit 0"#;
    let dir = TestDir::new().file("app", app);
    dir.open_terminal("retake record -o s.take --cast c.cast --cast-input --log logs -- bash app")
        .wait_for("Password:")
        .type_line("hunter2")
        .wait_for_exit();
    let dir = dir.env("RETAKE_SECRET_1", "hunter2");
    assert_recorded(&dir, &["| is {{RETAKE_SECRET_1}}\nexpect exit 0"]);

    let all_reports = "-v --junit j.xml --html h.html --artifacts art --cast-input";
    dir.run(&format!(
        "MORE=! retake replay s.take {all_reports} >out 2>&1"
    ))
    .assert(1, &[]);
    assert_contains(&dir.read("out"), &["+ is ********!"]);
    assert_contains(&dir.read("c.cast"), &["********"]);
    assert_contains(&dir.read("logs/bash.log"), &["is ********"]);
    dir.run("grep -rE 'hunt|ter2' .").assert(1, &[]);
}

#[test]
fn a_key_marks_a_secret_that_is_echoed() {
    let dir = TestDir::new();
    let mut person = dir
        .open_terminal("retake record -o s.take --cast c.cast --cast-input -- sh -c 'printf \"Key: \"; read k; echo ${#k}'");
    person
        .wait_for("Key:")
        .press("Ctrl-] s")
        .wait_for("SECRET")
        .type_text("abc")
        .type_line("def")
        .wait_for_exit();
    dir.run("grep -rE 'abc|def' .").assert(1, &[]);
    assert_recorded(
        &dir.env("RETAKE_SECRET_1", "uvwxyz"),
        &["sendline \"{{RETAKE_SECRET_1}}\"\n| 6"],
    );
}

#[test]
fn a_password_that_is_given_up_is_not_written() {
    let dir = TestDir::new();
    dir.record("bash -c 'read -sp Password: a'")
        .wait_for("Password:")
        .type_text("hunt")
        .press("Ctrl-C")
        .wait_for_exit();
    let script = assert_recorded(&dir, &["press Ctrl-C"]);
    assert_lacks(&script, &["hunt"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn typing_ahead_replays() {
    for (shell, cue) in [("sh", "prompt"), ("bash --norc", "expect status 0\n")] {
        let dir = TestDir::new();
        let mut person = dir.record(shell);
        person
            .type_line("until [ -e go ]; do sleep 0.3; done; echo one")
            .type_line("echo t''wo");
        dir.write("go", "");
        person.wait_for("two").type_line("exit").wait_for_exit();
        let typing = format!("{cue}\nsendline \"echo t''wo\"");
        assert_recorded(&dir, &["| one\n", &typing]);
    }
}

/// Starts a build in `shell` that ends, with status 3, once the file `go` exists.
fn start_build(shell: &str) -> (TestDir, Person) {
    let app = "echo Working; until [ -e go ]; do sleep 0.3; done; echo Built 3 files; exit 3";
    let dir = TestDir::new().file("app", app);
    let mut person = dir.record(shell);
    person.type_line("sh app").wait_for("Working");
    (dir, person)
}

/// Ends a recording of the build and of `echo t''wo` after it.
#[track_caller]
fn assert_both_commands_are_checked(dir: &TestDir, person: &mut Person) {
    person.wait_for("two").type_line("exit").wait_for_exit();
    let build = "| Working\n...\n| Built 3 files\nexpect status 3\n\n";
    let next = "sendline \"echo t''wo\"\n| two\nexpect status 0";
    assert_recorded(dir, &[&format!("{build}{next}")]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_command_is_checked_although_the_next_was_typed_ahead() {
    let (dir, mut person) = start_build("bash --norc");
    person.type_line("echo t''wo");
    dir.write("go", "");
    assert_both_commands_are_checked(&dir, &mut person);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_command_that_was_begun_early_and_finished_at_the_prompt_is_one_line() {
    let (dir, mut person) = start_build("bash --norc");
    person.type_text("echo t'").wait_for("echo t'");
    dir.write("go", "");
    person.wait_for(" echo t'").type_line("'wo");
    assert_both_commands_are_checked(&dir, &mut person);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_line_that_the_command_read_late_is_not_taken_for_the_shells() {
    let app = "until [ -e go ]; do sleep 0.3; done; printf 'Name: '; read name; echo Bye";
    for shell in ["sh", "bash --norc"] {
        let dir = TestDir::new().file("app", app);
        let mut person = dir.record(shell);
        person.type_line("sh app").type_line("kim");
        dir.write("go", "");
        person.wait_for("Bye").type_line("exit").wait_for_exit();
        assert_recorded(&dir, &["prompt\nsendline \"kim\""]);
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn input_that_was_never_read_is_left_out() {
    let dir = TestDir::new();
    let mut person = dir.record("sh -c 'until [ -e go ]; do sleep 0.3; done'");
    person.type_line("too early");
    dir.write("go", "");
    person.wait_for_exit();
    let script = assert_recorded(&dir, &["expect exit 0"]);
    assert_lacks(&script, &["early"]);
}

/// Takes one key for an answer, and then works until the file `go` exists.
const ONE_KEY_QUESTION: &str = "read -n1 -p 'Sure? ' answer; echo; printf 'Working... '
until [ -e go ]; do sleep 0.3; done; echo; echo Removed 3 files";

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_spare_enter_that_was_never_read_is_left_out_and_later_lines_are_checked() {
    let dir = TestDir::new().file("app", ONE_KEY_QUESTION);
    let mut person = dir.record("bash app");
    person.wait_for("Sure?").press("y");
    person.wait_for("Working").press("Enter");
    dir.write("go", "");
    person.wait_for_exit();
    let script = assert_recorded(&dir, &["send \"y\"\n...\n", "| Removed 3 files"]);
    assert_lacks(&script, &["Enter"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_spare_enter_reaches_a_plain_shell_in_a_replay_too() {
    let dir = TestDir::new().file("app", ONE_KEY_QUESTION);
    let mut person = dir.record("sh");
    person.type_line("bash app").wait_for("Sure?").press("y");
    person.wait_for("Working").press("Enter");
    dir.write("go", "");
    person.wait_for("$ $").type_line("exit").wait_for_exit();
    assert_recorded(&dir, &["send \"y\"", "prompt\npress Enter"]);
}

/// Records `app` in `shell`, and presses Enter twice while it works.
fn record_impatiently(shell: &str, app: &str) -> TestDir {
    let work = "printf Working; until [ -e go ]; do sleep 0.3; done; echo ' ok'";
    let dir = TestDir::new().file("app", format!("{work}; {app}"));
    let mut person = dir.record(shell);
    person.type_line("sh app").wait_for("Working");
    person.press("Enter").press("Enter");
    dir.write("go", "");
    person.wait_for("Built").type_line("exit").wait_for_exit();
    dir
}

fn assert_impatient_enters_are_left_out(shell: &str) {
    let dir = record_impatiently(shell, "echo Built 3 files");
    let checks = "sendline \"sh app\"\n...\n| {{any}} ok\n| Built 3 files\nexpect status 0";
    let script = assert_recorded(&dir, &[checks]);
    assert_lacks(&script, &["Enter"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn enters_that_only_bash_read_after_the_command_are_left_out() {
    assert_impatient_enters_are_left_out("bash --norc");
}

#[test]
#[ignore = "needs zsh and fish"]
fn enters_that_only_zsh_or_fish_read_after_the_command_are_left_out() {
    assert_impatient_enters_are_left_out("zsh -f");
    assert_impatient_enters_are_left_out("fish --no-config");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn enters_stay_if_the_command_read_one_of_them() {
    let dir = record_impatiently("bash --norc", "read line; echo Built 3 files");
    assert_recorded(&dir, &["press Enter"]);
}

#[test]
fn ctrl_c_into_a_stream_waits_for_the_stream() {
    let dir = TestDir::new().file(
        "app",
        "trap 'echo; echo stopped after $n; exit' INT; while :; do n=$((n+1)); echo tick $n; sleep 0.25; done",
    );
    dir.record("sh")
        .type_line("sh app")
        .wait_for("tick 4")
        .press("Ctrl-C")
        .wait_for("stopped")
        .type_line("exit 0")
        .wait_for_exit();
    assert_recorded(
        &dir,
        &[
            "expect \"tick {{number}}\"\npress Ctrl-C\n...\n",
            "| stopped after {{number}}",
        ],
    );
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs bash 4")]
fn a_number_that_changes_by_itself_becomes_a_shape() {
    let dir = TestDir::new().file("app", r#"for n in $(seq 900 -1 1); do printf "\rReboot in $n, or press a key "; read -sn1 -t 0.3 && break; done; echo"#);
    dir.record("bash app")
        .wait_for_text("in 897")
        .send_bytes("x")
        .wait_for_exit();
    assert_recorded(&dir, &["Reboot in {{number}}, or press a key"]);
}

#[test]
fn history_and_completion_are_checked() {
    let dir = TestDir::new().file("a-long-name", "inside\n");
    // Behind another program the shell is not marked, so its keys are kept.
    dir.record("env bash --norc")
        .type_text("cat a-l")
        .press("Tab Enter")
        .wait_for("inside")
        .press("Up Enter")
        .type_line("exit")
        .wait_for_exit();
    assert_recorded(
        &dir,
        &["send \"cat a-l\"\npress Tab\nprompt \"$ cat a-long-name \"\npress Enter\n| inside"],
    );
}

#[test]
fn one_pane_waits_for_what_another_prints() {
    let dir = TestDir::new()
        .file(
            "server",
            "sleep $D; echo 42 >data; echo server is up; sleep 600",
        )
        .env("D", "0");
    let mut person = dir.open_terminal("retake record -o s.take -p sh -p 'sh server'");
    person
        .wait_for("server is up")
        .type_line("cat data; rm data")
        .wait_for("42")
        .press("Ctrl-] q y")
        .wait_for_exit();
    assert_recorded(
        &dir.env("D", "1"),
        &["spawn sh-2: sh server", "expect \"server is up\"", "| 42"],
    );
}

#[test]
fn pausing_comments_and_picked_text() {
    let dir = TestDir::new();
    let mut person = dir.record("sh");
    person
        .press("Ctrl-] P")
        .wait_for("PAUSED")
        .type_line("echo private")
        .press("Ctrl-] P Ctrl-] #")
        .type_line("The answer")
        .type_line("echo $((6*7))th");
    person
        .press("Ctrl-] v k y")
        .wait_for("Replay will check")
        .type_line("exit")
        .wait_for_exit();
    let script = assert_recorded(&dir, &["# The answer\nprompt", "screen \"42th\""]);
    assert_lacks(&script, &["private"]);
}

#[test]
fn cues_only_checks_no_output() {
    let dir = TestDir::new();
    dir.open_terminal("retake record --cues-only -o s.take -- sh")
        .wait_for("$")
        .type_line("echo $$")
        .type_line("exit")
        .wait_for_exit();
    let script = assert_recorded(&dir, &["sendline \"echo $$\""]);
    assert_lacks(&script, &["\n|"]);
}

/// Records two commands, and stops in the middle of typing a third.
fn record_until_mid_line(dir: &TestDir) -> Person {
    let mut person = dir.record("sh");
    person
        .type_line("echo one")
        .type_line("echo two")
        .type_text("echo thr");
    wait_until("the file", || dir.read("s.take").contains("echo two"));
    person
}

#[test]
fn what_was_done_survives_a_kill() {
    let dir = TestDir::new();
    let mut person = record_until_mid_line(&dir);
    person.session.kill(Signal::KILL).unwrap();
    person.session.close(Duration::from_secs(30)).unwrap();
    assert_recorded(&dir, &["| one", "sendline \"echo two\""]);
}

#[test]
fn what_was_done_survives_a_closed_terminal() {
    let dir = TestDir::new();
    let mut person = record_until_mid_line(&dir);
    person.session.close(Duration::from_secs(30)).unwrap();
    assert_recorded(&dir, &["| one", "sendline \"echo two\""]);
}

#[test]
fn an_existing_file_is_replaced_only_by_force() {
    let dir = TestDir::new().file("s.take", "precious");
    dir.run("retake record -o s.take").assert(2, &["--force"]);
    assert_eq!(dir.read("s.take"), "precious");
    dir.open_terminal("retake record --force -o s.take -- true")
        .wait_for_exit();
    assert_recorded(&dir, &["spawn true"]);
}

#[test]
fn a_wrong_call_replaces_no_file_even_by_force() {
    let dir = TestDir::new().file("s.take", "precious");
    let mut person = dir.open_terminal("retake record --force -o s.take -- no-such-program");
    assert!(!person.wait_for_exit().success());
    assert_eq!(dir.read("s.take"), "precious");
}

#[test]
fn appending_goes_on_from_the_end() {
    let dir = TestDir::new().file(
        "s.take",
        "retake 1\n# Mine.\nspawn sh\nprompt\nsendline \"x=41\"\nprompt",
    );
    dir.open_terminal("retake record --append s.take")
        .wait_for("REC")
        .type_line("echo $((x+1))")
        .type_line("exit")
        .wait_for_exit();
    assert_recorded(&dir, &["# Mine.", "| 42"]);
}

#[test]
fn a_silent_command_has_to_stay_silent() {
    let dir = TestDir::new().file("a", "");
    dir.record("sh")
        .type_line("cp a b")
        .type_line("exit 0")
        .wait_for_exit();
    let script = assert_recorded(&dir, &["sendline \"cp a b\"\nno output\n"]);
    dir.run("rm a; retake replay s.take")
        .assert(1, &["+ cp: cannot stat"]);
    dir.run("retake replay --update s.take; touch a; retake replay --update s.take")
        .assert(0, &["+ | cp: cannot stat"]);
    assert_eq!(dir.read("s.take"), script);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs bash 4")]
fn what_a_waiting_program_prints_by_itself_is_not_counted() {
    let dir = TestDir::new().file(
        "app",
        "echo ready; n=0; until read -t 0.3 x; do echo beat $((n+=1)); done; echo bye",
    );
    dir.record("bash app")
        .wait_for_text("beat 6")
        .send_bytes("\r")
        .wait_for_exit();
    assert_recorded(
        &dir,
        &["...\n| ready\n...\n\nprompt\npress Enter\n...\n| bye\n"],
    );
}

#[test]
fn a_list_that_is_redrawn_in_place_is_checked_by_its_pointer() {
    let draw = "draw() { for n in 0 1; do [ $n = $at ] && printf '> ' || printf '  '; echo item-$n; done; }";
    let dir = TestDir::new().file(
        "app",
        format!("{draw}; at=0; draw; read -sn3; at=1; printf '\\033[2A'; draw; read -sn1"),
    );
    dir.record("bash app")
        .wait_for("item-1")
        .press("Down Enter")
        .wait_for_exit();
    assert_recorded(&dir, &["press Down\nscreen \"> item-1\"\npress Enter"]);
}

#[test]
fn a_column_of_pids_becomes_shapes() {
    let dir = TestDir::new();
    dir.open_terminal(
        "retake record -o s.take -- sh -c 'echo \"  PID CPU\"; sh -c \"echo \\$\\$ 0\"'",
    )
    .wait_for_exit();
    assert_recorded(&dir, &["| {{pid}} 0"]);
}

#[test]
fn letters_that_steer_a_list_are_no_secret_but_a_code_without_enter_is() {
    let app = r"printf '> one\n  two\nChoose '; read -sn1
        printf '\r\033[2A  one\n> two\nChoose '; read -sn1
        printf '\nCode '; read -sn4 x; echo; echo ${#x}";
    let dir = TestDir::new().file("app", app);
    let mut person = dir.record("bash app");
    person.wait_for("Choose").press("j Enter");
    person.wait_for("Code").send_bytes("8642").wait_for_exit();
    let steering = "send \"j\"\nscreen \"> two\"\npress Enter";
    let code = "send \"{{RETAKE_SECRET_1}}\"";
    let script = assert_recorded(&dir.env("RETAKE_SECRET_1", "1357"), &[steering, code]);
    assert_lacks(&script, &["8642"]);
}

#[test]
fn a_marked_secret_in_a_form_ends_with_its_field() {
    let dir = TestDir::new().file(
        "app",
        r"stty raw -echo; printf '\033[?1049hA form'; head -c 12 >got",
    );
    dir.record("sh app")
        .wait_for("A form")
        .press("Ctrl-] s")
        .type_text("hunter2")
        .press("Tab")
        .type_text("kim")
        .send_bytes("\r")
        .wait_for_exit();
    assert_recorded(
        &dir.env("RETAKE_SECRET_1", "hunter2"),
        &["send \"{{RETAKE_SECRET_1}}\"\npress Tab\nsendline \"kim\""],
    );
}
