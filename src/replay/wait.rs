//! Judging whether a wait holds in one pane, and saying what is there if it does not.
//!
//! A wait looks for text in the output, for a prompt, for text on the screen, or for the program's
//! end. Named groups of a pattern that matches become variables of the script.

use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pacing::BUSY_LIMIT;
use super::pane_view::PaneView;
use super::snapshot_wait::SnapshotWait;
use super::status_wait::{CommandProgress, StatusWait};
use super::step_result::{Mismatch, StepError};
use crate::pattern::{CaptureGroup, Pattern, PatternMatch, Search};
use crate::script::{Anchor, ScreenArea, Template, VariableScope, Wait};
use crate::session::QUIET;
use crate::sys::{ExitStatus, Readiness};
use crate::term::Screen;

/// How long a program must rest at another prompt before that is taken for its new one.
const OTHER_PROMPT_QUIET: Duration = Duration::from_secs(1);
/// The same, where the kernel cannot tell whether the program is reading.
const OTHER_PROMPT_QUIET_UNCONFIRMED: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitStatus {
    Met(WaitMatch),
    /// What the wait looks for is not there.
    Absent,
    /// The prompt is there, but the program is not ready for input yet.
    NotReady,
}

/// What a wait has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitMatch {
    /// The match ends at this offset in the pane's unconsumed text.
    Text {
        end: usize,
    },
    Prompt,
    Screen,
    End,
}

/// Where the output block before a wait ends.
pub enum BlockEnd {
    /// It ends this many lines above the cursor.
    AboveCursor(u64),
    /// It ends where this pattern matches on the screen, and no later than at the cursor.
    ScreenMatch(Pattern),
    EndOfOutput,
}

impl BlockEnd {
    /// The number of the first line that is no part of the block.
    pub fn line(&self, screen: &Screen) -> u64 {
        match self {
            Self::AboveCursor(lines) => screen.cursor_line().saturating_sub(*lines),
            Self::EndOfOutput => screen.end_line(),
            Self::ScreenMatch(pattern) => {
                let text = screen.text();
                let Some(found) = pattern.find(text.as_bytes(), 0) else {
                    return screen.cursor_line();
                };
                let lines_above = count_newlines(&text.as_bytes()[..found.range.end]);
                screen.cursor_line().min(screen.line_at(0) + lines_above)
            }
        }
    }
}

/// A wait of the script with its pattern compiled, as it stands in one pane.
pub enum WaitCondition {
    Text {
        search: Search,
        /// True if the match ended with a newline, so that it lies a line above what follows it.
        matched_line_end: bool,
    },
    Prompt {
        /// With no pattern, any prompt will do.
        pattern: Option<Pattern>,
        /// Since when the prompt has stood before the cursor.
        shown_since: Option<Instant>,
    },
    Screen {
        area: ScreenArea,
        pattern: Pattern,
    },
    /// With no status, any end of the output will do.
    End {
        status: Option<ExitStatus>,
    },
    Status(StatusWait),
    Snapshot(SnapshotWait),
}

impl WaitCondition {
    pub fn compile(wait: &Wait, scope: &mut VariableScope) -> Result<Self, String> {
        Ok(match wait {
            Wait::Text(pattern) => Self::Text {
                search: Search::new(vec![scope.compile(pattern, Anchor::Anywhere)?], None),
                matched_line_end: false,
            },
            Wait::Prompt(None) => Self::Prompt {
                pattern: None,
                shown_since: None,
            },
            Wait::Prompt(Some(pattern)) => Self::Prompt {
                pattern: Some(scope.compile(pattern, Anchor::Prompt)?),
                shown_since: None,
            },
            Wait::Screen(area, pattern) => Self::Screen {
                area: *area,
                pattern: scope.compile(pattern, area.anchor())?,
            },
            Wait::End(status) => Self::End { status: *status },
            Wait::Snapshot(snapshot) => Self::Snapshot(SnapshotWait::new(snapshot)),
            Wait::Status(status) => Self::Status(StatusWait::new(*status)),
        })
    }

    /// Looks at the pane once. It is an error if the program has ended and the wait is not met.
    pub fn poll(
        &mut self,
        pane: &mut impl PaneView,
        scope: &mut VariableScope,
        clock: Clock,
    ) -> Result<WaitStatus, StepError> {
        let status = match self {
            Self::Text {
                search,
                matched_line_end,
            } => match search.find(pane.text()) {
                Some(found) => {
                    let text = pane.text().bytes();
                    let end = found.range.end;
                    set_variables(scope, &found, text);
                    *matched_line_end = text[..end].ends_with(b"\n");
                    WaitStatus::Met(WaitMatch::Text { end })
                }
                None => WaitStatus::Absent,
            },
            Self::Prompt {
                pattern,
                shown_since,
            } => poll_prompt(pattern.as_ref(), shown_since, pane, scope, clock),
            Self::Screen { area, pattern } => poll_screen(*area, pattern, pane.screen(), scope),
            Self::End { status } => poll_end(*status, pane),
            Self::Snapshot(wait) => {
                if wait.poll(pane, scope, clock) {
                    WaitStatus::Met(WaitMatch::Screen)
                } else {
                    // The wait goes on even after the end, since the last screen may yet be stored.
                    return Ok(WaitStatus::Absent);
                }
            }
            Self::Status(wait) => match wait.poll(pane, clock)? {
                CommandProgress::Running => WaitStatus::Absent,
                CommandProgress::AtPrompt => WaitStatus::NotReady,
                CommandProgress::Ended => WaitStatus::Met(WaitMatch::Prompt),
            },
        };
        if pane.has_ended() && !matches!(status, WaitStatus::Met(_)) {
            return Err(self.explain("the program ended", pane));
        }
        Ok(status)
    }

    /// If this waits for a certain prompt and the program has come to rest at another, returns that.
    pub fn other_prompt(&self, pane: &mut impl PaneView, clock: Clock) -> Option<String> {
        let Self::Prompt {
            pattern: Some(_),
            shown_since: None,
        } = self
        else {
            return None;
        };
        let is_resting = pane.has_printed()
            && clock.has_passed(OTHER_PROMPT_QUIET, pane.quiet_since())
            && pane.is_ready(clock.now(), OTHER_PROMPT_QUIET_UNCONFIRMED, clock);
        if !is_resting {
            return None;
        }
        Some(pane.screen().before_cursor())
    }

    /// The texts in which an `expect`, `screen`, `highlight` or `cursor` looks.
    pub fn searched_texts(&self, pane: &mut impl PaneView) -> Vec<String> {
        match self {
            Self::Text { .. } => vec![String::from_utf8_lossy(pane.text().bytes()).into_owned()],
            Self::Screen { area, .. } => area_texts(pane.screen(), *area),
            _ => Vec::new(),
        }
    }

    /// Where the output block before this wait ends. Ask once the match has been consumed.
    pub fn block_end(&self, pane: &impl PaneView) -> BlockEnd {
        match self {
            Self::Text {
                matched_line_end, ..
            } => {
                let lines_after = count_newlines(pane.text().bytes());
                BlockEnd::AboveCursor(lines_after + u64::from(*matched_line_end))
            }
            Self::Screen {
                area: ScreenArea::Whole,
                pattern,
            } => BlockEnd::ScreenMatch(pattern.clone()),
            Self::Prompt { .. } | Self::Screen { .. } | Self::Status(_) | Self::Snapshot(_) => {
                BlockEnd::AboveCursor(0)
            }
            Self::End { .. } => BlockEnd::EndOfOutput,
        }
    }

    /// The error for giving up on this wait for `reason`. It says what the pane has instead.
    pub fn explain(&self, reason: &str, pane: &mut impl PaneView) -> StepError {
        if let Self::Snapshot(wait) = self {
            return wait.explain(reason);
        }
        let mut error = StepError::new(reason);
        if let Some(status) = pane.exit_status() {
            if let Self::End { status: Some(_) } = self {
                error.headline = format!("the program ended with {status}");
                error.mismatch = Some(Mismatch::Exit(status));
            }
            return error;
        }

        match self {
            Self::Prompt {
                pattern: Some(_),
                shown_since: Some(_),
            } => {
                error
                    .headline
                    .push_str(", with the prompt shown but the program not reading");
            }
            Self::Prompt {
                pattern: Some(_),
                shown_since: None,
            } => {
                error.difference =
                    steps_that_would_hold("prompt", &[pane.screen().before_cursor()]);
                if !error.difference.is_empty() {
                    error.mismatch = Some(Mismatch::Prompt);
                }
            }
            Self::Screen {
                area: area @ ScreenArea::Highlight,
                ..
            } => {
                error.difference =
                    steps_that_would_hold("highlight", &area_texts(pane.screen(), *area));
            }
            Self::Screen {
                area: area @ ScreenArea::CursorRow,
                ..
            } => {
                error.difference =
                    steps_that_would_hold("cursor", &area_texts(pane.screen(), *area));
            }
            Self::Status(_) | Self::Prompt { pattern: None, .. } => match pane.shell() {
                Some(shell) if shell.is_starting_up() => {
                    error
                        .headline
                        .push_str(", with the shell still in its start-up files");
                }
                Some(shell) if shell.is_running_command() => {
                    error.headline.push_str(", with the command still running");
                }
                _ => {}
            },
            _ => {}
        }
        error
    }
}

/// A prompt holds when its text stands before the cursor and the program is ready for input.
fn poll_prompt(
    pattern: Option<&Pattern>,
    shown_since: &mut Option<Instant>,
    pane: &mut impl PaneView,
    scope: &mut VariableScope,
    clock: Clock,
) -> WaitStatus {
    if pane.has_ended() {
        return WaitStatus::Absent;
    }
    if let Some(pattern) = pattern {
        let is_shown =
            pane.has_printed() && match_and_capture(pattern, &pane.screen().before_cursor(), scope);
        if !is_shown {
            *shown_since = None;
            return WaitStatus::Absent;
        }
    } else if let Some(shell) = pane.shell()
        && !shell.is_at_prompt()
        && !shell.is_running_command()
    {
        // The shell's start-up files or hooks are running, however quiet they are.
        *shown_since = None;
        return WaitStatus::Absent;
    }
    let since = *shown_since.get_or_insert(clock.now());
    if pane.is_ready(since, QUIET, clock) || (pattern.is_some() && is_polling(since, pane, clock)) {
        WaitStatus::Met(WaitMatch::Prompt)
    } else {
        WaitStatus::NotReady
    }
}

/// True for a line editor that has worked behind its prompt for long, as one does that gathers
/// completions between its looks for a key. It takes keys, though it never blocks for one.
fn is_polling(prompt_since: Instant, pane: &impl PaneView, clock: Clock) -> bool {
    clock.has_passed(BUSY_LIMIT, prompt_since)
        && pane.tty_mode().is_some_and(|mode| !mode.canonical)
        && pane.readiness() == Readiness::Running
}

fn poll_screen(
    area: ScreenArea,
    pattern: &Pattern,
    screen: &Screen,
    scope: &mut VariableScope,
) -> WaitStatus {
    for text in area_texts(screen, area) {
        if match_and_capture(pattern, &text, scope) {
            return WaitStatus::Met(WaitMatch::Screen);
        }
    }
    WaitStatus::Absent
}

fn poll_end(expected: Option<ExitStatus>, pane: &impl PaneView) -> WaitStatus {
    let is_met = match expected {
        Some(status) => pane.exit_status() == Some(status),
        None => pane.is_eof(),
    };
    if is_met {
        WaitStatus::Met(WaitMatch::End)
    } else {
        WaitStatus::Absent
    }
}

/// The texts in which a wait on this area of the screen looks.
fn area_texts(screen: &Screen, area: ScreenArea) -> Vec<String> {
    match area {
        ScreenArea::Whole => {
            // The last row ends too, so that `"entry\n"` matches there. For `$` it must not.
            let text = screen.text();
            let with_line_end = format!("{text}\n");
            vec![text, with_line_end]
        }
        ScreenArea::CursorRow => vec![screen.row(screen.cursor().row)],
        ScreenArea::Highlight => screen
            .highlights()
            .into_iter()
            .map(|(_, text)| text)
            .collect(),
    }
}

/// True if `pattern` matches in `text`, in which case its named groups have become variables.
fn match_and_capture(pattern: &Pattern, text: &str, scope: &mut VariableScope) -> bool {
    let Some(found) = pattern.find(text.as_bytes(), 0) else {
        return false;
    };
    set_variables(scope, &found, text.as_bytes());
    true
}

/// Sets a variable for each named group. A group that took no part in the match is empty.
fn set_variables(scope: &mut VariableScope, found: &PatternMatch, text: &[u8]) {
    for CaptureGroup { name, range } in &found.groups {
        if let Some(name) = name {
            scope.set(name, &text[range.clone().unwrap_or_default()]);
        }
    }
}

/// Rows of a difference, each of which shows a step with this keyword that waits for one of `texts`.
fn steps_that_would_hold(keyword: &str, texts: &[String]) -> Vec<(char, String)> {
    let mut rows = Vec::new();
    for text in texts {
        if !text.is_empty() {
            rows.push(('+', format!("{keyword} {}", Template::literal(text))));
        }
    }
    rows
}

fn count_newlines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replay::fake_pane::{FakePane, RAW};
    use crate::script::{Step, parse_line};

    const AT_PROMPT: WaitStatus = WaitStatus::Met(WaitMatch::Prompt);

    fn compile(line: &str) -> WaitCondition {
        let Ok(Step::Wait(wait)) = parse_line(line) else {
            panic!("`{line}` is no wait");
        };
        WaitCondition::compile(&wait, &mut VariableScope::default()).unwrap()
    }

    fn poll(wait: &mut WaitCondition, pane: &mut FakePane) -> Result<WaitStatus, StepError> {
        let clock = pane.clock();
        wait.poll(pane, &mut VariableScope::default(), clock)
    }

    #[test]
    fn text_is_found_across_reads_and_its_named_groups_become_variables() {
        let mut wait = compile(r"expect /port (?<port>\d+)\./");
        let mut pane = FakePane::showing("port 80", Readiness::Running);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::Absent);

        pane.print("80. Go");
        let mut scope = VariableScope::default();
        let clock = pane.clock();
        let status = wait.poll(&mut pane, &mut scope, clock).unwrap();
        assert_eq!(status, WaitStatus::Met(WaitMatch::Text { end: 10 }));
        assert_eq!(scope.get("port"), Some(&b"8080"[..]));
    }

    #[test]
    fn a_prompt_holds_only_once_the_program_reads() {
        let mut wait = compile(r#"prompt "Name: ""#);
        let mut pane = FakePane::showing("Name: ", Readiness::Sleeping);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::NotReady);
        assert_eq!(
            wait.explain("timed out", &mut pane).headline,
            "timed out, with the prompt shown but the program not reading"
        );
        pane.set_readiness(Readiness::Reading);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), AT_PROMPT);
    }

    #[test]
    fn a_prompt_holds_in_the_end_for_an_editor_that_never_blocks() {
        let mut wait = compile(r#"prompt ">>> ""#);
        let mut pane = FakePane::showing(">>> ", Readiness::Running);
        pane.set_tty_mode(RAW);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::NotReady);
        pane.let_time_pass(BUSY_LIMIT);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), AT_PROMPT);
        pane.set_readiness(Readiness::Sleeping);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::NotReady);
    }

    #[test]
    fn a_prompt_does_not_hold_if_unread_output_follows_it() {
        let mut wait = compile(r#"prompt "Name: ""#);
        let mut pane = FakePane::showing("Name: ", Readiness::Reading);
        pane.print_unread("Ann\nAge: ");
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::NotReady);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::Absent);

        let error = wait.explain("timed out", &mut pane);
        assert_eq!(error.difference, [('+', r#"prompt "Age: ""#.to_owned())]);
        assert_eq!(error.mismatch, Some(Mismatch::Prompt));
    }

    #[test]
    fn scaled_silence_stands_in_where_the_kernel_cannot_tell() {
        let mut wait = compile("prompt");
        let mut pane = FakePane::showing("> ", Readiness::Unknown);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::NotReady);

        pane.let_time_pass(QUIET);
        let slow_clock = Clock::new(pane.clock().now(), 2.0);
        let status = wait.poll(&mut pane, &mut VariableScope::default(), slow_clock);
        assert_eq!(status.unwrap(), WaitStatus::NotReady);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), AT_PROMPT);
    }

    #[test]
    fn a_program_that_has_ended_is_at_no_prompt_but_its_text_is_still_found() {
        let mut pane = FakePane::showing("> ", Readiness::Reading);
        pane.exit(0);
        let error = poll(&mut compile(r#"prompt "> ""#), &mut pane).unwrap_err();
        assert_eq!(error.headline, "the program ended");
        assert_eq!(error.mismatch, None);

        let status = poll(&mut compile(r#"expect ">""#), &mut pane).unwrap();
        assert_eq!(status, WaitStatus::Met(WaitMatch::Text { end: 1 }));
    }

    #[test]
    fn another_exit_status_is_a_mismatch() {
        let mut wait = compile("expect exit 0");
        let mut pane = FakePane::showing("", Readiness::Running);
        assert_eq!(poll(&mut wait, &mut pane).unwrap(), WaitStatus::Absent);
        pane.exit(3);
        let error = poll(&mut wait, &mut pane).unwrap_err();
        assert_eq!(error.mismatch, Some(Mismatch::Exit(ExitStatus::Code(3))));
    }
}
