//! One run of ssh, or of the `--via` command, for one host.

use std::time::Instant;

use super::connect::{ConnectOptions, RemoteCommand};
use super::hosts::Host;
#[cfg(feature = "cli")]
use super::pipes::{CapturedStream, OUTPUT_LIMIT};
use super::pipes::{CommandPipes, OutputStream};
use super::state::HostFailure;
use crate::engine::{Engine, Listener, Pane, PaneId};
use crate::session::ssh::handshake::{Handshake, LoginRoute, LoginStage};
use crate::session::ssh::question::{LoginQuestion, LoginQuestionKind, is_worded_as_ssh};
use crate::session::ssh::ssh_log::{LoginEnding, SshLog, SshVerbosity};
use crate::session::{Command, READ_LIMIT};
use crate::sys::ExitStatus;
#[cfg(feature = "cli")]
use crate::sys::{PollEntry, Signal};

/// The line that is typed to a shell prints this first, which tells its prompt and echo from the
/// command's output.
#[cfg(feature = "cli")]
const BEGUN_MARKER: &[u8] = b"<retake: begun>\n";

/// How the fleet's one command gets to the host.
enum CommandDelivery {
    /// There is no command, only a shell.
    None,
    /// It is an argument of ssh, whose log tells whether the host can have got it.
    BySsh,
    /// It is an argument of another program, or has been typed, so the host may have it.
    Sent,
    /// This line has to be typed to the host's shell.
    ToType(String),
}

/// What a command has printed.
#[derive(Default)]
#[cfg(feature = "cli")]
pub struct CommandOutput {
    /// On a terminal, this holds both streams.
    pub stdout: CapturedStream,
    pub stderr: CapturedStream,
}

pub struct LoginAttempt {
    handshake: Handshake,
    delivery: CommandDelivery,
    pipes: Option<CommandPipes>,
    started_at: Instant,
    verbosity: SshVerbosity,
}

impl LoginAttempt {
    /// Returns the attempt, and the command that its caller has to start for it.
    pub fn prepare(
        host: &Host,
        connect: &ConnectOptions,
        remote_command: Option<&RemoteCommand>,
        verbosity: SshVerbosity,
    ) -> Result<(Self, Command), HostFailure> {
        let (mut command, handshake) = match connect.via_command(host, remote_command) {
            Some(via) => (via, Handshake::new(LoginRoute::OtherProgram, None)),
            None => {
                if let Some(connection) = &host.settings.other_connection {
                    return Err(HostFailure::Local(format!(
                        "its ansible_connection is `{connection}`, not ssh; reach it with --via"
                    )));
                }
                let log = SshLog::new().map_err(|error| {
                    HostFailure::Local(format!("there is no room for ssh's log: {error}"))
                })?;
                let ssh = connect.ssh_command(host, remote_command, &log, verbosity);
                (ssh, Handshake::new(LoginRoute::Direct, Some(log)))
            }
        };
        let delivery = match remote_command {
            None => CommandDelivery::None,
            Some(_) if connect.uses_ssh() => CommandDelivery::BySsh,
            Some(_) if connect.takes_remote_command() => CommandDelivery::Sent,
            Some(remote_command) => CommandDelivery::ToType(typed_line(remote_command)),
        };
        let mut pipes = None;
        if let Some(remote_command) = remote_command
            && !remote_command.has_terminal
            && connect.takes_remote_command()
            && CommandPipes::ARE_SUPPORTED
        {
            // With no input, ssh gets `-n`. A `--via` program has no such flag and would wait for
            // ever on its terminal, so it gets a pipe that closes at once.
            let pipes_input = remote_command.input.is_some() || !connect.uses_ssh();
            let (piped, ours) =
                CommandPipes::attach(command, pipes_input).map_err(HostFailure::local)?;
            command = piped;
            pipes = Some(ours);
        }
        let attempt = Self {
            handshake,
            delivery,
            pipes,
            started_at: Instant::now(),
            verbosity,
        };
        Ok((attempt, command))
    }

    pub fn started_at(&self) -> Instant {
        self.started_at
    }

    pub fn verbosity(&self) -> SshVerbosity {
        self.verbosity
    }

    pub fn is_logged_in(&mut self) -> bool {
        self.handshake.is_logged_in()
    }

    pub fn stage(&mut self, pane: &mut Pane) -> LoginStage {
        // With pipes, the pane shows only the login's questions. If it has printed nothing, there is none.
        if self.pipes.is_some() && !pane.has_printed() {
            return LoginStage::Waiting(None);
        }
        let stage = pane.login_stage(&mut self.handshake);
        if let LoginStage::Asks(question) = &stage
            && !question.is_after_login
            && self.is_from_sent_command(question, pane)
        {
            self.handshake.note_logged_in();
            return pane.login_stage(&mut self.handshake);
        }
        stage
    }

    /// A `--via` program that has the command as its argument never shows a prompt, so nothing tells
    /// when its login is over. But it makes its terminal raw only to relay the other side, and there
    /// a question is the command's, unless a further ssh asks it and names `user@host`.
    fn is_from_sent_command(&self, question: &LoginQuestion, pane: &Pane) -> bool {
        let is_relayed = pane.tty_mode().is_some_and(|mode| !mode.canonical);
        matches!(self.delivery, CommandDelivery::Sent)
            && is_relayed
            && !is_worded_as_ssh(&question.prompt)
    }

    /// Returns true, once, if `question` has had an answer before.
    pub fn take_repetition(&mut self, question: &LoginQuestion) -> bool {
        self.handshake.take_refusal(question)
    }

    /// Returns true if the program in `pane` has said that the last answer was wrong.
    pub fn was_told_wrong(&self, pane: &Pane) -> bool {
        self.handshake.was_told_wrong(pane.buffer())
    }

    pub fn send_answer<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: PaneId,
        question: &LoginQuestion,
        answer: &str,
    ) -> Result<(), HostFailure> {
        let pane = engine.pane_mut(id);
        // A question of the login is no part of the host's output. The lines before it may be, if
        // the host can have the command already.
        let may_follow_output =
            matches!(self.delivery, CommandDelivery::Sent) && pane.pending().contains(&b'\n');
        if !question.is_after_login && !may_follow_output {
            pane.consume(pane.pending().len());
        }
        let position = pane.buffer().end();
        self.handshake.answered(question.clone(), position);
        let sent = if question.kind == LoginQuestionKind::HostKey {
            engine.send_login_answer(id, answer)
        } else {
            engine.send_secret(id, answer.as_bytes())
        };
        sent.map_err(HostFailure::local)
    }

    /// Types the fleet's command to a shell that is ready, if that is still to be done.
    pub fn type_command<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: PaneId,
    ) -> Result<(), HostFailure> {
        let CommandDelivery::ToType(line) = &self.delivery else {
            return Ok(());
        };
        let line = line.clone().into_bytes();
        engine
            .pane(id)
            .check_line_length(&line)
            .map_err(HostFailure::local)?;
        self.delivery = CommandDelivery::Sent;
        self.handshake.note_logged_in();
        engine.send_part(id, &line).map_err(HostFailure::local)
    }

    /// Moves input and output through the pipes, if there are any.
    pub fn transfer<L: Listener>(
        &mut self,
        engine: &mut Engine<L>,
        id: PaneId,
        command: &RemoteCommand,
        buffer: &mut [u8],
    ) {
        let Some(pipes) = &mut self.pipes else {
            return;
        };
        pipes.write_input(command.input.as_deref().unwrap_or_default());
        // Unlike ssh, another program may ask its questions on standard error.
        let may_ask_on_stderr = !matches!(self.delivery, CommandDelivery::BySsh);
        pipes.read_output(buffer, |stream, bytes| {
            if command.draws_output || (may_ask_on_stderr && stream == OutputStream::Stderr) {
                engine.draw_piped_output(id, bytes);
            }
        });
    }

    pub fn close_pipes(&mut self) {
        if let Some(pipes) = &mut self.pipes {
            pipes.close();
        }
    }

    /// Tells what the exit of the program in `pane` means.
    pub fn ending(&self, pane: &Pane, status: ExitStatus) -> LoginEnding {
        if matches!(self.delivery, CommandDelivery::Sent) {
            return LoginEnding::Exited(status);
        }
        let printed = match &self.pipes {
            Some(pipes) => pipes.stderr.last_text(),
            None => {
                let start = pane.pending().len().saturating_sub(READ_LIMIT);
                String::from_utf8_lossy(&pane.pending()[start..]).into_owned()
            }
        };
        self.handshake.ending(status, &printed)
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl LoginAttempt {
    /// Stops ssh, so that it cannot log in just after its log has been read.
    pub fn kill_ssh(&self, pane: &mut Pane) {
        if matches!(self.delivery, CommandDelivery::BySsh) {
            let _ = pane.kill(Signal::KILL);
        }
    }

    /// Returns false only if the host cannot have got the fleet's command so far.
    pub fn may_have_sent_command(&mut self) -> bool {
        match self.delivery {
            CommandDelivery::BySsh => !self.handshake.proves_no_login(),
            _ => self.has_sent_command(),
        }
    }

    /// Returns true if the fleet's command is known to have gone to the host.
    pub fn has_sent_command(&mut self) -> bool {
        match self.delivery {
            CommandDelivery::None | CommandDelivery::ToType(_) => false,
            CommandDelivery::BySsh => self.is_logged_in(),
            CommandDelivery::Sent => true,
        }
    }

    pub fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        self.pipes.iter().flat_map(CommandPipes::poll_entries)
    }

    /// Returns the command's own output, from the pipes or else from the text of `pane`.
    pub fn into_output(self, pane: &Pane) -> CommandOutput {
        if let Some(pipes) = self.pipes {
            return CommandOutput {
                stdout: pipes.stdout.into_captured(),
                stderr: pipes.stderr.into_captured(),
            };
        }
        let mut text = pane.pending();
        // A pane drops whole characters, so a full one may be a few bytes under its limit.
        let is_cut = text.len() >= OUTPUT_LIMIT - char::MAX_LEN_UTF8;
        if self.handshake.has_answered() {
            // ssh ends the line of a password prompt itself.
            text = text.strip_prefix(b"\n").unwrap_or(text);
        }
        if let Some(start) = memchr::memmem::find(text, BEGUN_MARKER) {
            text = &text[start + BEGUN_MARKER.len()..];
        }
        CommandOutput {
            stdout: CapturedStream {
                bytes: text.to_vec(),
                is_cut,
            },
            stderr: CapturedStream::default(),
        }
    }
}

/// Returns the line that makes a POSIX shell run `command`, and then end silently with its status.
/// The marker is typed as two words, so that the echo does not hold it.
fn typed_line(command: &RemoteCommand) -> String {
    // A tab that was typed as it is would make the shell complete a word.
    let quoted = command
        .line
        .replace('\'', r"'\''")
        .replace('\t', r#"'"$(printf '\t')"'"#);
    let input = if command.has_terminal {
        ""
    } else {
        " </dev/null"
    };
    format!("echo '<retake:' 'begun>'; (eval '{quoted}'){input}; exec sh -c \"exit $?\"\r")
}
