//! Opening the multiplexer on the person's terminal, and telling them afterwards how it ended.
//!
//! `run`, `record`, `hive` and `replay --watch` all come through here. They differ in what the first
//! panes are, and in whether a script is recorded.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::exit::{self, CommandResult};
use super::flags::config::ConfigFlags;
use super::flags::panes::PaneFlags;
use super::flags::recording::RecordingFlags;
use super::flags::transcript::TranscriptFlags;
use super::printing::{print_stderr, print_stdout};
use crate::hive::Fleet;
use crate::pattern::mask::Secrets;
use crate::replay::{Runner, describe};
use crate::server::{
    self, AfterScript, Config, Listeners, Recording, RecordingFile, RecordingPlan,
    RecordingSummary, ServerReport, WatchedScript, Workload,
};
use crate::sys::RawTerminal;
use crate::words::count;

/// The script to which the multiplexer records.
pub enum RecordTo<'a> {
    Nowhere,
    NewScript {
        path: &'a Path,
        flags: &'a RecordingFlags,
    },
    /// The new steps go after `text`, which the file holds now.
    EndOfScript {
        path: &'a Path,
        text: &'a str,
        flags: &'a RecordingFlags,
    },
}

impl<'a> RecordTo<'a> {
    /// Records to the file of `--output`, if there is one. It may exist only with `--force`.
    pub fn output(path: Option<&'a Path>, flags: &'a RecordingFlags) -> Result<Self, String> {
        let Some(path) = path else {
            return Ok(Self::Nowhere);
        };
        if path.exists() && !flags.force {
            let path = path.display();
            return Err(format!("{path} exists; pass --force to replace it"));
        }
        Ok(Self::NewScript { path, flags })
    }

    /// Opens the script's file, if there is to be one.
    fn open(&self) -> Result<Option<Recording>, String> {
        let (path, flags, file) = match *self {
            Self::Nowhere => return Ok(None),
            Self::NewScript { path, flags } if flags.force => {
                (path, flags, RecordingFile::Overwrite)
            }
            Self::NewScript { path, flags } => (path, flags, RecordingFile::New),
            Self::EndOfScript { path, text, flags } => {
                (path, flags, RecordingFile::Append { script: text })
            }
        };
        let plan = RecordingPlan {
            path,
            file,
            checks_output: !flags.cues_only,
        };
        Recording::open(&plan).map(Some)
    }
}

/// Opens the multiplexer with the settings that every such command has.
pub struct MultiplexerLauncher<'a> {
    pub config: &'a Config,
    pub config_flags: &'a ConfigFlags,
    pub transcript_flags: &'a TranscriptFlags,
}

impl MultiplexerLauncher<'_> {
    /// Opens a pane for each program that the flags name.
    pub fn open_panes(&self, flags: &PaneFlags, record_to: &RecordTo) -> CommandResult {
        let workload = Workload::Commands {
            commands: flags.commands()?,
            layout: flags.layout,
        };
        let report = self.open(workload, record_to)?;
        report_recording(&report)
    }

    /// Opens a pane for each host. A recording begins by setting `script_variables`.
    pub fn open_hive(
        &self,
        fleet: Fleet,
        script_variables: Vec<(&'static str, String)>,
        record_to: &RecordTo,
    ) -> CommandResult {
        let workload = Workload::Hive {
            fleet: fleet.into(),
            script_variables,
        };
        let report = self.open(workload, record_to)?;
        report_recording(&report)
    }

    /// Replays a script while the person watches.
    pub fn watch_replay(&self, runner: Runner) -> CommandResult {
        let workload = Workload::Script(WatchedScript::new(runner, AfterScript::Exit).into());
        let report = self.open(workload, &RecordTo::Nowhere)?;
        match &report.script {
            Some(script) => Ok(report_replay(script)),
            None => Ok(exit::FAILED),
        }
    }

    /// Replays a script, and then records what the person does at its end.
    pub fn replay_and_append(
        &self,
        runner: Runner,
        path: &Path,
        flags: &RecordingFlags,
    ) -> CommandResult {
        let text = runner.script().files()[0].text.clone();
        let workload = Workload::Script(WatchedScript::new(runner, AfterScript::Record).into());
        let report = self.open(
            workload,
            &RecordTo::EndOfScript {
                path,
                text: &text,
                flags,
            },
        )?;
        match &report.script {
            // The replay did not reach its end, so the recording never began.
            Some(script) => Ok(report_replay(script)),
            None => report_recording(&report),
        }
    }

    /// Runs the multiplexer until it ends.
    fn open(&self, workload: Workload, record_to: &RecordTo) -> Result<ServerReport, String> {
        let theme = self.config_flags.load_theme(self.config)?;
        let terminal = RawTerminal::open().map_err(|error| error.to_string())?;
        // The file is made only once nothing else can be wrong, so a wrong call replaces nothing.
        let mut recording = record_to.open()?;

        let replay_secrets = match &workload {
            Workload::Script(script) => Some(script.runner().secrets()),
            _ => None,
        };
        let transcripts = self
            .transcript_flags
            .open(replay_secrets.unwrap_or(&Secrets::default()));

        // It takes a recorder to notice the passwords that a person types, so transcripts need one
        // even where no script is written. A replay knows its secrets from the start.
        let has_transcripts = transcripts.casts.is_some() || transcripts.logs.is_some();
        if recording.is_none() && has_transcripts && replay_secrets.is_none() {
            recording = Some(Recording::for_secrets_only());
        }
        let listeners = Listeners::new(recording, transcripts.casts, transcripts.logs);

        let result =
            catch_panic(|| server::run(terminal, workload, listeners, self.config, theme))?;
        let report = result.map_err(|error| error.to_string())?;
        for message in &report.messages {
            print_stderr(message);
        }
        Ok(report)
    }
}

/// Turns a panic into an error. Printed at once, its message would vanish with the alternate screen,
/// so it is held back until unwinding has restored the terminal.
fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let message = Arc::new(Mutex::new(String::new()));
    let hook_message = Arc::clone(&message);
    panic::set_hook(Box::new(move |info| {
        *hook_message.lock().unwrap_or_else(PoisonError::into_inner) = info.to_string();
    }));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    drop(panic::take_hook());
    result.map_err(|_| {
        let message = message.lock().unwrap_or_else(PoisonError::into_inner);
        format!("a bug in retake: {message}")
    })
}

/// Says which script was written, and how to replay it. If none was, the exit status is that of the
/// multiplexer's program.
fn report_recording(report: &ServerReport) -> CommandResult {
    match (&report.recording, report.status) {
        (
            Some(RecordingSummary::Saved {
                path,
                steps,
                secret_variables,
            }),
            _,
        ) => {
            report_saved_script(path, *steps, secret_variables);
            Ok(exit::SUCCESS)
        }
        (Some(RecordingSummary::NotSaved { reason, script }), _) => {
            print_stdout(script);
            Err(format!("{reason}; the whole script is printed above"))
        }
        (None, Some(status)) => Ok(exit::from_shell_code(status.shell_code())),
        (None, None) => Ok(exit::SUCCESS),
    }
}

fn report_saved_script(path: &Path, steps: usize, secret_names: &[String]) {
    let path = path.to_string_lossy();
    let steps = count(steps, "step");
    print_stdout(&format!("Wrote {steps} to {path}."));
    if !secret_names.is_empty() {
        let names = secret_names.join(" and ");
        print_stdout(&format!(
            "No password is in it. Replay needs {names} in the environment."
        ));
    }
    let quoted_path = shlex::try_quote(&path).unwrap_or_default();
    print_stdout(&format!("To replay it: retake replay {quoted_path}"));
}

/// Says whether a watched replay passed, and returns the exit status for that.
fn report_replay(script: &WatchedScript) -> u8 {
    let path = script.runner().script().path().display();
    let failures = script.runner().failures();
    if !failures.is_empty() {
        print_stdout(&describe(failures));
        exit::FAILED
    } else if !script.is_over() {
        print_stdout(&format!("FAIL {path}  stopped before its end"));
        exit::FAILED
    } else {
        print_stdout(&format!("ok   {path}"));
        exit::SUCCESS
    }
}
