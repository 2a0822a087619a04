//! The way from the panes to the person's ssh agent.
//!
//! A forwarded agent gets a new socket with each login, while a running program keeps the
//! environment that it began with. So the panes' `SSH_AUTH_SOCK` names a symbolic link, which is
//! pointed at the agent of the terminal that attached last.

use std::path::{Path, PathBuf};

use super::socket_folder::SocketFolder;
use crate::sys;

pub const AGENT_VARIABLE: &str = "SSH_AUTH_SOCK";

/// Dropping this removes the link.
pub struct AgentLink {
    path: PathBuf,
}

impl AgentLink {
    pub fn new(folder: &SocketFolder) -> Self {
        Self {
            path: folder.agent_link_path(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// If the link cannot be made, ssh does as it would with no agent.
    pub fn point_to(&self, agent: &Path) {
        // A terminal that was opened from one of the panes has the link itself for its agent.
        if agent != self.path {
            let _ = sys::replace_symlink(&self.path, agent);
        }
    }
}

impl Drop for AgentLink {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

/// The agent that this process's environment names.
pub fn own_agent() -> Option<PathBuf> {
    std::path::absolute(std::env::var_os(AGENT_VARIABLE)?).ok()
}
