//! Starting a step: doing it, or setting up what it waits for.

use std::time::Instant;

use super::poll::{Job, Task};
use super::{Runner, Work};
use crate::engine::{Engine, Listener, PaneId, PaneKind};
use crate::hive::{self, Fleet};
use crate::replay::failure::Fault;
use crate::replay::handlers::Handler;
use crate::replay::pane::Track;
use crate::replay::typing::{Stroke, Typing};
use crate::replay::waiting::Waiting;
use crate::script::{
    Anchor, PASSWORD_VARIABLE, PaneSelection, SECRET_PREFIX, Step, Template, VALUE_LIMIT,
};
use crate::session::Command;
use crate::sys::os_string;
use crate::term::input::Input;
use crate::term::mouse::{Mouse, MouseAction};
use crate::words::suggestion;

impl Runner {
    pub(super) fn begin<L: Listener>(&mut self, engine: &mut Engine<L>) -> Result<Work, Fault> {
        let script = self.script.clone();
        self.deadline = Instant::now().checked_add(self.time_limit());
        // Somebody who took over may have closed panes.
        self.current.retain(|&id| engine.panes().get(id).is_some());
        let Some(step) = script.steps().get(self.at).map(|at| &at.step) else {
            return Ok(Work::Panes(
                self.tracks
                    .keys()
                    .map(|&id| Job::new(id, Task::LastInput(Instant::now())))
                    .collect(),
            ));
        };
        if self.scope.is_too_large(step) {
            return Err(format!(
                "with its variables filled in, the text passes the limit of {} MiB",
                VALUE_LIMIT >> 20
            )
            .into());
        }
        if matches!(step, Step::Resize(_) | Step::Signal(_) | Step::Interact) {
            self.tracks
                .values_mut()
                .for_each(|track| track.prompted = false);
        }
        let input = Stroke::Input;
        match step {
            Step::Send(text) => {
                return Ok(self.typing([input(Input::Bytes(self.scope.expand(text)))]));
            }
            Step::SendLine(text) => return Ok(self.typing([Stroke::Line(self.scope.expand(text))])),
            Step::Paste(text) => {
                return Ok(self.typing([input(Input::Paste(self.scope.expand(text)))]));
            }
            Step::Press(keys) => {
                return Ok(self.typing(keys.iter().map(|&key| input(Input::Key(key)))));
            }
            Step::Mouse(mouse) => return Ok(self.typing([input(Input::Mouse(*mouse))])),
            Step::Click(mouse) => {
                return Ok(self.typing(
                    [
                        *mouse,
                        Mouse {
                            action: MouseAction::Release,
                            ..*mouse
                        },
                    ]
                    .map(Input::Mouse)
                    .map(input),
                ));
            }
            Step::Secret(name) => {
                return Ok(self.typing([Stroke::Secret(self.scope.expand(&Template::name(name)))]));
            }
            Step::Wait(wait) => {
                let jobs = self.current.iter().map(|&id| {
                    Ok(Job::new(
                        id,
                        Task::Wait(Waiting::new(wait, &mut self.scope)?),
                    ))
                });
                return Ok(Work::Panes(jobs.collect::<Result<_, String>>()?));
            }
            Step::Ssh(words) => return self.log_in(words),
            Step::Interact => return Ok(Work::Person),
            Step::Sleep(time) => {
                self.deadline = Some(Instant::now() + *time);
                return Ok(Work::Sleep);
            }
            Step::Spawn {
                name,
                command: words,
            } => self.spawn(engine, name.as_deref(), words)?,
            Step::On(panes) => self.current = self.choose(engine, panes)?,
            Step::Close => {
                for id in std::mem::take(&mut self.current) {
                    self.tracks.remove(&id);
                    engine.close(id);
                }
            }
            Step::Resize(size) => self.current.iter().for_each(|&id| engine.resize(id, *size)),
            Step::Signal(signal) => self
                .current
                .iter()
                .try_for_each(|&id| engine.pane_mut(id).kill(*signal))?,
            Step::Output(_) | Step::NoOutput => self.block.push(self.at),
            Step::Answer {
                pattern: sought, ..
            }
            | Step::Reject(sought) => {
                let answer = if let Step::Answer { reply: line, .. } = step {
                    Some(self.scope.expand(line))
                } else {
                    None
                };
                self.handlers.push(Handler {
                    pattern: self.scope.compile(sought, Anchor::Anywhere)?,
                    answer,
                    step: self.at,
                });
            }
            Step::Set { name, .. }
                if self
                    .options
                    .variables
                    .iter()
                    .any(|(given, _)| given == name) => {}
            Step::Set { name, value } => self.scope.set(name, &self.scope.expand(value)),
            Step::Shape { name, regex } => self.scope.declare_shape(name, regex),
            Step::Size(size) => self.setup.size = *size,
            Step::Env { name, value } => {
                _ = self
                    .setup
                    .env
                    .insert(name.clone(), self.scope.expand(value))
            }
            Step::Cwd(folder) => {
                let folder = self.setup.cwd.join(os_string(&self.scope.expand(folder)));
                self.setup.cwd = crate::sys::real_folder(&folder).unwrap_or(folder);
                self.scope.set_cwd(&self.setup.cwd);
            }
            Step::Timeout(timeout) => self.timeout = *timeout,
            Step::Blank | Step::Comment(_) | Step::Format(_) | Step::Include(_) => {}
        }
        Ok(Work::None)
    }

    fn typing(&mut self, strokes: impl IntoIterator<Item = Stroke>) -> Work {
        let typing = Typing::new(strokes);
        for id in &self.current {
            self.tracks.entry(*id).or_default().cause = self.at;
        }
        Work::Panes(
            self.current
                .iter()
                .map(|&id| Job::new(id, Task::Type(typing.clone())))
                .collect(),
        )
    }

    /// The variables that no child inherits.
    fn hidden(&self) -> Vec<String> {
        let numbered = std::env::vars_os()
            .filter_map(|(name, _)| name.into_string().ok())
            .filter(|name| name.starts_with(SECRET_PREFIX));
        numbered
            .chain(self.script.secrets().iter().cloned())
            .chain([PASSWORD_VARIABLE.into()])
            .collect()
    }

    fn spawn<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        name: Option<&str>,
        words: &[Template],
    ) -> Result<(), Fault> {
        let words: Vec<_> = words
            .iter()
            .map(|word| os_string(&self.scope.expand(word)))
            .collect();
        let command = Command::from_words(&words)
            .ok_or("there is no command")?
            .size(self.setup.size)
            .current_dir(&self.setup.cwd);
        let command = self.hidden().iter().fold(command, Command::env_remove);
        let command = self
            .setup
            .env
            .iter()
            .fold(command, |command, (name, value)| {
                command.env(name, os_string(value))
            });
        // A pane that has ended gives up its name, and its terminal.
        let wanted = name.map_or_else(
            || crate::engine::default_name(&command.name()),
            str::to_owned,
        );
        match engine.panes().named(&wanted) {
            Some(old) if engine.pane(old).has_ended() => {
                self.tracks.remove(&old);
                engine.close(old);
            }
            Some(_) if name.is_some() => return Err("a running pane has that name already".into()),
            _ => {}
        }
        let id = engine.spawn(name, command, PaneKind::Program)?;
        self.adopt(engine, id);
        self.current = vec![id];
        Ok(())
    }

    pub(super) fn adopt<L: Listener>(&mut self, engine: &mut Engine<L>, id: PaneId) {
        if self.marking {
            engine.pane_mut(id).screen_mut().keep_lines_from(0);
        }
        self.tracks.insert(
            id,
            Track {
                cause: self.at,
                ..Track::default()
            },
        );
    }

    fn choose<L: Listener>(
        &self,
        engine: &Engine<L>,
        panes: &PaneSelection,
    ) -> Result<Vec<PaneId>, String> {
        let PaneSelection::Named(names) = panes else {
            return Ok(self
                .tracks
                .iter()
                .filter(|(id, track)| !track.over && engine.panes().get(**id).is_some())
                .map(|(&id, _)| id)
                .collect());
        };
        let spelt = names
            .iter()
            .flat_map(|name| match engine.panes().named(name) {
                Some(_) => vec![name.clone()],
                None => hive::ranges::split(name)
                    .flat_map(|part| {
                        hive::ranges::expand(part).unwrap_or_else(|_| vec![part.into()])
                    })
                    .collect(),
            });
        let unknown = |name: &str| {
            format!(
                "there is no pane `{name}`{}",
                suggestion(name, engine.panes().iter().map(|pane| pane.name()))
            )
        };
        spelt
            .filter(|name| !self.absent.contains(name))
            .map(|name| engine.panes().named(&name).ok_or_else(|| unknown(&name)))
            .collect()
    }

    fn log_in(&mut self, words: &[Template]) -> Result<Work, Fault> {
        let text = |template: &Template| {
            String::from_utf8_lossy(&self.scope.expand(template)).into_owned()
        };
        let groups = &self.options.access.groups;
        let all = hive::resolve(&words.iter().map(text).collect::<Vec<_>>(), groups)?;
        let (number, size) = self
            .options
            .batch
            .map(|batch| (batch.index, batch.size))
            .unwrap_or((0, all.len()));
        let hosts: Vec<_> = all.iter().skip(number * size).take(size).cloned().collect();
        self.hosts[0].extend(hosts.iter().map(|host| host.name.clone()));
        self.hosts[1].extend(
            all.iter()
                .skip((number + 1) * size)
                .map(|host| host.name.clone()),
        );

        let defaults = self.script.steps()[..self.at]
            .iter()
            .filter_map(|at| match &at.step {
                Step::Set { name, value }
                    if words
                        .iter()
                        .any(|word| word.names().any(|used| used == name)) =>
                {
                    hive::resolve(&[text(value)], groups).ok()
                }
                _ => None,
            });
        let known: Vec<String> = defaults
            .flatten()
            .chain(all)
            .map(|host| host.name)
            .collect();
        self.absent.extend(known);
        self.absent.retain(|name| !self.hosts[0].contains(name));

        let mut access = self.options.access.clone();
        if let (Some(via), []) = (self.scope.get("via"), &access.via[..]) {
            access.via = crate::sys::split_command(&String::from_utf8_lossy(via))
                .ok_or("a quote in `via` is not closed")?;
        }
        access.config = access.config.or_else(|| {
            self.scope
                .get("ssh_config")
                .map(|path| os_string(path).into())
        });
        let mut fleet = Fleet::new(hosts, access);
        fleet.set_size(self.setup.size);
        fleet.set_timeout(Some(self.time_limit()));
        fleet.hide_variables(self.hidden());
        Ok(Work::Login(fleet.into()))
    }
}
