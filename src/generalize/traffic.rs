//! The bytes that went over a connection, as rsync and ssh count them.
//!
//! Such a count includes a protocol's own messages, which depend on timing, padding and the times
//! of files. The size of what was carried does not, so a lone `Sent 1,204 bytes` stays as it is.

use std::sync::LazyLock;

use regex::Regex;

use super::shaped::{ShapedText, finder};

pub fn claim(shaped: &mut ShapedText) {
    const COUNT: &str = r"(\d+(?:[.,]\d+)*[kKMGT]?)";
    static BOTH_WAYS: LazyLock<Regex> = LazyLock::new(|| {
        finder(&format!(
            r"\b[Ss]ent {COUNT}(?: bytes)?,? +received {COUNT} bytes"
        ))
    });
    static TOTAL: LazyLock<Regex> =
        LazyLock::new(|| finder(&format!(r"\b[Tt]otal bytes (?:sent|received): {COUNT}")));
    // Equal counts are the size of data that was sent and echoed back, which does not vary.
    if let Some(counts) = BOTH_WAYS.captures(shaped.text())
        && counts[1] != counts[2]
    {
        shaped.claim_matches(&BOTH_WAYS, "amount");
    }
    shaped.claim_matches(&TOTAL, "amount");
}
