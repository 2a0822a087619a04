//! The flags that say how `record` and `hive` write a script.

use crate::record::RecordingOptions;
use crate::script::{SECRET_PREFIX, is_name};

#[derive(Default, clap::Args)]
pub struct RecordingFlags {
    /// Replace the script if it exists
    #[arg(long)]
    pub force: bool,
    /// Write only what to wait for, and no checks of the output
    #[arg(long)]
    pub cues_only: bool,
    /// Name the secrets RETAKE_SECRET_NAME_1 and so on, to keep them apart from other scripts'
    #[arg(long, value_name = "NAME", value_parser = parse_secret_prefix)]
    secret_prefix: Option<String>,
}

impl RecordingFlags {
    pub fn options(&self) -> RecordingOptions {
        let mut options = RecordingOptions {
            checks_output: !self.cues_only,
            ..RecordingOptions::default()
        };
        if let Some(prefix) = &self.secret_prefix {
            options.secret_prefix.clone_from(prefix);
        }
        options
    }
}

/// Makes `RETAKE_SECRET_DB_` of `DB`. A replay knows a secret's variable by how its name begins.
fn parse_secret_prefix(name: &str) -> Result<String, String> {
    let name = name
        .strip_prefix(SECRET_PREFIX)
        .unwrap_or(name)
        .trim_end_matches('_');
    let prefix = format!("{SECRET_PREFIX}{name}_");
    if name.is_empty() || !is_name(&prefix) {
        return Err("expected letters, digits and _, such as DB".to_owned());
    }
    Ok(prefix)
}
