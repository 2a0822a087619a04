//! Gets the hooks into zsh.
//!
//! `ZDOTDIR` points zsh to our `.zshenv`, which puts the variable back at once. zsh then finds the person's other
//! start-up files by itself.

use std::path::Path;

use super::hook_file::{HookFile, ShellSyntax};
use crate::session::Command;

pub struct ZshOptions {
    /// This is zsh's option `RCS`, which `-f` turns off.
    reads_start_up_files: bool,
}

impl ZshOptions {
    /// Returns `None` unless zsh would be interactive with these arguments.
    pub fn parse(args: &[&str]) -> Option<Self> {
        let mut options = Self {
            reads_start_up_files: true,
        };
        let mut args = args.iter().copied();
        while let Some(arg) = args.next() {
            let (sign, word) = arg.split_at_checked(1)?;
            let turns_on = match sign {
                "-" => true,
                "+" => false,
                _ => return None,
            };
            if let Some(name) = word.strip_prefix('-') {
                options.set_option(name, turns_on)?;
                continue;
            }

            // The name of an option follows an `o`, in the same word or the next.
            let (letters, name) = match word.split_once('o') {
                Some((letters, "")) => (letters, Some(args.next()?)),
                Some((letters, name)) => (letters, Some(name)),
                None => (word, None),
            };
            if word.is_empty() || letters.contains(['b', 'c', 'n', 'p', 'r', 't']) {
                return None;
            }
            if letters.contains('f') {
                options.reads_start_up_files = !turns_on;
            }
            if let Some(name) = name {
                options.set_option(name, turns_on)?;
            }
        }
        Some(options)
    }

    /// Returns `None` for an option with which zsh would not read our file, or would show no prompt.
    fn set_option(&mut self, name: &str, turns_on: bool) -> Option<()> {
        match name.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "rcs" => self.reads_start_up_files = turns_on,
            "norcs" => self.reads_start_up_files = !turns_on,
            "" | "help" | "version" | "emulate" | "privileged" | "restricted" => return None,
            _ => {}
        }
        Some(())
    }

    /// Returns the command that makes zsh read the `.zshenv` in `folder`, and what that file must hold.
    pub fn with_hooks(self, command: &Command, folder: &Path) -> (Command, HookFile) {
        let mut file = HookFile::new(ShellSyntax::Bourne, include_str!("hooks.zsh"));
        if let Some(own_folder) = command.variable("ZDOTDIR") {
            file.set("own_zdotdir", own_folder);
        }
        let mut command = command.clone().env("ZDOTDIR", folder);
        if !self.reads_start_up_files {
            // The option stays on just long enough for our file to be read.
            command = command.args(["-o", "rcs"]);
            file.set("no_rcs", "yes");
        }
        (command, file)
    }
}
