//! What came of `retake hive --run` on one host.

use serde_json::{Value, json};

use crate::engine::{Engine, Listener};
use crate::hive::group::HostOutput;
use crate::hive::{Fleet, HostFailure, HostState};
use crate::pattern::mask::Secrets;
use crate::term::text::printable;

/// The most bytes that are kept of one host's output. Beyond that, its beginning is dropped.
pub const OUTPUT_LIMIT: usize = 64 << 20;

pub struct HostResult {
    /// The command's lines, and a note on how it ended, which is empty for a success.
    pub output: HostOutput,
    /// The command's exit status, if it ran to its end.
    pub exit_code: Option<i32>,
}

impl HostResult {
    /// Takes the result of the fleet's member at `index`, and closes its pane to make room for the
    /// next host. A member that is still at work counts as interrupted.
    pub fn take<L: Listener>(
        fleet: &mut Fleet,
        index: usize,
        engine: &mut Engine<L>,
        secrets: &Secrets,
    ) -> Self {
        let pane = fleet.release_pane(index);
        let member = &fleet.members()[index];

        let mut lines = Vec::new();
        if let Some(id) = pane {
            let bytes = engine.pane(id).buffer().bytes();
            // The buffer drops whole characters, so a full one may be a few bytes under its limit.
            if bytes.len() >= OUTPUT_LIMIT - char::MAX_LEN_UTF8 {
                lines.push(format!(
                    "⋮ only the last {} MiB are kept",
                    OUTPUT_LIMIT >> 20
                ));
            }
            if may_have_run_command(member.state()) {
                let masked = secrets.mask_bytes(bytes);
                let text = String::from_utf8_lossy(&masked);
                lines.extend(member.output(&text).lines().map(visible_text));
            }
            engine.close(id);
        }

        let note = match member.state() {
            HostState::Ended(status) if status.success() => String::new(),
            HostState::Ended(status) => status.to_string(),
            HostState::Failed(failure) => secrets.mask(&failure.to_string()),
            _ => "interrupted".into(),
        };
        let exit_code = match member.state() {
            HostState::Ended(status) => Some(status.shell_code()),
            _ => None,
        };
        let host = member.host().name.clone();
        Self {
            output: HostOutput { host, lines, note },
            exit_code,
        }
    }

    /// Returns the host's line of `--json`.
    pub fn to_json(&self) -> Value {
        let mut text = String::new();
        for line in &self.output.lines {
            text.push_str(line);
            text.push('\n');
        }
        let error = match self.exit_code {
            Some(_) => None,
            None => Some(&self.output.note),
        };
        json!({
            "host": self.output.host,
            "exit": self.exit_code,
            "output": text,
            "error": error,
        })
    }
}

/// Returns false after a failed login. The pane then holds only ssh's words, which the note repeats.
fn may_have_run_command(state: &HostState) -> bool {
    match state {
        HostState::Failed(failure) => *failure == HostFailure::TimedOut,
        _ => true,
    }
}

/// Returns the last version of a line that carriage returns overwrote, with no control characters
/// but tabs.
fn visible_text(line: &str) -> String {
    let last_version = line.rsplit('\r').next().unwrap_or(line);
    let columns: Vec<String> = last_version.split('\t').map(printable).collect();
    columns.join("\t")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overwritten_line_keeps_its_last_version_and_its_tabs() {
        assert_eq!(visible_text("10%\r50%\rdone\tok"), "done\tok");
    }
}
