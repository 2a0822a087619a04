//! What a person sees: the main or the alternate grid of cells, and the history of lines above it.
//!
//! A **row** is one row of cells, and a **line** is a run of rows that wrap into each other. Lines are numbered from
//! the start of the program.
//!
//! The emulator changes a screen in two ways. Simple output is *queued* in the backlog, to be drawn when somebody
//! looks. Anything else is *drawn* at once, after the backlog. The methods that read a screen ignore the backlog, so
//! `Terminal` draws that before it hands the screen out.

use std::fmt;
use std::ops::Range;

use super::backlog::Backlog;
use super::cell::{Cell, Position};
use super::damage::{Damage, Reach};
use super::grid::Grid;
use super::highlight::find_highlights;
use super::history::History;
use super::line;
use super::reflow::reflow;
use super::scan::Token;
use super::shell_state::ShellState;
use super::style::Style;
use crate::sys::Size;

/// A program's screen, as a terminal would show it.
pub struct Screen {
    main: Grid,
    /// A full-screen program draws on this grid, which hides the main one for as long as it exists.
    alternate: Option<Grid>,
    backlog: Backlog,
    /// True while only some of the rows scroll.
    has_scroll_region: bool,
    damage: Damage,
    cleared_at: u64,
    cursor_jumps: u64,
    /// True while the output is ConPTY's frames, and not what the program wrote.
    shows_frames: bool,
    shell: Option<ShellState>,
    /// The smallest number of a line that the cursor has been in since [`Self::keep_lines_from`].
    highest_line_reached: u64,
}

// These methods read the screen.
impl Screen {
    /// Returns the size of the screen.
    pub fn size(&self) -> Size {
        self.main.size()
    }

    /// Returns the cursor's place.
    pub fn cursor(&self) -> Position {
        let mut cursor = self.grid().cursor();
        cursor.col = cursor.col.min(self.size().cols - 1);
        cursor
    }

    /// Returns the cell at a place, or `None` outside the screen.
    pub fn cell(&self, at: Position) -> Option<Cell<'_>> {
        self.grid().cell(at.row, at.col)
    }

    /// Returns the text of one row, without trailing blanks.
    pub fn row(&self, row: u16) -> String {
        let mut text = String::new();
        self.grid().write_row(row, self.size().cols, &mut text);
        text.truncate(text.trim_end().len());
        text
    }

    /// Returns all visible text, with wrapped rows joined and trailing blanks dropped.
    pub fn text(&self) -> String {
        let grid = self.grid();
        let size = self.size();
        let mut text = String::new();
        for row in 0..size.rows {
            grid.write_row(row, size.cols, &mut text);
            if !grid.wraps(row) {
                text.truncate(text.trim_end_matches(' ').len());
                text.push('\n');
            }
        }
        text.truncate(text.trim_end().len());
        text
    }

    /// Returns the text of every row.
    pub(crate) fn rows(&self) -> Vec<String> {
        (0..self.size().rows).map(|row| self.row(row)).collect()
    }

    /// Returns the text of the cursor's line, up to the cursor.
    pub(crate) fn before_cursor(&self) -> String {
        self.grid().before_cursor()
    }

    /// Returns the rest of the cursor's row, without trailing blanks.
    pub(crate) fn after_cursor(&self) -> String {
        let grid = self.grid();
        let cursor = grid.cursor();
        let cells = (cursor.col..self.size().cols).filter_map(|col| grid.cell(cursor.row, col));
        let mut text: String = cells.map(|cell| cell.text_or_space()).collect();
        text.truncate(text.trim_end().len());
        text
    }

    /// Returns the stretches of text that stand out by their background, each after its row.
    pub(crate) fn highlights(&self) -> Vec<(u16, String)> {
        find_highlights(self.grid())
    }

    /// Returns the number of the line that the cursor of the main screen is in.
    pub(crate) fn cursor_line(&self) -> u64 {
        self.main.line_number(self.main.cursor().row)
    }

    pub(super) fn is_alternate(&self) -> bool {
        self.alternate.is_some()
    }

    /// Returns the number of the line in `row`. The whole alternate screen counts as the line at which it began.
    pub(crate) fn line_at(&self, row: u16) -> u64 {
        if self.alternate.is_some() {
            self.cursor_line()
        } else {
            self.main.line_number(row)
        }
    }

    /// Returns the number after the main screen's last line with text, or the cursor's line if that is later.
    pub(crate) fn end_line(&self) -> u64 {
        let Some(last_row) = self.main.used_rows().checked_sub(1) else {
            return self.cursor_line();
        };
        self.cursor_line().max(self.main.line_number(last_row) + 1)
    }

    /// Returns the number that the top line had after the main screen was last cleared.
    pub(crate) fn cleared_at(&self) -> u64 {
        self.cleared_at
    }

    /// Returns the text of the main screen's lines with these numbers, without trailing blanks. Lines that the history
    /// has dropped are left out. These are the lines that a script checks.
    pub(crate) fn lines(&self, numbers: Range<u64>) -> Vec<String> {
        let history = self.main.history();
        let oldest = history.first_number();
        let top = history.next_number();
        let text_of = |styled: &str| line::plain(styled).trim_end().to_owned();
        let mut lines = Vec::new();

        // Of the dropped lines there are only those that `keep_lines_from` saved, and they have no gaps.
        for number in numbers.start..numbers.end.min(oldest) {
            let Some(kept) = history.get(number) else {
                break;
            };
            lines.push(text_of(kept));
        }
        for number in numbers.start.max(oldest)..numbers.end.min(top) {
            lines.extend(history.get(number).map(text_of));
        }
        if numbers.end > top {
            for (number, visible) in (top..).zip(self.main.styled_lines(self.size().rows)) {
                if numbers.contains(&number) {
                    lines.push(text_of(&visible));
                }
            }
        }
        lines
    }

    /// Returns what the program is doing, if it is a marked shell.
    pub(crate) fn shell(&self) -> Option<&ShellState> {
        self.shell.as_ref()
    }

    /// Returns the grid that is showing.
    pub(super) fn grid(&self) -> &Grid {
        self.alternate.as_ref().unwrap_or(&self.main)
    }

    pub(super) fn main_cursor(&self) -> Position {
        self.main.cursor()
    }

    pub(super) fn backlog_ends_with_return(&self) -> bool {
        self.backlog.as_str().ends_with('\r')
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Screen {
    /// Returns a column for each row, from which on it has neither text nor colour. It need not be the first such.
    pub(crate) fn blank_from(&self) -> Vec<u16> {
        self.grid().blank_from()
    }

    /// True if there is text under the cursor's line.
    pub(crate) fn has_text_below(&self) -> bool {
        let grid = self.grid();
        let last_row = grid.used_rows().saturating_sub(1);
        grid.line_number(last_row) > grid.line_number(grid.cursor().row)
    }

    /// True if the row begins in inverse video, as a pager's prompt does.
    pub(crate) fn row_starts_inverse(&self, row: u16) -> bool {
        self.grid()
            .cell(row, 0)
            .is_some_and(|cell| cell.style.inverse)
    }

    /// Counts how often the cursor was sent to a given row of the main screen. A program that only prints lines
    /// never does that.
    pub(crate) fn cursor_jumps(&self) -> u64 {
        self.cursor_jumps
    }

    /// Counts the rows down to the last with text or the cursor. These are the rows that [`Self::scrollback`] covers.
    pub(crate) fn used_rows(&self) -> u16 {
        self.grid().used_rows().max(self.cursor().row + 1)
    }

    /// Returns the history and what is visible, as styled lines for [`line`](mod@line) to read.
    pub(crate) fn scrollback(&self) -> Vec<String> {
        let grid = self.grid();
        let history = grid.history();
        let mut lines = Vec::new();
        for number in history.first_number()..history.next_number() {
            lines.extend(history.get(number).map(str::to_owned));
        }
        lines.extend(grid.styled_lines(self.used_rows()));
        lines
    }
}

// These methods change the screen.
impl Screen {
    pub(super) fn new(size: Size, scrollback: usize) -> Self {
        Self {
            main: Grid::new(size, History::new(scrollback)),
            alternate: None,
            backlog: Backlog::new(),
            has_scroll_region: false,
            damage: Damage::All,
            cleared_at: 0,
            cursor_jumps: 0,
            shows_frames: false,
            shell: None,
            highest_line_reached: 0,
        }
    }

    /// Keeps the lines from `number` on, as many as the history holds, even when later ones push them out of it.
    pub(crate) fn keep_lines_from(&mut self, number: u64) {
        self.main.history_mut().keep_from(number);
        self.highest_line_reached = number;
    }

    pub(crate) fn highest_line_reached(&self) -> u64 {
        self.highest_line_reached
    }

    pub(super) fn expect_shell_marks(&mut self, token: &str) {
        self.shell = Some(ShellState::new(token));
    }

    /// Lets a marked shell's state follow one token of the output.
    pub(super) fn follow_shell(&mut self, token: Token<'_>) {
        if self.shell.is_some() && matches!(token, Token::Osc { .. }) {
            self.draw_backlog();
        }
        if let Some(shell) = &mut self.shell {
            shell.follow(token, &self.main);
        }
    }

    /// Returns what has changed since the last call.
    #[cfg(feature = "cli")]
    pub(crate) fn take_damage(&mut self) -> Damage {
        std::mem::replace(&mut self.damage, Damage::None)
    }

    pub(super) fn queue_text(&mut self, text: &str) {
        self.backlog.push_str(text);
        self.limit_backlog();
    }

    pub(super) fn queue_style(&mut self, style: &Style) {
        self.backlog.push_style(style);
        self.limit_backlog();
    }

    pub(super) fn queue_link(&mut self, link: Option<&str>) {
        self.backlog.push_link(link);
        self.limit_backlog();
    }

    /// Queues a carriage return. Unless a line feed comes next, the caller must then draw the backlog.
    pub(super) fn queue_return(&mut self) {
        self.backlog.push_str("\r");
    }

    /// Queues the line feed after a carriage return. The new line begins in `style`, and with `link`.
    pub(super) fn queue_line_feed(&mut self, style: &Style, link: Option<&str>) {
        self.backlog.push_str("\n");
        if *style != Style::default() {
            self.backlog.push_style(style);
        }
        if link.is_some() {
            self.backlog.push_link(link);
        }
        self.limit_backlog();
    }

    /// Keeps the backlog short, so that a look at the screen never costs much more than drawing it once.
    fn limit_backlog(&mut self) {
        if !self.backlog.is_due_to_shed() {
            return;
        }
        self.shed_backlog();
        if self.backlog.is_over_limit() {
            self.draw_backlog();
        }
        self.backlog.schedule_next_shed();
    }

    /// Moves the backlog's lines that would scroll away straight to the history.
    fn shed_backlog(&mut self) {
        let grid = self.alternate.as_mut().unwrap_or(&mut self.main);
        if !self.has_scroll_region && self.backlog.shed(grid) {
            self.damage = Damage::All;
        }
    }

    pub(super) fn draw_backlog(&mut self) {
        if self.backlog.as_str().is_empty() {
            return;
        }
        self.shed_backlog();
        let output = self.backlog.as_str();
        let reach = if output.contains('\r') {
            Reach::Row
        } else {
            Reach::PassedCells
        };
        let grid = self.alternate.as_mut().unwrap_or(&mut self.main);
        let damage = Damage::of_change(grid, reach, |grid| grid.print(output));
        self.add_damage(damage);
        self.backlog.clear();
    }

    /// Changes the grid that is showing, at once.
    pub(super) fn draw(&mut self, reach: Reach, change: impl FnOnce(&mut Grid)) {
        self.draw_backlog();
        let grid = self.alternate.as_mut().unwrap_or(&mut self.main);
        let row_before = grid.cursor().row;
        let damage = Damage::of_change(grid, reach, change);
        if grid.cursor().row < row_before && self.alternate.is_none() {
            self.highest_line_reached = self.highest_line_reached.min(self.cursor_line());
        }
        self.add_damage(damage);
    }

    fn add_damage(&mut self, damage: Damage) {
        // Scrolling is noticed by the rows that reach the history, and a region scrolls without sending any there.
        if self.has_scroll_region {
            self.damage = Damage::All;
        } else {
            self.damage = self.damage.union(damage);
        }
    }

    /// Gives ASCII text or sequences to the grid that is showing, at once.
    pub(super) fn process(&mut self, reach: Reach, output: &str) {
        self.draw(reach, |grid| grid.process(output));
    }

    pub(super) fn move_cursor(&mut self, position: Position) {
        self.draw(Reach::Screen, |grid| grid.move_to(position));
    }

    pub(super) fn set_shows_frames(&mut self, shows_frames: bool) {
        self.shows_frames = shows_frames;
    }

    /// Notes that the cursor was sent to a given row. Frames do that for plain lines too, so there it does not count.
    pub(super) fn count_cursor_jump(&mut self) {
        if !self.shows_frames {
            self.count_text_jump();
        }
    }

    /// Notes that the program has gone on in another row than the next.
    pub(super) fn count_text_jump(&mut self) {
        if self.alternate.is_none() {
            self.cursor_jumps += 1;
        }
    }

    /// Lets only the rows from `top` to `bottom` scroll. The cursor stays where it is.
    pub(super) fn set_scroll_region(&mut self, top: u16, bottom: u16) {
        self.draw(Reach::Screen, |grid| grid.set_scroll_region(top, bottom));
        self.has_scroll_region = top > 0 || bottom < self.size().rows - 1;
    }

    /// Erases the screen. What was on the main one goes to the history.
    pub(super) fn clear(&mut self) {
        self.draw_backlog();
        if self.alternate.is_none() {
            let used_rows = self.main.used_rows();
            if used_rows > 0 && !self.has_scroll_region {
                self.main.scroll_up(used_rows);
            }
            self.cleared_at = self.main.history().next_number();
        }
        self.process(Reach::Screen, "\x1b[2J");
    }

    pub(super) fn clear_history(&mut self) {
        self.draw(Reach::Screen, |grid| grid.history_mut().clear());
    }

    pub(super) fn enter_alternate(&mut self) {
        self.draw_backlog();
        self.alternate = Some(Grid::new(self.size(), History::new(0)));
        self.damage = Damage::All;
    }

    pub(super) fn leave_alternate(&mut self) {
        self.draw_backlog();
        self.alternate = None;
        self.damage = Damage::All;
    }

    pub(super) fn resize(&mut self, size: Size) {
        self.draw_backlog();
        // What was cleared away must not come back when the screen grows.
        let mut oldest_line = self.cleared_at;
        // ConPTY has no history, and would paint over any row that came back.
        if self.shows_frames {
            let history = self.main.history_mut();
            if !history.open_line().is_empty() {
                history.close_open_line();
            }
            oldest_line = history.next_number();
        }
        reflow(&mut self.main, size, oldest_line);
        if let Some(alternate) = &mut self.alternate {
            alternate.crop(size);
        }
        self.damage = Damage::All;
    }
}

impl fmt::Debug for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Screen")
            .field("cursor", &self.cursor())
            .field("text", &self.text())
            .finish()
    }
}
