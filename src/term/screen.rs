//! What a person sees: the main or the alternate grid, and the lines above it.

use std::ops::Range;

use super::grid::{Damage, Grid};
use super::history::{History, LINE_LIMIT};
use super::{Color, Style, line};
use crate::sys::Size;

/// The backlog sheds lines whenever it has grown by this much.
const SHED_EVERY: usize = 4096;
/// A backlog that cannot shed is drawn when it has this many bytes.
const BACKLOG_LIMIT: usize = 256 * 1024;

/// A place on the screen, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// From the top.
    pub row: u16,
    /// From the left.
    pub col: u16,
}

/// One character cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// A character with those that combine with it; empty if nothing was written.
    pub text: &'a str,
    /// Its colours and attributes.
    pub style: Style,
    /// 2 for a wide character, 0 for the cell that its right half covers, otherwise 1.
    pub width: u16,
}

impl<'a> Cell<'a> {
    pub(crate) fn text_or_space(&self) -> &'a str {
        if self.text.is_empty() && self.width > 0 {
            " "
        } else {
            self.text
        }
    }
}

/// What a change can touch, as long as the cursor stays in its row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The cells that the cursor passes.
    Passed,
    Row,
    Screen,
}

/// A program's screen, as a terminal would show it.
pub struct Screen {
    pub(super) main: Grid,
    pub(super) alternate: Option<Grid>,
    /// Text, SGR and CRLF that are yet to be drawn. Each line after the first sets its own style.
    pub(super) backlog: String,
    shed_at: usize,
    /// The backlog has shed lines, and the grid is empty until the rest is drawn from its top.
    emptied: bool,
    /// Whether the whole screen scrolls, and not just a region of it.
    pub(super) scrolls_whole: bool,
    pub(super) damage: Damage,
    /// The number of the top line when the main screen was last cleared.
    pub(super) cleared_at: u64,
    /// How often the cursor has been sent to a given row of the main screen.
    pub(super) jumps: u64,
}

impl Screen {
    pub(super) fn new(size: Size, scrollback: usize) -> Self {
        let main = Grid::new(size, History::new(scrollback));
        let backlog = String::new();
        Self {
            main,
            alternate: None,
            backlog,
            shed_at: SHED_EVERY,
            emptied: false,
            scrolls_whole: true,
            damage: Damage::All,
            cleared_at: 0,
            jumps: 0,
        }
    }

    /// Its size.
    pub fn size(&self) -> Size {
        self.main.size()
    }

    /// Where the cursor is.
    pub fn cursor(&self) -> Position {
        let cursor = self.grid().cursor();
        Position {
            col: cursor.col.min(self.size().cols - 1),
            ..cursor
        }
    }

    /// The cell at a place, or `None` outside the screen.
    pub fn cell(&self, at: Position) -> Option<Cell<'_>> {
        self.grid().cell(at.row, at.col)
    }

    /// The text of one row, without trailing blanks.
    pub fn row(&self, row: u16) -> String {
        let mut text: String = self
            .grid()
            .written(row, self.size().cols)
            .map(|cell| cell.text_or_space())
            .collect();
        text.truncate(text.trim_end().len());
        text
    }

    /// All visible text, with wrapped rows joined and trailing blanks dropped.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for row in 0..self.size().rows {
            text.extend(
                self.grid()
                    .written(row, self.size().cols)
                    .map(|cell| cell.text_or_space()),
            );
            if !self.grid().wraps(row) {
                text.truncate(text.trim_end_matches(' ').len());
                text.push('\n');
            }
        }
        text.truncate(text.trim_end().len());
        text
    }

    pub(super) fn grid(&self) -> &Grid {
        self.alternate.as_ref().unwrap_or(&self.main)
    }

    pub(crate) fn rows(&self) -> Vec<String> {
        (0..self.size().rows).map(|row| self.row(row)).collect()
    }

    /// The cursor's logical line, up to the cursor.
    pub(crate) fn before_cursor(&self) -> String {
        self.grid().before_cursor()
    }

    /// The rest of the cursor's row, without trailing blanks.
    pub(crate) fn after_cursor(&self) -> String {
        let Position { row, col } = self.grid().cursor();
        let cells = (col..self.size().cols).filter_map(|col| self.grid().cell(row, col));
        cells
            .map(|cell| cell.text_or_space())
            .collect::<String>()
            .trim_end()
            .to_owned()
    }

    /// Whether there is text under the cursor's logical line.
    pub(crate) fn has_text_below(&self) -> bool {
        let grid = self.grid();
        grid.line_number(grid.used_rows().saturating_sub(1)) > grid.line_number(grid.cursor().row)
    }

    /// The stretches of text that stand out by their background, each with its row.
    pub(crate) fn highlights(&self) -> Vec<(u16, String)> {
        let Size { cols, rows } = self.size();
        let shade = |row: u16, col: u16| {
            // The right half of a wide character has no style of its own.
            let style = self
                .grid()
                .cell(row, col)
                .filter(|cell| cell.width > 0)
                .or_else(|| self.grid().cell(row, col.checked_sub(1)?))?
                .style;
            Some((
                style.inverse,
                if style.inverse {
                    Color::Default
                } else {
                    style.background
                },
            ))
        };
        let (mut found, columns) = (Vec::new(), (0..cols).collect::<Vec<u16>>());
        for row in 0..rows {
            for run in columns.chunk_by(|a, b| shade(row, *a) == shade(row, *b)) {
                let own = shade(row, run[0]);
                let apart = run.iter().filter(|&&col| {
                    own != shade(row.wrapping_sub(1), col) && own != shade(row + 1, col)
                });
                if own != Some((false, Color::Default)) && apart.count() * 2 > run.len() {
                    let text: String = run
                        .iter()
                        .filter_map(|&col| self.grid().cell(row, col))
                        .map(|cell| cell.text_or_space())
                        .collect();
                    found.extend(
                        text.chars()
                            .any(char::is_alphanumeric)
                            .then(|| (row, text.trim().to_owned())),
                    );
                }
            }
        }
        found
    }

    /// Whether a row begins in inverse video.
    pub(crate) fn row_starts_inverse(&self, row: u16) -> bool {
        self.grid()
            .cell(row, 0)
            .is_some_and(|cell| cell.style.inverse)
    }

    /// The number of the main screen's logical line that the cursor is in.
    pub(crate) fn cursor_line(&self) -> u64 {
        self.main.line_number(self.main.cursor().row)
    }

    pub(crate) fn line_at(&self, row: u16) -> u64 {
        if self.alternate.is_some() {
            self.cursor_line()
        } else {
            self.main.line_number(row)
        }
    }

    /// The number after the main screen's last line with text, or the cursor's line if that is later.
    pub(crate) fn end_line(&self) -> u64 {
        let last = self.main.used_rows().checked_sub(1);
        last.map_or(0, |row| self.main.line_number(row) + 1)
            .max(self.cursor_line())
    }

    pub(crate) fn cleared_at(&self) -> u64 {
        self.cleared_at
    }

    pub(crate) fn cursor_jumps(&self) -> u64 {
        self.jumps
    }

    /// Keeps the lines from `number` on, as many as the history holds, even when later ones push them out.
    pub(crate) fn keep_lines_from(&mut self, number: u64) {
        self.main.history_mut().pin(number);
    }

    /// The main screen's lines with these numbers, as far as they are still kept: **lines**, as scripts mean it.
    pub(crate) fn lines(&self, numbers: Range<u64>) -> Vec<String> {
        let (history, top) = (self.main.history(), self.main.history().next());
        let pinned = (numbers.start..numbers.end.min(history.first()))
            .map_while(|number| history.get(number));
        let kept = (numbers.start.max(history.first())..numbers.end.min(top))
            .filter_map(|number| history.get(number));
        let visible = if numbers.end > top {
            self.main.lines(self.size().rows)
        } else {
            Vec::new()
        };
        let visible = visible
            .iter()
            .zip(top..)
            .filter(|(_, number)| numbers.contains(number));
        let lines = pinned
            .chain(kept)
            .chain(visible.map(|(line, _)| line.as_str()));
        lines
            .map(|line| line::plain(line).trim_end().to_owned())
            .collect()
    }

    /// How many of the screen's rows [`Self::scrollback`] covers.
    pub(crate) fn used_rows(&self) -> u16 {
        self.grid().used_rows().max(self.cursor().row + 1)
    }

    /// The history and what is visible, as styled logical lines.
    pub(crate) fn scrollback(&self) -> Vec<String> {
        let (grid, history) = (self.grid(), self.grid().history());
        let above = (history.first()..history.next())
            .filter_map(|number| history.get(number))
            .map(str::to_owned);
        above.chain(grid.lines(self.used_rows())).collect()
    }

    pub(crate) fn take_damage(&mut self) -> Damage {
        std::mem::replace(&mut self.damage, Damage::None)
    }

    /// Changes the grid at once.
    pub(super) fn draw(&mut self, reach: Reach, change: impl FnOnce(&mut Grid)) {
        self.settle();
        let grid = self.alternate.as_mut().unwrap_or(&mut self.main);
        let place = |grid: &Grid| {
            (
                grid.cursor().row,
                grid.history().next(),
                grid.history().open.len(),
            )
        };
        let (before, from) = (place(grid), grid.cursor().col);
        change(grid);
        let (from, to) = match reach {
            // A wide character may be cut at either end, and one that combines changes the cell before it.
            Reach::Passed => (from.saturating_sub(2), grid.cursor().col + 1),
            _ => (0, u16::MAX),
        };
        self.damage = match self.damage {
            _ if reach == Reach::Screen || !self.scrolls_whole || place(grid) != before => {
                Damage::All
            }
            Damage::None => Damage::Cells {
                row: before.0,
                from,
                to,
            },
            Damage::Cells {
                row,
                from: left,
                to: right,
            } if row == before.0 => Damage::Cells {
                row,
                from: from.min(left),
                to: to.max(right),
            },
            _ => Damage::All,
        };
    }

    pub(super) fn run(&mut self, sequence: &str) {
        self.draw(Reach::Screen, |grid| grid.run(sequence));
    }

    /// Keeps the backlog short, so that a look at the screen never costs much more than drawing it once.
    pub(super) fn settle_if_full(&mut self) {
        if self.backlog.len() > self.shed_at {
            self.shed();
            if self.backlog.len() > BACKLOG_LIMIT {
                self.settle();
            }
            self.shed_at = self.backlog.len() + SHED_EVERY;
        }
    }

    /// Moves the backlog's lines that will have scrolled away straight to the history.
    fn shed(&mut self) {
        let rows = usize::from(self.size().rows);
        let ends = || memchr::memchr_iter(b'\n', self.backlog.as_bytes()).map(|end| end + 1);
        let start = if self.emptied {
            Some(0)
        } else {
            ends().nth(rows - 1)
        };
        let Some((start, end)) = start
            .zip(ends().nth_back(rows))
            .filter(|(start, end)| start < end)
        else {
            return;
        };
        // A styled row can grow in the history, where the limit would break it.
        let lengths = ends()
            .take_while(|at| *at <= end)
            .scan(0, |last, at| Some(at - std::mem::replace(last, at)));
        if !self.scrolls_whole || lengths.max() >= Some(LINE_LIMIT / 16) {
            return;
        }
        let grid = self.alternate.as_mut().unwrap_or(&mut self.main);
        if !std::mem::replace(&mut self.emptied, true) {
            // A screenful of lines leaves the cursor on an empty bottom row, with all above about to leave.
            grid.print(&self.backlog[..start]);
            grid.run(&format!("\x1b[{}S\x1b[H\x1b[m", rows - 1));
        }
        self.backlog[start..end]
            .lines()
            .for_each(|line| grid.history_mut().push(line));
        self.backlog.drain(..end);
        self.damage = Damage::All;
    }

    /// Draws the backlog.
    pub(super) fn settle(&mut self) {
        if self.backlog.is_empty() {
            return;
        }
        self.shed();
        let mut backlog = std::mem::take(&mut self.backlog);
        self.draw(
            if backlog.contains('\r') {
                Reach::Row
            } else {
                Reach::Passed
            },
            |grid| grid.print(&backlog),
        );
        backlog.clear();
        (self.backlog, self.emptied, self.shed_at) = (backlog, false, SHED_EVERY);
    }
}

impl std::fmt::Debug for Screen {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Screen")
            .field("cursor", &self.cursor())
            .field("text", &self.text())
            .finish()
    }
}
