//! `retake check`: loads scripts as a replay would, and prints their mistakes.

use std::path::PathBuf;

use crate::cli::exit::{self, CommandResult};
use crate::cli::find_scripts::find_scripts;
use crate::cli::flags::variables::VariableFlags;
use crate::cli::printing::{print_stderr, print_stdout};
use crate::script::Script;
use crate::words::count;

#[derive(clap::Args)]
pub struct CheckArgs {
    /// Scripts, and folders to search for *.take
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    variable_flags: VariableFlags,
}

pub fn execute(args: &CheckArgs) -> CommandResult {
    let paths = find_scripts(&args.paths)?;
    let mut found_mistake = false;
    for path in &paths {
        match Script::load(path, &args.variable_flags.variables) {
            Ok(script) => {
                for warning in script.warnings() {
                    print_stderr(&warning);
                }
            }
            Err(message) => {
                print_stderr(&message);
                found_mistake = true;
            }
        }
    }
    if found_mistake {
        return Ok(exit::UNUSABLE);
    }
    print_stdout(&format!("{}, no mistakes", count(paths.len(), "script")));
    Ok(exit::SUCCESS)
}
