//! What a step may ask about a pane, and how the answers show that its program is ready.

use std::time::{Duration, Instant};

use super::clock::Clock;
use crate::pattern::OutputBuffer;
use crate::session::QUIET;
use crate::sys::{ExitStatus, Readiness, TtyMode};
use crate::term::{Screen, ShellState};

/// A program that keeps printing is never quiet, so after this long it counts as ready even so.
const NOISY_LIMIT: Duration = QUIET.saturating_mul(10);

/// A pane as waits and pacing see it. This is a trait and no snapshot because several answers cost
/// system calls, and most steps need few of them.
pub trait PaneView {
    fn screen(&mut self) -> &Screen;

    /// What the program is doing, if it is a marked shell.
    fn shell(&self) -> Option<&ShellState>;

    /// The program's text that no wait has consumed yet.
    fn text(&self) -> &OutputBuffer;

    /// Drops the first `count` bytes of [`Self::text`].
    fn consume(&mut self, count: usize);

    /// Reads the output that is there now, without blocking. Returns true if there was any.
    fn read_output(&mut self) -> bool;

    /// True once the program has printed anything at all.
    fn has_printed(&self) -> bool;

    /// True once no more output will come. The program may still be running.
    fn is_eof(&self) -> bool;

    /// How the program ended. This is known only once all its output has been read.
    fn exit_status(&self) -> Option<ExitStatus>;

    /// Asks the kernel what the program is doing.
    fn readiness(&self) -> Readiness;

    /// What the kernel does with typed bytes, if it will say.
    fn tty_mode(&self) -> Option<TtyMode>;

    fn last_input(&self) -> Instant;

    fn last_output(&self) -> Instant;

    /// When anything last went to the program or came from it.
    fn quiet_since(&self) -> Instant;

    fn has_ended(&self) -> bool {
        self.exit_status().is_some()
    }

    /// True if the program has taken all its input, and all that it printed has been read.
    ///
    /// `asking_since` is when the caller first asked. Where the kernel cannot tell what the program
    /// is doing, a silence of the length `quiet` stands in.
    fn is_ready(&mut self, asking_since: Instant, quiet: Duration, clock: Clock) -> bool {
        let has_settled = match self.readiness() {
            Readiness::Sleeping | Readiness::Running => return false,
            Readiness::Reading => !self.read_output(),
            Readiness::Unknown => {
                !self.read_output() && clock.has_passed(quiet, self.quiet_since())
            }
        };
        has_settled || clock.has_passed(NOISY_LIMIT, asking_since)
    }
}
