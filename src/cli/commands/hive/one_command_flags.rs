//! The flags of `retake hive --run`.

use std::io::{self, Read};

use crate::hive::{CommandPipes, ConnectOptions, RemoteCommand};

/// The input for `--stdin` is kept in memory, since hosts start at different times.
const INPUT_LIMIT_MIB: u64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "One command")]
pub struct OneCommandFlags {
    /// Run one command with no multiplexer, group the answers, and exit with the worst status
    #[arg(long, value_name = "COMMAND")]
    run: Option<String>,
    /// Give the command a terminal in place of pipes, as sudo may need
    #[arg(long, requires = "run")]
    tty: bool,
    /// Send standard input to the command on every host
    #[arg(long, requires = "run", conflicts_with = "tty")]
    stdin: bool,
    /// Show the smaller groups as differences from the largest
    #[arg(long, requires = "run")]
    pub diff: bool,
    /// Group without regard to host names, times and the like
    #[arg(long, requires = "run")]
    pub loose: bool,
    /// Print a line of JSON for each host as it ends
    #[arg(long, requires = "run", conflicts_with = "diff")]
    pub json: bool,
}

impl OneCommandFlags {
    /// Returns the command of `--run`, if there is one. With `--stdin`, this reads all the input.
    pub fn remote_command(
        &self,
        connect: &ConnectOptions,
    ) -> Result<Option<RemoteCommand>, String> {
        let Some(line) = &self.run else {
            return Ok(None);
        };
        let mut input = None;
        if self.stdin {
            if !CommandPipes::ARE_SUPPORTED {
                return Err("--stdin does not work on Windows".into());
            }
            if !connect.takes_remote_command() {
                return Err("--stdin needs a --via command that has {{command}} in it".into());
            }
            input = Some(read_input()?);
        }
        Ok(Some(RemoteCommand {
            line: line.clone(),
            has_terminal: self.tty || (!self.stdin && connect.via_wants_terminal()),
            input,
            draws_output: false,
        }))
    }
}

fn read_input() -> Result<Vec<u8>, String> {
    let limit = INPUT_LIMIT_MIB << 20;
    let mut input = Vec::new();
    io::stdin()
        .take(limit + 1)
        .read_to_end(&mut input)
        .map_err(|error| format!("cannot read standard input: {error}"))?;
    if input.len() as u64 > limit {
        return Err(format!(
            "standard input is over the limit of {INPUT_LIMIT_MIB} MiB; copy it with scp or rsync"
        ));
    }
    Ok(input)
}
