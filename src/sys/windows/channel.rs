//! A two-way byte stream that never blocks, made of a reader and a writer that do.
//!
//! A thread serves each direction, and exchanges *chunks* of bytes with the channel through a queue.
//! A read or write that would have to wait fails with `WouldBlock`.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use super::error::unsupported;
use super::pseudo_console::PseudoConsole;
use super::wake_up::wake_all;
use crate::sys::idle_threads::IdleThreads;
use crate::sys::readiness::Readiness;
use crate::sys::size::Size;
use crate::sys::tty_mode::TtyMode;

const CHUNK_SIZE: usize = 32 * 1024;
/// This many chunks may wait in each direction, before the side that makes them has to wait.
const MAX_QUEUED_CHUNKS: usize = 8;

pub struct Channel {
    reader: ReaderThread,
    writer: Writer,
    pseudo_console: Option<Arc<PseudoConsole>>,
    /// A socket is kept so that dropping the channel can end the reader's thread.
    socket: Option<TcpStream>,
}

/// Where a channel's writes go.
enum Writer {
    Thread(WriterThread),
    /// The user's console is written at once, since it must have taken all before its mode is put back.
    Direct(File),
    Closed,
}

impl Channel {
    fn new(reader: impl Read + Send + 'static, writer: Writer) -> io::Result<Self> {
        Ok(Self {
            reader: ReaderThread::start(reader)?,
            writer,
            pseudo_console: None,
            socket: None,
        })
    }

    /// Makes a channel that reads standard input.
    #[cfg(feature = "cli")]
    pub fn from_standard_input() -> io::Result<Self> {
        Self::new(io::stdin(), Writer::Closed)
    }

    pub(super) fn from_pipes(reader: io::PipeReader, writer: io::PipeWriter) -> io::Result<Self> {
        let writer = WriterThread::start(writer, drop)?;
        Self::new(reader, Writer::Thread(writer))
    }

    pub(super) fn from_user_console(
        keyboard: impl Read + Send + 'static,
        screen: File,
    ) -> io::Result<Self> {
        Self::new(keyboard, Writer::Direct(screen))
    }

    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        let writer = WriterThread::start(stream.try_clone()?, |stream| {
            let _ = stream.shutdown(Shutdown::Write);
        })?;
        let mut channel = Self::new(stream.try_clone()?, Writer::Thread(writer))?;
        channel.socket = Some(stream);
        Ok(channel)
    }

    /// Names the pseudo-console at the other end of the pipes, which closes with this channel.
    pub(super) fn set_pseudo_console(&mut self, console: Arc<PseudoConsole>) {
        self.pseudo_console = Some(console);
    }

    pub fn is_pty(&self) -> bool {
        self.pseudo_console.is_some()
    }

    pub fn is_terminal(&self) -> bool {
        self.is_pty()
    }

    /// A pseudo-console does not show its size.
    pub fn size(&self) -> Option<Size> {
        None
    }

    /// A program exits whether or not its output has been read.
    pub fn delays_exit(&self) -> bool {
        false
    }

    pub(super) fn is_readable(&self) -> bool {
        self.reader.has_output()
    }

    /// True when a write would not fail with `WouldBlock`.
    pub(super) fn is_writable(&self) -> bool {
        match &self.writer {
            Writer::Thread(writer) => writer.has_room(),
            Writer::Direct(_) | Writer::Closed => true,
        }
    }

    /// Reads what has arrived. A count of 0 is the end of the output.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }

    /// Writes as much as there is room for, and returns how much that was.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.writer {
            Writer::Thread(writer) => writer.write(bytes),
            Writer::Direct(screen) => {
                screen.write_all(bytes)?;
                Ok(bytes.len())
            }
            Writer::Closed => Err(ErrorKind::BrokenPipe.into()),
        }
    }

    /// Tells the other side of a pipe or socket that no more input will come after what is queued.
    pub fn close_input(&mut self) -> io::Result<()> {
        self.writer = Writer::Closed;
        Ok(())
    }

    pub fn resize(&self, size: Size) -> io::Result<()> {
        match &self.pseudo_console {
            Some(console) => console.resize(size),
            None => Err(unsupported("size for a pipe")),
        }
    }

    /// A pseudo-console does not show its modes.
    pub fn mode(&self) -> Option<TtyMode> {
        None
    }

    pub fn set_echo(&self, _on: bool) -> io::Result<()> {
        Err(unsupported("way to set another program's echo"))
    }

    /// Windows does not show what a program is waiting for.
    pub fn readiness(&self) -> Readiness {
        Readiness::Unknown
    }

    /// A pseudo-console has no foreground job.
    pub fn foreground_folder(&self) -> Option<std::path::PathBuf> {
        None
    }

    /// A pseudo-console has no foreground job.
    pub fn foreground_job_name(&self, _shell: u32) -> Option<String> {
        None
    }

    /// Windows does not show what a thread waits for.
    pub fn idle_threads(&self, _leader: u32, _within: std::time::Duration) -> Option<IdleThreads> {
        None
    }

    /// A pseudo-console does not show whether its input has been read.
    pub fn unread_bytes(&self) -> Option<usize> {
        None
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some(socket) = &self.socket {
            let _ = socket.shutdown(Shutdown::Read);
        }
        // Closing a pseudo-console waits for the programs on it, and a hang-up must not block.
        if let Some(console) = self.pseudo_console.take() {
            let _ = thread::Builder::new().spawn(move || console.close());
        }
    }
}

/// The channel's end of the queue that a reading thread fills.
struct ReaderThread {
    /// An empty chunk is the end of the output.
    chunks: Receiver<Vec<u8>>,
    /// This counts the queued chunks. It is -1 for a moment if one is taken before it is counted.
    queued: Arc<AtomicIsize>,
    /// This is the part of the last chunk that did not fit the caller's buffer.
    unread: VecDeque<u8>,
}

impl ReaderThread {
    fn start(mut source: impl Read + Send + 'static) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(MAX_QUEUED_CHUNKS);
        let queued = Arc::new(AtomicIsize::new(0));
        let reader = Self {
            chunks,
            queued: Arc::clone(&queued),
            unread: VecDeque::new(),
        };
        thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; CHUNK_SIZE];
            loop {
                let length = source.read(&mut buffer).unwrap_or(0);
                // The thread reads on after the channel is dropped, because a pseudo-console cannot
                // close until it is drained.
                if sender.send(buffer[..length].to_vec()).is_ok() {
                    queued.fetch_add(1, SeqCst);
                    wake_all();
                }
                if length == 0 {
                    break;
                }
            }
        })?;
        Ok(reader)
    }

    fn has_output(&self) -> bool {
        !self.unread.is_empty() || self.queued.load(SeqCst) > 0
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let Ok(chunk) = self.chunks.try_recv() else {
                return Err(ErrorKind::WouldBlock.into());
            };
            self.unread = chunk.into();
            self.queued.fetch_sub(1, SeqCst);
        }
        self.unread.read(buffer)
    }
}

/// The channel's end of the queue that a writing thread empties.
struct WriterThread {
    chunks: Sender<Vec<u8>>,
    /// This counts the chunks that the thread has yet to write.
    queued: Arc<AtomicIsize>,
}

impl WriterThread {
    /// The thread calls `close` once this end has been dropped and all is written.
    fn start<W: Write + Send + 'static>(mut sink: W, close: fn(W)) -> io::Result<Self> {
        let (chunks, receiver) = mpsc::channel();
        let queued = Arc::new(AtomicIsize::new(0));
        let writer = Self {
            chunks,
            queued: Arc::clone(&queued),
        };
        thread::Builder::new().spawn(move || {
            for chunk in receiver {
                if sink.write_all(&chunk).is_err() {
                    break;
                }
                queued.fetch_sub(1, SeqCst);
                wake_all();
            }
            // The receiver is gone now. With room in the queue, the next write finds that out and fails.
            queued.store(isize::MIN / 2, SeqCst);
            wake_all();
            close(sink);
        })?;
        Ok(writer)
    }

    fn has_room(&self) -> bool {
        self.queued.load(SeqCst) < MAX_QUEUED_CHUNKS as isize
    }

    fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_room() {
            return Err(ErrorKind::WouldBlock.into());
        }
        let chunk = &bytes[..bytes.len().min(CHUNK_SIZE)];
        self.queued.fetch_add(1, SeqCst);
        if self.chunks.send(chunk.to_vec()).is_err() {
            return Err(ErrorKind::BrokenPipe.into());
        }
        Ok(chunk.len())
    }
}
