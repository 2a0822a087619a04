//! A two-way byte stream that never blocks: a pty's master, a pair of pipes, a socket or a device.
//!
//! A read or write that would have to wait fails with `WouldBlock`. A channel to a pty can also
//! change the terminal's size and modes, and tell what the program on it is doing.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
#[cfg(feature = "cli")]
use std::path::PathBuf;
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::sys::termios::{self, LocalFlags, SetArg, SpecialCharacterIndices as Special};
#[cfg(feature = "cli")]
use nix::unistd::{Pid, getpgid, tcgetpgrp};

use super::kernel;
use crate::sys::idle_threads::IdleThreads;
use crate::sys::readiness::Readiness;
use crate::sys::size::Size;
use crate::sys::tty_mode::TtyMode;

#[derive(Debug)]
pub struct Channel {
    reader: File,
    writer: Writer,
    is_pty: bool,
    /// This is a pty's slave, where it is kept open. It comes after the master so that it is closed after it, for
    /// closing it first would wait for the output to be read.
    slave: Option<File>,
}

/// Where a channel's writes go.
#[derive(Debug)]
enum Writer {
    /// One descriptor serves both ways, as with a pty or a socket.
    SameAsReader,
    Pipe(File),
    Closed,
}

impl Channel {
    /// Makes a channel of a descriptor that can be both read and written.
    pub fn from_fd(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            reader: into_nonblocking(fd)?,
            writer: Writer::SameAsReader,
            is_pty: false,
            slave: None,
        })
    }

    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        Self::from_fd(stream.into())
    }

    pub(super) fn from_pipes(reader: OwnedFd, writer: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            reader: into_nonblocking(reader)?,
            writer: Writer::Pipe(into_nonblocking(writer)?),
            is_pty: false,
            slave: None,
        })
    }

    pub(super) fn from_pty_master(master: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            reader: into_nonblocking(master)?,
            writer: Writer::SameAsReader,
            is_pty: true,
            slave: None,
        })
    }

    pub fn is_pty(&self) -> bool {
        self.is_pty
    }

    /// True for a pty of ours, and also for a terminal that was opened elsewhere, such as a serial port.
    pub fn is_terminal(&self) -> bool {
        self.is_pty || self.reader.is_terminal()
    }

    /// Keeps the pty's slave open for as long as the channel lives.
    pub(super) fn keep_slave_open(&mut self, slave: File) {
        self.slave = Some(slave);
    }

    /// True if the program cannot finish exiting until its output has been read.
    pub fn delays_exit(&self) -> bool {
        self.slave.is_some()
    }

    pub fn read_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }

    pub fn write_fd(&self) -> BorrowedFd<'_> {
        match &self.writer {
            Writer::Pipe(pipe) => pipe.as_fd(),
            Writer::SameAsReader | Writer::Closed => self.reader.as_fd(),
        }
    }

    /// Reads what has arrived. A count of 0 is the end of the output.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.reader.read(buffer) {
            // This is how Linux says that a pty's other side has closed.
            Err(error) if error.raw_os_error() == Some(libc::EIO) => Ok(0),
            other => other,
        }
    }

    /// Writes as much as there is room for, and returns how much that was.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.writer {
            Writer::SameAsReader => self.reader.write(bytes),
            Writer::Pipe(pipe) => pipe.write(bytes),
            Writer::Closed => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    /// Tells the other side of a pipe or socket that no more input will come.
    pub fn close_input(&mut self) -> io::Result<()> {
        if matches!(self.writer, Writer::SameAsReader) {
            // The socket need not be TCP: shutting down is the same call for every kind.
            let socket = TcpStream::from(self.reader.as_fd().try_clone_to_owned()?);
            match socket.shutdown(Shutdown::Write) {
                Err(error) if error.raw_os_error() == Some(libc::ENOTSOCK) => {
                    let message =
                        "a file or FIFO cannot end its input alone; close the session instead";
                    return Err(io::Error::new(io::ErrorKind::Unsupported, message));
                }
                other => other?,
            }
        }
        self.writer = Writer::Closed;
        Ok(())
    }

    /// Returns the pty's size, which the program on it can change too.
    pub fn size(&self) -> Option<Size> {
        if !self.is_pty {
            return None;
        }
        let mut size = libc::winsize {
            ws_row: 0,
            ws_col: 0,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: TIOCGWINSZ writes one `winsize`, which outlives the call.
        let result = unsafe { libc::ioctl(self.reader.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
        if result != 0 || size.ws_col == 0 || size.ws_row == 0 {
            return None;
        }
        Some(Size::new(size.ws_col, size.ws_row))
    }

    pub fn resize(&self, size: Size) -> io::Result<()> {
        let size = libc::winsize {
            ws_row: size.rows,
            ws_col: size.cols,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: TIOCSWINSZ reads one `winsize`, which outlives the call.
        let result = unsafe { libc::ioctl(self.reader.as_raw_fd(), libc::TIOCSWINSZ, &size) };
        Errno::result(result)?;
        Ok(())
    }

    /// Returns the terminal's present mode, or `None` if there is no terminal to ask.
    pub fn mode(&self) -> Option<TtyMode> {
        if !self.is_pty {
            return None;
        }
        let modes = termios::tcgetattr(&self.reader).ok()?;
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
        // macOS discards the unread output when modes are set through the master.
        let terminal = self.slave.as_ref().unwrap_or(&self.reader);
        let mut modes = termios::tcgetattr(terminal)?;
        modes.local_flags.set(LocalFlags::ECHO, on);
        termios::tcsetattr(terminal, SetArg::TCSANOW, &modes)?;
        Ok(())
    }

    /// Asks the kernel whether the terminal's foreground job is waiting for input.
    pub fn readiness(&self) -> Readiness {
        if !self.is_pty {
            return Readiness::Unknown;
        }
        kernel::readiness(self.reader.as_fd()).unwrap_or(Readiness::Unknown)
    }

    /// Returns the threads of the program `leader` and of all that it has started, if the kernel shows
    /// that only typing can wake any of them `within` this time. This lists all of the machine's processes.
    pub fn idle_threads(&self, leader: u32, within: Duration) -> Option<IdleThreads> {
        kernel::idle_threads(self.reader.as_fd(), leader, within)
    }

    /// Tells how many typed bytes lie unread in the terminal, or `None` if the kernel will not say.
    pub fn unread_bytes(&self) -> Option<usize> {
        if !self.is_pty {
            return None;
        }
        kernel::unread_bytes(self.reader.as_fd())
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Channel {
    /// Makes a channel that reads standard input. That descriptor is shared with other processes and
    /// must not be made non-blocking, so a thread copies from it.
    pub fn from_standard_input() -> io::Result<Self> {
        let (reader, mut writer) = io::pipe()?;
        std::thread::Builder::new().spawn(move || {
            // `io::copy` would splice, and hold the pipe's lock for as long as it waits for input.
            let mut buffer = [0; 8192];
            while let Ok(count @ 1..) = io::stdin().read(&mut buffer)
                && writer.write_all(&buffer[..count]).is_ok()
            {}
        })?;
        Self::from_fd(reader.into())
    }

    /// Returns the folder that the leader of the terminal's foreground job is working in.
    pub fn foreground_folder(&self) -> Option<PathBuf> {
        let group = tcgetpgrp(&self.reader).ok()?;
        kernel::working_folder(group.as_raw())
    }

    /// Returns the name of the terminal's foreground job, unless that is the process `shell` itself.
    pub fn foreground_job_name(&self, shell: u32) -> Option<String> {
        let group = tcgetpgrp(&self.reader).ok()?;
        if group.as_raw() == shell as i32 {
            return None;
        }
        if let Some(name) = kernel::process_name(group.as_raw()) {
            return Some(name);
        }
        // The leader of `cat notes | less` is gone long before its job.
        for pid in kernel::process_family(shell) {
            if getpgid(Some(Pid::from_raw(pid as i32))) == Ok(group) {
                return kernel::process_name(pid as i32);
            }
        }
        None
    }
}

fn into_nonblocking(fd: OwnedFd) -> io::Result<File> {
    let flags = OFlag::from_bits_retain(fcntl(&fd, FcntlArg::F_GETFL)?);
    fcntl(&fd, FcntlArg::F_SETFL(flags | OFlag::O_NONBLOCK))?;
    Ok(fd.into())
}
