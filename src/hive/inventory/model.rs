//! An inventory's groups, hosts and variables, and Ansible's precedence among them.
//!
//! A host's variables are laid over each other in this order, so that the later win:
//!
//! 1. those of its groups in the inventory itself,
//! 2. those of `all` in `group_vars`, and then those of its other groups there,
//! 3. its own in the inventory,
//! 4. its own in `host_vars`.
//!
//! Among groups, `all` comes first and a child after its parents. Groups of one depth go by their
//! `ansible_group_priority`, and then by name. At each step, the folder beside the inventory comes
//! before the one in the working folder.

use std::collections::{BTreeMap, BTreeSet};

use crate::hive::hosts::HostGroups;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AnsibleValue {
    /// A string, a number or a truth value, which may still hold a template.
    Text(String),
    /// A null hides an earlier value, and counts as not set.
    Null,
    Vault,
    /// A list or a dictionary.
    Collection,
}

pub type AnsibleVariables = BTreeMap<String, AnsibleValue>;

/// The variables of one host or one group.
#[derive(Default)]
pub struct VariableSources {
    pub inline: AnsibleVariables,
    /// Those from the `group_vars` or `host_vars` beside the inventory.
    pub beside_inventory: AnsibleVariables,
    /// Those from the folder of that name in the working folder.
    pub in_working_folder: AnsibleVariables,
    /// Why one of those files cannot be read. It may set anything, so then nothing is certain.
    pub unreadable_file: Option<String>,
}

#[derive(Default)]
pub struct InventoryGroup {
    pub hosts: Vec<String>,
    pub children: Vec<String>,
    pub variables: VariableSources,
}

#[derive(Default)]
pub struct Inventory {
    pub groups: BTreeMap<String, InventoryGroup>,
    pub hosts: BTreeMap<String, VariableSources>,
}

/// The groups that each host, or each group, is directly in.
type Parents<'a> = BTreeMap<&'a str, Vec<&'a str>>;

impl Inventory {
    pub fn group_mut(&mut self, name: &str) -> &mut InventoryGroup {
        self.groups.entry(name.into()).or_default()
    }

    /// Adds the groups `all` and `ungrouped`. The second holds just the hosts that are in no other.
    pub fn add_implicit_groups(&mut self) {
        let mut grouped = BTreeSet::new();
        for (name, group) in &self.groups {
            if name != "all" && name != "ungrouped" {
                grouped.extend(group.hosts.iter().cloned());
            }
        }
        let mut ungrouped = std::mem::take(&mut self.group_mut("ungrouped").hosts);
        ungrouped.append(&mut self.group_mut("all").hosts);
        ungrouped.retain(|host| !grouped.contains(host));
        self.group_mut("ungrouped").hosts = ungrouped;
    }

    pub fn has_unreadable_file(&self) -> bool {
        let of_groups = self.groups.values().map(|group| &group.variables);
        let mut all = of_groups.chain(self.hosts.values());
        all.any(|variables| variables.unreadable_file.is_some())
    }

    /// Returns the groups as `resolve` takes them. A child group that is not defined is dropped.
    pub fn host_groups(&self) -> HostGroups {
        let mut groups = HostGroups::new();
        for (name, group) in &self.groups {
            let mut members = group.hosts.clone();
            for child in &group.children {
                if self.groups.contains_key(child) {
                    members.push(format!("@{child}"));
                }
            }
            groups.insert(name.clone(), members);
        }
        groups.insert("all".into(), self.hosts.keys().cloned().collect());
        groups
    }

    /// Returns each host with its variables, or with the reason why they are not known.
    pub fn variables_by_host(&self) -> Vec<(&str, Result<AnsibleVariables, String>)> {
        let mut groups_of_hosts = Parents::new();
        let mut groups_of_groups = Parents::new();
        for (name, group) in &self.groups {
            for host in &group.hosts {
                groups_of_hosts.entry(host).or_default().push(name);
            }
            for child in &group.children {
                groups_of_groups.entry(child).or_default().push(name);
            }
        }
        let depths = self.depths();

        let mut by_host = Vec::new();
        for (host, own) in &self.hosts {
            let direct = groups_of_hosts.remove(host.as_str()).unwrap_or_default();
            let mut names = with_ancestors(direct, &groups_of_groups);
            names.sort_by_key(|name| (depths.get(name), self.priority(name), *name));
            let groups = names.iter().filter_map(|name| self.groups.get(*name));
            let inherited: Vec<_> = groups.map(|group| &group.variables).collect();
            by_host.push((host.as_str(), merge(&inherited, own)));
        }
        by_host
    }

    /// Returns each group's longest distance from `all`.
    fn depths(&self) -> BTreeMap<&str, usize> {
        let mut depths = BTreeMap::new();
        for name in self.groups.keys() {
            depths.insert(name.as_str(), usize::from(name != "all"));
        }
        // Each round settles one more level. The rounds are counted, so a circle of groups ends too.
        for _ in 0..self.groups.len() {
            let mut has_changed = false;
            for (name, group) in &self.groups {
                let below = depths[name.as_str()] + 1;
                for child in &group.children {
                    if let Some(depth) = depths.get_mut(child.as_str())
                        && *depth < below
                    {
                        *depth = below;
                        has_changed = true;
                    }
                }
            }
            if !has_changed {
                break;
            }
        }
        depths
    }

    /// Ansible reads a group's priority only from the inventory itself.
    fn priority(&self, group: &str) -> i64 {
        if let Some(group) = self.groups.get(group)
            && let Some(AnsibleValue::Text(text)) =
                group.variables.inline.get("ansible_group_priority")
            && let Ok(priority) = text.parse()
        {
            return priority;
        }
        1
    }
}

/// Returns `groups`, all the groups that they are in, and `all`, each once.
fn with_ancestors<'a>(mut groups: Vec<&'a str>, parents: &Parents<'a>) -> Vec<&'a str> {
    let mut found = BTreeSet::from(["all"]);
    while let Some(group) = groups.pop() {
        if found.insert(group) {
            groups.extend(parents.get(group).into_iter().flatten());
        }
    }
    found.into_iter().collect()
}

/// `groups` are in the order of their precedence, so `all` is the first.
fn merge(groups: &[&VariableSources], own: &VariableSources) -> Result<AnsibleVariables, String> {
    for sources in groups.iter().chain([&own]) {
        if let Some(problem) = &sources.unreadable_file {
            return Err(problem.clone());
        }
    }
    let mut variables = AnsibleVariables::new();
    for group in groups {
        variables.extend(group.inline.clone());
    }
    let (all, others) = groups.split_at(groups.len().min(1));
    for step in [all, others] {
        for group in step {
            variables.extend(group.beside_inventory.clone());
        }
        for group in step {
            variables.extend(group.in_working_folder.clone());
        }
    }
    variables.extend(own.inline.clone());
    variables.extend(own.beside_inventory.clone());
    variables.extend(own.in_working_folder.clone());
    Ok(variables)
}
