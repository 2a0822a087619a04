//! Typing a step's inputs into one pane, each as soon as the pacer lets it go.

use std::collections::VecDeque;
use std::time::Instant;

use super::clock::Clock;
use super::engine_pane::EnginePane;
use super::pacing::{InputOrigin, InputPacer, NextInput, ScriptInput};
use super::pane_view::PaneView;
use super::step_result::{StepError, StepResult, StepStatus};
use crate::engine::Listener;
use crate::session;
use crate::sys::TtyMode;
use crate::term::input::Input;
use crate::term::{InputMark, Key};

/// The inputs that one step, or one `answer`, has yet to type.
#[derive(Clone)]
pub struct InputQueue {
    inputs: VecDeque<ScriptInput>,
    origin: InputOrigin,
    /// When the first of `inputs` began to wait.
    waiting_since: Instant,
}

impl InputQueue {
    pub fn new(inputs: Vec<ScriptInput>, origin: InputOrigin, now: Instant) -> Self {
        Self {
            inputs: inputs.into(),
            origin,
            waiting_since: now,
        }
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
        while let Some(input) = self.inputs.front() {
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

            let mut mode = pane.get().tty_mode();
            let next = NextInput {
                input,
                origin: self.origin,
                waiting_since: self.waiting_since,
            };
            if !pacer.may_type(next, mode, pane, clock) {
                return Ok(StepStatus::NeedsRecheck);
            }
            if pacer.paces_keys(mode) {
                // The program may have changed the mode just before it was found to be ready.
                mode = pane.get().tty_mode();
            }

            let bytes = encode(input, pane);
            pane.get()
                .check_line_length(&bytes)
                .map_err(StepError::new)?;
            if let Some(mark) = output_start {
                *mark = InputMark::new(pane.get_mut().screen_mut(), mode, &bytes);
            }
            pacer.note_typed(&bytes);
            self.send_first(bytes, mode, pane).map_err(StepError::new)?;
            self.waiting_since = Instant::now();
        }
        Ok(StepStatus::Done)
    }

    /// Takes the first input off the queue and sends it. `bytes` is its encoding.
    fn send_first<L: Listener>(
        &mut self,
        bytes: Vec<u8>,
        mode: Option<TtyMode>,
        pane: &mut EnginePane<'_, L>,
    ) -> session::Result<()> {
        let Some(input) = self.inputs.pop_front() else {
            return Ok(());
        };
        let is_canonical = mode.is_some_and(|mode| mode.canonical);
        match input {
            ScriptInput::Plain(input) => pane.send(&input),
            ScriptInput::Secret(secret) => pane.send_secret(&secret),
            ScriptInput::LineEnd => pane.send_part(&bytes),
            ScriptInput::Line(text) if text.is_empty() => pane.send(&Input::Key(Key::ENTER)),
            ScriptInput::Line(_) if is_canonical => pane.send(&Input::Bytes(bytes)),
            ScriptInput::Line(text) => {
                // A program in raw mode may take text that comes with its Enter for a paste, so
                // the Enter waits for its own turn.
                pane.get_mut().expect_echo(&bytes);
                self.inputs.push_front(ScriptInput::LineEnd);
                pane.send_part(&text)
            }
        }
    }
}

/// The bytes that the program gets for `input`.
fn encode<L: Listener>(input: &ScriptInput, pane: &EnginePane<'_, L>) -> Vec<u8> {
    match input {
        ScriptInput::Plain(input) => input.encode(pane.get().modes()),
        ScriptInput::Line(text) | ScriptInput::Secret(text) => [text.as_slice(), b"\r"].concat(),
        ScriptInput::LineEnd => b"\r".to_vec(),
    }
}
