//! `retake do`: runs script lines in a session, and prints what the program answered.
//!
//! With `-` for the session it runs the lines of standard input, in panes of its own.

mod answers;
mod standard_input;

use std::path::PathBuf;
use std::time::Duration;

use answers::AnswerFormat;

use crate::cli::exit::CommandResult;
use crate::cli::flags::recording::RecordingFlags;
use crate::cli::multiplexer::RecordTo;
use crate::cli::sessions::{ask_patiently, connect};
use crate::replay::driver::{Answer, Call, ProgramState};
use crate::script::parse_duration;
use crate::server::{Reply, Request, SessionName};

#[derive(clap::Args)]
pub struct DoArgs {
    /// Print each answer as one line of JSON
    #[arg(long)]
    json: bool,
    /// How long each step may take, and the wait for the program after the last [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// With -, record what is driven to this script
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that script if it exists
    #[arg(long, requires = "output")]
    force: bool,
    /// The session, or - for none, with the steps on standard input
    name: String,
    /// Lines of a script, such as 'sendline "make"'; with none, wait until the program wants input
    #[arg(value_name = "STEP")]
    steps: Vec<String>,
}

pub fn execute(args: &DoArgs) -> CommandResult {
    let format = if args.json {
        AnswerFormat::Json
    } else {
        AnswerFormat::Text
    };
    let call = Call {
        steps: args.steps.clone(),
        timeout_ms: args.timeout.map(|timeout| timeout.as_millis() as u64),
        ..Call::default()
    };
    if args.name != "-" {
        if args.output.is_some() {
            let advice = "-o is for `do -`; a session records if `retake record` has started it";
            return format.print(Err(advice.into()));
        }
        return format.print(args.name.parse().and_then(|name| call_session(&name, call)));
    }
    if !call.steps.is_empty() {
        return Err("with `-`, the steps come on standard input".into());
    }
    let mut flags = RecordingFlags::default();
    flags.force = args.force;
    let record_to = RecordTo::output(args.output.as_deref(), &flags)?;
    standard_input::run_steps(call.timeout_ms, format, &record_to)
}

fn call_session(name: &SessionName, mut call: Call) -> Result<Answer, String> {
    let mut link = connect(name)?;
    loop {
        // The session keeps the time, since a step may change how much there is.
        match ask_patiently(&mut link, &Request::Do(call.clone()))? {
            Reply::Answer(answer) => return Ok(answer),
            Reply::NeedsSecrets { names } => call.add_secrets_from_environment(&names)?,
            _ => {
                let error = "the session ended before it could answer";
                return Ok(Answer::from_error(ProgramState::Exited, error));
            }
        }
    }
}
