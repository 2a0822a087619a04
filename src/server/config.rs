//! The configuration file, `config.toml`.
//!
//! Each value is checked by a type of its own while it is parsed, so that a mistake is reported
//! with its line.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::files::read_text;
use crate::hive::HostGroups;
use crate::term::Key;
use crate::term::text::printable;
use crate::tui::{Bindings, action_names};
use crate::words::suggestion;

const SCROLLBACK_LIMIT: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    prefix: ConfiguredKey,
    pub theme: String,
    scrollback: ScrollbackLines,
    /// True if retake uses the mouse itself, to focus, resize, scroll and select.
    pub mouse: bool,
    keys: BTreeMap<ActionName, ConfiguredKeys>,
    pub groups: HostGroups,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            prefix: ConfiguredKey(Key::ctrl(']')),
            theme: "terminal".into(),
            scrollback: ScrollbackLines(10_000),
            mouse: true,
            keys: BTreeMap::new(),
            groups: HostGroups::new(),
        }
    }
}

impl Config {
    /// Reads the file at `path`, or else the one in the usual place if there is one.
    pub fn load(path: Option<&Path>) -> Result<Self, String> {
        let usual = config_folder().map(|folder| folder.join("config.toml"));
        let path = match (path, &usual) {
            (Some(path), _) => path,
            (None, Some(usual)) if usual.exists() => usual,
            (None, _) => return Ok(Self::default()),
        };
        parse_toml(path, &read_text(path)?)
    }

    pub fn scrollback(&self) -> usize {
        self.scrollback.0
    }

    pub fn bindings(&self) -> Bindings {
        let mut configured = BTreeMap::new();
        for (ActionName(name), ConfiguredKeys(keys)) in &self.keys {
            configured.insert(name.clone(), keys.clone());
        }
        Bindings::new(self.prefix.0, &configured)
    }
}

/// `$XDG_CONFIG_HOME/retake`, or else `~/.config/retake`.
pub fn config_folder() -> Option<PathBuf> {
    let base = match std::env::var_os("XDG_CONFIG_HOME").map(PathBuf::from) {
        Some(folder) if folder.is_absolute() => folder,
        _ => std::env::home_dir()?.join(".config"),
    };
    Some(base.join("retake"))
}

/// Parses the text of the file at `path`. An error quotes the line, since that names the setting.
pub fn parse_toml<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| {
        let offset = text.floor_char_boundary(error.span().unwrap_or_default().start);
        let index = text[..offset].matches('\n').count();
        let line = printable(text.lines().nth(index).unwrap_or_default().trim());
        let message = printable(error.message().trim());
        let number = index + 1;
        format!("{}:{number}: {message}\n    {line:.200}", path.display())
    })
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct ConfiguredKey(Key);

impl TryFrom<String> for ConfiguredKey {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse().map(Self)
    }
}

/// One key, or a list of them.
#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
struct ConfiguredKeys(Vec<Key>);

impl TryFrom<toml::Value> for ConfiguredKeys {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let values = match value {
            toml::Value::Array(values) => values,
            value => vec![value],
        };
        let mut keys = Vec::new();
        for value in values {
            let Some(name) = value.as_str() else {
                return Err("expected a key in quotes, or a list of them".into());
            };
            keys.push(name.parse()?);
        }
        Ok(Self(keys))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
struct ActionName(String);

impl TryFrom<String> for ActionName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match action_names().find(|known| known.eq_ignore_ascii_case(&name)) {
            Some(known) => Ok(Self(known.into())),
            None => {
                let hint = suggestion(&name, action_names());
                Err(format!("unknown action `{name}`{hint}"))
            }
        }
    }
}

#[derive(Deserialize)]
#[serde(try_from = "usize")]
struct ScrollbackLines(usize);

impl TryFrom<usize> for ScrollbackLines {
    type Error = String;

    fn try_from(lines: usize) -> Result<Self, String> {
        if lines > SCROLLBACK_LIMIT {
            return Err(format!("the limit is {SCROLLBACK_LIMIT} lines"));
        }
        Ok(Self(lines))
    }
}
