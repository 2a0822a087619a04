//! The temporary folder of `isolate`, in which a script meets nothing that an earlier run has left.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::sys;

/// The name is the same in every run, since programs name things after their folder, as `npm init` does.
const FOLDER_NAME: &str = "isolated";

/// A new folder, which is removed with all that is in it when this is dropped.
pub struct IsolatedFolder {
    /// This has a random name, and holds nothing but `folder`.
    parent: TempDir,
    folder: PathBuf,
    /// Where this process was before it entered the folder, if it has.
    left_folder: Option<PathBuf>,
}

impl IsolatedFolder {
    /// Makes the folder, with a copy of what is in `original`. Modes, times and symbolic links are
    /// kept, and sockets, pipes and devices are left out. The error is a message for the user.
    pub fn create(original: Option<&Path>) -> Result<Self, String> {
        let failed = |error| format!("cannot make a temporary folder: {error}");
        let parent = tempfile::Builder::new()
            .prefix("retake-")
            .tempdir()
            .map_err(failed)?;
        let folder = parent.path().join(FOLDER_NAME);
        fs::create_dir(&folder).map_err(failed)?;
        let isolated = Self {
            parent,
            folder,
            left_folder: None,
        };
        if let Some(original) = original {
            isolated.copy_contents(original, isolated.path())?;
        }
        Ok(isolated)
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// Makes this the current folder of the whole process, until it is dropped.
    #[cfg(feature = "cli")]
    pub fn enter(&mut self) -> io::Result<()> {
        self.left_folder = Some(std::env::current_dir()?);
        std::env::set_current_dir(self.path())
    }

    fn copy_contents(&self, original: &Path, copy: &Path) -> Result<(), String> {
        for entry in fs::read_dir(original).map_err(cannot_copy(original))? {
            let entry = entry.map_err(cannot_copy(original))?;
            // The original may hold the place of temporary folders, and so this very folder.
            if Some(entry.file_name().as_os_str()) != self.parent.path().file_name() {
                self.copy_entry(&entry.path(), &copy.join(entry.file_name()))?;
            }
        }
        Ok(())
    }

    fn copy_entry(&self, original: &Path, copy: &Path) -> Result<(), String> {
        let failed = cannot_copy(original);
        let metadata = fs::symlink_metadata(original).map_err(&failed)?;
        if metadata.is_symlink() {
            sys::copy_link(original, copy).map_err(&failed)?;
        } else if metadata.is_file() {
            fs::copy(original, copy).map_err(&failed)?;
        } else if metadata.is_dir() {
            // The mode comes last, since it may forbid filling the folder.
            fs::create_dir(copy).map_err(&failed)?;
            self.copy_contents(original, copy)?;
            fs::set_permissions(copy, metadata.permissions()).map_err(&failed)?;
        } else {
            return Ok(());
        }
        sys::copy_times(&metadata, copy).map_err(&failed)
    }
}

impl Drop for IsolatedFolder {
    /// Opens up read-only folders, which would otherwise stay behind when `parent` is dropped.
    fn drop(&mut self) {
        if let Some(folder) = &self.left_folder {
            let _ = std::env::set_current_dir(folder);
        }
        let mut folders: Vec<PathBuf> = vec![self.parent.path().to_owned()];
        while let Some(folder) = folders.pop() {
            // A link must not be followed out of the temporary folder.
            if !fs::symlink_metadata(&folder).is_ok_and(|metadata| metadata.is_dir()) {
                continue;
            }
            let _ = sys::make_removable(&folder);
            for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                folders.push(entry.path());
            }
        }
    }
}

fn cannot_copy(path: &Path) -> impl Fn(io::Error) -> String {
    move |error| format!("cannot copy {}: {error}", path.display())
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs::{File, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::time::{Duration, SystemTime};

    use super::*;

    #[test]
    fn a_copy_keeps_modes_links_and_times_and_is_removed_whole() {
        let original = tempfile::tempdir().unwrap();
        let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000);
        let bin = original.path().join("bin");
        fs::create_dir(&bin).unwrap();
        let tool = File::create(bin.join("tool")).unwrap();
        tool.set_permissions(Permissions::from_mode(0o750)).unwrap();
        tool.set_modified(long_ago).unwrap();
        symlink("nowhere", bin.join("link")).unwrap();
        File::open(&bin).unwrap().set_modified(long_ago).unwrap();
        fs::set_permissions(&bin, Permissions::from_mode(0o555)).unwrap();

        let isolated = IsolatedFolder::create(Some(original.path())).unwrap();
        sys::make_removable(&bin).unwrap();
        let copy = isolated.path().to_owned();
        assert!(copy.ends_with("isolated"));
        for (name, mode) in [("bin", 0o555), ("bin/tool", 0o750)] {
            let metadata = fs::metadata(copy.join(name)).unwrap();
            assert_eq!(metadata.permissions().mode() & 0o777, mode, "{name}");
            assert_eq!(metadata.modified().unwrap(), long_ago, "{name}");
        }
        assert_eq!(
            fs::read_link(copy.join("bin/link")).unwrap(),
            Path::new("nowhere")
        );

        drop(isolated);
        assert!(!copy.parent().unwrap().exists());
    }
}
