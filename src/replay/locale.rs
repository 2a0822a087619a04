//! Standing in for a UTF-8 locale that a script names and this machine lacks.
//!
//! With a missing locale, bash and perl print warnings and most programs fall back to ASCII. A
//! neutral UTF-8 locale changes at most the language, and many programs speak only one.

use crate::sys;

/// The first of these that the machine has stands in. Older versions of macOS lack `C.UTF-8`.
const STAND_INS: [&str; 2] = ["C.UTF-8", "en_US.UTF-8"];

/// Returns the locale to use, if the environment variable `name` chooses a UTF-8 locale by `value`
/// and that is missing.
pub fn stand_in_locale(name: &str, value: &[u8]) -> Option<&'static str> {
    let chooses_locale = name == "LANG" || name.starts_with("LC_");
    let locale = str::from_utf8(value).ok()?;
    if !chooses_locale || !is_utf8_locale(locale) || sys::has_locale(locale) {
        return None;
    }
    STAND_INS.into_iter().find(|name| sys::has_locale(name))
}

/// A locale is spelt `language_TERRITORY.encoding@modifier`. macOS also has one called just `UTF-8`.
fn is_utf8_locale(locale: &str) -> bool {
    let without_modifier = locale.split('@').next().unwrap_or_default();
    let encoding = without_modifier.rsplit('.').next().unwrap_or_default();
    encoding.eq_ignore_ascii_case("UTF-8") || encoding.eq_ignore_ascii_case("utf8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_utf8_locale_is_known_in_each_spelling() {
        for locale in ["de_DE.UTF-8", "de_DE.utf8", "sr_RS.UTF-8@latin", "UTF-8"] {
            assert!(is_utf8_locale(locale), "{locale}");
        }
        for locale in ["", "C", "de_DE", "de_DE.ISO-8859-1"] {
            assert!(!is_utf8_locale(locale), "{locale}");
        }
    }

    #[test]
    fn other_variables_are_left_alone() {
        assert_eq!(stand_in_locale("PYTHONIOENCODING", b"utf8"), None);
    }
}
