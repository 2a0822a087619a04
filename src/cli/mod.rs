//! The command line: arguments in, exit status out. It is public only so that the binary can call it.
//!
//! Each command has a file or a folder in `commands`, with its own flags and an `execute` function.
//! Groups of flags that several commands take are in `flags`. The doc comments on flags and
//! commands are their help, and the man page and the completions are made from them too.
//!
//! To add a command, give it a file in `commands`, a variant of `CliCommand`, an arm in `main`, and
//! an entry in `examples`.

mod commands;
mod examples;
mod exit;
mod find_scripts;
mod flags;
mod multiplexer;
mod printing;
mod save_repairs;
mod sessions;
mod transcripts;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::{
    attach, check, completions, do_steps, export, hive, list, man, play, record, replay, run, show,
    stop,
};
use printing::print_stderr;

/// Record what you do in a terminal as a readable script, and replay it with no terminal
///
/// With no command, retake opens your shell in a pane. Ctrl-] then shows the keys.
#[derive(Parser)]
#[command(name = "retake", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<CliCommand>,
    // With no command, these are the flags of `run`.
    #[command(flatten)]
    run: run::RunArgs,
}

#[derive(Subcommand)]
enum CliCommand {
    /// Open the multiplexer, with your shell or a command in a pane
    Run(run::RunArgs),
    /// Open the multiplexer, and write what you do to a script
    Record(record::RecordArgs),
    /// Run scripts, or folders of them, with no terminal
    Replay(replay::ReplayArgs),
    /// Type to many ssh hosts at once, and see which differ
    Hive(hive::HiveArgs),
    /// Show a running session on this terminal
    Attach(attach::AttachArgs),
    /// List the sessions
    List(list::ListArgs),
    /// Run script lines in a session, and print what the program answers
    Do(do_steps::DoArgs),
    /// Print what is on a session's screen
    Show(show::ShowArgs),
    /// End a session, and finish its recording
    Stop(stop::StopArgs),
    /// Look for mistakes in scripts, and run nothing
    Check(check::CheckArgs),
    /// Print a script for Expect or pexpect, or an asciicast as a picture
    Export(export::ExportArgs),
    /// Show an asciicast
    Play(play::PlayArgs),
    /// Print completions for a shell
    Completions(completions::CompletionsArgs),
    /// Print the man page
    Man,
}

/// Returns the whole command line as clap describes it, with the examples in its help.
fn definition() -> clap::Command {
    examples::add_to_help(Cli::command())
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::sys::restrict_user_lookups_if_static();

    let matches = definition().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let result = match cli.command.unwrap_or(CliCommand::Run(cli.run)) {
        CliCommand::Run(args) => run::execute(&args),
        CliCommand::Record(args) => record::execute(&args),
        CliCommand::Replay(args) => replay::execute(&args),
        CliCommand::Hive(args) => hive::execute(&args),
        CliCommand::Attach(args) => attach::execute(&args),
        CliCommand::List(args) => list::execute(&args),
        CliCommand::Do(args) => do_steps::execute(&args),
        CliCommand::Show(args) => show::execute(&args),
        CliCommand::Stop(args) => stop::execute(&args),
        CliCommand::Check(args) => check::execute(&args),
        CliCommand::Export(args) => export::execute(&args),
        CliCommand::Play(args) => play::execute(&args),
        CliCommand::Completions(args) => completions::execute(&args, definition()),
        CliCommand::Man => man::execute(Cli::command()),
    };
    match result {
        Ok(status) => ExitCode::from(status),
        Err(message) => {
            print_stderr(&format!("retake: {message}"));
            ExitCode::from(exit::UNUSABLE)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        definition().debug_assert();
    }

    #[test]
    fn the_help_of_each_command_has_an_example() {
        let mut definition = definition();
        let help = definition.render_help().to_string();
        assert!(help.contains("\n  retake record "), "{help}");
        for command in definition.get_subcommands_mut() {
            let name = command.get_name().to_owned();
            if name != "help" {
                let help = command.render_help().to_string();
                assert!(help.contains(&format!("\n  retake {name} ")), "{help}");
            }
        }
    }

    #[test]
    fn each_example_is_a_valid_call() {
        for (_, command_examples) in examples::EXAMPLES {
            for example in *command_examples {
                let words = shlex::split(example.line).unwrap();
                let is_for_the_shell = |word: &String| word == "|" || word.starts_with('>');
                let call = words.into_iter().take_while(|word| !is_for_the_shell(word));
                // clap answers `--help` by way of an error that is meant for standard output.
                if let Err(error) = Cli::try_parse_from(call)
                    && error.use_stderr()
                {
                    panic!("{}\n{error}", example.line);
                }
            }
        }
    }
}
