//! Recording as a person would, and replaying the file unedited.

use retake::{Signal, Size};

use crate::common::{Place, until};

#[track_caller]
fn replays(place: &Place, parts: &[&str]) -> String {
    let script = place.read("s.take");
    assert!(
        parts.iter().all(|part| script.contains(part)),
        "wanted {parts:?} in:\n{script}"
    );
    let ran = place.run("retake replay s.take");
    assert!(ran.code == 0, "{}\n{script}", ran.text);
    script
}

#[test]
fn no_wait_is_anchored_on_echo() {
    let place = Place::new();
    place
        .record("sh -c 'read a; read b; echo done'")
        .line("one")
        .text("twx")
        .press("Backspace")
        .line("o")
        .end();
    replays(
        &place,
        &["prompt\nsendline \"one\"\n\nprompt\nsendline \"two\"\n| done\nexpect exit 0\n"],
    );
}

#[test]
fn the_size_is_kept_and_so_are_its_changes() {
    let place = Place::new();
    let mut person = place.record("sh -c 'stty size; read x; stty size'");
    person.0.resize(Size::new(70, 20)).unwrap();
    person.rest().press("Enter").end();
    replays(
        &place,
        &["size 100x29", "| 29 100", "resize 70x19", "| 19 70"],
    );
}

#[test]
fn every_kind_of_input_replays_as_the_same_bytes() {
    let place = Place::new()
        .file("app", r"stty raw -echo; printf '\033[?1000h\033[?1006h\033[>4;2mready'; head -c 36 | od -An -tx1 >>got");
    let mut person = place.record("sh app");
    person
        .see("ready")
        .press("PageUp Ctrl-\\ Shift-Enter Alt-b")
        .bytes("\x1b[<0;5;3M\x1b[<0;5;3m")
        .rest()
        .bytes(b"\xe9")
        .end();
    let once = place.read("got");
    replays(
        &place,
        &[
            "press PageUp Ctrl-\\ Shift-Enter Alt-b",
            "click Left 5,3",
            "send \"\\xe9\"",
        ],
    );
    assert_eq!(place.read("got"), once.repeat(2));
}

#[test]
fn a_slower_program_needs_no_sleep() {
    let place = Place::new().env("D", "0");
    place
        .record("sh")
        .line("sleep $D; echo fin")
        .line("exit")
        .end();
    assert!(!replays(&place.env("D", "3"), &["| fin"]).contains("\nsleep"));
}

#[test]
fn passwords_are_secrets_however_they_are_read() {
    let app = r#"read -sp 'Password: ' a; echo
printf 'Again: '; while IFS= read -sn1 c && [[ $c ]]; do [[ $c == $'\177' ]] && b=${b%?} || b+=$c; printf '*'; done; echo
stty raw -echo; printf 'Token> '; c=$(head -c 10); stty sane; echo
read -p 'Name: ' d; echo "$a $b ${#c} $d" >>got"#;
    let place = Place::new().file("app", app);
    let mut person = place.record("bash app");
    person
        .see("Password:")
        .line("hunter2")
        .see("Again:")
        .text("hunx")
        .press("Backspace")
        .line("ter2")
        .see("Token>")
        .line("tok-12345")
        .see("Name:")
        .line("kim")
        .end();
    assert!(
        person
            .screen()
            .contains("RETAKE_SECRET_1 and RETAKE_SECRET_2"),
        "{}",
        person.screen()
    );
    place
        .run("retake replay s.take")
        .assert(2, &["set RETAKE_SECRET_1 and RETAKE_SECRET_2"]);
    let place = place
        .env("RETAKE_SECRET_1", "hunter2")
        .env("RETAKE_SECRET_2", "tok-12345");
    let script = replays(&place, &["secret RETAKE_SECRET_2", "sendline \"kim\""]);
    assert!(
        script.matches("secret RETAKE_SECRET_1").count() == 2
            && !script.contains("hun")
            && !script.contains("tok-"),
        "{script}"
    );
    assert_eq!(place.read("got"), "hunter2 hunter2 10 kim\n".repeat(2));
}

#[test]
fn a_secret_that_is_printed_back_is_masked_everywhere() {
    let place = Place::new().file("app", "read -sp 'Password: ' a; echo; printf \"is ${a:0:3}\"; sleep 0.2; echo \"${a:3}$MORE\"; env | grep SECRET; exit 0");
    place
        .open("retake record -o s.take --cast c.cast --cast-input --log logs -- bash app")
        .see("Password:")
        .line("hunter2")
        .end();
    let place = place.env("RETAKE_SECRET_1", "hunter2");
    replays(&place, &["| is {{RETAKE_SECRET_1}}\nexpect exit 0"]);
    place
        .run("MORE=! retake replay s.take -v --junit j.xml --html h.html --artifacts art --cast-input >out 2>&1")
        .assert(1, &[]);
    assert!(
        place.read("out").contains("+ is ********!")
            && place.read("c.cast").contains("********")
            && place.read("logs/bash.log").contains("is ********")
    );
    place.run("grep -rE 'hunt|ter2' .").assert(1, &[]);
}

#[test]
fn a_key_marks_a_secret_that_is_echoed() {
    let place = Place::new();
    let mut person = place
        .open("retake record -o s.take --cast c.cast --cast-input -- sh -c 'printf \"Key: \"; read k; echo ${#k}'");
    person
        .see("Key:")
        .press("Ctrl-] s")
        .see("SECRET")
        .text("abc")
        .line("def")
        .end();
    place.run("grep -rE 'abc|def' .").assert(1, &[]);
    replays(
        &place.env("RETAKE_SECRET_1", "uvwxyz"),
        &["sendline \"{{RETAKE_SECRET_1}}\"\n| 6"],
    );
}

#[test]
fn a_password_that_is_given_up_is_not_written() {
    let place = Place::new();
    place
        .record("bash -c 'read -sp Password: a'")
        .see("Password:")
        .text("hunt")
        .press("Ctrl-C")
        .end();
    assert!(!replays(&place, &["press Ctrl-C"]).contains("hunt"));
}

#[test]
fn typing_ahead_replays() {
    for shell in ["sh", "bash --norc"] {
        let place = Place::new();
        let mut person = place.record(shell);
        person
            .line("until [ -e go ]; do sleep 0.3; done; echo one")
            .line("echo t''wo");
        place.write("go", "");
        person.see("two").line("exit").end();
        replays(&place, &["prompt\nsendline \"echo t''wo\""]);
    }
}

#[test]
fn input_that_was_never_read_is_left_out() {
    let place = Place::new();
    let mut person = place.record("sh -c 'until [ -e go ]; do sleep 0.3; done'");
    person.line("too early");
    place.write("go", "");
    person.end();
    assert!(!replays(&place, &["expect exit 0"]).contains("early"));
}

#[test]
fn ctrl_c_into_a_stream_waits_for_the_stream() {
    let place = Place::new().file(
        "app",
        "trap 'echo; echo stopped after $n; exit' INT; while :; do n=$((n+1)); echo tick $n; sleep 0.25; done",
    );
    place
        .record("sh")
        .line("sh app")
        .see("tick 4")
        .press("Ctrl-C")
        .see("stopped")
        .line("exit 0")
        .end();
    replays(
        &place,
        &[
            "expect \"tick {{number}}\"\npress Ctrl-C\n...\n",
            "| stopped after {{number}}",
        ],
    );
}

#[test]
fn a_number_that_changes_by_itself_becomes_a_shape() {
    let place = Place::new().file("app", r#"for n in $(seq 900 -1 1); do printf "\rReboot in $n, or press a key "; read -sn1 -t 0.3 && break; done; echo"#);
    place.record("bash app").glimpse("in 897").bytes("x").end();
    replays(&place, &["Reboot in {{number}}, or press a key"]);
}

#[test]
fn history_and_completion_are_checked() {
    let place = Place::new().file("a-long-name", "inside\n");
    place
        .record("bash --norc")
        .text("cat a-l")
        .press("Tab Enter")
        .see("inside")
        .press("Up Enter")
        .line("exit")
        .end();
    replays(
        &place,
        &["send \"cat a-l\"\npress Tab\nprompt \"$ cat a-long-name \"\npress Enter\n| inside"],
    );
}

#[test]
fn one_pane_waits_for_what_another_prints() {
    let place = Place::new()
        .file(
            "server",
            "sleep $D; echo 42 >data; echo server is up; sleep 600",
        )
        .env("D", "0");
    let mut person = place.open("retake record -o s.take -p sh -p 'sh server'");
    person
        .see("server is up")
        .line("cat data; rm data")
        .see("42")
        .press("Ctrl-] q y")
        .end();
    replays(
        &place.env("D", "1"),
        &["spawn sh-2: sh server", "expect \"server is up\"", "| 42"],
    );
}

#[test]
fn pausing_comments_and_picked_text() {
    let place = Place::new();
    let mut person = place.record("sh");
    person
        .press("Ctrl-] P")
        .see("PAUSED")
        .line("echo private")
        .press("Ctrl-] P Ctrl-] #")
        .line("The answer")
        .line("echo $((6*7))th");
    person
        .press("Ctrl-] v k y")
        .see("Replay will check")
        .line("exit")
        .end();
    assert!(!replays(&place, &["# The answer\nprompt", "screen \"42th\""]).contains("private"));
}

#[test]
fn cues_only_checks_no_output() {
    let place = Place::new();
    place
        .open("retake record --cues-only -o s.take -- sh")
        .see("$")
        .line("echo $$")
        .line("exit")
        .end();
    assert!(!replays(&place, &["sendline \"echo $$\""]).contains("\n|"));
}

#[test]
fn what_was_done_survives_a_kill_or_a_closed_terminal() {
    for killed in [true, false] {
        let place = Place::new();
        let mut person = place.record("sh");
        person.line("echo one").line("echo two").text("echo thr");
        until("the file", || place.read("s.take").contains("echo two"));
        if killed {
            person.0.kill(Signal::KILL).unwrap();
        }
        person.0.close(std::time::Duration::from_secs(30)).unwrap();
        replays(&place, &["| one", "sendline \"echo two\""]);
    }
}

#[test]
fn an_existing_file_is_replaced_only_by_force() {
    let place = Place::new().file("s.take", "precious");
    place.run("retake record -o s.take").assert(2, &["--force"]);
    assert!(
        !place
            .open("retake record --force -o s.take -- no-such-program")
            .end()
            .success()
    );
    assert_eq!(place.read("s.take"), "precious");
    place.open("retake record --force -o s.take -- true").end();
    replays(&place, &["spawn true"]);
}

#[test]
fn appending_goes_on_from_the_end() {
    let place = Place::new().file(
        "s.take",
        "retake 1\n# Mine.\nspawn sh\nprompt\nsendline \"x=41\"\nprompt",
    );
    place
        .open("retake record --append s.take")
        .see("REC")
        .line("echo $((x+1))")
        .line("exit")
        .end();
    replays(&place, &["# Mine.", "| 42"]);
}

#[test]
fn a_silent_command_has_to_stay_silent() {
    let place = Place::new().file("a", "");
    place.record("sh").line("cp a b").line("exit 0").end();
    let script = replays(&place, &["sendline \"cp a b\"\nno output\n"]);
    place
        .run("rm a; retake replay s.take")
        .assert(1, &["+ cp: cannot stat"]);
    place
        .run("retake replay --update s.take; touch a; retake replay --update s.take")
        .assert(0, &["+ | cp: cannot stat"]);
    assert_eq!(place.read("s.take"), script);
}

#[test]
fn what_a_waiting_program_prints_by_itself_is_not_counted() {
    let place = Place::new().file(
        "app",
        "echo ready; n=0; until read -t 0.3 x; do echo beat $((n+=1)); done; echo bye",
    );
    place.record("bash app").glimpse("beat 6").bytes("\r").end();
    replays(
        &place,
        &["...\n| ready\n...\n\nprompt\npress Enter\n...\n| bye\n"],
    );
}

#[test]
fn a_list_that_is_redrawn_in_place_is_checked_by_its_pointer() {
    let draw = "draw() { for n in 0 1; do [ $n = $at ] && printf '> ' || printf '  '; echo item-$n; done; }";
    let place = Place::new().file(
        "app",
        format!("{draw}; at=0; draw; read -sn3; at=1; printf '\\033[2A'; draw; read -sn1"),
    );
    place
        .record("bash app")
        .see("item-1")
        .press("Down Enter")
        .end();
    replays(&place, &["press Down\nscreen \"> item-1\"\npress Enter"]);
}

#[test]
fn a_column_of_pids_becomes_shapes() {
    let place = Place::new();
    place
        .open("retake record -o s.take -- sh -c 'echo \"  PID CPU\"; sh -c \"echo \\$\\$ 0\"'")
        .end();
    replays(&place, &["| {{pid}} 0"]);
}

#[test]
fn letters_that_steer_a_list_are_no_secret_but_a_code_without_enter_is() {
    let app = r"printf '> one\n  two\nChoose '; read -sn1; printf '\r\033[2A  one\n> two\nChoose '; read -sn1; printf '\nCode '; read -sn4 x; echo; echo ${#x}";
    let place = Place::new().file("app", app);
    place
        .record("bash app")
        .see("Choose")
        .press("j Enter")
        .see("Code")
        .bytes("8642")
        .end();
    let script = replays(
        &place.env("RETAKE_SECRET_1", "1357"),
        &[
            "send \"j\"\nscreen \"> two\"\npress Enter",
            "send \"{{RETAKE_SECRET_1}}\"",
        ],
    );
    assert!(!script.contains("8642"));
}

#[test]
fn a_marked_secret_in_a_form_ends_with_its_field() {
    let place = Place::new().file(
        "app",
        r"stty raw -echo; printf '\033[?1049hA form'; head -c 12 >got",
    );
    place
        .record("sh app")
        .see("A form")
        .press("Ctrl-] s")
        .text("hunter2")
        .press("Tab")
        .text("kim")
        .bytes("\r")
        .end();
    replays(
        &place.env("RETAKE_SECRET_1", "hunter2"),
        &["send \"{{RETAKE_SECRET_1}}\"\npress Tab\nsendline \"kim\""],
    );
}
