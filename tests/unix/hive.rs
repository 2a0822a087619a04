//! Many hosts: local shells through `--via`, and real ones through sshd.

use retake::Size;

use crate::common::{CommandOutput, ROOT, TestDir, assert_contains};
use crate::sshd::{PASSWORD, Sshd};

/// Makes each host a local shell, in which `$H` is the name of the host.
const VIA: &str = "--via 'env H={{host}} sh'";

#[test]
fn hosts_come_from_files_groups_and_inventories() {
    let dir = TestDir::new()
        .file("hosts", "\u{feff}a1 # first\r\n\r\nb[1-2]\r\n")
        .file("inventory", "[db]\nd[1:2]\n")
        .file(
            ".config/retake/config.toml",
            "[groups]\nweb = [\"w[08-10]\"]",
        );
    let output = dir.run("retake hive --list ./hosts @web @db -i inventory -x b1,w09");
    assert_eq!(output.text, "a1\nb2\nw08\nw10\nd1\nd2\n");
}

#[test]
fn a_host_that_looks_like_an_option_or_a_command_is_refused() {
    let dir = TestDir::new();
    dir.run("retake hive --list -- -oProxyCommand=x")
        .assert(2, &["does not begin with -"]);
    dir.run("retake hive --list 'a;b'").assert(2, &["`a;b`"]);
}

#[test]
#[ignore = "needs ansible-inventory"]
fn a_yaml_inventory_is_read_through_ansible() {
    let dir = TestDir::new().file(
        "i.yml",
        "web:\n  hosts:\n    w[1:2]:\n      ansible_port: 2222\n",
    );
    assert_eq!(dir.run("retake hive --list -i i.yml @web").text, "w1\nw2\n");
}

/// Runs a command on five hosts, of which `w04` prints another line and exits with 3.
fn run_with_one_odd_host(flags: &str) -> CommandOutput {
    let command = "echo same; [ $H = w04 ] && echo v1 && exit 3; echo v2";
    TestDir::new().run(&format!(
        "retake hive 'w[01-05]' {VIA} {flags} --run '{command}'"
    ))
}

#[test]
fn one_command_is_grouped_and_gives_the_worst_status() {
    let groups = [
        "── w[01-03,05] (4)\nsame\nv2\n",
        "── w04  exit 3\nsame\nv1\n",
    ];
    run_with_one_odd_host("").assert(3, &groups);
}

#[test]
fn a_smaller_group_can_be_shown_as_a_difference() {
    run_with_one_odd_host("--diff --fanout 2").assert(3, &["- v2\n+ v1"]);
}

#[test]
fn each_host_can_be_reported_as_a_line_of_json() {
    let line = r#"{"error":null,"exit":3,"host":"w04","output":"same\nv1\n"}"#;
    run_with_one_odd_host("--json").assert(3, &[line]);
}

#[test]
fn loose_grouping_disregards_the_name_of_the_host() {
    TestDir::new()
        .run(&format!(
            "retake hive 'w[1-3]' {VIA} --loose --run 'echo I am $H'"
        ))
        .assert(0, &["w[1-3] (3)\nI am {{host}}"]);
}

#[test]
fn a_host_that_hangs_holds_up_no_other() {
    let output = TestDir::new().run(&format!(
        "retake hive a b c {VIA} --timeout 4 --run '[ $H = c ] && sleep 600; echo ok' 2>&1"
    ));
    let unknown = "unknown: c (the command may have run there, in full or in part)";
    assert_eq!(
        output.text,
        format!("── a,b (2)\nok\npending: c\n── c  timed out\n{unknown}\n")
    );
    assert_eq!(output.code, 255);
}

#[test]
fn all_of_42_hosts_are_accounted_for_and_keep_their_size() {
    let via =
        "[ $1 = h17 ] && [ ! -e mended ] && echo 'Connection refused' && exit 255; H=$1 exec sh";
    let dir = TestDir::new().file("via", via);
    let mut person = dir
        .open_terminal("stty cols 80 rows 24; exec retake hive 'h[01-42]' --via 'sh via {{host}}'");
    person.session.resize(Size::new(80, 24)).unwrap();
    let screen = person.wait_for("41 up, 1 failed").screen();
    for number in 1..=42 {
        let mark = if number == 17 { "✗" } else { "●" };
        assert_contains(&screen, &[&format!("{mark} h{number:02}")]);
    }

    // The grouped view shows that every host has a whole screen.
    person
        .press("Ctrl-] g")
        .type_line("stty size")
        .wait_for("h[01-16,18-42] (41)")
        .wait_for("23 80")
        .wait_for("h17  connection refused");

    // The failed host is reconnected. Then eleven hosts are chosen, and one of them is left out.
    dir.write("mended", "");
    person.press("Ctrl-] r").wait_for("BROADCAST 42");
    person
        .press("Ctrl-] /")
        .type_line("h0*,h[41-42]")
        .wait_for("BROADCAST 11");
    person.press("Ctrl-] m").wait_for("BROADCAST 10");

    person.press("Ctrl-] a").type_line("exit");
    assert!(person.wait_for_exit().success());
}

#[test]
fn batches_stop_at_the_first_failure_and_each_host_is_reported() {
    let script = r#"retake 1
set hosts "a"
set via "env H={{braces}}host}} sh"
ssh {{hosts}}
prompt
sendline "echo $H >>ran; [ $H != w3 ]; echo $?"
| 0
prompt
"#;
    let dir = TestDir::new().file("s.take", script);
    let summary = "passed: w[1-2,4]\n  failed: w3\n  not run: w[5-6]";
    dir.run("retake replay s.take --var 'hosts=w[1-6]' --batch 2")
        .assert(1, &["w3: output differs", summary]);
    assert_eq!(dir.read("ran").lines().count(), 4);
}

#[test]
#[ignore = "needs sshd"]
fn the_odd_one_of_twenty_is_seen_fixed_and_replayed() {
    let sshd = Sshd::start();
    let dir = &sshd.dir;
    let reset = "for home in home-web*; do echo 'workers 8' >$home/app.conf; done
        echo 'workers 2' >home-web13/app.conf";
    dir.run(reset).assert(0, &[]);

    // The person sees which host differs, and how.
    let mut person = dir.open_terminal("exec retake hive -F config 'web[01-20]' -o s.take");
    person
        .wait_for("20 up")
        .type_line("cat app.conf")
        .wait_for("≠ web13")
        .press("Ctrl-] g")
        .wait_for("web[01-12,14-20] (19)")
        .wait_for("+ workers 2");
    // They fix that host alone, and look at all hosts again.
    person
        .press("Ctrl-] /")
        .type_line("web13")
        .type_line("echo 'workers 8' >app.conf")
        .press("Ctrl-] a")
        .type_line("cat app.conf")
        .wait_for("web[01-20] (20)")
        .type_line("exit")
        .wait_for_exit();

    let script = dir.read("s.take");
    assert_eq!(script.matches("\nssh ").count(), 1, "{script}");
    assert_eq!(script.matches("cat app.conf").count(), 2, "{script}");
    assert_contains(&script, &["on web13\n"]);

    // The script keeps the majority's answer, so it passes only now that the odd host is mended.
    dir.run("retake replay s.take")
        .assert(0, &["passed: web[01-20]"]);
    dir.run("retake replay s.take --var 'hosts=web[01-03]'")
        .assert(0, &["passed: web[01-03]"]);
    dir.run(&format!("{reset}; retake replay s.take"))
        .assert(1, &["+ workers 2", "failed: web13"]);
}

#[test]
#[ignore = "needs sshd"]
fn the_password_is_asked_once_and_never_written() {
    let sshd = Sshd::start();
    let dir = &sshd.dir;
    let mut person = dir.open_terminal(
        "exec retake hive -F config 'pw[1-12]' -o s.take --cast c.cast --cast-input",
    );
    person
        .wait_for_text("For all who ask")
        .type_line(PASSWORD)
        .wait_for("12 up")
        .type_line("exit")
        .wait_for_exit();
    assert_contains(&person.screen(), &["RETAKE_SSH_PASSWORD"]);
    dir.run(&format!("grep -l {PASSWORD} s.take *.cast"))
        .assert(1, &[]);

    dir.run("retake replay s.take").assert(
        1,
        &["pw[1-12]: no answer was given", "set RETAKE_SSH_PASSWORD"],
    );
    dir.run(&format!(
        "RETAKE_SSH_PASSWORD={PASSWORD} retake replay s.take"
    ))
    .assert(0, &[]);
}

#[test]
#[ignore = "needs sshd"]
fn one_command_asks_once_for_the_password() {
    let sshd = Sshd::start();
    sshd.dir
        .open_terminal("retake hive -F config 'pw[1-3]' --run 'echo $USER'")
        .wait_for_text("For all who ask")
        .send_bytes(format!("{PASSWORD}\r"))
        .wait_for_text("pw[1-3] (3)\nkim");
}

#[test]
#[ignore = "needs sshd"]
fn sixty_hosts_get_through_one_default_server() {
    let output = Sshd::start()
        .dir
        .run("retake hive -F config 'web[01-20]' 'other[01-40]' down --json --run 'echo in'")
        .assert(255, &["connection refused"]);
    assert_eq!(
        output.text.matches(r#""exit":0"#).count(),
        60,
        "{}",
        output.text
    );
}

#[test]
#[ignore = "needs sshd"]
fn the_fleet_recordings_are_sound() {
    let sshd = Sshd::start();
    sshd.dir
        .run(&format!("retake check {ROOT}/recordings/_fleet"))
        .assert(0, &["2 scripts"]);
    sshd.dir
        .run(&format!(
            "retake replay -F config --var 'hosts=web[05-09]' {ROOT}/recordings/_fleet/health.take"
        ))
        .assert(0, &["passed: web[05-09]"]);
}

#[test]
fn a_command_reaches_any_kind_of_shell_as_it_is() {
    let dir = TestDir::new().file("command", "printf '%s\\n' \"it's\" '\t!x'\nexit 4");
    for via in ["sh", "bash --norc", "env PS1= sh", "sh -c {{command}}"] {
        let output = dir.run(&format!(
            "retake hive a b --via '{via}' --run \"$(cat command)\""
        ));
        assert_eq!(output.text, "── a,b (2)  exit 4\nit's\n\t!x\n", "{via}");
        assert_eq!(output.code, 4, "{via}");
    }
}

#[test]
fn a_via_command_that_fails_gives_its_reason() {
    TestDir::new()
        .run("retake hive a --via 'sh -c \"echo no such pod; exit 1\"' --run true")
        .assert(255, &["no such pod"]);
}
