//! Running a script on the engine, and saying what went wrong.
//!
//! A [`Runner`] takes one step at a time. It never blocks: it does what can be done now and says
//! when to call it again, so the same runner serves with no terminal and inside the TUI.
//!
//! | Word | Meaning |
//! |---|---|
//! | current panes | The panes that inputs and waits apply to. `spawn`, `ssh` and `on` choose them. |
//! | task | One step in one pane. A step is over when the task of each current pane is. |
//! | wait | A step that holds once the program has shown something, or has ended. |
//! | output block | The expected lines before a wait. They are checked once the wait holds. |
//! | ready | The program has taken all its input and is blocked on its terminal. |
//! | handler | An `answer` or a `reject`, which watches every pane beside the script's own waits. |
//! | repair | A change to a check that differs, made under `--update`, `--relax` or `--verify`. |
//! | leftover | A file or a server of an earlier run, on which the next one fails. |
//!
//! `runner` starts each step, and `pane_task` takes it further in one pane. What a task decides is
//! in `pacing`, `wait` and `wait_step`. These see a pane only through `pane_view` and the time only
//! through `clock`, so their tests need no process.

mod advice;
mod answer;
mod block_update;
mod clock;
mod ctrl_c_retry;
#[cfg(feature = "cli")]
pub mod driver;
mod engine_pane;
mod environment;
mod error_signs;
mod failure;
#[cfg(test)]
mod fake_pane;
mod handlers;
mod headless;
mod idle_watch;
mod input_queue;
mod isolated_folder;
mod locale;
mod login;
mod lookalike;
mod options;
mod output_block;
mod pacing;
mod pane_set;
mod pane_state;
mod pane_task;
mod pane_view;
mod question;
mod repair;
mod repair_mode;
#[cfg(any(feature = "cli", test))]
mod repaired_file;
#[cfg(feature = "cli")]
pub mod report;
mod retyped_values;
mod runner;
mod script_input;
mod snapshot_repair;
mod snapshot_wait;
mod status_wait;
mod step_context;
mod step_result;
mod type_ahead;
mod variables;
mod wait;
mod wait_repair;
mod wait_step;

pub use headless::{ReplayError, replay};
#[cfg(feature = "cli")]
pub use {
    failure::{Failure, ScreenText, describe},
    headless::run,
    isolated_folder::IsolatedFolder,
    options::{Batch, Options},
    repair_mode::RepairMode,
    repaired_file::RepairedFile,
    runner::{Progress, Runner},
};
