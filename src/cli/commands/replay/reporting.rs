//! Telling how a suite's runs went: as they end, in a summary, and in the JUnit and HTML files.
//!
//! With `--json`, standard output holds only events, one on each line: a `start` and a `result` for
//! each run, and one `summary` at the end.

use std::fs;
use std::path::Path;
use std::time::Duration;

use serde_json::json;

use super::args::ReportFlags;
use crate::cli::printing::{print_stderr, print_stdout};
use crate::hive::ranges;
use crate::replay::report::{RunReport, RunStatus, html, junit};
use crate::words::count;

/// The statuses in the order of the summary, each with its word there.
const SUMMARY_WORDS: [(RunStatus, &str); 5] = [
    (RunStatus::Passed, "passed"),
    (RunStatus::Flaky, "flaky"),
    (RunStatus::Failed, "failed"),
    (RunStatus::Error, "errors"),
    (RunStatus::Skipped, "skipped"),
];

/// The statuses that a host can have, each with the word before its list of hosts.
const HOST_WORDS: [(RunStatus, &str); 3] = [
    (RunStatus::Passed, "passed"),
    (RunStatus::Failed, "failed"),
    (RunStatus::Skipped, "not run"),
];

/// Tells that a run begins. Only `--json` does so, since a person has the progress bar.
pub fn print_start(report: &RunReport, flags: &ReportFlags) {
    if flags.json {
        let event = json!({
            "event": "start",
            "script": report.path.to_string_lossy(),
            "run": report.round.unwrap_or(1),
        });
        print_stdout(&event.to_string());
    }
}

/// Tells how a run went.
pub fn print_result(report: &RunReport, flags: &ReportFlags) {
    if flags.json {
        for note in &report.notes {
            print_stderr(note);
        }
        print_stdout(&report.json().to_string());
    } else if report.status == RunStatus::Error {
        for message in &report.messages {
            print_stderr(message);
        }
        if let Some(annotation) = github_annotation(report) {
            print_stderr(&annotation);
        }
    } else {
        print_stdout(&result_lines(report).join("\n"));
    }
}

fn result_lines(report: &RunReport) -> Vec<String> {
    let name = report.name();
    let mut lines = Vec::new();
    // A failed run needs no heading, since its message begins with one.
    if report.status == RunStatus::Passed {
        lines.push(format!("ok   {name}  {:.2}s", report.time.as_secs_f64()));
    } else if report.status == RunStatus::Flaky {
        let passing_try = report.messages.len() + 1;
        lines.push(format!("FLAKY {name}  passed on try {passing_try}, after:"));
    }
    if let Some(last_failure) = report.messages.last() {
        lines.push(last_failure.clone());
    }
    for (status, word) in HOST_WORDS {
        let hosts = hosts_with_status(report, status);
        if !hosts.is_empty() {
            lines.push(format!("  {word}: {hosts}"));
        }
    }
    lines.extend_from_slice(&report.notes);
    if let Some(annotation) = github_annotation(report) {
        lines.push(annotation);
    }
    lines
}

/// Returns the names of those hosts, folded as in `web[01-20]`.
fn hosts_with_status(report: &RunReport, wanted: RunStatus) -> String {
    let mut names = Vec::new();
    for (host, status) in &report.hosts {
        if *status == wanted {
            names.push(host.as_str());
        }
    }
    ranges::fold(names)
}

/// Under GitHub Actions, returns the line that makes it mark the failing step.
fn github_annotation(report: &RunReport) -> Option<String> {
    if std::env::var_os("GITHUB_ACTIONS")? == "true" {
        let workspace = std::env::var_os("GITHUB_WORKSPACE");
        report.annotation(workspace.as_deref().map(Path::new))
    } else {
        None
    }
}

/// Tells how the whole suite went. A person who has read the result of the only run needs no more.
pub fn print_summary(reports: &[RunReport], elapsed: Duration, flags: &ReportFlags) {
    let seconds = elapsed.as_secs_f64();
    if flags.json {
        let mut event = json!({"event": "summary", "seconds": seconds});
        for (status, word) in SUMMARY_WORDS {
            event[word] = count_with_status(reports, status).into();
        }
        print_stdout(&event.to_string());
    } else if reports.len() != 1 {
        print_flaky_scripts(reports);
        print_stdout(&format!("{} in {seconds:.2}s", describe_counts(reports)));
    }
}

/// Names each script that passed in some of its `--repeat` runs, and failed in others.
fn print_flaky_scripts(reports: &[RunReport]) {
    for runs in reports.chunk_by(|a, b| a.path == b.path) {
        let passed = count_with_status(runs, RunStatus::Passed);
        let failed = count_with_status(runs, RunStatus::Failed);
        if passed > 0 && failed > 0 {
            let script = runs[0].path.display();
            let all = count(runs.len(), "run");
            print_stdout(&format!("FLAKY {script}  failed in {failed} of {all}"));
        }
    }
}

/// Returns a text such as `3 passed, 1 failed`. Only the passes are given when there are none.
fn describe_counts(reports: &[RunReport]) -> String {
    let mut parts = Vec::new();
    for (status, word) in SUMMARY_WORDS {
        let number = count_with_status(reports, status);
        if status == RunStatus::Error && number == 1 {
            parts.push("1 error".to_owned());
        } else if number > 0 || status == RunStatus::Passed {
            parts.push(format!("{number} {word}"));
        }
    }
    parts.join(", ")
}

fn count_with_status(reports: &[RunReport], status: RunStatus) -> usize {
    reports
        .iter()
        .filter(|report| report.status == status)
        .count()
}

/// Writes the files of `--junit` and `--html`. A failure of one does not keep the other from being
/// written.
pub fn write_report_files(reports: &[RunReport], flags: &ReportFlags) -> Result<(), String> {
    let mut junit_result = Ok(());
    if let Some(path) = &flags.junit {
        junit_result = junit::render(reports).and_then(|xml| write_file(path, &xml));
    }
    let mut html_result = Ok(());
    if let Some(path) = &flags.html {
        html_result = write_file(path, &html::render(reports));
    }
    junit_result.and(html_result)
}

/// Writes a file, and makes the folders above it.
fn write_file(path: &Path, text: &str) -> Result<(), String> {
    let describe_error = |error| format!("cannot write {}: {error}", path.display());
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(describe_error)?;
    }
    fs::write(path, text).map_err(describe_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts_of(statuses: &[RunStatus]) -> String {
        let mut reports = Vec::new();
        for &status in statuses {
            let mut report = RunReport::new("s.take".into(), None);
            report.status = status;
            reports.push(report);
        }
        describe_counts(&reports)
    }

    #[test]
    fn the_summary_always_counts_the_passes_and_has_the_right_plural() {
        assert_eq!(counts_of(&[RunStatus::Error]), "0 passed, 1 error");
        assert_eq!(counts_of(&[RunStatus::Error; 2]), "0 passed, 2 errors");
    }
}
