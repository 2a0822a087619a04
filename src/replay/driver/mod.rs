//! Running steps that another program sends a few at a time, as `retake do` does.
//!
//! A script knows what its program will say, and a caller does not. So beyond what a
//! [`Runner`](super::Runner) does, the [`Driver`] waits until the program wants input before it types
//! and after it has typed, and then tells what the program has printed.
//!
//! | Word | Meaning | File |
//! |---|---|---|
//! | call | Some steps, which get one answer. | `messages`, `calls`, `steps` |
//! | answer | What is new on the current panes, and what their programs are doing. | `answers`, `new_output` |
//! | activity | Whether a program wants input. | `activity`, `poll_timer` |
//! | excerpt | The head and the tail of a long output. | `excerpt` |
//! | recorded steps | Passing the caller's own checks on to a recording. | `recorded_steps` |

mod activity;
mod answers;
mod calls;
mod excerpt;
mod messages;
mod new_output;
mod poll_timer;
mod recorded_steps;
mod steps;

pub use calls::{CallProgress, Driver};
pub use messages::{Answer, Call, CallError, ProgramState};
pub use recorded_steps::DriverListener;
