//! A logical line: text with SGR sequences in it, which is compact to keep and can be laid out at any width.
//!
//! vt100 cannot hold some things, so they travel through it in disguise, as characters that no program prints.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Style;

/// Stands for U+FFFD, which vt100 drops.
pub(super) const REPLACEMENT: char = '\u{fdd0}';
/// Fills the last column where a wide character did not fit, so that vt100 knows that the row wraps.
pub(super) const FILLER: char = '\u{fdd1}';
/// The first of eight zero-width characters that carry blink, hidden and strike on the character before them.
const MARKS: u32 = 0xe0000 + 0x1e0;

pub(super) fn mark_for(style: &Style) -> Option<char> {
    let bits = u32::from(style.blink) | u32::from(style.hidden) << 1 | u32::from(style.strike) << 2;
    char::from_u32(MARKS + bits).filter(|_| bits != 0)
}

/// If `mark` carries attributes, adds them to `style`.
pub(super) fn apply_mark(mark: char, style: &mut Style) -> bool {
    let bits = u32::from(mark).wrapping_sub(MARKS);
    if bits < 8 {
        (style.blink, style.hidden, style.strike) = (bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
    }
    bits < 8
}

/// A character with those that combine with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glyph {
    pub text: String,
    pub style: Style,
    pub width: u16,
}

/// The runs of text in `line`, each with the SGR parameters before it.
fn runs(line: &str) -> impl Iterator<Item = (Option<&str>, &str)> {
    line.split("\x1b[")
        .enumerate()
        .map(|(index, run)| match run.split_once('m') {
            Some((parameters, text)) if index > 0 => (Some(parameters), text),
            _ => (None, run),
        })
}

fn undisguised(text: &str) -> impl Iterator<Item = char> {
    text.chars()
        .filter(|&c| c != FILLER)
        .map(|c| if c == REPLACEMENT { '\u{fffd}' } else { c })
}

/// What a person reads in `line`, trailing blanks included.
pub fn plain(line: &str) -> String {
    runs(line)
        .flat_map(|(_, text)| undisguised(text))
        .filter(|&c| !apply_mark(c, &mut Style::default()))
        .collect()
}

/// The glyphs of `line`, without trailing blanks that show nothing.
pub fn glyphs(line: &str) -> Vec<Glyph> {
    let (mut glyphs, mut style): (Vec<Glyph>, Style) = Default::default();
    for (parameters, text) in runs(line) {
        parameters
            .into_iter()
            .for_each(|parameters| style.apply(parameters.as_bytes()));
        for c in undisguised(text) {
            match (c.width().unwrap_or(0), glyphs.last_mut()) {
                (0, Some(last)) => {
                    if !apply_mark(c, &mut last.style) {
                        last.text.push(c);
                        last.width = if c == '\u{fe0f}' {
                            last.text.width().clamp(1, 2) as u16
                        } else {
                            last.width
                        };
                    }
                }
                (0, None) => {}
                (width, _) => glyphs.push(Glyph {
                    text: c.into(),
                    style,
                    width: width.min(2) as u16,
                }),
            }
        }
    }
    while glyphs
        .last()
        .is_some_and(|last| last.text == " " && last.style == Style::default())
    {
        glyphs.pop();
    }
    glyphs
}

/// Lays glyphs out in rows of `cols`. An empty line is one empty row.
pub fn wrap(glyphs: &[Glyph], cols: u16) -> Vec<&[Glyph]> {
    let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, glyph) in glyphs.iter().enumerate() {
        if used + glyph.width > cols && used > 0 {
            rows.push(&glyphs[start..index]);
            (start, used) = (index, 0);
        }
        used += glyph.width;
    }
    rows.push(&glyphs[start..]);
    rows
}
