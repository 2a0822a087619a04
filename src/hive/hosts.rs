//! Turns the words by which a person names hosts into a list of hosts.
//!
//! | Word | Stands for |
//! |---|---|
//! | `kim@db:2222` | One host. `db=kim@10.0.0.7` gives it another name. |
//! | `web[01-20]` | A range of hosts. |
//! | `@web` | The members of a group, from the configuration or an inventory. |
//! | `^hosts.txt` | The words in a file. |
//! | `!web07` | Hosts to leave out. Any other word may follow the `!`. |

use std::collections::{BTreeMap, HashSet};

use super::ranges::{self, HOST_LIMIT};
use crate::files::read_text;
use crate::term::text::printable;
use crate::words::suggestion;

/// Each group's name with its members, which are any words that [`resolve`] takes.
pub type HostGroups = BTreeMap<String, Vec<String>>;

/// Groups and files may nest this deeply.
const DEPTH_LIMIT: usize = 16;

/// A host, and the user and port with which to log in to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Host {
    /// The whole word, as it was written.
    pub spelling: String,
    /// The name that its pane and its output go by.
    pub name: String,
    pub user: Option<String>,
    pub address: String,
    pub port: Option<u16>,
}

impl Host {
    /// Parses `[name=][user@]host[:port]`.
    fn parse(text: &str) -> Result<Self, String> {
        let (name, destination) = text.split_once('=').unwrap_or((text, text));
        let (user, endpoint) = match destination.rsplit_once('@') {
            Some((user, endpoint)) => (Some(user), endpoint),
            None => (None, destination),
        };
        let (address, port) = split_port(endpoint);
        if !is_shell_safe(name) || !is_shell_safe(address) || !user.is_none_or(is_shell_safe) {
            return Err(
                "a host is [user@]host[:port], of letters, digits and . _ -, \
                        and does not begin with -"
                    .into(),
            );
        }
        Ok(Self {
            spelling: text.into(),
            name: name.into(),
            user: user.map(Into::into),
            address: address.into(),
            port: port.map(parse_port).transpose()?,
        })
    }
}

/// Splits `host:port`. An IPv6 address can have a port only when it is in brackets: `[::1]:22`.
fn split_port(endpoint: &str) -> (&str, Option<&str>) {
    if let Some(opened) = endpoint.strip_prefix('[')
        && let Some((address, rest)) = opened.split_once(']')
    {
        return match rest.strip_prefix(':').unwrap_or(rest) {
            "" => (address, None),
            port => (address, Some(port)),
        };
    }
    match endpoint.split_once(':') {
        Some((address, port)) if !port.contains(':') => (address, Some(port)),
        _ => (endpoint, None),
    }
}

fn parse_port(text: &str) -> Result<u16, String> {
    match text.parse() {
        Ok(port) if port > 0 => Ok(port),
        _ => Err("a port is a number from 1 to 65535".into()),
    }
}

/// Returns true if `word` can be taken for neither an option nor a command. That matters because ssh
/// hands names to a shell in `ProxyCommand`, and `--via` may too.
fn is_shell_safe(word: &str) -> bool {
    let is_safe = |c: char| c.is_alphanumeric() || "._-:%@+/[]".contains(c);
    !word.is_empty() && !word.starts_with('-') && word.chars().all(is_safe)
}

/// Returns the hosts that `words` name, in order and each once.
pub fn resolve(words: &[String], groups: &HostGroups) -> Result<Vec<Host>, String> {
    let mut resolver = HostResolver {
        groups,
        included: Vec::new(),
        excluded: Vec::new(),
        visited: HashSet::new(),
    };
    for word in words {
        resolver
            .add_list(word, Inclusion::Include, 0)
            .map_err(|message| printable(&message))?;
    }

    // An excluded name counts as seen already, so it is dropped as a repeated one is.
    let mut seen: HashSet<String> = resolver
        .excluded
        .into_iter()
        .map(|host| host.name)
        .collect();
    let mut hosts = resolver.included;
    hosts.retain(|host| seen.insert(host.name.clone()));
    if hosts.is_empty() {
        return Err("no hosts are left; name some, such as web[01-20]".into());
    }
    Ok(hosts)
}

/// Whether a word adds hosts or, after a `!`, leaves them out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inclusion {
    Include,
    Exclude,
}

/// Collects hosts while it follows groups and files.
struct HostResolver<'a> {
    groups: &'a HostGroups,
    included: Vec<Host>,
    excluded: Vec<Host>,
    /// The groups and files that were followed. Each is followed once, so a circle is harmless.
    visited: HashSet<(String, Inclusion)>,
}

impl HostResolver<'_> {
    /// Adds words that are separated by commas or blanks.
    fn add_list(&mut self, list: &str, inclusion: Inclusion, depth: usize) -> Result<(), String> {
        if depth > DEPTH_LIMIT {
            return Err(format!(
                "groups and files nest deeper than the limit of {DEPTH_LIMIT}"
            ));
        }
        // A path may have commas and blanks in it, so it is not split.
        if list.trim_start_matches('!').starts_with('^') {
            return self.add_word(list, inclusion, depth);
        }
        for word in ranges::split(list) {
            self.add_word(word, inclusion, depth)?;
        }
        Ok(())
    }

    fn add_word(&mut self, word: &str, inclusion: Inclusion, depth: usize) -> Result<(), String> {
        let (word, inclusion) = match word.strip_prefix('!') {
            Some(word) => (word, Inclusion::Exclude),
            None => (word, inclusion),
        };
        if word.starts_with(['@', '^']) {
            let is_new = self.visited.insert((word.into(), inclusion));
            if !is_new {
                return Ok(());
            }
        }
        if let Some(name) = word.strip_prefix('@') {
            self.add_group(name, inclusion, depth + 1)
        } else if let Some(path) = word.strip_prefix('^') {
            self.add_file(path, inclusion, depth + 1)
        } else {
            self.add_range(word, inclusion)
        }
    }

    fn add_group(&mut self, name: &str, inclusion: Inclusion, depth: usize) -> Result<(), String> {
        let Some(members) = self.groups.get(name) else {
            let hint = suggestion(name, self.groups.keys());
            return Err(format!("there is no group `{name}`{hint}"));
        };
        for member in members {
            self.add_list(member, inclusion, depth)?;
        }
        Ok(())
    }

    fn add_file(&mut self, path: &str, inclusion: Inclusion, depth: usize) -> Result<(), String> {
        let text = read_text(path.as_ref())?;
        for (line, number) in text.lines().zip(1..) {
            let before_comment = line.split('#').next().unwrap_or_default();
            self.add_list(before_comment.trim(), inclusion, depth)
                .map_err(|message| format!("{path}:{number}: {message}"))?;
        }
        Ok(())
    }

    fn add_range(&mut self, pattern: &str, inclusion: Inclusion) -> Result<(), String> {
        let hosts = match inclusion {
            Inclusion::Include => &mut self.included,
            Inclusion::Exclude => &mut self.excluded,
        };
        let in_pattern = |message: String| format!("`{pattern:.80}`: {message}");
        for name in ranges::expand(pattern).map_err(in_pattern)? {
            hosts.push(Host::parse(&name).map_err(in_pattern)?);
        }
        if hosts.len() > HOST_LIMIT {
            return Err(ranges::too_many());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(list: &str) -> Result<Vec<Host>, String> {
        let web = vec!["w[1-3]".into(), "@web".into()];
        let groups = HostGroups::from([("web".into(), web)]);
        resolve(&[list.into()], &groups)
    }

    #[test]
    fn reads_users_ports_and_ipv6() {
        for (word, user, address, port) in [
            ("kim@db:2222", Some("kim"), "db", Some(2222)),
            ("fe80::1", None, "fe80::1", None),
            ("db=[::1]:22", None, "::1", Some(22)),
        ] {
            let host = hosts(word).unwrap().remove(0);
            assert_eq!(host.user.as_deref(), user);
            assert_eq!(host.address, address);
            assert_eq!(host.port, port);
        }
    }

    #[test]
    fn takes_groups_and_exclusions_and_each_host_once() {
        let found = hosts("!w2 @web,db w1").unwrap();
        let names: Vec<_> = found.into_iter().map(|host| host.name).collect();
        assert_eq!(names, ["w1", "w3", "db"]);
        assert_eq!(
            hosts("@wbe").unwrap_err(),
            "there is no group `wbe`; did you mean `web`?"
        );
    }

    #[test]
    fn refuses_a_name_that_could_be_an_option_or_a_command() {
        for name in ["-oProxyCommand=x", "a;b", "$(x)", "-l@host", "a=-v", "a:0"] {
            assert!(hosts(name).is_err(), "{name}");
        }
    }
}
