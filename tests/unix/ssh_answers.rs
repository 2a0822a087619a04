//! An answer goes only to its asker, and typed text is only text: in a hive, and in the library.

use retake::ssh::LoginError;
use retake::{Direction, Error, Invalid, MemoryLog};

use crate::common::{TestDir, assert_contains, assert_lacks};
use crate::sshd::{PASSWORD, Sshd};

/// Makes the shell of `web01` ask `question` at each login, and write the answer to `got`.
fn make_shell_ask(sshd: &Sshd, question: &str) {
    let profile = format!("read -rsp \"{question}\" x; echo \"got $x\" >got");
    sshd.dir.write("home-web01/.bash_profile", profile);
}

/// Writes the configuration `locked-config`, in which the only key has a passphrase.
fn lock_the_key(sshd: &Sshd) {
    let config = sshd.dir.read("config").replace("/key\n", "/locked\n");
    sshd.dir.write("locked-config", config);
}

fn failed_passwords(sshd: &Sshd) -> usize {
    sshd.dir.read("sshd.log").matches("Failed password").count()
}

#[test]
#[ignore = "needs sshd"]
fn the_shell_of_a_host_gets_no_passphrase_from_a_hive() {
    let sshd = Sshd::start();
    lock_the_key(&sshd);
    make_shell_ask(&sshd, "Enter passphrase for key '/id': ");
    sshd.dir
        .open_terminal("exec retake hive -F locked-config web01")
        .wait_for_text("For all who ask: Enter passphrase")
        .type_line(PASSWORD)
        .wait_for("1 up")
        .wait_for("key '/id'")
        .type_line("by hand")
        .type_line("exit")
        .wait_for_exit();
    assert_eq!(sshd.dir.read("home-web01/got"), "got by hand\n");
}

#[test]
#[ignore = "needs sshd"]
fn the_shell_of_a_host_gets_no_secret_from_the_library() {
    let sshd = Sshd::start();
    lock_the_key(&sshd);
    let login = retake::ssh::Login::new("web01")
        .config(sshd.dir.path("locked-config"))
        .passphrase(PASSWORD)
        .password(PASSWORD);
    let mut gateway = sshd.login("web03").connect().unwrap();
    gateway.hop(&sshd.login("web02")).unwrap();
    for question in ["Enter passphrase for key '/id': ", "web01@a's password: "] {
        make_shell_ask(&sshd, question);
        for result in [login.connect().map(drop), gateway.hop(&login)] {
            let is_unanswered = matches!(result, Err(Error::Login(LoginError::Unanswered(_))));
            assert!(is_unanswered, "{question}: {result:?}");
            assert_lacks(&sshd.dir.read("home-web01/got"), &[PASSWORD]);
        }
        assert_eq!(gateway.run("echo $USER").unwrap().text, "web02\n");
    }
}

#[test]
#[ignore = "needs sshd"]
fn a_shell_that_sounds_like_a_dropped_login_invites_no_retry() {
    let sshd = Sshd::start();
    let profile = "echo Connection closed by peer; exit 255";
    sshd.dir.write("home-web01/.bash_profile", profile);
    let result = sshd.login("web01").connect();
    assert!(
        matches!(result, Err(Error::Login(LoginError::Other(_)))),
        "{result:?}"
    );
}

#[test]
#[ignore = "needs sshd"]
fn a_wrong_password_is_tried_three_times_and_hosts_with_keys_go_on() {
    let sshd = Sshd::start();
    sshd.dir
        .run("RETAKE_SSH_PASSWORD=typo retake hive -F config 'pw[1-8]' web01 --run 'echo in'")
        .assert(
            255,
            &[
                "(5)  the password was not tried",
                "(3)  wrong password",
                "web01\nin",
            ],
        );
    assert_eq!(failed_passwords(&sshd), 3);
}

#[test]
#[ignore = "needs sshd"]
fn giving_up_at_the_prompt_of_a_jump_host_sends_it_no_empty_password() {
    let sshd = Sshd::start();
    let hive = "retake hive -F config 'web[01-20]' --ssh-option ProxyJump=pwgate --run true";
    sshd.dir
        .run(&format!("RETAKE_SSH_PASSWORD=typo {hive}"))
        .assert(255, &["the password was not tried"]);
    for _ in 0..5 {
        sshd.login("web01").jump("pwgate").connect().unwrap_err();
    }
    assert_eq!(failed_passwords(&sshd), 3);
}

#[test]
#[ignore = "needs sshd"]
fn a_password_variable_that_has_unlocked_a_key_goes_to_no_host() {
    let sshd = Sshd::start();
    lock_the_key(&sshd);
    let hive = format!(
        "RETAKE_SSH_PASSWORD={PASSWORD} retake hive -F locked-config web01 pw --fanout 1 --run 'echo in'"
    );
    sshd.dir
        .run(&hive)
        .assert(255, &["web01\nin", "put that in RETAKE_SSH_PASSPHRASE"]);
    assert_lacks(&sshd.dir.read("sshd.log"), &["password for"]);
    sshd.dir
        .run(&format!("RETAKE_SSH_PASSPHRASE={PASSWORD} {hive}"))
        .assert(0, &["in"]);
}

#[test]
#[ignore = "needs sshd"]
fn a_host_with_passphrase_in_its_name_gets_no_passphrase() {
    let sshd = Sshd::start();
    let alias = "--ssh-option HostKeyAlias=passphrase-store --accept-new-keys";
    sshd.dir
        .run(&format!(
            "RETAKE_SSH_PASSPHRASE={PASSWORD} retake hive -F config pw {alias} --run true"
        ))
        .assert(255, &["set RETAKE_SSH_PASSWORD"]);
}

/// A `--via` command that asks the host `pw` for a password, and then runs the command.
const ASKING_VIA: &str = r#"exec 3<>/dev/tty
    if [ $1 = pw ]; then stty -echo <&3; printf 'Password: ' >&3; read word <&3; stty echo <&3; fi
    H=$1 exec sh -c "$2""#;

#[test]
fn ctrl_c_at_a_question_starts_no_further_host_and_ctrl_d_does() {
    let dir = TestDir::new().file("via", ASKING_VIA);
    let hive =
        "retake hive pw next --via 'sh via {{host}} {{command}}' --fanout 1 --run 'echo $H >>ran'";
    for (key, ran) in [("\x03", ""), ("\x04", "next\n")] {
        dir.open_terminal(hive)
            .wait_for_text("For all who ask")
            .send_bytes(key)
            .wait_for_exit();
        assert_eq!(dir.read("ran"), ran);
    }
}

#[test]
#[ignore = "needs sshd"]
fn the_time_in_which_the_person_types_is_not_counted_against_a_host() {
    let sshd = Sshd::start();
    let mut person = sshd
        .dir
        .open_terminal("retake hive -F config 'pw[1-4]' --timeout 4 --run 'echo $USER'");
    person.wait_for_text("For all who ask");
    // The person takes longer than the timeout.
    std::thread::sleep(std::time::Duration::from_secs(4));
    person.send_bytes(format!("{PASSWORD}\r"));
    assert!(person.wait_for_exit().success(), "{}", person.screen());
}

#[test]
#[ignore = "needs sshd"]
fn a_program_that_ends_at_a_wrong_password_gets_it_three_times() {
    let sshd = Sshd::start();
    let su = "read -sp Password: x; echo; echo $x >>tried; echo su: Authentication failure; exit 1";
    sshd.dir
        .run(&format!(
            "RETAKE_SUDO_PASSWORD=typo retake hive -F config 'n[1-6]' --tty --run '{su}'"
        ))
        .assert(255, &["the password was not tried"]);
    assert_eq!(sshd.dir.read("home-kim/tried").matches("typo").count(), 3);
}

#[test]
#[ignore = "needs sshd"]
fn the_password_that_is_typed_for_sudo_goes_to_no_other_program() {
    let sshd = Sshd::start();
    let command = r#"read -sp "[sudo] password for $USER: " a; echo; read -sp "Enter password: " b; echo $a $b >got"#;
    sshd.dir
        .open_terminal(&format!(
            "retake hive -F config web01 web02 --tty --run '{command}'"
        ))
        .wait_for_text("For all who ask: [sudo]")
        .send_bytes("for-sudo\r")
        .wait_for_text("Enter password:")
        .send_bytes("for-mysql\r")
        .wait_for_exit();
    assert_eq!(sshd.dir.read("home-web02/got"), "for-sudo for-mysql\n");
}

#[test]
#[ignore = "needs sshd"]
fn the_person_corrects_a_typo_after_one_refusal() {
    let sshd = Sshd::start();
    sshd.dir
        .open_terminal("retake hive -F config 'pw[1-6]' --run 'echo $USER'")
        .wait_for_text("For all who ask")
        .send_bytes("typo\r")
        .wait_for_text("Refused. For all who ask")
        .send_bytes(format!("{PASSWORD}\r"))
        .wait_for_text("pw[1-6] (6)\nkim");
    assert_eq!(failed_passwords(&sshd), 1);
}

#[test]
#[ignore = "needs sshd"]
fn a_jump_host_and_the_hosts_behind_it_are_asked_for_separately() {
    let sshd = Sshd::start();
    let hive =
        "retake hive -F config pw1 pw2 --ssh-option ProxyJump=web05@pwgate --run 'echo in-$USER'";
    sshd.dir
        .open_terminal(hive)
        .wait_for_text("For all who ask: web05@")
        .send_bytes(format!("{PASSWORD}\r"))
        .wait_for_text("For all who ask: kim@")
        .send_bytes(format!("{PASSWORD}\r"))
        .wait_for_text("in-kim");
}

#[test]
#[ignore = "needs sshd"]
fn the_person_decides_on_each_unknown_host_key() {
    let sshd = Sshd::start();
    let hive =
        "retake hive -F config web01 --ssh-option UserKnownHostsFile=new --run 'echo $USER-in'";
    sshd.dir.run(hive).assert(255, &["unknown host key"]);
    sshd.dir
        .open_terminal(hive)
        .wait_for_text("web01: trust SHA256:")
        .send_bytes("no\r")
        .wait_for_text("unknown host key");
    assert_eq!(sshd.dir.read("new"), "");
    sshd.dir
        .open_terminal(hive)
        .wait_for_text("(yes/no)?")
        .send_bytes("yes\r")
        .wait_for_text("web01-in");
}

#[test]
fn a_one_time_code_goes_to_one_host() {
    let via = r#"stty -echo; printf 'One-time password: '; read code; stty echo; echo
        echo $code >$1; exec sh"#;
    let dir = TestDir::new()
        .file("via", via)
        .env("RETAKE_SSH_PASSWORD", "lasting");
    dir.open_terminal("retake hive a b --via 'sh via {{host}}' --fanout 1 --run true")
        .wait_for_text("For a alone: One-time password:")
        .send_bytes("111111\r")
        .wait_for_text("For b alone: One-time password:")
        .send_bytes("222222\r")
        .wait_for_exit();
    assert_eq!(dir.read("a") + &dir.read("b"), "111111\n222222\n");
}

#[test]
#[ignore = "needs sshd"]
fn sudo_gets_its_own_password_and_never_the_logins() {
    let sshd = Sshd::start();
    let hive = format!(
        "RETAKE_SSH_PASSWORD={PASSWORD} retake hive -F config pw1 pw2 --tty \
         --run 'echo before; read -sp \"[sudo] password for kim: \" x; echo; echo ${{#x}} letters'"
    );
    sshd.dir
        .run(&hive)
        .assert(255, &["set RETAKE_SUDO_PASSWORD", "unknown: pw[1-2]"]);
    sshd.dir
        .run(&format!("RETAKE_SUDO_PASSWORD=root {hive}"))
        .assert(0, &["before\n[sudo] password for kim: \n4 letters"]);
}

#[test]
#[ignore = "needs sshd"]
fn a_tilde_at_the_start_of_a_line_reaches_the_host() {
    let sshd = Sshd::start();
    let steps = "set ssh_config \"config\"\nssh web01\nprompt\n\
        sendline \"cat >notes <<END\"\nsendline \"~.\"\nsendline \"END\"\nsendline \"exit\"\nexpect exit 0";
    sshd.dir.replay(steps).assert(0, &[]);
    assert_eq!(sshd.dir.read("home-web01/notes"), "~.\n");

    let mut remote = sshd.login("web01").connect().unwrap();
    remote.hop(&sshd.login("web02")).unwrap();
    let output = remote.run("cat <<END\n~.\n~~\nEND").unwrap();
    assert_eq!(output.text, "~.\n~~\n");
}

#[test]
#[ignore = "needs sshd"]
fn a_console_that_is_silent_until_enter_can_be_driven() {
    let sshd = Sshd::start();
    let device = sshd
        .dir
        .read("device")
        .replace("while ", "read wake\nwhile ");
    sshd.dir.write("device", device);
    sshd.dir
        .replay("set ssh_config \"config\"\nssh device\npress Enter\nprompt \"switch> \"")
        .assert(0, &[]);
    let mut switch = sshd.login("device").prompt("switch> ").connect().unwrap();
    assert_eq!(switch.run("show").unwrap().text, "did show\n");
}

#[test]
#[ignore = "needs sshd"]
fn a_login_is_logged_and_decoded_from_its_first_byte_without_its_password() {
    let sshd = Sshd::start();
    let profile = format!(r"printf 'caf\351 {PASSWORD}\n'");
    sshd.dir.write("home-kim/.bash_profile", profile);
    let log = std::fs::File::create(sshd.dir.path("log")).unwrap();
    let login = sshd
        .login("pw")
        .password(PASSWORD)
        .log_to(Direction::Both, log);
    let mut remote = login.encoding("latin1", Invalid::Strict).connect().unwrap();
    assert_contains(&remote.session().screen().text(), &["café"]);
    remote.logout().unwrap();
    let log = sshd.dir.read("log");
    assert_contains(
        &log,
        &[
            "Change your password: soon",
            "'s password: ********",
            "exit",
        ],
    );
    assert_lacks(&log, &[PASSWORD]);
}

#[test]
#[ignore = "needs sshd"]
fn a_login_that_fails_is_logged_too() {
    let sshd = Sshd::start();
    let log = MemoryLog::new();
    let login = sshd.login("pw").password("typo");
    login
        .log_to(Direction::Both, log.clone())
        .connect()
        .unwrap_err();
    assert_contains(
        &log.text(),
        &["Change your password: soon", "'s password: ********"],
    );
    assert_lacks(&log.text(), &["typo"]);
}

#[test]
#[ignore = "needs sshd"]
fn a_remote_finds_its_step_again_after_a_timeout() {
    let sshd = Sshd::start();
    let mut remote = sshd.login("web01").connect().unwrap();
    remote.hop(&sshd.login("web02")).unwrap();
    // A shell may lose a Ctrl-C that comes while it starts a program, so the program itself says that it runs.
    let endless = "sh -c 'echo old; exec sleep 600'";
    let interrupt = |remote: &mut retake::ssh::Remote| {
        remote.session().expect("old\n").unwrap();
        remote.session().send_interrupt().unwrap();
    };
    let timed_out = remote.run_within(endless, std::time::Duration::from_millis(500));
    assert!(matches!(timed_out, Err(Error::Timeout(_))));
    interrupt(&mut remote);
    assert_eq!(remote.run("echo $USER\r\n").unwrap().text, "web02\n");
    assert!(matches!(remote.run("echo '5 6"), Err(Error::Incomplete(_))));
    remote.session().send_line(endless).unwrap();
    interrupt(&mut remote);
    remote.logout().unwrap();
    assert_eq!(remote.run("echo $USER").unwrap().text, "web01\n");
}
