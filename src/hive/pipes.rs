//! The pipes of a remote command, which carry its bytes past the terminal emulator.
//!
//! ssh still has a pane, but only for its own questions. So nothing that a command prints is
//! interpreted, and nothing that it prints can pass for a question.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};

use crate::session::{Command, READ_LIMIT};
use crate::sys::Channel;
#[cfg(feature = "cli")]
use crate::sys::PollEntry;

/// The most bytes that are kept of one stream of one host. Beyond that, its beginning is dropped.
pub const OUTPUT_LIMIT: usize = 64 << 20;
/// A pipe holds no more than this many reads. A turn makes no more, since a program may write for ever.
const READS_PER_TURN: usize = 32;

/// What a command has written to one stream.
#[derive(Default)]
#[cfg(feature = "cli")]
pub struct CapturedStream {
    pub bytes: Vec<u8>,
    /// True if the beginning was dropped at [`OUTPUT_LIMIT`].
    pub is_cut: bool,
}

#[derive(Default)]
pub struct OutputPipe {
    /// This is `None` once the pipe has ended.
    channel: Option<Channel>,
    bytes: VecDeque<u8>,
    is_cut: bool,
}

impl OutputPipe {
    /// Reads once, and returns the new bytes.
    pub fn read<'a>(&mut self, buffer: &'a mut [u8]) -> &'a [u8] {
        let Some(channel) = &mut self.channel else {
            return &[];
        };
        let count = match channel.read(buffer) {
            Err(error) if is_transient(&error) => 0,
            Ok(0) | Err(_) => {
                self.channel = None;
                0
            }
            Ok(count) => count,
        };
        let excess = (self.bytes.len() + count).saturating_sub(OUTPUT_LIMIT);
        if excess > 0 {
            self.bytes.drain(..excess);
            self.is_cut = true;
        }
        self.bytes.extend(&buffer[..count]);
        &buffer[..count]
    }

    /// Returns the last bytes as text, which is enough for a message of ssh.
    pub fn last_text(&self) -> String {
        let start = self.bytes.len().saturating_sub(READ_LIMIT);
        let last: Vec<u8> = self.bytes.range(start..).copied().collect();
        String::from_utf8_lossy(&last).into_owned()
    }

    #[cfg(feature = "cli")]
    pub fn into_captured(self) -> CapturedStream {
        CapturedStream {
            bytes: self.bytes.into(),
            is_cut: self.is_cut,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutputStream {
    Stdout,
    Stderr,
}

#[derive(Default)]
pub struct CommandPipes {
    pub stdout: OutputPipe,
    pub stderr: OutputPipe,
    /// This is `None` if the command gets no input, or has had all of it.
    stdin: Option<Channel>,
    /// How many bytes of the input have been written.
    written: usize,
}

impl CommandPipes {
    /// True where a program can have both a terminal and pipes.
    pub const ARE_SUPPORTED: bool = cfg!(unix);

    /// Returns `command` with pipes for its output and, with `pipes_input`, for that too.
    #[cfg(unix)]
    pub fn attach(command: Command, pipes_input: bool) -> io::Result<(Command, Self)> {
        fn pipe() -> io::Result<(io::PipeReader, io::PipeWriter)> {
            match io::pipe() {
                Err(error) if crate::sys::raise_file_limit_after(&error) => io::pipe(),
                other => other,
            }
        }

        let mut pipes = Self::default();
        let (stdout, their_stdout) = pipe()?;
        let (stderr, their_stderr) = pipe()?;
        pipes.stdout.channel = Some(Channel::from_fd(stdout.into())?);
        pipes.stderr.channel = Some(Channel::from_fd(stderr.into())?);
        let mut command = command.pass_fd(their_stdout, 1).pass_fd(their_stderr, 2);
        if pipes_input {
            let (their_stdin, stdin) = pipe()?;
            pipes.stdin = Some(Channel::from_fd(stdin.into())?);
            command = command.pass_fd(their_stdin, 0);
        }
        Ok((command, pipes))
    }

    #[cfg(not(unix))]
    pub fn attach(_command: Command, _pipes_input: bool) -> io::Result<(Command, Self)> {
        Err(ErrorKind::Unsupported.into())
    }

    /// Returns what to wait for before the next transfer.
    #[cfg(feature = "cli")]
    pub fn poll_entries(&self) -> impl Iterator<Item = PollEntry<'_>> {
        let outputs = self.stdout.channel.iter().chain(&self.stderr.channel);
        let input = self.stdin.iter().map(PollEntry::writable);
        outputs.map(PollEntry::readable).chain(input)
    }

    /// Writes as much of the rest of `input` as there is room for, and closes the pipe after it.
    pub fn write_input(&mut self, input: &[u8]) {
        let Some(stdin) = &mut self.stdin else {
            return;
        };
        match stdin.write(&input[self.written..]) {
            Ok(count) => self.written += count,
            Err(error) if is_transient(&error) => {}
            // A command need not read all its input, and its status tells how it went.
            Err(_) => self.written = input.len(),
        }
        if self.written == input.len() {
            self.stdin = None;
        }
    }

    /// Reads all that both pipes hold, and passes each new piece to `on_output` too.
    pub fn read_output(
        &mut self,
        buffer: &mut [u8],
        mut on_output: impl FnMut(OutputStream, &[u8]),
    ) {
        for (stream, pipe) in [
            (OutputStream::Stdout, &mut self.stdout),
            (OutputStream::Stderr, &mut self.stderr),
        ] {
            for _ in 0..READS_PER_TURN {
                match pipe.read(buffer) {
                    [] => break,
                    bytes => on_output(stream, bytes),
                }
            }
        }
    }

    /// Closes the pipes, and keeps what was read.
    pub fn close(&mut self) {
        self.stdout.channel = None;
        self.stderr.channel = None;
        self.stdin = None;
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
