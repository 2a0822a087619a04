//! Telling by its words that a program has met an error, and whether an earlier run is to blame.

use std::sync::LazyLock;

use regex::Regex;

/// Something that an earlier run of the same job, such as the recording, has left behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leftover {
    File,
    /// A server still runs, and has its port or its lock.
    Server,
}

impl Leftover {
    /// Returns what `text` complains of.
    pub fn named_in(text: &str) -> Option<Self> {
        static SERVER: LazyLock<Regex> = LazyLock::new(|| {
            let phrases = r"(?i)(?:address|port)\b.* in use|EADDRINUSE|port is already allocated|already running|only one usage of each socket";
            Regex::new(phrases).expect("tested")
        });
        static FILE: LazyLock<Regex> = LazyLock::new(|| {
            let phrases = r"(?i)\b(?:file|directory|folder) exists|already exist|exists already|\bEEXIST|FileExistsError|already (?:been )?(?:initiali[sz]ed|taken|in use)|reinitialized existing|(?:directory|folder)\b.* not empty|not an empty directory";
            Regex::new(phrases).expect("tested")
        });
        if SERVER.is_match(text) {
            Some(Self::Server)
        } else if FILE.is_match(text) {
            Some(Self::File)
        } else {
            None
        }
    }

    /// Returns what one of the `printed` lines complains of, unless `expected` does so too.
    pub fn new_in<'a>(printed: impl IntoIterator<Item = &'a str>, expected: &str) -> Option<Self> {
        let known = Self::named_in(expected);
        let mut found = printed.into_iter().filter_map(Self::named_in);
        found.find(|&leftover| Some(leftover) != known)
    }
}

/// True if a line tells of an error. `0 failed` does not.
pub fn tells_of_error(line: &str) -> bool {
    static NONE: LazyLock<Regex> = LazyLock::new(|| {
        let counts = r"(?i)\b(?:0|no) +(?:\w+ )?(?:errors?|fail\w*)|(?:errors?|fail\w*) *[:=] *0\b";
        Regex::new(counts).expect("tested")
    });
    static ERROR: LazyLock<Regex> = LazyLock::new(|| {
        let words = r"(?i)errors?\b|exception\b|\b(?:fail(?:s|ed|ing|ures?)?|fatal|panic(?:ked)?|traceback|denied|refused|cannot|no such|not found)\b";
        Regex::new(words).expect("tested")
    });
    ERROR.is_match(&NONE.replace_all(line, "")) || Leftover::named_in(line).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leftovers_are_known_in_the_words_of_common_programs() {
        for line in [
            "mkdir: cannot create directory 'out': File exists",
            "fatal: a branch named 'docs' already exists",
            "Reinitialized existing Git repository in /src/.git/",
            "Target directory \"blog\" is not empty.",
        ] {
            assert_eq!(Leftover::named_in(line), Some(Leftover::File), "{line}");
        }
        for line in [
            "OSError: [Errno 98] Address already in use",
            "Port 5173 is in use",
        ] {
            assert_eq!(Leftover::named_in(line), Some(Leftover::Server), "{line}");
        }
    }

    #[test]
    fn a_complaint_that_is_expected_is_no_leftover() {
        assert_eq!(
            Leftover::new_in(["kim already exists"], "| {{user}} already exists"),
            None
        );
    }

    #[test]
    fn a_count_of_no_errors_is_no_error() {
        for line in [
            "4 passed; 0 failed",
            "Errors: 0, Failures: 0",
            "no errors found",
        ] {
            assert!(!tells_of_error(line), "{line}");
        }
        for line in ["3 passed; 10 failed", "test h ... FAILED", "ValueError: x"] {
            assert!(tells_of_error(line), "{line}");
        }
    }
}
