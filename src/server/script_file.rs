//! Keeps a file equal to the script that is being recorded, and a valid script at every moment.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::script::{FORMAT, Step};

pub struct ScriptFile {
    path: PathBuf,
    file: File,
    /// The whole script.
    text: String,
    /// Where each recorded step begins in the text.
    offsets: Vec<usize>,
    /// How much of the text is in the file.
    written: usize,
}

impl ScriptFile {
    /// Makes a file that must not exist yet.
    pub fn create(path: &Path) -> Result<Self, String> {
        Self::begin(path, File::create_new(path))
    }

    pub fn overwrite(path: &Path) -> Result<Self, String> {
        Self::begin(path, File::create(path))
    }

    /// Goes on after `script`, which is what the file says, perhaps in another encoding. The file is
    /// not touched until there is a step to add.
    pub fn append(path: &Path, script: &str) -> Result<Self, String> {
        let file = OpenOptions::new().write(true).open(path);
        Self::with_text(path, file, format!("{}\n\n", script.trim_end()))
    }

    fn begin(path: &Path, file: io::Result<File>) -> Result<Self, String> {
        let mut script = Self::with_text(path, file, format!("{}\n", Step::Format(FORMAT)))?;
        script.write()?;
        Ok(script)
    }

    fn with_text(path: &Path, file: io::Result<File>, text: String) -> Result<Self, String> {
        Ok(Self {
            file: file.map_err(|error| cannot_write(path, &error))?,
            path: path.to_owned(),
            text,
            offsets: Vec::new(),
            written: 0,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Keeps the first `standing` steps, and puts `steps` after them. After an error nothing is lost:
    /// the next call tries again with all that is missing.
    pub fn update(&mut self, standing: usize, steps: &[Step]) -> Result<(), String> {
        let is_up_to_date = self.written == self.text.len() || self.offsets.is_empty();
        if let Some(&offset) = self.offsets.get(standing) {
            self.text.truncate(offset);
            self.offsets.truncate(standing);
            self.written = self.written.min(offset);
        } else if steps.is_empty() && is_up_to_date {
            return Ok(());
        }
        for step in steps {
            self.offsets.push(self.text.len());
            self.text.push_str(&format!("{step}\n"));
        }
        self.write()
    }

    fn write(&mut self) -> Result<(), String> {
        let result = self.write_missing_text();
        if result.is_ok() {
            self.written = self.text.len();
        }
        // Half a step is cut off again. A device has no length, and that is no loss.
        let _ = self.file.set_len(self.written as u64);
        result.map_err(|error| cannot_write(&self.path, &error))
    }

    fn write_missing_text(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.written as u64))?;
        self.file.write_all(&self.text.as_bytes()[self.written..])
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
