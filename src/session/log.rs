//! Copies of what a session reads and sends.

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

#[derive(Default)]
pub(super) struct Logs {
    pub sinks: Vec<(Direction, Box<dyn Write + Send>)>,
    pub secrets: Secrets,
    held: Vec<u8>,
}

impl Logs {
    pub fn write(&mut self, direction: Direction, bytes: &[u8]) -> io::Result<()> {
        if self.sinks.is_empty() {
            return Ok(());
        }
        let masked = match direction {
            Direction::Read => self.secrets.mask_stream(&mut self.held, bytes),
            _ => self.secrets.mask_bytes(bytes),
        };
        self.emit(direction, &masked)
    }

    fn emit(&mut self, direction: Direction, bytes: &[u8]) -> io::Result<()> {
        let mut sinks = self
            .sinks
            .iter_mut()
            .filter(|(wanted, _)| [direction, Direction::Both].contains(wanted));
        sinks.try_for_each(|(_, sink)| sink.write_all(bytes).and_then(|()| sink.flush()))
    }
}

impl Drop for Logs {
    fn drop(&mut self) {
        let rest = self.secrets.mask_bytes(&self.held);
        let _ = self.emit(Direction::Read, &rest);
    }
}
