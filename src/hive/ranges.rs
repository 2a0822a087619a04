//! `web[01-20,25]`, to a list of names and back.

use std::collections::BTreeMap;

/// The most hosts in one list.
pub const HOST_LIMIT: usize = 100_000;
/// Longer than any name in the DNS, with a user and a port.
const NAME_LIMIT: usize = 512;

pub fn too_many() -> String {
    format!("that is more than the limit of {HOST_LIMIT} hosts")
}

/// Splits at commas and blanks that are not inside brackets.
pub fn split(list: &str) -> impl Iterator<Item = &str> {
    let mut inside = false;
    let parts = list.split(move |c: char| {
        inside = (inside || c == '[') && c != ']';
        !inside && (c == ',' || c.is_whitespace())
    });
    parts.filter(|part| !part.is_empty())
}

/// The names that one pattern stands for. Brackets with a colon inside are an IPv6 address, and stay.
pub fn expand(pattern: &str) -> Result<Vec<String>, String> {
    let (mut names, mut rest) = (vec![String::new()], pattern);
    while !rest.is_empty() {
        let (choices, after) = match rest.strip_prefix('[').map(|inside| inside.split_once(']')) {
            Some(None) => return Err("the closing ] is missing".into()),
            Some(Some((address, after))) if address.contains(':') => {
                (vec![format!("[{address}]")], after)
            }
            Some(Some((list, after))) => (numbers(list)?, after),
            None => {
                let (text, after) = rest.split_at(rest.find('[').unwrap_or(rest.len()));
                (vec![text.to_owned()], after)
            }
        };
        if names.len() * choices.len() > HOST_LIMIT {
            return Err(too_many());
        } else if names[0].len() + choices.iter().map(String::len).max().unwrap_or(0) > NAME_LIMIT {
            return Err(format!(
                "the name is longer than the limit of {NAME_LIMIT} bytes"
            ));
        }
        names = names
            .iter()
            .flat_map(|name| choices.iter().map(move |choice| format!("{name}{choice}")))
            .collect();
        rest = after;
    }
    Ok(names)
}

fn numbers(list: &str) -> Result<Vec<String>, String> {
    let mut numbers = Vec::new();
    for part in list.split(',').map(str::trim) {
        let (low, high) = part.split_once('-').unwrap_or((part, part));
        let bounds = low
            .parse::<u64>()
            .ok()
            .zip(high.parse::<u64>().ok())
            .filter(|(from, to)| from <= to && low.len() <= 20);
        let (from, to) = bounds
            .ok_or_else(|| format!("`{part}` is not a number or a rising range such as 01-20"))?;
        if to - from >= (HOST_LIMIT - numbers.len()) as u64 {
            return Err(too_many());
        }
        numbers.extend((from..=to).map(|number| format!("{number:0width$}", width = low.len())));
    }
    Ok(numbers)
}

/// The shortest label for `names`, by their last number.
pub fn fold<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut families: BTreeMap<(&str, &str), Vec<(usize, u64)>> = BTreeMap::new();
    for name in names {
        let head = name.trim_end_matches(|c: char| !c.is_ascii_digit());
        let prefix = head.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &head[prefix.len()..];
        match digits
            .parse()
            .ok()
            .filter(|_| name.matches(':').count() < 2)
        {
            Some(number) => families
                .entry((prefix, &name[head.len()..]))
                .or_default()
                .push((digits.len(), number)),
            None => drop(families.entry((name, "\0")).or_default()),
        }
    }
    let labels = families.into_iter().map(|((prefix, suffix), mut numbers)| {
        numbers.sort_unstable();
        let spell = |(width, number): (usize, u64)| format!("{number:0width$}");
        let follows = |a: &(usize, u64), b: &(usize, u64)| {
            a.1.checked_add(1)
                .is_some_and(|next| spell((a.0, next)) == spell(*b))
        };
        let runs = numbers.chunk_by(follows).map(|run| match run {
            [first, .., last] => format!("{}-{}", spell(*first), spell(*last)),
            _ => spell(run[0]),
        });
        match numbers[..] {
            [] => prefix.to_owned(),
            [only] => format!("{prefix}{}{suffix}", spell(only)),
            _ => format!("{prefix}[{}]{suffix}", runs.collect::<Vec<_>>().join(",")),
        }
    });
    labels.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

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
        fn a_label_expands_to_the_names_that_it_folds(names in prop::collection::btree_set("[ab][01289]{0,3}(\\.x)?", 0..30)) {
            let label = fold(names.iter().map(String::as_str));
            prop_assert_eq!(split(&label).flat_map(|part| expand(part).unwrap()).collect::<BTreeSet<_>>(), names);
        }

        #[test]
        fn any_pattern_expands_within_the_limit_or_is_refused(pattern in "[]a0-9é,:\\[-]{0,16}") {
            prop_assert!(expand(&pattern).map_or_else(|why| !why.is_empty(), |names| (1..=HOST_LIMIT).contains(&names.len())));
        }
    }
}
