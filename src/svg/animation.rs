//! Turns frames into appearances, by comparing each frame with the one before.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::time::Duration;

use super::span::{Span, row_spans};
use crate::sys::Size;
use crate::term::color_scheme::ColorScheme;
use crate::term::{Modes, Position, Screen};

pub(super) struct Appearance {
    pub span: Span,
    pub canvas_row: i64,
    pub from: Duration,
    /// This is `None` if the span is in the last frame.
    pub until: Option<Duration>,
}

/// The values that something takes, each with the time from which it holds.
pub(super) type Changes<T> = Vec<(Duration, T)>;

/// The frames so far.
pub struct Animation {
    colors: ColorScheme,
    /// Every frame fits in this size.
    size: Size,
    appearances: Vec<Appearance>,
    /// The spans of the latest frame, each with its row of the canvas, lead to their indices in `appearances`.
    showing: HashMap<(i64, Span), usize>,
    latest_rows: Vec<Vec<Span>>,
    /// This is the row of the canvas that is at the top of the screen.
    top_row: Changes<i64>,
    cursor: Changes<Option<Position>>,
}

impl Animation {
    pub fn new(colors: ColorScheme) -> Self {
        Self {
            colors,
            size: Size::new(0, 0),
            appearances: Vec::new(),
            showing: HashMap::new(),
            latest_rows: Vec::new(),
            top_row: Vec::new(),
            cursor: Vec::new(),
        }
    }

    /// Adds the frame that shows from `time` on. The first has the time zero, and each other is later than the last.
    pub fn add_frame(&mut self, time: Duration, screen: &Screen, modes: &Modes) {
        let size = screen.size();
        self.size = Size::new(self.size.cols.max(size.cols), self.size.rows.max(size.rows));
        let cursor = (!modes.cursor_hidden).then(|| screen.cursor());
        note_change(&mut self.cursor, time, cursor);

        let rows: Vec<Vec<Span>> = (0..size.rows)
            .map(|row| row_spans(screen, row, &self.colors))
            .collect();
        let old_top_row = self.top_row.last().map_or(0, |&(_, row)| row);
        let top_row = old_top_row + scrolled_rows(&self.latest_rows, &rows);
        note_change(&mut self.top_row, time, top_row);

        let mut gone = std::mem::take(&mut self.showing);
        for (canvas_row, spans) in (top_row..).zip(&rows) {
            for span in spans {
                let place = (canvas_row, span.clone());
                let index = match gone.remove(&place) {
                    Some(index) => index,
                    None => self.begin_appearance(span, canvas_row, time),
                };
                self.showing.insert(place, index);
            }
        }
        for index in gone.into_values() {
            self.appearances[index].until = Some(time);
        }
        self.latest_rows = rows;
    }

    fn begin_appearance(&mut self, span: &Span, canvas_row: i64, from: Duration) -> usize {
        self.appearances.push(Appearance {
            span: span.clone(),
            canvas_row,
            from,
            until: None,
        });
        self.appearances.len() - 1
    }

    pub(super) fn colors(&self) -> &ColorScheme {
        &self.colors
    }

    pub(super) fn size(&self) -> Size {
        self.size
    }

    pub(super) fn appearances(&self) -> &[Appearance] {
        &self.appearances
    }

    pub(super) fn top_row(&self) -> &Changes<i64> {
        &self.top_row
    }

    pub(super) fn cursor(&self) -> &Changes<Option<Position>> {
        &self.cursor
    }
}

fn note_change<T: PartialEq>(changes: &mut Changes<T>, time: Duration, value: T) {
    if changes.last().is_none_or(|(_, last)| *last != value) {
        changes.push((time, value));
    }
}

/// Returns by how many rows the screen has moved up. That is the move by which the most spans keep their places.
fn scrolled_rows(before: &[Vec<Span>], after: &[Vec<Span>]) -> i64 {
    let mut kept_spans: HashMap<i64, usize> = HashMap::new();
    for (old_row, old_spans) in (0..).zip(before) {
        for (new_row, new_spans) in (0..).zip(after) {
            if !old_spans.is_empty() && old_spans == new_spans {
                *kept_spans.entry(old_row - new_row).or_default() += old_spans.len();
            }
        }
    }
    let best = kept_spans
        .into_iter()
        .max_by_key(|&(distance, kept)| (kept, Reverse(distance.abs()), distance));
    best.map_or(0, |(distance, _)| distance)
}
