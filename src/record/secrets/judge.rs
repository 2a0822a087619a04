//! Whether one run of characters is a secret.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::question::asks_for_secret;
use super::reaction::{Burst, Reaction};
use crate::record::keystroke::{Keystroke, edited_string};
use crate::record::observation::{DrawingStyle, Observation, PaneSnapshot};
use crate::sys::Readiness;
use crate::term::Key;

/// With no prompt to go by, fewer keys that drew nothing are a command, as `"ayy` is in vim.
const SHORTEST_UNASKED: usize = 4;
/// No command has so many keys in a row that draw nothing.
const LONGEST_COMMAND: usize = 5;

/// The keys of one run, with what they did.
pub struct TypedRun<'a> {
    /// The characters, and the keys that edit them.
    keys: &'a [Keystroke],
    bursts: &'a [Burst<'a>],
    /// The key that follows the last character, if the exchange has one.
    ending: Option<&'a Keystroke>,
    /// The pane after the whole exchange.
    last: &'a Observation,
}

/// How many of a run's characters had each reaction.
#[derive(Default)]
struct Tally {
    total: usize,
    /// How many different characters there are.
    distinct: usize,
    echoed: usize,
    /// Of the masks, only the commonest counts.
    masked: usize,
    silent: usize,
    /// The most characters in a row that were masked or silent.
    longest_hidden: usize,
    /// How many of the last characters were so.
    hidden_at_end: usize,
}

impl Tally {
    /// True if fewer than half of the characters showed, and at least three different ones were typed.
    fn is_mostly_unseen(&self) -> bool {
        self.echoed * 2 < self.total && self.distinct > 2
    }
}

impl<'a> TypedRun<'a> {
    /// The run of `bursts`, of which there is at least one, among all `keys` of an exchange.
    pub fn new(keys: &'a [Keystroke], bursts: &'a [Burst<'a>], last: &'a Observation) -> Self {
        let first = bursts[0].keys.start;
        let mut end = bursts[bursts.len() - 1].keys.end;
        while keys.get(end).is_some_and(|key| key.edit().is_some()) {
            end += 1;
        }
        Self {
            keys: &keys[first..end],
            bursts,
            ending: keys.get(end).filter(|key| key.text().is_none()),
            last,
        }
    }

    /// Which of the exchange's keys the run has.
    pub fn range(&self) -> Range<usize> {
        let first = self.bursts[0].keys.start;
        first..first + self.keys.len()
    }

    /// The burst that has the exchange's key with this index, if that key is a character.
    pub fn burst_with(&self, index: usize) -> Option<&Burst<'_>> {
        self.bursts.iter().find(|burst| burst.keys.contains(&index))
    }

    fn start(&self) -> &Observation {
        self.keys[0].seen()
    }

    pub fn is_secret(&self) -> bool {
        for key in self.keys.iter().chain(self.ending) {
            if key.before.iter().any(Observation::is_at_password) {
                return true;
            }
        }
        let tally = self.tally();
        let is_asked = asks_for_secret(self.start());
        let kernel_echoes = |key: &Keystroke| key.seen().tty.is_some_and(|tty| tty.echo);
        if self.keys.iter().all(kernel_echoes) || self.start().is_at_shell_prompt() {
            return false;
        }
        if self.is_shown_as_typed() {
            // `****` may be a password that looks like its own mask.
            return is_asked && tally.distinct == 1 && tally.total > 2;
        }
        if tally.masked * 2 >= tally.total && (tally.distinct > 1 || is_asked) {
            return self.start().style == DrawingStyle::Lines || tally.masked > 2 || is_asked;
        }
        if self.start().is_at_pager() && !is_asked {
            return false;
        }
        if self.is_given_commands() && !is_asked {
            return false;
        }
        let has_prompt = !self.start().screen.before_cursor.trim().is_empty();
        if self.start().style == DrawingStyle::Lines && (has_prompt || is_asked) {
            self.is_secret_at_prompt(&tally, is_asked)
        } else {
            self.is_secret_on_screen(&tally, is_asked)
        }
    }

    /// True if a caller of `retake do` has sent the keys, and they changed the screen. They came at
    /// once, so it says nothing that most of them drew nothing of their own.
    fn is_given_commands(&self) -> bool {
        let has_acted =
            |burst: &Burst<'_>| matches!(burst.reaction, Reaction::Command | Reaction::Echo);
        self.keys.iter().all(|key| key.is_given)
            && self.start().style != DrawingStyle::Lines
            && self.bursts.iter().all(has_acted)
    }

    /// `is_asked` is true if the question names a password or the like.
    fn is_secret_at_prompt(&self, tally: &Tally, is_asked: bool) -> bool {
        if tally.total == 1 {
            // One key answers a question such as `Change the password? [y/N]`.
            return is_asked && tally.silent == 1 && self.is_submitted();
        }
        let hidden = tally.masked + tally.silent;
        if hidden * 2 >= tally.total || tally.longest_hidden >= SHORTEST_UNASKED {
            return true;
        }
        // Lines from a log may have come between the keys, and made them look like commands.
        let is_long_answer = self.is_submitted() && tally.total > LONGEST_COMMAND;
        tally.is_mostly_unseen() && (is_asked || is_long_answer)
    }

    /// Judges keys that were not typed at a line's prompt. Keys that draw nothing are common there,
    /// such as the first `d` of vim's `dd`.
    fn is_secret_on_screen(&self, tally: &Tally, is_asked: bool) -> bool {
        let is_digits = self.text().bytes().all(|byte| byte.is_ascii_digit());
        let is_varied = tally.distinct > 2 || is_digits;
        if tally.longest_hidden > LONGEST_COMMAND && is_varied {
            return true;
        }
        let is_all_hidden = tally.hidden_at_end == tally.total;
        if !self.is_submitted() {
            let is_hidden_word = is_all_hidden && tally.total > 2;
            let is_code = is_digits && tally.total >= SHORTEST_UNASKED;
            return is_asked && (is_hidden_word || is_code);
        }
        if !is_asked {
            return tally.hidden_at_end >= SHORTEST_UNASKED && is_varied;
        }
        let ends_in_sight = self
            .bursts
            .last()
            .is_some_and(|last| last.reaction == Reaction::Echo);
        // In an editor's `jdd:wq`, even next to the word "password", the last keys show.
        let is_command_line = ends_in_sight && tally.echoed >= 2;
        is_all_hidden || (tally.is_mostly_unseen() && !is_command_line)
    }

    /// True if the key after the text sent the field off, or went on to another field.
    fn is_submitted(&self) -> bool {
        self.ending
            .is_some_and(|ending| !ending.is_interrupt() && ending.key() != Some(Key::ESC))
    }

    fn text(&self) -> String {
        edited_string(self.keys)
    }

    /// The character that most of the run drew in place of its own.
    pub fn mask(&self) -> Option<char> {
        let (mask, count) = self.commonest_mask()?;
        (count * 2 >= self.tally().total).then_some(mask)
    }

    fn commonest_mask(&self) -> Option<(char, usize)> {
        let mut counts: BTreeMap<char, usize> = BTreeMap::new();
        for burst in self.bursts {
            if let Reaction::Mask(mask) = burst.reaction {
                *counts.entry(mask).or_default() += burst.text.chars().count();
            }
        }
        counts.into_iter().max_by_key(|(_, count)| *count)
    }

    fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        let mut distinct = BTreeSet::new();
        for burst in self.bursts {
            let count = burst.text.chars().count();
            distinct.extend(burst.text.chars());
            tally.total += count;
            // Of a burst that did something, all keys but the last may have drawn nothing.
            let hidden = match burst.reaction {
                Reaction::Echo => 0,
                Reaction::Mask(_) | Reaction::Nothing => count,
                Reaction::Command => count.saturating_sub(1),
            };
            match burst.reaction {
                Reaction::Echo => tally.echoed += count,
                Reaction::Mask(_) => {}
                Reaction::Nothing | Reaction::Command => tally.silent += hidden,
            }
            tally.hidden_at_end += hidden;
            tally.longest_hidden = tally.longest_hidden.max(tally.hidden_at_end);
            if hidden < count {
                tally.hidden_at_end = 0;
            }
        }
        tally.distinct = distinct.len();
        tally.masked = self.commonest_mask().map_or(0, |(_, count)| count);
        tally
    }

    /// True if the run is one text, and no mixture of text and commands.
    pub fn is_all_text(&self) -> bool {
        let start = self.start();
        if start.style != DrawingStyle::Lines && self.text().starts_with(' ') {
            // That blank may have turned a page or ticked a box.
            return false;
        }
        let tally = self.tally();
        let is_field = start.style != DrawingStyle::FullScreen && tally.echoed * 2 >= tally.total;
        is_field || start.is_canonical() || start.is_at_shell_prompt() || self.is_shown_as_typed()
    }

    /// True if the whole text came to stand on the screen, as it was typed.
    pub fn is_shown_as_typed(&self) -> bool {
        let text = squeezed(&self.text());
        let Some(last_burst) = self.bursts.last() else {
            return false;
        };
        if text.chars().count() == 1 {
            return last_burst.reaction == Reaction::Echo || self.is_shown_late(&text);
        }
        let end = self.ending.map_or(last_burst.after, Keystroke::seen);
        let gained = count_on(&end.screen, &text) > count_on(&self.start().screen, &text);
        // A suggestion may have shown the text before it was typed.
        let is_before_cursor = squeezed(&end.screen.before_cursor).ends_with(&text)
            && !squeezed(&self.start().screen.before_cursor).ends_with(&text);
        !text.is_empty() && (gained || is_before_cursor || self.is_shown_late(&text))
    }

    /// Over a slow link, or with a busy program, the echo comes only after Enter.
    fn is_shown_late(&self, text: &str) -> bool {
        let Some(ending) = self.ending else {
            return false;
        };
        let start = self.start();
        if ending.follows_echo() || self.mask().is_some() || asks_for_secret(start) {
            return false;
        }
        let response = &self.last.response;
        // A program that draws after the last key, and shows not even the first, is hiding them.
        let first = &text[..text.ceil_char_boundary(1)];
        let at_end = ending.seen();
        let has_begun = count_on(&at_end.screen, first) > count_on(&start.screen, first);
        if at_end.response.has_output && !has_begun && text.len() >= SHORTEST_UNASKED {
            return false;
        }
        let in_own_line = squeezed(&response.input_line_text).matches(text).count()
            > squeezed(&start.screen.before_cursor).matches(text).count();
        let was_busy = matches!(start.readiness, Readiness::Sleeping | Readiness::Running);
        let at_later_prompt = response
            .lines
            .iter()
            .any(|line| squeezed(line).ends_with(text));
        let on_screen = start.style != DrawingStyle::Lines
            && count_on(&self.last.screen, text) > count_on(&start.screen, text);
        in_own_line || (was_busy && at_later_prompt) || on_screen
    }
}

/// A text in lower case and without blanks, so that wrapping and padding do not matter.
fn squeezed(text: &str) -> String {
    text.to_lowercase().split_whitespace().collect()
}

fn count_on(screen: &PaneSnapshot, squeezed_text: &str) -> usize {
    squeezed(&screen.rows.concat())
        .matches(squeezed_text)
        .count()
}
