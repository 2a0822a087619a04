//! Judging whether a program wants input, with no script to say what its prompt looks like.
//!
//! On Linux the kernel tells. Behind ssh and on other systems it does not, and a silence has to
//! stand in. A program that is silent at work must not pass for one that waits, so after a line has
//! been entered the screen must also show a prompt.

use std::time::{Duration, Instant};

use crate::engine::Pane;
use crate::replay::clock::Clock;
use crate::replay::pacing::has_reacted_to_escape;
use crate::replay::pane_view::PaneView;
use crate::session::QUIET;
use crate::session::ssh::question::asks_for_secret;
use crate::sys::Readiness;
use crate::term::Modes;

/// Text before the cursor that does not look like a prompt is taken for one after this much silence.
const ODD_PROMPT_QUIET: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Ended,
    WantsInput,
    Busy,
    /// The kernel will not say, and nothing on the screen asks for input.
    Unknown,
}

/// What is remembered of one pane between two looks at it.
#[derive(Default)]
pub struct ActivityWatch {
    /// True if the last input was part of a line, so that the program has no work to do.
    is_inside_line: bool,
    /// True if the last input was a lone Esc, after which a program waits for the rest of a sequence.
    is_after_escape: bool,
    /// Since when the kernel has not called the program busy.
    idle_since: Option<Instant>,
}

impl ActivityWatch {
    pub fn note_keys(&mut self) {
        self.is_inside_line = true;
        self.is_after_escape = false;
        self.idle_since = None;
    }

    pub fn note_escape(&mut self) {
        self.note_keys();
        self.is_after_escape = true;
    }

    /// Notes an input that sets the program to work, such as Enter or Ctrl-C.
    pub fn note_command(&mut self) {
        self.is_inside_line = false;
        self.is_after_escape = false;
        self.idle_since = None;
    }

    pub fn look(&mut self, pane: &mut impl PaneView, modes: &Modes, clock: Clock) -> Activity {
        if pane.has_ended() {
            return Activity::Ended;
        }
        if self.is_after_escape && !has_reacted_to_escape(pane, clock) {
            return Activity::Busy;
        }
        self.is_after_escape = false;
        let readiness = pane.readiness();
        if pane.is_eof() || matches!(readiness, Readiness::Sleeping | Readiness::Running) {
            self.idle_since = None;
            return Activity::Busy;
        }
        if readiness == Readiness::Unknown && !modes.alternate_screen && !self.is_inside_line {
            self.idle_since = None;
            return look_for_prompt(pane, modes, clock);
        }
        let since = *self.idle_since.get_or_insert(clock.now());
        if pane.is_ready(since, QUIET, clock) {
            Activity::WantsInput
        } else {
            Activity::Busy
        }
    }
}

fn look_for_prompt(pane: &mut impl PaneView, modes: &Modes, clock: Clock) -> Activity {
    if pane.read_output() || !pane.has_printed() {
        return Activity::Unknown;
    }
    let Some(last) = pane.screen().before_cursor().trim_end().chars().last() else {
        return Activity::Unknown;
    };
    // A line editor turns bracketed paste on while it reads. `Building...` and `42%` are no prompts.
    let is_usual_prompt =
        modes.bracketed_paste || !(last.is_alphanumeric() || ".…%".contains(last));
    let quiet = if is_usual_prompt {
        QUIET
    } else {
        ODD_PROMPT_QUIET
    };
    if clock.has_passed(quiet, pane.quiet_since()) {
        Activity::WantsInput
    } else {
        Activity::Unknown
    }
}

pub fn is_raw(pane: &Pane) -> bool {
    pane.tty_mode().is_some_and(|mode| !mode.canonical)
}

/// True if what is typed next would be a password.
/// In raw mode, as behind ssh, the terminal says nothing, so the words of the prompt have to tell.
pub fn wants_password(pane: &mut Pane) -> bool {
    match pane.tty_mode() {
        Some(mode) if mode.canonical => mode.is_password(),
        _ => pane.has_printed() && asks_for_secret(&pane.screen().before_cursor()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replay::fake_pane::FakePane;

    /// Looks at a program behind ssh which has printed `output` after a command, and then been silent.
    fn behind_ssh(output: &str, silence: Duration) -> Activity {
        let mut pane = FakePane::showing(output, Readiness::Unknown);
        pane.let_time_pass(silence);
        let clock = pane.clock();
        ActivityWatch::default().look(&mut pane, &Modes::default(), clock)
    }

    #[test]
    fn behind_ssh_silence_needs_a_prompt_to_mean_waiting() {
        let a_minute = Duration::from_secs(60);
        assert_eq!(behind_ssh("working\r\n", a_minute), Activity::Unknown);
        assert_eq!(behind_ssh("done\r\n$ ", QUIET / 2), Activity::Unknown);
        assert_eq!(behind_ssh("done\r\n$ ", QUIET), Activity::WantsInput);
    }

    #[test]
    fn text_that_is_unlike_a_prompt_needs_a_longer_silence() {
        assert_eq!(behind_ssh("Building...", QUIET), Activity::Unknown);
        let activity = behind_ssh("Press Enter", ODD_PROMPT_QUIET);
        assert_eq!(activity, Activity::WantsInput);
    }
}
