//! What went wrong, put like a compiler's message: the step, the difference, the screen.

use std::fmt;
use std::path::PathBuf;

use crate::engine::Pane;
use crate::hive::ranges;
use crate::pattern::mask::Secrets;
use crate::term::text::printable;

/// The most rows of a difference, and characters of a row, that are shown.
const ROW_LIMIT: usize = 60;
const WIDTH_LIMIT: usize = 2000;

/// Why a step does not hold in a pane.
#[derive(Debug, Default)]
pub struct Fault {
    pub headline: String,
    pub difference: Vec<(char, String)>,
    /// The step to blame, if it is not the current one.
    pub step: Option<usize>,
    /// `--update` could put it right.
    pub updatable: bool,
}

impl<T: fmt::Display> From<T> for Fault {
    fn from(headline: T) -> Self {
        Self {
            headline: headline.to_string(),
            ..Self::default()
        }
    }
}

/// All its text is masked, and safe to print.
#[derive(Clone, Debug)]
pub struct Failure {
    pub file: PathBuf,
    pub line: usize,
    pub headline: String,
    pub difference: Vec<(char, String)>,
    /// The host that failed, while others may have gone on.
    pub host: Option<String>,
    /// A title, and the rows.
    pub screen: Option<ScreenText>,
    pub hint: Option<String>,
}

/// Masked first, so that no cut leaves part of a secret.
pub(super) fn safe(secrets: &Secrets, text: &str) -> String {
    let text = printable(&secrets.mask(text));
    if text.chars().count() > WIDTH_LIMIT {
        format!("{text:.WIDTH_LIMIT$}…")
    } else {
        text
    }
}

/// A pane's screen as plain text, with its secrets masked.
#[derive(Clone, Debug)]
pub struct ScreenText {
    pub title: String,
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
            title: safe(secrets, &title),
            rows: rows.map(|row| safe(secrets, row)).collect(),
        }
    }
}

impl Failure {
    pub(super) fn new(
        (file, line): (PathBuf, usize),
        fault: &Fault,
        pane: Option<&mut Pane>,
        secrets: &Secrets,
    ) -> Self {
        let mut difference: Vec<_> = fault
            .difference
            .iter()
            .take(ROW_LIMIT)
            .map(|(sign, row)| (*sign, safe(secrets, row)))
            .collect();
        if let Some(more @ 1..) = fault.difference.len().checked_sub(ROW_LIMIT) {
            difference.push((' ', format!("⋮ and {more} more")));
        }
        let host = pane
            .as_ref()
            .filter(|pane| pane.is_host())
            .map(|pane| pane.name().to_owned());
        Self {
            file,
            line,
            headline: safe(secrets, &fault.headline),
            difference,
            host,
            screen: pane.map(|pane| ScreenText::of(pane, secrets)),
            hint: None,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let host = self
            .host
            .as_ref()
            .map(|host| format!("{host}: "))
            .unwrap_or_default();
        write!(
            f,
            "FAIL {}:{}  {host}{}",
            self.file.display(),
            self.line,
            self.headline
        )?;
        self.difference
            .iter()
            .try_for_each(|(sign, row)| write!(f, "\n{}", format!("  {sign} {row}").trim_end()))?;
        if let Some(ScreenText { title, rows }) = &self.screen {
            write!(f, "\n  ┌ {title} ─────────")?;
            rows.iter()
                .try_for_each(|row| write!(f, "\n{}", format!("  │ {row}").trim_end()))?;
        }
        self.hint
            .iter()
            .try_for_each(|hint| write!(f, "\n  {hint}"))
    }
}

/// All failures of one run. Hosts that failed in the same way share one message.
pub fn describe(failures: &[Failure]) -> String {
    let mut kinds: Vec<(&Failure, Vec<&str>)> = Vec::new();
    for failure in failures {
        let same = |known: &Failure| {
            (known.line, &known.headline, &known.difference)
                == (failure.line, &failure.headline, &failure.difference)
        };
        match kinds.iter_mut().find(|(known, _)| same(known)) {
            Some((_, hosts)) => hosts.extend(failure.host.as_deref()),
            None => kinds.push((failure, failure.host.as_deref().into_iter().collect())),
        }
    }
    let message = |(failure, hosts): (&Failure, Vec<&str>)| {
        Failure {
            host: (!hosts.is_empty()).then(|| ranges::fold(hosts)),
            ..failure.clone()
        }
        .to_string()
    };
    kinds
        .into_iter()
        .map(message)
        .collect::<Vec<_>>()
        .join("\n")
}
