//! Benchmarks of driving a detached session from another program.

use crate::measure::{compare, run};

const CALLS: usize = 50;
const TMUX: &str = "tmux -f /dev/null -S socket";

/// Runs a command whose words have no spaces but for the last, and returns its seconds.
fn run_line(words: &str, last: &str) -> f64 {
    let mut words: Vec<&str> = words.split(' ').collect();
    words.push(last);
    run(&words)
}

fn mean_of_calls(call: impl Fn() -> f64) -> f64 {
    (0..CALLS).map(|_| call()).sum::<f64>() / CALLS as f64
}

/// Measures typing a line to a shell that is ready, and fetching what it shows. tmux does not wait
/// for the shell, so its capture may be too early.
pub fn drive() {
    let name = format!("bench-{}", std::process::id());
    run_line(&format!("retake run --detach --name {name} --"), "sh");
    run_line(&format!("{TMUX} new -d"), "sh");

    let retake = || run_line(&format!("retake do {name}"), "sendline \"echo hello\"");
    let tmux = || {
        run_line(&format!("{TMUX} send-keys"), "echo hello\r")
            + run_line(&format!("{TMUX} capture-pane"), "-p")
    };
    compare(
        "drive",
        &[
            ("retake", &|| mean_of_calls(retake)),
            ("tmux", &|| mean_of_calls(tmux)),
        ],
    );

    run_line("retake stop", &name);
    run_line(TMUX, "kill-server");
}
