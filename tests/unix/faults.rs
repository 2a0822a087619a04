//! Limits, and what happens when things break.

use retake::{Session, Signal};

use crate::common::{Place, is_gone, status_field, until};

/// A cap on memory and on processor time.
const CAPPED: &str = "ulimit -v 1500000; ulimit -t 60;";

#[test]
fn what_is_past_a_limit_is_refused() {
    let place = Place::new()
        .file("loop.take", "retake 1\ninclude loop.take\n")
        .file("0.take", "retake 1\ninclude 1.take\n")
        .file("9.take", "timeout 1s\n");
    (1..9).for_each(|depth| {
        place.write(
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
        place
            .run(&format!("{CAPPED} {command}"))
            .assert(2, &[message]);
    }
}

#[test]
fn input_for_a_program_that_does_not_read_is_bounded() {
    let place = Place::new();
    let doubling = "set a \"{{a}}{{a}}\"\n".repeat(40);
    place.write("s.take", format!("retake 1\nset a \"x\"\n{doubling}"));
    place
        .run(&format!("{CAPPED} retake replay s.take"))
        .assert(1, &["limit"]);
    let flood = "send \"{{a}}\"\n".repeat(9);
    place.write(
        "s.take",
        format!(
            "retake 1\nset a \"\\n\"\n{}spawn sleep 600\n{flood}",
            "set a \"{{a}}{{a}}\"\n".repeat(23)
        ),
    );
    place
        .run(&format!("{CAPPED} retake replay s.take"))
        .assert(1, &["limit on queued input"]);
}

#[test]
fn large_things_work_under_the_caps() {
    let place = Place::new();
    for steps in [
        "spawn sh -c 'head -c 30000000 /dev/zero | tr \"\\0\" x; echo END'\ntimeout 2m\nexpect /END\\n/".to_owned(),
        format!("spawn cat\n{}", "sendline \"x\"\nexpect \"x\"\n".repeat(50_000)),
        format!("{}on all\nsendline \"x\"\nexpect \"x\"", "spawn cat\n".repeat(500)),
    ] {
        place.write("s.take", format!("retake 1\n{steps}\n"));
        place.run(&format!("{CAPPED} retake replay s.take")).assert(0, &[]);
    }
}

#[test]
fn a_killed_or_stopped_child_is_reported_and_ended() {
    let place = Place::new();
    place
        .replay("spawn sh -c 'kill -KILL $$'\nprompt \"> \"")
        .assert(1, &["the program ended", "signal KILL"]);
    place
        .replay("spawn sh -c 'echo $$ >pid; echo up; kill -STOP $$'\nexpect \"up\"\ntimeout 200ms\nexpect eof")
        .assert(1, &["timed out"]);
    assert!(is_gone(&place.read("pid")));
}

#[test]
fn running_out_of_descriptors_is_said_plainly() {
    let place = Place::new().file("s.take", format!("retake 1\n{}", "spawn cat\n".repeat(40)));
    place
        .run("ulimit -n 32; retake replay s.take")
        .assert(1, &["cannot start `cat`: Too many open files"]);
}

#[test]
fn a_closed_pipe_changes_no_result() {
    let place = Place::new().file("s.take", "retake 1\nspawn sleep 0.1\nexpect exit 0\n");
    let ran = place.run("{ retake replay s.take --repeat 3 --junit j.xml; echo $? >code; } | true; retake hive --list 'a[1-99999]' | head -n 1");
    assert!(
        ran.text == "a1\n"
            && place.read("code") == "0\n"
            && place.read("j.xml").contains("tests=\"3\""),
        "{ran:?}"
    );
}

#[test]
fn a_full_disk_is_said_at_once_and_loses_nothing() {
    let place = Place::new();
    let mut person = place.open("ulimit -f 1; retake record -o s.take -- sh");
    person
        .see("$")
        .line("seq 1000 1090")
        .line("echo still $((1+1))")
        .see("NOT SAVED")
        .see("still 2")
        .line("exit");
    assert_eq!(person.end().shell_code(), 2);
    assert!(person.screen().contains("| still 2"), "{}", person.screen());
    place.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn it_can_be_suspended_and_resumed() {
    let place = Place::new();
    let mut person = place.open("bash --norc");
    person
        .see("$")
        .line("retake -- sh")
        .see("keys")
        .line("echo in$((1+1))")
        .press("Ctrl-] Ctrl-Z")
        .see("Stopped");
    assert!(!person.screen().contains("in2"));
    person
        .line("fg")
        .see("in2")
        .line("echo in$((1+2))")
        .see("in3");
}

#[test]
fn a_stalled_terminal_holds_up_no_program_and_no_ending() {
    let place = Place::new().file("app", "echo $$ >pid; seq 3000000; touch finished; read x");
    let mut person = place.open("exec retake -- sh app");
    until("the program's end", || place.path("finished").exists());
    person.0.kill(Signal::TERM).unwrap();
    until("retake's end", || !person.0.is_alive());
    assert!(is_gone(&place.read("pid")));
}

#[test]
fn an_idle_tui_never_wakes_and_memory_stays_flat() {
    let place = Place::new().file("app", "for n in 1 2; do yes 'a line of ordinary length, such as a build prints' | head -c 20000000; echo round $n; read x; done");
    let mut person = place.open("exec retake record -o s.take -- sh app");
    let pid = person.see("round 1").0.pid().unwrap();
    let (memory, wakes) = (
        status_field(pid, "VmHWM"),
        status_field(pid, "voluntary_ctxt_switches"),
    );
    assert!(
        person
            .0
            .expect_within("never", std::time::Duration::from_millis(500))
            .is_err()
    );
    assert_eq!(status_field(pid, "voluntary_ctxt_switches"), wakes);
    person.bytes("\r").see("round 2");
    assert!(status_field(pid, "VmHWM") < memory + 8000);
}

#[test]
fn ten_thousand_spawns_leave_descriptors_and_memory_flat() {
    let round = "spawn true\nexpect exit 0\n".repeat(5000);
    let look = "spawn sh -c 'echo $(ls /proc/$PPID/fd | wc -l) $(grep VmRSS /proc/$PPID/status) >>seen'\nexpect exit 0\nclose\n";
    let place = Place::new();
    place
        .replay(&format!(
            "spawn true\nexpect exit 0\n{look}{round}{round}{look}"
        ))
        .assert(0, &[]);
    let seen: Vec<u64> = place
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
    assert!(is_gone(&pid));
}
