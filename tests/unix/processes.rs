//! Starting, reading from and ending processes.

use std::time::Duration;

use retake::{Command, Error, ExitStatus, Pattern, Session, Signal};

use crate::common::{TestDir, assert_contains, spawn_sh, wait_until};
use crate::procfs::process_is_gone;

#[test]
fn no_output_is_lost_at_exit() {
    let mut expected = String::new();
    for number in 1..=20000 {
        expected += &format!("{number}\n");
    }
    expected += "END";
    // The loss would be a race between the last read and the exit, so it takes many tries to show.
    for _ in 0..200 {
        let mut child = spawn_sh("seq 20000; printf END");
        let found = child.expect(Pattern::EOF).unwrap();
        assert!(found.before() == expected, "the output is not whole");
    }
}

#[test]
fn nothing_is_lost_after_a_timeout() {
    let mut child = spawn_sh("echo first; read go; echo last");
    assert!(matches!(
        child.expect_within("last", Duration::from_millis(200)),
        Err(Error::Timeout(_))
    ));
    child.send_line("").unwrap();
    wait_until("its end", || !child.is_alive());
    assert_eq!(child.expect("last").unwrap().before(), "first\n");
    assert_eq!(child.expect(Pattern::EOF).unwrap().before(), "\n");
}

#[test]
fn a_failed_script_leaves_no_process() {
    let dir = TestDir::new();
    let steps = r#"spawn sh -c 'trap "" HUP; sleep 300 & echo $! >pid; echo up; wait'
expect "up"
timeout 100ms
expect "never""#;
    dir.replay(steps).assert(1, &["timed out"]);
    wait_until("the job's end", || process_is_gone(&dir.read("pid")));
}

#[test]
fn descriptors_are_not_used_up() {
    let spawns = "spawn true\nexpect exit 0\n".repeat(2000);
    let dir = TestDir::new().file("s.take", format!("retake 1\n{spawns}"));
    dir.run("ulimit -n 64; retake replay s.take").assert(0, &[]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs poll")]
fn descriptors_above_1024_work() {
    let dir = TestDir::new().file("s.take", "retake 1\nspawn echo hi\nexpect \"hi\"\n");
    let take_low_ones = "ulimit -n 2000; for n in {1..1100}; do exec {fd}</dev/null; done";
    dir.run(&format!("bash -c '{take_low_ones}; retake replay s.take'"))
        .assert(0, &[]);
}

#[test]
fn closing_allows_the_grace_period() {
    let mut child = spawn_sh("trap 'sleep 1; exit 7' HUP; echo up; while :; do sleep 0.1; done");
    child.expect("up").unwrap();
    assert_eq!(
        child.close(Duration::from_secs(30)).unwrap(),
        Some(ExitStatus::Code(7))
    );
}

#[test]
fn terminating_goes_on_to_harder_signals() {
    let mut child = spawn_sh("trap '' HUP INT TERM; echo up; exec sleep 300");
    child.expect("up").unwrap();
    assert_eq!(
        child.terminate(Duration::from_millis(20)).unwrap(),
        ExitStatus::Signal(Signal::KILL)
    );
}

#[test]
fn a_line_that_the_kernel_would_cut_is_refused() {
    let long_line = "x".repeat(5000);
    let mut child = Session::spawn("wc -c").unwrap();
    let error = child.send_line(&long_line).unwrap_err();
    assert_contains(&error.to_string(), &["line limit"]);
    TestDir::new()
        .replay(&format!("spawn wc -c\nsendline \"{long_line}\""))
        .assert(1, &["line limit"]);
}

#[test]
fn much_input_at_once_does_not_deadlock() {
    let mut cat = Session::spawn("cat").unwrap();
    cat.send(format!("{}\n", "x".repeat(80)).repeat(2000))
        .unwrap();
    cat.send_eof().unwrap();
    assert!(cat.wait_within(Duration::from_secs(60)).unwrap().success());
}

#[test]
fn waiting_for_the_exit_keeps_unread_output() {
    let mut child = spawn_sh("head -c 1000000 /dev/zero | tr '\\0' x");
    assert!(child.wait().unwrap().success());
    assert_eq!(child.pending().len(), 1_000_000);
}

#[test]
fn a_background_child_does_not_hold_up_the_end() {
    let mut child = spawn_sh("trap '' HUP; sleep 300 & echo done");
    assert_eq!(child.expect(Pattern::EOF).unwrap().before(), "done\n");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs setsid")]
fn replay_needs_no_terminal_stdin_or_term() {
    let dir = TestDir::new().file(
        "s.take",
        "retake 1\nspawn sh -c 'echo hi >/dev/tty'\n| hi\nexpect exit 0\n",
    );
    dir.run("setsid -w retake replay s.take <&-").assert(0, &[]);
}

#[test]
fn a_program_that_cannot_start_is_named() {
    let dir = TestDir::new().file("plain", "");
    dir.replay("spawn ./plain")
        .assert(1, &["`./plain`: it is not executable"]);
    dir.replay("spawn no-such-program")
        .assert(1, &["`no-such-program`: there is no such program"]);
    assert!(matches!(
        Command::new("no-such-program").spawn(),
        Err(Error::Spawn { .. })
    ));
}

/// A shell that is slow to start its job. As under bash, the job has the terminal at once, and sleeps on a pipe until
/// the shell lets it go on. A Ctrl-C that comes before that is lost.
#[cfg(target_os = "linux")]
const SLOW_SHELL: &str = r#"
import os, signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
gate, gate_keeper = os.pipe()
job = os.fork()
if job == 0:
    os.close(gate_keeper)
    os.read(gate, 1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    time.sleep(300)
os.setpgid(job, job)
os.tcsetpgrp(0, job)
print("starting", flush=True)
done = time.monotonic() + 0.1
while time.monotonic() < done:
    pass
os.close(gate_keeper)
print("ended by", os.WTERMSIG(os.wait()[1]))
"#;

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs python3"]
fn ctrl_c_waits_until_the_shell_has_started_its_job() {
    let dir = TestDir::new().file("shell.py", SLOW_SHELL);
    dir.replay("spawn python3 shell.py\nexpect \"starting\"\npress Ctrl-C\nexpect \"ended by 2\"")
        .assert(0, &[]);
}
