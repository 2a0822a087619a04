//! How many logins may be under way at once, which shrinks when a server drops some.
//!
//! sshd drops new connections while too many have not yet logged in, and does not say what its
//! limit is. So the *window* is halved at a drop, and grows by one after a run of successes.

use std::time::Instant;

/// The first drop takes the window down to this at least, since sshd's default limit is ten.
const AFTER_FIRST_DROP: usize = 8;
/// This many logins in a row have to succeed before the window grows.
const SUCCESSES_TO_GROW: usize = 10;

#[derive(Default)]
pub struct LoginWindow {
    /// There is no limit until a login is dropped.
    size: Option<usize>,
    shrunk_at: Option<Instant>,
    successes: usize,
}

impl LoginWindow {
    pub fn size(&self) -> Option<usize> {
        self.size
    }

    /// Notes that the server has dropped a login which began at `started_at`.
    pub fn note_drop(&mut self, started_at: Instant, now: Instant) {
        self.successes = 0;
        // A login from before the last change says nothing about the present size.
        if self
            .shrunk_at
            .is_some_and(|shrunk_at| started_at < shrunk_at)
        {
            return;
        }
        self.shrunk_at = Some(now);
        self.size = match self.size {
            Some(size) => Some((size / 2).max(1)),
            None => Some(AFTER_FIRST_DROP),
        };
    }

    pub fn note_success(&mut self) {
        self.successes += 1;
        if let Some(size) = &mut self.size
            && self.successes >= SUCCESSES_TO_GROW
        {
            *size += 1;
            self.successes = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_burst_of_drops_shrinks_the_window_once_and_successes_widen_it() {
        let start = Instant::now();
        let later = start + Duration::from_secs(1);
        let mut window = LoginWindow::default();
        window.note_drop(start, later);
        window.note_drop(start, later);
        assert_eq!(window.size(), Some(8));
        window.note_drop(later, later);
        assert_eq!(window.size(), Some(4));
        for _ in 0..SUCCESSES_TO_GROW {
            window.note_success();
        }
        assert_eq!(window.size(), Some(5));
    }
}
