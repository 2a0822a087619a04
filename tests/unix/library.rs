//! The rest of the library's API.

use std::io::{BufRead, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use retake::{
    Color, Command, Direction, Error, ExitStatus, Invalid, Key, Pattern, Position, Repl, Run,
    Session, Signal, Size,
};

use crate::common::{TestDir, example_path, spawn_sh};

fn output(command: Command) -> String {
    Run::new(command).output().unwrap().text
}

fn shell(script: &str) -> Command {
    Command::new("sh").args(["-c", script])
}

#[test]
fn a_command_has_its_own_folder_size_and_path() {
    let dir = TestDir::new();
    dir.run("ln -s /bin/sh own-shell").assert(0, &[]);
    let command = Command::new("own-shell")
        .args(["-c", "pwd; /bin/stty size"])
        .env("PATH", dir.path(""))
        .current_dir("/")
        .size(Size::new(50, 7));
    assert_eq!(output(command), "/\n7 50\n");
}

#[test]
fn only_chosen_descriptors_are_passed_and_signals_are_reset() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    let _open = std::fs::File::open("/dev/null").unwrap();
    assert_eq!(
        output(shell("echo through >&7; exec ls -m /proc/self/fd").pass_fd(writer, 7)),
        "0, 1, 2, 3, 7\n"
    );
    // Rust programs, such as this test, ignore SIGPIPE.
    assert_eq!(
        spawn_sh("kill -PIPE $$").wait().unwrap().to_string(),
        "signal PIPE"
    );
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    assert_eq!(text, "through\n");
    assert_eq!(
        output(shell("kill -HUP $$; echo alive").ignore_sighup(true)),
        "alive\n"
    );
}

#[test]
fn keys_signals_size_and_echo_reach_the_program() {
    let mut child = spawn_sh(
        r"stty intr ^G; trap 'stty size' WINCH; trap 'exit 9' INT; echo up; while :; do sleep 0.05; done",
    );
    child.expect("up").unwrap();
    child.resize(Size::new(33, 11)).unwrap();
    child.expect("11 33").unwrap();
    child.set_echo(false).unwrap();
    assert!(!child.echo().unwrap() && child.try_wait().unwrap().is_none());
    child.send_interrupt().unwrap();
    assert_eq!(child.wait().unwrap(), ExitStatus::Code(9));

    let mut od =
        spawn_sh(r"stty raw -echo; printf '\033[?1hup'; head -c 4 | od -An -tx1; exec sleep 300");
    od.expect("up").unwrap();
    od.send_key(Key::UP)
        .and_then(|()| od.send_control('a'))
        .unwrap();
    od.expect("1b 4f 41 01").unwrap();
    od.kill(Signal::TERM).unwrap();
    assert_eq!(od.wait().unwrap(), ExitStatus::Signal(Signal::TERM));
}

#[test]
fn a_secret_waits_for_echo_off_and_is_masked() {
    let dir = TestDir::new();
    let mut child =
        spawn_sh("printf 'Password: '; sleep 0.3; stty -echo; read x; echo \"got $x\"; read y");
    child.log_to(
        Direction::Both,
        std::fs::File::create(dir.path("log")).unwrap(),
    );
    child
        .send_secret("hunter2")
        .and_then(|()| child.wait_ready())
        .unwrap();
    let shown = format!("{:?} {child:?}", child.expect_within("x", Duration::ZERO));
    drop(child);
    assert!(
        shown.contains("got ********") && !shown.contains("hunter2"),
        "{shown}"
    );
    assert_eq!(dir.read("log"), "Password: ********\rgot ********\r\n");
}

#[test]
fn delays_are_kept() {
    let (mut cat, began) = (Session::spawn("cat").unwrap(), Instant::now());
    cat.set_send_delay(Duration::from_millis(50));
    cat.set_char_delay(Duration::from_millis(20));
    cat.send_line("abc")
        .and_then(|()| cat.expect("abc\n"))
        .unwrap();
    assert!(began.elapsed() >= Duration::from_millis(110));
}

#[test]
fn the_screen_has_cells_and_a_cursor() {
    let mut child = spawn_sh(r"printf 'gone\r\033[K\033[3;5H\033[31mred'; read x");
    child.expect_screen("red").unwrap();
    assert_eq!(
        (child.screen().text(), child.screen().cursor()),
        ("\n\n    red".into(), Position { row: 2, col: 7 })
    );
    assert_eq!(
        child
            .screen()
            .cell(Position { row: 2, col: 4 })
            .unwrap()
            .style
            .foreground,
        Color::Indexed(1)
    );
}

#[test]
fn it_reads_and_writes_as_a_stream() {
    let mut sort = Command::new("sort").piped().spawn().unwrap();
    sort.write_all(b"b\na\n").unwrap();
    assert!(matches!(
        sort.read_within(&mut [0; 4], Duration::from_millis(10)),
        Err(Error::Timeout(_))
    ));
    sort.send_eof().unwrap();
    assert_eq!(
        sort.lines().map(Result::unwrap).collect::<Vec<_>>(),
        ["a", "b"]
    );
}

#[test]
fn other_encodings_are_strict_or_lossy() {
    let mut od = spawn_sh(r"printf 'caf\351'; head -n 1 | od -An -tx1");
    od.set_encoding("latin1", Invalid::Strict).unwrap();
    od.expect("café").unwrap();
    assert!(matches!(od.send("日"), Err(Error::Encoding(_))));
    od.send_line("é").and_then(|()| od.expect("e9 0a")).unwrap();
    let mut bad = spawn_sh(r"printf 'a\377b'");
    bad.set_encoding("utf-8", Invalid::Strict).unwrap();
    assert!(matches!(bad.expect("b"), Err(Error::Encoding(_))));
    assert_eq!(output(shell(r"printf 'a\377b'")), "a\u{fffd}b");
}

#[test]
fn it_waits_on_sockets_and_on_several_at_once() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut client =
        Session::from_tcp(std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap())
            .unwrap();
    let mut server = Session::from_tcp(listener.accept().unwrap().0).unwrap();
    let (near, mut far) = UnixStream::pair().unwrap();
    let mut local = Session::from_fd(near).unwrap();
    client.send_line("ping").unwrap();
    assert_eq!(
        retake::expect_any(&mut [&mut local, &mut server], "ping\n", None)
            .unwrap()
            .0,
        1
    );
    far.write_all(b"pong").unwrap();
    drop(far);
    assert_eq!(local.expect(Pattern::EOF).unwrap().before(), "pong");
}

#[test]
fn a_callback_can_end_a_run() {
    let mut ticks = 0;
    let count = |_: &mut Session, _: &retake::Match| {
        ticks += 1;
        Ok(if ticks == 3 {
            std::ops::ControlFlow::Break(())
        } else {
            std::ops::ControlFlow::Continue(())
        })
    };
    assert!(
        !Run::new(Command::new("yes").arg("tick"))
            .on("tick", count)
            .output()
            .unwrap()
            .status
            .unwrap()
            .success()
    );
    assert_eq!(ticks, 3);
}

#[test]
#[ignore = "needs zsh and python3"]
fn zsh_and_python_can_be_wrapped() {
    assert_eq!(
        Repl::zsh()
            .unwrap()
            .run("for n in 1 2\ndo print -n $n\ndone")
            .unwrap()
            .text,
        "12"
    );
    let mut python = Repl::python().unwrap();
    assert_eq!(
        python.run("for n in range(2):\n\tprint(n)\n").unwrap().text,
        "0\n1\n"
    );
    assert!(matches!(python.run("def f():"), Err(Error::Incomplete(_))));
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_cancelled_async_wait_loses_nothing() {
    let mut sessions: Vec<_> = (0..20)
        .map(|_| {
            retake::AsyncSession::new(spawn_sh("echo one; read x; seq 30000; echo $x")).unwrap()
        })
        .collect();
    for session in &mut sessions {
        assert!(
            tokio::time::timeout(Duration::from_millis(5), session.expect("two"))
                .await
                .is_err()
        );
        session.send_line("two").await.unwrap();
    }
    for session in &mut sessions {
        assert_eq!(
            session
                .expect("two")
                .await
                .unwrap()
                .before()
                .lines()
                .count(),
            30001
        );
        assert!(session.wait().await.unwrap().success());
    }
}

#[test]
fn the_transcript_example_hands_over_and_follows_the_window() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal(&format!("exec {} out", example_path("transcript")));
    person
        .wait_for("$")
        .session
        .resize(Size::new(61, 17))
        .unwrap();
    person
        .wait_until_idle()
        .type_line("stty size")
        .wait_for("17 61")
        .type_line("exit");
    assert!(person.wait_for_exit().success() && dir.read("out").contains("17 61"));
}

#[test]
fn the_password_and_uptime_examples_work() {
    let passwd = "#!/bin/sh\nstty -echo; for p in Current New 'Retype new'; do printf \"$p password: \"; read x; echo $x >>got; done; echo updated";
    let dir = TestDir::new().file("passwd.sh", passwd).file(
        "uptime.sh",
        "#!/bin/sh\necho ' 10:00 up 3 days,  2:01,  1 user,  load average: 0.52, 0.40, 0.31'",
    );
    dir.run("for n in passwd uptime; do install $n.sh $n; done")
        .assert(0, &[]);
    dir.run(&format!(
        "PATH=.:$PATH OLD_PASSWORD=old NEW_PASSWORD=new {}",
        example_path("change_password")
    ))
    .assert(0, &["changed"]);
    assert_eq!(dir.read("got"), "old\nnew\nnew\n");
    dir.run(&format!("PATH=.:$PATH {}", example_path("uptime")))
        .assert(0, &["up 3 days,  2:01, load 0.52"]);
}
