//! Prints the results of `retake hive --run` around a progress bar: in groups, or at once as JSON.
//!
//! Hosts with the same output form a *group*, which is printed once. The groups are printed at the
//! end, or earlier when slow hosts would hold them up. What the hosts wrote to standard error is
//! grouped by itself, and goes to ours.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::host_result::{CommandOutcome, HostResult};
use super::login_prompt::{PromptReply, ask_person};
use super::one_command_flags::OneCommandFlags;
use crate::cli::printing::{print_product, print_stderr, print_stdout, progress_bar};
use crate::hive::group::{Comparison, HostOutput, OutputGroup, group_outputs};
use crate::hive::{CapturedStream, Fleet, FleetQuestion, OUTPUT_LIMIT, ranges};
use crate::term::text::printable;

/// When no further host has finished for this long, the groups so far are printed.
const GROUPING_DELAY: Duration = Duration::from_secs(1);
/// The exit status of a host on which the command did not run to its end. ssh uses it for that too.
const NO_STATUS_CODE: i32 = 255;

pub struct HostResultPrinter<'a> {
    flags: &'a OneCommandFlags,
    bar: ProgressBar,
    stdout: StreamGroups,
    stderr: StreamGroups,
    /// When the outputs stop waiting for others to be grouped with.
    print_groups_at: Option<Instant>,
    /// The hosts on which the command may or may not have run.
    unknown_hosts: Vec<String>,
    worst_code: i32,
    /// The first failure to print. The hosts' commands go on all the same.
    write_error: Option<String>,
}

impl<'a> HostResultPrinter<'a> {
    pub fn new(flags: &'a OneCommandFlags, host_count: usize) -> Self {
        Self {
            flags,
            bar: progress_bar(host_count),
            stdout: StreamGroups::new(io::stdout().is_terminal()),
            stderr: StreamGroups::new(io::stderr().is_terminal()),
            print_groups_at: None,
            unknown_hosts: Vec::new(),
            worst_code: 0,
            write_error: None,
        }
    }

    pub fn print_groups_at(&self) -> Option<Instant> {
        self.print_groups_at
    }

    /// Takes the bar off the screen while the person answers a question of a login.
    pub fn ask(&self, question: &FleetQuestion) -> Result<PromptReply, String> {
        let answer = self.bar.suspend(|| ask_person(question));
        answer.map_err(|error| format!("cannot ask `{}`: {error}", question.label))
    }

    pub fn add(&mut self, result: HostResult) {
        let code = match result.outcome {
            CommandOutcome::Exited(code) => code,
            CommandOutcome::NotRun => NO_STATUS_CODE,
            CommandOutcome::Unknown => {
                self.unknown_hosts.push(result.host.clone());
                NO_STATUS_CODE
            }
        };
        self.worst_code = self.worst_code.max(code);
        if self.flags.json {
            self.write_stdout(format!("{}\n", result.to_json()).as_bytes());
        } else {
            self.stdout.add(&result.host, result.stdout, &result.note);
            if !result.stderr.bytes.is_empty() {
                self.stderr
                    .add(&result.host, result.stderr, "standard error");
            }
        }
        self.print_groups_at = Some(Instant::now() + GROUPING_DELAY);
        self.bar.inc(1);
    }

    /// Names the pending hosts, and prints the groups so far if they have waited long enough.
    pub fn show_progress(&mut self, fleet: &Fleet, pending: &[usize]) {
        if self.print_groups_at.is_some_and(|at| at <= Instant::now()) {
            self.print_groups_at = None;
            self.print_groups();
            let names = host_names(fleet, pending);
            self.bar
                .suspend(|| print_stderr(&format!("pending: {names}")));
        } else if !self.bar.is_hidden() {
            self.bar.set_message(host_names(fleet, pending));
        }
    }

    /// Prints the last groups, and returns the highest exit status.
    pub fn finish(mut self) -> Result<i32, String> {
        self.bar.finish_and_clear();
        self.print_groups();
        if !self.unknown_hosts.is_empty() {
            let names = ranges::fold(self.unknown_hosts.iter().map(String::as_str));
            print_stderr(&format!(
                "unknown: {names} (the command may have run there, in full or in part)"
            ));
        }
        match self.write_error {
            Some(message) => Err(message),
            None => Ok(self.worst_code),
        }
    }

    fn print_groups(&mut self) {
        let output = self.stdout.take_report(self.flags);
        if !self.stdout.is_for_terminal {
            self.write_stdout(&output);
        } else if let Some(lines) = output.strip_suffix(b"\n") {
            self.bar
                .suspend(|| print_stdout(&String::from_utf8_lossy(lines)));
        }
        let errors = self.stderr.take_report(self.flags);
        let _ = self.bar.suspend(|| io::stderr().write_all(&errors));
    }

    fn write_stdout(&mut self, bytes: &[u8]) {
        if let Err(message) = self.bar.suspend(|| print_product(bytes)) {
            self.write_error.get_or_insert(message);
        }
    }
}

/// Returns the names of the members at these indexes, folded as in `web[01-20]`.
fn host_names(fleet: &Fleet, indexes: &[usize]) -> String {
    let members = fleet.members();
    ranges::fold(
        indexes
            .iter()
            .map(|&index| members[index].host().name.as_str()),
    )
}

/// What the hosts wrote to one of their streams, while it waits to be grouped.
struct StreamGroups {
    /// A terminal is not sent control characters. Anything else gets the bytes as they came.
    is_for_terminal: bool,
    outputs: Vec<HostOutput>,
    /// The bytes of each host whose lines do not hold them exactly, since they are not UTF-8.
    binary_by_host: HashMap<String, Vec<u8>>,
}

impl StreamGroups {
    fn new(is_for_terminal: bool) -> Self {
        Self {
            is_for_terminal,
            outputs: Vec::new(),
            binary_by_host: HashMap::new(),
        }
    }

    fn add(&mut self, host: &str, stream: CapturedStream, note: &str) {
        let mut note = note.to_owned();
        if stream.is_cut {
            note = format!("{note}  only the last {} MiB are kept", OUTPUT_LIMIT >> 20);
        }
        let text = escape_invalid_bytes(&stream.bytes);
        self.outputs.push(HostOutput {
            host: host.into(),
            lines: text.split_terminator('\n').map(Into::into).collect(),
            note: note.trim_start().into(),
        });
        if text.as_bytes() != stream.bytes {
            self.binary_by_host.insert(host.into(), stream.bytes);
        }
    }

    /// Returns each group under a heading, the largest first, and forgets them.
    fn take_report(&mut self, flags: &OneCommandFlags) -> Vec<u8> {
        let comparison = if flags.loose {
            Comparison::Loose
        } else {
            Comparison::Exact
        };
        let groups = group_outputs(std::mem::take(&mut self.outputs), comparison);
        let keeps_bytes = !self.is_for_terminal && !flags.diff && !flags.loose;
        let mut report = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            report.extend(format!("── {}\n", group.title()).as_bytes());
            if keeps_bytes && let Some(bytes) = self.binary_by_host.get(&group.hosts[0]) {
                report.extend(bytes.strip_suffix(b"\n").unwrap_or(bytes));
                report.push(b'\n');
            } else if flags.diff && index > 0 {
                report.extend(self.rows(group, groups.first(), flags).as_bytes());
            } else {
                report.extend(self.rows(group, None, flags).as_bytes());
            }
        }
        self.binary_by_host.clear();
        report
    }

    fn rows(
        &self,
        group: &OutputGroup,
        majority: Option<&OutputGroup>,
        flags: &OneCommandFlags,
    ) -> String {
        let mut text = String::new();
        for (sign, row) in group.rows(majority) {
            if flags.diff {
                text.extend([sign, ' ']);
            }
            if self.is_for_terminal {
                text.push_str(&visible_text(&row));
            } else {
                text.push_str(&row);
            }
            text.push('\n');
        }
        text
    }
}

/// Writes each byte that is not UTF-8 as `\xff`, so that outputs which differ in those stay apart.
fn escape_invalid_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// Returns the last version of a line that carriage returns overwrote, with no control characters
/// but tabs.
fn visible_text(line: &str) -> String {
    let line = line.trim_end_matches('\r');
    let last_version = line.rsplit('\r').next().unwrap_or(line);
    let columns: Vec<String> = last_version.split('\t').map(printable).collect();
    columns.join("\t")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overwritten_line_keeps_its_last_version_and_its_tabs() {
        assert_eq!(visible_text("10%\r50%\rdone\tok\r"), "done\tok");
    }
}
