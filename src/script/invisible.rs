//! Differences that cannot be seen: no-break spaces, tabs, blanks at the end of a line, and the like.

use super::scope::VariableScope;
use super::template::Template;
use super::template_regex::Anchor;
use crate::diff::DiffRow;

/// True for a character that looks like a plain blank.
fn looks_blank(c: char) -> bool {
    c.is_whitespace() && c != ' ' && c != '\n'
}

/// True for a character that takes no room of its own.
fn is_unseen(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' // the soft hyphen
        | '\u{300}'..='\u{36f}' // combining accents
        | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2069}' // joiners and direction marks
        | '\u{fe00}'..='\u{fe0f}' // variation selectors
        | '\u{feff}' // the byte order mark
    )
}

/// Spells out the characters by which two lines can differ and still look the same.
pub fn reveal_invisible(line: &str) -> String {
    let trimmed = line.trim_end_matches(' ');
    let mut revealed = String::new();
    for c in trimmed.chars() {
        if c == '\t' {
            revealed.push_str("<tab>");
        } else if looks_blank(c) || is_unseen(c) {
            revealed.push_str(&format!("<U+{:04X}>", u32::from(c)));
        } else {
            revealed.push(c);
        }
    }
    revealed + &"<space>".repeat(line.len() - trimmed.len())
}

/// Returns `text` as it looks, with one plain blank for each run of any.
fn as_it_looks(text: &str) -> String {
    let mut plain = String::new();
    for c in text.chars().filter(|&c| !is_unseen(c)) {
        if c != ' ' && !looks_blank(c) {
            plain.push(c);
        } else if !plain.ends_with(' ') {
            plain.push(' ');
        }
    }
    plain
}

/// If `wanted` is in no line of `text` but looks as if it were, returns both with the difference
/// made visible.
pub fn find_lookalike(
    scope: &mut VariableScope,
    wanted: &Template,
    anchor: Anchor,
    text: &str,
) -> Option<[DiffRow; 2]> {
    /// Only this many of the latest lines are searched.
    const LINE_LIMIT: usize = 1000;

    let look =
        wanted.map_text(|text| Template::literal(as_it_looks(&String::from_utf8_lossy(text))));
    let look = Template::parse(look.source().trim_end());
    if look.parts().is_empty() {
        return None;
    }
    for line in text.lines().rev().take(LINE_LIMIT) {
        if scope.matches(&look, anchor, as_it_looks(line).trim_end())
            && !scope.matches(wanted, anchor, line)
        {
            let wanted = reveal_invisible(&wanted.source()).replace('\n', "<newline>");
            return Some([('-', wanted), ('+', reveal_invisible(line))]);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lookalike(wanted: &str, text: &str) -> Option<[String; 2]> {
        let wanted = Template::parse(wanted);
        let rows = find_lookalike(
            &mut VariableScope::default(),
            &wanted,
            Anchor::Anywhere,
            text,
        )?;
        Some(rows.map(|(_, row)| row))
    }

    #[test]
    fn a_difference_that_cannot_be_seen_is_spelt_out() {
        assert_eq!(
            lookalike("5 km", "x\n5\u{a0}km\n").unwrap(),
            ["5 km", "5<U+00A0>km"]
        );
        assert_eq!(
            lookalike("a {{number}}", "a\t1").unwrap(),
            ["a {{number}}", "a<tab>1"]
        );
        assert_eq!(
            lookalike("Name: ", "Name:").unwrap(),
            ["Name:<space>", "Name:"]
        );
        assert_eq!(lookalike("5 km", "6 km"), None);
    }
}
