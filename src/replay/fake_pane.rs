//! A pane with no process, for tests. The test plays the program, the kernel and the clock.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pane_view::PaneView;
use crate::pattern::OutputBuffer;
use crate::sys::{ExitStatus, Readiness, Size, TtyMode};
use crate::term::{Screen, ShellState, Terminal};

pub const CANONICAL: TtyMode = TtyMode {
    canonical: true,
    echo: true,
    signals: true,
    erase: 0x7f,
    erase_word: 0x17,
    erase_line: 0x15,
    eof: 0x04,
    interrupt: 0x03,
};
pub const PASSWORD: TtyMode = TtyMode {
    echo: false,
    ..CANONICAL
};
pub const RAW: TtyMode = TtyMode {
    canonical: false,
    signals: false,
    ..PASSWORD
};

pub struct FakePane {
    terminal: Terminal,
    text: OutputBuffer,
    /// Output that the program has written and that nobody has read yet.
    unread_output: String,
    readiness: Readiness,
    tty_mode: TtyMode,
    exit_status: Option<ExitStatus>,
    now: Instant,
    last_input: Instant,
    last_output: Instant,
}

impl FakePane {
    /// A pane whose program has printed `output`, and is now doing what `readiness` says.
    pub fn showing(output: &str, readiness: Readiness) -> Self {
        let now = Instant::now();
        let mut pane = Self {
            terminal: Terminal::new(Size::default(), 100),
            text: OutputBuffer::default(),
            unread_output: String::new(),
            readiness,
            tty_mode: CANONICAL,
            exit_status: None,
            now,
            last_input: now,
            last_output: now,
        };
        pane.print(output);
        pane
    }

    pub fn print(&mut self, output: &str) {
        self.print_unread(output);
        self.read_output();
    }

    /// Prints output that shows only after the next [`PaneView::read_output`].
    pub fn print_unread(&mut self, output: &str) {
        self.unread_output.push_str(output);
    }

    pub fn set_readiness(&mut self, readiness: Readiness) {
        self.readiness = readiness;
    }

    pub fn set_tty_mode(&mut self, mode: TtyMode) {
        self.tty_mode = mode;
    }

    pub fn exit(&mut self, code: i32) {
        self.exit_status = Some(ExitStatus::Code(code));
    }

    pub fn let_time_pass(&mut self, time: Duration) {
        self.now += time;
    }

    pub fn clock(&self) -> Clock {
        Clock::new(self.now, 1.0)
    }
}

impl PaneView for FakePane {
    fn screen(&mut self) -> &Screen {
        self.terminal.screen()
    }

    fn shell(&self) -> Option<&ShellState> {
        self.terminal.shell()
    }

    fn text(&self) -> &OutputBuffer {
        &self.text
    }

    fn consume(&mut self, count: usize) {
        self.text.consume(count);
    }

    fn read_output(&mut self) -> bool {
        if self.unread_output.is_empty() {
            return false;
        }
        let output = std::mem::take(&mut self.unread_output).replace('\n', "\r\n");
        self.terminal
            .feed(output.as_bytes(), Some(self.text.for_appending()));
        self.last_output = self.now;
        true
    }

    fn has_printed(&self) -> bool {
        self.text.end() > 0
    }

    fn is_eof(&self) -> bool {
        self.has_ended()
    }

    fn exit_status(&self) -> Option<ExitStatus> {
        self.exit_status
    }

    fn readiness(&self) -> Readiness {
        self.readiness
    }

    fn tty_mode(&self) -> Option<TtyMode> {
        Some(self.tty_mode)
    }

    fn quiet_since(&self) -> Instant {
        self.last_input.max(self.last_output)
    }

    fn last_input(&self) -> Instant {
        self.last_input
    }

    fn last_output(&self) -> Instant {
        self.last_output
    }
}
