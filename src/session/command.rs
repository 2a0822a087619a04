//! [`Command`], the public builder for what to start and how.

use std::ffi::{OsStr, OsString};
#[cfg(unix)]
use std::os::fd::{OwnedFd, RawFd};
use std::path::{Path, PathBuf};
#[cfg(unix)]
use std::sync::Arc;

use super::blocking::Session;
use super::error::Result;
use super::session_core::SessionCore;
use super::spawn;
use crate::sys::{Size, SpawnOptions};

/// A program to start on a terminal of its own.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let mut shell = retake::Command::new("sh").args(["-c", "echo $WHO"]).env("WHO", "world").spawn()?;
/// shell.expect("world")?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Command {
    options: SpawnOptions,
}

impl Command {
    /// A program, found through the `PATH` that it will itself get.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self {
            options: spawn::default_options(program.as_ref()),
        }
    }

    /// A command line. Words are split as in a shell, and nothing is expanded.
    pub fn parse(line: &str) -> Result<Self> {
        Ok(Self {
            options: spawn::parse_command_line(line)?,
        })
    }

    /// A program and its arguments, or `None` if there are no words.
    pub(crate) fn from_words(words: &[impl AsRef<OsStr>]) -> Option<Self> {
        let (program, args) = words.split_first()?;
        Some(Self::new(program).args(args))
    }

    /// The program, and then its arguments.
    pub(crate) fn words(&self) -> impl Iterator<Item = &OsStr> {
        std::iter::once(&self.options.program)
            .chain(&self.options.args)
            .map(AsRef::as_ref)
    }

    /// The program's name, without its folder.
    /// The folder that the program starts in, if it is not ours.
    #[cfg(feature = "cli")]
    pub(crate) fn folder(&self) -> Option<&Path> {
        self.options.cwd.as_deref()
    }

    pub(crate) fn name(&self) -> String {
        let program = Path::new(&self.options.program);
        let name = program.file_name().unwrap_or(program.as_os_str());
        name.to_string_lossy().into_owned()
    }

    /// The program's file, if there is one.
    pub(crate) fn executable(&self) -> Option<PathBuf> {
        self.options.executable().ok()
    }

    /// The value that the program will find in an environment variable.
    pub(crate) fn variable(&self, name: &str) -> Option<OsString> {
        match self.options.env.get(OsStr::new(name)) {
            Some(value) => value.clone(),
            None if self.options.clear_env => None,
            None => std::env::var_os(name),
        }
    }

    /// Puts `args` in the place of all the arguments so far.
    pub(crate) fn replace_args(mut self, args: Vec<OsString>) -> Self {
        self.options.args = args;
        self
    }

    /// Adds an argument.
    pub fn arg(self, arg: impl AsRef<OsStr>) -> Self {
        self.args([arg])
    }

    /// Adds arguments.
    pub fn args(mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        for arg in args {
            self.options.args.push(arg.as_ref().into());
        }
        self
    }

    /// The folder to start in.
    pub fn current_dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.options.cwd = Some(folder.as_ref().into());
        self
    }

    /// Sets an environment variable.
    pub fn env(mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> Self {
        self.options
            .env
            .insert(name.as_ref().into(), Some(value.as_ref().into()));
        self
    }

    /// Sets environment variables.
    pub fn envs(
        mut self,
        variables: impl IntoIterator<Item = (impl AsRef<OsStr>, impl AsRef<OsStr>)>,
    ) -> Self {
        for (name, value) in variables {
            self = self.env(name, value);
        }
        self
    }

    /// Removes an environment variable.
    pub fn env_remove(mut self, name: impl AsRef<OsStr>) -> Self {
        self.options.env.insert(name.as_ref().into(), None);
        self
    }

    /// Starts from an environment that holds only `TERM`.
    pub fn env_clear(mut self) -> Self {
        self.options.env.retain(|name, _| name == "TERM");
        self.options.clear_env = true;
        self
    }

    /// The terminal's size; 80x24 by default.
    pub fn size(mut self, size: Size) -> Self {
        self.options.size = Size::new(size.cols, size.rows);
        self
    }

    /// Whether the terminal echoes at first; it does by default.
    pub fn echo(mut self, on: bool) -> Self {
        self.options.no_echo = !on;
        self
    }

    /// Uses plain pipes and no terminal. Standard error joins standard output.
    pub fn piped(mut self) -> Self {
        self.options.pipes = true;
        self
    }

    /// Closes our copies of the descriptors that the program gets, so that its pipes end when it does.
    #[cfg_attr(not(unix), allow(unused_mut, reason = "only Unix passes descriptors"))]
    pub(crate) fn without_passed_fds(mut self) -> Self {
        #[cfg(unix)]
        self.options.platform.passed.clear();
        self
    }

    /// Finds out whether there is such a program, and starts nothing.
    #[cfg(feature = "cli")]
    pub(crate) fn check(&self) -> Result<()> {
        match self.options.executable() {
            Ok(_) => Ok(()),
            Err(source) => Err(spawn::cannot_start(&self.options, source)),
        }
    }

    /// Starts the program.
    pub fn spawn(&self) -> Result<Session> {
        Ok(Session::new(self.spawn_core()?))
    }

    /// Starts the program, for a caller with an event loop of its own.
    pub(crate) fn spawn_core(&self) -> Result<SessionCore> {
        spawn::start(&self.options)
    }
}

#[cfg(unix)]
impl Command {
    /// Starts the program with SIGHUP ignored, as `nohup` does.
    pub fn ignore_sighup(mut self, ignore: bool) -> Self {
        self.options.platform.ignore_sighup = ignore;
        self
    }

    /// Gives the program `fd` as its descriptor `number`. All others but 0, 1 and 2 are closed.
    pub fn pass_fd(mut self, fd: impl Into<OwnedFd>, number: RawFd) -> Self {
        self.options
            .platform
            .passed
            .push((Arc::new(fd.into()), number));
        self
    }

    /// Runs `hook` in the child, just before it becomes the program.
    ///
    /// # Safety
    ///
    /// As for [`std::os::unix::process::CommandExt::pre_exec`]: the hook runs after a fork, and may make only
    /// async-signal-safe calls.
    #[allow(
        unsafe_code,
        reason = "it only passes the caller's promise on to `sys`"
    )]
    pub unsafe fn pre_exec(
        mut self,
        hook: impl Fn() -> std::io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.options.platform.hook = Some(Arc::new(hook));
        self
    }
}
