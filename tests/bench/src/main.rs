//! Measures retake beside its peers, and prints a line for each result.
//!
//! The arguments name the benchmarks to run; with none, all are run. They work in a temporary
//! folder, and expect `retake` and the peers in PATH. Any failure is a panic.

mod files;
mod headless;
mod hosts;
mod measure;
mod multiplexers;
mod peers;
mod sessions;

const BENCHMARKS: [(&str, fn()); 15] = [
    ("turns", headless::turns),
    ("crowd", headless::crowd),
    ("idle", headless::idle),
    ("stream", headless::stream),
    ("launch", headless::launch),
    ("library", headless::library),
    ("growth", headless::growth),
    ("keystroke", multiplexers::keystroke),
    ("flood", multiplexers::flood),
    ("interrupt", multiplexers::interrupt),
    ("memory", multiplexers::memory),
    ("gigabyte", multiplexers::gigabyte),
    ("drive", sessions::drive),
    ("hive", hosts::one_command),
    ("hive-tui", hosts::many_panes),
];

fn main() {
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(&folder).unwrap();
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    for (name, benchmark) in BENCHMARKS {
        if wanted.is_empty() || wanted.iter().any(|one| one == name) {
            benchmark();
        }
    }
}
