//! A real pane, together with the engine through which it is read and written.

use std::time::Instant;

use super::pane_view::PaneView;
use crate::engine::{Engine, Listener, Pane, PaneId};
use crate::pattern::OutputBuffer;
use crate::session::Result;
use crate::sys::{ExitStatus, Readiness, TtyMode};
use crate::term::input::Input;
use crate::term::{Screen, ShellState};

pub struct EnginePane<'a, L> {
    engine: &'a mut Engine<L>,
    id: PaneId,
}

impl<'a, L: Listener> EnginePane<'a, L> {
    /// Returns `None` if the pane has been closed.
    pub fn find(engine: &'a mut Engine<L>, id: PaneId) -> Option<Self> {
        engine.panes().get(id)?;
        Some(Self { engine, id })
    }

    pub fn get(&self) -> &Pane {
        self.engine.pane(self.id)
    }

    pub fn get_mut(&mut self) -> &mut Pane {
        self.engine.pane_mut(self.id)
    }

    /// Types `input`, encoded for the pane's modes.
    pub fn send(&mut self, input: &Input) -> Result<()> {
        self.engine.send(&[self.id], input)
    }

    /// Types part of a line whose echo the pane has been told to expect as a whole.
    pub fn send_part(&mut self, bytes: &[u8]) -> Result<()> {
        self.engine.send_part(self.id, bytes)
    }

    /// Says that a line is about to be typed which casts and logs must not keep.
    pub fn announce_secret(&mut self, secret: &[u8]) {
        self.engine.announce_secret(self.id, secret);
    }

    /// Types part of that line.
    pub fn send_secret_part(&mut self, bytes: &[u8]) -> Result<()> {
        self.engine.send_secret_part(self.id, bytes)
    }
}

impl<L: Listener> PaneView for EnginePane<'_, L> {
    fn screen(&mut self) -> &Screen {
        self.get_mut().screen()
    }

    fn shell(&self) -> Option<&ShellState> {
        self.get().shell()
    }

    fn text(&self) -> &OutputBuffer {
        self.get().buffer()
    }

    fn consume(&mut self, count: usize) {
        self.get_mut().consume(count);
    }

    fn read_output(&mut self) -> bool {
        self.engine.drain(self.id)
    }

    fn has_printed(&self) -> bool {
        self.get().has_printed()
    }

    fn is_eof(&self) -> bool {
        self.get().is_eof()
    }

    fn exit_status(&self) -> Option<ExitStatus> {
        self.get().exit_status()
    }

    fn readiness(&self) -> Readiness {
        self.get().readiness()
    }

    fn tty_mode(&self) -> Option<TtyMode> {
        self.get().tty_mode()
    }

    fn quiet_since(&self) -> Instant {
        self.get().quiet_since()
    }

    fn last_input(&self) -> Instant {
        self.get().last_input()
    }

    fn last_output(&self) -> Instant {
        self.get().last_output()
    }
}
