//! The arguments of `retake replay`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::flags::config::ConfigFlags;
use crate::cli::flags::factor::parse_factor;
use crate::cli::flags::ssh::SshFlags;
use crate::cli::flags::transcript::TranscriptFlags;
use crate::cli::flags::variables::VariableFlags;
use crate::replay::{Options, RepairMode};
use crate::script::parse_duration;
use crate::server::Config;

#[derive(clap::Args)]
#[command(
    after_help = "Exits with 0 if all passed, 1 if a script failed, and 2 if one could not be read or the call was wrong."
)]
pub struct ReplayArgs {
    /// Scripts, and folders to search for *.take
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How long each step may take, unless the script says otherwise
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_duration)]
    timeout: Duration,
    /// Multiply every timeout and quiet period, for a slow machine
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = parse_factor)]
    timeout_scale: f64,
    #[command(flatten)]
    pub variable_flags: VariableFlags,
    /// Rewrite the checks that differ to what the program does now
    #[arg(long, conflicts_with_all = ["relax", "repeat", "retries", "batch"])]
    update: bool,
    /// Turn the parts of checks that differ into shapes
    #[arg(long, conflicts_with_all = ["repeat", "retries", "batch"])]
    relax: bool,
    /// Run one script in the multiplexer, slowly, and take over if it fails
    #[arg(long, conflicts_with_all = ["update", "relax", "repeat", "retries", "jobs", "junit", "json", "html", "artifacts", "batch", "isolate"])]
    pub watch: bool,
    #[command(flatten)]
    pub config_flags: ConfigFlags,
    #[command(flatten)]
    pub transcript_flags: TranscriptFlags,
    #[command(flatten)]
    pub suite_flags: SuiteFlags,
    #[command(flatten)]
    pub report_flags: ReportFlags,
    #[command(flatten)]
    ssh_flags: SshFlags,
    /// Run on this many hosts at a time, and stop after a batch that fails
    #[arg(long, value_name = "N")]
    pub batch: Option<NonZeroUsize>,
}

impl ReplayArgs {
    /// Returns the options that every run of every script starts from.
    pub fn replay_options(&self, config: &Config) -> Result<Options, String> {
        let repair = if self.update {
            Some(RepairMode::Update)
        } else if self.relax {
            Some(RepairMode::Relax)
        } else {
            None
        };
        Ok(Options {
            timeout: self.timeout,
            scale: self.timeout_scale,
            variables: self.variable_flags.variables.clone(),
            repair,
            access: self.ssh_flags.connect_options(config)?,
            ..Options::default()
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Many scripts")]
pub struct SuiteFlags {
    /// How many scripts run at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    pub jobs: NonZeroUsize,
    /// Only scripts whose path matches
    #[arg(long, value_name = "REGEX")]
    pub filter: Option<regex::Regex>,
    /// Only every Nth script, from the Ith on
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Start no further script after one has failed
    #[arg(long)]
    pub fail_fast: bool,
    /// Run each script this many times, to find flaky ones
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub repeat: Option<u16>,
    /// Try a failed script again; a pass then is reported as flaky
    #[arg(long, value_name = "N", default_value = "0")]
    pub retries: u16,
    /// Run each script in a new temporary folder
    #[arg(long)]
    pub isolate: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportFlags {
    /// Stream the programs' output to standard error
    #[arg(short, long, conflicts_with = "log")]
    pub verbose: bool,
    /// Print events as lines of JSON
    #[arg(long)]
    pub json: bool,
    /// Write a JUnit report
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write a page on which to step through each script's screens
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// For each failure, keep the screens and an asciicast of each pane here
    #[arg(long, value_name = "DIR", conflicts_with = "cast")]
    pub artifacts: Option<PathBuf>,
}

/// One machine's share of a suite that is spread over several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// Which share this is, from 1 to `count`.
    pub number: usize,
    pub count: usize,
}

fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    if let Some((number, count)) = text.split_once('/')
        && let Ok(number) = number.parse()
        && let Ok(count) = count.parse()
        && (1..=count).contains(&number)
    {
        return Ok(Shard { number, count });
    }
    Err("expected I/N such as 2/4, with I from 1 to N")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_are_numbered_from_one_to_their_count() {
        assert_eq!(
            parse_shard("2/4"),
            Ok(Shard {
                number: 2,
                count: 4
            })
        );
        for wrong in ["0/4", "5/4", "0/0", "2", "a/b"] {
            assert!(parse_shard(wrong).is_err(), "{wrong}");
        }
    }
}
