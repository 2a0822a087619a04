//! When to draw: at once for an answer to a key, and only now and then in a flood.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::engine::PaneId;

/// The time between frames while output keeps coming.
const FRAME: Duration = Duration::from_millis(33);
/// A pause in the output after which it is drawn, though not sooner than a few of these after the last frame.
const LULL: Duration = Duration::from_millis(1);
/// How many frames after a key are drawn with no wait: the echo, and the program's reaction.
const EAGER: u8 = 3;
/// A read this long has more behind it.
const FLOOD: usize = 2048;
/// How long a program may keep a synchronized update open.
const SYNC_LIMIT: Duration = Duration::from_secs(1);
const BELL_GAP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Pace {
    /// More than the panes' own cells has changed.
    whole: bool,
    /// When output last came that has not been drawn, and whether it was much.
    output: Option<(Instant, bool)>,
    frame: Option<Instant>,
    eager: u8,
    ended: usize,
    bell: Option<Instant>,
    /// Since when each pane has had an update open.
    syncing: HashMap<PaneId, Instant>,
}

impl Pace {
    pub fn touch(&mut self) {
        self.whole = true;
    }

    pub fn note_key(&mut self) {
        self.eager = EAGER;
    }

    pub fn note_output(&mut self, bytes: usize) {
        if bytes > 0 {
            self.output = Some((Instant::now(), bytes >= FLOOD));
        }
    }

    pub fn note_ended(&mut self, count: usize) {
        self.whole |= std::mem::replace(&mut self.ended, count) != count;
    }

    pub fn may_ring(&mut self) -> bool {
        let may = self.bell.is_none_or(|last| last.elapsed() > BELL_GAP);
        self.bell = if may { Some(Instant::now()) } else { self.bell };
        may
    }

    /// Whether a pane is in the middle of a synchronized update, which must not be shown.
    pub fn holds(&mut self, id: PaneId, synchronized: bool) -> bool {
        if !synchronized {
            self.syncing.remove(&id);
        }
        synchronized
            && self
                .syncing
                .entry(id)
                .or_insert_with(Instant::now)
                .elapsed()
                < SYNC_LIMIT
    }

    /// When the next frame is due, if there is anything to draw.
    pub fn due(&self) -> Option<Instant> {
        let Some(frame) = self.frame else {
            return Some(Instant::now());
        };
        let drawn = match self.output {
            None => self.whole.then_some(if self.eager > 0 {
                frame
            } else {
                frame + LULL * 4
            }),
            Some((_, false)) if self.eager > 0 => Some(frame),
            Some((output, _)) => Some((output + LULL).max(frame + LULL * 4).min(frame + FRAME)),
        };
        drawn
            .into_iter()
            .chain(
                self.syncing
                    .values()
                    .map(|since| *since + SYNC_LIMIT)
                    .filter(|end| *end > frame),
            )
            .min()
    }

    /// Begins a frame, and tells whether all of it must be drawn.
    pub fn begin(&mut self) -> bool {
        (self.output, self.eager) = (None, self.eager.saturating_sub(1));
        self.frame.replace(Instant::now()).is_none() | std::mem::take(&mut self.whole)
    }
}
