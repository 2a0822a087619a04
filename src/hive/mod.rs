//! Many hosts at once, for `retake hive` and for a script's `ssh` step.
//!
//! 1. [`resolve`] turns words such as `web[01-20]` or `@db` into hosts. A *host group* is a named
//!    list of such words, from the configuration or from an Ansible [`inventory`].
//! 2. A [`Fleet`] logs in to the hosts, a few at a time. A *member* of it is one host with its pane
//!    and its [`HostState`].
//! 3. [`group`] puts the hosts that printed the same into one *output group*, and [`ranges`] folds
//!    their names into its label.

mod connect;
mod fleet;
#[cfg(feature = "cli")]
pub mod group;
mod hosts;
#[cfg(feature = "cli")]
pub mod inventory;
mod member;
mod passwords;
pub mod ranges;

pub use connect::ConnectOptions;
pub use fleet::Fleet;
#[cfg(feature = "cli")]
pub use hosts::HostGroups;
pub use hosts::{Host, resolve};
#[cfg(feature = "cli")]
pub use member::HostFailure;
pub use member::HostState;
