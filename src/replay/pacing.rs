//! Deciding when a key may be typed: as a person does, once the program has dealt with the last.
//!
//! A program in raw mode can tell two keys that come together from two that do not, and may drop
//! what it has not asked for. In canonical mode the kernel keeps the line, so there nothing waits.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pane_view::PaneView;
use super::script_input::ScriptInput;
use crate::session::QUIET;
use crate::sys::{Readiness, TtyMode};

/// How long a key waits for a busy program, which may be one that polls and never blocks.
pub const BUSY_LIMIT: Duration = Duration::from_secs(5);
/// How long Ctrl-C waits for a program that is computing, and may not have its handler yet.
const SIGNAL_LIMIT: Duration = Duration::from_secs(1);
/// How long a key waits after Esc. ncurses and vim wait a second for the rest of a sequence.
const ESC_LIMIT: Duration = Duration::from_millis(1100);
/// This much silence shows that a program has finished reacting to Esc.
const ESC_QUIET: Duration = Duration::from_millis(250);
/// A program that has not echoed this many lines in a row never does, so Enter stops waiting for it.
const ECHOLESS_LINES: u32 = 3;

/// Who wants an input typed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputOrigin {
    Step,
    /// A later wait looks for text that this step types. A line editor that finds the text typed
    /// ahead shows it again, which nothing tells from output. So a busy program gets this long to
    /// come to its input.
    StepAwaitingItsText(Duration),
    /// No step has waited for the program before an `answer`, so it is paced in every mode.
    Handler,
}

/// An input that is waiting for its turn.
#[derive(Clone, Copy)]
pub struct NextInput<'a> {
    pub input: &'a ScriptInput,
    pub origin: InputOrigin,
    pub waiting_since: Instant,
}

/// What has been learnt about one pane's program that bears on when to type to it.
#[derive(Default)]
pub struct InputPacer {
    /// True if the program was seen waiting at a prompt, and nothing has disturbed it since.
    at_prompt: bool,
    /// True if the last wait looked at the screen. Such a program is about to make the terminal
    /// raw, so keys are paced even if it has not done so yet.
    after_screen_wait: bool,
    /// True while a line that was begun in raw mode has not had its Enter. Some line editors make
    /// the terminal raw only while they read, and the kernel would echo a key that came in between.
    in_raw_line: bool,
    /// True if the program polls for keys, so that waiting for it to block only wastes time.
    never_blocks: bool,
    /// True if the last input was a lone Esc.
    after_escape: bool,
    /// How many lines in a row the program has taken without drawing anything.
    lines_without_echo: u32,
}

impl InputPacer {
    pub fn is_at_prompt(&self) -> bool {
        self.at_prompt
    }

    pub fn note_prompt(&mut self) {
        self.at_prompt = true;
    }

    /// Forgets the prompt, because something other than a step's input has reached the program.
    pub fn forget_prompt(&mut self) {
        self.at_prompt = false;
    }

    /// Notes that a wait on the screen has held.
    pub fn note_screen_wait(&mut self) {
        self.after_screen_wait = true;
    }

    /// Notes that a wait on anything but the screen has held.
    pub fn note_other_wait(&mut self) {
        self.after_screen_wait = false;
        self.in_raw_line = false;
    }

    /// Notes that `bytes` are typed while the terminal has `mode`.
    pub fn note_typed(&mut self, bytes: &[u8], mode: Option<TtyMode>) {
        self.in_raw_line = is_raw(mode) && !bytes.ends_with(b"\r");
        self.at_prompt = false;
        self.after_escape = bytes == b"\x1b";
    }

    /// True if a step's ordinary keys have to wait for the program while the terminal has `mode`.
    pub fn paces_keys(&self, mode: Option<TtyMode>) -> bool {
        !self.at_prompt && (is_raw(mode) || self.in_raw_line || self.after_screen_wait)
    }

    /// True if `next` may be typed now. `mode` is the terminal's mode, where that is known.
    pub fn may_type(
        &mut self,
        next: NextInput<'_>,
        mode: Option<TtyMode>,
        pane: &mut impl PaneView,
        clock: Clock,
    ) -> bool {
        if self.after_escape && !is_escape_over(next.input, pane, clock) {
            return false;
        }
        let is_secret = matches!(next.input, ScriptInput::Secret(_));
        if is_secret && mode.is_some_and(|mode| mode.echo) {
            return false;
        }
        if self.at_prompt {
            return true;
        }

        let since = next.waiting_since;
        // At a shell's prompt Ctrl-C drops the line, and must not overtake the keys of that line.
        if next.input.raises_signal(mode) && !is_between_commands(pane) {
            let has_settled = pane.readiness() != Readiness::Running && !pane.read_output();
            return has_settled || clock.has_passed(SIGNAL_LIMIT, since);
        }
        if matches!(next.input, ScriptInput::Part(_)) {
            return pane.readiness() != Readiness::Running || clock.has_passed(QUIET, since);
        }
        if matches!(next.input, ScriptInput::LineEnd) {
            return !self.awaits_echo(since, pane, clock)
                && self.may_type_paced_key(since, pane, clock);
        }
        if is_secret {
            return self.is_ready_or_overdue(since, QUIET, pane, clock);
        }
        if self.paces_keys(mode) || next.origin == InputOrigin::Handler || is_between_commands(pane)
        {
            return self.may_type_paced_key(since, pane, clock);
        }
        if let InputOrigin::StepAwaitingItsText(limit) = next.origin {
            let is_busy = matches!(pane.readiness(), Readiness::Running | Readiness::Sleeping);
            return !is_busy || clock.has_passed(limit, since);
        }
        true
    }

    /// True while Enter should wait for the echo of its line. Some editors draw only when no key has
    /// come for a moment, and take an Enter before that for a part of a paste.
    fn awaits_echo(&mut self, since: Instant, pane: &impl PaneView, clock: Clock) -> bool {
        if pane.last_output() > pane.last_input() {
            self.lines_without_echo = 0;
            return false;
        }
        if self.lines_without_echo >= ECHOLESS_LINES {
            return false;
        }
        if clock.has_passed(QUIET, since) {
            self.lines_without_echo += 1;
            return false;
        }
        true
    }

    fn may_type_paced_key(
        &mut self,
        since: Instant,
        pane: &mut impl PaneView,
        clock: Clock,
    ) -> bool {
        // A program that has answered the last key has surely read it, so less silence will do.
        let has_answered = pane.last_output() > pane.last_input();
        let quiet = if has_answered { QUIET / 4 } else { QUIET };
        self.is_ready_or_overdue(since, quiet, pane, clock)
    }

    /// True once the program is ready, or has had its time to get ready. Where the kernel cannot
    /// tell, `quiet` is the silence that stands for readiness.
    fn is_ready_or_overdue(
        &mut self,
        since: Instant,
        quiet: Duration,
        pane: &mut impl PaneView,
        clock: Clock,
    ) -> bool {
        if pane.is_ready(since, quiet, clock) {
            self.never_blocks = false;
            return true;
        }

        let limit = if self.never_blocks { QUIET } else { BUSY_LIMIT };
        if clock.has_passed(limit, since) {
            self.never_blocks = true;
            return true;
        }
        false
    }
}

/// A terminal whose mode is unknown counts as raw, which is the careful guess.
fn is_raw(mode: Option<TtyMode>) -> bool {
    mode.is_none_or(|mode| !mode.canonical)
}

/// True if the program is a marked shell that runs no command. The terminal may be canonical for a
/// moment then, but the echo of a key would land in the prompt or in the next command's output.
pub fn is_between_commands(pane: &impl PaneView) -> bool {
    pane.shell()
        .is_some_and(|shell| !shell.is_running_command())
}

/// True if the program has taken the last Esc for a key of its own, so that `next` cannot join it.
fn is_escape_over(next: &ScriptInput, pane: &impl PaneView, clock: Clock) -> bool {
    if next.would_continue_escape() {
        return clock.has_passed(ESC_LIMIT, pane.last_input());
    }
    has_reacted_to_escape(pane, clock)
}

/// True once a program has drawn its answer to a lone Esc, or has had all its time for that.
pub fn has_reacted_to_escape(pane: &impl PaneView, clock: Clock) -> bool {
    let has_answered = pane.last_output() > pane.last_input();
    clock.has_passed(ESC_LIMIT, pane.last_input())
        || (has_answered && clock.has_passed(ESC_QUIET, pane.last_output()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replay::fake_pane::{CANONICAL, FakePane, PASSWORD, RAW};
    use crate::term::input::Input;

    const TICK: Duration = Duration::from_millis(5);

    fn text(text: &str) -> ScriptInput {
        ScriptInput::Plain(Input::Bytes(text.into()))
    }

    /// How long a step's `input` is held back, or `None` if it is still held after a minute.
    fn delay(
        pacer: &mut InputPacer,
        input: &ScriptInput,
        mode: TtyMode,
        pane: &mut FakePane,
    ) -> Option<Duration> {
        let waiting_since = pane.clock().now();
        let next = NextInput {
            input,
            origin: InputOrigin::Step,
            waiting_since,
        };
        let mut waited = Duration::ZERO;
        while waited < Duration::from_secs(60) {
            let clock = pane.clock();
            if pacer.may_type(next, Some(mode), pane, clock) {
                return Some(waited);
            }
            pane.let_time_pass(TICK);
            waited += TICK;
        }
        None
    }

    #[test]
    fn canonical_mode_holds_nothing_back_until_a_wait_has_looked_at_the_screen() {
        let mut pane = FakePane::showing("", Readiness::Running);
        let mut pacer = InputPacer::default();
        assert_eq!(
            delay(&mut pacer, &text("a"), CANONICAL, &mut pane),
            Some(Duration::ZERO)
        );
        pacer.note_screen_wait();
        assert_eq!(
            delay(&mut pacer, &text("a"), CANONICAL, &mut pane),
            Some(BUSY_LIMIT)
        );
    }

    #[test]
    fn a_line_that_was_begun_in_raw_mode_is_paced_while_its_editor_draws_in_canonical_mode() {
        let mut pane = FakePane::showing("", Readiness::Running);
        let mut pacer = InputPacer::default();
        pane.print("6 * 7");
        assert_eq!(
            delay(
                &mut InputPacer::default(),
                &ScriptInput::LineEnd,
                CANONICAL,
                &mut pane
            ),
            Some(BUSY_LIMIT)
        );
        pacer.note_typed(b"6 * 7", Some(RAW));
        assert_eq!(
            delay(&mut pacer, &text("\t"), CANONICAL, &mut pane),
            Some(BUSY_LIMIT)
        );
    }

    #[test]
    fn a_password_that_another_process_reads_costs_the_long_wait_only_once() {
        let mut pane = FakePane::showing("", Readiness::Sleeping);
        let mut pacer = InputPacer::default();
        let secret = ScriptInput::Secret(b"hunter2".into());
        assert_eq!(delay(&mut pacer, &secret, RAW, &mut pane), Some(BUSY_LIMIT));
        assert_eq!(delay(&mut pacer, &secret, RAW, &mut pane), Some(QUIET));
    }

    #[test]
    fn a_program_that_never_blocks_costs_the_long_wait_only_once() {
        let mut pane = FakePane::showing("", Readiness::Running);
        let mut pacer = InputPacer::default();
        assert_eq!(
            delay(&mut pacer, &text("a"), RAW, &mut pane),
            Some(BUSY_LIMIT)
        );
        assert_eq!(delay(&mut pacer, &text("b"), RAW, &mut pane), Some(QUIET));

        pane.set_readiness(Readiness::Reading);
        assert_eq!(
            delay(&mut pacer, &text("c"), RAW, &mut pane),
            Some(Duration::ZERO)
        );
        pane.set_readiness(Readiness::Running);
        assert_eq!(
            delay(&mut pacer, &text("d"), RAW, &mut pane),
            Some(BUSY_LIMIT)
        );
    }

    #[test]
    fn a_secret_is_never_typed_while_the_terminal_echoes() {
        let mut pane = FakePane::showing("Password: ", Readiness::Reading);
        let mut pacer = InputPacer::default();
        pacer.note_prompt();
        let secret = ScriptInput::Secret(b"hunter2".to_vec());
        assert_eq!(delay(&mut pacer, &secret, CANONICAL, &mut pane), None);
        assert_eq!(
            delay(&mut pacer, &secret, PASSWORD, &mut pane),
            Some(Duration::ZERO)
        );
    }

    #[test]
    fn ctrl_c_waits_for_a_program_that_computes_but_not_for_one_that_sleeps() {
        let ctrl_c = ScriptInput::Plain(Input::Key("Ctrl-C".parse().unwrap()));
        let mut pane = FakePane::showing("", Readiness::Running);
        let mut pacer = InputPacer::default();
        assert_eq!(
            delay(&mut pacer, &ctrl_c, CANONICAL, &mut pane),
            Some(SIGNAL_LIMIT)
        );
        pane.set_readiness(Readiness::Sleeping);
        assert_eq!(
            delay(&mut pacer, &ctrl_c, CANONICAL, &mut pane),
            Some(Duration::ZERO)
        );
    }

    #[test]
    fn a_reaction_to_esc_frees_only_keys_that_cannot_continue_a_sequence() {
        for (key, expected) in [(":", ESC_QUIET), ("O", ESC_LIMIT - TICK)] {
            let mut pane = FakePane::showing("", Readiness::Reading);
            let mut pacer = InputPacer::default();
            pacer.note_typed(b"\x1b", Some(RAW));
            pane.let_time_pass(TICK);
            pane.print("-- NORMAL --");
            assert_eq!(
                delay(&mut pacer, &text(key), RAW, &mut pane),
                Some(expected),
                "{key}"
            );
        }
    }
}
