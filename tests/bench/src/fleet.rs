//! Many hosts, all of which are one OpenSSH server on loopback.

use std::net::{TcpListener, TcpStream};
use std::process::Command;

use crate::{compare, run, seconds, write};

fn with_server(work: impl FnOnce()) {
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let (here, port) = (
        std::env::current_dir().unwrap().display().to_string(),
        address.port(),
    );
    run(&[
        "sh",
        "-c",
        "mkdir -p /run/sshd; [ -e key ] || ssh-keygen -qt ed25519 -N '' -f key",
    ]);
    write(
        "known",
        format!(
            "[127.0.0.1]:{port} {}",
            std::fs::read_to_string("key.pub").unwrap()
        ),
    );
    write(
        "config",
        format!(
            "HostName 127.0.0.1\nPort {port}\nIdentityFile key\nUserKnownHostsFile known\nKexAlgorithms curve25519-sha256"
        ),
    );
    write(
        "server",
        format!(
            "ListenAddress {address}\nHostKey {here}/key\nAuthorizedKeysFile {here}/key.pub\nStrictModes no\nPidFile none\nMaxStartups 300\nSetEnv HOME={here}"
        ),
    );
    let mut server = Command::new("/usr/sbin/sshd")
        .args(["-D", "-f", &format!("{here}/server")])
        .spawn()
        .unwrap();
    while TcpStream::connect(address).is_err() {
        assert!(server.try_wait().unwrap().is_none(), "sshd did not start");
    }
    work();
    server.kill().and_then(|()| server.wait()).unwrap();
}

pub fn one_command() {
    let retake = |hosts: &str| run(&["retake", "hive", "-F", "config", hosts, "--run", "uname"]);
    with_server(|| {
        compare(
            "hive, 32 hosts",
            &[
                ("retake", &|| retake("n[1-32]")),
                ("pdsh", &|| {
                    run(&[
                        "env",
                        "PDSH_SSH_ARGS=-F config %h",
                        "pdsh",
                        "-S",
                        "-R",
                        "ssh",
                        "-w",
                        "n[1-32]",
                        "uname",
                    ])
                }),
                ("clush", &|| {
                    run(&["clush", "-bS", "-o", "-F config", "-w", "n[1-32]", "uname"])
                }),
            ],
        );
        compare(
            "hive, 250 hosts",
            &[
                ("retake", &|| retake("n[1-250]")),
                ("a tenth", &|| retake("n[1-25]")),
            ],
        );
    });
}

pub fn many_panes() {
    with_server(|| {
        let mut person = retake::Command::parse("retake hive -F config n[1-250]")
            .unwrap()
            .size(retake::Size::new(120, 40))
            .spawn()
            .unwrap();
        person.set_timeout(None);
        let mut ask = |keys: &str, answer: &str| {
            seconds(|| {
                drop(
                    person
                        .send(keys)
                        .and_then(|()| person.expect_screen(answer))
                        .unwrap(),
                )
            })
        };
        let login = ask("", "250 up");
        ask("\x1dg", "share a block");
        let (key, menu, grouped) = (
            ask("#ж", "#ж"),
            ask("\x15\x1d", "solo"),
            ask("auname\r", "(250) ─"),
        );
        let [everyone, menu, grouped] = [key, menu, grouped].map(|time| time * 1e3);
        println!(
            "250 hosts in the TUI: logins {login:.1} s; a key to all {everyone:.0} ms; the pop-up {menu:.0} ms; one group of all answers {grouped:.0} ms"
        );
    });
}
