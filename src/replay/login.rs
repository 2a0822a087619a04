//! The `ssh` step: which hosts a run logs in to, and how it reaches them.
//!
//! A script may name a host in `on` that this run does not have: it belongs to another batch, the
//! caller has replaced the script's list of hosts, or it has failed. Such a host is *absent*, and
//! the steps that are meant for it alone are passed over.

use std::collections::BTreeSet;

use super::options::{Batch, Options};
use crate::hive::{self, ConnectOptions, Host};
use crate::script::{LocatedStep, Step, Template, VariableScope};
use crate::sys::{self, os_string};

/// The names of all hosts that a run knows of.
#[derive(Default)]
pub struct HostRoster {
    attempted: Vec<String>,
    in_later_batches: Vec<String>,
    absent: BTreeSet<String>,
}

impl HostRoster {
    /// The hosts that this run has tried to log in to.
    #[cfg(feature = "cli")]
    pub fn attempted(&self) -> &[String] {
        &self.attempted
    }

    #[cfg(feature = "cli")]
    pub fn in_later_batches(&self) -> &[String] {
        &self.in_later_batches
    }

    pub fn is_absent(&self, name: &str) -> bool {
        self.absent.contains(name)
    }

    pub fn note_failed(&mut self, name: &str) {
        self.absent.insert(name.to_owned());
    }

    /// Returns the hosts that this run logs in to for an `ssh` step with these `words`, and notes
    /// the others. `earlier_steps` are the script's steps before that one.
    pub fn choose_hosts(
        &mut self,
        words: &[Template],
        earlier_steps: &[LocatedStep],
        scope: &VariableScope,
        options: &Options,
    ) -> Result<Vec<Host>, String> {
        let named = resolve(words, scope, options)?;
        let batch = options.batch.unwrap_or(Batch {
            index: 0,
            size: named.len(),
        });
        let mut chosen = Vec::new();
        for (position, host) in named.into_iter().enumerate() {
            self.absent.insert(host.name.clone());
            let batch_index = position / batch.size;
            if batch_index == batch.index {
                self.attempted.push(host.name.clone());
                chosen.push(host);
            } else if batch_index > batch.index {
                self.in_later_batches.push(host.name);
            }
        }

        for host in default_hosts(words, earlier_steps, scope, options) {
            self.absent.insert(host.name);
        }
        for name in &self.attempted {
            self.absent.remove(name);
        }
        Ok(chosen)
    }
}

fn resolve(
    words: &[Template],
    scope: &VariableScope,
    options: &Options,
) -> Result<Vec<Host>, String> {
    let mut expanded = Vec::new();
    for word in words {
        expanded.push(String::from_utf8_lossy(&scope.expand(word)).into_owned());
    }
    hive::resolve(&expanded, &options.access.directory)
}

/// The hosts that the script's own `set` steps give to the variables in `words`. The caller may
/// have given those variables other values.
fn default_hosts(
    words: &[Template],
    earlier_steps: &[LocatedStep],
    scope: &VariableScope,
    options: &Options,
) -> Vec<Host> {
    let used_names: Vec<&str> = words.iter().flat_map(Template::names).collect();
    let mut hosts = Vec::new();
    for located in earlier_steps {
        if let Step::Set { name, value } = &located.step
            && used_names.contains(&name.as_str())
            && let Ok(resolved) = resolve(std::slice::from_ref(value), scope, options)
        {
            hosts.extend(resolved);
        }
    }
    hosts
}

/// How to reach hosts. The script's variables `via` and `ssh_config` fill in what `given` lacks.
pub fn connect_options(
    given: &ConnectOptions,
    scope: &VariableScope,
) -> Result<ConnectOptions, String> {
    let mut options = given.clone();
    if options.via.is_empty()
        && let Some(via) = scope.get("via")
    {
        options.via = sys::split_command(&String::from_utf8_lossy(via))
            .ok_or("a quote in `via` is not closed")?;
    }
    if options.config.is_none()
        && let Some(path) = scope.get("ssh_config")
    {
        options.config = Some(os_string(path).into());
    }
    Ok(options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_takes_its_share_and_the_other_hosts_are_absent() {
        let options = Options {
            batch: Some(Batch { index: 1, size: 2 }),
            ..Options::default()
        };
        let words = [Template::literal("web[1-5]")];
        let mut roster = HostRoster::default();
        let chosen = roster
            .choose_hosts(&words, &[], &VariableScope::default(), &options)
            .unwrap();

        let names: Vec<String> = chosen.into_iter().map(|host| host.name).collect();
        assert_eq!(names, ["web3", "web4"]);
        assert_eq!(roster.in_later_batches, ["web5"]);
        assert_eq!(Vec::from_iter(roster.absent), ["web1", "web2", "web5"]);
    }
}
