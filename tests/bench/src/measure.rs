//! Timing, and comparing the times.
//!
//! A *contestant* is one way to do a job, and a *round* is one run of it. Contestants take turns, so
//! that a busy moment on the machine hits all alike, and each one's best round counts.

use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 5;

/// A name, and a function that runs one round and returns its seconds.
pub type Contestant<'a> = (&'a str, &'a dyn Fn() -> f64);

/// Prints each contestant's best time, and the ratio of the first one's to it.
pub fn compare(job: &str, contestants: &[Contestant<'_>]) {
    compare_with_variants(job, contestants, &[]);
}

/// Does the same, and prints a line for each variant of the first contestant, with its ratio to that.
pub fn compare_with_variants(
    job: &str,
    contestants: &[Contestant<'_>],
    variants: &[Contestant<'_>],
) {
    let all = [contestants, variants].concat();
    let mut best_ms = vec![f64::MAX; all.len()];
    for _ in 0..ROUNDS {
        for (best, (_, round)) in best_ms.iter_mut().zip(&all) {
            *best = best.min(round() * 1e3);
        }
    }
    let (first_name, _) = contestants[0];
    let first_ms = best_ms[0];
    print!("{job}: {first_name} {first_ms:.3} ms");
    for ((name, _), ms) in contestants.iter().zip(&best_ms).skip(1) {
        let ratio = first_ms / ms;
        print!("; {ratio:.2} of {name} ({ms:.3} ms)");
    }
    println!();
    for ((name, _), ms) in variants.iter().zip(&best_ms[contestants.len()..]) {
        let ratio = ms / first_ms;
        println!("{job}, {name}: {ms:.3} ms; {ratio:.2} of {first_name}");
    }
}

/// Returns the seconds that `work` takes.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

/// Runs a command, which has to succeed, and returns the seconds that it took.
pub fn run(words: &[&str]) -> f64 {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]);
    command.stdin(Stdio::null()).stdout(Stdio::null());
    seconds(|| assert!(command.status().unwrap().success(), "{words:?}"))
}
