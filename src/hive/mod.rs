//! Many hosts at once, for `retake hive` and for a script's `ssh` step.
//!
//! 1. [`resolve`] turns words such as `web[01-20]` or `@db` into hosts. A *host group* is a named
//!    list of such words, from the configuration or from an Ansible [`inventory`].
//! 2. A [`Fleet`] logs in to the hosts, a few at a time. A *member* of it is one host with its pane
//!    and its [`HostState`], and an *attempt* is one run of ssh for a member. A member makes another
//!    attempt only when ssh's log proves that the last one did not log in.
//! 3. [`group`] puts the hosts that printed the same into one *output group*, and [`ranges`] folds
//!    their names into its label.

mod answers;
mod attempt;
mod connect;
mod fleet;
#[cfg(feature = "cli")]
pub mod group;
mod hosts;
#[cfg(feature = "cli")]
pub mod inventory;
mod login_window;
mod member;
mod passwords;
mod pipes;
pub mod ranges;
mod state;

pub use connect::ConnectOptions;
#[cfg(feature = "cli")]
pub use connect::RemoteCommand;
pub use fleet::Fleet;
#[cfg(feature = "cli")]
pub use fleet::FleetQuestion;
#[cfg(feature = "cli")]
pub use hosts::doubts_about;
pub use hosts::{Host, resolve};
#[cfg(feature = "cli")]
pub use hosts::{HostDirectory, HostGroups};
#[cfg(feature = "cli")]
pub use pipes::{CapturedStream, CommandPipes, OUTPUT_LIMIT};
pub use state::HostState;
