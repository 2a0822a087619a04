//! Helpers for the text that retake draws around the panes.

use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use crate::term::text::printable;

/// Makes a span without control characters. All text goes through here, so that a title or a name
/// that a program chose cannot act on the person's terminal.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(printable(text.as_ref()), style)
}

/// As much of the end of `text` as fits in `width` cells.
pub fn fitting_end(text: &str, width: usize) -> &str {
    let mut fitting = "";
    for (start, _) in text.char_indices().rev() {
        if text[start..].width() > width {
            break;
        }
        fitting = &text[start..];
    }
    fitting
}
