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
//! | activity | Whether a program wants input. | `activity`, `patience` |
//! | excerpt | The head and the tail of a long output. | `excerpt` |
//! | keeping | Passing the caller's own checks on to a recording. | `keeping` |

mod activity;
mod answers;
mod calls;
mod excerpt;
mod keeping;
mod messages;
mod new_output;
mod patience;
mod steps;

pub use calls::{CallProgress, Driver};
pub use keeping::DriverListener;
pub use messages::{Answer, Call, CallError, ProgramState};
