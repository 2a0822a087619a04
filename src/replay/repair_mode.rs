//! The ways in which a run may change the checks that differ.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "only flags choose a mode")
)]
pub enum RepairMode {
    /// A check is changed to what the program does now.
    Update,
    /// A check is widened until it fits both what the program did and what it does now.
    Relax,
    /// This is `Relax` right after the recording. The program cannot have changed, so another number
    /// in a prompt is chance, and another status means that the job cannot be done twice.
    Verify,
}

impl RepairMode {
    pub fn widens(self) -> bool {
        self != Self::Update
    }
}
