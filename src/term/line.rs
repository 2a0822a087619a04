//! Reading a **styled line**: a line's text with SGR (style) sequences in it, such as `ESC[0;31mred ESC[0m plain`.
//!
//! The history keeps lines in this form, because it is compact and can be laid out again at any width. A styled line
//! may also hold the stand-in characters that pass through vt100, so it is read only by the functions here.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::stand_in;
use super::style::Style;

/// This selector asks for the character before it to be drawn as an emoji, which may make that wide.
pub(super) const EMOJI_SELECTOR: char = '\u{fe0f}';

/// A character with those that combine with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glyph {
    pub text: String,
    pub style: Style,
    /// A glyph takes up 1 or 2 columns.
    pub width: u16,
}

impl Glyph {
    pub(super) fn blank() -> Self {
        Self {
            text: " ".into(),
            style: Style::default(),
            width: 1,
        }
    }

    fn is_blank(&self) -> bool {
        self.text == " " && self.style == Style::default()
    }

    /// Adds a character that has no width of its own.
    fn combine(&mut self, c: char) {
        if stand_in::is_carrier(c) {
            stand_in::apply_carrier(c, &mut self.style);
            return;
        }
        self.text.push(c);
        if c == EMOJI_SELECTOR {
            self.width = self.text.width().clamp(1, 2) as u16;
        }
    }
}

/// A stretch of text, with the parameters of the SGR sequence before it.
struct StyledRun<'a> {
    sgr: Option<&'a str>,
    text: &'a str,
}

fn runs(line: &str) -> impl Iterator<Item = StyledRun<'_>> {
    let pieces = line.split("\x1b[").enumerate();
    pieces.map(|(index, piece)| match piece.split_once('m') {
        // No sequence comes before the first piece, so an `m` in that is just a letter.
        Some((sgr, text)) if index > 0 => StyledRun {
            sgr: Some(sgr),
            text,
        },
        _ => StyledRun {
            sgr: None,
            text: piece,
        },
    })
}

/// Returns what a person reads in a styled line, trailing blanks included.
pub fn plain(line: &str) -> String {
    let mut text = String::new();
    for run in runs(line) {
        text.extend(stand_in::restore(run.text).filter(|&c| !stand_in::is_carrier(c)));
    }
    text
}

/// Returns the glyphs of a styled line, without trailing blanks that show nothing.
pub fn glyphs(line: &str) -> Vec<Glyph> {
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut style = Style::default();
    for run in runs(line) {
        if let Some(sgr) = run.sgr {
            style.apply_sgr(sgr.as_bytes());
        }
        for c in stand_in::restore(run.text) {
            let width = c.width().unwrap_or(0).min(2) as u16;
            if width > 0 {
                glyphs.push(Glyph {
                    text: c.into(),
                    style,
                    width,
                });
            } else if let Some(last) = glyphs.last_mut() {
                last.combine(c);
            }
        }
    }
    while glyphs.last().is_some_and(Glyph::is_blank) {
        glyphs.pop();
    }
    glyphs
}

/// Lays glyphs out in rows of `cols` columns. An empty line is one empty row.
pub fn wrap(glyphs: &[Glyph], cols: u16) -> Vec<&[Glyph]> {
    let mut rows = Vec::new();
    let mut row_start = 0;
    let mut row_width = 0;
    for (index, glyph) in glyphs.iter().enumerate() {
        if row_width + glyph.width > cols && row_width > 0 {
            rows.push(&glyphs[row_start..index]);
            row_start = index;
            row_width = 0;
        }
        row_width += glyph.width;
    }
    rows.push(&glyphs[row_start..]);
    rows
}
