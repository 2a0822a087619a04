//! The part of a session that never blocks.
//!
//! Output comes from the connection, is decoded, and passes once through the terminal emulator, which updates the
//! screen and appends to the *pending text*: the output without escape sequences, until a wait consumes it. Input
//! goes the other way. A terminal *echoes* what is typed, so input is first announced to the emulator, which then
//! keeps the echo out of the pending text.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::codec::Codec;
use super::connection::{Connection, IoReady, READ_LIMIT};
use super::error::{Error, Result, Unmet};
use super::log::{Direction, SessionLog};
use crate::pattern::OutputBuffer;
use crate::pattern::mask::MASK;
use crate::sys::{self, Channel, Child, ExitStatus, Readiness, Signal, Size};
use crate::term::{EchoSource, Key, Modes, Palette, Screen, ShellState, Terminal, TerminalEvent};

const DEFAULT_BUFFER_LIMIT: usize = 16 << 20;
/// Replies to queries are dropped while this much input is queued, since the program asks and never listens.
const REPLY_LIMIT: usize = 2 << 20;
/// The kernel echoes within this time of a write, or not at all.
const ECHO_DELAY: Duration = Duration::from_millis(500);
/// The rest of a frame from ConPTY comes within this time, or there is none.
const FRAME_DELAY: Duration = Duration::from_millis(50);
/// An error shows this many bytes of the pending text.
const RECENT_LENGTH: usize = 600;
pub(super) const CTRL_C: u8 = 0x03;
const CTRL_D: u8 = 0x04;
const ESCAPE: u8 = 0x1b;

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

/// What one turn of I/O brought.
#[derive(Default)]
pub struct Received {
    /// How many bytes of output were read.
    pub count: usize,
    /// What that output asked for beyond the screen. Its queries have been answered, and are not among these.
    pub events: Vec<TerminalEvent>,
}

/// A connection, with the screen and the text that its output makes.
pub struct SessionCore {
    connection: Connection,
    terminal: Terminal,
    /// The pending text.
    buffer: OutputBuffer,
    buffer_limit: usize,
    view: View,
    /// True if the screen takes on a size that the program gives its terminal. A pane's size is its window's instead.
    follows_tty_size: bool,
    /// This is `None` for UTF-8.
    codec: Option<Codec>,
    log: SessionLog,
    /// True if the program has printed anything but echo since the last input.
    has_printed: bool,
    /// How many bytes have been sent since the last control character, such as Enter.
    typed_line_length: usize,
    /// How many writes, signals and resizes the program has been given. Each may make it print a prompt.
    input_count: u64,
    /// True if the last write or signal was an interrupt.
    was_interrupted: bool,
}

impl SessionCore {
    pub fn new(connection: Connection, size: Size) -> Self {
        Self {
            connection,
            terminal: Terminal::new(size, 0),
            buffer: OutputBuffer::default(),
            buffer_limit: DEFAULT_BUFFER_LIMIT,
            view: View::Text,
            follows_tty_size: false,
            codec: None,
            log: SessionLog::default(),
            has_printed: false,
            typed_line_length: 0,
            input_count: 0,
            was_interrupted: false,
        }
    }

    /// A session over a socket or device, with no program of ours behind it.
    pub fn over_stream(channel: Channel) -> Self {
        Self::new(Connection::to_stream(channel), Size::default())
    }

    // Settings.

    /// Starts again with an empty screen that keeps `scrollback` lines above it. A new session keeps none.
    pub fn reset_terminal(&mut self, scrollback: usize) {
        self.terminal = Terminal::new(self.size(), scrollback);
    }

    /// Takes the program for a marked shell, whose marks carry `token`.
    pub fn expect_shell_marks(&mut self, token: &str) {
        self.terminal.expect_shell_marks(token);
    }

    pub fn set_palette(&mut self, palette: Palette) {
        self.terminal.set_palette(palette);
    }

    pub fn set_buffer_limit(&mut self, bytes: usize) {
        self.buffer_limit = bytes;
    }

    pub(super) fn set_view(&mut self, view: View) {
        self.view = view;
    }

    pub(super) fn set_codec(&mut self, codec: Codec) {
        self.codec = Some(codec);
    }

    pub(super) fn log_to(&mut self, direction: Direction, writer: Box<dyn Write + Send>) {
        self.log.add_sink(direction, writer);
    }

    pub(super) fn stop_logging(&mut self) -> Result<()> {
        Ok(self.log.remove_sinks()?)
    }

    pub(super) fn follow_tty_size(&mut self) {
        self.follows_tty_size = true;
    }

    /// Masks `secret` in logs and errors from now on, as text and in the session's encoding.
    pub(super) fn mask_secret(&mut self, secret: &str) {
        self.log.add_secret(secret.as_bytes());
        if let Ok(encoded) = self.encode(secret) {
            self.log.add_secret(&encoded);
        }
    }

    // The connection and the program.

    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    pub fn connection_mut(&mut self) -> &mut Connection {
        &mut self.connection
    }

    pub fn into_connection(self) -> Connection {
        self.connection
    }

    pub(super) fn is_alive(&mut self) -> bool {
        // Output that cannot be decoded or logged says nothing of whether the program runs.
        let _ = self.let_program_exit();
        match self.connection.child_mut() {
            Some(child) => child.status().is_none(),
            None => !self.connection.is_eof(),
        }
    }

    /// How the program ended, if it has. This reaps it, after which it can no longer be signalled.
    pub(super) fn try_wait(&mut self) -> Result<Option<ExitStatus>> {
        let child = self.child()?;
        child.reap();
        Ok(child.status())
    }

    /// Reads what output there is, on a terminal whose program cannot exit until that has been read.
    pub(super) fn let_program_exit(&mut self) -> Result<()> {
        if self.connection.channel().is_some_and(Channel::delays_exit) {
            self.handle_io(IoReady::READ, &mut [0; READ_LIMIT])?;
        }
        Ok(())
    }

    pub fn kill(&mut self, signal: Signal) -> Result<()> {
        self.child()?.signal(signal)?;
        self.input_count += 1;
        self.was_interrupted = signal == Signal::INT;
        Ok(())
    }

    /// Resizes the screen, even where there is no terminal and the result is an error.
    pub fn resize(&mut self, size: Size) -> Result<()> {
        // A size's fields are public, so it may be out of range.
        let size = Size::new(size.cols, size.rows);
        self.terminal.resize(size);
        self.input_count += 1;
        Ok(self.pty()?.resize(size)?)
    }

    /// Whether the kernel echoes what is typed.
    pub(super) fn echo(&self) -> Result<bool> {
        match self.connection.tty_mode() {
            Some(mode) => Ok(mode.echo),
            None => Err(Error::unsupported("terminal modes")),
        }
    }

    pub(super) fn set_echo(&mut self, on: bool) -> Result<()> {
        Ok(self.pty()?.set_echo(on)?)
    }

    fn child(&mut self) -> Result<&mut Child> {
        self.connection
            .child_mut()
            .ok_or_else(|| Error::unsupported("process"))
    }

    fn pty(&self) -> Result<&Channel> {
        match self.connection.channel() {
            Some(channel) if channel.is_pty() => Ok(channel),
            _ => Err(Error::unsupported("terminal")),
        }
    }

    // The screen and the text.

    pub fn size(&self) -> Size {
        self.terminal.size()
    }

    pub fn shell(&self) -> Option<&ShellState> {
        self.terminal.shell()
    }

    /// The pty's size, which differs from the screen's just after the program has changed it, as with `stty rows`.
    pub(super) fn tty_size(&self) -> Option<Size> {
        self.connection.channel()?.size()
    }

    /// The kernel does not announce a new size, so it is asked only where the size matters.
    fn adopt_tty_size(&mut self) {
        if self.follows_tty_size
            && let Some(size) = self.tty_size()
            && size != self.terminal.size()
        {
            self.terminal.resize(size);
        }
    }

    /// The screen is drawn lazily, so looking at it needs `&mut`.
    pub fn screen(&mut self) -> &Screen {
        self.adopt_tty_size();
        self.terminal.screen()
    }

    pub fn screen_mut(&mut self) -> &mut Screen {
        self.terminal.screen_mut()
    }

    pub fn modes(&self) -> &Modes {
        self.terminal.modes()
    }

    /// The style that the next character of output would get, if it would simply be put at the cursor.
    #[cfg(feature = "cli")]
    pub fn plain_pen(&self) -> Option<crate::term::Style> {
        if self.codec.is_some() {
            return None;
        }
        self.terminal.plain_pen()
    }

    #[cfg(feature = "cli")]
    pub fn title(&self) -> &str {
        self.terminal.title()
    }

    pub fn pending(&self) -> &[u8] {
        self.buffer.bytes()
    }

    /// The pending text with its place in the whole output.
    pub fn buffer(&self) -> &OutputBuffer {
        &self.buffer
    }

    /// Drops the first `count` bytes of the pending text.
    pub fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
    }

    pub(super) fn consume_all(&mut self) {
        self.consume(self.pending().len());
    }

    /// Moves as much of the pending text as fits to `destination`, and returns how much that was.
    pub(super) fn take_pending(&mut self, destination: &mut [u8]) -> usize {
        let count = destination.len().min(self.pending().len());
        destination[..count].copy_from_slice(&self.pending()[..count]);
        self.consume(count);
        count
    }

    /// Whether the program has printed anything but echo since the last input.
    pub fn has_printed(&self) -> bool {
        self.has_printed
    }

    // Output.

    /// Does the I/O that is `ready`, and answers the program's queries. The output is left in `read_buffer` too.
    pub fn handle_io(&mut self, ready: IoReady, read_buffer: &mut [u8]) -> Result<Received> {
        self.handle_io_with_preview(ready, read_buffer, |_| {})
    }

    /// As [`Self::handle_io`], but `preview` gets the output as soon as it has been read.
    pub fn handle_io_with_preview(
        &mut self,
        ready: IoReady,
        read_buffer: &mut [u8],
        preview: impl FnOnce(&[u8]),
    ) -> Result<Received> {
        // Output that could not be decoded or logged has still reached the emulator, and its queries want answers.
        let count = self.receive(ready, read_buffer, preview);
        let mut events = self.terminal.take_events();
        for event in &events {
            if let TerminalEvent::Reply(reply) = event
                && self.connection.is_pty()
                && self.connection.queued() < REPLY_LIMIT
            {
                self.connection.queue(reply.as_bytes())?;
            }
        }
        events.retain(|event| !matches!(event, TerminalEvent::Reply(_)));
        Ok(Received {
            count: count?,
            events,
        })
    }

    /// As [`Self::handle_io`], for output that goes on to a real terminal, which will answer its queries.
    pub(super) fn handle_io_without_replies(
        &mut self,
        ready: IoReady,
        read_buffer: &mut [u8],
    ) -> Result<usize> {
        let count = self.receive(ready, read_buffer, |_| {})?;
        self.terminal.take_events();
        Ok(count)
    }

    fn receive(
        &mut self,
        ready: IoReady,
        read_buffer: &mut [u8],
        preview: impl FnOnce(&[u8]),
    ) -> Result<usize> {
        let was_eof = self.connection.is_eof();
        let old_end = self.buffer.end();
        let count = self.connection.handle_io(ready, read_buffer)?;
        let bytes = &read_buffer[..count];
        preview(bytes);
        let has_just_ended = self.connection.is_eof() && !was_eof;
        // An escape sequence may move the cursor to a place that only the new size has.
        if self.follows_tty_size && bytes.contains(&ESCAPE) {
            self.adopt_tty_size();
        }

        let mut decoded = String::new();
        let mut decoding = Ok(());
        let mut utf8 = bytes;
        if let Some(codec) = &mut self.codec {
            decoding = codec.decode(bytes, &mut decoded);
            if has_just_ended {
                decoding = decoding.and(codec.finish(&mut decoded));
            }
            utf8 = decoded.as_bytes();
        }

        // Trimming before appending lets every search see new output before it can be dropped.
        self.buffer.keep_last(self.buffer_limit);
        // The tty's mode costs a system call, and matters only while there is type-ahead.
        let is_raw = self.terminal.has_type_ahead()
            && self
                .connection
                .tty_mode()
                .is_some_and(|mode| !mode.canonical);
        self.terminal.set_tty_raw(is_raw);
        let pending = self.buffer.for_appending();
        match self.view {
            View::Text => {
                self.terminal.feed(utf8, Some(pending));
                if has_just_ended {
                    self.terminal.finish(pending);
                }
            }
            View::Raw => {
                self.terminal.feed(utf8, None);
                pending.extend_from_slice(bytes);
            }
        }
        if self.view == View::Text && self.terminal.is_unsettled() {
            self.settle_after_silence();
        }
        // A bare newline may be no more than the answer to Enter.
        if self.buffer.since(old_end).iter().any(|&byte| byte != b'\n') {
            self.has_printed = true;
        }
        self.log.write_output(bytes)?;
        if has_just_ended {
            self.log.finish_output()?;
        }
        decoding?;
        Ok(count)
    }

    /// Has the terminal hand over the white space that it holds back, once no more of its frame can be coming.
    fn settle_after_silence(&mut self) {
        let due = self.connection.last_output() + FRAME_DELAY;
        if Instant::now() < due {
            self.connection.request_turn(due);
        } else {
            self.terminal.settle(self.buffer.for_appending());
        }
    }

    /// Draws output that the program wrote to a pipe. Its queries get no answers, and it is no part of the text.
    pub fn draw_piped_output(&mut self, bytes: &[u8]) {
        self.terminal.feed(bytes, None);
        self.terminal.take_events();
        self.has_printed = true;
    }

    // Input.

    /// `text` in the session's encoding.
    pub(super) fn encode(&self, text: &str) -> Result<Vec<u8>> {
        match &self.codec {
            Some(codec) => codec.encode(text),
            None => Ok(text.into()),
        }
    }

    /// The bytes that `key` sends in the program's modes.
    ///
    /// A program that dies may leave its keyboard flags on. A tty that edits lines knows nothing of
    /// them, so there Ctrl-C, Ctrl-D and the like are sent as plain control codes, and keep working.
    /// A shell's line editor knows nothing of them either, but has the tty turn Ctrl-C into a signal.
    pub(crate) fn encode_key(&self, key: Key) -> Vec<u8> {
        let modes = self.modes();
        if modes.kitty_flags() > 0
            && let Some(tty) = self.connection.tty_mode()
        {
            let mut without_flags = modes.clone();
            without_flags.kitty_keys.clear();
            let plain = key.encode(&without_flags);
            if tty.canonical || (tty.signals && plain == [tty.interrupt]) {
                return plain;
            }
        }
        key.encode(modes)
    }

    /// What ends a line of input: the Enter key on a terminal, and the system's newline elsewhere.
    pub(super) fn line_ending(&self) -> &'static [u8] {
        if self.connection.is_pty() {
            b"\r"
        } else {
            sys::NEWLINE
        }
    }

    /// Fails if earlier input could not be written, or if no more can be.
    pub(super) fn check_takes_input(&mut self) -> Result<()> {
        if self.connection.takes_input() {
            return self.check_written();
        }
        Err(cannot_send(
            io::ErrorKind::BrokenPipe,
            &self.describe_state(),
        ))
    }

    /// Fails, once, if queued input could not be written.
    pub(super) fn check_written(&mut self) -> Result<()> {
        let Err(error) = self.connection.take_write_error() else {
            return Ok(());
        };
        if self.connection.exit_status().is_some() || !self.connection.takes_input() {
            return Err(cannot_send(
                io::ErrorKind::BrokenPipe,
                &self.describe_state(),
            ));
        }
        Err(cannot_send(error.kind(), &error.to_string()))
    }

    /// Refuses input that the kernel would silently cut short.
    pub fn check_line_length(&self, bytes: &[u8]) -> Result<()> {
        if longest_line(self.typed_line_length, bytes) > sys::LINE_LIMIT
            && self
                .connection
                .tty_mode()
                .is_some_and(|mode| mode.canonical)
        {
            return Err(Error::LineTooLong(sys::LINE_LIMIT));
        }
        Ok(())
    }

    /// Announces input and queues it.
    pub fn type_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.expect_echo(bytes);
        self.queue_input(bytes)
    }

    /// Announces input, so that its echo is kept out of the pending text.
    pub fn expect_echo(&mut self, bytes: &[u8]) {
        if self.view == View::Raw {
            return;
        }
        let Some(source) = self.echo_source() else {
            return;
        };
        if self.connection.queued() == 0 && self.connection.last_input().elapsed() > ECHO_DELAY {
            self.terminal.forget_kernel_echo();
        }
        match &self.codec {
            Some(codec) => self
                .terminal
                .expect_echo(codec.decode_echo(bytes).as_bytes(), source),
            None => self.terminal.expect_echo(bytes, source),
        }
    }

    /// Who would echo input that is typed now, if anybody.
    fn echo_source(&self) -> Option<EchoSource> {
        if !self.connection.is_pty() {
            return None;
        }
        EchoSource::of(self.connection.tty_mode(), self.modes())
    }

    /// Queues input that has no echo, or whose echo has been announced already.
    pub fn queue_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.log.write_input(bytes)?;
        self.queue_unlogged(bytes)
    }

    /// Queues `secret` and a line ending. The secret is masked in logs and errors from here on.
    pub(super) fn type_secret(&mut self, secret: &[u8]) -> Result<()> {
        let line_ending = self.line_ending();
        self.log.add_secret(secret);
        // A log has the bytes as they came, but an error has them decoded.
        if let Some(codec) = &self.codec {
            self.log.add_secret(codec.decode_echo(secret).as_bytes());
        }
        self.log
            .write_input(&[MASK.as_bytes(), line_ending].concat())?;
        self.queue_unlogged(&[secret, line_ending].concat())
    }

    fn queue_unlogged(&mut self, bytes: &[u8]) -> Result<()> {
        // Ctrl-C must not wait behind input that the program does not read.
        if self.connection.queued() > 0 && self.is_interrupt(bytes) {
            self.connection.discard_queued();
        }
        self.connection.queue(bytes)?;
        match bytes.iter().rposition(u8::is_ascii_control) {
            Some(index) => self.typed_line_length = bytes.len() - index - 1,
            None => self.typed_line_length += bytes.len(),
        }
        self.has_printed = false;
        self.input_count += 1;
        self.was_interrupted = bytes == [CTRL_C];
        Ok(())
    }

    /// A number that changes whenever the program is sent anything, be it input, a signal or a new size.
    pub(super) fn input_count(&self) -> u64 {
        self.input_count
    }

    /// Whether the last write or signal was an interrupt.
    pub(super) fn was_interrupted(&self) -> bool {
        self.was_interrupted
    }

    fn is_interrupt(&self, bytes: &[u8]) -> bool {
        self.connection
            .tty_mode()
            .is_some_and(|mode| mode.signals && bytes == [mode.interrupt])
    }

    // Messages.

    /// What the program is doing or how it ended, in a few words.
    pub fn describe_state(&self) -> String {
        if let Some(status) = self.connection.exit_status() {
            return status.to_string();
        }
        if self.connection.is_eof() {
            return "closed".into();
        }
        match self.connection.readiness() {
            Readiness::Reading => "waiting for input".into(),
            Readiness::Sleeping | Readiness::Running => "busy".into(),
            Readiness::Unknown => "running".into(),
        }
    }

    /// Returns output as text for a message, with secrets masked.
    pub(super) fn masked(&self, output: &[u8]) -> String {
        self.log.secrets().mask(&String::from_utf8_lossy(output))
    }

    /// The end of the pending text, with secrets masked.
    pub(super) fn recent_text(&self) -> String {
        // Much more is masked than is shown, so that the cut cannot leave half a secret.
        let masked = self
            .log
            .secrets()
            .mask_bytes(last_bytes(self.pending(), RECENT_LENGTH * 8));
        String::from_utf8_lossy(last_bytes(&masked, RECENT_LENGTH)).into_owned()
    }

    /// `text` with the secrets masked.
    pub(super) fn mask(&self, text: &str) -> String {
        self.log.secrets().mask(text)
    }

    /// How things stand, for the error of a wait for `wanted`.
    pub(super) fn unmet(&self, wanted: &str) -> Box<Unmet> {
        Box::new(Unmet {
            wanted: self.mask(wanted),
            output: None,
            recent: self.recent_text(),
            status: self.connection.exit_status(),
            state: self.describe_state(),
        })
    }
}

fn cannot_send(kind: io::ErrorKind, reason: &str) -> Error {
    io::Error::new(kind, format!("cannot send: {reason}")).into()
}

/// The length of the longest line that typing `bytes` makes, when the first has `already_typed` bytes before it.
fn longest_line(already_typed: usize, bytes: &[u8]) -> usize {
    let mut longest = 0;
    let mut before = already_typed;
    for line in bytes.split(|&byte| matches!(byte, b'\r' | b'\n' | CTRL_C | CTRL_D)) {
        longest = longest.max(before + line.len());
        before = 0;
    }
    longest
}

fn last_bytes(bytes: &[u8], count: usize) -> &[u8] {
    &bytes[bytes.len().saturating_sub(count)..]
}

/// A session with no process, for tests: the socket stands for its program.
#[cfg(all(test, unix))]
impl SessionCore {
    pub fn over_socket_pair() -> (Self, std::os::unix::net::UnixStream) {
        let (ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
        theirs
            .set_read_timeout(Some(Duration::from_secs(10)))
            .unwrap();
        (
            Self::over_stream(Channel::from_fd(ours.into()).unwrap()),
            theirs,
        )
    }

    /// Has `program` print `bytes`, and reads them.
    pub fn print_from(
        &mut self,
        mut program: &std::os::unix::net::UnixStream,
        bytes: &[u8],
    ) -> Received {
        program.write_all(bytes).unwrap();
        self.handle_io(IoReady::READ, &mut [0; 4096]).unwrap()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn output_makes_both_a_screen_and_clean_text() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"\x1b[1mone\x1b[m\r\ntwo");
        assert_eq!(session.pending(), b"one\ntwo");
        assert_eq!(session.screen().before_cursor(), "two");
    }

    #[test]
    fn the_raw_view_keeps_escape_sequences() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.set_view(View::Raw);
        session.print_from(&program, b"\x1b[1mone\r\n");
        assert_eq!(session.pending(), b"\x1b[1mone\r\n");
    }

    #[test]
    fn new_output_is_whole_even_beyond_the_buffer_limit() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.set_buffer_limit(2);
        session.print_from(&program, b"abcdef");
        assert_eq!(session.pending(), b"abcdef");
        session.print_from(&program, b"ghi");
        assert_eq!(session.pending(), b"efghi");
    }

    #[test]
    fn a_newline_alone_does_not_count_as_printing() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.print_from(&program, b"$ ");
        assert!(session.has_printed());
        session.type_bytes(b"ls\n").unwrap();
        session.print_from(&program, b"\r\n");
        assert!(!session.has_printed());
    }

    #[test]
    fn a_query_is_no_event_for_the_caller_but_the_bell_is() {
        let (mut session, program) = SessionCore::over_socket_pair();
        let received = session.print_from(&program, b"\x1b[6n\x07");
        assert!(matches!(received.events[..], [TerminalEvent::Bell]));
    }

    #[test]
    fn an_error_shows_no_part_of_a_secret_that_its_cut_falls_in() {
        let (mut session, program) = SessionCore::over_socket_pair();
        session.type_secret(b"hunter2").unwrap();
        let padding = ".".repeat(RECENT_LENGTH - 3);
        session.print_from(&program, format!("hunter2{padding}").as_bytes());
        let unmet = session.unmet("hunter2");
        assert_eq!(unmet.wanted, MASK);
        assert_eq!(unmet.recent, format!("***{padding}"));
    }

    #[test]
    fn a_line_is_measured_across_sends() {
        let (mut session, _program) = SessionCore::over_socket_pair();
        session.type_bytes(b"first\rab").unwrap();
        session.type_bytes(b"cd").unwrap();
        assert_eq!(session.typed_line_length, 4);
        assert_eq!(longest_line(4, b"ef\rghi"), 6);
        assert_eq!(longest_line(4, b"\x03efghi"), 5);
    }
}
