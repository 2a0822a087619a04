//! One input step of `retake do` that goes to several panes, as a recording sees it.
//!
//! Each pane is typed to when it is ready, so the engine tells of the same keys once for each. A
//! script must have them once for all, or it would name the hosts of a hive one by one. So the keys
//! are recorded for all panes when the first gets them.

use std::collections::BTreeMap;

use crate::engine::PaneId;
use crate::term::input::Input;

/// The default has no panes.
#[derive(Default)]
pub struct DrivenBroadcast {
    /// How far each pane has got. A byte of text counts as one, and so does any other input.
    progress: BTreeMap<PaneId, usize>,
    /// How far the pane has got that is ahead.
    recorded: usize,
}

impl DrivenBroadcast {
    pub fn new(panes: &[PaneId]) -> Self {
        Self {
            progress: panes.iter().map(|&pane| (pane, 0)).collect(),
            recorded: 0,
        }
    }

    /// True if another pane has had what `pane` gets next.
    pub fn is_behind(&self, pane: PaneId) -> bool {
        self.progress
            .get(&pane)
            .is_some_and(|&at| at < self.recorded)
    }

    /// Notes that `pane` gets `input`. Returns what is to be recorded, and for which panes.
    pub fn advance(&mut self, pane: PaneId, input: &Input) -> Option<(Vec<PaneId>, Input)> {
        let Some(progress) = self.progress.get_mut(&pane) else {
            return Some((vec![pane], input.clone()));
        };
        // A line goes whole to one pane, and as its text and its Enter to another.
        let known = self.recorded - *progress;
        *progress += match input {
            Input::Bytes(bytes) => bytes.len(),
            _ => 1,
        };
        if *progress <= self.recorded {
            return None;
        }
        self.recorded = *progress;
        let new = match input {
            Input::Bytes(bytes) => Input::Bytes(bytes[known..].to_vec()),
            _ => input.clone(),
        };
        Some((self.progress.keys().copied().collect(), new))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_recorded_once_however_each_pane_gets_it() {
        let panes = vec![PaneId(0), PaneId(1)];
        let text = |text: &str| Input::Bytes(text.into());
        let mut broadcast = DrivenBroadcast::new(&panes);
        let mut send = |pane, part| broadcast.advance(PaneId(pane), &text(part));
        assert_eq!(send(1, "ls"), Some((panes.clone(), text("ls"))));
        assert_eq!(send(0, "ls\r"), Some((panes.clone(), text("\r"))));
        assert_eq!(send(1, "\r"), None);
    }
}
