//! The life of a pane: what it runs, where it starts, and how it ends or restarts.

use retake::ExitStatus;

use crate::common::{Person, TestDir, assert_contains, wait_until};

/// Asserts that the shell in the focused pane is in this folder.
#[track_caller]
fn assert_is_in(person: &mut Person, dir: &TestDir, folder: &str) {
    dir.write("where", "");
    person.type_line("pwd -P >~/where");
    wait_until("the folder", || dir.read("where").ends_with('\n'));
    let wanted = dir.path(folder).canonicalize().unwrap();
    assert_eq!(dir.read("where").trim_end(), wanted.to_str().unwrap());
}

#[test]
fn a_split_and_a_tab_open_in_the_folder_of_their_pane() {
    let dir = TestDir::new().file("one/two words/file", "");
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("$").type_line("cd one").press("Ctrl-] |");
    assert_is_in(&mut person, &dir, "one");
    person.type_line("cd two*").press("Ctrl-] c");
    assert_is_in(&mut person, &dir, "one/two words");
}

#[test]
fn a_split_takes_the_folder_of_the_foreground_job() {
    let dir = TestDir::new().file("job/file", "");
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("$").type_line("(cd job; exec cat)");
    assert_is_in(person.press("Ctrl-] |"), &dir, "job");
}

#[test]
fn a_split_from_a_deleted_folder_opens_above_it() {
    let dir = TestDir::new().file("kept/gone/file", "");
    let mut person = dir.open_terminal("exec retake");
    person
        .wait_for("$")
        .type_line("cd kept/gone; rm -r ../gone");
    assert_is_in(person.press("Ctrl-] |"), &dir, "kept");
}

#[test]
fn a_tab_is_named_after_its_job_until_it_is_renamed() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("$").type_line("cat").wait_for("1 cat");
    person.press("Ctrl-D").wait_for("1 sh");
    person.press("Ctrl-] ,").type_line("notes").type_line("cat");
    person.press("Ctrl-] c").type_line("sort");
    person.wait_for("1 notes  2 sort");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's list of children")]
fn a_pipeline_names_its_tab_after_a_program_that_still_runs() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("$").type_line("true | sleep 60");
    person.wait_for_text("1 sleep");
}

#[test]
fn a_pane_takes_shell_syntax_and_retake_ends_with_its_status() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("exec retake -p 'echo a >built && exit 7'");
    assert_eq!(person.wait_for_exit(), ExitStatus::Code(7));
    assert_eq!(dir.read("built"), "a\n");
}

#[test]
fn a_finished_command_stays_until_it_is_restarted_or_closed() {
    let dir = TestDir::new().file("count", "echo >>runs; echo run $(wc -l <runs)");
    let mut person = dir.open_terminal("exec retake -p 'sh count' -p cat");
    person.wait_for("exit 0").wait_for("run 1");
    person
        .press("Ctrl-] r")
        .wait_for("run 2")
        .wait_for("exit 0");
    person.press("Ctrl-] x Ctrl-D").wait_for_exit();
}

#[test]
fn a_shell_that_is_left_takes_its_pane_along() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("exec retake -p sh -p cat");
    person.wait_for("$").type_line("exit");
    wait_until("the pane to close", || {
        !person.wait_until_idle().screen().contains("1 sh")
    });
}

#[test]
fn after_the_last_command_all_output_is_printed_and_no_failure_is_hidden() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal(
        "exec retake -p 'echo passed' -p 'until [ -e go ]; do sleep 0.1; done; echo broke$?; exit 3'",
    );
    person.wait_for_text("exit 0");
    dir.write("go", "");
    assert_eq!(person.wait_for_exit(), ExitStatus::Code(3));
    assert_contains(
        &person.screen(),
        &["echo: exit 0\npassed", "exit 3\nbroke0"],
    );
}

/// A server that holds a lock, and gives it up only a while after one of these signals.
fn slow_server(signals: &str) -> String {
    format!(
        "exec 2>/dev/null; trap '' HUP; trap 'sleep 0.3; rmdir lock; exit' {signals}
        if mkdir lock; then echo up >>log; else echo in use >>log; exit; fi
        echo listening; while :; do sleep 0.1; done"
    )
}

#[track_caller]
fn assert_restarts_cleanly(server: &str, pane: &str) {
    let dir = TestDir::new().file("server", server);
    let mut person = dir.open_terminal(&format!("exec retake -p '{pane}'"));
    wait_until("the first start", || dir.read("log") == "up\n");
    person.wait_for_text("keys").send_bytes("\x1dry");
    wait_until("the second start", || dir.read("log").lines().count() == 2);
    assert_eq!(dir.read("log"), "up\nup\n");
}

#[test]
fn a_restart_waits_for_the_old_program() {
    assert_restarts_cleanly(&slow_server("HUP"), "sh server");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's list of processes")]
fn a_restart_waits_for_the_children_of_the_old_program() {
    assert_restarts_cleanly(&slow_server("HUP"), "sh server; echo over");
}

#[test]
fn a_restart_ends_a_program_that_ignores_the_hang_up() {
    assert_restarts_cleanly(&slow_server("TERM"), "sh server");
}

#[test]
fn what_is_typed_during_a_restart_reaches_the_new_program() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("exec retake");
    person.wait_for("$").send_bytes("\x1dryecho new$((6*7))\r");
    person.wait_for("new42");
}

#[test]
fn a_replayed_restart_waits_too() {
    let dir = TestDir::new().file("server", slow_server("HUP"));
    let start = "spawn sh -c 'sh server; echo over'\nexpect \"listening\"";
    dir.replay(&format!("{start}\nclose\n{start}"))
        .assert(0, &[]);
    assert_eq!(dir.read("log"), "up\nup\n");
}

#[test]
fn a_recorded_split_replays_in_its_folder_wherever_the_project_is() {
    let dir = TestDir::new().file("project/deep/note", "found it\n");
    let mut person = dir.open_terminal("cd project; exec retake record -o ../s.take");
    person.wait_for("$").type_line("cd deep").press("Ctrl-] |");
    person.type_line("cat note").wait_for("found it");
    person.press("Ctrl-] q y").wait_for_exit();
    assert_contains(&dir.read("s.take"), &["| found it"]);
    dir.run("mv project moved; cd moved; retake replay ../s.take")
        .assert(0, &[]);
}
