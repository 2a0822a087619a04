//! The flags that say how `record` and `hive` write a script.

use crate::record::Recorder;
use crate::script::volatile::Surroundings;

#[derive(clap::Args)]
pub struct RecordingFlags {
    /// Replace the script if it exists
    #[arg(long)]
    pub force: bool,
    /// Write only what to wait for, and no checks of the output
    #[arg(long)]
    cues_only: bool,
}

impl RecordingFlags {
    pub fn recorder(&self) -> Recorder {
        let checks_output = !self.cues_only;
        Recorder::new(Surroundings::here(), checks_output)
    }
}
