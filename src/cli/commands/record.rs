//! `retake record`: the multiplexer, with what the person does written to a script.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::exit::CommandResult;
use crate::cli::flags::panes::PaneFlags;
use crate::cli::flags::recording::RecordingFlags;
use crate::cli::flags::variables::VariableFlags;
use crate::cli::multiplexer::{MultiplexerLauncher, RecordTo};
use crate::replay::{Options, Runner};
use crate::script::Script;

#[derive(clap::Args)]
pub struct RecordArgs {
    /// The script to write
    #[arg(short, long, value_name = "FILE", required_unless_present = "append")]
    output: Option<PathBuf>,
    /// Replay this script, and record on from its end
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "force", "panes", "command"])]
    append: Option<PathBuf>,
    #[command(flatten)]
    recording_flags: RecordingFlags,
    #[command(flatten)]
    variable_flags: VariableFlags,
    #[command(flatten)]
    pane_flags: PaneFlags,
}

pub fn execute(args: &RecordArgs) -> CommandResult {
    let pane_flags = &args.pane_flags;
    let launcher = MultiplexerLauncher {
        config: &pane_flags.config_flags.load_config()?,
        session_flags: &pane_flags.session_flags,
        config_flags: &pane_flags.config_flags,
        transcript_flags: &pane_flags.transcript_flags,
    };
    if let Some(path) = &args.append {
        let runner = load_runner(path, &args.variable_flags.variables)?;
        return launcher.replay_and_append(runner, path, &args.recording_flags);
    }
    let record_to = RecordTo::output(args.output.as_deref(), &args.recording_flags)?;
    launcher.open_panes(pane_flags, &record_to)
}

/// Prepares the replay that brings the programs to where the script ends.
fn load_runner(path: &Path, variables: &[(String, String)]) -> Result<Runner, String> {
    let script = Script::load(path, variables)?;
    let options = Options {
        variables: variables.to_vec(),
        ..Options::default()
    };
    Runner::new(Arc::new(script), options)
}
