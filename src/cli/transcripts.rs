//! The *transcripts* of a run: the asciicasts and the plain-text logs that copy what its panes print.

use crate::cast::CastWriter;
use crate::engine::{Engine, Event, Listener, Panes};
use crate::log::LogWriter;

/// Listens to an engine, and writes the transcripts that were asked for.
pub struct Transcripts {
    pub casts: Option<CastWriter>,
    pub logs: Option<LogWriter>,
}

impl Transcripts {
    /// Returns how many lines of history each pane has to keep. `otherwise` is the number for a run
    /// without logs, which are written from that history.
    pub fn scrollback(&self, otherwise: usize) -> usize {
        if self.logs.is_some() {
            crate::log::SCROLLBACK
        } else {
            otherwise
        }
    }

    /// Writes the rest of an engine's transcripts. It fails if any write has failed, now or earlier.
    pub fn finish(engine: &mut Engine<Self>) -> Result<(), String> {
        let (transcripts, panes) = engine.listener_and_panes();
        let mut cast_error = None;
        if let Some(casts) = &mut transcripts.casts {
            casts.finish();
            cast_error = casts.take_error();
        }
        let mut log_error = None;
        if let Some(logs) = &mut transcripts.logs {
            logs.finish(panes);
            log_error = logs.take_error();
        }
        match cast_error.or(log_error) {
            Some(message) => Err(message),
            None => Ok(()),
        }
    }
}

impl Listener for Transcripts {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        if let Some(casts) = &mut self.casts {
            casts.on_event(event, panes);
        }
        if let Some(logs) = &mut self.logs {
            logs.on_event(event, panes);
        }
    }
}
