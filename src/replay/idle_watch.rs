//! `idle`: giving up on a wait before its timeout, because no program can do anything more.
//!
//! Nothing is asked of the kernel until all panes have been silent for the whole period. From then on
//! their threads are looked at now and then, and two equal looks that find them idle end the wait.

use std::time::{Duration, Instant};

use super::clock::Clock;
use crate::engine::Panes;
use crate::sys::IdleThreads;

/// Two looks are at least this far apart, before scaling.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// Watches all panes during one wait.
pub struct IdleWatch {
    /// How long the programs must be idle, before scaling.
    period: Duration,
    next_look: Instant,
    last_probe: IdleProbe,
}

enum IdleProbe {
    /// The panes have not been silent for long enough to be looked at.
    NotTaken,
    Busy,
    /// These are the threads of each pane.
    Idle(Vec<IdleThreads>),
}

impl IdleWatch {
    pub fn new(period: Duration, clock: Clock) -> Self {
        Self {
            period,
            next_look: clock.now() + clock.stretch(period),
            last_probe: IdleProbe::NotTaken,
        }
    }

    /// How long the programs must be idle, after scaling.
    pub fn period(&self, clock: Clock) -> Duration {
        clock.stretch(self.period)
    }

    /// When [`Self::has_given_up`] should next be called.
    pub fn next_look(&self) -> Instant {
        self.next_look
    }

    /// True once the wait cannot hold any more. It would time out after `time_left`.
    pub fn has_given_up(&mut self, panes: &Panes, time_left: Duration, clock: Clock) -> bool {
        if clock.now() < self.next_look {
            return false;
        }
        if let Some(silent_since) = panes.iter().map(|pane| pane.quiet_since()).max()
            && !clock.has_passed(self.period, silent_since)
        {
            self.next_look = silent_since + self.period(clock);
            self.last_probe = IdleProbe::NotTaken;
            return false;
        }

        let threads: Option<Vec<IdleThreads>> = panes
            .iter()
            .map(|pane| pane.idle_threads(time_left))
            .collect();
        let pause = match (&self.last_probe, &threads) {
            (IdleProbe::Idle(earlier), Some(threads)) if earlier == threads => return true,
            // No work has been seen in all the silence, so a second look only has to confirm this one.
            (IdleProbe::NotTaken, Some(_)) => BETWEEN_LOOKS,
            _ => self.period.max(BETWEEN_LOOKS),
        };
        self.next_look = clock.now() + clock.stretch(pause);
        self.last_probe = threads.map_or(IdleProbe::Busy, IdleProbe::Idle);
        false
    }
}
