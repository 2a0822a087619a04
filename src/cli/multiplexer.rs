//! Starting a session, and putting into words how it ended.
//!
//! `run`, `record`, `hive` and `replay --watch` all come through here. They differ in what the first
//! panes are, and in whether a script is recorded.

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::exit::{self, CommandResult};
use super::flags::config::ConfigFlags;
use super::flags::panes::PaneFlags;
use super::flags::recording::RecordingFlags;
use super::flags::session::SessionFlags;
use super::flags::transcript::TranscriptFlags;
use super::printing::print_stdout;
use super::sessions::{REPLY_TIME, ask, report_attachment, report_end};
use crate::hive::Fleet;
use crate::pattern::mask::Secrets;
use crate::record::NeededSecret;
use crate::replay::{Runner, describe};
use crate::script::Step;
use crate::server::{
    self, AfterScript, AttachmentEnd, Clients, Config, FirstTerminal, Link, Listeners, Recording,
    RecordingFile, RecordingPlan, RecordingSummary, Reply, Request, ServerReport, SessionEnd,
    SocketFolder, WatchedScript, Workload,
};
use crate::sys::{self, ExitStatus, ForkSide, ForkedChild, RawTerminal, Signal};
use crate::tui::theme::Theme;
use crate::words::count;

/// The script to which the multiplexer records.
pub enum RecordTo<'a> {
    Nowhere,
    NewScript {
        path: &'a Path,
        flags: &'a RecordingFlags,
        /// The `isolate` step, and the folder that stands for it in this recording.
        isolation: Option<(Step, PathBuf)>,
    },
    /// The new steps go after `text`, which the file holds now.
    EndOfScript {
        path: &'a Path,
        text: &'a str,
        flags: &'a RecordingFlags,
    },
}

impl<'a> RecordTo<'a> {
    /// Records to the file of `--output`, if there is one. It may exist only with `--force`.
    pub fn output(path: Option<&'a Path>, flags: &'a RecordingFlags) -> Result<Self, String> {
        let Some(path) = path else {
            return Ok(Self::Nowhere);
        };
        if path.exists() && !flags.force {
            let path = path.display();
            return Err(format!("{path} exists; pass --force to replace it"));
        }
        Ok(Self::NewScript {
            path,
            flags,
            isolation: None,
        })
    }

    /// Has a new script begin with `step`, and take `folder` for the one that it starts in.
    pub fn isolate(&mut self, step: Step, folder: PathBuf) {
        if let Self::NewScript { isolation, .. } = self {
            *isolation = Some((step, folder));
        }
    }

    /// Opens the script's file, if there is to be one.
    pub fn open(&self) -> Result<Option<Recording>, String> {
        let (path, flags, file) = match *self {
            Self::Nowhere => return Ok(None),
            Self::NewScript { path, flags, .. } if flags.force => {
                (path, flags, RecordingFile::Overwrite)
            }
            Self::NewScript { path, flags, .. } => (path, flags, RecordingFile::New),
            Self::EndOfScript { path, text, flags } => {
                (path, flags, RecordingFile::Append { script: text })
            }
        };
        let mut plan = RecordingPlan {
            path,
            file,
            options: flags.options(),
            folder: None,
        };
        if let Self::NewScript {
            isolation: Some((step, folder)),
            ..
        } = self
        {
            plan.options.first_steps.push(step.clone());
            plan.folder = Some(folder);
        }
        Recording::open(plan).map(Some)
    }
}

/// A script that has just been recorded, with the secrets that were typed for it.
pub struct SavedScript {
    pub path: PathBuf,
    pub secrets: Vec<NeededSecret>,
}

/// Opens the multiplexer with the settings that every such command has.
pub struct MultiplexerLauncher<'a> {
    pub config: &'a Config,
    pub session_flags: &'a SessionFlags,
    pub config_flags: &'a ConfigFlags,
    pub transcript_flags: &'a TranscriptFlags,
}

impl MultiplexerLauncher<'_> {
    /// Opens a pane for each program that the flags name.
    pub fn open_panes(&self, flags: &PaneFlags, record_to: &RecordTo) -> CommandResult {
        let workload = Workload::Commands {
            commands: flags.commands()?,
            layout: flags.layout,
            folder: None,
        };
        self.open(workload, record_to)
    }

    /// Opens a pane for each host. A recording begins by setting `script_variables`.
    pub fn open_hive(
        &self,
        fleet: Fleet,
        script_variables: Vec<(&'static str, String)>,
        record_to: &RecordTo,
    ) -> CommandResult {
        let workload = Workload::Hive {
            fleet: fleet.into(),
            script_variables,
        };
        self.open(workload, record_to)
    }

    /// Replays a script while the person watches.
    pub fn watch_replay(&self, runner: Runner) -> CommandResult {
        let workload = Workload::Script(WatchedScript::new(runner, AfterScript::Exit).into());
        self.open_in_this_process(workload, &RecordTo::Nowhere)
    }

    /// Records in a session that cannot be detached. Returns its status, and the script if that is
    /// whole and the person is still there.
    pub fn record_in_this_process(
        &self,
        workload: Workload,
        record_to: &RecordTo,
    ) -> Result<(u8, Option<SavedScript>), String> {
        let report = self.run_in_this_process(workload, record_to)?;
        let mut saved = None;
        if let Some(RecordingSummary::Saved { path, secrets, .. }) = &report.recording
            && report.status != Some(ExitStatus::Signal(Signal::HUP))
        {
            saved = Some(SavedScript {
                path: path.clone(),
                secrets: secrets.clone(),
            });
        }
        Ok((report_end(describe_end(report))?, saved))
    }

    /// Starts the session in a process of its own. Only the front returns from this call.
    pub fn open(&self, workload: Workload, record_to: &RecordTo) -> CommandResult {
        let name = self.session_flags.name.as_ref();
        if name.is_some() || self.session_flags.detach {
            SocketFolder::open()?;
        } else if !sys::CAN_FORK {
            return self.open_in_this_process(workload, record_to);
        }
        let theme = self.config_flags.load_theme(self.config)?;
        match sys::fork().map_err(|error| format!("cannot start the session: {error}"))? {
            ForkSide::Parent(socket, session) => {
                // What the workload owns, such as a temporary folder, is the session's to clean up.
                std::mem::forget(workload);
                self.act_as_front(Link::to_session(socket), session)
            }
            ForkSide::Child(socket, thread) => {
                if let Some((mut clients, terminal)) = server::prepare_session(socket, thread, name)
                {
                    let report = self.run(&mut clients, terminal, workload, record_to, theme);
                    clients.end(report.map_or_else(SessionEnd::from_error, describe_end));
                } else {
                    drop(workload);
                }
                std::process::exit(0)
            }
        }
    }

    fn act_as_front(&self, mut link: Link, session: ForkedChild) -> CommandResult {
        let attachment = if self.session_flags.detach {
            match ask(&mut link, &Request::Describe, REPLY_TIME)? {
                Reply::Ended(end) => AttachmentEnd::SessionEnded(end),
                Reply::Description(description) if self.session_flags.name.is_none() => {
                    print_stdout(&description.name);
                    return Ok(exit::SUCCESS);
                }
                _ => return Ok(exit::SUCCESS),
            }
        } else {
            server::attach(link)?
        };
        if matches!(attachment, AttachmentEnd::SessionEnded(_)) {
            session.wait();
        }
        report_attachment(attachment)
    }

    fn open_in_this_process(&self, workload: Workload, record_to: &RecordTo) -> CommandResult {
        report_end(describe_end(self.run_in_this_process(workload, record_to)?))
    }

    /// Runs a session that cannot be detached.
    fn run_in_this_process(
        &self,
        workload: Workload,
        record_to: &RecordTo,
    ) -> Result<ServerReport, String> {
        let theme = self.config_flags.load_theme(self.config)?;
        let (raw_terminal, channel) = RawTerminal::open().map_err(|error| error.to_string())?;
        let terminal = FirstTerminal::Own(raw_terminal, channel);
        self.run(
            &mut Clients::default(),
            terminal,
            workload,
            record_to,
            theme,
        )
    }

    /// Runs the multiplexer until it ends.
    fn run(
        &self,
        clients: &mut Clients,
        terminal: FirstTerminal,
        workload: Workload,
        record_to: &RecordTo,
        theme: Theme,
    ) -> Result<ServerReport, String> {
        // The file is made only once nothing else can be wrong, so a wrong call replaces nothing.
        let mut recording = record_to.open()?;

        let replay_secrets = match &workload {
            Workload::Script(script) => Some(script.runner().secrets()),
            _ => None,
        };
        let transcripts = self
            .transcript_flags
            .open(replay_secrets.unwrap_or(&Secrets::default()));

        // It takes a recorder to notice the passwords that a person types, so transcripts need one
        // even where no script is written. A replay knows its secrets from the start.
        let has_transcripts = transcripts.casts.is_some() || transcripts.logs.is_some();
        if recording.is_none() && has_transcripts && replay_secrets.is_none() {
            recording = Some(Recording::for_secrets_only());
        }
        let listeners = Listeners::new(recording, transcripts.casts, transcripts.logs);

        let result = catch_panic(|| {
            server::run(clients, terminal, workload, listeners, self.config, theme)
        })?;
        result.map_err(|error| error.to_string())
    }
}

/// Turns a panic into an error. Printed at once, its message would vanish with the alternate screen,
/// so it is held back until unwinding has restored the terminal.
fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let message = Arc::new(Mutex::new(String::new()));
    let hook_message = Arc::clone(&message);
    panic::set_hook(Box::new(move |info| {
        *hook_message.lock().unwrap_or_else(PoisonError::into_inner) = info.to_string();
    }));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    drop(panic::take_hook());
    result.map_err(|_| {
        let message = message.lock().unwrap_or_else(PoisonError::into_inner);
        format!("a bug in retake: {message}")
    })
}

/// Says how a watched replay went, or else which script was written. With neither, the exit status
/// is that of the multiplexer's program.
fn describe_end(report: ServerReport) -> SessionEnd {
    let mut end = SessionEnd {
        messages: report.messages,
        ..SessionEnd::default()
    };
    // A script that was to be continued is still there if its replay did not reach the end.
    if let Some(script) = &report.script {
        let (status, summary) = describe_replay(script);
        end.status = status;
        end.summary.push(summary);
        return end;
    }
    match report.recording {
        Some(summary) => (end.summary, end.error) = describe_recording(summary),
        None => {
            if let Some(status) = report.status {
                end.status = exit::from_shell_code(status.shell_code());
            }
        }
    }
    end
}

/// Returns the lines that tell what became of a recording, and the error if it was not saved.
pub fn describe_recording(summary: RecordingSummary) -> (Vec<String>, Option<String>) {
    match summary {
        RecordingSummary::Saved {
            path,
            steps,
            secrets,
        } => (describe_saved_script(&path, steps, &secrets), None),
        RecordingSummary::NotSaved { reason, script } => {
            let error = format!("{reason}; the whole script is printed above");
            (vec![script], Some(error))
        }
    }
}

fn describe_saved_script(path: &Path, steps: usize, secrets: &[NeededSecret]) -> Vec<String> {
    let path = path.to_string_lossy();
    let steps = count(steps, "step");
    let mut lines = vec![format!("Wrote {steps} to {path}.")];
    if !secrets.is_empty() {
        let names: Vec<&str> = secrets.iter().map(|secret| &*secret.name).collect();
        let names = names.join(" and ");
        lines.push(format!(
            "No password is in it. Replay needs {names} in the environment."
        ));
    }
    for NeededSecret { name, question, .. } in secrets {
        if !question.is_empty() {
            lines.push(format!("  {name} is what you typed at: {question}"));
        }
    }
    let quoted_path = shlex::try_quote(&path).unwrap_or_default();
    lines.push(format!("To replay it: retake replay {quoted_path}"));
    lines
}

/// Returns the exit status for a watched replay, and the words for it.
fn describe_replay(script: &WatchedScript) -> (u8, String) {
    let path = script.runner().script().path().display();
    let failures = script.runner().failures();
    if !failures.is_empty() {
        (exit::FAILED, describe(failures))
    } else if !script.is_over() {
        (exit::FAILED, format!("FAIL {path}  stopped before its end"))
    } else {
        (exit::SUCCESS, format!("ok   {path}"))
    }
}
