//! The flags with which `run` and `record` open the multiplexer on local programs.

use std::ffi::OsString;

use super::config::ConfigFlags;
use super::session::SessionFlags;
use super::transcript::TranscriptFlags;
use crate::server::{command_for_line, shell_command};
use crate::session::Command;
use crate::tui::LayoutPreset;

#[derive(clap::Args)]
pub struct PaneFlags {
    /// Open a pane with this shell command; repeat it for more
    #[arg(short, long = "pane", value_name = "COMMAND")]
    panes: Vec<String>,
    /// How several panes are laid out
    #[arg(long, value_enum, default_value = "grid")]
    pub layout: LayoutPreset,
    #[command(flatten)]
    pub session_flags: SessionFlags,
    #[command(flatten)]
    pub config_flags: ConfigFlags,
    #[command(flatten)]
    pub transcript_flags: TranscriptFlags,
    /// The program, and its arguments [default: your shell]
    #[arg(last = true)]
    command: Vec<OsString>,
}

impl PaneFlags {
    /// Returns a command for each pane. It is an error if one of the programs could not be started.
    pub fn commands(&self) -> Result<Vec<Command>, String> {
        let commands = self.unchecked_commands()?;
        for command in &commands {
            command.check().map_err(|error| error.to_string())?;
        }
        Ok(commands)
    }

    /// Returns the commands of `--pane` and then the one after `--`, or else the person's shell.
    pub fn unchecked_commands(&self) -> Result<Vec<Command>, String> {
        let mut commands = Vec::new();
        for line in &self.panes {
            commands.push(command_for_line(line).map_err(|error| error.to_string())?);
        }
        if let Some(command) = Command::from_words(&self.command) {
            commands.push(command);
        }
        if commands.is_empty() {
            commands.push(shell_command());
        }
        Ok(commands)
    }
}
