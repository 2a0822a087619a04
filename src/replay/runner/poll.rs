//! Taking the current step further in each pane that has stirred.

use std::time::{Duration, Instant};

use super::{Runner, Work};
use crate::engine::{Engine, Listener, PaneId};
use crate::hive::{Fleet, HostState};
use crate::replay::failure::Fault;
use crate::replay::pane::{Hand, Poll, Polled};
use crate::replay::typing::Typing;
use crate::replay::waiting::Waiting;
use crate::script::{OutputLine, Step, block};
use crate::session::QUIET;
use crate::session::earliest;

/// The first and the longest pause before looking again at what makes no event.
const RECHECK: [Duration; 2] = [Duration::from_micros(200), Duration::from_millis(20)];
/// How long a program has, at the script's end, to deal with its last input.
const LAST_INPUT_LIMIT: Duration = Duration::from_secs(2);

pub(super) enum Task {
    Type(Typing),
    Wait(Waiting),
    /// The wait has held since then, while the program may still be finishing the lines before it.
    Check(Waiting, Instant),
    LastInput(Instant),
}

pub(super) struct Job {
    pane: PaneId,
    task: Task,
    /// The pane's revision at the last look, and when to look again if that stays.
    seen: Option<u64>,
    due: Option<Instant>,
    pause: Duration,
}

impl Job {
    pub fn new(pane: PaneId, task: Task) -> Self {
        Self {
            pane,
            task,
            seen: None,
            due: None,
            pause: RECHECK[0],
        }
    }
}

impl Runner {
    /// `None` when the step is over, and otherwise when to call again.
    pub(super) fn poll<L: Listener>(&mut self, engine: &mut Engine<L>) -> Option<Option<Instant>> {
        let answering = self.listen(engine);
        let overdue = self
            .deadline
            .is_some_and(|deadline| deadline <= Instant::now());
        let mut work = std::mem::replace(&mut self.work, Work::None);
        let waiting = match &mut work {
            Work::None | Work::Person => None,
            Work::Sleep => (!overdue).then_some(self.deadline),
            Work::Login(fleet) => self.poll_login(engine, fleet),
            Work::Panes(jobs) => {
                jobs.retain_mut(|job| !self.finished && self.poll_job(engine, job, overdue));
                (!jobs.is_empty())
                    .then(|| jobs.iter().map(|job| job.due).fold(self.deadline, earliest))
            }
        };
        self.work = work;
        // The step's own reads may have brought what a handler listens for.
        let answering = answering | self.listen(engine);
        waiting.map(|until| earliest(until, answering.then(|| Instant::now() + RECHECK[1] / 10)))
    }

    /// Lets `answer` and `reject` see new text. True while an answer is waiting to be typed.
    fn listen<L: Listener>(&mut self, engine: &mut Engine<L>) -> bool {
        let (mut faults, mut answering) = (Vec::new(), false);
        for (&id, track) in self
            .tracks
            .iter_mut()
            .take_while(|_| !self.handlers.is_empty())
        {
            let Some(pane) = engine.panes().get(id) else {
                continue;
            };
            if let Err(step) = track.overheard.listen(&self.handlers, pane.buffer()) {
                faults.push((
                    id,
                    Fault {
                        step: Some(step),
                        ..format!(
                            "the output has what is rejected: {}",
                            self.script.steps()[step].step
                        )
                        .into()
                    },
                ));
            } else if let Some(mut answer) = track.overheard.answers.pop_front() {
                track.prompted = false;
                let mut hand = Hand {
                    engine,
                    id,
                    track,
                    scale: self.options.scale,
                    marking: self.marking,
                };
                if matches!(answer.poll(&mut hand), Ok(Poll::Idle | Poll::Recheck)) {
                    track.overheard.answers.push_front(answer);
                }
                answering |= !track.overheard.answers.is_empty();
            }
        }
        faults
            .into_iter()
            .for_each(|(id, fault)| self.fail(engine, Some(id), fault));
        answering
    }

    fn poll_login<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        fleet: &mut Fleet,
    ) -> Option<Option<Instant>> {
        let next = fleet.advance(engine);
        if !fleet.members().iter().all(|member| member.is_settled()) {
            return Some(next);
        }
        self.current = fleet
            .members()
            .iter()
            .filter_map(|member| member.pane())
            .collect();
        self.current
            .clone()
            .into_iter()
            .for_each(|id| self.adopt(engine, id));
        for member in fleet.members() {
            if let HostState::Failed(why) = member.state() {
                self.fail(
                    engine,
                    member.pane(),
                    Fault {
                        step: Some(self.at),
                        ..why.to_string().into()
                    },
                );
            }
        }
        None
    }

    /// True while the job goes on.
    fn poll_job<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        job: &mut Job,
        overdue: bool,
    ) -> bool {
        let (Some(pane), Some(mut track)) = (
            engine.panes().get(job.pane),
            self.tracks.get_mut(&job.pane).map(std::mem::take),
        ) else {
            return false;
        };
        let stirred =
            job.seen != Some(pane.revision()) || job.due.is_some_and(|due| due <= Instant::now());
        let answering = !track.overheard.answers.is_empty();
        job.seen = Some(pane.revision());
        let mut hand = Hand {
            engine,
            id: job.pane,
            track: &mut track,
            scale: self.options.scale,
            marking: self.marking,
        };
        let polled = match &job.task {
            _ if answering && !overdue => Ok(Some(Poll::Recheck)),
            _ if stirred || overdue => self.poll_task(&mut hand, &mut job.task).map(Some),
            _ => Ok(None),
        };
        let timed_out = || {
            format!(
                "timed out after {}",
                humantime::format_duration(Duration::from_millis(
                    self.time_limit().as_millis() as u64
                ))
            )
        };
        let polled = match (polled, &job.task) {
            (Ok(Some(Poll::Idle | Poll::Recheck)), Task::Wait(wait)) if overdue => {
                Err(wait.fault(&mut hand, &timed_out()))
            }
            (Ok(Some(Poll::Idle | Poll::Recheck)), Task::Type(_)) if overdue => {
                Err(format!("{}, with echo on or the program not ready", timed_out()).into())
            }
            (Ok(Some(Poll::Idle | Poll::Recheck)), Task::LastInput(_)) if overdue => {
                Err(format!("{}, with input that the program has not taken", timed_out()).into())
            }
            (polled, _) => polled,
        };
        self.tracks.insert(job.pane, track);
        match polled {
            Ok(Some(Poll::Done)) => return false,
            Ok(Some(Poll::Idle)) => {
                (job.due, job.pause) = (
                    (job.seen != Some(engine.pane(job.pane).revision())).then(Instant::now),
                    RECHECK[0],
                )
            }
            Ok(Some(Poll::Recheck)) => {
                (job.due, job.pause) = (
                    Some(Instant::now() + job.pause),
                    RECHECK[1].min(job.pause * 2),
                )
            }
            Ok(None) => {}
            Err(fault) => {
                self.fail(engine, Some(job.pane), fault);
                return false;
            }
        }
        true
    }

    fn poll_task<L: Listener>(&mut self, hand: &mut Hand<'_, L>, task: &mut Task) -> Polled {
        match task {
            Task::Type(typing) => typing.poll(hand),
            Task::Wait(wait) => match self.poll_wait(hand, wait)? {
                Poll::Done if !self.block.is_empty() => {
                    if let Task::Wait(wait) =
                        std::mem::replace(task, Task::LastInput(Instant::now()))
                    {
                        *task = Task::Check(wait, Instant::now());
                    }
                    self.poll_task(hand, task)
                }
                poll => Ok(poll),
            },
            Task::Check(wait, since) => {
                let end = wait.line(hand.pane().screen());
                let settled =
                    hand.has_ended() || hand.track.prompted || hand.has_lasted(*since, QUIET);
                match self.check_block(hand, end, settled) {
                    Err(_) if !settled => Ok(Poll::Recheck),
                    checked => checked.map(|()| Poll::Done),
                }
            }
            Task::LastInput(since) => {
                let typed = self.script.steps()[hand.track.cause].step.is_input()
                    && self.script.steps()[hand.track.cause..]
                        .iter()
                        .all(|at| !matches!(at.step, Step::Wait(_)));
                let ended = hand.has_ended();
                let pane = hand.pane();
                let (queued, unread) = (pane.has_queued_input(), pane.has_unread_input());
                let done = ended
                    || !(typed || queued || unread)
                    || (!queued
                        && (hand.is_ready(*since, QUIET)
                            || hand.has_lasted(*since, LAST_INPUT_LIMIT)));
                Ok(if done { Poll::Done } else { Poll::Recheck })
            }
        }
    }

    fn poll_wait<L: Listener>(&mut self, hand: &mut Hand<'_, L>, wait: &mut Waiting) -> Polled {
        let polled = wait.poll(hand, &mut self.scope);
        let ended = hand.engine.pane(hand.id).exit_status();
        match (
            polled,
            self.repairs.as_mut().filter(|_| self.current.len() == 1),
            ended,
        ) {
            (Err(fault), Some(repairs), Some(status)) if fault.updatable => {
                repairs.exit(self.at, status)
            }
            // A password must not go to a prompt that it was not meant for.
            (Ok(Poll::Idle), Some(repairs), None) if !self.script.types_secret(self.at + 1) => {
                let Some(prompt) = wait.other_prompt(hand) else {
                    return Ok(Poll::Recheck);
                };
                repairs.prompt(&mut self.scope, &self.script, self.at, &prompt);
                Waiting::take_prompt(hand);
            }
            (Err(fault), ..) => return Err(self.with_output(hand, fault)),
            (polled, ..) => return polled,
        }
        Ok(Poll::Done)
    }

    fn templates(&self) -> Vec<OutputLine> {
        self.block
            .iter()
            .filter_map(|&at| {
                if let Step::Output(line) = &self.script.steps()[at].step {
                    Some(line.clone())
                } else {
                    None
                }
            })
            .collect()
    }

    /// When a program ends wrongly, what it printed differently usually says why.
    fn with_output<L: Listener>(&mut self, hand: &mut Hand<'_, L>, mut fault: Fault) -> Fault {
        let end = hand.pane().screen().end_line();
        if let (false, Err(output)) = (self.block.is_empty(), self.check_block(hand, end, false)) {
            fault.difference.splice(..0, output.difference);
        }
        fault
    }

    fn check_block<L: Listener>(
        &mut self,
        hand: &mut Hand<'_, L>,
        end: u64,
        may_repair: bool,
    ) -> Result<(), Fault> {
        let (block, lines) = (
            self.templates(),
            hand.track
                .mark
                .lines(hand.engine.pane_mut(hand.id).screen(), end),
        );
        if block::matches(&mut self.scope, &block, &lines) {
            return Ok(());
        } else if let Some(repairs) = self
            .repairs
            .as_mut()
            .filter(|_| may_repair && self.current.len() == 1)
        {
            repairs.block(&mut self.scope, &self.block, &block, &lines);
            return Ok(());
        }
        let first = block::align(&mut self.scope, &block, &lines)
            .iter()
            .take_while(|row| !row.differs())
            .count();
        Err(Fault {
            headline: format!(
                "output differs after: {}",
                self.script.steps()[hand.track.cause].step
            ),
            difference: block::difference(&mut self.scope, &block, &lines),
            step: self.block.get(first).or(self.block.last()).copied(),
            updatable: true,
        })
    }
}
