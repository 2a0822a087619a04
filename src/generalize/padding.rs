//! Rules, centring and tables, whose width follows from the width of a value.
//!
//! Runs of blanks need nothing in a line that has a shape, since there they match any run.

use std::sync::LazyLock;

use regex::Regex;

use super::shaped::{ShapedText, finder};

static RULE: LazyLock<Regex> =
    LazyLock::new(|| finder(r"={4,}|-{4,}|_{4,}|\*{4,}|~{4,}|#{4,}|\.{5,}|─{3,}|━{3,}|═{3,}"));

/// Claims the rules in a line that has a shape, as in `==== 3 passed in 0.21s ====`.
pub fn claim_rules(shaped: &mut ShapedText) {
    if has_varying_width(shaped) {
        shaped.claim_matches(&RULE, "rule");
    }
}

/// Lets the whole of a table with borders stretch, if a shape stands in one of its cells.
#[cfg(feature = "cli")]
pub fn stretch_tables(lines: &mut [ShapedText]) {
    static BORDER: LazyLock<Regex> = LazyLock::new(|| finder(r"^ *(?:[─-╿|+]|[-+]{4,})"));
    static PADDING: LazyLock<Regex> = LazyLock::new(|| finder(r"( +)[│┃║|]"));
    let has_border = |line: &ShapedText| BORDER.is_match(line.text());

    for table in lines.chunk_by_mut(|above, below| has_border(above) && has_border(below)) {
        if table.len() < 3 || !table.iter().any(has_varying_width) {
            continue;
        }
        for line in table {
            line.claim_matches(&RULE, "rule");
            // One name is enough to make all of a line's blanks stretch.
            if line.values().next().is_none()
                && let Some(padding) = line.find(&PADDING).pop()
            {
                line.claim(padding, "pad");
            }
        }
    }
}

fn has_varying_width(shaped: &ShapedText) -> bool {
    shaped.values().any(|(name, _)| name != "uuid")
}
