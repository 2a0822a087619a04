//! `retake export`: prints a script in another tool's language.
//!
//! Each step that the other tool cannot do is named on standard error.

use std::path::PathBuf;

use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::variables::VariableFlags;
use crate::cli::printing::{print_product, print_stderr};
use crate::script::Script;
use crate::script::export::{ExportTarget, export};

#[derive(clap::Args)]
pub struct ExportArgs {
    /// The tool that will run it
    #[arg(long, value_enum)]
    to: ExportTarget,
    /// The script
    file: PathBuf,
    #[command(flatten)]
    variable_flags: VariableFlags,
}

pub fn execute(args: &ExportArgs) -> CommandResult {
    let variables = &args.variable_flags.variables;
    let script = Script::load(&args.file, variables)?;
    let (text, warnings) = export(&script, args.to, variables);
    for warning in &warnings {
        print_stderr(warning);
    }
    print_product(text.as_bytes())?;
    Ok(exit::SUCCESS)
}
