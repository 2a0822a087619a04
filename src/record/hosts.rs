//! One cue for the many hosts of a hive.
//!
//! The script keeps what most hosts answered, so that a host which answers otherwise fails the
//! replay. A difference between hosts is never widened into a pattern that accepts both.

use std::collections::BTreeMap;

use super::cue::{CheckedLine, Cue, OutputCheck};
use super::templates::{CueSteps, ShapedStep};

/// The lines that at least half of the hosts printed alike. A hash or an address in one of those is
/// no host's own, but the very thing that the person compares.
pub fn repeated_lines<'a>(cues: &[&'a Cue]) -> Vec<&'a str> {
    let lines_of = |cue: &'a Cue| -> Vec<&'a str> {
        let OutputCheck::Lines(lines) = &cue.output else {
            return Vec::new();
        };
        let texts = lines.iter().filter_map(|line| match line {
            CheckedLine::Text(text) => Some(text.text.as_str()),
            CheckedLine::Gap => None,
        });
        texts.collect()
    };
    let mut counts = BTreeMap::new();
    for cue in cues {
        let mut lines = lines_of(cue);
        lines.sort_unstable();
        lines.dedup();
        for line in lines {
            *counts.entry(line).or_insert(0) += 1;
        }
    }
    counts.retain(|_, hosts| *hosts > 1 && *hosts * 2 >= cues.len());
    counts.into_keys().collect()
}

/// The waits that most hosts have and, line by line, the output that most of those have.
pub fn majority(mut cues: Vec<CueSteps>) -> CueSteps {
    let same_steps = |a: &[ShapedStep], b: &[ShapedStep]| {
        a.iter().map(|a| &a.step).eq(b.iter().map(|b| &b.step))
    };
    let took = cues.iter().map(|cue| cue.took).max().unwrap_or_default();

    let Some(usual) = commonest(&cues, |a, b| same_steps(&a.waits, &b.waits)).cloned() else {
        return CueSteps::default();
    };
    cues.retain(|cue| cue.waits.len() == usual.waits.len());
    let length =
        commonest(&cues, |a, b| a.block.len() == b.block.len()).map_or(0, |cue| cue.block.len());
    cues.retain(|cue| cue.block.len() == length);

    let mut block = Vec::new();
    for index in 0..length {
        let usual_line = commonest(&cues, |a, b| a.block[index].step == b.block[index].step);
        block.extend(usual_line.map(|cue| ShapedStep::from(cue.block[index].step.clone())));
    }
    // Each host has values of its own, so none can be captured for all.
    let waits = usual
        .waits
        .into_iter()
        .map(|wait| wait.step.into())
        .collect();
    CueSteps { block, waits, took }
}

/// The first of `items` with which the most others agree.
fn commonest<T>(items: &[T], agree: impl Fn(&T, &T) -> bool) -> Option<&T> {
    let support = |item: &&T| items.iter().filter(|other| agree(item, other)).count();
    items.iter().rev().max_by_key(support)
}
