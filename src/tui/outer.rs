//! The person's terminal: its modes, its input and its output. Dropping it puts all back as it was.

use std::io;
use std::time::{Duration, Instant};

use crossterm::{Command, cursor, terminal};
use ratatui::layout::{Position, Rect};

use super::paint::{Depth, Painter};
use crate::session::READ_LIMIT;
use crate::session::{Connection, IoReady, wait_for_io};
use crate::sys::{self, Channel, PollEntry, RawTerminal};
use crate::term::input::{Decoded, Decoder};
use crate::term::{Modes, MouseMode, Palette};

/// How long the terminal has to tell its colours before the first program starts and may ask for them.
const COLOR_WAIT: Duration = Duration::from_millis(60);
/// How long a stalled terminal may keep retake from ending.
const LEAVE_LIMIT: Duration = Duration::from_secs(1);
/// Bells and titles are dropped while a stalled terminal has this much waiting.
const BACKLOG_LIMIT: usize = 4 << 20;

/// The modes that follow the focused pane.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Mirror {
    mouse: MouseMode,
    extended_keys: bool,
    cursor_shape: u16,
    title: String,
}

impl Mirror {
    pub fn of(modes: &Modes, title: &str, own_mouse: bool) -> Self {
        let mouse = modes.mouse.max(if own_mouse {
            MouseMode::Drag
        } else {
            MouseMode::Off
        });
        Self {
            mouse,
            extended_keys: modes.extended_keys(),
            cursor_shape: modes.cursor_shape,
            title: title.into(),
        }
    }

    fn change_to(&mut self, new: Self, out: &mut String) {
        if self.mouse != new.mouse {
            out.push_str("\x1b[?1003l\x1b[?1002l\x1b[?1006l");
            out.push_str(match new.mouse {
                MouseMode::Off => "",
                MouseMode::Motion => "\x1b[?1003h\x1b[?1006h",
                _ => "\x1b[?1002h\x1b[?1006h",
            });
        }
        if self.extended_keys != new.extended_keys {
            out.push_str(if new.extended_keys {
                "\x1b[>4;2m\x1b[>1u"
            } else {
                "\x1b[<u\x1b[>4m"
            });
        }
        if self.cursor_shape != new.cursor_shape {
            out.push_str(&format!("\x1b[{} q", new.cursor_shape));
        }
        if self.title != new.title {
            out.push_str(&ansi(terminal::SetTitle(&new.title)));
        }
        *self = new;
    }
}

fn ansi(command: impl Command) -> String {
    let mut text = String::new();
    let _ = command.write_ansi(&mut text);
    text
}

pub struct Outer {
    console: RawTerminal,
    link: Connection,
    decoder: Decoder,
    /// When to stop waiting for the rest of a sequence.
    flush_at: Option<Instant>,
    scratch: Vec<u8>,
    mirror: Mirror,
    cursor_shown: bool,
    pub painter: Painter,
    /// Its own default colours, as far as it has told.
    pub palette: Palette,
}

impl Outer {
    pub fn new((console, channel): (RawTerminal, Channel)) -> Self {
        let (painter, link) = (
            Painter::new(Rect::ZERO, Depth::True),
            Connection::to_stream(channel),
        );
        let (decoder, mirror, palette) = Default::default();
        let mut outer = Self {
            console,
            link,
            decoder,
            flush_at: None,
            scratch: vec![0; READ_LIMIT],
            mirror,
            cursor_shown: false,
            painter,
            palette,
        };
        outer.enter();
        outer
    }

    fn enter(&mut self) {
        let _ = self.console.set_raw(true);
        // The title is saved; pastes are bracketed, and changes of focus reported.
        self.send(
            &[
                ansi(terminal::EnterAlternateScreen),
                ansi(terminal::DisableLineWrap),
                "\x1b[22;2t\x1b[?2004h\x1b[?1004h".into(),
            ]
            .concat(),
        );
        self.clear();
    }

    fn leave(&mut self) {
        let mut out = String::new();
        self.mirror.change_to(
            Mirror {
                title: self.mirror.title.clone(),
                ..Mirror::default()
            },
            &mut out,
        );
        out.extend([
            "\x1b[?1004l\x1b[?2004l\x1b[23;2t\x1b[m".into(),
            ansi(terminal::EnableLineWrap),
            ansi(terminal::LeaveAlternateScreen),
            ansi(cursor::Show),
        ]);
        self.mirror = Mirror::default();
        let (_, deadline) = (
            self.link.queue(out.as_bytes()),
            Instant::now() + LEAVE_LIMIT,
        );
        let _ = self.link.finish_writing(Some(deadline));
        let _ = self.console.set_raw(false);
    }

    pub fn suspend(&mut self) {
        self.leave();
        sys::suspend();
        self.enter();
    }

    /// While retake was stopped, a shell may have changed anything.
    pub fn resume(&mut self) {
        self.leave();
        self.enter();
    }

    /// Starts afresh, at the size that the terminal has now.
    pub fn clear(&mut self) {
        let size = self.console.size();
        self.painter = Painter::new(Rect::new(0, 0, size.cols, size.rows), Depth::of_terminal());
        self.cursor_shown = false;
        self.send(
            &[
                ansi(cursor::Hide),
                "\x1b[m".into(),
                ansi(terminal::Clear(terminal::ClearType::All)),
            ]
            .concat(),
        );
    }

    pub fn area(&self) -> Rect {
        self.painter.area()
    }

    /// Asks for the terminal's colours. Returns what the person typed in the meantime.
    pub fn ask_colors(&mut self) -> io::Result<Vec<Decoded>> {
        // Every terminal answers the last of these, and answers in order.
        self.send("\x1b]10;?\x1b\\\x1b]11;?\x1b\\\x1b[c");
        let (mut found, deadline) = (Vec::new(), Instant::now() + COLOR_WAIT);
        while Instant::now() < deadline
            && !self.is_closed()
            && !found
                .iter()
                .any(|got| matches!(got, Decoded::Reply(reply) if reply.ends_with(b"c") && reply.starts_with(b"[")))
        {
            wait_for_io([&self.link], Vec::new(), Some(deadline))?;
            found.extend(self.service(IoReady::ALL));
        }
        Ok(found)
    }

    /// Input, and room for output if any is waiting.
    pub fn watches(&self) -> Vec<PollEntry<'_>> {
        self.link.watches().collect()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.flush_at
    }

    pub fn service(&mut self, ready: IoReady) -> Vec<Decoded> {
        let count = self
            .link
            .handle_io(ready, &mut self.scratch)
            .unwrap_or_else(|_| {
                self.link.set_eof();
                0
            });
        let found = match count {
            0 if self.flush_at.is_none_or(|due| due > Instant::now()) => return Vec::new(),
            0 => self.decoder.flush(),
            _ => self.decoder.feed(&self.scratch[..count]),
        };
        self.flush_at = self
            .decoder
            .flush_timeout()
            .map(|patience| Instant::now() + patience);
        for reply in found.iter().filter_map(|got| {
            if let Decoded::Reply(reply) = got {
                str::from_utf8(reply).ok()
            } else {
                None
            }
        }) {
            let Some((which, levels)) = reply.split_once(";rgb:") else {
                continue;
            };
            let levels: Vec<u8> = levels
                .split('/')
                .filter_map(|level| u8::from_str_radix(level.get(..2)?, 16).ok())
                .collect();
            match (which, levels.try_into()) {
                ("]10", Ok(rgb)) => self.palette.foreground = rgb,
                ("]11", Ok(rgb)) => self.palette.background = rgb,
                _ => {}
            }
        }
        found
    }

    pub fn is_closed(&self) -> bool {
        self.link.is_eof()
    }

    /// Whether it has yet to take the last frame.
    pub fn is_behind(&self) -> bool {
        self.link.queued() > 0
    }

    pub fn asked_for_extended_keys(&self) -> bool {
        self.mirror.extended_keys
    }

    pub fn send(&mut self, text: &str) {
        if self.link.queued() < BACKLOG_LIMIT {
            let _ = self.link.queue(text.as_bytes());
        }
    }

    pub fn copy(&mut self, base64: &str) {
        self.send(&format!("\x1b]52;c;{base64}\x07"));
    }

    /// Shows a part of the painter's frame, in one write.
    pub fn show(&mut self, part: Rect, cursor: Option<Position>, mirror: Mirror) {
        let (mut out, large) = (String::new(), part.height > 1);
        part.rows()
            .for_each(|row| self.painter.paint(row, &mut out));
        let wrapped = large && !out.is_empty();
        if wrapped {
            out.insert_str(
                0,
                &[ansi(terminal::BeginSynchronizedUpdate), ansi(cursor::Hide)].concat(),
            );
            self.cursor_shown = false;
        }
        self.mirror.change_to(mirror, &mut out);
        cursor
            .into_iter()
            .for_each(|at| self.painter.go(at, &mut out));
        if std::mem::replace(&mut self.cursor_shown, cursor.is_some()) != cursor.is_some() {
            out.push_str(&if cursor.is_some() {
                ansi(cursor::Show)
            } else {
                ansi(cursor::Hide)
            });
        }
        if wrapped {
            out.push_str(&ansi(terminal::EndSynchronizedUpdate));
        }
        let _ = self.link.queue(out.as_bytes());
    }
}

impl Drop for Outer {
    fn drop(&mut self) {
        self.leave();
    }
}
