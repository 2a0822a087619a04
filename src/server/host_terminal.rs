//! The *host terminal* is the person's own, in which retake is shown.
//!
//! All that belongs to that one terminal is in [`HostTerminal`]: its descriptor, the decoder of its
//! input, its modes, its colours and what it shows. Dropping it puts the terminal back as it was.
//! Raw mode is not its business, since only the process that the shell started can end that in time.
//!
//! Output is queued, so a terminal that stops reading only misses frames, and blocks nobody. A write
//! that fails is ignored, because the next read then finds the terminal closed.

use std::io;
use std::time::{Duration, Instant};

use crossterm::{cursor, terminal};

use super::color_depth::ColorDepth;
use super::mirrored_modes::MirroredModes;
use super::painter::{Painter, push_command};
use crate::session::{Connection, IoReady, READ_LIMIT, wait_for_io};
use crate::sys::{Channel, PollEntry, Size};
use crate::term::input::{Decoded, Decoder};
use crate::term::{Key, Modes, MouseMode, Palette, single_character};
use crate::tui::{EchoPlace, Frame, PendingInput};

/// How long the terminal has to tell its colours, before the first program starts and may ask.
const COLOR_WAIT: Duration = Duration::from_millis(60);
/// How long a stalled terminal may keep retake from ending.
pub const LEAVE_LIMIT: Duration = Duration::from_secs(1);
/// Bells and copied text are dropped while a stalled terminal has this many bytes waiting.
const BACKLOG_LIMIT: usize = 4 << 20;
/// The least time between two bells.
const BELL_GAP: Duration = Duration::from_millis(100);

const SAVE_TITLE: &str = "\x1b[22;2t";
const RESTORE_TITLE: &str = "\x1b[23;2t";
const PASTE_AND_FOCUS_REPORTS_ON: &str = "\x1b[?2004h\x1b[?1004h";
const PASTE_AND_FOCUS_REPORTS_OFF: &str = "\x1b[?1004l\x1b[?2004l";
const RESET_STYLE: &str = "\x1b[m";
const QUERY_DEFAULT_COLORS: &str = "\x1b]10;?\x1b\\\x1b]11;?\x1b\\";
const QUERY_DEVICE_ATTRIBUTES: &str = "\x1b[c";

/// How the terminal's screen stands to the frames.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ScreenState {
    /// It shows the last frame.
    Current,
    /// It shows an earlier frame.
    Outdated,
    /// What it shows is not known, so it has to be cleared.
    Unknown,
    /// It has been given back.
    Left,
}

/// What one read has brought.
pub enum Typed {
    Character(char),
    Other(PendingInput),
}

pub struct HostTerminal {
    connection: Connection,
    read_buffer: Vec<u8>,
    decoder: Decoder,
    /// When to stop waiting for the rest of an escape sequence, and take it as it is.
    flush_input_at: Option<Instant>,
    modes: MirroredModes,
    /// The mouse reports that retake wants for itself, whatever the focused pane wants.
    minimum_mouse_mode: MouseMode,
    size: Size,
    color_depth: ColorDepth,
    /// The terminal's default colours, as far as it has told them.
    palette: Palette,
    painter: Painter,
    /// What the painter would have written for an echo. It is kept to spare an allocation.
    unsent: String,
    screen_state: ScreenState,
    last_bell: Option<Instant>,
}

impl HostTerminal {
    /// Takes over a terminal that is in raw mode.
    pub fn attach(
        channel: Channel,
        size: Size,
        color_depth: ColorDepth,
        minimum_mouse_mode: MouseMode,
    ) -> Self {
        let mut terminal = Self {
            connection: Connection::to_stream(channel),
            read_buffer: vec![0; READ_LIMIT],
            decoder: Decoder::default(),
            flush_input_at: None,
            modes: MirroredModes::default(),
            minimum_mouse_mode,
            size,
            color_depth,
            palette: Palette::default(),
            painter: Painter::new(size, color_depth),
            unsent: String::new(),
            screen_state: ScreenState::Left,
            last_bell: None,
        };
        terminal.enter();
        terminal
    }

    /// Switches to retake's screen and modes.
    pub fn enter(&mut self) {
        let mut out = String::new();
        push_command(&mut out, terminal::EnterAlternateScreen);
        push_command(&mut out, terminal::DisableLineWrap);
        out.push_str(SAVE_TITLE);
        out.push_str(PASTE_AND_FOCUS_REPORTS_ON);
        self.write_unless_stalled(&out);
        self.screen_state = ScreenState::Unknown;
    }

    /// Puts the terminal back as it was. Returns false if it has not taken all that within `limit`.
    pub fn leave(&mut self, limit: Duration) -> bool {
        if self.screen_state != ScreenState::Left {
            self.screen_state = ScreenState::Left;
            let mut out = String::new();
            self.modes.reset(&mut out);
            push_leaving(&mut out);
            let _ = self.connection.queue(out.as_bytes());
            let _ = self.connection.finish_writing(Some(Instant::now() + limit));
        }
        !self.is_behind()
    }

    /// Has the next frame begin with an empty screen of this size.
    pub fn clear(&mut self, size: Size) {
        self.size = size;
        self.screen_state = ScreenState::Unknown;
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn palette(&self) -> Palette {
        self.palette
    }

    pub fn is_closed(&self) -> bool {
        self.connection.is_eof()
    }

    /// True if the terminal has yet to take the last frame.
    pub fn is_behind(&self) -> bool {
        self.connection.queued() > 0
    }

    /// True if the terminal could take a frame, and lacks more than what is new in it.
    pub fn needs_whole_frame(&self) -> bool {
        self.screen_state != ScreenState::Current && !self.is_behind()
    }

    /// True if the terminal shows the last frame.
    pub fn is_up_to_date(&self) -> bool {
        self.screen_state == ScreenState::Current && !self.is_behind()
    }

    /// What to wait for: first input, and then room for output if any is queued.
    pub fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        self.connection.watches()
    }

    /// When [`Self::handle_io`] must be called even if nothing is ready.
    pub fn deadline(&self) -> Option<Instant> {
        self.flush_input_at
    }

    /// Asks for the default colours. The answer comes with the input.
    pub fn query_palette(&mut self) {
        // Not every terminal tells its colours. But all tell their attributes, and answer in order.
        self.write_unless_stalled(&[QUERY_DEFAULT_COLORS, QUERY_DEVICE_ATTRIBUTES].concat());
    }

    /// Waits briefly for the answer to [`Self::query_palette`]. Returns what was typed meanwhile.
    pub fn wait_for_palette(&mut self) -> io::Result<PendingInput> {
        let deadline = Instant::now() + COLOR_WAIT;
        let mut decoded = Vec::new();
        while !decoded.iter().any(is_device_attributes)
            && !self.is_closed()
            && Instant::now() < deadline
        {
            wait_for_io([&self.connection], Vec::new(), Some(deadline))?;
            decoded.extend(self.read(IoReady::ALL));
        }
        Ok(PendingInput::new(decoded, self.modes.key_encodings()))
    }

    /// Writes and reads what is ready, and returns the input. `answers` has one for each poll entry.
    pub fn handle_io(&mut self, answers: &mut impl Iterator<Item = bool>) -> PendingInput {
        let ready = IoReady {
            read: !self.is_closed() && answers.next() == Some(true),
            write: self.is_behind() && answers.next() == Some(true),
            exit: false,
        };
        PendingInput::new(self.read(ready), self.modes.key_encodings())
    }

    /// Reads the input that is ready. One character, unless it is the `prefix`, needs no decoding.
    pub fn read_typed(&mut self, prefix: Key) -> Typed {
        let count = self.transfer(IoReady::READ);
        let is_between_keys = self.flush_input_at.is_none();
        match single_character(&self.read_buffer[..count]) {
            Some(character) if is_between_keys && Key::plain(character) != prefix => {
                Typed::Character(character)
            }
            _ => Typed::Other(PendingInput::new(
                self.decode(count),
                self.modes.key_encodings(),
            )),
        }
    }

    fn read(&mut self, ready: IoReady) -> Vec<Decoded> {
        let count = self.transfer(ready);
        self.decode(count)
    }

    /// Does the I/O that is `ready`, and returns how many bytes it has read.
    fn transfer(&mut self, ready: IoReady) -> usize {
        let Ok(count) = self.connection.handle_io(ready, &mut self.read_buffer) else {
            self.connection.set_eof();
            return 0;
        };
        count
    }

    /// Decodes the `count` bytes that have just been read.
    fn decode(&mut self, count: usize) -> Vec<Decoded> {
        let decoded = if count > 0 {
            self.decoder.feed(&self.read_buffer[..count])
        } else if self.flush_input_at.is_some_and(|due| due <= Instant::now()) {
            self.decoder.flush()
        } else {
            return Vec::new();
        };
        let timeout = self.decoder.flush_timeout();
        self.flush_input_at = timeout.map(|timeout| Instant::now() + timeout);
        for item in &decoded {
            if let Decoded::Reply(reply) = item {
                self.note_color_reply(&String::from_utf8_lossy(reply));
            }
        }
        decoded
    }

    /// Takes the colour from a reply such as `]11;rgb:1e1e/1e1e/2e2e`, and ignores any other.
    fn note_color_reply(&mut self, reply: &str) {
        let Some((query, levels)) = reply.split_once(";rgb:") else {
            return;
        };
        let high_bytes: Vec<u8> = levels
            .split('/')
            .filter_map(|level| u8::from_str_radix(level.get(..2)?, 16).ok())
            .collect();
        match (query, high_bytes.try_into()) {
            ("]10", Ok(rgb)) => self.palette.foreground = rgb,
            ("]11", Ok(rgb)) => self.palette.background = rgb,
            _ => {}
        }
    }

    /// Shows a frame, and follows the focused pane's modes and title, in one write.
    pub fn show(&mut self, frame: &Frame<'_>, modes: &Modes, title: &str) {
        if self.is_behind() {
            if self.screen_state == ScreenState::Current {
                self.screen_state = ScreenState::Outdated;
            }
            return;
        }
        let mut out = String::new();
        if self.screen_state == ScreenState::Unknown {
            self.painter = Painter::new(self.size, self.color_depth);
            push_command(&mut out, cursor::Hide);
            out.push_str(RESET_STYLE);
            push_command(&mut out, terminal::Clear(terminal::ClearType::All));
        }
        self.screen_state = ScreenState::Current;
        self.painter.paint(frame, &mut out);
        self.modes.follow(modes, self.minimum_mouse_mode, &mut out);
        self.modes.set_title(title, &mut out);
        let _ = self.connection.queue(out.as_bytes());
    }

    /// True if a character that is written now lands in this place, and gets its style.
    pub fn is_at(&self, place: &EchoPlace) -> bool {
        self.painter.is_at(place)
    }

    /// Writes a character as it is. [`Self::note_echo`] must follow.
    pub fn write_echo(&mut self, character: &[u8]) {
        let _ = self.connection.queue(character);
    }

    /// Tells the painter of the frame that the terminal shows since an echo was written.
    pub fn note_echo(&mut self, frame: &Frame<'_>) {
        self.unsent.clear();
        self.painter.paint(frame, &mut self.unsent);
    }

    pub fn ring_bell(&mut self) {
        if self.last_bell.is_none_or(|last| last.elapsed() > BELL_GAP) {
            self.last_bell = Some(Instant::now());
            self.write_unless_stalled("\x07");
        }
    }

    pub fn set_clipboard(&mut self, base64: &str) {
        self.write_unless_stalled(&format!("\x1b]52;c;{base64}\x07"));
    }

    fn write_unless_stalled(&mut self, text: &str) {
        if self.connection.queued() < BACKLOG_LIMIT {
            let _ = self.connection.queue(text.as_bytes());
        }
    }
}

impl Drop for HostTerminal {
    fn drop(&mut self) {
        self.leave(LEAVE_LIMIT);
    }
}

/// What puts a terminal back as it was, wherever its session broke off.
pub fn leave_from_any_state() -> String {
    let mut out = String::new();
    push_command(&mut out, terminal::EndSynchronizedUpdate);
    MirroredModes::reset_from_any_state(&mut out);
    push_leaving(&mut out);
    out
}

fn push_leaving(out: &mut String) {
    out.push_str(PASTE_AND_FOCUS_REPORTS_OFF);
    out.push_str(RESTORE_TITLE);
    out.push_str(RESET_STYLE);
    push_command(out, terminal::EnableLineWrap);
    push_command(out, terminal::LeaveAlternateScreen);
    push_command(out, cursor::Show);
}

fn is_device_attributes(decoded: &Decoded) -> bool {
    matches!(decoded, Decoded::Reply(reply) if reply.starts_with(b"[") && reply.ends_with(b"c"))
}
