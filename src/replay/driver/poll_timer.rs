//! Waiting for programs to want input. That makes no event, so they are looked at from time to time.

use std::time::{Duration, Instant};

/// The pause between two looks at a busy program is an eighth of the time so far, within these limits.
const SHORTEST_PAUSE: Duration = Duration::from_micros(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub struct PollTimer {
    since: Instant,
    limit: Duration,
    next_look: Instant,
}

impl PollTimer {
    pub fn new(limit: Duration) -> Self {
        let now = Instant::now();
        Self {
            since: now,
            limit,
            next_look: now,
        }
    }

    pub fn waited(&self) -> Duration {
        self.since.elapsed()
    }

    pub fn next_look(&self) -> Instant {
        self.next_look
    }

    pub fn is_over(&self) -> bool {
        self.since.elapsed() >= self.limit
    }

    pub fn with_next_look(mut self) -> Self {
        let pause = (self.since.elapsed() / 8).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        self.next_look = (self.since + self.limit).min(Instant::now() + pause);
        self
    }
}
