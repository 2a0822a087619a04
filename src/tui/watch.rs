//! A script that runs in the TUI, for `replay --watch` and `record --append`.

use std::time::{Duration, Instant};

use super::desk::Tab;
use super::layout::Preset;
use super::theme::Tone;
use super::{Ending, Mode, Tui};
use crate::record::Recorder;
use crate::replay::{Progress, Runner};
use crate::script::Step;
use crate::term::Key;

/// How long the screen stands before each input, so that it can be read.
const PACE: Duration = Duration::from_millis(600);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Running,
    /// It stops before the next input. Until then it runs.
    Paused,
    /// The person has the panes, and will hand them back.
    HandedOver,
    Over,
}

pub struct Watch {
    pub runner: Runner,
    state: State,
    /// The recorder that takes over at the end. Until then nothing is slowed.
    successor: Option<Recorder>,
    /// The step that may begin without a further pause, from this time on.
    released: Option<(usize, Instant)>,
    /// A failure, shown until a key is pressed.
    pub(super) complaint: Option<Vec<String>>,
    pub finished: bool,
}

impl Watch {
    pub fn new(runner: Runner, successor: Option<Recorder>) -> Self {
        Self {
            runner,
            state: State::Running,
            successor,
            released: None,
            complaint: None,
            finished: false,
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.state == State::Over
    }

    pub(super) fn is_handed_over(&self) -> bool {
        self.state == State::HandedOver
    }

    pub(super) fn has_the_keys(&self) -> bool {
        matches!(self.state, State::Running | State::Paused)
    }

    pub(super) fn hand_back(&mut self) {
        if self.is_handed_over() {
            self.state = State::Running;
            self.runner.renew();
        }
    }

    pub(super) fn badge(&self) -> Option<(Tone, String)> {
        let (tone, text) = match self.state {
            State::Running => (Tone::Success, "REPLAY"),
            State::Paused => (Tone::Warning, "PAUSED"),
            State::HandedOver => (Tone::Accent, "YOUR TURN"),
            State::Over => (Tone::Error, "FAILED"),
        };
        Some((tone, text.into()))
    }

    pub(super) fn step(&self) -> Option<String> {
        self.runner
            .step()
            .filter(|_| !self.is_over())
            .map(|at| format!("{}: {}", at.line, at.step))
    }

    /// If the script must wait before its next step, until when.
    fn pause(&mut self) -> Option<Option<Instant>> {
        let shows = self
            .runner
            .step()
            .is_none_or(|at| at.step.is_input() || at.step == Step::Close);
        let position = self.runner.position();
        match (
            self.state,
            self.released.filter(|(step, _)| *step == position),
        ) {
            (State::HandedOver | State::Over, _) => Some(None),
            _ if !shows || !self.runner.is_between_steps() => None,
            (_, Some((_, from))) => (from > Instant::now()).then_some(Some(from)),
            (State::Paused, None) => Some(None),
            (State::Running, None) => {
                self.released = Some((
                    position,
                    Instant::now()
                        + if self.successor.is_some() {
                            Duration::ZERO
                        } else {
                            PACE
                        },
                ));
                self.pause()
            }
        }
    }
}

impl Tui {
    pub(super) fn steer_script(&mut self, key: Key) {
        let Some(watch) = &mut self.watch else { return };
        (watch.state, watch.released) = match (&*key.to_string(), watch.state) {
            ("Space", State::Running) => (State::Paused, None),
            ("Space", _) => (State::Running, None),
            ("n" | "Enter" | "Right", _) => (
                State::Paused,
                Some((watch.runner.position(), Instant::now())),
            ),
            ("t", _) => (State::HandedOver, None),
            ("q" | "Ctrl-C", _) => return self.ending = Some(Ending::default()),
            _ => return,
        };
        self.pace.touch();
    }

    /// Takes the script as far as it goes now, and tells when to call again.
    pub(super) fn drive_script(&mut self) -> Option<Instant> {
        let watch = self.watch.as_mut()?;
        let position = watch.runner.position();
        let (until, finished) = loop {
            if let Some(until) = watch.pause() {
                break (until, false);
            }
            match watch.runner.advance(&mut self.engine) {
                Progress::Stepped => {}
                Progress::Waiting(until) => break (until, false),
                Progress::Interact => watch.state = State::HandedOver,
                Progress::Finished => break (None, true),
            }
        };
        let (moved, current) = (
            position != watch.runner.position() || finished,
            watch.runner.current_panes().first().copied(),
        );
        let ids = self.engine.panes().ids();
        if !watch.is_over() && self.desk.ids() != ids {
            self.desk.tabs = (!ids.is_empty())
                .then(|| Tab::new(Preset::Grid, &ids))
                .into_iter()
                .collect();
            (self.mode, self.typing.drag) = (Mode::Live, None);
        }
        if moved {
            self.desk.tab_mut().into_iter().for_each(|tab| {
                tab.focus = current.filter(|id| ids.contains(id)).unwrap_or(tab.focus)
            });
            self.pace.touch();
        }
        if finished {
            self.end_script();
        }
        until
    }

    fn end_script(&mut self) {
        let Some(watch) = &mut self.watch else { return };
        (watch.state, watch.finished) = (State::Over, true);
        match (watch.runner.failures().first(), watch.successor.take()) {
            (Some(failure), _) => {
                let brief = crate::replay::Failure {
                    screen: None,
                    hint: Some("The panes are yours. Press any key.".into()),
                    ..failure.clone()
                };
                watch.complaint = Some(brief.to_string().lines().map(str::to_owned).collect());
            }
            (None, Some(mut recorder)) => {
                recorder.take_over(
                    self.engine.panes(),
                    watch.runner.current_panes(),
                    watch.runner.secret_values(),
                );
                (self.engine.listener_mut().recorder, self.watch) = (Some(recorder), None);
                let ended: Vec<_> = self
                    .engine
                    .panes()
                    .iter()
                    .filter(|pane| pane.has_ended())
                    .map(|pane| pane.id())
                    .collect();
                ended.into_iter().for_each(|id| self.close(id));
                if let Some(Err(error)) = self
                    .desk
                    .tabs
                    .is_empty()
                    .then(|| self.open_tab(vec![super::act::shell()], Preset::Grid))
                {
                    self.ending = Some(Ending {
                        last_words: vec![error.to_string()],
                        ..Ending::default()
                    });
                }
            }
            (None, None) => self.ending = Some(Ending::default()),
        }
        self.fit();
    }
}
