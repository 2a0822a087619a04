//! Cuts the rows of a screen into spans.
//!
//! The reader's fonts are unknown, so each span is stretched to its cells. That puts every character on its own cell
//! only if all in the span are equally wide. So a span holds one kind of character.

use crate::term::color_scheme::ColorScheme;
use crate::term::{Cell, Position, Screen, Style};

/// How a span is painted, with inverse video and the colour scheme applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SpanStyle {
    pub color: [u8; 3],
    /// This is `None` where the picture's own background shows.
    pub background: Option<[u8; 3]>,
    pub bold: bool,
    pub dim: bool,
    pub italic: bool,
    pub underline: bool,
    pub strike: bool,
}

impl SpanStyle {
    fn of(style: Style, colors: &ColorScheme) -> Self {
        let mut color = colors
            .resolve(style.foreground)
            .unwrap_or(colors.foreground);
        let mut background = colors.resolve(style.background);
        if style.inverse {
            color = background.replace(color).unwrap_or(colors.background);
        }
        Self {
            color,
            background,
            bold: style.bold,
            dim: style.dim,
            italic: style.italic,
            underline: style.underline,
            strike: style.strike,
        }
    }

    fn shows_on_blanks(self) -> bool {
        self.background.is_some() || self.underline || self.strike
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Span {
    pub col: u16,
    /// The span covers this many columns.
    pub width: u16,
    pub text: String,
    pub style: SpanStyle,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CharKind {
    /// A fixed-width font is likely to have it.
    Narrow,
    /// It is Chinese, Japanese or Korean, whose fonts give all characters one width.
    Wide,
    /// It may come from any font, and gets a span of its own.
    Symbol,
}

impl CharKind {
    fn of(text: &str, width: u16) -> Self {
        match (text.chars().next(), width) {
            // These are Latin, Greek and Cyrillic, and the characters that draw boxes and blocks.
            (Some(..='\u{52f}' | '\u{2500}'..='\u{259f}'), 1) => Self::Narrow,
            (Some('\u{3000}'..='\u{d7ff}' | '\u{ff01}'..='\u{ff60}'), 2) => Self::Wide,
            _ => Self::Symbol,
        }
    }
}

/// Returns the spans of one row, without the blanks that show nothing.
pub(super) fn row_spans(screen: &Screen, row: u16, colors: &ColorScheme) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    let mut previous_kind = CharKind::Symbol;
    for col in 0..screen.size().cols {
        let Some(cell) = screen.cell(Position { row, col }) else {
            break;
        };
        if cell.width == 0 {
            continue;
        }
        let text = visible_text(cell);
        let style = SpanStyle::of(cell.style, colors);
        let kind = CharKind::of(text, cell.width);
        let continues_kind = kind == previous_kind && kind != CharKind::Symbol;
        previous_kind = kind;

        if let Some(last) = spans.last_mut()
            && continues_kind
            && last.style == style
            && last.col + last.width == col
        {
            last.text.push_str(text);
            last.width += cell.width;
        } else if text != " " || style.shows_on_blanks() {
            spans.push(Span {
                col,
                width: cell.width,
                text: text.into(),
                style,
            });
        }
    }
    for span in &mut spans {
        if !span.style.shows_on_blanks() {
            let length = span.text.trim_end_matches(' ').len();
            span.width -= (span.text.len() - length) as u16;
            span.text.truncate(length);
        }
    }
    spans
}

/// Hidden text must not be in the file, where anybody could read it.
fn visible_text(cell: Cell<'_>) -> &str {
    if cell.style.hidden {
        " "
    } else {
        cell.text_or_space()
    }
}
