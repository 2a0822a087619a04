//! Limits, and what happens when things break.

use std::time::Duration;

use retake::{Session, Signal};

use crate::common::{CommandOutput, TestDir, assert_contains, assert_lacks, wait_until};
use crate::procfs::{proc_status_number, process_is_gone};

/// Runs a command under caps on memory and processor time, so that a runaway fails its test.
fn run_capped(dir: &TestDir, command: &str) -> CommandOutput {
    // macOS refuses to cap memory.
    let memory_cap = if cfg!(target_os = "linux") {
        "ulimit -v 1500000;"
    } else {
        ""
    };
    dir.run(&format!("{memory_cap} ulimit -t 60; {command}"))
}

/// Replays the steps under those caps.
fn replay_capped(steps: &str) -> CommandOutput {
    let dir = TestDir::new().file("s.take", format!("retake 1\n{steps}"));
    run_capped(&dir, "retake replay s.take")
}

/// Returns steps that double the length of the variable `a` this many times.
fn doubling_steps(times: usize) -> String {
    "set a \"{{a}}{{a}}\"\n".repeat(times)
}

#[test]
fn an_endless_script_is_refused() {
    run_capped(&TestDir::new(), "retake check /dev/zero").assert(2, &["over the limit of 64 MiB"]);
}

#[test]
fn an_endless_cast_is_refused() {
    run_capped(&TestDir::new(), "retake play /dev/zero").assert(2, &["over the limit of 16 MiB"]);
}

#[test]
fn a_script_that_includes_itself_is_refused() {
    let dir = TestDir::new().file("loop.take", "retake 1\ninclude loop.take\n");
    run_capped(&dir, "retake check loop.take").assert(2, &["includes go in a circle"]);
}

#[test]
fn includes_that_multiply_past_the_limit_are_refused() {
    let dir = TestDir::new()
        .file("0.take", "retake 1\ninclude 1.take\n")
        .file("9.take", "timeout 1s\n");
    for depth in 1..9 {
        let include_next = format!("include {}.take\n", depth + 1);
        dir.write(&format!("{depth}.take"), include_next.repeat(20));
    }
    run_capped(&dir, "retake check 0.take").assert(2, &["passes the limit"]);
}

#[test]
fn a_range_of_too_many_hosts_is_refused() {
    run_capped(&TestDir::new(), "retake hive --list 'a[1-99999999999]'")
        .assert(2, &["limit of 100000 hosts"]);
}

#[test]
fn the_length_of_a_variable_is_bounded() {
    let doubling = doubling_steps(40);
    replay_capped(&format!("set a \"x\"\n{doubling}")).assert(1, &["limit"]);
}

#[test]
fn input_for_a_program_that_does_not_read_is_bounded() {
    let doubling = doubling_steps(23);
    let flood = "send \"{{a}}\"\n".repeat(9);
    replay_capped(&format!(
        "set a \"\\n\"\n{doubling}spawn sleep 600\n{flood}"
    ))
    .assert(1, &["limit on queued input"]);
}

#[test]
fn a_line_of_30_mb_works_under_the_caps() {
    let spawn = "spawn sh -c 'head -c 30000000 /dev/zero | tr \"\\0\" x; echo END'";
    replay_capped(&format!("{spawn}\ntimeout 2m\nexpect /END\\n/\n")).assert(0, &[]);
}

#[test]
fn a_hundred_thousand_steps_work_under_the_caps() {
    let steps = "sendline \"x\"\nexpect \"x\"\n".repeat(50_000);
    replay_capped(&format!("spawn cat\n{steps}\n")).assert(0, &[]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs poll")]
fn five_hundred_panes_work_under_the_caps() {
    let spawns = "spawn cat\n".repeat(500);
    replay_capped(&format!("{spawns}on all\nsendline \"x\"\nexpect \"x\"\n")).assert(0, &[]);
}

#[test]
fn a_killed_child_is_reported() {
    TestDir::new()
        .replay("spawn sh -c 'kill -KILL $$'\nprompt \"> \"")
        .assert(1, &["the program ended", "signal KILL"]);
}

#[test]
fn a_stopped_child_times_out_and_is_ended() {
    let dir = TestDir::new();
    let steps = r#"spawn sh -c 'echo $$ >pid; echo up; kill -STOP $$'
expect "up"
timeout 200ms
expect eof"#;
    dir.replay(steps).assert(1, &["timed out"]);
    assert!(process_is_gone(&dir.read("pid")));
}

#[test]
fn running_out_of_descriptors_is_said_plainly() {
    let dir = TestDir::new().file("s.take", format!("retake 1\n{}", "spawn cat\n".repeat(40)));
    dir.run("ulimit -n 32; retake replay s.take")
        .assert(1, &["cannot start `cat`: Too many open files"]);
}

#[test]
fn a_closed_pipe_changes_no_result_of_a_replay() {
    let dir = TestDir::new().file("s.take", "retake 1\nspawn sleep 0.1\nexpect exit 0\n");
    let output =
        dir.run("{ retake replay s.take --repeat 3 --junit j.xml; echo $? >code; } | true");
    assert_eq!(output.text, "");
    assert_eq!(dir.read("code"), "0\n");
    assert_contains(&dir.read("j.xml"), &["tests=\"3\""]);
}

#[test]
fn a_closed_pipe_ends_a_list_of_hosts_without_a_complaint() {
    let output = TestDir::new().run("retake hive --list 'a[1-99999]' | head -n 1");
    assert_eq!(output.text, "a1\n");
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
    assert_contains(&person.screen(), &["| still 2"]);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn the_multiplexer_can_be_suspended_and_resumed() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("bash --norc");
    person
        .wait_for("$")
        .type_line("retake -- sh")
        .wait_for("keys")
        .type_line("echo in$((1+1))")
        .press("Ctrl-] Ctrl-Z")
        .wait_for("Stopped");
    assert_lacks(&person.screen(), &["in2"]);
    person
        .type_line("fg")
        .wait_for("in2")
        .type_line("echo in$((1+2))")
        .wait_for("in3");
}

#[test]
fn a_stalled_terminal_holds_up_no_program_and_no_ending() {
    let dir = TestDir::new().file("app", "echo $$ >pid; seq 3000000; touch finished; read x");
    // The terminal stalls because the person never waits on it, so nothing reads from it.
    let mut person = dir.open_terminal("exec retake -- sh app");
    wait_until("the program's end", || dir.path("finished").exists());
    person.session.kill(Signal::TERM).unwrap();
    wait_until("retake's end", || !person.session.is_alive());
    assert!(process_is_gone(&dir.read("pid")));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /proc")]
fn an_idle_tui_never_wakes_and_memory_stays_flat() {
    let app = "for n in 1 2; do
        yes 'a line of ordinary length, such as a build prints' | head -c 20000000
        echo round $n; read x
    done";
    let dir = TestDir::new().file("app", app);
    let mut person = dir.open_terminal("exec retake record -o s.take -- sh app");
    person.wait_for("round 1");
    let pid = person.session.pid().unwrap();
    let peak_kb = proc_status_number(pid, "VmHWM");
    let wakes = proc_status_number(pid, "voluntary_ctxt_switches");

    let idle_time = Duration::from_millis(500);
    assert!(person.session.expect_within("never", idle_time).is_err());
    assert_eq!(proc_status_number(pid, "voluntary_ctxt_switches"), wakes);

    person.send_bytes("\r").wait_for("round 2");
    assert!(proc_status_number(pid, "VmHWM") < peak_kb + 8000);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /proc")]
fn ten_thousand_spawns_leave_descriptors_and_memory_flat() {
    let spawn = "spawn true\nexpect exit 0\n";
    let many_spawns = spawn.repeat(10_000);
    // The parent of this shell is the replay.
    let measure = "spawn sh -c 'echo $(ls /proc/$PPID/fd | wc -l) $(grep VmRSS /proc/$PPID/status) >>seen'\nexpect exit 0\nclose\n";
    let dir = TestDir::new();
    dir.replay(&format!("{spawn}{measure}{many_spawns}{measure}"))
        .assert(0, &[]);

    let seen = dir.read("seen");
    let numbers: Vec<u64> = seen
        .split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect();
    let [descriptors_before, kb_before, descriptors_after, kb_after] = numbers[..] else {
        panic!("wanted four numbers in:\n{seen}");
    };
    assert!(descriptors_after <= descriptors_before + 2, "{seen}");
    assert!(kb_after < kb_before + 2000, "{seen}");
}

#[test]
fn dropping_a_session_ends_and_reaps_its_child() {
    let mut child = Session::spawn("cat").unwrap();
    let pid = child.pid().unwrap().to_string();
    child.wait_ready().unwrap();
    drop(child);
    assert!(process_is_gone(&pid));
}
