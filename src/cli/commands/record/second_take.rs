//! `record --verify`: replaying a new script, and widening what differs, until a replay passes untouched.

use std::path::PathBuf;
use std::sync::Arc;

use crate::cli::exit::{self, CommandResult};
use crate::cli::multiplexer::SavedScript;
use crate::cli::printing::print_stdout;
use crate::cli::save_repairs::save_repairs;
use crate::engine::{Engine, PaneSettings};
use crate::replay::{self, Options, RepairMode, Runner, describe};
use crate::script::Script;
use crate::sys::SignalReceiver;

const REPLAY_LIMIT: usize = 4;

pub struct SecondTake<'a> {
    path: PathBuf,
    options: Options,
    stop_signals: &'a SignalReceiver,
}

impl<'a> SecondTake<'a> {
    pub fn new(
        script: SavedScript,
        variables: &[(String, String)],
        stop_signals: &'a SignalReceiver,
    ) -> Self {
        let mut options = Options {
            variables: variables.to_vec(),
            repair: Some(RepairMode::Verify),
            ..Options::default()
        };
        for secret in script.secrets {
            options.secrets.push((secret.name, secret.value));
        }
        Self {
            path: script.path,
            options,
            stop_signals,
        }
    }

    pub fn run(&self) -> CommandResult {
        let path = self.path.display();
        for number in 1..=REPLAY_LIMIT {
            print_stdout(&format!(
                "Replay {number} of at most {REPLAY_LIMIT}, to see what differs…"
            ));
            let runner = self.replay()?;
            if !runner.failures().is_empty() {
                print_stdout(&describe(runner.failures()));
                print_stdout(&format!("{path} is kept, but is not verified."));
                return Ok(exit::FAILED);
            }
            let notes = save_repairs(&runner)?;
            if notes.is_empty() {
                print_stdout(&format!("ok   {path}  verified: it replays untouched"));
                return Ok(exit::SUCCESS);
            }
            print_stdout(&notes.join("\n"));
        }
        print_stdout(&format!(
            "FAIL {path}  not verified: each replay differed in something new\n  \
             To widen it further: retake replay --relax {path}"
        ));
        Ok(exit::FAILED)
    }

    /// Returns the finished run, once its programs are gone.
    fn replay(&self) -> Result<Runner, String> {
        let script = Script::load(&self.path, &self.options.variables)?;
        let mut runner = Runner::new(Arc::new(script), self.options.clone())?;
        let mut engine = Engine::new((), PaneSettings::default());
        replay::run(&mut runner, &mut engine, Some(self.stop_signals), |_, _| {});
        drop(engine);
        Ok(runner)
    }
}
