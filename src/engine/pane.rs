//! One program of an engine, with its screen, its text and its name.
//!
//! A pane's output is kept twice: on the *screen*, as a terminal shows it, and as *pending text*, which has no
//! escape sequences and no echo, and stays until a wait consumes it. Anybody may look at a pane. Input and resizing
//! go through the engine, so that its listener is told.

#[cfg(feature = "cli")]
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::restart::Restart;
use super::shell::ShellLaunch;
use crate::pattern::OutputBuffer;
use crate::session::ssh::handshake::{Handshake, LoginStage};
use crate::session::{Command, Connection, IoReady, Received, Result, SessionCore};
use crate::sys::{ExitStatus, IdleThreads, Readiness, Signal, Size, TtyMode};
#[cfg(feature = "cli")]
use crate::term::Palette;
use crate::term::input::Input;
use crate::term::{Key, Modes, Screen, ShellState};

/// An engine never uses an id twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PaneId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PaneKind {
    /// A command that the user or a script named.
    Program,
    /// An interactive bash, zsh or fish, which is started as a marked shell.
    Shell,
    /// The login to one host of a hive.
    Host,
}

/// What one turn of I/O brought to a pane.
pub(super) struct PaneUpdate {
    pub received: Received,
    /// The program's status, if this is the turn in which the pane ended.
    pub just_ended: Option<ExitStatus>,
    /// True if anything happened that a wait may depend on.
    pub has_changed: bool,
}

pub struct Pane {
    id: PaneId,
    name: String,
    kind: PaneKind,
    command: Command,
    session: SessionCore,
    shell_launch: Option<ShellLaunch>,
    exit_status: Option<ExitStatus>,
    restart: Option<Restart>,
    revision: u64,
}

impl Pane {
    pub(super) fn new(
        id: PaneId,
        name: String,
        kind: PaneKind,
        command: Command,
        session: SessionCore,
    ) -> Self {
        Self {
            id,
            name,
            kind,
            command,
            session,
            shell_launch: None,
            exit_status: None,
            restart: None,
            revision: 0,
        }
    }

    pub fn id(&self) -> PaneId {
        self.id
    }

    /// The one word by which a script refers to the pane.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the pane is the login to a host of a hive.
    pub fn is_host(&self) -> bool {
        self.kind == PaneKind::Host
    }

    pub(super) fn kind(&self) -> PaneKind {
        self.kind
    }

    /// A number that grows whenever something happens that a wait may depend on.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    // The screen.

    pub fn size(&self) -> Size {
        self.session.size()
    }

    /// The screen is drawn lazily, so looking at it needs `&mut`.
    pub fn screen(&mut self) -> &Screen {
        self.session.screen()
    }

    pub fn screen_mut(&mut self) -> &mut Screen {
        self.session.screen_mut()
    }

    /// What the program is doing, if it is a marked shell.
    pub fn shell(&self) -> Option<&ShellState> {
        self.session.shell()
    }

    /// The modes that the program has set with escape sequences.
    pub fn modes(&self) -> &Modes {
        self.session.modes()
    }

    // The text.

    /// The text that no wait has consumed.
    pub fn pending(&self) -> &[u8] {
        self.session.pending()
    }

    /// The pending text with its place in the whole output, which a search needs to go on where it stopped.
    pub fn buffer(&self) -> &OutputBuffer {
        self.session.buffer()
    }

    /// Drops the first `count` bytes of the pending text.
    pub fn consume(&mut self, count: usize) {
        self.session.consume(count);
    }

    /// Whether the program has printed anything but echo since the last input.
    pub fn has_printed(&self) -> bool {
        self.session.has_printed()
    }

    // The program.

    /// How the program ended, once it has and all its output is in.
    pub fn exit_status(&self) -> Option<ExitStatus> {
        self.exit_status
    }

    /// True once the program has ended and all its output is in.
    pub fn has_ended(&self) -> bool {
        self.exit_status.is_some()
    }

    /// True while the program is being ended so as to start again. The pane has not ended meanwhile.
    pub fn is_restarting(&self) -> bool {
        self.restart.is_some()
    }

    /// True once no more output will come. The program may not have exited yet.
    pub fn is_eof(&self) -> bool {
        self.connection().is_eof()
    }

    /// What the kernel does with typed bytes, if it will say. Asking costs a system call.
    pub fn tty_mode(&self) -> Option<TtyMode> {
        self.connection().tty_mode()
    }

    /// What the program is doing. Asking costs several system calls.
    pub fn readiness(&self) -> Readiness {
        self.connection().readiness()
    }

    /// The program's threads, if only typing can wake any of them `within` this time. Asking is slow.
    pub fn idle_threads(&self, within: Duration) -> Option<IdleThreads> {
        self.connection().idle_threads(within)
    }

    /// What the program is doing or how it ended, in a few words for a message.
    pub fn describe_state(&self) -> String {
        self.session.describe_state()
    }

    /// How far the login that runs in this pane has got.
    pub fn login_stage(&mut self, handshake: &mut Handshake) -> LoginStage {
        handshake.stage(&mut self.session)
    }

    /// When input was last written.
    pub fn last_input(&self) -> Instant {
        self.connection().last_input()
    }

    /// When output was last read.
    pub fn last_output(&self) -> Instant {
        self.connection().last_output()
    }

    /// When anything last went either way.
    pub fn quiet_since(&self) -> Instant {
        self.connection().quiet_since()
    }

    pub fn kill(&mut self, signal: Signal) -> Result<()> {
        self.session.kill(signal)
    }

    // The input.

    /// Whether some input has not been written to the terminal yet.
    pub fn has_queued_input(&self) -> bool {
        self.connection().queued() > 0
    }

    /// How many typed bytes lie in the terminal unread, as far as the kernel says.
    pub fn unread_bytes(&self) -> usize {
        self.connection().unread_bytes()
    }

    /// Refuses input that the kernel would silently cut short.
    pub fn check_line_length(&self, bytes: &[u8]) -> Result<()> {
        self.session.check_line_length(bytes)
    }

    /// Announces a line that will be sent in parts, so that its echo is kept out of the text.
    pub fn expect_echo(&mut self, bytes: &[u8]) {
        self.session.expect_echo(bytes);
    }

    // What only the engine may do.

    /// Queues `input`, encoded for the program's modes.
    pub(super) fn send(&mut self, input: &Input) -> Result<()> {
        // A plain character is sent as itself in every mode, which spares most keys an allocation.
        if let Input::Key(key) = *input
            && let Some(character) = key.text()
            && key == Key::plain(character)
        {
            let mut bytes = [0; char::MAX.len_utf8()];
            return self
                .session
                .type_bytes(character.encode_utf8(&mut bytes).as_bytes());
        }
        let bytes = match input {
            Input::Key(key) => self.session.encode_key(*key),
            _ => input.encode(self.modes()),
        };
        if bytes.is_empty() {
            return Ok(());
        }
        match input {
            Input::Key(_) | Input::Bytes(_) => self.session.type_bytes(&bytes),
            Input::Paste(text) if !self.modes().bracketed_paste => self.session.type_bytes(text),
            Input::Paste(text) => {
                // A line editor echoes one pasted line without its brackets, and redraws several in its own way.
                if !text.contains(&b'\r') && !text.contains(&b'\n') {
                    self.session.expect_echo(text);
                }
                self.queue_input(&bytes)
            }
            Input::Mouse(_) => self.queue_input(&bytes),
            // A change of focus is not typing, so the prompt that the program has printed still stands.
            Input::Focus(_) => self.connection_mut().queue(&bytes),
        }
    }

    /// Queues input that has no echo, or whose echo has been announced already.
    pub(super) fn queue_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.session.queue_input(bytes)
    }

    pub(super) fn resize(&mut self, size: Size) {
        // A pane whose program has ended has nobody to tell, and its screen has changed all the same.
        let _ = self.session.resize(size);
    }

    pub(super) fn set_revision(&mut self, revision: u64) {
        self.revision = revision;
    }

    pub(super) fn draw_piped_output(&mut self, bytes: &[u8]) {
        self.session.draw_piped_output(bytes);
    }

    pub(super) fn set_command(&mut self, command: Command) {
        self.command = command;
    }

    /// Does the I/O that is `ready`. The output that it reads goes to `preview` first, and is left in `buffer`.
    pub(super) fn handle_io(
        &mut self,
        ready: IoReady,
        buffer: &mut [u8],
        preview: impl FnOnce(&[u8]),
    ) -> PaneUpdate {
        let text_end = self.buffer().end();
        let received = match self.session.handle_io_with_preview(ready, buffer, preview) {
            Ok(received) => received,
            Err(_) => {
                // A terminal that cannot be read is as good as closed.
                self.connection_mut().set_eof();
                Received::default()
            }
        };
        let mut just_ended = None;
        if !self.has_ended() && !self.is_restarting() && self.connection().is_over() {
            just_ended = self.connection().exit_status();
            self.exit_status = just_ended;
        }
        let has_new_text = self.buffer().end() != text_end;
        PaneUpdate {
            has_changed: received.count > 0 || has_new_text || ready.write || self.is_eof(),
            received,
            just_ended,
        }
    }

    pub(super) fn restart_mut(&mut self) -> Option<&mut Restart> {
        self.restart.as_mut()
    }

    pub(super) fn set_shell_launch(&mut self, launch: Option<ShellLaunch>) {
        self.shell_launch = launch;
    }

    /// Puts a newly started program in the pane, and returns the connection to the old one.
    pub(super) fn replace_session(&mut self, session: SessionCore) -> Connection {
        self.exit_status = None;
        std::mem::replace(&mut self.session, session).into_connection()
    }

    pub(super) fn connection(&self) -> &Connection {
        self.session.connection()
    }

    pub(super) fn connection_mut(&mut self) -> &mut Connection {
        self.session.connection_mut()
    }

    pub(super) fn into_connection(self) -> Connection {
        self.session.into_connection()
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Pane {
    /// The token that the marks of a marked shell carry. A respawn gives it a new one.
    pub fn shell_token(&self) -> Option<&str> {
        self.shell_launch.as_ref().map(ShellLaunch::token)
    }

    /// The command in the words of whoever asked for it, without what a marked shell adds.
    pub fn command(&self) -> &Command {
        &self.command
    }

    /// The style that the next character of output would get, if it would simply be put at the cursor.
    pub fn plain_pen(&self) -> Option<crate::term::Style> {
        self.session.plain_pen()
    }

    /// The window title that the program has set.
    pub fn title(&self) -> &str {
        self.session.title()
    }

    pub fn pid(&self) -> Option<u32> {
        self.connection().pid()
    }

    /// The folder of the terminal's foreground job or else of the program, if the system tells.
    pub fn working_folder(&self) -> Option<PathBuf> {
        self.connection().working_folder()
    }

    /// The name of the job that the program, as a shell, runs in the foreground, if the system tells.
    pub fn foreground_job_name(&self) -> Option<String> {
        self.connection().foreground_job_name()
    }

    pub(super) fn set_palette(&mut self, palette: Palette) {
        self.session.set_palette(palette);
    }

    pub(super) fn begin_restart(&mut self, restart: Restart) {
        self.connection_mut().hang_up();
        self.exit_status = None;
        self.restart = Some(restart);
    }

    /// Takes the restart out if the old program is gone.
    pub(super) fn take_due_restart(&mut self) -> Option<Restart> {
        let old = self.session.connection();
        self.restart.take_if(|restart| restart.advance(old))
    }
}
