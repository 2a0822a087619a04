//! Where a pattern matched. Ranges are offsets into the bytes that were searched.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PatternMatch {
    /// This says which pattern of a list matched. It is 0 where there was only one.
    pub index: usize,
    pub range: Range<usize>,
    /// These are a regex's groups from 1 on. Group 0 would be the whole match.
    pub groups: Vec<CaptureGroup>,
}

/// One capture group, `(…)`, of a regex.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureGroup {
    pub name: Option<String>,
    /// The range is `None` if the group took no part in the match.
    pub range: Option<Range<usize>>,
}
