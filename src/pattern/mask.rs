//! Keeping secrets out of whatever is written down.
//!
//! To *mask* a text is to replace each known secret in it with [`MASK`]. A secret is found even if a
//! program has put escape sequences, such as colours, between its characters.

use std::cmp::Reverse;
use std::ops::Range;

pub const MASK: &str = "********";
/// A shorter secret is in every text by chance, and masking it there would only spell it out.
pub const MIN_SECRET_LEN: usize = 3;
/// A stream holds back less than this many bytes while they may still become a secret.
const HOLD_LIMIT: usize = 4096;
const ESC: u8 = 0x1b;

/// The secrets that are known so far.
#[derive(Clone, Default)]
pub struct Secrets {
    /// The longest comes first, so that one secret that begins with another is masked whole.
    values: Vec<Vec<u8>>,
}

/// What a look through some bytes found.
struct Occurrences {
    complete: Vec<Range<usize>>,
    /// From this offset to the end, the bytes may be the beginning of a secret.
    unfinished_from: Option<usize>,
}

impl Secrets {
    /// Adds a secret, unless it is known already or too short to mask.
    pub fn add(&mut self, secret: &[u8]) {
        let is_known = self.values.iter().any(|known| known == secret);
        if secret.len() >= MIN_SECRET_LEN && !is_known {
            self.values.push(secret.to_vec());
            self.values.sort_by_key(|value| Reverse(value.len()));
        }
    }

    /// Returns where secrets stand in `bytes`, in order and without overlaps.
    pub fn find(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        self.occurrences(bytes).complete
    }

    pub fn mask(&self, text: &str) -> String {
        String::from_utf8_lossy(&self.mask_bytes(text.as_bytes())).into_owned()
    }

    pub fn mask_bytes(&self, bytes: &[u8]) -> Vec<u8> {
        let mut masked = Vec::with_capacity(bytes.len());
        let mut copied = 0;
        for secret in self.find(bytes) {
            masked.extend_from_slice(&bytes[copied..secret.start]);
            masked.extend_from_slice(MASK.as_bytes());
            copied = secret.end;
        }
        masked.extend_from_slice(&bytes[copied..]);
        masked
    }

    /// Masks the next piece of a stream, and returns what is safe to write. An end that may be the
    /// beginning of a secret stays in `held`, which the caller passes again with the next piece.
    pub fn mask_stream(&self, held: &mut Vec<u8>, bytes: &[u8]) -> Vec<u8> {
        held.extend_from_slice(bytes);
        let occurrences = self.occurrences(held);
        let mut cut = occurrences.unfinished_from.unwrap_or(held.len());
        // A cut inside a complete secret would let its first part through.
        if let Some(secret) = occurrences
            .complete
            .iter()
            .find(|range| range.contains(&cut))
        {
            cut = secret.start;
        }
        let masked = self.mask_bytes(&held[..cut]);
        held.drain(..cut);
        masked
    }

    fn occurrences(&self, bytes: &[u8]) -> Occurrences {
        let mut found = Occurrences {
            complete: Vec::new(),
            unfinished_from: None,
        };
        if self.values.is_empty() {
            return found;
        }
        let mut at = 0;
        while at < bytes.len() {
            let rest = &bytes[at..];
            let mut longest = None;
            for secret in &self.values {
                if secret[0] != rest[0] {
                    continue;
                }
                match compare(secret, rest) {
                    Comparison::Complete { length } => {
                        longest.get_or_insert(length);
                    }
                    Comparison::Unfinished if rest.len() < HOLD_LIMIT => {
                        found.unfinished_from.get_or_insert(at);
                    }
                    Comparison::Unfinished | Comparison::Different => {}
                }
            }
            if let Some(length) = longest {
                found.complete.push(at..at + length);
                at += length;
            } else {
                at += 1;
            }
        }
        found
    }
}

/// Whether some bytes begin with a secret.
enum Comparison {
    /// They do, and it takes up this many of them, escape sequences included.
    Complete {
        length: usize,
    },
    /// They agree with it as far as they go.
    Unfinished,
    Different,
}

fn compare(secret: &[u8], bytes: &[u8]) -> Comparison {
    let mut at = 0;
    for &wanted in secret {
        while wanted != ESC && bytes.get(at) == Some(&ESC) {
            let Some(length) = escape_sequence_length(&bytes[at..]) else {
                return Comparison::Unfinished;
            };
            at += length;
        }
        match bytes.get(at) {
            Some(&byte) if byte == wanted => at += 1,
            Some(_) => return Comparison::Different,
            None => return Comparison::Unfinished,
        }
    }
    Comparison::Complete { length: at }
}

/// Measures a sequence such as `ESC [ 3 1 m`, which has two bytes of introduction and then runs up to
/// a letter. Returns `None` if its end has not come yet.
fn escape_sequence_length(bytes: &[u8]) -> Option<usize> {
    const INTRODUCTION: usize = 2;
    let body = bytes.get(INTRODUCTION..)?;
    let letter = body.iter().position(u8::is_ascii_alphabetic)?;
    Some(INTRODUCTION + letter + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_a_coloured_secret_for_any_split() {
        let mut secrets = Secrets::default();
        secrets.add(b"hunter2");
        let output = b"hunt hunter2, hun\x1b[31mter2!";
        for cut in 0..output.len() {
            let mut held = Vec::new();
            let mut masked = secrets.mask_stream(&mut held, &output[..cut]);
            masked.extend(secrets.mask_stream(&mut held, &output[cut..]));
            assert_eq!(masked, b"hunt ********, ********!");
        }
    }

    #[test]
    fn masks_the_whole_of_a_secret_that_begins_with_another() {
        let mut secrets = Secrets::default();
        secrets.add(b"open");
        secrets.add(b"open sesame");
        assert_eq!(secrets.mask("open sesame, open"), "********, ********");
    }
}
