//! The result of a wait.

use std::borrow::Cow;
use std::fmt;

use crate::pattern::PatternMatch;

/// What a wait found, and the output before it.
#[derive(Clone)]
pub struct Match {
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
        let Some(index) = number.checked_sub(1) else {
            return Some(self.matched());
        };
        Some(String::from_utf8_lossy(
            &self.bytes[self.found.groups.get(index)?.range.clone()?],
        ))
    }

    /// A regex's group by name.
    pub fn named(&self, name: &str) -> Option<Cow<'_, str>> {
        self.group(
            1 + self
                .found
                .groups
                .iter()
                .position(|group| group.name.as_deref() == Some(name))?,
        )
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
