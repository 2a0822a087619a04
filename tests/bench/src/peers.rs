//! The other multiplexers, each with the command line that runs the script `pane` in it.
//!
//! Debian's tmux and screen must be in PATH. A current tmux and zellij take part if they are in the
//! `bin` of the folder that `BENCH_PEERS` names.

use std::path::Path;
use std::process::Command;

use crate::files::write;

pub const TMUX_ARGUMENTS: &str = "-u -f /dev/null -S socket new sh pane";

/// zellij passes all keys on, shows nothing but the pane, and ends with it.
const ZELLIJ_CONFIG: &str = "default_mode \"locked\"\n\
                             show_startup_tips false\n\
                             show_release_notes false\n\
                             session_serialization false\n";
const ZELLIJ_LAYOUT: &str = "layout {\n\
                             pane command=\"sh\" close_on_exit=true borderless=true { args \"pane\"; }\n\
                             }\n";
/// These keep zellij's sockets and caches in the benchmark's folder.
const ZELLIJ_VARIABLES: &str = "ZELLIJ_SOCKET_DIR=$PWD/zellij HOME=$PWD";

pub struct Peer {
    /// The name, with the version.
    pub name: String,
    pub command: String,
}

pub fn multiplexers() -> Vec<Peer> {
    let mut peers = vec![
        tmux("tmux"),
        Peer {
            name: format!("screen {}", version("screen", "-v")),
            command: "screen -U -c /dev/null sh pane".into(),
        },
    ];
    peers.extend(installed("tmux").as_deref().map(tmux));
    peers.extend(installed("zellij").as_deref().map(zellij));
    peers
}

/// Returns the path of a program that need not be there.
fn installed(program: &str) -> Option<String> {
    let path = format!("{}/bin/{program}", std::env::var("BENCH_PEERS").ok()?);
    Path::new(&path).exists().then_some(path)
}

fn tmux(program: &str) -> Peer {
    Peer {
        name: format!("tmux {}", version(program, "-V")),
        command: format!("{program} {TMUX_ARGUMENTS}"),
    }
}

fn zellij(program: &str) -> Peer {
    write("config.kdl", ZELLIJ_CONFIG);
    write("layout.kdl", ZELLIJ_LAYOUT);
    Peer {
        name: format!("zellij {}", version(program, "-V")),
        command: format!("env {ZELLIJ_VARIABLES} {program} -c config.kdl -n ./layout.kdl"),
    }
}

/// Returns the first word that begins with a digit, of what the program prints for `flag`.
fn version(program: &str, flag: &str) -> String {
    let output = Command::new(program).arg(flag).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let mut words = text.split_whitespace();
    let number = words.find(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    number.unwrap().to_owned()
}
