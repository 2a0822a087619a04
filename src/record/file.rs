//! Keeping the file equal to the sheet, and a valid script at every moment.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::Sheet;
use crate::script::{FORMAT, Step};

pub struct ScriptFile {
    pub path: PathBuf,
    file: File,
    /// The whole script, with the offset of each recorded step.
    text: String,
    offsets: Vec<usize>,
    /// How much of it is in the file.
    written: usize,
}

impl ScriptFile {
    pub fn create(path: &Path, force: bool) -> Result<Self, String> {
        let file = OpenOptions::new()
            .write(true)
            .create_new(!force)
            .create(true)
            .truncate(true)
            .open(path);
        let mut file = Self::over(path, file, format!("{}\n", Step::Format(FORMAT)))?;
        file.write().map(|()| file)
    }

    /// Goes on after `text`, which is what the file says, perhaps in another encoding. Until then it is not touched.
    pub fn append(path: &Path, text: &str) -> Result<Self, String> {
        Self::over(
            path,
            OpenOptions::new().write(true).open(path),
            format!("{}\n\n", text.trim_end()),
        )
    }

    fn over(path: &Path, file: io::Result<File>, text: String) -> Result<Self, String> {
        let file = file.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        Ok(Self {
            path: path.into(),
            file,
            text,
            offsets: Vec::new(),
            written: 0,
        })
    }

    /// After an error nothing is lost: the next call tries again with all that is missing.
    pub fn sync(&mut self, sheet: &mut Sheet) -> Result<(), String> {
        let (standing, steps) = sheet.take_changes();
        if let Some(&offset) = self.offsets.get(standing) {
            self.text.truncate(offset);
            self.offsets.truncate(standing);
            self.written = self.written.min(offset);
        } else if steps.is_empty() && (self.written == self.text.len() || self.offsets.is_empty()) {
            return Ok(());
        }
        for step in steps {
            self.offsets.push(self.text.len());
            self.text.push_str(&format!("{step}\n"));
        }
        self.write()
    }

    fn write(&mut self) -> Result<(), String> {
        let placed = self
            .file
            .seek(SeekFrom::Start(self.written as u64))
            .map(drop);
        let done = placed.and_then(|()| self.file.write_all(&self.text.as_bytes()[self.written..]));
        if done.is_ok() {
            self.written = self.text.len();
        }
        // Half a step is cut off again. A device has no length, and that is no loss.
        let _ = self.file.set_len(self.written as u64);
        done.map_err(|error| format!("cannot write {}: {error}", self.path.display()))
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}
