//! Output that has arrived and not been consumed.

#[derive(Default)]
pub struct OutputBuffer {
    bytes: Vec<u8>,
    /// How many of `bytes` are consumed. They are removed in batches, so that consuming is cheap.
    used: usize,
    /// The place in the whole stream of the first unconsumed byte.
    start: u64,
}

impl OutputBuffer {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.used..]
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes().len() as u64
    }

    /// What came from `place` on, as far as it is still here.
    pub fn since(&self, place: u64) -> &[u8] {
        &self.bytes()[place.saturating_sub(self.start) as usize..]
    }

    /// For appending only.
    pub fn for_appending(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    pub fn consume(&mut self, count: usize) {
        self.used += count;
        self.start += count as u64;
        if self.used >= self.bytes.len() - self.used {
            self.bytes.drain(..std::mem::take(&mut self.used));
        }
    }

    /// Drops the oldest bytes beyond `limit`, and never part of a character.
    pub fn keep_last(&mut self, limit: usize) {
        if let Some(excess @ 1..) = self.bytes().len().checked_sub(limit) {
            let inside = self.bytes()[excess..]
                .iter()
                .take(3)
                .take_while(|&&byte| byte & 0xc0 == 0x80)
                .count();
            self.consume(excess + inside);
        }
    }
}
