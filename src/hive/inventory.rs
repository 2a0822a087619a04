//! Ansible inventories, as groups of hosts. INI is read here, and every other kind by `ansible-inventory`.

use std::collections::BTreeMap;
use std::path::Path;

use super::{HostGroups, ranges};

type Variables = BTreeMap<String, String>;

#[derive(Default)]
struct Inventory {
    /// Hosts, and child groups as `@name`.
    groups: HostGroups,
    hosts: BTreeMap<String, Variables>,
    group_variables: BTreeMap<String, Variables>,
}

pub fn read(path: &Path) -> Result<HostGroups, String> {
    let foreign = path.is_dir()
        || path.extension().is_some_and(|kind| {
            ["yml", "yaml", "json", "toml", "py", "sh"]
                .iter()
                .any(|known| kind == *known)
        });
    let text = if foreign {
        None
    } else {
        Some(crate::files::read_text(path)?)
    };
    let inventory = match text.filter(|text| !text.starts_with("#!") && !text.starts_with("---")) {
        Some(text) => ini(&text).map_err(|why| format!("{}:{why}", path.display()))?,
        None => through_ansible(path).map_err(|why| format!("{}: {why}", path.display()))?,
    };
    Ok(inventory.into_groups())
}

fn ini(text: &str) -> Result<Inventory, String> {
    let (mut inventory, mut group, mut kind) = (Inventory::default(), "ungrouped", "");
    for (line, number) in text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(['#', ';']))
    {
        let assignment = |text: &str| {
            text.split_once('=').map(|(name, value)| {
                (
                    name.trim().to_owned(),
                    value.trim().trim_matches(['"', '\'']).to_owned(),
                )
            })
        };
        let header = line
            .strip_prefix('[')
            .and_then(|rest| rest.split('#').next()?.trim_end().strip_suffix(']'));
        let words = shlex::split(line).unwrap_or_default();
        match (header, kind, words.split_first()) {
            (Some(header), ..) => {
                (group, kind) = header.split_once(':').unwrap_or((header, ""));
                inventory.groups.entry(group.into()).or_default();
            }
            (_, "vars", _) => inventory
                .group_variables
                .entry(group.into())
                .or_default()
                .extend(assignment(line)),
            (_, "children", Some((child, _))) => inventory
                .groups
                .entry(group.into())
                .or_default()
                .push(format!("@{child}")),
            (_, "", Some((pattern, rest))) => {
                for name in expand(pattern).map_err(|why| format!("{number}: {why}"))? {
                    let (name, port) = name
                        .split_once(':')
                        .filter(|(_, port)| !port.contains(':'))
                        .unwrap_or((&name, ""));
                    let port = (!port.is_empty()).then(|| ("ansible_port".into(), port.into()));
                    inventory.hosts.entry(name.into()).or_default().extend(
                        port.into_iter()
                            .chain(rest.iter().filter_map(|word| assignment(word))),
                    );
                    inventory
                        .groups
                        .entry(group.into())
                        .or_default()
                        .push(name.into());
                }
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

/// Ansible's ranges: `[01:20]`, `[1:9:2]` and `[a:f]`.
fn expand(pattern: &str) -> Result<Vec<String>, String> {
    let range = pattern
        .split_once('[')
        .and_then(|(head, rest)| Some((head, rest.split_once(']')?)));
    let Some((head, (inside, tail))) = range else {
        return Ok(vec![pattern.into()]);
    };
    let mut bounds = inside.split(':');
    let (low, high) = (
        bounds.next().unwrap_or_default(),
        bounds.next().unwrap_or_default(),
    );
    let stride = bounds
        .next()
        .and_then(|stride| stride.parse().ok())
        .unwrap_or(1)
        .max(1);
    let values = match (low.as_bytes(), high.as_bytes()) {
        (&[from], &[to]) if from.is_ascii_alphabetic() => (from..=to)
            .map(|letter| char::from(letter).into())
            .collect(),
        _ => ranges::expand(&format!("[{low}-{high}]"))?,
    };
    let tails = if tail.matches('[').count() < 8 {
        expand(tail)?
    } else {
        return Err(ranges::too_many());
    };
    if values.len() * tails.len() > ranges::HOST_LIMIT {
        return Err(ranges::too_many());
    }
    Ok(values
        .iter()
        .step_by(stride)
        .flat_map(|value| tails.iter().map(move |tail| format!("{head}{value}{tail}")))
        .collect())
}

#[cfg(not(feature = "cli"))]
fn through_ansible(_: &Path) -> Result<Inventory, String> {
    Err("only INI inventories can be read without the `cli` feature".into())
}

#[cfg(feature = "cli")]
fn through_ansible(path: &Path) -> Result<Inventory, String> {
    let run = std::process::Command::new("ansible-inventory")
        .arg("--list")
        .arg("-i")
        .arg(path)
        .env("ANSIBLE_INVENTORY_UNPARSED_FAILED", "1")
        .output();
    let output =
        run.map_err(|error| format!("this kind of inventory needs `ansible-inventory`: {error}"))?;
    let complaint = |_| {
        format!(
            "ansible-inventory cannot read it: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )
    };
    let mut all: BTreeMap<String, serde_json::Value> =
        serde_json::from_slice(&output.stdout).map_err(complaint)?;
    let text = |value: &serde_json::Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let (mut inventory, meta) = (
        Inventory::default(),
        all.remove("_meta").unwrap_or_default(),
    );
    for (name, group) in all {
        let list = |key: &str| group[key].as_array().into_iter().flatten().map(text);
        for host in list("hosts") {
            let variables = meta["hostvars"][&host].as_object().into_iter().flatten();
            inventory.hosts.insert(
                host,
                variables
                    .map(|(name, value)| (name.clone(), text(value)))
                    .collect(),
            );
        }
        inventory.groups.insert(
            name,
            list("hosts")
                .chain(list("children").map(|child| format!("@{child}")))
                .collect(),
        );
    }
    Ok(inventory)
}

impl Inventory {
    /// A variable of a host: its own, or else that of the nearest group above it.
    fn variable(
        &self,
        host: &str,
        name: &str,
        parents: &BTreeMap<&str, Vec<&str>>,
    ) -> Option<&String> {
        let mut groups: Vec<&str> = parents.get(host).cloned().unwrap_or_default();
        let mut at = 0;
        while let Some(group) = groups.get(at) {
            let above = parents.get(&*format!("@{group}")).into_iter().flatten();
            groups.extend(
                above
                    .filter(|above| !groups.contains(above))
                    .copied()
                    .collect::<Vec<_>>(),
            );
            at += 1;
        }
        let inherited = groups
            .into_iter()
            .chain(["all"])
            .filter_map(|group| self.group_variables.get(group));
        let spellings = [format!("ansible_{name}"), format!("ansible_ssh_{name}")];
        self.hosts
            .get(host)
            .into_iter()
            .chain(inherited)
            .find_map(|variables| spellings.iter().find_map(|name| variables.get(name)))
    }

    fn into_groups(self) -> HostGroups {
        let mut parents: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for (group, members) in &self.groups {
            members
                .iter()
                .for_each(|member| parents.entry(member).or_default().push(group));
        }
        let spell = |name: &String| match ["user", "host", "port"]
            .map(|key| self.variable(name, key, &parents))
        {
            _ if name.starts_with('@') => {
                self.groups.contains_key(&name[1..]).then(|| name.clone())
            }
            [None, None, None] => Some(name.clone()),
            [user, address, port] => {
                let (user, port) = (
                    user.map(|user| format!("{user}@")),
                    port.map(|port| format!(":{port}")),
                );
                let address = address.unwrap_or(name);
                let address = if address.contains(':') {
                    format!("[{address}]")
                } else {
                    address.clone()
                };
                Some(format!(
                    "{name}={}{address}{}",
                    user.unwrap_or_default(),
                    port.unwrap_or_default()
                ))
            }
        };
        let mut groups: HostGroups = self
            .groups
            .iter()
            .map(|(name, members)| (name.clone(), members.iter().filter_map(spell).collect()))
            .collect();
        groups.insert("all".into(), self.hosts.keys().filter_map(spell).collect());
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_children_and_inherited_variables() {
        let text = "solo:2200\n[web]\nw[01:03:2] # odd\n[db]\nd-[a:b] ansible_host=::1\n[site:children]\nweb\n[site:vars]\nansible_user = kim\n";
        let groups = ini(text).unwrap().into_groups();
        assert_eq!(groups["web"], ["w01=kim@w01", "w03=kim@w03"]);
        assert_eq!(groups["db"], ["d-a=[::1]", "d-b=[::1]"]);
        assert_eq!(groups["ungrouped"], ["solo=solo:2200"]);
        assert_eq!(
            (groups["site"].clone(), groups["all"].len()),
            (vec!["@web".to_owned()], 5)
        );
    }
}
