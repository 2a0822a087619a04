//! Benchmarks of multiplexers, as seen from a terminal that does nothing but read.
//!
//! Each multiplexer runs the shell script `pane` in its one pane. That prints ①, waits for Enter,
//! does the benchmark's work, prints ②, and then echoes what is typed. The terminal does not parse
//! what it reads, so the marks are single characters that occur in no escape sequence or status bar.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use ptyprocess::PtyProcess;

use crate::files::{read, write, write_log};
use crate::measure::{Contestant, compare_with_variants, run, seconds};
use crate::peers::{self, TMUX_ARGUMENTS};

const RETAKE: &str = "retake -- sh pane";
const RETAKE_RECORDING: &str = "retake record --force -o job.take -- sh pane";
const RETAKE_ATTACHED: &str = "sh -c 'exec retake attach $(retake --detach -- sh pane)'";

/// A pty with a multiplexer on it.
struct Terminal {
    stream: File,
    process: PtyProcess,
}

impl Terminal {
    fn open(multiplexer: &str) -> Self {
        let line = format!("stty cols 120 rows 40 sane; exec {multiplexer}");
        let mut command = Command::new("sh");
        command.args(["-c", &line]);
        command.env("TERM", "xterm-256color").env_remove("TMUX");
        let process = PtyProcess::spawn(command).unwrap();
        Self {
            stream: process.get_raw_handle().unwrap(),
            process,
        }
    }

    /// Returns the seconds from typing `keys` until `answer` shows.
    fn time_answer(&mut self, keys: &str, answer: &str) -> f64 {
        let mut buffer = vec![0; 1 << 16];
        let mut kept = 0;
        seconds(|| {
            self.stream.write_all(keys.as_bytes()).unwrap();
            loop {
                let end = kept + self.stream.read(&mut buffer[kept..]).unwrap();
                if String::from_utf8_lossy(&buffer[..end]).contains(answer) {
                    return;
                }
                // The last bytes are kept, since the answer may be split between two reads.
                kept = end.min(answer.len());
                buffer.copy_within(end - kept..end, 0);
            }
        })
    }

    /// Lets the pane's script do its work, and returns the seconds that this took.
    fn time_work(&mut self) -> f64 {
        self.time_answer("\r", "②")
    }

    /// Returns the median time for a key to show, at a typist's pace.
    fn time_typing(&mut self) -> f64 {
        let mut times = Vec::new();
        // No key comes twice, since a multiplexer may draw the whole line again.
        for key in ('А'..='я').map(String::from) {
            sleep(Duration::from_millis(20));
            times.push(self.time_answer(&key, &key));
        }
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    }

    /// Ends the pane's script with Ctrl-U and Ctrl-D, and waits for the multiplexer to exit.
    fn close(mut self) {
        if self.stream.write_all(b"\x15\x04").is_ok() {
            // On Linux the output of a pty ends with an error.
            let _ = self.stream.read_to_end(&mut Vec::new());
        }
        self.process.wait().unwrap();
    }
}

/// Starts a multiplexer whose pane will run `work` after Enter, and calls `measure` once it is idle.
/// The file `pid` then names the process that started the pane.
fn in_pane(multiplexer: &str, work: &str, measure: fn(&mut Terminal) -> f64) -> f64 {
    let script = format!("echo $PPID >pid; echo ①; read go; {work}; echo ②; exec cat");
    write("pane", script);
    let mut terminal = Terminal::open(multiplexer);
    terminal.time_answer("", "①");
    sleep(Duration::from_millis(300));
    let result = measure(&mut terminal);
    terminal.close();
    result
}

fn compare_multiplexers(job: &str, work: &str, measure: fn(&mut Terminal) -> f64) {
    let peers = peers::multiplexers();
    let mut rounds = Vec::new();
    for peer in &peers {
        rounds.push(move || in_pane(&peer.command, work, measure));
    }
    let retake = || in_pane(RETAKE, work, measure);
    let mut contestants: Vec<Contestant<'_>> = vec![("retake", &retake)];
    for (peer, round) in peers.iter().zip(&rounds) {
        contestants.push((&peer.name, round));
    }
    compare_with_variants(
        job,
        &contestants,
        &[
            ("attached", &|| in_pane(RETAKE_ATTACHED, work, measure)),
            ("recording", &|| in_pane(RETAKE_RECORDING, work, measure)),
        ],
    );
}

/// Measures the time from a key to its echo.
pub fn keystroke() {
    compare_multiplexers("keystroke", ":", |terminal| {
        terminal.time_work();
        terminal.time_typing()
    });
}

/// Measures the time for 20 MB of output to pass.
pub fn flood() {
    write_log(200_000);
    compare_multiplexers("flood", "cat log", Terminal::time_work);
}

/// Measures the time for Ctrl-C to stop a program that has been printing at full speed.
pub fn interrupt() {
    let work = "trap : INT; yes working & sleep 0.5; kill $!; yes ③";
    compare_multiplexers("interrupt", work, |terminal| {
        terminal.time_answer("\r", "③");
        terminal.time_answer("\x03", "②")
    });
}

/// Reads a line such as `RssAnon:  2048 kB` in the text of `/proc/PID/status`.
fn megabytes(status: &str, field: &str) -> f64 {
    let (_, rest) = status.split_once(field).unwrap();
    let kilobytes: f64 = rest.split_whitespace().next().unwrap().parse().unwrap();
    kilobytes / 1024.0
}

fn multiplexer_megabytes() -> f64 {
    let status = read(&format!("/proc/{}/status", read("pid").trim()));
    megabytes(&status, "RssAnon:")
}

/// Measures the memory that 10,000 lines of history take.
pub fn memory() {
    fn growth(terminal: &mut Terminal) -> f64 {
        let before = multiplexer_megabytes();
        terminal.time_work();
        multiplexer_megabytes() - before
    }

    write_log(10_000);
    write("tmux.conf", "set -g history-limit 10000");
    let retake = in_pane(RETAKE, "cat log", growth);
    let arguments = TMUX_ARGUMENTS.replace("/dev/null", "tmux.conf");
    let tmux = in_pane(&format!("tmux {arguments}"), "cat log", growth);
    println!("memory for 10,000 lines: retake {retake:.2} MB; tmux {tmux:.2} MB");
}

/// Measures whether retake's peak memory still grows between 100 MB and 1 GB of output.
pub fn gigabyte() {
    write_log(1_000_000);
    let work = "cat log; grep VmHWM /proc/$PPID/status >early; \
                for n in $(seq 9); do cat log; done; grep VmHWM /proc/$PPID/status >late";
    let report = |who: &str| {
        let early = megabytes(&read("early"), "VmHWM:");
        let late = megabytes(&read("late"), "VmHWM:");
        println!(
            "peak memory of {who}: {early:.1} MB after 100 MB of output, {late:.1} MB after 1 GB"
        );
    };

    in_pane(RETAKE, work, Terminal::time_work);
    report("the TUI");

    in_pane(RETAKE_RECORDING, work, Terminal::time_work);
    report("recording");

    let steps = format!("timeout 5m\nspawn sh -c '{work}'\n...\n| finished\nexpect exit 0");
    write("flat.take", format!("retake 1\n{steps}\n"));
    run(&["retake", "replay", "flat.take"]);
    report("replay");
}
