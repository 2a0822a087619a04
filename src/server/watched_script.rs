//! A script that runs while the person watches, for `replay --watch` and `record --append`.
//!
//! The script stops briefly before each step that changes what is on the screen, which is an input,
//! a `close` or the script's end. It waits there while it is paused.

use std::time::{Duration, Instant};

use crate::engine::{Engine, Listener};
use crate::replay::{Failure, IsolatedFolder, Progress, Runner};
use crate::script::Step;
use crate::tui::{ScriptRequest, ScriptState, ScriptStatus};

/// How long the screen stands before each input, so that it can be read.
const READING_TIME: Duration = Duration::from_millis(600);

/// What follows once the script has passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterScript {
    Exit,
    /// The person goes on in the script's panes, and is recorded. The script runs at full speed.
    Record,
}

/// Why [`WatchedScript::advance`] returned.
pub enum ScriptStop {
    /// It must be called again after any event, and at the latest at the time given.
    Waiting { until: Option<Instant> },
    /// The script has just passed or failed.
    Ended,
}

/// Allows the step at one position of the script to begin, from a time on.
#[derive(Clone, Copy)]
struct StepPermit {
    position: usize,
    from: Instant,
}

pub struct WatchedScript {
    runner: Runner,
    after: AfterScript,
    state: ScriptState,
    permit: Option<StepPermit>,
}

impl WatchedScript {
    pub fn new(runner: Runner, after: AfterScript) -> Self {
        Self {
            runner,
            after,
            state: ScriptState::Running,
            permit: None,
        }
    }

    /// Ends the replay, and keeps the folders in which its programs go on running.
    pub fn into_isolated_folders(mut self) -> Vec<IsolatedFolder> {
        self.runner.take_isolated_folders()
    }

    pub fn runner(&self) -> &Runner {
        &self.runner
    }

    pub fn after(&self) -> AfterScript {
        self.after
    }

    /// True once the script has passed or failed.
    pub fn is_over(&self) -> bool {
        self.state == ScriptState::Over
    }

    pub fn status(&self) -> ScriptStatus {
        let step = match self.runner.step() {
            Some(located) if !self.is_over() => Some(format!("{}: {}", located.line, located.step)),
            _ => None,
        };
        ScriptStatus {
            state: self.state,
            step,
        }
    }

    /// The first failure, for a pop-up. It leaves out the screen, which the person can see.
    pub fn describe_failure(&self) -> Option<String> {
        let brief = Failure {
            screen: None,
            hint: Some("The panes are yours. Press any key.".into()),
            ..self.runner.failures().first()?.clone()
        };
        Some(brief.to_string())
    }

    pub fn handle_request(&mut self, request: ScriptRequest) {
        match request {
            ScriptRequest::TogglePause => {
                self.state = match self.state {
                    ScriptState::Running => ScriptState::Paused,
                    _ => ScriptState::Running,
                };
                self.permit = None;
            }
            ScriptRequest::Step => {
                self.state = ScriptState::Paused;
                self.permit_current_step(Instant::now());
            }
            ScriptRequest::TakeOver => {
                self.state = ScriptState::HandedOver;
                self.permit = None;
            }
            ScriptRequest::HandBack => {
                if self.state == ScriptState::HandedOver {
                    self.state = ScriptState::Running;
                    self.runner.renew();
                }
            }
        }
    }

    /// Takes the script as far as it can go now.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> ScriptStop {
        loop {
            if let Some(stop) = self.stop_before_step() {
                return stop;
            }
            match self.runner.advance(engine) {
                Progress::Stepped => {}
                Progress::Waiting(until) => return ScriptStop::Waiting { until },
                Progress::Interact => self.state = ScriptState::HandedOver,
                Progress::Finished => {
                    self.state = ScriptState::Over;
                    return ScriptStop::Ended;
                }
            }
        }
    }

    /// Returns `None` if the runner may go on.
    fn stop_before_step(&mut self) -> Option<ScriptStop> {
        let wait_for_person = Some(ScriptStop::Waiting { until: None });
        if matches!(self.state, ScriptState::HandedOver | ScriptState::Over) {
            return wait_for_person;
        }
        if !self.is_about_to_change_screen() {
            return None;
        }
        let now = Instant::now();
        let from = match self.permit {
            Some(permit) if permit.position == self.runner.position() => permit.from,
            _ if self.state == ScriptState::Paused => return wait_for_person,
            _ => {
                let from = match self.after {
                    AfterScript::Exit => now + READING_TIME,
                    AfterScript::Record => now,
                };
                self.permit_current_step(from);
                from
            }
        };
        (from > now).then_some(ScriptStop::Waiting { until: Some(from) })
    }

    fn is_about_to_change_screen(&self) -> bool {
        let changes_screen = match self.runner.step() {
            Some(located) => located.step.is_input() || located.step == Step::Close,
            None => true,
        };
        changes_screen && self.runner.is_between_steps()
    }

    fn permit_current_step(&mut self, from: Instant) {
        let position = self.runner.position();
        self.permit = Some(StepPermit { position, from });
    }
}
