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

#[cfg(all(test, unix))]
mod tests {
    use tempfile::TempDir;

    use super::*;
    use crate::cast::{EarlierFile, Version};
    use crate::engine::{PaneId, PaneKind, PaneSettings};
    use crate::log::Destination;
    use crate::pattern::mask::Secrets;
    use crate::session::Command;
    use crate::term::input::Input;

    /// A pane whose tty echoes what is typed, with a cast and a log.
    struct Transcribed {
        engine: Engine<Transcripts>,
        pane: PaneId,
        folder: TempDir,
    }

    impl Transcribed {
        fn new() -> Self {
            let folder = tempfile::tempdir().unwrap();
            let cast_path = folder.path().join("a.cast");
            let destination = Destination::Folder(folder.path().into());
            let transcripts = Transcripts {
                casts: Some(CastWriter::new(
                    cast_path,
                    EarlierFile::Keep,
                    Version::Three,
                    true,
                    Secrets::default(),
                )),
                logs: Some(LogWriter::new(destination, Secrets::default())),
            };
            let mut engine = Engine::new(transcripts, PaneSettings::default());
            let command = Command::new("sleep").arg("60");
            let pane = engine.spawn(None, command, PaneKind::Program).unwrap();
            Self {
                engine,
                pane,
                folder,
            }
        }

        /// Types `text`, and waits for the echo of its last word.
        fn type_text(&mut self, text: &str) {
            let input = Input::Paste(text.into());
            self.engine.send(&[self.pane], &input).unwrap();
            let last_word = text.split_whitespace().last().unwrap();
            while !self
                .engine
                .pane_mut(self.pane)
                .screen()
                .text()
                .contains(last_word)
            {
                let wakeup = self.engine.wait(Vec::new(), None).unwrap();
                self.engine.handle_io(wakeup);
            }
        }

        fn writers(&mut self) -> (&mut CastWriter, &mut LogWriter) {
            let transcripts = self.engine.listener_mut();
            (
                transcripts.casts.as_mut().unwrap(),
                transcripts.logs.as_mut().unwrap(),
            )
        }

        fn set_paused(&mut self, paused: bool) {
            let (casts, logs) = self.writers();
            casts.set_paused(paused);
            logs.set_paused(paused);
        }

        /// Returns the texts of the cast and the log.
        fn finish(mut self) -> [String; 2] {
            Transcripts::finish(&mut self.engine).unwrap();
            ["a.cast", "sleep.log"]
                .map(|name| std::fs::read_to_string(self.folder.path().join(name)).unwrap())
        }
    }

    #[test]
    fn nothing_of_a_pause_is_written_not_even_its_unfinished_line() {
        let mut run = Transcribed::new();
        run.type_text("before\nfirst");
        run.set_paused(true);
        run.type_text("\nprivate\nprivate too");
        run.set_paused(false);
        run.type_text("\nafter");
        for file in run.finish() {
            assert!(file.contains("before") && file.contains("after"), "{file}");
            assert!(!file.contains("private"), "{file}");
        }
    }

    #[test]
    fn held_lines_are_masked_with_a_secret_that_is_found_later() {
        let mut run = Transcribed::new();
        let pane = run.pane;
        run.writers().1.set_holding(pane, true);
        run.type_text("hunter2\nafter");
        run.writers().1.add_secret(b"hunter2");
        let [_, log] = run.finish();
        assert_eq!(log, "********\nafter\n");
    }
}
