//! `retake replay`: finding scripts, running them side by side, and reporting.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use serde_json::json;

use super::args::{Replay, Reports};
use super::attempt::Attempt;
use super::show::{complain, print, progress};
use super::{Exit, FAILED, UNUSABLE, setup};
use crate::hive::ranges;
use crate::replay::report::{RunReport, RunStatus, html, junit};

use crate::sys::SignalReceiver;
use crate::tui::config::Config;
use crate::words::count;

/// The files that are named, and the scripts in the folders that are, in order.
pub fn discover(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let (mut found, mut entered) = (Vec::new(), HashSet::new());
    for path in paths {
        if path.is_dir() {
            search(path, &mut found, &mut entered)?
        } else {
            found.push(path.clone())
        }
    }
    if found.is_empty() {
        Err(format!(
            "there are no .take files in {}",
            paths[0].display()
        ))
    } else {
        Ok(found)
    }
}

fn search(
    folder: &Path,
    found: &mut Vec<PathBuf>,
    entered: &mut HashSet<PathBuf>,
) -> Result<(), String> {
    if !entered.insert(folder.canonicalize().unwrap_or_else(|_| folder.into())) {
        return Ok(());
    }
    let entries = folder
        .read_dir()
        .map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
    // A name that begins with `_` is for a file that others include.
    let shown = entries
        .flatten()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with(['.', '_']));
    for path in shown.map(|entry| entry.path()).collect::<BTreeSet<_>>() {
        if path.is_dir() {
            search(&path, found, entered)?;
        } else if path
            .extension()
            .is_some_and(|kind| kind.eq_ignore_ascii_case("take"))
        {
            found.push(path);
        }
    }
    Ok(())
}

fn chosen(args: &Replay) -> Result<Vec<RunReport>, String> {
    let (suite, mut paths) = (&args.suite, discover(&args.paths)?);
    paths.retain(|path| {
        suite
            .filter
            .as_ref()
            .is_none_or(|filter| filter.is_match(&path.to_string_lossy()))
    });
    if paths.is_empty() {
        return Err("no script matches --filter".into());
    }
    let (shard, shards) = suite.shard.unwrap_or((1, 1));
    let paths = paths.into_iter().skip(shard - 1).step_by(shards);
    let runs = |path: PathBuf| {
        (1..=suite.repeat.unwrap_or(1))
            .map(move |round| RunReport::new(path.clone(), suite.repeat.map(|_| round.into())))
    };
    Ok(paths.flat_map(runs).collect())
}

pub fn replay(args: &Replay) -> Exit {
    let (began, mut outcomes) = (Instant::now(), chosen(args)?);
    if args.copies.cast.is_some() && outcomes.len() > 1 {
        return Err("--cast takes one run of one script; for more, use --artifacts".into());
    }
    let options = setup::options(args, &Config::load(args.look.config.as_deref())?)?;
    let stop = SignalReceiver::endings().map_err(|error| error.to_string())?;
    let attempt = Attempt {
        args,
        options,
        stop: &stop,
    };
    let (total, failed) = (outcomes.len(), AtomicBool::new(false));
    let (bar, running) = (
        progress(total, !args.reports.verbose),
        Mutex::new(BTreeSet::new()),
    );
    let note_running = |name: String| {
        let mut running = running.lock().unwrap_or_else(PoisonError::into_inner);
        if !running.remove(&name) {
            running.insert(name);
        }
        bar.set_message(running.iter().cloned().collect::<Vec<_>>().join(", "));
    };
    let queue = Mutex::new(outcomes.iter_mut());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some(outcome) = next().filter(|_| {
            !(stop.has_pending() || args.suite.fail_fast && failed.load(Ordering::SeqCst))
        }) {
            if args.reports.json {
                print(&json!({"event": "start", "script": outcome.path.to_string_lossy(), "run": outcome.round.unwrap_or(1)}).to_string());
            }
            note_running(outcome.name());
            attempt.run(outcome);
            failed.fetch_or(outcome.has_failed(), Ordering::SeqCst);
            note_running(outcome.name());
            bar.inc(1);
            bar.suspend(|| tell(outcome, &args.reports));
        }
    };
    std::thread::scope(|scope| {
        // With fewer threads than were asked for, the work still gets done.
        (1..args.suite.jobs.get().min(total))
            .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    bar.finish_and_clear();
    sum_up(&outcomes, began, &args.reports);
    write_reports(&outcomes, &args.reports)?;
    let any = |verdict: RunStatus| outcomes.iter().any(|outcome| outcome.status == verdict);
    Ok(if any(RunStatus::Error) {
        UNUSABLE
    } else if any(RunStatus::Failed) || any(RunStatus::Skipped) {
        FAILED
    } else {
        0
    })
}

fn tell(outcome: &RunReport, reports: &Reports) {
    if reports.json {
        outcome.notes.iter().for_each(|note| complain(note));
        return print(&outcome.json().to_string());
    }
    let (name, seconds) = (outcome.name(), outcome.time.as_secs_f64());
    let mut lines = match outcome.status {
        RunStatus::Error => {
            return outcome
                .messages
                .iter()
                .chain(outcome.annotation().filter(|_| on_github()).as_ref())
                .for_each(|message| complain(message));
        }
        RunStatus::Flaky => vec![format!(
            "FLAKY {name}  passed on try {}, after:",
            outcome.messages.len() + 1
        )],
        RunStatus::Passed => vec![format!("ok   {name}  {seconds:.2}s")],
        RunStatus::Failed | RunStatus::Skipped => Vec::new(),
    };
    lines.extend(outcome.messages.last().cloned());
    for (verdict, word) in [
        (RunStatus::Passed, "passed"),
        (RunStatus::Failed, "failed"),
        (RunStatus::Skipped, "not run"),
    ] {
        let hosts = ranges::fold(
            outcome
                .hosts
                .iter()
                .filter(|(_, own)| *own == verdict)
                .map(|(host, _)| &**host),
        );
        lines.extend((!hosts.is_empty()).then(|| format!("  {word}: {hosts}")));
    }
    lines.extend(
        outcome
            .notes
            .iter()
            .cloned()
            .chain(outcome.annotation().filter(|_| on_github())),
    );
    print(&lines.join("\n"));
}

fn on_github() -> bool {
    std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

fn sum_up(outcomes: &[RunReport], began: Instant, reports: &Reports) {
    let verdicts = [
        (RunStatus::Passed, "passed"),
        (RunStatus::Flaky, "flaky"),
        (RunStatus::Failed, "failed"),
        (RunStatus::Error, "errors"),
        (RunStatus::Skipped, "skipped"),
    ];
    let counts = verdicts.map(|(verdict, word)| {
        (
            word,
            outcomes
                .iter()
                .filter(|outcome| outcome.status == verdict)
                .count(),
        )
    });
    let seconds = began.elapsed().as_secs_f64();
    if reports.json {
        let mut summary = json!({"event": "summary", "seconds": seconds});
        counts
            .into_iter()
            .for_each(|(word, number)| summary[word] = number.into());
        return print(&summary.to_string());
    } else if outcomes.len() == 1 {
        return;
    }
    for runs in outcomes.chunk_by(|a, b| a.path == b.path) {
        let failed = runs
            .iter()
            .filter(|run| run.status == RunStatus::Failed)
            .count();
        if failed > 0 && runs.iter().any(|run| run.status == RunStatus::Passed) {
            print(&format!(
                "FLAKY {}  failed in {failed} of {}",
                runs[0].path.display(),
                count(runs.len(), "run")
            ));
        }
    }
    let parts: Vec<String> = counts
        .iter()
        .filter(|(word, number)| *number > 0 || *word == "passed")
        .map(|(word, number)| format!("{number} {word}"))
        .collect();
    print(&format!(
        "{} in {seconds:.2}s",
        parts.join(", ").replace(" 1 errors", " 1 error")
    ));
}

fn write_reports(outcomes: &[RunReport], reports: &Reports) -> Result<(), String> {
    let write = |path: &Path, text: Result<String, String>| {
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        text.and_then(|text| {
            made.and_then(|()| std::fs::write(path, text))
                .map_err(|error| format!("cannot write {}: {error}", path.display()))
        })
    };
    let junit = reports
        .junit
        .as_ref()
        .map_or(Ok(()), |path| write(path, junit::render(outcomes)));
    junit.and(
        reports
            .html
            .as_ref()
            .map_or(Ok(()), |path| write(path, Ok(html::render(outcomes)))),
    )
}
