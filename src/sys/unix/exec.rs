//! Starting a binary file without std's help.
//!
//! After a fork std calls `execvp`, which hands any file that the kernel refuses to `sh`. That suits a script with no
//! `#!` line, but a damaged binary, or one for another processor, must be an error.

use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString, c_char};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use nix::libc;

use crate::sys::spawn_options::SpawnOptions;

/// A file is taken for text if this many bytes at its start have no NUL.
const HEAD_LENGTH: u64 = 256;
const ELF_MAGIC: &[u8] = b"\x7fELF";

/// The arguments of `execve`, made ahead since nothing may allocate after a fork.
pub struct BinaryExec {
    path: CString,
    args: StringArray,
    env: StringArray,
}

impl BinaryExec {
    /// Prepares to do what `command` would, which was built from `options`. Returns `None` for a text file.
    pub fn prepare(command: &Command, options: &SpawnOptions) -> io::Result<Option<Self>> {
        if !is_binary(command.get_program()) {
            return Ok(None);
        }
        let mut args = vec![options.program.clone()];
        args.extend_from_slice(&options.args);
        Ok(Some(Self {
            path: CString::new(command.get_program().as_bytes())?,
            args: StringArray::new(args)?,
            env: StringArray::new(environment(command, options))?,
        }))
    }

    /// Becomes the program, and returns only if that fails. It is async-signal-safe.
    pub fn run(&self) -> io::Error {
        let args = self.args.pointers.as_ptr();
        let env = self.env.pointers.as_ptr();
        // SAFETY: both arrays end in a null pointer, and all the strings end in NUL and live as long as `self`.
        unsafe { libc::execve(self.path.as_ptr(), args, env) };
        io::Error::last_os_error()
    }
}

fn is_binary(path: &OsStr) -> bool {
    let mut head = Vec::new();
    let reading = File::open(path).and_then(|file| file.take(HEAD_LENGTH).read_to_end(&mut head));
    // A file that cannot be read is no script either.
    reading.is_err() || head.contains(&0) || head.starts_with(ELF_MAGIC)
}

/// Lists the program's variables as `NAME=value`.
fn environment(command: &Command, options: &SpawnOptions) -> Vec<OsString> {
    let mut variables = BTreeMap::new();
    if !options.clear_env {
        variables.extend(std::env::vars_os());
    }
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => variables.insert(name.into(), value.into()),
            None => variables.remove(name),
        };
    }
    let mut assignments = Vec::new();
    for (mut assignment, value) in variables {
        assignment.push("=");
        assignment.push(value);
        assignments.push(assignment);
    }
    assignments
}

/// A list of strings in the form that C wants.
struct StringArray {
    /// These point into `_strings`, and the last is null.
    pointers: Vec<*const c_char>,
    _strings: Vec<CString>,
}

// SAFETY: the pointers lead only to strings that the array owns and never changes.
unsafe impl Send for StringArray {}
// SAFETY: the same holds here.
unsafe impl Sync for StringArray {}

impl StringArray {
    fn new(texts: Vec<OsString>) -> io::Result<Self> {
        let mut strings = Vec::new();
        for text in texts {
            strings.push(CString::new(text.as_bytes())?);
        }
        let mut pointers: Vec<_> = strings.iter().map(|string| string.as_ptr()).collect();
        pointers.push(std::ptr::null());
        Ok(Self {
            pointers,
            _strings: strings,
        })
    }
}
