//! The folders `group_vars` and `host_vars`, whose files are YAML or JSON. Ansible looks for them
//! beside the inventory and in the working folder.

use std::path::{Path, PathBuf};

use serde_norway::Value;

use super::model::{AnsibleValue, AnsibleVariables, Inventory, VariableSources};
use crate::files::read_text;

/// The endings of a file of variables, in the order in which Ansible looks for them.
const EXTENSIONS: [&str; 4] = ["", ".yml", ".yaml", ".json"];
/// Folders of variables are followed this deep, which ends a circle of links.
const DEPTH_LIMIT: usize = 16;

/// Adds the variables from the files to the groups and hosts of an inventory that lies in `inventory_folder`.
pub fn add_all(inventory: &mut Inventory, inventory_folder: &Path) {
    for (name, group) in &mut inventory.groups {
        add_files(&mut group.variables, inventory_folder, "group_vars", name);
    }
    for (name, variables) in &mut inventory.hosts {
        add_files(variables, inventory_folder, "host_vars", name);
    }
}

fn add_files(
    sources: &mut VariableSources,
    inventory_folder: &Path,
    folder_name: &str,
    name: &str,
) {
    for (folder, variables) in [
        (
            inventory_folder.join(folder_name),
            &mut sources.beside_inventory,
        ),
        (PathBuf::from(folder_name), &mut sources.in_working_folder),
    ] {
        if let Some(path) = find_named(&folder, name)
            && let Err(problem) = read_path(&path, variables, 0)
        {
            sources.unreadable_file = Some(problem);
        }
    }
}

/// Returns the first file or folder in `folder` that is called `name`, with or without an ending.
fn find_named(folder: &Path, name: &str) -> Option<PathBuf> {
    if !folder.is_dir() {
        return None;
    }
    let candidates = EXTENSIONS.map(|extension| folder.join(format!("{name}{extension}")));
    candidates.into_iter().find(|path| path.exists())
}

fn read_path(path: &Path, variables: &mut AnsibleVariables, depth: usize) -> Result<(), String> {
    if !path.is_dir() {
        return read_file(path, variables);
    }
    if depth > DEPTH_LIMIT {
        return Err(format!("{} is nested too deeply", path.display()));
    }
    let entries =
        sorted_entries(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    for entry in entries {
        if holds_variables(&entry) {
            read_path(&entry, variables, depth + 1)?;
        }
    }
    Ok(())
}

fn sorted_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        paths.push(entry?.path());
    }
    paths.sort();
    Ok(paths)
}

/// Ansible passes over hidden files, backups, and whatever has another ending.
fn holds_variables(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with('.') || name.ends_with('~') {
        return false;
    }
    match name.rfind('.') {
        Some(dot) => path.is_file() && EXTENSIONS.contains(&&name[dot..]),
        None => true,
    }
}

fn read_file(path: &Path, variables: &mut AnsibleVariables) -> Result<(), String> {
    let shown = path.display();
    let text = read_text(path)?;
    if text.starts_with("$ANSIBLE_VAULT") {
        return Err(format!(
            "{shown} is a vault, and may say how to log in; \
             let ansible-inventory open it by setting ANSIBLE_VAULT_PASSWORD_FILE"
        ));
    }
    let in_file = |error: serde_norway::Error| format!("{shown}: {error}");
    let mut document: Value = serde_norway::from_str(&text).map_err(in_file)?;
    document.apply_merge().map_err(in_file)?;
    let entries = match document {
        Value::Mapping(entries) => entries,
        Value::Null => return Ok(()),
        _ => return Err(format!("{shown}: expected lines such as `name: value`")),
    };
    for (name, value) in entries {
        if let Value::String(name) = name
            && name.starts_with("ansible_")
        {
            variables.insert(name, from_yaml(value));
        }
    }
    Ok(())
}

fn from_yaml(value: Value) -> AnsibleValue {
    match value {
        Value::Null => AnsibleValue::Null,
        Value::Bool(truth) => AnsibleValue::Text(truth.to_string()),
        Value::Number(number) => AnsibleValue::Text(number.to_string()),
        Value::String(text) => AnsibleValue::Text(text),
        Value::Tagged(tagged) if tagged.tag == "unsafe" => from_yaml(tagged.value),
        Value::Tagged(_) => AnsibleValue::Vault,
        Value::Sequence(_) | Value::Mapping(_) => AnsibleValue::Collection,
    }
}
