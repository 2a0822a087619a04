//! The *host terminal* is the person's own, in which retake is shown.
//!
//! All that belongs to that one terminal is in [`HostTerminal`]: its descriptor, the decoder of its
//! input, its modes, its colours and what it shows. Dropping it puts the terminal back as it was.
//!
//! Output is queued, so a terminal that stops reading blocks nobody. A write that fails is ignored,
//! because the next read then finds the terminal closed.

use std::io;
use std::time::{Duration, Instant};

use crossterm::{cursor, terminal};

use super::color_depth::ColorDepth;
use super::mirrored_modes::MirroredModes;
use super::painter::{Painter, push_command};
use crate::session::{Connection, IoReady, READ_LIMIT, wait_for_io};
use crate::sys::{self, Channel, PollEntry, RawTerminal, Size};
use crate::term::input::{Decoded, Decoder};
use crate::term::{Modes, MouseMode, Palette};
use crate::tui::{Frame, PendingInput};

/// How long the terminal has to tell its colours, before the first program starts and may ask.
const COLOR_WAIT: Duration = Duration::from_millis(60);
/// How long a stalled terminal may keep retake from ending.
const LEAVE_LIMIT: Duration = Duration::from_secs(1);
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

pub struct HostTerminal {
    raw_terminal: RawTerminal,
    connection: Connection,
    read_buffer: Vec<u8>,
    decoder: Decoder,
    /// When to stop waiting for the rest of an escape sequence, and take it as it is.
    flush_input_at: Option<Instant>,
    modes: MirroredModes,
    /// The mouse reports that retake wants for itself, whatever the focused pane wants.
    least_mouse: MouseMode,
    size: Size,
    color_depth: ColorDepth,
    /// The terminal's default colours, as far as it has told them.
    palette: Palette,
    painter: Painter,
    last_bell: Option<Instant>,
}

impl HostTerminal {
    /// Takes the terminal over, and clears it.
    pub fn attach(
        raw_terminal: RawTerminal,
        channel: Channel,
        color_depth: ColorDepth,
        least_mouse: MouseMode,
    ) -> Self {
        let size = raw_terminal.size();
        let mut terminal = Self {
            raw_terminal,
            connection: Connection::to_stream(channel),
            read_buffer: vec![0; READ_LIMIT],
            decoder: Decoder::default(),
            flush_input_at: None,
            modes: MirroredModes::default(),
            least_mouse,
            size,
            color_depth,
            palette: Palette::default(),
            painter: Painter::new(size, color_depth),
            last_bell: None,
        };
        terminal.enter();
        terminal
    }

    fn enter(&mut self) {
        let _ = self.raw_terminal.set_raw(true);
        let mut out = String::new();
        push_command(&mut out, terminal::EnterAlternateScreen);
        push_command(&mut out, terminal::DisableLineWrap);
        out.push_str(SAVE_TITLE);
        out.push_str(PASTE_AND_FOCUS_REPORTS_ON);
        self.write_unless_stalled(&out);
        self.clear();
    }

    fn leave(&mut self) {
        let mut out = String::new();
        self.modes.reset(&mut out);
        out.push_str(PASTE_AND_FOCUS_REPORTS_OFF);
        out.push_str(RESTORE_TITLE);
        out.push_str(RESET_STYLE);
        push_command(&mut out, terminal::EnableLineWrap);
        push_command(&mut out, terminal::LeaveAlternateScreen);
        push_command(&mut out, cursor::Show);
        let _ = self.connection.queue(out.as_bytes());
        let deadline = Instant::now() + LEAVE_LIMIT;
        let _ = self.connection.finish_writing(Some(deadline));
        let _ = self.raw_terminal.set_raw(false);
    }

    /// Gives the terminal back to the shell and stops this process, as Ctrl-Z does. Returns once
    /// the process has been continued.
    pub fn suspend(&mut self) {
        self.leave();
        sys::suspend();
        self.enter();
    }

    /// Takes the terminal over again, since a shell may have changed it while retake was stopped.
    pub fn reclaim(&mut self) {
        self.leave();
        self.enter();
    }

    /// Starts with an empty screen, at the size that the terminal has now.
    pub fn clear(&mut self) {
        self.size = self.raw_terminal.size();
        self.painter = Painter::new(self.size, self.color_depth);
        let mut out = String::new();
        push_command(&mut out, cursor::Hide);
        out.push_str(RESET_STYLE);
        push_command(&mut out, terminal::Clear(terminal::ClearType::All));
        self.write_unless_stalled(&out);
    }

    /// The size that the terminal had when it was last cleared.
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

    /// What to wait for: first input, and then room for output if any is queued.
    pub fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        self.connection.watches()
    }

    /// When [`Self::handle_io`] must be called even if nothing is ready.
    pub fn deadline(&self) -> Option<Instant> {
        self.flush_input_at
    }

    /// Asks for the default colours, and waits briefly. Returns what the person typed meanwhile.
    pub fn query_palette(&mut self) -> io::Result<PendingInput> {
        // Not every terminal tells its colours. But all tell their attributes, and answer in order.
        self.write_unless_stalled(&[QUERY_DEFAULT_COLORS, QUERY_DEVICE_ATTRIBUTES].concat());
        let deadline = Instant::now() + COLOR_WAIT;
        let mut decoded = Vec::new();
        while !decoded.iter().any(is_device_attributes)
            && !self.is_closed()
            && Instant::now() < deadline
        {
            wait_for_io([&self.connection], Vec::new(), Some(deadline))?;
            decoded.extend(self.read(IoReady::ALL));
        }
        Ok(PendingInput::new(decoded, self.modes.has_extended_keys()))
    }

    /// Writes and reads as far as `ready` allows, and returns the input.
    pub fn handle_io(&mut self, ready: IoReady) -> PendingInput {
        PendingInput::new(self.read(ready), self.modes.has_extended_keys())
    }

    fn read(&mut self, ready: IoReady) -> Vec<Decoded> {
        let Ok(count) = self.connection.handle_io(ready, &mut self.read_buffer) else {
            self.connection.set_eof();
            return Vec::new();
        };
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
        let mut out = self.painter.paint(frame);
        self.modes.follow(modes, self.least_mouse, &mut out);
        self.modes.set_title(title, &mut out);
        let _ = self.connection.queue(out.as_bytes());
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
        self.leave();
    }
}

fn is_device_attributes(decoded: &Decoded) -> bool {
    matches!(decoded, Decoded::Reply(reply) if reply.starts_with(b"[") && reply.ends_with(b"c"))
}
