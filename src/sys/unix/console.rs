//! The person's terminal, in raw mode for as long as this lives.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;

use nix::libc;
use nix::sys::termios::{self, SetArg, Termios};

use super::Channel;
use crate::sys::Size;

#[derive(Debug)]
pub struct RawTerminal {
    terminal: File,
    cooked: Termios,
}

impl RawTerminal {
    /// Opens the terminal anew, so that not blocking on it changes nothing for others who hold it.
    pub fn open() -> io::Result<(Self, Channel)> {
        let open = |path: &std::path::Path| -> io::Result<File> {
            OpenOptions::new()
                .read(true)
                .write(true)
                .custom_flags(libc::O_NOCTTY)
                .open(path)
        };
        let by_name = io::stdin()
            .is_terminal()
            .then(|| open(&nix::unistd::ttyname(io::stdin()).ok()?).ok());
        let file = by_name
            .flatten()
            .map_or_else(|| open("/dev/tty".as_ref()), Ok);
        let file = file.map_err(|error| {
            io::Error::new(error.kind(), "this needs a terminal, and there is none")
        })?;
        let channel = Channel::from_fd(file.try_clone()?.into())?;
        let console = Self {
            cooked: termios::tcgetattr(&file)?,
            terminal: file,
        };
        console.set_raw(true)?;
        Ok((console, channel))
    }

    pub fn set_raw(&self, raw: bool) -> io::Result<()> {
        let mut modes = self.cooked.clone();
        if raw {
            termios::cfmakeraw(&mut modes);
        }
        Ok(termios::tcsetattr(&self.terminal, SetArg::TCSANOW, &modes)?)
    }

    /// The default size stands in where the terminal reports none.
    pub fn size(&self) -> Size {
        let mut size = libc::winsize {
            ws_row: 0,
            ws_col: 0,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: TIOCGWINSZ writes one `winsize`, which outlives the call.
        unsafe { libc::ioctl(self.terminal.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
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
