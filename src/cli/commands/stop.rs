//! `retake stop`: ends a session. It returns once the programs are gone and the files complete.

use crate::cli::exit::{self, CommandResult};
use crate::cli::sessions::{REPLY_TIME, ask, connect, report_end};
use crate::server::{Reply, Request, SessionName};

#[derive(clap::Args)]
pub struct StopArgs {
    /// The session
    name: SessionName,
}

pub fn execute(args: &StopArgs) -> CommandResult {
    let mut link = connect(&args.name)?;
    let Reply::Ended(end) = ask(&mut link, &Request::Stop, REPLY_TIME)? else {
        return Err(format!("the session `{}` did not stop", args.name));
    };
    // How the programs ended says nothing of whether stopping them went well.
    report_end(end)?;
    Ok(exit::SUCCESS)
}
