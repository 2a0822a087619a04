//! The console at which the user sits.
//!
//! In *raw mode* it behaves as a Unix terminal does: it passes each key on at once, and both keys
//! and output are terminal sequences in UTF-8.

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use windows_sys::Win32::System::Console as console;

use super::channel::Channel;
use super::error::check_bool;
use super::keyboard::Keyboard;
use crate::sys::size::Size;

#[derive(Clone, Copy)]
struct ConsoleModes {
    input: u32,
    output: u32,
    code_page: u32,
}

const UTF8_CODE_PAGE: u32 = 65001;

const RAW_MODES: ConsoleModes = ConsoleModes {
    input: console::ENABLE_VIRTUAL_TERMINAL_INPUT
        | console::ENABLE_WINDOW_INPUT
        | console::ENABLE_EXTENDED_FLAGS,
    output: console::ENABLE_PROCESSED_OUTPUT
        | console::ENABLE_WRAP_AT_EOL_OUTPUT
        | console::ENABLE_VIRTUAL_TERMINAL_PROCESSING
        | console::DISABLE_NEWLINE_AUTO_RETURN,
    code_page: UTF8_CODE_PAGE,
};

/// Keeps the user's console in raw mode, and puts its modes back when it is dropped.
pub struct RawTerminal {
    input: File,
    output: File,
    original_modes: ConsoleModes,
    /// This tells the thread that reads the keyboard to stop.
    closed: Arc<AtomicBool>,
}

impl RawTerminal {
    /// Enters raw mode. The channel reads the user's keys and writes to the user's screen.
    pub fn open() -> io::Result<(Self, Channel)> {
        let input = open_console("CONIN$")?;
        let output = open_console("CONOUT$")?;
        let original_modes = ConsoleModes {
            input: console_mode(&input)?,
            output: console_mode(&output)?,
            // SAFETY: the call takes no arguments.
            code_page: unsafe { console::GetConsoleOutputCP() },
        };
        let terminal = Self {
            input,
            output,
            original_modes,
            closed: Arc::default(),
        };
        terminal.set_raw(true)?;
        let keyboard = Keyboard::new(terminal.input.try_clone()?, Arc::clone(&terminal.closed));
        let channel = Channel::from_user_console(keyboard, terminal.output.try_clone()?)?;
        Ok((terminal, channel))
    }

    /// Enters raw mode, or goes back to the modes that the console had when it was opened.
    pub fn set_raw(&self, raw: bool) -> io::Result<()> {
        let modes = if raw { RAW_MODES } else { self.original_modes };
        set_console_mode(&self.input, modes.input)?;
        set_console_mode(&self.output, modes.output)?;
        // SAFETY: the call takes no pointers.
        check_bool(unsafe { console::SetConsoleOutputCP(modes.code_page) })
    }

    /// Returns the size of the console's window, or the default size if it reports none.
    pub fn size(&self) -> Size {
        let mut info = console::CONSOLE_SCREEN_BUFFER_INFO::default();
        let output = self.output.as_raw_handle();
        // SAFETY: the handle is open, and `info` outlives the call.
        if unsafe { console::GetConsoleScreenBufferInfo(output, &mut info) } == 0 {
            return Size::default();
        }
        let window = info.srWindow;
        let cols = window.Right - window.Left + 1;
        let rows = window.Bottom - window.Top + 1;
        Size::new(cols as u16, rows as u16)
    }

    /// Wakes the keyboard's thread with an event that means nothing, so that it sees `closed`. It
    /// would otherwise take the next key from whoever reads the console after retake.
    fn stop_keyboard(&self) {
        self.closed.store(true, SeqCst);
        let event = console::INPUT_RECORD {
            EventType: console::FOCUS_EVENT as u16,
            ..Default::default()
        };
        let mut written = 0;
        // SAFETY: the handle is open, and the record and the count outlive the call.
        unsafe { console::WriteConsoleInputW(self.input.as_raw_handle(), &event, 1, &mut written) };
    }
}

impl Drop for RawTerminal {
    fn drop(&mut self) {
        self.stop_keyboard();
        let _ = self.set_raw(false);
    }
}

fn open_console(name: &str) -> io::Result<File> {
    let opened = File::options().read(true).write(true).open(name);
    opened.map_err(|error| io::Error::new(error.kind(), "this needs a console, and there is none"))
}

fn console_mode(file: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` outlives the call.
    check_bool(unsafe { console::GetConsoleMode(file.as_raw_handle(), &mut mode) })?;
    Ok(mode)
}

fn set_console_mode(file: &File, mode: u32) -> io::Result<()> {
    // SAFETY: the handle is open.
    check_bool(unsafe { console::SetConsoleMode(file.as_raw_handle(), mode) })
}
