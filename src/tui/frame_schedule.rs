//! When to draw the next frame: at once for the answer to a key, and only now and then in a flood.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::engine::PaneId;

/// The time between frames while output keeps coming.
const LONGEST_GAP: Duration = Duration::from_millis(33);
/// The least time between two frames, unless they answer a key.
const SHORTEST_GAP: Duration = Duration::from_millis(4);
/// Output is drawn once it has paused for this long.
const OUTPUT_PAUSE: Duration = Duration::from_millis(1);
/// After a key a shorter pause will do, since the answer to Ctrl-C comes with the end of a flood.
const ANSWER_PAUSE: Duration = Duration::from_micros(100);
/// How many frames after a key are drawn with no wait: the echo, and the program's reaction.
const IMMEDIATE_FRAMES: u8 = 3;
/// A read of this many bytes probably has more behind it.
const FLOOD_BYTES: usize = 2048;
/// How long a program may keep a synchronized update open before it is shown anyway.
const SYNCHRONIZED_LIMIT: Duration = Duration::from_secs(1);

/// How much of a frame must be drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Redraw {
    /// Only the cells that the panes' programs have changed.
    Damage,
    #[default]
    Everything,
}

#[derive(Clone, Copy)]
struct UndrawnOutput {
    read_at: Instant,
    is_flood: bool,
}

#[derive(Default)]
pub struct FrameSchedule {
    redraw: Redraw,
    output: Option<UndrawnOutput>,
    last_frame: Option<Instant>,
    immediate_frames_left: u8,
    /// Since when each pane has had a synchronized update open. With such an update (mode 2026),
    /// a program asks that its screen is not shown half drawn.
    synchronized_since: HashMap<PaneId, Instant>,
}

impl FrameSchedule {
    /// Asks for a frame because something other than the panes' own cells has changed.
    pub fn redraw_everything(&mut self) {
        self.redraw = Redraw::Everything;
    }

    pub fn note_input(&mut self) {
        self.immediate_frames_left = IMMEDIATE_FRAMES;
    }

    pub fn note_output(&mut self, bytes: usize, now: Instant) {
        if bytes > 0 {
            self.output = Some(UndrawnOutput {
                read_at: now,
                is_flood: bytes >= FLOOD_BYTES,
            });
        }
    }

    /// Notes whether a pane has a synchronized update open. Returns true if the pane must stay as
    /// it was last drawn.
    pub fn hold_back(&mut self, pane: PaneId, synchronized: bool, now: Instant) -> bool {
        if !synchronized {
            self.synchronized_since.remove(&pane);
            return false;
        }
        let since = *self.synchronized_since.entry(pane).or_insert(now);
        now < since + SYNCHRONIZED_LIMIT
    }

    /// When the next frame is due, or `None` if there is nothing to draw.
    pub fn next_frame_at(&self, now: Instant) -> Option<Instant> {
        let Some(last_frame) = self.last_frame else {
            return Some(now);
        };
        let updates_expire = self
            .synchronized_since
            .values()
            .map(|since| *since + SYNCHRONIZED_LIMIT)
            .filter(|expiry| *expiry > last_frame);
        updates_expire.chain(self.changes_due(last_frame)).min()
    }

    fn changes_due(&self, last_frame: Instant) -> Option<Instant> {
        let answers_key = self.immediate_frames_left > 0;
        let soonest = last_frame + SHORTEST_GAP;
        let latest = last_frame + LONGEST_GAP;
        match self.output {
            Some(output) if answers_key && !output.is_flood => Some(last_frame),
            Some(output) if answers_key => Some((output.read_at + ANSWER_PAUSE).min(latest)),
            Some(output) => Some((output.read_at + OUTPUT_PAUSE).clamp(soonest, latest)),
            None if self.redraw == Redraw::Damage => None,
            None if answers_key => Some(last_frame),
            None => Some(soonest),
        }
    }

    /// Notes that a frame is being drawn, and tells how much of it must be.
    pub fn begin_frame(&mut self, now: Instant) -> Redraw {
        self.output = None;
        self.last_frame = Some(now);
        self.immediate_frames_left = self.immediate_frames_left.saturating_sub(1);
        std::mem::replace(&mut self.redraw, Redraw::Damage)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn_at(now: Instant) -> FrameSchedule {
        let mut schedule = FrameSchedule::default();
        assert_eq!(schedule.begin_frame(now), Redraw::Everything);
        schedule
    }

    #[test]
    fn an_echo_is_drawn_at_once_and_then_nothing_is_due() {
        let now = Instant::now();
        let mut schedule = drawn_at(now);
        schedule.note_input();
        schedule.note_output(1, now);
        assert_eq!(schedule.next_frame_at(now), Some(now));
        assert_eq!(schedule.begin_frame(now), Redraw::Damage);
        assert_eq!(schedule.next_frame_at(now), None);
    }

    #[test]
    fn a_flood_delays_a_frame_only_so_far() {
        let start = Instant::now();
        let mut schedule = drawn_at(start);
        schedule.note_output(FLOOD_BYTES, start);
        assert_eq!(schedule.next_frame_at(start), Some(start + SHORTEST_GAP));
        schedule.note_input();
        assert_eq!(schedule.next_frame_at(start), Some(start + ANSWER_PAUSE));
        let later = start + LONGEST_GAP;
        schedule.note_output(FLOOD_BYTES, later);
        assert_eq!(schedule.next_frame_at(later), Some(later));
    }

    #[test]
    fn a_synchronized_update_that_never_ends_is_shown_after_all() {
        let start = Instant::now();
        let limit = start + SYNCHRONIZED_LIMIT;
        let mut schedule = drawn_at(start);
        assert!(schedule.hold_back(PaneId(0), true, start));
        assert_eq!(schedule.next_frame_at(start), Some(limit));
        assert!(!schedule.hold_back(PaneId(0), true, limit));
    }
}
