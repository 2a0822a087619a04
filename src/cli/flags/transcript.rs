//! The flags that ask for transcripts: asciicasts and plain-text logs of what the panes print.

use std::path::PathBuf;

use crate::cast::{CastWriter, EarlierFile, Version};
use crate::cli::transcripts::Transcripts;
use crate::log::{Destination, LogWriter};
use crate::pattern::mask::Secrets;

#[derive(Clone, clap::Args)]
pub struct TranscriptFlags {
    /// Write each pane's lines to a plain-text file in this folder
    #[arg(long, value_name = "DIR")]
    log: Option<PathBuf>,
    /// Write an asciicast; further panes get their name before the extension, and an earlier file a number after it
    #[arg(long, value_name = "FILE")]
    pub cast: Option<PathBuf>,
    /// The version of the asciicast format
    #[arg(long, value_enum, value_name = "N", default_value = "3")]
    cast_version: Version,
    /// Put what is typed in the asciicast too, but for secrets
    #[arg(long)]
    cast_input: bool,
}

impl TranscriptFlags {
    /// Keeps the paths right for a process that goes to another folder.
    pub fn make_paths_absolute(&mut self) -> Result<(), String> {
        for path in self.log.iter_mut().chain(&mut self.cast) {
            *path = std::path::absolute(&*path)
                .map_err(|error| format!("cannot find {}: {error}", path.display()))?;
        }
        Ok(())
    }

    /// Returns the writers that were asked for. They mask `secrets` from the start.
    pub fn open(&self, secrets: &Secrets) -> Transcripts {
        let mut casts = None;
        if let Some(path) = &self.cast {
            casts = Some(self.cast_writer(path.clone(), EarlierFile::Keep, secrets));
        }
        let mut logs = None;
        if let Some(folder) = &self.log {
            let destination = Destination::Folder(folder.clone());
            logs = Some(LogWriter::new(destination, secrets.clone()));
        }
        Transcripts { casts, logs }
    }

    /// Returns a writer to any path, which follows `--cast-version` and `--cast-input`.
    pub fn cast_writer(
        &self,
        path: PathBuf,
        earlier_file: EarlierFile,
        secrets: &Secrets,
    ) -> CastWriter {
        CastWriter::new(
            path,
            earlier_file,
            self.cast_version,
            self.cast_input,
            secrets.clone(),
        )
    }
}
