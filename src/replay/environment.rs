//! The environment of a run: the secrets that it takes from retake's own, and what it gives to the
//! programs that it spawns.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::locale::stand_in_locale;
use crate::script::{CI_VARIABLES, LOGIN_VARIABLES, SECRET_PREFIX, Script, is_under_ci};
use crate::session::Command;
use crate::sys::{self, Size, os_string};
use crate::term::text::printable;

/// Reads the name and value of each secret that `script` types, and of the password for `ssh`.
/// Only that password may be missing. Those that are not `given` come from the environment.
pub fn read_secrets(
    script: &Script,
    given: &[(String, Vec<u8>)],
) -> Result<Vec<(String, Vec<u8>)>, String> {
    let read_secret = |name: &str| match given.iter().find(|(given, _)| given == name) {
        Some((_, value)) => Some(value.clone()),
        None => read_variable(name),
    };
    let mut secrets = Vec::new();
    let mut missing = Vec::new();
    for name in script.secrets() {
        match read_secret(name) {
            Some(value) => secrets.push((name.clone(), value)),
            None => missing.push(name.as_str()),
        }
    }
    if !missing.is_empty() {
        return Err(format!(
            "{}: set {} in the environment; the script types it as a secret",
            script.path().display(),
            missing.join(" and ")
        ));
    }
    for name in LOGIN_VARIABLES {
        if let Some(password) = read_secret(name) {
            secrets.push((name.to_owned(), password));
        }
    }
    Ok(secrets)
}

/// An empty variable counts as missing.
pub fn read_variable(name: &str) -> Option<Vec<u8>> {
    let value = std::env::var_os(name)?;
    if value.is_empty() {
        return None;
    }
    Some(value.into_encoded_bytes())
}

/// What the steps `size`, `cwd` and `env` have set for the spawns that follow them.
pub struct SpawnSettings {
    size: Size,
    cwd: PathBuf,
    variables: BTreeMap<String, Vec<u8>>,
    /// No program inherits these variables, which hold secrets or have been unset.
    hidden_variables: Vec<String>,
    hides_ci: bool,
    /// Each locale that the script has named and this machine lacks, with the one used instead.
    missing_locales: BTreeMap<String, &'static str>,
}

impl SpawnSettings {
    pub fn new(script: &Script, cwd: PathBuf) -> Self {
        let mut hidden_variables = Vec::from(LOGIN_VARIABLES.map(String::from));
        hidden_variables.extend(script.secrets().iter().cloned());
        // The secrets of other scripts may be in the environment too.
        for (name, _) in std::env::vars_os() {
            if let Ok(name) = name.into_string()
                && name.starts_with(SECRET_PREFIX)
            {
                hidden_variables.push(name);
            }
        }
        Self {
            size: Size::default(),
            cwd,
            variables: BTreeMap::new(),
            hidden_variables,
            hides_ci: false,
            missing_locales: BTreeMap::new(),
        }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn set_size(&mut self, size: Size) {
        self.size = size;
    }

    pub fn cwd(&self) -> &Path {
        &self.cwd
    }

    /// Goes to `folder`, which may be relative. If it does not exist, the next spawn says so.
    pub fn change_folder(&mut self, folder: &[u8]) {
        let folder = self.cwd.join(os_string(folder));
        self.cwd = sys::real_folder(&folder).unwrap_or(folder);
    }

    pub fn set_variable(&mut self, name: &str, mut value: Vec<u8>) {
        // With `LOCPATH` the script brings locales of its own, which this process cannot see.
        if !self.variables.contains_key("LOCPATH")
            && let Some(stand_in) = stand_in_locale(name, &value)
        {
            let missing = String::from_utf8_lossy(&value).into_owned();
            self.missing_locales.insert(missing, stand_in);
            value = stand_in.into();
        }
        self.variables.insert(name.to_owned(), value);
    }

    pub fn unset(&mut self, names: &[impl AsRef<str>]) {
        for name in names {
            self.variables.remove(name.as_ref());
            self.hidden_variables.push(name.as_ref().to_owned());
        }
    }

    pub fn hide_ci(&mut self) {
        self.unset(CI_VARIABLES);
        self.hides_ci = true;
    }

    /// Says what in this environment may have made a program act otherwise than it was recorded.
    pub fn likely_causes(&self) -> Vec<String> {
        let mut causes = Vec::new();
        if !self.hides_ci && is_under_ci() {
            causes.push(
                "Programs can see that this is CI, and may not ask or draw as they do for a \
                 person. The step `hide ci`, before the first program, hides it."
                    .to_owned(),
            );
        }
        for (missing, stand_in) in &self.missing_locales {
            causes.push(format!(
                "This machine lacks the locale {}, so {stand_in} stood in for it. Install it if \
                 the language, the sorting or the formats differ.",
                printable(missing)
            ));
        }
        causes
    }

    pub fn hidden_variables(&self) -> &[String] {
        &self.hidden_variables
    }

    /// The command that runs `words`, a program and its arguments, with these settings.
    pub fn command(&self, words: &[OsString]) -> Result<Command, String> {
        let Some(command) = Command::from_words(words) else {
            return Err("there is no command".into());
        };
        let mut command = command.size(self.size).current_dir(&self.cwd);
        for name in &self.hidden_variables {
            command = command.env_remove(name);
        }
        for (name, value) in &self.variables {
            command = command.env(name, os_string(value));
        }
        Ok(command)
    }
}
