//! Ranges of host names, in both directions.
//!
//! A *pattern* such as `web[01-03,19]` *expands* to the names `web01`, `web02`, `web03` and `web19`,
//! and those names *fold* back into that pattern.

use std::collections::BTreeMap;
use std::fmt;

/// A list may hold at most this many hosts.
pub const HOST_LIMIT: usize = 100_000;
/// This many bytes hold any name in the DNS, with a user and a port.
const NAME_LIMIT: usize = 512;
/// The largest `u64` has this many digits.
const DIGIT_LIMIT: usize = 20;

/// Returns the message for a list that passes [`HOST_LIMIT`].
pub fn too_many() -> String {
    format!("that is more than the limit of {HOST_LIMIT} hosts")
}

/// Splits a list into its patterns, at the commas and blanks that are not inside brackets.
pub fn split(list: &str) -> impl Iterator<Item = &str> {
    let mut in_brackets = false;
    let patterns = list.split(move |c: char| {
        match c {
            '[' => in_brackets = true,
            ']' => in_brackets = false,
            _ => {}
        }
        !in_brackets && (c == ',' || c.is_whitespace())
    });
    patterns.filter(|pattern| !pattern.is_empty())
}

/// Returns the names that one pattern stands for.
pub fn expand(pattern: &str) -> Result<Vec<String>, String> {
    let mut names = vec![String::new()];
    let mut rest = pattern;
    while !rest.is_empty() {
        let (choices, after) = next_choices(rest)?;
        if names.len() * choices.len() > HOST_LIMIT {
            return Err(too_many());
        }
        let longest_choice = choices.iter().map(String::len).max().unwrap_or(0);
        if names[0].len() + longest_choice > NAME_LIMIT {
            return Err(format!(
                "the name is longer than the limit of {NAME_LIMIT} bytes"
            ));
        }

        let mut longer_names = Vec::new();
        for name in &names {
            for choice in &choices {
                longer_names.push(format!("{name}{choice}"));
            }
        }
        names = longer_names;
        rest = after;
    }
    Ok(names)
}

/// Reads the plain text or the brackets that `pattern` starts with. Returns the texts that this
/// piece stands for, and the rest of the pattern.
fn next_choices(pattern: &str) -> Result<(Vec<String>, &str), String> {
    let Some(opened) = pattern.strip_prefix('[') else {
        let end = pattern.find('[').unwrap_or(pattern.len());
        return Ok((vec![pattern[..end].to_owned()], &pattern[end..]));
    };
    let Some((inside, rest)) = opened.split_once(']') else {
        return Err("the closing ] is missing".into());
    };
    if inside.contains(':') {
        // These brackets hold an IPv6 address, so they stay.
        return Ok((vec![format!("[{inside}]")], rest));
    }
    Ok((expand_numbers(inside)?, rest))
}

/// Expands the inside of brackets, such as `01-03,19`. A range is padded as its first number is.
fn expand_numbers(list: &str) -> Result<Vec<String>, String> {
    let mut numbers = Vec::new();
    for range in list.split(',').map(str::trim) {
        let (low, high) = range.split_once('-').unwrap_or((range, range));
        let width = low.len();
        let (first, last) = match (low.parse::<u64>(), high.parse::<u64>()) {
            (Ok(first), Ok(last)) if first <= last && width <= DIGIT_LIMIT => (first, last),
            _ => {
                return Err(format!(
                    "`{range}` is not a number or a rising range such as 01-20"
                ));
            }
        };
        let room = HOST_LIMIT - numbers.len();
        if last - first >= room as u64 {
            return Err(too_many());
        }
        for value in first..=last {
            numbers.push(PaddedNumber { width, value }.to_string());
        }
    }
    Ok(numbers)
}

/// Folds names that differ only in their last number into patterns, which are joined by commas.
pub fn fold<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut families: BTreeMap<NameFamily<'_>, Vec<PaddedNumber>> = BTreeMap::new();
    for name in names {
        let (family, number) = split_last_number(name);
        families.entry(family).or_default().extend(number);
    }

    let mut patterns = Vec::new();
    for (NameFamily { prefix, suffix }, mut numbers) in families {
        numbers.sort_unstable();
        let suffix = suffix.unwrap_or_default();
        patterns.push(match &numbers[..] {
            [] => prefix.to_owned(),
            [only] => format!("{prefix}{only}{suffix}"),
            several => format!("{prefix}[{}]{suffix}", fold_numbers(several)),
        });
    }
    patterns.join(",")
}

/// What names have in common when they differ only in their last number.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NameFamily<'a> {
    prefix: &'a str,
    /// The text after the number. A name without a number has none, and is all prefix.
    suffix: Option<&'a str>,
}

fn split_last_number(name: &str) -> (NameFamily<'_>, Option<PaddedNumber>) {
    let through_number = name.trim_end_matches(|c: char| !c.is_ascii_digit());
    let prefix = through_number.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &through_number[prefix.len()..];
    let is_ipv6 = name.matches(':').count() >= 2;
    match digits.parse() {
        Ok(value) if !is_ipv6 => {
            let suffix = Some(&name[through_number.len()..]);
            let width = digits.len();
            (
                NameFamily { prefix, suffix },
                Some(PaddedNumber { width, value }),
            )
        }
        _ => (
            NameFamily {
                prefix: name,
                suffix: None,
            },
            None,
        ),
    }
}

/// Writes sorted numbers as the inside of brackets, such as `01-03,19`.
fn fold_numbers(numbers: &[PaddedNumber]) -> String {
    let mut ranges = Vec::new();
    for run in numbers.chunk_by(PaddedNumber::is_followed_by) {
        match run {
            [first, .., last] => ranges.push(format!("{first}-{last}")),
            _ => ranges.push(run[0].to_string()),
        }
    }
    ranges.join(",")
}

/// A number that is written with leading zeros up to a width.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PaddedNumber {
    width: usize,
    value: u64,
}

impl PaddedNumber {
    /// Compares the numbers as they are written, so `10` follows `9` and `09`, but `010` does not.
    fn is_followed_by(&self, other: &Self) -> bool {
        let Some(value) = self.value.checked_add(1) else {
            return false;
        };
        let next = Self { value, ..*self };
        next.to_string() == other.to_string()
    }
}

impl fmt::Display for PaddedNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:0width$}", self.value, width = self.width)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::btree_set;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn expands_and_folds() {
        assert_eq!(
            expand("r[1-2]n[09-10,3]").unwrap(),
            ["r1n09", "r1n10", "r1n3", "r2n09", "r2n10", "r2n3"]
        );
        assert_eq!(expand("kim@[::1]:22").unwrap(), ["kim@[::1]:22"]);
        assert_eq!(
            fold(["web02", "db", "web01", "web03", "web19", "a9.x", "a10.x"]),
            "a[9-10].x,db,web[01-03,19]"
        );
    }

    #[test]
    fn refuses_a_range_past_the_limit_at_once() {
        for pattern in [
            "a[0-18446744073709551615]",
            "a[1-1000]b[1-1000]",
            "a[1-60000,1-60000]",
        ] {
            assert_eq!(expand(pattern), Err(too_many()));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn a_label_expands_to_the_names_that_it_folds(
            names in btree_set("[ab][01289]{0,3}(\\.x)?", 0..30),
        ) {
            let label = fold(names.iter().map(String::as_str));
            let mut expanded = BTreeSet::new();
            for pattern in split(&label) {
                expanded.extend(expand(pattern).unwrap());
            }
            prop_assert_eq!(expanded, names);
        }

        #[test]
        fn any_pattern_expands_within_the_limit_or_is_refused(pattern in "[]a0-9é,:\\[-]{0,16}") {
            match expand(&pattern) {
                Ok(names) => prop_assert!((1..=HOST_LIMIT).contains(&names.len())),
                Err(message) => prop_assert!(!message.is_empty()),
            }
        }
    }
}
