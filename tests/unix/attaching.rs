//! Sessions that outlive the terminal: detaching, attaching, listing and stopping.

use retake::{Signal, Size, View};

use crate::common::{Person, assert_contains, assert_lacks, wait_until};
use crate::procfs::{proc_status_number, process_is_gone};
use crate::session_dir::SessionDir;

fn attach(dir: &SessionDir) -> Person {
    let mut person = dir.open_terminal("exec retake attach");
    person.wait_for_text("keys");
    person
}

#[test]
fn a_detached_session_gets_a_name_and_comes_back_with_its_panes_and_status() {
    let dir = SessionDir::new();
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("keys").type_line("mark=42; echo left");
    assert!(dir.sessions().is_empty());
    person.press("Ctrl-] |").type_line("echo right");
    person.send_bytes("\x1dd");
    assert!(person.wait_for_exit().success());
    assert_contains(&person.screen(), &["retake attach 1"]);

    let mut person = attach(&dir);
    assert_contains(&person.wait_for("right").screen(), &["left", "[1]"]);
    person.type_line("exit").send_bytes("exit $mark\r");
    assert_eq!(person.wait_for_exit().shell_code(), 42);
    assert_eq!(dir.path(".sockets").read_dir().unwrap().count(), 0);
}

#[test]
fn a_hang_up_ends_a_session_only_if_it_has_no_name() {
    let dir = SessionDir::new();
    dir.write("a", "echo $$ >pid; echo up; exec cat");
    for signal in [Signal::HUP, Signal::KILL] {
        let mut person = dir.open_terminal("exec retake -- sh a");
        person.wait_for_text("up").session.kill(signal).unwrap();
        wait_until("the pane to end", || process_is_gone(&dir.read("pid")));
    }

    let mut person = dir.open_terminal("exec retake --name s -- sh a");
    person.wait_for_text("up");
    drop(person);
    dir.wait_for_state("detached");
    assert_eq!(dir.call("'sendline \"alive\"'")["output"], "up\nalive");
}

#[test]
fn attaching_restores_the_modes_of_a_full_screen_program() {
    let dir = SessionDir::running(r#"sh -c 'printf "\033[?1049h\033[?1003h\033[>1uapp"; read x'"#);
    dir.call("");
    let mut person = dir.open_terminal("exec retake attach s");
    person.session.set_view(View::Raw);
    for sent in ["app", "\x1b[?1003h", "\x1b[>1u"] {
        person.session.expect(sent).unwrap();
    }
}

#[test]
fn the_last_terminal_to_type_sets_the_size() {
    let dir = SessionDir::running("sh");
    let mut large = attach(&dir);
    let mut small = attach(&dir);
    small.session.resize(Size::new(60, 20)).unwrap();
    small.wait_until_idle().type_line("stty size");
    large.wait_for("19 60").type_line("stty size");
    small.wait_for("29 100");
}

#[test]
fn a_terminal_that_does_not_read_holds_up_nobody_and_catches_up() {
    let dir = SessionDir::running("sh");
    let mut stalled = attach(&dir);
    let mut reading = attach(&dir);
    // Each round changes the whole screen, and is shown before the next.
    for round in 0..40 {
        let letter = char::from(b'a' + round % 2);
        let fill = format!("printf %2500s | tr ' ' {letter}; echo; echo end-$(({round}))\r");
        reading
            .send_bytes(fill)
            .wait_for_text(&format!("end-{round}"));
    }
    stalled.wait_for_text("end-39");
    wait_until("equal screens", || {
        stalled.wait_until_idle().screen() == reading.wait_until_idle().screen()
    });
}

#[test]
fn attaching_from_inside_the_same_session_is_refused() {
    let dir = SessionDir::running("sh");
    for command in ["retake attach s", "env -u RETAKE_INSIDE retake attach s"] {
        let answer = dir.call(&format!("'sendline \"{command}; echo status $?\"'"));
        let output = answer["output"].as_str().unwrap();
        assert_contains(output, &["inside that session", "status 2"]);
    }
}

#[test]
fn a_session_that_ended_alone_keeps_its_screen_and_status() {
    let dir = SessionDir::running("sh -c 'echo last words; exit 3'");
    dir.wait_for_state("ended");
    dir.run("retake list").assert(0, &["s  ended 3"]);
    dir.run("retake show s").assert(0, &["last words"]);

    let mut person = dir.open_terminal("exec retake attach");
    assert_eq!(person.wait_for_exit().shell_code(), 3);
    assert_contains(&person.screen(), &["last words"]);
    assert!(dir.sessions().is_empty());
}

#[test]
fn stop_ends_the_programs_and_the_attached_terminals() {
    let dir =
        SessionDir::running("sh -c 'trap \"\" HUP; echo $$ >pid; exec cat /dev/zero >/dev/null'");
    wait_until("the program", || !dir.read("pid").is_empty());
    let mut person = attach(&dir);
    dir.run("retake stop s").assert(0, &[]);
    assert!(process_is_gone(&dir.read("pid")));
    assert!(person.wait_for_exit().success());
    dir.run("retake stop s").assert(2, &["no session `s`"]);
}

#[test]
fn a_killed_session_frees_its_name_and_its_terminal_and_leaves_its_recording() {
    let dir = SessionDir::new();
    let mut person = dir.open_terminal(
        "echo before; stty -g >modes; retake record --name s -o s.take; stty -g | cmp - modes && echo same",
    );
    person.wait_for("REC").type_line("echo one").type_line(":");
    wait_until("the step", || dir.read("s.take").contains("echo one"));
    dir.run(&format!("kill -s KILL {}", dir.session_pid()));
    person.wait_for_exit();
    assert_contains(&person.screen(), &["before", "vanished", "same"]);

    dir.run("retake run --name s --detach").assert(0, &[]);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn a_name_that_is_taken_is_refused_before_any_file_is_replaced() {
    let dir = SessionDir::running("cat");
    dir.write("s.take", "precious");
    dir.run("retake record --name s --detach --force -o s.take")
        .assert(2, &["a session `s` already"]);
    assert_eq!(dir.read("s.take"), "precious");
}

#[test]
fn attach_needs_a_name_among_several_sessions() {
    let dir = SessionDir::running("cat");
    dir.run("retake --detach -- cat").assert(0, &["1"]);
    dir.run("retake attach").assert(2, &["1, s"]);
}

#[test]
fn a_detached_start_keeps_none_of_its_callers_pipes_open() {
    let dir = SessionDir::new();
    dir.run("retake --name s --detach -- cat 7>&1 | cat")
        .assert(0, &[]);
    assert_eq!(dir.sessions().len(), 1);
}

#[test]
fn a_list_shows_no_arguments() {
    let dir = SessionDir::running("sh -c 'read x' hunter2");
    let list = dir.run("retake list; retake list --json");
    assert_lacks(&list.assert(0, &["detached", "sh"]).text, &["hunter2"]);
}

#[test]
fn the_ssh_agent_is_that_of_the_last_terminal() {
    let dir = SessionDir::new();
    dir.run("SSH_AUTH_SOCK=/first retake --name s --detach");
    let ask = "'sendline \"readlink $SSH_AUTH_SOCK\"'";
    assert_eq!(dir.call(ask)["output"], "/first");
    let mut person = dir.open_terminal("SSH_AUTH_SOCK=/second exec retake attach");
    person.wait_for_text("keys");
    assert_eq!(dir.call(ask)["output"], "/second");
}

#[test]
fn an_idle_session_never_wakes() {
    let dir = SessionDir::new();
    dir.record("sh");
    dir.call("'sendline \"echo hello\"'");
    let pid = dir.session_pid();
    wait_for_a_second_without_waking(pid);
    let _person = attach(&dir);
    wait_for_a_second_without_waking(pid);
}

/// Other tests' load may delay a session's last turn, but cannot make it take turns for ever.
fn wait_for_a_second_without_waking(pid: u32) {
    let wake_ups = || proc_status_number(pid, "voluntary_ctxt_switches");
    wait_until("a second with no wake-up", || {
        let before = wake_ups();
        std::thread::sleep(std::time::Duration::from_secs(1));
        wake_ups() == before
    });
}

/// Attaches and detaches under a flood, and asserts that the session does not grow after the first
/// tenth of the cycles.
fn assert_cycles_leak_nothing(cycles: usize) {
    let dir = SessionDir::running("yes flood");
    let pid = dir.session_pid();
    let descriptors = || {
        std::fs::read_dir(format!("/proc/{pid}/fd"))
            .unwrap()
            .count()
    };
    let descriptors_before = descriptors();
    let mut kilobytes_early = 0;
    for cycle in 0..cycles {
        let mut person = attach(&dir);
        if cycle % 2 == 0 {
            assert!(person.send_bytes("\x1dd").wait_for_exit().success());
        }
        if cycle == cycles / 10 {
            kilobytes_early = proc_status_number(pid, "RssAnon");
        }
    }
    wait_until("the descriptors", || descriptors() <= descriptors_before);
    let kilobytes_late = proc_status_number(pid, "RssAnon");
    assert!(
        kilobytes_late < kilobytes_early + 2048,
        "{kilobytes_early} kB grew to {kilobytes_late} kB"
    );
}

#[test]
fn attaching_and_detaching_leaks_nothing() {
    assert_cycles_leak_nothing(20);
}

#[test]
#[ignore = "takes a minute"]
fn a_thousand_cycles_of_attaching_leak_nothing() {
    assert_cycles_leak_nothing(1000);
}

#[test]
fn a_suspended_front_gives_the_terminal_back_while_the_panes_go_on() {
    let dir = SessionDir::new();
    let mut person = dir.open_terminal("exec sh -i");
    person.type_line("retake --name s -- cat").wait_for("keys");
    person.send_bytes("\x1d\x1a").wait_for("Stopped");
    dir.call("'sendline \"meanwhile\"'");
    assert_lacks(&person.wait_until_idle().screen(), &["meanwhile"]);
    person.type_line("fg").wait_for_text("meanwhile");
}

#[test]
fn attaching_does_not_end_a_session_whose_call_is_between_two_programs() {
    let dir = SessionDir::running("true");
    dir.write("second", "echo second; exec cat");
    let steps = "'expect exit 0' 'spawn touch begun' 'expect exit 0' 'sleep 2s' 'spawn sh second'";
    let mut caller = dir.command(&format!("retake do s {steps}"));
    let mut caller = caller.stdout(std::process::Stdio::null()).spawn().unwrap();
    wait_until("the call to begin", || dir.path("begun").exists());
    attach(&dir).wait_for("second");
    assert!(caller.wait().unwrap().success());
}
