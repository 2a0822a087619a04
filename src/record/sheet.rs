//! The script so far, laid out for reading: one exchange a paragraph.

use std::time::Duration;

use super::cue::Cue;
use crate::script::{OutputLine, PaneSelection, Step, Template};
use crate::session::DEFAULT_TIMEOUT;

/// A longer run of keys goes on in a new line.
const KEYS_A_LINE: usize = 12;
/// Every wait has time enough for a machine that is this many times slower.
const SLOWER: u32 = 4;

#[derive(Default)]
pub struct Sheet {
    steps: Vec<Step>,
    /// How many steps are as they were at the last [`Self::take_changes`].
    unchanged: usize,
    /// They wait for the next paragraph, so that they do not part output from its command.
    comments: Vec<String>,
    /// Other panes have been chosen, and nothing has been written for them yet.
    choice: Option<Vec<String>>,
    timeout: Option<Duration>,
    pub paused: bool,
}

impl Sheet {
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// How many steps stand, and those that follow them now.
    pub fn take_changes(&mut self) -> (usize, &[Step]) {
        let from = std::mem::replace(&mut self.unchanged, self.steps.len());
        (from, &self.steps[from..])
    }

    pub(super) fn uses(&self, variable: &str) -> bool {
        self.steps.iter().any(|step| {
            *step == Step::Secret(variable.into()) || step.names().any(|name| name == variable)
        })
    }

    /// How many steps do something.
    pub fn count(&self) -> usize {
        self.steps
            .iter()
            .filter(|step| !(matches!(step, Step::Blank | Step::Comment(_)) || step.is_output()))
            .count()
    }

    pub(super) fn write(&mut self, step: Step) {
        if self.paused {
            return;
        }
        self.write_choice();
        match (self.steps.last_mut(), step) {
            (Some(Step::Press(keys)), Step::Press(more))
                if keys.len() + more.len() <= KEYS_A_LINE =>
            {
                keys.extend(more);
                self.unchanged = self.unchanged.min(self.steps.len() - 1);
            }
            (_, step) => self.steps.push(step),
        }
    }

    fn write_choice(&mut self) {
        if let Some(names) = self.choice.take() {
            self.paragraph();
            let panes = if names.is_empty() {
                PaneSelection::All
            } else {
                PaneSelection::Named(names)
            };
            self.steps.push(Step::On(panes));
        }
    }

    pub(super) fn choose(&mut self, names: Vec<String>) {
        self.choice = Some(names);
    }

    pub(super) fn comment(&mut self, text: &str) {
        self.comments.push(text.into());
    }

    pub(super) fn paragraph(&mut self) {
        self.choice = None;
        if !matches!(self.steps.last(), None | Some(Step::Blank | Step::On(_))) {
            self.steps.push(Step::Blank);
        }
        self.steps
            .extend(self.comments.drain(..).map(Step::Comment));
    }

    /// `attached` keeps the waits in the paragraph before them.
    pub(super) fn cue(&mut self, cue: Cue, attached: bool) {
        if self.paused || cue.waits.is_empty() {
            return;
        }
        let chosen = self.choice.is_some();
        self.write_choice();
        if cue.took * SLOWER > self.timeout.unwrap_or(DEFAULT_TIMEOUT) {
            let timeout = Duration::from_secs((cue.took * SLOWER * 2).as_secs().div_ceil(60) * 60);
            self.steps
                .push(Step::Timeout(*self.timeout.insert(timeout)));
        }
        let follows_wait = cue.block.is_empty() && matches!(self.steps.last(), Some(Step::Wait(_)));
        self.steps.extend(cue.silent.then_some(Step::NoOutput));
        self.steps
            .extend(cue.block.into_iter().map(|line| match line {
                Some((template, _)) => Step::Output(OutputLine::Text(template)),
                None => Step::Output(OutputLine::AnyLines),
            }));
        if !(attached || chosen || follows_wait) || !self.comments.is_empty() {
            self.paragraph();
        }
        self.steps.extend(cue.waits.into_iter().map(Step::Wait));
    }

    /// Takes back the last steps, if they are no more than input with its cues.
    pub(super) fn drop_input_from(&mut self, start: usize) {
        if self
            .steps
            .iter()
            .skip(start)
            .all(|step| step.is_input() || matches!(step, Step::Blank | Step::Wait(_)))
        {
            self.steps.truncate(start);
            self.unchanged = self.unchanged.min(self.steps.len());
        }
    }

    pub(super) fn rewrite(
        &mut self,
        text: impl Fn(&Template) -> Template,
        comment: impl Fn(&str) -> String,
    ) {
        for (at, step) in self.steps.iter_mut().enumerate() {
            let old = step.clone();
            match &mut *step {
                Step::Comment(words) => *words = comment(words),
                step => step
                    .templates_mut()
                    .into_iter()
                    .for_each(|template| *template = text(template)),
            }
            if *step != old {
                self.unchanged = self.unchanged.min(at);
            }
        }
        self.comments
            .iter_mut()
            .for_each(|words| *words = comment(words));
    }

    pub(super) fn finish(&mut self) {
        if !self.comments.is_empty() {
            self.paragraph();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::script::Wait;

    #[test]
    fn a_long_wait_raises_the_timeout_once() {
        let mut sheet = Sheet::default();
        for seconds in [5, 40, 50] {
            sheet.cue(
                Cue {
                    waits: vec![Wait::Prompt(None)],
                    took: Duration::from_secs(seconds),
                    ..Cue::default()
                },
                true,
            );
        }
        assert_eq!(
            sheet.steps.iter().map(Step::to_string).collect::<Vec<_>>(),
            ["prompt", "timeout 6m", "prompt", "prompt"]
        );
    }
}
