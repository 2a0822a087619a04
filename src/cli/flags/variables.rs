//! The flag `--var`, which every command that loads a script takes.

use crate::script::is_name;

#[derive(clap::Args)]
pub struct VariableFlags {
    /// Give a variable a value, which wins over the script's own
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = parse_variable)]
    pub variables: Vec<(String, String)>,
}

fn parse_variable(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if is_name(name) => Ok((name.into(), value.into())),
        _ => Err("expected NAME=VALUE, with a name of letters, digits and _"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_ends_at_the_first_equals_sign() {
        assert_eq!(parse_variable("a=b=c"), Ok(("a".into(), "b=c".into())));
    }

    #[test]
    fn a_variable_needs_a_name_and_a_value() {
        for wrong in ["a", "=b", "a b=c"] {
            assert!(parse_variable(wrong).is_err(), "{wrong}");
        }
    }
}
