//! Running a script to its end with no terminal, as `retake replay` and [`replay()`] do.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::failure::describe;
use super::options::Options;
use super::runner::{Progress, Runner};
use crate::engine::{Engine, Listener, PaneSettings};
use crate::script::Script;
use crate::sys::{PollEntry, SignalReceiver};

/// Blocks until the script has passed or failed. A signal on `stop` fails it.
///
/// `after_step` is called each time that a step is over.
pub fn run<L: Listener>(
    runner: &mut Runner,
    engine: &mut Engine<L>,
    stop: Option<&SignalReceiver>,
    mut after_step: impl FnMut(&Runner, &mut Engine<L>),
) {
    loop {
        match runner.advance(engine) {
            Progress::Finished => return,
            _ if stop.is_some_and(SignalReceiver::has_pending) => {
                runner.abort(engine, "interrupted");
            }
            Progress::Stepped => after_step(runner, engine),
            Progress::Interact => {
                runner.abort(
                    engine,
                    "`interact` needs a person; run the script with --watch",
                );
            }
            Progress::Waiting(deadline) => {
                match engine.wait(stop.map(PollEntry::signals), deadline) {
                    Ok(wakeup) => {
                        engine.handle_io(wakeup);
                    }
                    Err(error) => runner.abort(engine, &error.to_string()),
                }
            }
        }
    }
}

/// Replays a `.take` script, as `retake replay` does.
///
/// ```
/// retake::replay("recordings/shell.take").unwrap();
/// ```
pub fn replay(path: impl AsRef<Path>) -> Result<(), ReplayError> {
    let script = Script::load(path.as_ref(), &[]).map_err(ReplayError)?;
    let mut runner = Runner::new(Arc::new(script), Options::default()).map_err(ReplayError)?;
    let mut engine = Engine::new((), PaneSettings::default());
    run(&mut runner, &mut engine, None, |_, _| {});
    if runner.failures().is_empty() {
        Ok(())
    } else {
        Err(ReplayError(describe(runner.failures())))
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
    // `unwrap` prints this after its own words, so the message starts on a new line.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for ReplayError {}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;

    #[test]
    fn handing_the_panes_back_does_not_move_the_end_of_a_sleep() {
        let script = Script::parse("s.take".as_ref(), "retake 1\nsleep 1h".into(), &[]).unwrap();
        let mut runner = Runner::new(Arc::new(script), Options::default()).unwrap();
        let mut engine = Engine::new((), PaneSettings::default());
        let Progress::Waiting(end) = runner.advance(&mut engine) else {
            panic!("the sleep is over at once");
        };
        runner.renew();
        assert!(matches!(runner.advance(&mut engine), Progress::Waiting(later) if later == end));
    }
}
