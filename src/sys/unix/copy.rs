//! What copying and removing a folder needs beyond the standard library.

use std::fs::{self, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use nix::fcntl::AT_FDCWD;
use nix::sys::stat::{UtimensatFlags, utimensat};
use nix::sys::time::TimeSpec;

/// Makes `copy` a symbolic link that says what the link `original` says.
pub fn copy_link(original: &Path, copy: &Path) -> io::Result<()> {
    symlink(fs::read_link(original)?, copy)
}

/// Gives the file, folder or link `copy` the times of `original`.
pub fn copy_times(original: &Metadata, copy: &Path) -> io::Result<()> {
    let accessed = TimeSpec::new(original.atime() as _, original.atime_nsec() as _);
    let modified = TimeSpec::new(original.mtime() as _, original.mtime_nsec() as _);
    utimensat(
        AT_FDCWD,
        copy,
        &accessed,
        &modified,
        UtimensatFlags::NoFollowSymlink,
    )?;
    Ok(())
}

/// Lets its owner list a folder, and remove what is in it.
pub fn make_removable(folder: &Path) -> io::Result<()> {
    fs::set_permissions(folder, Permissions::from_mode(0o700))
}
