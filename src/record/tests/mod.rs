//! Tests of the whole recorder, with no process and no clock.
//!
//! [`imagined`] writes a journal from a description of a session, and [`stored`] reads the journals
//! of real programs from `tests/journals`.

mod cues;
mod early;
mod imagined;
mod passwords;
mod secrets;
pub mod stored;
