//! Copies of what a session reads and sends, with its secrets masked.

use std::io::{self, Write};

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
        let rest = self.secrets.mask_bytes(&self.held_output);
        let _ = self.write_masked(Direction::Read, &rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a sink for `direction` holds after a short dialogue, in which a secret is split between two reads.
    fn logged(direction: Direction) -> String {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut log = SessionLog::default();
        log.add_sink(direction, Box::new(file.reopen().unwrap()));
        log.add_secret(b"hunter2");
        log.write_input(b"in ").unwrap();
        log.write_output(b"out hun").unwrap();
        log.write_output(b"ter2 hunt").unwrap();
        drop(log);
        std::fs::read_to_string(file.path()).unwrap()
    }

    #[test]
    fn each_sink_gets_its_direction_masked_and_whole() {
        assert_eq!(logged(Direction::Sent), "in ");
        assert_eq!(logged(Direction::Read), "out ******** hunt");
        assert_eq!(logged(Direction::Both), "in out ******** hunt");
    }
}
