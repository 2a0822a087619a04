//! The library, replay and the recorder on ConPTY, driving `cmd.exe`.
#![cfg(windows)]

use std::time::{Duration, Instant};

use retake::{Command, ExitStatus, Pattern, Repl, Session, Signal};

const RETAKE: &str = env!("CARGO_BIN_EXE_retake");
const SCRIPT: &str = "retake 1\nspawn cmd /d /k prompt ready$G\nprompt \"ready>\"\nsendline \"echo été\"\n| été\n|\nprompt \"ready>\"\nsendline \"exit 3\"\nexpect exit 3\n";

fn replay(text: &str) -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.take"), text).unwrap();
    retake::replay(folder.path().join("s.take")).map_err(|error| error.to_string())
}

#[test]
fn a_script_drives_cmd() {
    assert_eq!(replay(SCRIPT), Ok(()));
}

#[test]
fn a_wrong_line_or_status_fails() {
    assert!(
        replay(&SCRIPT.replace("| été", "| hiver"))
            .unwrap_err()
            .contains("+ été")
    );
    assert!(
        replay(&SCRIPT.replace("expect exit 3", "expect exit 0"))
            .unwrap_err()
            .contains("ended with exit 3")
    );
}

#[test]
fn the_repl_wrapper_runs_commands() {
    assert_eq!(
        Repl::cmd().unwrap().run("set /a 6*7").unwrap().text.trim(),
        "42"
    );
}

#[test]
fn pipes_carry_input_and_its_end() {
    let mut cmd = Command::new("cmd")
        .args(["/d", "/q"])
        .piped()
        .spawn()
        .unwrap();
    cmd.send_line("echo 6^&7").unwrap();
    cmd.expect("6&7").unwrap();
    cmd.send_line("exit 4").unwrap();
    cmd.expect(Pattern::EOF).unwrap();
    assert_eq!(cmd.wait().unwrap(), ExitStatus::Code(4));
}

#[test]
fn terminating_ends_the_tree_and_what_has_no_meaning_is_an_error() {
    let mut cmd = Session::spawn("cmd /d /c cmd.exe").unwrap();
    cmd.expect(">").unwrap();

    assert!(
        cmd.set_echo(false)
            .unwrap_err()
            .to_string()
            .contains("Windows has no")
    );
    assert!(
        cmd.kill(Signal::INT)
            .unwrap_err()
            .to_string()
            .contains("press Ctrl-C")
    );
    assert_eq!(
        cmd.terminate(Duration::from_millis(50)).unwrap(),
        ExitStatus::Signal(Signal::TERM)
    );
}

#[test]
fn a_recording_replays() {
    let folder = tempfile::tempdir().unwrap();
    let retake = |args: &str| {
        Command::new(std::path::absolute(RETAKE).unwrap())
            .args(args.split(' '))
            .current_dir(folder.path())
    };
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap_or_default();
    // Wine's console takes escape sequences for text and garbles the screen, so the person looks at the cast.
    let shown = || {
        let cast = read("c.cast");
        let events = cast
            .lines()
            .filter_map(|line| serde_json::from_str::<(f64, char, String)>(line).ok());
        events.map(|(.., output)| output).collect::<String>()
    };
    let mut person = retake("record -o s.take --cast c.cast -- cmd /d /k prompt ready$G")
        .spawn()
        .unwrap();
    let began = Instant::now();
    for (answer, line) in [("", "echo %OS%"), ("Windows_NT", "exit 3")] {
        while !shown()
            .split_once(answer)
            .is_some_and(|(_, rest)| rest.contains("ready>"))
        {
            person
                .expect_within(Pattern::TIMEOUT, Duration::from_millis(10))
                .unwrap();
            assert!(began.elapsed() < Duration::from_secs(60), "{}", shown());
        }
        person.send_line(line).unwrap();
    }
    assert!(
        person
            .wait_within(Duration::from_secs(60))
            .unwrap()
            .success()
    );
    let script = read("s.take");
    assert!(
        script.contains("sendline \"echo %OS%\"\n| Windows_NT\n")
            && script.ends_with("expect exit 3\n"),
        "{script}"
    );
    assert!(
        retake("replay s.take")
            .piped()
            .spawn()
            .unwrap()
            .wait()
            .unwrap()
            .success(),
        "{script}"
    );
}
