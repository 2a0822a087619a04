//! A two-way byte stream that never blocks: a pty's master, pipes, a socket or a device.

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::sys::termios::{self, LocalFlags, SetArg, SpecialCharacterIndices as Special};

use super::flavour;
use crate::sys::{Readiness, Size, TtyMode};

#[derive(Debug)]
pub struct Channel {
    reader: File,
    writer: Writer,
    pty: bool,
}

#[derive(Debug)]
enum Writer {
    Same,
    Own(File),
    Closed,
}

fn unblocked(fd: OwnedFd) -> io::Result<File> {
    let flags = OFlag::from_bits_retain(fcntl(&fd, FcntlArg::F_GETFL)?);
    fcntl(&fd, FcntlArg::F_SETFL(flags | OFlag::O_NONBLOCK))?;
    Ok(fd.into())
}

impl Channel {
    pub fn from_fd(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            reader: unblocked(fd)?,
            writer: Writer::Same,
            pty: false,
        })
    }

    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        Self::from_fd(stream.into())
    }

    pub(super) fn from_pair(reader: OwnedFd, writer: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            writer: Writer::Own(unblocked(writer)?),
            ..Self::from_fd(reader)?
        })
    }

    pub(super) fn from_master(master: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            pty: true,
            ..Self::from_fd(master)?
        })
    }

    pub fn is_pty(&self) -> bool {
        self.pty
    }

    pub fn read_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }

    pub fn write_fd(&self) -> BorrowedFd<'_> {
        match &self.writer {
            Writer::Own(file) => file.as_fd(),
            _ => self.reader.as_fd(),
        }
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.reader.read(buffer) {
            // This is how Linux says that a pty's other side has closed.
            Err(error) if error.raw_os_error() == Some(libc::EIO) => Ok(0),
            other => other,
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.writer {
            Writer::Same => self.reader.write(bytes),
            Writer::Own(file) => file.write(bytes),
            Writer::Closed => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    /// Tells the other side of a pipe or socket that no more will come.
    pub fn close_input(&mut self) -> io::Result<()> {
        if matches!(self.writer, Writer::Same) {
            // Shutting down is the same call for every kind of socket.
            TcpStream::from(self.reader.as_fd().try_clone_to_owned()?).shutdown(Shutdown::Write)?;
        }
        self.writer = Writer::Closed;
        Ok(())
    }

    pub fn resize(&self, size: Size) -> io::Result<()> {
        let size = libc::winsize {
            ws_row: size.rows,
            ws_col: size.cols,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: TIOCSWINSZ reads one `winsize`, which outlives the call.
        nix::Error::result(unsafe {
            libc::ioctl(self.reader.as_raw_fd(), libc::TIOCSWINSZ, &size)
        })?;
        Ok(())
    }

    /// `None` where there is no terminal to ask.
    pub fn mode(&self) -> Option<TtyMode> {
        let modes = self.pty.then(|| termios::tcgetattr(&self.reader).ok())??;
        let special = |index: Special| modes.control_chars[index as usize];
        Some(TtyMode {
            canonical: modes.local_flags.contains(LocalFlags::ICANON),
            echo: modes.local_flags.contains(LocalFlags::ECHO),
            signals: modes.local_flags.contains(LocalFlags::ISIG),
            erase: special(Special::VERASE),
            erase_word: special(Special::VWERASE),
            erase_line: special(Special::VKILL),
            eof: special(Special::VEOF),
            interrupt: special(Special::VINTR),
        })
    }

    pub fn set_echo(&self, on: bool) -> io::Result<()> {
        let mut modes = termios::tcgetattr(&self.reader)?;
        modes.local_flags.set(LocalFlags::ECHO, on);
        Ok(termios::tcsetattr(&self.reader, SetArg::TCSANOW, &modes)?)
    }

    pub fn readiness(&self) -> Readiness {
        self.pty
            .then(|| flavour::readiness(self.reader.as_fd()))
            .flatten()
            .unwrap_or(Readiness::Unknown)
    }

    /// Whether typed input lies in the terminal unread, if the kernel will say.
    pub fn has_unread_input(&self) -> Option<bool> {
        self.pty
            .then(|| flavour::has_unread_input(self.reader.as_fd()))?
    }
}
