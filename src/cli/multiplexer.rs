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
use crate::record::Recorder;
use crate::record::file::ScriptFile;
use crate::replay::{Runner, describe};
use crate::script::volatile::Surroundings;
use crate::sys::RawTerminal;
use crate::tui::config::Config;
use crate::tui::{self, Ending, Start, Taps, Watch};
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

    fn open_file(&self) -> Result<Option<ScriptFile>, String> {
        match self {
            Self::Nowhere => Ok(None),
            Self::NewScript { path, flags } => ScriptFile::create(path, flags.force).map(Some),
            Self::EndOfScript { path, text } => ScriptFile::append(path, text).map(Some),
        }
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
        let start = Start::Commands(flags.commands()?, flags.layout);
        let ending = self.open(start, record_to)?;
        report_recording(&ending)
    }

    /// Opens a pane for each host. A recording begins by setting `script_variables`.
    pub fn open_hive(
        &self,
        fleet: Fleet,
        script_variables: Vec<(&'static str, String)>,
        record_to: &RecordTo,
    ) -> CommandResult {
        let start = Start::Hive(fleet.into(), script_variables);
        let ending = self.open(start, record_to)?;
        report_recording(&ending)
    }

    /// Replays a script while the person watches.
    pub fn watch_replay(&self, runner: Runner) -> CommandResult {
        let start = Start::Script(Watch::new(runner, None).into());
        let ending = self.open(start, &RecordTo::Nowhere)?;
        match &ending.watch {
            Some(watch) => Ok(report_replay(watch)),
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
        let start = Start::Script(Watch::new(runner, Some(flags.recorder())).into());
        let ending = self.open(start, &RecordTo::EndOfScript { path, text: &text })?;
        match &ending.watch {
            // The replay did not reach its end, so the recording never began.
            Some(watch) => Ok(report_replay(watch)),
            None => report_recording(&ending),
        }
    }

    /// Runs the multiplexer until it ends.
    fn open(&self, start: Start, record_to: &RecordTo) -> Result<Ending, String> {
        let theme = self.config_flags.load_theme(self.config)?;
        let terminal = RawTerminal::open().map_err(|error| error.to_string())?;
        // The file is made only once nothing else can be wrong, so a wrong call replaces nothing.
        let mut taps = Taps::default();
        taps.file = record_to.open_file()?;

        let replay_secrets = match &start {
            Start::Script(watch) => Some(watch.runner.secrets()),
            _ => None,
        };
        let transcripts = self
            .transcript_flags
            .open(replay_secrets.unwrap_or(&Secrets::default()));
        taps.casts = transcripts.casts;
        taps.logs = transcripts.logs;

        // It takes a recorder to notice the passwords that a person types, so transcripts need one
        // even where no script is written. A replay knows its secrets from the start.
        let has_transcripts = taps.casts.is_some() || taps.logs.is_some();
        if let RecordTo::NewScript { flags, .. } = record_to {
            taps.recorder = Some(flags.recorder());
        } else if has_transcripts && replay_secrets.is_none() {
            let checks_output = false;
            taps.recorder = Some(Recorder::new(Surroundings::here(), checks_output));
        }

        let result = catch_panic(|| tui::run(terminal, start, taps, self.config, theme))?;
        let ending = result.map_err(|error| error.to_string())?;
        for message in &ending.last_words {
            print_stderr(message);
        }
        Ok(ending)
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
fn report_recording(ending: &Ending) -> CommandResult {
    let (Some(file), Some(recorder)) = (&ending.taps.file, &ending.taps.recorder) else {
        return match ending.status {
            Some(status) => Ok(exit::from_shell_code(status.shell_code())),
            None => Ok(exit::SUCCESS),
        };
    };
    if let Some(reason) = &ending.taps.unsaved {
        print_stdout(file.text());
        return Err(format!("{reason}; the whole script is printed above"));
    }

    let path = file.path.to_string_lossy();
    let steps = count(recorder.sheet.count(), "step");
    print_stdout(&format!("Wrote {steps} to {path}."));
    let secret_names = recorder.secrets();
    if !secret_names.is_empty() {
        let names = secret_names.join(" and ");
        print_stdout(&format!(
            "No password is in it. Replay needs {names} in the environment."
        ));
    }
    let quoted_path = shlex::try_quote(&path).unwrap_or_default();
    print_stdout(&format!("To replay it: retake replay {quoted_path}"));
    Ok(exit::SUCCESS)
}

/// Says whether a watched replay passed, and returns the exit status for that.
fn report_replay(watch: &Watch) -> u8 {
    let path = watch.runner.script().path().display();
    let failures = watch.runner.failures();
    if !failures.is_empty() {
        print_stdout(&describe(failures));
        exit::FAILED
    } else if !watch.finished {
        print_stdout(&format!("FAIL {path}  stopped before its end"));
        exit::FAILED
    } else {
        print_stdout(&format!("ok   {path}"));
        exit::SUCCESS
    }
}
