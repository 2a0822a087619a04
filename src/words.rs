//! Helpers for messages.

/// `; did you mean `x`?` if one of `names` is close to `wrong`, and otherwise nothing.
pub fn suggestion<S: AsRef<str>>(wrong: &str, names: impl IntoIterator<Item = S>) -> String {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let scored = names.into_iter().map(|name| {
        (
            strsim::damerau_levenshtein(&wrong, &name.as_ref().to_lowercase()),
            name,
        )
    });
    let close = scored.filter(|(distance, _)| {
        *distance <= (wrong.len() / 3).max(1) + usize::from(wrong.len() > 4)
    });
    close
        .min_by_key(|(distance, _)| *distance)
        .map_or_else(String::new, |(_, name)| {
            format!("; did you mean `{}`?", name.as_ref())
        })
}

/// `1 host`, `2 hosts`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
