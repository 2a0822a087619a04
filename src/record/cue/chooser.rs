//! Follows one pane from input to input, and chooses its cues.

use std::rc::Rc;
use std::time::Duration;

use super::checks::{output_before, result_on_input_line};
use super::context::{CueContext, Occasion, PreviousInput, Reliability};
use super::full_screen::{self, ScreenHistory};
use super::model::{Cue, CueWait};
use super::typed_ahead::{self, TypedAhead};
use super::{inline, lines};
use crate::generalize::MachineFacts;
use crate::record::observation::{DrawingStyle, Observation, PaneSnapshot};
use crate::script::ScreenArea;
use crate::sys::Readiness;
use crate::term::Key;
use crate::term::input::Input;

#[derive(Default)]
pub struct CueChooser {
    previous: Option<PreviousInput>,
    reliability: Reliability,
    /// The screen at the last cue.
    at_cue: Rc<PaneSnapshot>,
    /// The waits of the last cue, if there has been no input since.
    waits_since_input: Vec<CueWait>,
    /// The outlines of lines that the pane prints by itself.
    background: Vec<String>,
    full_screen: ScreenHistory,
    /// How many of a marked shell's commands have had their status written.
    commands_checked: u64,
    /// True if the kernel could not tell whether the program was reading, as behind ssh.
    may_be_remote: bool,
    /// True if waits that others chose may have consumed the text since the last input.
    has_given_waits: bool,
}

impl CueChooser {
    /// For a pane of whose output so far the script knows nothing.
    pub fn midway(now: Option<&Observation>) -> Self {
        let shell = now.and_then(|now| now.screen.shell.as_ref());
        Self {
            reliability: Reliability::Unknown,
            at_cue: now.map(|now| Rc::clone(&now.screen)).unwrap_or_default(),
            commands_checked: shell.map_or(0, |shell| shell.commands_started),
            ..Self::default()
        }
    }

    pub fn has_had_input(&self) -> bool {
        self.previous.is_some()
    }

    /// True if the last input went to a program that was not reading.
    pub fn was_typed_ahead(&self) -> bool {
        self.reliability == Reliability::TypedAhead
    }

    /// Notes an input that the script has written. `seen` is the pane just before it.
    pub fn note_input(&mut self, previous: PreviousInput, seen: &Observation) {
        let interrupts = matches!(previous.input, Input::Key(key) if key.is_signal());
        let prints_lines = seen.style == DrawingStyle::Lines && !seen.is_at_shell_prompt();
        self.reliability = if !prints_lines {
            Reliability::Whole
        } else if interrupts {
            self.background.clear();
            reliability_after_interrupt(seen)
        } else {
            self.reliability_after_typing(&previous.input, seen)
        };
        self.previous = Some(previous);
        self.waits_since_input.clear();
        self.has_given_waits = false;
    }

    /// How far the lines after `input` can be relied on, in a program that prints lines.
    fn reliability_after_typing(&self, input: &Input, seen: &Observation) -> Reliability {
        if seen.readiness == Readiness::Reading {
            return Reliability::Whole;
        }
        // The rest of a line was typed ahead if its beginning was.
        if self
            .previous
            .as_ref()
            .is_some_and(|earlier| earlier.is_unfinished_text(seen))
        {
            return self.reliability.clone();
        }
        let is_raw_enter = *input == Input::Key(Key::ENTER) && !seen.is_canonical();
        if lines::is_waiting(seen) || lines::is_asked_by_another_process(seen) || is_raw_enter {
            Reliability::Whole
        } else {
            Reliability::TypedAhead
        }
    }

    /// Notes that the last input has been taken out of the script, since it was never read.
    pub fn note_never_read(&mut self, reliability: Reliability) {
        self.reliability = reliability;
    }

    pub fn note_given_waits(&mut self) {
        self.has_given_waits = true;
    }

    pub fn choose(
        &mut self,
        now: &Observation,
        occasion: Occasion<'_>,
        machine: &MachineFacts,
    ) -> Cue {
        if !now.response.has_output && self.needs_no_cue_in_silence(now, occasion) {
            return Cue::default();
        }
        self.note_program(now);
        let context = CueContext {
            now,
            occasion,
            previous: self.previous.as_ref(),
            at_cue: &self.at_cue,
            reliability: &self.reliability,
            background: &self.background,
            machine,
        };
        let mut cue = match (occasion, now.style) {
            (Occasion::End(status), _) => Cue {
                output: output_before(&context, now.response.end_line),
                ..Cue::waiting_for(vec![CueWait::End(status)])
            },
            _ if now.is_at_shell_prompt() => shell_cue(&context, &mut self.commands_checked),
            (_, DrawingStyle::Lines) => lines::cue(&context),
            (_, DrawingStyle::Inline) => inline::cue(&context),
            (_, DrawingStyle::FullScreen) => full_screen::cue(&context, &mut self.full_screen),
        };

        if !cue.waits.is_empty() {
            cue.waits.extend(result_on_input_line(&context));
        }

        if let [CueWait::Output(text)] = &cue.waits[..] {
            // A stream that has been waited for needs no second wait.
            if text.has_varying_numbers && !self.waits_since_input.is_empty() {
                return Cue::default();
            }
            // Text that an earlier wait has consumed does not come again, but it is on the screen.
            if self.has_given_waits && !text.has_varying_numbers {
                cue = Cue::waiting_for(vec![CueWait::Screen(ScreenArea::Whole, text.clone())]);
            }
        }

        if cue.waits.is_empty() || self.has_waited_for(&cue, now) {
            return Cue::default();
        }
        self.at_cue = Rc::clone(&now.screen);
        self.waits_since_input = cue.waits.clone();
        // A full-screen program with a clock prints for as long as the person looks at it.
        let has_clock =
            now.style == DrawingStyle::FullScreen && !now.response.overwritten.is_empty();
        cue.took = if has_clock {
            Duration::ZERO
        } else {
            now.response.took
        };
        cue.overwritten = now.response.overwritten.clone();
        cue.is_local = !self.may_be_remote;
        cue
    }

    /// Chooses the cue before the keys of `typed`.
    pub fn choose_for_typed_ahead(
        &mut self,
        typed: &TypedAhead<'_>,
        machine: &MachineFacts,
    ) -> Cue {
        let now = typed.first_key().seen();
        self.note_program(now);
        let context = CueContext {
            now,
            occasion: Occasion::Input(&typed.first_key().input),
            previous: self.previous.as_ref(),
            at_cue: &self.at_cue,
            reliability: &self.reliability,
            background: &self.background,
            machine,
        };
        let mut cue = typed_ahead::cue(&context, typed);
        if self.has_waited_for(&cue, now) {
            return Cue::default();
        }
        if let ([CueWait::Status(_)], Some(shell)) = (&cue.waits[..], &now.screen.shell) {
            self.commands_checked = shell.commands_started;
        }
        self.at_cue = Rc::clone(&now.screen);

        // A replay waits here for all that the person did not wait for.
        let later = typed.later();
        let last_key_at = later.at.saturating_sub(later.response.age);
        let last_output_at = last_key_at + later.response.took;
        cue.took = now.response.age + last_output_at.saturating_sub(now.at);
        cue.overwritten = [&now.response.overwritten[..], &later.response.overwritten].concat();
        cue.is_local = !self.may_be_remote;
        cue
    }

    /// True if the script has this cue already, from when the person turned away from the pane.
    fn has_waited_for(&self, cue: &Cue, now: &Observation) -> bool {
        if self.waits_since_input.is_empty() {
            return false;
        }
        let is_same_screen = Rc::ptr_eq(&self.at_cue, &now.screen);
        cue.waits == self.waits_since_input || (is_same_screen && now.is_at_shell_prompt())
    }

    fn needs_no_cue_in_silence(&self, now: &Observation, occasion: Occasion<'_>) -> bool {
        let follows_key = self
            .previous
            .as_ref()
            .is_some_and(|previous| !previous.is_enter());
        match occasion {
            Occasion::LeavingPane => true,
            // In raw mode a replay waits for the program to take each key anyway.
            Occasion::Input(_) => follows_key && !now.is_canonical(),
            Occasion::LastInput(_) | Occasion::Resize | Occasion::End(_) => false,
        }
    }

    /// Brings up to date what is known of the program that has the pane now.
    fn note_program(&mut self, now: &Observation) {
        if now.style != DrawingStyle::FullScreen {
            self.full_screen = ScreenHistory::default();
        }
        if now.is_at_shell_prompt() {
            self.may_be_remote = false;
        } else if self.previous.as_ref().is_none_or(PreviousInput::is_enter) {
            match now.readiness {
                Readiness::Reading => self.may_be_remote = false,
                Readiness::Unknown if now.tty.is_some_and(|tty| !tty.canonical) => {
                    self.may_be_remote = true;
                }
                _ => {}
            }
        }
        for outline in lines::background_outlines(now) {
            if !self.background.contains(&outline) {
                self.background.push(outline);
            }
        }
    }
}

/// Ctrl-C may have stopped a stream of lines, which a replay stops at another line.
fn reliability_after_interrupt(seen: &Observation) -> Reliability {
    let is_at_prompt = lines::is_waiting(seen) && !seen.screen.before_cursor.is_empty();
    match lines::stream_outlines(seen) {
        Some(outlines) if !is_at_prompt => Reliability::StoppedStream(outlines),
        _ => Reliability::Whole,
    }
}

/// A marked shell's prompt is no part of the job, so its cue is the status of the last command.
fn shell_cue(context: &CueContext<'_>, commands_checked: &mut u64) -> Cue {
    let shell = context.screen().shell.clone().unwrap_or_default();
    let is_finishing_line = *context.reliability == Reliability::TypedAhead
        && context.is_mid_typing()
        && context.next_key() == Some(Key::ENTER);
    if is_finishing_line && shell.commands_started == *commands_checked {
        return Cue::default();
    }
    let has_run_command = shell.commands_started > *commands_checked;
    *commands_checked = shell.commands_started;
    let is_status_of_input = match context.reliability {
        Reliability::Unknown => false,
        // After an unfinished or empty line for the shell, the status is an earlier input's.
        Reliability::TypedAhead => {
            let was_whole_line = context.previous.is_some_and(PreviousInput::ends_line);
            has_run_command && was_whole_line && shell.empty_lines_read == 0
        }
        _ => has_run_command,
    };
    match shell.last_status {
        Some(status) if is_status_of_input => Cue {
            output: output_before(context, context.now.response.end_line),
            ..Cue::waiting_for(vec![CueWait::Status(status)])
        },
        _ => Cue::waiting_for(vec![CueWait::Prompt(None)]),
    }
}
