//! Going through a script's steps, each in all current panes side by side.

mod begin;
mod poll;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Options;
use super::failure::{Failure, Fault};
use super::handlers::Handler;
use super::pane::Track;
use super::repair::{RepairedFile, Repairs};
use crate::engine::{Engine, Listener, PaneId, PaneSettings};
use crate::hive::Fleet;
use crate::pattern::mask::Secrets;
use crate::script::{LocatedStep, PASSWORD_VARIABLE, Script, Step, VariableScope};
use crate::sys::Size;

pub enum Progress {
    /// Call again after a turn of the engine, or at this time.
    Waiting(Option<Instant>),
    Stepped,
    /// The person has the panes until the next call.
    Interact,
    Finished,
}

/// What the current step is waiting for.
enum Work {
    None,
    Panes(Vec<poll::Job>),
    Login(Box<Fleet>),
    Sleep,
    Person,
}

/// What the spawns that follow get.
struct Setup {
    size: Size,
    cwd: PathBuf,
    env: BTreeMap<String, Vec<u8>>,
}

pub struct Runner {
    script: Arc<Script>,
    options: Options,
    scope: VariableScope,
    setup: Setup,
    timeout: Duration,
    /// The index of the current step. After the last one, the panes take their last input.
    at: usize,
    work: Work,
    deadline: Option<Instant>,
    /// The indices of the output lines that the next wait checks.
    block: Vec<usize>,
    marking: bool,
    handlers: Vec<Handler>,
    tracks: BTreeMap<PaneId, Track>,
    finished: bool,
    current: Vec<PaneId>,
    /// Hosts that the script knows and this run lacks, or has lost. Steps for them alone are passed over.
    absent: BTreeSet<String>,
    /// The hosts of this run, and those of later batches.
    hosts: [Vec<String>; 2],
    secrets: Secrets,
    repairs: Option<Repairs>,
    failures: Vec<Failure>,
}

impl Runner {
    /// Fails, before anything runs, if a secret is not set.
    pub fn new(script: Arc<Script>, options: Options) -> Result<Self, String> {
        let absolute = |path: &Path| {
            std::path::absolute(path)
                .map_err(|error| format!("cannot find {}: {error}", path.display()))
        };
        let cwd = crate::sys::real_folder(options.cwd.as_deref().unwrap_or(".".as_ref()))
            .map_err(|error| format!("cannot find the current folder: {error}"))?;
        let file = absolute(script.path())?;
        let mut scope = VariableScope::new(
            &cwd,
            &std::env::home_dir().unwrap_or_default(),
            file.parent().unwrap_or(&cwd),
        );
        options
            .variables
            .iter()
            .for_each(|(name, value)| scope.set(name, value.as_bytes()));

        let value = |name: &String| {
            Some((
                name.clone(),
                std::env::var_os(name)
                    .filter(|value| !value.is_empty())?
                    .into_encoded_bytes(),
            ))
        };
        let missing: Vec<&str> = script
            .secrets()
            .iter()
            .filter(|name| value(name).is_none())
            .map(String::as_str)
            .collect();
        if !missing.is_empty() {
            return Err(format!(
                "{}: set {} in the environment; the script types it as a secret",
                script.path().display(),
                missing.join(" and ")
            ));
        }
        let values: Vec<(String, Vec<u8>)> = script
            .secrets()
            .iter()
            .chain([&PASSWORD_VARIABLE.into()])
            .filter_map(value)
            .collect();
        let mut secrets = Secrets::default();
        for (name, value) in &values {
            scope.set(name, value);
            secrets.add(value);
        }
        Ok(Self {
            marking: script.steps().iter().any(|at| at.step.is_output()),
            repairs: options
                .repair
                .map(|manner| Repairs::new(manner, &cwd, values)),
            setup: Setup {
                size: Size::default(),
                cwd,
                env: BTreeMap::new(),
            },
            timeout: options.timeout,
            at: 0,
            work: Work::None,
            deadline: None,
            block: Vec::new(),
            handlers: Vec::new(),
            tracks: BTreeMap::new(),
            finished: false,
            current: Vec::new(),
            absent: BTreeSet::new(),
            hosts: Default::default(),
            failures: Vec::new(),
            script,
            options,
            scope,
            secrets,
        })
    }

    /// The step that is under way, or about to be.
    pub fn step(&self) -> Option<&LocatedStep> {
        self.script.steps().get(self.at)
    }

    pub fn script(&self) -> &Script {
        &self.script
    }

    /// The panes that the next step applies to.
    pub fn current_panes(&self) -> &[PaneId] {
        &self.current
    }

    /// The hosts that this run has tried to log in to.
    pub fn hosts(&self) -> &[String] {
        &self.hosts[0]
    }

    /// The hosts that are left for later batches.
    pub fn later_hosts(&self) -> &[String] {
        &self.hosts[1]
    }

    pub fn secrets(&self) -> &Secrets {
        &self.secrets
    }

    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The files that `--update` or `--relax` would change.
    pub fn repaired_files(&self) -> Vec<RepairedFile> {
        match &self.repairs {
            Some(repairs) => repairs.rewrite(&self.script),
            None => Vec::new(),
        }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    /// How many lines a pane has to keep: with no output block, only enough to read why a login failed.
    pub fn scrollback(&self) -> usize {
        if self.marking {
            PaneSettings::default().scrollback
        } else {
            100
        }
    }

    /// Each secret's name and value.
    pub fn secret_values(&self) -> Vec<(String, Vec<u8>)> {
        self.script
            .secrets()
            .iter()
            .filter_map(|name| Some((name.clone(), self.scope.get(name)?.to_vec())))
            .collect()
    }

    /// Gives the current step its whole time again, and forgets that programs were ready: a person may have typed.
    pub fn renew(&mut self) {
        self.deadline = Instant::now().checked_add(self.time_limit());
        self.tracks
            .values_mut()
            .for_each(|track| track.prompted = false);
    }

    /// How long a step may take.
    fn time_limit(&self) -> Duration {
        self.timeout.mul_f64(self.options.scale)
    }

    /// Whether no step is half done.
    pub fn is_between_steps(&self) -> bool {
        matches!(self.work, Work::None)
    }

    /// Does all of the current step that can be done without waiting.
    pub fn advance<L: Listener>(&mut self, engine: &mut Engine<L>) -> Progress {
        if self.is_between_steps() && !self.finished {
            match self.begin(engine) {
                Ok(Work::Person) => {
                    self.work = Work::Person;
                    return Progress::Interact;
                }
                Ok(work) => self.work = work,
                Err(fault) => self.fail(engine, None, fault),
            }
        }
        let waiting = if self.finished {
            None
        } else {
            self.poll(engine)
        };
        match waiting {
            _ if self.finished => Progress::Finished,
            Some(until) => Progress::Waiting(until),
            None => {
                if matches!(self.step().map(|at| &at.step), Some(Step::Wait(_))) {
                    self.block.clear();
                }
                (self.work, self.finished) = (Work::None, self.step().is_none());
                self.at += 1;
                if self.finished {
                    Progress::Finished
                } else {
                    Progress::Stepped
                }
            }
        }
    }

    /// Ends the run at the current step, for a reason from outside.
    pub fn abort<L: Listener>(&mut self, engine: &mut Engine<L>, why: &str) {
        let pane = self
            .current
            .first()
            .copied()
            .filter(|&id| engine.panes().get(id).is_some());
        self.fail(engine, pane, why.into());
        self.finished = true;
    }

    /// A host that fails drops out while there are others; any other failure ends the run.
    fn fail<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        pane: Option<PaneId>,
        mut fault: Fault,
    ) {
        let steps = self.script.steps();
        let at = steps.get(fault.step.unwrap_or(self.at)).or(steps.last());
        if let (Some(at), None) = (at, fault.step) {
            fault.headline = format!("{}, at: {}", fault.headline, at.step);
        }
        let place = at.map_or((self.script.path().into(), 1), |at| {
            (self.script.files()[at.file].path.clone(), at.line)
        });
        let mut failure = Failure::new(
            place,
            &fault,
            pane.map(|id| engine.pane_mut(id)),
            &self.secrets,
        );
        let update = format!(
            "If this is right now: retake replay --update {}",
            self.script.path().display()
        );
        failure.hint =
            (fault.updatable && self.repairs.is_none() && failure.host.is_none()).then_some(update);

        self.absent.extend(failure.host.clone());
        self.current.retain(|&id| Some(id) != pane);
        self.tracks.retain(|&id, _| Some(id) != pane);
        self.finished |= failure.host.is_none()
            || !self
                .tracks
                .keys()
                .any(|&id| engine.panes().get(id).is_some_and(|pane| pane.is_host()));
        self.failures.push(failure);
    }
}
