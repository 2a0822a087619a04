//! What `fork` and `local_socket` offer on Unix. Windows has neither, so no value of these types
//! can be made, and each function says so.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use super::channel::Channel;

/// True where [`fork`] and local sockets work.
pub const CAN_FORK: bool = false;

fn unix_only<T>() -> io::Result<T> {
    let message = "sessions that outlive the terminal need Unix";
    Err(io::Error::new(io::ErrorKind::Unsupported, message))
}

#[allow(dead_code, reason = "`fork` always fails on Windows")]
pub enum ForkSide {
    Parent(LocalSocket, ForkedChild),
    Child(LocalSocket, LoneThread),
}

pub fn fork() -> io::Result<ForkSide> {
    unix_only()
}

pub enum ForkedChild {}

impl ForkedChild {
    pub fn wait(self) {
        match self {}
    }
}

pub enum LoneThread {}

impl LoneThread {
    pub fn set_variables(self, _variables: &[(&str, impl AsRef<OsStr>)]) {
        match self {}
    }
}

pub fn release_inherited_descriptors() -> io::Result<()> {
    unix_only()
}

pub fn session_leader() -> Option<u32> {
    None
}

/// Nothing is known of other processes, so none is taken to be gone.
pub fn process_exists(_pid: u32) -> bool {
    true
}

pub enum LocalSocket {}

impl LocalSocket {
    pub fn connect(_path: &Path) -> io::Result<Self> {
        unix_only()
    }

    pub fn channel(&self) -> &Channel {
        match *self {}
    }

    pub fn send(&mut self, _bytes: &[u8], _terminal: Option<&Channel>) -> io::Result<usize> {
        match *self {}
    }

    pub fn receive(&mut self, _buffer: &mut [u8]) -> io::Result<(usize, Option<Channel>)> {
        match *self {}
    }
}

pub enum LocalListener {}

impl LocalListener {
    pub fn bind(_path: &Path) -> io::Result<Self> {
        unix_only()
    }

    pub fn channel(&self) -> &Channel {
        match *self {}
    }

    pub fn accept(&self) -> io::Result<Option<LocalSocket>> {
        match *self {}
    }
}

pub fn default_socket_folder() -> PathBuf {
    std::env::temp_dir().join("retake")
}

pub fn ensure_private_folder(_folder: &Path) -> io::Result<()> {
    unix_only()
}

pub fn replace_symlink(_link: &Path, _target: &Path) -> io::Result<()> {
    unix_only()
}
