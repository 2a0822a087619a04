//! Ansible's INI format.

use super::model::{AnsibleValue, AnsibleVariables, Inventory};
use crate::hive::hosts::split_port;
use crate::hive::ranges::{self, HOST_LIMIT};

/// One host's pattern may have this many ranges in it.
const RANGE_LIMIT: usize = 8;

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

/// An error begins with the number of its line.
pub fn parse(text: &str) -> Result<Inventory, String> {
    let mut inventory = Inventory::default();
    let mut group = "ungrouped";
    let mut section = IniSection::Hosts;
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        if let Some(header) = parse_header(line) {
            (group, section) = header;
            inventory.group_mut(group);
            continue;
        }
        add_line(&mut inventory, group, &section, line)
            .map_err(|message| format!("{number}: {message}"))?;
    }
    inventory.add_implicit_groups();
    Ok(inventory)
}

fn add_line(
    inventory: &mut Inventory,
    group: &str,
    section: &IniSection,
    line: &str,
) -> Result<(), String> {
    let words = shlex::split(line).unwrap_or_default();
    match (section, &words[..]) {
        (IniSection::Variables, _) => {
            assign(&mut inventory.group_mut(group).variables.inline, line)
        }
        (IniSection::Children, [child, ..]) => {
            inventory.group_mut(group).children.push(child.clone());
            Ok(())
        }
        (IniSection::Hosts, [pattern, assignments @ ..]) => {
            add_hosts(inventory, group, pattern, assignments)
        }
        _ => Err("expected a host, in a section [group], [group:vars] or [group:children]".into()),
    }
}

fn add_hosts(
    inventory: &mut Inventory,
    group: &str,
    pattern: &str,
    assignments: &[String],
) -> Result<(), String> {
    let is_bracketed_ipv6 =
        pattern.starts_with('[') && split_port(pattern).0.parse::<std::net::Ipv6Addr>().is_ok();
    let hosts = if is_bracketed_ipv6 {
        vec![pattern.into()]
    } else {
        expand_ansible_ranges(pattern)?
    };
    for host in &hosts {
        let (name, port) = split_port(host);
        // Ansible takes a port after the name only where the host first appears.
        let is_new = !inventory.hosts.contains_key(name);
        let variables = &mut inventory.hosts.entry(name.into()).or_default().inline;
        if is_new && let Some(port) = port {
            variables.insert("ansible_port".into(), AnsibleValue::Text(port.into()));
        }
        for assignment in assignments {
            assign(variables, assignment)?;
        }
        inventory.group_mut(group).hosts.push(name.into());
    }
    Ok(())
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

/// Sets the variable of `name=value`, if it is one of Ansible's own.
fn assign(variables: &mut AnsibleVariables, text: &str) -> Result<(), String> {
    let Some((name, value)) = text.split_once('=') else {
        return Err("expected name=value; a value with blanks in it needs quotes".into());
    };
    if name.starts_with("ansible_") {
        variables.insert(name.trim().into(), parse_value(value.trim()));
    }
    Ok(())
}

/// Ansible reads a value as a Python literal, which a comment may follow, and otherwise as it stands.
fn parse_value(text: &str) -> AnsibleValue {
    if let Some((string, rest)) = split_quoted(text)
        && (rest.is_empty() || rest.starts_with('#'))
    {
        return AnsibleValue::Text(string);
    }
    let before_comment = text.split('#').next().unwrap_or(text).trim_end();
    if before_comment == "None" {
        AnsibleValue::Null
    } else if before_comment.parse::<i64>().is_ok() {
        AnsibleValue::Text(before_comment.into())
    } else {
        AnsibleValue::Text(text.into())
    }
}

/// Returns the string in quotes that `text` begins with, and what follows it.
fn split_quoted(text: &str) -> Option<(String, &str)> {
    let mut chars = text.chars();
    let quote = chars.next().filter(|c| matches!(c, '"' | '\''))?;
    let mut string = String::new();
    loop {
        match chars.next()? {
            c if c == quote => return Some((string, chars.as_str().trim_start())),
            '\\' => match chars.next()? {
                escaped @ ('\\' | '"' | '\'') => string.push(escaped),
                other => string.extend(['\\', other]),
            },
            c => string.push(c),
        }
    }
}

/// Expands Ansible's ranges: `[01:20]`, `[:3]` from zero, `[a:f]`, and `[1:9:2]` with a stride.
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
        ([], _) => ranges::expand(&format!("[0-{high}]"))?,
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_ports_and_children() {
        let text = "solo:2200
            [::1]:2201
            w01
            [web]
            w[01:03:2] # odd
            [db]
            d-[a:b] ansible_host=::1
            [site:children]
            web";
        let groups = parse(text).unwrap().host_groups();
        assert_eq!(groups["web"], ["w01", "w03"]);
        assert_eq!(groups["db"], ["d-a", "d-b"]);
        assert_eq!(groups["ungrouped"], ["solo", "::1"]);
        assert_eq!(groups["site"], ["@web"]);
        assert_eq!(groups["all"].len(), 6);
        assert_eq!(expand_ansible_ranges("n[:1]").unwrap(), ["n0", "n1"]);
    }

    #[test]
    fn only_the_outer_quotes_of_a_value_come_off() {
        for (written, value) in [
            (
                r#"'-o ProxyCommand="ssh gate"' # why"#,
                r#"-o ProxyCommand="ssh gate""#,
            ),
            (
                r#"-o ProxyCommand="ssh gate""#,
                r#"-o ProxyCommand="ssh gate""#,
            ),
            ("22 # the usual", "22"),
        ] {
            assert_eq!(parse_value(written), AnsibleValue::Text(value.into()));
        }
    }
}
