//! The library, replay and the recorder on ConPTY, driving `cmd.exe`.
#![cfg(windows)]

use std::path::Path;
use std::time::{Duration, Instant};

use retake::{Command, ExitStatus, Pattern, Repl, Session, Signal};

const RETAKE: &str = env!("CARGO_BIN_EXE_retake");
const SCRIPT: &str = "retake 1\nspawn cmd /d /k prompt ready$G\nprompt \"ready>\"\nsendline \"echo été\"\n| été\n|\nprompt \"ready>\"\nsendline \"exit 3\"\nexpect exit 3\n";

/// Replays a script through the library, and returns the message of a failure.
fn replay(script: &str) -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.take");
    std::fs::write(&path, script).unwrap();
    retake::replay(path).map_err(|error| error.to_string())
}

#[test]
fn a_script_drives_cmd() {
    assert_eq!(replay(SCRIPT), Ok(()));
}

#[test]
fn a_wrong_line_fails() {
    let message = replay(&SCRIPT.replace("| été", "| hiver")).unwrap_err();
    assert!(message.contains("+ été"), "{message}");
}

#[test]
fn a_wrong_status_fails() {
    let message = replay(&SCRIPT.replace("expect exit 3", "expect exit 0")).unwrap_err();
    assert!(message.contains("ended with exit 3"), "{message}");
}

#[test]
fn the_repl_wrapper_runs_commands() {
    let mut cmd = Repl::cmd().unwrap();
    let output = cmd.run("set /a 6*7").unwrap();
    assert_eq!(output.text.trim(), "42");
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

/// Starts a `cmd` inside another, and waits for its prompt.
fn spawn_nested_cmd() -> Session {
    let mut cmd = Session::spawn("cmd /d /c cmd.exe").unwrap();
    cmd.expect(">").unwrap();
    cmd
}

#[test]
fn what_has_no_meaning_on_windows_is_an_error() {
    let mut cmd = spawn_nested_cmd();
    let message = cmd.set_echo(false).unwrap_err().to_string();
    assert!(message.contains("Windows has no"), "{message}");
    let message = cmd.kill(Signal::INT).unwrap_err().to_string();
    assert!(message.contains("press Ctrl-C"), "{message}");
}

#[test]
fn terminating_ends_the_tree() {
    let mut cmd = spawn_nested_cmd();
    let status = cmd.terminate(Duration::from_millis(50)).unwrap();
    assert_eq!(status, ExitStatus::Signal(Signal::TERM));
}

/// Prepares a call of the binary in this folder. Spaces separate the arguments.
fn retake_command(folder: &Path, args: &str) -> Command {
    Command::new(std::path::absolute(RETAKE).unwrap())
        .args(args.split(' '))
        .current_dir(folder)
}

/// Waits until the recorder shows these words, and a prompt after them.
///
/// Wine's console takes escape sequences for text and so breaks rows anywhere, which is why white space is ignored.
fn wait_for_prompt_after(words: &str, recorder: &mut Session) {
    let began = Instant::now();
    loop {
        let screen = recorder.screen().text();
        let unbroken: String = screen.split_whitespace().collect();
        if let Some((_, rest)) = unbroken.split_once(words)
            && rest.contains("ready>")
        {
            return;
        }
        assert!(began.elapsed() < Duration::from_secs(60), "{screen}");
        // Unlike a sleep, this goes on reading what the recorder draws.
        recorder
            .expect_within(Pattern::TIMEOUT, Duration::from_millis(10))
            .unwrap();
    }
}

#[test]
fn a_recording_replays() {
    let folder = tempfile::tempdir().unwrap();
    let record = "record -o s.take --cast c.cast -- cmd /d /k prompt ready$G";
    let mut recorder = retake_command(folder.path(), record).spawn().unwrap();
    wait_for_prompt_after("", &mut recorder);
    recorder.send_line("echo %OS%").unwrap();
    wait_for_prompt_after("Windows_NT", &mut recorder);
    recorder.send_line("exit 3").unwrap();
    let status = recorder.wait_within(Duration::from_secs(60)).unwrap();
    assert!(status.success());

    let script = std::fs::read_to_string(folder.path().join("s.take")).unwrap();
    assert!(
        script.contains("sendline \"echo %OS%\"\n| Windows_NT\n"),
        "{script}"
    );
    assert!(script.ends_with("expect exit 3\n"), "{script}");

    let cast = std::fs::read_to_string(folder.path().join("c.cast")).unwrap();
    assert!(cast.contains("Windows_NT"), "{cast}");

    let replay = retake_command(folder.path(), "replay s.take").piped();
    let status = replay.spawn().unwrap().wait().unwrap();
    assert!(status.success(), "{script}");
}

/// Starts a `cmd` whose screen is full, so that each further row scrolls in.
fn spawn_cmd_with_full_screen() -> Session {
    let mut cmd = Session::spawn("cmd /d /k prompt ready$G$S").unwrap();
    cmd.expect("ready> ").unwrap();
    cmd.send_line("for /l %n in (1,1,40) do @echo row %n")
        .unwrap();
    cmd.expect("row 40").unwrap();
    cmd.expect("ready> ").unwrap();
    cmd
}

#[test]
fn a_line_that_wraps_on_the_bottom_row_of_conpty_is_whole() {
    let mut cmd = spawn_cmd_with_full_screen();
    let digits = "0123456789".repeat(5);
    cmd.send_line(format!("set d={digits}")).unwrap();
    cmd.expect("ready> ").unwrap();
    cmd.send_line("echo %d%%d%").unwrap();
    cmd.expect(digits.repeat(2).as_str()).unwrap();
}

#[test]
fn an_annotations_path_has_forward_slashes() {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("one").join("two");
    std::fs::create_dir_all(&inner).unwrap();
    std::fs::write(inner.join("s.take"), "retake 1\nno-such-step\n").unwrap();
    let replay = retake_command(&folder.path().join("one"), r"replay two\s.take")
        .env("GITHUB_ACTIONS", "true")
        .env("GITHUB_WORKSPACE", folder.path());
    let mut replay = replay.piped().spawn().unwrap();
    replay.expect("::error file=one/two/s.take,").unwrap();
}

#[test]
fn the_commands_for_sessions_say_that_they_need_unix() {
    let folder = tempfile::tempdir().unwrap();
    for args in [
        "attach",
        "attach s",
        "list",
        "show s",
        "stop s",
        "do s prompt",
        "run --name s -- cmd",
        "run --detach -- cmd",
        "record --name s -o s.take -- cmd",
    ] {
        let mut retake = retake_command(folder.path(), args).piped().spawn().unwrap();
        retake.expect("need Unix").expect(args);
        assert_eq!(retake.wait().unwrap(), ExitStatus::Code(2), "{args}");
    }
    assert!(!folder.path().join("s.take").exists());
}

#[test]
fn each_step_on_standard_input_is_answered_before_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let command = retake_command(folder.path(), "do --json -");
    let mut retake = command.piped().spawn().unwrap();
    retake.send_line("spawn cmd /d /k prompt ready$G").unwrap();
    retake.expect("\"state\"").unwrap();
    retake.send_line("sendline \"echo %OS%\"").unwrap();
    retake.send_line("expect \"Windows_NT\"").unwrap();
    retake.expect("Windows_NT").unwrap();
    retake.send_line("sendline \"exit 3\"").unwrap();
    retake.send_line("expect exit 3").unwrap();
    retake.expect("\"status\":3").unwrap();
    retake.send_eof().unwrap();
    assert_eq!(retake.wait().unwrap(), ExitStatus::Code(0));
}
