//! Seeing to it that Ctrl-C at a shell's prompt has dropped the line that was typed there.
//!
//! fish misses the signal if anything else wakes it at the same moment, and nothing tells when that
//! will be. The text that was to be dropped would then run as a part of the next command. A shell
//! that drops its line always draws a new prompt, so one that has not gets the key again.

use std::time::Instant;

use super::clock::Clock;
use super::pacing::{BUSY_LIMIT, is_between_commands};
use super::pane_view::PaneView;
use super::script_input::ScriptInput;
use crate::session::QUIET;
use crate::sys::TtyMode;
use crate::term::Key;
use crate::term::input::Input;

/// After this many presses, replay gives up. At an empty line, fish draws nothing for any of them.
const MOST_PRESSES: u32 = 3;

/// True if `input` is a Ctrl-C that goes to the line editor of a marked shell as a signal.
pub fn is_ctrl_c_at_prompt(
    input: &ScriptInput,
    mode: Option<TtyMode>,
    pane: &impl PaneView,
) -> bool {
    let is_ctrl_c = matches!(input, ScriptInput::Plain(Input::Key(key)) if *key == Key::ctrl('c'));
    let has_line_editor = mode.is_some_and(|mode| !mode.canonical);
    is_ctrl_c && input.raises_signal(mode) && has_line_editor && is_between_commands(pane)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RetryStatus {
    /// The shell has dropped its line or ended, or replay has given up.
    Over,
    /// The shell may yet act on the key.
    Pending,
    /// The shell has missed the key, and the caller is to press it again.
    Missed,
}

/// A Ctrl-C that has been pressed, and the line that it should drop.
#[derive(Clone)]
pub struct CtrlCRetry {
    line_number: u64,
    before_cursor: String,
    presses: u32,
    pressed_at: Instant,
}

impl CtrlCRetry {
    /// Call this just before the key is pressed.
    pub fn new(pane: &mut impl PaneView, clock: Clock) -> Self {
        let screen = pane.screen();
        Self {
            line_number: screen.cursor_line(),
            before_cursor: screen.before_cursor(),
            presses: 1,
            pressed_at: clock.now(),
        }
    }

    pub fn poll(&mut self, pane: &mut impl PaneView, clock: Clock) -> RetryStatus {
        // Asking this reads what the shell has drawn, so it comes before the look at the screen.
        let is_resting = clock.has_passed(QUIET, self.pressed_at)
            && pane.is_ready(self.pressed_at, QUIET, clock);
        let screen = pane.screen();
        let has_redrawn = screen.cursor_line() != self.line_number
            || screen.before_cursor() != self.before_cursor;
        if has_redrawn || pane.has_ended() || clock.has_passed(BUSY_LIMIT, self.pressed_at) {
            return RetryStatus::Over;
        }
        if !is_resting {
            return RetryStatus::Pending;
        }
        if self.presses == MOST_PRESSES {
            return RetryStatus::Over;
        }
        self.presses += 1;
        self.pressed_at = clock.now();
        RetryStatus::Missed
    }
}

#[cfg(test)]
mod tests {
    use super::RetryStatus::{Missed, Over, Pending};
    use super::*;
    use crate::replay::fake_pane::FakePane;
    use crate::sys::Readiness;

    fn pressed_at_a_line(readiness: Readiness) -> (CtrlCRetry, FakePane) {
        let mut pane = FakePane::showing("$ never run", readiness);
        let clock = pane.clock();
        (CtrlCRetry::new(&mut pane, clock), pane)
    }

    fn poll_later(ctrl_c_retry: &mut CtrlCRetry, pane: &mut FakePane) -> RetryStatus {
        pane.let_time_pass(QUIET);
        let clock = pane.clock();
        ctrl_c_retry.poll(pane, clock)
    }

    #[test]
    fn a_slow_shell_gets_the_key_only_once() {
        let (mut ctrl_c_retry, mut pane) = pressed_at_a_line(Readiness::Running);
        assert_eq!(poll_later(&mut ctrl_c_retry, &mut pane), Pending);
        pane.print("^C\r\n$ ");
        pane.set_readiness(Readiness::Reading);
        assert_eq!(poll_later(&mut ctrl_c_retry, &mut pane), Over);
    }

    #[test]
    fn a_shell_that_reads_on_gets_the_key_again_but_not_for_ever() {
        let (mut ctrl_c_retry, mut pane) = pressed_at_a_line(Readiness::Reading);
        for expected in [Missed, Missed, Over] {
            assert_eq!(poll_later(&mut ctrl_c_retry, &mut pane), expected);
        }
    }
}
