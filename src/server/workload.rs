//! What the multiplexer runs when it starts.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::watched_script::WatchedScript;
use crate::hive::Fleet;
use crate::replay::IsolatedFolder;
use crate::session::Command;
use crate::sys;
use crate::tui::LayoutPreset;

pub enum Workload {
    /// A pane for each command, of which there is at least one.
    Commands {
        commands: Vec<Command>,
        layout: LayoutPreset,
        /// The folder of `record --isolate`, which lasts as long as the multiplexer.
        folder: Option<IsolatedFolder>,
    },
    /// A pane for each host.
    Hive {
        fleet: Box<Fleet>,
        /// The script variables that a recording needs in order to log in again.
        script_variables: Vec<(&'static str, String)>,
    },
    /// The panes that a script opens.
    Script(Box<WatchedScript>),
}

/// The person's shell. It goes by its bare name if that finds the same program, because the name
/// reads better in a script, and also holds on other machines.
pub fn shell_command() -> Command {
    let path = PathBuf::from(sys::default_shell());
    match path.file_name() {
        Some(name) if search_path_leads_to(name, &path) => Command::new(name),
        _ => Command::new(&path),
    }
}

fn search_path_leads_to(name: &OsStr, program: &Path) -> bool {
    let found = which::which(name).ok();
    found.and_then(|found| found.canonicalize().ok()) == program.canonicalize().ok()
}
