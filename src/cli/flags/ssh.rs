//! The flags that say how `hive`, and a script's `ssh` step, reach their hosts.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::hive::{ConnectOptions, HostDirectory, inventory};
use crate::server::Config;
use crate::sys::split_command;

#[derive(clap::Args)]
#[command(next_help_heading = "Hosts")]
pub struct SshFlags {
    /// ssh's configuration file
    #[arg(short = 'F', long, value_name = "FILE")]
    pub ssh_config: Option<PathBuf>,
    /// An option for ssh, as after its -o
    #[arg(long, value_name = "NAME=VALUE")]
    ssh_option: Vec<String>,
    /// A command in place of ssh, such as 'kubectl exec -it {{host}} -- sh'
    #[arg(long, value_name = "COMMAND")]
    pub via: Option<String>,
    /// Accept and store the keys of hosts that are not known yet
    #[arg(long)]
    accept_new_keys: bool,
    /// An Ansible inventory, whose groups become @NAME and whose hosts log in as it says
    #[arg(short, long, value_name = "PATH")]
    inventory: Option<PathBuf>,
    /// How many logins, or commands, are under way at once
    #[arg(long, value_name = "N", default_value = "32")]
    fanout: NonZeroUsize,
}

impl SshFlags {
    /// Reads the inventory, if there is one. Its groups win over those of the configuration.
    pub fn connect_options(&self, config: &Config) -> Result<ConnectOptions, String> {
        let mut directory = match &self.inventory {
            Some(path) => inventory::read(path)?,
            None => HostDirectory::default(),
        };
        for (name, members) in &config.groups {
            let group = directory.groups.entry(name.clone());
            group.or_insert_with(|| members.clone());
        }
        let via_line = self.via.as_deref().unwrap_or_default();
        let Some(via) = split_command(via_line) else {
            return Err("a quote in --via is not closed".into());
        };
        Ok(ConnectOptions {
            config: self.ssh_config.as_deref().map(absolute_if_present),
            options: self.ssh_option.clone(),
            via,
            accept_new: self.accept_new_keys,
            directory,
            fanout: self.fanout.get(),
        })
    }
}

/// Makes a file's path absolute, since ssh may start in another folder. A name that is no file, such
/// as ssh's `none`, stays as it is.
fn absolute_if_present(path: &Path) -> PathBuf {
    if path.is_relative()
        && path.exists()
        && let Ok(absolute) = std::path::absolute(path)
    {
        return absolute;
    }
    path.into()
}
