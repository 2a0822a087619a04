//! The conversions that let a caller write `expect("text")`, `expect(regex)` or `expect(["a", "b"])`.

use super::compiled_regex::CompiledRegex;
use super::definition::Pattern;

/// One pattern, or a list of them: an array, slice or `Vec` of one kind, or a tuple of up to eight of any kinds.
pub trait IntoPatterns {
    /// The patterns, in order.
    fn into_patterns(self) -> Vec<Pattern>;
}

/// Makes each of these types convert into a pattern that matches its bytes exactly.
macro_rules! literal_from {
    ($($type:ty),*) => {$(
        impl From<$type> for Pattern {
            fn from(literal: $type) -> Self {
                Self::from_literal(literal)
            }
        }
    )*};
}

literal_from!(&str, String, &[u8], Vec<u8>);

impl From<&String> for Pattern {
    fn from(text: &String) -> Self {
        Self::from_literal(text.as_str())
    }
}

impl From<&Vec<u8>> for Pattern {
    fn from(bytes: &Vec<u8>) -> Self {
        Self::from_literal(bytes.as_slice())
    }
}

impl From<char> for Pattern {
    fn from(c: char) -> Self {
        Self::from_literal(c.to_string())
    }
}

impl<const N: usize> From<&[u8; N]> for Pattern {
    fn from(bytes: &[u8; N]) -> Self {
        Self::from_literal(bytes)
    }
}

impl From<regex::Regex> for Pattern {
    fn from(regex: regex::Regex) -> Self {
        Self::from_regex(CompiledRegex::UserText(regex))
    }
}

impl From<&regex::Regex> for Pattern {
    fn from(regex: &regex::Regex) -> Self {
        regex.clone().into()
    }
}

impl From<regex::bytes::Regex> for Pattern {
    fn from(regex: regex::bytes::Regex) -> Self {
        Self::from_regex(CompiledRegex::UserBytes(regex))
    }
}

impl From<&regex::bytes::Regex> for Pattern {
    fn from(regex: &regex::bytes::Regex) -> Self {
        regex.clone().into()
    }
}

impl From<&Pattern> for Pattern {
    fn from(pattern: &Pattern) -> Self {
        pattern.clone()
    }
}

/// Makes each of these types stand for a list of one pattern. A single `impl` for all that is
/// `Into<Pattern>` would overlap with those for lists below.
macro_rules! list_of_one {
    ($($type:ty),*) => {$(
        impl IntoPatterns for $type {
            fn into_patterns(self) -> Vec<Pattern> {
                vec![self.into()]
            }
        }
    )*};
}

list_of_one!(&str, String, &String, char, &[u8], Vec<u8>, &Vec<u8>);
list_of_one!(regex::Regex, &regex::Regex);
list_of_one!(regex::bytes::Regex, &regex::bytes::Regex);
list_of_one!(Pattern, &Pattern);

impl<const N: usize> IntoPatterns for &[u8; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        vec![self.into()]
    }
}

impl<P: Into<Pattern>, const N: usize> IntoPatterns for [P; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<P: Into<Pattern>> IntoPatterns for Vec<P> {
    fn into_patterns(self) -> Vec<Pattern> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<P: Into<Pattern> + Clone> IntoPatterns for &[P] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.to_vec().into_patterns()
    }
}

impl<P: Into<Pattern> + Clone, const N: usize> IntoPatterns for &[P; N] {
    fn into_patterns(self) -> Vec<Pattern> {
        self.to_vec().into_patterns()
    }
}

impl<P: Into<Pattern> + Clone> IntoPatterns for &Vec<P> {
    fn into_patterns(self) -> Vec<Pattern> {
        self.as_slice().into_patterns()
    }
}

/// Makes a tuple stand for a list. Each of its members is given as a type's name and an index.
macro_rules! list_from_tuple {
    ($($type:ident $index:tt),*) => {
        impl<$($type: Into<Pattern>),*> IntoPatterns for ($($type,)*) {
            fn into_patterns(self) -> Vec<Pattern> {
                vec![$(self.$index.into()),*]
            }
        }
    };
}

list_from_tuple!(A 0, B 1);
list_from_tuple!(A 0, B 1, C 2);
list_from_tuple!(A 0, B 1, C 2, D 3);
list_from_tuple!(A 0, B 1, C 2, D 3, E 4);
list_from_tuple!(A 0, B 1, C 2, D 3, E 4, F 5);
list_from_tuple!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
list_from_tuple!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
