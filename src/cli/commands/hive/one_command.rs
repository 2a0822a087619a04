//! `retake hive --run`: one command on every host, with no multiplexer.
//!
//! Each host's ssh has a pane that nobody sees, for its questions. When a host is done, its result
//! is collected and its pane is closed.

use std::io::{self, IsTerminal};
use std::time::Instant;

use super::host_result::HostResult;
use super::login_prompt::PromptReply;
use super::one_command_flags::OneCommandFlags;
use super::result_printer::HostResultPrinter;
use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::transcript::TranscriptFlags;
use crate::cli::printing::print_stderr;
use crate::cli::transcripts::Transcripts;
use crate::engine::{Engine, PaneSettings};
use crate::hive::{Fleet, OUTPUT_LIMIT, RemoteCommand};
use crate::pattern::mask::Secrets;
use crate::script::LOGIN_VARIABLES;
use crate::session::{BackgroundJobs, earliest};
use crate::sys::{self, PollEntry, SignalReceiver};

/// The lines of history that a pane keeps. Few are needed, since the result is not read from them.
const SCROLLBACK: usize = 100;

/// Runs `command` on the fleet's hosts, and returns the worst of the exit statuses.
pub fn run_on_all_hosts(
    mut fleet: Fleet,
    mut command: RemoteCommand,
    flags: &OneCommandFlags,
    transcript_flags: &TranscriptFlags,
) -> CommandResult {
    let stop_signals = SignalReceiver::endings().map_err(|error| error.to_string())?;
    let mut secrets = secrets_in_environment();
    let transcripts = transcript_flags.open(&secrets);
    let sends_input = command.input.is_some();
    command.draws_output = transcripts.casts.is_some() || transcripts.logs.is_some();
    fleet.set_command(command);
    fleet.set_attended(io::stdin().is_terminal() || (sends_input && io::stderr().is_terminal()));

    let mut engine = new_engine(transcripts);
    let mut printer = HostResultPrinter::new(flags, fleet.members().len());
    // These are the indexes of the members whose results have not been collected.
    let mut pending: Vec<usize> = (0..fleet.members().len()).collect();
    loop {
        let mut fleet_deadline = None;
        // After a signal no further host may be started.
        let mut is_stopping = stop_signals.has_pending();
        if !is_stopping {
            fleet_deadline = fleet.advance(&mut engine);
            if let Some(question) = fleet.question() {
                let asked_at = Instant::now();
                match printer.ask(&question)? {
                    PromptReply::Line(answer) => fleet.answer(Some(answer)),
                    PromptReply::Declined => fleet.answer(None),
                    PromptReply::Interrupted => is_stopping = true,
                }
                // No host was attended to while the person typed, so that time is not theirs.
                fleet.postpone_deadlines(asked_at.elapsed());
                fleet_deadline = Some(Instant::now());
            }
        }
        for secret in fleet.typed_secrets() {
            secrets.add(secret.as_bytes());
        }

        let mut still_pending = Vec::new();
        for index in pending {
            if is_stopping || fleet.members()[index].is_settled() {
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

        let mut entries = vec![PollEntry::signals(&stop_signals)];
        entries.extend(fleet.poll_entries());
        let deadline = earliest(fleet_deadline, printer.print_groups_at());
        let ready = engine
            .wait(entries, deadline)
            .map_err(|error| error.to_string())?;
        fleet.transfer(&mut engine);
        engine.handle_io(ready);
    }

    let worst_code = printer.finish()?;
    if !sends_input && sys::has_piped_input() {
        print_stderr("note: standard input was not sent to the hosts; --stdin sends it");
    }
    Transcripts::finish(&mut engine)?;
    Ok(exit::from_shell_code(worst_code))
}

fn secrets_in_environment() -> Secrets {
    let mut secrets = Secrets::default();
    for name in LOGIN_VARIABLES {
        if let Ok(value) = std::env::var(name) {
            secrets.add(value.as_bytes());
        }
    }
    secrets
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
