//! The second pass: finding out what typed characters were, by what became of the screen.
//!
//! Text that showed up as typed is no secret. Text that drew a mask for each key is one, and so is
//! text that drew nothing at a prompt. Keys that moved, scrolled or edited are commands. In doubt
//! it is a secret, since a needless secret costs a minute and a stored password cannot be taken
//! back.
//!
//! [`reaction`] says what each key did. [`runs`] cuts an exchange where the program went on to
//! another question, and [`judge`] decides each such *run* as a whole. [`early`] is for a
//! line that was typed before its question.

mod early;
mod judge;
mod question;
mod reaction;
mod runs;

pub use early::{earlier_secret_answers, question_amid_keys, was_discarded};
pub use question::{find_secret_question, has_secret_question};
pub use runs::{KeyRun, RunKind, find_runs};
