//! The terminal at which the user sits.
//!
//! In *raw mode* the kernel passes each key on at once, and neither echoes nor interprets it.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::libc;
use nix::sys::termios::{self, SetArg, Termios};

use super::channel::Channel;
use crate::sys::size::Size;

/// Keeps the user's terminal in raw mode, and puts its modes back when it is dropped.
#[derive(Debug)]
pub struct RawTerminal {
    file: File,
    original_modes: Termios,
}

impl RawTerminal {
    /// Enters raw mode. The channel reads the user's keys and writes to the user's screen.
    pub fn open() -> io::Result<(Self, Channel)> {
        let file = reopen_terminal().map_err(|error| {
            io::Error::new(error.kind(), "this needs a terminal, and there is none")
        })?;
        let channel = Channel::from_fd(file.try_clone()?.into())?;
        let terminal = Self {
            original_modes: termios::tcgetattr(&file)?,
            file,
        };
        terminal.set_raw(true)?;
        Ok((terminal, channel))
    }

    /// Enters raw mode, or goes back to the modes that the terminal had when it was opened.
    pub fn set_raw(&self, raw: bool) -> io::Result<()> {
        let mut modes = self.original_modes.clone();
        if raw {
            termios::cfmakeraw(&mut modes);
        }
        termios::tcsetattr(&self.file, SetArg::TCSANOW, &modes)?;
        Ok(())
    }

    /// Returns the terminal's size, or the default size if it reports none.
    pub fn size(&self) -> Size {
        let mut size = libc::winsize {
            ws_row: 0,
            ws_col: 0,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: TIOCGWINSZ writes one `winsize`, which outlives the call.
        unsafe { libc::ioctl(self.file.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
        if size.ws_col == 0 || size.ws_row == 0 {
            Size::default()
        } else {
            Size::new(size.ws_col, size.ws_row)
        }
    }
}

impl Drop for RawTerminal {
    fn drop(&mut self) {
        let _ = self.set_raw(false);
    }
}

/// Opens the terminal of standard input, or else the controlling terminal. It is opened anew because
/// the inherited descriptor is shared with the user's shell, and must not be made non-blocking.
fn reopen_terminal() -> io::Result<File> {
    if io::stdin().is_terminal()
        && let Ok(path) = nix::unistd::ttyname(io::stdin())
        && let Ok(file) = open_terminal(&path)
    {
        return Ok(file);
    }
    open_terminal(Path::new("/dev/tty"))
}

fn open_terminal(path: &Path) -> io::Result<File> {
    OpenOptions::new()
        .read(true)
        .write(true)
        .custom_flags(libc::O_NOCTTY)
        .open(path)
}
