//! A two-way byte stream that never blocks, over a reader and a writer that do.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use super::poll::ring;
use super::spawn::PseudoConsole;
use super::unsupported;
use crate::sys::{Readiness, Size, TtyMode};

const CHUNK: usize = 32 * 1024;
/// How many chunks may wait each way, before the other side is made to.
const DEPTH: usize = 8;

enum Writer {
    /// To a thread, with the number of chunks that it has yet to write.
    Queued(Sender<Vec<u8>>, Arc<AtomicIsize>),
    /// The person's console, which must have taken all before its mode is put back.
    Direct(Box<dyn Write + Send>),
    Closed,
}

pub struct Channel {
    /// An empty chunk is the end.
    chunks: Receiver<Vec<u8>>,
    arrived: Arc<AtomicIsize>,
    rest: VecDeque<u8>,
    writer: Writer,
    pub(super) console: Option<Arc<PseudoConsole>>,
    socket: Option<TcpStream>,
}

impl Channel {
    pub(super) fn direct(
        mut reader: impl Read + Send + 'static,
        writer: Box<dyn Write + Send>,
    ) -> io::Result<Self> {
        let ((sender, chunks), arrived) =
            (mpsc::sync_channel(DEPTH), Arc::new(AtomicIsize::new(0)));
        let count = Arc::clone(&arrived);
        thread::Builder::new().spawn(move || {
            let (mut buffer, mut length) = (vec![0; CHUNK], 1);
            // It reads on when nobody listens any more, since a pseudo-console cannot close until it is drained.
            while length > 0 {
                length = reader.read(&mut buffer).unwrap_or(0);
                if sender.send(buffer[..length].to_vec()).is_ok() {
                    count.fetch_add(1, SeqCst);
                    ring();
                }
            }
        })?;
        Ok(Self {
            chunks,
            arrived,
            rest: VecDeque::new(),
            writer: Writer::Direct(writer),
            console: None,
            socket: None,
        })
    }

    /// `finish` gets the writer once all is written.
    pub(super) fn new<W: Write + Send + 'static>(
        reader: impl Read + Send + 'static,
        mut writer: W,
        finish: fn(W),
    ) -> io::Result<Self> {
        let ((sender, chunks), unwritten) =
            (mpsc::channel::<Vec<u8>>(), Arc::new(AtomicIsize::new(0)));
        let count = Arc::clone(&unwritten);
        thread::Builder::new().spawn(move || {
            for chunk in chunks {
                // If nobody is left to read it, the end of the output says so.
                let _ = writer.write_all(&chunk);
                count.fetch_sub(1, SeqCst);
                ring();
            }
            finish(writer);
        })?;
        let mut channel = Self::direct(reader, Box::new(io::sink()))?;
        channel.writer = Writer::Queued(sender, unwritten);
        Ok(channel)
    }

    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        let mut channel = Self::new(stream.try_clone()?, stream.try_clone()?, |stream| {
            drop(stream.shutdown(Shutdown::Write))
        })?;
        channel.socket = Some(stream);
        Ok(channel)
    }

    pub fn is_pty(&self) -> bool {
        self.console.is_some()
    }

    pub(super) fn is_readable(&self) -> bool {
        !self.rest.is_empty() || self.arrived.load(SeqCst) > 0
    }

    pub(super) fn is_writable(&self) -> bool {
        !matches!(&self.writer, Writer::Queued(_, unwritten) if unwritten.load(SeqCst) >= DEPTH as isize)
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rest.is_empty() {
            self.rest = self
                .chunks
                .try_recv()
                .map_err(|_| ErrorKind::WouldBlock)?
                .into();
            self.arrived.fetch_sub(1, SeqCst);
        }
        self.rest.read(buffer)
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (room, chunk) = (self.is_writable(), &bytes[..bytes.len().min(CHUNK)]);
        match &mut self.writer {
            Writer::Direct(writer) => writer
                .write_all(bytes)
                .and_then(|()| writer.flush())
                .map(|()| bytes.len()),
            Writer::Queued(..) if !room => Err(ErrorKind::WouldBlock.into()),
            Writer::Queued(sender, unwritten) => {
                unwritten.fetch_add(1, SeqCst);
                sender
                    .send(chunk.into())
                    .map(|()| chunk.len())
                    .map_err(|_| ErrorKind::BrokenPipe.into())
            }
            Writer::Closed => Err(ErrorKind::BrokenPipe.into()),
        }
    }

    pub fn close_input(&mut self) -> io::Result<()> {
        self.writer = Writer::Closed;
        Ok(())
    }

    pub fn resize(&self, size: Size) -> io::Result<()> {
        self.console
            .as_ref()
            .ok_or_else(|| unsupported("size for a pipe"))?
            .resize(size)
    }

    /// A pseudo-console does not show its modes.
    pub fn mode(&self) -> Option<TtyMode> {
        None
    }

    pub fn set_echo(&self, _on: bool) -> io::Result<()> {
        Err(unsupported("way to set another program's echo"))
    }

    pub fn readiness(&self) -> Readiness {
        Readiness::Unknown
    }

    pub fn has_unread_input(&self) -> Option<bool> {
        None
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.socket
            .iter()
            .for_each(|socket| drop(socket.shutdown(Shutdown::Read)));
        // Closing waits for the programs on it, and a hang-up must not.
        if let Some(console) = self.console.take() {
            let _ = thread::Builder::new().spawn(move || console.close());
        }
    }
}
