//! Running a script on the engine, and saying what went wrong.
//!
//! [`Runner`] never blocks, so the same one serves with no terminal and inside the TUI.

mod failure;
mod handlers;
mod pane;
mod repair;
#[cfg(feature = "cli")]
pub mod report;
mod runner;
mod typing;
mod waiting;

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use failure::{Failure, ScreenText, describe};
pub use repair::{RepairMode, RepairedFile};
pub use runner::{Progress, Runner};

use crate::engine::{Engine, Listener, PaneSettings};
use crate::hive::ConnectOptions;
use crate::script::Script;
use crate::session::DEFAULT_TIMEOUT;
use crate::sys::{PollEntry, SignalReceiver};

#[derive(Clone, Debug)]
pub struct Options {
    /// Until the script sets its own.
    pub timeout: Duration,
    /// Stretches every timeout and quiet period.
    pub scale: f64,
    /// These win over the script's `set`.
    pub variables: Vec<(String, String)>,
    pub cwd: Option<PathBuf>,
    pub repair: Option<RepairMode>,
    pub access: ConnectOptions,
    /// Which of an `ssh` step's hosts this run is for: the batch's number and size.
    pub batch: Option<Batch>,
}

/// A share of the hosts of an `ssh` step.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// How many batches come before this one.
    pub index: usize,
    pub size: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: DEFAULT_TIMEOUT,
            scale: 1.0,
            variables: Vec::new(),
            cwd: None,
            repair: None,
            access: ConnectOptions::default(),
            batch: None,
        }
    }
}

/// Runs a script to its end with no terminal, or until `stop` has a notice. `stepped` is called after each step.
pub fn run<L: Listener>(
    runner: &mut Runner,
    engine: &mut Engine<L>,
    stop: Option<&SignalReceiver>,
    mut stepped: impl FnMut(&Runner, &mut Engine<L>),
) {
    loop {
        let progress = runner.advance(engine);
        match progress {
            Progress::Finished => return,
            _ if stop.is_some_and(SignalReceiver::has_pending) => {
                runner.abort(engine, "interrupted")
            }
            Progress::Stepped => stepped(runner, engine),
            Progress::Interact => runner.abort(
                engine,
                "`interact` needs a person; run the script with --watch",
            ),
            Progress::Waiting(deadline) => {
                match engine.wait(stop.map(PollEntry::signals).into_iter().collect(), deadline) {
                    Ok(turn) => drop(engine.handle_io(turn)),
                    Err(error) => runner.abort(engine, &error.to_string()),
                }
            }
        }
    }
}

/// Why [`replay()`] did not pass. It prints as `retake replay` would, also with `{:?}`.
pub struct ReplayError(String);

impl fmt::Display for ReplayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for ReplayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for ReplayError {}

/// Replays a `.take` script, as `retake replay` does.
///
/// ```
/// retake::replay("recordings/shell.take").unwrap();
/// ```
pub fn replay(path: impl AsRef<Path>) -> Result<(), ReplayError> {
    let script = Script::load(path.as_ref(), &[]).map_err(ReplayError)?;
    let mut runner = Runner::new(script.into(), Options::default()).map_err(ReplayError)?;
    run(
        &mut runner,
        &mut Engine::new((), PaneSettings::default()),
        None,
        |_, _| {},
    );
    if runner.failures().is_empty() {
        Ok(())
    } else {
        Err(ReplayError(describe(runner.failures())))
    }
}
