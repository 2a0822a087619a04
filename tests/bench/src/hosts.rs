//! Benchmarks with many hosts, all of which are one OpenSSH server on loopback.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};

use crate::files::{read, write};
use crate::measure::{compare, run, seconds};

/// A server that runs until it is dropped. With `-F config`, ssh reaches it under any host name.
struct SshServer {
    process: Child,
}

impl SshServer {
    fn start() -> Self {
        // The listener only finds a free port, and lets go of it again.
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        drop(listener);
        let port = address.port();
        let here = std::env::current_dir().unwrap().display().to_string();

        // One key serves as both the host's and the user's.
        let prepare = "mkdir -p /run/sshd; [ -e key ] || ssh-keygen -qt ed25519 -N '' -f key";
        run(&["sh", "-c", prepare]);
        write("known", format!("[127.0.0.1]:{port} {}", read("key.pub")));
        let client_config = format!(
            "HostName 127.0.0.1\n\
             Port {port}\n\
             IdentityFile key\n\
             UserKnownHostsFile known\n\
             KexAlgorithms curve25519-sha256"
        );
        write("config", client_config);
        let server_config = format!(
            "ListenAddress {address}\n\
             HostKey {here}/key\n\
             AuthorizedKeysFile {here}/key.pub\n\
             StrictModes no\n\
             PidFile none\n\
             MaxStartups 300\n\
             SetEnv HOME={here}"
        );
        write("server", server_config);

        let mut process = Command::new("/usr/sbin/sshd")
            .args(["-D", "-f", &format!("{here}/server")])
            .spawn()
            .unwrap();
        while TcpStream::connect(address).is_err() {
            assert!(process.try_wait().unwrap().is_none(), "sshd did not start");
        }
        Self { process }
    }
}

impl Drop for SshServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Runs one command on many hosts.
pub fn one_command() {
    let _server = SshServer::start();
    let retake = |hosts: &str| run(&["retake", "hive", "-F", "config", hosts, "--run", "uname"]);
    let pdsh = |hosts: &str| {
        let ssh_args = "PDSH_SSH_ARGS=-F config %h";
        run(&[
            "env", ssh_args, "pdsh", "-S", "-R", "ssh", "-w", hosts, "uname",
        ])
    };
    let clush = |hosts: &str| run(&["clush", "-bS", "-o", "-F config", "-w", hosts, "uname"]);
    compare(
        "hive, 32 hosts",
        &[
            ("retake", &|| retake("n[1-32]")),
            ("pdsh", &|| pdsh("n[1-32]")),
            ("clush", &|| clush("n[1-32]")),
        ],
    );
    compare(
        "hive, 250 hosts",
        &[
            ("retake", &|| retake("n[1-250]")),
            ("a tenth", &|| retake("n[1-25]")),
        ],
    );
}

/// Measures how quickly the TUI responds with 250 hosts. The library plays the user.
pub fn many_panes() {
    let _server = SshServer::start();
    let mut tui = retake::Command::parse("retake hive -F config n[1-250]")
        .unwrap()
        .size(retake::Size::new(120, 40))
        .spawn()
        .unwrap();
    tui.set_timeout(None);
    let mut time_answer = |keys: &str, answer: &str| {
        seconds(|| {
            tui.send(keys).unwrap();
            tui.expect_screen(answer).unwrap();
        })
    };

    let logins = time_answer("", "250 up");
    // Ctrl-] is the prefix, and `g` after it groups the hosts by their answers.
    time_answer("\x1dg", "share a block");
    let key_ms = time_answer("#ж", "#ж") * 1e3;
    // Ctrl-U clears the line, and the prefix alone brings up the list of keys.
    let pop_up_ms = time_answer("\x15\x1d", "solo") * 1e3;
    // The `a` after that prefix selects all hosts, and the command goes to each.
    let group_ms = time_answer("auname\r", "(250) ─") * 1e3;
    println!(
        "250 hosts in the TUI: logins {logins:.1} s; a key to all {key_ms:.0} ms; \
         the pop-up {pop_up_ms:.0} ms; one group of all answers {group_ms:.0} ms"
    );
}
