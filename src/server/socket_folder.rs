//! The private folder in which each named session has its socket, `NAME.sock`.
//!
//! A socket that refuses connections was left by a session that was killed, so its name is free.
//! The folder is locked while a socket is made or removed, so that two sessions cannot both find a
//! name free.

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::sys::{self, LocalListener, LocalSocket};

const FOLDER_VARIABLE: &str = "RETAKE_SOCKET_DIR";
const SOCKET_EXTENSION: &str = "sock";
const AGENT_EXTENSION: &str = "agent";
/// The whole path of a socket has room for about 100 bytes.
const NAME_LIMIT: usize = 64;

/// A session's name. It can be neither a path nor a flag.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SessionName(String);

impl SessionName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for SessionName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_valid = text.len() <= NAME_LIMIT
            && text.starts_with(|c: char| c.is_alphanumeric() || c == '_')
            && text
                .chars()
                .all(|c| c.is_alphanumeric() || "_-.".contains(c));
        if !is_valid {
            return Err(format!(
                "a session's name is up to {NAME_LIMIT} letters, digits, `_`, `-` and `.`, \
                 and begins with neither `-` nor `.`"
            ));
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for SessionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub struct SocketFolder {
    path: PathBuf,
}

impl SocketFolder {
    /// Finds or makes the folder, and refuses one that others could get into.
    pub fn open() -> Result<Self, String> {
        if !sys::CAN_FORK {
            return Err("sessions that outlive the terminal need Unix; `do -` works here".into());
        }
        let chosen = match std::env::var_os(FOLDER_VARIABLE) {
            Some(path) if !path.is_empty() => path.into(),
            _ => sys::default_socket_folder(),
        };
        let path = sys::ensure_private_folder(&chosen).and_then(|()| std::path::absolute(&chosen));
        match path {
            Ok(path) => Ok(Self { path }),
            Err(error) => Err(format!(
                "cannot keep sessions in {}: {error}; {FOLDER_VARIABLE} can name another folder",
                chosen.display()
            )),
        }
    }

    /// Returns the names of the living sessions in order, and removes what killed ones have left.
    pub fn living_names(&self) -> Result<Vec<SessionName>, String> {
        let _lock = self.lock()?;
        let entries = self.path.read_dir().map_err(|error| self.explain(&error))?;
        let mut names = Vec::new();
        for entry in entries.flatten() {
            let file_name = entry.file_name();
            match file_name.to_string_lossy().rsplit_once('.') {
                Some((stem, SOCKET_EXTENSION)) => {
                    if let Ok(name) = stem.parse()
                        && !remove_if_dead(&entry.path())
                    {
                        names.push(name);
                    }
                }
                Some((stem, AGENT_EXTENSION))
                    if stem.parse().is_ok_and(|pid| !sys::process_exists(pid)) =>
                {
                    let _ = std::fs::remove_file(entry.path());
                }
                _ => {}
            }
        }
        names.sort();
        Ok(names)
    }

    /// Returns `None` if there is no such session.
    pub fn connect(&self, name: &SessionName) -> Result<Option<LocalSocket>, String> {
        match LocalSocket::connect(&self.socket_path(name)) {
            Ok(socket) => Ok(Some(socket)),
            Err(error) if means_no_session(&error) => Ok(None),
            Err(error) => Err(format!("cannot reach the session `{name}`: {error}")),
        }
    }

    /// Takes a name, unless a living session has it.
    pub fn claim(&self, name: &SessionName) -> Result<SessionSocket, String> {
        self.try_to_claim(name)?.ok_or_else(|| {
            format!("there is a session `{name}` already; attach to it, or stop it first")
        })
    }

    /// Takes the lowest number that is free as a name.
    pub fn claim_number(&self) -> Result<SessionSocket, String> {
        let mut number = 1;
        loop {
            if let Some(socket) = self.try_to_claim(&SessionName(number.to_string()))? {
                return Ok(socket);
            }
            number += 1;
        }
    }

    fn try_to_claim(&self, name: &SessionName) -> Result<Option<SessionSocket>, String> {
        let _lock = self.lock()?;
        let path = self.socket_path(name);
        remove_if_dead(&path);
        match LocalListener::bind(&path) {
            Ok(listener) => Ok(Some(SessionSocket {
                name: name.clone(),
                path,
                listener,
            })),
            Err(error) if error.kind() == ErrorKind::AddrInUse => Ok(None),
            Err(error) => Err(format!(
                "cannot make {}: {error}; {FOLDER_VARIABLE} can name another folder",
                path.display()
            )),
        }
    }

    /// Where this process keeps its link to the ssh agent.
    pub fn agent_link_path(&self) -> PathBuf {
        let pid = std::process::id();
        self.path.join(format!("{pid}.{AGENT_EXTENSION}"))
    }

    fn socket_path(&self, name: &SessionName) -> PathBuf {
        self.path.join(format!("{name}.{SOCKET_EXTENSION}"))
    }

    /// The lock holds until the file is dropped.
    fn lock(&self) -> Result<File, String> {
        let folder = File::open(&self.path).map_err(|error| self.explain(&error))?;
        folder.lock().map_err(|error| self.explain(&error))?;
        Ok(folder)
    }

    fn explain(&self, error: &io::Error) -> String {
        format!("cannot read {}: {error}", self.path.display())
    }
}

/// Returns true if no session listens at `path`.
fn remove_if_dead(path: &Path) -> bool {
    let is_dead = LocalSocket::connect(path).is_err_and(|error| means_no_session(&error));
    // A connection to an ordinary file is refused too, and that is not ours to remove.
    if is_dead && !path.is_file() {
        let _ = std::fs::remove_file(path);
    }
    is_dead
}

fn means_no_session(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::NotFound | ErrorKind::ConnectionRefused
    )
}

/// The socket at which a named session is reached. Dropping it frees the name.
pub struct SessionSocket {
    name: SessionName,
    path: PathBuf,
    listener: LocalListener,
}

impl SessionSocket {
    pub fn name(&self) -> &SessionName {
        &self.name
    }

    pub fn listener(&self) -> &LocalListener {
        &self.listener
    }
}

impl Drop for SessionSocket {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_no_path_and_no_flag() {
        for name in ["work", "1", "build-2.0_x", "größe"] {
            assert_eq!(name.parse::<SessionName>().unwrap().as_str(), name);
        }
        let long = "x".repeat(NAME_LIMIT + 1);
        for wrong in [
            "", "..", "../x", "a/b", "/x", "-", "-x", "a b", "a\n", &long,
        ] {
            assert!(wrong.parse::<SessionName>().is_err(), "{wrong:?}");
        }
    }
}
