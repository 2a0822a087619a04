//! `retake hive`: many hosts at once.
//!
//! With `--list` it prints the hosts, and with `--run` it gives each of them one command. Otherwise
//! it opens the multiplexer with a pane for each.

mod args;
mod host_result;
mod login_prompt;
mod one_command;
mod one_command_flags;
mod result_printer;

pub use args::HiveArgs;

use crate::cli::exit::{self, CommandResult};
use crate::cli::multiplexer::{MultiplexerLauncher, RecordTo};
use crate::cli::printing::{print_product, print_stderr};
use crate::hive::{self, Fleet, Host, ranges};

pub fn execute(args: &HiveArgs) -> CommandResult {
    let config = args.config_flags.load_config()?;
    let connect_options = args.ssh_flags.connect_options(&config)?;
    let hosts = hive::resolve(&args.host_words(), &connect_options.directory)?;
    for warning in hive::doubts_about(&args.host_words(), &connect_options.directory) {
        print_stderr(&format!("retake: warning: {warning}"));
    }
    if args.list {
        return list_hosts(&hosts);
    }

    if let Some(command) = args.one_command_flags.remote_command(&connect_options)? {
        let mut fleet = Fleet::new(hosts, connect_options);
        // A login has a timeout by default, but a command may take as long as it likes.
        fleet.set_timeout(args.timeout);
        return one_command::run_on_all_hosts(
            fleet,
            command,
            &args.one_command_flags,
            &args.transcript_flags,
        );
    }

    let mut fleet = Fleet::new(hosts, connect_options);
    if args.timeout.is_some() {
        fleet.set_timeout(args.timeout);
    }
    let record_to = RecordTo::output(args.output.as_deref(), &args.recording_flags)?;
    let variables = script_variables(&fleet, args);
    let launcher = MultiplexerLauncher {
        config: &config,
        session_flags: &args.session_flags,
        config_flags: &args.config_flags,
        transcript_flags: &args.transcript_flags,
    };
    launcher.open_hive(fleet, variables, &record_to)
}

fn list_hosts(hosts: &[Host]) -> CommandResult {
    let mut list = String::new();
    for host in hosts {
        list.push_str(&host.name);
        list.push('\n');
    }
    print_product(list.as_bytes())?;
    Ok(exit::SUCCESS)
}

/// Returns the variables that a recording sets, so that its replay reaches the same hosts in the
/// same way.
fn script_variables(fleet: &Fleet, args: &HiveArgs) -> Vec<(&'static str, String)> {
    let mut variables = vec![("hosts", host_list(fleet))];
    if let Some(via) = &args.ssh_flags.via {
        variables.push(("via", via.clone()));
    }
    if let Some(path) = &args.ssh_flags.ssh_config {
        variables.push(("ssh_config", path.to_string_lossy().into_owned()));
    }
    variables
}

/// Writes the fleet's hosts on one line. Those that their name alone reaches are folded into ranges,
/// such as `web[01-20]`. The others, such as an inventory's aliases, follow in full.
fn host_list(fleet: &Fleet) -> String {
    let mut names = Vec::new();
    let mut spelled_out = Vec::new();
    for member in fleet.members() {
        let host = member.host();
        let spelling = host.spelling();
        if host.name == spelling {
            names.push(host.name.as_str());
        } else {
            spelled_out.push(spelling);
        }
    }
    let list = format!("{} {}", ranges::fold(names), spelled_out.join(" "));
    list.trim().to_owned()
}
