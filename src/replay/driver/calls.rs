//! Taking one call from its steps to its answer.
//!
//! A call goes through three kinds of *phase*. It awaits the program before each input, lets the
//! runner do each step, and at its end lets the program settle. Nothing here blocks.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::activity::{Activity, ActivityWatch, is_raw};
use super::answers::{build_answer, program_state};
use super::messages::{Answer, Call, CallError, ProgramState};
use super::new_output::NewOutput;
use super::poll_timer::PollTimer;
use super::recorded_steps::{DriverListener, PassedSteps, check_recordable, record_templates};
use super::steps::{check_steps, enters_line, interrupts, with_advice};
use crate::engine::{Engine, Listener, PaneId};
use crate::pattern::mask::Secrets;
use crate::replay::clock::Clock;
use crate::replay::engine_pane::EnginePane;
use crate::replay::pacing::BUSY_LIMIT;
use crate::replay::runner::{Progress, Runner};
use crate::script::{Step, StepRole};
use crate::session::{QUIET, earliest};
use crate::term::Key;

/// After a wait has held, a program has this long to come to rest before it is called running.
const REST_LIMIT: Duration = QUIET.saturating_mul(3);
/// Where it cannot be known whether a program wants input, that is typed after this long anyway.
const UNKNOWN_LIMIT: Duration = Duration::from_secs(5);
/// An input that has been begun gets this long at least. Half a line would join the next caller's.
const TYPING_LIMIT: Duration = BUSY_LIMIT.saturating_mul(2);

const NOT_ASKED: &str = "the program did not ask for input in time, so nothing was typed";
const NOT_HIDDEN: &str = "the program did not ask for hidden input in time, so nothing was typed";

pub enum CallProgress {
    /// Call again after a turn of the engine, or at this time at the latest.
    Waiting(Option<Instant>),
    Answered(Answer),
    /// There is no call, or it has been cancelled.
    Idle,
}

#[derive(Clone, Copy)]
enum CallPhase {
    BetweenSteps,
    /// The next step is an input, which waits until the programs want it.
    BeforeInput(PollTimer),
    /// The runner has a step, which began at this time.
    InStep(Instant),
    /// The steps are done, and the answer waits until the programs want input.
    Settling(PollTimer),
}

struct ActiveCall {
    /// The current panes, with those that have failed in this call.
    panes: Vec<PaneId>,
    phase: CallPhase,
    /// How long each step may take.
    timeout: Duration,
    /// How long the programs get to settle if no further step follows.
    settle_limit: Duration,
    /// True if the last step that concerned the panes was the caller's own wait.
    has_waited: bool,
    passed_steps: PassedSteps,
    is_cancelled: bool,
}

#[derive(Default)]
struct DrivenPane {
    activity: ActivityWatch,
    output: NewOutput,
}

pub struct Driver {
    runner: Runner,
    panes: BTreeMap<PaneId, DrivenPane>,
    /// The panes that calls apply to. Until there are any, each call is given its own.
    chosen: Option<Vec<PaneId>>,
    /// How long a step may take in a call that does not say.
    default_timeout: Duration,
    call: Option<ActiveCall>,
}

/// Beginning and ending a call.
impl Driver {
    pub fn new() -> Result<Self, String> {
        let runner = Runner::without_script()?;
        Ok(Self {
            default_timeout: runner.timeout(),
            runner,
            panes: BTreeMap::new(),
            chosen: None,
            call: None,
        })
    }

    /// The values of all secrets that calls have brought.
    pub fn secrets(&self) -> &Secrets {
        self.runner.secrets()
    }

    /// Starts a call, which applies to `default_panes` unless a step has chosen others. `check` can
    /// refuse a step, with the reason.
    pub fn begin<L: DriverListener>(
        &mut self,
        call: &Call,
        engine: &mut Engine<L>,
        default_panes: Vec<PaneId>,
        check: impl Fn(&Step) -> Result<(), String>,
    ) -> Result<(), CallError> {
        let steps = self.runner.read_more(call.steps.join("\n"));
        let steps = steps.map_err(|error| CallError::Wrong(with_advice(error, call)))?;
        let mut current = self.chosen.clone().unwrap_or(default_panes);
        current.retain(|&id| engine.panes().get(id).is_some());
        check_steps(&steps, &current, engine.panes(), check).map_err(CallError::Wrong)?;
        if engine.listener().is_writing_script() {
            for located in steps.steps() {
                check_recordable(&located.step).map_err(CallError::Wrong)?;
            }
        }
        if !steps
            .secrets()
            .iter()
            .all(|name| call.secrets.contains_key(name))
        {
            let names = steps.secrets().iter().cloned().collect();
            return Err(CallError::NeedsSecrets(names));
        }

        for name in steps.secrets() {
            let value = &call.secrets[name];
            self.runner.add_secret(name, value);
            engine.listener_mut().add_named_secret(name, value);
        }
        // A person who watches may move the focus, which must not send the next call elsewhere.
        if let [only] = current[..]
            && !engine.pane(only).is_host()
        {
            self.chosen = Some(vec![only]);
        }
        let timeout = call.timeout().unwrap_or(self.default_timeout);
        self.runner.append(steps, engine.panes(), current.clone());
        self.panes.retain(|&id, _| engine.panes().get(id).is_some());
        self.call = Some(ActiveCall {
            panes: current,
            phase: CallPhase::BetweenSteps,
            timeout,
            settle_limit: if call.steps.is_empty() {
                timeout
            } else {
                Duration::ZERO
            },
            has_waited: false,
            passed_steps: PassedSteps::default(),
            is_cancelled: false,
        });
        Ok(())
    }

    /// Drops the rest of the call, whose caller has gone. What is new stays for the next answer.
    pub fn cancel(&mut self) {
        if let Some(call) = &mut self.call {
            call.is_cancelled = true;
        }
    }

    /// Takes the call as far as it can go now.
    pub fn advance<L: DriverListener>(&mut self, engine: &mut Engine<L>) -> CallProgress {
        engine.listener_mut().set_driving(true);
        let progress = self.advance_call(engine);
        engine.listener_mut().set_driving(false);
        if self.call.is_none() {
            engine.listener_mut().set_broadcast(&[]);
        }
        progress
    }

    fn advance_call<L: DriverListener>(&mut self, engine: &mut Engine<L>) -> CallProgress {
        let Some(mut call) = self.call.take() else {
            return CallProgress::Idle;
        };
        loop {
            if call.is_cancelled && !self.is_inside_line(&call) {
                self.runner.skip_the_rest(engine.panes(), call.panes);
                return CallProgress::Idle;
            }
            match self.advance_phase(&mut call, engine) {
                Some(CallProgress::Waiting(until)) => {
                    self.call = Some(call);
                    return CallProgress::Waiting(until);
                }
                Some(end) => return end,
                None => {}
            }
        }
    }

    /// True while a line may be half typed, which would spoil the next caller's.
    fn is_inside_line(&self, call: &ActiveCall) -> bool {
        let step = self.runner.step().map(|located| &located.step);
        matches!(
            (call.phase, step),
            (CallPhase::InStep(_), Some(Step::SendLine(_)))
        )
    }
}

/// The phases. Each function returns `None` if the call can go on at once.
impl Driver {
    fn advance_phase<L: DriverListener>(
        &mut self,
        call: &mut ActiveCall,
        engine: &mut Engine<L>,
    ) -> Option<CallProgress> {
        let current = self.runner.current_panes();
        if current.iter().any(|&id| engine.panes().get(id).is_none()) {
            self.runner.abort(engine, "the pane has been closed");
        }
        if self.runner.has_finished() {
            return Some(CallProgress::Answered(self.answer(call, engine)));
        }
        match call.phase {
            CallPhase::BetweenSteps => {
                call.phase = self.next_phase(call, engine);
                None
            }
            CallPhase::InStep(since) => self.do_step(call, since, engine),
            CallPhase::BeforeInput(timer) | CallPhase::Settling(timer) => {
                let answer_due = self.runner.run_handlers(engine);
                if timer.next_look() > Instant::now() && !self.runner.has_finished() {
                    let until = earliest(Some(timer.next_look()), answer_due);
                    return Some(CallProgress::Waiting(until));
                }
                self.look_at_programs(call, engine)
            }
        }
    }

    fn next_phase<L: DriverListener>(
        &mut self,
        call: &ActiveCall,
        engine: &mut Engine<L>,
    ) -> CallPhase {
        let Some(located) = self.runner.step() else {
            return CallPhase::Settling(PollTimer::new(call.settle_limit));
        };
        if located.step.is_input() && !call.has_waited && !interrupts(&located.step) {
            return CallPhase::BeforeInput(PollTimer::new(call.timeout));
        }
        self.begin_step(call, engine)
    }

    fn look_at_programs<L: DriverListener>(
        &mut self,
        call: &mut ActiveCall,
        engine: &mut Engine<L>,
    ) -> Option<CallProgress> {
        match call.phase {
            CallPhase::BeforeInput(timer) if self.may_type(timer, engine) => {
                call.phase = self.begin_step(call, engine);
            }
            CallPhase::BeforeInput(timer) if timer.is_over() => {
                self.runner.abort(engine, NOT_ASKED);
            }
            CallPhase::BeforeInput(timer) => {
                call.phase = CallPhase::BeforeInput(timer.with_next_look());
            }
            CallPhase::Settling(timer) if !timer.is_over() && !self.have_settled(engine) => {
                call.phase = CallPhase::Settling(timer.with_next_look());
            }
            _ => return Some(CallProgress::Answered(self.answer(call, engine))),
        }
        None
    }

    fn do_step<L: DriverListener>(
        &mut self,
        call: &mut ActiveCall,
        since: Instant,
        engine: &mut Engine<L>,
    ) -> Option<CallProgress> {
        let position = self.runner.position();
        match self.runner.advance(engine) {
            Progress::Waiting(until) => {
                let Some(reason) = self.why_untyped(since, engine) else {
                    return Some(CallProgress::Waiting(until));
                };
                let deadline = since + call.timeout;
                if deadline > Instant::now() {
                    return Some(CallProgress::Waiting(earliest(until, Some(deadline))));
                }
                self.runner.abort(engine, reason);
            }
            Progress::Stepped => {
                engine.listener_mut().set_broadcast(&[]);
                let step = self.runner.script().steps()[position].step.clone();
                self.note_step_done(call, &step);
                call.passed_steps.record(step, &self.runner, engine);
                call.phase = CallPhase::BetweenSteps;
            }
            Progress::Interact | Progress::Finished => {}
        }
        None
    }

    /// Returns the error to report if the current step is an input, and no pane has had any `since`.
    fn why_untyped<L: Listener>(&self, since: Instant, engine: &Engine<L>) -> Option<&'static str> {
        let step = &self.runner.step()?.step;
        let mut current = self.runner.current_panes().iter();
        if !step.is_input() || current.any(|&id| engine.pane(id).last_input() >= since) {
            return None;
        }
        Some(match step {
            Step::Secret(_) => NOT_HIDDEN,
            _ => NOT_ASKED,
        })
    }

    fn begin_step<L: DriverListener>(
        &mut self,
        call: &ActiveCall,
        engine: &mut Engine<L>,
    ) -> CallPhase {
        self.runner.set_timeout(call.timeout);
        if let Some(step) = self.runner.step().map(|located| located.step.clone()) {
            record_templates(&step, &self.runner, engine.listener_mut());
            if step.is_input() {
                self.runner.set_timeout(call.timeout.max(TYPING_LIMIT));
                self.note_input_begins(&step, engine);
            }
        }
        CallPhase::InStep(Instant::now())
    }

    fn note_input_begins<L: DriverListener>(&mut self, step: &Step, engine: &mut Engine<L>) {
        engine
            .listener_mut()
            .set_broadcast(self.runner.current_panes());
        for &id in self.runner.current_panes() {
            let pane = self.panes.entry(id).or_default();
            if enters_line(step) {
                let secrets = self.runner.secrets();
                pane.output.note_line_entered(engine.pane_mut(id), secrets);
            }
            if enters_line(step) || interrupts(step) {
                pane.activity.note_command();
            } else if matches!(step, Step::Press(keys) if keys.last() == Some(&Key::ESC)) {
                pane.activity.note_escape();
            } else {
                pane.activity.note_keys();
            }
        }
        // In raw mode a recorder finds a password by what its field draws, so it must see each field.
        let mut current = self.runner.current_panes().iter();
        let has_raw_pane = current.any(|&id| is_raw(engine.pane(id)));
        let is_recorded = engine.listener().is_writing_script();
        self.runner.set_splits_texts(is_recorded && has_raw_pane);
    }

    fn note_step_done(&mut self, call: &mut ActiveCall, step: &Step) {
        let role = step.role();
        if matches!(role, StepRole::OpenPanes | StepRole::LeavePanes) {
            call.panes = self.runner.current_panes().to_vec();
            self.chosen = Some(call.panes.clone());
        }
        match (role, step) {
            (_, Step::Timeout(_) | Step::DefaultTimeout) => {
                call.timeout = self.runner.timeout();
                self.default_timeout = call.timeout;
            }
            (StepRole::Wait, _) | (_, Step::Sleep(_)) => {
                call.has_waited = true;
                call.settle_limit = REST_LIMIT;
            }
            (StepRole::Input | StepRole::OpenPanes, _) => {
                call.has_waited = false;
                call.settle_limit = call.timeout;
            }
            (StepRole::ControlPanes | StepRole::LeavePanes, _) => {
                call.has_waited = false;
                call.settle_limit = REST_LIMIT;
            }
            (StepRole::Output | StepRole::Independent, _) => {}
        }
    }
}

/// Looking at the programs, and telling what they have done.
impl Driver {
    fn activity<L: Listener>(&mut self, id: PaneId, engine: &mut Engine<L>) -> Activity {
        let Some(mut pane) = EnginePane::find(engine, id) else {
            return Activity::Ended;
        };
        if let Some(state) = self.runner.pane_state(id)
            && !pane.get().has_ended()
        {
            if state.has_pending_answer() {
                return Activity::Busy;
            }
            if state.is_at_prompt() {
                return Activity::WantsInput;
            }
        }
        let modes = pane.get().modes().clone();
        let watch = &mut self.panes.entry(id).or_default().activity;
        watch.look(&mut pane, &modes, Clock::new(Instant::now(), 1.0))
    }

    fn have_settled<L: Listener>(&mut self, engine: &mut Engine<L>) -> bool {
        let current = self.runner.current_panes().to_vec();
        current.into_iter().all(|id| {
            let activity = self.activity(id, engine);
            matches!(activity, Activity::WantsInput | Activity::Ended)
        })
    }

    /// True if the next input may go to the runner. A prompt that is found is then taken as a
    /// `prompt` step would take it, so that no later wait matches the text before it.
    fn may_type<L: Listener>(&mut self, timer: PollTimer, engine: &mut Engine<L>) -> bool {
        let mut at_prompt = Vec::new();
        for id in self.runner.current_panes().to_vec() {
            match self.activity(id, engine) {
                Activity::WantsInput => at_prompt.push(id),
                // The step itself says that the program has ended.
                Activity::Ended => {}
                // Such a program may poll for keys, and the runner knows how long to wait for it.
                Activity::Busy if is_raw(engine.pane(id)) && timer.waited() > REST_LIMIT => {}
                Activity::Unknown if timer.waited() > UNKNOWN_LIMIT => {}
                Activity::Busy | Activity::Unknown => return false,
            }
        }
        for id in at_prompt {
            if let Some(state) = self.runner.pane_state(id)
                && let Some(mut pane) = EnginePane::find(engine, id)
            {
                state.accept_prompt(&mut pane);
            }
        }
        true
    }

    /// Ends the call.
    fn answer<L: Listener>(&mut self, call: &ActiveCall, engine: &mut Engine<L>) -> Answer {
        let failures = self
            .runner
            .skip_the_rest(engine.panes(), call.panes.clone());
        let mut state = ProgramState::Exited;
        let mut reports = Vec::new();
        for &id in &call.panes {
            if engine.panes().get(id).is_none() {
                continue;
            }
            let activity = self.activity(id, engine);
            let pane = engine.pane_mut(id);
            state = state.min(program_state(activity, pane));
            let output = &mut self.panes.entry(id).or_default().output;
            reports.push((
                pane.name().to_owned(),
                output.take(pane, self.runner.secrets()),
            ));
        }

        build_answer(state, reports, failures)
    }
}
