//! The screens after each step of a run, in colour and with secrets masked, for the HTML report.
//!
//! Most steps leave most panes as they were, so each screen is stored once, and a step's *frame*
//! only lists the screens that its panes showed. `page.html` reads these types as JSON.

use std::collections::HashMap;

use serde::Serialize;

use crate::engine::{Pane, PaneId, Panes};
use crate::pattern::mask::Secrets;
use crate::replay::runner::Runner;
use crate::term::text::printable;
use crate::term::{Cell, Color, Position, Screen, Style};

/// Once a timeline holds more screens than this, a pane adds only its first and its last.
const SCREEN_LIMIT: usize = 2000;

#[derive(Default, Serialize)]
pub struct Timeline {
    /// The line number and the text of each step of the script.
    steps: Vec<(usize, String)>,
    /// For each step that was reached, the indices in `screens` of its panes' screens.
    frames: Vec<Vec<usize>>,
    screens: Vec<StyledScreen>,
    #[serde(skip)]
    latest: HashMap<PaneId, LatestScreen>,
}

/// The screen that was last stored for a pane.
struct LatestScreen {
    index: usize,
    /// The pane's revision at that time.
    revision: u64,
}

#[derive(Serialize)]
struct StyledScreen {
    title: String,
    /// Each row is a list of pairs: a run of text, and the CSS for it.
    rows: Vec<Vec<(String, String)>>,
}

impl Timeline {
    /// Keeps the screens as they are after the step with this index.
    pub fn capture(&mut self, step: usize, panes: &mut Panes, secrets: &Secrets) {
        let mut frame = Vec::new();
        for pane in panes.iter_mut() {
            let is_full = self.screens.len() > SCREEN_LIMIT;
            let index = match self.latest.get(&pane.id()) {
                Some(latest) if is_full => latest.index,
                _ => self.store_screen(pane, secrets),
            };
            frame.push(index);
        }
        self.set_frame(step, frame);
    }

    /// Adds the script's steps, and the screens with which the run ended.
    pub fn finish(&mut self, runner: &Runner, panes: &mut Panes) {
        let secrets = runner.secrets();
        for located in runner.script().steps() {
            let text = printable(&secrets.mask(&located.step.to_string()));
            self.steps.push((located.line, text));
        }

        // A run that failed stands at the step that failed, and one that passed is past its last.
        let mut last_step = runner.position().min(self.steps.len());
        if runner.failures().is_empty() {
            last_step = last_step.saturating_sub(1);
        }
        let mut frame = Vec::new();
        for pane in panes.iter_mut() {
            frame.push(self.store_screen(pane, secrets));
        }
        self.set_frame(last_step, frame);
    }

    /// Stores the pane's screen, unless it is stored already, and returns its index.
    fn store_screen(&mut self, pane: &mut Pane, secrets: &Secrets) -> usize {
        let revision = pane.revision();
        if let Some(latest) = self.latest.get(&pane.id())
            && latest.revision == revision
        {
            return latest.index;
        }
        let index = self.screens.len();
        self.screens.push(StyledScreen {
            title: secrets.mask(&format!("{} {}", pane.name(), pane.size())),
            rows: styled_rows(pane.screen(), secrets),
        });
        self.latest
            .insert(pane.id(), LatestScreen { index, revision });
        index
    }

    /// Makes `frame` the last one. It also serves for any steps before `step` that have none.
    fn set_frame(&mut self, step: usize, frame: Vec<usize>) {
        self.frames.truncate(step);
        self.frames.resize(step + 1, frame);
    }
}

/// Splits each row into runs of one style, with a `*` in each cell that is part of a secret.
fn styled_rows(screen: &Screen, secrets: &Secrets) -> Vec<Vec<(String, String)>> {
    let rows: Vec<_> = (0..screen.size().rows)
        .map(|row| cells_of(screen, row))
        .collect();

    // All rows are searched as one text, so that a secret is found across a wrap.
    let whole_text: String = rows
        .iter()
        .flatten()
        .map(|cell| cell.text_or_space())
        .collect();
    let secret_ranges = secrets.find(whole_text.as_bytes());

    let mut offset = 0;
    let mut styled_rows = Vec::new();
    for cells in &rows {
        let mut runs = Vec::new();
        for run in cells.chunk_by(|left, right| left.style == right.style) {
            let mut text = String::new();
            for cell in run {
                offset += cell.text_or_space().len();
                let last_byte = offset - 1;
                if secret_ranges.iter().any(|range| range.contains(&last_byte)) {
                    text.push('*');
                } else {
                    text.push_str(cell.text_or_space());
                }
            }
            runs.push((text, css(run[0].style)));
        }
        styled_rows.push(runs);
    }
    styled_rows
}

/// The cells of a row, without the second halves of wide characters.
fn cells_of(screen: &Screen, row: u16) -> Vec<Cell<'_>> {
    (0..screen.size().cols)
        .filter_map(|col| screen.cell(Position { row, col }))
        .filter(|cell| cell.width > 0)
        .collect()
}

fn css(style: Style) -> String {
    if style == Style::default() {
        return String::new();
    }
    let mut foreground = css_color(style.foreground, "var(--ink)");
    let mut background = css_color(style.background, "var(--screen)");
    if style.inverse {
        std::mem::swap(&mut foreground, &mut background);
    }

    let mut css = format!("color:{foreground};background:{background};");
    let attributes = [
        (style.bold, "font-weight:bold;"),
        (style.dim, "opacity:.7;"),
        (style.italic, "font-style:italic;"),
        (style.underline, "text-decoration:underline;"),
        (style.strike, "text-decoration:line-through;"),
        (style.hidden, "color:transparent;"),
    ];
    for (is_set, rule) in attributes {
        if is_set {
            css.push_str(rule);
        }
    }
    css
}

/// The page's own palette gives the first 16 colours.
fn css_color(color: Color, default: &str) -> String {
    if let Color::Indexed(index @ ..16) = color {
        return format!("var(--c{index})");
    }
    match color.rgb() {
        Some([red, green, blue]) => format!("#{red:02x}{green:02x}{blue:02x}"),
        None => default.to_owned(),
    }
}
