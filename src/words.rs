//! Pieces of English for messages to the user.

/// Only this many characters of a wrong name are compared, so that a huge one costs no time.
const MAX_COMPARED: usize = 64;

/// Returns an ending for an error message, such as ``; did you mean `send`?``, if one of `names` is
/// close to `wrong`. Otherwise it returns an empty string.
pub fn suggestion<S: AsRef<str>>(wrong: &str, names: impl IntoIterator<Item = S>) -> String {
    let wrong: String = wrong.to_lowercase().chars().take(MAX_COMPARED).collect();
    let mut closest = None;
    let mut typos_to_beat = allowed_typos(&wrong) + 1;
    for name in names {
        let typos = strsim::damerau_levenshtein(&wrong, &name.as_ref().to_lowercase());
        if typos < typos_to_beat {
            typos_to_beat = typos;
            closest = Some(name);
        }
    }
    match closest {
        Some(name) => format!("; did you mean `{}`?", name.as_ref()),
        None => String::new(),
    }
}

/// A typo is a character that is added, missing, wrong, or swapped with its neighbour. A longer word
/// can have more of them, and still be recognised.
fn allowed_typos(word: &str) -> usize {
    match word.len() {
        0..=4 => 1,
        length => length / 3 + 1,
    }
}

/// Puts a number before a noun, with the noun in the plural if need be: `1 host`, `2 hosts`.
pub fn count(number: usize, noun: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use super::suggestion;

    #[test]
    fn suggests_the_closest_name_and_none_that_is_far_off() {
        let names = ["sendlines", "sendline", "spawn"];
        assert_eq!(suggestion("SendLien", names), "; did you mean `sendline`?");
        assert_eq!(suggestion("exit", names), "");
    }
}
