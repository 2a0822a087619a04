//! `retake attach`: shows a running session on this terminal.

use crate::cli::exit::CommandResult;
use crate::cli::sessions::{connect, report_attachment};
use crate::server::{self, SessionName, SocketFolder};

#[derive(clap::Args)]
pub struct AttachArgs {
    /// The session [default: the only one]
    name: Option<SessionName>,
}

pub fn execute(args: &AttachArgs) -> CommandResult {
    let link = match &args.name {
        Some(name) => connect(name)?,
        None => connect(&only_session()?)?,
    };
    report_attachment(server::attach(link)?)
}

fn only_session() -> Result<SessionName, String> {
    let names = SocketFolder::open()?.living_names()?;
    match names.as_slice() {
        [only] => Ok(only.clone()),
        [] => Err("there is no session; `retake run --name NAME` starts one".into()),
        several => {
            let names: Vec<&str> = several.iter().map(SessionName::as_str).collect();
            Err(format!("name one of the sessions: {}", names.join(", ")))
        }
    }
}
