//! Running commands in a read-eval-print loop (REPL). A command's output is all that comes before the next prompt.
//!
//! That holds only while the REPL is *in step*: each line that was typed has had its prompt, and each prompt has been
//! consumed. A timeout ends that, as does whatever the caller sends through the session. The next command then first
//! *resynchronises*: it waits until the program has come to rest, and drops what earlier commands printed.
//!
//! | File | Job |
//! |---|---|
//! | `rest` | Waits until the program has come to rest, and tells where. |
//! | `dialogue` | Types commands and resynchronises, for either kind of session. |
//! | `program` | How bash, zsh, Python and cmd.exe are started. |
//! | `blocking`, `async_repl` | The public API. |

#[cfg(all(unix, feature = "tokio"))]
mod async_repl;
mod blocking;
mod dialogue;
mod program;
mod rest;

#[cfg(all(unix, feature = "tokio"))]
pub use async_repl::AsyncRepl;
pub use blocking::Repl;
