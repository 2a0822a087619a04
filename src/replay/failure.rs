//! What went wrong, put like a compiler's message: the step, the difference and the screen.

use std::fmt;
use std::path::PathBuf;

use super::step_result::StepError;
use crate::engine::Pane;
use crate::hive::ranges;
use crate::pattern::mask::Secrets;
use crate::script::{Script, SourceFile};
use crate::term::text::printable;

/// The most rows of a difference that are shown.
const ROW_LIMIT: usize = 60;
/// The most characters of a row that are shown.
const WIDTH_LIMIT: usize = 2000;

/// A failed step, as it is shown to people. All its text is masked, and safe to print.
#[derive(Clone, Debug)]
pub struct Failure {
    pub file: PathBuf,
    pub line: usize,
    pub headline: String,
    /// Rows that compare the expected with the actual, each with its sign: `-`, `+` or a space.
    pub difference: Vec<(char, String)>,
    /// The host that failed, while others may have gone on.
    pub host: Option<String>,
    pub screen: Option<ScreenText>,
    /// What in the environment may have caused the failure.
    pub notes: Vec<String>,
    /// Advice on what to do next.
    pub hint: Option<String>,
}

impl Failure {
    /// Describes `error`, which happened in `pane` while the step at `position` was under way.
    pub(super) fn new(
        error: &StepError,
        script: &Script,
        position: usize,
        pane: Option<&mut Pane>,
        secrets: &Secrets,
    ) -> Self {
        let mut failure = Self {
            file: script.path().to_owned(),
            line: 1,
            headline: String::new(),
            difference: shown_difference(&error.difference, secrets),
            host: None,
            screen: None,
            notes: Vec::new(),
            hint: None,
        };

        // A failure after the script's end is blamed on its last step.
        let steps = script.steps();
        let blamed = steps
            .get(error.blamed_step.unwrap_or(position))
            .or(steps.last());
        let mut headline = error.headline.clone();
        if let Some(located) = blamed {
            let SourceFile { path, .. } = &script.files()[located.file];
            failure.file = path.clone();
            failure.line = located.line;
            if error.blamed_step.is_none() {
                headline = format!("{headline}, at: {}", located.step);
            }
        }
        failure.headline = make_safe(&headline, secrets);

        if let Some(pane) = pane {
            if pane.is_host() {
                failure.host = Some(pane.name().to_owned());
            }
            failure.screen = Some(ScreenText::of(pane, secrets));
        }
        failure
    }

    /// True if both went wrong in the same way, whichever hosts they happened on.
    fn is_like(&self, other: &Self) -> bool {
        self.line == other.line
            && self.headline == other.headline
            && self.difference == other.difference
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FAIL {}:{}  ", self.file.display(), self.line)?;
        if let Some(host) = &self.host {
            write!(f, "{host}: ")?;
        }
        f.write_str(&self.headline)?;
        for (sign, row) in &self.difference {
            write_row(f, *sign, row)?;
        }
        if let Some(screen) = &self.screen {
            write!(f, "\n  ┌ {} ─────────", screen.title)?;
            for row in &screen.rows {
                write_row(f, '│', row)?;
            }
        }
        for note in &self.notes {
            write!(f, "\n  {note}")?;
        }
        if let Some(hint) = &self.hint {
            write!(f, "\n  {hint}")?;
        }
        Ok(())
    }
}

/// Writes `row` on a new line, after the character in its margin and with no trailing blanks.
fn write_row(f: &mut fmt::Formatter<'_>, margin: char, row: &str) -> fmt::Result {
    let line = format!("  {margin} {row}");
    write!(f, "\n{}", line.trim_end())
}

/// A pane's screen as plain text, masked and safe to print.
#[derive(Clone, Debug)]
pub struct ScreenText {
    /// The pane's name and size, and what its program is doing.
    pub title: String,
    /// Wrapped rows are joined, so that a secret cannot hide across them.
    pub rows: Vec<String>,
}

impl ScreenText {
    pub fn of(pane: &mut Pane, secrets: &Secrets) -> Self {
        let title = format!(
            "{} {} ─ {}",
            pane.name(),
            pane.size(),
            pane.describe_state()
        );
        let text = pane.screen().text();
        let rows = text.trim_start_matches('\n').lines();
        Self {
            title: make_safe(&title, secrets),
            rows: rows.map(|row| make_safe(row, secrets)).collect(),
        }
    }
}

/// The message for all failures of one run. Hosts that failed in the same way share one entry.
pub fn describe(failures: &[Failure]) -> String {
    let mut groups: Vec<Vec<&Failure>> = Vec::new();
    for failure in failures {
        match groups.iter_mut().find(|group| group[0].is_like(failure)) {
            Some(group) => group.push(failure),
            None => groups.push(vec![failure]),
        }
    }

    let mut entries = Vec::new();
    for group in groups {
        let hosts: Vec<&str> = group
            .iter()
            .filter_map(|failure| failure.host.as_deref())
            .collect();
        let mut shared = group[0].clone();
        if !hosts.is_empty() {
            shared.host = Some(ranges::fold(hosts));
        }
        entries.push(shared.to_string());
    }
    entries.join("\n")
}

/// The first rows of `difference`, made safe, and a row that counts the rest.
fn shown_difference(difference: &[(char, String)], secrets: &Secrets) -> Vec<(char, String)> {
    let mut shown = Vec::new();
    for (sign, row) in difference.iter().take(ROW_LIMIT) {
        shown.push((*sign, make_safe(row, secrets)));
    }
    if difference.len() > ROW_LIMIT {
        shown.push((' ', format!("⋮ and {} more", difference.len() - ROW_LIMIT)));
    }
    shown
}

/// Masks secrets, spells out control characters and cuts a long text. Masking comes first, so that
/// the cut cannot leave part of a secret.
fn make_safe(text: &str, secrets: &Secrets) -> String {
    let text = printable(&secrets.mask(text));
    if text.chars().count() > WIDTH_LIMIT {
        format!("{text:.WIDTH_LIMIT$}…")
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure_on(host: &str, headline: &str) -> Failure {
        Failure {
            file: "demo.take".into(),
            line: 3,
            headline: headline.into(),
            difference: Vec::new(),
            host: Some(host.into()),
            screen: None,
            notes: Vec::new(),
            hint: None,
        }
    }

    #[test]
    fn hosts_that_fail_alike_share_an_entry() {
        let failures = [
            failure_on("web1", "slow"),
            failure_on("db", "gone"),
            failure_on("web2", "slow"),
        ];
        assert_eq!(
            describe(&failures),
            "FAIL demo.take:3  web[1-2]: slow\nFAIL demo.take:3  db: gone"
        );
    }

    #[test]
    fn cutting_a_long_row_leaves_no_part_of_a_secret() {
        let mut secrets = Secrets::default();
        secrets.add(b"hunter2");
        let row = "x".repeat(WIDTH_LIMIT - 4) + "hunter2";
        assert!(make_safe(&row, &secrets).ends_with("x****…"));
    }
}
