//! From what a person writes to a list of hosts.

use std::collections::{BTreeMap, HashSet};

use super::ranges::{self, HOST_LIMIT};
use crate::term::text::printable;
use crate::words::suggestion;

/// Named lists, whose members are anything that [`resolve`] takes.
pub type HostGroups = BTreeMap<String, Vec<String>>;
const DEPTH_LIMIT: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Host {
    /// As it was written.
    pub spelling: String,
    /// Its pane's name.
    pub name: String,
    pub user: Option<String>,
    pub address: String,
    pub port: Option<u16>,
}

impl Host {
    /// `[user@]host[:port]`, after `name=` if it is to be called otherwise.
    fn parse(text: &str) -> Result<Self, String> {
        let (name, target) = text.split_once('=').unwrap_or((text, text));
        let (user, place) = target
            .rsplit_once('@')
            .map_or((None, target), |(user, place)| (Some(user), place));
        let (address, port) = match (
            place
                .strip_prefix('[')
                .and_then(|rest| rest.split_once(']')),
            place.split_once(':'),
        ) {
            (Some((address, port)), _) => (
                address,
                Some(port.strip_prefix(':').unwrap_or(port)).filter(|port| !port.is_empty()),
            ),
            (None, Some((address, port))) if !port.contains(':') => (address, Some(port)),
            _ => (place, None),
        };
        // ssh hands these to a shell in ProxyCommand, and `--via` may too.
        let plain = |word: &str| {
            !word.is_empty()
                && !word.starts_with('-')
                && word
                    .chars()
                    .all(|c| c.is_alphanumeric() || "._-:%@+/[]".contains(c))
        };
        if ![name, address].into_iter().chain(user).all(plain) {
            return Err("a host is [user@]host[:port], of letters, digits and . _ -, and does not begin with -".into());
        }
        let port = port
            .map(|port| {
                port.parse()
                    .ok()
                    .filter(|&port| port > 0)
                    .ok_or("a port is a number from 1 to 65535")
            })
            .transpose()?;
        Ok(Self {
            spelling: text.into(),
            name: name.into(),
            user: user.map(Into::into),
            address: address.into(),
            port,
        })
    }
}

/// The hosts that `words` name, in order and each once: hosts, ranges, `@group`, `^file`, and `!any` to leave out.
pub fn resolve(words: &[String], groups: &HostGroups) -> Result<Vec<Host>, String> {
    let mut walk = Walk {
        groups,
        lists: Default::default(),
        entered: HashSet::new(),
    };
    words
        .iter()
        .try_for_each(|word| walk.list(word, false, 0))
        .map_err(|why| printable(&why))?;
    let [mut hosts, excluded] = walk.lists;
    let mut seen: HashSet<String> = excluded.into_iter().map(|host| host.name).collect();
    hosts.retain(|host| seen.insert(host.name.clone()));
    if hosts.is_empty() {
        Err("no hosts are left; name some, such as web[01-20]".into())
    } else {
        Ok(hosts)
    }
}

struct Walk<'a> {
    groups: &'a HostGroups,
    /// The wanted and the excluded.
    lists: [Vec<Host>; 2],
    /// Groups and files, which add nothing a second time.
    entered: HashSet<(String, bool)>,
}

impl Walk<'_> {
    fn list(&mut self, list: &str, excluded: bool, depth: usize) -> Result<(), String> {
        if depth > DEPTH_LIMIT {
            return Err(format!(
                "groups and files nest deeper than the limit of {DEPTH_LIMIT}"
            ));
        }
        let whole_path = list.trim_start_matches('!').starts_with('^');
        for word in if whole_path {
            vec![list]
        } else {
            ranges::split(list).collect()
        } {
            let (word, excluded) = word
                .strip_prefix('!')
                .map_or((word, excluded), |word| (word, true));
            if word.starts_with(['@', '^']) && !self.entered.insert((word.into(), excluded)) {
                continue;
            } else if let Some(name) = word.strip_prefix('@') {
                let unknown = || {
                    format!(
                        "there is no group `{name}`{}",
                        suggestion(name, self.groups.keys())
                    )
                };
                self.groups
                    .get(name)
                    .ok_or_else(unknown)?
                    .iter()
                    .try_for_each(|member| self.list(member, excluded, depth + 1))?;
            } else if let Some(path) = word.strip_prefix('^') {
                for (line, number) in crate::files::read_text(path.as_ref())?.lines().zip(1..) {
                    let line = line.split('#').next().unwrap_or_default().trim();
                    self.list(line, excluded, depth + 1)
                        .map_err(|why| format!("{path}:{number}: {why}"))?;
                }
            } else {
                let hosts = ranges::expand(word).and_then(|names| {
                    names
                        .iter()
                        .map(|name| Host::parse(name))
                        .collect::<Result<Vec<_>, _>>()
                });
                let list = &mut self.lists[usize::from(excluded)];
                list.extend(hosts.map_err(|why| format!("`{word:.80}`: {why}"))?);
                if list.len() > HOST_LIMIT {
                    return Err(ranges::too_many());
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(list: &str) -> Result<Vec<Host>, String> {
        resolve(
            &[list.into()],
            &HostGroups::from([("web".into(), vec!["w[1-3]".into(), "@web".into()])]),
        )
    }

    #[test]
    fn reads_users_ports_and_ipv6() {
        let parts = |text| {
            hosts(text)
                .map(|hosts| {
                    (
                        hosts[0].user.clone(),
                        hosts[0].address.clone(),
                        hosts[0].port,
                    )
                })
                .unwrap()
        };
        assert_eq!(
            parts("kim@db:2222"),
            (Some("kim".into()), "db".into(), Some(2222))
        );
        assert_eq!(parts("fe80::1"), (None, "fe80::1".into(), None));
        assert_eq!(parts("db=[::1]:22"), (None, "::1".into(), Some(22)));
    }

    #[test]
    fn takes_groups_and_exclusions_and_each_host_once() {
        let names: Vec<_> = hosts("!w2 @web,db w1")
            .unwrap()
            .into_iter()
            .map(|host| host.name)
            .collect();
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
