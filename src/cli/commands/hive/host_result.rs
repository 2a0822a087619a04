//! What came of `retake hive --run` on one host.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde_json::{Value, json};

use crate::engine::{Engine, Listener};
use crate::hive::{CapturedStream, Fleet, HostState};
use crate::pattern::mask::Secrets;

pub enum CommandOutcome {
    /// The command ran once, and ended with this status.
    Exited(i32),
    /// The host never got the command.
    NotRun,
    /// The command may have run in full, in part or not at all.
    Unknown,
}

pub struct HostResult {
    pub host: String,
    pub outcome: CommandOutcome,
    /// How the command ended, or why it has no status. This is empty for a success.
    pub note: String,
    pub stdout: CapturedStream,
    pub stderr: CapturedStream,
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
        let output = fleet.finish_member(index, engine);
        let member = &fleet.members()[index];
        let outcome = match member.state() {
            HostState::Ended(status) => CommandOutcome::Exited(status.shell_code()),
            _ if output.is_some() => CommandOutcome::Unknown,
            _ => CommandOutcome::NotRun,
        };
        let note = match member.state() {
            HostState::Ended(status) if status.success() => String::new(),
            HostState::Ended(status) => status.to_string(),
            HostState::Failed(failure) => secrets.mask(&failure.to_string()),
            _ => "interrupted".into(),
        };
        let mut output = output.unwrap_or_default();
        output.stdout.bytes = secrets.mask_bytes(&output.stdout.bytes);
        output.stderr.bytes = secrets.mask_bytes(&output.stderr.bytes);
        Self {
            host: member.host().name.clone(),
            outcome,
            note,
            stdout: output.stdout,
            stderr: output.stderr,
        }
    }

    /// Returns the host's line of `--json`.
    pub fn to_json(&self) -> Value {
        let mut line = json!({ "host": self.host, "exit": null, "error": self.note });
        match self.outcome {
            CommandOutcome::Exited(code) => {
                line["exit"] = code.into();
                line["error"] = Value::Null;
            }
            CommandOutcome::Unknown => line["unknown"] = true.into(),
            CommandOutcome::NotRun => {}
        }
        add_stream(&mut line, "output", &self.stdout);
        if !self.stderr.bytes.is_empty() {
            add_stream(&mut line, "stderr", &self.stderr);
        }
        line
    }
}

/// JSON holds only text, so a stream that is not UTF-8 is given in Base64 as well.
fn add_stream(line: &mut Value, key: &str, stream: &CapturedStream) {
    line[key] = String::from_utf8_lossy(&stream.bytes).into();
    if str::from_utf8(&stream.bytes).is_err() {
        line[format!("{key}_base64")] = BASE64_STANDARD.encode(&stream.bytes).into();
    }
    if stream.is_cut {
        line["truncated"] = true.into();
    }
}
