//! Copy mode: scrolling, searching and selecting in a pane's history, with the keys of vi.
//!
//! It works on a copy that is taken when the mode begins, so the text stands still while the
//! program goes on printing.
//!
//! The mode takes the keys only if the person asked for it with a key. Somebody who has merely
//! turned the wheel expects to go on typing, and a command without its first letters is dangerous.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use ratatui::widgets::{Clear, Widget};

use super::history_search::{HistorySearch, SearchDirection};
use super::selection::{Selection, SelectionUnit, SelectionUse};
use super::theme::{Theme, Tone};
use super::wrapped_history::{LinePoint, RowPoint, WrappedHistory};
use crate::term::{Key, Screen};
use crate::tui::cell_symbol::symbol_of;

/// What is to happen after a key in copy mode.
#[derive(Debug, PartialEq, Eq)]
pub enum CopyKeyResult {
    Stay,
    Leave,
    /// Leave, and use the selected text.
    Accept,
    /// Ask the person what to search for.
    AskSearch(SearchDirection),
}

pub struct CopyMode {
    history: WrappedHistory,
    selection_use: SelectionUse,
    /// False if the mouse began the mode. Typing, or scrolling to the bottom, then ends it.
    takes_keys: bool,
    /// How many rows are shown.
    height: usize,
    /// The first row that is shown.
    top: usize,
    /// Where the pane's screen began when the copy was taken.
    screen_start: LinePoint,
    cursor: RowPoint,
    selection: Option<Selection>,
    search: Option<HistorySearch>,
}

impl CopyMode {
    /// Begins with the view and the cursor where the pane has them.
    pub fn new(body: Rect, screen: &Screen) -> Self {
        let history = WrappedHistory::new(screen.scrollback(), text_width(body, screen));
        let first_screen_row = history
            .row_count()
            .saturating_sub(screen.used_rows().into());
        let mut mode = Self {
            screen_start: history.to_line_point(history.clamp(first_screen_row, 0)),
            history,
            selection_use: SelectionUse::Clipboard,
            takes_keys: false,
            height: usize::from(body.height.max(1)),
            top: 0,
            cursor: RowPoint::default(),
            selection: None,
            search: None,
        };
        mode.top = mode.max_top();
        let cursor = screen.cursor();
        let cursor = mode
            .history
            .point_at(first_screen_row + usize::from(cursor.row), cursor.col);
        mode.move_to(cursor.row, cursor.glyph);
        mode
    }

    /// Follows a change in the size of `body`. The view, the cursor and the selection stay on their
    /// text.
    pub fn fit(&mut self, body: Rect, screen: &Screen) {
        let width = text_width(body, screen);
        let height = usize::from(body.height.max(1));
        if width == self.history.width() && height == self.height {
            return;
        }
        let was_at_bottom = self.top >= self.max_top();
        let top = self.history.to_line_point(self.history.clamp(self.top, 0));
        let cursor = self.cursor_in_line();

        self.history.rewrap(width);
        self.height = height;
        self.cursor = self.history.to_row_point(cursor);
        self.top = if was_at_bottom {
            self.max_top()
        } else {
            self.history.to_row_point(top).row.min(self.max_top())
        };
        // Where both no longer fit, the view gives way to a cursor that the person has placed.
        if self.takes_keys || self.selection.is_some() {
            self.move_to(self.cursor.row, self.cursor.glyph);
        } else {
            self.scroll(0);
        }
    }

    pub fn selection_use(&self) -> SelectionUse {
        self.selection_use
    }

    pub fn takes_keys(&self) -> bool {
        self.takes_keys
    }

    /// Notes that the person asked for the mode with a key, and what for.
    pub fn give_keys(&mut self, selection_use: SelectionUse) {
        self.selection_use = selection_use;
        self.selection = None;
        self.takes_keys = true;
    }

    /// Leaves the view where it is, as if the mouse had begun the mode.
    pub fn take_keys_away(&mut self) {
        self.selection_use = SelectionUse::Clipboard;
        self.takes_keys = false;
    }

    fn cursor_in_line(&self) -> LinePoint {
        self.history.to_line_point(self.cursor)
    }

    /// The value of `top` when the view is scrolled to the bottom.
    fn max_top(&self) -> usize {
        let last_page = self.history.row_count().saturating_sub(self.height);
        self.history
            .to_row_point(self.screen_start)
            .row
            .max(last_page)
    }

    /// True if the mouse began the mode, and the view is at the bottom.
    pub fn is_scrolled_out(&self) -> bool {
        !self.takes_keys && self.top >= self.max_top()
    }

    /// `[12/340]`: how many rows the view is scrolled up, and how many it can be.
    pub fn scroll_indicator(&self) -> String {
        let scrolled = self.max_top().saturating_sub(self.top);
        format!("[{scrolled}/{}]", self.max_top())
    }

    pub fn handle_key(&mut self, key: Key) -> CopyKeyResult {
        let RowPoint { row, glyph } = self.cursor;
        let page = self.height as isize;
        match key.to_string().as_str() {
            "Esc" if self.takes_keys && self.selection.is_some() => self.selection = None,
            "q" | "Esc" | "Ctrl-C" => return CopyKeyResult::Leave,
            "y" | "Enter" => return CopyKeyResult::Accept,
            "/" => return CopyKeyResult::AskSearch(SearchDirection::Down),
            "?" => return CopyKeyResult::AskSearch(SearchDirection::Up),
            "n" => self.repeat_search(|direction| direction),
            "N" => self.repeat_search(SearchDirection::reversed),
            "v" | "Space" => self.begin_selection(SelectionUnit::Glyphs),
            "V" => self.begin_selection(SelectionUnit::Lines),
            "k" | "Up" => self.move_to(row.saturating_sub(1), glyph),
            "j" | "Down" => self.move_to(row + 1, glyph),
            "h" | "Left" => self.move_to(row, glyph.saturating_sub(1)),
            "l" | "Right" => self.move_to(row, glyph + 1),
            "0" | "^" | "Home" => self.move_to(row, 0),
            "$" | "End" => self.move_to(row, usize::MAX),
            "w" => self.move_forward_to(starts_word),
            "e" => self.move_forward_to(ends_word),
            "b" => self.move_to_previous_word(),
            "g" => self.move_to(0, 0),
            "G" => self.move_to(usize::MAX, 0),
            "PageUp" | "Ctrl-B" => self.scroll(-page),
            "PageDown" | "Ctrl-F" => self.scroll(page),
            "Ctrl-U" => self.scroll(-page / 2),
            "Ctrl-D" => self.scroll(page / 2),
            _ => {}
        }
        if self.is_scrolled_out() {
            CopyKeyResult::Leave
        } else {
            CopyKeyResult::Stay
        }
    }

    /// Moves the cursor as near to a point as it can go, and scrolls so that it is in view.
    fn move_to(&mut self, row: usize, glyph: usize) {
        self.cursor = self.history.clamp(row, glyph);
        let min_top = (self.cursor.row + 1).saturating_sub(self.height);
        self.top = self.top.clamp(min_top, self.cursor.row);
    }

    /// Moves the view and the cursor down by `rows`, or up if that is negative.
    pub fn scroll(&mut self, rows: isize) {
        if !self.takes_keys {
            // What the mouse selected has been copied, and would grow with the cursor.
            self.selection = None;
        }
        self.top = self.top.saturating_add_signed(rows).min(self.max_top());
        let bottom = self.top + self.height - 1;
        let row = self.cursor.row.saturating_add_signed(rows);
        self.move_to(row.clamp(self.top, bottom), self.cursor.glyph);
    }

    /// Tells for each glyph of the cursor's row whether it is a blank.
    fn blanks(&self) -> Vec<bool> {
        let glyphs = self.history.row_glyphs(self.cursor.row);
        glyphs.iter().map(|glyph| glyph.text == " ").collect()
    }

    /// Moves to the next glyph of the row that `is_stop` accepts, or else to the next row.
    fn move_forward_to(&mut self, is_stop: fn(&[bool], usize) -> bool) {
        let RowPoint { row, glyph } = self.cursor;
        let blanks = self.blanks();
        match (glyph + 1..blanks.len()).find(|&index| is_stop(&blanks, index)) {
            Some(stop) => self.move_to(row, stop),
            None if self.history.clamp(row + 1, 0).row > row => self.move_to(row + 1, 0),
            None => self.move_to(row, usize::MAX),
        }
    }

    fn move_to_previous_word(&mut self) {
        let RowPoint { row, glyph } = self.cursor;
        let blanks = self.blanks();
        match (0..glyph.min(blanks.len())).rfind(|&index| starts_word(&blanks, index)) {
            Some(start) => self.move_to(row, start),
            None if row > 0 => self.move_to(row - 1, usize::MAX),
            None => self.move_to(row, 0),
        }
    }

    fn begin_selection(&mut self, unit: SelectionUnit) {
        self.selection = Some(Selection::new(self.cursor_in_line(), unit));
    }

    /// Begins a selection where the mouse's button went down. The view is shown in `body`.
    pub fn begin_drag(&mut self, body: Rect, from: Position, unit: SelectionUnit) {
        let row = self.row_at(body, from);
        let is_on_text = match unit {
            SelectionUnit::Glyphs => true,
            SelectionUnit::Words => self
                .history
                .glyph_at(row, from.x.saturating_sub(body.x))
                .is_some(),
            SelectionUnit::Lines => row < self.history.row_count(),
        };
        self.selection = None;
        if is_on_text {
            self.drag_to(body, from);
            self.begin_selection(unit);
        }
    }

    /// Moves the cursor to the mouse, and scrolls if that is above or below `body`.
    pub fn drag_to(&mut self, body: Rect, mouse: Position) {
        let point = self
            .history
            .point_at(self.row_at(body, mouse), mouse.x.saturating_sub(body.x));
        self.move_to(point.row, point.glyph);
    }

    fn row_at(&self, body: Rect, mouse: Position) -> usize {
        let rows_below_top = mouse.y as isize - body.y as isize;
        self.top.saturating_add_signed(rows_below_top)
    }

    /// True if a selection has begun, and is more than the one glyph at which a drag began.
    pub fn has_selection(&self) -> bool {
        self.selection
            .is_some_and(|selection| !selection.is_only_anchor(self.cursor_in_line()))
    }

    /// The selected text or, if there is none, the cursor's line.
    pub fn selected_text(&self) -> String {
        let cursor = self.cursor_in_line();
        let cursor_line = Selection::new(cursor, SelectionUnit::Lines);
        let selection = self.selection.unwrap_or(cursor_line);
        let range = selection.range(&self.history, cursor);
        self.history.text(*range.start(), *range.end())
    }

    /// Goes to the nearest match of a regex. The error is a message for the person.
    pub fn search(&mut self, source: &str, direction: SearchDirection) -> Result<(), String> {
        let search = self.search.insert(HistorySearch::new(source, direction)?);
        let cursor = self.history.to_line_point(self.cursor);
        let Some(found) = search.next_match(&self.history, cursor, direction) else {
            return Err(format!("no line has /{source}/"));
        };
        self.move_to_line_point(found);
        Ok(())
    }

    /// Searches again, in the direction that `turn` makes of the original one.
    fn repeat_search(&mut self, turn: fn(SearchDirection) -> SearchDirection) {
        let Some(search) = &self.search else {
            return;
        };
        let direction = turn(search.direction());
        if let Some(found) = search.next_match(&self.history, self.cursor_in_line(), direction) {
            self.move_to_line_point(found);
        }
    }

    fn move_to_line_point(&mut self, point: LinePoint) {
        let RowPoint { row, glyph } = self.history.to_row_point(point);
        self.move_to(row, glyph);
    }

    /// Draws the view into `body`, and returns where the cursor is.
    pub fn draw(&self, frame: &mut Buffer, body: Rect, theme: &Theme) -> Position {
        Clear.render(body, frame);
        frame.set_style(body, theme.style(Tone::Plain));
        let selected = self
            .selection
            .map(|selection| selection.range(&self.history, self.cursor_in_line()));
        let mut cursor = body.as_position();
        for (row, y) in (self.top..self.history.row_count()).zip(body.y..body.bottom()) {
            let line = self.history.to_line_point(RowPoint { row, glyph: 0 }).line;
            let matches = match &self.search {
                Some(search) => search.matches(&self.history, line),
                None => Vec::new(),
            };
            if row == self.cursor.row {
                cursor.y = y;
            }
            let mut x = body.x;
            for (index, glyph) in self.history.row_glyphs(row).iter().enumerate() {
                if x + glyph.width > body.right() {
                    break;
                }
                let Some(cell) = frame.cell_mut((x, y)) else {
                    break;
                };
                let in_row = RowPoint { row, glyph: index };
                let in_line = self.history.to_line_point(in_row);
                cell.set_symbol(&symbol_of(&glyph.text, glyph.link.as_deref()));
                theme.cell_style(&glyph.style).apply_to(cell);
                if selected.as_ref().is_some_and(|all| all.contains(&in_line)) {
                    cell.set_style(theme.style(Tone::Accent).add_modifier(Modifier::REVERSED));
                } else if matches.iter().any(|found| found.contains(&in_line.glyph)) {
                    cell.set_style(theme.badge(Tone::Warning));
                }
                if in_row == self.cursor {
                    cursor.x = x;
                }
                x += glyph.width;
            }
        }
        cursor
    }
}

/// In a hive, a pane's screen may be wider than its placement.
fn text_width(body: Rect, screen: &Screen) -> u16 {
    body.width.min(screen.size().cols).max(2)
}

fn starts_word(blanks: &[bool], index: usize) -> bool {
    !blanks[index] && (index == 0 || blanks[index - 1])
}

fn ends_word(blanks: &[bool], index: usize) -> bool {
    !blanks[index] && (index + 1 == blanks.len() || blanks[index + 1])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::Size;
    use crate::term::Terminal;

    const BODY: Rect = Rect::new(0, 0, 10, 3);

    fn copy_mode(output: &str) -> CopyMode {
        let mut terminal = Terminal::new(Size::new(10, 3), 100);
        terminal.feed(output.as_bytes(), None);
        let mut mode = CopyMode::new(BODY, terminal.screen());
        mode.give_keys(SelectionUse::Clipboard);
        mode
    }

    fn press(mode: &mut CopyMode, keys: &str) {
        for key in keys.chars() {
            assert_eq!(mode.handle_key(Key::plain(key)), CopyKeyResult::Stay);
        }
    }

    #[test]
    fn finds_and_selects_across_wrapped_rows_of_the_history() {
        let mut mode =
            copy_mode("one\r\n日本 \x1b[31mneedle-42\x1b[m and more\r\na\r\nb\r\nc\r\n$ ");
        mode.search(r"needle-\d+", SearchDirection::Up).unwrap();
        assert_eq!(mode.selected_text(), "日本 needle-42 and more");
        press(&mut mode, "vje");
        assert_eq!(mode.selected_text(), "needle-42 and");
        assert!(mode.search("absent", SearchDirection::Down).is_err());
    }

    #[test]
    fn a_move_by_words_stops_at_either_end_of_the_text() {
        let mut mode = copy_mode("one two\r\nthree\r\nfour five");
        press(&mut mode, "0wwwv0");
        assert_eq!(mode.selected_text(), "four five");
        let mut mode = copy_mode("one two\r\nthree\r\nfour five");
        press(&mut mode, "kk0bve");
        assert_eq!(mode.selected_text(), "one");
    }

    #[test]
    fn a_search_wraps_around_and_minds_case_only_with_a_capital() {
        let mut mode = copy_mode("Ab 1\r\nab 2\r\nab 3\r\n$ ");
        mode.search("ab", SearchDirection::Down).unwrap();
        assert_eq!(mode.selected_text(), "Ab 1");
        press(&mut mode, "n");
        assert_eq!(mode.selected_text(), "ab 2");
        press(&mut mode, "NN");
        assert_eq!(mode.selected_text(), "ab 3");
        mode.search("Ab", SearchDirection::Up).unwrap();
        assert_eq!(mode.selected_text(), "Ab 1");
    }

    #[test]
    fn moves_by_words_and_selects_whole_lines() {
        let mut mode = copy_mode("aa bb cc\r\ndd\r\n$ ");
        press(&mut mode, "gwwbve");
        assert_eq!(mode.selected_text(), "bb");
        press(&mut mode, "Vj");
        assert_eq!(mode.selected_text(), "aa bb cc\ndd");
    }

    #[test]
    fn escape_drops_the_selection_before_it_leaves() {
        let mut mode = copy_mode("text");
        press(&mut mode, "v");
        assert_eq!(mode.handle_key(Key::ESC), CopyKeyResult::Stay);
        assert_eq!(mode.handle_key(Key::ESC), CopyKeyResult::Leave);
    }

    #[test]
    fn a_drag_takes_both_cells_of_a_wide_character() {
        let mut mode = copy_mode("a日本語b");
        mode.begin_drag(BODY, Position::new(2, 0), SelectionUnit::Glyphs);
        mode.drag_to(BODY, Position::new(3, 0));
        assert_eq!(mode.selected_text(), "日本");
    }

    #[test]
    fn scrolling_stops_at_both_ends() {
        let mut mode = copy_mode("1\r\n2\r\n3\r\n4\r\n5");
        mode.take_keys_away();
        mode.scroll(-9);
        assert_eq!(mode.scroll_indicator(), "[2/2]");
        assert!(!mode.is_scrolled_out());
        mode.scroll(9);
        assert_eq!(mode.scroll_indicator(), "[0/2]");
        assert!(mode.is_scrolled_out());
    }
}
