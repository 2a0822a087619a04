//! A Windows program gets one line, and splits it by the rules of Microsoft's C runtime.

use std::io;

/// Splits a line by those rules: a backslash is special only before a quote.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quoted, mut slashes) = (Vec::new(), None::<String>, false, 0);
    for c in line.chars().chain([' ']) {
        match (c, &mut word) {
            (' ' | '\t', _) if !quoted => words.extend(word.take()),
            ('"', Some(word)) if slashes > 0 => {
                word.truncate(word.len() - usize::div_ceil(slashes, 2));
                if slashes % 2 == 1 {
                    word.push('"')
                } else {
                    quoted ^= true
                }
            }
            ('"', word) => {
                word.get_or_insert_default();
                quoted ^= true;
            }
            (_, word) => word.get_or_insert_default().push(c),
        }
        slashes = if c == '\\' { slashes + 1 } else { 0 };
    }
    (!quoted).then_some(words)
}

fn quote(word: &str) -> String {
    if !word.is_empty() && !word.contains([' ', '\t', '\n', '"']) {
        return word.into();
    }
    let (mut quoted, mut slashes) = (String::from('"'), 0);
    for c in word.chars() {
        quoted.push_str(&"\\".repeat(if c == '"' { slashes + 1 } else { 0 }));
        quoted.push(c);
        slashes = if c == '\\' { slashes + 1 } else { 0 };
    }
    quoted + &"\\".repeat(slashes) + "\""
}

/// The line for a program and its arguments. cmd.exe reads that of a batch file, and no quoting tames it.
pub fn join(words: &[String]) -> io::Result<String> {
    let batch = words.first().is_some_and(|program| {
        [".bat", ".cmd"]
            .iter()
            .any(|kind| program.to_lowercase().ends_with(kind))
    });
    match words.iter().skip(1).find(|word| {
        word.contains('\0')
            || (batch && word.contains(['"', '%', '!', '&', '|', '<', '>', '^', '\r', '\n']))
    }) {
        Some(word) => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("{word:?} cannot be passed to it as one argument"),
        )),
        None => Ok(words
            .iter()
            .map(|word| quote(word))
            .collect::<Vec<_>>()
            .join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn quotes_as_the_c_runtime_reads() {
        let words = [r"C:\a b\", r#"say "hi""#, "", r"x\y"].map(String::from);
        assert_eq!(join(&words).unwrap(), r#""C:\a b\\" "say \"hi\"" "" x\y"#);
        assert!(join(&["run.CMD".into(), "a&b".into()]).is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn splitting_undoes_joining(words in prop::collection::vec("[a \\\\\"é]{0,6}", 0..5)) {
            prop_assert_eq!(split_command(&join(&words).unwrap()), Some(words));
        }
    }
}
