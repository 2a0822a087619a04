//! Any kind of inventory, through `ansible-inventory --list`. That prints each group under its name,
//! and each host's variables, the inherited ones too, under `_meta`. It evaluates no templates.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::model::{AnsibleValue, AnsibleVariables, Inventory};

pub fn ask(path: &Path) -> Result<Inventory, String> {
    let output = Command::new("ansible-inventory")
        .args(["--list", "-i"])
        .arg(path)
        .env("ANSIBLE_INVENTORY_UNPARSED_FAILED", "1")
        .output()
        .map_err(|error| format!("this kind of inventory needs `ansible-inventory`: {error}"))?;
    let Ok(mut groups) = serde_json::from_slice::<BTreeMap<String, Value>>(&output.stdout) else {
        let reason = String::from_utf8_lossy(&output.stderr);
        return Err(format!(
            "ansible-inventory cannot read it: {}",
            reason.trim()
        ));
    };
    let meta = groups.remove("_meta").unwrap_or_default();

    let mut inventory = Inventory::default();
    for (name, listed) in groups {
        let hosts = names(&listed["hosts"]);
        for host in &hosts {
            let sources = inventory.hosts.entry(host.clone()).or_default();
            sources.inline = variables(&meta["hostvars"][host]);
        }
        let group = inventory.group_mut(&name);
        group.hosts = hosts;
        group.children = names(&listed["children"]);
    }
    Ok(inventory)
}

fn names(array: &Value) -> Vec<String> {
    let mut names = Vec::new();
    for item in array.as_array().into_iter().flatten() {
        if let AnsibleValue::Text(name) = from_json(item) {
            names.push(name);
        }
    }
    names
}

fn variables(object: &Value) -> AnsibleVariables {
    let mut variables = AnsibleVariables::new();
    for (name, value) in object.as_object().into_iter().flatten() {
        variables.insert(name.clone(), from_json(value));
    }
    variables
}

fn from_json(value: &Value) -> AnsibleValue {
    if let Some(untemplated) = value.get("__ansible_unsafe") {
        return from_json(untemplated);
    }
    match value {
        Value::Null => AnsibleValue::Null,
        Value::String(text) => AnsibleValue::Text(text.clone()),
        Value::Bool(_) | Value::Number(_) => AnsibleValue::Text(value.to_string()),
        Value::Object(entries) if entries.contains_key("__ansible_vault") => AnsibleValue::Vault,
        Value::Object(_) | Value::Array(_) => AnsibleValue::Collection,
    }
}
