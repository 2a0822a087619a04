//! The new rows of a snapshot under `--update` and `--relax`. Rows that still match stay as they are
//! written, and a row that has changed keeps the names that still fit.

use crate::script::block::{AlignedLine, align};
use crate::script::snapshot::{Snapshot, print_rows};
use crate::script::style_marks::{marked_rows, marks_of};
use crate::script::{Anchor, OutputLine, Template, VariableScope, block, widen};
use crate::term::Screen;

pub struct SnapshotRepair<'a> {
    pub scope: &'a mut VariableScope,
    /// The name and value of each secret.
    pub secrets: &'a [(String, Vec<u8>)],
    /// True if a row must go on matching what it did, as under `--relax`.
    pub widens: bool,
}

impl SnapshotRepair<'_> {
    /// Returns a snapshot in place of `old` that matches `screen`.
    pub fn repair(&mut self, old: &Snapshot, screen: &Screen) -> Result<Snapshot, String> {
        let actual = marked_rows(screen);
        self.check_secrets_are_whole(screen, &actual)?;

        let aligned = align(self.scope, &old.rows, &actual);
        let widens = self.widens && old.is_stored();
        let mut rows = Vec::new();
        let mut lines = aligned.into_iter().peekable();
        while let Some(line) = lines.next() {
            let row = match (line, lines.peek()) {
                (AlignedLine::Same(index, _) | AlignedLine::Gap(index), _) => {
                    old.rows[index].clone()
                }
                (AlignedLine::Missing(index), Some(&AlignedLine::Extra(printed))) => {
                    lines.next();
                    self.changed_row(&old.rows[index], &actual[printed])
                }
                _ if widens => OutputLine::AnyLines,
                (AlignedLine::Extra(printed), _) => {
                    OutputLine::Text(self.new_row(&actual[printed]))
                }
                (AlignedLine::Missing(_), _) => continue,
            };
            if row != OutputLine::AnyLines || rows.last() != Some(&row) {
                rows.push(row);
            }
        }
        // Later steps may type what the snapshot captures.
        block::match_and_capture(self.scope, &rows, &actual);
        Ok(Snapshot {
            text: print_rows(&rows),
            rows,
            ..old.clone()
        })
    }

    /// A secret can be replaced by its name only where no row's end or change of style cuts it.
    fn check_secrets_are_whole(&self, screen: &Screen, rows: &[String]) -> Result<(), String> {
        let count =
            |text: &str, secret: &[u8]| memchr::memmem::find_iter(text.as_bytes(), secret).count();
        for (name, value) in self.secrets {
            if count(&screen.rows().concat(), value) > count(&rows.join("\n"), value) {
                return Err(format!(
                    "the screen shows {name} across rows or styles, so it cannot be stored"
                ));
            }
        }
        Ok(())
    }

    fn changed_row(&mut self, old: &OutputLine, actual: &str) -> OutputLine {
        let fresh = self.new_row(actual);
        let shows_secret = self.secrets.iter().any(|(name, _)| fresh.has_name(name));
        if shows_secret {
            return OutputLine::Text(fresh);
        }
        let Some(old) = old.template() else {
            return OutputLine::Text(fresh);
        };
        let changed = if self.widens {
            Some(widen::relax(
                self.scope,
                old,
                Anchor::Line,
                actual,
                &mut widen::NoCaptures,
            ))
        } else {
            widen::update(self.scope, old, Anchor::Line, actual, |text| {
                Template::literal(text)
            })
        };
        match changed {
            // A name must not have taken the place of a style.
            Some(row) if marks_of(&row.source()) == marks_of(actual) => OutputLine::Text(row),
            _ if self.widens => OutputLine::AnyLines,
            _ => OutputLine::Text(fresh),
        }
    }

    /// Returns a row with names for the secrets and the working folder in it.
    fn new_row(&self, actual: &str) -> Template {
        let mut row = Template::literal(actual);
        for (name, value) in self.secrets {
            row = row.replace_with_name(value, name);
        }
        match self.scope.get("cwd") {
            Some(cwd) if cwd.len() > 1 => row.replace_with_name(cwd, "cwd"),
            _ => row,
        }
    }
}
