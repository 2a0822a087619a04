//! A wait step in one pane, from start to end: first the wait itself, and then the check of the
//! output block before it. Under `--update` and `--relax`, what differs is repaired on the way.

use std::time::Instant;

use super::pane_state::PaneState;
use super::pane_view::PaneView;
use super::repair::Refusal;
use super::step_context::StepContext;
use super::step_result::{Mismatch, StepError, StepResult, StepStatus};
use super::wait::{BlockEnd, WaitCondition, WaitStatus};
use super::wait_repair::{repair_absent, repair_failed};
use crate::session::QUIET;
use crate::term::Screen;

pub enum WaitStep {
    Waiting(WaitCondition),
    /// The wait has held, but the program may still be finishing the lines of the output block.
    CheckingOutput {
        end: BlockEnd,
        since: Instant,
    },
}

impl WaitStep {
    pub fn poll(
        &mut self,
        pane: &mut impl PaneView,
        state: &mut PaneState,
        context: &mut StepContext<'_>,
    ) -> StepResult {
        match self {
            Self::Waiting(condition) => {
                let status = poll_condition(condition, pane, state, context)?;
                if status != StepStatus::Done || context.block.is_empty() {
                    return Ok(status);
                }
                *self = Self::CheckingOutput {
                    end: condition.block_end(pane),
                    since: context.clock.now(),
                };
                self.poll(pane, state, context)
            }
            Self::CheckingOutput { end, since } => check_output(end, *since, pane, state, context),
        }
    }
}

fn poll_condition(
    condition: &mut WaitCondition,
    pane: &mut impl PaneView,
    state: &mut PaneState,
    context: &mut StepContext<'_>,
) -> StepResult {
    if let WaitCondition::Status(wait) = condition {
        wait.pass_over(state.commands_before_input());
    }
    match condition.poll(pane, context.scope, context.clock) {
        Ok(WaitStatus::Met(found)) => {
            state.accept_match(found, pane);
            Ok(StepStatus::Done)
        }
        Ok(WaitStatus::NotReady) => Ok(StepStatus::NeedsRecheck),
        Ok(WaitStatus::Absent) => repair_absent(condition, pane, state, context),
        Err(mut error) => {
            if let Some(status) = repair_failed(&error, condition, pane, state, context) {
                return Ok(status);
            }
            add_output_difference(&mut error, pane, state, context);
            if matches!(error.mismatch, Some(Mismatch::Status(_))) && error.difference.is_empty() {
                error.difference = last_output_rows(pane, state);
            }
            Err(error)
        }
    }
}

/// Compares the output block with the lines that the program printed. `since` is when the wait held.
fn check_output(
    end: &BlockEnd,
    since: Instant,
    pane: &mut impl PaneView,
    state: &PaneState,
    context: &mut StepContext<'_>,
) -> StepResult {
    let screen = pane.screen();
    let actual = lines_to_check(screen, end.line(screen), state, context);
    if context.block.match_and_capture(&actual, context.scope) {
        return Ok(StepStatus::Done);
    }

    let is_complete =
        pane.has_ended() || state.is_at_prompt() || context.clock.has_passed(QUIET, since);
    if !is_complete {
        return Ok(StepStatus::NeedsRecheck);
    }
    let block = context.block;
    let Some((repairs, mut site)) = context.repairs_here() else {
        return Err(explain_output(&actual, state, context));
    };
    let may_ask = !pane.has_ended() && !pane.shell().is_some_and(|shell| shell.is_at_prompt());
    let prompt = may_ask.then(|| pane.screen().before_cursor());
    match repairs.repair_block(&mut site, &block.differing_from(&actual, prompt.as_deref())) {
        Ok(()) => Ok(StepStatus::Done),
        Err(refusal) => Err(explain_refusal(
            refusal,
            explain_output(&actual, state, context),
        )),
    }
}

/// Adds to the error for a block why it was not repaired.
fn explain_refusal(refusal: Refusal, mut error: StepError) -> StepError {
    let reason = match refusal {
        Refusal::OtherQuestion => {
            error.mismatch = Some(Mismatch::Question);
            "the program asks something else".to_owned()
        }
        Refusal::NewError => "an error is not widened".to_owned(),
        Refusal::LostCapture(variable) => {
            error.mismatch = None;
            format!("no line gives `{variable}` its value any more")
        }
    };
    error.headline = format!("{reason}; {}", error.headline);
    error
}

/// The lines that the block is compared with, up to the one numbered `end`. A block that begins with
/// `...` also reaches the lines above the input that the program has drawn again, as a wizard does.
fn lines_to_check(
    screen: &Screen,
    end: u64,
    state: &PaneState,
    context: &mut StepContext<'_>,
) -> Vec<String> {
    let lines = state.output_lines(screen, end);
    if !context.block.begins_with_gap() || context.block.matches(&lines, context.scope) {
        return lines;
    }
    let redrawn = state.redrawn_lines(screen, end);
    if redrawn.is_empty() { lines } else { redrawn }
}

/// When a program ends too early or wrongly, what it printed differently usually says why.
fn add_output_difference(
    error: &mut StepError,
    pane: &mut impl PaneView,
    state: &PaneState,
    context: &mut StepContext<'_>,
) {
    if context.block.is_empty() {
        return;
    }
    let screen = pane.screen();
    let actual = lines_to_check(screen, screen.end_line(), state, context);
    if !context.block.matches(&actual, context.scope) {
        let mut difference = explain_output(&actual, state, context).difference;
        difference.append(&mut error.difference);
        error.difference = difference;
    }
}

/// The end of what a command printed, as rows of a difference. That is where it says why it failed.
fn last_output_rows(pane: &mut impl PaneView, state: &PaneState) -> Vec<(char, String)> {
    const ROW_COUNT: usize = 40;
    let screen = pane.screen();
    let lines = state.output_lines(screen, screen.end_line());
    let left_out = lines.len().saturating_sub(ROW_COUNT);
    let last_lines = lines.into_iter().skip(left_out);
    last_lines.map(|line| (' ', line)).collect()
}

fn explain_output(
    actual: &[String],
    state: &PaneState,
    context: &mut StepContext<'_>,
) -> StepError {
    let input = &context.script.steps()[state.last_input_step()].step;
    context.block.explain(actual, input, context.scope)
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::time::Duration;

    use super::*;
    use crate::generalize::MachineFacts;
    use crate::replay::fake_pane::FakePane;
    use crate::replay::output_block::OutputBlock;
    use crate::replay::repair::Repairs;
    use crate::replay::repair_mode::RepairMode;
    use crate::script::{Script, Step, VariableScope};
    use crate::sys::Readiness;
    use crate::term::InputMark;

    /// A script that has got as far as its first wait.
    struct FirstWait {
        script: Script,
        position: usize,
        block: OutputBlock,
        step: WaitStep,
        state: PaneState,
        repairs: Option<Repairs>,
    }

    impl FirstWait {
        fn of(steps: &str) -> Self {
            let text = format!("retake 1\nspawn demo\n{steps}");
            let script = Script::parse(Path::new("demo.take"), text, &[]).unwrap();
            let mut block = OutputBlock::default();
            let mut position = 1;
            let condition = loop {
                match &script.steps()[position].step {
                    Step::Wait(wait) => {
                        break WaitCondition::compile(wait, &mut VariableScope::default());
                    }
                    output => block.push(position, output),
                }
                position += 1;
            };
            Self {
                script,
                position,
                block,
                step: WaitStep::Waiting(condition.unwrap()),
                state: PaneState::new(0, Some(InputMark::default())),
                repairs: None,
            }
        }

        fn updating(mut self) -> Self {
            self.repairs = Some(Repairs::new(
                RepairMode::Update,
                MachineFacts::default(),
                Vec::new(),
            ));
            self
        }

        fn poll(&mut self, pane: &mut FakePane) -> StepResult {
            let mut context = StepContext {
                script: &self.script,
                position: self.position,
                scope: &mut VariableScope::default(),
                block: &self.block,
                repairs: self.repairs.as_mut(),
                timeout: Duration::from_secs(30),
                clock: pane.clock(),
            };
            self.step.poll(pane, &mut self.state, &mut context)
        }

        fn repaired_script(self) -> String {
            let file = self.repairs.unwrap().apply(&self.script).remove(0);
            file.new.replace("retake 1\n", "")
        }
    }

    #[test]
    fn a_block_ends_at_the_line_on_which_the_wait_matched() {
        for wait in [r#"expect "done""#, r#"expect "done\n""#, r#"screen "done""#] {
            let mut run = FirstWait::of(&format!("| one\n{wait}\n"));
            let mut pane = FakePane::showing("one\ndone\nmore\n", Readiness::Running);
            assert_eq!(run.poll(&mut pane).unwrap(), StepStatus::Done, "{wait}");
        }
    }

    #[test]
    fn output_that_differs_fails_once_it_is_complete_and_blames_its_line() {
        let mut run = FirstWait::of("| one\n| two\nexpect \"done\"\n");
        let mut pane = FakePane::showing("one\nthree\ndone", Readiness::Running);
        assert_eq!(run.poll(&mut pane).unwrap(), StepStatus::NeedsRecheck);

        pane.let_time_pass(QUIET);
        let error = run.poll(&mut pane).unwrap_err();
        assert_eq!(error.headline, "output differs after: spawn demo");
        assert_eq!(error.blamed_step, Some(2));
    }

    #[test]
    fn an_early_end_shows_what_was_printed_instead() {
        let mut run = FirstWait::of("| hello\nprompt\n");
        let mut pane = FakePane::showing("no such file\n", Readiness::Running);
        pane.exit(1);
        let error = run.poll(&mut pane).unwrap_err();
        assert_eq!(error.headline, "the program ended");
        assert_eq!(
            error.difference,
            [('-', "hello".to_owned()), ('+', "no such file".to_owned())]
        );
    }

    #[test]
    fn update_takes_another_prompt_once_the_program_rests_at_it() {
        let mut run = FirstWait::of("prompt \"Name: \"\n").updating();
        let mut pane = FakePane::showing("Who? ", Readiness::Reading);
        assert_eq!(run.poll(&mut pane).unwrap(), StepStatus::NeedsRecheck);
        pane.let_time_pass(Duration::from_secs(1));
        assert_eq!(run.poll(&mut pane).unwrap(), StepStatus::Done);
        assert_eq!(run.repaired_script(), "spawn demo\nprompt \"Who? \"\n");
    }

    #[test]
    fn update_stops_at_another_prompt_if_an_input_follows() {
        for input in [
            "secret RETAKE_SECRET_1",
            "sendline \"y\"",
            "timeout 5s\npress Enter",
        ] {
            let mut run = FirstWait::of(&format!("prompt \"Keep it? \"\n{input}\n")).updating();
            let mut pane = FakePane::showing("Erase it? ", Readiness::Reading);
            pane.let_time_pass(Duration::from_secs(1));
            let error = run.poll(&mut pane).unwrap_err();
            assert_eq!(error.headline, "the program asks something else");
        }
    }

    #[test]
    fn update_repairs_both_an_exit_status_and_the_output_before_it() {
        let mut run = FirstWait::of("| fine\nexpect exit 0\n").updating();
        let mut pane = FakePane::showing("broken\n", Readiness::Running);
        pane.exit(3);
        assert_eq!(run.poll(&mut pane).unwrap(), StepStatus::Done);
        assert!(run.state.was_seen_ending());
        assert_eq!(
            run.repaired_script(),
            "spawn demo\n| broken\nexpect exit 3\n"
        );
    }
}
