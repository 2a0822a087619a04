//! Arguments in, exit status out. It is public only so that the binary can call it.

mod args;
mod attempt;
mod gather;
mod live;
mod play;
mod setup;
mod show;
mod suite;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Verb};
use clap::{CommandFactory, Parser};
use show::{complain, print};

use crate::script::{Script, export};
use crate::words::count;

/// An exit status, or a message for a call that was wrong or a file that could not be used.
type Exit = Result<u8, String>;

const FAILED: u8 = 1;
const UNUSABLE: u8 = 2;

/// Runs the command line.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let exit = match cli.command.unwrap_or(Verb::Run(cli.run)) {
        Verb::Run(args) => live::run(&args),
        Verb::Record(args) => live::record(&args),
        Verb::Replay(args) if args.watch => live::watch(&args),
        Verb::Replay(args) => suite::replay(&args),
        Verb::Hive(args) => hive(&args),
        Verb::Check(args) => check(&args),
        Verb::Export(args) => export(&args),
        Verb::Play(args) => play::play(&args),
        Verb::Completions { shell } => emit(|out| {
            clap_complete::generate(shell, &mut Cli::command(), "retake", out);
            Ok(())
        }),
        Verb::Man => emit(man),
    };
    ExitCode::from(exit.unwrap_or_else(|message| {
        complain(&format!("retake: {message}"));
        UNUSABLE
    }))
}

/// Prints a command's whole product. A reader that has seen enough is no error.
fn emit(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Exit {
    let (mut bytes, mut stdout) = (Vec::new(), std::io::stdout());
    match write(&mut bytes)
        .and_then(|()| stdout.write_all(&bytes))
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}"))
        }
        _ => Ok(0),
    }
}

/// One page, with a section for each command.
fn man(out: &mut Vec<u8>) -> std::io::Result<()> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let page = clap_mangen::Man::new(root.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    for command in root.get_subcommands() {
        let (page, mut section) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_synopsis_section(&mut section)?;
        page.render_description_section(&mut section)?;
        page.render_options_section(&mut section)?;
        writeln!(
            out,
            ".SH \"RETAKE {}\"\n{}",
            command.get_name().to_uppercase(),
            String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ")
        )?;
    }
    Ok(())
}

fn check(args: &args::Check) -> Exit {
    let paths = suite::discover(&args.paths)?;
    let mistakes = paths
        .iter()
        .filter_map(|path| Script::load(path, &args.variables.given).err())
        .inspect(|message| complain(message))
        .count();
    if mistakes == 0 {
        print(&format!("{}, no mistakes", count(paths.len(), "script")));
    }
    Ok(if mistakes == 0 { 0 } else { UNUSABLE })
}

fn export(args: &args::Export) -> Exit {
    let (text, losses) = export::export(
        &Script::load(&args.file, &args.variables.given)?,
        args.to,
        &args.variables.given,
    );
    losses.iter().for_each(|loss| complain(loss));
    emit(|out| out.write_all(text.as_bytes()))
}

fn hive(args: &args::Hive) -> Exit {
    let config = crate::tui::config::Config::load(args.look.config.as_deref())?;
    let access = setup::access(&args.ssh, &config)?;
    let words = setup::host_words(args);
    let hosts = crate::hive::resolve(&words, &access.groups)?;
    if args.list {
        return emit(|out| {
            hosts
                .iter()
                .try_for_each(|host| writeln!(out, "{}", host.name))
        });
    }
    let mut fleet = crate::hive::Fleet::new(hosts, access);
    if let Some(command) = &args.run {
        fleet.set_command(command);
    }
    if args.timeout.is_some() || args.run.is_some() {
        fleet.set_timeout(args.timeout);
    }
    if args.run.is_some() {
        gather::gather(fleet, args)
    } else {
        live::hive(fleet, args, &config)
    }
}

#[test]
fn the_definition_is_consistent() {
    Cli::command().debug_assert();
}
