//! Gets the hooks into bash.
//!
//! bash has no option for one more start-up file, so it is made to read ours in place of the person's, and ours then
//! reads theirs. `--rcfile` does that for an ordinary shell. A login shell ignores it, and with it `--norc` could not
//! keep out the system's own bashrc, so those start in POSIX mode, in which bash reads only the file that `ENV` names.

use std::ffi::OsString;
use std::path::Path;

use super::hook_file::{HookFile, ShellSyntax};
use crate::session::Command;

/// These letters are options that leave bash interactive and able to read our file.
const PLAIN_LETTERS: &str = "abefhikmsuvxBCEHPT";

#[derive(Default)]
pub struct BashOptions {
    is_login: bool,
    is_posix: bool,
    no_profile: bool,
    no_rc: bool,
    rc_file: Option<String>,
    /// The arguments that say nothing about start-up files, in their order.
    others: Vec<String>,
}

impl BashOptions {
    /// Returns `None` unless bash would be interactive with these arguments.
    pub fn parse(args: &[&str]) -> Option<Self> {
        let mut options = Self::default();
        let mut args = args.iter().copied();
        while let Some(arg) = args.next() {
            // bash takes its long options with one dash too.
            match arg.strip_prefix("--").or(arg.strip_prefix('-')) {
                Some("login") => options.is_login = true,
                Some("posix") => options.is_posix = true,
                Some("noprofile") => options.no_profile = true,
                Some("norc") => options.no_rc = true,
                Some("rcfile" | "init-file") => options.rc_file = Some(args.next()?.into()),
                Some("noediting" | "verbose" | "") => options.others.push(arg.into()),
                _ => options.parse_letters(arg, &mut args)?,
            }
        }
        Some(options)
    }

    /// Reads a word such as `-il`. Each `o` or `O` in it takes one of the `rest`.
    fn parse_letters<'a>(
        &mut self,
        word: &str,
        rest: &mut impl Iterator<Item = &'a str>,
    ) -> Option<()> {
        let (sign, letters) = word.split_at_checked(1)?;
        if sign != "-" && sign != "+" {
            return None;
        }
        for letter in letters.chars() {
            match letter {
                'l' => self.is_login = true,
                'o' | 'O' => match rest.next()? {
                    "posix" => self.is_posix = sign == "-",
                    "privileged" => return None,
                    name => self.others.extend([format!("{sign}{letter}"), name.into()]),
                },
                _ if PLAIN_LETTERS.contains(letter) => self.others.push(format!("{sign}{letter}")),
                _ => return None,
            }
        }
        Some(())
    }

    /// Returns the command that makes bash read the file at `path`, and what that file must hold.
    pub fn with_hooks(self, command: &Command, path: &Path) -> (Command, HookFile) {
        let mut file = HookFile::new(ShellSyntax::Bourne, include_str!("hooks.bash"));
        let is_posix = self.is_posix || command.variable("POSIXLY_CORRECT").is_some();
        let start_up_files = match (is_posix, self.is_login) {
            (true, _) => "env",
            (false, true) if !self.no_profile => "profile",
            (false, false) if !self.no_rc => "rc",
            _ => "none",
        };
        file.set("files", start_up_files);
        if let Some(rc_file) = &self.rc_file {
            file.set("rc_file", rc_file);
        }

        let mut command = command.clone();
        let mut args: Vec<OsString> = Vec::new();
        let is_ordinary = !self.is_login && !self.no_rc;
        if !is_posix && (is_ordinary || is_apples_bash(&command)) {
            args.extend(["--rcfile".into(), path.into()]);
        } else {
            file.set("through_env", "yes");
            if let Some(own_env) = command.variable("ENV") {
                file.set("own_env", own_env);
            }
            command = command.env("ENV", path);
            args.push("--posix".into());
            if self.is_login {
                args.push("--login".into());
            }
        }
        args.extend(self.others.into_iter().map(OsString::from));
        (command.replace_args(args), file)
    }
}

/// The bash that comes with macOS does not read `ENV` under `--posix`. So it reads a login shell's files without
/// being one.
fn is_apples_bash(command: &Command) -> bool {
    cfg!(target_os = "macos") && command.executable().as_deref() == Some(Path::new("/bin/bash"))
}
