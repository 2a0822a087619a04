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
        // `None` removes the variable.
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
    use std::time::{Duration, Instant};

    use super::*;
    use crate::session::connection::{READ_LIMIT, wait_for_io};

    /// Starts a shell script on a terminal whose slave we keep open, as is always done on macOS.
    fn start_keeping_slave(script: &str) -> SessionCore {
        let mut options = default_options("sh".as_ref());
        options.args = vec!["-c".into(), script.into()];
        options.platform.keep_slave_open = true;
        start(&options).unwrap()
    }

    fn read_to_end(session: &mut SessionCore) -> String {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !session.connection().is_over() {
            assert!(Instant::now() < deadline, "the output did not end");
            let report = wait_for_io([session.connection()], Vec::new(), Some(deadline)).unwrap();
            let ready = report[0];
            session.handle_io(ready, &mut [0; READ_LIMIT]).unwrap();
        }
        String::from_utf8_lossy(session.pending()).into_owned()
    }

    #[test]
    fn output_outlasts_a_program_that_has_exited_unread() {
        let mut session = start_keeping_slave("echo hi");
        // On macOS this waits out the time after which the output would be discarded.
        let exit = sys::PollEntry::exit(session.connection().child().unwrap());
        sys::wait(&mut [exit], Some(Instant::now() + Duration::from_secs(1))).unwrap();
        assert_eq!(read_to_end(&mut session), "hi\n");
    }

    #[test]
    fn asking_whether_a_program_runs_lets_it_get_rid_of_its_output() {
        // This is more than a terminal holds, so that the program waits for us on every system.
        let mut session = start_keeping_slave("printf %0200000d 0");
        let deadline = Instant::now() + Duration::from_secs(60);
        while session.is_alive() {
            assert!(Instant::now() < deadline, "it did not exit");
            std::thread::yield_now();
        }
        assert_eq!(read_to_end(&mut session).len(), 200_000);
    }

    #[test]
    fn setting_the_echo_keeps_an_unread_prompt() {
        let mut session = start_keeping_slave("printf 'Name: '; read name; echo \"[$name]\"");
        wait_for_io([session.connection()], Vec::new(), None).unwrap();
        session.set_echo(false).unwrap();
        session.queue_input(b"kim\r").unwrap();
        assert_eq!(read_to_end(&mut session), "Name: [kim]\n");
    }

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
