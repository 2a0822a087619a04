//! From a host's variables to the way in which Ansible's ssh connection would log in to it.

use super::model::{AnsibleValue, AnsibleVariables};
use crate::hive::hosts::{InventoryLogin, SshSettings, parse_port};

/// The values of `ansible_connection` that log in over ssh, without their collection's name.
const SSH_CONNECTIONS: [&str; 6] = [
    "ssh",
    "smart",
    "paramiko",
    "paramiko_ssh",
    "libssh",
    "network_cli",
];

pub fn from_variables(variables: &AnsibleVariables) -> Result<InventoryLogin, String> {
    let mut port = None;
    if let Some(text) = either_spelling(variables, "port")? {
        port = Some(parse_port(&text).map_err(|problem| format!("ansible_port: {problem}"))?);
    }
    let mut other_connection = text_of(variables, "ansible_connection")?;
    if let Some(name) = &other_connection {
        let short_name = name.rsplit('.').next().unwrap_or(name);
        if SSH_CONNECTIONS.contains(&short_name) {
            other_connection = None;
        }
    }
    let mut last_arguments = arguments(variables, "ansible_ssh_common_args")?;
    last_arguments.extend(arguments(variables, "ansible_ssh_extra_args")?);
    Ok(InventoryLogin {
        address: either_spelling(variables, "host")?,
        user: either_spelling(variables, "user")?,
        port,
        settings: SshSettings {
            key_file: either_spelling(variables, "private_key_file")?,
            first_arguments: arguments(variables, "ansible_ssh_args")?,
            last_arguments,
            other_connection,
        },
    })
}

/// Returns `ansible_ssh_KEY` or else `ansible_KEY`. In Ansible the older spelling wins, wherever
/// each of the two is set.
fn either_spelling(variables: &AnsibleVariables, key: &str) -> Result<Option<String>, String> {
    match text_of(variables, &format!("ansible_ssh_{key}"))? {
        Some(value) => Ok(Some(value)),
        None => text_of(variables, &format!("ansible_{key}")),
    }
}

fn arguments(variables: &AnsibleVariables, name: &str) -> Result<Vec<String>, String> {
    let line = text_of(variables, name)?.unwrap_or_default();
    shlex::split(&line).ok_or_else(|| format!("a quote in {name} is not closed"))
}

/// Returns a variable's value, or an error that names it if only Ansible could work the value out.
fn text_of(variables: &AnsibleVariables, name: &str) -> Result<Option<String>, String> {
    let what = match variables.get(name) {
        None | Some(AnsibleValue::Null) => return Ok(None),
        Some(AnsibleValue::Text(text)) if text.is_empty() => return Ok(None),
        Some(AnsibleValue::Text(text)) if is_template(text) => "a template",
        Some(AnsibleValue::Text(text)) => return Ok(Some(text.clone())),
        Some(AnsibleValue::Vault) => "in a vault",
        Some(AnsibleValue::Collection) => "a list or a dictionary",
    };
    Err(format!(
        "{name} is {what}, which retake cannot evaluate; give it a plain value, or leave the host out with -x"
    ))
}

fn is_template(text: &str) -> bool {
    ["{{", "{%", "{#"]
        .iter()
        .any(|opening| text.contains(opening))
}
