//! The outcomes of a suite, for machines and for people who were not there.

pub mod html;
pub mod junit;
mod timeline;

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};
pub use timeline::Timeline;

use super::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RunStatus {
    Passed,
    /// It passed when it was tried again.
    Flaky,
    Failed,
    /// It could not be read or started.
    Error,
    Skipped,
}

/// One run of one script, with its retries.
pub struct RunReport {
    pub path: PathBuf,
    /// With `--repeat`, which run it is.
    pub round: Option<usize>,
    pub status: RunStatus,
    pub time: Duration,
    /// For each try that failed, what it would print.
    pub messages: Vec<String>,
    /// Of the last try that failed.
    pub failures: Vec<Failure>,
    pub hosts: Vec<(String, RunStatus)>,
    pub timeline: Timeline,
    /// What was changed or saved on the way.
    pub notes: Vec<String>,
}

impl RunReport {
    pub fn new(path: PathBuf, round: Option<usize>) -> Self {
        let (messages, failures, hosts, timeline, notes) = Default::default();
        Self {
            path,
            round,
            status: RunStatus::Skipped,
            time: Duration::ZERO,
            messages,
            failures,
            hosts,
            timeline,
            notes,
        }
    }

    pub fn name(&self) -> String {
        let round = self
            .round
            .map(|round| format!(" (run {round})"))
            .unwrap_or_default();
        crate::term::text::printable(&format!("{}{round}", self.path.display()))
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.status, RunStatus::Failed | RunStatus::Error)
    }

    pub fn json(&self) -> Value {
        let failure = |failure: &Failure| {
            let difference: Vec<String> = failure
                .difference
                .iter()
                .map(|(sign, row)| format!("{sign} {row}"))
                .collect();
            let screen = failure.screen.as_ref().map(|screen| &screen.rows);
            json!({"file": failure.file.to_string_lossy(), "line": failure.line, "host": failure.host, "message": failure.headline, "difference": difference, "screen": screen})
        };
        json!({
            "event": "result",
            "script": self.path.to_string_lossy(),
            "run": self.round.unwrap_or(1),
            "status": self.status,
            "seconds": self.time.as_secs_f64(),
            "message": self.messages.last(),
            "failures": self.failures.iter().map(failure).collect::<Vec<_>>(),
            "hosts": self.hosts.iter().map(|(host, status)| json!({"host": host, "status": status})).collect::<Vec<_>>(),
        })
    }

    /// The workflow command with which GitHub Actions marks the failing line.
    pub fn annotation(&self) -> Option<String> {
        let data = |text: &str| {
            text.replace('%', "%25")
                .replace('\r', "%0D")
                .replace('\n', "%0A")
        };
        let (file, line) = self
            .failures
            .first()
            .map_or((&self.path, 1), |failure| (&failure.file, failure.line));
        let file = data(&file.to_string_lossy())
            .replace(':', "%3A")
            .replace(',', "%2C");
        let level = if self.has_failed() {
            "error"
        } else {
            "warning"
        };
        Some(format!(
            "::{level} file={},line={line},title=retake::{}",
            file.trim_start_matches("./"),
            data(self.messages.last()?)
        ))
    }
}
