//! Recognises an interactive shell, and prepares one start of it with the hooks.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};

use tempfile::TempDir;

use super::bash::BashOptions;
use super::fish;
use super::zsh::ZshOptions;
use crate::session::{Command, Error, Result};

/// zsh looks for this name, and the other shells are told the file's path.
const HOOK_FILE_NAME: &str = ".zshenv";

enum InteractiveShell {
    Bash(BashOptions),
    Zsh(ZshOptions),
    Fish,
}

impl InteractiveShell {
    fn recognise(command: &Command) -> Option<Self> {
        if !cfg!(unix) {
            return None;
        }
        let mut args = Vec::new();
        for word in command.words().skip(1) {
            args.push(word.to_str()?);
        }
        // A name may end in a version, as `zsh-5.9` and `bash5` do.
        let name = command.name();
        match name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-') {
            "bash" => BashOptions::parse(&args).map(Self::Bash),
            "zsh" => ZshOptions::parse(&args).map(Self::Zsh),
            "fish" if fish::is_interactive(&args) => Some(Self::Fish),
            _ => None,
        }
    }
}

/// True if `command` is bash, zsh or fish with no script and no `-c`, so that it can be a marked shell.
#[cfg(feature = "cli")]
pub fn is_interactive_shell(command: &Command) -> bool {
    InteractiveShell::recognise(command).is_some()
}

/// One start of a marked shell.
pub struct ShellLaunch {
    command: Command,
    token: String,
    /// Dropping this removes the hooks of a shell that never got as far as removing them itself.
    _folder: TempDir,
}

impl ShellLaunch {
    /// Writes the hooks for the shell that `command`, in the person's own words, would start.
    pub fn prepare(command: &Command) -> Result<Self> {
        Self::write_hooks(command).map_err(|source| Error::Spawn {
            program: command.name(),
            source,
        })
    }

    fn write_hooks(command: &Command) -> io::Result<Self> {
        let Some(shell) = InteractiveShell::recognise(command) else {
            let message = "`shell` takes an interactive bash, zsh or fish, on Unix; use `spawn`";
            return Err(io::Error::new(ErrorKind::InvalidInput, message));
        };
        let folder = private_folder().map_err(|error| {
            io::Error::other(format!("its hooks need a temporary folder: {error}"))
        })?;
        let path = folder.path().join(HOOK_FILE_NAME);
        let (command, mut hook_file) = match shell {
            InteractiveShell::Bash(options) => options.with_hooks(command, &path),
            InteractiveShell::Zsh(options) => options.with_hooks(command, folder.path()),
            InteractiveShell::Fish => fish::with_hooks(command, &path),
        };

        // Each `RandomState` has random keys of its own.
        let token = format!("{:016x}", RandomState::new().hash_one(&path));
        hook_file.set("token", &token);
        hook_file.set("folder", folder.path());
        std::fs::write(&path, hook_file.into_bytes())?;
        Ok(Self {
            command,
            token,
            _folder: folder,
        })
    }

    /// The command that starts the shell with its hooks.
    pub fn command(&self) -> &Command {
        &self.command
    }

    pub fn token(&self) -> &str {
        &self.token
    }
}

fn private_folder() -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("retake-shell-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir()
}
