//! Finds a shell's operators in a `spawn` step, where they mean nothing.

use super::template::Template;

/// Longer operators come before those that they begin with.
const OPERATORS: [&str; 10] = ["&&", "||", ">>", "$(", "|", ">", "<", "&", ";", "`"];

/// Returns the column and the text of the first operator outside quotes in `line`, which spawns
/// `command`.
pub fn find_operator(line: &str, command: &[Template]) -> Option<(usize, &'static str)> {
    // ssh hands its words to a shell on the host.
    let program = command.first()?.source();
    if program.rsplit('/').next() == Some("ssh") {
        return None;
    }

    let mut open_quote = None;
    let mut takes_escapes = true;
    let mut is_escaped = false;
    for (column, (offset, c)) in line.char_indices().enumerate() {
        let (before, rest) = line.split_at(offset);
        if std::mem::take(&mut is_escaped) {
            continue;
        }
        if c == '\\' && takes_escapes {
            is_escaped = true;
        } else if open_quote == Some(c) {
            open_quote = None;
            takes_escapes = true;
        } else if open_quote.is_some() {
            continue;
        } else if c == '"' || c == '\'' {
            open_quote = Some(c);
            takes_escapes = c == '"' || before.ends_with('$');
        } else if let Some(operator) = OPERATORS
            .iter()
            .find(|operator| rest.starts_with(**operator))
        {
            return Some((column + 1, operator));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn operator_in(command: &str) -> Option<&'static str> {
        let program = Template::parse(command.split(' ').next().unwrap());
        find_operator(&format!("spawn {command}"), &[program]).map(|(_, operator)| operator)
    }

    #[test]
    fn only_an_operator_outside_quotes_is_found() {
        assert_eq!(operator_in("make 2>log"), Some(">"));
        assert_eq!(operator_in(r"echo '\' && ls"), Some("&&"));
        assert_eq!(operator_in("ls|wc"), Some("|"));
        assert_eq!(operator_in(r#"sh -c "a \" | b" $'\'>' \;"#), None);
        assert_eq!(operator_in("ssh host ls | wc"), None);
    }
}
