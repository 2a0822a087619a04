//! Brings the person's terminal from one frame to the next with few bytes.
//!
//! The painter remembers what the terminal shows, and writes escape sequences only for the cells
//! that differ. It appends them to a string, and does no I/O itself.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use crossterm::{Command, cursor, terminal};
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::color_depth::ColorDepth;
use crate::sys::Size;
use crate::tui::cell_symbol::{link_of, text_of};
use crate::tui::color::CellStyle;
use crate::tui::{EchoPlace, Frame};

const END_LINK: &str = "\x1b]8;;\x1b\\";

/// Appends the escape sequence of a crossterm command.
pub fn push_command(out: &mut String, command: impl Command) {
    // Writing to a string cannot fail.
    let _ = command.write_ansi(out);
}

pub struct Painter {
    /// What the terminal shows. The cell under the right half of a wide character is empty.
    shown: Buffer,
    depth: ColorDepth,
    /// The style in which the terminal writes, once that is known.
    style: Option<CellStyle>,
    /// The target of the link that the terminal is writing. There is none between frames.
    link: Option<String>,
    /// Where the terminal's cursor is, if that is certain.
    cursor: Option<Position>,
    is_cursor_visible: bool,
}

impl Painter {
    /// Makes a painter for a terminal that has just been cleared, and whose cursor is hidden.
    pub fn new(size: Size, depth: ColorDepth) -> Self {
        Self {
            shown: Buffer::empty(Rect::new(0, 0, size.cols, size.rows)),
            depth,
            style: None,
            link: None,
            cursor: None,
            is_cursor_visible: false,
        }
    }

    /// Appends what must be written so that the terminal shows as much of `frame` as fits.
    pub fn paint(&mut self, frame: &Frame<'_>, out: &mut String) {
        let start = out.len();
        let area = self.shown.area;
        for row in frame.changed.intersection(area).rows() {
            self.paint_row(frame.cells, row, out);
        }
        self.set_link(None, out);
        // A change of several rows is shown all at once, without the cursor flickering across it.
        // The echo of a key is spared those bytes.
        let is_large = frame.changed.height > 1 && out.len() > start;
        if is_large {
            let mut opening = String::new();
            push_command(&mut opening, terminal::BeginSynchronizedUpdate);
            push_command(&mut opening, cursor::Hide);
            out.insert_str(start, &opening);
            self.is_cursor_visible = false;
        }
        let cursor = frame.cursor.filter(|&position| area.contains(position));
        self.place_cursor(cursor, out);
        if is_large {
            push_command(out, terminal::EndSynchronizedUpdate);
        }
    }

    /// True if a character that is written now lands in this place, and gets its style.
    pub fn is_at(&self, place: &EchoPlace) -> bool {
        self.cursor == Some(place.position())
            && self.is_cursor_visible
            && self.style == Some(place.style())
    }

    fn place_cursor(&mut self, position: Option<Position>, out: &mut String) {
        if let Some(position) = position {
            self.move_to(position, out);
            if !self.is_cursor_visible {
                push_command(out, cursor::Show);
            }
        } else if self.is_cursor_visible {
            push_command(out, cursor::Hide);
        }
        self.is_cursor_visible = position.is_some();
    }

    fn move_to(&mut self, position: Position, out: &mut String) {
        if self.cursor != Some(position) {
            self.cursor = Some(position);
            let _ = write!(out, "\x1b[{};{}H", position.y + 1, position.x + 1);
        }
    }

    /// Writes the cells that differ in a part of one row.
    fn paint_row(&mut self, cells: &Buffer, part: Rect, out: &mut String) {
        let screen_width = self.shown.area.width.min(cells.area.width);
        let y = part.y;
        let mut x = part.x;
        if x > 0 && is_wide(&cells[(x - 1, y)]) {
            x -= 1;
        }
        // Writing over half of a wide character makes the terminal blank its other half, and a
        // terminal that does not join emoji draws them over their neighbours. The cells up to this
        // column are in doubt for those reasons, and are written whatever `shown` has.
        let mut doubtful_until = 0;
        while x < part.right().max(doubtful_until).min(screen_width) {
            let index = self.shown.index_of(x, y);
            let cell = &cells[(x, y)];
            let width = if is_wide(cell) { 2 } else { 1 };
            if *cell != self.shown.content[index] || x < doubtful_until {
                let old_width = text_of(&self.shown.content[index]).width() as u16;
                doubtful_until =
                    doubtful_until.max(x + old_width.max(unjoined_width(text_of(cell))));
                self.write_cell(Position { x, y }, cell, width, out);
                self.shown.content[index].clone_from(cell);
                if width == 2 && x + 1 < screen_width {
                    let covered = &mut self.shown.content[index + 1];
                    if is_wide(covered) {
                        doubtful_until = doubtful_until.max(x + 3);
                    }
                    *covered = Cell::new("");
                }
            }
            x += width;
        }
    }

    fn write_cell(&mut self, position: Position, cell: &Cell, width: u16, out: &mut String) {
        self.move_to(position, out);
        self.set_style(CellStyle::of(cell), out);
        self.set_link(link_of(cell), out);
        // Terminals disagree on the width of emoji. So both cells are cleared first, and the cursor
        // is placed anew for the next. Erasing them would not do: tmux then keeps the right half of
        // a wide character that began in the second, and drops the emoji when that half is written.
        let is_width_certain = has_certain_width(text_of(cell));
        if width == 2 && !is_width_certain {
            out.push_str("  ");
            self.cursor = None;
            self.move_to(position, out);
        }
        out.push_str(text_of(cell));
        let next = Position::new(position.x + width, position.y);
        self.cursor = (is_width_certain && next.x < self.shown.area.width).then_some(next);
    }

    fn set_link(&mut self, wanted: Option<&str>, out: &mut String) {
        if self.link.as_deref() == wanted {
            return;
        }
        self.link = wanted.map(str::to_owned);
        let Some(target) = wanted else {
            out.push_str(END_LINK);
            return;
        };
        // The id tells the terminal that parts which are written apart, such as rows, are one link.
        let mut hasher = DefaultHasher::new();
        target.hash(&mut hasher);
        let _ = write!(out, "\x1b]8;id={:x};{target}\x1b\\", hasher.finish());
    }

    fn set_style(&mut self, wanted: CellStyle, out: &mut String) {
        if self.style != Some(wanted) {
            self.style = Some(wanted);
            let mut style = wanted.to_term_style();
            style.foreground = self.depth.nearest(style.foreground);
            style.background = self.depth.nearest(style.background);
            style.write_sgr(out);
        }
    }
}

fn is_wide(cell: &Cell) -> bool {
    // Most cells are ASCII, and are spared the look-up.
    let text = text_of(cell);
    text.len() > 1 && text.width() > 1
}

/// Counts the columns that `text` takes on a terminal that gives each character its own.
fn unjoined_width(text: &str) -> u16 {
    text.chars()
        .filter_map(UnicodeWidthChar::width)
        .sum::<usize>() as u16
}

/// True for a single character that comes before the symbols in Unicode, or draws a box or a block.
fn has_certain_width(symbol: &str) -> bool {
    let mut chars = symbol.chars();
    let first = chars.next();
    chars.next().is_none() && first.is_some_and(is_width_agreed)
}

/// True if all terminals give this character the same number of columns.
pub fn is_width_agreed(character: char) -> bool {
    matches!(character, ..'\u{2300}' | '\u{2500}'..'\u{25a0}')
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use ratatui::style::Style;

    use super::*;
    use crate::term::{self, Terminal};
    use crate::tui::cell_symbol::symbol_of;

    const AREA: Rect = Rect::new(0, 0, 10, 2);

    fn paint(painter: &mut Painter, text: &str, changed: Rect, cursor: Option<Position>) -> String {
        let mut cells = Buffer::empty(AREA);
        cells.set_stringn(0, 0, text, 10, Style::new());
        let frame = Frame {
            cells: &cells,
            changed,
            cursor,
        };
        let mut out = String::new();
        painter.paint(&frame, &mut out);
        out
    }

    #[test]
    fn the_echo_of_a_key_is_that_key_alone() {
        let mut painter = Painter::new(Size::new(10, 2), ColorDepth::TrueColor);
        paint(&mut painter, "$", AREA, Some(Position::new(2, 0)));
        let damage = Rect::new(2, 0, 1, 1);
        let echo = paint(&mut painter, "$ a", damage, Some(Position::new(3, 0)));
        assert_eq!(echo, "a");
    }

    #[test]
    fn a_smaller_terminal_shows_the_top_left_of_the_frame() {
        let mut painter = Painter::new(Size::new(4, 2), ColorDepth::TrueColor);
        let out = paint(&mut painter, "abcdefgh", AREA, Some(Position::new(8, 0)));
        assert!(out.contains("abcd") && !out.contains('e'), "{out:?}");
        assert!(!painter.is_cursor_visible);
    }

    #[test]
    fn a_link_ends_with_its_cells() {
        let mut cells = Buffer::empty(AREA);
        cells[(0, 0)].set_symbol(&symbol_of("日", Some("http://a")));
        cells[(2, 0)].set_symbol("b");
        cells[(3, 0)].set_symbol(&symbol_of("c", Some("http://c")));
        let frame = Frame {
            cells: &cells,
            changed: AREA,
            cursor: None,
        };
        let mut out = String::new();
        Painter::new(Size::new(10, 2), ColorDepth::TrueColor).paint(&frame, &mut out);

        let mut terminal = Terminal::new(Size::new(10, 2), 0);
        terminal.feed(format!("{out}d").as_bytes(), None);
        let screen = terminal.screen();
        let links =
            [0, 2, 3, 4].map(|col| screen.cell(term::Position { row: 0, col }).unwrap().link);
        assert_eq!(screen.text(), "日bcd");
        assert_eq!(links, [Some("http://a"), None, Some("http://c"), None]);
    }

    #[test]
    fn what_a_joined_emoji_may_have_covered_is_written_again() {
        let mut painter = Painter::new(Size::new(10, 2), ColorDepth::TrueColor);
        paint(&mut painter, "  abcd", AREA, None);
        let out = paint(
            &mut painter,
            "👩\u{200d}🚀abcd",
            Rect::new(0, 0, 2, 1),
            None,
        );
        assert!(out.ends_with("\x1b[1;3Hab"), "{out:?}");
    }

    #[test]
    fn an_emoji_is_drawn_on_printed_blanks() {
        let mut painter = Painter::new(Size::new(10, 2), ColorDepth::TrueColor);
        paint(&mut painter, "a日", AREA, None);
        let out = paint(&mut painter, "❤\u{fe0f}b", AREA, None);
        assert!(out.contains("\x1b[1;1H  \x1b[1;1H❤"), "{out:?}");
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn a_terminal_shows_each_frame_whatever_came_before(
            frames in prop::collection::vec("[ab 日本é]{0,9}", 1..6),
        ) {
            let mut terminal = Terminal::new(Size::new(10, 2), 0);
            terminal.feed(b"\x1b[?7l", None);
            let mut painter = Painter::new(Size::new(10, 2), ColorDepth::TrueColor);
            for mut text in frames {
                let out = paint(&mut painter, &text, Rect { height: 1, ..AREA }, None);
                terminal.feed(out.as_bytes(), None);
                while text.width() > 10 {
                    text.pop();
                }
                prop_assert_eq!(terminal.screen().row(0), text.trim_end());
            }
        }
    }
}
