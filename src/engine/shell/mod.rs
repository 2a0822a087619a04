//! Starts bash, zsh or fish as a **marked shell**: one that says where its prompts and commands begin and end.
//!
//! The shell reads the start-up files that it would read anyway, and then gets *hooks* (`hooks.bash`, `hooks.zsh` and
//! `hooks.fish`), which print the marks that `term` reads. Each mark carries a *token*, which is new for each start
//! and lives in a variable that the shell does not export. The hooks reach the shell in a private temporary folder,
//! which the shell removes as soon as it has opened them.

mod bash;
mod fish;
mod hook_file;
mod launch;
#[cfg(all(test, unix, feature = "cli"))]
mod tests;
mod zsh;

pub use launch::ShellLaunch;
#[cfg(feature = "cli")]
pub use launch::is_interactive_shell;
