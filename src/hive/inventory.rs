//! Reads an Ansible inventory as groups of hosts.
//!
//! The INI format is read here, and every other kind by running `ansible-inventory`. Of all the
//! variables in an inventory, only a host's user, address and port are used:
//! `db ansible_host=10.0.0.7 ansible_user=kim` becomes the word `db=kim@10.0.0.7`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::hosts::HostGroups;
use super::ranges::{self, HOST_LIMIT};
use crate::files::read_text;

const NON_INI_EXTENSIONS: [&str; 6] = ["yml", "yaml", "json", "toml", "py", "sh"];
/// One host's pattern may have this many ranges in it.
const RANGE_LIMIT: usize = 8;

/// Returns the inventory's groups, and the group `all`.
pub fn read(path: &Path) -> Result<HostGroups, String> {
    let shown = path.display();
    let inventory = match read_if_ini(path)? {
        Some(text) => parse_ini(&text).map_err(|message| format!("{shown}:{message}"))?,
        None => ask_ansible(path).map_err(|message| format!("{shown}: {message}"))?,
    };
    Ok(inventory.to_groups())
}

/// Returns the file's text, unless its name or its start shows that it is not in the INI format.
fn read_if_ini(path: &Path) -> Result<Option<String>, String> {
    let extension = path.extension().unwrap_or_default();
    if path.is_dir() || NON_INI_EXTENSIONS.iter().any(|known| extension == *known) {
        return Ok(None);
    }
    let text = read_text(path)?;
    if text.starts_with("#!") || text.starts_with("---") {
        return Ok(None);
    }
    Ok(Some(text))
}

/// The values of Ansible's variables, by name.
type AnsibleVariables = BTreeMap<String, String>;

/// The groups that each host or `@group` is directly a member of.
type ParentGroups<'a> = BTreeMap<&'a str, Vec<&'a str>>;

#[derive(Default)]
struct Inventory {
    /// The members of each group: hosts by their names, and child groups as `@name`.
    groups: HostGroups,
    /// Every host, with its own variables.
    hosts: BTreeMap<String, AnsibleVariables>,
    group_variables: BTreeMap<String, AnsibleVariables>,
}

impl Inventory {
    fn members_mut(&mut self, group: &str) -> &mut Vec<String> {
        self.groups.entry(group.into()).or_default()
    }

    /// Adds the hosts of an INI line: a pattern, and then words that set their variables.
    fn add_hosts(&mut self, group: &str, pattern: &str, words: &[String]) -> Result<(), String> {
        for host in expand_ansible_ranges(pattern)? {
            let (name, port) = match host.split_once(':') {
                Some((name, port)) if !port.contains(':') => (name, port),
                _ => (host.as_str(), ""),
            };
            let variables = self.hosts.entry(name.into()).or_default();
            if !port.is_empty() {
                variables.insert("ansible_port".into(), port.into());
            }
            for word in words {
                assign(variables, word);
            }
            self.members_mut(group).push(name.into());
        }
        Ok(())
    }

    fn to_groups(&self) -> HostGroups {
        let mut parents = ParentGroups::new();
        for (group, members) in &self.groups {
            for member in members {
                parents.entry(member).or_default().push(group);
            }
        }

        let to_word = |member: &String| self.member_word(member, &parents);
        let mut groups = HostGroups::new();
        for (group, members) in &self.groups {
            groups.insert(group.clone(), members.iter().filter_map(to_word).collect());
        }
        groups.insert(
            "all".into(),
            self.hosts.keys().filter_map(to_word).collect(),
        );
        groups
    }

    /// Returns a group's member as `resolve` takes it. A child group that is not defined is dropped.
    fn member_word(&self, member: &str, parents: &ParentGroups<'_>) -> Option<String> {
        match member.strip_prefix('@') {
            Some(child) if self.groups.contains_key(child) => Some(member.into()),
            Some(_) => None,
            None => Some(self.host_word(member, parents)),
        }
    }

    /// Returns `name=user@address:port`, with those parts that the inventory sets.
    fn host_word(&self, name: &str, parents: &ParentGroups<'_>) -> String {
        let groups = ancestor_groups(name, parents);
        let user = self.setting(name, &groups, "user");
        let address = self.setting(name, &groups, "host");
        let port = self.setting(name, &groups, "port");
        if user.is_none() && address.is_none() && port.is_none() {
            return name.into();
        }

        let mut word = format!("{name}=");
        if let Some(user) = user {
            word.push_str(&format!("{user}@"));
        }
        match address.unwrap_or(name) {
            ipv6 if ipv6.contains(':') => word.push_str(&format!("[{ipv6}]")),
            address => word.push_str(address),
        }
        if let Some(port) = port {
            word.push_str(&format!(":{port}"));
        }
        word
    }

    /// Returns `ansible_KEY`, or the older `ansible_ssh_KEY`: the host's own, or else that of the
    /// first of its `groups` that has one.
    fn setting(&self, host: &str, groups: &[&str], key: &str) -> Option<&str> {
        let own = self.hosts.get(host);
        let inherited = groups
            .iter()
            .filter_map(|group| self.group_variables.get(*group));
        for variables in own.into_iter().chain(inherited) {
            for prefix in ["ansible_", "ansible_ssh_"] {
                if let Some(value) = variables.get(&format!("{prefix}{key}")) {
                    return Some(value);
                }
            }
        }
        None
    }
}

/// Returns all the groups that `host` is in, the nearest first and `all` last.
fn ancestor_groups<'a>(host: &str, parents: &ParentGroups<'a>) -> Vec<&'a str> {
    let mut ancestors = parents.get(host).cloned().unwrap_or_default();
    let mut visited = 0;
    while visited < ancestors.len() {
        let as_member = format!("@{}", ancestors[visited]);
        for &parent in parents.get(as_member.as_str()).into_iter().flatten() {
            if !ancestors.contains(&parent) {
                ancestors.push(parent);
            }
        }
        visited += 1;
    }
    ancestors.push("all");
    ancestors
}

/// What the lines under an INI header are.
enum IniSection {
    /// `[web]`
    Hosts,
    /// `[web:vars]`
    Variables,
    /// `[web:children]`
    Children,
    Unknown,
}

/// Parses the INI format. An error begins with the number of its line.
fn parse_ini(text: &str) -> Result<Inventory, String> {
    let mut inventory = Inventory::default();
    let mut group = "ungrouped";
    let mut section = IniSection::Hosts;
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        if let Some(header) = parse_header(line) {
            (group, section) = header;
            inventory.groups.entry(group.into()).or_default();
            continue;
        }
        let words = shlex::split(line).unwrap_or_default();
        match (&section, &words[..]) {
            (IniSection::Variables, _) => {
                assign(
                    inventory.group_variables.entry(group.into()).or_default(),
                    line,
                );
            }
            (IniSection::Children, [child, ..]) => {
                inventory.members_mut(group).push(format!("@{child}"))
            }
            (IniSection::Hosts, [pattern, assignments @ ..]) => {
                inventory
                    .add_hosts(group, pattern, assignments)
                    .map_err(|message| format!("{number}: {message}"))?;
            }
            _ => {
                return Err(format!(
                    "{number}: expected a host, in a section [group], [group:vars] or [group:children]"
                ));
            }
        }
    }
    Ok(inventory)
}

/// Returns the group and the section that a header such as `[web:vars]` opens.
fn parse_header(line: &str) -> Option<(&str, IniSection)> {
    let before_comment = line.split('#').next()?.trim_end();
    let inside = before_comment.strip_prefix('[')?.strip_suffix(']')?;
    let (group, suffix) = inside.split_once(':').unwrap_or((inside, ""));
    let section = match suffix {
        "" => IniSection::Hosts,
        "vars" => IniSection::Variables,
        "children" => IniSection::Children,
        _ => IniSection::Unknown,
    };
    Some((group, section))
}

/// Sets a variable if `text` is `name = value`. Any other text is passed over.
fn assign(variables: &mut AnsibleVariables, text: &str) {
    if let Some((name, value)) = text.split_once('=') {
        let value = value.trim().trim_matches(['"', '\'']);
        variables.insert(name.trim().into(), value.into());
    }
}

/// Expands Ansible's ranges: `[01:20]`, `[a:f]`, and `[1:9:2]` with a stride.
fn expand_ansible_ranges(pattern: &str) -> Result<Vec<String>, String> {
    let Some((head, opened)) = pattern.split_once('[') else {
        return Ok(vec![pattern.into()]);
    };
    let Some((range, tail)) = opened.split_once(']') else {
        return Ok(vec![pattern.into()]);
    };
    let mut fields = range.split(':');
    let low = fields.next().unwrap_or_default();
    let high = fields.next().unwrap_or_default();
    let stride = fields
        .next()
        .unwrap_or_default()
        .parse()
        .unwrap_or(1)
        .max(1);
    let values = match (low.as_bytes(), high.as_bytes()) {
        (&[first], &[last]) if first.is_ascii_alphabetic() => (first..=last)
            .map(|letter| char::from(letter).to_string())
            .collect(),
        _ => ranges::expand(&format!("[{low}-{high}]"))?,
    };

    if tail.matches('[').count() >= RANGE_LIMIT {
        return Err(ranges::too_many());
    }
    let tails = expand_ansible_ranges(tail)?;
    if values.len() * tails.len() > HOST_LIMIT {
        return Err(ranges::too_many());
    }
    let mut names = Vec::new();
    for value in values.iter().step_by(stride) {
        for tail in &tails {
            names.push(format!("{head}{value}{tail}"));
        }
    }
    Ok(names)
}

/// Reads any kind of inventory through `ansible-inventory --list`. That prints each group under its
/// name, and each host's variables, the inherited ones too, under `_meta`.
fn ask_ansible(path: &Path) -> Result<Inventory, String> {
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
    for (name, group) in groups {
        let mut members = json_strings(&group["hosts"]);
        for host in &members {
            let variables = json_variables(&meta["hostvars"][host]);
            inventory.hosts.insert(host.clone(), variables);
        }
        for child in json_strings(&group["children"]) {
            members.push(format!("@{child}"));
        }
        inventory.groups.insert(name, members);
    }
    Ok(inventory)
}

fn json_strings(array: &Value) -> Vec<String> {
    match array {
        Value::Array(items) => items.iter().map(json_text).collect(),
        _ => Vec::new(),
    }
}

fn json_variables(object: &Value) -> AnsibleVariables {
    let mut variables = AnsibleVariables::new();
    if let Value::Object(entries) = object {
        for (name, value) in entries {
            variables.insert(name.clone(), json_text(value));
        }
    }
    variables
}

/// Returns a string without its quotes, and any other value, such as a port, as JSON.
fn json_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_children_and_inherited_variables() {
        let text = "solo:2200
            [web]
            w[01:03:2] # odd
            [db]
            d-[a:b] ansible_host=::1
            [site:children]
            web
            [site:vars]
            ansible_user = kim";
        let groups = parse_ini(text).unwrap().to_groups();
        assert_eq!(groups["web"], ["w01=kim@w01", "w03=kim@w03"]);
        assert_eq!(groups["db"], ["d-a=[::1]", "d-b=[::1]"]);
        assert_eq!(groups["ungrouped"], ["solo=solo:2200"]);
        assert_eq!(groups["site"], ["@web"]);
        assert_eq!(groups["all"].len(), 5);
    }
}
