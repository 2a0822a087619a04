//! Keeping secrets out of whatever is written down.

use std::ops::Range;

pub const MASK: &str = "********";
/// A shorter secret is in every text by chance, and masking it there would only spell it out.
pub const MIN_SECRET_LEN: usize = 3;
/// The most output held back while it may still become a secret.
const HOLD_LIMIT: usize = 4096;

#[derive(Clone, Default)]
pub struct Secrets(Vec<Vec<u8>>);

impl Secrets {
    pub fn add(&mut self, secret: &[u8]) {
        if secret.len() >= MIN_SECRET_LEN && !self.0.iter().any(|known| known == secret) {
            self.0.push(secret.to_vec());
            self.0.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        }
    }

    /// Where secrets stand in `bytes`.
    pub fn find(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        self.scan(bytes).0
    }

    /// Where secrets stand in `bytes`, and where one may be beginning at their end.
    fn scan(&self, bytes: &[u8]) -> (Vec<Range<usize>>, usize) {
        let (mut found, mut at, mut open) = (Vec::new(), 0, bytes.len());
        while at < bytes.len() && !self.0.is_empty() {
            let mut length = None;
            for secret in self.0.iter().filter(|secret| secret[0] == bytes[at]) {
                match spans(secret, &bytes[at..]) {
                    Ok(end) => length = length.or(Some(end)),
                    Err(true) if bytes.len() - at < HOLD_LIMIT => open = open.min(at),
                    Err(_) => {}
                }
            }
            found.extend(length.map(|length| at..at + length));
            at += length.unwrap_or(1);
        }
        (found, open)
    }

    pub fn mask_bytes(&self, bytes: &[u8]) -> Vec<u8> {
        let (mut masked, mut done) = (Vec::with_capacity(bytes.len()), 0);
        for range in self.scan(bytes).0 {
            masked.extend([&bytes[done..range.start], MASK.as_bytes()].concat());
            done = range.end;
        }
        masked.extend_from_slice(&bytes[done..]);
        masked
    }

    pub fn mask(&self, text: &str) -> String {
        String::from_utf8_lossy(&self.mask_bytes(text.as_bytes())).into_owned()
    }

    /// Masks a stream. `held` keeps, from call to call, an end that may be the start of a secret.
    pub fn mask_stream(&self, held: &mut Vec<u8>, bytes: &[u8]) -> Vec<u8> {
        held.extend_from_slice(bytes);
        let (found, open) = self.scan(held);
        let ready = found
            .iter()
            .find(|range| range.contains(&open))
            .map_or(open, |range| range.start);
        let masked = self.mask_bytes(&held[..ready]);
        held.drain(..ready);
        masked
    }
}

/// How much of `bytes` spells `secret`, colour sequences and all; or else whether more bytes still could.
fn spans(secret: &[u8], bytes: &[u8]) -> Result<usize, bool> {
    let mut at = 0;
    for &wanted in secret {
        while wanted != 0x1b && bytes.get(at) == Some(&0x1b) {
            at += 3 + bytes
                .iter()
                .skip(at + 2)
                .position(|byte| byte.is_ascii_alphabetic())
                .ok_or(true)?;
        }
        if *bytes.get(at).ok_or(true)? != wanted {
            return Err(false);
        }
        at += 1;
    }
    Ok(at)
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
            let masked = [&output[..cut], &output[cut..]]
                .map(|part| secrets.mask_stream(&mut held, part))
                .concat();
            assert_eq!(masked, b"hunt ********, ********!");
        }
    }
}
