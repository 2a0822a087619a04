//! `retake hive --run`: one command on every host, with no multiplexer.
//!
//! Each host runs the command in a pane that nobody sees. When a host is done, its result is
//! collected. Hosts with the same output form a *group*, which is printed once. The groups are
//! printed at the end, or earlier when slow hosts would hold them up.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::host_result::{HostResult, OUTPUT_LIMIT};
use super::password_prompt::ask_for_password;
use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::transcript::TranscriptFlags;
use crate::cli::printing::{print_stderr, print_stdout, progress_bar};
use crate::cli::transcripts::Transcripts;
use crate::engine::{Engine, PaneSettings};
use crate::hive::group::{Comparison, HostOutput, group_outputs};
use crate::hive::{Fleet, ranges};
use crate::pattern::mask::Secrets;
use crate::session::{BackgroundJobs, earliest};
use crate::sys::{PollEntry, SignalReceiver};

/// When no further host has finished for this long, the groups so far are printed.
const GROUPING_DELAY: Duration = Duration::from_secs(1);
/// The lines of history that a pane keeps. Few are needed, since the result is not read from them.
const SCROLLBACK: usize = 100;
/// The exit status of a host on which the command did not run to its end. ssh uses it for that too.
const NO_STATUS_CODE: i32 = 255;

#[derive(clap::Args)]
#[command(next_help_heading = "One command")]
pub struct OneCommandFlags {
    /// Run one command with no multiplexer, group the answers, and exit with the worst status
    #[arg(long, value_name = "COMMAND")]
    pub run: Option<String>,
    /// Show the smaller groups as differences from the largest
    #[arg(long, requires = "run")]
    diff: bool,
    /// Group without regard to host names, times and the like
    #[arg(long, requires = "run")]
    loose: bool,
    /// Print a line of JSON for each host as it ends
    #[arg(long, requires = "run", conflicts_with = "diff")]
    json: bool,
}

/// Drives a fleet that has been given its command, and returns the worst of the exit statuses.
pub fn run_on_all_hosts(
    mut fleet: Fleet,
    flags: &OneCommandFlags,
    transcript_flags: &TranscriptFlags,
) -> CommandResult {
    let stop_signals = SignalReceiver::endings().map_err(|error| error.to_string())?;
    let mut secrets = Secrets::default();
    let mut engine = new_engine(transcript_flags.open(&secrets));
    let mut printer = HostResultPrinter::new(flags, fleet.members().len());
    // These are the indexes of the members whose results have not been collected.
    let mut pending: Vec<usize> = (0..fleet.members().len()).collect();
    fleet.set_attended(io::stdin().is_terminal());

    loop {
        let fleet_deadline = fleet.advance(&mut engine);
        if let Some(prompt) = fleet.question() {
            let password = printer.ask_for_password(prompt)?;
            fleet.answer(password);
            continue;
        }
        for password in fleet.passwords() {
            secrets.add(password.as_bytes());
        }

        let mut still_pending = Vec::new();
        for index in pending {
            if fleet.members()[index].is_settled() || stop_signals.has_pending() {
                printer.add(HostResult::take(&mut fleet, index, &mut engine, &secrets));
            } else {
                still_pending.push(index);
            }
        }
        pending = still_pending;
        if pending.is_empty() {
            break;
        }
        printer.show_progress(&fleet, &pending);

        let signals = vec![PollEntry::signals(&stop_signals)];
        let deadline = earliest(fleet_deadline, printer.print_groups_at);
        let ready = engine
            .wait(signals, deadline)
            .map_err(|error| error.to_string())?;
        engine.handle_io(ready);
    }

    let worst_code = printer.finish();
    Transcripts::finish(&mut engine)?;
    Ok(exit::from_shell_code(worst_code))
}

fn new_engine(transcripts: Transcripts) -> Engine<Transcripts> {
    let settings = PaneSettings {
        scrollback: transcripts.scrollback(SCROLLBACK),
        text_limit: OUTPUT_LIMIT,
        background_jobs: BackgroundJobs::Keep,
        ..PaneSettings::default()
    };
    Engine::new(transcripts, settings)
}

/// Prints the hosts' results around a progress bar: in groups, or at once as JSON.
struct HostResultPrinter<'a> {
    flags: &'a OneCommandFlags,
    bar: ProgressBar,
    /// The outputs that wait for others to be grouped with.
    unprinted: Vec<HostOutput>,
    /// When they stop waiting.
    print_groups_at: Option<Instant>,
    worst_code: i32,
}

impl<'a> HostResultPrinter<'a> {
    fn new(flags: &'a OneCommandFlags, host_count: usize) -> Self {
        Self {
            flags,
            bar: progress_bar(host_count),
            unprinted: Vec::new(),
            print_groups_at: None,
            worst_code: 0,
        }
    }

    /// Takes the bar off the screen while the person answers a host's prompt.
    fn ask_for_password(&self, prompt: &str) -> Result<Option<String>, String> {
        let prompt = format!("For all who ask: {prompt} ");
        let answer = self.bar.suspend(|| ask_for_password(&prompt));
        answer.map_err(|error| format!("cannot ask for the password: {error}"))
    }

    fn add(&mut self, result: HostResult) {
        let code = result.exit_code.unwrap_or(NO_STATUS_CODE);
        self.worst_code = self.worst_code.max(code);
        if self.flags.json {
            self.bar
                .suspend(|| print_stdout(&result.to_json().to_string()));
        } else {
            self.unprinted.push(result.output);
        }
        self.print_groups_at = Some(Instant::now() + GROUPING_DELAY);
        self.bar.inc(1);
    }

    /// Names the pending hosts, and prints the groups so far if they have waited long enough.
    fn show_progress(&mut self, fleet: &Fleet, pending: &[usize]) {
        if self.print_groups_at.is_some_and(|at| at <= Instant::now()) {
            self.print_groups_at = None;
            let outputs = std::mem::take(&mut self.unprinted);
            self.bar.suspend(|| {
                print_groups(outputs, self.flags);
                print_stderr(&format!("pending: {}", host_names(fleet, pending)));
            });
        } else if !self.bar.is_hidden() {
            self.bar.set_message(host_names(fleet, pending));
        }
    }

    /// Prints the last groups, and returns the highest exit status.
    fn finish(self) -> i32 {
        self.bar.finish_and_clear();
        print_groups(self.unprinted, self.flags);
        self.worst_code
    }
}

/// Returns the names of the members at these indexes, folded as in `web[01-20]`.
fn host_names(fleet: &Fleet, indexes: &[usize]) -> String {
    let members = fleet.members();
    ranges::fold(
        indexes
            .iter()
            .map(|&index| members[index].host().name.as_str()),
    )
}

/// Prints each group under a heading, the largest first.
fn print_groups(outputs: Vec<HostOutput>, flags: &OneCommandFlags) {
    let comparison = if flags.loose {
        Comparison::Loose
    } else {
        Comparison::Exact
    };
    let groups = group_outputs(outputs, comparison);
    for (index, group) in groups.iter().enumerate() {
        let compared_with = if flags.diff && index > 0 {
            groups.first()
        } else {
            None
        };
        let mut lines = vec![format!("── {}", group.title())];
        for (sign, row) in group.rows(compared_with) {
            if flags.diff {
                lines.push(format!("{sign} {row}"));
            } else {
                lines.push(row);
            }
        }
        print_stdout(&lines.join("\n"));
    }
}
