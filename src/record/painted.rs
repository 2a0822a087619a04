//! Cues in a program that paints the screen: what the last keys brought up, and what the next one acts on.

use super::draft::{moves, text_of};
use super::restless::form;
use super::sight::Sight;
use super::volatile::loosen_numbers;
use super::wording::Wording;
use crate::script::{ScreenArea, ScriptPattern, Template, Wait};
use crate::term::Key;
use crate::term::input::Input;

/// A phrase with this many letters is unlikely to be on the screen by chance.
const TELLING: usize = 6;
const PHRASE_LIMIT: usize = 60;
/// A row with this many numbers is a reading, such as a process in a monitor, and will not be there next time.
const READING: usize = 3;
/// More highlights than this are decoration, and more changed rows than this a new page.
const FEW: usize = 3;
const POINTERS: [char; 6] = ['>', '❯', '›', '▶', '→', '➤'];

#[derive(Default)]
pub struct Picture {
    pub painted: bool,
    rows: Vec<String>,
    highlights: Vec<(u16, String)>,
    cursor: u16,
}

/// A screen, with what led to it and what comes next.
pub struct Moment<'a> {
    pub now: &'a Picture,
    pub at_cue: &'a Picture,
    pub at_key: &'a Picture,
    /// The text that was typed last.
    pub typed: &'a str,
    pub next: Option<&'a Input>,
    pub wording: &'a Wording,
}

fn numbers(text: &str) -> usize {
    text.split(|c: char| !c.is_ascii_digit() && c != '.')
        .filter(|part| part.contains(|c: char| c.is_ascii_digit()))
        .count()
}

fn letters(text: &str) -> usize {
    text.chars().filter(|c| c.is_alphabetic()).count()
}

/// The parts of a row between borders.
fn boxes(row: &str) -> impl Iterator<Item = &str> {
    row.split(|c| ('\u{2500}'..='\u{259f}').contains(&c) || c == '|')
        .map(str::trim)
        .filter(|part| !part.is_empty())
}

/// The parts of a row between borders and wide gaps.
fn phrases(row: &str) -> impl Iterator<Item = &str> {
    boxes(row)
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|part| !part.is_empty())
}

/// Its first words.
fn shortened(phrase: &str) -> &str {
    let start = &phrase[..phrase.floor_char_boundary(PHRASE_LIMIT)];
    if start.len() < phrase.len() {
        start
            .rsplit_once(' ')
            .map_or(phrase, |(words, _)| words.trim_end())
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
            highlights: if painted {
                screen.highlights()
            } else {
                Vec::new()
            },
            cursor: screen.cursor().row,
        }
    }

    fn row(&self, row: u16) -> &str {
        self.rows.get(usize::from(row)).map_or("", String::as_str)
    }
}

impl Moment<'_> {
    pub fn cues(&self) -> Vec<Wait> {
        let Self {
            now,
            at_key,
            typed,
            next,
            ..
        } = *self;
        let echoed = !typed.trim().is_empty()
            && now.row(now.cursor).contains(typed.trim())
            && at_key.cursor == now.cursor;
        if echoed
            && next
                .is_some_and(|next| text_of(next).is_some() || *next == Input::Key(Key::BACKSPACE))
        {
            return Vec::new();
        } else if let Some(found) = self.found() {
            return vec![found];
        }
        let choice = self.choice();
        let turned_page = !at_key.painted || self.changed_rows() > FEW;
        let phrase = self
            .fresh_phrase()
            .filter(|_| !echoed && (turned_page || choice.is_empty()));
        let said = |template: &Template| {
            choice
                .iter()
                .any(|wait| matches!(wait, Wait::Screen(_, ScriptPattern::Text(text)) if text == template))
        };
        let phrase = phrase
            .filter(|template| !said(template))
            .map(|template| Wait::Screen(ScreenArea::Whole, ScriptPattern::Text(template)));
        phrase.into_iter().chain(choice).collect()
    }

    /// `None` for text with a path in it, which a program cuts to fit.
    fn template(&self, text: &str) -> Option<Template> {
        let template = self.wording.line(shortened(text), self.typed);
        let has_path = template
            .names()
            .any(|name| ["cwd", "home", "tmp"].contains(&name));
        (!has_path && letters(text) > 0).then_some(template)
    }

    fn check(&self, area: ScreenArea, text: &str) -> Option<Wait> {
        self.template(text)
            .map(|template| Wait::Screen(area, ScriptPattern::Text(template)))
    }

    fn changed_rows(&self) -> usize {
        self.now
            .rows
            .iter()
            .zip(&self.at_key.rows)
            .filter(|(now, old)| now != old)
            .count()
    }

    /// What the next key acts on: what is highlighted, pointed at, or under the cursor.
    fn choice(&self) -> Vec<Wait> {
        let Self {
            now,
            at_cue,
            at_key,
            next,
            ..
        } = *self;
        let chooses =
            matches!(next, Some(&Input::Key(key)) if key == Key::ENTER || key == Key::plain(' '));
        let just_moved =
            at_key.painted && self.changed_rows() <= FEW && next.is_some_and(|next| !moves(next));
        if !(chooses || just_moved) {
            return Vec::new();
        }
        // A person who takes the first choice has looked at it too.
        let takes_default = chooses && (!at_key.painted || at_cue.rows == now.rows);
        let is_new = |text: &str| {
            takes_default
                || [at_cue, if chooses { at_cue } else { at_key }]
                    .iter()
                    .all(|old| old.highlights.iter().all(|(_, old)| old != text))
        };
        let mut lit: Vec<&(u16, String)> = now
            .highlights
            .iter()
            .filter(|(row, text)| is_new(text) && numbers(now.row(*row)) < READING)
            .collect();
        lit.sort_by_key(|(row, text)| (*row, std::cmp::Reverse(text.len())));
        lit.dedup_by_key(|(row, _)| *row);
        let words = |text: &str| {
            text.split("  ")
                .map(str::trim)
                .max_by_key(|phrase| letters(phrase))
                .and_then(|phrase| self.check(ScreenArea::Highlight, phrase))
        };
        let lit: Vec<Wait> = lit
            .iter()
            .filter(|_| lit.len() <= FEW)
            .filter_map(|(_, text)| words(text))
            .collect();
        if !lit.is_empty() {
            return lit;
        }
        let row = now.row(now.cursor);
        let came_to = at_key.painted
            && at_key.cursor != now.cursor
            && at_key.row(now.cursor) == row
            && numbers(row) < READING;
        let under_cursor = || {
            self.check(
                ScreenArea::CursorRow,
                boxes(row)
                    .max_by_key(|part| letters(part))
                    .filter(|_| came_to)?,
            )
        };
        self.pointed()
            .filter(|_| chooses)
            .or_else(under_cursor)
            .into_iter()
            .collect()
    }

    /// The one row that begins with a pointer.
    pub fn pointed(&self) -> Option<Wait> {
        let rows = self
            .now
            .rows
            .iter()
            .zip(0..)
            .filter(|(row, at)| *at != self.now.cursor || !row.starts_with('>'));
        let mut pointed = rows
            .filter_map(|(row, _)| phrases(row).next())
            .filter(|row| row.starts_with(POINTERS) && letters(row) > 0);
        self.check(
            ScreenArea::Whole,
            pointed.next().filter(|_| pointed.next().is_none())?,
        )
    }

    /// The line that a search has just found: under the cursor, or else the first in which it is highlighted.
    fn found(&self) -> Option<Wait> {
        let Self {
            now, at_key, typed, ..
        } = *self;
        let sought = typed
            .rsplit_once(['/', '?'])
            .map_or(typed, |(_, sought)| sought)
            .to_lowercase();
        let has_it = |text: &str| sought.len() > 1 && text.to_lowercase().contains(&sought);
        let left_its_field = has_it(at_key.row(at_key.cursor)) && !has_it(now.row(at_key.cursor));
        let under_cursor =
            has_it(now.row(now.cursor)).then_some((ScreenArea::CursorRow, now.cursor));
        let lit = || {
            now.highlights
                .iter()
                .find(|(_, text)| has_it(text))
                .map(|(row, _)| (ScreenArea::Whole, *row))
        };
        let moved_away = has_it(at_key.row(at_key.cursor)) && at_key.cursor != now.cursor;
        let (area, row) = under_cursor
            .or_else(lit)
            .filter(|_| at_key.painted && (left_its_field || moved_away))?;
        self.check(area, phrases(now.row(row)).find(|phrase| has_it(phrase))?)
    }

    /// Words that are on the screen now and were not at the last key. Those with no number are the safest.
    fn fresh_phrase(&self) -> Option<Template> {
        let Self {
            now, at_key, typed, ..
        } = *self;
        let changed = now
            .rows
            .iter()
            .enumerate()
            .filter(|&(at, row)| at_key.rows.get(at) != Some(row));
        // A monitor redraws its readings whatever is pressed.
        let steady = changed
            .filter(|(_, row)| !at_key.painted || numbers(row) < READING)
            .flat_map(|(_, row)| phrases(row));
        let old: Vec<String> = at_key.rows.iter().map(|row| form(row)).collect();
        let is_fresh = |phrase: &&str| {
            letters(phrase) >= 3
                && !typed.contains(*phrase)
                && !old.iter().any(|row| row.contains(&form(shortened(phrase))))
        };
        let mut fresh: Vec<&str> = steady.filter(is_fresh).collect();
        fresh.sort_by_key(|phrase| (TELLING.saturating_sub(letters(phrase)), numbers(phrase) > 0));
        fresh
            .into_iter()
            .find_map(|phrase| self.template(phrase))
            .map(|template| loosen_numbers(&template))
    }
}
