//! The multiplexer: one loop that takes keys, turns the engine and draws.
//!
//! A key goes from [`outer`] through [`route`], to a pane or to an [`action`] that [`act`] performs. What the panes
//! do goes to the [`taps`], and through [`draw`] and [`paint`] back to the person.

mod act;
mod action;
mod chrome;
pub mod config;
mod copy;
mod desk;
mod draw;
mod hive;
mod layout;

mod outer;
mod pace;
mod paint;
mod pointer;
mod route;
mod taps;
pub mod theme;
mod watch;

use std::io;
use std::time::{Duration, Instant};

pub use act::shell;
use action::{Action, Bindings, When};
use config::Config;
use desk::{Desk, Place};
pub use layout::Preset;
use outer::Outer;
use ratatui::layout::Rect;
pub use taps::Taps;
use theme::{Theme, Tone};
pub use watch::Watch;

use crate::engine::{Engine, PaneId, PaneSettings};
use crate::hive::Fleet;
use crate::session::Command;
use crate::session::{BackgroundJobs, IoReady, earliest};
use crate::sys::{self, Channel, ExitStatus, RawTerminal, Signal, SignalEvent, SignalReceiver};
use crate::term::TerminalEvent;

/// How long a message stays on the status line. One about an error stays until the next replaces it, or a key.
const MESSAGE_TIME: Duration = Duration::from_secs(4);
/// The recorder looks only at the end of the text.
const TEXT_LIMIT: usize = 64 * 1024;

/// What the TUI begins with.
pub enum Start {
    Commands(Vec<Command>, Preset),
    /// With the variables that a recording needs to log in again.
    Hive(Box<Fleet>, Vec<(&'static str, String)>),
    Script(Box<Watch>),
}

/// How it ended.
#[derive(Default)]
pub struct Ending {
    pub taps: Taps,
    pub watch: Option<Watch>,
    /// Of the last pane, or else the signal that ended retake.
    pub status: Option<ExitStatus>,
    /// What the person must still be told, now that the screen is gone.
    pub last_words: Vec<String>,
}

/// What keys mean at the moment.
enum Mode {
    Live,
    Prefix,
    Copy(Box<copy::Copying>),
    Ask(Question, String),
    Confirm(Action, String),
    /// The names, the one being tried, and the theme to go back to.
    Themes(Vec<String>, usize, Theme),
}

enum Question {
    Rename,
    Comment,
    Hosts,
    Password(String),
    /// Upwards or not.
    Search(Box<copy::Copying>, bool),
}

struct Tui {
    // The terminal is restored before the programs are waited for.
    outer: Outer,
    engine: Engine<Taps>,
    desk: Desk,
    hive: Option<hive::Hive>,
    watch: Option<Watch>,
    mode: Mode,
    bindings: Bindings,
    theme: Theme,
    own_mouse: bool,
    typing: route::Typing,
    pace: pace::Pace,
    message: Option<(Tone, String, Option<Instant>)>,
    ending: Option<Ending>,
}

/// Runs until the last pane ends or the person quits.
pub fn run(
    terminal: (RawTerminal, Channel),
    start: Start,
    taps: Taps,
    config: &Config,
    theme: Theme,
) -> io::Result<Ending> {
    let mut notices = SignalReceiver::all()?;
    let least = if taps.logs.is_some() {
        crate::log::SCROLLBACK
    } else {
        1000 * usize::from(taps.recorder.is_some())
    };
    let settings = match start {
        Start::Script(_) => PaneSettings {
            scrollback: PaneSettings::default().scrollback.max(least),
            ..PaneSettings::default()
        },
        _ => PaneSettings {
            scrollback: config.scrollback().max(least),
            text_limit: TEXT_LIMIT,
            background_jobs: BackgroundJobs::Keep,
            ..PaneSettings::default()
        },
    };
    let mut tui = Tui {
        outer: Outer::new(terminal),
        engine: Engine::new(taps, settings),
        desk: Desk::default(),
        hive: None,
        watch: None,
        mode: Mode::Live,
        bindings: config.bindings(),
        theme,
        own_mouse: config.mouse,
        typing: route::Typing::default(),
        pace: pace::Pace::default(),
        message: None,
        ending: None,
    };
    let early = if sys::passes_terminal_replies() {
        tui.outer.ask_colors()?
    } else {
        Vec::new()
    };
    tui.share_colors();
    match start {
        Start::Commands(commands, preset) => {
            tui.open_tab(commands, preset).map_err(io::Error::other)?
        }
        Start::Hive(fleet, settings) => tui.open_hive(*fleet, &settings),
        Start::Script(watch) => tui.watch = Some(*watch),
    }
    tui.route(early);
    let mut ending = loop {
        if let Err(error) = tui.turn(&mut notices) {
            break Ending {
                last_words: vec![error.to_string()],
                ..Ending::default()
            };
        } else if let Some(ending) = tui.ending.take() {
            break ending;
        }
    };
    let (taps, panes) = tui.engine.listener_and_panes();
    ending
        .last_words
        .extend(taps.finish(panes).filter(|_| taps.unsaved.is_none()));
    Ok(Ending {
        taps: std::mem::take(tui.engine.listener_mut()),
        watch: tui.watch.take(),
        ..ending
    })
}

impl Tui {
    fn turn(&mut self, notices: &mut SignalReceiver) -> io::Result<()> {
        let work = earliest(self.drive_hive(), self.drive_script());
        self.tidy();
        if self.ending.is_some() {
            return Ok(());
        }
        let frame = self.draw();
        let expiry = self.message.as_ref().and_then(|(.., until)| *until);
        let deadline = [work, frame, expiry, self.outer.deadline()]
            .into_iter()
            .flatten()
            .min();
        let watches = [sys::PollEntry::signals(notices)]
            .into_iter()
            .chain(self.outer.watches())
            .collect();
        let turn = self.engine.wait(watches, deadline)?;
        let ready = |index: usize| turn.is_ready(index);
        if ready(0) || notices.has_pending() {
            notices
                .take()
                .into_iter()
                .for_each(|notice| self.notice(notice));
        }
        // Input before output, so that Ctrl-C gets through a flood.
        let input = self.outer.service(IoReady {
            read: ready(1),
            write: ready(2),
            exit: false,
        });
        self.route(input);
        let read = self.engine.handle_io(turn);
        self.pace.note_output(read);
        if self.outer.is_closed() {
            self.notice(SignalEvent::End(Signal::HUP));
        }
        Ok(())
    }

    fn notice(&mut self, notice: SignalEvent) {
        match notice {
            SignalEvent::End(signal) => {
                self.ending = Some(Ending {
                    status: Some(ExitStatus::Signal(signal)),
                    ..Ending::default()
                })
            }
            SignalEvent::Suspend => self.outer.suspend(),
            SignalEvent::Resumed => self.outer.resume(),
            SignalEvent::Resized => self.outer.clear(),
        }
        if matches!(
            self.mode,
            Mode::Copy(_) | Mode::Ask(Question::Search(..), _)
        ) {
            self.mode = Mode::Live;
        }
        self.fit();
    }

    /// Deals with what the panes have done besides drawing.
    fn tidy(&mut self) {
        for (id, effect) in std::mem::take(&mut self.engine.listener_mut().effects) {
            match effect {
                TerminalEvent::Bell if self.pace.may_ring() => self.outer.send("\x07"),
                TerminalEvent::SetClipboard(text) if self.desk.focus() == Some(id) => {
                    self.outer.copy(&text)
                }
                TerminalEvent::TitleChanged => self.pace.touch(),
                _ => {}
            }
        }
        if let Some(error) = self.engine.listener_mut().sync() {
            self.say(Tone::Error, error);
        }
        if self
            .message
            .take_if(|(.., until)| until.is_some_and(|until| until <= Instant::now()))
            .is_some()
        {
            self.pace.touch();
        }
        if self.watch.as_ref().is_none_or(Watch::is_over) {
            self.close_ended();
        }
        self.report_focus();
    }

    /// A program that succeeded takes its pane along. One that failed leaves it to be read, while others run.
    fn close_ended(&mut self) {
        let ended: Vec<(PaneId, ExitStatus)> = self
            .engine
            .panes()
            .iter()
            .filter_map(|pane| Some((pane.id(), pane.exit_status()?)))
            .collect();
        if let Some(hive) = &self.hive {
            self.ending = self.ending.take().or_else(|| hive.ending());
        } else if ended.len() == self.engine.panes().iter().count() && self.ending.is_none() {
            let last = ended
                .iter()
                .find(|(id, _)| Some(*id) == self.desk.focus())
                .or(ended.last())
                .copied();
            // A program that fails before a key is pressed has usually said why.
            let unseen = last.filter(|(_, status)| !status.success() && !self.typing.any);
            let last_words = unseen
                .map(|(id, _)| self.engine.pane_mut(id).screen().text())
                .filter(|text| !text.is_empty());
            self.ending = Some(Ending {
                status: last.map(|(_, status)| status),
                last_words: last_words.into_iter().collect(),
                ..Ending::default()
            });
        } else {
            ended
                .iter()
                .filter(|(_, status)| status.success())
                .for_each(|&(id, _)| self.close(id));
        }
        self.pace.note_ended(ended.len());
    }

    fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.message = Some((
            tone,
            text.into(),
            (tone != Tone::Error).then(|| Instant::now() + MESSAGE_TIME),
        ));
        self.pace.touch();
    }

    /// All but the status line.
    fn area(&self) -> Rect {
        Rect {
            height: self.outer.area().height - 1,
            ..self.outer.area()
        }
    }

    fn places(&self) -> Vec<Place> {
        match (&self.hive, self.desk.tab()) {
            (Some(hive), Some(tab)) if !tab.zoomed => hive.places(self.area(), tab.focus),
            (_, tab) => tab.map(|tab| tab.places(self.area())).unwrap_or_default(),
        }
    }

    /// Gives each pane the size of its place. A hive's have the whole area, and a script chooses its own.
    fn fit(&mut self) {
        let area = self.area();
        let whole = sys::Size::new(area.width, area.height);
        if let Some(hive) = &mut self.hive {
            hive.fleet.set_size(whole);
            self.engine
                .panes()
                .ids()
                .into_iter()
                .for_each(|id| self.engine.resize(id, whole));
        } else if self.watch.as_ref().is_none_or(Watch::is_over) {
            let places = self.desk.tabs.iter().flat_map(|tab| tab.places(area));
            places
                .filter(|place| self.engine.panes().get(place.id).is_some())
                .collect::<Vec<_>>()
                .iter()
                .for_each(|place| self.engine.resize(place.id, place.size()));
        }
        self.pace.touch();
    }

    fn share_colors(&mut self) {
        let palette = self.theme.palette(self.outer.palette);
        self.engine.set_palette(palette);
    }

    fn is_recording(&self) -> bool {
        self.engine.listener().file.is_some() && self.engine.listener().recorder.is_some()
    }

    fn offers(&self) -> Vec<When> {
        let scripted = self.watch.as_ref().is_some_and(|watch| !watch.is_over());
        let now = [
            (self.hive.is_some(), When::Hive),
            (self.hive.is_none() && !scripted, When::Local),
            (self.is_recording(), When::Recording),
            (scripted, When::Scripted),
        ];
        now.into_iter()
            .filter_map(|(on, when)| on.then_some(when))
            .collect()
    }
}
