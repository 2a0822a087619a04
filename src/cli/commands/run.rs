//! `retake run`, which is also `retake` alone: the multiplexer, with nothing recorded.

use crate::cli::exit::CommandResult;
use crate::cli::flags::panes::PaneFlags;
use crate::cli::multiplexer::{MultiplexerLauncher, RecordTo};

#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    pane_flags: PaneFlags,
}

pub fn execute(args: &RunArgs) -> CommandResult {
    let pane_flags = &args.pane_flags;
    let launcher = MultiplexerLauncher {
        config: &pane_flags.config_flags.load_config()?,
        session_flags: &pane_flags.session_flags,
        config_flags: &pane_flags.config_flags,
        transcript_flags: &pane_flags.transcript_flags,
    };
    launcher.open_panes(pane_flags, &RecordTo::Nowhere)
}
