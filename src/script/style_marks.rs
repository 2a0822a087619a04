//! Turns a screen into rows with style marks, and finds the marks in such a row.

use crate::term::{Color, Position, Screen, Style};

/// This stands on both sides of a style's name.
pub const MARK: char = '\n';

const COLOR_NAMES: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

/// A stretch of a row in one style.
pub struct StyledText<'a> {
    /// The default style has the empty name.
    pub style: &'a str,
    pub text: &'a str,
}

/// Cuts a row at its marks. The first stretch has the default style, and may be empty.
pub fn split_at_marks(row: &str) -> Vec<StyledText<'_>> {
    let mut pieces = row.split(MARK);
    let mut stretches = vec![StyledText {
        style: "",
        text: pieces.next().unwrap_or_default(),
    }];
    while let Some(style) = pieces.next() {
        let text = pieces.next().unwrap_or_default();
        stretches.push(StyledText { style, text });
    }
    stretches
}

/// Returns the names of the styles in a row, from left to right.
pub fn marks_of(row: &str) -> Vec<&str> {
    split_at_marks(row)
        .iter()
        .map(|stretch| stretch.style)
        .collect()
}

/// Returns the mark for a style. Its words are sorted, so that they may be written in any order.
pub fn mark(name: &str) -> String {
    let mut words: Vec<&str> = name.split_whitespace().collect();
    words.sort_unstable();
    format!("{MARK}{}{MARK}", words.join(" "))
}

/// Returns the screen's rows with their marks, down to the last that shows anything. Screens that look
/// the same give the same rows.
pub fn marked_rows(screen: &Screen) -> Vec<String> {
    let mut rows: Vec<String> = (0..screen.size().rows)
        .map(|row| marked_row(screen, row))
        .collect();
    while rows.last().is_some_and(String::is_empty) {
        rows.pop();
    }
    rows
}

fn marked_row(screen: &Screen, row: u16) -> String {
    let mut cells = Vec::new();
    for col in 0..screen.size().cols {
        if let Some(cell) = screen.cell(Position { row, col })
            && cell.width > 0
        {
            cells.push((cell.text_or_space(), cell.style));
        }
    }
    settle_blanks(&mut cells);
    while cells.last() == Some(&(" ", Style::default())) {
        cells.pop();
    }

    let mut marked = String::new();
    let mut current = Style::default();
    for (text, style) in cells {
        if style != current {
            marked.push_str(&mark(&style_name(style)));
            current = style;
        }
        marked.push_str(text);
    }
    if current != Style::default() {
        marked.push_str(&mark(""));
    }
    marked
}

/// Gives each blank only what of its style can be seen, or else the style of the words around it.
fn settle_blanks(cells: &mut [(&str, Style)]) {
    let mut start = 0;
    while start < cells.len() {
        let blanks = cells[start..]
            .iter()
            .take_while(|(text, _)| *text == " ")
            .count();
        let end = start + blanks;
        let left = cells[..start].last().map(|(_, style)| *style);
        let right = cells.get(end).map(|(_, style)| *style);
        for (_, style) in &mut cells[start..end] {
            *style = match left {
                Some(around) if left == right && as_blank(around) == as_blank(*style) => around,
                _ => as_blank(*style),
            };
        }
        start = end + 1;
    }
}

/// Returns what can be seen of `style` in a blank cell.
fn as_blank(style: Style) -> Style {
    if style.inverse || style.underline || style.strike {
        return style;
    }
    Style {
        background: style.background,
        ..Style::default()
    }
}

/// Returns a name such as `bold green on-blue`.
fn style_name(style: Style) -> String {
    let attributes = [
        (style.bold, "bold"),
        (style.dim, "dim"),
        (style.italic, "italic"),
        (style.underline, "underline"),
        (style.blink, "blink"),
        (style.inverse, "inverse"),
        (style.hidden, "hidden"),
        (style.strike, "strike"),
    ];
    let mut words = Vec::new();
    for (is_set, word) in attributes {
        if is_set {
            words.push(word.to_owned());
        }
    }
    words.extend(color_name(style.foreground));
    words.extend(color_name(style.background).map(|name| format!("on-{name}")));
    words.join(" ")
}

fn color_name(color: Color) -> Option<String> {
    Some(match color {
        Color::Default => return None,
        Color::Indexed(index @ 0..8) => COLOR_NAMES[usize::from(index)].into(),
        Color::Indexed(index @ 8..16) => format!("bright-{}", COLOR_NAMES[usize::from(index - 8)]),
        Color::Indexed(index) => format!("color-{index}"),
        Color::Rgb(red, green, blue) => format!("#{red:02x}{green:02x}{blue:02x}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::Size;
    use crate::term::Terminal;

    fn rows_after(output: &str) -> Vec<String> {
        let mut terminal = Terminal::new(Size::default(), 0);
        terminal.feed(output.as_bytes(), None);
        marked_rows(terminal.screen())
    }

    #[test]
    fn the_colour_of_a_blank_counts_only_where_it_can_be_seen() {
        let rows = rows_after("\x1b[1;32mall well \x1b[m");
        assert_eq!(rows, ["\nbold green\nall well\n\n"]);
        assert_eq!(rows_after("\x1b[1;32mall\x1b[m \x1b[32;1mwell"), rows);
        assert_eq!(rows_after("a\x1b[41m \x1b[m"), ["a\non-red\n \n\n"]);
    }
}
