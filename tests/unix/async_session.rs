//! `AsyncSession`. Each test has one thread, so a wait that blocked would keep the other side from ever running.

use std::io::ErrorKind;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use retake::{AsyncSession, Command, Error, Handback, Pattern, Session};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};

use crate::common::spawn_sh;

const BRIEFLY: Duration = Duration::from_millis(50);

fn connected_pair() -> (AsyncSession, AsyncSession) {
    let (near, far) = UnixStream::pair().unwrap();
    let open = |stream| AsyncSession::new(Session::from_fd(stream).unwrap()).unwrap();
    (open(near), open(far))
}

#[tokio::test]
async fn lines_are_read_without_blocking_even_with_stds_trait_in_scope() {
    #[expect(unused_imports, reason = "the test is that it stays unused")]
    use std::io::BufRead;

    let (mut reader, mut writer) = connected_pair();
    let reading = async {
        let mut first = String::new();
        reader.read_line(&mut first).await.unwrap();
        let mut lines = vec![first];
        while let Some(line) = reader.next_line().await.unwrap() {
            lines.push(line);
        }
        lines
    };
    let writing = async {
        writer.send_bytes(b"one\ntwo\n\nend").await.unwrap();
        writer.shutdown().await.unwrap();
    };
    let (lines, ()) = tokio::join!(reading, writing);
    assert_eq!(lines, ["one\n", "two", "", "end"]);
}

#[tokio::test]
async fn one_wait_covers_several_sessions() {
    let (mut silent, _silent_peer) = connected_pair();
    let (mut talking, mut peer) = connected_pair();
    let mut sessions = [&mut silent, &mut talking];
    let waiting = AsyncSession::expect_any(&mut sessions, "ping", Duration::from_secs(30));
    let (found, sent) = tokio::join!(waiting, peer.send("ping"));
    sent.unwrap();
    assert_eq!(found.unwrap().0, 1);
}

#[tokio::test]
async fn a_shutdown_ends_the_input_and_a_later_write_is_an_error() {
    let mut sort = AsyncSession::new(Command::new("sort").piped().spawn().unwrap()).unwrap();
    sort.write_all(b"b\na\n").await.unwrap();
    sort.shutdown().await.unwrap();
    let mut sorted = String::new();
    sort.read_to_string(&mut sorted).await.unwrap();
    assert_eq!(sorted, "a\nb\n");
    assert!(!sort.is_alive());
    let error = sort.write_all(b"late").await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn a_program_can_outlast_a_wait_for_echo_and_a_request_to_end() {
    let stubborn = spawn_sh("trap '' HUP INT TERM; echo up; read x");
    let mut stubborn = AsyncSession::new(stubborn).unwrap();
    stubborn.expect("up").await.unwrap();
    let echo = stubborn.wait_echo_off_within(BRIEFLY).await;
    assert!(matches!(echo, Err(Error::Timeout(_))));
    assert_eq!(stubborn.try_terminate(BRIEFLY).await.unwrap(), None);
    stubborn.send_line("").await.unwrap();
    assert!(stubborn.wait().await.unwrap().success());
}

/// A hand-over needs a terminal, so the test starts itself again on one, with this variable set.
const ON_A_TERMINAL: &str = "RETAKE_TEST_ON_A_TERMINAL";

#[tokio::test]
async fn other_tasks_run_during_a_hand_over() {
    if std::env::var_os(ON_A_TERMINAL).is_some() {
        let mut child =
            AsyncSession::new(spawn_sh("read x; seq 30000; echo got $x; read y")).unwrap();
        // This runs only once the hand-over has begun to wait.
        tokio::spawn(async { println!("another task runs") });
        assert_eq!(
            child.interact().run_async().await.unwrap(),
            Handback::Escape
        );
        return;
    }
    let mut person = Command::new(std::env::current_exe().unwrap())
        .args(["--nocapture", "other_tasks_run_during_a_hand_over"])
        .env(ON_A_TERMINAL, "yes")
        .spawn()
        .unwrap();
    person.expect("another task runs").unwrap();
    person.send_line("it").unwrap();
    person.expect("30000\ngot it").unwrap();
    person.send_control(']').unwrap();
    person.expect(Pattern::EOF).unwrap();
    assert!(person.wait().unwrap().success());
}
