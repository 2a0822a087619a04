//! Deadlines and time limits. A deadline is an `Option<Instant>`, in which `None` means never.

use std::time::{Duration, Instant};

/// How long a wait lasts unless it is told otherwise.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a program must be silent to count as waiting for input, where the kernel cannot tell.
pub const QUIET: Duration = Duration::from_millis(100);

/// The earlier of two deadlines.
pub fn earliest(a: Option<Instant>, b: Option<Instant>) -> Option<Instant> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        _ => a.or(b),
    }
}

/// The time that one wait has. Even a limit of zero allows one read, so that the wait sees the output that
/// has already arrived.
pub(super) struct TimeLimit {
    deadline: Option<Instant>,
    checked_before: bool,
}

impl TimeLimit {
    /// A limit that starts now. A timeout too long to count is for ever, as `None` is.
    pub fn new(timeout: Option<Duration>) -> Self {
        Self {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            checked_before: false,
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Whether the time is up. The first call always says no.
    pub fn has_run_out(&mut self) -> bool {
        if !self.checked_before {
            self.checked_before = true;
            return false;
        }
        self.deadline
            .is_some_and(|deadline| deadline <= Instant::now())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_deadline_is_earlier_than_never() {
        let soon = Some(Instant::now());
        let later = Some(Instant::now() + QUIET);
        assert_eq!(earliest(later, soon), soon);
        assert_eq!(earliest(None, later), later);
        assert_eq!(earliest(later, None), later);
        assert_eq!(earliest(None, None), None);
    }

    #[test]
    fn a_limit_of_zero_allows_one_turn() {
        let mut limit = TimeLimit::new(Some(Duration::ZERO));
        assert!(!limit.has_run_out());
        assert!(limit.has_run_out());
    }

    #[test]
    fn a_timeout_too_long_to_count_is_for_ever() {
        assert_eq!(TimeLimit::new(Some(Duration::MAX)).deadline(), None);
    }
}
