//! The flags that say how `record` and `hive` write a script.

#[derive(clap::Args)]
pub struct RecordingFlags {
    /// Replace the script if it exists
    #[arg(long)]
    pub force: bool,
    /// Write only what to wait for, and no checks of the output
    #[arg(long)]
    pub cues_only: bool,
}
