//! `retake list`: a line for each session.

use std::time::{Duration, SystemTime};

use crate::cli::exit::{self, CommandResult};
use crate::cli::printing::{print_product, print_stderr};
use crate::cli::sessions::ask;
use crate::server::{
    Link, Reply, Request, SessionDescription, SessionName, SessionState, SocketFolder,
};
use crate::term::text::printable;
use crate::words::count;

/// A session that has not answered by then is listed as such, so that it holds up no other.
const ANSWER_TIME: Duration = Duration::from_secs(2);
/// A session with more panes than this has their number shown, and not their names.
const NAMED_PANES_LIMIT: usize = 4;

#[derive(clap::Args)]
pub struct ListArgs {
    /// Print a JSON object for each session
    #[arg(long)]
    json: bool,
}

pub fn execute(args: &ListArgs) -> CommandResult {
    let folder = SocketFolder::open()?;
    let mut sessions = Vec::new();
    for name in folder.living_names()? {
        sessions.extend(describe(&folder, &name));
    }
    if sessions.is_empty() && !args.json {
        print_stderr("There is no session.");
    }

    let widths = sessions.iter().map(|one| one.name.chars().count());
    let name_width = widths.max().unwrap_or_default();
    let mut lines = String::new();
    for session in &sessions {
        if args.json {
            lines.push_str(&serde_json::to_string(session).map_err(|error| error.to_string())?);
        } else {
            lines.push_str(&printable(&line_of(session, name_width)));
        }
        lines.push('\n');
    }
    print_product(lines.as_bytes())?;
    Ok(exit::SUCCESS)
}

/// Returns `None` if the session has ended meanwhile.
fn describe(folder: &SocketFolder, name: &SessionName) -> Option<SessionDescription> {
    let mut link = Link::to_session(folder.connect(name).ok()??);
    match ask(&mut link, &Request::Describe, ANSWER_TIME) {
        Ok(Reply::Description(description)) => Some(description),
        Err(_) if !link.is_closed() => Some(SessionDescription {
            name: name.to_string(),
            ..SessionDescription::default()
        }),
        _ => None,
    }
}

fn line_of(session: &SessionDescription, name_width: usize) -> String {
    let name = &session.name;
    let state = match session.state {
        SessionState::Attached => "attached".to_owned(),
        SessionState::Detached => "detached".to_owned(),
        SessionState::Ended => format!("ended {}", session.status.unwrap_or_default()),
        SessionState::Unknown => return format!("{name:name_width$}  not answering"),
    };
    let panes = if session.panes.len() > NAMED_PANES_LIMIT {
        count(session.panes.len(), "pane")
    } else {
        session.panes.join(", ")
    };
    let age = age_in_words(session.started);
    let mut line = format!("{name:name_width$}  {state:9}  {age:>4}  {panes}");
    if let Some(path) = &session.recording {
        line.push_str(&format!("  recording {path}"));
    }
    line
}

/// The time since `started`, in its largest unit: `40s`, `3h`.
fn age_in_words(started: u64) -> String {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let seconds = now.as_secs().saturating_sub(started);
    for (unit, length) in [("d", 86_400), ("h", 3600), ("m", 60)] {
        if seconds >= length {
            return format!("{}{unit}", seconds / length);
        }
    }
    format!("{seconds}s")
}
