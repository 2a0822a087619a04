//! Output that has arrived, and that no match has consumed yet.
//!
//! A *position* counts bytes from the beginning of the whole stream, so it stays valid when the front
//! of the buffer is consumed.

#[derive(Default)]
pub struct OutputBuffer {
    storage: Vec<u8>,
    /// This many bytes at the front of `storage` are consumed. They are removed in batches, so that
    /// consuming a little of a large buffer is cheap.
    consumed: usize,
    /// This is the position of the first byte that is not consumed.
    start: u64,
}

impl OutputBuffer {
    /// Returns all that is not consumed.
    pub fn bytes(&self) -> &[u8] {
        &self.storage[self.consumed..]
    }

    /// Returns the position that the next byte to arrive will have.
    pub fn end(&self) -> u64 {
        self.start + self.bytes().len() as u64
    }

    /// Returns what came from `position` on, as far as it is not consumed.
    pub fn since(&self, position: u64) -> &[u8] {
        let offset = position.saturating_sub(self.start) as usize;
        &self.bytes()[offset..]
    }

    /// Lends out the storage, so that new output needs no copy. The caller may only add to its end.
    pub fn for_appending(&mut self) -> &mut Vec<u8> {
        &mut self.storage
    }

    /// Drops the first `count` bytes.
    pub fn consume(&mut self, count: usize) {
        self.consumed += count;
        self.start += count as u64;
        if self.consumed >= self.bytes().len() {
            self.storage.drain(..self.consumed);
            self.consumed = 0;
        }
    }

    /// Drops the oldest bytes until at most `limit` are left, and leaves no part of a character.
    pub fn keep_last(&mut self, limit: usize) {
        let excess = self.bytes().len().saturating_sub(limit);
        if excess == 0 {
            return;
        }
        let rest_of_character = self.bytes()[excess..]
            .iter()
            .take(char::MAX_LEN_UTF8 - 1)
            .take_while(|&&byte| is_utf8_continuation(byte))
            .count();
        self.consume(excess + rest_of_character);
    }
}

fn is_utf8_continuation(byte: u8) -> bool {
    byte & 0b1100_0000 == 0b1000_0000
}

#[cfg(test)]
mod tests {
    use super::OutputBuffer;

    #[test]
    fn positions_stay_valid_when_the_front_is_consumed() {
        let mut buffer = OutputBuffer::default();
        buffer.for_appending().extend(b"abcdef");
        buffer.consume(4);
        assert_eq!(buffer.end(), 6);
        assert_eq!(buffer.since(5), b"f");
        assert_eq!(buffer.since(0), b"ef");
    }

    #[test]
    fn trimming_leaves_no_part_of_a_character() {
        let mut buffer = OutputBuffer::default();
        buffer.for_appending().extend("a€b".bytes());
        buffer.keep_last(3);
        assert_eq!(buffer.bytes(), b"b");
    }
}
