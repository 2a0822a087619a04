//! What becomes of a file that is where a new cast is to go.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlierFile {
    /// `demo.cast` is renamed to `demo.cast.1`, or to the first such name that is free.
    Keep,
    Replace,
}

impl EarlierFile {
    /// Opens an empty file at `path`.
    pub(super) fn make_way(self, path: &Path) -> io::Result<File> {
        // A pipe, a device or an empty file has nothing to lose.
        let has_content = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
        if self == Self::Keep && has_content {
            // A link stays, and leads to the new cast.
            let real_path = path.canonicalize()?;
            fs::rename(&real_path, reserve_numbered_path(&real_path)?)?;
        }
        File::create(path)
    }
}

/// Makes an empty file under a free name, so that another process cannot choose the same one.
fn reserve_numbered_path(path: &Path) -> io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let numbered = path.with_added_extension(number.to_string());
        match File::create_new(&numbered) {
            Ok(_) => return Ok(numbered),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(error),
        }
    }
}
