//! What the person was waiting for in one pane, and the output that they saw before it.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::painted::{Moment, Picture};
use super::sight::Sight;
use super::wording::Wording;
use crate::script::scope::Fit;
use crate::script::volatile::{abridge, loosen_numbers};
use crate::script::{Area, Sought, Template, Wait};
use crate::session::Session;
use crate::sys::Activity;
use crate::term::input::Input;
use crate::term::{Key, Mark};

/// How often a pane that prints by itself is looked at, to learn what keeps changing.
const SAMPLE_EVERY: Duration = Duration::from_millis(100);
/// So many lines that differ only in their numbers are a stream, whose length depends on when it was stopped.
const STREAM: usize = 3;
/// The most characters of a line that a wait or a check spells out.
const LENGTH_LIMIT: usize = 1000;

#[derive(Default)]
pub struct Cue {
    /// Each line as a template and as it was; `None` for `...`.
    pub block: Vec<Option<(Template, String)>>,
    /// That there was no output is a check too.
    pub silent: bool,
    pub waits: Vec<Wait>,
    /// The prompt as it was.
    pub prompt: String,
    /// How long the person had to wait for it.
    pub took: Duration,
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

/// How far the lines since the mark will be the same in a replay.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Trust {
    #[default]
    Whole,
    /// The input went to a busy program. Only what follows its second echo is its own output.
    Ahead,
    /// The input's own line was painted over.
    Painted,
    /// It stopped a stream at no particular line.
    Stopped,
    None,
}

#[derive(Default)]
pub struct Track {
    mark: Mark,
    trust: Trust,
    /// What the next input's output will deserve.
    next_trust: Trust,
    typed: String,
    had_input: bool,
    /// How often the cursor had jumped at the mark.
    jumps: u64,
    /// The screen at the last cue, and at the last key, of a program that paints.
    pictures: [Picture; 2],
    /// There has been output since the last cue, or no cue since the last input.
    fresh: bool,
    cued: Option<Vec<Wait>>,
    /// The cursor's line as it was last sampled, and the forms of lines whose numbers changed by themselves.
    sample: Option<(Instant, u64, String)>,
    restless: HashSet<String>,
}

/// A line without its numbers and its padding.
pub fn form(line: &str) -> String {
    line.chars().filter(|c| !c.is_ascii_digit() && *c != ' ').collect()
}

impl Track {
    /// For a pane of whose output so far nothing is known.
    pub fn midway() -> Self {
        Self { trust: Trust::None, ..Self::default() }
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

    pub fn note_input(&mut self, session: &mut Session, input: &Input, typed: &str) {
        let sight = Sight::of(session);
        let (bytes, mode, painted) = (input.encode(sight.modes), sight.mode, sight.is_painted());
        // A line that was begun early may still be finished at its prompt.
        if self.is_ahead() && *input == Input::Key(Key::ENTER) && sight.activity() == Activity::Reading {
            self.next_trust = Trust::Whole;
        }
        self.trust = if painted && !sight.modes.alternate { Trust::Painted } else { self.next_trust };
        self.pictures[1] = if painted || bytes == b"\r" { Picture::of(&sight) } else { Picture::default() };
        (self.jumps, self.had_input, self.fresh, self.cued, self.sample) =
            (sight.screen.jumps(), true, false, None, None);
        typed.clone_into(&mut self.typed);
        self.mark = Mark::new(session.terminal.screen_mut(), mode, &bytes);
    }

    /// Text that goes on from the last input, of which replay makes one step.
    pub fn note_text(&mut self, text: &[u8]) {
        self.mark.extend(text);
        (self.fresh, self.cued, self.sample) = (false, None, None);
    }

    pub fn note_output(&mut self, session: &mut Session) {
        self.fresh = true;
        let idle = session.link.last_input.elapsed() > SAMPLE_EVERY || !self.had_input;
        if idle && self.sample.as_ref().is_none_or(|(at, ..)| at.elapsed() > SAMPLE_EVERY) {
            let screen = session.screen();
            let (line, now) = (screen.cursor_line(), screen.before_cursor());
            let old = self.sample.replace((Instant::now(), line, now.clone()));
            if old.is_some_and(|(_, old_line, old)| {
                old_line == line && !now.starts_with(&old) && form(&old) == form(&now)
            }) && self.restless.len() < LENGTH_LIMIT
            {
                self.restless.insert(form(&now));
            }
        }
    }

    /// The cue, and how much text replay will have consumed by it.
    pub fn cue(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &mut Wording) -> (Cue, usize) {
        let (mut cue, consumed) = match why {
            Why::End => (Cue { block: self.block(sight, sight.screen.end_line(), wording), ..Cue::default() }, 0),
            Why::Aside if !self.fresh || (self.cued.is_some() && sight.is_painted()) => return Default::default(),
            _ if sight.is_painted() => (self.painted(sight, why, wording), 0),
            Why::Within(input, _) => self.within_line(sight, input, wording),
            _ => self.at_line(sight, why, wording),
        };
        cue.took = sight.time_to_answer();
        if cue.waits.is_empty() {
            return (cue, consumed);
        }
        self.fresh = false;
        let repeated = self.cued.replace(cue.waits.clone()).as_ref() == Some(&cue.waits)
            && !matches!(cue.waits[..], [Wait::Text(_)]);
        (if repeated { Cue::default() } else { cue }, consumed)
    }

    fn painted(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &Wording) -> Cue {
        let (now, [at_cue, at_key]) = (Picture::of(sight), &self.pictures);
        let (next, typed) = match why {
            Why::Input(input) => (Some(input), &*self.typed),
            Why::Within(input, typed) => (Some(input), typed),
            _ => (None, &*self.typed),
        };
        let mut waits = Moment { now: &now, at_cue, at_key, typed, next, wording }.cues();
        // With nothing to see, the first key still has to wait for the program to start.
        if waits.is_empty() && !at_key.painted && self.cued.is_none() {
            waits.push(Wait::Prompt(None));
        }
        if !waits.is_empty() {
            self.pictures[0] = now;
        }
        self.next_trust = Trust::Whole;
        Cue { waits, ..Cue::default() }
    }

    /// What history or completion has put in the line, or what is suggested after the cursor.
    fn within_line(&self, sight: &Sight<'_>, next: &Input, wording: &Wording) -> (Cue, usize) {
        let (before, after) = (sight.screen.before_cursor(), sight.screen.after_cursor());
        let suggestion = after.split("  ").next().filter(|rest| !rest.is_empty());
        let accepts = super::draft::accepts_suggestion(next);
        match suggestion {
            Some(rest) if accepts => {
                let word = before.rsplit(' ').next().unwrap_or_default();
                (
                    Cue {
                        waits: vec![Wait::Screen(
                            Area::CursorRow,
                            Sought::Text(wording.line(&format!("{word}{rest}"), "")),
                        )],
                        ..Cue::default()
                    },
                    0,
                )
            }
            _ if sight.printed && !accepts => (self.prompt(before, wording), sight.text.len()),
            _ => Default::default(),
        }
    }

    fn shape(&self, template: Template, line: &str) -> Template {
        if self.restless.contains(&form(line)) { loosen_numbers(&template) } else { template }
    }

    fn prompt(&self, prompt: String, wording: &Wording) -> Cue {
        let end = &prompt[prompt.ceil_char_boundary(prompt.len().saturating_sub(LENGTH_LIMIT))..];
        let sought =
            (!prompt.trim().is_empty()).then(|| Sought::Text(self.shape(wording.prompt(end.trim_start()), &prompt)));
        Cue { waits: vec![Wait::Prompt(sought)], prompt, ..Cue::default() }
    }

    fn at_line(&mut self, sight: &Sight<'_>, why: Why<'_>, wording: &mut Wording) -> (Cue, usize) {
        let prompt = if sight.printed { sight.screen.before_cursor() } else { String::new() };
        let waiting = match sight.activity() {
            Activity::Reading => true,
            Activity::Unknown => !prompt.trim().is_empty(),
            Activity::Running => !prompt.trim().is_empty() && sight.modes.editing_line(),
            Activity::Sleeping => false,
        };
        let interrupts = matches!(why, Why::Input(Input::Key(key)) if key.is_signal());
        let typing = matches!(why, Why::Input(_));
        if typing {
            self.next_trust = Trust::Whole;
        }
        // A server that also reads its terminal has no prompt to show that it is up.
        if waiting && (!prompt.trim().is_empty() || (typing && !interrupts) || matches!(why, Why::Resize)) {
            let block = self.block(sight, sight.screen.cursor_line(), wording);
            // A question shows that the last answer was taken. A shell's prompt comes back whatever went wrong.
            let commands = prompt.trim_end().ends_with(['$', '#', '%', '>', ')', '❯']) && !self.typed.is_empty();
            let next_line = sight.screen.cursor_line() == self.mark.line() + 1 && sight.screen.jumps() == self.jumps;
            let silent = commands
                && next_line
                && block.is_empty()
                && wording.checks
                && self.trust == Trust::Whole
                && sight.screen.cleared_at() <= self.mark.line();
            (Cue { block, silent, ..self.prompt(prompt, wording) }, sight.text.len())
        } else if typing && !interrupts && sight.is_canonical() {
            self.next_trust = Trust::Ahead;
            (self.prompt(String::new(), wording), sight.text.len())
        } else {
            let found = self.last_line(sight, interrupts, wording);
            if typing && !interrupts {
                self.next_trust = Trust::Ahead;
            }
            found
        }
    }

    /// The cue for a program at work: the last thing that it said.
    fn last_line(&mut self, sight: &Sight<'_>, interrupts: bool, wording: &mut Wording) -> (Cue, usize) {
        let end = sight.screen.end_line();
        let start = self.mark.line().max(end.saturating_sub(STREAM as u64 * 4));
        let lines =
            if start == self.mark.line() { self.mark.lines(sight.screen, end) } else { sight.screen.lines(start..end) };
        let Some(at) = lines.iter().rposition(|line| !line.trim().is_empty()).filter(|_| sight.printed) else {
            return Default::default();
        };
        let last = lines[at].trim();
        let streams = lines.iter().filter(|line| form(line) == form(last)).count() >= STREAM
            || self.restless.contains(&form(last));
        if streams && interrupts {
            self.next_trust = Trust::Stopped;
        } else if self.cued.is_some() && (streams || !self.fresh) {
            return Default::default();
        }
        let template = wording.line(&last[..last.floor_char_boundary(LENGTH_LIMIT)], &self.typed);
        let sought = Sought::Text(if streams { loosen_numbers(&template) } else { template });
        let found = wording.scope.compile(&sought, Fit::Anywhere).ok().and_then(|pattern| pattern.find(sight.text, 0));
        let Some(found) = found else {
            return (Cue { waits: vec![Wait::Screen(Area::Whole, sought)], ..Cue::default() }, 0);
        };
        let is_last = sight.text[found.range.end..].trim_ascii().is_empty();
        let block = if interrupts && is_last && !streams {
            self.block(sight, end - (lines.len() - at) as u64, wording)
        } else {
            Vec::new()
        };
        (Cue { block, waits: vec![Wait::Text(sought)], ..Cue::default() }, found.range.end)
    }

    /// The lines since the last input, up to the one numbered `end`.
    fn block(&self, sight: &Sight<'_>, end: u64, wording: &Wording) -> Vec<Option<(Template, String)>> {
        let (screen, own) = (sight.screen, self.mark.line());
        if !wording.checks || self.trust == Trust::None || sight.modes.alternate {
            return Vec::new();
        }
        let (gap, lines) = match self.trust {
            _ if screen.jumps() != self.jumps && sight.mode.is_some() && screen.cleared_at() <= own => {
                return Vec::new();
            }
            _ if screen.cleared_at() > own => (true, screen.lines(screen.cleared_at()..end)),
            Trust::Ahead => {
                let lines = self.mark.lines(screen, end);
                let echo =
                    lines.iter().rposition(|line| !self.typed.is_empty() && line.ends_with(self.typed.trim_end()));
                (true, echo.map(|at| lines[at + 1..].to_vec()).unwrap_or_default())
            }
            Trust::Painted => (true, screen.lines(own + 1..end)),
            Trust::Stopped => {
                let lines = self.mark.lines(screen, end);
                let before = screen.lines(own.saturating_sub(STREAM as u64 * 4)..own + 1);
                let flows = |line: &String| {
                    line.contains("^C") || before.iter().any(|old| form(old).ends_with(&form(line)) && !line.is_empty())
                };
                (true, lines[lines.iter().rposition(flows).map_or(0, |at| at + 1)..].to_vec())
            }
            Trust::Whole | Trust::None => (false, self.mark.lines(screen, end)),
        };
        let last = lines.len().saturating_sub(1);
        let check = |(at, line): (usize, String)| {
            let cut = &line[..line.floor_char_boundary(LENGTH_LIMIT)];
            // The upper half of a prompt of two lines.
            let heads_prompt = at == last && end == screen.cursor_line() && wording.shows_place(&line);
            let mut template =
                self.shape(if heads_prompt { wording.prompt(cut) } else { wording.line(cut, &self.typed) }, &line);
            if cut.len() < line.len() {
                template.push_name("any");
            }
            (if self.trust == Trust::Stopped { loosen_numbers(&template) } else { template }, line)
        };
        let block = abridge(lines.into_iter().enumerate().collect()).into_iter().map(|line| line.map(check));
        let block: Vec<_> = gap.then_some(None).into_iter().chain(block).collect();
        if block.iter().any(Option::is_some) { block } else { Vec::new() }
    }
}
