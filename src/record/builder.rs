//! The script so far, laid out for reading: one exchange a paragraph.

use std::time::Duration;

use crate::script::{PaneSelection, Step, Template};
use crate::session::DEFAULT_TIMEOUT;
use crate::term::mouse::{Mouse, MouseAction};

/// A longer run of keys goes on in a new line.
const KEYS_A_LINE: usize = 12;
/// Every wait has time enough for a machine that is this many times slower.
const SLOWER: u32 = 10;

#[derive(Default)]
pub struct ScriptBuilder {
    steps: Vec<Step>,
    /// How many steps are as they were at the last [`Self::take_changes`].
    unchanged: usize,
    /// These wait for the next paragraph, so that they do not part output from its command.
    comments: Vec<String>,
    /// Other panes have been chosen, and nothing has been written for them yet.
    selection: Option<PaneSelection>,
}

impl ScriptBuilder {
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Returns how many steps stand as they were at the last call, and the steps after those.
    pub fn take_changes(&mut self) -> (usize, &[Step]) {
        let standing = std::mem::replace(&mut self.unchanged, self.steps.len());
        (standing, &self.steps[standing..])
    }

    /// Adds a step, or joins it to the last one where a script has one step for both.
    pub fn push(&mut self, step: Step) {
        self.write_selection();
        let joined = match (self.steps.last(), &step) {
            (Some(Step::Press(keys)), Step::Press(more)) if keys.len() < KEYS_A_LINE => {
                Step::Press([&keys[..], more].concat())
            }
            (Some(Step::Mouse(press)), Step::Mouse(release)) if is_click(press, release) => {
                Step::Click(*press)
            }
            _ => {
                self.steps.push(step);
                return;
            }
        };
        self.truncate(self.steps.len() - 1);
        self.steps.push(joined);
    }

    pub fn select(&mut self, selection: PaneSelection) {
        self.selection = Some(selection);
    }

    /// Writes the `on` step that is due, if there is one, and says whether there was.
    pub fn write_selection(&mut self) -> bool {
        let Some(selection) = self.selection.take() else {
            return false;
        };
        self.begin_paragraph();
        self.steps.push(Step::On(selection));
        true
    }

    pub fn add_comment(&mut self, text: String) {
        self.comments.push(text);
    }

    pub fn has_waiting_comments(&self) -> bool {
        !self.comments.is_empty()
    }

    pub fn begin_paragraph(&mut self) {
        self.selection = None;
        if !matches!(self.steps.last(), None | Some(Step::Blank | Step::On(_))) {
            self.steps.push(Step::Blank);
        }
        self.steps
            .extend(self.comments.drain(..).map(Step::Comment));
    }

    pub fn truncate(&mut self, length: usize) {
        self.steps.truncate(length);
        self.unchanged = self.unchanged.min(length);
    }

    /// The template of the step with this index, so that it can be revised.
    pub fn template_mut(&mut self, index: usize) -> Option<&mut Template> {
        self.unchanged = self.unchanged.min(index);
        self.steps
            .get_mut(index)?
            .templates_mut()
            .into_iter()
            .next()
    }

    /// Lets `revise` change each step, also the comments that are not written yet.
    pub fn revise(&mut self, revise: impl Fn(&mut Step)) {
        for (index, step) in self.steps.iter_mut().enumerate() {
            let old = step.clone();
            revise(step);
            if *step != old {
                self.unchanged = self.unchanged.min(index);
            }
        }
        for text in &mut self.comments {
            let mut comment = Step::Comment(std::mem::take(text));
            revise(&mut comment);
            if let Step::Comment(revised) = comment {
                *text = revised;
            }
        }
    }
}

/// The timeout for a wait that `took` so long, if the usual one could run out on a slow machine.
pub fn longer_timeout(took: Duration) -> Option<Duration> {
    let needed = took * SLOWER;
    // The step is rare, and reads best in whole minutes.
    let minutes = (needed * 2).as_secs().div_ceil(60);
    (needed > DEFAULT_TIMEOUT).then(|| Duration::from_secs(minutes * 60))
}

fn is_click(press: &Mouse, release: &Mouse) -> bool {
    let released = Mouse {
        action: MouseAction::Release,
        ..*press
    };
    press.action == MouseAction::Press && *release == released
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_wait_gets_a_longer_timeout() {
        assert_eq!(longer_timeout(Duration::from_secs(2)), None);
        assert_eq!(
            longer_timeout(Duration::from_secs(20)),
            Some(Duration::from_secs(420))
        );
    }
}
