//! `retake completions`: prints the code with which a shell completes our commands and flags.

use crate::cli::exit::{self, CommandResult};
use crate::cli::printing::print_product;

#[derive(clap::Args)]
pub struct CompletionsArgs {
    shell: clap_complete::Shell,
}

/// `definition` is the whole command line, as clap describes it.
pub fn execute(args: &CompletionsArgs, mut definition: clap::Command) -> CommandResult {
    let mut code = Vec::new();
    clap_complete::generate(args.shell, &mut definition, "retake", &mut code);
    print_product(&code)?;
    Ok(exit::SUCCESS)
}
