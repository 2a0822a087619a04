//! Gets the hooks into fish, which runs an `--init-command` after its start-up files.

use std::path::Path;

use super::hook_file::{HookFile, ShellSyntax, quote};
use crate::session::Command;
use crate::sys::os_string;

/// These options leave fish interactive, and take no value.
const FLAGS: [&str; 4] = ["interactive", "login", "no-config", "private"];
const FLAG_LETTERS: [char; 4] = ['i', 'l', 'N', 'P'];
/// These options leave fish interactive, and take a value.
const VALUE_OPTIONS: [&str; 6] = [
    "init-command",
    "features",
    "debug",
    "debug-output",
    "profile",
    "profile-startup",
];
const VALUE_LETTERS: [char; 5] = ['C', 'f', 'd', 'o', 'p'];

/// True if fish would be interactive with these arguments.
pub fn is_interactive(args: &[&str]) -> bool {
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        let value_follows = if let Some(option) = arg.strip_prefix("--") {
            match option.split_once('=') {
                Some((name, _)) if VALUE_OPTIONS.contains(&name) => false,
                None if VALUE_OPTIONS.contains(&option) => true,
                None if FLAGS.contains(&option) => false,
                _ => return false,
            }
        } else if let Some(letters) = arg.strip_prefix('-') {
            let rest = letters.trim_start_matches(FLAG_LETTERS);
            match rest.strip_prefix(VALUE_LETTERS) {
                Some(value) => value.is_empty(),
                None if rest.is_empty() => false,
                None => return false,
            }
        } else {
            return false;
        };
        if value_follows && args.next().is_none() {
            return false;
        }
    }
    true
}

/// Returns the command that makes fish read the file at `path`, and what that file must hold.
pub fn with_hooks(command: &Command, path: &Path) -> (Command, HookFile) {
    let mut source = b"source ".to_vec();
    source.extend(quote(path.as_os_str()));
    let command = command.clone().arg("--init-command");
    let file = HookFile::new(ShellSyntax::Fish, include_str!("hooks.fish"));
    (command.arg(os_string(&source)), file)
}
