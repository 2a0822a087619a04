//! One run of one script, with its tries and batches.
//!
//! A run tries the script until it passes, or until `--retries` is used up. A try replays the script
//! once, or with `--batch` once for each share of its hosts. Every such replay has a new engine, and
//! with `--isolate` a new folder.

use std::sync::Arc;
use std::time::Instant;

use super::args::ReplayArgs;
use super::artifacts::ArtifactFolder;
use crate::cast::EarlierFile;
use crate::cli::save_repairs::save_repairs;
use crate::cli::transcripts::Transcripts;
use crate::engine::{Engine, Event, PaneSettings};
use crate::log::{Destination, LogWriter};
use crate::pattern::mask::Secrets;
use crate::replay::report::{RunReport, RunStatus, Timeline};
use crate::replay::{self, Batch, IsolatedFolder, Options, Runner, describe};
use crate::script::Script;
use crate::sys::SignalReceiver;

enum TryResult {
    Passed,
    Failed,
}

/// Runs the script that a report names, and fills in the report.
///
/// In its methods, an `Err` means that the script could not be run at all, or that a file could not
/// be written. A script that runs and fails is no `Err`.
pub struct ScriptRun<'a> {
    args: &'a ReplayArgs,
    options: &'a Options,
    stop_signals: &'a SignalReceiver,
    report: &'a mut RunReport,
    /// The try that is under way, counted from 1.
    try_number: usize,
}

impl<'a> ScriptRun<'a> {
    pub fn new(
        args: &'a ReplayArgs,
        options: &'a Options,
        stop_signals: &'a SignalReceiver,
        report: &'a mut RunReport,
    ) -> Self {
        Self {
            args,
            options,
            stop_signals,
            report,
            try_number: 1,
        }
    }

    pub fn run(mut self) {
        let began = Instant::now();
        match self.try_until_passed() {
            Ok(status) => self.report.status = status,
            Err(message) => {
                self.report.status = RunStatus::Error;
                self.report.messages.push(message);
            }
        }
        self.report.time = began.elapsed();
    }

    fn try_until_passed(&mut self) -> Result<RunStatus, String> {
        let script = Arc::new(Script::load(&self.report.path, &self.options.variables)?);
        self.report.notes.extend(script.warnings());
        let last_try = 1 + usize::from(self.args.suite_flags.retries);
        loop {
            match self.try_all_batches(&script)? {
                TryResult::Passed if self.try_number == 1 => return Ok(RunStatus::Passed),
                TryResult::Passed => return Ok(RunStatus::Flaky),
                TryResult::Failed => {}
            }
            if self.try_number == last_try || self.stop_signals.has_pending() {
                return Ok(RunStatus::Failed);
            }
            self.try_number += 1;
        }
    }

    /// Replays batch after batch, until one fails or no hosts are left.
    fn try_all_batches(&mut self, script: &Arc<Script>) -> Result<TryResult, String> {
        self.report.hosts.clear();
        let mut batch_index = 0;
        loop {
            let mut options = self.options.clone();
            let isolated_folder = self.make_isolated_folder()?;
            if let Some(folder) = &isolated_folder {
                options.cwd = Some(folder.path().into());
                options.is_isolated = true;
            }
            if let Some(size) = self.args.batch {
                options.batch = Some(Batch {
                    index: batch_index,
                    size: size.get(),
                });
            }
            let mut runner = Runner::new(Arc::clone(script), options)?;
            self.replay_batch(&mut runner)?;
            self.report_hosts(&runner);

            let failures = runner.failures();
            if !failures.is_empty() {
                self.report.messages.push(describe(failures));
                self.report.failures = failures.to_vec();
                return Ok(TryResult::Failed);
            }
            if runner.later_hosts().is_empty() {
                self.report.notes.extend(save_repairs(&runner)?);
                return Ok(TryResult::Passed);
            }
            batch_index += 1;
        }
    }

    /// Makes the folder for `--isolate`, which is removed when it is dropped.
    fn make_isolated_folder(&self) -> Result<Option<IsolatedFolder>, String> {
        if !self.args.suite_flags.isolate {
            return Ok(None);
        }
        IsolatedFolder::create(None).map(Some)
    }

    /// Adds the hosts of a finished batch to the report. If it failed, the later hosts are skipped.
    fn report_hosts(&mut self, runner: &Runner) {
        let failures = runner.failures();
        for host in runner.hosts() {
            // A failure that names no host is the failure of all of them.
            let has_failed = failures
                .iter()
                .any(|failure| failure.host.as_ref().is_none_or(|named| named == host));
            let status = if has_failed {
                RunStatus::Failed
            } else {
                RunStatus::Passed
            };
            self.report.hosts.push((host.clone(), status));
        }
        if !failures.is_empty() {
            for host in runner.later_hosts() {
                self.report.hosts.push((host.clone(), RunStatus::Skipped));
            }
        }
    }

    /// Runs the steps on a new engine, and writes the transcripts and artifacts.
    fn replay_batch(&mut self, runner: &mut Runner) -> Result<(), String> {
        let mut artifacts = None;
        if let Some(root) = &self.args.report_flags.artifacts {
            artifacts = Some(ArtifactFolder::create(root, self.report, self.try_number)?);
        }
        let transcripts = self.open_transcripts(artifacts.as_ref(), runner.secrets());
        let settings = PaneSettings {
            scrollback: transcripts.scrollback(runner.scrollback()),
            ..PaneSettings::default()
        };
        let mut engine = Engine::new(transcripts, settings);

        self.run_steps(runner, &mut engine);

        // The artifacts matter most when something went wrong, so they are kept in any case.
        let transcripts_result = Transcripts::finish(&mut engine);
        if let Some(artifacts) = artifacts {
            if runner.failures().is_empty() {
                artifacts.remove(engine.listener());
            } else {
                artifacts.add_failure(runner, engine.panes_mut())?;
                let note = format!("  Screens and casts: {}", artifacts.path().display());
                self.report.notes.push(note);
            }
        }
        transcripts_result
    }

    /// `--artifacts` stands in for `--cast`, and `--verbose` for `--log`.
    fn open_transcripts(
        &self,
        artifacts: Option<&ArtifactFolder>,
        secrets: &Secrets,
    ) -> Transcripts {
        let flags = &self.args.transcript_flags;
        let mut transcripts = flags.open(secrets);
        if let Some(artifacts) = artifacts {
            transcripts.casts =
                Some(flags.cast_writer(artifacts.cast_path(), EarlierFile::Replace, secrets));
        }
        if self.args.report_flags.verbose {
            // When scripts run side by side, each line says which script it is from.
            let label = if self.args.suite_flags.jobs.get() > 1 {
                format!("{} ", self.report.name())
            } else {
                String::new()
            };
            transcripts.logs = Some(LogWriter::new(Destination::Stderr(label), secrets.clone()));
        }
        transcripts
    }

    /// Runs the script to its end. For `--html`, it keeps the screens after each step as a timeline.
    fn run_steps(&mut self, runner: &mut Runner, engine: &mut Engine<Transcripts>) {
        let mut timeline = None;
        if self.args.report_flags.html.is_some() {
            timeline = Some(Timeline::default());
        }
        replay::run(runner, engine, Some(self.stop_signals), |runner, engine| {
            if let Some(timeline) = &mut timeline {
                let finished_step = runner.position() - 1;
                timeline.capture(finished_step, engine.panes_mut(), runner.secrets());
            }
            mark_next_step_in_casts(runner, engine);
        });

        // The page of a flaky script shows the try that failed, and not the one that then passed.
        let is_passing_retry = self.try_number > 1 && runner.failures().is_empty();
        if let Some(mut timeline) = timeline
            && !is_passing_retry
        {
            timeline.finish(runner, engine.panes_mut());
            self.report.timeline = timeline;
        }
    }
}

/// Puts the step that now begins in the casts as a marker, to which a player can jump. Lines of
/// expected output get none.
fn mark_next_step_in_casts(runner: &Runner, engine: &mut Engine<Transcripts>) {
    if engine.listener().casts.is_some()
        && let Some(next) = runner.step()
        && !next.step.is_output()
    {
        engine.emit(Event::Marker(&format!("{}: {}", next.line, next.step)));
    }
}
