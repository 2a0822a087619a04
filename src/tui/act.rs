//! What each action does.

use super::action::Action;
use super::desk::Tab;
use super::layout::{Direction, Node, Preset, neighbour};
use super::theme::{Theme, Tone};
use super::{Ending, Mode, Question, Tui};
use crate::engine::{PaneId, PaneKind};
use crate::session::Command;
use crate::sys;
use crate::term::input::Input;
use crate::words::count;

/// The person's shell, by its bare name if that finds it, which reads better in a script and holds elsewhere.
pub fn shell() -> Command {
    let path = std::path::PathBuf::from(sys::default_shell());
    let same = |name: &&std::ffi::OsStr| {
        which::which(name)
            .ok()
            .and_then(|found| found.canonicalize().ok())
            == path.canonicalize().ok()
    };
    Command::new(path.file_name().filter(same).unwrap_or(path.as_os_str()))
}

impl Tui {
    /// Asks first where a running program would be ended.
    pub(super) fn act(&mut self, action: Action) {
        let running = |id: &PaneId| !self.engine.pane(*id).has_ended();
        let question = match (action, self.desk.focus().filter(running)) {
            (Action::Quit, _) => Some(
                self.engine
                    .panes()
                    .ids()
                    .into_iter()
                    .filter(running)
                    .count(),
            )
            .filter(|live| *live > 0)
            .map(|live| format!("Quit, and end {}?", count(live, "program"))),
            (Action::Close, Some(id)) => {
                Some(format!("Close {}, which is running?", self.label(id)))
            }
            (Action::Restart, Some(id)) if self.hive.is_none() => {
                Some(format!("Restart {}, which is running?", self.label(id)))
            }
            _ => None,
        };
        match question {
            Some(question) => self.mode = Mode::Confirm(action, question),
            None => self.perform(action),
        }
    }

    pub(super) fn perform(&mut self, action: Action) {
        match (action, self.desk.focus()) {
            (Action::Quit, _) => self.ending = Some(Ending::default()),
            (Action::Suspend, _) => self.outer.suspend(),
            (Action::HandBack, _) => self.watch.iter_mut().for_each(|watch| watch.hand_back()),
            (Action::Theme, _) => {
                let names = Theme::names();
                let chosen = names
                    .iter()
                    .position(|name| *name == self.theme.name)
                    .unwrap_or(0);
                self.mode = Mode::Themes(names, chosen, self.theme.clone());
            }
            (_, Some(focus)) if self.perform_in_hive(action, focus) => {}
            (_, Some(focus)) => self
                .perform_on(action, focus)
                .unwrap_or_else(|error| self.say(Tone::Warning, error.to_string())),
            (_, None) => {}
        }
        self.fit();
    }

    fn perform_on(&mut self, action: Action, focus: PaneId) -> crate::Result<()> {
        let (area, places, ids) = (self.area(), self.places(), self.desk.ids());
        match action {
            Action::Split(direction) => self.split(focus, direction)?,
            Action::NewTab => self.open_tab(vec![shell()], Preset::Grid)?,
            Action::Close => self.close(focus),
            Action::Restart => self.engine.respawn(focus)?,
            Action::Rename => self.mode = Mode::Ask(Question::Rename, String::new()),
            Action::Focus(direction) => {
                let frames = self.desk.tab().filter(|_| self.hive.is_none()).map_or_else(
                    || places.iter().map(|place| (place.id, place.frame)).collect(),
                    |tab| tab.root.frames(area),
                );
                let onward = self
                    .desk
                    .beside(if matches!(direction, Direction::Left | Direction::Up) {
                        -1
                    } else {
                        1
                    })
                    .filter(|_| self.hive.is_some());
                self.focus(
                    neighbour(&frames, focus, direction)
                        .or(onward)
                        .unwrap_or(focus),
                );
            }
            Action::FocusNext => self.focus(self.desk.beside(1).unwrap_or(focus)),
            Action::FocusNumber(index) if self.hive.is_some() => {
                self.focus(places.get(index).map_or(focus, |place| place.id))
            }
            Action::FocusNumber(index) => self.focus(ids.get(index).copied().unwrap_or(focus)),
            Action::Swap(steps) => {
                let other = self.desk.beside(steps).unwrap_or(focus);
                self.desk.map(|id| {
                    Node::Pane(
                        [(focus, other), (other, focus)]
                            .iter()
                            .find(|(from, _)| *from == id)
                            .map_or(id, |(_, to)| *to),
                    )
                });
            }
            Action::Resize(direction) => self
                .desk
                .tab_mut()
                .into_iter()
                .for_each(|tab| _ = tab.root.push(area, focus, direction)),
            Action::Zoom => self
                .desk
                .tab_mut()
                .into_iter()
                .for_each(|tab| tab.zoomed = !tab.zoomed && ids.len() > 1),
            Action::Layout => {
                let presets = [
                    Preset::Grid,
                    Preset::Columns,
                    Preset::Rows,
                    Preset::Main,
                    Preset::Grid,
                ];
                if let Some(tab) = self.desk.tab_mut() {
                    let preset = presets
                        .windows(2)
                        .find(|pair| pair[0] == tab.preset)
                        .map_or(Preset::Grid, |pair| pair[1]);
                    *tab = Tab {
                        focus,
                        ..Tab::new(preset, &ids)
                    };
                    self.say(Tone::Plain, format!("Layout: {preset:?}"));
                }
            }
            Action::Turn(steps) => {
                self.desk.active = (self.desk.active as isize + steps)
                    .rem_euclid(self.desk.tabs.len() as isize)
                    as usize
            }
            Action::Copy | Action::Check => {
                if let Some(&place) = places.iter().find(|place| place.id == focus) {
                    let copying = self.copying(place);
                    (copying.passing, copying.for_check) = (false, action == Action::Check);
                }
            }
            Action::Paste if self.typing.clipboard.is_empty() => {
                self.say(Tone::Plain, "Nothing has been copied yet")
            }
            Action::Paste => self.type_input(&Input::Paste(
                self.typing.clipboard.replace('\n', "\r").into(),
            )),
            Action::Broadcast => self.desk.broadcast ^= true,
            Action::Mark if self.desk.marked.remove(&focus) => {}
            Action::Mark => drop(self.desk.marked.insert(focus)),
            Action::Override => self.typing.unguarded ^= true,
            Action::Comment => self.mode = Mode::Ask(Question::Comment, String::new()),
            Action::Pause => {
                let (taps, panes) = self.engine.listener_and_panes();
                if let Some(recorder) = &mut taps.recorder {
                    recorder.set_paused(!recorder.sheet.paused, panes);
                }
            }
            Action::Secret => self
                .engine
                .listener_mut()
                .recorder
                .iter_mut()
                .for_each(|recorder| recorder.secret_next ^= true),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn focus(&mut self, id: PaneId) {
        if let Some(tab) = self.desk.tab_mut().filter(|tab| tab.focus != id) {
            tab.focus = id;
            self.mode = Mode::Live;
            self.fit();
        }
    }

    /// Each program starts at the size of its place, and so never sees another.
    pub(super) fn open_tab(&mut self, commands: Vec<Command>, preset: Preset) -> crate::Result<()> {
        let ids: Vec<PaneId> = (0..commands.len())
            .map(|others| self.engine.next_id(others))
            .collect();
        let tab = Tab::new(preset, &ids);
        for (command, place) in commands.into_iter().zip(tab.places(self.area())) {
            self.engine
                .spawn(None, command.size(place.size()), PaneKind::Program)?;
        }
        self.desk.open(tab);
        Ok(())
    }

    fn split(&mut self, focus: PaneId, direction: Direction) -> crate::Result<()> {
        let (new, across) = (self.engine.next_id(0), direction.is_across());
        self.desk.map(|id| {
            if id == focus {
                Node::Split {
                    across,
                    share: 0.5,
                    halves: [id, new].map(Node::Pane).into(),
                }
            } else {
                Node::Pane(id)
            }
        });
        let body = self
            .places()
            .into_iter()
            .find(|place| place.id == new)
            .filter(|place| place.body.width >= 2 && place.body.height >= 2);
        let spawned = match body {
            Some(place) => {
                self.fit();
                self.engine
                    .spawn(None, shell().size(place.size()), PaneKind::Program)
            }
            None => Err(std::io::Error::other("There is no room for another pane").into()),
        };
        spawned
            .map(|id| self.focus(id))
            .inspect_err(|_| self.desk.remove(new))
    }

    pub(super) fn close(&mut self, id: PaneId) {
        if self.desk.focus() == Some(id) {
            self.mode = Mode::Live;
        }
        self.typing.drag = None;
        self.engine.close(id);
        self.desk.remove(id);
        self.fit();
    }
}
