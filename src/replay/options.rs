//! What the caller chooses for one run of a script.

use std::path::PathBuf;
use std::time::Duration;

use super::repair_mode::RepairMode;
use crate::hive::ConnectOptions;
use crate::session::DEFAULT_TIMEOUT;

#[derive(Clone)]
pub struct Options {
    /// How long a step may take, until the script sets its own `timeout`.
    pub timeout: Duration,
    /// Every timeout and quiet period is multiplied by this, for slow machines.
    pub scale: f64,
    /// Names and values of variables, which win over the script's `set`.
    pub variables: Vec<(String, String)>,
    /// Names and values of secrets, which win over those in the environment.
    pub secrets: Vec<(String, Vec<u8>)>,
    /// The folder in which the script starts, if that is not the current one.
    pub cwd: Option<PathBuf>,
    /// True if that folder is the empty one of `--isolate`.
    pub is_isolated: bool,
    /// If this is set, a check that differs is repaired and does not fail.
    pub repair: Option<RepairMode>,
    /// How an `ssh` step reaches its hosts.
    pub access: ConnectOptions,
    /// If this is set, an `ssh` step logs in to only this share of its hosts.
    pub batch: Option<Batch>,
}

/// A share of the hosts of an `ssh` step.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// How many batches come before this one.
    pub index: usize,
    /// How many hosts a batch has.
    pub size: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: DEFAULT_TIMEOUT,
            scale: 1.0,
            variables: Vec::new(),
            secrets: Vec::new(),
            cwd: None,
            is_isolated: false,
            repair: None,
            access: ConnectOptions::default(),
            batch: None,
        }
    }
}
