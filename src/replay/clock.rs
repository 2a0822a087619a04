//! The time, as a value that is passed in, so that tests can choose it.

use std::time::{Duration, Instant};

/// One reading of the time, with the factor by which `--timeout-scale` stretches every period.
#[derive(Clone, Copy)]
pub struct Clock {
    now: Instant,
    scale: f64,
}

impl Clock {
    pub fn new(now: Instant, scale: f64) -> Self {
        Self { now, scale }
    }

    pub fn now(self) -> Instant {
        self.now
    }

    /// Returns `period`, multiplied by the scale.
    pub fn stretch(self, period: Duration) -> Duration {
        period.mul_f64(self.scale)
    }

    /// True if `period`, stretched by the scale, has passed since `start`.
    pub fn has_passed(self, period: Duration, start: Instant) -> bool {
        self.now.saturating_duration_since(start) >= self.stretch(period)
    }
}
