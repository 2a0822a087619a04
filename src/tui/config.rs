//! The configuration file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::action::{self, Bindings};
use crate::hive::HostGroups;
use crate::term::Key;
use crate::term::text::printable;
use crate::words::suggestion;

const SCROLLBACK_LIMIT: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    prefix: Named,
    pub theme: String,
    scrollback: Lines,
    pub mouse: bool,
    keys: BTreeMap<ActionName, Keys>,
    pub groups: HostGroups,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Named(Key);

impl TryFrom<String> for Named {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse().map(Self)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
struct Keys(Vec<Key>);

impl TryFrom<toml::Value> for Keys {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let names = value
            .as_array()
            .map_or(std::slice::from_ref(&value), Vec::as_slice);
        names
            .iter()
            .map(|name| {
                name.as_str()
                    .ok_or("expected a key in quotes, or a list of them")?
                    .parse()
            })
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
struct ActionName(String);

impl TryFrom<String> for ActionName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let known = action::names().find(|known| known.eq_ignore_ascii_case(&name));
        known.map(|known| Self(known.into())).ok_or_else(|| {
            format!(
                "unknown action `{name}`{}",
                suggestion(&name, action::names())
            )
        })
    }
}

#[derive(Deserialize)]
#[serde(try_from = "usize")]
struct Lines(usize);

impl TryFrom<usize> for Lines {
    type Error = String;

    fn try_from(lines: usize) -> Result<Self, String> {
        if lines <= SCROLLBACK_LIMIT {
            Ok(Self(lines))
        } else {
            Err(format!("the limit is {SCROLLBACK_LIMIT} lines"))
        }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            prefix: Named(Key::ctrl(']')),
            theme: "terminal".into(),
            scrollback: Lines(10_000),
            mouse: true,
            keys: BTreeMap::new(),
            groups: HostGroups::new(),
        }
    }
}

/// `$XDG_CONFIG_HOME/retake`.
pub fn folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_CONFIG_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    Some(
        chosen
            .or_else(|| Some(std::env::home_dir()?.join(".config")))?
            .join("retake"),
    )
}

/// A mistake is reported with its file and line, and the line itself, which has the key.
pub(super) fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| {
        let number = text[..text.floor_char_boundary(error.span().unwrap_or_default().start)]
            .matches('\n')
            .count();
        let line = printable(text.lines().nth(number).unwrap_or_default().trim());
        format!(
            "{}:{}: {}\n    {line:.200}",
            path.display(),
            number + 1,
            printable(error.message().trim())
        )
    })
}

impl Config {
    /// From `path`, or else from the usual place if there is a file.
    pub fn load(path: Option<&Path>) -> Result<Self, String> {
        let usual = || {
            folder()
                .map(|folder| folder.join("config.toml"))
                .filter(|path| path.exists())
        };
        path.map(Into::into).or_else(usual).map_or_else(
            || Ok(Self::default()),
            |path| parse(&path, &crate::files::read_text(&path)?),
        )
    }

    pub fn scrollback(&self) -> usize {
        self.scrollback.0
    }

    pub(super) fn bindings(&self) -> Bindings {
        Bindings::new(
            self.prefix.0,
            &self
                .keys
                .iter()
                .map(|(name, keys)| (name.0.clone(), keys.0.clone()))
                .collect(),
        )
    }
}
