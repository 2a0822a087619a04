//! Going through a script's steps, each in all current panes side by side.
//!
//! `start_step` is where a step gets its meaning. Some steps are done at once. The others leave a
//! [`StepState`], which `poll_step` takes further on each call until the step is over.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::advice::FailedRun;
use super::clock::Clock;
use super::engine_pane::EnginePane;
use super::environment::{SpawnSettings, read_secrets};
use super::failure::Failure;
use super::handlers::{Handler, HandlerAction, HandlerContext};
use super::idle_watch::IdleWatch;
use super::input_queue::InputQueue;
use super::isolated_folder::IsolatedFolder;
use super::login::{HostRoster, connect_options};
use super::lookalike::lookalike_rows;
use super::options::Options;
use super::output_block::OutputBlock;
use super::pacing::InputOrigin;
use super::pane_set::PaneSet;
use super::pane_state::Rejection;
use super::pane_task::{PaneTask, TaskKind};
use super::repair::Repairs;
#[cfg(feature = "cli")]
use super::repaired_file::RepairedFile;
use super::script_input::ScriptInput;
use super::snapshot_wait::SnapshotWait;
use super::step_context::StepContext;
use super::step_result::{StepError, StepResult, StepStatus};
use super::type_ahead::is_awaited;
use super::variables;
use super::wait::WaitCondition;
use super::wait_step::WaitStep;
use crate::engine::{Engine, Listener, PaneId, PaneKind};
use crate::generalize::MachineFacts;
use crate::hive::{Fleet, HostState};
use crate::pattern::mask::Secrets;
use crate::script::{
    LocatedStep, Script, ScriptPattern, Step, Template, VALUE_LIMIT, VariableScope, Wait,
};
use crate::session::earliest;
use crate::sys::{self, ExitStatus, os_string};

/// How soon an `answer` that is waiting for its program is looked at again.
const ANSWER_RECHECK: Duration = Duration::from_millis(2);

/// What a call of [`Runner::advance`] came to.
pub enum Progress {
    /// The step is under way. Call again after a turn of the engine, or at this time at the latest.
    Waiting(Option<Instant>),
    /// One step is over, and the next call starts another.
    Stepped,
    /// The script has reached `interact`. The person has the panes until the next call.
    Interact,
    /// The run has passed or failed.
    Finished,
}

/// What the current step is waiting for.
enum StepState {
    /// It waits for nothing: it has not started, or was done at once.
    Idle,
    /// It is over when all these tasks are.
    InPanes(Vec<PaneTask>),
    /// It is over when each host has been logged in to, or has failed.
    LoggingIn(Box<Fleet>),
    /// It is over at the runner's deadline.
    Sleeping,
    /// It is over when the programs of closed panes are gone, and their ports and locks are free.
    Closing,
    /// It is over at the next call.
    Interacting,
}

/// One run of one script.
pub struct Runner {
    script: Arc<Script>,
    options: Options,

    /// The index of the current step. After the script's last step comes one more of the runner's
    /// own, in which the programs deal with their last input.
    position: usize,
    step_state: StepState,
    /// When the current step's time is up. A timeout too long to be represented gives `None`.
    deadline: Option<Instant>,
    /// This is set during a wait that `idle` may end before its deadline.
    idle_watch: Option<IdleWatch>,
    finished: bool,

    /// How long a step may take, before scaling.
    timeout: Duration,
    /// What `idle` and `pace` have set. Zero turns either off.
    idle: Duration,
    pace: Duration,
    /// True if the control keys in a text are typed one by one.
    splits_texts: bool,
    scope: VariableScope,
    spawn_settings: SpawnSettings,
    /// The folders of `isolate` steps, which last as long as the run.
    isolated_folders: Vec<IsolatedFolder>,
    panes: PaneSet,
    hosts: HostRoster,
    handlers: Vec<Handler>,
    block: OutputBlock,

    secrets: Secrets,
    repairs: Option<Repairs>,
    failures: Vec<Failure>,
}

impl Runner {
    /// Fails, before anything runs, if a secret that the script types is not in the environment.
    pub fn new(script: Arc<Script>, options: Options) -> Result<Self, String> {
        let cwd = sys::real_folder(options.cwd.as_deref().unwrap_or(Path::new(".")))
            .map_err(|error| format!("cannot find the current folder: {error}"))?;
        let mut scope = variables::first_scope(&script, &cwd, &options.variables)?;

        let secret_values = read_secrets(&script, &options.secrets)?;
        let mut secrets = Secrets::default();
        for (name, value) in &secret_values {
            scope.set(name, value);
            secrets.add(value);
        }

        let repairs = options.repair.map(|mode| {
            let machine = MachineFacts {
                cwd: cwd.to_string_lossy().into_owned(),
                ..MachineFacts::of_this_machine()
            };
            Repairs::new(mode, machine, secret_values)
        });
        Ok(Self {
            position: 0,
            step_state: StepState::Idle,
            deadline: None,
            idle_watch: None,
            idle: Duration::ZERO,
            pace: Duration::ZERO,
            splits_texts: false,
            finished: false,
            timeout: options.timeout,
            scope,
            spawn_settings: SpawnSettings::new(&script, cwd),
            isolated_folders: Vec::new(),
            panes: PaneSet::new(&script),
            hosts: HostRoster::default(),
            handlers: Vec::new(),
            block: OutputBlock::default(),
            secrets,
            repairs,
            failures: Vec::new(),
            script,
            options,
        })
    }

    /// The step that is under way, or about to be.
    pub fn step(&self) -> Option<&LocatedStep> {
        self.script.steps().get(self.position)
    }

    /// True if no step is half done.
    pub fn is_between_steps(&self) -> bool {
        matches!(self.step_state, StepState::Idle)
    }

    /// What has gone wrong so far. There can be several failures, since hosts fail one by one.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// Does all of the current step that can be done without waiting.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> Progress {
        if self.finished {
            return Progress::Finished;
        }
        if self.is_between_steps() {
            match self.start_next_step(engine) {
                Ok(state) => self.step_state = state,
                Err(message) => {
                    self.fail(engine, None, StepError::new(message));
                    return Progress::Finished;
                }
            }
            if matches!(self.step_state, StepState::Interacting) {
                return Progress::Interact;
            }
        }

        // Handlers run after the step too, since its own reads may bring what they look for.
        let answer_recheck = self.run_handlers(engine);
        let progress = self.poll_step(engine);
        let answer_recheck = earliest(answer_recheck, self.run_handlers(engine));

        if self.finished {
            return Progress::Finished;
        }
        match progress {
            Progress::Waiting(until) => Progress::Waiting(earliest(until, answer_recheck)),
            _ => self.end_step(),
        }
    }

    /// Ends the run at the current step, for a reason from outside.
    pub fn abort<L: Listener>(&mut self, engine: &mut Engine<L>, reason: &str) {
        let first_pane = self.panes.current().first().copied();
        let open_pane = first_pane.filter(|&id| engine.panes().get(id).is_some());
        self.fail(engine, open_pane, StepError::new(reason));
        self.finished = true;
    }

    /// How long a step may take, after scaling.
    fn time_limit(&self) -> Duration {
        self.timeout.mul_f64(self.options.scale)
    }

    fn clock(&self) -> Clock {
        Clock::new(Instant::now(), self.options.scale)
    }

    /// Starts to watch for idle programs, if the current step is a wait that `idle` applies to.
    fn reset_idle_watch(&mut self) {
        /// Under `--update` and `--relax`, a program must have the time to rest at a new prompt.
        const SHORTEST_WHEN_REPAIRING: Duration = Duration::from_secs(2);

        self.idle_watch = None;
        let applies = match self.step().map(|located| &located.step) {
            // A signal may come from anywhere, and at any time.
            Some(Step::Wait(Wait::End(Some(ExitStatus::Signal(_))))) => false,
            Some(Step::Wait(_)) => true,
            _ => false,
        };
        if applies && !self.idle.is_zero() {
            let mut period = self.idle;
            if self.repairs.is_some() {
                period = period.max(SHORTEST_WHEN_REPAIRING);
            }
            self.idle_watch = Some(IdleWatch::new(period, self.clock()));
        }
    }

    fn reset_deadline(&mut self) {
        self.deadline = Instant::now().checked_add(self.time_limit());
    }

    fn start_next_step<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
    ) -> Result<StepState, String> {
        self.reset_deadline();
        self.reset_idle_watch();
        self.panes.deselect_closed(engine.panes());
        let script = Arc::clone(&self.script);
        let Some(located) = script.steps().get(self.position) else {
            return Ok(self.start_finishing());
        };
        if self.scope.is_too_large(&located.step) {
            let mebibytes = VALUE_LIMIT >> 20;
            return Err(format!(
                "with its variables filled in, the text passes the limit of {mebibytes} MiB"
            ));
        }
        let repairs = self.repairs.as_mut();
        let revised = repairs.and_then(|repairs| repairs.revise_step(self.position, &located.step));
        self.start_step(revised.as_ref().unwrap_or(&located.step), engine)
    }

    /// Does `step`, or sets up what it has to wait for.
    fn start_step<L: Listener>(
        &mut self,
        step: &Step,
        engine: &mut Engine<L>,
    ) -> Result<StepState, String> {
        match step {
            // These steps take time.
            Step::Send(_)
            | Step::SendLine(_)
            | Step::Paste(_)
            | Step::Press(_)
            | Step::Mouse(_)
            | Step::Click(_)
            | Step::Secret(_) => return Ok(self.start_typing(step)),
            Step::Wait(wait) => return self.start_waiting(wait),
            Step::Ssh(words) => return self.start_login(words),
            Step::Sleep(time) => {
                self.deadline = Some(Instant::now() + *time);
                return Ok(StepState::Sleeping);
            }
            Step::Close => {
                self.panes.close_current(engine);
                return Ok(StepState::Closing);
            }
            Step::Interact => {
                self.panes.forget_prompts();
                return Ok(StepState::Interacting);
            }

            // These steps act on panes at once.
            Step::Spawn { name, command } => {
                self.spawn(engine, name.as_deref(), command, PaneKind::Program)?;
            }
            Step::Shell { name, command } => {
                self.spawn(engine, name.as_deref(), command, PaneKind::Shell)?;
            }
            Step::On(selection) => {
                let is_absent = |name: &str| self.hosts.is_absent(name);
                self.panes.select(selection, engine.panes(), is_absent)?;
            }
            Step::Resize(size) => self.panes.resize_current(*size, engine),
            Step::Signal(signal) => self.panes.signal_current(*signal, engine)?,

            // These steps only change what later steps do.
            Step::Output(_) | Step::NoOutput => self.block.push(self.position, step),
            Step::Answer { pattern, reply } => {
                let holds_secret = self.script.types_secret(self.position);
                let action = HandlerAction::answering(pattern, reply, holds_secret, &self.scope);
                self.add_handler(pattern, action)?;
            }
            Step::Reject(pattern) => {
                let step = self.position;
                self.add_handler(pattern, HandlerAction::Reject { step })?;
            }
            Step::Set { name, value } => {
                variables::set(&mut self.scope, name, value, &self.options.variables);
            }
            Step::Shape { name, regex } => self.scope.declare_shape(name, regex),
            Step::DefaultTimeout => self.timeout = self.options.timeout,
            Step::Timeout(timeout) => self.timeout = *timeout,
            Step::Idle(period) => self.idle = *period,
            Step::Pace(pace) => self.pace = *pace,
            Step::Inherit(names) => {
                variables::inherit(&mut self.scope, names, &self.options.variables)?;
            }
            Step::Isolate(original) => self.isolate(original.as_ref())?,
            Step::Size(size) => self.spawn_settings.set_size(*size),
            Step::Env { name, value } => self
                .spawn_settings
                .set_variable(name, self.scope.expand(value)),
            Step::Unset(names) => self.spawn_settings.unset(names),
            Step::HideCi => self.spawn_settings.hide_ci(),
            Step::Cwd(folder) => self.change_folder(&self.scope.expand(folder)),

            // Loading the script has dealt with these.
            Step::Blank | Step::Comment(_) | Step::Format(_) | Step::Include(_) => {}
        }
        Ok(StepState::Idle)
    }

    fn start_typing(&mut self, step: &Step) -> StepState {
        self.panes.note_input(self.position);
        let mut inputs = ScriptInput::all_of(step, &self.scope);
        if self.splits_texts {
            let parts = inputs.into_iter().map(ScriptInput::split_at_control_keys);
            inputs = parts.flatten().collect();
        }
        let mut origin = InputOrigin::Step;
        if let Some(text) = inputs.first().and_then(ScriptInput::text)
            && is_awaited(
                text,
                &self.script.steps()[self.position + 1..],
                &mut self.scope,
            )
        {
            // A program that is never seen reading still gets the text before the step times out.
            origin = InputOrigin::StepAwaitingItsText(self.timeout.mul_f64(0.9));
        }
        let queue = InputQueue::new(inputs, origin, self.pace, Instant::now());
        let mut tasks = Vec::new();
        for &id in self.panes.current() {
            tasks.push(PaneTask::new(id, TaskKind::Type(queue.clone())));
        }
        StepState::InPanes(tasks)
    }

    fn start_waiting(&mut self, wait: &Wait) -> Result<StepState, String> {
        let mut tasks = Vec::new();
        for &id in self.panes.current() {
            let mut condition = WaitCondition::compile(wait, &mut self.scope)?;
            if let (Wait::Snapshot(old), Some(repairs)) = (wait, &self.repairs)
                && let Some(new) = repairs.repaired_snapshot(&old.name)
            {
                condition = WaitCondition::Snapshot(SnapshotWait::new(new));
            }
            tasks.push(PaneTask::new(
                id,
                TaskKind::Wait(WaitStep::Waiting(condition)),
            ));
        }
        Ok(StepState::InPanes(tasks))
    }

    fn start_login(&mut self, words: &[Template]) -> Result<StepState, String> {
        let earlier_steps = &self.script.steps()[..self.position];
        let hosts = self
            .hosts
            .choose_hosts(words, earlier_steps, &self.scope, &self.options)?;
        let mut fleet = Fleet::new(hosts, connect_options(&self.options.access, &self.scope)?);
        fleet.set_size(self.spawn_settings.size());
        fleet.set_timeout(Some(self.time_limit()));
        fleet.hide_variables(self.spawn_settings.hidden_variables().to_vec());
        Ok(StepState::LoggingIn(Box::new(fleet)))
    }

    /// Starts the runner's own last step, in which every program deals with its last input.
    fn start_finishing(&mut self) -> StepState {
        let steps = self.script.steps();
        let last_wait = steps
            .iter()
            .rposition(|located| matches!(located.step, Step::Wait(_)));
        let since = Instant::now();
        let mut tasks = Vec::new();
        for (id, state) in self.panes.states_mut() {
            let last_input = state.last_input_step();
            let ends_with_input =
                steps[last_input].step.is_input() && last_wait.is_none_or(|wait| wait < last_input);
            tasks.push(PaneTask::new(
                id,
                TaskKind::Finish {
                    since,
                    ends_with_input,
                },
            ));
        }
        StepState::InPanes(tasks)
    }

    fn spawn<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        name: Option<&str>,
        words: &[Template],
        kind: PaneKind,
    ) -> Result<(), String> {
        let words: Vec<_> = words
            .iter()
            .map(|word| os_string(&self.scope.expand(word)))
            .collect();
        let command = self.spawn_settings.command(&words)?;
        self.panes.spawn(engine, name, command, kind, self.position)
    }

    /// Goes to a new temporary folder, with a copy of what is in `original`.
    fn isolate(&mut self, original: Option<&Template>) -> Result<(), String> {
        let original = original.map(|name| {
            let name = os_string(&self.scope.expand(name));
            self.script.folder_of_step(self.position).join(name)
        });
        let folder = IsolatedFolder::create(original.as_deref())?;
        self.change_folder(folder.path().as_os_str().as_encoded_bytes());
        self.isolated_folders.push(folder);
        Ok(())
    }

    fn change_folder(&mut self, folder: &[u8]) {
        self.spawn_settings.change_folder(folder);
        self.scope.set_cwd(self.spawn_settings.cwd());
        if let Some(repairs) = &mut self.repairs {
            repairs.set_cwd(self.spawn_settings.cwd());
        }
    }

    fn add_handler(
        &mut self,
        pattern: &ScriptPattern,
        action: HandlerAction,
    ) -> Result<(), String> {
        self.handlers
            .push(Handler::new(pattern, action, &mut self.scope)?);
        self.panes.make_all_due_for_handlers();
        Ok(())
    }

    /// Takes the current step further. Returns `Waiting`, or else `Stepped` if the step is over.
    fn poll_step<L: Listener>(&mut self, engine: &mut Engine<L>) -> Progress {
        // The state is taken out for the while, because polling changes the rest of the runner.
        let mut state = std::mem::replace(&mut self.step_state, StepState::Idle);
        let progress = match &mut state {
            StepState::InPanes(tasks) => self.poll_tasks(engine, tasks),
            StepState::LoggingIn(fleet) => self.poll_login(engine, fleet),
            StepState::Sleeping if !self.is_overdue(Instant::now()) => {
                Progress::Waiting(self.deadline)
            }
            StepState::Closing if engine.is_closing() => Progress::Waiting(None),
            StepState::Sleeping | StepState::Closing | StepState::Idle | StepState::Interacting => {
                Progress::Stepped
            }
        };
        self.step_state = state;
        progress
    }

    fn is_overdue(&self, now: Instant) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= now)
    }

    /// Polls `tasks`, and removes those that are done or have failed.
    fn poll_tasks<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        tasks: &mut Vec<PaneTask>,
    ) -> Progress {
        tasks.retain_mut(|task| {
            if self.finished {
                return false;
            }
            match self.poll_task(engine, task) {
                Ok(status) => status != StepStatus::Done,
                Err(error) => {
                    self.fail(engine, Some(task.pane()), error);
                    false
                }
            }
        });
        self.give_up_if_idle(engine, tasks);
        if tasks.is_empty() {
            return Progress::Stepped;
        }
        // The pace is no fault of the program's, so each key of a long text has the whole time.
        if let Some(due_at) = tasks.iter().filter_map(PaneTask::next_key_due_at).max() {
            self.deadline = due_at.checked_add(self.time_limit());
        }
        let first_recheck = tasks.iter().filter_map(PaneTask::recheck_at).min();
        let next_look = self.idle_watch.as_ref().map(IdleWatch::next_look);
        Progress::Waiting(earliest(self.deadline, earliest(first_recheck, next_look)))
    }

    /// Fails the tasks of a wait, and removes them, if no program can do anything more.
    fn give_up_if_idle<L: Listener>(&mut self, engine: &mut Engine<L>, tasks: &mut Vec<PaneTask>) {
        let clock = self.clock();
        let time_left = self
            .deadline
            .map_or(Duration::MAX, |end| end.duration_since(clock.now()));
        let Some(watch) = &mut self.idle_watch else {
            return;
        };
        if tasks.is_empty() || !watch.has_given_up(engine.panes(), time_left, clock) {
            return;
        }
        let period = in_words(watch.period(clock));
        let reason = format!("idle for {period}, waiting only for input");
        tasks.retain(|task| {
            let pane = EnginePane::find(engine, task.pane());
            let Some(error) = pane.and_then(|mut pane| task.give_up(&reason, &mut pane)) else {
                return true;
            };
            if !self.finished {
                self.fail(engine, Some(task.pane()), error);
            }
            false
        });
    }

    fn poll_task<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        task: &mut PaneTask,
    ) -> StepResult {
        let clock = self.clock();
        let is_overdue = self.is_overdue(clock.now());
        // Several panes share one check and may disagree about it, so only one can repair it.
        let may_repair = self.panes.current().len() == 1;

        // Nothing is left to do in a pane that has been closed or has failed.
        let Some(mut pane) = EnginePane::find(engine, task.pane()) else {
            return Ok(StepStatus::Done);
        };
        let Some(state) = self.panes.state_mut(task.pane()) else {
            return Ok(StepStatus::Done);
        };

        if !is_overdue {
            // An answer goes first, so that the step's input is not typed into its question.
            if state.has_pending_answer() {
                task.postpone();
                return Ok(StepStatus::NeedsRecheck);
            }
            if !task.is_due(pane.get().revision(), clock.now()) {
                return Ok(StepStatus::NeedsEvent);
            }
        }

        let mut context = StepContext {
            script: &self.script,
            position: self.position,
            scope: &mut self.scope,
            block: &self.block,
            repairs: if may_repair {
                self.repairs.as_mut()
            } else {
                None
            },
            timeout: self.timeout,
            clock,
        };
        let status = task.poll(&mut pane, state, &mut context)?;
        if is_overdue && status != StepStatus::Done && task.next_key_due_at().is_none() {
            let reason = format!("timed out after {}", in_words(self.time_limit()));
            if let Some(error) = task.give_up(&reason, &mut pane) {
                return Err(error);
            }
        }
        Ok(status)
    }

    fn poll_login<L: Listener>(&mut self, engine: &mut Engine<L>, fleet: &mut Fleet) -> Progress {
        let next_call = fleet.advance(engine);
        if !fleet.members().iter().all(|member| member.is_settled()) {
            return Progress::Waiting(next_call);
        }

        let ids = fleet
            .members()
            .iter()
            .filter_map(|member| member.pane())
            .collect();
        self.panes.adopt(engine, ids, self.position);
        for member in fleet.members() {
            if let HostState::Failed(reason) = member.state() {
                self.fail(
                    engine,
                    member.pane(),
                    StepError::new(reason).blaming(self.position),
                );
            }
        }
        Progress::Stepped
    }

    /// Lets `answer` and `reject` see each pane's new text. If an answer is left waiting for its
    /// program, this returns when to try again.
    pub(super) fn run_handlers<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<Instant> {
        if self.handlers.is_empty() {
            return None;
        }
        let clock = self.clock();
        let mut recheck_at = None;
        let mut rejections = Vec::new();
        let mut context = HandlerContext {
            handlers: &self.handlers,
            scope: &mut self.scope,
            pace: self.pace,
        };
        for id in self.panes.take_due_for_handlers(engine.panes()) {
            let Some(state) = self.panes.state_mut(id) else {
                continue;
            };
            let Some(mut pane) = EnginePane::find(engine, id) else {
                continue;
            };
            if let Err(rejection) = state.run_handlers(&mut context, &mut pane, clock) {
                rejections.push((id, rejection));
            } else if state.has_pending_answer() {
                recheck_at = Some(Instant::now() + ANSWER_RECHECK);
                self.panes.make_due_for_handlers(id);
            }
        }

        for (id, Rejection { step }) in rejections {
            let reject = &self.script.steps()[step].step;
            let error = StepError::new(format!("the output has what is rejected: {reject}"));
            self.fail(engine, Some(id), error.blaming(step));
        }
        recheck_at
    }

    /// Moves on from a step that is over.
    fn end_step(&mut self) -> Progress {
        match self.step().map(|located| &located.step) {
            Some(Step::Wait(_)) => self.block.clear(),
            Some(_) => {}
            None => self.finished = true,
        }
        self.step_state = StepState::Idle;
        self.position += 1;
        if self.finished {
            Progress::Finished
        } else {
            Progress::Stepped
        }
    }

    /// Records a failure. A host that fails drops out while there are others, and any other
    /// failure ends the run.
    fn fail<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: Option<PaneId>,
        mut error: StepError,
    ) {
        if error.blamed_step.is_none()
            && let Some(LocatedStep {
                step: Step::Wait(wait),
                ..
            }) = self.script.steps().get(self.position)
            && let Some(mut pane) = id.and_then(|id| EnginePane::find(engine, id))
            && let Some(rows) = lookalike_rows(wait, &mut pane, &mut self.scope)
        {
            error.difference.extend(rows);
        }
        let pane = id.map(|id| engine.pane_mut(id));
        let mut failure = Failure::new(&error, &self.script, self.position, pane, &self.secrets);
        // Neither a repair nor the environment of a run reaches a host.
        if id.is_some() && failure.host.is_none() {
            let run = FailedRun {
                error: &error,
                script: &self.script,
                position: self.position,
                options: &self.options,
            };
            failure.hint = run.advice(engine.panes_mut());
            failure.notes = self.spawn_settings.likely_causes();
        }

        if let Some(id) = id {
            if self
                .panes
                .state_mut(id)
                .is_some_and(|state| state.has_withheld_secret())
            {
                let hint =
                    "An `answer` did not type its secret, since that question shows what is typed.";
                failure.hint = Some(hint.into());
            }
            self.panes.abandon(id);
        }
        if let Some(host) = &failure.host {
            self.hosts.note_failed(host);
        }
        if failure.host.is_none() || !self.panes.has_host(engine.panes()) {
            self.finished = true;
        }
        self.failures.push(failure);
    }
}

/// What the command line and the TUI ask of a run, beyond whether it passed.
#[cfg(feature = "cli")]
impl Runner {
    pub fn script(&self) -> &Script {
        &self.script
    }

    /// The index of the step that is under way, or about to be.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The panes that the next input or wait applies to.
    pub fn current_panes(&self) -> &[PaneId] {
        self.panes.current()
    }

    /// The hosts that this run has tried to log in to.
    pub fn hosts(&self) -> &[String] {
        self.hosts.attempted()
    }

    /// The hosts that are left for later batches.
    pub fn later_hosts(&self) -> &[String] {
        self.hosts.in_later_batches()
    }

    /// The values that must be masked in whatever is written down about this run.
    pub fn secrets(&self) -> &Secrets {
        &self.secrets
    }

    /// The name and value of each secret that the script types.
    pub fn secret_values(&self) -> Vec<(String, Vec<u8>)> {
        let mut values = Vec::new();
        for name in self.script.secrets() {
            if let Some(value) = self.scope.get(name) {
                values.push((name.clone(), value.to_vec()));
            }
        }
        values
    }

    /// The files that `--update` or `--relax` would change. Nothing has been written yet.
    pub fn repaired_files(&self) -> Vec<RepairedFile> {
        match &self.repairs {
            Some(repairs) => repairs.apply(&self.script),
            None => Vec::new(),
        }
    }

    /// What the person must know about the repairs.
    pub fn repair_warnings(&self) -> Vec<String> {
        match &self.repairs {
            Some(repairs) => repairs.warnings(&self.script),
            None => Vec::new(),
        }
    }

    /// Hands over the folders of `isolate` steps, for programs that outlive this run.
    pub fn take_isolated_folders(&mut self) -> Vec<IsolatedFolder> {
        std::mem::take(&mut self.isolated_folders)
    }

    /// How many lines of history a pane has to keep for this script.
    pub fn scrollback(&self) -> usize {
        const ENOUGH_TO_EXPLAIN_A_LOGIN: usize = 100;
        if self.panes.checks_output() {
            crate::engine::PaneSettings::default().scrollback
        } else {
            ENOUGH_TO_EXPLAIN_A_LOGIN
        }
    }

    /// Goes on after a person has had the panes. The current step gets its whole time again, and no
    /// program is trusted to be at its prompt.
    pub fn renew(&mut self) {
        // The deadline of a `sleep` is its end, and no timeout.
        if !matches!(self.step_state, StepState::Sleeping) {
            self.reset_deadline();
        }
        self.reset_idle_watch();
        self.panes.forget_prompts();
    }
}

/// What the `driver` asks of a run whose steps come a few at a time, and which goes on after a failure.
#[cfg(feature = "cli")]
impl Runner {
    pub(super) fn without_script() -> Result<Self, String> {
        Self::new(Arc::new(Script::empty("step".as_ref())), Options::default())
    }

    /// Reads and checks steps for [`Self::append`]. Their secrets are those that they use themselves.
    pub(super) fn read_more(&self, text: String) -> Result<Script, String> {
        let mut variables = Vec::new();
        for name in self.scope.variable_names() {
            if !self.script.secrets().contains(name) && name != crate::script::PASSWORD_VARIABLE {
                variables.push((name.clone(), String::new()));
            }
        }
        self.script.read_more(text, &variables)
    }

    pub(super) fn add_secret(&mut self, name: &str, value: &[u8]) {
        self.scope.set(name, value);
        self.secrets.add(value);
        if !self.script.secrets().contains(name) {
            self.spawn_settings.unset(&[name]);
        }
    }

    /// Adds steps that begin in the `current` panes. A person may have typed there since the last.
    pub(super) fn append(
        &mut self,
        steps: Script,
        panes: &crate::engine::Panes,
        current: Vec<PaneId>,
    ) {
        self.panes.resume(panes, current, self.position);
        self.panes.forget_prompts();
        Arc::get_mut(&mut self.script)
            .expect("a runner without a script shares it with nobody")
            .append(steps);
    }

    /// Passes over all steps that are left, and returns the failures so far. The next steps begin
    /// afresh, and the `current` panes are current again even if they have failed.
    pub(super) fn skip_the_rest(
        &mut self,
        panes: &crate::engine::Panes,
        current: Vec<PaneId>,
    ) -> Vec<Failure> {
        self.position = self.script.steps().len();
        self.step_state = StepState::Idle;
        self.finished = false;
        self.block.clear();
        self.hosts = HostRoster::default();
        self.panes.resume(panes, current, self.position);
        std::mem::take(&mut self.failures)
    }

    pub(super) fn set_splits_texts(&mut self, splits_texts: bool) {
        self.splits_texts = splits_texts;
    }

    pub(super) fn scope(&self) -> &VariableScope {
        &self.scope
    }

    pub(super) fn has_finished(&self) -> bool {
        self.finished
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout
    }

    pub(super) fn set_timeout(&mut self, timeout: Duration) {
        self.timeout = timeout;
    }

    pub(super) fn pane_state(&mut self, id: PaneId) -> Option<&mut super::pane_state::PaneState> {
        self.panes.state_mut(id)
    }
}

/// Returns a time as a message shows it, such as `1m 30s`.
fn in_words(time: Duration) -> impl std::fmt::Display {
    humantime::format_duration(Duration::from_millis(time.as_millis() as u64))
}
