//! `retake show`: prints what is on a session's screens.

use crate::cli::exit::{self, CommandResult};
use crate::cli::printing::print_product;
use crate::cli::sessions::{REPLY_TIME, ask, connect};
use crate::server::{Reply, Request, SessionName};

#[derive(clap::Args)]
pub struct ShowArgs {
    /// The session
    name: SessionName,
}

pub fn execute(args: &ShowArgs) -> CommandResult {
    let mut link = connect(&args.name)?;
    let Reply::Screen { text } = ask(&mut link, &Request::Show, REPLY_TIME)? else {
        return Err(format!("the session `{}` has just ended", args.name));
    };
    print_product(format!("{text}\n").as_bytes())?;
    Ok(exit::SUCCESS)
}
