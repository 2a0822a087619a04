//! Reads an Ansible inventory: its groups, and how Ansible would log in to each host.
//!
//! | File | Job |
//! |---|---|
//! | `model` | Groups, hosts and variables, and which of two values of a variable wins. |
//! | `ini`, `vars_files` | The INI format, and the folders `group_vars` and `host_vars`. |
//! | `ansible` | Every other kind of inventory, through `ansible-inventory`. |
//! | `login` | From a host's variables to its address, user, port and ssh arguments. |

mod ansible;
mod ini;
mod login;
mod model;
mod vars_files;

use std::path::Path;

use super::hosts::HostDirectory;
use crate::files::read_text;
use model::Inventory;

const NON_INI_EXTENSIONS: [&str; 6] = ["yml", "yaml", "json", "toml", "py", "sh"];

/// Returns the inventory's groups, the group `all` among them, and its hosts.
pub fn read(path: &Path) -> Result<HostDirectory, String> {
    let inventory = read_inventory(path)?;
    let mut directory = HostDirectory {
        groups: inventory.host_groups(),
        ..HostDirectory::default()
    };
    for (name, variables) in inventory.variables_by_host() {
        let login = variables.and_then(|variables| login::from_variables(&variables));
        let in_inventory = |problem| format!("{}: {name}: {problem}", path.display());
        directory
            .inventory
            .insert(name.to_owned(), login.map_err(in_inventory));
    }
    Ok(directory)
}

fn read_inventory(path: &Path) -> Result<Inventory, String> {
    let shown = path.display();
    let Some(text) = read_if_ini(path)? else {
        return ansible::ask(path).map_err(|message| format!("{shown}: {message}"));
    };
    let mut inventory = ini::parse(&text).map_err(|message| format!("{shown}:{message}"))?;
    vars_files::add_all(&mut inventory, path.parent().unwrap_or(path));
    // Ansible may have the password of a vault. If it has not, the hosts concerned are refused.
    if inventory.has_unreadable_file()
        && let Ok(from_ansible) = ansible::ask(path)
    {
        return Ok(from_ansible);
    }
    Ok(inventory)
}

/// Returns the file's text, unless its name or its start shows that it is not in the INI format.
fn read_if_ini(path: &Path) -> Result<Option<String>, String> {
    let extension = path.extension().unwrap_or_default();
    if path.is_dir() || NON_INI_EXTENSIONS.iter().any(|known| extension == *known) {
        return Ok(None);
    }
    let text = read_text(path)?;
    let mut lines = text.lines().map(str::trim_end);
    let first_line = lines.find(|line| !line.is_empty() && !line.starts_with(['#', ';']));
    let is_other_format = first_line.is_some_and(|line| {
        line.starts_with("---") || line.starts_with("$ANSIBLE_VAULT") || is_yaml_key(line)
    });
    if text.starts_with("#!") || is_other_format {
        return Ok(None);
    }
    Ok(Some(text))
}

/// Returns true for a line such as `all:`, which an IPv6 address such as `fe80::` is not.
fn is_yaml_key(line: &str) -> bool {
    line.strip_suffix(':')
        .is_some_and(|key| !key.contains([':', '=']))
}
