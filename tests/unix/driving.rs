//! `retake do`: another program drives a session, and what it drove replays.

use std::process::Stdio;

use serde_json::json;

use crate::common::{assert_contains, assert_lacks, wait_until};
use crate::session_dir::{SessionDir, json_lines};

/// A program that asks for a password, and tells how long it was.
const LOGIN: &str = "stty -echo; printf 'Password: '; read word; stty echo
    echo; echo \"got ${#word} letters\"; printf '> '; read command; echo \"bye $word\"";

#[test]
fn a_call_waits_for_the_program_and_tells_only_what_is_new() {
    let dir = SessionDir::running("sh");
    assert_eq!(
        dir.call("'sendline \"sleep 0.5; echo one\"'"),
        json!({"state": "waiting", "output": "one", "prompt": "$ "})
    );
    assert_eq!(dir.call("'sendline \"echo two\"'")["output"], "two");
    assert_eq!(dir.call(""), json!({"state": "waiting", "output": ""}));
    assert_eq!(
        dir.call("'sendline \"printf end; exit 3\"'"),
        json!({"state": "exited", "output": "end", "status": 3})
    );
    dir.call("'expect exit 3'");
}

#[test]
fn a_busy_program_is_called_running_and_gets_nothing_but_an_interrupt() {
    let dir = SessionDir::running("sh");
    let answer = dir.call("'sendline \"echo $((6 * 7)); sleep 600\"' 'expect \"42\"'");
    assert_eq!(answer["state"], "running");
    assert_eq!(dir.call("--timeout 0.1")["state"], "running");
    dir.run("retake do --timeout 0.1 s 'sendline \"lost\"'")
        .assert(1, &["nothing was typed", "[still running]"]);
    assert_eq!(dir.call("'press Ctrl-C'")["state"], "waiting");
    assert_lacks(&dir.run("retake show s").text, &["lost"]);
}

#[test]
fn a_short_timeout_never_leaves_half_a_line() {
    let dir = SessionDir::running("bash --norc");
    dir.call("");
    let early = dir.call("--timeout 0 'sendline \"echo one\"'");
    assert!(early.get("cursor").is_none(), "{early}");
    let late = dir.call("'sendline \"echo two\"'");
    assert_contains(
        &format!("{}{}", early["output"], late["output"]),
        &["one", "two"],
    );
    assert_lacks(&dir.run("retake show s").text, &["oneecho"]);
}

#[test]
fn a_secret_is_not_typed_where_it_would_show() {
    let dir = SessionDir::running("cat");
    dir.call("");
    dir.run("WORD=sesame retake do --timeout 0.1 s 'secret WORD'")
        .assert(1, &["did not ask for hidden input"]);
    assert_eq!(dir.run("retake show s").text.trim(), "");
}

#[test]
fn a_failed_wait_stops_its_call_and_no_other() {
    let dir = SessionDir::running("sh");
    dir.run("retake do s 'sendline \"echo one\"' '| two' prompt 'sendline \"touch later\"'")
        .assert(1, &["- two", "+ one"]);
    dir.call("'| one' prompt");
    assert!(!dir.path("later").exists());
}

#[test]
fn a_wait_does_not_match_what_an_earlier_command_printed() {
    let dir = SessionDir::running("sh");
    dir.call("'sendline \"echo ok\"'");
    dir.run("retake do s 'sendline \":\"' 'timeout 0.2' 'expect \"ok\"'")
        .assert(1, &["timed out"]);
}

#[test]
fn a_wrong_call_runs_none_of_its_steps() {
    let dir = SessionDir::running("sh");
    for (step, message) in [
        ("sendlien \"x\"", "did you mean `sendline`"),
        ("secret WORD", "set WORD in the environment"),
        ("| unchecked", "could never be checked"),
        ("interact", "no `interact`"),
    ] {
        dir.run(&format!("retake do s 'sendline \"touch ran\"' '{step}'"))
            .assert(2, &[message]);
    }
    dir.run("retake do --json nobody prompt")
        .assert(2, &["{\"error\":\"there is no session `nobody`"]);
    dir.call("");
    assert!(!dir.path("ran").exists());
}

#[test]
fn a_long_answer_keeps_its_head_and_tail() {
    let dir = SessionDir::running("sh");
    let answer = dir.call("'sendline \"seq 30000\"'");
    let output = answer["output"].as_str().unwrap();
    assert!(output.starts_with("1\n2\n") && output.ends_with("\n30000"));
    assert_contains(output, &["50\n[… 29800 lines left out …]\n29851"]);
}

#[test]
fn a_full_screen_program_answers_with_its_screen() {
    let dir = SessionDir::running(
        r#"sh -c 'printf "\033[?1049htitle\033[3;2H"; read x; printf "\033[?1049lleft\n"; read x'"#,
    );
    assert_eq!(
        dir.call(""),
        json!({"state": "waiting", "output": "title", "cursor": [2, 3]})
    );
    assert_eq!(dir.call("'press Enter'")["output"], "left");
}

#[test]
fn an_answer_tells_which_entry_of_a_menu_is_chosen() {
    let dir =
        SessionDir::running(r#"sh -c 'printf "\033[?1049hred\n\033[7mgreen\033[m\nblue"; read x'"#);
    assert_eq!(dir.call("")["highlights"], json!(["green"]));
    dir.run("retake do s")
        .assert(0, &["row 3, column 5", "[highlighted: green]"]);
}

#[test]
fn a_bare_command_is_answered_with_how_to_type_it() {
    let dir = SessionDir::running("sh");
    dir.run("retake do s ls")
        .assert(2, &["'sendline \"ls -l\"'"]);
}

#[test]
fn names_panes_and_answers_last_from_call_to_call() {
    let dir = SessionDir::running("cat");
    dir.call("'shape code /[0-9]+/' 'answer \"Sure? \" \"yes\"' 'spawn other: sh'");
    dir.call("'sendline \"echo id $((6 * 7))\"' 'expect \"id {{id=code}}\\n\"'");
    let answer = dir.call(r#"'sendline "printf Sure%s \"? \"; read a; echo $a {{id}}"'"#);
    assert_contains(answer["output"].as_str().unwrap(), &["yes 42"]);
    assert_eq!(dir.call("'on cat' 'sendline \"hi\"'")["output"], "hi");
    dir.run("retake show s").assert(0, &["── cat", "── other"]);
}

#[test]
fn callers_are_served_in_turn() {
    let dir = SessionDir::running("sh");
    let call = |word| format!("retake do s 'sendline \"sleep 0.2; echo {word}\"' >{word} &");
    dir.run(&format!("{} {} wait", call("one"), call("two")));
    assert_eq!(dir.read("one"), "one\n$ \n");
    assert_eq!(dir.read("two"), "two\n$ \n");
}

#[test]
fn a_killed_caller_leaves_the_session_and_its_output_to_the_next() {
    let dir = SessionDir::running("sh");
    let steps =
        "'sendline \"echo kept; touch begun\"' 'expect \"never\"' 'sendline \"touch later\"'";
    let mut command = dir.command(&format!("exec retake do --timeout 600 s {steps}"));
    let mut caller = command.stdout(Stdio::null()).spawn().unwrap();
    wait_until("the call", || dir.path("begun").exists());
    dir.run("retake do --timeout 0.1 s")
        .assert(1, &["another caller has the session"]);
    caller.kill().unwrap();
    caller.wait().unwrap();
    assert_eq!(dir.call("")["output"], "kept");
    assert!(!dir.path("later").exists());
}

#[test]
fn a_person_can_watch_and_type_the_password() {
    let dir = SessionDir::new();
    dir.write("login", LOGIN);
    dir.run("retake --name s --detach -- sh login");
    assert_eq!(dir.call("")["state"], "password");
    let mut person = dir.open_terminal("exec retake attach s");
    person.wait_for("Password:").type_line("sesame");
    assert_contains(&dir.call("")["output"].to_string(), &["got 6 letters"]);
    dir.call("'send \"watched\"'");
    person.wait_for_text("> watched");
    assert_eq!(dir.call("'press Enter'")["state"], "exited");
    assert!(person.wait_for_exit().success());
}

#[test]
fn a_secret_comes_from_the_caller_and_is_masked() {
    let dir = SessionDir::new();
    dir.write("login", LOGIN);
    dir.run("retake --name s --detach -- sh login");
    let told = dir.run("WORD=sesame retake do s 'secret WORD' 'press Enter'; retake show s");
    let told = told.assert(0, &["got 6 letters", "bye ********"]);
    assert_lacks(&told.text, &["sesame"]);
}

#[test]
fn steps_on_standard_input_each_get_an_answer() {
    let dir = SessionDir::new();
    let script = "retake 1\nspawn sh\n\n# A comment.\nsendline \"echo hi\"\n| hi\nprompt\n\
                  nonsense\nsendline \"exit 4\"";
    dir.write("steps", script);
    let answers = json_lines(&dir.run("retake do --json - <steps").assert(2, &[]).text);
    assert_eq!(answers.len(), 7);
    assert_eq!(answers[2]["output"], "hi");
    assert_eq!(answers[4], json!({"state": "waiting", "output": ""}));
    assert_contains(&answers[5]["error"].to_string(), &["unknown step"]);
    assert_eq!(answers[6]["status"], 4);
}

#[test]
fn steps_on_standard_input_are_answered_before_the_next_is_read() {
    let dir = SessionDir::new();
    let mut caller = dir.open_terminal("exec retake do -");
    caller.send_bytes("spawn sh\r").wait_for_text("$");
    caller.send_bytes("sendline \"echo $((6 * 7))\"\r");
    caller.wait_for_text("42").send_bytes("\x04");
    assert!(caller.wait_for_exit().success());
}

#[test]
fn a_call_goes_to_all_hosts_of_a_hive_and_groups_their_answers() {
    let dir = SessionDir::new();
    dir.run("retake hive --name s --detach --via 'env H={{host}} sh' a b c")
        .assert(0, &[]);
    dir.call("");
    let answer = dir.call("'sendline \"test $H = c && echo odd || echo same\"'");
    assert_eq!(answer["output"], "── a,b (2)\nsame\n── c\nodd");
    dir.run("retake do s close").assert(2, &["a hive"]);
}

#[test]
fn a_menu_that_redraws_itself_above_the_cursor_answers_with_its_screen() {
    let dir = SessionDir::new();
    let menu = r"stty -icanon -echo; printf '> a\n  b\n'; head -c 1 >key
        printf '\033[2A  a\n> b\n'; head -c 1";
    dir.write("menu", menu);
    dir.run("retake --name s --detach -- sh menu");
    assert_eq!(dir.call("")["output"], "> a\n  b");
    assert_eq!(dir.call("'press j'")["output"], "  a\n> b");
    assert_eq!(dir.call("'resize 60x20'")["output"], "");
}

#[test]
fn a_marked_shell_answers_with_the_status_and_without_its_prompts_lines() {
    let dir = SessionDir::running("cat");
    dir.write(".bashrc", "PS1='top of the prompt\\n> '");
    dir.call("'shell bash'");
    assert_eq!(
        dir.call("'sendline \"echo one; false\"'"),
        json!({"state": "waiting", "output": "one", "prompt": "> ", "status": 1})
    );
    assert_eq!(dir.call("'sendline \"printf two\"'")["output"], "two");
}

#[test]
fn a_call_that_ends_with_escape_waits_for_the_program_to_take_it() {
    // As vim does, it first waits for the rest of a sequence.
    let dir = SessionDir::running("bash -c 'read -sn1; read -st 0.3 -n1; echo normal mode; cat'");
    assert_eq!(dir.call("'press Esc'")["output"], "normal mode");
}
