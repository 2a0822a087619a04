//! [`Match`], the result of a wait for a pattern.

use std::borrow::Cow;
use std::fmt;

use crate::pattern::PatternMatch;

/// What a wait found, and the output before it.
#[derive(Clone)]
pub struct Match {
    /// The searched text up to the end of the match. The ranges in `found` point into it.
    bytes: Vec<u8>,
    found: PatternMatch,
}

impl Match {
    pub(super) fn new(searched: &[u8], found: PatternMatch) -> Self {
        Self {
            bytes: searched[..found.range.end].to_vec(),
            found,
        }
    }

    /// The match of the pattern at `index`, which is the end of the output or a timeout, and so comes after all the text.
    pub(super) fn at_end(searched: &[u8], index: usize) -> Self {
        let end = searched.len();
        Self::new(
            searched,
            PatternMatch {
                index,
                range: end..end,
                groups: Vec::new(),
            },
        )
    }

    /// Which pattern of the list it was.
    pub fn index(&self) -> usize {
        self.found.index
    }

    /// The output between the previous match and this one. For EOF and a timeout, all that was pending.
    pub fn before(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.before_bytes())
    }

    /// The text that matched, which pexpect calls `after`.
    pub fn matched(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.matched_bytes())
    }

    /// [`Self::before`], exactly.
    pub fn before_bytes(&self) -> &[u8] {
        &self.bytes[..self.found.range.start]
    }

    /// [`Self::matched`], exactly.
    pub fn matched_bytes(&self) -> &[u8] {
        &self.bytes[self.found.range.start..]
    }

    /// A regex's group by number; 0 is the whole match.
    pub fn group(&self, number: usize) -> Option<Cow<'_, str>> {
        if number == 0 {
            return Some(self.matched());
        }
        let range = self.found.groups.get(number - 1)?.range.clone()?;
        Some(String::from_utf8_lossy(&self.bytes[range]))
    }

    /// A regex's group by name.
    pub fn named(&self, name: &str) -> Option<Cow<'_, str>> {
        let groups = &self.found.groups;
        let index = groups
            .iter()
            .position(|group| group.name.as_deref() == Some(name))?;
        self.group(index + 1)
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("index", &self.index())
            .field("before", &self.before())
            .field("matched", &self.matched())
            .finish()
    }
}
