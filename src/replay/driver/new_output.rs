//! What one pane has shown that no answer has told yet.
//!
//! That is usually the lines from where the cursor stood at the last answer. A program that has
//! drawn over its earlier lines has no new ones to speak of, so its whole screen is told.
//!
//! A *marked shell* prints sequences around its prompts and commands, so their ends and statuses are known.

use super::activity::wants_password;
use super::excerpt::{Excerpt, HEAD_LINES, TAIL_LINES, shorten};
use crate::engine::Pane;
use crate::pattern::mask::Secrets;
use crate::sys::Size;
use crate::term::{Position, Screen};

/// What one pane adds to an answer.
#[derive(Default)]
pub struct PaneReport {
    pub lines: Vec<String>,
    pub prompt: Option<String>,
    /// This is set if `lines` ends with the screen.
    pub cursor: Option<Position>,
    /// What stands out on that screen by its background.
    pub highlights: Vec<String>,
    pub status: Option<i32>,
}

/// How much of the first line that is not collected yet is new.
enum FirstLine {
    /// All is new that follows this text.
    After(String),
    /// A line was entered there, so it has only the prompt and the echo.
    Echo,
}

pub struct NewOutput {
    /// These lines are collected, and not yet told.
    excerpt: Excerpt,
    /// The number of the first line that is not collected yet.
    next_line: u64,
    first_line: FirstLine,
    /// The screen's size and text at the last answer.
    told_screen: Option<(Size, String)>,
    /// How many commands a marked shell had started when the end of one was last collected.
    collected_commands: u64,
    /// How many commands a marked shell had started at the last answer.
    told_commands: u64,
}

impl Default for NewOutput {
    fn default() -> Self {
        Self {
            excerpt: Excerpt::default(),
            next_line: 0,
            first_line: FirstLine::After(String::new()),
            told_screen: None,
            collected_commands: 0,
            told_commands: 0,
        }
    }
}

impl NewOutput {
    /// Leaves the prompt and the echo of the line that is about to be entered out of the answer.
    pub fn note_line_entered(&mut self, pane: &mut Pane, secrets: &Secrets) {
        if pane.modes().alternate_screen {
            return;
        }
        let is_hidden = wants_password(pane);
        let screen = pane.screen();
        self.collect_up_to_cursor(screen, secrets);
        // The Enter after a password is not echoed, so the program may go on in the same line.
        self.first_line = if is_hidden {
            FirstLine::After(screen.before_cursor())
        } else {
            FirstLine::Echo
        };
    }

    pub fn take(&mut self, pane: &mut Pane, secrets: &Secrets) -> PaneReport {
        let mut report = PaneReport {
            status: self.take_status(pane),
            ..PaneReport::default()
        };
        let is_drawn_over = self.is_drawn_over(pane);
        let has_ended = pane.has_ended();
        let screen = pane.screen();
        self.told_screen = Some((screen.size(), screen.text()));

        if is_drawn_over {
            self.collect(screen, screen.line_at(0), secrets);
            report.lines = std::mem::take(&mut self.excerpt).into_lines();
            let text = secrets.mask(&screen.text());
            report.lines.extend(text.lines().map(str::to_owned));
            report.cursor = Some(screen.cursor());
            for (_, text) in screen.highlights() {
                report.highlights.push(secrets.mask(text.trim()));
            }
            self.move_to(screen.cursor_line());
            return report;
        }

        if has_ended {
            self.collect(screen, screen.end_line(), secrets);
        } else {
            self.collect_up_to_cursor(screen, secrets);
            let prompt = screen.before_cursor();
            if matches!(&self.first_line, FirstLine::After(told) if *told != prompt) {
                let own_part = without_command_output(&prompt, screen);
                report.prompt = Some(shorten(secrets.mask(own_part)));
                self.first_line = FirstLine::After(prompt);
            }
        }
        report.lines = std::mem::take(&mut self.excerpt).into_lines();
        report
    }

    /// True if the program uses its screen as a picture, and does not only add lines to it.
    fn is_drawn_over(&self, pane: &mut Pane) -> bool {
        if pane.modes().alternate_screen {
            return true;
        }
        if pane.has_ended() {
            return false;
        }
        let screen = pane.screen();
        // A menu may redraw itself above the cursor, and put that back where it was.
        let is_redrawn = match (&self.told_screen, &self.first_line) {
            (Some((size, _)), _) if *size != screen.size() => false,
            (Some((_, text)), FirstLine::After(told)) => {
                *told == screen.before_cursor() && *text != screen.text()
            }
            // What a line that is being entered adds to the screen is only its echo.
            (Some((_, text)), FirstLine::Echo) => !screen.text().starts_with(text),
            (None, _) => false,
        };
        screen.has_text_below()
            || screen.cursor_line() < self.next_line
            || (screen.cursor_line() == self.next_line && is_redrawn)
    }

    fn take_status(&mut self, pane: &mut Pane) -> Option<i32> {
        if let Some(status) = pane.exit_status() {
            return Some(status.shell_code());
        }
        let shell = pane.screen().shell()?;
        let status = shell.last_status()?;
        let told = std::mem::replace(&mut self.told_commands, shell.commands_started());
        (told != self.told_commands).then_some(status)
    }

    /// Collects the finished lines. Those of a marked shell's prompt are passed over.
    fn collect_up_to_cursor(&mut self, screen: &Screen, secrets: &Secrets) {
        if let Some(shell) = screen.shell()
            && let Some((end, unfinished_line)) = shell.last_output_end()
            && shell.is_at_prompt()
            && shell.commands_started() != self.collected_commands
        {
            self.collected_commands = shell.commands_started();
            self.collect(screen, end, secrets);
            if self.next_line == end {
                self.push_first_line(unfinished_line, secrets);
            }
            self.move_to(screen.cursor_line());
        }
        self.collect(screen, screen.cursor_line(), secrets);
    }

    /// Collects the lines before the one numbered `end`. Of many, it reads only the head and the tail.
    fn collect(&mut self, screen: &Screen, end: u64, secrets: &Secrets) {
        let start = self.next_line;
        if end <= start {
            return;
        }
        let is_blank_and_new = |line: &str| {
            line.is_empty() && matches!(&self.first_line, FirstLine::After(told) if told.is_empty())
        };
        match screen.lines(start..start + 1).pop() {
            Some(line) if is_blank_and_new(&line) => self.excerpt.push(line),
            Some(line) => self.push_first_line(&line, secrets),
            None if matches!(self.first_line, FirstLine::Echo) => {}
            None => self.excerpt.skip(1),
        }

        let head_end = end.min(start + 1 + HEAD_LINES as u64);
        let tail_start = head_end.max(end.saturating_sub(TAIL_LINES as u64));
        self.collect_range(screen, start + 1..head_end, secrets);
        self.excerpt.skip((tail_start - head_end) as usize);
        self.collect_range(screen, tail_start..end, secrets);
        self.move_to(end);
    }

    /// Collects what is new in the first line that is not collected yet, if anything is.
    fn push_first_line(&mut self, line: &str, secrets: &Secrets) {
        let FirstLine::After(told) = &self.first_line else {
            return;
        };
        let line = secrets.mask(line);
        let new_part = match line.strip_prefix(told.trim_end()) {
            Some(rest) if !told.trim().is_empty() => rest.trim_start(),
            _ => &line,
        };
        if !new_part.is_empty() {
            self.excerpt.push(new_part.to_owned());
        }
    }

    fn collect_range(&mut self, screen: &Screen, numbers: std::ops::Range<u64>, secrets: &Secrets) {
        let wanted = (numbers.end - numbers.start) as usize;
        let lines = screen.lines(numbers);
        // The history drops its oldest lines.
        self.excerpt.skip(wanted.saturating_sub(lines.len()));
        for line in lines {
            self.excerpt.push(secrets.mask(&line));
        }
    }

    fn move_to(&mut self, line: u64) {
        if self.next_line != line {
            self.next_line = line;
            self.first_line = FirstLine::After(String::new());
        }
    }
}

/// A marked shell draws its prompt right after output that lacks a last newline. This cuts that off.
fn without_command_output<'a>(prompt: &'a str, screen: &Screen) -> &'a str {
    match screen.shell().and_then(|shell| shell.last_output_end()) {
        Some((line, output)) if line == screen.cursor_line() => {
            prompt.strip_prefix(output).unwrap_or(prompt)
        }
        _ => prompt,
    }
}
