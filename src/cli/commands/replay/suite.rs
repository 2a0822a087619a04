//! A suite: all the runs of one `retake replay`, from choosing the scripts to the exit status.
//!
//! Every run begins as a report that says "skipped". Threads, as many as `--jobs`, take the reports
//! from a queue, run their scripts and fill them in. A run that nobody takes stays skipped.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Instant;

use indicatif::ProgressBar;

use super::args::ReplayArgs;
use super::reporting;
use super::script_run::ScriptRun;
use crate::cli::exit::{self, CommandResult};
use crate::cli::find_scripts::find_scripts;
use crate::cli::printing::progress_bar;
use crate::replay::Options;
use crate::replay::report::{RunReport, RunStatus};
use crate::sys::SignalReceiver;

pub fn run_suite(args: &ReplayArgs) -> CommandResult {
    let began = Instant::now();
    let mut reports = plan_runs(args)?;
    if args.transcript_flags.cast.is_some() && reports.len() > 1 {
        return Err("--cast takes one run of one script; for more, use --artifacts".into());
    }
    let config = args.config_flags.load_config()?;
    let options = args.replay_options(&config)?;
    let stop_signals = SignalReceiver::endings().map_err(|error| error.to_string())?;
    // With `--verbose` the programs' output goes to standard error, where a bar would be in its way.
    let bar = if args.report_flags.verbose {
        ProgressBar::hidden()
    } else {
        progress_bar(reports.len())
    };

    let thread_count = args.suite_flags.jobs.get().min(reports.len());
    let suite = RunningSuite {
        args,
        options,
        stop_signals,
        queue: Mutex::new(reports.iter_mut()),
        any_failed: AtomicBool::new(false),
        running_names: Mutex::new(BTreeSet::new()),
        bar,
    };
    suite.run_on_threads(thread_count);

    reporting::print_summary(&reports, began.elapsed(), &args.report_flags);
    reporting::write_report_files(&reports, &args.report_flags)?;
    Ok(exit_status(&reports))
}

/// Returns an empty report for each run that `--filter`, `--shard` and `--repeat` call for.
fn plan_runs(args: &ReplayArgs) -> Result<Vec<RunReport>, String> {
    let flags = &args.suite_flags;
    let mut paths = find_scripts(&args.paths)?;
    if let Some(filter) = &flags.filter {
        paths.retain(|path| filter.is_match(&path.to_string_lossy()));
        if paths.is_empty() {
            return Err("no script matches --filter".into());
        }
    }
    if let Some(shard) = flags.shard {
        let from_first = paths.into_iter().skip(shard.number - 1);
        paths = from_first.step_by(shard.count).collect();
    }

    let mut reports = Vec::new();
    for path in paths {
        if let Some(rounds) = flags.repeat {
            for round in 1..=usize::from(rounds) {
                reports.push(RunReport::new(path.clone(), Some(round)));
            }
        } else {
            reports.push(RunReport::new(path, None));
        }
    }
    Ok(reports)
}

/// Returns the worst of the runs' statuses. A skipped run has not passed, and a flaky one has.
fn exit_status(reports: &[RunReport]) -> u8 {
    let statuses = reports.iter().map(|report| match report.status {
        RunStatus::Passed | RunStatus::Flaky => exit::SUCCESS,
        RunStatus::Failed | RunStatus::Skipped => exit::FAILED,
        RunStatus::Error => exit::UNUSABLE,
    });
    statuses.max().unwrap_or(exit::SUCCESS)
}

/// What the threads share.
struct RunningSuite<'a> {
    args: &'a ReplayArgs,
    options: Options,
    stop_signals: SignalReceiver,
    /// The reports of the runs that have not begun.
    queue: Mutex<std::slice::IterMut<'a, RunReport>>,
    any_failed: AtomicBool,
    /// The runs that are under way, which the bar names.
    running_names: Mutex<BTreeSet<String>>,
    bar: ProgressBar,
}

impl<'a> RunningSuite<'a> {
    /// Works off the queue on this many threads, of which the calling thread is one.
    fn run_on_threads(self, thread_count: usize) {
        thread::scope(|scope| {
            for _ in 1..thread_count {
                // If the system refuses a thread, the others still get all the work done.
                let _ = thread::Builder::new().spawn_scoped(scope, || self.work_off_queue());
            }
            self.work_off_queue();
        });
        self.bar.finish_and_clear();
    }

    fn work_off_queue(&self) {
        let flags = &self.args.report_flags;
        while let Some(report) = self.next_run() {
            reporting::print_start(report, flags);
            let name = report.name();
            self.update_running_names(|names| names.insert(name.clone()));

            ScriptRun::new(self.args, &self.options, &self.stop_signals, report).run();

            if report.has_failed() {
                self.any_failed.store(true, Ordering::SeqCst);
            }
            self.update_running_names(|names| names.remove(&name));
            self.bar.inc(1);
            self.bar.suspend(|| reporting::print_result(report, flags));
        }
    }

    /// Returns `None` when the queue is empty, or when a signal or `--fail-fast` has ended the suite.
    fn next_run(&self) -> Option<&'a mut RunReport> {
        let failed_fast = self.args.suite_flags.fail_fast && self.any_failed.load(Ordering::SeqCst);
        if failed_fast || self.stop_signals.has_pending() {
            return None;
        }
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        queue.next()
    }

    /// Changes the set of runs that are under way, and shows it beside the bar.
    fn update_running_names(&self, change: impl FnOnce(&mut BTreeSet<String>) -> bool) {
        let mut names = self
            .running_names
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        change(&mut names);
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        self.bar.set_message(names.join(", "));
    }
}
