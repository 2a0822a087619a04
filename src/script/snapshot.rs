//! Snapshots: a screen's text and styles, stored in a file beside the script.
//!
//! ```text
//! retake snapshot 1
//! | {{:bold green}}healthy{{:}}
//! |
//! | {{number}} jobs
//! ```
//!
//! The file is an output block of the screen's rows, in which a *style mark* starts each stretch of
//! another style. In memory a mark is the style's name between two newlines. No row holds a newline
//! and no built-in shape matches one, so a row with its marks is compared as any line is.

use std::path::{Path, PathBuf};

use super::output_line::OutputLine;
use super::style_marks::{mark, split_at_marks};
use super::template::Template;
use crate::files::read_text;

const FIRST_LINE: &str = "retake snapshot 1";
const MARK_START: &str = "{{:";
const MARK_END: &str = "}}";

/// What a `snapshot` step compares the screen with. Only its name is known until the script is loaded.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub name: String,
    pub path: PathBuf,
    /// The text of the file, which is empty if there is none yet.
    pub text: String,
    pub rows: Vec<OutputLine>,
}

impl Snapshot {
    pub fn is_stored(&self) -> bool {
        !self.text.is_empty()
    }

    /// Reads the file that belongs to the script at `script`, if there is one.
    pub fn load(&mut self, script: &Path) -> Result<(), String> {
        self.path = script.with_extension(format!("{}.snap", self.name));
        if !self.path.exists() {
            return Ok(());
        }
        self.text = read_text(&self.path)?;
        self.rows = parse_rows(&self.text).map_err(|(line, message)| {
            let path = self.path.display();
            format!("{path}:{line}: {message}; mend the file, or remove it and run with --update")
        })?;
        Ok(())
    }
}

/// The error holds the number of a line, and what is wrong with it.
fn parse_rows(text: &str) -> Result<Vec<OutputLine>, (usize, String)> {
    let mut rows = Vec::new();
    for (line, number) in text.lines().map(str::trim_end).zip(1..) {
        if number == 1 {
            if line != FIRST_LINE {
                return Err((number, format!("expected `{FIRST_LINE}`")));
            }
        } else if line == "..." {
            rows.push(OutputLine::AnyLines);
        } else if let Some(rest) = line.strip_prefix('|') {
            let row = parse_row(rest.strip_prefix(' ').unwrap_or(rest));
            let row = row.ok_or((number, "a style lacks its closing }}".into()))?;
            rows.push(OutputLine::Text(row));
        } else if !line.is_empty() {
            return Err((number, "expected a row that begins with |, or ...".into()));
        }
    }
    Ok(rows)
}

fn parse_row(source: &str) -> Option<Template> {
    let mut row = Template::default();
    let mut rest = source;
    while let Some((text, opened)) = rest.split_once(MARK_START) {
        let (style, after_mark) = opened.split_once(MARK_END)?;
        row.append(&Template::parse(text));
        row.push_text(mark(style).as_bytes());
        rest = after_mark;
    }
    row.append(&Template::parse(rest));
    Some(row)
}

/// Returns the text of a file with these rows.
pub fn print_rows(rows: &[OutputLine]) -> String {
    let mut text = format!("{FIRST_LINE}\n");
    for row in rows {
        match row.template() {
            Some(template) => {
                text.push_str(format!("| {}", print_row(&template.source())).trim_end());
            }
            None => text.push_str("..."),
        }
        text.push('\n');
    }
    text
}

/// Returns a row with its marks as they are written.
pub(super) fn print_row(row: &str) -> String {
    let mut printed = String::new();
    for (index, stretch) in split_at_marks(row).iter().enumerate() {
        if index > 0 {
            printed.extend([MARK_START, stretch.style, MARK_END]);
        }
        printed.push_str(&stretch.text.replace(MARK_START, "{{braces}}:"));
    }
    printed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_looks_like_a_mark_or_a_name_comes_back_as_it_was() {
        let row = Template::literal("{{:red}} {{a}} {{\nred\n{{{:\n\n");
        let rows = [OutputLine::Text(row), OutputLine::AnyLines];
        assert_eq!(parse_rows(&print_rows(&rows)).unwrap(), rows);
    }

    #[test]
    fn the_words_of_a_style_may_come_in_any_order() {
        assert_eq!(parse_row("{{:red  bold}}a"), parse_row("{{:bold red}}a"));
    }
}
