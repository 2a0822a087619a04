//! Keeping secrets out of whatever is written down.
//!
//! To *mask* a text is to replace each known secret in it with [`MASK`].
//!
//! A program that shows a secret may not print it in one piece. It may change the colour in the middle, or wrap it at
//! the margin by itself. So a secret is also found with **gaps** in it: escape sequences, control codes, the blanks
//! beside those, and a character that is printed again after the cursor went back.
//!
//! ConPTY has a gap of its own, the **margin reprint**: where a line wraps on the bottom row it sends CRLF, moves back
//! to the margin, and prints the last character again.

use std::cmp::Reverse;
use std::ops::Range;

pub const MASK: &str = "********";
/// A shorter secret is in every text by chance, and masking it there would only spell it out.
pub const MIN_SECRET_LEN: usize = 3;
/// A stream holds back less than this many bytes while they may still become a secret.
const HOLD_LIMIT: usize = 4096;
/// A secret may be broken over two lines, and over one more for each this many bytes. With no limit, a column of
/// digits would pass for a PIN.
const BYTES_PER_LINE_BREAK: usize = 8;

/// These may stand between a line's text and its ends.
const LINE_MARGINS: [char; 5] = [' ', '|', '│', '┃', '║'];

const BELL: u8 = 0x07;
const BACKSPACE: u8 = 0x08;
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
    /// Adds a secret, unless it is too short to mask. Many programs drop the blanks around what they
    /// read, so it is also known without those.
    pub fn add(&mut self, secret: &[u8]) {
        for form in [secret, secret.trim_ascii()] {
            let is_known = self.values.iter().any(|known| known == form);
            if form.len() >= MIN_SECRET_LEN && !is_known {
                self.values.push(form.to_vec());
            }
        }
        self.values.sort_by_key(|value| Reverse(value.len()));
    }

    /// Returns the pieces of each secret that is broken over neighbouring `lines`, also inside a box.
    /// Whoever writes lines one by one has to hide these as well as the whole secrets.
    pub fn broken_pieces(&self, lines: &[impl AsRef<str>]) -> Vec<String> {
        let mut text = String::new();
        for line in lines {
            text.push_str(line.as_ref().trim_matches(LINE_MARGINS));
            text.push('\n');
        }
        let mut pieces = Vec::new();
        for range in self.find(text.as_bytes()) {
            let secret = String::from_utf8_lossy(&text.as_bytes()[range]);
            if secret.contains('\n') {
                pieces.extend(secret.lines().map(str::to_owned));
            }
        }
        pieces.retain(|piece| piece.len() >= MIN_SECRET_LEN);
        pieces
    }

    /// Returns where secrets stand in `bytes`, in order and without overlaps.
    pub fn find(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        self.occurrences(bytes).complete
    }

    pub fn mask(&self, text: &str) -> String {
        String::from_utf8_lossy(&self.mask_bytes(text.as_bytes())).into_owned()
    }

    /// Replaces each secret with [`MASK`]. The sequences and line ends in its gaps follow the mask, so that what comes
    /// after it keeps its colour and its row.
    pub fn mask_bytes(&self, bytes: &[u8]) -> Vec<u8> {
        let mut masked = Vec::with_capacity(bytes.len());
        let mut copied = 0;
        for secret in self.find(bytes) {
            masked.extend_from_slice(&bytes[copied..secret.start]);
            masked.extend_from_slice(MASK.as_bytes());
            copied = secret.end;
            copy_layout(&bytes[secret], &mut masked);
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
                for reprints in [MarginReprints::Skip, MarginReprints::Read] {
                    match compare(secret, rest, reprints) {
                        SecretMatch::Complete { length } => {
                            longest.get_or_insert(length);
                        }
                        SecretMatch::Unfinished if rest.len() < HOLD_LIMIT => {
                            found.unfinished_from.get_or_insert(at);
                        }
                        SecretMatch::Unfinished | SecretMatch::Different => {}
                    }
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
enum SecretMatch {
    /// They do, and it takes up this many of them, gaps included.
    Complete {
        length: usize,
    },
    /// They agree with it as far as they go.
    Unfinished,
    Different,
}

/// What looks like a margin reprint may be a doubled letter of the secret, so both readings are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum MarginReprints {
    Skip,
    Read,
}

/// Tells whether `bytes` begin with `secret`, gaps and all.
fn compare(secret: &[u8], bytes: &[u8], reprints: MarginReprints) -> SecretMatch {
    let mut line_breaks_left = 1 + secret.len() / BYTES_PER_LINE_BREAK;
    let mut may_repeat = false;
    let mut in_gap = false;
    let mut matched = 0;
    let mut at = 0;
    while matched < secret.len() {
        let Some(&byte) = bytes.get(at) else {
            return SecretMatch::Unfinished;
        };
        let mut length = 1;
        if byte == secret[matched] {
            matched += 1;
            in_gap = false;
            if reprints == MarginReprints::Skip {
                let last_char = &secret[last_char_start(&secret[..matched])..matched];
                match compare_margin_reprint(last_char, &bytes[at + 1..]) {
                    SecretMatch::Complete { length: skipped } => length += skipped,
                    SecretMatch::Unfinished => return SecretMatch::Unfinished,
                    SecretMatch::Different => {}
                }
            }
        } else if byte == ESC {
            let Some(sequence) = escape_sequence_length(&bytes[at..]) else {
                return SecretMatch::Unfinished;
            };
            length = sequence;
            in_gap = true;
        } else if byte == b'\n' {
            if line_breaks_left == 0 {
                return SecretMatch::Different;
            }
            // A program that wraps at words puts the line's end in place of a blank.
            if secret[matched] == b' ' && bytes.get(at + 1) != Some(&b' ') {
                matched += 1;
            }
            line_breaks_left -= 1;
            may_repeat = false;
            in_gap = true;
        } else if byte.is_ascii_control() {
            may_repeat |= byte == b'\r' || byte == BACKSPACE;
            in_gap = true;
        } else if byte == b' ' {
            // A line editor wraps by printing a blank and going back. Blanks between words are no gap.
            length = bytes[at..].iter().take_while(|&&next| next == b' ').count();
            if !in_gap
                && bytes
                    .get(at + length)
                    .is_some_and(|next| !next.is_ascii_control())
            {
                return SecretMatch::Different;
            }
        } else if may_repeat {
            // The cursor went back, and the last character is printed again.
            matched = last_char_start(&secret[..matched]);
            may_repeat = false;
            length = 0;
        } else {
            return SecretMatch::Different;
        }
        at += length;
    }
    SecretMatch::Complete { length: at }
}

fn last_char_start(bytes: &[u8]) -> usize {
    let is_char_start = |byte: &u8| !matches!(byte, 0x80..0xc0);
    bytes.iter().rposition(is_char_start).unwrap_or(0)
}

/// Tells whether `bytes` begin with a margin reprint of `last_char`.
fn compare_margin_reprint(last_char: &[u8], bytes: &[u8]) -> SecretMatch {
    let mut has_scrolled = false;
    let mut has_gone_back = false;
    let mut at = 0;
    loop {
        let rest = &bytes[at..];
        match rest {
            // A reprint is sent in one piece, and a secret with only a newline after it is too common to hold back.
            [] if has_scrolled && !has_gone_back => return SecretMatch::Different,
            [b'\r', b'\n', ..] if !has_scrolled => {
                has_scrolled = true;
                at += 2;
            }
            [ESC, ..] => {
                let Some(length) = escape_sequence_length(rest) else {
                    return SecretMatch::Unfinished;
                };
                has_gone_back |= has_scrolled && rest[length - 1] == b'H';
                at += length;
            }
            [] => return SecretMatch::Unfinished,
            _ if has_gone_back && rest.starts_with(last_char) => {
                let length = at + last_char.len();
                return SecretMatch::Complete { length };
            }
            _ if has_gone_back && last_char.starts_with(rest) => return SecretMatch::Unfinished,
            _ => return SecretMatch::Different,
        }
    }
}

/// Returns the length of the escape sequence that `bytes` begin with, or `None` if it is unfinished.
fn escape_sequence_length(bytes: &[u8]) -> Option<usize> {
    let (body_start, is_last): (usize, fn(&[u8]) -> bool) = match bytes.get(1)? {
        b'[' => (2, |so_far| matches!(so_far, [.., b'@'..=b'~'])),
        b']' | b'P' | b'X' | b'^' | b'_' => {
            (2, |so_far| matches!(so_far, [.., BELL] | [.., ESC, b'\\']))
        }
        _ => (1, |so_far| matches!(so_far, [.., b'0'..=b'~'])),
    };
    (body_start + 1..=bytes.len()).find(|&length| is_last(&bytes[..length]))
}

/// Appends the line ends in a masked stretch, and its sequences apart from those that can carry text.
fn copy_layout(mut stretch: &[u8], out: &mut Vec<u8>) {
    while !stretch.is_empty() {
        let length = match stretch {
            [ESC, ..] => escape_sequence_length(stretch).unwrap_or(stretch.len()),
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        let (piece, rest) = stretch.split_at(length);
        if matches!(piece, [.., b'\n'] | [ESC, b'[' | b'(', ..]) {
            out.extend_from_slice(piece);
        }
        stretch = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_masked(secret: &str, output: &str, expected: &str) {
        let mut secrets = Secrets::default();
        secrets.add(secret.as_bytes());
        for cut in 0..output.len() {
            let (first, second) = output.as_bytes().split_at(cut);
            let mut held = Vec::new();
            let mut masked = secrets.mask_stream(&mut held, first);
            masked.extend(secrets.mask_stream(&mut held, second));
            assert_eq!(String::from_utf8_lossy(&masked), expected);
        }
    }

    #[test]
    fn masks_a_coloured_secret_for_any_split() {
        assert_masked(
            "hunter2",
            "hunt hunter2, hun\x1b[31mter2!",
            "hunt ********, ********\x1b[31m!",
        );
    }

    #[test]
    fn masks_a_secret_with_any_sequence_in_it() {
        for sequence in [
            "\x1b7",
            "\x1b]0;title\x07",
            "\x1b]8;;http://a\x1b\\",
            "\x0f",
        ] {
            assert_masked("hunter2", &format!("hun{sequence}ter2!"), "********!");
        }
    }

    #[test]
    fn masks_a_secret_that_wraps_at_the_margin() {
        assert_masked("hunter2", "hun \rter2!", "********!");
        assert_masked("hunter2", "hun \r\x1b[Kt\rter2!", "********\x1b[K!");
        assert_masked("hunter2", "hun\r\n  ter2!", "********\r\n!");
        assert_masked("hünter2", "hü\rünter2!", "********!");
    }

    #[test]
    fn masks_a_secret_with_a_margin_reprint_in_it() {
        let expected = "********\r\n\x1b[23;80H!";
        assert_masked("hunter2", "hun\r\n\x1b[23;80Hnter2!", expected);
        assert_masked("hunnter", "hun\r\n\x1b[23;80Hnnter!", expected);
        assert_masked("hunnter", "hun\r\n\x1b[23;80Hnter!", expected);
    }

    #[test]
    fn masks_the_reprint_of_a_secrets_last_character() {
        let mut secrets = Secrets::default();
        secrets.add(b"hunter2");
        let mut held = Vec::new();
        let mut masked = secrets.mask_stream(&mut held, b"hunter2");
        masked.extend(secrets.mask_stream(&mut held, b"\r\n\x1b[23;80H2!"));
        assert_eq!(masked, b"********\r\n\x1b[23;80H!");
    }

    #[test]
    fn separate_words_and_a_column_are_no_secret() {
        assert_masked("hunter2", "hun ter2!", "hun ter2!");
        assert_masked("1234", "1\n2\n3\n4\n", "1\n2\n3\n4\n");
    }

    #[test]
    fn masks_the_whole_of_a_secret_that_begins_with_another() {
        let mut secrets = Secrets::default();
        secrets.add(b"open");
        secrets.add(b"open sesame");
        assert_eq!(secrets.mask("open sesame, open"), "********, ********");
    }
}
