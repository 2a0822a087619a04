//! The screens at each step of a run, in colour.

use std::collections::HashMap;

use serde::Serialize;

use crate::engine::{PaneId, Panes};
use crate::pattern::mask::Secrets;
use crate::term::{Cell, Color, Position, Screen, Style};

/// Past this many different screens, a film keeps only its last.
const STILL_LIMIT: usize = 2000;

/// A screen: its rows, each as runs of text with their CSS.
#[derive(Serialize)]
struct StyledScreen {
    title: String,

    rows: Vec<Vec<(String, String)>>,
}

#[derive(Default, Serialize)]
pub struct Timeline {
    /// Each step's line number and text.
    steps: Vec<(usize, String)>,
    /// For each step that was reached, the stills of its panes after it.
    frames: Vec<Vec<usize>>,
    stills: Vec<StyledScreen>,
    /// Each pane's newest still, and its revision then.
    #[serde(skip)]
    newest: HashMap<PaneId, (u64, usize)>,
}

fn css(style: Style) -> String {
    let color = |color: Color, default: &str| match (color, color.rgb()) {
        (Color::Indexed(index @ ..16), _) => format!("var(--c{index})"),
        (_, Some([red, green, blue])) => format!("#{red:02x}{green:02x}{blue:02x}"),
        (_, None) => format!("var(--{default})"),
    };
    let (mut ink, mut paper) = (
        color(style.foreground, "ink"),
        color(style.background, "screen"),
    );
    if style.inverse {
        std::mem::swap(&mut ink, &mut paper);
    }
    let rules = [
        (style.bold, "font-weight:bold;"),
        (style.dim, "opacity:.7;"),
        (style.italic, "font-style:italic;"),
        (style.underline, "text-decoration:underline;"),
        (style.strike, "text-decoration:line-through;"),
        (style.hidden, "color:transparent;"),
    ];
    let rules: String = rules
        .into_iter()
        .filter_map(|(on, rule)| on.then_some(rule))
        .collect();
    if style == Style::default() {
        String::new()
    } else {
        format!("color:{ink};background:{paper};{rules}")
    }
}

fn rows(screen: &Screen, secrets: &Secrets) -> Vec<Vec<(String, String)>> {
    let row = |row: u16| {
        (0..screen.size().cols)
            .filter_map(move |col| screen.cell(Position { row, col }))
            .filter(|cell| cell.width > 0)
    };
    // All rows as one text, so that a secret is found across a wrap.
    let text: String = (0..screen.size().rows)
        .flat_map(row)
        .map(|cell| cell.text_or_space())
        .collect();
    let (hidden, mut at) = (secrets.find(text.as_bytes()), 0);
    let mut shown = |cell: &Cell<'_>| {
        at += cell.text_or_space().len();
        if hidden.iter().any(|secret| secret.contains(&(at - 1))) {
            "*".to_owned()
        } else {
            cell.text_or_space().to_owned()
        }
    };
    let mut runs = |cells: Vec<Cell<'_>>| {
        cells
            .chunk_by(|a, b| a.style == b.style)
            .map(|run| (run.iter().map(&mut shown).collect(), css(run[0].style)))
            .collect()
    };
    (0..screen.size().rows)
        .map(|number| runs(row(number).collect()))
        .collect()
}

impl Timeline {
    /// Keeps the screens as they are after the step with this index.
    pub fn capture(&mut self, step: usize, panes: &mut Panes, secrets: &Secrets) {
        self.shoot(step, panes, secrets, false);
    }

    /// Adds the script's steps, and the screens with which the run ended.
    pub fn finish(&mut self, runner: &crate::replay::Runner, panes: &mut Panes) {
        let secrets = runner.secrets();
        for located in runner.script().steps() {
            let text = crate::term::text::printable(&secrets.mask(&located.step.to_string()));
            self.steps.push((located.line, text));
        }
        let mut step = runner.position().min(self.steps.len());
        if runner.failures().is_empty() {
            step = step.saturating_sub(1);
        }
        self.shoot(step, panes, secrets, true);
    }

    /// Takes the frame for the step with this index, and for those before it that have none.
    fn shoot(&mut self, step: usize, panes: &mut Panes, secrets: &Secrets, last: bool) {
        let mut frame = Vec::new();
        for pane in panes.iter_mut() {
            let known = self.newest.get(&pane.id()).filter(|(revision, _)| {
                *revision == pane.revision() || (self.stills.len() > STILL_LIMIT && !last)
            });
            let (revision, still) = known.copied().unwrap_or_else(|| {
                let title = secrets.mask(&format!("{} {}", pane.name(), pane.size()));
                self.stills.push(StyledScreen {
                    title,
                    rows: rows(pane.screen(), secrets),
                });
                (pane.revision(), self.stills.len() - 1)
            });
            self.newest.insert(pane.id(), (revision, still));
            frame.push(still);
        }
        self.frames.truncate(step);
        self.frames.resize(step + 1, frame);
    }
}
