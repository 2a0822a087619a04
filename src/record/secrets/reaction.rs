//! What typed characters did to the screen.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::record::keystroke::Keystroke;
use crate::record::observation::{Observation, PaneSnapshot, letters, outline};

/// Typing in a field changes no more rows than this, with its counter and its message.
const FIELD_ROWS: usize = 3;
/// So many of the last characters must show for an echo, since a field may scroll or wrap.
const ECHO_LENGTH: usize = 3;
/// An echo may come with this many other characters, such as a cursor that the program draws itself.
const CURSOR_GLYPHS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    /// The characters showed up.
    Echo,
    /// This other character showed up for each of them.
    Mask(char),
    /// Nothing changed, but perhaps a clock or a spinner.
    Nothing,
    /// Something moved, scrolled or was edited.
    Command,
}

/// Characters that were typed with no output between them, so that only their sum can be judged.
pub struct Burst<'a> {
    /// Which of the exchange's keys they are.
    pub keys: Range<usize>,
    pub text: String,
    pub before: &'a Observation,
    pub after: &'a Observation,
    pub reaction: Reaction,
}

/// Splits the characters among `keys` into bursts. `last` is the pane after the last key.
pub fn bursts<'a>(keys: &'a [Keystroke], last: &'a Observation) -> Vec<Burst<'a>> {
    let mut bursts = Vec::new();
    let mut typed = String::new();
    let mut start = 0;
    for (index, key) in keys.iter().enumerate() {
        if key.text().is_none() {
            start = index + 1;
            typed.clear();
            continue;
        }
        let next = keys.get(index + 1);
        let after = next.map_or(last, Keystroke::seen);
        let goes_on = next.is_some_and(|next| next.text().is_some());
        if goes_on && !after.response.has_output && after.tty == key.seen().tty {
            continue;
        }
        let bytes: Vec<u8> = keys[start..=index]
            .iter()
            .filter_map(Keystroke::text)
            .flatten()
            .collect();
        let text = String::from_utf8_lossy(&bytes).into_owned();
        typed.push_str(&text);
        let before = keys[start].seen();
        bursts.push(Burst {
            keys: start..index + 1,
            reaction: reaction(&text, &typed, before, after),
            text,
            before,
            after,
        });
        start = index + 1;
    }
    bursts
}

/// `typed` is all text so far, and ends with the burst's `text`.
fn reaction(text: &str, typed: &str, before: &Observation, after: &Observation) -> Reaction {
    if before.tty.is_some_and(|tty| tty.echo) {
        Reaction::Echo
    } else if let Some(mask) = mask_for(text, &before.screen, &after.screen) {
        Reaction::Mask(mask)
    } else if is_echoed(typed, &before.screen, &after.screen) {
        Reaction::Echo
    } else if has_changed(&before.screen, &after.screen) {
        Reaction::Command
    } else {
        Reaction::Nothing
    }
}

/// How many more of each character `after` shows than `before`, without digits and blanks.
pub fn gained_characters(before: &PaneSnapshot, after: &PaneSnapshot) -> BTreeMap<char, usize> {
    let mut balance: BTreeMap<char, isize> = BTreeMap::new();
    for row in after.rows_changed_since(before) {
        for c in outline(after.row(row)).chars() {
            *balance.entry(c).or_default() += 1;
        }
        for c in outline(before.row(row)).chars() {
            *balance.entry(c).or_default() -= 1;
        }
    }
    balance
        .into_iter()
        .filter(|(_, gain)| *gain > 0)
        .map(|(c, gain)| (c, gain.unsigned_abs()))
        .collect()
}

/// The character of which the screen gained one for each of `text`'s, or a few.
fn mask_for(text: &str, before: &PaneSnapshot, after: &PaneSnapshot) -> Option<char> {
    if after.rows_changed_since(before).len() > FIELD_ROWS {
        return None;
    }
    let count = text.chars().count();
    let gained = gained_characters(before, after);
    let gained_letters = gained.keys().filter(|c| c.is_alphabetic()).count();
    let masks = gained.iter().filter(|&(&mask, &gain)| {
        // An `x` is a mask only if no other letters came with it.
        let stands_out = !mask.is_alphabetic() || gained_letters == 1;
        let typed = text.matches(mask).count() + text.to_uppercase().matches(mask).count();
        stands_out && typed < count && (count..=3 * count).contains(&gain)
    });
    // A spinner's next frame is a gain too, but of a character that stands alone.
    let total =
        |mask: char| -> usize { after.rows.iter().map(|row| row.matches(mask).count()).sum() };
    masks.map(|(&mask, _)| mask).max_by_key(|&mask| total(mask))
}

fn is_echoed(typed: &str, before: &PaneSnapshot, after: &PaneSnapshot) -> bool {
    let typed = typed.to_lowercase();
    let skipped = typed.chars().count().saturating_sub(ECHO_LENGTH);
    let ending: String = typed.chars().skip(skipped).collect();
    let last = &typed[typed.floor_char_boundary(typed.len().saturating_sub(1))..];

    let has_advanced = after.before_cursor != before.before_cursor && !after.is_cursor_hidden;
    if has_advanced
        && after.cursor != before.cursor
        && after.before_cursor.to_lowercase().ends_with(last)
    {
        return true;
    }
    let ending = ending.trim();
    let count =
        |screen: &PaneSnapshot, row: usize| screen.row(row).to_lowercase().matches(ending).count();
    let changed = after.rows_changed_since(before);
    // One or two characters turn up by chance among many new ones.
    let gained: usize = gained_characters(before, after).values().sum();
    let is_alone = changed.len() == 1 && gained <= typed.chars().count() + CURSOR_GLYPHS;
    let is_telling = ending.chars().count() == ECHO_LENGTH || is_alone;
    // So does a digit in a clock.
    let is_digit = ending.len() == 1 && ending.contains(|c: char| c.is_ascii_digit());
    is_telling
        && !is_digit
        && !ending.is_empty()
        && changed
            .iter()
            .any(|&row| count(after, row) > count(before, row))
}

/// True if more has changed than a clock or a spinner changes.
fn has_changed(before: &PaneSnapshot, after: &PaneSnapshot) -> bool {
    let changed = after.rows_changed_since(before);
    let differ = |key: fn(&str) -> String| {
        let rows = changed.iter();
        rows.filter(|&&row| key(after.row(row)) != key(before.row(row)))
            .count()
    };
    let highlighted = |screen: &PaneSnapshot| -> Vec<(u16, String)> {
        let highlights = screen.highlights.iter();
        highlights
            .map(|(row, text)| (*row, letters(text)))
            .collect()
    };
    after.cursor.row != before.cursor.row
        || (after.cursor != before.cursor && changed.is_empty())
        || changed.len() > FIELD_ROWS
        || differ(letters) > 0
        || differ(outline) > 1
        || highlighted(after) != highlighted(before)
}
