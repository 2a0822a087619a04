//! Whether a wait holds in one pane.

use std::time::{Duration, Instant};

use super::failure::Fault;
use super::pane::{Hand, Poll, Polled};
use crate::engine::Listener;
use crate::pattern::{CaptureGroup, Pattern, PatternMatch, Search};
use crate::script::{Anchor, ScreenArea, Template, VariableScope, Wait};
use crate::session::QUIET;
use crate::sys::ExitStatus;
use crate::term::Screen;

/// How long a program must sit at another prompt before that is taken for its new one.
const SETTLED: Duration = Duration::from_secs(1);

enum Kind {
    Text(Search),
    Prompt(Option<Pattern>),
    Screen(ScreenArea, Pattern),
    End(Option<ExitStatus>),
}

pub struct Waiting {
    kind: Kind,
    /// Since when all but readiness has held.
    held: Option<Instant>,
    /// How many lines the output has gone on since the match.
    lines_after: u64,
}

/// The texts that a screen wait looks in.
fn areas(screen: &Screen, area: ScreenArea) -> Vec<String> {
    match area {
        ScreenArea::Whole => vec![screen.text()],
        ScreenArea::Highlight => screen
            .highlights()
            .into_iter()
            .map(|(_, text)| text)
            .collect(),
        ScreenArea::CursorRow => vec![screen.row(screen.cursor().row)],
    }
}

fn set_variables(scope: &mut VariableScope, found: &PatternMatch, text: &[u8]) {
    for CaptureGroup { name, range } in &found.groups {
        name.iter()
            .for_each(|name| scope.set(name, &text[range.clone().unwrap_or_default()]));
    }
}

fn seek(scope: &mut VariableScope, pattern: &Pattern, text: &str) -> bool {
    pattern
        .find(text.as_bytes(), 0)
        .inspect(|found| set_variables(scope, found, text.as_bytes()))
        .is_some()
}

impl Waiting {
    pub fn new(wait: &Wait, scope: &mut VariableScope) -> Result<Self, String> {
        let kind = match wait {
            Wait::Text(sought) => Kind::Text(Search::new(
                vec![scope.compile(sought, Anchor::Anywhere)?],
                None,
            )),
            Wait::Prompt(sought) => Kind::Prompt(
                sought
                    .as_ref()
                    .map(|sought| scope.compile(sought, Anchor::Prompt))
                    .transpose()?,
            ),
            Wait::Screen(area, sought) => {
                Kind::Screen(*area, scope.compile(sought, area.anchor())?)
            }
            Wait::End(status) => Kind::End(*status),
        };
        Ok(Self {
            kind,
            held: None,
            lines_after: 0,
        })
    }

    pub fn poll<L: Listener>(
        &mut self,
        hand: &mut Hand<'_, L>,
        scope: &mut VariableScope,
    ) -> Polled {
        let ended = hand.engine.pane(hand.id).exit_status();
        let (pane, watched) = (
            hand.engine.pane_mut(hand.id),
            matches!(self.kind, Kind::Screen(..)),
        );
        let poll = match &mut self.kind {
            Kind::Text(search) => {
                let Some(found) = search.find(pane.buffer()) else {
                    return self.unmet(hand, Poll::Idle);
                };
                let (end, marking) = (found.range.end, hand.marking);
                let text = hand.pane().pending();
                set_variables(scope, &found, text);
                if marking {
                    self.lines_after =
                        memchr::memchr_iter(b'\n', &text[end.saturating_sub(1)..]).count() as u64;
                }
                hand.consume(end);
                Poll::Done
            }
            Kind::Prompt(_) if ended.is_some() => Poll::Idle,
            Kind::Prompt(Some(pattern))
                if !(pane.has_printed()
                    && seek(scope, pattern, &pane.screen().before_cursor())) =>
            {
                self.held = None;
                Poll::Idle
            }
            Kind::Prompt(_) => {
                if !hand.is_ready(*self.held.get_or_insert_with(Instant::now), QUIET) {
                    return self.unmet(hand, Poll::Recheck);
                }
                Self::take_prompt(hand);
                Poll::Done
            }
            Kind::Screen(area, pattern)
                if areas(pane.screen(), *area)
                    .iter()
                    .any(|text| seek(scope, pattern, text)) =>
            {
                Poll::Done
            }
            Kind::End(wanted)
                if ended.is_some() && wanted.is_none_or(|wanted| ended == Some(wanted)) =>
            {
                Poll::Done
            }
            Kind::End(None) if pane.is_eof() => Poll::Done,
            Kind::Screen(..) | Kind::End(_) => Poll::Idle,
        };
        if !matches!(poll, Poll::Done) {
            return self.unmet(hand, poll);
        }
        hand.track.watched = watched;
        hand.track.over |= matches!(self.kind, Kind::End(_));
        Ok(poll)
    }

    fn unmet<L: Listener>(&self, hand: &mut Hand<'_, L>, poll: Poll) -> Polled {
        if hand.has_ended() {
            Err(self.fault(hand, "the program ended"))
        } else {
            Ok(poll)
        }
    }

    pub fn take_prompt<L: Listener>(hand: &mut Hand<'_, L>) {
        let pending = hand.pane().pending().len();
        hand.consume(pending);
        hand.track.prompted = true;
    }

    /// The prompt at which the program has come to rest, if this waits for another.
    pub fn other_prompt<L: Listener>(&self, hand: &mut Hand<'_, L>) -> Option<String> {
        let last = hand.pane().quiet_since();
        let rests = matches!(self.kind, Kind::Prompt(Some(_)))
            && self.held.is_none()
            && hand.has_lasted(last, SETTLED);
        (rests && hand.pane().has_printed() && hand.is_ready(Instant::now(), SETTLED * 5))
            .then(|| hand.pane().screen().before_cursor())
    }

    /// The number of the line at which the wait matched, and so at which an output block ends.
    pub fn line(&self, screen: &Screen) -> u64 {
        match &self.kind {
            Kind::Text(_) => screen.cursor_line().saturating_sub(self.lines_after),
            Kind::Screen(ScreenArea::Whole, pattern) => {
                let (text, top) = (screen.text(), screen.line_at(0));
                let above = pattern.find(text.as_bytes(), 0).map(|found| {
                    memchr::memchr_iter(b'\n', &text.as_bytes()[..found.range.end]).count()
                });
                above
                    .map_or(u64::MAX, |above| top + above as u64)
                    .min(screen.cursor_line())
            }
            Kind::Prompt(_) | Kind::Screen(..) => screen.cursor_line(),
            Kind::End(_) => screen.end_line(),
        }
    }

    /// Says what is there in place of what was wanted.
    pub fn fault<L: Listener>(&self, hand: &mut Hand<'_, L>, headline: &str) -> Fault {
        let ended = hand.engine.pane(hand.id).exit_status();
        let screen = hand.pane().screen();
        let there = |step: &str, texts: Vec<String>| {
            texts
                .iter()
                .filter(|text| !text.is_empty())
                .map(|text| ('+', format!("{step} {}", Template::literal(text))))
                .collect()
        };
        let (headline, difference) = match (&self.kind, ended) {
            (Kind::End(Some(_)), Some(status)) => {
                (format!("the program ended with {status}"), Vec::new())
            }
            (Kind::Prompt(Some(_)), None) if self.held.is_some() => (
                format!("{headline}, with the prompt shown but the program not reading"),
                Vec::new(),
            ),
            (Kind::Prompt(Some(_)), None) => (
                headline.into(),
                there("prompt", vec![screen.before_cursor()]),
            ),
            (Kind::Screen(ScreenArea::Highlight, _), None) => (
                headline.into(),
                there("highlight", areas(screen, ScreenArea::Highlight)),
            ),
            (Kind::Screen(ScreenArea::CursorRow, _), None) => (
                headline.into(),
                there("cursor", areas(screen, ScreenArea::CursorRow)),
            ),
            _ => (headline.into(), Vec::new()),
        };
        let updatable = match self.kind {
            Kind::End(_) => ended.is_some(),
            Kind::Prompt(_) => !difference.is_empty(),
            _ => false,
        };
        Fault {
            headline,
            difference,
            step: None,
            updatable,
        }
    }
}
