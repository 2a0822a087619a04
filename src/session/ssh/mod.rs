//! Logging in with the system's OpenSSH, so that its configuration, agent and known hosts all apply.
//!
//! ```no_run
//! # fn main() -> retake::Result<()> {
//! let mut web = retake::ssh::Login::new("web1").user("kim").password("…").connect()?;
//! println!("{}", web.run("uptime")?.text);
//! web.logout()?;
//! # Ok(()) }
//! ```

pub(crate) mod arguments;
mod dialogue;
pub(crate) mod handshake;
mod login;
pub(crate) mod question;
mod remote;
pub(crate) mod ssh_log;

pub use super::login_error::LoginError;
pub use login::Login;
pub use remote::Remote;
