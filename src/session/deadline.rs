//! Deadlines. Throughout the crate a deadline is an `Option<Instant>`, in which `None` means never.

use std::time::Instant;

/// The earlier of two deadlines.
pub fn earliest(a: Option<Instant>, b: Option<Instant>) -> Option<Instant> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        _ => a.or(b),
    }
}
