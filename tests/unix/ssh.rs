//! Logging in with the library.

use std::time::Duration;

use retake::ssh::{Login, LoginError};
use retake::{Command, Error, ExitStatus, Session};

use crate::common::{TestDir, assert_contains, assert_lacks, example_path};
use crate::sshd::{PASSWORD, SHELLS, Sshd, free_port};

/// Tries a login that has to fail, and returns the reason.
#[track_caller]
fn login_error(login: Login) -> LoginError {
    match login.connect() {
        Err(Error::Login(error)) => error,
        other => panic!("{other:?}"),
    }
}

/// Logs in, and returns what `echo $USER` prints there.
fn remote_user(login: Login) -> String {
    let mut remote = login.connect().unwrap();
    remote.run("echo $USER").unwrap().text
}

/// Makes the login take its host keys from this file in the server's folder.
fn with_known_hosts(login: Login, sshd: &Sshd, file: &str) -> Login {
    login.option("UserKnownHostsFile", sshd.dir.path(file).to_str().unwrap())
}

/// Returns a login as the user `bash` that reads no configuration, and so has no key.
fn login_without_key(sshd: &Sshd) -> Login {
    let login = Login::new("127.0.0.1")
        .config("/dev/null")
        .port(sshd.port)
        .user("bash");
    with_known_hosts(login, sshd, "known")
}

#[test]
#[ignore = "needs sshd, zsh, fish and tcsh"]
fn each_shell_runs_commands_and_logs_out_past_stopped_jobs() {
    let sshd = Sshd::start();
    for shell in SHELLS {
        let mut remote = sshd.login(shell).connect().unwrap();
        let output = remote.run("echo one; sh -c 'echo two; exit 3'").unwrap();
        assert_eq!(output.text, "one\ntwo\n", "{shell}");
        assert_eq!(output.status, Some(ExitStatus::Code(3)), "{shell}");
        remote.run("sh -c 'kill -STOP $$'").unwrap();
        remote.logout().unwrap();
        assert!(!remote.session().is_alive(), "{shell}");
    }
}

#[test]
#[ignore = "needs sshd"]
fn a_password_logs_in_at_the_first_try() {
    let sshd = Sshd::start();
    assert_eq!(remote_user(sshd.login("pw").password(PASSWORD)), "kim\n");
    assert_lacks(&sshd.dir.read("sshd.log"), &["Failed password"]);
}

#[test]
#[ignore = "needs sshd"]
fn a_key_with_a_passphrase_logs_in() {
    let sshd = Sshd::start();
    let login = login_without_key(&sshd)
        .key(sshd.dir.path("locked"))
        .passphrase(PASSWORD);
    assert_eq!(remote_user(login), "bash\n");
}

#[test]
#[ignore = "needs sshd"]
fn an_agent_logs_in() {
    let sshd = Sshd::start();
    let socket = sshd.dir.path("agent");
    let mut agent = Command::new("ssh-agent")
        .args(["-D", "-a"])
        .arg(&socket)
        .spawn()
        .unwrap();
    agent.expect("Agent pid").unwrap();
    sshd.dir
        .run("SSH_AUTH_SOCK=agent ssh-add key")
        .assert(0, &[]);
    assert_eq!(
        remote_user(login_without_key(&sshd).agent(socket)),
        "bash\n"
    );
}

#[test]
#[ignore = "needs sshd"]
fn a_wrong_password_is_denied() {
    let sshd = Sshd::start();
    let error = login_error(sshd.login("pw").password("wrong"));
    assert!(matches!(error, LoginError::Denied(_)), "{error:?}");
}

#[test]
#[ignore = "needs sshd"]
fn a_closed_port_is_refused() {
    let sshd = Sshd::start();
    let error = login_error(sshd.login("down"));
    assert!(matches!(error, LoginError::Refused(_)), "{error:?}");
}

#[test]
#[ignore = "needs sshd"]
fn an_unknown_host_key_is_accepted_only_when_asked() {
    let sshd = Sshd::start();
    let login = || with_known_hosts(sshd.login("web01"), &sshd, "none");
    let error = login_error(login());
    assert!(matches!(error, LoginError::UnknownHostKey(_)), "{error:?}");
    assert_eq!(sshd.dir.read("none"), "");
    login().accept_new_host_key().connect().unwrap();
}

#[test]
#[ignore = "needs sshd"]
fn a_changed_host_key_is_never_accepted() {
    let sshd = Sshd::start();
    let other_key = sshd.dir.read("key.pub");
    sshd.dir
        .write("stale", format!("[127.0.0.1]:{} {other_key}", sshd.port));
    let login = with_known_hosts(sshd.login("web01"), &sshd, "stale");
    let error = login_error(login.accept_new_host_key());
    assert!(matches!(error, LoginError::ChangedHostKey(_)), "{error:?}");
}

#[test]
#[ignore = "needs sshd"]
fn a_slow_prompt_is_waited_for_and_a_timeout_is_no_success() {
    let sshd = Sshd::start();
    let slow = || sshd.login("pw").user("slow").password(PASSWORD);
    assert_eq!(
        slow().connect().unwrap().run("echo in").unwrap().text,
        "in\n"
    );
    assert!(matches!(
        slow().timeout(Duration::from_secs(2)).connect(),
        Err(Error::Timeout(_))
    ));
}

#[test]
#[ignore = "needs sshd"]
fn nothing_is_set_up_on_a_device() {
    let sshd = Sshd::start();
    let mut switch = sshd.login("device").prompt("switch> ").connect().unwrap();
    assert_eq!(switch.run("show").unwrap().text, "did show\n");
    switch.logout().unwrap();
    assert_eq!(sshd.dir.read("home-device/log"), "show\nexit\n");
}

#[test]
#[ignore = "needs sshd"]
fn a_tunnel_works_through_a_jump_host() {
    let sshd = Sshd::start();
    let port = free_port();
    let tunnel = format!("127.0.0.1:{port}:127.0.0.1:{}", sshd.port);
    let login = sshd.login("web01").jump("web02").local_tunnel(&tunnel);
    let _remote = login.connect().unwrap();
    assert_contains(
        &sshd.dir.read("sshd.log"),
        &["Accepted publickey for web02"],
    );

    let stream = std::net::TcpStream::connect(("127.0.0.1", port)).unwrap();
    let mut through_tunnel = Session::from_tcp(stream).unwrap();
    through_tunnel.expect("SSH-2.0").unwrap();
}

#[test]
#[ignore = "needs sshd"]
fn a_hop_that_fails_or_logs_out_returns_to_the_first_host() {
    let sshd = Sshd::start();
    let mut remote = sshd.login("web01").jump("web02").connect().unwrap();
    let failed_hop = remote.hop(&sshd.login("down"));
    assert!(matches!(
        failed_hop,
        Err(Error::Login(LoginError::Refused(_)))
    ));
    remote.hop(&sshd.login("pw").password(PASSWORD)).unwrap();
    assert_eq!(remote.run("echo $USER").unwrap().text, "kim\n");
    remote.logout().unwrap();
    assert_eq!(remote.run("echo $USER").unwrap().text, "web01\n");
}

#[test]
fn a_banner_cannot_pose_as_the_password_prompt() {
    // This stand-in for ssh gives up if anything is typed at its banner.
    let ssh = r"echo '#### $'; printf 'Change your password: soon\n'
        sleep 0.3; read -t 0 && exit
        read -sp 'Enter password for kim:' x; echo
        stty -icanon; X=$x exec bash --norc";
    let dir = TestDir::new().file("ssh", ssh);
    let program = Command::new("bash")
        .arg(dir.path("ssh"))
        .env("HISTFILE", "");
    let login = Login::new("host").program(program).password("pw");
    let mut remote = login.connect().unwrap();
    assert_eq!(remote.run("echo $X").unwrap().text, "pw\n");
}

#[test]
#[ignore = "needs sshd"]
fn the_hand_over_example_gives_the_shell_and_takes_it_back() {
    let sshd = Sshd::start();
    let example = example_path("hand_over");
    let mut person = sshd
        .dir
        .open_terminal(&format!("PASSWORD={PASSWORD} {example} pw config"));
    person
        .wait_for("is yours")
        .type_line("echo $((6*7))th")
        .wait_for("42th");
    person.press("Ctrl-]").wait_for("Logged out");
    assert!(person.wait_for_exit().success());
}

#[test]
#[ignore = "needs sshd"]
fn a_password_behind_ssh_is_a_secret() {
    let sshd = Sshd::start();
    let mut person = sshd.dir.record("ssh -F config pw");
    person
        .wait_for("'s password:")
        .type_line(PASSWORD)
        .wait_for("#");
    person.type_line("read -sp '[sudo] password for kim: ' x; echo; echo ${#x}th");
    person.type_line("root-pw").wait_for("7th");
    person.type_line("exit").wait_for_exit();

    let script = sshd.dir.read("s.take");
    assert_contains(&script, &["secret RETAKE_SECRET_2"]);
    assert_lacks(&script, &[PASSWORD, "root-pw"]);
    let secrets = format!("RETAKE_SECRET_1={PASSWORD} RETAKE_SECRET_2=root-pw");
    sshd.dir
        .run(&format!("{secrets} retake replay s.take"))
        .assert(0, &[]);
}
