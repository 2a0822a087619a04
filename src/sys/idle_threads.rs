//! The evidence that a terminal's programs can do nothing more until somebody types.

use std::collections::BTreeMap;

/// All threads of a terminal's programs, each of which was found waiting with no timeout.
///
/// Threads are looked at one after another, so one look can miss work that passes between them. Two
/// looks that are equal show that none of them has run in the meantime.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdleThreads {
    /// For the id of each thread, how often it has left a processor.
    pub(super) context_switches: BTreeMap<i32, u64>,
}
