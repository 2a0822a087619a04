//! Reading a **styled line**: a line's text with SGR (style) sequences in it, such as `ESC[0;31mred ESC[0m plain`.
//! It may have link markers too.
//!
//! The history keeps lines in this form, because it is compact and can be laid out again at any width. A styled line
//! may also hold the stand-in characters that pass through vt100, so it is read only by the functions here.

use super::cluster;
use super::link::{Hyperlink, split_at_marker};
use super::stand_in;
use super::style::Style;

/// A cluster, with how it looks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glyph {
    pub text: String,
    pub style: Style,
    /// A glyph takes up 1 or 2 columns.
    pub width: u16,
    pub link: Hyperlink,
}

impl Glyph {
    pub(super) fn blank() -> Self {
        Self {
            text: " ".into(),
            style: Style::default(),
            width: 1,
            link: None,
        }
    }

    fn is_blank(&self) -> bool {
        self.text == " " && self.style == Style::default()
    }
}

/// One of the things that a styled line is made of.
pub(super) enum LinePiece<'a> {
    Text(&'a str),
    /// These are the parameters of an SGR sequence.
    Sgr(&'a str),
    Link(Option<&'a str>),
}

pub(super) fn pieces(mut line: &str) -> impl Iterator<Item = LinePiece<'_>> {
    std::iter::from_fn(move || {
        let (piece, rest) = if let Some(sequence) = line.strip_prefix("\x1b[") {
            let (parameters, rest) = sequence.split_once('m')?;
            (LinePiece::Sgr(parameters), rest)
        } else if line.starts_with('\x1b') {
            let (_, target, rest) = split_at_marker(line)?;
            (LinePiece::Link(target), rest)
        } else if line.is_empty() {
            return None;
        } else {
            let (text, rest) = line.split_at(line.find('\x1b').unwrap_or(line.len()));
            (LinePiece::Text(text), rest)
        };
        line = rest;
        Some(piece)
    })
}

/// Returns what a person reads in a styled line, trailing blanks included.
pub fn plain(line: &str) -> String {
    let mut text = String::new();
    for piece in pieces(line) {
        if let LinePiece::Text(run) = piece {
            text.extend(stand_in::restore(run).filter(|&c| !stand_in::is_carrier(c)));
        }
    }
    text
}

/// Returns the glyphs of a styled line, without trailing blanks that show nothing.
pub fn glyphs(line: &str) -> Vec<Glyph> {
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut style = Style::default();
    let mut link: Hyperlink = None;
    for piece in pieces(line) {
        match piece {
            LinePiece::Sgr(parameters) => style.apply_sgr(parameters.as_bytes()),
            LinePiece::Link(target) => link = target.map(Into::into),
            LinePiece::Text(text) => {
                for c in stand_in::restore(text) {
                    add_char(&mut glyphs, c, style, &link);
                }
            }
        }
    }
    while glyphs.last().is_some_and(Glyph::is_blank) {
        glyphs.pop();
    }
    glyphs
}

/// Adds `c` to the last glyph if it belongs there, and otherwise as a new one.
fn add_char(glyphs: &mut Vec<Glyph>, c: char, style: Style, link: &Hyperlink) {
    let width = cluster::char_width(c);
    match glyphs.last_mut() {
        Some(last) if stand_in::is_carrier(c) => stand_in::apply_carrier(c, &mut last.style),
        Some(last) if cluster::joins(&last.text, c) => {
            last.width = cluster::join(&mut last.text, last.width, c);
        }
        _ if width == 0 => {}
        _ => glyphs.push(Glyph {
            text: c.into(),
            style,
            width,
            link: link.clone(),
        }),
    }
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
