//! One module for each command. It has the command's arguments, and an `execute` that takes them.
//!
//! No command uses another. What several of them need is in the modules beside `commands`.

pub mod attach;
pub mod check;
pub mod completions;
pub mod do_steps;
pub mod export;
pub mod hive;
pub mod list;
pub mod man;
pub mod play;
pub mod record;
pub mod replay;
pub mod run;
pub mod show;
pub mod stop;
