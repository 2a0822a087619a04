//! Turns the words by which a person names hosts into a list of hosts.
//!
//! | Word | Stands for |
//! |---|---|
//! | `kim@db:2222` | One host. `db=kim@10.0.0.7` gives it another name. |
//! | `web[01-20]` | A range of hosts. |
//! | `@web` | The members of a group, from the configuration or an inventory. |
//! | `^hosts.txt` | The words in a file. |
//! | `!web07` | Hosts to leave out. Any other word may follow the `!`. |
//!
//! A host that an inventory knows gets its settings from there, as far as its word leaves them open.

use std::collections::{BTreeMap, HashSet};

use super::ranges::{self, HOST_LIMIT};
use crate::files::read_text;
use crate::term::text::printable;
use crate::words::suggestion;

/// Each group's name with its members, which are any words that [`resolve`] takes.
pub type HostGroups = BTreeMap<String, Vec<String>>;

/// What is known of hosts before any is named.
#[derive(Clone, Debug, Default)]
pub struct HostDirectory {
    pub groups: HostGroups,
    /// An inventory's hosts by name. An error is reported only if that host is chosen.
    pub inventory: BTreeMap<String, Result<InventoryLogin, String>>,
}

/// How an inventory says to log in to one host.
#[derive(Clone, Debug)]
pub struct InventoryLogin {
    pub address: Option<String>,
    pub user: Option<String>,
    pub port: Option<u16>,
    pub settings: SshSettings,
}

/// What an inventory can say of a host, and a word cannot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SshSettings {
    pub key_file: Option<String>,
    /// The arguments for ssh that precede the user and the port, and so win over them.
    pub first_arguments: Vec<String>,
    pub last_arguments: Vec<String>,
    /// The way in which Ansible reaches the host, if that is not ssh.
    pub other_connection: Option<String>,
}

/// Groups and files may nest this deeply.
const DEPTH_LIMIT: usize = 16;

/// A host, and the user and port with which to log in to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Host {
    /// The name that its pane and its output go by.
    pub name: String,
    pub user: Option<String>,
    pub address: String,
    pub port: Option<u16>,
    pub settings: SshSettings,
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
        let host = Self {
            name: name.into(),
            user: user.map(Into::into),
            address: address.into(),
            port: port.map(parse_port).transpose()?,
            settings: SshSettings::default(),
        };
        host.check()?;
        Ok(host)
    }

    fn check(&self) -> Result<(), String> {
        let mut words = [&self.name, &self.address].into_iter().chain(&self.user);
        if words.all(|word| is_shell_safe(word)) {
            return Ok(());
        }
        Err(
            "a host is [user@]host[:port], of letters, digits and . _ -, \
             and does not begin with -"
                .into(),
        )
    }

    /// Returns a word that reaches this host under its name, with no inventory.
    #[cfg(feature = "cli")]
    pub fn spelling(&self) -> String {
        if let Ok(by_name) = Self::parse(&self.name)
            && (&by_name.user, &by_name.address, by_name.port)
                == (&self.user, &self.address, self.port)
        {
            return self.name.clone();
        }
        let mut word = format!("{}=", self.name);
        if let Some(user) = &self.user {
            word.push_str(&format!("{user}@"));
        }
        if self.address.contains(':') {
            word.push_str(&format!("[{}]", self.address));
        } else {
            word.push_str(&self.address);
        }
        if let Some(port) = self.port {
            word.push_str(&format!(":{port}"));
        }
        word
    }

    /// Returns the name without a user or a port.
    fn bare_name(&self) -> &str {
        let endpoint = self.name.rsplit('@').next().unwrap_or(&self.name);
        split_port(endpoint).0
    }

    /// Fills in what the host's word has left open, if the inventory knows it by name or address.
    fn apply_inventory(&mut self, directory: &HostDirectory) -> Result<(), String> {
        // In `db=10.0.0.7`, as a recording has it, the address is final even if another host has that for a name.
        let is_address_final =
            self.bare_name() != self.address && directory.inventory.contains_key(self.bare_name());
        let key = if is_address_final {
            self.bare_name()
        } else {
            &self.address
        };
        let Some(login) = directory.inventory.get(key) else {
            return Ok(());
        };
        let login = login.clone()?;
        if !is_address_final && let Some(address) = login.address {
            self.address = address;
        }
        self.user = self.user.take().or(login.user);
        self.port = self.port.or(login.port);
        self.settings = login.settings;
        self.check()
            .map_err(|message| format!("the inventory's `{}`: {message}", self.name))
    }
}

/// Splits `host:port`. An IPv6 address can have a port only when it is in brackets: `[::1]:22`.
pub(super) fn split_port(endpoint: &str) -> (&str, Option<&str>) {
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

pub(super) fn parse_port(text: &str) -> Result<u16, String> {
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
pub fn resolve(words: &[String], directory: &HostDirectory) -> Result<Vec<Host>, String> {
    let mut resolver = HostResolver {
        groups: &directory.groups,
        included: Vec::new(),
        excluded: Vec::new(),
        visited: HashSet::new(),
    };
    for word in words {
        resolver
            .add_list(word, Inclusion::Include, 0)
            .map_err(|message| printable(&message))?;
    }

    let exclusions = Exclusions::new(&resolver.excluded, &resolver.included);
    let mut seen = HashSet::new();
    let mut hosts = Vec::new();
    for mut host in resolver.included {
        if exclusions.covers(&host) || !seen.insert(host.name.clone()) {
            continue;
        }
        host.apply_inventory(directory)
            .map_err(|message| printable(&message))?;
        // The inventory may have given the host an address that is left out.
        if !exclusions.covers(&host) {
            hosts.push(host);
        }
    }
    if hosts.is_empty() {
        return Err("no hosts are left; name some, such as web[01-20]".into());
    }
    Ok(hosts)
}

/// Returns a warning for each of `words` that is likely not to do what the person means.
#[cfg(feature = "cli")]
pub fn doubts_about(words: &[String], directory: &HostDirectory) -> Vec<String> {
    let count_hosts = |words: &[String]| resolve(words, directory).map_or(0, |hosts| hosts.len());
    let (exclusions, mut inclusions): (Vec<String>, Vec<String>) = words
        .iter()
        .cloned()
        .partition(|word| word.starts_with('!'));
    let mut warnings = Vec::new();
    for word in &inclusions {
        if directory.groups.contains_key(word) && !directory.inventory.contains_key(word) {
            warnings.push(format!(
                "`{word}` is taken for a host; the group is `@{word}`"
            ));
        }
    }
    let count_of_all = count_hosts(&inclusions);
    for exclusion in exclusions {
        let name = printable(&exclusion[1..]);
        inclusions.push(exclusion);
        if count_hosts(&inclusions) == count_of_all {
            warnings.push(format!(
                "`{name}` is none of the hosts, and so leaves out nothing"
            ));
        }
        inclusions.pop();
    }
    warnings
}

/// The hosts to leave out, whatever their user or port, in lower case.
#[derive(Default)]
struct Exclusions {
    names: HashSet<String>,
    /// An exclusion such as `localhost:2202` that is on the list with that very port leaves out no
    /// other port, since each may lead to another machine.
    endpoints: HashSet<(String, Option<u16>)>,
}

impl Exclusions {
    fn new(excluded: &[Host], included: &[Host]) -> Self {
        let listed: HashSet<_> = included.iter().map(Self::endpoint).collect();
        let mut exclusions = Self::default();
        for host in excluded {
            let endpoint = Self::endpoint(host);
            if host.port.is_some() && listed.contains(&endpoint) {
                exclusions.endpoints.insert(endpoint);
            } else {
                exclusions.names.insert(endpoint.0);
            }
        }
        exclusions
    }

    fn endpoint(host: &Host) -> (String, Option<u16>) {
        (host.bare_name().to_lowercase(), host.port)
    }

    fn covers(&self, host: &Host) -> bool {
        let endpoint = Self::endpoint(host);
        self.names.contains(&endpoint.0)
            || self.names.contains(&host.address.to_lowercase())
            || self.endpoints.contains(&endpoint)
    }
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
            // Ansible names a group without `@`. Leaving out too many hosts is the smaller harm.
            if inclusion == Inclusion::Exclude && depth == 0 && self.is_only_a_group(word) {
                self.add_word(&format!("@{word}"), inclusion, depth)?;
            }
            self.add_range(word, inclusion)
        }
    }

    /// True if `word` names a group, and none of the hosts so far.
    fn is_only_a_group(&self, word: &str) -> bool {
        let mut included = self.included.iter();
        self.groups.contains_key(word) && !included.any(|host| host.bare_name() == word)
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

    fn directory_with_groups() -> HostDirectory {
        let mut directory = HostDirectory::default();
        directory.groups.insert("db".into(), vec!["d[1-2]".into()]);
        directory
            .groups
            .insert("prod".into(), vec!["w1,@db".into()]);
        directory
    }

    #[test]
    fn a_group_is_left_out_by_its_bare_name_too() {
        let words = ["@prod".to_owned(), "!db".to_owned()];
        let hosts = resolve(&words, &directory_with_groups()).unwrap();
        assert_eq!(hosts.len(), 1);
        assert_eq!(hosts[0].name, "w1");
    }

    #[cfg(feature = "cli")]
    #[test]
    fn a_bare_group_and_an_exclusion_of_nothing_are_pointed_out() {
        let words = ["h[01-04]", "prod", "!h2", "!h03"].map(String::from);
        assert_eq!(
            doubts_about(&words, &directory_with_groups()),
            [
                "`prod` is taken for a host; the group is `@prod`",
                "`h2` is none of the hosts, and so leaves out nothing"
            ]
        );
    }

    fn hosts(list: &str) -> Result<Vec<Host>, String> {
        let web = vec!["w[1-3]".into(), "@web".into()];
        let directory = HostDirectory {
            groups: HostGroups::from([("web".into(), web)]),
            ..HostDirectory::default()
        };
        resolve(&[list.into()], &directory)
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
    fn an_exclusion_matches_whatever_the_user_or_port() {
        for (list, left) in [
            ("kim@n[1-2] !n2", "kim@n1"),
            ("n1 n2:2222 root@N2 !kim@n2", "n1"),
            ("n1 db=n2 !n2", "n1"),
            ("n1 n2 !n2:22", "n1"),
            ("lab:2201 kim@lab:2202 !lab:2202", "lab:2201"),
        ] {
            let names: Vec<_> = hosts(list)
                .unwrap()
                .into_iter()
                .map(|host| host.name)
                .collect();
            assert_eq!(names, [left], "{list}");
        }
    }

    #[test]
    fn refuses_a_name_that_could_be_an_option_or_a_command() {
        for name in ["-oProxyCommand=x", "a;b", "$(x)", "-l@host", "a=-v", "a:0"] {
            assert!(hosts(name).is_err(), "{name}");
        }
    }
}
