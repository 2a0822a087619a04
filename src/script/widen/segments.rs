//! Lines up the tokens of a template with those of a text, and finds the segments that differ.

use super::tokens::{fixed_text, has_digit, is_blank, template_tokens, tokenize};
use crate::pattern::Pattern;
use crate::script::scope::VariableScope;
use crate::script::step::ScriptPattern;
use crate::script::template::{Template, TemplatePart};
use crate::script::template_regex::Anchor;

/// Lines with more pairs of tokens than this are taken to differ as a whole.
const PAIR_LIMIT: usize = 1_000_000;
/// A name other than `{{any}}` is tried on up to this many tokens, and on the rest of the line.
const LONGEST_VALUE: usize = 32;
/// Differences with only one of these between them are one value, such as a path or a key.
const JOINERS: [&str; 6] = [":", "-", ".", "/", "+", "_"];

/// One number for another is cheapest, so that columns of numbers stay lined up when one of them
/// happens to equal its neighbour's old value.
const CHANGED_NUMBER_COST: u32 = 1;
const CHANGED_COST: u32 = 3;
const UNPAIRED_COST: u32 = 3;

/// A stretch of the old template, and the stretch of the new text that stands in its place.
pub struct Segment {
    pub old: Template,
    pub new: String,
    pub differs: bool,
}

impl Segment {
    /// Returns the old side, if it has no names.
    pub fn old_text(&self) -> Option<&str> {
        str::from_utf8(self.old.as_literal()?).ok()
    }

    fn append(&mut self, next: &Self) {
        self.old.append(&next.old);
        self.new.push_str(&next.new);
    }

    fn is_number(&self) -> bool {
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        self.old_text().is_some_and(is_number) && is_number(&self.new)
    }

    fn is_prose(&self) -> bool {
        !has_digit(&fixed_text(&self.old)) && !has_digit(&self.new)
    }

    fn has_several_words(&self) -> bool {
        fixed_text(&self.old).trim().contains(' ') || self.new.trim().contains(' ')
    }
}

/// Returns the segments in which `text` is not what `template` expects.
pub fn differing_segments(
    scope: &mut VariableScope,
    template: &Template,
    text: &str,
) -> Vec<Segment> {
    let mut segments = split_into_segments(scope, template, text);
    segments.retain(|segment| segment.differs);
    segments
}

/// Returns all segments. Those that differ and those that agree take turns.
pub fn split_into_segments(
    scope: &mut VariableScope,
    template: &Template,
    text: &str,
) -> Vec<Segment> {
    let old = template_tokens(template);
    let new = tokenize(text);
    if old.len() * new.len() > PAIR_LIMIT {
        return vec![Segment {
            old: template.clone(),
            new: text.to_owned(),
            differs: true,
        }];
    }

    let mut segments: Vec<Segment> = Vec::new();
    for segment in TokenAligner::new(scope, &old, &new).cheapest_segments() {
        match segments.last_mut() {
            Some(last) if last.differs == segment.differs => last.append(&segment),
            _ => segments.push(segment),
        }
    }
    join_parts_of_one_value(segments)
}

fn join_parts_of_one_value(segments: Vec<Segment>) -> Vec<Segment> {
    let mut joined: Vec<Segment> = Vec::new();
    for segment in segments {
        if let [.., left, between] = &mut joined[..]
            && segment.differs
            && are_one_value(left, between, &segment)
        {
            left.append(between);
            left.append(&segment);
            joined.pop();
        } else {
            joined.push(segment);
        }
    }
    joined
}

/// True if what lies between two differences has stayed the same only by chance.
fn are_one_value(left: &Segment, between: &Segment, right: &Segment) -> bool {
    if [left, between, right]
        .iter()
        .any(|segment| segment.old_text().is_none())
    {
        return false;
    }
    if JOINERS.contains(&between.new.as_str()) {
        return !(left.is_number() && right.is_number());
    }
    // Two sentences that have nothing to do with each other still share blanks and small words.
    let shared_words = between.new.split_whitespace().count();
    let is_sentence = left.has_several_words() || right.has_several_words();
    left.is_prose() && right.is_prose() && (shared_words == 0 || shared_words == 1 && is_sentence)
}

/// One step through both lists of tokens.
#[derive(Clone, Copy, Default)]
struct TokenMove {
    old_tokens: usize,
    new_tokens: usize,
    differs: bool,
    /// The cost of this move, and of the cheapest ones from there to the end.
    total_cost: u32,
}

/// Finds the cheapest moves, as an edit distance does. A name takes any tokens that it matches.
struct TokenAligner<'a> {
    old: &'a [TemplatePart],
    new: &'a [&'a str],
    /// For each old token that is a name, a pattern for [`Self::ANCHOR`] and that name.
    patterns: Vec<Option<Pattern>>,
    /// The best move from each pair of an old and a new token.
    moves: Vec<Vec<TokenMove>>,
}

impl<'a> TokenAligner<'a> {
    /// This stands before a name and its value, since at the start of a line a name also takes blanks.
    const ANCHOR: &'static str = "^";

    fn new(scope: &mut VariableScope, old: &'a [TemplatePart], new: &'a [&'a str]) -> Self {
        let mut patterns = Vec::new();
        for token in old {
            if matches!(token, TemplatePart::Text(_)) {
                patterns.push(None);
                continue;
            }
            let mut template = Template::literal(Self::ANCHOR);
            template.push_parts(std::slice::from_ref(token));
            patterns.push(
                scope
                    .compile(&ScriptPattern::Text(template), Anchor::Line)
                    .ok(),
            );
        }
        let moves = vec![vec![TokenMove::default(); new.len() + 1]; old.len() + 1];
        Self {
            old,
            new,
            patterns,
            moves,
        }
    }

    /// Returns a segment for each move.
    fn cheapest_segments(mut self) -> Vec<Segment> {
        for old_index in (0..=self.old.len()).rev() {
            for new_index in (0..=self.new.len()).rev() {
                self.moves[old_index][new_index] = self.cheapest_move(old_index, new_index);
            }
        }

        let mut segments = Vec::new();
        let mut old_index = 0;
        let mut new_index = 0;
        while old_index < self.old.len() || new_index < self.new.len() {
            let best = self.moves[old_index][new_index];
            let mut old = Template::default();
            old.push_parts(&self.old[old_index..][..best.old_tokens]);
            segments.push(Segment {
                old,
                new: self.new[new_index..][..best.new_tokens].concat(),
                differs: best.differs,
            });
            old_index += best.old_tokens;
            new_index += best.new_tokens;
        }
        segments
    }

    fn cheapest_move(&self, old_index: usize, new_index: usize) -> TokenMove {
        let make_move = |old_tokens: usize, new_tokens: usize, cost: u32| TokenMove {
            old_tokens,
            new_tokens,
            differs: cost > 0,
            total_cost: cost
                + self.moves[old_index + old_tokens][new_index + new_tokens].total_cost,
        };
        let old = self.old.get(old_index);
        let new = self.new.get(new_index);
        let mut candidates = Vec::new();
        if let (Some(old), Some(new)) = (old, new)
            && let Some(cost) = cost_of_pair(old, new)
        {
            candidates.push(make_move(1, 1, cost));
        }
        if old.is_some() {
            candidates.push(make_move(1, 0, UNPAIRED_COST));
        }
        if new.is_some() {
            candidates.push(make_move(0, 1, UNPAIRED_COST));
        }
        let cheapest = candidates.into_iter().min_by_key(|found| found.total_cost);
        let mut best = cheapest.unwrap_or_default();

        if let Some(Some(pattern)) = self.patterns.get(old_index) {
            let rest = &self.new[new_index..];
            let is_any = matches!(old, Some(TemplatePart::Name(name)) if name == "any");
            for length in 0..=rest.len() {
                let candidate = make_move(1, length, 0);
                let is_tried = length <= LONGEST_VALUE || length == rest.len();
                if candidate.total_cost < best.total_cost
                    && (is_any || is_tried && Self::is_value_of(pattern, &rest[..length]))
                {
                    best = candidate;
                }
            }
        }
        best
    }

    fn is_value_of(pattern: &Pattern, tokens: &[&str]) -> bool {
        let text = Self::ANCHOR.to_owned() + &tokens.concat();
        pattern.find(text.as_bytes(), 0).is_some()
    }
}

/// Returns what it costs to take one token for the other. Blanks are taken only for blanks.
fn cost_of_pair(old: &TemplatePart, new: &str) -> Option<u32> {
    let TemplatePart::Text(old) = old else {
        return (!is_blank(new)).then_some(CHANGED_COST);
    };
    let old = String::from_utf8_lossy(old);
    if old == new || is_blank(&old) && is_blank(new) {
        Some(0)
    } else if is_blank(&old) || is_blank(new) {
        None
    } else if has_digit(&old) && has_digit(new) {
        Some(CHANGED_NUMBER_COST)
    } else {
        Some(CHANGED_COST)
    }
}
