//! What a double click takes for a word: enough for a path, an address or a hash, without the
//! quotes, brackets and punctuation around it.

use std::ops::RangeInclusive;

/// The indices of the word at `index`. A character that is part of no word stands alone.
pub fn word_around(line: &[char], index: usize) -> RangeInclusive<usize> {
    let mut word = run_around(line, index, is_separator);
    // In `--output=dist/app` the two sides are words, but the query of a URL belongs to it.
    let text: String = line[word.clone()].iter().collect();
    if !text.contains("://") {
        word = run_around(line, index, |c| c == '=' || is_separator(c));
    }

    // Punctuation after a word is the sentence's, but the dots of `../..` are the path's.
    let first = *word.start();
    let mut last = *word.end();
    while last > index && matches!(line[last], '.' | ':' | '!' | '?') {
        last -= 1;
    }
    if matches!(line[last], '/' | '.') {
        return word;
    }
    first..=last
}

/// Spreads from `index` to both sides, up to the nearest characters that `is_stop` accepts.
fn run_around(line: &[char], index: usize, is_stop: fn(char) -> bool) -> RangeInclusive<usize> {
    let mut first = index;
    let mut last = index;
    if !is_stop(line[index]) {
        while first > 0 && !is_stop(line[first - 1]) {
            first -= 1;
        }
        while last + 1 < line.len() && !is_stop(line[last + 1]) {
            last += 1;
        }
    }
    first..=last
}

fn is_separator(c: char) -> bool {
    let is_box_drawing = ('\u{2500}'..='\u{259f}').contains(&c);
    c.is_whitespace() || is_box_drawing || "\"'`()[]{}<>|,;‘’“”«»、。，（）「」".contains(c)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_a_path_an_address_or_a_hash_without_what_surrounds_it() {
        for (line, clicked, word) in [
            ("alpha 9fceb02 omega", "ce", "9fceb02"),
            ("see (~/my-app/main.rs).", "app", "~/my-app/main.rs"),
            ("src/a.c:12:5: error", "src", "src/a.c:12:5"),
            ("Wrote notes.txt.", "notes", "notes.txt"),
            ("cd ../..", "/", "../.."),
            ("--output=dist/app", "dist", "dist/app"),
            ("<http://a.test/?q=1&r=2>", "test", "http://a.test/?q=1&r=2"),
            ("│me@host│", "me", "me@host"),
            ("f(x)", "(", "("),
        ] {
            let chars: Vec<char> = line.chars().collect();
            let index = line[..line.find(clicked).unwrap()].chars().count();
            assert_eq!(String::from_iter(&chars[word_around(&chars, index)]), word);
        }
    }
}
