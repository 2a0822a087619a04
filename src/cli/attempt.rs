//! One run of one script: its retries and batches, and the files that come of it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::args::Replay;
use super::setup;
use crate::cast::CastWriter;
use crate::engine::{Engine, Event, PaneSettings, default_name};
use crate::log::{self, Destination, LogWriter};
use crate::replay::report::{RunReport, RunStatus, Timeline};
use crate::replay::{self, Batch, Options, RepairedFile, Runner, ScreenText, describe};
use crate::script::Script;
use crate::sys::SignalReceiver;
use crate::term::text::printable;

type Tapped = Engine<(Option<CastWriter>, Option<LogWriter>)>;

pub struct Attempt<'a> {
    pub args: &'a Replay,
    pub options: Options,
    pub stop: &'a SignalReceiver,
}

impl Attempt<'_> {
    pub fn run(&self, outcome: &mut RunReport) {
        let began = Instant::now();
        outcome.status = self.with_retries(outcome).unwrap_or_else(|message| {
            outcome.messages.push(message);
            RunStatus::Error
        });
        outcome.time = began.elapsed();
    }

    fn with_retries(&self, outcome: &mut RunReport) -> Result<RunStatus, String> {
        let script = Arc::new(Script::load(&outcome.path, &self.options.variables)?);
        for _ in (0..=self.args.suite.retries)
            .take_while(|retry| *retry == 0 || !self.stop.has_pending())
        {
            if self.in_batches(&script, outcome)? {
                return Ok(if outcome.messages.is_empty() {
                    RunStatus::Passed
                } else {
                    RunStatus::Flaky
                });
            }
        }
        Ok(RunStatus::Failed)
    }

    /// True if it passed.
    fn in_batches(&self, script: &Arc<Script>, outcome: &mut RunReport) -> Result<bool, String> {
        outcome.hosts.clear();
        let mut number = 0;
        loop {
            let folder = self
                .args
                .suite
                .isolate
                .then(|| tempfile::Builder::new().prefix("retake-").tempdir())
                .transpose();
            let folder =
                folder.map_err(|error| format!("cannot make a temporary folder: {error}"))?;
            let cwd = folder.as_ref().map(|folder| folder.path().into());
            let options = Options {
                cwd,
                batch: self.args.batch.map(|size| Batch {
                    index: number,
                    size: size.get(),
                }),
                ..self.options.clone()
            };
            let mut runner = Runner::new(Arc::clone(script), options)?;
            self.once(&mut runner, outcome)?;

            let (hosts, later, failures) =
                (runner.hosts(), runner.later_hosts(), runner.failures());
            let fell = |host: &String| {
                failures
                    .iter()
                    .any(|failure| failure.host.as_ref().is_none_or(|own| own == host))
            };
            outcome.hosts.extend(hosts.iter().map(|host| {
                (
                    host.clone(),
                    if fell(host) {
                        RunStatus::Failed
                    } else {
                        RunStatus::Passed
                    },
                )
            }));
            if !failures.is_empty() {
                outcome
                    .hosts
                    .extend(later.iter().map(|host| (host.clone(), RunStatus::Skipped)));
                outcome.messages.push(describe(failures));
                outcome.failures = failures.to_vec();
                return Ok(false);
            } else if later.is_empty() {
                return repair(&runner, outcome).map(|()| true);
            }
            number += 1;
        }
    }

    /// Where this try's artifacts go: a folder named after the script.
    fn artifact_folder(&self, outcome: &RunReport) -> Option<PathBuf> {
        let root = self.args.reports.artifacts.as_ref()?;
        let name = default_name(&outcome.path.with_extension("").to_string_lossy());
        let round = outcome
            .round
            .map(|round| format!("-run{round}"))
            .unwrap_or_default();
        let retry = if outcome.messages.is_empty() {
            String::new()
        } else {
            format!("-try{}", outcome.messages.len() + 1)
        };
        let name = name.trim_start_matches(['.', '_']);
        Some(root.join(format!(
            "{}{round}{retry}",
            &name[name.ceil_char_boundary(name.len().saturating_sub(200))..]
        )))
    }

    fn once(&self, runner: &mut Runner, outcome: &mut RunReport) -> Result<(), String> {
        let (copies, reports, secrets) = (
            &self.args.copies,
            &self.args.reports,
            runner.secrets().clone(),
        );
        let (mut casts, mut logs) = setup::copies(copies, &secrets);
        let folder = self.artifact_folder(outcome);
        if let Some(folder) = &folder {
            std::fs::create_dir_all(folder)
                .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
            casts = Some(CastWriter::new(
                folder.join("replay.cast"),
                copies.cast_version,
                copies.cast_input,
                secrets.clone(),
            ));
        }
        if reports.verbose {
            let label = if self.args.suite.jobs.get() > 1 {
                outcome.name() + " "
            } else {
                String::new()
            };
            logs = Some(LogWriter::new(Destination::Stderr(label), secrets.clone()));
        }
        let marked = casts.is_some();
        let scrollback = if logs.is_some() {
            log::SCROLLBACK
        } else {
            runner.scrollback()
        };
        let mut engine: Tapped = Engine::new(
            (casts, logs),
            PaneSettings {
                scrollback,
                ..PaneSettings::default()
            },
        );
        let mut film = reports.html.is_some().then(Timeline::default);
        replay::run(runner, &mut engine, Some(self.stop), |runner, engine| {
            film.iter_mut()
                .for_each(|film| film.capture(runner.position() - 1, engine.panes_mut(), &secrets));
            if let Some(at) = runner.step().filter(|at| marked && !at.step.is_output()) {
                engine.emit(Event::Marker(&format!("{}: {}", at.line, at.step)));
            }
        });
        if let Some(mut film) =
            film.filter(|_| !runner.failures().is_empty() || outcome.messages.is_empty())
        {
            film.finish(runner, engine.panes_mut());
            outcome.timeline = film;
        }
        let unwritten = setup::finish_copies(&mut engine);
        folder.map_or(Ok(()), |folder| {
            keep_artifacts(folder, runner, &mut engine, outcome)
        })?;
        unwritten.map_or(Ok(()), Err)
    }
}

/// After a failure, adds the screens to the casts. After a pass, takes the casts away.
fn keep_artifacts(
    folder: PathBuf,
    runner: &Runner,
    engine: &mut Tapped,
    outcome: &mut RunReport,
) -> Result<(), String> {
    if runner.failures().is_empty() {
        let casts = engine
            .listener()
            .0
            .iter()
            .flat_map(|casts| casts.paths().cloned());
        casts
            .chain(["failure.txt", "screens.txt"].map(|name| folder.join(name)))
            .for_each(|file| drop(std::fs::remove_file(file)));
        let _ = std::fs::remove_dir(folder);
        return Ok(());
    }
    let screens = engine
        .panes_mut()
        .iter_mut()
        .map(|pane| ScreenText::of(pane, runner.secrets()))
        .map(|ScreenText { title, rows }| format!("── {title}\n{}\n", rows.join("\n")));
    let files = [
        ("failure.txt", describe(runner.failures()) + "\n"),
        ("screens.txt", screens.collect::<Vec<_>>().join("\n")),
    ];
    files
        .into_iter()
        .try_for_each(|(name, text)| std::fs::write(folder.join(name), text))
        .map_err(|error| format!("cannot write in {}: {error}", folder.display()))?;
    outcome
        .notes
        .push(format!("  Screens and casts: {}", folder.display()));
    Ok(())
}

fn repair(runner: &Runner, outcome: &mut RunReport) -> Result<(), String> {
    for RepairedFile { path, old, new } in runner.repaired_files() {
        match crate::files::read_text(&path)? {
            now if now == new => continue,
            now if now != old => {
                return Err(format!(
                    "{} changed while it ran, so it is left as it is",
                    path.display()
                ));
            }
            _ => crate::files::replace(&path, &new)
                .map_err(|error| format!("cannot replace {}: {error}", path.display()))?,
        }
        let [old, new] = [old, new].map(|text| {
            text.lines()
                .map(|line| printable(&runner.secrets().mask(line)))
                .collect::<Vec<_>>()
        });
        let rows: String = crate::diff::lines(&old, &new)
            .iter()
            .map(|(sign, row)| format!("\n  {sign} {row}"))
            .collect();
        outcome
            .notes
            .push(format!("UPDATED {}{rows}", path.display()));
    }
    Ok(())
}
