//! The description of a program to start, and the search for its file.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{self, ErrorKind};
#[cfg(unix)]
use std::os::fd::{OwnedFd, RawFd};
use std::path::{Path, PathBuf};
#[cfg(unix)]
use std::sync::Arc;

use super::size::Size;

/// All that is needed to start a program.
#[derive(Clone, Debug, Default)]
pub struct SpawnOptions {
    pub program: OsString,
    pub args: Vec<OsString>,
    /// These variables are set for the program, or removed where the value is `None`.
    pub env: BTreeMap<OsString, Option<OsString>>,
    /// True when the program inherits none of retake's own environment.
    pub clear_env: bool,
    pub cwd: Option<PathBuf>,
    pub size: Size,
    /// True when the terminal starts with its echo off.
    pub no_echo: bool,
    /// True when the program gets plain pipes in place of a terminal.
    pub pipes: bool,
    #[cfg_attr(windows, allow(dead_code, reason = "Windows has no such options"))]
    pub platform: PlatformOptions,
}

impl SpawnOptions {
    /// Finds the program's file, by the PATH and from the folder that the child will have.
    pub fn executable(&self) -> io::Result<PathBuf> {
        let cwd = std::path::absolute(self.cwd.as_deref().unwrap_or(Path::new(".")))?;
        if !cwd.is_dir() {
            let message = format!("there is no folder {}", cwd.display());
            return Err(io::Error::new(ErrorKind::NotFound, message));
        }
        which::which_in(&self.program, Some(self.search_path()), &cwd)
            .map_err(|_| self.explain_missing_program(&cwd))
    }

    fn search_path(&self) -> OsString {
        if let Some(Some(path)) = self.env.get(OsStr::new("PATH")) {
            return path.clone();
        }
        std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into())
    }

    fn explain_missing_program(&self, cwd: &Path) -> io::Error {
        let is_bare_name = Path::new(&self.program).components().count() <= 1;
        if is_bare_name {
            io::Error::new(ErrorKind::NotFound, "there is no such program in PATH")
        } else if cwd.join(&self.program).exists() {
            io::Error::new(ErrorKind::PermissionDenied, "it is not executable")
        } else {
            io::Error::new(ErrorKind::NotFound, "there is no such file")
        }
    }
}

/// A function that the child runs between fork and exec.
#[cfg(unix)]
type PreExecHook = dyn Fn() -> io::Result<()> + Send + Sync;

/// The options that only some systems have.
#[derive(Clone, Default)]
pub struct PlatformOptions {
    #[cfg(unix)]
    pub ignore_sighup: bool,
    /// True to keep the pty's slave open even where the kernel does not call for it, so that tests reach that code.
    #[cfg(unix)]
    pub keep_slave_open: bool,
    /// The child gets each of these descriptors under the number beside it.
    #[cfg(unix)]
    pub passed: Vec<(Arc<OwnedFd>, RawFd)>,
    /// Whoever sets the hook promises that it makes only async-signal-safe calls.
    #[cfg(unix)]
    pub hook: Option<Arc<PreExecHook>>,
}

impl fmt::Debug for PlatformOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PlatformOptions");
        #[cfg(unix)]
        fields.field("ignore_sighup", &self.ignore_sighup);
        fields.finish_non_exhaustive()
    }
}
