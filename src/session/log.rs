//! Copies of what a session reads and sends, with its secrets masked.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::pattern::mask::Secrets;

/// Which bytes a log gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The output, as it came.
    Read,
    /// The input.
    Sent,
    /// Both, in order.
    Both,
}

/// A log that is kept in memory. Its clones share their bytes, so a session can be given one while you read another.
///
/// ```
/// # fn main() -> retake::Result<()> {
/// let log = retake::MemoryLog::new();
/// let mut echo = retake::Session::spawn("echo hi")?;
/// echo.log_to(retake::Direction::Read, log.clone());
/// echo.wait()?;
/// assert_eq!(log.text(), "hi\r\n");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct MemoryLog {
    bytes: Arc<Mutex<Vec<u8>>>,
}

impl MemoryLog {
    /// An empty log.
    pub fn new() -> Self {
        Self::default()
    }

    /// All that has been logged.
    pub fn bytes(&self) -> Vec<u8> {
        self.lock().clone()
    }

    /// [`Self::bytes`] as UTF-8, with U+FFFD for what is not.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.lock()).into_owned()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<u8>> {
        self.bytes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for MemoryLog {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct LogSink {
    direction: Direction,
    writer: Box<dyn Write + Send>,
}

/// All the places to which one session is logged, and the secrets that must not reach them.
#[derive(Default)]
pub(super) struct SessionLog {
    sinks: Vec<LogSink>,
    secrets: Secrets,
    /// Output that may be the start of a secret waits here until the next read shows whether it is.
    held_output: Vec<u8>,
}

impl SessionLog {
    pub fn add_sink(&mut self, direction: Direction, writer: Box<dyn Write + Send>) {
        self.sinks.push(LogSink { direction, writer });
    }

    /// Drops all the sinks, after giving them what was held back. The secrets stay known.
    pub fn remove_sinks(&mut self) -> io::Result<()> {
        let result = self.finish_output();
        self.sinks.clear();
        result
    }

    /// Writes the output that was held back, since no more will follow it.
    pub fn finish_output(&mut self) -> io::Result<()> {
        let held = std::mem::take(&mut self.held_output);
        let masked = self.secrets.mask_bytes(&held);
        self.write_masked(Direction::Read, &masked)
    }

    pub fn add_secret(&mut self, secret: &[u8]) {
        self.secrets.add(secret);
    }

    pub fn secrets(&self) -> &Secrets {
        &self.secrets
    }

    pub fn write_output(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.sinks.is_empty() {
            return Ok(());
        }
        let masked = self.secrets.mask_stream(&mut self.held_output, bytes);
        self.write_masked(Direction::Read, &masked)
    }

    pub fn write_input(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.sinks.is_empty() {
            return Ok(());
        }
        let masked = self.secrets.mask_bytes(bytes);
        self.write_masked(Direction::Sent, &masked)
    }

    fn write_masked(&mut self, direction: Direction, masked: &[u8]) -> io::Result<()> {
        for sink in &mut self.sinks {
            if sink.direction == direction || sink.direction == Direction::Both {
                sink.writer.write_all(masked)?;
                sink.writer.flush()?;
            }
        }
        Ok(())
    }
}

impl Drop for SessionLog {
    fn drop(&mut self) {
        let _ = self.finish_output();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a sink for `direction` holds after a short dialogue, in which a secret is split between two reads.
    fn logged(direction: Direction) -> String {
        let sink = MemoryLog::new();
        let mut log = SessionLog::default();
        log.add_sink(direction, Box::new(sink.clone()));
        log.add_secret(b"hunter2");
        log.write_input(b"in ").unwrap();
        log.write_output(b"out hun").unwrap();
        log.write_output(b"ter2 hunt").unwrap();
        drop(log);
        sink.text()
    }

    #[test]
    fn each_sink_gets_its_direction_masked_and_whole() {
        assert_eq!(logged(Direction::Sent), "in ");
        assert_eq!(logged(Direction::Read), "out ******** hunt");
        assert_eq!(logged(Direction::Both), "in out ******** hunt");
    }
}
