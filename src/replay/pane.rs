//! What replay remembers of a pane, and how it tells that the pane's program is ready.

use std::time::{Duration, Instant};

use super::failure::Fault;
use super::handlers::Overheard;
use crate::engine::{Engine, Listener, Pane, PaneId};
use crate::session::QUIET;
use crate::sys::Readiness;
use crate::term::InputMark;

/// A program that keeps printing is never quiet, so where the kernel cannot tell this many quiet periods stand in.
const RESTLESS: u32 = 10;

/// How a step stands in one pane.
pub enum Poll {
    Done,
    /// Only output or the program's end can change anything.
    Idle,
    /// It depends on something that makes no event, such as the program starting to read.
    Recheck,
}

pub type Polled = Result<Poll, Fault>;

#[derive(Default)]
pub struct Track {
    pub mark: InputMark,
    /// The step that last typed to it, or spawned it.
    pub cause: usize,
    /// The program was seen to be waiting, and nothing has been typed since.
    pub prompted: bool,
    /// The last wait looked at the screen, so keys are paced even if the terminal is not raw yet.
    pub watched: bool,
    /// The program polls for keys, so waiting for it to block would only waste time.
    pub never_blocks: bool,
    /// The last key was a lone Esc.
    pub escaped: bool,
    /// The script has seen it end, so `on all` leaves it out.
    pub over: bool,
    pub overheard: Overheard,
}

/// One pane, with all that a step needs of it.
pub struct Hand<'a, L> {
    pub engine: &'a mut Engine<L>,
    pub id: PaneId,
    pub track: &'a mut Track,
    pub scale: f64,
    /// Whether the script checks output, so that inputs need marks.
    pub marking: bool,
}

impl<L: Listener> Hand<'_, L> {
    pub fn pane(&mut self) -> &mut Pane {
        self.engine.pane_mut(self.id)
    }

    pub fn has_ended(&self) -> bool {
        self.engine.pane(self.id).has_ended()
    }

    pub fn has_lasted(&self, since: Instant, time: Duration) -> bool {
        since.elapsed() >= time.mul_f64(self.scale)
    }

    /// Whether the program has taken all its input, and all that it printed before it blocked has been read.
    /// `since` is when the caller began to ask, and `quiet` the silence that stands in where the kernel cannot tell.
    pub fn is_ready(&mut self, since: Instant, quiet: Duration) -> bool {
        let last = self.pane().quiet_since();
        match self.pane().readiness() {
            Readiness::Reading => {
                !self.engine.drain(self.id) || self.has_lasted(since, QUIET * RESTLESS)
            }
            Readiness::Unknown => {
                (!self.engine.drain(self.id) && self.has_lasted(last, quiet))
                    || self.has_lasted(since, QUIET * RESTLESS)
            }
            Readiness::Sleeping | Readiness::Running => false,
        }
    }

    /// Consumes text, which `answer` and `reject` still get to see.
    pub fn consume(&mut self, count: usize) {
        let pane = self.engine.pane_mut(self.id);
        self.track.overheard.copy(pane.buffer());
        pane.consume(count);
    }
}
