//! The time in a cast, which stands still during a pause.

use std::time::{Duration, Instant};

pub(super) struct CastClock {
    /// This much time had passed when the clock last stopped.
    elapsed_before: Duration,
    /// This is `None` during a pause.
    running_since: Option<Instant>,
}

impl CastClock {
    pub fn start() -> Self {
        Self {
            elapsed_before: Duration::ZERO,
            running_since: Some(Instant::now()),
        }
    }

    pub fn now(&self) -> Duration {
        match self.running_since {
            Some(since) => self.elapsed_before + since.elapsed(),
            None => self.elapsed_before,
        }
    }

    pub fn is_paused(&self) -> bool {
        self.running_since.is_none()
    }

    pub fn set_paused(&mut self, paused: bool) {
        self.elapsed_before = self.now();
        self.running_since = if paused { None } else { Some(Instant::now()) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_takes_no_time() {
        let mut clock = CastClock::start();
        clock.set_paused(true);
        let paused_at = clock.now();
        std::thread::sleep(Duration::from_millis(2));

        let resumed = Instant::now();
        clock.set_paused(false);
        assert!(clock.now() <= paused_at + resumed.elapsed());
    }
}
