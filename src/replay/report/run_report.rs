//! The result of one run of one script, which may have taken several tries.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use super::timeline::Timeline;
use crate::replay::failure::Failure;
use crate::term::text::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RunStatus {
    Passed,
    /// The script failed, and then passed when it was tried again.
    Flaky,
    Failed,
    /// The script could not be read or started.
    Error,
    Skipped,
}

pub struct RunReport {
    pub path: PathBuf,
    /// With `--repeat`, this says which of the script's runs it is, counted from 1.
    pub round: Option<usize>,
    pub status: RunStatus,
    /// How long all tries took together.
    pub time: Duration,
    /// The whole message of each try that failed.
    pub messages: Vec<String>,
    /// The failures of the last try that failed.
    pub failures: Vec<Failure>,
    /// The name of each host of the script, and how it fared.
    pub hosts: Vec<(String, RunStatus)>,
    pub timeline: Timeline,
    /// Lines that tell the user which files were changed or saved.
    pub notes: Vec<String>,
}

impl RunReport {
    /// The report for a run that has not happened yet, and so counts as skipped.
    pub fn new(path: PathBuf, round: Option<usize>) -> Self {
        Self {
            path,
            round,
            status: RunStatus::Skipped,
            time: Duration::ZERO,
            messages: Vec::new(),
            failures: Vec::new(),
            hosts: Vec::new(),
            timeline: Timeline::default(),
            notes: Vec::new(),
        }
    }

    /// The run's name for people, which is safe to print.
    pub fn name(&self) -> String {
        let path = self.path.display();
        let name = match self.round {
            Some(round) => format!("{path} (run {round})"),
            None => path.to_string(),
        };
        printable(&name)
    }

    /// True if the script failed on every try, or could not be run.
    pub fn has_failed(&self) -> bool {
        matches!(self.status, RunStatus::Failed | RunStatus::Error)
    }

    /// The `result` event that `--json` prints.
    pub fn json(&self) -> Value {
        let failures: Vec<Value> = self.failures.iter().map(failure_json).collect();
        let mut hosts = Vec::new();
        for (host, status) in &self.hosts {
            hosts.push(json!({"host": host, "status": status}));
        }
        json!({
            "event": "result",
            "script": self.path.to_string_lossy(),
            "run": self.round.unwrap_or(1),
            "status": self.status,
            "seconds": self.time.as_secs_f64(),
            "message": self.messages.last(),
            "failures": failures,
            "hosts": hosts,
        })
    }

    /// The workflow command with which GitHub Actions marks the failing line, if any try failed.
    /// `workspace` is the folder that the repository is checked out in, if that is known.
    pub fn annotation(&self, workspace: Option<&Path>) -> Option<String> {
        let message = escape_workflow_data(self.messages.last()?);
        let (path, line) = match self.failures.first() {
            Some(failure) => (&failure.file, failure.line),
            None => (&self.path, 1),
        };
        let file = escape_workflow_property(&path_for_github(path, workspace));
        let level = if self.has_failed() {
            "error"
        } else {
            "warning"
        };
        Some(format!(
            "::{level} file={file},line={line},title=retake::{message}"
        ))
    }
}

/// GitHub takes a relative path from the workspace, whatever folder the step runs in, and only with forward slashes.
fn path_for_github(path: &Path, workspace: Option<&Path>) -> String {
    let mut path = path.to_owned();
    if let Some(workspace) = workspace {
        if let Ok(real_path) = path.canonicalize()
            && let Ok(real_workspace) = workspace.canonicalize()
            && let Ok(relative) = real_path.strip_prefix(real_workspace)
        {
            path = relative.to_owned();
        } else if let Ok(absolute) = std::path::absolute(&path) {
            path = absolute;
        }
    }
    let text = path.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    text.trim_start_matches("./").to_owned()
}

fn failure_json(failure: &Failure) -> Value {
    let mut difference = Vec::new();
    for (sign, row) in &failure.difference {
        difference.push(format!("{sign} {row}"));
    }
    json!({
        "file": failure.file.to_string_lossy(),
        "line": failure.line,
        "host": failure.host,
        "message": failure.headline,
        "difference": difference,
        "screen": failure.screen.as_ref().map(|screen| &screen.rows),
    })
}

/// Escapes the message of a workflow command, which has to fit on one line.
fn escape_workflow_data(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

/// Escapes the value of a workflow command's property, which `:` and `,` would end.
fn escape_workflow_property(text: &str) -> String {
    escape_workflow_data(text)
        .replace(':', "%3A")
        .replace(',', "%2C")
}
