//! A Windows program gets its arguments as one line, and splits that by the rules of Microsoft's C
//! runtime.
//!
//! Blanks part the words, except between quotes. Backslashes are special only right before a quote:
//! there each pair stands for one backslash, and one that is left over makes the quote plain text.

use std::io;

/// cmd.exe reads a batch file's line, and acts on these characters however they are quoted.
const SPECIAL_IN_BATCH: [char; 10] = ['"', '%', '!', '&', '|', '<', '>', '^', '\r', '\n'];

/// Splits a command line into words. Returns `None` if a quote is not closed.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    let mut words = Vec::new();
    // This is `None` between words, which differs from the empty word that `""` gives.
    let mut current: Option<String> = None;
    let mut in_quotes = false;
    let mut backslashes: usize = 0;
    for character in line.chars() {
        match character {
            ' ' | '\t' if !in_quotes => words.extend(current.take()),
            '"' => {
                let word = current.get_or_insert_default();
                word.truncate(word.len() - backslashes.div_ceil(2));
                if backslashes % 2 == 1 {
                    word.push('"');
                } else {
                    in_quotes = !in_quotes;
                }
            }
            _ => current.get_or_insert_default().push(character),
        }
        if character == '\\' {
            backslashes += 1;
        } else {
            backslashes = 0;
        }
    }
    if in_quotes {
        return None;
    }
    words.extend(current);
    Some(words)
}

/// Makes the line for a program, which is the first word, and its arguments. An argument that would
/// not arrive as it is gives an error.
pub fn join(words: &[String]) -> io::Result<String> {
    let is_batch = words.first().is_some_and(|program| is_batch_file(program));
    for word in words.iter().skip(1) {
        if word.contains('\0') || (is_batch && word.contains(SPECIAL_IN_BATCH)) {
            let message = format!("{word:?} cannot be passed to it as one argument");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
    }
    let quoted: Vec<String> = words.iter().map(|word| quote(word)).collect();
    Ok(quoted.join(" "))
}

fn is_batch_file(program: &str) -> bool {
    let program = program.to_lowercase();
    program.ends_with(".bat") || program.ends_with(".cmd")
}

fn quote(word: &str) -> String {
    if !word.is_empty() && !word.contains([' ', '\t', '\n', '"']) {
        return word.into();
    }
    let mut quoted = String::from('"');
    let mut backslashes = 0;
    for character in word.chars() {
        if character == '"' {
            // This doubles the backslashes before the quote, and adds one for the quote itself.
            quoted.push_str(&"\\".repeat(backslashes + 1));
        }
        quoted.push(character);
        if character == '\\' {
            backslashes += 1;
        } else {
            backslashes = 0;
        }
    }
    // Backslashes at the end stand before the closing quote, so they are doubled too.
    quoted.push_str(&"\\".repeat(backslashes));
    quoted.push('"');
    quoted
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn quotes_as_the_c_runtime_reads() {
        let words = [r"C:\a b\", r#"say "hi""#, "", r"x\y"].map(String::from);
        assert_eq!(join(&words).unwrap(), r#""C:\a b\\" "say \"hi\"" "" x\y"#);
    }

    #[test]
    fn refuses_an_argument_that_cmd_would_act_on() {
        assert!(join(&["run.CMD".into(), "a&b".into()]).is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn splitting_undoes_joining(words in prop::collection::vec("[a \\\\\"é]{0,6}", 0..5)) {
            let line = join(&words).unwrap();
            prop_assert_eq!(split_command(&line), Some(words));
        }
    }
}
