//! Several panes in one event loop. It owns no terminal: the TUI, replay and the hive all turn this one.
//!
//! All that happens goes to a [`Listener`] as it happens, with the panes at hand for a closer look.

mod pane;

use std::io;
use std::time::Instant;

pub use pane::{Pane, PaneId, Panes, default_name};

use crate::session::link::{self, Link, Ready, earliest};
use crate::session::{Command, Error, READ_LIMIT, Result};
use crate::sys::{self, ExitStatus, PollEntry, Size};
use crate::term::input::Input;
use crate::term::{Palette, Terminal, TerminalEvent};

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    Spawned(PaneId),
    Output(PaneId, &'a [u8]),
    Terminal(PaneId, &'a TerminalEvent),
    /// Comes before the input is written, so the panes are as the person saw them.
    Input(&'a [PaneId], &'a Input),
    /// A line that must not be written down is about to be typed.
    Secret(PaneId, &'a [u8]),
    /// Comes before the size changes.
    Resizing(PaneId, Size),
    /// The program has ended and all its output is in.
    Ended(PaneId, ExitStatus),
    Closing(PaneId),
    /// A script has reached this step.
    Marker(&'a str),
}

pub trait Listener {
    fn hear(&mut self, event: Event<'_>, panes: &mut Panes);
}

impl Listener for () {
    fn hear(&mut self, _: Event<'_>, _: &mut Panes) {}
}

impl<L: Listener> Listener for Option<L> {
    fn hear(&mut self, event: Event<'_>, panes: &mut Panes) {
        self.iter_mut()
            .for_each(|listener| listener.hear(event, panes));
    }
}

impl<A: Listener, B: Listener> Listener for (A, B) {
    fn hear(&mut self, event: Event<'_>, panes: &mut Panes) {
        self.0.hear(event, panes);
        self.1.hear(event, panes);
    }
}

/// What new panes get.
#[derive(Clone, Copy)]
pub struct Settings {
    pub scrollback: usize,
    /// How much text is kept that no wait has consumed.
    pub text_limit: usize,
    pub palette: Palette,
    /// Whether closing a pane also ends the jobs that it left in the background.
    pub sweep: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scrollback: 10_000,
            text_limit: 4 << 20,
            palette: Palette::default(),
            sweep: true,
        }
    }
}

pub struct Engine<L> {
    pub panes: Panes,
    pub listener: L,
    pub settings: Settings,
    /// Programs of closed panes, in their grace period.
    closing: Vec<Link>,
    scratch: Vec<u8>,
}

impl<L: Listener> Engine<L> {
    pub fn new(listener: L, settings: Settings) -> Self {
        Self {
            panes: Panes::default(),
            listener,
            settings,
            closing: Vec::new(),
            scratch: vec![0; READ_LIMIT],
        }
    }

    pub fn tell(&mut self, event: Event<'_>) {
        self.listener.hear(event, &mut self.panes);
    }

    /// Starts a pane, named `name` or after its program. `host` says that it is a login of a hive.
    pub fn spawn(&mut self, name: Option<&str>, command: Command, host: bool) -> Result<PaneId> {
        let session = self.start(&command)?;
        let id = self.panes.add(name, command, session, host);
        self.tell(Event::Spawned(id));
        Ok(id)
    }

    /// The id that the pane after `others` more will get, so that it can have its place before it starts.
    pub fn next_id(&self, others: usize) -> PaneId {
        PaneId(self.panes.next + others as u32)
    }

    /// Starts a pane's command again, on an empty screen.
    pub fn respawn(&mut self, id: PaneId) -> Result<()> {
        let session = self.start(
            &self.panes[id]
                .command
                .clone()
                .size(self.panes[id].session.size()),
        )?;
        self.tell(Event::Closing(id));
        let pane = &mut self.panes[id];
        let old = std::mem::replace(&mut pane.session, session);
        (pane.ended, pane.revision) = (None, pane.revision + 1);
        self.retire(old.link);
        self.tell(Event::Spawned(id));
        Ok(())
    }

    fn start(&self, command: &Command) -> Result<crate::Session> {
        let mut session = match command.spawn() {
            Err(Error::Spawn { source, .. }) if sys::raise_file_limit_after(&source) => {
                command.spawn()?
            }
            other => other?,
        };
        session.terminal = Terminal::new(session.size(), self.settings.scrollback);
        session.terminal.set_palette(self.settings.palette);
        session.set_buffer_limit(self.settings.text_limit);
        session.link.sweep = self.settings.sweep;
        Ok(session)
    }

    /// Queues `input` for each of `targets`, encoded for its modes.
    pub fn send(&mut self, targets: &[PaneId], input: &Input) -> Result<()> {
        self.tell(Event::Input(targets, input));
        let sent = targets.iter().map(|&id| {
            let session = &mut self.panes[id].session;
            let bytes = input.encode(session.terminal.modes());
            match input {
                _ if bytes.is_empty() => Ok(()),
                Input::Paste(text) if !session.terminal.modes().bracketed_paste => {
                    session.type_bytes(text)
                }
                Input::Paste(text) if !text.contains(&b'\r') && !text.contains(&b'\n') => {
                    session.expect_echo(text);
                    session.type_unechoed(&bytes)
                }
                Input::Paste(_) | Input::Mouse(_) => session.type_unechoed(&bytes),
                Input::Focus(_) => session.link.queue(&bytes),
                Input::Key(_) | Input::Bytes(_) => session.type_bytes(&bytes),
            }
        });
        // One pane that is full does not keep the input from the others.
        sent.collect::<Vec<_>>().into_iter().collect()
    }

    /// Queues part of a line whose echo has been announced as a whole.
    pub fn send_part(&mut self, id: PaneId, bytes: &[u8]) -> Result<()> {
        self.tell(Event::Input(&[id], &Input::Bytes(bytes.into())));
        self.panes[id].session.type_unechoed(bytes)
    }

    /// Types a line that listeners learn only so as to mask it.
    pub fn send_secret(&mut self, id: PaneId, secret: &[u8]) -> Result<()> {
        self.tell(Event::Secret(id, secret));
        self.panes[id]
            .session
            .type_unechoed(&[secret, b"\r"].concat())
    }

    pub fn resize(&mut self, id: PaneId, size: Size) {
        if self.panes[id].session.size() != size {
            self.tell(Event::Resizing(id, size));
            // A pane whose program has ended has nobody to tell, and its screen has changed all the same.
            let _ = self.panes[id].session.resize(size);
            self.panes[id].revision += 1;
        }
    }

    /// Removes a pane. Its program is hung up on, and killed if it outstays its grace.
    pub fn close(&mut self, id: PaneId) {
        self.tell(Event::Closing(id));
        if let Some(pane) = self.panes.remove(id) {
            self.retire(pane.session.link);
        }
    }

    fn retire(&mut self, mut link: Link) {
        link.hang_up();
        self.closing.extend((!link.is_over()).then_some(link));
    }

    /// Takes the output that a pane has now. True if there was any.
    pub fn drain(&mut self, id: PaneId) -> bool {
        self.service(id, Ready::READ) > 0
    }

    fn service(&mut self, id: PaneId, ready: Ready) -> usize {
        let pane = &mut self.panes[id];
        let (count, effects) = pane
            .session
            .service(ready, &mut self.scratch)
            .unwrap_or_else(|_| {
                // A terminal that cannot be read is as good as closed.
                pane.session.link.eof = true;
                Default::default()
            });
        let ended = pane
            .session
            .link
            .status()
            .filter(|_| pane.ended.is_none() && pane.session.link.is_over());
        pane.revision +=
            u64::from(count > 0 || ended.is_some() || ready.0[1] || pane.session.link.eof);
        pane.ended = pane.ended.or(ended);
        let output = (count > 0).then_some(Event::Output(id, &self.scratch[..count]));
        let events = output
            .into_iter()
            .chain(effects.iter().map(|effect| Event::Terminal(id, effect)));
        for event in events.chain(ended.map(|status| Event::Ended(id, status))) {
            self.listener.hear(event, &mut self.panes);
        }
        count
    }

    /// Waits until a pane or one of `others` is ready, or `deadline`.
    pub fn wait<'a>(
        &'a self,
        others: Vec<PollEntry<'a>>,
        deadline: Option<Instant>,
    ) -> io::Result<Turn> {
        let links = self
            .panes
            .iter()
            .map(|pane| &pane.session.link)
            .chain(&self.closing);
        let deadline = self
            .closing
            .iter()
            .map(|link| link.kill_at)
            .fold(deadline, earliest);
        let (ready, others) = link::wait(links, others, deadline)?;
        let panes = self.panes.iter().zip(ready);
        let due = panes.filter(|(pane, ready)| {
            *ready != Ready::default() || pane.session.link.deadline().is_some()
        });
        Ok(Turn {
            panes: due.map(|(pane, ready)| (pane.id, ready)).collect(),
            others,
        })
    }

    /// Does the panes' I/O that [`Self::wait`] found ready. A caller's own input can go in between.
    ///
    /// Returns how much output it read.
    pub fn work(&mut self, turn: Turn) -> usize {
        let mut read = 0;
        for (id, ready) in turn.panes {
            if self.panes.get(id).is_some() {
                read += self.service(id, ready);
            }
        }
        self.closing.retain_mut(|link| {
            let _ = link.service(Ready::ALL, &mut []);
            !link.is_over() && link.kill_at > Some(Instant::now())
        });
        read
    }
}

/// What one wait found.
pub struct Turn {
    panes: Vec<(PaneId, Ready)>,
    /// Which of the caller's own watches are ready.
    pub others: Vec<bool>,
}

impl<L> Drop for Engine<L> {
    fn drop(&mut self) {
        link::end_all(
            self.panes
                .iter_mut()
                .map(|pane| &mut pane.session.link)
                .chain(&mut self.closing)
                .collect(),
        );
    }
}
