//! Judging `expect status N`, which waits for the end of a command in a marked shell.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pane_view::PaneView;
use super::step_result::{Mismatch, StepError};
use crate::session::QUIET;

/// How long a shell must rest at its prompt before the input is taken to have started no command.
const NO_COMMAND_QUIET: Duration = Duration::from_secs(1);
/// The same, where the kernel cannot tell whether the shell is reading.
const NO_COMMAND_QUIET_UNCONFIRMED: Duration = Duration::from_secs(5);

/// How far the command has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandProgress {
    /// It is running, or the prompt after it is not drawn yet.
    Running,
    /// The prompt is there, but the shell may have more input to deal with.
    AtPrompt,
    Ended,
}

pub struct StatusWait {
    expected: i32,
    /// The shell had started this many commands before the one that is waited for.
    earlier_commands: u64,
    at_prompt_since: Option<Instant>,
}

impl StatusWait {
    pub fn new(expected: i32) -> Self {
        Self {
            expected,
            earlier_commands: 0,
            at_prompt_since: None,
        }
    }

    /// Keeps the status of the shell's first `count` commands from passing for this one's.
    pub fn pass_over(&mut self, count: u64) {
        self.earlier_commands = count;
    }

    /// Looks at the pane once. It is an error if the command has ended with another status.
    pub fn poll(
        &mut self,
        pane: &mut impl PaneView,
        clock: Clock,
    ) -> Result<CommandProgress, StepError> {
        let Some(shell) = pane.shell() else {
            return Err(StepError::new(
                "only a pane that `shell` has started tells the status of its commands",
            ));
        };
        let is_at_prompt = shell.is_at_prompt();
        let commands_started = shell.commands_started();
        let status = shell.last_status();
        if !is_at_prompt || pane.has_ended() {
            self.at_prompt_since = None;
            return Ok(CommandProgress::Running);
        }

        // Asking whether the shell is ready reads its output, in which another command may start.
        let since = *self.at_prompt_since.get_or_insert(clock.now());
        let is_ready = pane.is_ready(since, QUIET, clock);
        let shell = pane.shell();
        if !is_ready || shell.is_some_and(|shell| shell.commands_started() != commands_started) {
            return Ok(CommandProgress::AtPrompt);
        }

        match status {
            Some(status) if commands_started > self.earlier_commands => self.compare(status),
            _ if is_resting(pane, clock) => Err(StepError::new(
                "the shell ran no command; the line may be unfinished, or have a syntax error",
            )),
            _ => Ok(CommandProgress::AtPrompt),
        }
    }

    fn compare(&self, status: i32) -> Result<CommandProgress, StepError> {
        if status == self.expected {
            return Ok(CommandProgress::Ended);
        }
        let mut error = StepError::new(format!("the command ended with status {status}"));
        error.mismatch = Some(Mismatch::Status(status));
        Err(error)
    }
}

fn is_resting(pane: &mut impl PaneView, clock: Clock) -> bool {
    clock.has_passed(NO_COMMAND_QUIET, pane.quiet_since())
        && pane.is_ready(clock.now(), NO_COMMAND_QUIET_UNCONFIRMED, clock)
}
