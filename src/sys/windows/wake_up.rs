//! How helper threads wake an event loop.
//!
//! The whole process shares one condition variable. A thread that has made something ready calls
//! [`wake_all`], and each loop in [`sleep_until`] then looks at its own things again.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

/// A loop holds this lock from its look until it sleeps, so that no wake-up can fall in between.
static LOCK: Mutex<()> = Mutex::new(());
static CHANGED: Condvar = Condvar::new();

pub fn wake_all() {
    let _guard = LOCK.lock();
    CHANGED.notify_all();
}

/// Blocks until `is_ready` returns true or `deadline` has come.
pub fn sleep_until(deadline: Option<Instant>, mut is_ready: impl FnMut() -> bool) {
    let mut guard = LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    while !is_ready() {
        let Some(deadline) = deadline else {
            guard = CHANGED.wait(guard).unwrap_or_else(PoisonError::into_inner);
            continue;
        };
        let timeout = deadline.saturating_duration_since(Instant::now());
        if timeout.is_zero() {
            return;
        }
        let woken = CHANGED.wait_timeout(guard, timeout);
        (guard, _) = woken.unwrap_or_else(PoisonError::into_inner);
    }
}
