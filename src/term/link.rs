//! Hyperlinks. A program prints `OSC 8 ; parameters ; target` before a link's text, and the same with no target
//! after it.
//!
//! In the backlog and in a styled line, that sequence has one spelling, the **link marker**: `ESC ] target BEL`.

use std::sync::Arc;

/// A longer target is ignored, as other terminals ignore it.
const TARGET_LIMIT: usize = 2083;
const MARKER_START: &str = "\x1b]";
const MARKER_END: char = '\x07';

/// The target of a link, or `None` for text that is no link.
pub type Hyperlink = Option<Arc<str>>;

/// Reads what follows `OSC 8 ;`. A target will be written to the person's terminal, so it may have no control codes.
pub(super) fn parse_link(argument: &str) -> Hyperlink {
    let (_parameters, target) = argument.split_once(';')?;
    let is_valid = (1..=TARGET_LIMIT).contains(&target.len()) && !target.contains(char::is_control);
    is_valid.then(|| target.into())
}

pub(super) fn write_marker(link: Option<&str>, out: &mut String) {
    out.push_str(MARKER_START);
    out.push_str(link.unwrap_or_default());
    out.push(MARKER_END);
}

/// Splits `text` at its first marker, into what comes before, the target, and what comes after.
pub(super) fn split_at_marker(text: &str) -> Option<(&str, Option<&str>, &str)> {
    // The end is looked for first, because nothing else in such a text has that byte.
    let end = memchr::memchr(MARKER_END as u8, text.as_bytes())?;
    let (before, target) = text[..end].rsplit_once(MARKER_START)?;
    let target = (!target.is_empty()).then_some(target);
    Some((before, target, &text[end + 1..]))
}
