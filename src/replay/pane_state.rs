//! What replay remembers about one pane from step to step.

use std::collections::VecDeque;

use super::answer::{PendingAnswer, QuestionState, SecretGuard};
use super::clock::Clock;
use super::engine_pane::EnginePane;
use super::handlers::{HandlerAction, HandlerContext, HandlerMatch, HandlerSearches};
use super::input_queue::InputQueue;
use super::pacing::{InputOrigin, InputPacer};
use super::pane_view::PaneView;
use super::step_result::{StepResult, StepStatus};
use super::wait::WaitMatch;
use crate::engine::Listener;
use crate::term::{InputMark, Screen};

/// A `reject` has found its pattern.
pub struct Rejection {
    /// The index of the `reject` step.
    pub step: usize,
}

pub struct PaneState {
    /// The index of the step that last typed into the pane, or else of the one that opened it.
    last_input_step: usize,
    /// Where the lines of the next output block begin. Keeping this costs a look at the screen for
    /// each input, so it is `None` in a script that checks no output.
    output_start: Option<InputMark>,
    pacer: InputPacer,
    handler_searches: HandlerSearches,
    /// Replies of `answer` steps that are yet to be typed.
    answers: VecDeque<PendingAnswer>,
    withheld_secret: bool,
    /// True once a wait has seen the program end. From then on `on all` leaves the pane out.
    seen_ending: bool,
    /// A marked shell had run this many commands when a wait last found it at its prompt.
    commands_at_prompt: u64,
    /// This is what `commands_at_prompt` was at the last input.
    commands_before_input: u64,
}

impl PaneState {
    /// The state of a pane that the step with the index `opening_step` has opened.
    pub fn new(opening_step: usize, output_start: Option<InputMark>) -> Self {
        Self {
            last_input_step: opening_step,
            output_start,
            pacer: InputPacer::default(),
            handler_searches: HandlerSearches::default(),
            answers: VecDeque::new(),
            withheld_secret: false,
            seen_ending: false,
            commands_at_prompt: 0,
            commands_before_input: 0,
        }
    }

    pub fn last_input_step(&self) -> usize {
        self.last_input_step
    }

    pub fn set_last_input_step(&mut self, step: usize) {
        self.last_input_step = step;
        self.commands_before_input = self.commands_at_prompt;
    }

    /// How many of a marked shell's commands are known to have ended before the last input.
    pub fn commands_before_input(&self) -> u64 {
        self.commands_before_input
    }

    pub fn was_seen_ending(&self) -> bool {
        self.seen_ending
    }

    /// True if the program was seen waiting at a prompt, and nothing has disturbed it since.
    pub fn is_at_prompt(&self) -> bool {
        self.pacer.is_at_prompt()
    }

    pub fn forget_prompt(&mut self) {
        self.pacer.forget_prompt();
    }

    /// The lines of output since the last input, up to the one numbered `end` and without it.
    pub fn output_lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        match &self.output_start {
            Some(mark) => mark.lines(screen, end),
            None => Vec::new(),
        }
    }

    /// The same from further up, if the program has drawn above the input. Otherwise there are none.
    pub fn redrawn_lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        match &self.output_start {
            Some(mark) => mark.redrawn_lines(screen, end),
            None => Vec::new(),
        }
    }

    /// Types as much of `queue` as the program is ready for.
    pub fn type_inputs<L: Listener>(
        &mut self,
        queue: &mut InputQueue,
        pane: &mut EnginePane<'_, L>,
        clock: Clock,
    ) -> StepResult {
        queue.poll(pane, &mut self.pacer, &mut self.output_start, clock)
    }

    /// Consumes what a wait has matched, and remembers what that shows about the program.
    pub fn accept_match(&mut self, found: WaitMatch, pane: &mut impl PaneView) {
        match found {
            WaitMatch::Text { end } => self.consume(end, pane),
            WaitMatch::Prompt => self.accept_prompt(pane),
            WaitMatch::End => self.seen_ending = true,
            WaitMatch::Screen => {}
        }
        if found == WaitMatch::Screen {
            self.pacer.note_screen_wait();
        } else {
            self.pacer.note_other_wait();
        }
    }

    /// Consumes all text, since the program has finished printing and waits at its prompt.
    pub fn accept_prompt(&mut self, pane: &mut impl PaneView) {
        self.consume(pane.text().bytes().len(), pane);
        self.pacer.note_prompt();
        if let Some(shell) = pane.shell()
            && shell.is_at_prompt()
        {
            self.commands_at_prompt = shell.commands_started();
        }
    }

    fn consume(&mut self, count: usize, pane: &mut impl PaneView) {
        self.handler_searches.copy_new_text(pane.text());
        pane.consume(count);
    }

    /// True while the reply of an `answer` is waiting to be typed.
    pub fn has_pending_answer(&self) -> bool {
        !self.answers.is_empty()
    }

    /// True if the secret of an `answer` was not typed because its question would have shown it.
    pub fn has_withheld_secret(&self) -> bool {
        self.withheld_secret
    }

    /// Shows the pane's new text to the handlers, and types the next answer if the program is ready.
    pub fn run_handlers<L: Listener>(
        &mut self,
        context: &mut HandlerContext<'_>,
        pane: &mut EnginePane<'_, L>,
        clock: Clock,
    ) -> Result<(), Rejection> {
        for found in self
            .handler_searches
            .find_matches(context.handlers, pane.text())
        {
            self.react(found, context, clock)?;
        }
        if let Some(mut answer) = self.answers.pop_front()
            && self.poll_answer(&mut answer, pane, clock) != StepStatus::Done
        {
            self.answers.push_front(answer);
        }
        Ok(())
    }

    fn react(
        &mut self,
        found: HandlerMatch,
        context: &mut HandlerContext<'_>,
        clock: Clock,
    ) -> Result<(), Rejection> {
        let handler = &context.handlers[found.handler];
        for (variable, value) in &found.captured {
            context.scope.set(variable, value);
        }
        let mut guard = None;
        match handler.action {
            HandlerAction::Reject { step } => return Err(Rejection { step }),
            HandlerAction::SecretLine(_) => {
                // A program that draws its question again while the secret is typed asks nothing new.
                let is_own = |answer: &PendingAnswer| answer.handler == found.handler;
                self.answers
                    .retain(|answer| !is_own(answer) || answer.guard.is_none());
                if self.answers.iter().any(is_own) {
                    return Ok(());
                }
                guard = Some(SecretGuard::new(handler.pattern.clone(), clock.now()));
            }
            HandlerAction::Line(_) | HandlerAction::Press(_) => {}
        }
        let inputs = handler.action.inputs(context.scope);
        self.answers.push_back(PendingAnswer {
            handler: found.handler,
            inputs: InputQueue::new(inputs, InputOrigin::Handler, context.pace, clock.now()),
            guard,
        });
        Ok(())
    }

    /// Takes an answer further. It is done once it has been typed or dropped.
    fn poll_answer<L: Listener>(
        &mut self,
        answer: &mut PendingAnswer,
        pane: &mut EnginePane<'_, L>,
        clock: Clock,
    ) -> StepStatus {
        if let Some(guard) = &answer.guard {
            let after_match = self.handler_searches.text_after_match(answer.handler);
            match guard.poll(after_match, pane, clock) {
                QuestionState::Undecided => return StepStatus::NeedsRecheck,
                QuestionState::MovedOn => return StepStatus::Done,
                QuestionState::WouldEcho => {
                    self.withheld_secret = true;
                    return StepStatus::Done;
                }
                QuestionState::Hidden => {
                    // The secret starts in this very call, before the question can change.
                    answer.guard = None;
                    self.pacer.note_prompt();
                }
            }
        } else {
            self.forget_prompt();
        }

        let status = self.type_inputs(&mut answer.inputs, pane, clock);
        self.withheld_secret |= answer.inputs.has_withdrawn_secret();
        // An answer that cannot be typed is dropped. If the script needed it, the step that then
        // fails says more than this error would.
        status.unwrap_or(StepStatus::Done)
    }
}
