//! `hive --run`: at most once on each host, and with the bytes as they came.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use serde_json::Value;

use crate::common::{TestDir, assert_contains, assert_lacks};
use crate::sshd::{PASSWORD, Sshd};

/// Runs the command locally, through pipes.
const VIA: &str = "--via 'env H={{host}} sh -c {{command}}'";
/// Counts its runs, and ends as ssh does when a server drops it.
const POSING_COMMAND: &str = "'echo ran >>runs; echo Connection closed by peer >&2; \
    echo kex_exchange_identification: read: Connection reset by peer; exit 255'";

fn json_lines(text: &str) -> Vec<Value> {
    let lines = text.lines().filter(|line| line.starts_with('{'));
    lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn nothing_under_via_causes_a_retry() {
    let dir = TestDir::new().file(
        "via",
        "echo ran >>runs; echo Connection closed by a; exit 255",
    );
    dir.run(&format!(
        "retake hive a {VIA} --json --run {POSING_COMMAND}"
    ))
    .assert(255, &[r#""exit":255"#]);
    dir.run("retake hive a --via 'sh via' --json --run true")
        .assert(255, &[r#""exit":null"#]);
    assert_eq!(dir.read("runs"), "ran\nran\n");
}

#[test]
fn a_host_cannot_pose_as_an_old_ssh_when_a_wrapper_keeps_no_log() {
    let wrapper = r#"#!/bin/sh
        for last; do :; done
        [ "$last" = -V ] || exec sh -c "$last""#;
    let dir = TestDir::new().file("bin/ssh", wrapper);
    let hive = "chmod +x bin/ssh; PATH=$PWD/bin:$PATH retake hive a --json --run";
    let complaint = "command-line: line 0: Bad configuration option: logverbose";
    dir.run(&format!(
        "{hive} 'echo ran >>runs; echo {complaint} >&2; exit 255'"
    ))
    .assert(255, &[]);
    dir.run(&format!("{hive} {POSING_COMMAND}"))
        .assert(255, &[r#""unknown":true"#]);
    assert_eq!(dir.read("runs"), "ran\nran\n");
}

#[test]
fn under_via_a_command_has_no_input_and_no_terminal_unless_via_asks_for_one() {
    let dir = TestDir::new().file("via", r#"exec sh -c "$2""#);
    dir.run(&format!(
        "retake hive a {VIA} --timeout 20 --run 'cat; tty'"
    ))
    .assert(1, &["not a tty"]);
    dir.run("retake hive a --via 'sh via -it {{command}}' --run 'test -t 0 -a -t 1'")
        .assert(0, &[]);
}

#[test]
fn bytes_come_as_they_were_written_with_standard_error_apart() {
    let dir = TestDir::new().file("say", r"printf 'a\r\n\033]0;x\377\033[6n\n'; echo oops >&2");
    dir.run(&format!("retake hive a b {VIA} --run 'sh say' >out 2>err"))
        .assert(0, &[]);
    let expected = ["── a,b (2)\n".as_bytes(), b"a\r\n\x1b]0;x\xff\x1b[6n\n"].concat();
    assert_eq!(std::fs::read(dir.path("out")).unwrap(), expected);
    assert_eq!(dir.read("err"), "── a,b (2)  standard error\noops\n");

    let output = dir.run(&format!("retake hive a {VIA} --json --run 'sh say'"));
    let line = &json_lines(&output.text)[0];
    assert_eq!(line["output_base64"], "YQ0KG10wO3j/G1s2bgo=");
    assert_eq!(line["stderr"], "oops\n");
}

#[test]
fn a_terminal_is_sent_no_control_characters_of_a_host() {
    TestDir::new()
        .open_terminal(&format!(
            r#"retake hive a {VIA} --run 'printf "x\033[2Jy"'"#
        ))
        .wait_for_text("x␛[2Jy");
}

#[test]
fn a_log_holds_what_came_through_the_pipes() {
    let dir = TestDir::new();
    dir.run(&format!(
        "retake hive a {VIA} --log logs --run 'echo one; echo two'"
    ))
    .assert(0, &[]);
    assert_eq!(dir.read("logs/a.log"), "one\ntwo\n");
}

#[test]
fn input_goes_to_every_host_and_is_pointed_out_when_it_does_not() {
    let dir = TestDir::new().file("big", "0123456789".repeat(50_000));
    dir.run(&format!(
        "retake hive a b {VIA} --fanout 1 --stdin --run 'tee $H | wc -c' <big"
    ))
    .assert(0, &["a,b (2)", "500000"]);
    assert_eq!(dir.read("b"), dir.read("big"));
    dir.run(&format!("retake hive a {VIA} --stdin --run 'exit 3' <big"))
        .assert(3, &[]);

    dir.run(&format!(
        "echo kept | (retake hive a {VIA} --run true; cat)"
    ))
    .assert(0, &["--stdin sends it", "kept"]);
    assert_lacks(
        &dir.run(&format!("retake hive a {VIA} --run true")).text,
        &["--stdin"],
    );
    dir.run("retake hive a --via sh --stdin --run cat")
        .assert(2, &["{{command}}"]);
}

#[test]
#[ignore = "needs sshd"]
fn a_command_that_sounds_like_a_dropped_login_runs_once() {
    let sshd = Sshd::start();
    let shared = "--ssh-option ControlMaster=auto --ssh-option ControlPath=mux \
        --ssh-option ControlPersist=30";
    // The second login with `shared` goes over the connection of the first.
    let ways = ["", "--tty", shared, shared];
    for flags in ways {
        sshd.dir
            .run(&format!(
                "retake hive -F config web01 {flags} --json --run {POSING_COMMAND}"
            ))
            .assert(255, &[r#""error":null,"exit":255"#]);
    }
    sshd.dir
        .run("ssh -F config -S mux -O exit web01")
        .assert(0, &[]);
    assert_eq!(sshd.dir.read("home-web01/runs").lines().count(), ways.len());
}

#[test]
#[ignore = "needs sshd"]
fn a_failed_login_has_the_reason_of_ssh_and_no_status() {
    let sshd = Sshd::start();
    for (arguments, reason) in [
        (
            "web01 --ssh-option HostKeyAlgorithms=ssh-rsa",
            "no matching host key type",
        ),
        ("web01 --ssh-option Nonsense=1", "Bad configuration option"),
        ("pw --ssh-option BatchMode=yes", "Permission denied"),
        ("web01 --ssh-option ProxyJump=down", "connection refused"),
        (
            "web01 --ssh-option ProxyCommand=no-such-proxy",
            "no-such-proxy",
        ),
    ] {
        let output = sshd.dir.run(&format!(
            "retake hive -F config {arguments} --json --run true"
        ));
        assert_lacks(&output.text, &["unknown\":", "pid="]);
        output.assert(255, &[r#""exit":null"#, reason]);
    }
}

#[test]
#[ignore = "needs sshd"]
fn ssh_adds_nothing_to_the_output_with_pipes_input_or_a_terminal() {
    let sshd = Sshd::start();
    // The user `kim` has a banner.
    let run = |line: &str| sshd.dir.run(line).assert(0, &[]).text;
    assert_eq!(
        run("retake hive -F config a --run 'tty || cat'"),
        "── a\nnot a tty\n"
    );
    assert_eq!(
        run("retake hive -F config a --tty --run 'test -t 0 && echo yes'"),
        "── a\nyes\n"
    );
    assert_eq!(
        run(r"printf '~.\nin\n' | retake hive -F config a b --stdin --run cat"),
        "── a,b (2)\n~.\nin\n"
    );
    let with_password = format!("echo in | RETAKE_SSH_PASSWORD={PASSWORD} retake hive -F config");
    assert_eq!(
        run(&format!("{with_password} pw --stdin --run cat")),
        "── pw\nin\n"
    );
}

#[test]
#[ignore = "needs sshd"]
fn an_ssh_without_log_verbose_gives_the_same_guarantee() {
    let sshd = Sshd::start();
    let old_ssh = r#"#!/bin/sh
        case "$*" in *LogVerbose*)
            echo 'command-line: line 0: Bad configuration option: logverbose' >&2; exit 255
        esac
        PATH=${PATH#*:} exec ssh "$@""#;
    sshd.dir.write("old/ssh", old_ssh);
    let hive = "chmod +x old/ssh; PATH=$PWD/old:$PATH retake hive -F config web01 down --json";
    sshd.dir
        .run(&format!("{hive} --run {POSING_COMMAND}"))
        .assert(255, &[r#""error":null,"exit":255"#, "connection refused"]);
    assert_eq!(sshd.dir.read("home-web01/runs"), "ran\n");
}

/// Runs a counting command on many hosts, which are reached at `port`. Returns each host's line of
/// `--json`, and how often the command ran there. `HIVE_HOSTS` asks for more hosts.
fn count_runs(sshd: &Sshd, port: u16) -> Vec<(Value, usize)> {
    let count: usize = std::env::var("HIVE_HOSTS").map_or(24, |text| text.parse().unwrap());
    let mut inventory = String::new();
    for number in 1..=count {
        let arguments = format!(
            "-o SetEnv=H=n{number} -o HostKeyAlias=[127.0.0.1]:{}",
            sshd.port
        );
        inventory.push_str(&format!(
            "n{number} ansible_port={port} ansible_ssh_args='{arguments}'\n"
        ));
    }
    sshd.dir.write("inventory", inventory);
    let output = sshd
        .dir
        .run("retake hive -F config -i inventory --json --run 'echo $H >>runs; echo done'");
    let runs = sshd.dir.read("home-kim/runs");
    let mut results = Vec::new();
    for line in json_lines(&output.text) {
        let count = runs.lines().filter(|host| line["host"] == *host).count();
        results.push((line, count));
    }
    assert_eq!(results.len(), count, "{}", output.text);
    results
}

#[test]
#[ignore = "needs sshd"]
fn each_host_behind_a_tight_limit_on_logins_runs_the_command_once() {
    let sshd = Sshd::start_with("MaxStartups 2\nAcceptEnv H");
    for (line, runs) in count_runs(&sshd, sshd.port) {
        assert!(line["exit"] == 0 && runs == 1, "{runs} runs: {line}");
    }
    assert_contains(&sshd.dir.read("sshd.log").to_lowercase(), &["maxstartups"]);
}

/// Relays connections to `port` on loopback, and cuts each after another number of packets. Some
/// end before that. Returns the relay's port.
fn start_cutting_relay(port: u16) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let relay_port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for (client, number) in listener.incoming().zip(0..) {
            let client = client.unwrap();
            let Ok(server) = TcpStream::connect(("127.0.0.1", port)) else {
                return;
            };
            let packets_left = Arc::new(AtomicI64::new(number * 7 % 37));
            for (from, to) in [(&client, &server), (&server, &client)] {
                let from = from.try_clone().unwrap();
                let to = to.try_clone().unwrap();
                let packets_left = Arc::clone(&packets_left);
                std::thread::spawn(move || relay(from, to, &packets_left));
            }
        }
    });
    relay_port
}

fn relay(mut from: TcpStream, mut to: TcpStream, packets_left: &AtomicI64) {
    let mut buffer = [0; 16384];
    while let Ok(count @ 1..) = from.read(&mut buffer)
        && packets_left.fetch_sub(1, Ordering::SeqCst) > 0
        && to.write_all(&buffer[..count]).is_ok()
    {}
    let _ = from.shutdown(Shutdown::Both);
    let _ = to.shutdown(Shutdown::Both);
}

#[test]
#[ignore = "needs sshd"]
fn a_cut_connection_never_runs_the_command_twice_and_is_reported_as_unknown() {
    let sshd = Sshd::start_with("MaxStartups 4\nAcceptEnv H");
    let mut exited = 0;
    let mut unknown = 0;
    for (line, runs) in count_runs(&sshd, start_cutting_relay(sshd.port)) {
        if line["exit"] == 0 {
            exited += 1;
            assert_eq!(runs, 1, "{line}");
        } else if line["unknown"] == true {
            unknown += 1;
            assert!(runs <= 1 && line["exit"].is_null(), "{runs} runs: {line}");
        } else {
            assert!(runs == 0 && line["exit"].is_null(), "{runs} runs: {line}");
        }
    }
    println!("{exited} exited, {unknown} unknown");
    assert!(exited > 0 && unknown > 0);
}

#[test]
fn a_question_that_via_relays_is_the_commands_and_costs_no_output() {
    // `docker exec -it` makes its terminal raw in this way.
    let dir = TestDir::new().file("via", r#"stty -icanon -echo; exec sh -c "$2""#);
    dir.run(
        "RETAKE_SSH_PASSWORD=for-the-login RETAKE_SUDO_PASSWORD=root \
         retake hive a --via 'sh via -it {{command}}' \
         --run 'echo before; printf \"Password: \"; read x; echo; echo ${#x} letters'",
    )
    .assert(0, &["before\nPassword: \n4 letters"]);
}

#[test]
fn a_command_may_ask_again_for_a_password_that_was_right() {
    // A password counts as right after five seconds without a complaint.
    let job = r#"ask() { printf 'Password: '; read x; echo; echo "$1: ${#x} letters"; }
        stty -icanon -echo; ask first; sleep 6; ask second"#;
    let dir = TestDir::new()
        .file("via", r#"exec sh -c "$2""#)
        .file("job", job);
    dir.run(
        "RETAKE_SUDO_PASSWORD=root retake hive a --via 'sh via -it {{command}}' --run 'sh job'",
    )
    .assert(0, &["first: 4 letters", "second: 4 letters"]);
}
