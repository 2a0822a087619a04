//! Logging in with the library.

use std::time::Duration;

use retake::ssh::{Login, LoginError};
use retake::{Command, Error, ExitStatus, Session};

use crate::common::TestDir;
use crate::sshd::{PASSWORD, SHELLS, Sshd, free_port};

fn refusal(login: Login) -> LoginError {
    match login.connect() {
        Err(Error::Login(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
#[ignore = "needs sshd, zsh, fish and tcsh"]
fn each_shell_runs_commands_and_logs_out_past_stopped_jobs() {
    let sshd = Sshd::start();
    for shell in SHELLS {
        let mut remote = sshd.login(shell).connect().unwrap();
        let output = remote.run("echo one; sh -c 'echo two; exit 3'").unwrap();
        assert_eq!(
            (&*output.text, output.status),
            ("one\ntwo\n", Some(ExitStatus::Code(3))),
            "{shell}"
        );
        remote.run("sh -c 'kill -STOP $$'").unwrap();
        remote.logout().unwrap();
        assert!(!remote.session().is_alive(), "{shell}");
    }
}

#[test]
#[ignore = "needs sshd"]
fn passwords_passphrases_and_agents_log_in() {
    let sshd = Sshd::start();
    let whose = |login: Login| login.connect().unwrap().run("echo $USER").unwrap().text;
    assert_eq!(whose(sshd.login("pw").password(PASSWORD)), "kim\n");
    assert_eq!(
        sshd.dir.read("sshd.log").matches("Failed password").count(),
        0
    );
    let bare = || {
        Login::new("127.0.0.1")
            .config("/dev/null")
            .port(sshd.port)
            .user("bash")
            .option(
                "UserKnownHostsFile",
                sshd.dir.path("known").to_str().unwrap(),
            )
    };
    assert_eq!(
        whose(bare().key(sshd.dir.path("locked")).passphrase(PASSWORD)),
        "bash\n"
    );
    let mut agent = Command::new("ssh-agent")
        .args(["-D", "-a"])
        .arg(sshd.dir.path("agent"))
        .spawn()
        .unwrap();
    agent.expect("Agent pid").unwrap();
    sshd.dir
        .run("SSH_AUTH_SOCK=agent ssh-add key")
        .assert(0, &[]);
    assert_eq!(whose(bare().agent(sshd.dir.path("agent"))), "bash\n");
}

#[test]
#[ignore = "needs sshd"]
fn each_failure_has_its_own_name() {
    let sshd = Sshd::start();
    let knowing = |file: &str| {
        sshd.login("web01")
            .option("UserKnownHostsFile", sshd.dir.path(file).to_str().unwrap())
    };
    assert!(matches!(
        refusal(sshd.login("pw").password("wrong")),
        LoginError::Denied(_)
    ));
    assert!(matches!(
        refusal(sshd.login("down")),
        LoginError::Refused(_)
    ));
    assert!(matches!(
        refusal(knowing("none")),
        LoginError::UnknownHostKey(_)
    ));
    assert_eq!(sshd.dir.read("none"), "");
    knowing("none").accept_new_host_key().connect().unwrap();
    sshd.dir.write(
        "stale",
        format!("[127.0.0.1]:{} {}", sshd.port, sshd.dir.read("key.pub")),
    );
    assert!(matches!(
        refusal(knowing("stale").accept_new_host_key()),
        LoginError::ChangedHostKey(_)
    ));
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
fn jump_hosts_tunnels_and_hops_work() {
    let (sshd, port) = (Sshd::start(), free_port());
    let mut remote = sshd
        .login("web01")
        .jump("web02")
        .local_tunnel(&format!("127.0.0.1:{port}:127.0.0.1:{}", sshd.port))
        .connect()
        .unwrap();
    assert!(
        sshd.dir
            .read("sshd.log")
            .contains("Accepted publickey for web02")
    );
    Session::from_tcp(std::net::TcpStream::connect(("127.0.0.1", port)).unwrap())
        .unwrap()
        .expect("SSH-2.0")
        .unwrap();
    assert!(matches!(
        remote.hop(&sshd.login("down")),
        Err(Error::Login(LoginError::Refused(_)))
    ));
    remote.hop(&sshd.login("pw").password(PASSWORD)).unwrap();
    assert_eq!(remote.run("echo $USER").unwrap().text, "kim\n");
    remote.logout().unwrap();
    assert_eq!(remote.run("echo $USER").unwrap().text, "web01\n");
}

#[test]
fn a_banner_cannot_pose_as_the_password_prompt() {
    let ssh = "echo '#### $'; printf 'Change your password: soon\\n'; sleep 0.3; read -t 0 && exit; read -sp 'Enter password for kim:' x; echo; stty -icanon; X=$x exec bash --norc";
    let dir = TestDir::new().file("ssh", ssh);
    let mut remote = Login::new("host")
        .program(
            Command::new("bash")
                .arg(dir.path("ssh"))
                .env("HISTFILE", ""),
        )
        .password("pw")
        .connect()
        .unwrap();
    assert_eq!(remote.run("echo $X").unwrap().text, "pw\n");
}

#[test]
#[ignore = "needs sshd"]
fn the_hand_over_example_gives_the_shell_and_takes_it_back() {
    let sshd = Sshd::start();
    let mut person = sshd.dir.open_terminal(&format!(
        "PASSWORD={PASSWORD} {} pw config",
        crate::common::example_path("hand_over")
    ));
    assert!(
        person
            .wait_for("is yours")
            .type_line("echo $((6*7))th")
            .wait_for("42th")
            .press("Ctrl-]")
            .wait_for("Logged out")
            .wait_for_exit()
            .success()
    );
}

#[test]
#[ignore = "needs sshd"]
fn a_password_behind_ssh_is_a_secret() {
    let sshd = Sshd::start();
    let mut person = sshd.dir.record("ssh -F config pw");
    person
        .wait_for("'s password:")
        .type_line(PASSWORD)
        .wait_for("#")
        .type_line("read -sp '[sudo] password for kim: ' x; echo; echo ${#x}th");
    person
        .type_line("root-pw")
        .wait_for("7th")
        .type_line("exit")
        .wait_for_exit();
    let script = sshd.dir.read("s.take");
    assert!(
        script.contains("secret RETAKE_SECRET_2")
            && !script.contains(PASSWORD)
            && !script.contains("root-pw"),
        "{script}"
    );
    sshd.dir
        .run(&format!(
            "RETAKE_SECRET_1={PASSWORD} RETAKE_SECRET_2=root-pw retake replay s.take"
        ))
        .assert(0, &[]);
}
