//! Starting a program: the default options, the reading of a command line, and the error when it cannot start.
//!
//! `Command` is the public builder for these options. `Session::spawn` uses them as they are.

use std::ffi::OsStr;
use std::io;

use super::connection::Connection;
use super::error::{Error, Result};
use super::session_core::SessionCore;
use crate::sys::{self, SpawnOptions};

/// These variables describe the caller's terminal and not the new one, so a program does not inherit them.
const STALE_VARIABLES: [&str; 5] = [
    "COLUMNS",
    "LINES",
    "TERM_PROGRAM",
    "TERM_PROGRAM_VERSION",
    "TERMCAP",
];

pub fn default_options(program: &OsStr) -> SpawnOptions {
    let mut options = SpawnOptions {
        program: program.into(),
        ..SpawnOptions::default()
    };
    for name in STALE_VARIABLES {
        options.env.insert(name.into(), None);
    }
    options
        .env
        .insert("TERM".into(), Some(sys::term_name().into()));
    options
}

/// Splits `line` into words as a shell does, and expands nothing.
pub fn parse_command_line(line: &str) -> Result<SpawnOptions> {
    let invalid = |reason: &str| Error::Spawn {
        program: line.into(),
        source: io::Error::new(io::ErrorKind::InvalidInput, reason),
    };
    let Some(words) = sys::split_command(line) else {
        return Err(invalid("a quote is not closed"));
    };
    let Some((program, args)) = words.split_first() else {
        return Err(invalid("there is no command"));
    };
    let mut options = default_options(program.as_ref());
    options.args = args.iter().map(Into::into).collect();
    Ok(options)
}

pub fn start(options: &SpawnOptions) -> Result<SessionCore> {
    let (channel, child) = sys::spawn(options).map_err(|source| cannot_start(options, source))?;
    Ok(SessionCore::new(
        Connection::to_program(channel, child),
        options.size,
    ))
}

pub fn cannot_start(options: &SpawnOptions, source: io::Error) -> Error {
    Error::Spawn {
        program: options.program.to_string_lossy().into_owned(),
        source,
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_command_line_is_split_and_not_expanded() {
        let options = parse_command_line("echo 'two words' $HOME").unwrap();
        assert_eq!(options.program, "echo");
        assert_eq!(options.args, ["two words", "$HOME"]);
        assert_eq!(options.env[OsStr::new("COLUMNS")], None);
    }

    #[test]
    fn a_bad_command_line_is_named_in_its_error() {
        let message = |line| parse_command_line(line).unwrap_err().to_string();
        assert_eq!(
            message("echo 'a"),
            "cannot start `echo 'a`: a quote is not closed"
        );
        assert_eq!(message(" "), "cannot start ` `: there is no command");
    }
}
