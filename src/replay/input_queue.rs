//! Typing a step's inputs into one pane, each as soon as the pacer lets it go.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::ctrl_c_retry::{CtrlCRetry, RetryStatus, is_ctrl_c_at_prompt};
use super::engine_pane::EnginePane;
use super::pacing::{InputOrigin, InputPacer, NextInput};
use super::pane_view::PaneView;
use super::script_input::{ScriptInput, split_into_keys};
use super::step_result::{StepError, StepResult, StepStatus};
use crate::engine::Listener;
use crate::session;
use crate::sys::TtyMode;
use crate::term::input::Input;
use crate::term::{InputMark, Key};

const BACKSPACE: u8 = 0x7f;

/// The inputs that one step, or one `answer`, has yet to type.
#[derive(Clone)]
pub struct InputQueue {
    inputs: VecDeque<ScriptInput>,
    origin: InputOrigin,
    /// The time between two keys that `pace` has set, before scaling.
    pace: Duration,
    /// When the first of `inputs` began to wait.
    waiting_since: Instant,
    /// This is set once the program is ready for the first of `inputs`, and only the pace holds it back.
    due_at: Option<Instant>,
    secrecy: Secrecy,
    /// This is set from a Ctrl-C at a shell's prompt until the shell has dropped its line.
    ctrl_c_retry: Option<CtrlCRetry>,
}

/// How far a secret has got.
#[derive(Clone, PartialEq, Eq)]
enum Secrecy {
    /// No secret has been begun.
    Open,
    /// The start of a secret is on trial at a prompt that stood so before: the rest follows only if
    /// the program has not drawn the start.
    OnTrial { prompt: String, start: String },
    /// The remaining inputs are parts of a secret.
    Hidden,
    /// The program has drawn the start of a secret, and the rest was dropped.
    Withdrawn,
}

impl InputQueue {
    pub fn new(
        inputs: Vec<ScriptInput>,
        origin: InputOrigin,
        pace: Duration,
        now: Instant,
    ) -> Self {
        Self {
            inputs: inputs.into(),
            origin,
            pace,
            waiting_since: now,
            due_at: None,
            secrecy: Secrecy::Open,
            ctrl_c_retry: None,
        }
    }

    /// When the next key is due, if only the pace holds it back.
    pub fn due_at(&self) -> Option<Instant> {
        self.due_at
    }

    /// True if a secret was given up because the program showed its start.
    pub fn has_withdrawn_secret(&self) -> bool {
        self.secrecy == Secrecy::Withdrawn
    }

    /// Types all that may be typed now.
    ///
    /// `output_start` is where the lines of the next output block begin. Each input moves it, and
    /// it is `None` in a script that checks no output.
    pub fn poll<L: Listener>(
        &mut self,
        pane: &mut EnginePane<'_, L>,
        pacer: &mut InputPacer,
        output_start: &mut Option<InputMark>,
        clock: Clock,
    ) -> StepResult {
        loop {
            self.poll_ctrl_c_retry(pane, clock)
                .map_err(StepError::new)?;
            if self.ctrl_c_retry.is_some() {
                return Ok(StepStatus::NeedsRecheck);
            }
            if self.inputs.is_empty() {
                return Ok(StepStatus::Done);
            }
            if output_start.is_some() && !pacer.is_at_prompt() {
                // Output that is there already must not be taken for the answer to this input.
                pane.read_output();
            }
            if pane.has_ended() {
                return Err(StepError::new("the program ended"));
            }
            if pane.is_eof() {
                return Ok(StepStatus::NeedsEvent);
            }

            let mut mode = pane.tty_mode();
            if !self.is_turn_of_first(mode, pane, pacer, clock) {
                return Ok(StepStatus::NeedsRecheck);
            }
            if pacer.paces_keys(mode) || self.origin != InputOrigin::Step {
                // The program may have changed the mode just before it was found to be ready.
                mode = pane.tty_mode();
            }
            self.end_trial(pane);

            let input = &self.inputs[0];
            let bytes = encode(input, pane);
            pane.get()
                .check_line_length(&bytes)
                .map_err(StepError::new)?;
            if let Some(mark) = output_start
                && !matches!(input, ScriptInput::Part(_))
            {
                *mark = InputMark::new(pane.get_mut().screen_mut(), mode, &bytes);
            }
            if is_ctrl_c_at_prompt(input, mode, pane) {
                self.ctrl_c_retry = Some(CtrlCRetry::new(pane, clock));
            }
            pacer.note_typed(&bytes, mode);
            self.send_first(bytes, mode, pane).map_err(StepError::new)?;
            self.waiting_since = Instant::now();
        }
    }

    /// Presses Ctrl-C again if a shell has missed it. The retry is forgotten once it is over.
    fn poll_ctrl_c_retry<L: Listener>(
        &mut self,
        pane: &mut EnginePane<'_, L>,
        clock: Clock,
    ) -> session::Result<()> {
        let Some(ctrl_c_retry) = &mut self.ctrl_c_retry else {
            return Ok(());
        };
        match ctrl_c_retry.poll(pane, clock) {
            RetryStatus::Over => self.ctrl_c_retry = None,
            RetryStatus::Pending => {}
            RetryStatus::Missed => pane.send(&Input::Key(Key::ctrl('c')))?,
        }
        Ok(())
    }

    /// True if the first input may be typed now. The pace counts from when the program is ready for
    /// it, so that keys stay apart for a program that has been held up.
    fn is_turn_of_first(
        &mut self,
        mode: Option<TtyMode>,
        pane: &mut impl PaneView,
        pacer: &mut InputPacer,
        clock: Clock,
    ) -> bool {
        let is_secret = matches!(self.inputs[0], ScriptInput::Secret(_));
        if let Some(due_at) = self.due_at {
            if clock.now() < due_at {
                return false;
            }
            self.due_at = None;
            return true;
        }

        let is_on_trial = matches!(self.secrecy, Secrecy::OnTrial { .. });
        let next = NextInput {
            // The program must have drawn all that it will, as before an Enter.
            input: if is_on_trial {
                &ScriptInput::LineEnd
            } else {
                &self.inputs[0]
            },
            origin: self.origin,
            waiting_since: self.waiting_since,
        };
        if !pacer.may_type(next, mode, pane, clock) {
            return false;
        }
        // A secret starts at once, while the echo is known to be off.
        if self.pace.is_zero() || is_secret {
            return true;
        }
        self.due_at = Some(Instant::now() + clock.stretch(self.pace));
        false
    }

    /// If the program has drawn the start of a secret, erases that in place of typing the rest.
    fn end_trial(&mut self, pane: &mut impl PaneView) {
        let Secrecy::OnTrial { prompt, start } = &self.secrecy else {
            return;
        };
        let line = pane.screen().before_cursor();
        if line != *prompt && line.ends_with(start) {
            let erasure = vec![BACKSPACE; start.chars().count()];
            self.inputs = [ScriptInput::Part(erasure)].into();
            self.secrecy = Secrecy::Withdrawn;
        } else {
            self.secrecy = Secrecy::Hidden;
        }
    }

    /// Takes the first input off the queue and sends it, or its first part. `bytes` is its encoding.
    fn send_first<L: Listener>(
        &mut self,
        bytes: Vec<u8>,
        mode: Option<TtyMode>,
        pane: &mut EnginePane<'_, L>,
    ) -> session::Result<()> {
        let Some(input) = self.inputs.pop_front() else {
            return Ok(());
        };
        // A program in raw mode may take text that comes with its Enter for a paste, so there the
        // Enter waits for its own turn.
        let is_canonical = mode.is_some_and(|mode| mode.canonical);
        let goes_whole = is_canonical && self.pace.is_zero();
        match input {
            ScriptInput::Plain(Input::Bytes(text)) if !self.pace.is_zero() => {
                pane.get_mut().expect_echo(&bytes);
                self.push_parts(&text);
                self.send_first_part(pane)
            }
            ScriptInput::Plain(input) => pane.send(&input),
            ScriptInput::Line(text) if text.is_empty() => pane.send(&Input::Key(Key::ENTER)),
            ScriptInput::Line(_) if goes_whole => pane.send(&Input::Bytes(bytes)),
            ScriptInput::Line(text) => {
                pane.get_mut().expect_echo(&bytes);
                self.inputs.push_front(ScriptInput::LineEnd);
                self.push_parts(&text);
                self.send_first_part(pane)
            }
            ScriptInput::Secret(secret) => {
                pane.announce_secret(&secret);
                self.secrecy = Secrecy::Hidden;
                if goes_whole {
                    return pane.send_secret_part(&bytes);
                }
                self.inputs.push_front(ScriptInput::LineEnd);
                if self.origin == InputOrigin::Handler && !is_canonical {
                    return self.begin_trial(&secret, pane);
                }
                self.push_parts(&secret);
                self.send_first_part(pane)
            }
            ScriptInput::Part(_) | ScriptInput::LineEnd => self.send_part(&bytes, pane),
        }
    }

    /// Types only the start of `secret`: up to its first character that no program draws as a mask.
    /// In raw mode nothing else tells a question that hides its answer from one that shows it.
    fn begin_trial<L: Listener>(
        &mut self,
        secret: &[u8],
        pane: &mut EnginePane<'_, L>,
    ) -> session::Result<()> {
        const MASKS: [&str; 9] = ["*", "x", "X", "#", ".", " ", "•", "●", "▪"];
        let keys = split_into_keys(secret);
        let is_mask = |key: &&[u8]| MASKS.iter().any(|mask| mask.as_bytes() == *key);
        let Some(last) = keys.iter().position(|key| !is_mask(key)) else {
            return self.send_part(secret, pane);
        };
        let start = keys[..=last].concat();
        self.push_parts(&secret[start.len()..]);
        self.secrecy = Secrecy::OnTrial {
            prompt: pane.screen().before_cursor(),
            start: String::from_utf8_lossy(&start).into_owned(),
        };
        self.send_part(&start, pane)
    }

    /// Puts `text` at the front of the queue: key by key under a pace, and otherwise as one part.
    fn push_parts(&mut self, text: &[u8]) {
        if !self.pace.is_zero() {
            for key in split_into_keys(text).into_iter().rev() {
                self.inputs.push_front(ScriptInput::Part(key.to_vec()));
            }
        } else if !text.is_empty() {
            self.inputs.push_front(ScriptInput::Part(text.to_vec()));
        }
    }

    fn send_first_part<L: Listener>(
        &mut self,
        pane: &mut EnginePane<'_, L>,
    ) -> session::Result<()> {
        let is_part = |input: &mut ScriptInput| matches!(input, ScriptInput::Part(_));
        match self.inputs.pop_front_if(is_part) {
            Some(ScriptInput::Part(bytes)) => self.send_part(&bytes, pane),
            _ => Ok(()),
        }
    }

    fn send_part<L: Listener>(
        &self,
        bytes: &[u8],
        pane: &mut EnginePane<'_, L>,
    ) -> session::Result<()> {
        if self.secrecy == Secrecy::Open {
            pane.send_part(bytes)
        } else {
            pane.send_secret_part(bytes)
        }
    }
}

/// The bytes that the program gets for `input`.
fn encode<L: Listener>(input: &ScriptInput, pane: &EnginePane<'_, L>) -> Vec<u8> {
    match input {
        ScriptInput::Plain(input) => input.encode(pane.get().modes()),
        ScriptInput::Line(text) | ScriptInput::Secret(text) => [text.as_slice(), b"\r"].concat(),
        ScriptInput::Part(bytes) => bytes.clone(),
        ScriptInput::LineEnd => b"\r".to_vec(),
    }
}
