//! Printing that never fails, with colour and a progress bar where a person is looking.

use std::io::{self, IsTerminal, Write};

use crossterm::style::Stylize;
use indicatif::{ProgressBar, ProgressStyle};

pub fn wants_color() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Colours a line by how it begins.
fn colored(line: &str) -> String {
    let (first, rest) = line.split_at(line.find(' ').unwrap_or(line.len()));
    match (
        first,
        line.trim_start()
            .split_at_checked(2)
            .filter(|_| line.len() - line.trim_start().len() <= 2),
    ) {
        ("FAIL" | "ERROR", _) => format!("{}{rest}", first.red().bold()),
        ("ok", _) => format!("{}{rest}", first.green()),
        ("FLAKY" | "UPDATED", _) => format!("{}{rest}", first.yellow().bold()),
        ("──", _) => line.bold().to_string(),
        (_, Some(("- ", _))) => line.red().to_string(),
        (_, Some(("+ ", _))) => line.green().to_string(),
        _ => line.into(),
    }
}

/// The work goes on when nobody reads of it any more, and the exit status still tells.
pub fn print(text: &str) {
    let text = if io::stdout().is_terminal() && wants_color() {
        text.lines().map(colored).collect::<Vec<_>>().join("\n")
    } else {
        text.into()
    };
    let _ = writeln!(io::stdout(), "{text}");
}

pub fn complain(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Hidden unless it is `wanted` and standard error is a terminal.
pub fn progress(length: usize, wanted: bool) -> ProgressBar {
    let style = (wanted && io::stderr().is_terminal())
        .then(|| ProgressStyle::with_template("{bar:24} {pos}/{len} {wide_msg}").ok())
        .flatten();
    style.map_or_else(ProgressBar::hidden, |style| {
        ProgressBar::new(length as u64).with_style(style.progress_chars("━╸─"))
    })
}
