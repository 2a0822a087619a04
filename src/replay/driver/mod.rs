//! Running steps that another program sends a few at a time, as `retake do` does.
//!
//! A script knows what its program will say, and a caller does not. So beyond what a
//! [`Runner`](super::Runner) does, the [`Driver`] waits until the program wants input before it types
//! and after it has typed, and then tells what the program has printed.
//!
//! | Word | Meaning | File |
//! |---|---|---|
//! | call | Some steps, which get one answer. | `messages`, `calls` |
//! | answer | What is new on the current panes, and what their programs are doing. | `messages`, `new_output` |
//! | activity | Whether a program wants input. | `activity` |
//! | excerpt | The head and the tail of a long output. | `excerpt` |

mod activity;
mod calls;
mod excerpt;
mod messages;
mod new_output;

pub use calls::{CallProgress, Driver, DriverListener};
pub use messages::{Answer, Call, CallError, ProgramState};
