//! What the person could see of a pane at one moment, and what it had printed since its last input.
//!
//! These are plain values. All later passes work on them alone.

use std::rc::Rc;
use std::time::Duration;

use crate::sys::{Readiness, TtyMode};
use crate::term::{EndedCommand, Position};

/// How a program uses its terminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DrawingStyle {
    /// The program prints lines, and asks at the end of the last one.
    #[default]
    Lines,
    /// The program redraws its last few lines, as a wizard with a menu does.
    Inline,
    /// The program draws the whole screen, as an editor does.
    FullScreen,
}

#[derive(Clone, Debug)]
pub struct Observation {
    pub at: Duration,
    pub screen: Rc<PaneSnapshot>,
    pub style: DrawingStyle,
    /// `None` where the system does not tell.
    pub tty: Option<TtyMode>,
    pub readiness: Readiness,
    pub has_ended: bool,
    pub response: Response,
}

impl Observation {
    /// True while the kernel edits the line, so that the program gets nothing before Enter.
    pub fn is_canonical(&self) -> bool {
        self.tty.is_some_and(|tty| tty.canonical)
    }

    pub fn is_at_password(&self) -> bool {
        self.tty.is_some_and(TtyMode::is_password)
    }

    /// True if the pane's marked shell is at its own prompt.
    pub fn is_at_shell_prompt(&self) -> bool {
        self.screen
            .shell
            .as_ref()
            .is_some_and(|shell| shell.is_at_prompt)
    }

    /// How many commands the pane's shell has started, if it is a marked one.
    pub fn commands_started(&self) -> Option<u64> {
        Some(self.screen.shell.as_ref()?.commands_started)
    }

    /// True if the cursor has left the line of `earlier`, in which `typed` was then typed. A program
    /// that only prints a log draws that line again, with the text in it.
    pub fn has_left_line(&self, earlier: &PaneSnapshot, typed: &str) -> bool {
        self.screen.cursor_line != earlier.cursor_line
            && !self.screen.before_cursor.ends_with(typed)
    }

    /// True if the cursor stands at the prompt of a pager on the main screen.
    pub fn is_at_pager(&self) -> bool {
        let prompt = self.screen.before_cursor.trim();
        self.style == DrawingStyle::Lines
            && !self.is_canonical()
            && (prompt == ":" || prompt.contains("--More--") || self.screen.is_prompt_inverse)
    }
}

/// A screen at one moment.
#[derive(Debug, Default)]
pub struct PaneSnapshot {
    pub rows: Vec<String>,
    pub columns: usize,
    pub cursor: Position,
    pub is_cursor_hidden: bool,
    pub is_alternate: bool,
    /// The number of the main screen's line that the cursor is in.
    pub cursor_line: u64,
    /// The cursor's line up to the cursor, and the rest of its row.
    pub before_cursor: String,
    pub after_cursor: String,
    pub is_prompt_inverse: bool,
    /// True while a line editor, such as readline, has the terminal.
    pub is_editing_line: bool,
    /// The stretches that stand out by their background, each with its row.
    pub highlights: Vec<(u16, String)>,
    pub shell: Option<ShellSnapshot>,
}

impl PaneSnapshot {
    pub fn row(&self, row: usize) -> &str {
        self.rows.get(row).map_or("", String::as_str)
    }

    pub fn cursor_row(&self) -> &str {
        self.row(self.cursor.row.into())
    }

    /// True if some row has `text` in it.
    pub fn shows(&self, text: &str) -> bool {
        self.rows.iter().any(|row| row.contains(text))
    }

    /// The numbers of the rows that differ from those of `earlier`.
    pub fn rows_changed_since(&self, earlier: &Self) -> Vec<usize> {
        (0..self.rows.len())
            .filter(|&row| self.row(row) != earlier.row(row))
            .collect()
    }
}

/// What a marked shell has said of itself.
#[derive(Clone, Debug, Default)]
pub struct ShellSnapshot {
    pub is_at_prompt: bool,
    pub commands_started: u64,
    /// How many lines the shell has read since the last command, none of which ran anything.
    pub empty_lines_read: usize,
    /// The last command as the shell got it, after all editing.
    pub last_command: Option<String>,
    pub last_status: Option<i32>,
}

/// What a pane has printed since its last input.
#[derive(Clone, Debug, Default)]
pub struct Response {
    /// True if anything at all was printed, even an echo or an escape sequence.
    pub has_output: bool,
    /// True if text was printed that is no echo.
    pub has_text: bool,
    /// The end of that text, in which an `expect` would search.
    pub text: String,
    /// The lines that replay would check. Of a long output only the two ends are here.
    pub lines: Vec<String>,
    /// If the input may have come too early, the first finished line that seems to ask for a secret.
    pub first_secret_question: Option<String>,
    /// If the program went up to draw above the input, the lines from there on.
    pub redrawn_lines: Vec<String>,
    /// If the input came during a command of a marked shell, and that has ended, the rest of it.
    pub ended_command: Option<EndedCommand>,
    /// The number of the line after the last one in `lines` and `redrawn_lines`.
    pub end_line: u64,
    /// The number of the line that the input was typed on, and what it has become.
    pub input_line: u64,
    pub input_line_text: String,
    /// If the program cleared the screen, the number of the first line after that.
    pub cleared_at: Option<u64>,
    /// True if the program sent the cursor to a given row of the main screen.
    pub has_jumped: bool,
    /// Lines that the program printed and then drew over.
    pub overwritten: Vec<String>,
    /// True if new lines were still coming at their usual pace.
    pub is_flowing: bool,
    /// True if the text before the cursor also stood there before the last lines came.
    pub has_same_prompt_again: bool,
    /// The time since the input.
    pub age: Duration,
    /// The time from the input to the last output.
    pub took: Duration,
}

impl Response {
    /// Those of `lines`, which end at [`Self::end_line`], that come before the line `number`.
    pub fn lines_before<'a>(&self, lines: &'a [String], number: u64) -> &'a [String] {
        let after = self.end_line.saturating_sub(number) as usize;
        &lines[..lines.len().saturating_sub(after)]
    }
}

/// A line without its digits and blanks. The lines of one log or counter have the same outline.
pub fn outline(line: &str) -> String {
    line.chars()
        .filter(|c| !c.is_ascii_digit() && *c != ' ')
        .collect()
}

/// Only the letters of a text, which a clock or a spinner in it does not change.
pub fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphabetic()).collect()
}
