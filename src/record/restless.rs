//! What a pane does by itself while the person is idle, and so will do differently next time.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::volatile::loosen_numbers;
use crate::engine::Pane;
use crate::script::widen::relax;
use crate::script::{Anchor, Template, VariableScope};
use crate::sys::Readiness;

const SAMPLE_EVERY: Duration = Duration::from_millis(100);
const LOOKS: usize = 4;
/// Output that has come in this many samples, the last of them just now, was still flowing.
const FLOWING: (usize, Duration) = (5, Duration::from_millis(500));
/// The most forms remembered, and lines looked at in one sample.
const FORM_LIMIT: usize = 1000;

#[derive(Default)]
pub struct Restless {
    /// Since the last input.
    samples: Samples,
    /// The forms of lines whose numbers changed in place.
    counters: HashSet<String>,
    /// The forms of lines that came while the program was waiting for input.
    chatter: HashSet<String>,
}

#[derive(Default)]
struct Samples {
    count: usize,
    /// When the last was taken, the number of the cursor's line, and its text.
    last: Option<(Instant, u64, String)>,
    /// What stood in that line before.
    overwritten: Option<String>,
    reading: bool,
}

/// A line without its numbers and its padding.
pub fn form(line: &str) -> String {
    line.chars()
        .filter(|c| !c.is_ascii_digit() && *c != ' ')
        .collect()
}

impl Restless {
    pub fn note_input(&mut self) {
        self.samples = Samples::default();
    }

    pub fn note_output(&mut self, pane: &mut Pane) {
        let since = self
            .samples
            .last
            .as_ref()
            .map_or(pane.last_input(), |(at, ..)| *at);
        if since.elapsed() < SAMPLE_EVERY {
            return;
        }
        // A program that has just printed needs a moment to get back to its wait.
        let mut looks = (0..LOOKS)
            .map(|_| pane.readiness())
            .inspect(|_| std::thread::yield_now());
        let activity = looks.find(|activity| *activity != Readiness::Running);
        let reading = activity == Some(Readiness::Reading);
        let screen = pane.screen();
        let (line, now) = (screen.cursor_line(), screen.before_cursor());
        match self
            .samples
            .last
            .replace((Instant::now(), line, now.clone()))
        {
            _ if self.counters.len() + self.chatter.len() > FORM_LIMIT => {}
            Some((_, same, old)) if same == line && !now.starts_with(&old) => {
                self.counters
                    .extend(Some(form(&now)).filter(|new| *new == form(&old)));
                self.samples.overwritten = Some(old);
            }
            Some((_, old, _)) if old < line => {
                let lines = (reading && self.samples.reading)
                    .then(|| screen.lines(old..line.min(old + FORM_LIMIT as u64)));
                self.chatter
                    .extend(lines.iter().flatten().map(|line| form(line)));
                self.samples.overwritten = None;
            }
            _ => {}
        }
        (self.samples.count, self.samples.reading) = (
            self.samples.count + 1,
            if activity.is_some() {
                reading
            } else {
                self.samples.reading
            },
        );
    }

    pub fn is_flowing(&self) -> bool {
        self.samples.count >= FLOWING.0
            && self
                .samples
                .last
                .as_ref()
                .is_some_and(|(at, ..)| at.elapsed() < FLOWING.1)
    }

    pub fn counts(&self, line: &str) -> bool {
        self.counters.contains(&form(line))
    }

    pub fn chatters(&self) -> bool {
        !self.chatter.is_empty()
    }

    pub fn is_chatter(&self, line: &str) -> bool {
        self.chatters() && self.chatter.contains(&form(line))
    }

    pub fn line(&self, template: Template, line: &str) -> Template {
        if self.counts(line) {
            loosen_numbers(&template)
        } else {
            template
        }
    }

    /// A prompt may also have a part that turns, such as a spinner.
    pub fn prompt(&self, template: Template, prompt: &str, scope: &mut VariableScope) -> Template {
        let template = self.line(template, prompt);
        let words = |text: &str| {
            text.chars()
                .filter(|c| c.is_alphabetic())
                .collect::<String>()
        };
        match self
            .samples
            .overwritten
            .as_deref()
            .filter(|old| words(old) == words(prompt))
            .map(str::trim_start)
        {
            Some(old) if !scope.matches(&template, Anchor::Prompt, old) => {
                relax(scope, &template, Anchor::Prompt, old)
            }
            _ => template,
        }
    }
}
