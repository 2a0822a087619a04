//! `retake replay`: running scripts as tests.
//!
//! | Word | Meaning | File |
//! |---|---|---|
//! | suite | All the runs of one call, some of them side by side. | `suite` |
//! | run | One script, once. `--repeat` makes several runs of it. Each gives a `RunReport`. | `script_run` |
//! | try | A run has one, and more with `--retries` for as long as they fail. | `script_run` |
//! | batch | A try has one, or with `--batch` one for each share of the script's hosts. | `script_run` |
//! | artifacts | The screens and casts that `--artifacts` keeps of a failed try. | `artifacts` |
//!
//! `--watch` has none of these, and replays one script in the multiplexer.

mod args;
mod artifacts;
mod reporting;
mod script_run;
mod suite;

use std::sync::Arc;

pub use args::ReplayArgs;

use crate::cli::exit::CommandResult;
use crate::cli::find_scripts::find_scripts;
use crate::cli::flags::session::SessionFlags;
use crate::cli::multiplexer::MultiplexerLauncher;
use crate::replay::Runner;
use crate::script::Script;

pub fn execute(args: &ReplayArgs) -> CommandResult {
    if args.watch {
        watch(args)
    } else {
        suite::run_suite(args)
    }
}

fn watch(args: &ReplayArgs) -> CommandResult {
    let config = args.config_flags.load_config()?;
    let paths = find_scripts(&args.paths)?;
    let [path] = paths.as_slice() else {
        return Err("--watch takes one script".into());
    };
    let script = Script::load(path, &args.variable_flags.variables)?;
    let runner = Runner::new(Arc::new(script), args.replay_options(&config)?)?;
    let launcher = MultiplexerLauncher {
        config: &config,
        session_flags: &SessionFlags::default(),
        config_flags: &args.config_flags,
        transcript_flags: &args.transcript_flags,
    };
    launcher.watch_replay(runner)
}
