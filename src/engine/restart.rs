//! The time between hanging up on a pane's program and starting it again.
//!
//! The new program starts only once the old one is gone, since that may still hold a port or a
//! lock. One that outstays the hang-up is sent SIGTERM, and in the end SIGKILL.

use std::time::{Duration, Instant};

use crate::session::BackgroundJobs;
#[cfg(feature = "cli")]
use crate::session::Connection;
#[cfg(feature = "cli")]
use crate::sys::Signal;
use crate::term::input::Input;

/// How often to look at the old program's jobs, whose end makes no event.
pub const JOB_CHECK_GAP: Duration = Duration::from_millis(20);

/// Each signal, with how long after the hang-up it is sent. Many servers only reload on a hang-up.
#[cfg(feature = "cli")]
const SIGNALS: [(Duration, Signal); 2] = [
    (Duration::from_secs(1), Signal::TERM),
    (Duration::from_secs(5), Signal::KILL),
];
/// The wait is limited, since even SIGKILL does not end a process that is stuck in the kernel.
#[cfg(feature = "cli")]
const LONGEST_WAIT: Duration = Duration::from_secs(10);

#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command restarts")
)]
pub struct Restart {
    began: Instant,
    /// Whether the processes that the old program started must be gone too.
    jobs: BackgroundJobs,
    signals_sent: usize,
    /// What has been typed since the hang-up, and is meant for the new program.
    held_input: Vec<Input>,
}

impl Restart {
    pub fn hold(&mut self, input: &Input) {
        self.held_input.push(input.clone());
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Restart {
    pub fn new(jobs: BackgroundJobs) -> Self {
        Self {
            began: Instant::now(),
            jobs,
            signals_sent: 0,
            held_input: Vec::new(),
        }
    }

    pub fn into_held_input(self) -> Vec<Input> {
        self.held_input
    }

    /// Sends the old program a signal if one is due. Returns true once the new one may start.
    pub fn advance(&mut self, old: &Connection) -> bool {
        let waited = self.began.elapsed();
        if old.is_gone(self.jobs) || waited >= LONGEST_WAIT {
            return true;
        }
        if let Some(&(delay, signal)) = SIGNALS.get(self.signals_sent)
            && waited >= delay
        {
            old.signal_with_jobs(signal);
            self.signals_sent += 1;
        }
        false
    }
}
