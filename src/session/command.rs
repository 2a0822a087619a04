//! What to start, and how.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use super::connection::Connection;
use super::{Error, Result, Session};
use crate::sys::{self, Size, SpawnOptions};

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
    pub(super) launch: SpawnOptions,
}

impl Command {
    /// A program, found through the `PATH` that it will itself get.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        let command = Self {
            launch: SpawnOptions {
                program: program.as_ref().into(),
                ..SpawnOptions::default()
            },
        };
        // These describe the caller's terminal, not the new one.
        let stale = [
            "COLUMNS",
            "LINES",
            "TERM_PROGRAM",
            "TERM_PROGRAM_VERSION",
            "TERMCAP",
        ];
        stale
            .into_iter()
            .fold(command, Self::env_remove)
            .env("TERM", sys::term_name())
    }

    /// A command line. Words are split as in a shell, and nothing is expanded.
    pub fn parse(line: &str) -> Result<Self> {
        let words = sys::split_command(line).ok_or("a quote is not closed");
        words
            .and_then(|words| Self::from_words(&words).ok_or("there is no command"))
            .map_err(|why| Error::Spawn {
                program: line.into(),
                source: io::Error::new(io::ErrorKind::InvalidInput, why),
            })
    }

    pub(crate) fn from_words(words: &[impl AsRef<OsStr>]) -> Option<Self> {
        words
            .split_first()
            .map(|(program, args)| Self::new(program).args(args))
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &OsStr> {
        std::iter::once(&self.launch.program)
            .chain(&self.launch.args)
            .map(AsRef::as_ref)
    }

    /// The program's name, without its folder.
    pub(crate) fn name(&self) -> String {
        let program = Path::new(&self.launch.program);
        program
            .file_name()
            .unwrap_or(program.as_os_str())
            .to_string_lossy()
            .into_owned()
    }

    /// Adds an argument.
    pub fn arg(self, arg: impl AsRef<OsStr>) -> Self {
        self.args([arg])
    }

    /// Adds arguments.
    pub fn args(mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.launch
            .args
            .extend(args.into_iter().map(|arg| arg.as_ref().into()));
        self
    }

    /// The folder to start in.
    pub fn current_dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.launch.cwd = Some(folder.as_ref().into());
        self
    }

    /// Sets an environment variable.
    pub fn env(mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> Self {
        self.launch
            .env
            .insert(name.as_ref().into(), Some(value.as_ref().into()));
        self
    }

    /// Removes an environment variable.
    pub fn env_remove(mut self, name: impl AsRef<OsStr>) -> Self {
        self.launch.env.insert(name.as_ref().into(), None);
        self
    }

    /// Starts from an environment that holds only `TERM`.
    pub fn env_clear(mut self) -> Self {
        self.launch.env.retain(|name, _| name == "TERM");
        self.launch.clear_env = true;
        self
    }

    /// The terminal's size; 80x24 by default.
    pub fn size(mut self, size: Size) -> Self {
        self.launch.size = Size::new(size.cols, size.rows);
        self
    }

    /// Whether the terminal echoes at first; it does by default.
    pub fn echo(mut self, on: bool) -> Self {
        self.launch.no_echo = !on;
        self
    }

    /// Uses plain pipes and no terminal. Standard error joins standard output.
    pub fn piped(mut self) -> Self {
        self.launch.pipes = true;
        self
    }

    /// Finds out whether there is such a program, and starts nothing.
    pub(crate) fn check(&self) -> Result<()> {
        self.launch
            .executable()
            .map(drop)
            .map_err(|source| self.refusal(source))
    }

    fn refusal(&self, source: io::Error) -> Error {
        Error::Spawn {
            program: self.launch.program.to_string_lossy().into_owned(),
            source,
        }
    }

    /// Starts the program.
    pub fn spawn(&self) -> Result<Session> {
        let (channel, child) = sys::spawn(&self.launch).map_err(|source| self.refusal(source))?;
        Ok(Session::over(
            Connection::to_program(channel, child),
            self.launch.size,
        ))
    }
}
