//! Copy mode: a still of a pane's history, to scroll, search and select in.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use regex::{Regex, RegexBuilder};

use super::theme::{Theme, Tone};
use crate::engine::PaneId;
use crate::term::line::{self, Glyph};
use crate::term::{Key, Screen};

/// A row, and a glyph in it.
type Spot = (usize, usize);

pub struct Copying {
    pub pane: PaneId,
    /// What is selected becomes a check, and is not copied.
    pub for_check: bool,
    /// The mouse began it, so it ends by itself at the bottom.
    pub passing: bool,
    lines: Vec<String>,
    /// Each row's line, and which of its glyphs it shows.
    rows: Vec<(usize, Range<usize>)>,
    height: usize,
    top: usize,
    /// The top row when nothing is scrolled.
    bottom: usize,
    at: Spot,
    /// Where the selection began, and whether it takes whole lines.
    anchor: Option<(Spot, bool)>,
    /// What is sought, and whether upwards.
    search: Option<(Regex, bool)>,
}

pub enum Outcome {
    Stay,
    Leave,
    Take(String),
    /// Ask what to search for, upwards or not.
    Search(bool),
}

impl Copying {
    pub fn new(pane: PaneId, screen: &Screen, area: Rect) -> Self {
        let (lines, cols) = (
            screen.scrollback(),
            area.width.min(screen.size().cols).max(2),
        );
        let mut rows = Vec::new();
        for (index, text) in lines.iter().enumerate() {
            let plain = line::plain(text);
            let lengths = match plain.trim_end() {
                short if short.is_ascii() && short.len() <= cols.into() => vec![short.len()],
                _ => line::wrap(&line::glyphs(text), cols)
                    .iter()
                    .map(|row| row.len())
                    .collect(),
            };
            rows.extend(lengths.into_iter().scan(0, |end, length| {
                Some((index, std::mem::replace(end, *end + length)..*end))
            }));
        }
        let (height, first) = (
            usize::from(area.height.max(1)),
            rows.len().saturating_sub(screen.used_rows().into()),
        );
        let top = first.max(rows.len().saturating_sub(height));
        let mut copying = Self {
            pane,
            for_check: false,
            passing: false,
            lines,
            rows,
            height,
            top,
            bottom: top,
            at: (0, 0),
            anchor: None,
            search: None,
        };
        copying.go(
            first + usize::from(screen.cursor().row),
            screen.cursor().col.into(),
        );
        copying
    }

    fn glyphs(&self, row: usize) -> Vec<Glyph> {
        let (line, part) = &self.rows[row];
        line::glyphs(&self.lines[*line])
            .into_iter()
            .take(part.end)
            .skip(part.start)
            .collect()
    }

    fn go(&mut self, row: usize, glyph: usize) {
        let row = row.min(self.rows.len() - 1);
        self.at = (row, glyph.min(self.rows[row].1.len().saturating_sub(1)));
        self.top = self.top.clamp((row + 1).saturating_sub(self.height), row);
    }

    /// True if that leaves it at the bottom.
    pub fn scroll(&mut self, rows: isize) -> bool {
        self.top = self.top.saturating_add_signed(rows).min(self.bottom);
        self.go(
            self.at
                .0
                .saturating_add_signed(rows)
                .clamp(self.top, self.top + self.height - 1),
            self.at.1,
        );
        self.top >= self.bottom
    }

    /// Moves to a place of the pane. `begin` starts a selection there.
    pub fn point(&mut self, col: u16, row: isize, begin: bool) {
        let row = self.top.saturating_add_signed(row).min(self.rows.len() - 1);
        let before = self
            .glyphs(row)
            .iter()
            .scan(0, |end, glyph| {
                Some(std::mem::replace(end, *end + glyph.width) + glyph.width)
            })
            .take_while(|end| *end <= col)
            .count();
        self.go(row, before);
        if begin {
            self.anchor = Some((self.at, false));
        }
    }

    /// `[12/340]`: how far up it is, of how far it can go.
    pub fn position(&self) -> String {
        format!("[{}/{}]", self.bottom.saturating_sub(self.top), self.bottom)
    }

    /// From the first selected glyph to the last, each as a line and a place in it.
    fn selection(&self) -> Option<((usize, usize), (usize, usize))> {
        let (anchor, whole) = self.anchor?;
        let [from, to] = [anchor.min(self.at), anchor.max(self.at)]
            .map(|(row, glyph)| (self.rows[row].0, self.rows[row].1.start + glyph));
        Some(if whole {
            ((from.0, 0), (to.0, usize::MAX))
        } else {
            (from, to)
        })
    }

    pub fn has_range(&self) -> bool {
        self.anchor.is_some_and(|(anchor, _)| anchor != self.at)
    }

    /// What is selected, or else the cursor's line.
    pub fn text(&self) -> String {
        let own = self.rows[self.at.0].0;
        let (from, to) = self.selection().unwrap_or(((own, 0), (own, usize::MAX)));
        let part = |line: usize| {
            let glyphs = line::glyphs(&self.lines[line]).into_iter().enumerate();
            glyphs
                .filter(|(at, _)| (from..=to).contains(&(line, *at)))
                .map(|(_, glyph)| glyph.text)
                .collect::<String>()
                .trim_end()
                .to_owned()
        };
        (from.0..=to.0).map(part).collect::<Vec<_>>().join("\n")
    }

    /// The glyphs of each match in a line.
    fn matches(&self, line: usize) -> Vec<Range<usize>> {
        let Some((regex, _)) = self
            .search
            .as_ref()
            .filter(|(regex, _)| regex.is_match(&line::plain(&self.lines[line])))
        else {
            return Vec::new();
        };
        let glyphs = line::glyphs(&self.lines[line]);
        let starts: Vec<usize> = glyphs
            .iter()
            .scan(0, |end, glyph| {
                Some(std::mem::replace(end, *end + glyph.text.len()))
            })
            .collect();
        let (text, glyph) = (
            glyphs.iter().map(|glyph| &*glyph.text).collect::<String>(),
            |byte: usize| starts.partition_point(|start| *start < byte),
        );
        regex
            .find_iter(&text)
            .map(|found| glyph(found.start())..glyph(found.end()))
            .collect()
    }

    /// Capitals count only if the regex has one.
    pub fn search(&mut self, source: &str, upwards: bool) -> Result<(), String> {
        let regex = RegexBuilder::new(source)
            .case_insensitive(!source.contains(char::is_uppercase))
            .build();
        self.search = Some((
            regex.map_err(|error| {
                error
                    .to_string()
                    .lines()
                    .last()
                    .unwrap_or_default()
                    .to_owned()
            })?,
            upwards,
        ));
        if self.find(false) {
            Ok(())
        } else {
            Err(format!("no line has /{source}/"))
        }
    }

    /// Goes to the next match, round the ends.
    fn find(&mut self, reverse: bool) -> bool {
        let (count, upwards) = (
            self.lines.len(),
            self.search
                .as_ref()
                .is_some_and(|(_, upwards)| *upwards != reverse),
        );
        let (own, glyph) = (
            self.rows[self.at.0].0,
            self.rows[self.at.0].1.start + self.at.1,
        );
        let found = (0..=count).find_map(|step| {
            let line = if upwards {
                own + count - step
            } else {
                own + step
            } % count;
            let mut starts = self.matches(line).into_iter().map(|found| found.start);
            let start = if upwards {
                starts.rfind(|&start| step > 0 || start < glyph)
            } else {
                starts.find(|&start| step > 0 || start > glyph)
            };
            start.map(|start| (line, start))
        });
        let Some((line, start)) = found else {
            return false;
        };
        let row = self
            .rows
            .partition_point(|(known, part)| (*known, part.start) <= (line, start))
            - 1;
        self.go(row, start - self.rows[row].1.start);
        true
    }

    fn word(&mut self, key: char) {
        let blanks: Vec<bool> = self
            .glyphs(self.at.0)
            .iter()
            .map(|glyph| glyph.text == " ")
            .collect();
        let edge = |at: &usize| {
            !blanks[*at]
                && blanks
                    .get(if key == 'e' {
                        at + 1
                    } else {
                        at.wrapping_sub(1)
                    })
                    .is_none_or(|blank| *blank)
        };
        match if key == 'b' {
            (0..self.at.1.min(blanks.len())).rfind(edge)
        } else {
            (self.at.1 + 1..blanks.len()).find(edge)
        } {
            Some(glyph) => self.go(self.at.0, glyph),
            None if key == 'b' => self.go(self.at.0.saturating_sub(1), usize::MAX),
            None => self.go(self.at.0 + 1, 0),
        }
    }

    pub fn key(&mut self, key: Key) -> Outcome {
        let ((row, glyph), page) = (self.at, self.height as isize);
        self.passing = false;
        match &*key.to_string() {
            "Esc" if self.anchor.is_some() => self.anchor = None,
            "q" | "Esc" | "Ctrl-C" => return Outcome::Leave,
            "y" | "Enter" => return Outcome::Take(self.text()),
            "/" | "?" => return Outcome::Search(key == Key::plain('?')),
            "n" | "N" => drop(self.find(key == Key::plain('N'))),
            "v" | "Space" | "V" => self.anchor = Some((self.at, key == Key::plain('V'))),
            "k" | "Up" => self.go(row.saturating_sub(1), glyph),
            "j" | "Down" => self.go(row + 1, glyph),
            "h" | "Left" => self.go(row, glyph.saturating_sub(1)),
            "l" | "Right" => self.go(row, glyph + 1),
            "0" | "^" | "Home" => self.go(row, 0),
            "$" | "End" => self.go(row, usize::MAX),
            "w" | "b" | "e" => self.word(key.text().unwrap_or('w')),
            "g" => self.go(0, 0),
            "G" => self.go(usize::MAX, 0),
            "PageUp" | "Ctrl-B" => drop(self.scroll(-page)),
            "PageDown" | "Ctrl-F" => drop(self.scroll(page)),
            "Ctrl-U" => drop(self.scroll(-page / 2)),
            "Ctrl-D" => drop(self.scroll(page / 2)),
            _ => {}
        }
        Outcome::Stay
    }

    /// Returns where its cursor is.
    pub fn draw(&self, frame: &mut Buffer, area: Rect, theme: &Theme) -> Position {
        let (mut cursor, selection) = (area.as_position(), self.selection());
        ratatui::widgets::Widget::render(ratatui::widgets::Clear, area, frame);
        frame.set_style(area, theme.style(Tone::Plain));
        for (row, y) in (self.top..self.rows.len()).zip(area.y..area.bottom()) {
            let ((line, part), mut x) = (&self.rows[row], area.x);
            let matches = self.matches(*line);
            cursor.y = if row == self.at.0 { y } else { cursor.y };
            for (glyph, at) in self.glyphs(row).iter().zip(part.clone()) {
                let Some(cell) = frame
                    .cell_mut((x, y))
                    .filter(|_| x + glyph.width <= area.right())
                else {
                    break;
                };
                (cell.set_symbol(&glyph.text).fg, cell.bg, cell.modifier) =
                    theme.cell(&glyph.style);
                if selection.is_some_and(|(from, to)| (from..=to).contains(&(*line, at))) {
                    cell.set_style(theme.style(Tone::Accent).add_modifier(Modifier::REVERSED));
                } else if matches.iter().any(|found| found.contains(&at)) {
                    cell.set_style(theme.badge(Tone::Warning));
                }
                cursor.x = if (row, at - part.start) == self.at {
                    x
                } else {
                    cursor.x
                };
                x += glyph.width;
            }
        }
        cursor
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::Size;
    use crate::term::Terminal;

    #[test]
    fn finds_and_selects_across_wrapped_rows_of_the_history() {
        let mut terminal = Terminal::new(Size::new(10, 3), 100);
        terminal.feed(
            "one\r\n日本 \x1b[31mneedle-42\x1b[m and more\r\na\r\nb\r\nc\r\n$ ".as_bytes(),
            None,
        );
        let mut copying = Copying::new(PaneId(0), terminal.screen(), Rect::new(0, 0, 10, 3));
        copying.search(r"needle-\d+", true).unwrap();
        assert_eq!(copying.text(), "日本 needle-42 and more");
        "vje".chars().for_each(|c| drop(copying.key(Key::plain(c))));
        assert_eq!(copying.text(), "needle-42 and");
        assert!(copying.search("absent", false).is_err());
    }
}
