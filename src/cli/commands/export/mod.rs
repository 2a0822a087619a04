//! `retake export`: prints a script in another tool's language, or a cast as a picture.

mod picture;

use std::path::PathBuf;

use self::picture::PictureFlags;
use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::variables::VariableFlags;
use crate::cli::printing::{print_product, print_stderr};
use crate::script::Script;
use crate::script::export::{ExportTarget, export};

// clap would show a doc comment on a variant in `--help`, so the variants have none.
#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    Expect,
    Pexpect,
    Svg,
}

#[derive(clap::Args)]
pub struct ExportArgs {
    /// The tool that will run a script, or svg for a picture of an asciicast
    #[arg(long, value_enum)]
    to: ExportFormat,
    /// The script or the asciicast
    file: PathBuf,
    #[command(flatten)]
    variable_flags: VariableFlags,
    #[command(flatten)]
    picture_flags: PictureFlags,
}

pub fn execute(args: &ExportArgs) -> CommandResult {
    let text = match args.to {
        ExportFormat::Expect => export_script(args, ExportTarget::Expect)?,
        ExportFormat::Pexpect => export_script(args, ExportTarget::Pexpect)?,
        ExportFormat::Svg if !args.variable_flags.variables.is_empty() => {
            return Err("--var is for a script, and --to svg takes an asciicast".into());
        }
        ExportFormat::Svg => picture::draw(&args.file, &args.picture_flags)?,
    };
    print_product(text.as_bytes())?;
    Ok(exit::SUCCESS)
}

/// Each step that the other tool cannot do is named on standard error.
fn export_script(args: &ExportArgs, target: ExportTarget) -> Result<String, String> {
    if args.picture_flags != PictureFlags::default() {
        return Err("--at, --theme, --speed and --idle-limit are for --to svg".into());
    }
    let variables = &args.variable_flags.variables;
    let script = Script::load(&args.file, variables)?;
    let (text, warnings) = export(&script, target, variables);
    for warning in &warnings {
        print_stderr(warning);
    }
    Ok(text)
}
