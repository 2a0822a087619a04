//! The flags that make a session outlive its terminal.

use crate::server::SessionName;

#[derive(Default, clap::Args)]
pub struct SessionFlags {
    /// Name the session, which then outlives this terminal
    #[arg(long, value_name = "NAME")]
    pub name: Option<SessionName>,
    /// Start the session with no terminal, and return once it can be reached
    #[arg(long)]
    pub detach: bool,
}
