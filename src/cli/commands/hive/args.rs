//! The arguments of `retake hive`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::one_command_flags::OneCommandFlags;
use crate::cli::flags::config::ConfigFlags;
use crate::cli::flags::recording::RecordingFlags;
use crate::cli::flags::session::SessionFlags;
use crate::cli::flags::ssh::SshFlags;
use crate::cli::flags::transcript::TranscriptFlags;
use crate::hive::ranges;
use crate::script::parse_duration;

#[derive(clap::Args)]
#[command(mut_group("SessionFlags", |group| group.conflicts_with("run")))]
pub struct HiveArgs {
    /// [user@]host[:port], web[01-20,25], @group, or a file of them as ./FILE or ^FILE
    #[arg(required_unless_present_any = ["inventory", "hosts_file"])]
    hosts: Vec<String>,
    /// A file with a host on each line
    #[arg(short = 'f', long, value_name = "FILE")]
    hosts_file: Vec<String>,
    /// Hosts to leave out
    #[arg(short = 'x', long, value_name = "HOSTS")]
    exclude: Vec<String>,
    /// Print the hosts, and stop
    #[arg(long)]
    pub list: bool,
    /// Record a script
    #[arg(short, long, value_name = "FILE", conflicts_with = "run")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub recording_flags: RecordingFlags,
    /// How long a login may take [default: 30], or all of --run [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub session_flags: SessionFlags,
    #[command(flatten)]
    pub config_flags: ConfigFlags,
    #[command(flatten)]
    pub transcript_flags: TranscriptFlags,
    #[command(flatten)]
    pub ssh_flags: SshFlags,
    #[command(flatten)]
    pub one_command_flags: OneCommandFlags,
}

impl HiveArgs {
    /// Returns the hosts as [`crate::hive::resolve`] takes them: `^FILE` stands for the hosts in a
    /// file, `@NAME` for a group, and a leading `!` leaves hosts out.
    pub fn host_words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for word in &self.hosts {
            words.push(mark_if_file(word));
        }
        for file in &self.hosts_file {
            words.push(format!("^{file}"));
        }
        // An inventory with no hosts named stands for all of its hosts.
        if words.is_empty() {
            words.push("@all".into());
        }
        for list in &self.exclude {
            let list = mark_if_file(list);
            if list.starts_with('^') {
                words.push(format!("!{list}"));
            } else {
                for part in ranges::split(&list) {
                    words.push(format!("!{part}"));
                }
            }
        }
        words
    }
}

/// Puts `^` before a word that names a file. The word needs a slash, as in `./hosts`, so that a host
/// is never mistaken for a file of its name.
fn mark_if_file(word: &str) -> String {
    if word.contains(std::path::is_separator) && Path::new(word).exists() {
        format!("^{word}")
    } else {
        word.into()
    }
}
