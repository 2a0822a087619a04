//! One program or stream: send to it, wait for it, end it.
//!
//! This file is the part that never blocks, on which the engine runs too. Each wait is a step function in
//! [`ops`], which [`blocking`] and the async session drive in their own ways.

mod blocking;
mod codec;
mod command;
mod connection;
mod deadline;
mod error;
mod interact;
mod log;
mod matched;
mod ops;
mod repl;
mod run;
pub mod ssh;
#[cfg(unix)]
mod unix;

use std::fmt;
use std::io::Write;
use std::time::Duration;

pub use blocking::expect_any;
pub use codec::Invalid;
pub use command::Command;
pub(crate) use connection::{
    BackgroundJobs, Connection, IoReady, READ_LIMIT, end_connections, wait_for_io,
};
pub(crate) use deadline::earliest;
pub use error::{Error, Result, Unmet};
pub use interact::{Handback, Interact};
pub use log::Direction;
pub use matched::Match;
pub use repl::Repl;
pub use run::{Output, Run, run};
#[cfg(all(unix, feature = "tokio"))]
pub use unix::AsyncSession;

use crate::pattern::OutputBuffer;
use crate::pattern::mask::MASK;
use crate::sys::{self, Channel, ExitStatus, Readiness, Signal, Size, TtyMode};
use crate::term::{EchoSource, Modes, Palette, Screen, Terminal, TerminalEvent};

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a program must be silent to count as waiting, where the kernel cannot tell.
pub(crate) const QUIET: Duration = Duration::from_millis(100);
const DEFAULT_BUFFER: usize = 16 << 20;
/// Replies to queries are dropped while this much input is queued: the program asks and never listens.
const REPLY_LIMIT: usize = 2 << 20;
/// The kernel echoes within this time of a write, or not at all.
const ECHO_DELAY: Duration = Duration::from_millis(500);
/// How much output an error shows.
const RECENT: usize = 600;

/// What waits and reads see of the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// UTF-8 without escape sequences, with CRLF as `\n`, and without the echo of what was sent.
    #[default]
    Text,
    /// The bytes as they came.
    Raw,
}

/// A program on a terminal, or any other stream, to send to and wait for.
///
/// Dropping it hangs up on the program, and kills whatever of it is left after a grace period.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let mut shell = retake::Session::spawn("sh")?;
/// shell.send_line("echo answer=$((6 * 7))")?;
/// let found = shell.expect(retake::Pattern::regex(r"answer=(\d+)\n")?)?;
/// assert_eq!(found.group(1).as_deref(), Some("42"));
/// # Ok(()) }
/// ```
pub struct Session {
    connection: Connection,
    terminal: Terminal,
    buffer: OutputBuffer,
    /// Whether anything but echo has been printed since the last input.
    printed: bool,
    /// Bytes sent since the last end of a line.
    column: usize,
    codec: Option<codec::Codec>,
    logs: log::Logs,
    view: View,
    timeout: Option<Duration>,
    window: Option<usize>,
    buffer_limit: usize,
    delay_before: Duration,
    delay_between: Duration,
}

impl Session {
    fn over(connection: Connection, size: Size) -> Self {
        Self {
            connection,
            terminal: Terminal::new(size, 0),
            buffer: OutputBuffer::default(),
            printed: false,
            column: 0,
            codec: None,
            logs: log::Logs::default(),
            view: View::Text,
            timeout: Some(DEFAULT_TIMEOUT),
            window: None,
            buffer_limit: DEFAULT_BUFFER,
            delay_before: Duration::ZERO,
            delay_between: Duration::ZERO,
        }
    }

    /// Starts a command line on a new terminal. See [`Command`] for more control.
    pub fn spawn(command_line: &str) -> Result<Self> {
        Command::parse(command_line)?.spawn()
    }

    /// A session over a TCP connection.
    pub fn from_tcp(stream: std::net::TcpStream) -> Result<Self> {
        Ok(Self::over(
            Connection::to_stream(Channel::from_tcp(stream)?),
            Size::default(),
        ))
    }

    /// How long waits last unless told otherwise; `None` is for ever. It starts at 30 s.
    pub fn set_timeout(&mut self, timeout: impl Into<Option<Duration>>) {
        self.timeout = timeout.into();
    }

    /// Chooses what is kept of the output that arrives from now on.
    pub fn set_view(&mut self, view: View) {
        self.view = view;
    }

    /// Lets a match begin at most this many bytes before the newest read. No output goes unsearched.
    pub fn set_search_window(&mut self, bytes: impl Into<Option<usize>>) {
        self.window = bytes.into();
    }

    /// How much unconsumed output is kept; the oldest goes first. It starts at 16 MiB.
    pub fn set_buffer_limit(&mut self, bytes: usize) {
        self.buffer_limit = bytes;
    }

    /// Pauses before each send. There is no pause by default.
    pub fn set_send_delay(&mut self, delay: Duration) {
        self.delay_before = delay;
    }

    /// Pauses between the characters of text, for devices that drop fast input.
    pub fn set_char_delay(&mut self, delay: Duration) {
        self.delay_between = delay;
    }

    /// Reads and sends text in an encoding named as on the web, such as `latin1` or `shift_jis`.
    pub fn set_encoding(&mut self, label: &str, invalid: Invalid) -> Result<()> {
        self.codec = Some(codec::Codec::new(label, invalid)?);
        Ok(())
    }

    /// Copies what is read, sent or both to `sink`, with secrets masked.
    pub fn log_to(&mut self, direction: Direction, sink: impl Write + Send + 'static) {
        self.logs.sinks.push((direction, Box::new(sink)));
    }

    /// The output that has been read and not yet consumed.
    pub fn pending(&self) -> &[u8] {
        self.buffer.bytes()
    }

    /// The screen, as of the last read.
    pub fn screen(&mut self) -> &Screen {
        self.terminal.screen()
    }

    /// The terminal's size.
    pub fn size(&self) -> Size {
        self.terminal.size()
    }

    /// Changes the terminal's size, which tells the program.
    pub fn resize(&mut self, size: Size) -> Result<()> {
        let size = Size::new(size.cols, size.rows);
        self.terminal.resize(size);
        Ok(self.pty()?.resize(size)?)
    }

    /// Whether the terminal echoes.
    pub fn echo(&self) -> Result<bool> {
        Ok(self.mode()?.echo)
    }

    /// Turns the terminal's echo on or off.
    pub fn set_echo(&mut self, on: bool) -> Result<()> {
        Ok(self.pty()?.set_echo(on)?)
    }

    /// The program's process id; `None` for a stream.
    pub fn pid(&self) -> Option<u32> {
        self.connection.child().map(sys::Child::id)
    }

    /// Whether the program is running, or the stream still open.
    pub fn is_alive(&mut self) -> bool {
        let open = !self.connection.is_eof();
        self.connection
            .child_mut()
            .map_or(open, |child| child.status().is_none())
    }

    /// How the program ended, if it has.
    pub fn try_wait(&mut self) -> Result<Option<ExitStatus>> {
        let child = self.child()?;
        child.reap();
        Ok(child.status())
    }

    /// Sends the program a signal. Once it has ended this does nothing.
    pub fn kill(&mut self, signal: Signal) -> Result<()> {
        Ok(self.child()?.signal(signal)?)
    }

    pub(crate) fn connection(&self) -> &Connection {
        &self.connection
    }

    pub(crate) fn connection_mut(&mut self) -> &mut Connection {
        &mut self.connection
    }

    pub(crate) fn into_connection(self) -> Connection {
        self.connection
    }

    pub(crate) fn reset_terminal(&mut self, scrollback: usize) {
        self.terminal = Terminal::new(self.size(), scrollback);
    }

    pub(crate) fn set_palette(&mut self, palette: Palette) {
        self.terminal.set_palette(palette);
    }

    pub(crate) fn screen_mut(&mut self) -> &mut Screen {
        self.terminal.screen_mut()
    }

    pub(crate) fn modes(&self) -> &Modes {
        self.terminal.modes()
    }

    pub(crate) fn title(&self) -> &str {
        self.terminal.title()
    }

    pub(crate) fn buffer(&self) -> &OutputBuffer {
        &self.buffer
    }

    pub(crate) fn consume_pending(&mut self, count: usize) {
        self.buffer.consume(count);
    }

    pub(crate) fn has_printed(&self) -> bool {
        self.printed
    }

    pub(crate) fn inspect(&mut self) -> Inspection<'_> {
        let (screen, modes) = self.terminal.screen_and_modes();
        Inspection {
            screen,
            modes,
            pending: self.buffer.bytes(),
            has_printed: self.printed,
            connection: &self.connection,
        }
    }

    fn child(&mut self) -> Result<&mut sys::Child> {
        self.connection
            .child_mut()
            .ok_or_else(|| Error::unsupported("process"))
    }

    fn pty(&self) -> Result<&Channel> {
        self.connection
            .channel()
            .filter(|channel| channel.is_pty())
            .ok_or_else(|| Error::unsupported("terminal"))
    }

    fn mode(&self) -> Result<TtyMode> {
        self.connection
            .tty_mode()
            .ok_or_else(|| Error::unsupported("terminal modes"))
    }

    /// Does the I/O that is `ready`. Returns how much output it read into `scratch`, and its effects but replies.
    pub(crate) fn handle_io(
        &mut self,
        ready: IoReady,
        scratch: &mut [u8],
    ) -> Result<(usize, Vec<TerminalEvent>)> {
        let count = self.receive(ready, scratch);
        let mut effects = self.terminal.take_events();
        for effect in effects.extract_if(.., |effect| matches!(effect, TerminalEvent::Reply(_))) {
            if let (TerminalEvent::Reply(reply), true) = (
                effect,
                self.connection.is_pty() && self.connection.queued() < REPLY_LIMIT,
            ) {
                self.connection.queue(reply.as_bytes())?;
            }
        }
        Ok((count?, effects))
    }

    fn receive(&mut self, ready: IoReady, scratch: &mut [u8]) -> Result<usize> {
        let (was_open, end) = (!self.connection.is_eof(), self.buffer.end());
        let count = self.connection.handle_io(ready, scratch)?;
        let (bytes, clean) = (&scratch[..count], self.view == View::Text);
        let (decoded, valid) = self.codec.as_mut().map(|codec| codec.decode(bytes)).unzip();
        // Trimming first lets every search see new output before it can be dropped.
        self.buffer.keep_last(self.buffer_limit);
        let raw = self.terminal.has_type_ahead()
            && self
                .connection
                .tty_mode()
                .is_some_and(|mode| !mode.canonical);
        self.terminal.set_tty_raw(raw);
        self.terminal.feed(
            decoded.as_ref().map_or(bytes, String::as_bytes),
            clean.then(|| self.buffer.for_appending()),
        );
        if !clean {
            self.buffer.for_appending().extend_from_slice(bytes);
        } else if was_open && self.connection.is_eof() {
            self.terminal.finish(self.buffer.for_appending());
        }
        self.printed |= self.buffer.since(end).iter().any(|&byte| byte != b'\n');
        self.logs.write(Direction::Read, bytes)?;
        valid.transpose().map(|_| count)
    }

    /// Refuses input that the kernel would silently cut short.
    pub(crate) fn check_line_length(&self, bytes: &[u8]) -> Result<()> {
        let mut lines = bytes
            .split(|byte| matches!(byte, b'\r' | b'\n' | 0x03 | 0x04))
            .map(<[u8]>::len);
        let too_long = lines
            .next()
            .into_iter()
            .map(|first| first + self.column)
            .chain(lines)
            .any(|length| length > sys::LINE_LIMIT);
        match too_long
            && self
                .connection
                .tty_mode()
                .is_some_and(|mode| mode.canonical)
        {
            true => Err(Error::LineTooLong(sys::LINE_LIMIT)),
            false => Ok(()),
        }
    }

    /// Queues input, and notes what its echo will look like.
    pub(crate) fn type_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.expect_echo(bytes);
        self.type_unechoed(bytes)
    }

    pub(crate) fn expect_echo(&mut self, bytes: &[u8]) {
        let (mode, modes) = (self.connection.tty_mode(), self.terminal.modes());
        let echoer = match mode {
            Some(mode) if mode.echo => EchoSource::Kernel,
            _ if mode.is_some_and(|mode| mode.canonical)
                || !self.connection.is_pty()
                || modes.alternate_screen =>
            {
                return;
            }
            _ if modes.editing_line() => EchoSource::LineEditor,
            _ => EchoSource::Program,
        };
        if self.view == View::Raw {
            return;
        }
        let decoded = self.codec.as_ref().map(|codec| codec.reread(bytes));
        if self.connection.queued() == 0 && self.connection.last_input().elapsed() > ECHO_DELAY {
            self.terminal.forget_kernel_echo();
        }
        self.terminal.expect_echo(
            decoded.as_ref().map_or(bytes, |text| text.as_bytes()),
            echoer,
        );
    }

    /// Queues input whose echo, if any, has been noted already.
    pub(crate) fn type_unechoed(&mut self, bytes: &[u8]) -> Result<()> {
        self.logs.write(Direction::Sent, bytes)?;
        self.queue(bytes)
    }

    fn type_secret(&mut self, secret: &[u8], enter: &[u8]) -> Result<()> {
        self.logs.secrets.add(secret);
        self.logs
            .write(Direction::Sent, &[MASK.as_bytes(), enter].concat())?;
        self.queue(&[secret, enter].concat())
    }

    fn queue(&mut self, bytes: &[u8]) -> Result<()> {
        if self.connection.queued() > 0
            && self
                .connection
                .tty_mode()
                .is_some_and(|mode| mode.signals && bytes == [mode.interrupt])
        {
            self.connection.discard_queued();
        }
        self.connection.queue(bytes)?;
        let line = bytes
            .iter()
            .rev()
            .take_while(|byte| !byte.is_ascii_control())
            .count();
        self.column = line + if line == bytes.len() { self.column } else { 0 };
        self.printed = false;
        Ok(())
    }

    /// What the program is doing, in a few words.
    pub(crate) fn describe_state(&self) -> String {
        match (self.connection.exit_status(), self.connection.readiness()) {
            (Some(status), _) => status.to_string(),
            _ if self.connection.is_eof() => "closed".into(),
            (_, Readiness::Reading) => "waiting for input".into(),
            (_, Readiness::Sleeping | Readiness::Running) => "busy".into(),
            (_, Readiness::Unknown) => "running".into(),
        }
    }

    fn recent(&self) -> String {
        // Masked before it is cut, so that the cut cannot leave half a secret.
        let bytes = self.buffer.bytes();
        let masked = self
            .logs
            .secrets
            .mask_bytes(&bytes[bytes.len().saturating_sub(RECENT * 8)..]);
        String::from_utf8_lossy(&masked[masked.len().saturating_sub(RECENT)..]).into_owned()
    }

    fn unmet(&self, wanted: &str) -> Box<Unmet> {
        let wanted = self.logs.secrets.mask(wanted);
        Box::new(Unmet {
            wanted,
            recent: self.recent(),
            status: self.connection.exit_status(),
            state: self.describe_state(),
        })
    }
}

/// The parts of a session, borrowed together.
pub(crate) struct Inspection<'a> {
    pub screen: &'a Screen,
    pub modes: &'a Modes,
    /// The text that no wait has consumed.
    pub pending: &'a [u8],
    /// True if the program has printed anything but echo since the last input.
    pub has_printed: bool,
    pub connection: &'a Connection,
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("pid", &self.pid())
            .field("state", &self.describe_state())
            .field("size", &self.size())
            .field("timeout", &self.timeout)
            .field("recent", &self.recent())
            .finish_non_exhaustive()
    }
}
