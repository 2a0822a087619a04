//! retake beside its peers. Contestants take turns, and each one's best round counts.

mod fleet;
mod headless;
mod panes;

use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 5;

/// A name, and one round, which gives seconds.
type Contestant<'a> = (&'a str, &'a dyn Fn() -> f64);

fn main() {
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(&folder).unwrap();
    let all: [(&str, fn()); 12] = [
        ("turns", headless::turns),
        ("stream", headless::stream),
        ("launch", headless::launch),
        ("library", headless::library),
        ("growth", headless::growth),
        ("keystroke", panes::keystroke),
        ("flood", panes::flood),
        ("interrupt", panes::interrupt),
        ("memory", panes::memory),
        ("gigabyte", panes::gigabyte),
        ("hive", fleet::one_command),
        ("hive-tui", fleet::many_panes),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    all.iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|one| one == name))
        .for_each(|(_, run)| run());
}

/// Prints each one's time, and the first's over that.
fn compare(name: &str, contestants: &[Contestant<'_>]) {
    let mut best = vec![f64::MAX; contestants.len()];
    for _ in 0..ROUNDS {
        best.iter_mut()
            .zip(contestants)
            .for_each(|(best, (_, round))| *best = best.min(round()));
    }
    let others = contestants.iter().zip(&best).skip(1);
    let others: String = others
        .map(|((who, _), time)| format!("; {:.2} of {who} ({:.3} ms)", best[0] / time, time * 1e3))
        .collect();
    println!(
        "{name}: {} {:.3} ms{others}",
        contestants[0].0,
        best[0] * 1e3
    );
}

fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

fn run(words: &[&str]) -> f64 {
    let mut command = Command::new(words[0]);
    command
        .args(&words[1..])
        .stdin(Stdio::null())
        .stdout(Stdio::null());
    seconds(|| assert!(command.status().unwrap().success(), "{words:?}"))
}

fn write(name: &str, text: impl AsRef<str>) {
    std::fs::write(name, text.as_ref()).unwrap();
}

/// Coloured lines of 100 bytes, and a last one with `finished`.
fn write_log(lines: usize) {
    let line = |number: usize| {
        format!(
            "\x1b[36mtest\x1b[m {number:08} {:.<75} ok\n",
            "parser::reads_a_nested_table "
        )
    };
    write(
        "log",
        (0..lines).map(line).collect::<String>() + "finished\n",
    );
}
