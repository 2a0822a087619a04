//! What the person was waiting for in one pane.

use std::time::Duration;

use super::block::{Block, Cause, LENGTH_LIMIT, RECENT, Trust};
use super::draft::accepts_suggestion;
use super::painted::{Moment, Picture};
use super::restless::{Restless, form};
use super::sight::Sight;
use super::volatile::loosen_numbers;
use super::wording::Wording;
use crate::engine::Pane;
use crate::script::{Anchor, ScreenArea, ScriptPattern, Wait};
use crate::sys::Readiness;
use crate::term::input::Input;
use crate::term::{InputMark, Key};

/// So many lines that differ only in their numbers are a stream, whose length depends on when it was stopped.
const STREAM: usize = 3;

#[derive(Default)]
pub struct Cue {
    pub block: Block,
    /// That there was no output is a check too.
    pub silent: bool,
    pub waits: Vec<Wait>,
    /// The prompt as it was.
    pub prompt: String,
    /// How long the person had to wait for it.
    pub took: Duration,
    /// How much of the pane's text replay will have consumed by it.
    pub consumed: usize,
}

#[derive(Clone, Copy)]
pub enum Why<'a> {
    /// This begins an exchange.
    Input(&'a Input),
    /// This comes in the middle of one, after that text.
    Within(&'a Input, &'a str),
    /// The person turns to something else.
    Aside,
    Resize,
    End,
}

#[derive(Default)]
pub struct Track {
    cause: Cause,
    /// What the next input's output will deserve.
    next_trust: Trust,
    had_input: bool,
    /// The screen of a program that paints, at the last cue and at the last key.
    pictures: [Picture; 2],
    /// There has been output since the last cue or input.
    fresh: bool,
    /// The last cue, if there has been no input since.
    cued: Option<Vec<Wait>>,
    restless: Restless,
}

impl Cue {
    fn of(wait: Wait) -> Self {
        Self {
            waits: vec![wait],
            ..Self::default()
        }
    }
}

impl Track {
    /// For a pane of whose output so far nothing is known.
    pub fn midway() -> Self {
        Self {
            cause: Cause {
                trust: Trust::None,
                ..Cause::default()
            },
            ..Self::default()
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.fresh
    }

    pub fn had_input(&self) -> bool {
        self.had_input
    }

    pub fn is_ahead(&self) -> bool {
        self.next_trust == Trust::Ahead
    }

    pub fn note_input(&mut self, pane: &mut Pane, input: &Input, typed: &str) {
        let sight = Sight::of(pane);
        let (bytes, mode, painted) = (input.encode(sight.modes), sight.mode, sight.is_painted());
        // A line that was begun early may still be finished at its prompt.
        if self.is_ahead()
            && *input == Input::Key(Key::ENTER)
            && sight.readiness() == Readiness::Reading
        {
            self.next_trust = Trust::Whole;
        }
        let (trust, jumps) = (
            if painted && !sight.modes.alternate_screen {
                Trust::Painted
            } else {
                self.next_trust
            },
            sight.screen.cursor_jumps(),
        );
        self.pictures[1] = if painted || bytes == b"\r" {
            Picture::of(&sight)
        } else {
            Picture::default()
        };
        self.cause = Cause {
            mark: InputMark::new(pane.screen_mut(), mode, &bytes),
            trust,
            typed: typed.into(),
            jumps,
        };
        self.note_text(&[]);
    }

    /// Text that goes on from the last input, of which replay makes one step.
    pub fn note_text(&mut self, text: &[u8]) {
        self.cause.mark.extend(text);
        self.restless.note_input();
        (self.had_input, self.fresh, self.cued) = (true, false, None);
    }

    pub fn note_output(&mut self, pane: &mut Pane) {
        self.fresh = true;
        self.restless.note_output(pane);
    }

    pub fn cue(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &mut Wording) -> Cue {
        let cue = match why {
            Why::End => Cue {
                block: self
                    .cause
                    .block(sight, sight.screen.end_line(), &self.restless, wording),
                ..Cue::default()
            },
            Why::Aside if !self.fresh || (self.cued.is_some() && sight.is_painted()) => {
                return Cue::default();
            }
            _ if sight.is_painted() => self.painted(sight, why, wording),
            Why::Within(input, _) => self.within_line(sight, input, wording),
            _ => self.at_line(sight, why, wording),
        };
        if !cue.waits.is_empty() {
            self.fresh = false;
            if self.cued.replace(cue.waits.clone()).as_ref() == Some(&cue.waits)
                && !matches!(cue.waits[..], [Wait::Text(_)])
            {
                return Cue::default();
            }
        }
        Cue {
            took: sight.time_to_answer(),
            ..cue
        }
    }

    fn moment<'a>(&'a self, now: &'a Picture, why: Why<'a>, wording: &'a Wording) -> Moment<'a> {
        let (next, typed) = match why {
            Why::Input(input) => (Some(input), &*self.cause.typed),
            Why::Within(input, typed) => (Some(input), typed),
            _ => (None, &*self.cause.typed),
        };
        Moment {
            now,
            at_cue: &self.pictures[0],
            at_key: &self.pictures[1],
            typed,
            next,
            wording,
        }
    }

    fn painted(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &Wording) -> Cue {
        let now = Picture::of(sight);
        let mut waits = self.moment(&now, why, wording).cues();
        // With nothing to see, the first key still has to wait for the program to start.
        if waits.is_empty() && !self.pictures[1].painted && self.cued.is_none() {
            waits.push(Wait::Prompt(None));
        }
        if !waits.is_empty() {
            self.pictures[0] = now;
        }
        self.next_trust = Trust::Whole;
        Cue {
            waits,
            ..Cue::default()
        }
    }

    /// What history or completion has put in the line, what is suggested after the cursor, or what a list points at.
    fn within_line(&self, sight: &Sight<'_>, next: &Input, wording: &mut Wording) -> Cue {
        let (before, after) = (sight.screen.before_cursor(), sight.screen.after_cursor());
        match (
            after.split("  ").next().filter(|rest| !rest.is_empty()),
            accepts_suggestion(next),
        ) {
            (Some(rest), true) => {
                let word = before.rsplit(' ').next().unwrap_or_default();
                Cue::of(Wait::Screen(
                    ScreenArea::CursorRow,
                    ScriptPattern::Text(wording.line(&format!("{word}{rest}"), "")),
                ))
            }
            (_, false) if sight.printed => {
                // Earlier prompts of a line editor may look like pointers.
                let picture = (!sight.modes.editing_line() && !before.starts_with('>'))
                    .then(|| Picture::of(sight));
                let pointed = picture
                    .and_then(|now| self.moment(&now, Why::Within(next, ""), wording).pointed());
                pointed
                    .map(Cue::of)
                    .or_else(|| {
                        (!before.trim().is_empty()).then(|| self.prompt(sight, before, wording))
                    })
                    .unwrap_or_default()
            }
            _ => Cue::default(),
        }
    }

    fn prompt(&self, sight: &Sight<'_>, prompt: String, wording: &mut Wording) -> Cue {
        let end = prompt[prompt.ceil_char_boundary(prompt.len().saturating_sub(LENGTH_LIMIT))..]
            .trim_start();
        let sought = (!end.is_empty()).then(|| {
            ScriptPattern::Text(self.restless.prompt(
                wording.prompt(end),
                &prompt,
                &mut wording.scope,
            ))
        });
        Cue {
            prompt,
            consumed: sight.text.len(),
            ..Cue::of(Wait::Prompt(sought))
        }
    }

    fn at_line(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &mut Wording) -> Cue {
        let prompt = if sight.printed {
            sight.screen.before_cursor()
        } else {
            String::new()
        };
        let prompted = !prompt.trim().is_empty();
        let waiting = match sight.readiness() {
            Readiness::Reading => true,
            Readiness::Unknown => prompted,
            Readiness::Running => prompted && sight.modes.editing_line(),
            Readiness::Sleeping => false,
        };
        let interrupts = matches!(why, Why::Input(Input::Key(key)) if key.is_signal());
        let typing = matches!(why, Why::Input(_)) && !interrupts;
        if let Why::Input(_) = why {
            self.next_trust = if typing && !waiting {
                Trust::Ahead
            } else {
                Trust::Whole
            };
        }
        // A server that also reads its terminal has no prompt to show that it is up.
        if waiting && (prompted || typing || matches!(why, Why::Resize)) {
            // A question shows that the last answer was taken. A shell's prompt comes back whatever went wrong.
            let commands = prompt.trim_end().ends_with(['$', '#', '%', '>', ')', '❯']);
            let silent = commands
                && wording.checks
                && !self.restless.chatters()
                && self.cause.was_silent(sight.screen);
            let block =
                self.cause
                    .block(sight, sight.screen.cursor_line(), &self.restless, wording);
            Cue {
                block,
                silent,
                ..self.prompt(sight, prompt, wording)
            }
        } else if typing && sight.is_canonical() {
            self.prompt(sight, String::new(), wording)
        } else {
            self.last_line(sight, interrupts, wording)
        }
    }

    /// The cue for a program at work: the last thing that it said.
    fn last_line(&mut self, sight: &Sight<'_>, interrupts: bool, wording: &mut Wording) -> Cue {
        let (end, mark) = (sight.screen.end_line(), &self.cause.mark);
        let lines = if end <= mark.line() + RECENT {
            mark.lines(sight.screen, end)
        } else {
            sight.screen.lines(end - RECENT..end)
        };
        let Some(at) = lines
            .iter()
            .rposition(|line| !line.trim().is_empty())
            .filter(|_| sight.printed)
        else {
            return Cue::default();
        };
        let streams = lines
            .iter()
            .filter(|line| form(line) == form(&lines[at]))
            .count()
            >= STREAM
            || self.restless.counts(&lines[at]);
        let flows = streams || self.restless.is_flowing();
        if flows && interrupts {
            self.next_trust = Trust::Stopped;
        } else if self.cued.is_some() && (flows || !self.fresh) {
            return Cue::default();
        }
        // Of a log that was stopped anywhere, only the beginning is sure to come again.
        let first = (self.restless.is_flowing()
            && self.cued.is_none()
            && !self.restless.counts(&lines[at]))
        .then(|| mark.lines(sight.screen, end.min(mark.line() + RECENT)));
        let line = first
            .iter()
            .flatten()
            .chain([&lines[at]])
            .map(|line| line.trim())
            .find(|line| !line.is_empty())
            .unwrap_or_default();
        let template = wording.line(
            &line[..line.floor_char_boundary(LENGTH_LIMIT)],
            &self.cause.typed,
        );
        let sought = ScriptPattern::Text(if flows {
            loosen_numbers(&template)
        } else {
            template
        });
        let found = wording
            .scope
            .compile(&sought, Anchor::Anywhere)
            .ok()
            .and_then(|pattern| pattern.find(sight.text, 0));
        let Some(consumed) = found
            .map(|found| found.range.end)
            .or((line != lines[at].trim()).then_some(0))
        else {
            return Cue::of(Wait::Screen(ScreenArea::Whole, sought));
        };
        let checked = interrupts && !flows && sight.text[consumed..].trim_ascii().is_empty();
        let block = checked.then(|| {
            self.cause.block(
                sight,
                end - (lines.len() - at) as u64,
                &self.restless,
                wording,
            )
        });
        Cue {
            block: block.unwrap_or_default(),
            consumed,
            ..Cue::of(Wait::Text(sought))
        }
    }
}
