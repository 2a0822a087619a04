//! What is known about a run, besides the text that it printed.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::sys;

/// The names and settings that are particular to the machine on which a program runs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MachineFacts {
    pub user: String,
    pub host: String,
    /// The addresses of its network interfaces, without the loopback ones.
    pub addresses: Vec<String>,
    /// The folder in which programs start.
    pub cwd: String,
    pub home: String,
    /// The folder for temporary files.
    pub temp_folder: String,
    /// How many seconds the local time is ahead of UTC.
    pub utc_offset: i64,
}

impl MachineFacts {
    /// Asks the operating system. Nothing else in this module does I/O.
    pub fn of_this_machine() -> Self {
        let mut addresses = Vec::new();
        for interface in if_addrs::get_if_addrs().unwrap_or_default() {
            if !interface.is_loopback() {
                addresses.push(interface.ip().to_string());
            }
        }
        Self {
            user: sys::user_name().unwrap_or_default(),
            host: sys::host_name().unwrap_or_default(),
            addresses,
            cwd: path_text(std::env::current_dir().ok()),
            home: path_text(std::env::home_dir()),
            temp_folder: path_text(Some(std::env::temp_dir())),
            utc_offset: chrono::Local::now().offset().local_minus_utc().into(),
        }
    }
}

fn path_text(path: Option<PathBuf>) -> String {
    path.unwrap_or_default().to_string_lossy().into_owned()
}

/// Where the program runs that printed a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command records")
)]
pub enum TextOrigin<'a> {
    ThisMachine,
    /// The program may be behind ssh or in a container, so the spelling has to do for facts.
    Unknown,
    /// The program runs on this host of a hive, given as `[user@]host[:port]`.
    Host(&'a str),
}

/// All that may show that a value in a text will differ next time.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub machine: &'a MachineFacts,
    pub origin: TextOrigin<'a>,
    /// When the run began.
    pub started: SystemTime,
    /// How long the run had lasted when the text was seen.
    pub elapsed: Duration,
    /// The ids of the processes that were seen in the panes.
    pub pids: &'a [u32],
    /// What the person has typed so far. A value that they chose is the same in a replay.
    pub typed: &'a str,
    /// Lines that the program printed and then drew over, while nobody typed.
    pub overwritten: &'a [String],
    /// Each name stands for its value wherever that is printed, even inside a word.
    pub secrets: &'a [(String, String)],
    /// The names and values of the script's variables. A name stands for its value where that is whole.
    pub variables: &'a [(String, String)],
    /// True when several hosts printed this very text, so that nothing in it is random.
    pub is_repeatable: bool,
}

impl<'a> Evidence<'a> {
    /// The evidence for a run on `machine` of which only the clock is known.
    pub fn new(machine: &'a MachineFacts, started: SystemTime, elapsed: Duration) -> Self {
        Self {
            machine,
            origin: TextOrigin::ThisMachine,
            started,
            elapsed,
            pids: &[],
            typed: "",
            overwritten: &[],
            secrets: &[],
            variables: &[],
            is_repeatable: false,
        }
    }

    /// True if the person typed `value`, and not just as a part of a longer word.
    pub(super) fn was_typed(&self, value: &str) -> bool {
        self.typed.match_indices(value).any(|(start, _)| {
            let before = &self.typed[..start];
            let after = &self.typed[start + value.len()..];
            !before.ends_with(char::is_alphanumeric) && !after.starts_with(char::is_alphanumeric)
        })
    }
}
