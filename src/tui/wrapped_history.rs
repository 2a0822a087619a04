//! A copy of a pane's history and screen, wrapped to the pane's width, for copy mode.
//!
//! A *line* is what the program printed up to a line break, and may take several *rows*. A *glyph*
//! is one character as it is shown, one or two cells wide.

use std::ops::{Range, RangeInclusive};

use regex::Regex;

use super::word::word_around;
use crate::term::line::{self, Glyph};

/// A glyph, counted from the start of its row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowPoint {
    pub row: usize,
    pub glyph: usize,
}

/// A glyph, counted from the start of its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinePoint {
    pub line: usize,
    pub glyph: usize,
}

struct WrappedRow {
    line: usize,
    /// Which of the line's glyphs the row shows.
    glyphs: Range<usize>,
}

pub struct WrappedHistory {
    /// The lines, with the escape sequences for their styles in them.
    lines: Vec<String>,
    rows: Vec<WrappedRow>,
    width: u16,
}

impl WrappedHistory {
    /// Wraps `lines`, of which there must be at least one.
    pub fn new(lines: Vec<String>, width: u16) -> Self {
        let rows = wrap_lines(&lines, width);
        Self { lines, rows, width }
    }

    pub fn width(&self) -> u16 {
        self.width
    }

    /// Wraps the lines anew. A [`LinePoint`] stays valid, and a [`RowPoint`] does not.
    pub fn rewrap(&mut self, width: u16) {
        if width != self.width {
            self.rows = wrap_lines(&self.lines, width);
            self.width = width;
        }
    }

    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn row_glyphs(&self, row: usize) -> Vec<Glyph> {
        let row = &self.rows[row];
        line::glyphs(&self.lines[row.line])
            .into_iter()
            .take(row.glyphs.end)
            .skip(row.glyphs.start)
            .collect()
    }

    /// The nearest point that exists.
    pub fn clamp(&self, row: usize, glyph: usize) -> RowPoint {
        let row = row.min(self.rows.len() - 1);
        let last_glyph = self.rows[row].glyphs.len().saturating_sub(1);
        let glyph = glyph.min(last_glyph);
        RowPoint { row, glyph }
    }

    /// The index of the glyph that a row shows at a column, if it shows one.
    pub fn glyph_at(&self, row: usize, column: u16) -> Option<usize> {
        if row >= self.rows.len() {
            return None;
        }
        let mut right_edge = 0;
        for (index, glyph) in self.row_glyphs(row).iter().enumerate() {
            right_edge += glyph.width;
            if right_edge > column {
                return Some(index);
            }
        }
        None
    }

    /// The point that is shown in a row at a column, or else the nearest.
    pub fn point_at(&self, row: usize, column: u16) -> RowPoint {
        self.clamp(row, self.glyph_at(row, column).unwrap_or(usize::MAX))
    }

    /// The glyphs of the word at a point, counted from the start of the line.
    pub fn word_at(&self, point: LinePoint) -> RangeInclusive<usize> {
        let mut first_chars = Vec::new();
        for glyph in line::glyphs(&self.lines[point.line]) {
            first_chars.push(glyph.text.chars().next().unwrap_or(' '));
        }
        if point.glyph >= first_chars.len() {
            return point.glyph..=point.glyph;
        }
        word_around(&first_chars, point.glyph)
    }

    pub fn to_line_point(&self, point: RowPoint) -> LinePoint {
        let row = &self.rows[point.row];
        LinePoint {
            line: row.line,
            glyph: row.glyphs.start + point.glyph,
        }
    }

    pub fn to_row_point(&self, point: LinePoint) -> RowPoint {
        let rows_begun = self
            .rows
            .partition_point(|row| (row.line, row.glyphs.start) <= (point.line, point.glyph));
        let row = rows_begun - 1;
        self.clamp(row, point.glyph - self.rows[row].glyphs.start)
    }

    /// The text from `first` up to and with `last`, without the blanks that end its lines.
    pub fn text(&self, first: LinePoint, last: LinePoint) -> String {
        let mut lines = Vec::new();
        for line in first.line..=last.line {
            let mut text = String::new();
            for (index, glyph) in line::glyphs(&self.lines[line]).iter().enumerate() {
                if (first..=last).contains(&LinePoint { line, glyph: index }) {
                    text.push_str(&glyph.text);
                }
            }
            lines.push(text.trim_end().to_owned());
        }
        lines.join("\n")
    }

    /// The glyphs of each match in a line.
    pub fn matches(&self, line: usize, regex: &Regex) -> Vec<Range<usize>> {
        // Most lines have no match, and are spared the splitting into glyphs.
        if !regex.is_match(&line::plain(&self.lines[line])) {
            return Vec::new();
        }
        let mut text = String::new();
        let mut glyph_offsets = Vec::new();
        for glyph in line::glyphs(&self.lines[line]) {
            glyph_offsets.push(text.len());
            text.push_str(&glyph.text);
        }
        let glyph_of = |byte: usize| glyph_offsets.partition_point(|&offset| offset < byte);
        regex
            .find_iter(&text)
            .map(|found| glyph_of(found.start())..glyph_of(found.end()))
            .collect()
    }
}

fn wrap_lines(lines: &[String], width: u16) -> Vec<WrappedRow> {
    let mut rows = Vec::new();
    for (line, text) in lines.iter().enumerate() {
        let mut start = 0;
        for length in row_lengths(text, width) {
            let glyphs = start..start + length;
            rows.push(WrappedRow { line, glyphs });
            start += length;
        }
    }
    rows
}

/// How many glyphs each row of a line has.
fn row_lengths(text: &str, width: u16) -> Vec<usize> {
    // Most lines are short and ASCII, and are spared the splitting into glyphs.
    let plain = line::plain(text);
    let plain = plain.trim_end();
    if plain.is_ascii() && plain.len() <= usize::from(width) {
        return vec![plain.len()];
    }
    let glyphs = line::glyphs(text);
    let rows = line::wrap(&glyphs, width);
    rows.iter().map(|row| row.len()).collect()
}
