//! A session's edges: dead peers, the end of a program, sizes, logs, encodings and short forms.

use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use regex::RegexBuilder;
use retake::{
    Command, Direction, Error, ExitStatus, Invalid, MemoryLog, Pattern, Run, Session, Signal, Size,
    View,
};

use crate::common::{TestDir, assert_contains, assert_lacks, spawn_sh, wait_until};

const BRIEFLY: Duration = Duration::from_millis(50);

#[track_caller]
fn io_error_kind<T: std::fmt::Debug>(result: retake::Result<T>) -> ErrorKind {
    match result {
        Err(Error::Io(error)) => error.kind(),
        other => panic!("expected an I/O error, and got {other:?}"),
    }
}

fn sh_command(script: &str) -> Command {
    Command::new("sh").args(["-c", script])
}

/// Starts a program that prints the next `count` bytes of its input in hex.
fn spawn_hex_dump(count: usize) -> Session {
    let mut od = spawn_sh(&format!(
        "stty raw -echo; printf up; head -c {count} | od -An -tx1"
    ));
    od.expect("up").unwrap();
    od
}

#[test]
fn a_send_to_a_dead_pipe_is_an_error() {
    let mut child = Command::new("true").piped().spawn().unwrap();
    child.wait().unwrap();
    // A child that another test is starting holds a copy of the pipe for a moment.
    wait_until("a send fails", || child.send_line("late").is_err());
    let error = child.send_line("late").unwrap_err();
    assert_eq!(error.to_string(), "cannot send: exit 0");
    assert_eq!(
        child.write(b"late").unwrap_err().kind(),
        ErrorKind::BrokenPipe
    );
}

#[test]
fn a_send_to_a_dead_socket_is_an_error() {
    let (near, far) = UnixStream::pair().unwrap();
    far.shutdown(Shutdown::Both).unwrap();
    let mut local = Session::from_fd(near).unwrap();
    assert_eq!(io_error_kind(local.send("late")), ErrorKind::BrokenPipe);

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    drop(listener.accept().unwrap());
    let mut remote = Session::from_tcp(stream).unwrap();
    // TCP learns that the peer has gone only from its answer to a write.
    wait_until("a send fails", || remote.send("late").is_err());
}

#[test]
fn a_send_that_the_program_does_not_take_whole_is_an_error() {
    let lines = "line\n".repeat(100_000);
    let head = sh_command("read line").echo(false);
    for command in [head.clone(), head.piped()] {
        assert!(command.spawn().unwrap().send(&lines).is_err());
    }
}

#[test]
fn a_send_after_the_end_of_the_input_is_an_error() {
    let mut child = sh_command("exec sleep 300").piped().spawn().unwrap();
    child.send_eof().unwrap();
    assert_eq!(io_error_kind(child.send("late")), ErrorKind::BrokenPipe);
}

#[test]
fn input_that_fails_after_its_send_timed_out_is_reported_by_flush() {
    let (near, far) = UnixStream::pair().unwrap();
    let mut session = Session::from_fd(near).unwrap();
    session.set_timeout(BRIEFLY);
    let too_much = session.send_bytes(vec![b'x'; 4 << 20]);
    assert!(matches!(too_much, Err(Error::Timeout(_))));
    session.set_timeout(Duration::from_secs(30));
    drop(far);
    assert!(session.flush().is_err());
}

#[test]
fn a_socket_takes_a_long_send_after_its_output_has_ended() {
    let (near, mut far) = UnixStream::pair().unwrap();
    far.shutdown(Shutdown::Write).unwrap();
    let mut session = Session::from_fd(near).unwrap();
    let reader = std::thread::spawn(move || std::io::copy(&mut far, &mut std::io::sink()).unwrap());
    session.send_bytes(vec![b'x'; 4 << 20]).unwrap();
    session.send_eof().unwrap();
    assert_eq!(reader.join().unwrap(), 4 << 20);
}

/// The example in docs/library.md.
#[test]
#[ignore = "needs bc"]
fn a_line_sent_before_bc_has_started_is_not_in_its_output() {
    for _ in 0..20 {
        let mut bc = Session::spawn("bc -q").unwrap();
        bc.send_line("6 * 7").unwrap();
        assert_eq!(bc.expect("42").unwrap().before(), "");
    }
}

#[test]
fn an_early_line_is_not_in_the_output_of_a_line_editor_with_no_prompt() {
    let mut bash = Command::new("bash")
        .args([
            "-c",
            "sleep 0.2; read -e one; read -e two; echo $one; echo $two",
        ])
        .env("INPUTRC", "/dev/null")
        .spawn()
        .unwrap();
    bash.send("first\rsecond\r").unwrap();
    assert_eq!(
        bash.expect(Pattern::EOF).unwrap().before(),
        "first\nsecond\n"
    );
}

#[test]
fn a_program_has_ended_once_its_output_has() {
    // This widens the moment that every program has between the two.
    let script = "echo hi; trap '' HUP; exec <&- >&- 2>&-; exec sleep 0.05";
    let mut child = spawn_sh(script);
    assert!(!child.is_eof());
    child.expect(Pattern::EOF).unwrap();
    assert!(child.is_eof());
    assert!(!child.is_alive());

    let mut child = spawn_sh(script);
    child.read_to_end(&mut Vec::new()).unwrap();
    assert_eq!(child.try_wait().unwrap(), Some(ExitStatus::Code(0)));
}

#[test]
fn the_output_can_end_long_before_the_program() {
    let mut child = sh_command("exec >&- 2>&-; read x").piped().spawn().unwrap();
    child.expect(Pattern::EOF).unwrap();
    assert!(child.is_alive());
}

#[test]
fn a_run_that_times_out_gives_all_its_output_with_secrets_masked() {
    let script =
        "stty -echo; printf 'PIN? '; read pin; echo $pin; seq 2000; echo end; exec sleep 300";
    let result = Run::new(sh_command(script))
        .reply_secret("PIN? ", "hunter2")
        .on("end\n", |session, _| {
            session.set_timeout(BRIEFLY);
            Ok(std::ops::ControlFlow::Continue(()))
        })
        .output();
    let Err(Error::Timeout(unmet)) = result else {
        panic!("expected a timeout, and got {result:?}");
    };
    let numbers: String = (1..=2000).map(|number| format!("{number}\n")).collect();
    assert_eq!(unmet.output, Some(format!("PIN? ********\n{numbers}end\n")));
}

#[test]
fn a_run_has_a_log_and_an_encoding_from_its_first_byte() {
    let log = MemoryLog::new();
    let output = Run::new(sh_command(r"stty -echo; printf '\202? '; read x; echo $x"))
        .encoding("cp437", Invalid::Strict)
        .log_to(Direction::Both, log.clone())
        .reply_secret("é? ", "hunter2")
        .output()
        .unwrap();
    assert_eq!(output.text, "é? hunter2\n");
    assert_eq!(log.bytes(), b"\x82? ********\r********\r\n");
}

#[test]
fn a_run_with_an_unknown_encoding_starts_nothing() {
    let run = Run::new(Command::new("/no/such/program")).encoding("klingon", Invalid::Lossy);
    assert!(matches!(run.output(), Err(Error::Encoding(_))));
}

#[test]
fn a_secret_in_another_encoding_is_masked_in_errors() {
    let mut child = spawn_sh("stty -echo; read x; echo \"got $x\"");
    child.set_encoding("latin-1", Invalid::Strict).unwrap();
    child.send_secret("sésame").unwrap();
    let error = child.expect("never").unwrap_err().to_string();
    assert_contains(&error, &["got ********"]);
}

#[test]
fn invalid_bytes_can_be_ignored() {
    let mut child = spawn_sh(r"printf 'a\377b'");
    child.set_encoding("utf_8", Invalid::Ignore).unwrap();
    assert_eq!(child.expect(Pattern::EOF).unwrap().before(), "ab");

    let mut od = spawn_hex_dump(2);
    od.set_encoding("latin-1", Invalid::Ignore).unwrap();
    od.send("é日a").unwrap();
    od.expect("e9 61").unwrap();
}

#[test]
fn the_size_and_the_screen_follow_the_programs_stty() {
    let mut child = spawn_sh(r"stty rows 50; printf '\033[50Hlow'; read x");
    child.expect("low").unwrap();
    assert_eq!(child.size(), Size::new(80, 50));
    assert_eq!(child.screen().cursor().row, 49);
}

#[test]
fn a_control_key_with_no_character_is_refused() {
    let mut od = spawn_hex_dump(6);
    for key in ['1', 'é'] {
        assert_eq!(io_error_kind(od.send_control(key)), ErrorKind::InvalidInput);
    }
    for key in "Z@[|_?".chars() {
        od.send_control(key).unwrap();
    }
    od.expect("1a 00 1b 1c 1f 7f").unwrap();
}

#[test]
fn every_byte_can_be_sent() {
    let mut cat = spawn_sh("stty raw -echo -iexten; printf up; exec head -c 256");
    cat.expect("up").unwrap();
    cat.set_view(View::Raw);
    let bytes: Vec<u8> = (0..=u8::MAX).collect();
    cat.send_bytes(&bytes).unwrap();
    assert_eq!(cat.expect(&bytes).unwrap().before_bytes(), b"");
}

#[test]
fn ignoring_case_keeps_a_builders_flags() {
    let regex = RegexBuilder::new("^ b . c $")
        .multi_line(true)
        .dot_matches_new_line(true)
        .ignore_whitespace(true)
        .build()
        .unwrap();
    let pattern = Pattern::from(regex).ignore_case().unwrap();
    let found = spawn_sh(r"printf 'A\nB\nC\nD'").expect(pattern).unwrap();
    assert_eq!(found.matched(), "B\nC");
}

#[test]
fn a_binary_that_cannot_run_is_an_error_and_a_bare_script_runs() {
    let dir = TestDir::new()
        .file("junk.source", b"\0\0\necho ran\n")
        .file("elf.source", b"\x7fELF\necho ran\n")
        .file("bare.source", "echo ran\n");
    dir.run("for name in junk elf bare; do install $name.source $name; done")
        .assert(0, &[]);
    for name in ["junk", "elf"] {
        let error = Command::new(dir.path(name)).spawn().unwrap_err();
        assert!(matches!(error, Error::Spawn { .. }));
        assert_contains(&error.to_string(), &[name, "format"]);
    }
    let bare = Run::new(Command::new(dir.path("bare"))).output().unwrap();
    assert_eq!(bare.text, "ran\n");
}

#[test]
fn a_terminal_that_was_opened_elsewhere_gets_the_keys_for_eof_and_interrupt() {
    // This pty stands for a serial line: one session has the port, and the other is the device.
    let mut device = spawn_sh("stty raw -echo; tty; exec sleep 300");
    let path = device.expect('\n').unwrap().before().into_owned();
    device.set_view(View::Raw);
    let port = nix::fcntl::open(
        path.as_str(),
        nix::fcntl::OFlag::O_RDWR | nix::fcntl::OFlag::O_NOCTTY,
        nix::sys::stat::Mode::empty(),
    );
    let mut port = Session::from_fd(port.unwrap()).unwrap();
    assert!(port.is_terminal());
    port.send_eof().unwrap();
    port.send_interrupt().unwrap();
    port.send("on").unwrap();
    device.expect(b"\x04\x03on").unwrap();
}

#[test]
fn a_file_can_be_read_and_closed_twice() {
    let dir = TestDir::new().file("data", "one two");
    let mut session = Session::from_fd(File::open(dir.path("data")).unwrap()).unwrap();
    assert!(!session.is_terminal());
    session.expect("one").unwrap();
    assert_eq!(io_error_kind(session.send_eof()), ErrorKind::Unsupported);
    assert!(session.send("text").is_err());
    for _ in 0..2 {
        assert_eq!(session.close(BRIEFLY).unwrap(), None);
    }
    assert!(!session.is_alive());
}

#[test]
fn the_descriptor_is_the_terminal_until_it_is_closed() {
    let mut cat = Session::spawn("cat").unwrap();
    assert!(cat.as_fd().is_terminal());
    cat.close(BRIEFLY).unwrap();
    assert!(!cat.as_fd().is_terminal());
}

#[test]
fn a_wait_for_echo_can_have_its_own_timeout() {
    let mut cat = Session::spawn("cat").unwrap();
    cat.set_timeout(None);
    assert!(matches!(
        cat.wait_echo_off_within(BRIEFLY),
        Err(Error::Timeout(_))
    ));
    assert_eq!(cat.timeout(), None);
}

#[test]
fn a_log_can_be_stopped_and_secrets_stay_masked_in_the_next() {
    let first = MemoryLog::new();
    let second = MemoryLog::new();
    let mut cat = Command::new("cat").echo(false).spawn().unwrap();
    cat.log_to(Direction::Sent, first.clone());
    cat.send_line("one").unwrap();
    cat.send_secret("hunter2").unwrap();
    cat.stop_logging().unwrap();
    cat.log_to(Direction::Both, second.clone());
    cat.send_line("two").unwrap();
    cat.expect("two").unwrap();
    assert_eq!(first.text(), "one\r********\r");
    assert_contains(&second.text(), &["two"]);
    assert_lacks(&second.text(), &["hunter2"]);
}

#[test]
fn a_program_can_be_asked_to_end_without_being_killed() {
    let mut stubborn = spawn_sh("trap '' HUP INT TERM; echo up; read x; exit 5");
    stubborn.expect("up").unwrap();
    assert_eq!(stubborn.try_terminate(BRIEFLY).unwrap(), None);
    stubborn.send_line("").unwrap();
    assert_eq!(stubborn.wait().unwrap().code(), Some(5));

    let mut cat = Session::spawn("cat").unwrap();
    let status = cat.try_terminate(Duration::from_secs(30)).unwrap().unwrap();
    assert_eq!((status.code(), status.signal()), (None, Some(Signal::HUP)));
}

#[test]
fn the_short_forms_work() -> retake::Result<()> {
    let command = sh_command("echo $A $B '$' c").envs([("A", "a"), ("B", "b")]);
    let mut child = command.spawn()?;
    let words = vec!["b", "a"];
    assert_eq!(child.expect(&words)?.index(), 1);
    assert_eq!(child.expect('$')?.before(), " b ");
    assert_eq!(
        child
            .expect(("x", Pattern::regex("y")?, Pattern::EOF))?
            .index(),
        2
    );

    let quit: Signal = "QUIT".parse()?;
    assert_eq!(quit, Signal::QUIT);
    let parse = |name: &str| -> retake::Result<Signal> { Ok(name.parse()?) };
    assert_contains(&parse("QUITE").unwrap_err().to_string(), &["not a signal"]);
    Ok(())
}

#[test]
fn unread_output_does_not_pass_for_the_silence_of_a_ready_program() {
    let dir = TestDir::new();
    let command = retake::Command::new("sh").current_dir(dir.path("")).piped();
    let script = "sleep 0.2; echo late; touch printed; read x";
    let mut session = command.args(["-c", script]).spawn().unwrap();
    crate::common::wait_until("the output", || dir.path("printed").exists());
    session.wait_ready().unwrap();
    assert_eq!(session.pending(), b"late\n");
}
