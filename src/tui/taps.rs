//! All that listens to the TUI's engine: the script, the casts and the logs.

use crate::cast::CastWriter;
use crate::engine::{Event, Listener, PaneId, Panes};
use crate::log::LogWriter;
use crate::record::Recorder;
use crate::record::file::ScriptFile;
use crate::term::TerminalEvent;

#[derive(Default)]
pub struct Taps {
    /// It also runs for a cast or a log alone, since it is what finds secrets.
    pub recorder: Option<Recorder>,
    pub file: Option<ScriptFile>,
    pub casts: Option<CastWriter>,
    pub logs: Option<LogWriter>,
    /// For the TUI to take.
    pub(super) effects: Vec<(PaneId, TerminalEvent)>,
    /// Why the script is not all in its file.
    pub unsaved: Option<String>,
}

impl Taps {
    /// Brings the script's file up to date, and gives any new error.
    pub(super) fn sync(&mut self) -> Option<String> {
        let failed = self
            .file
            .as_mut()
            .zip(self.recorder.as_mut())
            .and_then(|(file, recorder)| file.sync(&mut recorder.sheet).err());
        let known = std::mem::replace(&mut self.unsaved, failed.clone()).is_some();
        let other = || {
            self.casts
                .as_mut()
                .and_then(|casts| casts.take_error())
                .or_else(|| self.logs.as_mut()?.take_error())
        };
        failed.filter(|_| !known).or_else(other)
    }

    fn share_secrets(&mut self) {
        for (secret, panes) in self
            .recorder
            .iter_mut()
            .flat_map(|recorder| recorder.found.drain(..))
        {
            self.logs
                .iter_mut()
                .for_each(|logs| logs.add_secret(&secret));
            if let Some(casts) = &mut self.casts {
                casts.add_secret(&secret);
                panes
                    .into_iter()
                    .for_each(|id| casts.discard_held_input(id));
            }
        }
    }

    pub(super) fn finish(&mut self, panes: &mut Panes) -> Option<String> {
        self.recorder
            .iter_mut()
            .for_each(|recorder| recorder.finish(panes));
        self.share_secrets();
        self.casts.iter_mut().for_each(CastWriter::finish);
        self.logs.iter_mut().for_each(|logs| logs.finish(panes));
        self.sync()
    }
}

impl Listener for Taps {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        self.recorder.on_event(event, panes);
        self.share_secrets();
        if let Some(casts) = &mut self.casts {
            let concerned = match &event {
                Event::Input(ids, _) => ids,
                Event::Output(id, _) | Event::Ended(id, _) => std::slice::from_ref(id),
                _ => &[],
            };
            concerned.iter().for_each(|&id| {
                casts.set_holding(
                    id,
                    self.recorder
                        .as_ref()
                        .is_some_and(|recorder| recorder.is_undecided(id)),
                )
            });
            casts.on_event(event, panes);
        }
        self.logs.on_event(event, panes);
        if let Event::Terminal(id, effect) = event {
            self.effects.push((id, effect.clone()));
        }
    }
}
