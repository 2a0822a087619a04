//! `retake record`: the multiplexer, with what the person does written to a script.

mod isolation;
mod second_take;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use isolation::Isolation;
use second_take::SecondTake;

use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::panes::PaneFlags;
use crate::cli::flags::recording::RecordingFlags;
use crate::cli::flags::variables::VariableFlags;
use crate::cli::multiplexer::{MultiplexerLauncher, RecordTo};
use crate::engine::default_name;
use crate::replay::{Options, Runner};
use crate::script::Script;
use crate::server::{AfterScript, WatchedScript, Workload};
use crate::session::Command;
use crate::sys::SignalReceiver;

#[derive(clap::Args)]
pub struct RecordArgs {
    /// The script to write [default: a new file, named after the program]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replay this script, and record on from its end
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "force", "panes", "command", "isolate"])]
    append: Option<PathBuf>,
    /// Record, and later replay, in a new temporary folder that begins as a copy of DIR
    #[arg(long, value_name = "DIR", require_equals = true)]
    isolate: Option<Option<PathBuf>>,
    /// Run the job again at once, up to four times, and widen the checks that differ
    #[arg(long, conflicts_with_all = ["name", "detach"])]
    verify: bool,
    #[command(flatten)]
    recording_flags: RecordingFlags,
    #[command(flatten)]
    variable_flags: VariableFlags,
    #[command(flatten)]
    pane_flags: PaneFlags,
}

pub fn execute(args: &RecordArgs) -> CommandResult {
    match &args.append {
        Some(path) => continue_script(args, path),
        None => record_new_script(args),
    }
}

fn record_new_script(args: &RecordArgs) -> CommandResult {
    let mut commands = args.pane_flags.unchecked_commands()?;
    let path = match &args.output {
        Some(path) => path.clone(),
        None => free_path(&commands[0]),
    };
    let mut isolation = None;
    if let Some(original) = &args.isolate {
        let new = isolation.insert(Isolation::prepare(original.as_deref(), &path)?);
        commands = new.move_commands(commands)?;
    }
    for command in &commands {
        command.check().map_err(|error| error.to_string())?;
    }

    let mut record_to = RecordTo::output(Some(&path), &args.recording_flags)?;
    let mut folder = None;
    if let Some(isolation) = isolation {
        record_to.isolate(isolation.step, isolation.real_path);
        folder = Some(isolation.folder);
    }
    let workload = Workload::Commands {
        commands,
        layout: args.pane_flags.layout,
        folder,
    };
    launch(args, workload, &record_to)
}

/// Replays a script, and then records what the person does at its end.
fn continue_script(args: &RecordArgs, path: &Path) -> CommandResult {
    let script = Script::load(path, &args.variable_flags.variables)?;
    let text = script.files()[0].text.clone();
    let options = Options {
        variables: args.variable_flags.variables.clone(),
        ..Options::default()
    };
    let runner = Runner::new(Arc::new(script), options)?;
    let workload = Workload::Script(WatchedScript::new(runner, AfterScript::Record).into());
    let record_to = RecordTo::EndOfScript {
        path,
        text: &text,
        flags: &args.recording_flags,
    };
    launch(args, workload, &record_to)
}

fn launch(args: &RecordArgs, workload: Workload, record_to: &RecordTo) -> CommandResult {
    let pane_flags = &args.pane_flags;
    let mut transcript_flags = pane_flags.transcript_flags.clone();
    if args.isolate.is_some() || args.append.is_some() {
        // The session may go to the folder of `isolate`, which is removed at the end.
        transcript_flags.make_paths_absolute()?;
    }
    let launcher = MultiplexerLauncher {
        config: &pane_flags.config_flags.load_config()?,
        session_flags: &pane_flags.session_flags,
        config_flags: &pane_flags.config_flags,
        transcript_flags: &transcript_flags,
    };
    if !args.verify {
        return launcher.open(workload, record_to);
    }

    // The passwords that were typed never leave this process, so it also does the replays.
    let stop_signals = SignalReceiver::endings().map_err(|error| error.to_string())?;
    let (status, saved) = launcher.record_in_this_process(workload, record_to)?;
    match saved {
        Some(script) if !stop_signals.has_pending() => {
            SecondTake::new(script, &args.variable_flags.variables, &stop_signals).run()
        }
        _ => Ok(status.max(exit::FAILED)),
    }
}

/// Returns the first of `bash.take`, `bash-2.take` and so on that does not exist.
fn free_path(command: &Command) -> PathBuf {
    let program = PathBuf::from(default_name(&command.name())).with_extension("");
    let program = program.to_string_lossy();
    // A search for scripts passes over names that begin with `.` or `_`, and `-` begins a flag.
    let name = match program.trim_start_matches(['.', '_', '-']) {
        "" => "recording",
        name => name,
    };
    let mut path = PathBuf::from(format!("{name}.take"));
    let mut number = 1;
    while path.symlink_metadata().is_ok() {
        number += 1;
        path = PathBuf::from(format!("{name}-{number}.take"));
    }
    path
}
