//! Bringing the person's terminal from one frame to the next with few bytes.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect};
use ratatui::style::Color;
use unicode_width::UnicodeWidthStr;

use super::theme::MODIFIERS;
use crate::term;

/// How many colours the person's terminal has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Sixteen,
    Indexed,
    True,
}

impl Depth {
    pub fn of_terminal() -> Self {
        let variable = |name: &str| std::env::var(name).unwrap_or_default();
        let term = variable("TERM");
        if ["truecolor", "24bit"].contains(&&*variable("COLORTERM"))
            || term.is_empty()
            || ["direct", "kitty", "alacritty", "foot", "ghostty", "wezterm"]
                .iter()
                .any(|name| term.contains(name))
        {
            Self::True
        } else if term.contains("256") {
            Self::Indexed
        } else {
            Self::Sixteen
        }
    }

    fn reduce(self, color: term::Color) -> term::Color {
        let choices = match (self, color) {
            // The first sixteen are the person's to change, so they are no use for an exact colour.
            (Self::Indexed, term::Color::Rgb(..)) => 16..=255,
            (Self::Sixteen, term::Color::Rgb(..) | term::Color::Indexed(16..)) => 0..=15,
            _ => return color,
        };
        let wanted = color.rgb().unwrap_or_default();
        let distance = |choice: &term::Color| {
            choice
                .rgb()
                .unwrap_or_default()
                .iter()
                .zip(wanted)
                .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
                .sum::<u32>()
        };
        choices
            .map(term::Color::Indexed)
            .min_by_key(distance)
            .unwrap_or(color)
    }
}

pub fn color(color: Color) -> term::Color {
    match color {
        Color::Indexed(index) => term::Color::Indexed(index),
        Color::Rgb(red, green, blue) => term::Color::Rgb(red, green, blue),
        _ => term::Color::Default,
    }
}

pub struct Painter {
    /// The frame to show. It lasts from one to the next, so that only what changed has to be drawn into it.
    pub next: Buffer,
    shown: Buffer,
    depth: Depth,
    pen: Option<(Color, Color, ratatui::style::Modifier)>,
    /// Where the terminal's cursor is, if that is certain.
    at: Option<Position>,
}

impl Painter {
    /// For a terminal that has just been cleared.
    pub fn new(area: Rect, depth: Depth) -> Self {
        Self {
            next: Buffer::empty(area),
            shown: Buffer::empty(area),
            depth,
            pen: None,
            at: None,
        }
    }

    pub fn area(&self) -> Rect {
        self.shown.area
    }

    /// Leaves a part as the person sees it now.
    pub fn keep(&mut self, area: Rect) {
        area.intersection(self.next.area)
            .positions()
            .for_each(|at| self.next[at].clone_from(&self.shown[at]));
    }

    pub fn go(&mut self, to: Position, out: &mut String) {
        if self.at.replace(to) != Some(to) {
            let _ = write!(out, "\x1b[{};{}H", to.y + 1, to.x + 1);
        }
    }

    /// Writes what differs in a part of one row.
    pub fn paint(&mut self, row: Rect, out: &mut String) {
        let (width, y) = (self.next.area.width, row.y);
        let in_wide = row.x > 0 && self.next[(row.x - 1, y)].symbol().width() > 1;
        let (mut x, mut stale) = (row.x - u16::from(in_wide), 0);
        while x < row.right().max(stale).min(width) {
            let (at, index) = (Position { x, y }, self.next.index_of(x, y));
            let cell = &self.next.content[index];
            let cells = if cell.symbol().len() == 1 {
                1
            } else {
                cell.symbol().width().clamp(1, 2) as u16
            };
            if *cell != self.shown.content[index] || x < stale {
                let cell = cell.clone();
                // Writing over half of a wide character clears its other half.
                stale = x + self.shown.content[index].symbol().width() as u16;
                self.put(at, &cell, cells, out);
                self.shown.content[index] = cell;
                if cells == 2 && x + 1 < width {
                    stale = if self.shown.content[index + 1].symbol().width() > 1 {
                        x + 3
                    } else {
                        stale
                    };
                    self.shown.content[index + 1] = Cell::new("");
                }
            }
            x += cells;
        }
    }

    fn put(&mut self, at: Position, cell: &Cell, cells: u16, out: &mut String) {
        self.go(at, out);
        if self.pen.replace((cell.fg, cell.bg, cell.modifier)) != self.pen {
            let [bold, dim, italic, underline, blink, inverse, hidden, strike] =
                MODIFIERS.map(|one| cell.modifier.contains(one));
            let [foreground, background] =
                [cell.fg, cell.bg].map(|shade| self.depth.reduce(color(shade)));
            term::Style {
                foreground,
                background,
                bold,
                dim,
                italic,
                underline,
                blink,
                inverse,
                hidden,
                strike,
            }
            .write_sgr(out);
        }
        // Terminals disagree on the width of emoji. Both cells are cleared first, and the next is placed anew.
        let certain = cell.symbol().chars().count() == 1
            && cell
                .symbol()
                .chars()
                .all(|c| c < '\u{2300}' || ('\u{2500}'..'\u{25a0}').contains(&c));
        if cells == 2 && !certain {
            out.push_str("\x1b[2X");
        }
        out.push_str(cell.symbol());
        self.at = Some(Position {
            x: at.x + cells,
            ..at
        })
        .filter(|next| certain && next.x < self.next.area.width);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::sys::Size;

    #[test]
    fn reduces_colours_for_terminals_with_fewer() {
        let orange = term::Color::Rgb(255, 135, 0);
        assert_eq!(
            [Depth::True, Depth::Indexed].map(|depth| depth.reduce(orange)),
            [orange, term::Color::Indexed(208)]
        );
        assert_eq!(
            Depth::Sixteen.reduce(term::Color::Indexed(196)),
            term::Color::Indexed(9)
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn a_terminal_shows_each_frame_whatever_came_before(frames in prop::collection::vec("[ab 日本é]{0,9}", 1..6)) {
            let (area, mut terminal) = (Rect::new(0, 0, 10, 2), term::Terminal::new(Size::new(10, 2), 0));
            let mut painter = Painter::new(area, Depth::True);
            for text in frames {
                let mut out = String::from("\x1b[?7l");
                painter.next.reset();
                let (end, _) = painter.next.set_stringn(0, 0, &text, 10, ratatui::style::Style::new());
                painter.paint(Rect { height: 1, ..area }, &mut out);
                terminal.feed(out.as_bytes(), None);
                let fitting: String = text.chars().scan(0, |used, c| { *used += c.to_string().width(); (*used <= end.into()).then_some(c) }).collect();
                prop_assert_eq!(terminal.screen().row(0), fitting.trim_end());
            }
        }
    }
}
