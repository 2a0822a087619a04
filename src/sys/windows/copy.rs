//! What copying and removing a folder needs beyond the standard library.

use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::os::windows::fs::{FileTypeExt, OpenOptionsExt, symlink_dir, symlink_file};
use std::path::Path;

/// This is the right to change a file's times, which even a read-only file grants.
const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
/// Only with this flag can a folder be opened.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
/// With this flag a link is opened itself, and not what it leads to.
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;

/// Makes `copy` a symbolic link that says what the link `original` says.
pub fn copy_link(original: &Path, copy: &Path) -> io::Result<()> {
    let target = fs::read_link(original)?;
    if fs::symlink_metadata(original)?.file_type().is_symlink_dir() {
        symlink_dir(target, copy)
    } else {
        symlink_file(target, copy)
    }
}

/// Gives the file, folder or link `copy` the times of `original`.
pub fn copy_times(original: &Metadata, copy: &Path) -> io::Result<()> {
    let times = FileTimes::new()
        .set_accessed(original.accessed()?)
        .set_modified(original.modified()?);
    File::options()
        .access_mode(FILE_WRITE_ATTRIBUTES)
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT)
        .open(copy)?
        .set_times(times)
}

/// A folder's read-only mark does not protect what is in it, so there is nothing to do.
pub fn make_removable(_folder: &Path) -> io::Result<()> {
    Ok(())
}
