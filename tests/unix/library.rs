//! The parts of the library that no other file covers: commands, input, streams and the examples.

use std::io::{BufRead, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::ControlFlow;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use retake::{
    Color, Command, Direction, Error, ExitStatus, Invalid, Key, Pattern, Position, Repl, Run,
    Session, Signal, Size,
};

use crate::common::{TestDir, assert_contains, assert_lacks, example_path, spawn_sh};

/// Runs the command to its end, and returns what it printed.
fn output_of(command: Command) -> String {
    Run::new(command).output().unwrap().text
}

fn sh_command(script: &str) -> Command {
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
    assert_eq!(output_of(command), "/\n7 50\n");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /proc")]
fn only_chosen_descriptors_are_passed() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    let _not_passed = std::fs::File::open("/dev/null").unwrap();
    let command = sh_command("echo through >&7; exec ls -m /proc/self/fd").pass_fd(writer, 7);
    // Descriptor 3 is the folder that `ls` is reading.
    assert_eq!(output_of(command), "0, 1, 2, 3, 7\n");
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    assert_eq!(text, "through\n");
}

#[test]
fn a_child_does_not_inherit_ignored_signals() {
    // Rust programs, such as this test, ignore SIGPIPE.
    let status = spawn_sh("kill -PIPE $$").wait().unwrap();
    assert_eq!(status.to_string(), "signal PIPE");
}

#[test]
fn a_child_can_be_made_to_ignore_a_hang_up() {
    let command = sh_command("kill -HUP $$; echo alive").ignore_sighup(true);
    assert_eq!(output_of(command), "alive\n");
}

/// Starts a shell that runs `setup`, and then goes on until a signal ends it.
fn spawn_idle_shell(setup: &str) -> Session {
    let mut child = spawn_sh(&format!("{setup}; echo up; while :; do sleep 0.05; done"));
    child.expect("up").unwrap();
    child
}

#[test]
fn a_resize_reaches_the_program() {
    let mut child = spawn_idle_shell("trap 'stty size' WINCH");
    child.resize(Size::new(33, 11)).unwrap();
    child.expect("11 33").unwrap();
}

#[test]
fn echo_can_be_turned_off_while_the_program_runs() {
    let mut child = spawn_idle_shell(":");
    child.set_echo(false).unwrap();
    assert!(!child.echo().unwrap());
    assert!(child.try_wait().unwrap().is_none());
}

#[test]
fn an_interrupt_is_the_character_that_the_terminal_is_set_to() {
    let mut child = spawn_idle_shell("stty intr ^G; trap 'exit 9' INT");
    child.send_interrupt().unwrap();
    assert_eq!(child.wait().unwrap(), ExitStatus::Code(9));
}

#[test]
fn keys_are_encoded_for_the_programs_modes_and_a_signal_ends_it() {
    let mut od = spawn_sh(
        r"stty raw -echo; printf '\033[?1hup'; echo $(head -c 4 | od -An -tx1); exec sleep 300",
    );
    od.expect("up").unwrap();
    od.send_key(Key::UP).unwrap();
    od.send_control('a').unwrap();
    od.expect("1b 4f 41 01").unwrap();
    od.kill(Signal::TERM).unwrap();
    assert_eq!(od.wait().unwrap(), ExitStatus::Signal(Signal::TERM));
}

#[test]
fn a_secret_waits_for_echo_off_and_is_masked() {
    let dir = TestDir::new();
    let mut child =
        spawn_sh("printf 'Password: '; sleep 0.3; stty -echo; read x; echo \"got $x\"; read y");
    let log = std::fs::File::create(dir.path("log")).unwrap();
    child.log_to(Direction::Both, log);
    child.send_secret("hunter2").unwrap();
    child.wait_ready().unwrap();

    let timeout = child.expect_within("x", Duration::ZERO);
    let debug_output = format!("{timeout:?} {child:?}");
    drop(child);
    assert_contains(&debug_output, &["got ********"]);
    assert_lacks(&debug_output, &["hunter2"]);
    assert_eq!(dir.read("log"), "Password: ********\rgot ********\r\n");
}

#[test]
fn delays_are_kept() {
    let mut cat = Session::spawn("cat").unwrap();
    let began = Instant::now();
    cat.set_send_delay(Duration::from_millis(50));
    cat.set_char_delay(Duration::from_millis(20));
    cat.send_line("abc").unwrap();
    cat.expect("abc\n").unwrap();
    assert!(began.elapsed() >= Duration::from_millis(110));
}

#[test]
fn the_screen_has_cells_and_a_cursor() {
    let mut child = spawn_sh(r"printf 'gone\r\033[K\033[3;5H\033[31mred'; read x");
    child.expect_screen("red").unwrap();
    let screen = child.screen();
    assert_eq!(screen.text(), "\n\n    red");
    assert_eq!(screen.cursor(), Position { row: 2, col: 7 });
    let cell = screen.cell(Position { row: 2, col: 4 }).unwrap();
    assert_eq!(cell.style.foreground, Color::Indexed(1));
}

#[test]
fn a_session_reads_and_writes_as_a_stream() {
    let mut sort = Command::new("sort").piped().spawn().unwrap();
    sort.write_all(b"b\na\n").unwrap();
    let early_read = sort.read_within(&mut [0; 4], Duration::from_millis(10));
    assert!(matches!(early_read, Err(Error::Timeout(_))));
    sort.send_eof().unwrap();
    let lines: Vec<String> = sort.lines().map(Result::unwrap).collect();
    assert_eq!(lines, ["a", "b"]);
}

#[test]
fn another_encoding_holds_in_both_directions() {
    let mut od = spawn_sh(r"printf 'caf\351'; echo $(head -n 1 | od -An -tx1)");
    od.set_encoding("latin1", Invalid::Strict).unwrap();
    od.expect("café").unwrap();
    assert!(matches!(od.send("日"), Err(Error::Encoding(_))));
    od.send_line("é").unwrap();
    od.expect("e9 0a").unwrap();
}

#[test]
fn an_invalid_byte_is_an_error_when_decoding_is_strict() {
    let mut child = spawn_sh(r"printf 'a\377b'");
    child.set_encoding("utf-8", Invalid::Strict).unwrap();
    assert!(matches!(child.expect("b"), Err(Error::Encoding(_))));
}

#[test]
fn an_invalid_byte_is_replaced_by_default() {
    assert_eq!(output_of(sh_command(r"printf 'a\377b'")), "a\u{fffd}b");
}

#[test]
fn one_wait_covers_several_sockets() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client_stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (server_stream, _) = listener.accept().unwrap();
    let mut client = Session::from_tcp(client_stream).unwrap();
    let mut server = Session::from_tcp(server_stream).unwrap();
    let (near, mut far) = UnixStream::pair().unwrap();
    let mut local = Session::from_fd(near).unwrap();

    client.send_line("ping").unwrap();
    let (index, _) = retake::expect_any(&mut [&mut local, &mut server], "ping\n", None).unwrap();
    assert_eq!(index, 1);

    far.write_all(b"pong").unwrap();
    drop(far);
    assert_eq!(local.expect(Pattern::EOF).unwrap().before(), "pong");
}

#[test]
fn a_callback_can_end_a_run() {
    let mut ticks = 0;
    let stop_at_third = |_: &mut Session, _: &retake::Match| {
        ticks += 1;
        if ticks == 3 {
            Ok(ControlFlow::Break(()))
        } else {
            Ok(ControlFlow::Continue(()))
        }
    };
    let endless = Command::new("yes").arg("tick");
    let output = Run::new(endless)
        .on("tick", stop_at_third)
        .output()
        .unwrap();
    assert!(!output.status.unwrap().success());
    assert_eq!(ticks, 3);
}

#[test]
#[ignore = "needs zsh"]
fn zsh_can_be_wrapped() {
    let mut zsh = Repl::zsh().unwrap();
    let output = zsh.run("for n in 1 2\ndo print -n $n\ndone").unwrap();
    assert_eq!(output.text, "12");
}

#[test]
#[ignore = "needs python3"]
fn python_can_be_wrapped() {
    let mut python = Repl::python().unwrap();
    let output = python.run("for n in range(2):\n\tprint(n)\n").unwrap();
    assert_eq!(output.text, "0\n1\n");
    assert!(matches!(python.run("def f():"), Err(Error::Incomplete(_))));
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_cancelled_async_wait_loses_nothing() {
    let mut sessions = Vec::new();
    for _ in 0..20 {
        let child = spawn_sh("echo one; read x; seq 30000; echo $x");
        sessions.push(retake::AsyncSession::new(child).unwrap());
    }
    for session in &mut sessions {
        let cancelled = tokio::time::timeout(Duration::from_millis(5), session.expect("two")).await;
        assert!(cancelled.is_err());
        session.send_line("two").await.unwrap();
    }
    for session in &mut sessions {
        let found = session.expect("two").await.unwrap();
        assert_eq!(found.before().lines().count(), 30001);
        assert!(session.wait().await.unwrap().success());
    }
}

#[test]
fn the_transcript_example_hands_over_and_follows_the_window() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal(&format!("exec {} out", example_path("transcript")));
    person.wait_for("$");
    person.session.resize(Size::new(61, 17)).unwrap();
    person
        .wait_until_idle()
        .type_line("stty size")
        .wait_for("17 61")
        .type_line("exit");
    assert!(person.wait_for_exit().success());
    assert_contains(&dir.read("out"), &["17 61"]);
}

/// Returns a folder with a program of this name, which stands in for the system's.
fn dir_with_program(name: &str, body: &str) -> TestDir {
    let dir = TestDir::new().file("source", format!("#!/bin/sh\n{body}"));
    // Another process makes the executable. A file that this one had open for writing could be
    // inherited by a child of another test, and would then be too busy to run.
    dir.run(&format!("install source {name}")).assert(0, &[]);
    dir
}

#[test]
fn the_password_example_answers_each_question() {
    let passwd = r#"stty -echo
        for p in Current New 'Retype new'; do printf "$p password: "; read x; echo $x >>got; done
        echo updated"#;
    let dir = dir_with_program("passwd", passwd);
    let example = example_path("change_password");
    dir.run(&format!(
        "PATH=.:$PATH OLD_PASSWORD=old NEW_PASSWORD=new {example}"
    ))
    .assert(0, &["changed"]);
    assert_eq!(dir.read("got"), "old\nnew\nnew\n");
}

#[test]
fn the_uptime_example_picks_out_the_time_and_the_load() {
    let uptime = "echo ' 10:00 up 3 days,  2:01,  1 user,  load average: 0.52, 0.40, 0.31'";
    dir_with_program("uptime", uptime)
        .run(&format!("PATH=.:$PATH {}", example_path("uptime")))
        .assert(0, &["up 3 days,  2:01, load 0.52"]);
}
