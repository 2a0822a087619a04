//! Many hosts at once: naming them, logging in to them at a pace, and grouping what they answer.

mod fleet;
pub mod group;
mod hosts;
pub mod inventory;
pub mod ranges;

pub use fleet::{ConnectOptions, Fleet, HostFailure, HostState};
pub use hosts::{Host, HostGroups, resolve};
