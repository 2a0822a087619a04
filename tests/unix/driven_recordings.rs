//! What `retake do` has driven is a script that replays, with the caller's checks and no secret.

use crate::common::{assert_contains, assert_lacks};
use crate::session_dir::SessionDir;

/// A program that gives out a ticket, whose number is in the file `number`, and wants it back.
const TICKETS: &str = r#"printf 'Name: '; read name; number=$(cat number)
    echo "ticket $number for $name"; printf 'Ticket: '; read given
    [ "$given" = "t$number" ] && echo "served $number""#;

/// A program that reads a password in raw mode, draws a mask for each key, and tells its start.
const MASKED_LOGIN: &str = r#"stty -icanon -echo; printf 'PIN: '
    while key=$(dd bs=1 count=1 2>/dev/null) && [ -n "$key" ]; do word=$word$key; printf '*'; done
    stty icanon echo; echo; printf 'begins with %.1s\n> ' "$word"; read command"#;

/// Stops the session, and returns its script.
fn stop(dir: &SessionDir) -> String {
    dir.run("retake stop s").assert(0, &["s.take"]);
    dir.read("s.take")
}

#[test]
fn the_callers_checks_are_kept_and_the_recorder_adds_its_own() {
    let dir = SessionDir::new();
    dir.write("a", "one\n");
    dir.write("b", "two\n");
    dir.record("sh");
    dir.call("'reject \"alarm\"' 'sendline \"cat a\"' '| on{{any}}' prompt");
    dir.call("'sendline \"cat b\"' 'expect \"tw\"'");
    let script = stop(&dir);
    assert_contains(
        &script,
        &["| on{{any}}\n\nprompt \"$ \"\nsendline", "expect \"tw\""],
    );

    dir.run("echo only >a; retake replay s.take").assert(0, &[]);
    dir.run("echo on alarm >a; retake replay s.take")
        .assert(1, &["rejected"]);
    dir.run("echo one >a; echo twice >b; retake replay s.take")
        .assert(1, &["+ twice"]);
}

#[test]
fn a_value_that_the_caller_captured_may_differ_in_the_replay() {
    let dir = SessionDir::new();
    dir.write("tickets", TICKETS);
    dir.write("number", "471");
    dir.record("sh tickets");
    dir.call("'sendline \"kim\"' 'expect \"ticket {{ticket=number}} \"'");
    dir.call("'sendline \"t{{ticket}}\"'");
    assert_contains(
        &stop(&dir),
        &["sendline \"t{{ticket}}\"", "| served {{ticket}}"],
    );
    dir.run("echo 938 >number; retake replay s.take")
        .assert(0, &[]);
}

#[test]
fn checks_that_come_after_the_end_are_written_before_it() {
    let dir = SessionDir::new();
    dir.record("sh -c 'read x; cat result; exit 3'");
    dir.write("result", "took 5 tries\n");
    assert_eq!(dir.call("'press Enter'")["state"], "exited");
    dir.call("'expect /took [0-9] tries/'");
    dir.call("'expect exit 3'");
    let script = stop(&dir);
    assert!(script.ends_with("tries/\nexpect exit 3\n"), "{script}");
    dir.run("echo took 7 tries >result; retake replay s.take")
        .assert(0, &[]);
}

#[test]
fn a_check_of_a_pane_that_ended_long_ago_stays_with_that_pane() {
    let dir = SessionDir::new();
    dir.record("cat");
    dir.call("'spawn job: sh -c \"exit 3\"'");
    dir.call("'on cat' 'sendline \"hi\"'");
    dir.call("'on job' 'expect exit 3'");
    dir.call("'on cat' 'sendline \"again\"'");
    stop(&dir);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn failed_waits_timeouts_and_includes_are_not_kept() {
    let dir = SessionDir::new();
    dir.write("part.take", "retake 1\nsendline \"echo once >>log\"\n");
    dir.record("sh");
    dir.call("'include part.take'");
    dir.run("retake do s 'timeout 0.1' 'expect \"never\"'")
        .assert(1, &[]);
    assert_lacks(&stop(&dir), &["include", "timeout", "never"]);
    dir.run("rm log; retake replay s.take").assert(0, &[]);
    assert_eq!(dir.read("log"), "once\n");
}

#[test]
fn a_spawn_replays_with_its_folder_and_environment_and_is_awaited_before_a_signal() {
    let dir = SessionDir::new();
    dir.write(
        "inner/serve",
        "trap 'exit 7' TERM; printf \"$GREETING> \"; read x",
    );
    dir.record("cat");
    dir.call("'cwd inner' 'env GREETING=hello' 'spawn sh serve'");
    assert_eq!(dir.call("'signal TERM' 'expect exit 7'")["status"], 7);
    assert_contains(&stop(&dir), &["hello>"]);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn a_step_that_no_script_could_repeat_is_refused() {
    let dir = SessionDir::new();
    dir.record("cat");
    dir.run("retake do s isolate")
        .assert(2, &["record --isolate"]);
}

#[test]
fn a_secret_is_recorded_by_its_name_however_it_is_typed() {
    for steps in [
        "'secret RETAKE_SECRET_PIN'",
        "'answer \"PIN: \" secret RETAKE_SECRET_PIN' 'prompt \"> \"'",
        "'send \"{{RETAKE_SECRET_PIN}}\"' 'press Enter'",
    ] {
        let dir = SessionDir::new();
        dir.write("login", MASKED_LOGIN);
        dir.run("retake record --name s --detach -o s.take --cast s.cast --cast-input -- sh login");
        dir.run(&format!("RETAKE_SECRET_PIN=sesame retake do s {steps}"))
            .assert(0, &["begins with s"]);
        dir.call("'press Enter'");
        let script = stop(&dir);
        assert_contains(&script, &["secret RETAKE_SECRET_PIN\n| begins with s"]);
        assert_lacks(&script, &["sesame", "***"]);
        assert_contains(&dir.read("s.cast"), &["PIN"]);
        assert_lacks(&dir.read("s.cast"), &["sesame"]);
        dir.run("RETAKE_SECRET_PIN=something-longer retake replay s.take")
            .assert(0, &[]);
    }
}

#[test]
fn a_password_that_the_caller_spells_out_is_left_out_too() {
    let dir = SessionDir::new();
    dir.write("login", MASKED_LOGIN);
    dir.record("sh login");
    dir.call("'sendline \"sesame\"'");
    let script = stop(&dir);
    assert_contains(&script, &["secret RETAKE_SECRET_1"]);
    assert_lacks(&script, &["sesame"]);
}

#[test]
fn a_password_in_the_middle_of_a_sent_text_is_left_out() {
    let dir = SessionDir::new();
    dir.write(
        "login",
        format!("printf 'User: '; read user; {MASKED_LOGIN}"),
    );
    dir.record("sh login");
    dir.call(r#"'send "kim\n"' 'send "sesame\rbye\r"'"#);
    let script = stop(&dir);
    assert_contains(&script, &["sendline \"kim\"", "sendline \"bye\""]);
    assert_lacks(&script, &["sesame"]);
    dir.run("RETAKE_SECRET_1=sun retake replay s.take")
        .assert(0, &[]);
}

#[test]
#[ignore = "needs vim"]
fn commands_that_are_sent_to_an_editor_at_once_are_no_secret() {
    let dir = SessionDir::new();
    dir.run("seq 50 >text");
    dir.record("vim -u NONE -N -i NONE text");
    for keys in [
        "jjddkkp",
        "5Gdd3Gyyp",
        r"\e[B\e[Bdd",
        r"ohello\e",
        r"/^22\r",
        r"dd:wq\r",
    ] {
        dir.call(&format!("'send \"{keys}\"'"));
    }
    assert_lacks(&stop(&dir), &["SECRET"]);
    dir.run("mv text driven; seq 50 >text; retake replay s.take && cmp text driven")
        .assert(0, &[]);
}

#[test]
fn steps_on_standard_input_are_recorded_too() {
    let dir = SessionDir::new();
    dir.write("login", MASKED_LOGIN);
    dir.write(
        "steps",
        "spawn sh login\nsecret PIN\n| begins {{any}}\nprompt\npress Enter\n",
    );
    let answers = dir.run("PIN=sesame retake do --json -o s.take - <steps 2>summary");
    assert_eq!(answers.assert(0, &[]).text.lines().count(), 5);
    assert_contains(&dir.read("summary"), &["needs PIN"]);
    assert_contains(&dir.read("s.take"), &["secret PIN\n| begins {{any}}"]);
    dir.run("PIN=other retake replay s.take").assert(0, &[]);
    dir.run("retake do -o s.take - <steps")
        .assert(2, &["--force"]);
}

#[test]
fn a_driven_hive_replays_on_other_hosts() {
    let dir = SessionDir::new();
    dir.write("login", MASKED_LOGIN);
    dir.run("retake hive --name s --detach -o s.take --via 'env H={{host}} bash --norc' one two");
    dir.call("'sendline \"echo on $H\"'");
    dir.run("PIN=sesame retake do s 'sendline \"sh login\"' 'secret PIN' 'sendline \"bye\"'")
        .assert(0, &["begins with s"]);
    let script = stop(&dir);
    assert_contains(
        &script,
        &["| on {{host}}", "secret PIN", "sendline \"bye\""],
    );
    assert_lacks(&script, &["\non ", "sesame"]);
    dir.run("PIN=sun retake replay --var hosts=red,green,blue s.take")
        .assert(0, &["green"]);
}

#[test]
fn a_person_and_a_caller_can_take_turns_across_a_detach() {
    let dir = SessionDir::new();
    let mut person = dir.open_terminal("exec retake record --name s -o s.take -- sh");
    person.wait_for("REC").type_line("sum=40");
    assert!(person.send_bytes("\x1dd").wait_for_exit().success());
    dir.call("'sendline \"sum=$((sum + 2))\"'");
    let mut person = dir.open_terminal("exec retake attach");
    person.wait_for("REC").type_line("echo $sum");
    person.wait_for("42").type_line("exit");
    assert!(person.wait_for_exit().success());
    assert_contains(&dir.read("s.take"), &["| 42"]);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
#[ignore = "needs python3"]
fn a_fault_is_found_in_pdb_and_the_search_replays() {
    let dir = SessionDir::new();
    let program = "def mean(values):\n    count = len(values) + 1\n    return sum(values) / count\n\n\
                   print(mean([2, 4]))\n";
    dir.write("mean.py", program);
    dir.record("python3 -m pdb mean.py");
    dir.call("'sendline \"break 3\"'");
    let stopped = dir.call("'sendline \"continue\"'");
    assert_contains(&stopped["output"].to_string(), &["-> return sum"]);
    assert_eq!(dir.call("'sendline \"p count\"'")["output"], "3");
    dir.call("'sendline \"!count = 2\"' 'sendline \"continue\"' 'expect \"3.0\"'");
    assert_eq!(dir.call("'sendline \"quit\"'")["state"], "exited");
    assert_lacks(&stop(&dir), &["sleep"]);

    dir.run("retake replay s.take").assert(0, &[]);
    dir.write("mean.py", program.replace("+ 1", "+ 2"));
    dir.run("retake replay s.take").assert(1, &["- 3", "+ 4"]);
}

#[test]
#[ignore = "needs git and vim"]
fn a_rebase_is_finished_in_vim_and_replays_on_other_commits() {
    let make_history = |content: &str| {
        let dir = SessionDir::new();
        dir.run(&format!(
            "             git config --global user.name Tester; git config --global user.email t@example.com
             git config --global core.editor vim; git init -qb main work; cd work
             for name in one two three; do echo {content} >$name; git add $name; git commit -qm \"Add $name\"; done"
        ))
        .assert(0, &[]);
        dir
    };
    let dir = make_history("old");
    dir.record("bash");
    dir.call("'sendline \"cd work\"'");
    let plan = dir.call("'sendline \"git rebase -qi HEAD~2\"'");
    assert_contains(&plan["output"].to_string(), &["pick", "Add three"]);
    dir.call("'send \"jcwreword\"' 'press Esc' 'send \"ddggP\"'");
    let message = dir.call("'sendline \":wq\"' 'screen \"Please enter the commit message\"'");
    assert_contains(&message["output"].to_string(), &["Add three"]);
    let done = dir.call("'send \"A at first\"' 'press Esc' 'send \"ZZ\"'");
    assert_eq!(done["status"], 0);
    let log = dir.call("'sendline \"git --no-pager log --format=%s\"'");
    assert_eq!(log["output"], "Add two\nAdd three at first\nAdd one");
    let script = stop(&dir);
    assert_lacks(&script, &["sleep", "SECRET"]);

    let other = make_history("new");
    other.write("s.take", script);
    other.run("retake replay s.take").assert(0, &[]);
    other
        .run("git -C work log --format=%s")
        .assert(0, &["at first"]);
}
