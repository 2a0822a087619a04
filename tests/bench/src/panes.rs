//! Multiplexers, seen from a terminal that does nothing but read.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use ptyprocess::PtyProcess;

use crate::{compare, seconds, write, write_log};

const RUN: &str = "retake -- sh pane";
const RECORD: &str = "retake record --force -o job.take -- sh pane";
const TMUX: &str = "tmux -u -f /dev/null -S socket new sh pane";

struct Terminal {
    stream: File,
    process: PtyProcess,
}

impl Terminal {
    fn open(line: &str) -> Self {
        let mut command = Command::new("sh");
        command
            .args(["-c", &format!("stty cols 120 rows 40 sane; exec {line}")])
            .env("TERM", "xterm-256color")
            .env_remove("TMUX");
        let process = PtyProcess::spawn(command).unwrap();
        Self {
            stream: process.get_raw_handle().unwrap(),
            process,
        }
    }

    /// The seconds from typing `keys` until `answer` shows.
    fn ask(&mut self, keys: &str, answer: &str) -> f64 {
        let (mut buffer, mut kept) = (vec![0; 1 << 16], 0);
        seconds(|| {
            self.stream.write_all(keys.as_bytes()).unwrap();
            loop {
                let end = kept + self.stream.read(&mut buffer[kept..]).unwrap();
                if String::from_utf8_lossy(&buffer[..end]).contains(answer) {
                    return;
                }
                kept = end.min(answer.len());
                buffer.copy_within(end - kept..end, 0);
            }
        })
    }

    /// The median time for a key to show, at a typist's pace.
    fn typing(&mut self) -> f64 {
        let keys = "жлфц".chars().cycle().take(61).map(String::from);
        let mut times: Vec<f64> = keys
            .inspect(|_| sleep(Duration::from_millis(20)))
            .map(|key| self.ask(&key, &key))
            .collect();
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    }
}

/// Runs `script` in a pane, after a first Enter.
fn in_pane<T>(multiplexer: &str, script: &str, measure: impl Fn(&mut Terminal) -> T) -> T {
    write(
        "pane",
        format!("echo $PPID >pid; echo ①; read go; {script}; echo ②; exec cat"),
    );
    let mut terminal = Terminal::open(multiplexer);
    terminal.ask("", "①");
    sleep(Duration::from_millis(300));
    let result = measure(&mut terminal);
    let _ = terminal
        .stream
        .write_all(b"\x15\x04")
        .and_then(|()| terminal.stream.read_to_end(&mut Vec::new()));
    terminal.process.wait().unwrap();
    result
}

fn multiplexers(name: &str, script: &str, measure: fn(&mut Terminal) -> f64) {
    compare(
        name,
        &[
            ("retake", &|| in_pane(RUN, script, measure)),
            ("tmux", &|| in_pane(TMUX, script, measure)),
            ("screen", &|| {
                in_pane("screen -U -c /dev/null sh pane", script, measure)
            }),
            ("recording", &|| in_pane(RECORD, script, measure)),
        ],
    );
}

pub fn keystroke() {
    multiplexers("keystroke", ":", |terminal| {
        terminal.ask("\r", "②");
        terminal.typing()
    });
}

pub fn flood() {
    write_log(200_000);
    multiplexers("flood", "cat log", |terminal| terminal.ask("\r", "②"));
}

pub fn interrupt() {
    multiplexers(
        "interrupt",
        "trap : INT; yes working & sleep 0.5; kill $!; yes ③",
        |terminal| {
            terminal.ask("\r", "③");
            terminal.ask("\x03", "②")
        },
    );
}

/// Of the process that started the pane, in MB.
fn resident(field: &str) -> f64 {
    let status = std::fs::read_to_string(format!(
        "/proc/{}/status",
        std::fs::read_to_string("pid").unwrap().trim()
    ))
    .unwrap();
    status
        .split(field)
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok())
        .unwrap()
        / 1024.0
}

pub fn memory() {
    write_log(10_000);
    write("tmux.conf", "set -g history-limit 10000");
    let growth = |multiplexer: &str| {
        in_pane(multiplexer, "cat log", |terminal| {
            let before = resident("RssAnon:");
            terminal.ask("\r", "②");
            resident("RssAnon:") - before
        })
    };
    println!(
        "memory for 10,000 lines: retake {:.1} MB; tmux {:.1} MB",
        growth(RUN),
        growth(&TMUX.replace("/dev/null", "tmux.conf"))
    );
}

pub fn gigabyte() {
    write_log(1_000_000);
    let script = "cat log; grep VmHWM /proc/$PPID/status >early; for n in $(seq 9); do cat log; done; grep VmHWM /proc/$PPID/status >late";
    let report = |who: &str| {
        let peak = |file: &str| {
            std::fs::read_to_string(file)
                .unwrap()
                .split_whitespace()
                .nth(1)
                .unwrap()
                .parse::<f64>()
                .unwrap()
                / 1024.0
        };
        println!(
            "peak memory of {who}: {:.1} MB after 100 MB of output, {:.1} MB after 1 GB",
            peak("early"),
            peak("late")
        );
    };
    for (who, multiplexer) in [("the TUI", RUN), ("recording", RECORD)] {
        in_pane(multiplexer, script, |terminal| terminal.ask("\r", "②"));
        report(who);
    }
    write(
        "flat.take",
        format!("retake 1\ntimeout 5m\nspawn sh -c '{script}'\n...\n| finished\nexpect exit 0\n"),
    );
    crate::run(&["retake", "replay", "flat.take"]);
    report("replay");
}
