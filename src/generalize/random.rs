//! Values that are random by their alphabet: UUIDs, hashes, memory addresses and long ids.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::evidence::Evidence;
use super::shaped::{ShapedText, finder};
use crate::script::shapes;

/// A shorter run of letters and digits cannot be told from a name.
const SHORTEST_ID: usize = 16;

/// Claims UUIDs. They go before dates and durations, which a part of one may look like.
pub fn claim_uuids(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static UUID: LazyLock<Regex> =
        LazyLock::new(|| finder(shapes::regex("uuid").unwrap_or_default()));
    for range in shaped.find(&UUID) {
        claim_unless_chosen(shaped, range, "uuid", evidence);
    }
}

/// Claims a tip of the day, which a program draws from a list.
pub fn claim_tip(shaped: &mut ShapedText) {
    static TIP: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?i)^(?:tip(?: of the day)?:|did you know[:?]) (.+)"));
    shaped.claim_matches(&TIP, "any");
}

/// Claims the seed from which a test runner drew its order, unless the person chose it.
pub fn claim_seed(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static SEED: LazyLock<Regex> =
        LazyLock::new(|| finder(r#"(?i)(?:seed|shuffle)"?[ :=]+(-?\d{3,})\b"#));
    for range in shaped.find(&SEED) {
        claim_unless_chosen(shaped, range, "number", evidence);
    }
}

pub fn claim_hashes_and_ids(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static FINGERPRINT: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?:SHA256:|\bsha(?:256|384|512)-|\bssh-\w+ )([\w+/=]{40,})"));
    for range in shaped.find(&FINGERPRINT) {
        claim_unless_chosen(shaped, range, "id", evidence);
    }

    static HEX: LazyLock<Regex> = LazyLock::new(|| {
        finder(
            r"(?:^|[^0-9A-Za-z])(0x[0-9a-fA-F]{6,}|[0-9a-f]{7,}|[0-9A-F]{16,})(?:$|[^0-9A-Za-z])",
        )
    });
    for range in shaped.find(&HEX) {
        if is_hash(shaped.text(), &range, evidence) {
            claim_unless_chosen(shaped, range, "hex", evidence);
        }
    }

    static TOKEN: LazyLock<Regex> = LazyLock::new(|| finder(r"[-\w+/]{16,}={0,2}"));
    for token in shaped.find(&TOKEN) {
        if let Some(id) = random_part(&shaped.text()[token.clone()]) {
            let range = token.start + id.start..token.start + id.end;
            claim_unless_chosen(shaped, range, "id", evidence);
        }
    }
}

fn claim_unless_chosen(
    shaped: &mut ShapedText,
    range: Range<usize>,
    name: &str,
    evidence: &Evidence<'_>,
) {
    if !evidence.is_repeatable && !evidence.was_typed(&shaped.text()[range.clone()]) {
        shaped.claim(range, name);
    }
}

/// True if the hexadecimal digits at `range` are a hash or an address, and no number or word.
fn is_hash(text: &str, range: &Range<usize>, evidence: &Evidence<'_>) -> bool {
    let value = &text[range.clone()];
    // The name of this kind of key happens to be hexadecimal.
    if value == "ed25519" {
        return false;
    }
    let has_digit = value.contains(|c: char| c.is_ascii_digit());
    let has_letter = value.contains(|c: char| c.is_ascii_alphabetic());
    if has_digit && has_letter {
        return true;
    }

    // One short hash in 27 happens to be all digits, so the place where it stands has to tell.
    static BEFORE: LazyLock<Regex> = LazyLock::new(|| {
        finder(concat!(
            r"(?i)(?:\b(?:commit|index|updating|onto|rebase|pick|fixup|squash|reword|edit|revision",
            r"|hash|sha|is now at|detached at|was|apply)[ :=]+|\w\.\.\.?|^\[[-\w/. ]+ (?:\(.*\) )?)$"
        ))
    });
    static AFTER: LazyLock<Regex> = LazyLock::new(|| finder(r"^(?:\.\.|\.{3} | \((?:HEAD|tag))"));
    static LOG_MARGIN: LazyLock<Regex> = LazyLock::new(|| finder(r"^[*|/\\ ^]*$"));
    let before = &text[..range.start];
    let after = &text[range.end..];
    let begins_log_line = LOG_MARGIN.is_match(before) && evidence.was_typed("git");
    let has_hash_length = matches!(value.len(), 7..=12 | 40);
    has_hash_length && (BEFORE.is_match(before) || AFTER.is_match(after) || begins_log_line)
}

/// The part of such as `tok_9fKq2LmZ81xYbT4w` that is left without the words at its ends, if that
/// is long and random.
fn random_part(token: &str) -> Option<Range<usize>> {
    static PIECE: LazyLock<Regex> = LazyLock::new(|| finder("[0-9A-Za-z]+=*"));
    static WORD_AND_NUMBER: LazyLock<Regex> = LazyLock::new(|| finder(r"^[A-Z]?[a-z]*\d*$"));
    let is_plain = |piece: &str| WORD_AND_NUMBER.is_match(piece) || reads_as_words(piece);
    let mut random_pieces = PIECE
        .find_iter(token)
        .filter(|piece| !is_plain(piece.as_str()));
    let first = random_pieces.next()?;
    let range = first.start()..random_pieces.last().unwrap_or(first).end();

    let part = &token[range.clone()];
    let longest_piece = PIECE.find_iter(part).map(|piece| piece.len()).max()?;
    let is_long = part.len() >= SHORTEST_ID && longest_piece >= SHORTEST_ID * 3 / 4;
    (is_long && !reads_as_words(part)).then_some(range)
}

/// True if most of `text` can be spoken, as `convertUtf8ToBase64String` and `MAX2CONNECTIONS` can.
fn reads_as_words(text: &str) -> bool {
    static WORD: LazyLock<Regex> = LazyLock::new(|| finder("[A-Z]?[a-z]{2,}|[A-Z]{4,}"));
    let mut spoken = 0;
    for word in WORD.find_iter(text) {
        let vowels = word.as_str().matches(|c| "aeiouyAEIOU".contains(c)).count();
        // Capitals come in long runs in many ids, so they need more vowels to pass for a word.
        let is_capitals = word.as_str().ends_with(char::is_uppercase);
        let letters_per_vowel = if is_capitals { 3 } else { 6 };
        if word.len() >= 3 && vowels * letters_per_vowel >= word.len() {
            spoken += word.len();
        }
    }
    spoken * 10 >= text.len() * 7
}
