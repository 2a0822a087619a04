//! Why a server ends, and what it leaves to be told.

use super::recording::RecordingSummary;
use super::watched_script::WatchedScript;
use crate::sys::ExitStatus;

/// What is left when the server has ended.
pub struct ServerReport {
    /// The status of the last pane or of the hive, or the signal that ended retake. There is none
    /// if the person quit.
    pub status: Option<ExitStatus>,
    /// What the person must still be told, now that the screen is gone.
    pub messages: Vec<String>,
    pub recording: Option<RecordingSummary>,
    /// The watched script, unless a recording took over from it.
    pub script: Option<WatchedScript>,
}

/// Why the loop ends. The fields go into the [`ServerReport`].
#[derive(Default)]
pub struct Shutdown {
    pub status: Option<ExitStatus>,
    pub messages: Vec<String>,
}

impl Shutdown {
    pub fn because_of(error: &dyn std::error::Error) -> Self {
        Self {
            status: None,
            messages: vec![error.to_string()],
        }
    }
}
