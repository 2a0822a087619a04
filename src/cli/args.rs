//! The command line. The help, the man page and the completions all come from here.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use crate::cast::Version;
use crate::script::export::ExportTarget;
use crate::script::{is_name, parse_duration};
use crate::tui::Preset;

/// Record what you do in a terminal as a readable script, and replay it with no terminal
///
/// With no command, retake opens your shell in a pane. Ctrl-] then shows the keys.
#[derive(Parser)]
#[command(name = "retake", version, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Verb>,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Open the multiplexer, with your shell or a command in a pane
    Run(Run),
    /// Open the multiplexer, and write what you do to a script
    Record(Record),
    /// Run scripts, or folders of them, with no terminal
    #[command(
        after_help = "Exits with 0 if all passed, 1 if a script failed, and 2 if one could not be read or the call was wrong."
    )]
    Replay(Replay),
    /// Type to many ssh hosts at once, and see which differ
    Hive(Hive),
    /// Look for mistakes in scripts, and run nothing
    Check(Check),
    /// Print a script for Expect or pexpect
    Export(Export),
    /// Show an asciicast
    #[command(after_help = "Space pauses, . steps, + and - change the speed, and q quits.")]
    Play(Play),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct Run {
    /// Open a pane with this command; repeat it for more
    #[arg(short, long = "pane", value_name = "COMMAND")]
    pub panes: Vec<String>,
    /// How several panes are laid out
    #[arg(long, value_enum, default_value = "grid")]
    pub layout: Preset,
    #[command(flatten)]
    pub look: Look,
    #[command(flatten)]
    pub copies: Copies,
    /// The program, and its arguments [default: your shell]
    #[arg(last = true)]
    pub command: Vec<OsString>,
}

#[derive(Args)]
pub struct Look {
    /// A theme's name or file
    #[arg(long, value_name = "NAME|FILE")]
    pub theme: Option<String>,
    /// The configuration [default: $XDG_CONFIG_HOME/retake/config.toml]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

#[derive(Args)]
pub struct Copies {
    /// Write each pane's lines to a plain-text file in this folder
    #[arg(long, value_name = "DIR")]
    pub log: Option<PathBuf>,
    /// Write an asciicast; further panes get their name before the extension
    #[arg(long, value_name = "FILE")]
    pub cast: Option<PathBuf>,
    /// The version of the asciicast format
    #[arg(long, value_enum, value_name = "N", default_value = "3")]
    pub cast_version: Version,
    /// Put what is typed in the asciicast too, but for secrets
    #[arg(long)]
    pub cast_input: bool,
}

#[derive(Args)]
pub struct Writing {
    /// Replace the script if it exists
    #[arg(long)]
    pub force: bool,
    /// Write only what to wait for, and no checks of the output
    #[arg(long)]
    pub cues_only: bool,
}

#[derive(Args)]
pub struct Record {
    /// The script to write
    #[arg(short, long, value_name = "FILE", required_unless_present = "append")]
    pub output: Option<PathBuf>,
    /// Replay this script, and record on from its end
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "force", "panes", "command"])]
    pub append: Option<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
    #[command(flatten)]
    pub variables: Variables,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Args)]
pub struct Variables {
    /// Give a variable a value, which wins over the script's own
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable)]
    pub given: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Hosts")]
pub struct Ssh {
    /// ssh's configuration file
    #[arg(short = 'F', long, value_name = "FILE")]
    pub ssh_config: Option<PathBuf>,
    /// An option for ssh, as after its -o
    #[arg(long, value_name = "NAME=VALUE")]
    pub ssh_option: Vec<String>,
    /// A command in place of ssh, such as 'kubectl exec -it {{host}} -- sh'
    #[arg(long, value_name = "COMMAND")]
    pub via: Option<String>,
    /// Accept and store the keys of hosts that are not known yet
    #[arg(long)]
    pub accept_new_keys: bool,
    /// An Ansible inventory, whose groups become @NAME
    #[arg(short, long, value_name = "PATH")]
    pub inventory: Option<PathBuf>,
    /// How many logins, or commands, are under way at once
    #[arg(long, value_name = "N", default_value = "32")]
    pub fanout: NonZeroUsize,
}

#[derive(Args)]
pub struct Replay {
    /// Scripts, and folders to search for *.take
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How long each step may take, unless the script says otherwise
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_duration)]
    pub timeout: Duration,
    /// Multiply every timeout and quiet period, for a slow machine
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = factor)]
    pub timeout_scale: f64,
    #[command(flatten)]
    pub variables: Variables,
    /// Rewrite the checks that differ to what the program does now
    #[arg(long, conflicts_with_all = ["relax", "repeat", "retries", "batch"])]
    pub update: bool,
    /// Turn the parts of checks that differ into shapes
    #[arg(long, conflicts_with_all = ["repeat", "retries", "batch"])]
    pub relax: bool,
    /// Run one script in the multiplexer, slowly, and take over if it fails
    #[arg(long, conflicts_with_all = ["update", "relax", "repeat", "retries", "jobs", "junit", "json", "html", "artifacts", "batch", "isolate"])]
    pub watch: bool,
    #[command(flatten)]
    pub look: Look,
    #[command(flatten)]
    pub copies: Copies,
    #[command(flatten)]
    pub suite: Suite,
    #[command(flatten)]
    pub reports: Reports,
    #[command(flatten)]
    pub ssh: Ssh,
    /// Run on this many hosts at a time, and stop after a batch that fails
    #[arg(long, value_name = "N")]
    pub batch: Option<NonZeroUsize>,
}

#[derive(Args)]
#[command(next_help_heading = "Many scripts")]
pub struct Suite {
    /// How many scripts run at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    pub jobs: NonZeroUsize,
    /// Only scripts whose path matches
    #[arg(long, value_name = "REGEX")]
    pub filter: Option<regex::Regex>,
    /// Only every Nth script, from the Ith on
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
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

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct Reports {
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

#[derive(Args)]
pub struct Hive {
    /// [user@]host[:port], web[01-20,25], @group, or a file of them as ./FILE or ^FILE
    #[arg(required_unless_present_any = ["inventory", "hosts_file"])]
    pub hosts: Vec<String>,
    /// A file with a host on each line
    #[arg(short = 'f', long, value_name = "FILE")]
    pub hosts_file: Vec<String>,
    /// Hosts to leave out
    #[arg(short = 'x', long, value_name = "HOSTS")]
    pub exclude: Vec<String>,
    /// Print the hosts, and stop
    #[arg(long)]
    pub list: bool,
    /// Record a script
    #[arg(short, long, value_name = "FILE", conflicts_with = "run")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
    /// How long a login may take [default: 30], or all of --run [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub look: Look,
    #[command(flatten)]
    pub copies: Copies,
    #[command(flatten)]
    pub ssh: Ssh,
    /// Run one command with no multiplexer, group the answers, and exit with the worst status
    #[arg(long, value_name = "COMMAND", help_heading = "One command")]
    pub run: Option<String>,
    /// Show the smaller groups as differences from the largest
    #[arg(long, requires = "run", help_heading = "One command")]
    pub diff: bool,
    /// Group without regard to host names, times and the like
    #[arg(long, requires = "run", help_heading = "One command")]
    pub loose: bool,
    /// Print a line of JSON for each host as it ends
    #[arg(
        long,
        requires = "run",
        conflicts_with = "diff",
        help_heading = "One command"
    )]
    pub json: bool,
}

#[derive(Args)]
pub struct Check {
    /// Scripts, and folders to search for *.take
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub variables: Variables,
}

#[derive(Args)]
pub struct Export {
    /// The tool that will run it
    #[arg(long, value_enum)]
    pub to: ExportTarget,
    /// The script
    pub file: PathBuf,
    #[command(flatten)]
    pub variables: Variables,
}

#[derive(Args)]
pub struct Play {
    /// An asciicast of version 2 or 3
    pub file: PathBuf,
    /// How much faster than it was recorded
    #[arg(short, long, value_name = "FACTOR", default_value = "1", value_parser = factor)]
    pub speed: f64,
    /// Cut longer pauses down to this
    #[arg(short, long, value_name = "SECONDS", value_parser = parse_duration)]
    pub idle_limit: Option<Duration>,
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| is_name(name))
        .ok_or("expected NAME=VALUE, with a name of letters, digits and _")?;
    Ok((name.into(), value.into()))
}

fn factor(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (0.01..=1000.0).contains(factor))
        .ok_or("expected a number from 0.01 to 1000")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parts
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("expected I/N such as 2/4, with I from 1 to N")
}
