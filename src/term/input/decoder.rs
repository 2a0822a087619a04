//! Finds keys, pastes, mouse reports and replies in the stream of bytes from a person's terminal.
//!
//! A read may end in the middle of a sequence, and the Esc key looks just like the start of one. So unfinished bytes
//! stay **pending**. If no more come within [`Decoder::flush_timeout`], the caller **flushes** the decoder, which then
//! takes them for what they are.

use std::time::Duration;

use super::encode::{Input, PASTE_END, PASTE_START};
use super::parse::{Decoded, parse_complete, parse_unfinished};

/// Esc waits this long to become the start of a sequence.
const ESC_WAIT: Duration = Duration::from_millis(15);
/// A sequence that no single key could have begun waits this long for its end, as over a slow link.
const SEQUENCE_WAIT: Duration = Duration::from_secs(2);
/// A single key can look like this many bytes of a sequence: Alt-[ sends `ESC [`.
const AMBIGUOUS_LENGTH: usize = 2;
/// An unfinished sequence with more bytes than this is not one.
const SEQUENCE_LIMIT: usize = 1024;
/// A paste with more bytes than this is passed on in parts.
const PASTE_LIMIT: usize = 16 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum DecoderState {
    #[default]
    Keys,
    /// The end of the paste does not begin in the first `searched` pending bytes.
    Paste { searched: usize },
}

/// What to do with bytes that may be the start of something longer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unfinished {
    Keep,
    Flush,
}

#[derive(Default)]
pub struct Decoder {
    pending: Vec<u8>,
    state: DecoderState,
}

impl Decoder {
    /// Takes more bytes, and returns all that they complete.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Decoded> {
        self.pending.extend_from_slice(bytes);
        self.decode(Unfinished::Keep)
    }

    /// Returns how long to wait for more bytes before [`Self::flush`], or `None` if nothing is pending.
    pub fn flush_timeout(&self) -> Option<Duration> {
        if self.state != DecoderState::Keys || self.pending.len() > AMBIGUOUS_LENGTH {
            Some(SEQUENCE_WAIT)
        } else if self.pending.is_empty() {
            None
        } else {
            Some(ESC_WAIT)
        }
    }

    /// Decodes the pending bytes, taking it that no more will come.
    pub fn flush(&mut self) -> Vec<Decoded> {
        self.decode(Unfinished::Flush)
    }

    fn decode(&mut self, unfinished: Unfinished) -> Vec<Decoded> {
        let mut found = Vec::new();
        let mut done = 0;
        loop {
            if self.state == DecoderState::Keys && self.pending[done..].starts_with(PASTE_START) {
                self.state = DecoderState::Paste { searched: 0 };
                done += PASTE_START.len();
            }
            let next = match self.state {
                DecoderState::Keys => next_outside_paste(&self.pending[done..], unfinished),
                DecoderState::Paste { searched } => self.next_in_paste(done, searched, unfinished),
            };
            let Some((decoded, length)) = next else {
                break;
            };
            found.push(decoded);
            done += length;
        }
        self.pending.drain(..done);
        found
    }

    /// Returns the paste that begins at the offset `start`, and how many bytes it uses up, unless it has to wait.
    fn next_in_paste(
        &mut self,
        start: usize,
        searched: usize,
        unfinished: Unfinished,
    ) -> Option<(Decoded, usize)> {
        let bytes = &self.pending[start..];
        let paste = |length: usize| Decoded::Input(Input::Paste(bytes[..length].to_vec()));
        if let Some(offset) = memchr::memmem::find(&bytes[searched..], PASTE_END) {
            let length = searched + offset;
            self.state = DecoderState::Keys;
            return Some((paste(length), length + PASTE_END.len()));
        }
        if unfinished == Unfinished::Flush {
            self.state = DecoderState::Keys;
            return Some((paste(bytes.len()), bytes.len()));
        }
        // The last few bytes may be the beginning of the end marker.
        let certain = bytes.len().saturating_sub(PASTE_END.len());
        if certain > PASTE_LIMIT {
            self.state = DecoderState::Paste { searched: 0 };
            return Some((paste(certain), certain));
        }
        self.state = DecoderState::Paste { searched: certain };
        None
    }
}

/// Returns the first thing in `bytes` and its length, unless it has to wait.
fn next_outside_paste(bytes: &[u8], unfinished: Unfinished) -> Option<(Decoded, usize)> {
    let complete = parse_complete(bytes);
    if complete.is_none() && (unfinished == Unfinished::Flush || bytes.len() > SEQUENCE_LIMIT) {
        return parse_unfinished(bytes);
    }
    complete
}
