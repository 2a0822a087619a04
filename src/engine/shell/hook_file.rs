//! The text of the file that a marked shell reads first: some variables, and then the hooks that use them.

use std::ffi::OsStr;

#[derive(Clone, Copy)]
pub enum ShellSyntax {
    /// bash and zsh have this syntax.
    Bourne,
    Fish,
}

pub struct HookFile {
    syntax: ShellSyntax,
    hooks: &'static str,
    assignments: Vec<u8>,
}

impl HookFile {
    pub fn new(syntax: ShellSyntax, hooks: &'static str) -> Self {
        Self {
            syntax,
            hooks,
            assignments: Vec::new(),
        }
    }

    /// Gives the hooks the variable `__retake_NAME`.
    pub fn set(&mut self, name: &str, value: impl AsRef<OsStr>) {
        let start = match self.syntax {
            ShellSyntax::Bourne => format!("__retake_{name}="),
            ShellSyntax::Fish => format!("set --global --unexport __retake_{name} "),
        };
        self.assignments.extend(start.as_bytes());
        self.assignments.extend(quote(value.as_ref()));
        self.assignments.push(b'\n');
    }

    pub fn into_bytes(self) -> Vec<u8> {
        [&self.assignments, self.hooks.as_bytes()].concat()
    }
}

/// Makes one word of `text`, in a way that all three shells read alike.
pub fn quote(text: &OsStr) -> Vec<u8> {
    let mut quoted = vec![b'\''];
    for &byte in text.as_encoded_bytes() {
        match byte {
            b'\'' | b'\\' => quoted.extend([b'\'', b'\\', byte, b'\'']),
            _ => quoted.push(byte),
        }
    }
    quoted.push(b'\'');
    quoted
}
