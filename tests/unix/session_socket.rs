//! A session's socket: who can reach it, and what it makes of a client that is not retake.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;

use crate::common::{assert_contains, wait_until};
use crate::session_dir::SessionDir;

fn connect(dir: &SessionDir) -> UnixStream {
    UnixStream::connect(dir.path(".sockets/s.sock")).unwrap()
}

#[test]
fn a_folder_that_others_can_enter_is_refused() {
    let dir = SessionDir::new();
    dir.run("mkdir -m 755 .sockets");
    for command in ["run --name s --detach", "list", "do s"] {
        dir.run(&format!("retake {command}"))
            .assert(2, &["its mode is 755, and must be 700"]);
    }
}

#[test]
fn a_name_cannot_be_a_path() {
    let dir = SessionDir::new();
    for command in ["run --detach --name", "attach", "do", "show", "stop"] {
        dir.run(&format!("retake {command} ../s"))
            .assert(2, &["a session's name is"]);
    }
}

#[test]
fn the_first_version_of_the_protocol_is_still_spoken() {
    let dir = SessionDir::running("cat");
    let mut socket = connect(&dir);
    let mut replies = BufReader::new(socket.try_clone().unwrap()).lines();
    let mut exchange = |request: &str| {
        writeln!(socket, "{request}").unwrap();
        replies.next().unwrap().unwrap()
    };
    assert_contains(&exchange("retake-session 1"), &["retake-session "]);
    assert_contains(
        &exchange(r#"{"type":"do","steps":["sendline \"hi\""]}"#),
        &[
            r#""type":"answer""#,
            r#""state":"waiting""#,
            r#""output":"hi""#,
        ],
    );
    assert_contains(&exchange(r#"{"type":"show"}"#), &[r#""text":"hi\nhi""#]);
    assert_contains(&exchange(r#"{"type":"describe"}"#), &[r#""name":"s""#]);
    assert_contains(&exchange(r#"{"type":"stop"}"#), &[r#""type":"ended""#]);
}

#[test]
fn a_bad_message_ends_only_its_own_connection() {
    let dir = SessionDir::running("cat");
    let mut half_sent = connect(&dir);
    half_sent.write_all(b"retake-session 1\n{\"ty").unwrap();

    let oversized = format!("retake-session 1\n{}", "x".repeat(5 << 20));
    for bytes in [
        "GET / HTTP/1.1\r\n\r\n",
        "retake-session 1\n{\"type\":\"dance\"}\n",
        "retake-session 1\n{\"type\":\"resize\",\"cols\":-1}\n",
        &oversized,
    ] {
        let mut socket = connect(&dir);
        // The session may hang up before it has read all, which makes the socket report errors.
        let _ = socket.write_all(bytes.as_bytes());
        let mut replies = Vec::new();
        let _ = socket.read_to_end(&mut replies);
        assert_contains(&String::from_utf8_lossy(&replies), &["refused"]);
    }
    assert_eq!(dir.call("'sendline \"fine\"'")["output"], "fine");
}

#[test]
fn a_stopped_session_is_listed_and_keeps_its_name() {
    let dir = SessionDir::running("cat");
    let pid = dir.session_pid();
    dir.run(&format!("kill -s STOP {pid}"));
    let list = dir.run("retake list; retake --name s --detach");
    dir.run(&format!("kill -s CONT {pid}"));
    list.assert(2, &["s  not answering", "already"]);
    wait_until("an answer", || dir.sessions()[0]["state"] == "detached");
}

#[test]
#[ignore = "needs root, setpriv and python3"]
fn another_user_is_hung_up_on_even_if_the_folder_lets_them_in() {
    let dir = SessionDir::running("cat");
    let client = "import socket; s = socket.socket(socket.AF_UNIX); s.connect('.sockets/s.sock'); \
                  print('greeted' if s.recv(99) else 'hung up')";
    let output = dir.run(&format!(
        "chmod 777 . .sockets .sockets/s.sock
         /usr/bin/python3 -c \"{client}\"
         setpriv --reuid 65534 /usr/bin/python3 -c \"{client}\"
         chmod 700 .sockets"
    ));
    assert_eq!(output.text, "greeted\nhung up\n");
}
