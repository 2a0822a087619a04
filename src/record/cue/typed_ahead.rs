//! The cue before input that the person typed while a command was still at work.
//!
//! A replay does not type ahead. It waits until the command has ended, and so sees output that the
//! person saw only after typing. That is the *late output*, and it belongs before the input in the
//! script. It is checked only if the input is known to have waited for the next prompt, since the
//! command may also have read it by itself, at some point that the recording cannot tell.

use super::checks::{ReliableLines, output_around_gap, output_before};
use super::context::{CueContext, Reliability};
use super::model::{Cue, CueWait, OutputCheck};
use crate::record::keystroke::{Keystroke, edited_string};
use crate::record::observation::Observation;

/// The keys that were typed ahead, and what became of the pane.
#[derive(Clone, Copy, Debug)]
pub struct TypedAhead<'a> {
    /// There is at least one.
    keys: &'a [Keystroke],
    /// The pane when the person went on typing, or else at the end of the exchange.
    later: &'a Observation,
}

impl<'a> TypedAhead<'a> {
    /// Of an exchange's `keys`, takes those up to the moment at which the command had ended.
    pub fn new(keys: &'a [Keystroke], after: &'a Observation) -> Self {
        for (index, key) in keys.iter().enumerate().skip(1) {
            if !key.seen().is_canonical() || key.seen().is_at_shell_prompt() {
                return Self {
                    keys: &keys[..index],
                    later: key.seen(),
                };
            }
        }
        Self { keys, later: after }
    }

    pub fn later(&self) -> &'a Observation {
        self.later
    }

    pub fn first_key(&self) -> &'a Keystroke {
        &self.keys[0]
    }

    fn last_key(&self) -> &Keystroke {
        &self.keys[self.keys.len() - 1]
    }

    fn text(&self) -> String {
        edited_string(self.keys)
    }

    /// True if a line editor shows the text, which has had no Enter yet, after its prompt.
    fn stands_at_prompt(&self) -> bool {
        let text = self.text();
        let line = &self.later.screen.before_cursor;
        !self.later.is_canonical() && !text.trim().is_empty() && line.ends_with(&text)
    }

    /// The checks for the command's output: its lines up to the first key, a gap, and then `late`,
    /// which are its lines from the last key on, without the echo's traces.
    fn checks(&self, context: &CueContext<'_>, late: &[String]) -> OutputCheck {
        let response = &self.later.response;
        let text = self.text();
        let echoed_line = &response.input_line_text;
        let mut late = late.to_vec();
        let mut is_split = false;
        if !response.redrawn_lines.is_empty() || response.cleared_at.is_some() {
            // The echo has moved the cursor under a program that draws its lines again.
            late.clear();
        } else if self.last_key().is_enter() {
            // If the command had begun a line, the echoed Enter has split that in two.
            is_split = echoed_line.trim_end() != text.trim_end();
        } else if late.first().is_some_and(|line| echoed_line.contains(line)) {
            // The echo `ls` and the command's next line `done` show as `lsdone`.
            late.remove(0);
            if let Some(own_text) = echoed_line.strip_prefix(&text) {
                late.insert(0, own_text.to_owned());
            }
        }
        let late = if is_split {
            ReliableLines::after_split(&late)
        } else {
            ReliableLines::after_gap(&late)
        };
        let early = output_before(context, context.screen().cursor_line);
        output_around_gap(context, early, &late)
    }
}

/// The cue before keys that went to a busy program. A replay types them when the program reads.
pub fn cue(context: &CueContext<'_>, typed: &TypedAhead<'_>) -> Cue {
    let checked = match (context.reliability, &context.screen().shell) {
        // Earlier input is still queued, so the output may be that of more than one command.
        (Reliability::TypedAhead | Reliability::Unknown, _) => None,
        (_, Some(_)) => in_marked_shell(context, typed),
        (_, None) => in_other_shell(context, typed),
    };
    checked.unwrap_or_else(|| Cue::waiting_for(vec![CueWait::Prompt(None)]))
}

/// A marked shell tells where the command ended, and whether the input then started another.
fn in_marked_shell(context: &CueContext<'_>, typed: &TypedAhead<'_>) -> Option<Cue> {
    let before = context.screen().shell.as_ref()?;
    let after = typed.later.screen.shell.as_ref()?;
    let command = typed.later.response.ended_command.as_ref()?;
    let has_started_command = after.commands_started > before.commands_started;
    let is_next_command = after.is_at_prompt && typed.stands_at_prompt();
    if !has_started_command && !is_next_command {
        return None;
    }
    Some(Cue {
        output: typed.checks(context, &command.lines),
        ..Cue::waiting_for(vec![CueWait::Status(command.status)])
    })
}

/// In any other shell or REPL, the command has ended where its prompt comes again.
fn in_other_shell(context: &CueContext<'_>, typed: &TypedAhead<'_>) -> Option<Cue> {
    let prompt = context.at_cue.before_cursor.trim_end();
    if prompt.is_empty() {
        return None;
    }
    let later = typed.later;
    let response = &later.response;
    let lines = response.lines_before(&response.lines, later.screen.cursor_line);
    let end = match lines.iter().position(|line| line.starts_with(prompt)) {
        Some(prompt_line) => prompt_line,
        None => {
            // If the prompt is empty, the command must have read the input by itself.
            let after_prompt = later.screen.before_cursor.strip_prefix(prompt)?;
            if after_prompt.trim().is_empty() {
                return None;
            }
            lines.len()
        }
    };
    let mut output = typed.checks(context, &lines[..end]);
    // The line that looked like the prompt may have been the command's own.
    output.allow_more_lines();
    Some(Cue {
        output,
        ..Cue::waiting_for(vec![CueWait::Prompt(None)])
    })
}
