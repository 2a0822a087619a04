//! Cues in a program that paints the screen: what the last keys brought up, or moved the highlight to.

use super::draft::{moves, text_of};
use super::sight::Sight;
use super::wording::Wording;
use crate::script::volatile::loosen_numbers;
use crate::script::{Area, Sought, Template, Wait};
use crate::term::Key;
use crate::term::input::Input;

/// A phrase with this many letters is unlikely to be on the screen by chance.
const TELLING: usize = 6;
const PHRASE_LIMIT: usize = 60;
/// A row with this many numbers is a reading, such as a process in a monitor, and will not be there next time.
const READING: usize = 3;

#[derive(Default)]
pub struct Picture {
    pub painted: bool,
    rows: Vec<String>,
    highlights: Vec<(u16, String)>,
    cursor: u16,
}

fn numbers(text: &str) -> usize {
    text.split(|c: char| !c.is_ascii_digit() && c != '.')
        .filter(|part| part.contains(|c: char| c.is_ascii_digit()))
        .count()
}

fn letters(text: &str) -> usize {
    text.chars().filter(|c| c.is_alphabetic()).count()
}

/// The parts of a row between borders and wide gaps.
fn phrases(row: &str) -> impl Iterator<Item = &str> {
    row.split(|c| ('\u{2500}'..='\u{259f}').contains(&c) || c == '|')
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|part| !part.is_empty())
}

/// Its first words.
fn shortened(phrase: &str) -> &str {
    let start = &phrase[..phrase.floor_char_boundary(PHRASE_LIMIT)];
    if start.len() < phrase.len() {
        start.rsplit_once(' ').map_or(phrase, |(words, _)| words.trim_end())
    } else {
        phrase
    }
}

impl Picture {
    pub fn of(sight: &Sight<'_>) -> Self {
        let (screen, painted) = (sight.screen, sight.is_painted());
        Self {
            painted,
            rows: screen.rows(),
            highlights: if painted { screen.highlights() } else { Vec::new() },
            cursor: screen.cursor().row,
        }
    }

    fn shows(&self, text: &str) -> bool {
        self.rows.iter().any(|row| row.contains(text))
    }

    fn row(&self, row: u16) -> &str {
        self.rows.get(usize::from(row)).map_or("", String::as_str)
    }

    /// The waits before `next`, given the screen at the last cue and at the last key, and the text last `typed`.
    pub fn cues(
        &self,
        at_cue: &Self,
        at_key: &Self,
        next: Option<&Input>,
        typed: &str,
        wording: &Wording,
    ) -> Vec<Wait> {
        let wait = |area: Area, template: Template| Wait::Screen(area, Sought::Text(template));
        let check = |area: Area, text: &str| wait(area, wording.line(shortened(text), typed));
        let chooses = matches!(next, Some(&Input::Key(key)) if key == Key::ENTER || key == Key::plain(' '));
        let echoed =
            !typed.trim().is_empty() && self.row(self.cursor).contains(typed.trim()) && at_key.cursor == self.cursor;
        if echoed && next.is_some_and(|next| text_of(next).is_some() || *next == Input::Key(Key::BACKSPACE)) {
            return Vec::new();
        }
        let mut waits = Vec::new();
        let began = !at_key.painted;
        let found = self.found(at_key, typed).filter(|_| wording.checks && !began);
        match found {
            Some((area, line)) => waits.push(check(area, line)),
            None => {
                let phrase = self.fresh_phrase(at_key, typed).filter(|_| !echoed);
                waits.extend(phrase.map(|phrase| match numbers(phrase) {
                    0 => check(Area::Whole, phrase),
                    _ => wait(Area::Whole, loosen_numbers(&wording.line(shortened(phrase), typed))),
                }));
            }
        }
        // A person who takes the first choice has looked at it too, and one who moves on has not chosen yet.
        let acts = next.is_some_and(|next| !moves(next) && (chooses || !began));
        let unchanged = |text: &str| {
            !began && at_cue.highlights.iter().any(|(_, old)| old == text) && !(chooses && at_cue.rows == self.rows)
        };
        let mut choices: Vec<&(u16, String)> = self
            .highlights
            .iter()
            .filter(|(row, text)| !unchanged(text) && numbers(self.row(*row)) < READING)
            .collect();
        choices.sort_by_key(|(row, text)| (*row, std::cmp::Reverse(text.len())));
        choices.dedup_by_key(|(row, _)| *row);
        if acts && found.is_none() && choices.len() <= 3 && (chooses || !echoed) {
            let checks: Vec<Wait> = choices
                .iter()
                .filter_map(|(_, text)| phrases(text).max_by_key(|phrase| letters(phrase)))
                .filter(|phrase| letters(phrase) > 0 && self.is_whole(phrase))
                .map(|phrase| check(Area::Highlight, phrase))
                .collect();
            if !checks.is_empty() && !began && self.changed_rows(at_key) <= READING {
                waits.clear();
            }
            waits.extend(checks);
        }
        // A choice that is marked by a pointer in place of a colour.
        if let (true, Some(row)) =
            (chooses && waits.iter().all(|wait| !matches!(wait, Wait::Screen(Area::Highlight, _))), self.pointed())
        {
            waits.retain(|_| began);
            waits.push(check(Area::Whole, row));
        }
        waits
    }

    fn is_whole(&self, phrase: &str) -> bool {
        self.highlights.iter().any(|(_, text)| format!(" {text} ").contains(&format!(" {phrase} ")))
    }

    fn changed_rows(&self, old: &Self) -> usize {
        self.rows.iter().zip(&old.rows).filter(|(now, old)| now != old).count()
    }

    /// The one row that begins with a pointer.
    fn pointed(&self) -> Option<&str> {
        let rows = self.rows.iter().zip(0..).filter(|(_, row)| *row != self.cursor || !self.row(*row).starts_with('>'));
        let mut pointed = rows
            .filter_map(|(row, _)| phrases(row).next())
            .filter(|row| row.starts_with(['>', '❯', '›', '▶', '→', '➤']) && letters(row) > 0);
        pointed.next().filter(|_| pointed.next().is_none())
    }

    /// The line that a search for `typed` has found: under the cursor, or else the first with it highlighted.
    fn found(&self, at_key: &Self, typed: &str) -> Option<(Area, &str)> {
        let sought = typed.rsplit_once(['/', '?']).map_or(typed, |(_, sought)| sought).to_lowercase();
        let has_it = |text: &str| sought.len() > 1 && text.to_lowercase().contains(&sought);
        if at_key.cursor == self.cursor && self.changed_rows(at_key) == 0
            || !has_it(at_key.row(at_key.cursor))
            || has_it(self.row(at_key.cursor)) && at_key.cursor == self.cursor
        {
            return None;
        }
        let under_cursor = has_it(self.row(self.cursor)).then_some((Area::CursorRow, self.cursor));
        let (area, row) = under_cursor
            .or_else(|| self.highlights.iter().find(|(_, text)| has_it(text)).map(|(row, _)| (Area::Whole, *row)))?;
        Some((area, phrases(self.row(row)).find(|phrase| has_it(phrase))?))
    }

    /// Words that are on the screen now and were not before. Those with no number near them are the safest.
    fn fresh_phrase(&self, before: &Self, typed: &str) -> Option<&str> {
        let changed = self.rows.iter().enumerate().filter(|&(at, row)| before.rows.get(at) != Some(row));
        // A monitor redraws its readings whatever is pressed.
        let steady =
            changed.filter(|(_, row)| !before.painted || numbers(row) < READING).flat_map(|(_, row)| phrases(row));
        let fresh: Vec<&str> = steady
            .filter(|phrase| letters(phrase) >= 3 && !before.shows(shortened(phrase)) && !typed.contains(*phrase))
            .collect();
        let wordy = || fresh.iter().copied().filter(|phrase| numbers(phrase) == 0);
        let longest = wordy().rev().max_by_key(|phrase| letters(phrase));
        let counted = || {
            fresh
                .iter()
                .copied()
                .find(|phrase| !before.rows.iter().any(|row| super::cue::form(row).contains(&super::cue::form(phrase))))
        };
        wordy().find(|phrase| letters(phrase) >= TELLING).or(longest).or_else(counted)
    }
}
