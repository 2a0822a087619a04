//! What is said to a REPL: a command, a line at a time, and what brings it back in step.

use std::time::{Duration, Instant};

use super::rest::{Rest, WaitRest};
use crate::pattern::Pattern;
use crate::session::connection::{IoReady, READ_LIMIT};
use crate::session::error::{Error, Result};
use crate::session::matched::Match;
use crate::session::operation_runner::OperationRunner;
use crate::session::prompt::{ReplLanguage, ReplPrompts, UniquePrompt, status_in_prompt};
use crate::session::run::Output;
use crate::session::send::Outgoing;
use crate::session::session_core::SessionCore;
use crate::sys::ExitStatus;

/// A line for a shell to drop. Unlike an empty one, it cannot complete a command if the shell reads it after all.
const LINE_TO_DROP: &str = ")";

/// The time that one command has.
#[derive(Clone, Copy)]
pub enum CommandTime {
    /// Each wait has this long; `None` is for ever.
    EachWait(Option<Duration>),
    Until(Instant),
}

impl CommandTime {
    /// A limit for all the waits together.
    pub fn in_all(timeout: Option<Duration>) -> Self {
        match timeout.and_then(|timeout| Instant::now().checked_add(timeout)) {
            Some(deadline) => Self::Until(deadline),
            None => Self::EachWait(None),
        }
    }

    fn for_next_wait(self) -> Option<Duration> {
        match self {
            Self::EachWait(timeout) => timeout,
            Self::Until(deadline) => Some(deadline.saturating_duration_since(Instant::now())),
        }
    }
}

/// How far the dialogue has got. Each state holds only as long as the session's count of inputs stays the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum DialogueState {
    InStep {
        input_count: u64,
    },
    /// A command is under way. If another finds this, the first has timed out or was cancelled.
    InCommand {
        input_count: u64,
    },
    Unknown,
}

/// All that a REPL knows beyond its session.
#[derive(Debug)]
pub struct ReplDialogue {
    prompts: ReplPrompts,
    progress: DialogueState,
}

impl ReplDialogue {
    /// Waits for the first prompt.
    pub async fn start(runner: &mut impl OperationRunner, prompts: ReplPrompts) -> Result<Self> {
        let time = CommandTime::EachWait(runner.session().timeout());
        expect(runner, vec![prompts.primary.clone()], time).await?;
        Ok(Self::in_step(runner.session().core(), prompts))
    }

    /// Waits for `old_prompt`, and there types the command that `change` makes of two unique prompts.
    pub async fn start_with_new_prompts(
        runner: &mut impl OperationRunner,
        old_prompt: Pattern,
        change: impl FnOnce(&str, &str) -> String,
    ) -> Result<Self> {
        let time = CommandTime::EachWait(runner.session().timeout());
        let prompt = UniquePrompt::new();
        let (primary, continuation) = prompt.without_status();
        expect(runner, vec![old_prompt], time).await?;
        for line in split_lines(&change(&primary, &continuation)) {
            send(runner, Outgoing::Line(line.into()), time).await?;
        }
        let mut dialogue = Self::start(runner, prompt.patterns_for(ReplLanguage::Other)?).await?;
        // What matched may have been the command's echo, or the first of several prompts.
        dialogue.progress = DialogueState::Unknown;
        dialogue.resynchronise(runner, time).await?;
        Ok(dialogue)
    }

    /// The dialogue with a program whose primary prompt has just been consumed.
    pub fn in_step(session: &SessionCore, prompts: ReplPrompts) -> Self {
        let input_count = session.input_count();
        Self {
            prompts,
            progress: DialogueState::InStep { input_count },
        }
    }

    pub fn prompts(&self) -> &ReplPrompts {
        &self.prompts
    }

    /// Types `command` a line at a time, and returns what it printed.
    pub async fn run(
        &mut self,
        runner: &mut impl OperationRunner,
        command: &str,
        time: CommandTime,
    ) -> Result<Output> {
        self.resynchronise(runner, time).await?;
        let began_in_step = self.progress != DialogueState::Unknown;
        let mut output = Output {
            text: String::new(),
            status: None,
        };
        let mut at_primary_prompt = true;
        for line in split_lines(command) {
            // An empty line may end a block, but between commands it would only lose the last status.
            if line.is_empty() && at_primary_prompt && !command.is_empty() {
                continue;
            }
            // The send may be the wait that fails, so the command counts as under way before it too.
            self.note_command(runner.session().core());
            send(runner, Outgoing::Line(line.into()), time).await?;
            if began_in_step {
                self.note_command(runner.session().core());
            }
            let found = expect(runner, self.prompts.to_vec(), time).await?;
            output
                .text
                .push_str(without_partial_line_mark(&found.before()));
            output.status = status_in_prompt(&found).map(ExitStatus::Code);
            at_primary_prompt = found.index() == 0;
        }
        if !at_primary_prompt {
            self.resynchronise(runner, time).await?;
            return Err(Error::Incomplete(command.into()));
        }
        if began_in_step {
            self.note_in_step(runner.session().core());
        } else {
            self.progress = DialogueState::Unknown;
        }
        Ok(output)
    }

    fn note_command(&mut self, session: &SessionCore) {
        let input_count = session.input_count();
        self.progress = DialogueState::InCommand { input_count };
    }

    fn note_in_step(&mut self, session: &SessionCore) {
        let input_count = session.input_count();
        self.progress = DialogueState::InStep { input_count };
    }

    /// Returns at once if the REPL is in step. Otherwise it waits until the program wants input, and drops the output
    /// of the commands that are over. The progress is unknown afterwards if a command is waiting for an answer.
    pub async fn resynchronise(
        &mut self,
        runner: &mut impl OperationRunner,
        time: CommandTime,
    ) -> Result<()> {
        let session = runner.session().core_mut();
        session.handle_io(IoReady::READ, &mut [0; READ_LIMIT / 4])?;
        let input_count = session.input_count();
        let has_stray_prompt = self.prompts.primary.find(session.pending(), 0).is_some();
        if self.progress == (DialogueState::InStep { input_count }) && !has_stray_prompt {
            return Ok(());
        }

        let mut rest = self.wait_for_rest(runner, time).await?;
        let is_left_over =
            rest == Rest::Continuation && matches!(self.progress, DialogueState::InCommand { .. });
        if is_left_over {
            self.drop_through_last_prompt(runner.session().core_mut());
            send(runner, Outgoing::Interrupt, time).await?;
            rest = self.wait_for_rest(runner, time).await?;
        }
        if rest == Rest::InterruptPending {
            send(runner, Outgoing::Line(LINE_TO_DROP.into()), time).await?;
            rest = self.wait_for_rest(runner, time).await?;
        }
        match rest {
            Rest::LikelyPrompt { status } if self.prompts.language == ReplLanguage::UnixShell => {
                self.skip_to_marker(runner, status, time).await?;
            }
            Rest::Prompt | Rest::LikelyPrompt { .. } => {}
            // The next command must not become a part of the unfinished one.
            _ if is_left_over => {
                expect(runner, vec![self.prompts.primary.clone()], time).await?;
            }
            Rest::Continuation | Rest::InterruptPending | Rest::Question => {
                self.drop_through_last_prompt(runner.session().core_mut());
                self.progress = DialogueState::Unknown;
                return Ok(());
            }
        }
        let session = runner.session().core_mut();
        session.consume_all();
        self.note_in_step(session);
        Ok(())
    }

    async fn wait_for_rest(
        &self,
        runner: &mut impl OperationRunner,
        time: CommandTime,
    ) -> Result<Rest> {
        let input_count = runner.session().core().input_count();
        let one_prompt_due = self.progress == DialogueState::InCommand { input_count };
        let wait = WaitRest::new(&self.prompts, one_prompt_due, time.for_next_wait());
        runner.perform(wait).await
    }

    /// Has a shell print a new random word. The prompt after that is the last, however slow the connection is.
    async fn skip_to_marker(
        &self,
        runner: &mut impl OperationRunner,
        status: Option<i32>,
        time: CommandTime,
    ) -> Result<()> {
        let random = UniquePrompt::new();
        let tag = random.tag();
        // The quotes keep the line's echo from matching.
        let mut line = format!("echo {tag}''-marker");
        if let Some(status @ 1..) = status {
            // This gives `$?` its value back. Before `&&`, a failure does not end a shell under `set -e`.
            line.push_str(&format!("; sh -c 'exit {status}' && true"));
        }
        send(runner, Outgoing::Line(line), time).await?;
        expect(runner, vec![format!("{tag}-marker").into()], time).await?;
        expect(runner, vec![self.prompts.primary.clone()], time).await?;
        Ok(())
    }

    fn drop_through_last_prompt(&self, session: &mut SessionCore) {
        for prompt in self.prompts.to_vec() {
            while let Some(found) = prompt.find(session.pending(), 0)
                && found.range.end > 0
            {
                session.consume(found.range.end);
            }
        }
    }
}

async fn send(
    runner: &mut impl OperationRunner,
    outgoing: Outgoing,
    time: CommandTime,
) -> Result<()> {
    let session = runner.session();
    let operation = session.send_operation_within(outgoing, time.for_next_wait());
    runner.perform(operation).await
}

async fn expect(
    runner: &mut impl OperationRunner,
    patterns: Vec<Pattern>,
    time: CommandTime,
) -> Result<Match> {
    let session = runner.session();
    let operation = session.expect_operation(patterns, time.for_next_wait());
    runner.perform(operation).await
}

/// Splits at CRLF, LF and CR, since a terminal takes each CR and each LF for Enter.
fn split_lines(command: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    for part in command.split("\r\n") {
        lines.extend(part.split(['\r', '\n']));
    }
    lines
}

/// Before each prompt, fish and zsh print a one-character mark, a row of blanks and a carriage return. On a screen
/// the prompt covers the mark unless the output ended in mid-line, but in the text it is always there.
fn without_partial_line_mark(text: &str) -> &str {
    const END_OF_BLANKS: &str = "          \r";
    let last_line_start = text.rfind('\n').map_or(0, |newline| newline + 1);
    let Some(offset) = text[last_line_start..].rfind(END_OF_BLANKS) else {
        return text;
    };
    let (with_mark, after_mark) = text.split_at(last_line_start + offset);
    let mut output = with_mark.trim_end_matches(' ').chars();
    let mark = output.next_back();
    // fish prints its mark once more. Any other text shows that a command has overwritten its own line.
    if after_mark
        .chars()
        .all(|c| c == ' ' || c == '\r' || Some(c) == mark)
    {
        output.as_str()
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_may_end_in_any_of_three_ways() {
        assert_eq!(split_lines("a\r\nb\rc\n"), ["a", "b", "c", ""]);
    }

    #[test]
    fn the_mark_before_a_prompt_is_no_part_of_the_output() {
        let blanks = " ".repeat(79);
        assert_eq!(
            without_partial_line_mark(&format!("one\n⏎{blanks}\r")),
            "one\n"
        );
        assert_eq!(without_partial_line_mark(&format!("one%{blanks}\r")), "one");
        assert_eq!(without_partial_line_mark("100%\n"), "100%\n");
    }

    #[test]
    fn a_line_that_a_command_overwrites_is_output() {
        let line = format!("working{}\rdone", " ".repeat(20));
        assert_eq!(without_partial_line_mark(&line), line);
        let with_mark = format!("{line}%{}\r \r", " ".repeat(79));
        assert_eq!(without_partial_line_mark(&with_mark), line);
    }
}
