//! Input, on its way from a person's terminal to a program.
//!
//! The two may be in different modes, so bytes cannot simply be passed along. The [`Decoder`] finds each [`Input`] in
//! the bytes from the person's terminal, and that is then encoded again for the modes of each program that gets it.

#[cfg(feature = "cli")]
mod decoder;
mod encode;
#[cfg(feature = "cli")]
mod parse;

#[cfg(feature = "cli")]
pub use decoder::Decoder;
pub use encode::Input;
#[cfg(feature = "cli")]
pub use parse::Decoded;
