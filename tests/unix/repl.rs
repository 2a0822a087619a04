//! `Repl`: each command gets its own output, whatever happened before it.

use std::time::Duration;

use retake::{Command, Error, ExitStatus, Pattern, Repl, Session};

use crate::common::{TestDir, assert_contains, assert_lacks};
use crate::sshd::{SHELLS, Sshd};

const BRIEFLY: Duration = Duration::from_millis(100);

#[track_caller]
fn assert_in_step(shell: &mut Repl) {
    assert_eq!(shell.run("echo one").unwrap().text, "one\n");
    assert_eq!(shell.run("echo two").unwrap().text, "two\n");
}

/// Runs a command that prints `started`, and leaves it running after a timeout.
#[track_caller]
fn time_out(shell: &mut Repl, command: &str) {
    assert_in_step(shell);
    let result = shell.run_within(command, BRIEFLY);
    assert!(matches!(result, Err(Error::Timeout(_))), "{result:?}");
    shell.session().expect_screen("started").unwrap();
}

/// A shell on pipes, of which the kernel cannot tell what it is waiting for, as with one behind ssh.
fn bash_on_pipes() -> Repl {
    let command = Command::new("sh").args(["-c", r#"exec bash "$@" -i"#, "sh"]);
    Repl::bash_with(command.piped()).unwrap()
}

#[test]
fn a_command_may_have_any_line_endings() {
    let mut bash = Repl::bash().unwrap();
    let output = bash.run("echo a\r\necho b\recho c\r\n").unwrap();
    assert_eq!(output.text, "a\nb\nc\n");
    assert_in_step(&mut bash);
}

#[test]
fn an_interrupted_command_leaves_nothing_behind() {
    let mut bash = Repl::bash().unwrap();
    for command in [
        "sh -c 'echo started; exec sleep 300'",
        "sh -c 'echo started; exec cat'",
    ] {
        time_out(&mut bash, command);
        bash.session().send_interrupt().unwrap();
        assert_in_step(&mut bash);
    }
}

#[test]
fn a_command_that_timed_out_is_waited_for_and_nothing_is_typed_into_it() {
    for mut bash in [Repl::bash().unwrap(), bash_on_pipes()] {
        let dir = TestDir::new();
        let gate = dir.path("gate").display().to_string();
        let command = format!("echo started; until [ -e {gate} ]; do sleep 0.05; done; echo late");
        time_out(&mut bash, &command);

        let error = bash.run_within("x=typed", BRIEFLY * 2).unwrap_err();
        assert_contains(&error.to_string(), &["an earlier command"]);
        dir.write("gate", "");
        assert_eq!(bash.run("echo [$x]").unwrap().text, "[]\n");
    }
}

#[test]
fn commands_sent_through_the_session_are_skipped_and_keep_their_status() {
    for mut bash in [Repl::bash().unwrap(), bash_on_pipes()] {
        bash.session().send_line("echo first").unwrap();
        bash.session().send_line("sleep 0.3; echo second").unwrap();
        assert_in_step(&mut bash);

        bash.session().send_line("(exit 7)").unwrap();
        assert_eq!(bash.run("echo $?").unwrap().text, "7\n");
    }
}

#[test]
fn a_prompt_that_the_caller_has_consumed_is_not_waited_for() {
    for mut bash in [Repl::bash().unwrap(), bash_on_pipes()] {
        bash.session().send_line("echo aside").unwrap();
        bash.session().expect("> ").unwrap();
        assert_in_step(&mut bash);
    }
}

#[test]
fn a_run_can_answer_a_question() {
    for mut bash in [Repl::bash().unwrap(), bash_on_pipes()] {
        let asks = "printf 'Name? '; read name; echo Hello $name";
        bash.session().send_line(asks).unwrap();
        bash.session().expect("Name? ").unwrap();
        assert_eq!(bash.run("kim").unwrap().text, "Hello kim\n");
        assert_in_step(&mut bash);
    }
}

#[test]
fn an_incomplete_command_is_never_run() {
    let mut bash = Repl::bash().unwrap();
    for command in ["echo '5 6", "x=ran \\"] {
        assert!(matches!(bash.run(command), Err(Error::Incomplete(_))));
        assert_eq!(bash.run("echo [$x]").unwrap().text, "[]\n");
    }
}

#[test]
fn a_shell_can_be_started_from_any_path_and_folder() {
    let dir = TestDir::new();
    dir.run("ln -s \"$(command -v bash)\" own").assert(0, &[]);
    let mut bash = Repl::bash_with(Command::new(dir.path("own")).current_dir("/")).unwrap();
    let output = bash.run("echo ${0##*/} $PWD").unwrap();
    assert_eq!(output.text, "own /\n");
    assert_eq!(output.status, Some(ExitStatus::Code(0)));
}

#[test]
fn a_programs_prompt_can_be_changed() {
    let bash = Command::new("bash")
        .arg("--norc")
        .env("PS1", "$ ")
        .env("HISTFILE", "");
    let set_prompts = |ps1: &str, ps2: &str| format!("PS1='{ps1}'\nPS2='{ps2}'");
    let mut bash = Repl::change_prompt(bash.spawn().unwrap(), "$ ", set_prompts).unwrap();
    assert_eq!(bash.run("echo '$ 1\n> 2'").unwrap().text, "$ 1\n> 2\n");
}

#[test]
fn output_that_looks_like_the_prompt_spoils_only_its_own_command() {
    let sh = Command::new("sh").env("PS1", "$ ").spawn().unwrap();
    let mut sh = Repl::new(sh, "$ ", None).unwrap();
    assert_lacks(&sh.run("echo 'for $ 5'").unwrap().text, &["5"]);
    sh.session().wait_ready().unwrap();
    assert_in_step(&mut sh);
}

#[test]
fn a_shell_that_has_exited_is_an_error() {
    let mut bash = Repl::bash().unwrap();
    bash.session().send_line("exit").unwrap();
    assert!(matches!(bash.run("echo late"), Err(Error::Eof(_))));
}

#[test]
#[ignore = "needs zsh"]
fn zsh_goes_on_after_an_incomplete_command_or_an_idle_interrupt() {
    let mut zsh = Repl::zsh().unwrap();
    assert!(matches!(zsh.run("echo '5 6"), Err(Error::Incomplete(_))));
    assert_in_step(&mut zsh);
    zsh.session().wait_ready().unwrap();
    zsh.session().send_interrupt().unwrap();
    assert_in_step(&mut zsh);
}

#[test]
#[ignore = "needs python3"]
fn python_runs_in_a_virtual_environment_and_goes_on_after_an_interrupt() {
    let dir = TestDir::new();
    dir.run("python3 -m venv --without-pip own").assert(0, &[]);
    let mut python = Repl::python_with(Command::new(dir.path("own/bin/python"))).unwrap();
    let prefix = python.run("import time\r\nsys.prefix[-4:]").unwrap();
    assert_eq!(prefix.text, "'/own'\n");
    let result = python.run_within("print('sta' + 'rted'); time.sleep(300)", BRIEFLY);
    assert!(matches!(result, Err(Error::Timeout(_))));
    python.session().expect_screen("started").unwrap();
    python.session().send_interrupt().unwrap();
    assert_eq!(python.run("6 * 7").unwrap().text, "42\n");
}

#[test]
#[ignore = "needs sqlite3"]
fn a_program_that_is_no_shell_can_be_given_a_new_prompt() {
    let sqlite = Session::spawn("sqlite3").unwrap();
    let old_prompt = Pattern::from("sqlite> ");
    let set_prompts = |main: &str, more: &str| format!(".prompt '{main}' '{more}'");
    let mut sqlite = Repl::change_prompt(sqlite, old_prompt, set_prompts).unwrap();
    let output = sqlite.run("select\n'sqlite> ';").unwrap();
    assert_eq!(output.text, "sqlite> \n");
}

#[test]
#[ignore = "needs sshd, zsh, fish and tcsh"]
fn each_shell_behind_ssh_finds_its_step_again() {
    let sshd = Sshd::start();
    for shell in SHELLS {
        let mut remote = sshd.login(shell).connect().unwrap();
        let session = remote.session();
        session
            .send_line("sh -c 'echo STARTED | tr A-Z a-z; exec sleep 300'")
            .unwrap();
        session.expect("started").unwrap();
        session.send_interrupt().unwrap();
        assert_eq!(
            remote.run("echo one\r\necho two").unwrap().text,
            "one\ntwo\n",
            "{shell}"
        );

        remote.session().send_line("sleep 0.3; echo late").unwrap();
        assert_eq!(remote.run("echo three").unwrap().text, "three\n", "{shell}");
    }
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn an_async_repl_goes_on_after_a_cancelled_command() {
    // Spawning proves that the futures can move between threads.
    let task = tokio::spawn(async {
        let mut bash = retake::AsyncRepl::bash().await.unwrap();
        let endless = bash.run("sh -c 'echo started; exec sleep 300'");
        assert!(tokio::time::timeout(BRIEFLY, endless).await.is_err());
        bash.session().expect("started").await.unwrap();
        bash.session().send_interrupt().await.unwrap();
        let incomplete = bash.run("echo '5 6").await;
        assert!(matches!(incomplete, Err(Error::Incomplete(_))));
        bash.run("echo '1\n2'").await.unwrap().text
    });
    assert_eq!(task.await.unwrap(), "1\n2\n");
}
