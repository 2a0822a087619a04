//! Writing to standard output and standard error, with colour and a progress bar on a terminal.
//!
//! A *message* tells of a command's work. A failure to print one is ignored: the work goes on, and
//! the exit status still tells how it went. A *product*, such as an exported script, is the work
//! itself, so a failure to print it is an error.

use std::io::{self, IsTerminal, Write};

use crossterm::style::Stylize;
use indicatif::{ProgressBar, ProgressStyle};

/// Returns false if the variable `NO_COLOR` asks for no colour.
pub fn color_is_allowed() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Prints a message and a newline to standard output. On a terminal its lines are coloured.
pub fn print_stdout(message: &str) {
    let mut stdout = io::stdout();
    if stdout.is_terminal() && color_is_allowed() {
        let lines: Vec<String> = message.lines().map(colorize_line).collect();
        let _ = writeln!(stdout, "{}", lines.join("\n"));
    } else {
        let _ = writeln!(stdout, "{message}");
    }
}

/// Prints a message and a newline to standard error.
pub fn print_stderr(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Prints a command's product as it is. A reader that has seen enough, such as `head`, is no error.
pub fn print_product(product: &[u8]) -> Result<(), String> {
    match write_and_flush(product) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Err(error) => Err(format!("cannot write the output: {error}")),
    }
}

/// Writes to standard output, and holds nothing back.
pub fn write_and_flush(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout();
    stdout.write_all(bytes)?;
    stdout.flush()
}

/// Returns a bar that counts up to `length`. It is hidden unless standard error is a terminal.
pub fn progress_bar(length: usize) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let Ok(style) = ProgressStyle::with_template("{bar:24} {pos}/{len} {wide_msg}") else {
        return ProgressBar::hidden();
    };
    ProgressBar::new(length as u64).with_style(style.progress_chars("━╸─"))
}

/// Colours a line by how it begins: with a script's status, as a heading, or as part of a diff.
fn colorize_line(line: &str) -> String {
    let (first_word, rest) = line.split_at(line.find(' ').unwrap_or(line.len()));
    match first_word {
        "FAIL" | "ERROR" => format!("{}{rest}", first_word.red().bold()),
        "ok" => format!("{}{rest}", first_word.green()),
        "FLAKY" | "UPDATED" => format!("{}{rest}", first_word.yellow().bold()),
        "──" => line.bold().to_string(),
        _ if has_diff_sign(line, "- ") => line.red().to_string(),
        _ if has_diff_sign(line, "+ ") => line.green().to_string(),
        _ => line.into(),
    }
}

/// A diff's sign is indented by two columns at most. Further in, it is part of a program's output.
fn has_diff_sign(line: &str, sign: &str) -> bool {
    let unindented = line.trim_start();
    let indent = line.len() - unindented.len();
    indent <= 2 && unindented.starts_with(sign)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dash_deep_in_a_line_is_no_diff_sign() {
        assert!(has_diff_sign("  - old", "- "));
        assert!(!has_diff_sign(
            "    - an item of the program's own list",
            "- "
        ));
    }
}
