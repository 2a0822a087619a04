//! Limits, and what happens when things break.

use retake::{Session, Signal};

use crate::common::{TestDir, wait_until};
use crate::procfs::{proc_status_number, process_is_gone};

/// A cap on memory and on processor time.
const CAPPED: &str = "ulimit -v 1500000; ulimit -t 60;";

#[test]
fn what_is_past_a_limit_is_refused() {
    let dir = TestDir::new()
        .file("loop.take", "retake 1\ninclude loop.take\n")
        .file("0.take", "retake 1\ninclude 1.take\n")
        .file("9.take", "timeout 1s\n");
    (1..9).for_each(|depth| {
        dir.write(
            &format!("{depth}.take"),
            format!("include {}.take\n", depth + 1).repeat(20),
        )
    });
    for (command, message) in [
        ("retake check /dev/zero", "over the limit of 64 MiB"),
        ("retake check loop.take", "includes go in a circle"),
        ("retake check 0.take", "passes the limit"),
        (
            "retake hive --list 'a[1-99999999999]'",
            "limit of 100000 hosts",
        ),
        ("retake play /dev/zero", "over the limit of 16 MiB"),
    ] {
        dir.run(&format!("{CAPPED} {command}"))
            .assert(2, &[message]);
    }
}

#[test]
fn input_for_a_program_that_does_not_read_is_bounded() {
    let dir = TestDir::new();
    let doubling = "set a \"{{a}}{{a}}\"\n".repeat(40);
    dir.write("s.take", format!("retake 1\nset a \"x\"\n{doubling}"));
    dir.run(&format!("{CAPPED} retake replay s.take"))
        .assert(1, &["limit"]);
    let flood = "send \"{{a}}\"\n".repeat(9);
    dir.write(
        "s.take",
        format!(
            "retake 1\nset a \"\\n\"\n{}spawn sleep 600\n{flood}",
            "set a \"{{a}}{{a}}\"\n".repeat(23)
        ),
    );
    dir.run(&format!("{CAPPED} retake replay s.take"))
        .assert(1, &["limit on queued input"]);
}

#[test]
fn large_things_work_under_the_caps() {
    let dir = TestDir::new();
    for steps in [
        "spawn sh -c 'head -c 30000000 /dev/zero | tr \"\\0\" x; echo END'\ntimeout 2m\nexpect /END\\n/".to_owned(),
        format!("spawn cat\n{}", "sendline \"x\"\nexpect \"x\"\n".repeat(50_000)),
        format!("{}on all\nsendline \"x\"\nexpect \"x\"", "spawn cat\n".repeat(500)),
    ] {
        dir.write("s.take", format!("retake 1\n{steps}\n"));
        dir.run(&format!("{CAPPED} retake replay s.take")).assert(0, &[]);
    }
}

#[test]
fn a_killed_or_stopped_child_is_reported_and_ended() {
    let dir = TestDir::new();
    dir.replay("spawn sh -c 'kill -KILL $$'\nprompt \"> \"")
        .assert(1, &["the program ended", "signal KILL"]);
    dir
        .replay("spawn sh -c 'echo $$ >pid; echo up; kill -STOP $$'\nexpect \"up\"\ntimeout 200ms\nexpect eof")
        .assert(1, &["timed out"]);
    assert!(process_is_gone(&dir.read("pid")));
}

#[test]
fn running_out_of_descriptors_is_said_plainly() {
    let dir = TestDir::new().file("s.take", format!("retake 1\n{}", "spawn cat\n".repeat(40)));
    dir.run("ulimit -n 32; retake replay s.take")
        .assert(1, &["cannot start `cat`: Too many open files"]);
}

#[test]
fn a_closed_pipe_changes_no_result() {
    let dir = TestDir::new().file("s.take", "retake 1\nspawn sleep 0.1\nexpect exit 0\n");
    let output = dir.run("{ retake replay s.take --repeat 3 --junit j.xml; echo $? >code; } | true; retake hive --list 'a[1-99999]' | head -n 1");
    assert!(
        output.text == "a1\n"
            && dir.read("code") == "0\n"
            && dir.read("j.xml").contains("tests=\"3\""),
        "{output:?}"
    );
}

#[test]
fn a_full_disk_is_said_at_once_and_loses_nothing() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("ulimit -f 1; retake record -o s.take -- sh");
    person
        .wait_for("$")
        .type_line("seq 1000 1090")
        .type_line("echo still $((1+1))")
        .wait_for("NOT SAVED")
        .wait_for("still 2")
        .type_line("exit");
    assert_eq!(person.wait_for_exit().shell_code(), 2);
    assert!(person.screen().contains("| still 2"), "{}", person.screen());
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn it_can_be_suspended_and_resumed() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("bash --norc");
    person
        .wait_for("$")
        .type_line("retake -- sh")
        .wait_for("keys")
        .type_line("echo in$((1+1))")
        .press("Ctrl-] Ctrl-Z")
        .wait_for("Stopped");
    assert!(!person.screen().contains("in2"));
    person
        .type_line("fg")
        .wait_for("in2")
        .type_line("echo in$((1+2))")
        .wait_for("in3");
}

#[test]
fn a_stalled_terminal_holds_up_no_program_and_no_ending() {
    let dir = TestDir::new().file("app", "echo $$ >pid; seq 3000000; touch finished; read x");
    let mut person = dir.open_terminal("exec retake -- sh app");
    wait_until("the program's end", || dir.path("finished").exists());
    person.session.kill(Signal::TERM).unwrap();
    wait_until("retake's end", || !person.session.is_alive());
    assert!(process_is_gone(&dir.read("pid")));
}

#[test]
fn an_idle_tui_never_wakes_and_memory_stays_flat() {
    let dir = TestDir::new().file("app", "for n in 1 2; do yes 'a line of ordinary length, such as a build prints' | head -c 20000000; echo round $n; read x; done");
    let mut person = dir.open_terminal("exec retake record -o s.take -- sh app");
    let pid = person.wait_for("round 1").session.pid().unwrap();
    let (memory, wakes) = (
        proc_status_number(pid, "VmHWM"),
        proc_status_number(pid, "voluntary_ctxt_switches"),
    );
    assert!(
        person
            .session
            .expect_within("never", std::time::Duration::from_millis(500))
            .is_err()
    );
    assert_eq!(proc_status_number(pid, "voluntary_ctxt_switches"), wakes);
    person.send_bytes("\r").wait_for("round 2");
    assert!(proc_status_number(pid, "VmHWM") < memory + 8000);
}

#[test]
fn ten_thousand_spawns_leave_descriptors_and_memory_flat() {
    let round = "spawn true\nexpect exit 0\n".repeat(5000);
    let look = "spawn sh -c 'echo $(ls /proc/$PPID/fd | wc -l) $(grep VmRSS /proc/$PPID/status) >>seen'\nexpect exit 0\nclose\n";
    let dir = TestDir::new();
    dir.replay(&format!(
        "spawn true\nexpect exit 0\n{look}{round}{round}{look}"
    ))
    .assert(0, &[]);
    let seen: Vec<u64> = dir
        .read("seen")
        .split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect();
    assert!(
        seen[2] <= seen[0] + 2 && seen[3] < seen[1] + 2000,
        "{seen:?}"
    );
    let mut child = Session::spawn("cat").unwrap();
    let pid = child.pid().unwrap().to_string();
    child.wait_ready().unwrap();
    drop(child);
    assert!(process_is_gone(&pid));
}
